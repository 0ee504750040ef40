//! The values that a comparison behind a bit mask calls for, as in `w & 0x86 == 2`.
//!
//! They are the value that matches, the same with every bit set that the mask ignores, and the same with each bit of
//! the mask turned. So a mask with a bit too many or too few gives another answer for one of them. A *pattern* is such
//! a value before it is cut to the width of its type: it is negative if all its high bits are set.

use super::flow::{Step, undo};
use crate::syntax::ast::Operator;

/// The most values that masks add to one type, since each may multiply the spec's states.
const MOST_VALUES: usize = 32;
/// The most patterns that are followed from one constant.
const MOST_PATTERNS: usize = 256;

/// The patterns for which some steps give a constant, or just miss it, with the most telling first.
pub(super) fn patterns(steps: &[Step], constant: i64) -> Vec<i64> {
    if !steps.iter().any(|step| step.0 == Operator::BitAnd) {
        return Vec::new();
    }
    steps.iter().rfold(vec![constant], |patterns, &step| {
        let earlier = patterns.into_iter().flat_map(|own| before(step, own));
        earlier.take(MOST_PATTERNS).collect()
    })
}

/// The values of a type for some patterns, which are sorted by how telling they are.
pub(super) fn values(patterns: impl Iterator<Item = i64>, runs: &[(i64, i64)]) -> Vec<i64> {
    let is_within = |value: &i64| runs.iter().any(|(low, high)| (low..=high).contains(&value));
    let mut values = Vec::new();
    for pattern in patterns {
        // Only the high bits that a mask ignores may be dropped.
        let widths = (0..63).rev().filter(|&width| pattern >> width == -1);
        let cut = widths.map(|width| pattern & ((1 << width) - 1));
        if let Some(value) = std::iter::once(pattern).chain(cut).find(is_within)
            && !values.contains(&value)
            && values.len() < MOST_VALUES
        {
            values.push(value);
        }
    }
    values
}

fn before(step: Step, pattern: i64) -> Vec<i64> {
    match step {
        (Operator::BitAnd, mask, _) => {
            let matching = pattern & mask;
            let bits = (0..63)
                .map(|place| 1 << place)
                .filter(|bit| mask & bit != 0);
            let turned = bits.map(|bit| matching ^ bit);
            [matching, matching | !mask]
                .into_iter()
                .chain(turned)
                .collect()
        }
        (Operator::ShiftRight, places, _) => {
            let factor: i64 = 1 << places.clamp(0, 62);
            let dropped = if pattern < 0 { factor - 1 } else { 0 };
            Vec::from_iter(pattern.checked_mul(factor).map(|own| own | dropped))
        }
        _ => undo(step, pattern),
    }
}
