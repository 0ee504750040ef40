//! The exports' default limits on time.

use std::time::Duration;

use iots_core::{Model, Waits};

const USUAL_TIMEOUT: Duration = Duration::from_secs(5);

/// The defaults of the settings.
pub(crate) struct Defaults {
    pub(crate) tolerance: Duration,
    pub(crate) quiescence: Duration,
    /// The wait for silence in a spec with timers.
    pub(crate) glance: Duration,
    pub(crate) shortest_timer: Option<Duration>,
    pub(crate) timeout: Duration,
}

impl Defaults {
    pub(crate) fn of(model: &Model) -> Self {
        let waits = Waits::new(Some(model.spec()), None);
        Self {
            tolerance: waits.tolerance,
            quiescence: waits.quiescence,
            glance: waits.glance(None),
            shortest_timer: waits.shortest_timer,
            timeout: USUAL_TIMEOUT,
        }
    }
}
