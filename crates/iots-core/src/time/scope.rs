//! Which situations the timed model keeps, and which waits it offers.
//!
//! Any choice is sound, and the bound holds for whatever is chosen. Each situation that is kept makes the suite larger,
//! and one whose ages are not exact can seldom be told from its neighbours, which makes it far larger. So such a
//! situation is kept only on the way to a written state or a timer that would be left out without it.

use std::collections::BTreeSet;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::configuration::Stance;
use super::pause::Pause;
use super::reach::Reach;
use super::situations::{Act, SituationId, Situations};
use super::waits::margin;
use crate::tables::Interner;
use crate::{ClockId, Error, SpecStateId};

/// Waits that leave exact ages are followed while the model has fewer states between steps than twice the spec's, and
/// this many more.
const SPARE_STATES: usize = 16;
/// The most waits that are followed because they begin where a window is open.
const MOST_DOUBTFUL_WAITS: usize = 500;
/// The most waits that one situation offers. Only windows that depend on variables come near it.
const MOST_WAITS: usize = 64;
/// The most situations beyond one for each written state, and the most zones beyond a few for each transition.
const MOST_ADDED_SITUATIONS: usize = 1_000_000;
const MOST_ADDED_WORK: usize = 20_000_000;

pub(super) struct Scope {
    kept: Interner<SituationId>,
    waits: BTreeSet<Pause>,
    /// How far from a window a move must be, so that a run by the real clock can make it.
    margin: Duration,

    /// How many of the kept situations have had their horizons looked at.
    visited: usize,
    /// How many more situations between steps there is room for.
    room: usize,
    doubtful_waits: usize,
    /// The written states where a step ends, and the clocks, that the model does not have yet.
    missing_states: FxHashSet<SpecStateId>,
    missing_clocks: FxHashSet<ClockId>,
    /// Whether a limit has ended the search for those.
    is_cut_short: bool,
}

impl Scope {
    pub(super) fn new(situations: &mut Situations) -> Result<Self, Error> {
        let spec = situations.spec();
        let missing_states: FxHashSet<SpecStateId> =
            spec.states().filter(|&own| spec.ends_step(own)).collect();
        let mut scope = Self {
            kept: Interner::default(),
            waits: BTreeSet::new(),
            margin: margin(&spec),
            visited: 0,
            room: 2 * missing_states.len() + SPARE_STATES,
            doubtful_waits: 0,
            missing_states,
            is_cut_short: false,
            missing_clocks: spec.timing().timers.values().map(|own| own.clock).collect(),
        };

        scope.keep(situations, situations.initial())?;
        scope.follow_horizons(situations)?;
        for may_halve in [false, true] {
            scope.seek_missing(situations, may_halve)?;
        }
        Ok(scope)
    }

    /// The clocks that run in the model, and whose timers a limit may have kept from firing there.
    pub(super) fn far_clocks(&self, situations: &Situations) -> BTreeSet<ClockId> {
        let mut clocks = BTreeSet::new();
        if self.is_cut_short && !self.missing_clocks.is_empty() {
            let running = self.kept.iter().flat_map(|&own| situations.running(own));
            clocks.extend(running.map(|own| own.timer.clock));
            clocks.retain(|clock| self.missing_clocks.contains(clock));
        }
        clocks
    }

    pub(super) fn keeps(&self, situation: SituationId) -> bool {
        self.kept.contains(&situation)
    }

    /// Whether a window that time has brought near is open, or nearly so. No input is offered there, since a test
    /// could not tell whether it came before the timer.
    pub(super) fn is_doubtful(&self, situations: &Situations, situation: SituationId) -> bool {
        // Without its inputs, such a state could give outputs for ever.
        if situations.may_speak_unprompted(situation) {
            return false;
        }
        let mut running = situations.running(situation).into_iter();
        running.any(|own| own.is_aged && own.opening <= self.margin && !own.timer.low.is_zero())
    }

    /// The waits that a kept situation offers: its horizon, those that end well before its first window, and the longer
    /// ones that tell a silent timer from another state's.
    pub(super) fn waits(&self, situations: &mut Situations, situation: SituationId) -> Vec<Pause> {
        if !situations.is_between_steps(situation) {
            return Vec::new();
        }
        let running = situations.running(situation);
        let takes_inputs = !situations.inputs(situation).is_empty();
        if running.is_empty() && !takes_inputs {
            return Vec::new();
        }

        let opening = running.iter().map(|own| own.opening).min();
        let clear = opening.map_or(Duration::MAX, |own| own.saturating_sub(self.margin));
        let shorter = self.waits.iter().rev().filter(|wait| wait.length < clear);
        let mut waits: Vec<Pause> = shorter.take(MOST_WAITS).copied().collect();
        waits.reverse();
        if let Some(horizon) = situations.horizon(situation) {
            waits.push(horizon);
            if self.passes_in_silence(situations, situation, horizon) {
                let longer = self
                    .waits
                    .iter()
                    .filter(|&&wait| wait > horizon)
                    .take(MOST_WAITS);
                waits.extend(
                    longer.filter(|&&wait| self.passes_in_silence(situations, situation, wait)),
                );
            }
        }

        // A test can end only where it is quiet.
        waits.retain(|&wait| {
            let ends = situations.ends(situation, Act::Pause(wait));
            let can_end = |&end: &SituationId| self.keeps(end) || situations.is_quiet(end);
            !ends.is_empty() && ends.iter().all(can_end)
        });
        waits
    }

    /// Whether a wait is sure to end in silence, and clear of every window.
    fn passes_in_silence(
        &self,
        situations: &mut Situations,
        from: SituationId,
        wait: Pause,
    ) -> bool {
        let edge = situations.pause(from, wait);
        edge.is_some_and(|edge| {
            situations.is_quiet(edge.to) && !self.is_doubtful(situations, edge.to)
        })
    }

    /// Keeps a situation, and all that inputs and answers lead to.
    fn keep(&mut self, situations: &mut Situations, first: SituationId) -> Result<(), Error> {
        let mut next = self.kept.len();
        self.kept.insert(first);
        while let Some(&situation) = self.kept.get_index(next) {
            next += 1;
            self.check_limits(situations, situation)?;
            let observations = situations.observations(situation);
            self.kept
                .extend(observations.iter().map(|(_, edge)| edge.to));
            if situations.is_between_steps(situation) {
                self.room = self.room.saturating_sub(1);
            }
            if self.is_doubtful(situations, situation) {
                continue;
            }

            for input in situations.inputs(situation) {
                self.kept
                    .extend(situations.input(situation, input).map(|edge| edge.to));
            }
            for member in situations.members(situation) {
                if member.stance == Stance::Ready {
                    self.missing_states.remove(&member.state);
                }
            }
        }
        Ok(())
    }

    /// Makes the horizon of each kept situation a wait, and goes on behind it where that is cheap.
    fn follow_horizons(&mut self, situations: &mut Situations) -> Result<(), Error> {
        while let Some(&situation) = self.kept.get_index(self.visited) {
            self.visited += 1;
            if !situations.is_between_steps(situation) {
                continue;
            }
            let Some(wait) = situations.horizon(situation) else {
                continue;
            };
            self.waits.insert(wait);
            for clock in fired_clocks(situations, situation, wait) {
                self.missing_clocks.remove(&clock);
            }

            // Only further waits can show what a timer in doubt does.
            let is_in_doubt = self.is_doubtful(situations, situation)
                && self.doubtful_waits < MOST_DOUBTFUL_WAITS;
            self.doubtful_waits += usize::from(is_in_doubt);
            for end in situations.ends(situation, Act::Pause(wait)) {
                let is_exact = situations
                    .members(end)
                    .iter()
                    .all(|own| own.ages.is_point());
                // A test cannot end where an output may come, so the wait would be lost without such an end.
                let is_needed =
                    !situations.is_quiet(end) && (self.room > 0 || situations.is_fresh(situation));
                let is_cheap = (self.room > 0 && is_exact) || situations.is_fresh(end);
                if is_in_doubt || is_needed || is_cheap {
                    self.keep(situations, end)?;
                }
            }
        }
        Ok(())
    }

    /// Keeps a shortest way to each written state and each timer that the model lacks. Some lie behind inputs that
    /// must be spaced out, as a session's end does behind its keep-alives, so a way `may_halve` a timer.
    fn seek_missing(&mut self, situations: &mut Situations, may_halve: bool) -> Result<(), Error> {
        let mut reach = Reach::new(situations, true);
        while let Some(situation) = reach.advance() {
            if self.missing_states.is_empty() && self.missing_clocks.is_empty() {
                break;
            }
            if self.has_something_missing(situations, situation) {
                self.keep_way(situations, &reach.way(situation))?;
            }

            if !self.is_doubtful(situations, situation) {
                reach.follow_inputs(situations, situation);
            }
            if let Some(wait) = situations.horizon(situation) {
                reach.follow(situations, situation, Act::Pause(wait));
            }
            let running = situations.running(situation);
            if may_halve && let Some(first) = running.iter().min_by_key(|own| own.opening) {
                let half = Pause::wait(first.timer.low / 2);
                if half.length + self.margin < first.opening {
                    reach.follow(situations, situation, Act::Pause(half));
                }
            }
        }
        self.is_cut_short |= reach.is_cut_short;
        Ok(())
    }

    fn has_something_missing(&self, situations: &mut Situations, situation: SituationId) -> bool {
        let mut states = situations.states(situation).into_iter();
        let has_state = states.any(|state| self.missing_states.contains(&state));
        let fired = match situations.horizon(situation) {
            Some(wait) => fired_clocks(situations, situation, wait),
            None => Vec::new(),
        };
        let has_clock = fired.iter().any(|own| self.missing_clocks.contains(own));
        has_clock || (has_state && !self.is_doubtful(situations, situation))
    }

    fn keep_way(
        &mut self,
        situations: &mut Situations,
        way: &[(SituationId, Act)],
    ) -> Result<(), Error> {
        for &(from, act) in way {
            if let Act::Pause(wait) = act {
                self.waits.insert(wait);
                for end in situations.ends(from, act) {
                    self.keep(situations, end)?;
                }
            }
        }
        self.follow_horizons(situations)
    }

    fn check_limits(&self, situations: &Situations, situation: SituationId) -> Result<(), Error> {
        let spec = situations.spec();
        let most_work = MOST_ADDED_WORK + 4 * spec.transitions().len();
        let most_kept = MOST_ADDED_SITUATIONS + 2 * spec.states().len();
        if self.kept.len() <= most_kept && situations.work() <= most_work {
            return Ok(());
        }
        Err(Error::DeterminisationTooLarge {
            max_sets: MOST_ADDED_SITUATIONS,
            max_work: MOST_ADDED_WORK,
            example: situations.states(situation),
        })
    }
}

/// The clocks whose timers may fire in a wait.
fn fired_clocks(situations: &mut Situations, from: SituationId, wait: Pause) -> Vec<ClockId> {
    let spec = situations.spec();
    let Some(edge) = situations.pause(from, wait) else {
        return Vec::new();
    };
    let fired = edge.effects.fired.iter();
    let timers = fired.filter_map(|id| spec.timing().timers.get(id));
    timers.map(|timer| timer.clock).collect()
}
