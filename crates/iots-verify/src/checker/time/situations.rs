//! The situations of a written spec, as an automaton that is made as far as it is asked for.
//!
//! This follows "The timed model" in `docs/time.md`, and shares no code with what samples a spec or monitors a run.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::rc::Rc;
use std::time::Duration;

use iots_core::{Event, Label, OutputId, Spec, SpecStateId, TransitionId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::moves::Pause;
use super::rules::{Configurations, Location, Rules};
use super::zone::{Nanos, Variable, Zone};

/// The most bounds of zones that may be looked at.
const MAX_WORK: usize = 4_000_000_000;
/// The most bounds of zones that may be kept. Each takes 16 bytes.
const MAX_MEMORY: usize = 50_000_000;
/// What a zone costs besides its bounds, in the same units.
const OVERHEAD: usize = 10;

/// The work or the memory ran out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SituationId(usize);

#[derive(PartialEq, Eq, Hash)]
struct Situation {
    /// They are sorted, and include all that internal steps lead to in this instant.
    configurations: Vec<Configurations>,
    /// Whether silence has been seen, or an idle has ended, so that no more timers fire in this instant.
    is_settled: bool,
}

/// What may happen in a situation, but for pauses.
#[derive(Default)]
pub(super) struct Row {
    /// The inputs that are specified and the observations that are allowed, sorted.
    pub(super) edges: Vec<(Event, SituationId)>,
    /// Whether some configuration takes an input that is not specified.
    pub(super) withholds_inputs: bool,
    pub(super) times: BTreeMap<OutputId, Times>,
}

/// When an output may come.
#[derive(Clone, Copy)]
pub(super) struct Times {
    /// Its first and last moment, counted from the start of the wait. Both are zero if there is no wait.
    pub(super) earliest: Nanos,
    pub(super) latest: Nanos,
    /// Its longest deadline, which is [`Duration::MAX`] if it may have none.
    pub(super) deadline: Duration,
    /// Whether it is sure to be the last of its step, so that no deadline of a later output hurries it.
    pub(super) ends_step: bool,
}

enum Entry {
    /// An instant, and its row once that has been asked for.
    Instant(Rc<Situation>, Option<Rc<Row>>),
    /// A wait that may end with an output. The tester must observe, and can do nothing else.
    Waiting(Rc<Row>),
}

pub(super) struct Situations<'a> {
    rules: Rules<'a>,
    entries: Vec<Entry>,
    ids: FxHashMap<Rc<Situation>, SituationId>,
    paused: FxHashMap<(SituationId, Pause), SituationId>,
    work: usize,
    memory: usize,
}

impl<'a> Situations<'a> {
    pub(super) fn new(spec: &'a Spec) -> Self {
        Self {
            rules: Rules::new(spec),
            entries: Vec::new(),
            ids: FxHashMap::default(),
            paused: FxHashMap::default(),
            work: MAX_WORK,
            memory: MAX_MEMORY,
        }
    }

    pub(super) fn spend(&mut self, work: usize) -> Result<(), Limit> {
        self.work = self.work.checked_sub(work).ok_or(Limit)?;
        Ok(())
    }

    /// Counts something that is kept to the end, which is as large as so many bounds.
    pub(super) fn keep(&mut self, size: usize) -> Result<(), Limit> {
        self.memory = self.memory.checked_sub(size).ok_or(Limit)?;
        Ok(())
    }

    pub(super) fn start(&mut self) -> Result<SituationId, Limit> {
        self.instant(vec![self.rules.start()])
    }

    pub(super) fn row(&mut self, id: SituationId) -> Result<Rc<Row>, Limit> {
        let situation = match &self.entries[id.0] {
            Entry::Instant(_, Some(row)) | Entry::Waiting(row) => return Ok(Rc::clone(row)),
            Entry::Instant(situation, None) => Rc::clone(situation),
        };

        let mut row = Row::default();
        self.add_observations(&mut row, &situation.configurations, 0, situation.is_settled)?;
        self.add_inputs(&mut row, &situation)?;
        row.edges.sort_unstable();
        self.keep(2 * row.edges.len())?;

        let row = Rc::new(row);
        self.entries[id.0] = Entry::Instant(situation, Some(Rc::clone(&row)));
        Ok(row)
    }

    /// The situation once a pause has begun. There is none while the answer to a wait is outstanding.
    pub(super) fn pause(
        &mut self,
        id: SituationId,
        pause: Pause,
    ) -> Result<Option<SituationId>, Limit> {
        if let Some(&known) = self.paused.get(&(id, pause)) {
            return Ok(Some(known));
        }
        let Entry::Instant(situation, _) = &self.entries[id.0] else {
            return Ok(None);
        };

        let reached = self.explore(situation.configurations.clone(), Some(pause), usize::MAX)?;
        let next = if pause.hides_outputs {
            let ready = (reached.iter()).filter_map(|from| self.rules.ready(from, pause.length));
            self.intern(ready.collect(), true)?
        } else {
            self.answer_to_wait(&reached, pause.length)?
        };
        self.keep(OVERHEAD)?;
        self.paused.insert((id, pause), next);
        Ok(Some(next))
    }

    /// Whether a pause leads through more than so many zones.
    pub(super) fn has_more_ways(
        &mut self,
        id: SituationId,
        pause: Pause,
        ways: usize,
    ) -> Result<bool, Limit> {
        let start = self.configurations(id).to_vec();
        Ok(self.explore(start, Some(pause), ways)?.len() > ways)
    }

    /// The time by which some timer must have fired, in each configuration that has one.
    pub(super) fn horizon(&self, id: SituationId) -> Option<Nanos> {
        let all = self.configurations(id).iter();
        all.filter_map(|own| self.rules.horizon(own)).max()
    }

    /// Whether some state in which a step ends has an output without a window.
    pub(super) fn has_unprompted_outputs(&self) -> bool {
        let mut states = self.rules.spec.states();
        states.any(|state| self.may_speak_unprompted(state))
    }

    fn may_speak_unprompted(&self, state: SpecStateId) -> bool {
        let is_free_output = |&id: &TransitionId| {
            self.rules.timer(id).is_none() && self.rules.label(id) != Label::Tau
        };
        let rules = self.rules.of(state);
        rules.ends_step && rules.actions.iter().any(is_free_output)
    }

    fn answer_to_wait(
        &mut self,
        reached: &[Configurations],
        length: Nanos,
    ) -> Result<SituationId, Limit> {
        let mut row = Row::default();
        self.add_observations(&mut row, reached, length, false)?;

        // Where only silence can come, the tester need not look before it goes on.
        if let [(Event::Quiet, settled)] = row.edges[..] {
            return Ok(settled);
        }
        self.keep(2 * row.edges.len())?;
        self.entries.push(Entry::Waiting(Rc::new(row)));
        Ok(SituationId(self.entries.len() - 1))
    }

    fn configurations(&self, id: SituationId) -> &[Configurations] {
        match &self.entries[id.0] {
            Entry::Instant(situation, _) => &situation.configurations,
            Entry::Waiting(_) => &[],
        }
    }

    /// An input is specified if each configuration takes it, perhaps after internal steps that have no window. That is
    /// so just if each trap of those steps does. A timer that is due fires first, so its configuration does not count.
    fn add_inputs(&mut self, row: &mut Row, situation: &Situation) -> Result<(), Limit> {
        let mut traps = FxHashSet::default();
        let mut ready = Vec::new();
        let mut may_ring = false;
        for from in &situation.configurations {
            let rules = self.rules.of(from.location.state);
            let own = self.rules.ready(from, 0);
            if own.is_some() || !rules.ends_step {
                traps.extend(rules.trap);
            }
            ready.extend(own);
            may_ring |= !situation.is_settled && self.rules.may_ring(from);
        }

        // Beside an output without a window, no silence could tell that a timer has not fired.
        may_ring &= !ready
            .iter()
            .any(|from| self.may_speak_unprompted(from.location.state));

        let mut takers: BTreeMap<Event, Vec<(&Configurations, TransitionId)>> = BTreeMap::new();
        for from in &ready {
            let outgoing = self.rules.spec.outgoing(from.location.state);
            self.spend(outgoing.len() * (OVERHEAD + from.zone.size()))?;
            for (id, transition) in outgoing {
                if let Label::Input(input) = transition.label {
                    takers
                        .entry(Event::Input(input))
                        .or_default()
                        .push((from, id));
                }
            }
        }

        for (input, takers) in takers {
            let taking: FxHashSet<usize> = (takers.iter())
                .filter_map(|(from, _)| self.rules.of(from.location.state).trap)
                .collect();
            // A system whose timer has just fired is in the middle of its answer.
            if may_ring || taking.len() < traps.len() {
                row.withholds_inputs = true;
                continue;
            }
            let next = (takers.into_iter())
                .filter_map(|(from, id)| self.rules.take(from, id))
                .collect();
            row.edges.push((input, self.instant(next)?));
        }
        Ok(())
    }

    /// The outputs of some configurations, and their silence at the end of a pause of this length.
    fn add_observations(
        &mut self,
        row: &mut Row,
        all: &[Configurations],
        pause: Nanos,
        is_settled: bool,
    ) -> Result<(), Limit> {
        let mut targets: BTreeMap<OutputId, Vec<Configurations>> = BTreeMap::new();
        let mut silent = Vec::new();
        for from in all {
            let rules = self.rules.of(from.location.state);
            // Outside a wait, a timer that is due comes before an output without a window.
            let lets_timers_go_first = pause == 0 && rules.ends_step;
            let ready = self.rules.ready(from, 0);
            for &id in &rules.actions {
                let has_window = self.rules.timer(id).is_some();
                let may_come = !is_settled || !has_window;
                let from = if lets_timers_go_first && !has_window {
                    ready.as_ref()
                } else {
                    Some(from)
                };
                if let Label::Output(output) = self.rules.label(id)
                    && may_come
                    && let Some(from) = from
                    && let Some(mut next) = self.rules.take(from, id)
                {
                    let times = self.times(id, &next);
                    (row.times.entry(output))
                        .and_modify(|known| *known = known.or(times))
                        .or_insert(times);
                    next.zone = next.zone.after_pause();
                    targets.entry(output).or_default().push(next);
                }
            }
            if rules.may_rest {
                silent.extend(self.rules.ready(from, pause));
            }
        }

        for (output, next) in targets {
            row.edges.push((Event::Output(output), self.instant(next)?));
        }
        if !silent.is_empty() {
            row.edges.push((Event::Quiet, self.intern(silent, true)?));
        }
        Ok(())
    }

    fn times(&self, id: TransitionId, next: &Configurations) -> Times {
        let deadline = self.rules.spec.timing().deadlines.get(&id);
        Times {
            earliest: next.zone.least(Variable::PAUSE),
            latest: next.zone.greatest(Variable::PAUSE),
            deadline: deadline.copied().unwrap_or(Duration::MAX),
            ends_step: self.rules.of(next.location.state).ends_step,
        }
    }

    /// The situation that these configurations begin.
    fn instant(&mut self, start: Vec<Configurations>) -> Result<SituationId, Limit> {
        let closed = self.explore(start, None, usize::MAX)?;
        self.intern(closed, false)
    }

    /// All that the tester cannot see from here on, in this instant or during a pause. It stops past `most` zones.
    fn explore(
        &mut self,
        start: Vec<Configurations>,
        pause: Option<Pause>,
        most: usize,
    ) -> Result<Vec<Configurations>, Limit> {
        // The earliest come first, so a zone that ends before the present one begins can include none that is to come.
        // That keeps the cost of a timer that repeats linear.
        let queued = |own: Configurations| Reverse((own.zone.least(Variable::PAUSE), own));
        let mut pending: BinaryHeap<_> = start.into_iter().map(queued).collect();
        let mut recent: FxHashMap<Location, Vec<Zone>> = FxHashMap::default();
        let mut reached = Vec::new();
        let mut held = 0;

        while let Some(Reverse((now, mut from))) = pending.pop() {
            if let Some(pause) = pause {
                from.location = from.location.between_answers();
                match self.rules.delay(&from, pause.length) {
                    Some(later) if later.zone.includes(&from.zone) => from = later,
                    // Some ages are past a window that has moved, and their timer is due at once. Both parts go on.
                    Some(later) => pending.push(queued(later)),
                    None => {}
                }
            }

            let size = OVERHEAD + from.zone.size();
            let zones = recent.entry(from.location.clone()).or_default();
            zones.retain(|zone| zone.greatest(Variable::PAUSE) >= now);
            self.spend((1 + zones.len()) * size)?;
            if zones.iter().any(|zone| zone.includes(&from.zone)) {
                continue;
            }
            zones.retain(|zone| !from.zone.includes(zone));
            zones.push(from.zone.clone());

            let actions = &self.rules.of(from.location.state).actions;
            let hides_outputs = pause.is_some_and(|pause| pause.hides_outputs);
            let unseen = (actions.iter())
                .filter(|&&id| hides_outputs || self.rules.label(id) == Label::Tau)
                .filter_map(|&id| self.rules.take(&from, id));
            pending.extend(unseen.map(queued));
            self.spend(actions.len() * size)?;

            held += size;
            if held + pending.len() * size > self.memory {
                return Err(Limit);
            }
            reached.push(from);
            if reached.len() > most {
                break;
            }
        }
        Ok(reached)
    }

    /// The id for a set of configurations. One set may get several, if its zones are cut in different ways.
    fn intern(
        &mut self,
        mut all: Vec<Configurations>,
        is_settled: bool,
    ) -> Result<SituationId, Limit> {
        // A zone is sorted behind each that it includes.
        all.sort_unstable();
        let mut configurations: Vec<Configurations> = Vec::new();
        for own in all.into_iter().rev() {
            let kin =
                (configurations.iter().rev()).take_while(|kept| kept.location == own.location);
            self.spend(kin.clone().count() * own.zone.size())?;
            if !kin.clone().any(|kept| kept.zone.includes(&own.zone)) {
                configurations.push(own);
            }
        }

        let situation = Rc::new(Situation {
            configurations,
            is_settled,
        });
        if let Some(&known) = self.ids.get(&situation) {
            return Ok(known);
        }
        let sizes = (situation.configurations.iter()).map(|own| OVERHEAD + own.zone.size());
        self.keep(OVERHEAD + sizes.sum::<usize>())?;
        let id = SituationId(self.entries.len());
        self.entries
            .push(Entry::Instant(Rc::clone(&situation), None));
        self.ids.insert(situation, id);
        Ok(id)
    }
}

impl Times {
    /// The times of an output that may come in either of two ways.
    fn or(self, other: Self) -> Self {
        Self {
            earliest: self.earliest.min(other.earliest),
            latest: self.latest.max(other.latest),
            deadline: self.deadline.max(other.deadline),
            ends_step: self.ends_step && other.ends_step,
        }
    }
}
