//! The tester's part of a trace, and the test that plays it again.

use iots_core::{Event, InputId, Model, Node, NodeId, Observation, Phase, StateId, StateKind, Test};
use rustc_hash::FxHashMap;

/// The most nodes in a test made from a script.
const MAX_NODES: usize = 1 << 20;

/// What the tester chooses to do in an input state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Move {
    Send(InputId),
    /// Lets a quasi-stable state's timer run out.
    Wait,
}

/// A move, and the state that it was made in.
pub(crate) type Step = (StateId, Move);

/// The moves of a trace, if the model has it. With `then_observe`, one more observation follows the trace.
pub(crate) fn steps(model: &Model, trace: &[Event], then_observe: bool) -> Option<Vec<Step>> {
    let waits = |state: StateId| (model.kind(state) == StateKind::QuasiStable).then_some((state, Move::Wait));
    let mut steps: Vec<Step> = Vec::new();
    let mut state: StateId = model.initial();
    for &event in trace {
        steps.extend(if let Event::Input(input) = event { Some((state, Move::Send(input))) } else { waits(state) });
        state = model.step(state, event)?;
    }
    steps.extend(waits(state).filter(|_| then_observe));
    Some(steps)
}

pub(crate) fn moves(steps: &[Step]) -> Vec<Move> {
    steps.iter().map(|&(_, chosen)| chosen).collect()
}

/// The test that makes these moves whatever outputs come, and checks every stable state to be quiet. It passes
/// early where the next input is unspecified, so it is sound.
pub(crate) fn test(model: &Model, name: &str, purpose: &str, moves: &[Move]) -> Option<Test> {
    /// The moves made, the state, and whether it has just been seen to be quiet.
    type Position = (usize, StateId, bool);
    let mut positions: Vec<Position> = vec![(0, model.initial(), false)];
    let mut numbers: FxHashMap<Position, NodeId> = FxHashMap::from_iter([(positions[0], NodeId::default())]);
    let mut nodes: Vec<(Node, Phase)> = Vec::new();
    while let Some(&(mut made, state, was_quiet)) = positions.get(nodes.len()) {
        if nodes.len() > MAX_NODES {
            return None;
        }
        let mut number = |position: Position| {
            *numbers.entry(position).or_insert_with(|| {
                positions.push(position);
                NodeId::new(positions.len() - 1)
            })
        };
        let is_timed: bool = model.kind(state) == StateKind::QuasiStable;
        while !is_timed && was_quiet && moves.get(made) == Some(&Move::Wait) {
            made += 1;
        }
        let node: Node = match moves.get(made) {
            Some(&Move::Send(input)) if is_timed || was_quiet => match model.step(state, Event::Input(input)) {
                Some(next) => Node::Send(input, number((made + 1, next, false))),
                None => Node::Pass,
            },
            None if is_timed || was_quiet => Node::Pass,
            _ => {
                let made: usize = made + usize::from(is_timed);
                let edges = model.observations(state).iter();
                Node::Observe(edges.map(|&(seen, to)| (seen, number((made, to, seen == Observation::Quiet)))).collect())
            }
        };
        nodes.push((node, Phase::Transition));
    }
    Test::new(name, purpose, nodes).ok()
}
