//! Tests that take each of a list of steps, and check what follows. Each goes on to the nearest step that is left.

use std::collections::BTreeSet;

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::allowance::Room;
use super::ways;
use crate::adaptive::line::Line;
use crate::adaptive::narrowed::{Parents, likeliest_traces};
use crate::model::step::Waiting;
use crate::model::submodel::Submodel;
use crate::tables::Table;
use crate::{Analysis, Event, Model, Move, SpecStateId, StateId};

/// A test takes on no further step after so many events, since a long one is slow to shrink.
const MOST_EVENTS: usize = 300;
/// The most pairs of moves that are looked at for leftovers, in all states together, and the fewest in each.
const MOST_PAIRS: usize = 200_000;
const FEWEST_PAIRS: usize = 8;
/// How often a step is planned if the system's choices keep the test from it.
const MOST_ROUNDS: usize = 20;

pub(super) struct Tour {
    access: Parents,
    pending: Table<StateId, Vec<(Move, Check)>>,
    /// The states that may have some, in the order in which tests begin there, last first.
    starts: Vec<StateId>,
    /// The rounds that begin when those steps have been taken, last first.
    later: Vec<Vec<(StateId, Move, Check)>>,
}

/// What follows a step.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Check {
    Move(Move),
    /// The distinguisher with this number, and in later tests those after it.
    State(usize),
}

/// The steps into and out of the states that a suite takes for one.
pub(super) struct MergedSteps {
    /// It has all the states as they were written.
    model: Model,
    tour: Tour,
    untaken: BTreeSet<(StateId, Move)>,
    rounds: usize,
}

impl Tour {
    /// Each step that changes the state, followed by each move whose answer it changes. A system that does only a
    /// part of the step gives the old answer, in a state that the spec does not have.
    pub(super) fn of_leftovers(model: &Model, waiting: Waiting, random: &mut Rng) -> Self {
        let most = FEWEST_PAIRS.max(MOST_PAIRS / model.input_states().count().max(1));
        let mut pairs = Vec::new();
        for state in model.input_states() {
            let mut firsts = moves(model, state, waiting);
            random.shuffle(&mut firsts);
            firsts.truncate(most);

            let each = most / firsts.len().max(1);
            for first in firsts {
                let ends = model.step_ends(state, first);
                let Some(&end) = ends.iter().find(|&&end| end != state) else {
                    continue;
                };
                let mut seconds = moves(model, end, waiting);
                random.shuffle(&mut seconds);
                for second in seconds.into_iter().take(each) {
                    if !answer(model, state, second).eq(answer(model, end, second)) {
                        pairs.push((state, first, Check::Move(second)));
                    }
                }
            }
        }

        // Such a fault mostly goes with the two moves, so each two are tried in one state before any in a second.
        let mut later = ways::in_rounds(
            pairs.into_iter(),
            |&(_, first, second)| (first, second),
            random,
        );
        later.reverse();
        Self {
            later,
            ..Self::new(model)
        }
    }

    fn new(model: &Model) -> Self {
        Self {
            access: likeliest_traces(model, |_| false),
            pending: Table::filled(model.states().len(), Vec::new()),
            starts: Vec::new(),
            later: Vec::new(),
        }
    }

    fn add(&mut self, state: StateId, step: Move, check: Check) {
        if self.pending[state].is_empty() {
            self.starts.push(state);
        }
        self.pending[state].push((step, check));
    }

    fn shuffle(&mut self, random: &mut Rng) {
        random.shuffle(&mut self.starts);
        for &state in &self.starts {
            random.shuffle(&mut self.pending[state]);
        }
    }

    fn next_start(&mut self, random: &mut Rng) -> Option<StateId> {
        loop {
            match self.starts.last() {
                Some(&state) if !self.pending[state].is_empty() => return Some(state),
                Some(_) => _ = self.starts.pop(),
                None => {
                    for (state, step, check) in self.later.pop()? {
                        self.add(state, step, check);
                    }
                    self.shuffle(random);
                }
            }
        }
    }

    /// The next line, on the model of `analysis`. That has the traces of the tour's `model`, but maybe fewer states.
    pub(super) fn line(
        &mut self,
        model: &Model,
        analysis: &Analysis,
        room: Room,
        random: &mut Rng,
    ) -> Option<Line> {
        let start = self.next_start(random)?;
        let reduced = &**analysis.model();
        let mut own = ways::line_to(model, &self.access, start);
        let mut line = Line::default();
        catch_up(reduced, &mut line, &own);
        line.preamble = line.events.len();

        while let Some((step, check)) = self.pending[own.end(model)].pop() {
            let state = own.end(model);
            own.step(model, step, random);
            catch_up(reduced, &mut line, &own);
            match (check, analysis.identifiers()) {
                (Check::Move(second), _) => line.step(reduced, second, random),
                (Check::State(number), Ok(identifiers)) => {
                    let roots = identifiers.of(line.end(reduced));
                    if number + 1 < roots.len() {
                        self.add(state, step, Check::State(number + 1));
                    }
                    line.identify(reduced, identifiers, roots.get(number).copied(), random);
                }
                (Check::State(_), Err(_)) => {}
            }
            catch_up(model, &mut own, &line);

            // After a choice the system may be elsewhere, and further steps would be lost.
            let is_long = own.events.len() - own.preamble >= MOST_EVENTS;
            if own.choices > 0 || is_long || room.is_filled_by(model, &own) {
                break;
            }
            let has_steps = |state: StateId| !self.pending[state].is_empty();
            match ways::route(model, own.end(model), has_steps) {
                Some(route) => own.follow(model, &route),
                None => break,
            }
        }
        Some(line)
    }
}

impl MergedSteps {
    /// `None` if no states were merged. `narrowed` is a part of the analysis's model.
    pub(super) fn new(
        analysis: &Analysis,
        narrowed: Submodel,
        waiting: Waiting,
        random: &mut Rng,
    ) -> Option<Self> {
        let classes = merged_classes(analysis);
        if classes.is_empty() {
            return None;
        }
        let Submodel {
            model, original, ..
        } = narrowed;
        let is_merged = |state: StateId| {
            classes.contains(&analysis.reduction.representative[original[state.index()].index()])
        };

        let mut untaken = BTreeSet::new();
        for state in model.input_states() {
            for step in moves(&model, state, waiting) {
                if is_merged(state) || model.step_ends(state, step).into_iter().any(is_merged) {
                    untaken.insert((state, step));
                }
            }
        }
        let mut steps = Self {
            tour: Tour::new(&model),
            model,
            untaken,
            rounds: 0,
        };
        steps.plan(random);
        Some(steps)
    }

    pub(super) fn left(&self) -> usize {
        self.untaken.len()
    }

    pub(super) fn observe(&mut self, trace: &[Event]) {
        let mut state = self.model.initial();
        for &event in trace {
            self.untaken.remove(&(state, event.into()));
            match self.model.step(state, event) {
                Some(to) => state = to,
                None => return,
            }
        }
    }

    pub(super) fn line(
        &mut self,
        analysis: &Analysis,
        room: Room,
        random: &mut Rng,
    ) -> Option<Line> {
        loop {
            let line = self.tour.line(&self.model, analysis, room, random);
            if line.is_some() || !self.model.has_choices() || self.rounds == MOST_ROUNDS {
                return line;
            }
            self.plan(random);
        }
    }

    fn plan(&mut self, random: &mut Rng) {
        for &(state, step) in &self.untaken {
            self.tour.add(state, step, Check::State(0));
        }
        self.tour.shuffle(random);
        self.rounds += 1;
    }
}

/// The representatives of the classes that have more than one written state. The ages of a timer do not count.
fn merged_classes(analysis: &Analysis) -> FxHashSet<StateId> {
    let model = analysis.model();
    let written = |state: StateId| -> BTreeSet<SpecStateId> {
        let members = model.members(state).iter();
        members.flat_map(|&own| model.spec().origins(own)).collect()
    };

    let mut firsts: FxHashMap<StateId, BTreeSet<SpecStateId>> = FxHashMap::default();
    let mut classes = FxHashSet::default();
    for state in model.input_states() {
        let class = analysis.reduction.representative[state.index()];
        if class != state
            && *firsts.entry(class).or_insert_with(|| written(class)) != written(state)
        {
            classes.insert(class);
        }
    }
    classes
}

/// The moves that are steps.
fn moves(model: &Model, state: StateId, waiting: Waiting) -> Vec<Move> {
    let is_step = |&own: &Move| own != Move::Wait || !model.is_idle(state, waiting);
    model.moves(state).filter(is_step).collect()
}

/// The events of a step, with the first of each choice. There is none if the move is unspecified.
fn answer(model: &Model, state: StateId, chosen: Move) -> impl Iterator<Item = Event> {
    let next = |&(_, at): &(Event, StateId)| match model.ends_step(at) {
        true => None,
        false => model.outcomes(at, Move::Wait).next(),
    };
    std::iter::successors(model.outcomes(state, chosen).next(), next).map(|(event, _)| event)
}

/// Lets a line follow the events that it lacks of another.
fn catch_up(model: &Model, line: &mut Line, ahead: &Line) {
    let lacking = ahead.events.iter().skip(line.events.len());
    let events: Vec<Event> = lacking.map(|&(event, _)| event).collect();
    line.follow(model, &events);
}
