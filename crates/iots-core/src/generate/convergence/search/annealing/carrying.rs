//! Which test carries a path: one that ends on it, an idle one that is led to it along verified steps, or a new one.

use super::heads::Heads;
use super::problem::path;
use super::states::States;
use crate::generate::convergence::proof::TestId;
use crate::model::machine::{State, StepId};

impl Heads<'_> {
    /// A path from its first step that is not verified.
    pub(super) fn unverified<'p>(&self, path: &'p [StepId]) -> &'p [StepId] {
        &path[path
            .iter()
            .take_while(|&&step| self.is_verified(step))
            .count()..]
    }

    /// The test that has most of a path, whose first step is not verified, and either ends there or has all of it.
    pub(super) fn on_path(&self, path: &[StepId]) -> Option<(TestId, usize)> {
        let shared = |test: TestId| {
            let rest = self.rest(test);
            let length = rest.len().min(path.len());
            (rest[..length] == path[..length]).then_some((test, length))
        };
        self.waiting(*path.first()?)
            .filter_map(shared)
            .max_by_key(|&(_, length)| length)
    }

    /// About what it costs to have a test in a state.
    pub(super) fn fetch_cost(&self, state: State) -> u32 {
        let distances = self
            .idle_states
            .iter()
            .map(|from| self.problem.distances[from][state]);
        distances.fold(self.problem.start_cost(state), u32::min)
    }

    /// Makes sure that some test has a path. Unless all of it is verified, the result is the head of that test.
    pub(super) fn apply(
        &mut self,
        path: &[StepId],
        random: &mut fastrand::Rng,
    ) -> Option<(TestId, usize)> {
        let path = self.unverified(path);
        let start = self.problem.edges[*path.first()?].from;
        let test = if let Some((test, length)) = self.on_path(path) {
            self.draft.tests[test].extend(&path[length..]);
            test
        } else if let Some((from, route)) = self.route(start, path.len(), random) {
            self.extend_idle(Some(from), &route, path)
        } else {
            self.extend_idle(None, &self.preamble(start), path)
        };
        Some((test, self.head(test)))
    }

    fn preamble(&self, state: State) -> Vec<StepId> {
        path(
            self.problem.machine,
            State::default(),
            &self.problem.machine.access(state),
        )
    }

    /// A state with an idle test that has room, and a route from it, if that is cheaper than a new test. A tie goes by chance.
    fn route(
        &self,
        to: State,
        room: usize,
        random: &mut fastrand::Rng,
    ) -> Option<(State, Vec<StepId>)> {
        let problem = self.problem;
        let farthest = problem
            .start_cost(to)
            .checked_sub(u32::from(random.bool()))? as usize;
        let (mut layers, mut layer, mut seen): (Vec<States>, _, _) =
            (Vec::new(), States::only(to), States::only(to));
        let from = loop {
            let fits = |&state: &State| {
                self.idle_test(state)
                    .is_some_and(|test| self.head(test) + layers.len() + room <= problem.cap)
            };
            if let Some(from) = (layer & self.idle_states).any(random).filter(fits) {
                break from;
            } else if layers.len() == farthest || layer.is_empty() {
                return None;
            }
            layers.push(layer);
            layer = layer.iter().fold(States::default(), |all, state| {
                all | self.predecessors[state]
            }) - seen;
            seen = seen | layer;
        };
        let (mut at, mut route) = (from, Vec::new());
        for layer in layers.iter().rev() {
            let mut steps = problem.machine.move_ids().map(|by| problem.step(at, by));
            let step = steps
                .find(|&step| self.is_verified(step) && layer.contains(problem.edges[step].to))?;
            route.push(step);
            at = problem.edges[step].to;
        }
        Some((from, route))
    }
}
