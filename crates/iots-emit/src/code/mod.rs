//! A test as structured code, independent of its language: steps in order, choices, and functions for shared tails.

mod nesting;
#[cfg(test)]
mod tests;

use std::time::Duration;

use iots_core::{
    InputId, Model, Node, NodeId, Observation, PauseKind, Phase, StateId, StateKind, Test,
};
use rustc_hash::FxHashMap;

use crate::names::{Namer, snake};
use crate::notes;
use crate::text::visible;
use nesting::Nesting;

/// A comment names at most so many states.
const MOST_STATES: usize = 3;

pub(crate) struct Code {
    pub(crate) body: Vec<Statement>,
    /// Each with its name, such as `from_open`, which is unique in the test.
    pub(crate) tails: Vec<(String, Vec<Statement>)>,
}

pub(crate) enum Statement {
    /// A comment that says what the next steps are for.
    Heading(&'static str),
    /// With a comment to go beside it, or an empty text.
    Step(Step, String),
    /// The same, for an observation after which the test goes different ways.
    Choice(Vec<Branch>, String),
    /// The last statement of its block. It `is_early` if other code follows the block, and must be skipped.
    End { end: End, is_early: bool },
}

pub(crate) enum Step {
    Send(InputId),
    /// A wait.
    Pause(Duration),
    Idle(Duration),
    IdleAlmost(Duration),
    Delay,
    Expect(Vec<Observation>),
}

impl Step {
    /// For one of the model's inputs, which may be a pause.
    pub(crate) fn of_input(model: &Model, input: InputId) -> Self {
        match model
            .spec()
            .pause_kind(input)
            .zip(model.spec().pause(input))
        {
            None => Self::Send(input),
            Some((PauseKind::Idle, length)) => Self::Idle(length),
            Some((PauseKind::IdleAlmost, length)) => Self::IdleAlmost(length),
            Some((_, length)) => Self::Pause(length),
        }
    }
}

pub(crate) struct Branch {
    pub(crate) seen: Vec<Observation>,
    pub(crate) body: Vec<Statement>,
}

pub(crate) enum End {
    /// It is left out unless it is early.
    Pass,
    /// With what the test needed.
    Inconclusive(String),
    Tail(String),
}

struct Writer<'a> {
    test: &'a Test,
    model: &'a Model,
    nesting: Nesting<'a>,
    /// The states that the spec may be in at each node, or one more than are ever named.
    states: Vec<Vec<StateId>>,
    names: FxHashMap<NodeId, String>,
}

impl Code {
    pub(crate) fn new(test: &Test, model: &Model) -> Self {
        let (nesting, states, mut namer) =
            (Nesting::new(test), states(test, model), Namer::default());
        let tails: Vec<NodeId> = (0..states.len())
            .map(NodeId::new)
            .filter(|&node| nesting.begins_tail(node))
            .collect();
        let name = |&tail: &NodeId| {
            let state = states[tail.index()]
                .first()
                .map_or("here".to_owned(), |&state| model.brief_name(state));
            (tail, namer.unique(format!("from_{}", snake(&state)), "_"))
        };
        let names = tails.iter().map(name).collect();
        let writer = Writer {
            test,
            model,
            nesting,
            states,
            names,
        };
        let function = |start: NodeId| writer.block(start, Some(start), None, None);
        Self {
            body: function(NodeId::default()),
            tails: tails
                .iter()
                .map(|tail| (writer.names[tail].clone(), function(*tail)))
                .collect(),
        }
    }
}

impl Branch {
    /// The observations of all the branches, sorted.
    pub(crate) fn allowed(branches: &[Self]) -> Vec<Observation> {
        let mut allowed: Vec<Observation> = branches
            .iter()
            .flat_map(|branch| &branch.seen)
            .copied()
            .collect();
        allowed.sort_unstable();
        allowed
    }
}

impl Writer<'_> {
    /// The code from `at` up to `stop`. `entry` is the first node of the function, and `heading` the last one above.
    fn block(
        &self,
        mut at: NodeId,
        entry: Option<NodeId>,
        stop: Option<NodeId>,
        mut heading: Option<&'static str>,
    ) -> Vec<Statement> {
        let mut block = Vec::new();
        while Some(at) != stop {
            if let Some(end) = self.end(at, entry) {
                let is_early = stop.is_some();
                block.extend(
                    (is_early || !matches!(end, End::Pass))
                        .then_some(Statement::End { end, is_early }),
                );
                break;
            }
            let (node, phase) = (
                &self.test.nodes()[at.index()],
                self.test.phases()[at.index()],
            );
            let remark = self.remark(at);
            if remark.is_some() && heading != Some(heading_of(phase)) {
                heading = Some(heading_of(phase));
                block.push(Statement::Heading(heading_of(phase)));
            }
            block.extend(
                (phase == Phase::Delayed).then(|| Statement::Step(Step::Delay, String::new())),
            );
            let (remark, targets) = (remark.unwrap_or_default(), self.nesting.targets(at));
            let seen = |target: NodeId| -> Vec<Observation> {
                let edges = node
                    .edges()
                    .filter(|&(_, to)| self.nesting.merged(to) == target);
                edges.filter_map(|(event, _)| event.observation()).collect()
            };
            if let [next] = *targets {
                let step = match *node {
                    Node::Send(input, _) => Step::of_input(self.model, input),
                    _ => Step::Expect(seen(next)),
                };
                block.push(Statement::Step(step, remark));
                at = next;
                continue;
            }
            let join = self.nesting.join(at);
            let branch = |&to: &NodeId| Branch {
                seen: seen(to),
                body: self.block(to, None, join.or(stop), heading),
            };
            let branches: Vec<Branch> = targets.iter().map(branch).collect();
            heading = heading.filter(|_| branches.iter().all(|branch| branch.body.len() <= 1));
            block.push(Statement::Choice(branches, remark));
            let Some(join) = join else { break };
            at = join;
        }
        block
    }

    fn end(&self, at: NodeId, entry: Option<NodeId>) -> Option<End> {
        if self.test.nodes()[at.index()] == Node::Pass {
            return Some(
                notes::needed(self.test, at, self.model).map_or(End::Pass, End::Inconclusive),
            );
        }
        self.names
            .get(&at)
            .filter(|_| entry != Some(at))
            .cloned()
            .map(End::Tail)
    }

    /// For a node at which the tester makes a move, where the spec is.
    fn remark(&self, at: NodeId) -> Option<String> {
        let states = &self.states[at.index()];
        let is_move = matches!(self.test.nodes()[at.index()], Node::Send(..))
            || states
                .iter()
                .any(|&state| self.model.kind(state) == StateKind::QuasiStable);
        is_move.then(|| {
            let names: Vec<String> = states
                .iter()
                .map(|&state| visible(&self.model.brief_name(state)))
                .collect();
            if (1..=MOST_STATES).contains(&names.len()) {
                format!(" // in {}", names.join(" or "))
            } else {
                String::new()
            }
        })
    }
}

fn heading_of(phase: Phase) -> &'static str {
    match phase {
        Phase::Preamble => "Preamble.",
        Phase::Identification => "Identify the state.",
        _ => "Under test.",
    }
}

fn states(test: &Test, model: &Model) -> Vec<Vec<StateId>> {
    let mut states = vec![Vec::new(); test.nodes().len()];
    states[0].push(model.initial());
    for (index, node) in test.nodes().iter().enumerate() {
        let own = states[index].clone();
        for (event, next) in node.edges() {
            let known = &mut states[next.index()];
            for state in own.iter().filter_map(|&state| model.step(state, event)) {
                if known.len() <= MOST_STATES && !known.contains(&state) {
                    known.push(state);
                }
            }
        }
    }
    states
}

/// Text that is set line by line, at a depth of indentation.
pub(crate) struct Lines {
    pub(crate) text: String,
    indent: &'static str,
    depth: usize,
}

impl Lines {
    pub(crate) fn new(indent: &'static str) -> Self {
        Self {
            text: String::new(),
            indent,
            depth: 0,
        }
    }

    pub(crate) fn line(&mut self, line: &str) {
        self.text
            .extend(std::iter::repeat_n(self.indent, self.depth).chain([line, "\n"]));
    }

    /// A comment, after a blank line unless it begins its block.
    pub(crate) fn heading(&mut self, heading: &str, is_first: bool) {
        self.text += if is_first { "" } else { "\n" };
        self.line(&format!("// {heading}"));
    }

    pub(crate) fn nested(&mut self, opening: &str, content: impl FnOnce(&mut Self), closing: &str) {
        self.line(opening);
        self.depth += 1;
        content(self);
        self.depth -= 1;
        self.line(closing);
    }
}
