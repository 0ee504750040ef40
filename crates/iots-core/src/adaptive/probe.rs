//! Random probes, for faults that hide behind more states than the bound allows.
//!
//! Such a fault shows after one particular word from one particular state. A probe is a chain of excursions: each goes
//! to a state that has had few visits for what a visit costs, takes some steps, and applies a distinguisher. There are
//! two kinds of steps, for two kinds of hidden state.
//!
//! - One that any other input leaves needs its very word. So each step is the one that the words which are under way
//!   have been continued by least often, and the words grow as the shorter ones are used up.
//! - One that outlasts the inputs which change nothing, like a count of retries, needs only a subsequence. So some
//!   excursions stay in each state for a long run of its loops.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::hash::BuildHasher;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::line::Line;
use super::narrowed::{Parents, likeliest_traces, trace_to};
use crate::identify::Identifiers;
use crate::model::step::Waiting;
use crate::suite::body::Body;
use crate::tables::Table;
use crate::{Analysis, Event, Model, Move, StateId};

/// A probe takes on no further state after so many events, or so many choices beyond its first state.
const MOST_EVENTS: usize = 400;
const MOST_CHOICES: usize = 2;
/// The most states that the search for the next state looks at.
const SEARCH_STATES: usize = 200;
/// The size of the table that counts words. It is hashed, so once it is crowded the steps are merely random.
const COUNTERS: usize = 1 << 22;
/// The longest word that is counted.
const LONGEST_WORD: usize = 8;
/// How much longer a word is than those that a state has had enough words for.
const WORD_LEAD: f64 = 2.0;
/// A word is begun on the way if it is worth this much for each step that it adds.
const LEAST_WORTH: f64 = 0.4;
/// The steps that go to runs of loops, for each that goes to words.
const LOOP_SHARE: f64 = 0.7;
/// The states in a row that get a run of loops, and its mean length for each loop that the state has.
const LOOP_STATES: usize = 4;
const STEPS_PER_LOOP: f64 = 4.0;

pub(super) struct Prober {
    random: Rng,
    waiting: Waiting,
    reset_cost: usize,
    access: Parents,
    bases: Vec<StateId>,
    /// The inputs on each input state's trace from the start.
    depths: Table<StateId, usize>,
    /// The words that have begun in each state, and the steps that have gone to all.
    words: Table<StateId, u64>,
    word_steps: u64,
    loop_steps: u64,
    counters: Vec<u32>,
    /// The states that are to have the next runs of loops.
    due: Vec<StateId>,
}

impl Prober {
    pub(super) fn new(model: &Model, waiting: Waiting, reset_cost: u32, seed: u64) -> Self {
        let access = likeliest_traces(model, |_| false);
        let inputs = |state: StateId| {
            let steps = std::iter::successors(access[state], |&(parent, _)| access[parent]);
            if model.is_input_state(state) {
                steps
                    .filter(|(_, event)| matches!(event, Event::Input(_)))
                    .count()
            } else {
                0
            }
        };
        Self {
            random: Rng::with_seed(seed),
            waiting,
            reset_cost: reset_cost as usize,
            bases: model.input_states().collect(),
            depths: model.states().map(inputs).collect(),
            access,
            words: Table::filled(model.states().len(), 0),
            word_steps: 0,
            loop_steps: 0,
            counters: vec![0; COUNTERS],
            due: Vec::new(),
        }
    }

    /// The next probe, for the analysis's model. `None` if that has no input state.
    pub(super) fn probe(&mut self, analysis: &Analysis) -> Option<Body> {
        let line = self.line(analysis)?;
        let model = &*analysis.reduction.model;
        let identifiers = analysis.identifiers().ok();
        Some(line.body(model, self.waiting, identifiers, self.random.u64(..)))
    }

    /// The trace that the next probe hopes for.
    pub(super) fn line(&mut self, analysis: &Analysis) -> Option<Line> {
        let (model, identifiers) = (&*analysis.reduction.model, analysis.identifiers().ok());
        let is_for_loops = (self.loop_steps as f64) < LOOP_SHARE * self.word_steps as f64;
        let start = if is_for_loops {
            self.next_due()?
        } else {
            self.best_start(model)?.0
        };
        let mut line = Line::default();
        line.follow(model, &trace_to(&self.access, start).1);
        (line.preamble, line.choices) = (line.events.len(), 0);
        if is_for_loops {
            self.take_loops(model, &mut line);
            self.loop_steps += (self.reset_cost + line.inputs()) as u64;
        } else {
            self.word_steps += (self.reset_cost + self.depths[start]) as u64;
            self.chain_words(model, identifiers, &mut line);
        }
        Some(line)
    }

    fn moves<'m>(&self, model: &'m Model, state: StateId) -> impl Iterator<Item = Move> + use<'m> {
        let waits = !model.is_idle(state, self.waiting);
        model
            .inputs(state)
            .iter()
            .map(|&(input, _)| Move::Send(input))
            .chain(waits.then_some(Move::Wait))
    }

    fn next_due(&mut self) -> Option<StateId> {
        if self.due.is_empty() {
            self.due.clone_from(&self.bases);
            self.random.shuffle(&mut self.due);
        }
        self.due.pop()
    }

    /// In each of a few states in a row, takes a long run of loops.
    fn take_loops(&mut self, model: &Model, line: &mut Line) {
        for _ in 0..LOOP_STATES {
            let at = line.end(model);
            let (loops, exits): (Vec<Move>, Vec<Move>) = self
                .moves(model, at)
                .partition(|&chosen| model.step_ends(at, chosen) == [at]);
            let mean = STEPS_PER_LOOP * loops.len() as f64;
            let length = (-mean * (1.0 - self.random.f64()).ln()) as usize;
            for _ in 0..length.min(MOST_EVENTS) {
                let chosen = loops[self.random.u64(..loops.len() as u64) as usize];
                line.step(model, chosen, &mut self.random);
            }
            if exits.is_empty() {
                return;
            }
            let chosen = exits[self.random.u64(..exits.len() as u64) as usize];
            line.step(model, chosen, &mut self.random);
        }
    }

    /// What one more word from a state is worth, in steps. Each state's words together are worth the same.
    fn worth(&self, state: StateId) -> f64 {
        (self.word_steps + 1) as f64 / (self.bases.len() as u64 * (self.words[state] + 1)) as f64
    }

    /// The length of the words that are worth trying from a state now.
    fn length(&self, model: &Model, state: StateId) -> usize {
        let moves = model.inputs(state).len().max(2) as f64;
        ((((self.words[state] + 1) as f64).log(moves) + WORD_LEAD) as usize).clamp(2, LONGEST_WORD)
    }

    /// What an excursion to a state yields for each step, if it takes so many to get there.
    fn yield_of(&self, model: &Model, state: StateId, distance: usize) -> f64 {
        self.worth(state) / (distance + self.length(model, state) + 1) as f64
    }

    /// The state that it pays best to go to after a reset, among a sample if there are many.
    fn best_start(&mut self, model: &Model) -> Option<(StateId, f64)> {
        let first = self.random.u64(..self.bases.len().max(1) as u64) as usize;
        let stride = self.bases.len().div_ceil(SEARCH_STATES).max(1);
        let sample = self.bases.iter().skip(first % stride).step_by(stride);
        let rated = sample.map(|&state| {
            (
                state,
                self.yield_of(model, state, self.depths[state] + self.reset_cost),
            )
        });
        rated.max_by(|first, second| first.1.total_cmp(&second.1))
    }

    /// Makes excursions for as long as going on pays better than a reset.
    fn chain_words(&mut self, model: &Model, identifiers: Option<&Identifiers>, line: &mut Line) {
        loop {
            self.take_words(model, line);
            let (end, choices) = (line.events.len(), line.choices);
            if let Some(identifiers) = identifiers {
                self.identify(model, identifiers, line);
            }
            let goes_on =
                line.events.len() - line.preamble < MOST_EVENTS && line.choices < MOST_CHOICES;
            let route = goes_on
                .then(|| self.route(model, line.end(model)))
                .flatten();
            line.follow(model, route.as_deref().unwrap_or_default());
            self.word_steps += line.events[end..]
                .iter()
                .filter(|(event, _)| matches!(event, Event::Input(_)))
                .count() as u64;
            if route.is_none() {
                // The test ends with a distinguisher that follows every answer.
                line.events.truncate(end);
                line.choices = choices;
                return;
            }
        }
    }

    /// Takes steps until no word that is worth it is under way.
    fn take_words(&mut self, model: &Model, line: &mut Line) {
        // The hash of each word that is under way, oldest first.
        let mut open: VecDeque<u64> = VecDeque::new();
        let mut owed = 0;
        for taken in 0.. {
            let at = line.end(model);
            let (length, is_short) = (
                self.length(model, at),
                line.events.len() - line.preamble < MOST_EVENTS,
            );
            if !model.is_input_state(at) {
                return;
            } else if taken == 0
                || (is_short && self.worth(at) >= LEAST_WORTH * length.saturating_sub(owed) as f64)
            {
                owed = owed.max(length);
            }
            if owed == 0 {
                return;
            }
            self.words[at] += u64::from(owed >= length);
            if open.len() == LONGEST_WORD {
                open.pop_front();
            }
            open.push_back(FxBuildHasher.hash_one(at.index() as u64));
            let slot =
                |word: u64, number: usize| ((word >> 8) as usize).wrapping_add(number) % COUNTERS;
            let moves: Vec<Move> = self.moves(model, at).collect();
            let (counters, random) = (&self.counters, &mut self.random);
            let uses = |number: &usize| {
                (
                    open.iter()
                        .map(|&word| u64::from(counters[slot(word, *number)]))
                        .sum::<u64>(),
                    random.u32(..),
                )
            };
            let Some(number) = (0..moves.len()).min_by_key(uses) else {
                return;
            };
            for word in &mut open {
                self.counters[slot(*word, number)] =
                    self.counters[slot(*word, number)].wrapping_add(1);
                *word = Rng::with_seed(*word ^ (number as u64 + 1)).u64(..);
            }
            line.step(model, moves[number], &mut self.random);
            (owed, self.word_steps) = (owed - 1, self.word_steps + 1);
        }
    }

    /// Follows one of the state's distinguishers.
    fn identify(&mut self, model: &Model, identifiers: &Identifiers, line: &mut Line) {
        let roots = identifiers.of(line.end(model));
        let root = roots.get(self.random.u64(..roots.len().max(1) as u64) as usize);
        line.identify(model, identifiers, root.copied(), &mut self.random);
    }

    /// A shortest trace without choices to the state that pays best, unless a reset pays better.
    fn route(&mut self, model: &Model, start: StateId) -> Option<Vec<Event>> {
        let mut best = (None, self.best_start(model)?.1);
        let mut parents: FxHashMap<StateId, Option<(StateId, Event)>> =
            FxHashMap::from_iter([(start, None)]);
        let (mut queue, mut visited) = (VecDeque::from([(start, 0)]), 0);
        while let Some((state, inputs)) = queue.pop_front().filter(|_| visited < SEARCH_STATES) {
            if model.is_input_state(state) {
                visited += 1;
                let own = self.yield_of(model, state, inputs);
                best = if own >= best.1 {
                    (Some(state), own)
                } else {
                    best
                };
            }
            for (event, to) in model
                .edges(state)
                .filter(|&(event, _)| model.is_forced(state, event))
            {
                if let Entry::Vacant(entry) = parents.entry(to) {
                    entry.insert(Some((state, event)));
                    match event {
                        Event::Input(_) => queue.push_back((to, inputs + 1)),
                        Event::Output(_) | Event::Quiet => queue.push_front((to, inputs)),
                    }
                }
            }
        }
        let steps = std::iter::successors(parents[&best.0?], |(parent, _)| parents[parent]);
        let mut route: Vec<Event> = steps.map(|(_, event)| event).collect();
        route.reverse();
        Some(route)
    }
}
