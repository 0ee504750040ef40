//! The tester's part of a trace.

use iots_core::{Event, Model, Move, Node, NodeId, Phase, StateId, StateKind, Test};

/// A move, and the state that it was made in.
pub(crate) type Step = (StateId, Move);

/// The moves of a trace, if the model has it. With `then_observe`, one more observation follows the trace.
pub(crate) fn steps(model: &Model, trace: &[Event], then_observe: bool) -> Option<Vec<Step>> {
    let placed = placed_steps(model, trace, then_observe)?;
    Some(placed.into_iter().map(|(_, step)| step).collect())
}

/// The same, each with its position in the trace.
pub(crate) fn placed_steps(
    model: &Model,
    trace: &[Event],
    then_observe: bool,
) -> Option<Vec<(usize, Step)>> {
    let may_speak = |state: StateId| model.kind(state) == StateKind::QuasiStable;
    let mut steps = Vec::new();
    let mut state = model.initial();
    for (position, &event) in trace.iter().enumerate() {
        if matches!(event, Event::Input(_)) || may_speak(state) {
            steps.push((position, (state, event.into())));
        }
        state = model.step(state, event)?;
    }
    if then_observe && may_speak(state) {
        steps.push((trace.len(), (state, Move::Wait)));
    }
    Some(steps)
}

/// The moves of a failure's trace, each with its position. That of a spec with timers may leave the model.
pub(crate) fn placed_moves(model: &Model, trace: &[Event]) -> Option<Vec<(usize, Move)>> {
    if model.has_timers() {
        return model.timed_moves(trace, false);
    }
    let steps = placed_steps(model, trace, true)?.into_iter();
    Some(
        steps
            .map(|(position, (_, chosen))| (position, chosen))
            .collect(),
    )
}

/// The test that follows just this trace, with no other wait, and then observes once. It passes early where the
/// system makes another choice. `None` if the model does not have the trace.
pub(crate) fn test_of_trace(model: &Model, name: &str, trace: &[Event]) -> Option<Test> {
    let pass = NodeId::new(trace.len() + 1);
    let observe = |state: StateId, followed: Option<(Event, NodeId)>| {
        let next = |seen: Event| {
            followed
                .filter(|&(event, _)| event == seen)
                .map_or(pass, |(_, next)| next)
        };
        Node::Observe(
            model
                .observations(state)
                .iter()
                .map(|&(seen, _)| (seen, next(seen.into())))
                .collect(),
        )
    };
    let (mut nodes, mut state) = (Vec::new(), model.initial());
    for (&event, next) in trace.iter().zip((1..).map(NodeId::new)) {
        nodes.push(if let Event::Input(input) = event {
            Node::Send(input, next)
        } else {
            observe(state, Some((event, next)))
        });
        state = model.step(state, event)?;
    }
    nodes.extend([observe(state, None), Node::Pass]);
    let purpose = format!("follows {}", model.alphabet().show_trace(trace));
    let with_phase = |node: Node| (node, Phase::Transition);
    Test::new(name, purpose, nodes.into_iter().map(with_phase).collect()).ok()
}

/// For a spec with timers, the test that makes the moves of a failure again, with its `delays`. `None` if the spec does
/// not have the trace. One of an earlier release `lacks_waits`.
pub(crate) fn timed_test_of_trace(
    model: &Model,
    name: &str,
    trace: &[Event],
    delays: &[usize],
    lacks_waits: bool,
) -> Option<Test> {
    let placed = model.timed_moves(trace, lacks_waits)?;
    let first_at = |&place: &usize| placed.iter().position(|&(own, _)| own >= place);
    let delays: Vec<usize> = delays.iter().filter_map(first_at).collect();

    let moves: Vec<Move> = placed.iter().map(|&(_, chosen)| chosen).collect();
    let purpose = format!("replays {}", model.alphabet().show_trace(trace));
    model.timed_test_of_moves(name, &purpose, &moves, &delays)
}

pub(crate) fn moves(steps: &[Step]) -> Vec<Move> {
    steps.iter().map(|&(_, chosen)| chosen).collect()
}
