//! What a spec claims of itself, as it was written.

use iots_core::claims::ClaimKind;

use super::{Call, Expression, Name, Role};
use crate::source::Span;

#[derive(Debug)]
pub(crate) struct Claim<'a> {
    pub(crate) kind: ClaimKind,
    pub(crate) name: Name<'a>,
    pub(crate) assertion: Assertion<'a>,
}

#[derive(Debug)]
pub(crate) enum Assertion<'a> {
    /// Of `invariant`, `reachable` or `recoverable`.
    Condition(Expression<'a>),
    /// Of `scenario` or `never`.
    Trace(Vec<Part<'a>>),
}

/// One part of a trace.
#[derive(Debug)]
pub(crate) struct Part<'a> {
    pub(crate) span: Span,
    pub(crate) kind: PartKind<'a>,
}

#[derive(Debug)]
pub(crate) enum PartKind<'a> {
    /// One event, or a choice of several with `|`.
    Events(Vec<Event<'a>>),
    /// `...`, with the events that follow `except`.
    Gap(Vec<Event<'a>>),
    Wait(Expression<'a>),
    Quiet,
}

/// An input or an output.
#[derive(Debug)]
pub(crate) struct Event<'a> {
    pub(crate) role: Role,
    pub(crate) call: Call<'a>,
}
