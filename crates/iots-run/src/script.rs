//! The tester's part of a trace.

use iots_core::{Event, Model, Move, StateId, StateKind};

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
