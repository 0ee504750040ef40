//! The rule of state counting: each trace from a base is observed until it has met more states than the bound allows.

use std::rc::Rc;

use iots_core::{Event, Move, Node as TestNode, NodeId, Test};
use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::State;
use super::soundness::is_probe;
use super::{Gap, Place, Proof, Proved};

/// The most branches that are remembered, so as not to follow them again.
const MAX_MEMORY: usize = 5_000_000;

/// Places at one input state of the spec, of which the implementation is sure to reach at least one.
#[derive(Clone)]
pub(crate) struct Base {
    pub(super) places: Vec<Place>,
    /// Whether the start has one trace to an input state, which is observed throughout and ends here.
    pub(super) is_first: bool,
}

/// What shows that a visit does not clash with the other places that are counted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// Each has its identifier. Branches with the same counts are then followed once, which is much quicker.
    Identifiers,
    /// Each two are compared.
    Pairs,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Branch {
    /// For each set, the visits that may still be counted without passing the bound.
    room: Vec<usize>,
    /// The visits that have been counted, if the evidence is [`Evidence::Pairs`].
    visits: Vec<Place>,
}

impl Base {
    pub(crate) fn state(&self) -> State {
        self.places[0].state
    }

    pub(crate) fn places(&self) -> &[Place] {
        &self.places
    }
}

impl Proof<'_> {
    /// The base at which a strategy ends, which it does where it has no move. No run of it is endless, since each move
    /// leads further down the tests.
    pub(crate) fn preamble(&self, strategy: impl Fn(Place) -> Option<Move>) -> Option<Base> {
        let (mut pending, mut seen, mut places) =
            (vec![self.start()], FxHashSet::default(), Vec::new());
        while let Some(place) = pending.pop() {
            match strategy(place) {
                _ if !seen.insert(place) => {}
                None => places.push(place),
                Some(Move::Send(input))
                    if self.graph.after(place.node, Event::Input(input)).is_some() =>
                {
                    pending.push(self.after(place, Event::Input(input))?);
                }
                Some(Move::Wait) if !self.is_idle(place.state) => {
                    for &(event, _) in self.spec.observations(place.state) {
                        pending.push(self.after(place, event)?);
                    }
                }
                Some(_) => return None,
            }
        }
        self.base(places)
    }

    /// Under a relaxed claim, the base through which each run of one test goes that is not inconclusive.
    pub(crate) fn way(
        &self,
        test: usize,
        has_arrived: impl Fn(&Test, NodeId, Place) -> bool,
    ) -> Option<Base> {
        let test = self
            .suite
            .test(test)
            .filter(|test| self.claim.is_relaxed && !is_probe(test))?;
        let (mut pending, mut seen, mut places) = (
            vec![(NodeId::new(0), self.start())],
            FxHashSet::default(),
            vec![],
        );
        while let Some((node, place)) = pending.pop() {
            match &test.nodes()[node.index()] {
                _ if !seen.insert((node, place)) => {}
                TestNode::Pass if test.is_inconclusive(node) => {}
                _ if has_arrived(&test, node, place) => places.push(place),
                TestNode::Pass => return None,
                own => {
                    for (event, next) in self.names.edges(own) {
                        pending.push((next, self.after(place, event)?));
                    }
                }
            }
        }
        self.base(places)
    }

    fn base(&self, places: Vec<Place>) -> Option<Base> {
        let state = places.first()?.state;
        (self.spec.takes_inputs(state) && places.iter().all(|place| place.state == state))
            .then_some(Base {
                places,
                is_first: false,
            })
    }

    /// Follows each trace from the start and from the bases until, for one of the sets, the bases and the visits in it
    /// that do not clash are more than the bound. Some test must observe at each place.
    pub(crate) fn count_states(
        &self,
        bases: &[Base],
        sets: &[Vec<State>],
        evidence: Evidence,
    ) -> Result<Proved, Gap> {
        let sets: Vec<FxHashSet<State>> = sets
            .iter()
            .map(|set| set.iter().copied().collect())
            .collect();
        let places: Vec<Place> = bases
            .iter()
            .flat_map(|base| &base.places)
            .copied()
            .collect();
        let clashes = match evidence {
            Evidence::Pairs => &self.clashes(places.clone())?[..],
            Evidence::Identifiers => {
                match places.iter().find(|&&place| !self.has_identifier(place)) {
                    Some(place) => return Err(Gap::NoBase(place.state)),
                    None => self.identifier_clashes(),
                }
            }
        };
        if let Some(own) = clashes.iter().find(|own| {
            sets.iter()
                .any(|set| set.contains(&own.0) && set.contains(&own.1))
        }) {
            return Err(Gap::Alike(own.0, own.1));
        }
        let reached: FxHashSet<State> = bases.iter().map(Base::state).collect();
        let room = sets
            .iter()
            .map(|set| self.claim.max_states - set.intersection(&reached).count())
            .collect();
        let fresh = Rc::new(Branch {
            room,
            visits: Vec::new(),
        });
        let mut counter = Counter {
            proof: self,
            evidence,
            sets,
            bases: &places,
            rivals: Default::default(),
            seen: Default::default(),
        };
        let start = (!bases.iter().any(|base| base.is_first)).then(|| self.start());
        start
            .iter()
            .chain(&places)
            .try_for_each(|&start| counter.follow(start, &fresh))
            .map(Proved)
    }
}

struct Counter<'a> {
    proof: &'a Proof<'a>,
    evidence: Evidence,
    sets: Vec<FxHashSet<State>>,
    bases: &'a [Place],
    /// For each visit so far, the states whose bases it clashes with.
    rivals: FxHashMap<Place, Vec<State>>,
    seen: FxHashSet<(Place, Rc<Branch>)>,
}

impl Counter<'_> {
    fn follow(&mut self, start: Place, fresh: &Rc<Branch>) -> Result<(), Gap> {
        let proof = self.proof;
        // For the report of a gap, each branch has its length and last event, and its first visit that clashed.
        let (mut pending, mut trace) = (vec![(start, Rc::clone(fresh), 0, None, None)], Vec::new());
        while let Some((place, mut branch, length, event, mut clash)) = pending.pop() {
            trace.truncate(length);
            trace.extend(event);
            if !proof
                .graph
                .spend(10 + self.sets.len() + branch.visits.len())
            {
                return Err(Gap::Limit);
            } else if self.seen.len() >= MAX_MEMORY {
                self.seen.clear();
            }
            if !proof.is_observed(place) {
                return Err(match clash {
                    Some((length, rival)) => {
                        Gap::Unidentified(start.state, trace[..length].to_vec(), rival)
                    }
                    None => Gap::Unobserved(start.state, trace),
                });
            } else if event.is_some() && !self.seen.insert((place, Rc::clone(&branch))) {
                continue;
            } else if event.is_some() && proof.spec.takes_inputs(place.state) {
                let Some((next, rival)) = self.visit(place, &branch) else {
                    continue;
                };
                branch = Rc::new(next);
                clash = clash.or(rival.map(|rival| (trace.len(), rival)));
            }
            for &(event, _) in proof.moves(place.state).iter().rev() {
                let next = proof.after(place, event).ok_or(Gap::Limit)?;
                pending.push((next, Rc::clone(&branch), trace.len(), Some(event), clash));
            }
        }
        Ok(())
    }

    /// The branch after a visit, and a state of one of its sets that it clashes with. `None` if the bound is passed.
    fn visit(&mut self, place: Place, branch: &Branch) -> Option<(Branch, Option<State>)> {
        let (proof, mut next, mut rivals, mut first_rival) =
            (self.proof, branch.clone(), Vec::new(), None);
        if self.evidence == Evidence::Pairs {
            let clashing = |others: &[Place]| -> Vec<State> {
                others
                    .iter()
                    .filter(|&&other| proof.clash(place, other))
                    .map(|other| other.state)
                    .collect()
            };
            rivals = clashing(&branch.visits);
            rivals.extend(
                self.rivals
                    .entry(place)
                    .or_insert_with(|| clashing(self.bases))
                    .iter(),
            );
        } else if !proof.has_identifier(place) {
            return Some((next, None));
        }
        for (set, room) in self
            .sets
            .iter()
            .zip(&mut next.room)
            .filter(|(set, _)| set.contains(&place.state))
        {
            match rivals.iter().find(|rival| set.contains(rival)) {
                Some(&rival) => first_rival = first_rival.or(Some(rival)),
                None => *room = room.checked_sub(1)?,
            }
        }
        next.visits.extend(
            (self.evidence == Evidence::Pairs && next.room != branch.room).then_some(place),
        );
        Some((next, first_rival))
    }
}
