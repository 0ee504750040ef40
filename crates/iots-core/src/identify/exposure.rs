//! Words against a step that leads into a compatible state, such as a disconnect that does not disconnect.
//!
//! No test is sure to tell compatible states apart, so such a fault lies outside every relaxed bound. But a real
//! system ignores or rejects the inputs that the spec leaves out, and makes the choices that it allows. For each of
//! these two ways of completing a *rival*, a state gets words after which the rival would do what the state forbids.
//! No proof rests on them.
//!
//! One backward search over the pairs gives each its distance from being exposed. A state's word then goes from one
//! nearest exposure to the next, for as long as any rival is left that it can still expose.

use super::{Distinguisher, DistinguisherId, Identifiers, InputStateId};
use crate::model::look_up;
use crate::tables::{Id, Interner, Rows, Table, private_id};
use crate::{Event, Model, Move, StateId};

/// The most edges between pairs that are looked at, and the most steps in following rivals. Past either, the words
/// found so far must do.
const MAX_EDGES: usize = 8_000_000;
const MAX_WORK: usize = 60_000_000;

private_id!(PairId);

/// What a rival does with an input that it lacks.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Completion {
    Ignores,
    Rejects,
}

/// Where a trace has led a state and its rival.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pair {
    own: StateId,
    rival: StateId,
}

/// The way to the nearest exposure of a pair.
#[derive(Clone, Copy)]
struct Exposure {
    distance: u32,
    /// `None` if it is enough to observe.
    first: Option<Event>,
}

/// What becomes of a rival in one event.
#[derive(Clone, Copy)]
enum Fate {
    Follows(StateId),
    Exposed,
    /// It cannot take the event, or has run into the state itself.
    Lost,
}

struct Search<'a> {
    model: &'a Model,
    completion: Completion,
    pairs: Interner<Pair>,
    exposures: Table<PairId, Option<Exposure>>,
    work: usize,
}

impl Identifiers {
    /// Adds words against the states that the identifiers do not separate.
    pub(crate) fn expose_compatible_states(&mut self, model: &Model) {
        for completion in [Completion::Ignores, Completion::Rejects] {
            let starts = InputStateId::all(self.states.len())
                .flat_map(|own| self.unseparated_from(own).map(move |rival| (own, rival)));
            let starts = starts.map(|(own, rival)| Pair {
                own: self.states[own],
                rival: self.states[rival],
            });
            let mut search = Search::new(model, completion, starts);
            for own in InputStateId::all(self.states.len()) {
                let state = self.states[own];
                let mut left: Vec<StateId> = self
                    .unseparated_from(own)
                    .map(|rival| self.states[rival])
                    .collect();
                left.retain(|&rival| {
                    let pair = Pair { own: state, rival };
                    search.exposure(pair).is_some()
                        && !search.is_exposed(self, &self.roots[own], pair)
                });
                while let Some(trace) = search.word(state, &mut left) {
                    self.add_trace(own, &trace);
                }
            }
        }
    }
}

impl<'a> Search<'a> {
    fn new(model: &'a Model, completion: Completion, starts: impl Iterator<Item = Pair>) -> Self {
        let pairs = starts.take(MAX_EDGES / 4).collect();
        let mut search = Self {
            model,
            completion,
            pairs,
            exposures: Table::default(),
            work: 0,
        };
        let mut edges: Vec<(usize, (PairId, Option<Event>))> = Vec::new();
        let (mut at_once, mut after_input): (Vec<PairId>, Vec<PairId>) = Default::default();
        while let Some(&pair) = search
            .pairs
            .get_index(search.exposures.len())
            .filter(|_| edges.len() < MAX_EDGES)
        {
            let from = search.exposures.push(None);
            if search.shows_more(pair) {
                search.exposures[from] = Some(Exposure {
                    distance: 0,
                    first: None,
                });
                at_once.push(from);
                continue;
            }
            for (event, own) in model.edges(pair.own) {
                match search.fate(pair, event) {
                    Fate::Follows(rival) => {
                        edges.push((
                            search.pairs.insert_full(Pair { own, rival }).0,
                            (from, Some(event)),
                        ));
                    }
                    Fate::Exposed if search.exposures[from].is_none() => {
                        search.exposures[from] = Some(Exposure {
                            distance: 1,
                            first: Some(event),
                        });
                        after_input.push(from);
                    }
                    Fate::Exposed | Fate::Lost => {}
                }
            }
        }
        let incoming = Rows::group(search.pairs.len(), edges.iter().copied());
        let mut queue = std::collections::VecDeque::from([at_once, after_input].concat());
        while let Some(to) = queue.pop_front() {
            let distance = search.exposures[to].map_or(0, |exposure| exposure.distance) + 1;
            for &(from, first) in incoming.row(to.index()) {
                if search.exposures[from].is_none() {
                    search.exposures[from] = Some(Exposure { distance, first });
                    queue.push_back(from);
                }
            }
        }
        search
    }

    fn exposure(&self, pair: Pair) -> Option<Exposure> {
        *self.exposures.get(self.pairs.get_index_of(&pair)?)?
    }

    /// Whether the rival may make an observation that the state forbids.
    fn shows_more(&self, Pair { own, rival }: Pair) -> bool {
        self.model
            .observations(rival)
            .iter()
            .any(|&(seen, _)| self.model.step(own, seen.into()).is_none())
    }

    fn fate(&self, pair @ Pair { own, rival }: Pair, event: Event) -> Fate {
        let next = match (event, self.model.step(rival, event)) {
            (Event::Output(_) | Event::Quiet, _) if self.shows_more(pair) => return Fate::Exposed,
            (_, Some(next)) => next,
            (Event::Input(_), None) if self.model.is_input_state(rival) => match self.completion {
                Completion::Ignores => rival,
                Completion::Rejects => return Fate::Exposed,
            },
            (_, None) => return Fate::Lost,
        };
        if self.model.step(own, event) == Some(next) {
            Fate::Lost
        } else {
            Fate::Follows(next)
        }
    }

    /// Whether a rival would fail an identifier as it is.
    fn is_exposed(
        &mut self,
        identifiers: &Identifiers,
        roots: &[DistinguisherId],
        start: Pair,
    ) -> bool {
        let mut reached: Interner<(DistinguisherId, Pair)> =
            roots.iter().map(|&root| (root, start)).collect();
        for index in 0.. {
            let Some(&(id, pair)) = reached.get_index(index).filter(|_| self.work < MAX_WORK)
            else {
                break;
            };
            let Distinguisher { first, next } = identifiers.distinguisher(id);
            for (event, own) in self.model.outcomes(pair.own, *first) {
                self.work += 4;
                match (self.fate(pair, event), look_up(next, event)) {
                    (Fate::Exposed, Some(_)) => return true,
                    (Fate::Exposed, None) if *first == Move::Wait => return true,
                    (Fate::Follows(rival), Some(id)) => {
                        reached.insert((id, Pair { own, rival }));
                    }
                    _ => {}
                }
            }
        }
        self.shows_more(start)
    }

    /// A trace of a state that, with one more observation, exposes some of the rivals that are `left`. It removes them.
    fn word(&mut self, mut own: StateId, left: &mut Vec<StateId>) -> Option<Vec<Event>> {
        let mut trace: Vec<Event> = Vec::new();
        // Each rival that may yet be exposed, and where it is.
        let mut following: Vec<(StateId, StateId)> =
            left.iter().map(|&rival| (rival, rival)).collect();
        let mut exposed: Vec<StateId> = Vec::new();
        while self.work < MAX_WORK {
            self.work += following.len();
            let ways = following
                .iter()
                .filter_map(|&(_, rival)| self.exposure(Pair { own, rival }));
            let Some(Exposure { first, .. }) = ways.min_by_key(|exposure| exposure.distance) else {
                break;
            };
            // Where observing exposes a rival, the word goes on after an observation that keeps another in reach.
            let keeps_one = |&(event, to): &(Event, StateId)| {
                following
                    .iter()
                    .any(|&(_, rival)| match self.fate(Pair { own, rival }, event) {
                        Fate::Follows(rival) => self.exposure(Pair { own: to, rival }).is_some(),
                        Fate::Exposed | Fate::Lost => false,
                    })
            };
            let onwards = first.or_else(|| {
                self.model
                    .outcomes(own, Move::Wait)
                    .find(keeps_one)
                    .map(|(event, _)| event)
            });
            following.retain_mut(|(rival, at)| {
                let fate = self.fate(Pair { own, rival: *at }, onwards.unwrap_or(Event::Quiet));
                match fate {
                    Fate::Follows(next) => *at = next,
                    Fate::Exposed => exposed.push(*rival),
                    Fate::Lost => {}
                }
                matches!(fate, Fate::Follows(_))
            });
            let Some(event) = onwards else { break };
            trace.push(event);
            own = self.model.step(own, event)?;
        }
        exposed.sort_unstable();
        left.retain(|rival| exposed.binary_search(rival).is_err());
        (!exposed.is_empty()).then_some(trace)
    }
}
