//! Numbers as they are written. As floats, numbers with many digits or a large exponent would run together.

use std::fmt;

/// A number in the one form that all its spellings share: `digits` times ten to the `exponent`.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Decimal {
    is_negative: bool,
    /// With no zero at either end, so zero itself has none.
    digits: String,
    exponent: i128,
}

/// A float of a target file.
#[derive(Clone, Debug)]
pub(crate) enum Float {
    /// Its shortest spelling has the value that was written.
    Short(f64),
    /// As it was written, since a float would lose some of it.
    Long(String),
}

/// From here on, a float cannot tell one integer from the next.
const FIRST_INEXACT: f64 = 9_007_199_254_740_992.0;

impl Decimal {
    /// The value by which a number is compared. Systems print one float with more or fewer digits, so
    /// a number of ordinary size counts as its nearest float.
    pub(super) fn for_comparing(text: &str) -> Option<Self> {
        let exact = Self::parse(text)?;
        let nearest: f64 = text.parse().ok()?;
        if nearest.is_normal() && nearest.abs() < FIRST_INEXACT {
            return Self::parse(&format!("{nearest:e}"));
        }
        Some(exact)
    }

    /// `None` if it is no number, or if its exponent has over 38 digits.
    fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let all = [whole, fraction].concat();
        if whole.is_empty() || !all.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let exponent: i128 = exponent.parse().ok()?;

        let digits = all.trim_matches('0');
        if digits.is_empty() {
            return Some(Self::default());
        }

        let trailing_zeros = all.len() - all.trim_end_matches('0').len();
        let shift = trailing_zeros as i128 - fraction.len() as i128;
        Some(Self {
            is_negative: text.starts_with('-'),
            digits: digits.to_owned(),
            exponent: exponent.checked_add(shift)?,
        })
    }
}

impl Float {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let text = text.strip_prefix('+').unwrap_or(text);
        let value: f64 = text.parse().ok()?;
        if Decimal::parse(text) == Decimal::parse(&value.to_string()) {
            Some(Self::Short(value))
        } else {
            Some(Self::Long(text.to_owned()))
        }
    }

    /// `None` for `inf` and `nan`.
    pub(super) fn to_json(&self) -> Option<String> {
        match self {
            Self::Short(value) => Some(serde_json::Number::from_f64(*value)?.to_string()),
            Self::Long(text) => Some(text.clone()),
        }
    }
}

impl fmt::Display for Float {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Short(value) => value.fmt(out),
            Self::Long(text) => text.fmt(out),
        }
    }
}
