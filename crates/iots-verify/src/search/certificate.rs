//! Following a certificate. Whatever in it makes no sense is passed over.

use iots_core::certificate::{Argument, Certificate, Distinguisher, Identifiers};
use iots_core::{Event, Move, StateId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::basis::Basis;
use super::{ATTEMPT_WORK, bases, converge};
use crate::Rule;
use crate::checker::automaton::State;
use crate::checker::convergence::Step;
use crate::checker::counting::{Base, Evidence};
use crate::checker::graph::{Node, Target};
use crate::checker::{Proof, Proved};

/// The most work with a certificate, which takes some minutes.
const WORK: u64 = 20_000_000_000;

/// The last edge of the trace to a state, with the certificate's number for its source.
type Edge = (StateId, (State, Event));

/// The checker's state for each of the certificate's, and the edge that it is reached by.
struct States(Vec<Option<(State, Option<Edge>)>>);

impl States {
    /// Also the last step of the trace to each input state, each after those before it.
    fn of(proof: &Proof<'_>, certificate: &Certificate) -> (Self, Vec<Step>) {
        let mut children: FxHashMap<StateId, Vec<(StateId, Event)>> = FxHashMap::default();
        for (child, parent) in certificate.parents.iter().enumerate().skip(1) {
            parent.inspect(|&(parent, event)| {
                children
                    .entry(parent)
                    .or_default()
                    .push((StateId::new(child), event))
            });
        }
        let (mut states, mut basis) = (vec![None; certificate.parents.len().max(1)], Vec::new());
        let mut pending = vec![(StateId::new(0), State::INITIAL, None, None)];
        while let Some((id, state, edge, step)) = pending.pop() {
            states[id.index()] = Some((state, edge));
            let takes_inputs = proof.spec().takes_inputs(state);
            basis.extend(step.filter(|_| takes_inputs));
            for (child, event) in children.remove(&id).unwrap_or_default() {
                let step = if takes_inputs {
                    Some((state, event))
                } else {
                    step
                };
                pending.extend(
                    proof
                        .spec()
                        .after(state, event)
                        .map(|to| (child, to, Some((id, (state, event))), step)),
                );
            }
        }
        (Self(states), basis)
    }

    fn get(&self, id: StateId) -> Option<State> {
        Some((*self.0.get(id.index())?)?.0)
    }

    /// The move in each state of the trace to one.
    fn moves_to(&self, id: StateId) -> FxHashMap<State, Move> {
        let edge = |id: StateId| (*self.0.get(id.index())?)?.1;
        let edges = std::iter::successors(edge(id), |&(parent, _)| edge(parent));
        edges
            .map(|(_, (state, event))| (state, event.into()))
            .collect()
    }

    fn strategy(&self, moves: &[(StateId, Move)]) -> FxHashMap<State, Move> {
        moves
            .iter()
            .filter_map(|&(at, chosen)| Some((self.get(at)?, chosen)))
            .collect()
    }

    /// The base of a state, if a strategy is sure to lead there.
    fn base(
        &self,
        proof: &Proof<'_>,
        id: StateId,
        strategy: &FxHashMap<State, Move>,
    ) -> Option<Base> {
        proof
            .preamble(|place| strategy.get(&place.state).copied())
            .filter(|own| Some(own.state()) == self.get(id))
    }
}

/// The proof that a certificate leads to, if any.
pub(crate) fn follow(proof: &mut Proof<'_>, certificate: &Certificate) -> Option<(Proved, Rule)> {
    let (states, basis) = States::of(proof, certificate);
    proof.graph.work.set(WORK);
    let identifiers = match &certificate.identifiers {
        Identifiers::Words(words) => of_words(proof, &states, words),
        Identifiers::Distinguishers { nodes, roots } => {
            of_distinguishers(proof, &states, nodes, roots)
        }
    };
    let steps = |proof: &Proof<'_>, listed: &[(StateId, Move)]| -> Vec<Step> {
        listed
            .iter()
            .filter_map(|&(id, chosen)| {
                states
                    .get(id)
                    .map(|at| (at, first_event(proof, at, chosen)))
            })
            .collect()
    };
    match &certificate.argument {
        Argument::Convergence { order } => {
            proof.set_identifiers(identifiers.clone()).ok()?;
            converge(
                proof,
                &Basis {
                    steps: basis,
                    ..Basis::default()
                },
                &steps(proof, order),
                |_, _| identifiers,
            )
            .ok()
        }
        Argument::Chaining {
            preambles,
            basis,
            order,
        } => {
            let mut lacking: FxHashSet<State> = preambles
                .iter()
                .filter_map(|own| states.get(own.0))
                .collect();
            let found = preambles
                .iter()
                .filter_map(|(id, moves)| states.base(proof, *id, &states.strategy(moves)));
            let mut roots: Vec<Base> = found.filter(|root| lacking.remove(&root.state())).collect();
            roots.extend(bases::behind_choices(proof, lacking));
            let (spec, basis) = (
                proof.spec(),
                Basis {
                    roots,
                    steps: steps(proof, basis),
                    places: Vec::new(),
                },
            );
            let ends = basis
                .steps
                .iter()
                .filter_map(|&(from, event)| spec.forced_end(spec.after(from, event)?));
            let bases = preambles.len() + ends.filter(|&end| spec.takes_inputs(end)).count();
            // With extra states, a chain is known to have only the part of an identifier that forced steps make up.
            let only_forced = proof.claim().max_states > bases;
            let starts = identifiers
                .iter()
                .map(|(&state, &node)| (state, vec![node]))
                .collect();
            let known = identifiers
                .keys()
                .copied()
                .zip(proof.common(starts, only_forced))
                .collect();
            proof.set_identifiers(known).ok()?;
            converge(proof, &basis, &steps(proof, order), |_, _| identifiers).ok()
        }
        Argument::StateCounting {
            preambles,
            bases,
            sets,
        } => {
            proof.set_identifiers(identifiers).ok()?;
            let preambles: FxHashMap<StateId, _> = preambles
                .iter()
                .map(|(target, moves)| (*target, moves))
                .collect();
            let base = |&id: &StateId| {
                let moves = preambles
                    .get(&id)
                    .map_or_else(|| states.moves_to(id), |moves| states.strategy(moves));
                states.base(proof, id, &moves)
            };
            let bases: Vec<Base> = bases::with_ways(proof, bases.iter().filter_map(base).collect());
            let sets: Vec<Vec<State>> = match proof.claim().is_relaxed {
                true => vec![proof.spec().input_states().collect()],
                false => sets
                    .iter()
                    .map(|set| set.iter().filter_map(|&id| states.get(id)).collect())
                    .collect(),
            };
            let counted = proof
                .count_states(&bases, &sets, Evidence::Identifiers)
                .or_else(|_| {
                    proof.graph.work.set(ATTEMPT_WORK);
                    proof.count_states(&bases, &sets, Evidence::Pairs)
                });
            Some((counted.ok()?, Rule::StateCounting))
        }
    }
}

/// The first event of a forced step.
fn first_event(proof: &Proof<'_>, state: State, chosen: Move) -> Event {
    match chosen {
        Move::Send(input) => Event::Input(input),
        Move::Wait => proof
            .spec()
            .observations(state)
            .first()
            .map_or(Event::Quiet, |edge| edge.0),
    }
}

/// The nodes for keys of a state and what is left to do there. `next` lists what is left after each event.
fn nodes<T: Copy + Ord + std::hash::Hash>(
    proof: &mut Proof<'_>,
    starts: Vec<(State, Vec<T>)>,
    next: impl Fn(State, bool, &[T]) -> Vec<(Event, Option<T>)>,
) -> FxHashMap<State, Node> {
    let spec = proof.spec();
    let idle: Vec<bool> = spec.states().map(|state| proof.is_idle(state)).collect();
    let states: Vec<State> = starts.iter().map(|start| start.0).collect();
    let nodes = proof.graph.unfold(
        starts.into_iter().map(Target::New).collect(),
        |_, (state, left)| {
            let mut edges = next(*state, idle[state.index()], left);
            edges.sort_unstable();
            edges.dedup();
            let edge = |group: &[(Event, Option<T>)]| {
                let (event, left): (Event, Vec<T>) =
                    (group[0].0, group.iter().filter_map(|edge| edge.1).collect());
                let to = spec.after(*state, event)?;
                Some(match event {
                    Event::Quiet if idle[state.index()] => (event, Target::Old(Node::SAME)),
                    _ if left.is_empty() => (event, Target::Old(Node::UNKNOWN)),
                    _ => (event, Target::New((to, left))),
                })
            };
            edges.chunk_by(|a, b| a.0 == b.0).filter_map(edge).collect()
        },
    );
    states.into_iter().zip(nodes).collect()
}

/// What is left of a word is the number of its rest, or `None` at its end. Words that end alike share their rests.
fn of_words(
    proof: &mut Proof<'_>,
    states: &States,
    listed: &[(StateId, Vec<Vec<Move>>)],
) -> FxHashMap<State, Node> {
    let (spec, mut rests, mut numbers) = (proof.spec(), Vec::new(), FxHashMap::default());
    let mut prepend = |rest: Option<usize>, &first: &Move| {
        Some(*numbers.entry((first, rest)).or_insert_with(|| {
            rests.push((first, rest));
            rests.len() - 1
        }))
    };
    let start = |(id, words): &(StateId, Vec<Vec<Move>>)| {
        Some((
            states.get(*id)?,
            words
                .iter()
                .map(|word| word.iter().rev().fold(None, &mut prepend))
                .collect(),
        ))
    };
    let starts = if spec.has_choices() {
        Vec::new()
    } else {
        listed.iter().filter_map(start).collect()
    };
    nodes(proof, starts, |state, is_idle, left: &[Option<usize>]| {
        let seen = spec.observations(state)[0].0;
        if !spec.takes_inputs(state) && !is_idle {
            return left.iter().map(|&own| (seen, Some(own))).collect();
        }
        let go_on = |&own: &usize| match rests[own] {
            (Move::Send(input), rest) => (Event::Input(input), Some(rest)),
            (Move::Wait, rest) => (seen, Some(rest)),
        };
        left.iter()
            .flatten()
            .map(go_on)
            .chain(is_idle.then_some((Event::Quiet, None)))
            .collect()
    })
}

/// What is left is a distinguisher, or `None` for one observation. A part must be listed before those that lead to it.
fn of_distinguishers(
    proof: &mut Proof<'_>,
    states: &States,
    parts: &[Distinguisher],
    roots: &[(StateId, Vec<usize>)],
) -> FxHashMap<State, Node> {
    let spec = proof.spec();
    let start = |(id, own): &(StateId, Vec<usize>)| {
        Some((
            states.get(*id)?,
            own.iter()
                .filter(|&&root| root < parts.len())
                .map(|&root| Some(root))
                .chain([None])
                .collect(),
        ))
    };
    nodes(
        proof,
        roots.iter().filter_map(start).collect(),
        |state, is_idle, left: &[Option<usize>]| {
            let (mut pending, mut edges) = (left.to_vec(), Vec::new());
            while let Some(own) = pending.pop() {
                let after = |event: Event| {
                    parts[own?]
                        .next
                        .iter()
                        .find(|edge| edge.0 == event && Some(edge.1) < own)
                        .map(|edge| Some(edge.1))
                };
                match own.map_or(Move::Wait, |own| parts[own].first) {
                    Move::Send(input) => {
                        edges.push((Event::Input(input), after(Event::Input(input))))
                    }
                    Move::Wait => {
                        edges.extend(
                            spec.observations(state)
                                .iter()
                                .map(|&(event, _)| (event, after(event))),
                        );
                        pending.extend(after(Event::Quiet).filter(|_| is_idle));
                    }
                }
            }
            edges
        },
    )
}
