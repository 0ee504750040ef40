//! What a check has shown, and the words for it.

pub(crate) mod time;

use iots_core::wording::visible;
use iots_core::{Action, Alphabet, Event, Guarantee, Node, NodeId, Spec, Suite};
use rustc_hash::FxHashMap;

use crate::checker::Gap;
use crate::checker::automaton::{Automaton, State};
use crate::checker::soundness::{Names, Position, Unsound};
use crate::checker::values::only_in;

pub(crate) const IOCO_IS_STATED: &str = "the suite states ioco, but after some trace only some of the states that the \
    spec may be in take an input, and only uioco can be checked for such a spec";
pub(crate) const NO_COPY: &str = "nothing judges the spec's windows and deadlines, since the suite has no copy of its \
    spec; a list of tests never has one";
pub(crate) const NO_TIMED_GUARANTEE: &str = "the spec has timers, and a run earns no bound on those unless its suite states \
    one; build the suite again if an earlier release made it, and without `--bounded`";

/// The result of [`verify`](crate::verify).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The guarantee that was checked, with the checker's own count of the spec's states. It is known to hold only if
    /// the conclusion is [`Conclusion::Proved`].
    pub claim: Guarantee,
    /// Whether it holds.
    pub conclusion: Conclusion,
}

/// Whether a guarantee holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Conclusion {
    /// The suite is sound, and has the guarantee.
    #[non_exhaustive]
    Proved {
        /// The theorem whose hypotheses hold.
        rule: Rule,
        /// Whether a certificate led to the proof, with no search.
        by_certificate: bool,
    },
    /// An implementation that conforms can fail a test.
    #[non_exhaustive]
    Unsound {
        /// The test's name.
        test: String,
        /// Where and how, in words.
        reason: String,
    },
    /// The suite is sound, but a faulty implementation within the bound and the assumptions passes it.
    #[non_exhaustive]
    Incomplete {
        /// The first evidence that the suite lacks, in words.
        gap: String,
        /// The implementation. It has the spec's actions, and one more output if it needs one.
        machine: Box<Spec>,
        /// A trace of the machine whose last event the spec forbids.
        trace: Vec<Event>,
    },
    /// Neither a proof nor a faulty implementation that passes was found.
    #[non_exhaustive]
    Unproved {
        /// The first evidence that the suite lacks, in words.
        gap: String,
    },
}

/// A theorem of `docs/verifying.md`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Each trace from a base is tested until it has met more states than the bound allows.
    StateCounting,
    /// Each step is shown to lead where the spec says, by the steps before it.
    Convergence,
    /// Convergence for the steps that have one outcome, and then a check of the others with what that has shown.
    Chaining,
}

impl std::fmt::Display for Rule {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::StateCounting => "state counting",
            Self::Convergence => "convergence",
            Self::Chaining => "chaining",
        })
    }
}

pub(crate) fn unproved(gap: &str) -> Conclusion {
    Conclusion::Unproved {
        gap: gap.to_owned(),
    }
}

pub(crate) fn too_wide(output: &Action, value: &str) -> Conclusion {
    let output = visible(&output.name);
    let value = visible(value);
    unproved(&format!(
        "the suite takes !{value} for !{output}, and the spec's type for that output lacks the value"
    ))
}

/// An observation of the spec that the suite does not allow. If the suite has an output of its name with fewer values,
/// it is one of the values that are missing.
fn lacking(event: Event, spec: &Alphabet, suite: &Alphabet) -> String {
    if let Event::Output(output) = event
        && let Some(own) = spec.outputs().get(output.index())
        && let Some(theirs) = suite.find_output(&own.name)
        && let Some(value) = only_in(own, &suite.outputs()[theirs.index()])
    {
        return format!("!{}", visible(&value));
    }
    spec.show(event)
}

fn place(trace: &[Event], alphabet: &Alphabet) -> String {
    match trace {
        [] => "at the start".to_owned(),
        _ => format!("after {}", alphabet.show_trace(trace)),
    }
}

pub(crate) struct Wording<'a> {
    pub(crate) spec: &'a Spec,
    pub(crate) automaton: &'a Automaton,
}

impl Wording<'_> {
    fn state(&self, state: State) -> String {
        const MOST: usize = 6;
        let members = self.automaton.members(state);
        let mut names: Vec<String> = members
            .iter()
            .take(MOST)
            .map(|&member| self.spec.describe(member))
            .collect();
        names.extend((members.len() > MOST).then(|| "…".to_owned()));
        let names = visible(&names.join(", "));
        if members.len() == 1 {
            format!("`{names}`")
        } else {
            format!("`{{{names}}}`")
        }
    }

    fn end(&self, from: State, trace: &[Event]) -> String {
        match trace {
            [] => format!("in {}", self.state(from)),
            _ => format!(
                "after {} from {}",
                self.spec.alphabet().show_trace(trace),
                self.state(from)
            ),
        }
    }

    pub(crate) fn gap(&self, gap: &Gap) -> String {
        match gap {
            Gap::NoBase(state) => {
                format!("no test reaches {} and observes there", self.state(*state))
            }
            Gap::Alike(first, second) => {
                format!(
                    "the tests do not tell {} from {}",
                    self.state(*first),
                    self.state(*second)
                )
            }
            Gap::Unobserved(from, trace) => {
                format!(
                    "no test is sure to check what the system does {}",
                    self.end(*from, trace)
                )
            }
            Gap::Unidentified(from, trace, rival) => {
                let target = self.end_of_steps(*from, trace).unwrap_or(*from);
                let (end, target, rival) = (
                    self.end(*from, trace),
                    self.state(target),
                    self.state(*rival),
                );
                format!(
                    "{end} the spec is in {target}, and the tests do not tell that from {rival}"
                )
            }
            Gap::Limit => "the search for a proof reached its limit on work".to_owned(),
        }
    }

    /// Where a trace leads. One of the rule of convergence has only the first event of each step.
    fn end_of_steps(&self, from: State, trace: &[Event]) -> Option<State> {
        let automaton = self.automaton;
        let finish = |state: State| automaton.forced_end(state);
        let step = |at: State, &event: &Event| {
            automaton
                .after(at, event)
                .or_else(|| automaton.after(finish(at)?, event))
        };
        finish(trace.iter().try_fold(from, step)?)
    }

    pub(crate) fn unsound(
        &self,
        suite: &Suite,
        Unsound { test, position }: &Unsound,
    ) -> Conclusion {
        let names = Names::new(suite.alphabet(), self.spec.alphabet());
        let start: Position = (NodeId::new(0), Some(State::INITIAL));
        let mut parents: FxHashMap<Position, (Position, Event)> = FxHashMap::default();
        let mut pending = std::collections::VecDeque::from([start]);
        while let Some(from @ (node, state)) = pending.pop_front().filter(|own| own != position) {
            let node = &test.nodes()[node.index()];
            for ((event, next), (written, _)) in names.edges(node).zip(node.edges()) {
                let to = (
                    next,
                    state.and_then(|state| self.automaton.after(state, event)),
                );
                if (to.1.is_some() || matches!(node, Node::Send(..))) && !parents.contains_key(&to)
                {
                    parents.insert(to, (from, written));
                    pending.push_back(to);
                }
            }
        }
        let steps = std::iter::successors(parents.get(position), |(from, _)| parents.get(from));
        let mut steps: Vec<(State, Event)> = steps
            .filter_map(|&((_, state), event)| Some((state?, event)))
            .collect();
        steps.reverse();
        let place = |steps: &[(State, Event)]| {
            let trace: Vec<Event> = steps.iter().map(|step| step.1).collect();
            place(&trace, suite.alphabet())
        };
        let reason = match (position.1, steps.split_last()) {
            (None, Some((&(state, input), before))) => {
                let (input, state) = (suite.alphabet().show(input), self.state(state));
                format!(
                    "{} it sends {input}, which the spec leaves unspecified in {state}",
                    place(before)
                )
            }
            (state, _) => {
                let state = state.unwrap_or(State::INITIAL);
                let listed: Vec<Event> = names
                    .edges(&test.nodes()[position.0.index()])
                    .map(|edge| edge.0)
                    .collect();
                let mut allowed = self.automaton.observations(state).iter().map(|edge| edge.0);
                let event = allowed.find(|own| !listed.contains(own));
                let event = lacking(
                    event.unwrap_or(Event::Quiet),
                    self.spec.alphabet(),
                    suite.alphabet(),
                );
                format!(
                    "{} it fails on {event}, which the spec allows in {}",
                    place(&steps),
                    self.state(state)
                )
            }
        };
        Conclusion::Unsound {
            test: test.name().to_owned(),
            reason,
        }
    }
}
