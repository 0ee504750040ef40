//! The verdict that an exported test is given.

use super::text::{printable, row, trace_of};
use super::{Report, Verdict};

impl Report {
    /// The verdict, and then the lines that explain it, with tabs between them. Unless the test has passed, the first
    /// line says what went wrong.
    pub(crate) fn for_remote_test(&self) -> String {
        let verdict = self.verdict();
        let text = match verdict {
            Verdict::Pass => self.warnings_on_pass(),
            Verdict::Fail => self.first_failure(),
            Verdict::Inconclusive => self.first_doubt(),
            Verdict::Error => self.first_error(),
        } + &self.set_aside_in_words();

        let mut fields = vec![verdict.word().to_owned()];
        fields.extend(text.lines().map(printable));
        fields.join("\t")
    }

    /// What would keep a run from claiming conformance, though this test has passed.
    fn warnings_on_pass(&self) -> String {
        let mut gaps = Vec::from_iter(self.gap_of_repeats());
        gaps.extend(self.gaps_of_time());
        let warning = |gap| format!("warning: the guarantee does not hold, since {gap}\n");
        gaps.into_iter().map(warning).collect()
    }

    fn first_failure(&self) -> String {
        let Some(cause) = self.causes.first() else {
            return String::new();
        };
        let headline = printable(&self.headline(&cause.deviation));
        format!("{headline}\n{}", self.details(cause, None))
    }

    fn first_doubt(&self) -> String {
        for result in &self.results {
            if let Some(reason) = self.reason(result) {
                return format!("{reason}\n{}", row("trace", &self.trace(trace_of(result))));
            }
        }
        "the test was interrupted\n".to_owned()
    }

    fn first_error(&self) -> String {
        let Some(error) = self.errors().into_iter().next() else {
            return String::new();
        };
        let help = error.help().map(|help| row("help", help));
        format!(
            "{}\n{}",
            error.to_string().trim_end(),
            help.unwrap_or_default()
        )
    }
}
