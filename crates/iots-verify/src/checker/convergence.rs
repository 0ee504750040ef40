//! The rule of convergence: once a forced step, one with a single outcome, is shown to lead to a state that behaves as
//! the base of its target does, what is known after either is known after both. Where every step is forced that is a
//! whole proof. Otherwise the other steps are checked too: directly if there are no extra states, and else by the rule
//! of state counting, which is given what has been shown of the bases.

use iots_core::Event;
use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{State, by_kind, target};
use super::counting::Base;
use super::graph::Node;
use super::{Gap, Place, Proof, Proved};

/// A step, by its input state and its first event.
pub(crate) type Step = (State, Event);

/// The observation tree, folded along the steps that are verified.
pub(crate) struct Folding<'p, 'a> {
    proof: &'p mut Proof<'a>,
    /// A node for each state. That of an input state holds of all states that behave as its base does. Any other
    /// answers as the spec does up to the end of a forced step. No other nodes ever change, and no others lead to these
    /// before `into_bases`.
    nodes: Vec<Node>,
    bases: Vec<Place>,
    /// The bases that no step of the basis leads to, with all that the tests show there, and those steps.
    roots: Vec<Place>,
    basis: Vec<Step>,
    /// Whether the bases have their identifiers, and these do not clash.
    trusts_identifiers: bool,
    /// For each place so far, how many of `bases`, from the first on, it is known not to clash with.
    cleared: FxHashMap<Place, usize>,
}

impl<'p, 'a> Folding<'p, 'a> {
    /// Begins with a basis. Its roots are the first input state, if no choice comes before it, and these bases. Each of
    /// these forced steps that leads from a base to a state without one gives it its base.
    pub(crate) fn new(
        proof: &'p mut Proof<'a>,
        roots: &[Base],
        basis: &[Step],
    ) -> Result<Self, Gap> {
        let spec = proof.spec;
        let mut node = |state: State| {
            let inputs = by_kind(spec.edges(state))[0]
                .iter()
                .map(|&(input, _)| (input, Node::UNKNOWN));
            proof.graph.add(&inputs.collect::<Vec<_>>())
        };
        let nodes: Vec<Node> = spec.states().map(&mut node).collect();
        for state in spec
            .states()
            .filter(|&state| !spec.takes_inputs(state) && spec.forced_end(state).is_some())
        {
            let (event, to) = spec.edges(state)[0];
            proof.graph.set(
                nodes[state.index()],
                event,
                if spec.rests(state) {
                    Node::SAME
                } else {
                    nodes[to.index()]
                },
            );
        }
        let (bases, cleared) = Default::default();
        let mut folding = Self {
            proof,
            nodes,
            bases,
            roots: Vec::new(),
            basis: Vec::new(),
            trusts_identifiers: false,
            cleared,
        };
        folding.set_roots(roots)?;
        folding.set_basis(basis)?;
        Ok(folding)
    }

    /// Also finds the input states that forced steps lead to from the roots, each of which must get a base.
    fn set_roots(&mut self, roots: &[Base]) -> Result<(), Gap> {
        let spec = self.proof.spec;
        if spec.forced_end(State::INITIAL).is_some() {
            self.roots.push(
                self.finish(self.proof.start())
                    .ok_or(Gap::Unobserved(State::INITIAL, Vec::new()))?,
            );
        }
        let nodes = |base: &Base| {
            (
                base.state(),
                base.places.iter().map(|place| place.node).collect(),
            )
        };
        let common = self.proof.common(roots.iter().map(nodes).collect(), false);
        self.roots
            .extend(roots.iter().zip(common).map(|(base, node)| Place {
                node,
                state: base.state(),
            }));
        let mut is_reached = vec![false; self.nodes.len()];
        let mut reach = |state: &State| !std::mem::replace(&mut is_reached[state.index()], true);
        self.roots.retain(|root| reach(&root.state));
        let mut pending: Vec<State> = self.roots.iter().map(|root| root.state).collect();
        while let Some(state) = pending.pop() {
            pending.extend(
                self.proof
                    .forced_steps(state)
                    .map(|(_, end)| end)
                    .filter(&mut reach),
            );
        }
        self.bases = spec
            .input_states()
            .filter(|own| is_reached[own.index()])
            .map(|own| self.base(own))
            .collect();
        let untested = self.roots.iter().find(|&&root| !self.is_covered(root));
        untested.map_or(Ok(()), |root| Err(Gap::Unobserved(root.state, Vec::new())))
    }

    fn set_basis(&mut self, basis: &[Step]) -> Result<(), Gap> {
        let mut has_base = vec![false; self.nodes.len()];
        // States that behave alike along forced steps may differ elsewhere, unless there is no room for two of them.
        let only_forced = self.extra_states() > 0 && self.proof.spec.has_choices();
        let facts = self
            .roots
            .iter()
            .map(|root| (root.state, vec![root.node]))
            .collect();
        for (root, node) in self
            .proof
            .common(facts, only_forced)
            .into_iter()
            .enumerate()
        {
            has_base[self.roots[root].state.index()] = true;
            self.merge(Place {
                node,
                ..self.roots[root]
            });
        }
        for &(from, event) in basis {
            if self.is_step((from, event))
                && has_base[from.index()]
                && let Some(end) = self.step(self.base(from), event)
                && !std::mem::replace(&mut has_base[end.state.index()], true)
            {
                self.fold((from, event));
                self.basis.push((from, event));
            }
        }
        if let Some(base) = self.bases.iter().find(|base| !has_base[base.state.index()]) {
            return Err(Gap::NoBase(base.state));
        }
        let is_between_bases =
            |&(first, second): &(State, State)| has_base[first.index()] && has_base[second.index()];
        self.trusts_identifiers = !self.proof.identifier_clashes().iter().any(is_between_bases)
            && self
                .bases
                .iter()
                .all(|&base| self.proof.has_identifier(base));
        if !self.trusts_identifiers
            && let Some(&(first, second)) = self.proof.clashes(self.bases.clone())?.first()
        {
            return Err(Gap::Alike(first, second));
        }
        Ok(())
    }

    /// How many more states than there are bases the bound allows.
    fn extra_states(&self) -> usize {
        self.proof.claim.max_states - self.bases.len()
    }

    /// The forced steps from bases that are not yet verified.
    pub(crate) fn open_steps(&self) -> Vec<Step> {
        let steps = |&Place { state, .. }: &Place| {
            self.proof
                .forced_steps(state)
                .map(move |own| (state, own.0))
        };
        self.bases
            .iter()
            .flat_map(steps)
            .filter(|&step| !self.is_verified(step))
            .collect()
    }

    /// If every step is forced and none is open, each trace of the spec leads to a state that behaves as a base, and
    /// each base answers as the spec does.
    pub(crate) fn conclude(&self) -> Option<Proved> {
        let spec = self.proof.spec;
        let is_forced =
            !spec.has_choices() && spec.states().all(|state| spec.forced_end(state).is_some());
        (is_forced && self.open_steps().is_empty() && !self.proof.graph.is_full())
            .then_some(Proved(()))
    }

    /// Without extra states, a place that clashes with no base is the base of its own state. If that holds at each end
    /// of each step, from the start and from the bases, and every place on the way is observed, the implementation
    /// conforms. `None` with extra states.
    pub(crate) fn close(&mut self) -> Option<Result<Proved, Gap>> {
        (self.extra_states() == 0).then_some(())?;
        let start = self
            .proof
            .spec
            .forced_end(State::INITIAL)
            .is_none()
            .then(|| self.proof.start());
        let origins: Vec<Place> = start
            .into_iter()
            .chain(self.bases.iter().copied())
            .collect();
        let mut seen = FxHashSet::default();
        Some(
            origins
                .into_iter()
                .try_for_each(|origin| self.follow_steps(origin, &mut seen))
                .map(Proved),
        )
    }

    fn follow_steps(&mut self, origin: Place, seen: &mut FxHashSet<Place>) -> Result<(), Gap> {
        let mut pending = vec![(origin, Vec::new())];
        while let Some((place, trace)) = pending.pop() {
            if !self.proof.graph.spend(10 + trace.len()) {
                return Err(Gap::Limit);
            } else if !self.proof.is_observed(place) {
                return Err(Gap::Unobserved(origin.state, trace));
            } else if !trace.is_empty() && self.proof.spec.takes_inputs(place.state) {
                self.identify(place, &[])
                    .map_err(|rival| Gap::Unidentified(origin.state, trace, rival))?;
                continue;
            }
            for &(event, _) in self.proof.moves(place.state) {
                let next = self.proof.after(place, event).ok_or(Gap::Limit)?;
                pending.extend(
                    seen.insert(next)
                        .then(|| (next, [&trace[..], &[event]].concat())),
                );
            }
        }
        Ok(())
    }

    /// The bases, each with what the tests show right after its trace and what the verified steps add to that.
    pub(crate) fn into_bases(self) -> Vec<Base> {
        let spec = self.proof.spec;
        let mut places: FxHashMap<State, Place> = FxHashMap::default();
        for &Place { node, state } in &self.roots {
            places.insert(
                state,
                Place {
                    node: self
                        .proof
                        .graph
                        .union(vec![node, self.nodes[state.index()]]),
                    state,
                },
            );
        }
        for &(from, event) in &self.basis {
            let end = places.get(&from).and_then(|&place| self.step(place, event));
            places.extend(end.map(|end| (end.state, end)));
        }
        let base = |&place: &Place| Base {
            places: vec![place],
            is_first: spec.forced_end(State::INITIAL) == Some(place.state),
        };
        self.bases
            .iter()
            .filter_map(|own| places.get(&own.state))
            .map(base)
            .collect()
    }

    /// Verifies a step, if this holds after it and after the base of its target: each word of as many forced steps as
    /// there are extra states is known, and the places along it clash neither with each other nor with a base.
    pub(crate) fn verify(&mut self, step @ (from, event): Step) -> Result<(), Gap> {
        let has_base = self
            .bases
            .binary_search_by_key(&from, |base| base.state)
            .is_ok();
        if !has_base || !self.is_step(step) || self.is_verified(step) {
            return Ok(());
        }
        let end = self
            .step(self.base(from), event)
            .ok_or_else(|| Gap::Unobserved(from, vec![event]))?;
        let extra_states = self.extra_states();
        // The two places after each prefix of the word, each with whether it has its identifier.
        let (mut met, mut word): (Vec<(Place, bool)>, Vec<Event>) = (Vec::new(), Vec::new());
        let mut pending = vec![(0, event, [Some(end), self.finish(self.base(end.state))])];
        while let Some((length, event, places)) = pending.pop() {
            met.truncate(2 * length);
            word.truncate(length);
            word.push(event);
            for (side, place) in places.into_iter().enumerate() {
                let (origin, word) = ([from, end.state][side], &word[side..]);
                let place = place.ok_or_else(|| Gap::Unobserved(origin, word.to_vec()))?;
                let is_identified = self.identify(place, &met);
                met.push((
                    place,
                    is_identified
                        .map_err(|rival| Gap::Unidentified(origin, word.to_vec(), rival))?,
                ));
            }
            if !self.proof.graph.spend(10 + met.len()) {
                return Err(Gap::Limit);
            } else if length < extra_states {
                let places = [met[2 * length].0, met[2 * length + 1].0];
                let steps = self.proof.forced_steps(places[0].state).rev();
                pending.extend(steps.map(|(event, _)| {
                    (length + 1, event, places.map(|own| self.step(own, event)))
                }));
            }
        }
        self.fold(step);
        Ok(())
    }

    /// Whether a place has its identifier; or the state of a base, or of a place on the way, that it clashes with.
    fn identify(&mut self, place: Place, met: &[(Place, bool)]) -> Result<bool, State> {
        let (proof, nodes) = (&*self.proof, &self.nodes);
        let is_settled = |place: Place| {
            !proof.spec.takes_inputs(place.state) || place.node == nodes[place.state.index()]
        };
        if is_settled(place) {
            return Ok(false);
        }
        let has_identifier = self.trusts_identifiers && proof.has_identifier(place);
        if !has_identifier {
            let cleared = self.cleared.entry(place).or_default();
            *cleared += self.bases[*cleared..]
                .iter()
                .take_while(|&&base| !proof.clash(place, base))
                .count();
            self.bases
                .get(*cleared)
                .map_or(Ok(()), |base| Err(base.state))?;
        }
        let others = met.iter().filter(|&&(other, its_identifier)| {
            !(is_settled(other) || its_identifier && has_identifier)
        });
        others
            .map(|own| own.0)
            .find(|&other| proof.clash(place, other))
            .map_or(Ok(has_identifier), |own| Err(own.state))
    }

    fn base(&self, state: State) -> Place {
        Place {
            node: self.nodes[state.index()],
            state,
        }
    }

    fn is_step(&self, (from, event): Step) -> bool {
        let (spec, to) = (self.proof.spec, target(self.proof.moves(from), event));
        spec.takes_inputs(from) && to.is_some_and(|to| spec.forced(from, (event, to)).is_some())
    }

    fn is_verified(&self, (from, event): Step) -> bool {
        self.proof
            .after(self.base(from), event)
            .is_some_and(|next| next == self.base(next.state))
    }

    /// The end of a step, if all of it is known.
    fn step(&self, from: Place, event: Event) -> Option<Place> {
        self.finish(self.proof.after(from, event)?)
    }

    /// Follows the outputs up to an input state or a terminal one, at which some test must observe unless that has
    /// several outcomes.
    fn finish(&self, mut place: Place) -> Option<Place> {
        let spec = self.proof.spec;
        while !spec.takes_inputs(place.state) && !spec.rests(place.state) {
            place = self
                .proof
                .after(place, spec.edges(place.state)[0].0)
                .filter(|_| self.proof.graph.spend(1))?;
        }
        let is_open = || {
            spec.forced(place.state, spec.observations(place.state)[0])
                .is_none()
        };
        (self.proof.is_observed(place) || (is_open() && self.is_covered(place))).then_some(place)
    }

    /// Whether an output too many would be found at a place, though no test may observe there: some test goes on from
    /// it, or there are extra states, and so the rule of state counting will ask for the wait.
    fn is_covered(&self, place: Place) -> bool {
        self.extra_states() > 0 || !self.proof.graph.edges(place.node).is_empty()
    }

    /// Makes a step lead to the node of its target, which learns all that was known after the step.
    fn fold(&mut self, (from, event): Step) {
        if let Some(next) = self.proof.after(self.base(from), event) {
            self.proof.graph.set(
                self.nodes[from.index()],
                event,
                self.nodes[next.state.index()],
            );
            self.merge(next);
        }
    }

    fn merge(&mut self, place: Place) {
        let mut pending = vec![place];
        while let Some(Place { node, state }) = pending.pop() {
            let base = self.nodes[state.index()];
            for number in 0..self.proof.graph.edges(node).len() {
                let (event, next) = self.proof.graph.edges(node)[number];
                let known = self.proof.graph.after(base, event).unwrap_or(Node::UNKNOWN);
                match self.proof.spec.after(state, event) {
                    _ if next == Node::SAME => self.proof.graph.set(base, event, next),
                    Some(to) if known == self.nodes[to.index()] => pending.push(Place {
                        node: next,
                        state: to,
                    }),
                    _ => {
                        let both = self.proof.graph.union(vec![known, next]);
                        self.proof.graph.set(base, event, both);
                    }
                }
            }
        }
    }
}
