//! What is known of a term without running it.

use std::collections::BTreeSet;

use crate::program::{SampleId, Value};
use crate::syntax::ast::Operator;

/// Of the constants that one term may be, and of the ways in which it may come from an input.
pub(super) const MOST_CONSTANTS: usize = 256;
pub(super) const MOST_WAYS: usize = 32;
/// Operations that are undone on one way.
pub(super) const MOST_STEPS: usize = 3;

/// An operation with a constant, and whether that is on the right.
pub(super) type Step = (Operator, i64, bool);

#[derive(Clone, Default)]
pub(super) struct Flow {
    pub(super) constants: BTreeSet<i64>,
    pub(super) ways: BTreeSet<(SampleId, Vec<Step>)>,
}

/// The values at which the result of a step comes to `value`, or passes it.
pub(super) fn undo((operator, constant, is_right): Step, value: i64) -> Vec<i64> {
    let is_shift = matches!(operator, Operator::ShiftLeft | Operator::ShiftRight);
    let factor = if is_shift {
        1 << constant.clamp(0, 62)
    } else {
        constant
    };
    let candidates = match operator {
        Operator::Add => [value.checked_sub(constant), None],
        Operator::Subtract => [
            if is_right {
                value.checked_add(constant)
            } else {
                constant.checked_sub(value)
            },
            None,
        ],
        Operator::Multiply | Operator::ShiftLeft => [value.checked_div_euclid(factor), None],
        _ => [
            value.checked_mul(factor),
            value.saturating_add(1).checked_mul(factor),
        ],
    };
    candidates.into_iter().flatten().collect()
}

impl Flow {
    pub(super) fn of(value: &Value) -> Self {
        match value {
            Value::One(number) => Self {
                constants: [*number].into(),
                ..Self::default()
            },
            Value::Many(parts) => parts.iter().map(Self::of).fold(Self::default(), Self::join),
        }
    }

    pub(super) fn join(mut self, other: Self) -> Self {
        self.constants.extend(
            other
                .constants
                .into_iter()
                .take(MOST_CONSTANTS.saturating_sub(self.constants.len())),
        );
        self.ways.extend(
            other
                .ways
                .into_iter()
                .take(MOST_WAYS.saturating_sub(self.ways.len())),
        );
        self
    }
}
