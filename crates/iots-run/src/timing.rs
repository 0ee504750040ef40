//! How long to wait, and for what.

use std::time::Duration;

use crate::Error;

/// The longest duration that can be set.
const LONGEST: Duration = Duration::from_secs(24 * 60 * 60);

/// Reads a duration such as `250ms`, `1.5s` or `2m`, of at most a day.
pub fn parse_duration(text: &str) -> Result<Duration, Error> {
    match humantime::parse_duration(text.trim()) {
        Ok(duration) if duration <= LONGEST => Ok(duration),
        Ok(_) => Err(Error::new(format!("`{text}` is longer than the limit of one day"))),
        Err(_) => Err(Error::new(format!("`{text}` is not a duration with a unit, such as 250ms, 1.5s or 2m"))),
    }
}
