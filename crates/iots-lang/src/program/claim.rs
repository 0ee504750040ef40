//! Claims, with their names resolved and their constants worked out.

use std::time::Duration;

use super::{FamilyId, Located, Value};
use crate::syntax::ast::{self, Role};

pub(crate) struct Claim<'f> {
    pub(crate) item: &'f ast::Item<'f>,
    pub(crate) syntax: &'f ast::Claim<'f>,
    pub(crate) assertion: Assertion,
}

pub(crate) enum Assertion {
    /// With the first operand of an invariant of the form `a || b`, which says where the rest need not hold.
    Condition {
        whole: Located,
        exemption: Option<Located>,
    },
    /// One part for each that is written.
    Trace(Vec<Part>),
}

pub(crate) enum Part {
    Events(Vec<EventPattern>),
    /// Any events but these.
    Gap(Vec<EventPattern>),
    Wait(Duration),
    Quiet,
}

/// The inputs or the outputs that a claim names at one place.
pub(crate) struct EventPattern {
    pub(crate) role: Role,
    /// `None` for `?_` and `!_`.
    pub(crate) family: Option<FamilyId>,
    /// One for each parameter, or none at all. `None` stands for any value.
    pub(crate) arguments: Vec<Option<Value>>,
}
