//! One chained suite for some identifiers.
//!
//! The distinguishers that are words of forced steps go into the chains. Any other is applied by the plan, at each base
//! and each visit, so it is never known only by way of a chain.

use std::sync::Arc;

use super::Chains;
use super::basis::Basis;
use super::forced::{Forced, trace};
use super::suite::{Chained, Frame};
use super::table::ForcedTable;
use crate::generate::convergence::{self, MOST_EXTRA_STATES, Partial, Proved};
use crate::generate::load::Load;
use crate::generate::state_counting::{Rooted, plan_beside};
use crate::generate::{Candidate, Job};
use crate::identify::{DistinguisherId, Family, Identifiers, InputStateId, drop_prefixes};
use crate::model::machine::{State, Word};
use crate::tables::{Id, Table};
use crate::{Move, Options, StateId};

/// The most pairs of states that get a separator of their own, because forced steps do not tell them apart.
const MAX_SEPARATORS: usize = 50_000;
/// The most members of a basis for which words are sought by their responses.
const MOST_MEMBERS: usize = 300;

pub(super) struct Builder<'a> {
    job: &'a Job<'a>,
    pub(super) forced: Forced<'a>,
    frame: Arc<Frame>,
    /// The identifiers that state counting has. They leave only compatible states together.
    usual: &'a Identifiers,
    /// The options for the table of forced steps, where each state without a base counts as an extra one.
    options: Options,
    load: Load,
    /// Whether words may be sought [by their responses](Self::by_responses).
    pub(super) has_responses: bool,
}

impl<'a> Builder<'a> {
    /// `None` if there is nothing to chain, or a limit is passed.
    pub(super) fn new(job: &'a Job<'a>) -> Option<Self> {
        let (model, extra_states) = (job.model(), job.depth() - 1);
        (extra_states <= MOST_EXTRA_STATES).then_some(())?;
        let forced = Forced::new(model, job.waiting);
        let basis = Basis::new(job, &forced)?;
        basis
            .members
            .iter()
            .find(|&&state| forced.steps(state).next().is_some())?;
        let is_plain = extra_states == 0 && job.options.max_length.is_none();
        let has_responses =
            is_plain && basis.members.len() <= MOST_MEMBERS && forced.has_responses();
        let table = ForcedTable::new(&forced, &basis, has_responses)?;
        let options = Options {
            extra_states,
            max_length: job
                .options
                .max_length
                .map(|cap| cap.saturating_add(table.surplus)),
            reset_cost: job.options.reset_cost.saturating_sub(table.surplus as u32),
            ..job.options.clone()
        };
        let load = Load::of(&table.machine, &options).ok()?;
        let bases = basis
            .members
            .iter()
            .copied()
            .filter(|&state| model.is_input_state(state))
            .collect();
        let frame = Arc::new(Frame {
            model: Arc::clone(model),
            basis,
            table,
            bases,
        });
        Some(Self {
            job,
            forced,
            frame,
            usual: job.identifiers().ok()?,
            options,
            load,
            has_responses,
        })
    }

    /// Whether these identifiers of the forced steps will do. With extra states they must tell each two states with bases
    /// apart, unless those are compatible, since only words of forced steps are known along a chain.
    pub(super) fn can_use(&self, own: &Identifiers) -> bool {
        let pairs = own.states.entries().flat_map(|(first, _)| {
            own.unseparated_from(first)
                .map(move |second| (first, second))
        });
        let left =
            pairs.filter(|&(first, second)| first < second && self.usual.separates(first, second));
        let has_base = |place: InputStateId| self.frame.basis.links[own.states[place]].is_some();
        let hinders = |(count, (first, second)): (usize, (InputStateId, InputStateId))| {
            count >= MAX_SEPARATORS
                || (self.options.extra_states > 0 && has_base(first) && has_base(second))
        };
        let branches = |&state: &StateId| {
            own.of(state)
                .iter()
                .any(|&id| self.forced.word(own, state, id).is_none())
        };
        !own.gave_up && !left.enumerate().any(hinders) && !self.frame.bases.iter().any(branches)
    }

    /// The suite in which each visit gets these identifiers of the forced steps, and what they lack.
    pub(super) fn harmonised(&self, own: &Identifiers) -> Option<Candidate> {
        self.with_identifiers(&self.completed(own.clone())?)
    }

    /// The usual identifiers take any step, which only a proof without extra states allows.
    pub(super) fn with_usual_identifiers(&self) -> Option<Candidate> {
        (self.options.extra_states == 0).then(|| self.with_identifiers(self.usual))?
    }

    /// The suite in which only the bases get identifiers of the forced steps, the shortest of these. Any other visit gets
    /// its own best words against the states that they separate, and what they lack. That too allows no extra states.
    pub(super) fn by_responses(&self, all: &[Identifiers]) -> Option<Candidate> {
        let table = self.has_responses.then_some(&self.frame.table)?;
        let families = all.iter().map(|own| {
            (
                own,
                Family {
                    words: self.split(own).0,
                },
            )
        });
        let (own, mut family) = families.min_by_key(|(_, family)| self.cost_at_bases(family))?;
        let mut lacking = self.completed(own.cleared())?;
        let (required, branching) = self.split(&lacking);
        for (words, more) in family.words.iter_mut().zip(required.iter()) {
            words.extend_from_slice(more);
            drop_prefixes(words);
        }
        let place = |member: &Option<StateId>| {
            own.states
                .binary_search(&(*member)?)
                .ok()
                .map(InputStateId::new)
        };
        let places: Table<State, Option<InputStateId>> = table.members.iter().map(place).collect();
        let with_places = || {
            places
                .entries()
                .filter_map(|(state, &place)| Some((state, place?)))
        };
        let mut rivals = Table::filled(places.len(), Vec::new());
        for (state, first) in with_places() {
            let separated = with_places()
                .filter(|&(_, second)| first != second && own.separates(first, second));
            rivals[state].extend(separated.map(|(rival, _)| rival));
        }
        let (machine, options) = (&table.machine, &self.options);
        let (chains, covers) = Partial {
            machine,
            rivals: &rivals,
            family: &family,
            required: &required,
            options,
        }
        .prove()?;
        for (state, place) in with_places() {
            // These words become identifiers, so they are checked as the chains were.
            let is_covered = |&rival: &State| {
                covers[state]
                    .iter()
                    .any(|word| machine.tells_apart(word, state, rival))
            };
            rivals[state].iter().all(is_covered).then_some(())?;
            for word in &covers[state] {
                lacking.add_trace(
                    place,
                    &trace(
                        self.forced.model,
                        own.states[place],
                        word.iter().map(|&by| machine.moves[by]),
                    ),
                );
            }
        }
        self.suite(chains, &lacking, branching, own)
    }

    /// Identifiers for the spec, from those for its forced steps.
    fn completed(&self, mut own: Identifiers) -> Option<Identifiers> {
        own.separate_the_rest(self.forced.model, self.usual);
        own.separate_all_but_compatible().then_some(())?;
        own.expose_compatible_states(self.forced.model);
        Some(own)
    }

    fn with_identifiers(&self, identifiers: &Identifiers) -> Option<Candidate> {
        let (words, branching) = self.split(identifiers);
        let job = Job {
            options: &self.options,
            relaxed: None,
            ..*self.job
        };
        let chains = convergence::prove(
            &job,
            &self.frame.table.machine,
            &self.load,
            &Family { words },
        )
        .ok()?;
        self.suite(chains, identifiers, branching, identifiers)
    }

    /// The distinguishers of each member of the basis that are words of forced steps, and the others.
    fn split(
        &self,
        identifiers: &Identifiers,
    ) -> (
        Table<State, Vec<Word>>,
        Table<StateId, Vec<DistinguisherId>>,
    ) {
        let (forced, Frame { basis, table, .. }) = (&self.forced, &*self.frame);
        let numbered = |word: Vec<Move>| {
            word.into_iter()
                .map(|chosen| table.machine.move_id(chosen))
                .collect()
        };
        let mut words: Table<State, Vec<Word>> = Table::filled(table.members.len(), Vec::new());
        let mut branching = Table::filled(basis.links.len(), Vec::new());
        for (own, state) in words
            .iter_mut()
            .zip(table.members.iter())
            .filter_map(|(own, &at)| Some((own, at?)))
        {
            let observes =
                forced.begins_step(state, Move::Wait) && forced.step(state, Move::Wait).is_some();
            own.extend(observes.then(|| numbered(vec![Move::Wait])));
            for &root in identifiers.of(state) {
                match forced.word(identifiers, state, root) {
                    Some(word) => own.extend((!word.is_empty()).then(|| numbered(word))),
                    None => branching[state].push(root),
                }
            }
            drop_prefixes(own);
        }
        (words, branching)
    }

    /// About what it costs to apply a family's words at the bases.
    fn cost_at_bases(&self, family: &Family) -> usize {
        let cost = |(state, words): (State, &Vec<Word>)| -> usize {
            words
                .iter()
                .map(|word| 1 + self.frame.table.machine.depths[state] as usize + word.len())
                .sum()
        };
        family.words.entries().map(cost).sum()
    }

    /// The chains, and a plan that has these `identifiers` behind a choice. The bases have those `of_bases`.
    fn suite(
        &self,
        chains: Proved,
        identifiers: &Identifiers,
        branching: Table<StateId, Vec<DistinguisherId>>,
        of_bases: &Identifiers,
    ) -> Option<Candidate> {
        let beside = Chains {
            forced: &self.forced,
            basis: &self.frame.basis,
            identifiers,
            branching,
        };
        let rest = Rooted::new(plan_beside(&beside, self.job.depth(), &self.frame.bases)?);
        let suite = Chained {
            frame: Arc::clone(&self.frame),
            chains,
            rest,
            identifiers: of_bases.for_certificate(),
        };
        suite.into_candidate(self.job).ok()
    }
}
