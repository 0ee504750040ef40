//! An output that came too early or too late, as the page's time line needs it.

use std::time::Duration;

use serde_json::{Value, json};

/// All its times count from the start of the output's clock.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mistiming {
    pub(super) measured: Duration,
    pub(super) low: Duration,
    pub(super) high: Duration,
    pub(super) tolerance: Duration,
}

impl Mistiming {
    pub(super) fn fault(self) -> &'static str {
        if self.measured < self.low {
            "too early"
        } else {
            "too late"
        }
    }

    /// The numbers, in seconds, and the words. `timeline.js` describes their shape.
    pub(super) fn data(self, output: &str) -> Value {
        // A run's text gives whole milliseconds too.
        let whole_part = self.measured.subsec_millis() * 1_000_000;
        let measured = Duration::new(self.measured.as_secs(), whole_part);
        let allowed = self.allowed();

        let mut sentence = format!(
            "{output} came {measured:?} after its clock started, which is {}. It is allowed {allowed}",
            self.fault()
        );
        let mut band = format!("allowed {allowed}");
        if !self.tolerance.is_zero() {
            sentence += &format!(", with a tolerance of {:?}", self.tolerance);
            band += &format!(" ± {:?}", self.tolerance);
        }

        json!({
            "measured": self.measured.as_secs_f64(),
            "low": self.low.as_secs_f64(),
            "high": self.high.as_secs_f64(),
            "tolerance": self.tolerance.as_secs_f64(),
            "mark": format!("{output} after {measured:?}"),
            "band": band,
            "sentence": sentence + ".",
        })
    }

    fn allowed(self) -> String {
        let Self { low, high, .. } = self;
        if low.is_zero() {
            format!("within {high:?}")
        } else if low == high {
            format!("after {high:?}")
        } else {
            format!("after {low:?}..{high:?}")
        }
    }
}
