//! The check of a machine that is said to refute the claim. It is run on the tests themselves.

use iots_core::{Event, Node as TestNode, NodeId, Test};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Proof;
use super::automaton::{Automaton, State, target};
use super::separation::{Pair, pair};

impl Proof<'_> {
    /// If a machine meets the assumptions, is within the bound, passes every test and does not conform: a shortest trace
    /// of the spec, and then an observation of the machine that the spec forbids.
    pub(crate) fn refute(&self, machine: &Automaton) -> Option<Vec<Event>> {
        let has_silent_timeout =
            |state: State| machine.observations(state).len() == 1 && !machine.rests(state);
        if machine
            .states()
            .any(|state| machine.after(state, Event::Quiet).is_some() && has_silent_timeout(state))
        {
            return None;
        }
        // The states of the machine and of the spec after each trace of both, with the place of the pair before.
        let mut pairs = vec![(State::INITIAL, State::INITIAL, None)];
        let (mut seen, mut fault) = (
            FxHashSet::from_iter([(State::INITIAL, State::INITIAL)]),
            None,
        );
        let mut next = 0;
        while let Some(&(own, state, _)) = pairs.get(next) {
            let forbidden = machine
                .observations(own)
                .iter()
                .find(|edge| self.spec.after(state, edge.0).is_none());
            fault = fault.or(forbidden.map(|edge| (next, edge.0)));
            for &(event, to) in self.spec.edges(state) {
                match machine.after(own, event) {
                    None if matches!(event, Event::Input(_)) => return None,
                    Some(own) if seen.insert((own, to)) => {
                        pairs.push((own, to, Some((next, event))))
                    }
                    _ => {}
                }
            }
            next += 1;
            self.graph
                .spend(10 * self.spec.edges(state).len())
                .then_some(())?;
        }
        let mut trace: Vec<Event> =
            std::iter::successors(Some(fault?), |own: &(usize, Event)| pairs[own.0].2)
                .map(|own| own.1)
                .collect();
        trace.reverse();
        let size = if self.claim.is_relaxed {
            self.relaxed_size(machine, &seen)?
        } else {
            machine.input_states().count()
        };
        (size <= self.claim.max_states
            && self.suite.tests().all(|test| self.passes(machine, &test)))
        .then_some(trace)
    }

    /// No less than the relaxed size. The states of the spec that one state stands in for are put into groups without
    /// a compatible pair, and a set of pairwise compatible states has at most one from each.
    fn relaxed_size(
        &self,
        machine: &Automaton,
        pairs: &FxHashSet<(State, State)>,
    ) -> Option<usize> {
        let states: Vec<State> = self.spec.input_states().collect();
        let earlier = |(number, &state): (usize, &State)| {
            states[..number].iter().map(move |&other| (other, state))
        };
        (states.len().checked_pow(2)? <= super::separation::MAX_PAIRS).then_some(())?;
        let compatible = self
            .compatible(
                &states
                    .iter()
                    .enumerate()
                    .flat_map(earlier)
                    .collect::<Vec<Pair>>(),
            )
            .ok()?;
        let mut groups: FxHashMap<State, Vec<Vec<State>>> = machine
            .input_states()
            .map(|own| (own, vec![vec![]]))
            .collect();
        for &(own, state) in pairs.iter().filter(|own| self.spec.takes_inputs(own.1)) {
            let groups = groups.get_mut(&own)?;
            match groups.iter_mut().find(|group| {
                group
                    .iter()
                    .all(|&other| !compatible.contains(&pair(state, other)))
            }) {
                Some(group) => group.push(state),
                None => groups.push(vec![state]),
            }
        }
        Some(groups.values().map(Vec::len).sum())
    }

    /// Whether no run fails or is refused an input, and some run ends conclusively.
    fn passes(&self, machine: &Automaton, test: &Test) -> bool {
        let (mut pending, mut seen) =
            (vec![(NodeId::new(0), State::INITIAL)], FxHashSet::default());
        let mut is_conclusive = false;
        while let Some((node, state)) = pending.pop() {
            let own = &test.nodes()[node.index()];
            let mut edges: Vec<(Event, NodeId)> = self.names.edges(own).collect();
            edges.sort_unstable();
            let events: Vec<Event> = match own {
                TestNode::Observe(_) => machine
                    .observations(state)
                    .iter()
                    .map(|edge| edge.0)
                    .collect(),
                _ => edges.iter().map(|edge| edge.0).collect(),
            };
            is_conclusive |= *own == TestNode::Pass && !test.is_inconclusive(node);
            for event in events {
                let Some(next) = target(&edges, event).zip(machine.after(state, event)) else {
                    return false;
                };
                pending.extend(seen.insert(next).then_some(next));
            }
        }
        is_conclusive
    }
}
