//! What a diagram leaves open, and the reader had to settle. Each kind is said once, with all that it concerns.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::words::{list, tick};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Assumption {
    SlashDivides,
    SlashInName,
    CommaDivides,
    MarkIsOutput,
    MarkIsNot,
    PhraseIsOutput,
    PhraseDescribes,
    SlashInDescription,
    LineIsTransition,
    OneOutput,
    InnerStart,
    FirstBlock,
    Condition,
    ElseOfInput,
    Variable,
    MayAssign,
    LostAssignment,
    AtOnce,
    NeverTaken,
    NamedArrow,
    MayEnd,
    Activity,
    TimeAsInput,
    TimerRepeats,
}

#[derive(Default)]
pub(super) struct Assumptions {
    /// By kind: where it is first met, and what it concerns.
    kinds: BTreeMap<Assumption, (Span, Vec<String>)>,
    known: FxHashSet<(u8, String)>,
}

impl Assumptions {
    pub(super) fn add(&mut self, kind: Assumption, subject: &str, at: Span) {
        let subject = tick(subject);
        if self.known.insert((kind as u8, subject.clone())) {
            let (_, subjects) = self.kinds.entry(kind).or_insert((at, Vec::new()));
            subjects.push(subject);
        }
    }

    pub(super) fn diagnostics(&self) -> Vec<Diagnostic> {
        let diagnostic = |(kind, (at, subjects)): (&Assumption, &(Span, Vec<String>))| {
            let (code, sentence, help) = kind.words();
            let message = format!("{sentence}: {}", list(subjects.iter().cloned(), "and"));
            Diagnostic::new(code, message).label(*at, "").help(help)
        };
        self.kinds.iter().map(diagnostic).collect()
    }
}

impl Assumption {
    /// Its code, what is assumed, and how to say otherwise.
    fn words(self) -> (Code, &'static str, &'static str) {
        match self {
            Self::SlashDivides => (
                Code::DOUBTFUL_SIGN,
                "a slash is read as `input / output`, though it may mean \"or\"",
                "if it is part of the input's name, give `--input-pattern '.*/.*'`; if an output follows, \
                 give that to `--output-pattern`",
            ),
            Self::SlashInName => (
                Code::DOUBTFUL_SIGN,
                "a slash is read as part of an input's name",
                "if an output follows, give that to `--output-pattern`; if not, give `--input-pattern '.*/.*'`",
            ),
            Self::CommaDivides => (
                Code::DOUBTFUL_SIGN,
                "a comma is read as listing inputs, though it may be part of a phrase",
                "if it is part of the input's name, give `--input-pattern '.*,.*'`; if not, draw an arrow for each",
            ),
            Self::MarkIsOutput => (
                Code::DOUBTFUL_SIGN,
                "`!` is read as the mark of an output, though no input has a `?`",
                "write `/ output` for an output, and `not …` for a negation",
            ),
            Self::MarkIsNot => (
                Code::DOUBTFUL_SIGN,
                "`!` is read as \"not\", and so as part of an input's name",
                "write `/ output` for an output, and `not …` for a negation",
            ),
            Self::PhraseIsOutput => (
                Code::DOUBTFUL_SIGN,
                "a phrase after `entry:` or `exit:` is read as an output, though it may only describe its state",
                "if it is an output, write `entry / output`; if not, move it to a note",
            ),
            Self::PhraseDescribes => (
                Code::ASSUMED,
                "a phrase after `entry:` or `exit:` only describes its state",
                "if it is an output, write `entry / output`",
            ),
            Self::SlashInDescription => (
                Code::ASSUMED,
                "a line with a slash only describes its state",
                "for a transition inside the state, write `?input !output`",
            ),
            Self::LineIsTransition => (
                Code::ASSUMED,
                "a line with a slash is a transition inside its state, though no arrow has its input",
                "if it only describes the state, move it to a note; if not, write `on input / output`",
            ),
            Self::OneOutput => (
                Code::ASSUMED,
                "an answer with a semicolon is one output",
                "if it is several, give `--split-outputs ';'`",
            ),
            Self::InnerStart => (
                Code::GUESSED_START,
                "a composite state marks no initial state, so its first is taken",
                "add an arrow from `[*]` inside it",
            ),
            Self::FirstBlock => (
                Code::ASSUMED,
                "a state has arrows in several composite states, and is one state all the same",
                "if there are several, give each a name of its own",
            ),
            Self::Condition => (
                Code::ASSUMED,
                "a guard is a condition that the tester sets",
                "for the input `a [c]`, let the adapter make `c` hold, and no rival guard, and then send `a`",
            ),
            Self::ElseOfInput => (
                Code::ASSUMED,
                "a bare `[else]` has the input of the guarded arrows beside it",
                "to say so, or to give it another, write `input [else]`",
            ),
            Self::Variable => (
                Code::ASSUMED,
                "a variable starts at 0 or false, and changes only as drawn",
                "for another first value, assign it on the arrow from `[*]`",
            ),
            Self::MayAssign => (
                Code::HIDDEN_ASSIGNMENT,
                "an action is only an output, though it may change a variable that a guard reads",
                "if it does, write the assignment beside it, as in `reset(); tries = 0`",
            ),
            Self::LostAssignment => (
                Code::ASSUMED,
                "an assignment is not seen by the tester, and is left out",
                "if it can be seen, give it to `--output-pattern`",
            ),
            Self::AtOnce => (
                Code::ASSUMED,
                "a state is left at once, since its arrows name no input",
                "if it waits for something, put that on the arrow",
            ),
            Self::NeverTaken => (
                Code::ASSUMED,
                "an arrow is never taken, since its state is always left at once",
                "if the state waits, put an input on each arrow that leaves it",
            ),
            Self::NamedArrow => (
                Code::ASSUMED,
                "an arrow without a label is an input that the tester brings about",
                "label it with its input, or with `tau` if the system takes it by itself",
            ),
            Self::MayEnd => (
                Code::ASSUMED,
                "an arrow to the end without a label only says that the machine may stop there",
                "to test the end, label the arrow with what brings it about",
            ),
            Self::Activity => (
                Code::ASSUMED,
                "a `do` activity is not seen by the tester, and is left out",
                "if it begins with an output, write that as `entry / output`",
            ),
            Self::TimerRepeats => (
                Code::ASSUMED,
                "a timer inside a state starts again each time it fires",
                "if it fires only once, draw it as an arrow to another state",
            ),
            Self::TimeAsInput => (
                Code::ASSUMED,
                "a time event is an input that the tester brings about",
                "a timer has a duration and no guard, as in `after(5s)`",
            ),
        }
    }
}
