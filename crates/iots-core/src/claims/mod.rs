//! What a spec claims of itself, and the requirements that it names. `docs/claims.md` has the arguments. None of this
//! is part of the stable API.
//!
//! | module | job |
//! |---|---|
//! | `pattern` | the events that a `never` forbids, as an automaton |
//! | `graph`, `checker` | the runs of a spec, and the searches that decide a claim on them |
//! | `scenario`, `scenario_tests` | whether a scenario is a trace, and its test |
//! | `coverage` | the requirements that a test exercises, and those that a failure breaks |

mod checker;
mod coverage;
mod graph;
mod pattern;
mod scenario;
mod scenario_tests;

use std::time::Duration;

pub use checker::{Checker, Decision};
pub use coverage::Coverage;
pub(crate) use graph::{Graph, Point};
pub use pattern::{Link, MOST_LINKS, Pattern};
pub use scenario::{Stuck, follow};
pub(crate) use scenario_tests::scenario_tests;

use crate::{Event, TransitionId};

/// All that a spec says of itself.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Claims {
    /// In the order of the text.
    pub claims: Vec<Claim>,
    /// In the order in which they are first named, by [`RequirementId`].
    pub requirements: Vec<Requirement>,
    /// Whether it has `guarantee relaxed`.
    pub is_relaxed: bool,
}

/// A place in [`Claims::requirements`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RequirementId(pub usize);

/// One `@ID`, wherever it is written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Requirement {
    /// Without `@`.
    pub id: String,
    /// The text and the line of each rule and state that has it.
    pub rules: Vec<(String, u32)>,
    /// The transitions of the written spec that show one of those to be at work, sorted. They are the last of each chain,
    /// and the first too if that is a timer.
    pub transitions: Vec<TransitionId>,
}

/// A claim that was not found false.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claim {
    /// Its keyword.
    pub kind: ClaimKind,
    /// Its name.
    pub name: String,
    /// Its condition or its trace, as written.
    pub text: String,
    /// The line that it begins on.
    pub line: u32,
    /// Its doc comment.
    pub doc: Option<String>,
    /// The requirements that are written on it.
    pub requirements: Vec<RequirementId>,
    /// Whether it was shown to hold. Otherwise a limit stopped the search.
    pub holds: bool,
    /// What a run needs to know of it.
    pub trace: Option<Trace>,
}

/// The events of a claim.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trace {
    /// With each wait that it needs, and the answer to each.
    Scenario(Vec<Cue>),
    /// What it forbids.
    Never(Pattern),
}

/// One part of a scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cue {
    /// An input, an output or silence.
    Event(Event),
    /// Sending nothing until an output comes, or for so long if none does.
    Wait(Duration),
}

/// The keyword of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClaimKind {
    /// True in each state that can be reached.
    Invariant,
    /// True in some such state.
    Reachable,
    /// It can become true from each such state.
    Recoverable,
    /// A trace of the spec.
    Scenario,
    /// In no trace of the spec.
    Never,
}

impl ClaimKind {
    /// As it is written.
    pub fn word(self) -> &'static str {
        match self {
            Self::Invariant => "invariant",
            Self::Reachable => "reachable",
            Self::Recoverable => "recoverable",
            Self::Scenario => "scenario",
            Self::Never => "never",
        }
    }

    /// The kind that is written so.
    pub fn of_word(word: &str) -> Option<Self> {
        let all = [
            Self::Invariant,
            Self::Reachable,
            Self::Recoverable,
            Self::Scenario,
            Self::Never,
        ];
        all.into_iter().find(|kind| kind.word() == word)
    }
}

impl Claim {
    /// The whole of it, as written.
    pub fn written(&self) -> String {
        let Self { name, text, .. } = self;
        let word = self.kind.word();
        match self.kind {
            ClaimKind::Scenario | ClaimKind::Never => format!("{word} {name} {{ {text} }}"),
            _ => format!("{word} {name}: {text}"),
        }
    }
}

impl Claims {
    /// The requirement of this name.
    pub fn find(&self, id: &str) -> Option<RequirementId> {
        let place = self.requirements.iter().position(|own| own.id == id);
        place.map(RequirementId)
    }

    /// A requirement's name.
    pub fn id(&self, requirement: RequirementId) -> &str {
        &self.requirements[requirement.0].id
    }

    /// Such as `@BOOT-1, @BOOT-2`.
    pub fn show(&self, requirements: impl IntoIterator<Item = RequirementId>) -> String {
        let ids = requirements
            .into_iter()
            .map(|own| format!("@{}", self.id(own)));
        ids.collect::<Vec<String>>().join(", ")
    }

    /// The claims that a requirement is written on.
    pub fn of(&self, requirement: RequirementId) -> impl Iterator<Item = &Claim> {
        let claims = self.claims.iter();
        claims.filter(move |claim| claim.requirements.contains(&requirement))
    }

    /// The scenarios, each with its cues.
    pub fn scenarios(&self) -> impl Iterator<Item = (&Claim, &[Cue])> {
        self.claims.iter().filter_map(|claim| match &claim.trace {
            Some(Trace::Scenario(cues)) => Some((claim, &cues[..])),
            _ => None,
        })
    }

    /// The `never` claims, each with its pattern.
    pub fn nevers(&self) -> impl Iterator<Item = (&Claim, &Pattern)> {
        self.claims.iter().filter_map(|claim| match &claim.trace {
            Some(Trace::Never(pattern)) => Some((claim, pattern)),
            _ => None,
        })
    }
}
