//! Durations, which the language counts in milliseconds.

use std::time::Duration;

const UNITS: [(&str, i64); 4] = [("h", 3_600_000), ("m", 60_000), ("s", 1000), ("ms", 1)];

/// The milliseconds in a word such as `30s`: `None` if it is no duration, and `Some(None)` if they overflow.
pub(crate) fn parse(word: &str) -> Option<Option<i64>> {
    let (digits, unit) = word.split_at(
        word.find(|c: char| !c.is_ascii_digit())
            .filter(|&end| end > 0)?,
    );
    let &(_, factor) = UNITS.iter().find(|(name, _)| *name == unit)?;
    Some(
        digits
            .parse::<i64>()
            .ok()
            .and_then(|count| count.checked_mul(factor)),
    )
}

/// Milliseconds in the largest unit that divides them.
pub(crate) fn show(milliseconds: i64) -> String {
    let fits = |(_, factor): &&(&str, i64)| milliseconds % factor == 0 && milliseconds != 0;
    let (unit, factor) = UNITS.iter().find(fits).unwrap_or(&("s", 1));
    format!("{}{unit}", milliseconds / factor)
}

/// A count that is not negative.
pub(crate) fn from_milliseconds(milliseconds: i64) -> Duration {
    Duration::from_millis(milliseconds.unsigned_abs())
}
