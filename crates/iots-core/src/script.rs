//! A hand-written sequence of inputs as a test.

use crate::body::Body;
use crate::{Analysis, Event, Model, Move, Phase, StateId, Test};

impl Analysis {
    /// The test that makes these moves and checks every answer. It reads outputs up to the next input
    /// state, sees each stable state to be quiet, and observes once more at the end. A branch on which the
    /// spec does not offer the next input passes there. If no branch does, the result is that move's index.
    pub fn test_of_moves(&self, name: &str, moves: &[Move]) -> Result<Test, usize> {
        let model: &Model = &self.reduction.model;
        let mut furthest: usize = 0;
        // The state, the moves made, and whether the state has been observed.
        let body: Option<Body> = Body::unfold(Some((model.initial(), 0, false)), |position| {
            let Some((at, made, observed)): Option<(StateId, usize, bool)> = position else {
                return (Phase::Transition, Vec::new());
            };
            furthest = furthest.max(made);
            let take = |chosen: Move, next: &dyn Fn(StateId) -> Option<(StateId, usize, bool)>| -> Vec<(Event, _)> {
                model.outcomes(at, chosen).map(|(event, to)| (event, next(to))).collect()
            };
            let edges = match moves.get(made) {
                _ if !model.ends_step(at) => take(Move::Wait, &|to| Some((to, made, false))),
                None => take(Move::Wait, &|_| None),
                Some(Move::Send(_)) if model.rests(at) && !observed => take(Move::Wait, &|to| Some((to, made, true))),
                Some(&chosen) => take(chosen, &|to| Some((to, made + 1, false))),
            };
            (Phase::Transition, edges)
        });
        body.filter(|_| furthest == moves.len()).map(|body| body.named(name.to_owned(), String::new())).ok_or(furthest)
    }
}
