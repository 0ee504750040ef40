//! What a run did after its first failure, and what that kept it from.

use iots_core::wording::count;
use iots_core::{Event, InputId};
use serde_json::{Value, json};

use super::Report;
use super::known::KnownResults;
use super::text::{MAX_LISTED, printable};

/// All that the rounds of a run add to the report of one.
#[derive(Clone, Debug)]
pub(crate) struct Sequel {
    /// The rounds after the first with a new failure, and what they took.
    pub(crate) rounds: usize,
    pub(crate) tests: usize,
    pub(crate) inputs: u64,
    pub(crate) left_out: Vec<LeftOut>,
    /// The states that lie behind those inputs.
    pub(crate) unreached: Vec<String>,
    pub(crate) rest: Rest,
    pub(crate) known: Option<KnownResults>,
}

/// An input that was left unspecified in a state.
#[derive(Clone, Debug)]
pub(crate) struct LeftOut {
    pub(crate) state: String,
    pub(crate) input: InputId,
    /// Its position in the report's causes. `None` if it is a known deviation.
    pub(crate) cause: Option<usize>,
}

/// What came of the rest of the spec.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Rest {
    Passed,
    Inconclusive,
    /// The settings ask for no more than these tests, or the reset is incomplete.
    NotAsked,
    Stopped,
    OutOfBudget,
    /// No input could be blamed for what still failed.
    NoBlame,
    TooManyRounds,
    /// With the words of the error.
    Unplanned(String),
}

impl Rest {
    /// Why the rest was not tested to its end, if it was not.
    pub(super) fn gap(&self) -> Option<String> {
        let words = match self {
            Self::Passed | Self::NotAsked => return None,
            Self::Inconclusive => "some of its tests stayed inconclusive",
            Self::Stopped => "the run was interrupted, or the harness broke",
            Self::OutOfBudget => "the budget was spent",
            Self::NoBlame => "a failure could not be traced to an input that tests can leave out",
            Self::TooManyRounds => "failures kept coming, round after round",
            Self::Unplanned(error) => {
                return Some(printable(&format!("no more could be run: {error}")));
            }
        };
        Some(words.to_owned())
    }

    fn word(&self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Inconclusive => "inconclusive",
            _ => "unfinished",
        }
    }
}

impl Report {
    pub(crate) fn add_sequel(&mut self, mut sequel: Sequel) {
        if sequel.rest == Rest::Passed
            && let Some(known) = &mut sequel.known
        {
            known.claim = self.claim();
        }
        if !self.causes.is_empty() || sequel.known.is_some() {
            self.sequel = Some(Box::new(sequel));
            self.assessment = Default::default();
        }
    }

    /// The known deviations, and how the run went on past its failures. It is empty if there is neither.
    pub fn deviations_in_words(&self) -> String {
        let Some(sequel) = &self.sequel else {
            return String::new();
        };
        let mut text = String::new();
        if !self.causes.is_empty() && sequel.rounds > 0 {
            text += &format!(
                "The run went on without {}, for {} with {}.\n",
                count(sequel.left_out.len(), "failing step"),
                count(sequel.rounds, "more round"),
                count(sequel.tests, "test")
            );
        }
        if !self.causes.is_empty() {
            text += &match sequel.rest.gap() {
                Some(gap) => format!("The rest of the spec may hide more: {gap}.\n"),
                None if sequel.rest == Rest::Passed && sequel.rounds > 0 => {
                    "The last round found nothing more.\n".to_owned()
                }
                None => String::new(),
            };
        }
        if !sequel.unreached.is_empty() {
            text += &format!(
                "Not tested, since only a step that was left out leads there: {}\n",
                count(sequel.unreached.len(), "state")
            );
            for state in sequel.unreached.iter().take(MAX_LISTED) {
                text += &format!("  {}\n", printable(state));
            }
            if sequel.unreached.len() > MAX_LISTED {
                text += "  …; --json lists all\n";
            }
        }
        if !text.is_empty() {
            text.push('\n');
        }
        self.known_in_words() + &text
    }

    /// Null unless something failed, or is known to.
    pub(super) fn sequel_as_json(&self) -> Option<Value> {
        let sequel = self
            .sequel
            .as_ref()
            .filter(|own| !self.causes.is_empty() || !own.left_out.is_empty())?;
        let step = |own: &LeftOut| {
            let input = self.suite.alphabet().input_name(own.input);
            json!({ "state": own.state, "input": input, "cause": own.cause })
        };
        Some(json!({
            "rounds": sequel.rounds,
            "tests": sequel.tests,
            "inputs": sequel.inputs,
            "left_out": sequel.left_out.iter().map(step).collect::<Value>(),
            "unreached": sequel.unreached,
            "rest": sequel.rest.word(),
            "gap": sequel.rest.gap(),
        }))
    }

    /// The other steps than its suspect that lead to the wrong state, for a cause that has one.
    pub(super) fn other_suspects(&self, cause: &crate::Cause) -> Vec<String> {
        if cause.suspect.is_none() {
            return Vec::new();
        }
        let Some(model) = self.suite.model() else {
            return Vec::new();
        };
        let others = cause
            .sites
            .iter()
            .filter(|own| own.is_sure && own.deviation.trace != cause.deviation.trace);
        let in_words = |site: &crate::engine::site::Site| {
            let state = model.spec().written().describe(*site.states.first()?);
            Some(format!(
                "{} in {state}",
                self.event(Event::Input(site.input))
            ))
        };
        others.filter_map(in_words).collect()
    }
}
