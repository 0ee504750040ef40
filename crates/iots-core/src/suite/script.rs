//! A sequence of moves as a test.

use crate::suite::body::Body;
use crate::{Event, Model, Move, Phase, StateId, StateKind, Test};

const MAX_NODES: usize = 1 << 20;

impl Model {
    /// The test that makes these moves whatever outputs come, and sees each stable state to be quiet.
    /// [`Move::Wait`] lets a quasi-stable state's timer run out. A branch passes early where the next input
    /// is unspecified, so the test is sound. `None` if it would have over a million nodes.
    pub fn test_of_moves(&self, name: &str, purpose: &str, moves: &[Move]) -> Option<Test> {
        if self.has_timers() {
            return self.timed_test_of_moves(name, purpose, moves, &[]);
        }
        let mut nodes = 0;
        // The moves made, the state, and whether it has just been seen to be quiet.
        let body = Body::unfold(
            (0, self.initial(), false),
            |(mut made, state, was_quiet): (usize, StateId, bool)| {
                nodes += 1;
                let is_timed = self.kind(state) == StateKind::QuasiStable;
                while !is_timed && was_quiet && moves.get(made) == Some(&Move::Wait) {
                    made += 1;
                }
                let (chosen, made) = match is_timed || was_quiet {
                    true => (moves.get(made).copied(), made + 1),
                    false => (Some(Move::Wait), made),
                };
                let edges = chosen
                    .filter(|_| nodes <= MAX_NODES)
                    .into_iter()
                    .flat_map(|chosen| self.outcomes(state, chosen));
                (
                    Phase::Transition,
                    edges
                        .map(|(event, to)| (event, (made, to, event == Event::Quiet)))
                        .collect(),
                )
            },
        )?;
        (nodes <= MAX_NODES).then(|| body.named(name.to_owned(), purpose.to_owned()))
    }
}
