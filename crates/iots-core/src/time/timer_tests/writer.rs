//! The moves of the timer tests, for each rule in each state.

use std::sync::Arc;
use std::time::Duration;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::sites::{Site, sites};
use super::telling::{Pair, tell_apart};
use super::{MOST_TESTS, TimerScript};
use crate::time::pause::{Pause, TICK};
use crate::time::reach::Reach;
use crate::time::situations::{Act, Running, SituationId, Situations};
use crate::time::zone::nanos;
use crate::{ClockId, Event, InputId, Label, Spec, Timer};

/// The most zones that are worked out for all the tests of one spec.
const MOST_WORK: usize = 3_000_000;
/// The most inputs that one test tries in a row, to see that none restarts a timer.
const MOST_IN_A_ROW: usize = 16;
/// The most situations that are looked at for a way back to a timer that has stopped.
const MOST_ON_THE_WAY_BACK: usize = 200;
/// The most states from which a timer's target is told.
const MOST_RIVALS: usize = 8;
/// The most values of one input that are each tried, where one rule takes them all.
const MOST_VALUES: usize = 3;
/// The most times that one test ages a clock and takes a rule.
const MOST_ROUNDS: u128 = 16;
/// A clock is aged by this much more than its window is wide. That is well over any default tolerance.
const AGEING: Duration = Duration::from_secs(1);

/// What is to be tried in a state.
enum Trial {
    Window(ClockId),
    /// Inputs that one test sends in a row, once the clock has aged.
    Inputs(ClockId, Vec<InputId>),
    /// An input that starts a timer.
    Start(InputId),
    /// What the first timer does to the clocks.
    Firing,
}

/// Which way a clock is off.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    Early,
    Late,
}

struct Writer<'a> {
    situations: &'a mut Situations,
    spec: Arc<Spec>,
    /// The situations from which the target of a timer is told.
    rivals: Vec<SituationId>,
    exposures: FxHashMap<(SituationId, ClockId, Side), Option<Vec<Act>>>,
    known: FxHashSet<Vec<Act>>,
    /// Whether the rule in hand has been tried with other values of the variables.
    is_repeat: bool,
    scripts: Vec<TimerScript>,
}

pub(in crate::time) fn scripts(situations: &mut Situations) -> Vec<TimerScript> {
    let most_work = situations.work() + MOST_WORK;
    let sites = sites(situations);
    let mut writer = Writer {
        spec: situations.spec(),
        rivals: sites
            .iter()
            .map(|site| site.situation)
            .take(MOST_RIVALS)
            .collect(),
        situations,
        exposures: FxHashMap::default(),
        known: FxHashSet::default(),
        is_repeat: false,
        scripts: Vec::new(),
    };

    // If there is no room for all, each timer and each rule is still tried somewhere.
    let mut tried = FxHashSet::default();
    let mut trials = Vec::new();
    for site in &sites {
        for (trial, line) in writer.trials(site) {
            let clock = match trial {
                Trial::Window(clock) | Trial::Inputs(clock, _) => Some(clock),
                Trial::Start(_) | Trial::Firing => None,
            };
            let is_repeat = !tried.insert((std::mem::discriminant(&trial), clock, line));
            trials.push((is_repeat, site, trial));
        }
    }
    trials.sort_by_key(|&(is_repeat, ..)| is_repeat);

    for (is_repeat, site, trial) in trials {
        if writer.scripts.len() >= MOST_TESTS || writer.situations.work() > most_work {
            break;
        }
        writer.is_repeat = is_repeat;
        match trial {
            Trial::Window(clock) => writer.try_window(site, clock),
            Trial::Inputs(clock, inputs) => writer.try_inputs(site, clock, &inputs),
            Trial::Start(input) => writer.try_start(site, input),
            Trial::Firing => writer.try_firing(site),
        };
    }
    writer.scripts.truncate(MOST_TESTS);
    writer.scripts
}

/// The age at which a clock that should be new shows as too old, if its window is `opening` after so long.
fn age_to_show(timer: Timer, opening: Duration) -> Duration {
    let width = timer.high - timer.low;
    let past_window = width.saturating_add(width / 4);
    past_window.saturating_add(AGEING.min(opening / 2))
}

impl Writer<'_> {
    /// What is to be tried at a site, each with the line of its rule.
    fn trials(&mut self, site: &Site) -> Vec<(Trial, u32)> {
        let spec = Arc::clone(&self.spec);

        let mut rules: IndexMap<(u32, &str), Vec<InputId>, FxBuildHasher> = IndexMap::default();
        for input in self.situations.inputs(site.situation) {
            if let Some(by) = self
                .situations
                .input(site.situation, input)
                .and_then(|edge| edge.by)
            {
                let line = spec.transitions()[by.index()].line;
                let name = &spec.alphabet().inputs()[input.index()].signature.name;
                rules.entry((line, name)).or_default().push(input);
            }
        }
        // Of many values that one rule takes, the first and the last stand for all.
        let mut chosen: Vec<(InputId, u32)> = Vec::new();
        for ((line, _), mut values) in rules {
            if values.len() > MOST_VALUES {
                values.drain(1..values.len() - 1);
            }
            chosen.extend(values.into_iter().map(|input| (input, line)));
        }

        let mut trials = Vec::new();
        for Running { timer, .. } in self.situations.running(site.situation) {
            trials.push((Trial::Window(timer.clock), spec.state_line(site.state)));
            let aged = self.ageing(site, timer.clock).map(|(_, aged)| aged);

            let mut idle_inputs = Vec::new();
            for &(input, line) in &chosen {
                let changes_nothing =
                    |aged: SituationId| self.situations.ends(aged, Act::Send(input)) == [aged];
                if aged.is_some_and(changes_nothing) {
                    idle_inputs.push((input, line));
                } else {
                    trials.push((Trial::Inputs(timer.clock, vec![input]), line));
                }
            }
            for row in idle_inputs.chunks(MOST_IN_A_ROW) {
                let inputs = row.iter().map(|&(input, _)| input).collect();
                trials.push((Trial::Inputs(timer.clock, inputs), row[0].1));
            }
        }
        trials.extend(
            chosen
                .iter()
                .map(|&(input, line)| (Trial::Start(input), line)),
        );
        trials.push((Trial::Firing, spec.state_line(site.state)));
        trials
    }

    fn try_window(&mut self, site: &Site, clock: ClockId) -> Option<()> {
        let name = self.spec.describe(site.state);
        let own = self.running(site.situation, clock)?;
        let early = self.exposure_at(site, clock, Side::Early);
        let late = self.exposure_at(site, clock, Side::Late);
        if early != late {
            for (acts, when) in [(early, "early"), (late, "late")] {
                let purpose = format!("the timer of {name} does not fire {when}");
                if let Some(acts) = acts {
                    self.add(site, &acts, purpose);
                }
            }
        } else if let Some(acts) = early.or_else(|| self.overstay(site.situation, own)) {
            // If no move can show the timer, something always restarts it, and that must go on.
            self.add(site, &acts, format!("the timer of {name} keeps its window"));
            self.try_target(site, &acts, &name);
        }

        let idle = Act::Pause(Pause::idle(own.closing));
        let purpose = format!("the timer of {name} stops when it has run out");
        for end in self.situations.ends(site.situation, idle) {
            self.try_next_start(site, &[idle], end, own.timer, &purpose);
        }
        Some(())
    }

    /// Sees where some acts have led, if they let timers fire whose order is open. The model follows only the orders
    /// that a system may avoid.
    fn try_target(&mut self, site: &Site, acts: &[Act], name: &str) -> Option<()> {
        let running = self.situations.running(site.situation);
        let is_wide = running.iter().any(|own| own.opening < own.closing);
        if running.len() < 2 || !is_wide {
            return None;
        }

        let right = self.end_of(site.situation, acts)?;
        for wrong in self.rivals.clone() {
            if let Some(rest) = tell_apart(self.situations, Pair { right, wrong }, None, None) {
                let purpose = format!("the timer of {name} leads to the right state");
                self.add(site, &[acts, &rest].concat(), purpose);
            }
        }
        Some(())
    }

    fn try_inputs(&mut self, site: &Site, clock: ClockId, inputs: &[InputId]) -> Option<()> {
        let before = self.running(site.situation, clock)?;
        let sends: Vec<Act> = inputs.iter().copied().map(Act::Send).collect();
        let events: Vec<Event> = inputs.iter().copied().map(Event::Input).collect();
        let what = self.spec.alphabet().show_trace(&events);
        let what = format!("{what} in {}", self.spec.describe(site.state));

        let stops = format!("{what} stops its timer");
        for end in self.situations.ends(site.situation, sends[0]) {
            self.try_stop(site, &sends, end, before, &stops);
            let has_other_timers = self.situations.horizon(end).is_some();
            if has_other_timers && self.running(end, clock).is_none() {
                self.try_late_stop(site, sends[0], before, &stops);
            }
        }

        let (pause, aged) = self.ageing(site, clock)?;
        let acts = [vec![Act::Pause(pause)], sends].concat();
        for end in self.situations.ends(aged, acts[1]) {
            self.try_restart(site, &acts, end, clock, &what);
            self.try_next_start(site, &acts, end, before.timer, &stops);
            if self.situations.states(end) == self.situations.states(site.situation) {
                self.try_rounds(site, &acts, before.timer, pause.length, &what);
            }
        }
        Some(())
    }

    /// Tries the windows of the timers that an input starts. A system may start one in several places, each in its own way.
    fn try_start(&mut self, site: &Site, input: InputId) -> Option<()> {
        let send = Act::Send(input);
        let shown = self.spec.alphabet().show(Event::Input(input));
        let purpose = format!(
            "{shown} in {} starts its timer",
            self.spec.describe(site.state)
        );
        for end in self.situations.ends(site.situation, send) {
            for Running { timer, .. } in self.situations.running(end) {
                if self.running(site.situation, timer.clock).is_none() {
                    self.try_edges(site, &[send], end, timer.clock, &purpose);
                }
            }
        }
        Some(())
    }

    fn try_firing(&mut self, site: &Site) -> Option<()> {
        let wait = Act::Pause(self.situations.horizon(site.situation)?);
        let what = format!("the first timer of {}", self.spec.describe(site.state));
        let running = self.situations.running(site.situation);

        let stops = format!("{what} leaves no timer behind");
        for end in self.situations.ends(site.situation, wait) {
            for Running { timer, .. } in self.situations.running(end) {
                self.try_restart(site, &[wait], end, timer.clock, &what);
            }
            if running.len() > 1 {
                for &before in &running {
                    self.try_stop(site, &[wait], end, before, &stops);
                }
            }
        }
        Some(())
    }

    /// Sees that a timer which some acts have stopped does not fire, if the spec has it stopped at their `end`.
    fn try_stop(
        &mut self,
        site: &Site,
        acts: &[Act],
        end: SituationId,
        timer: Running,
        purpose: &str,
    ) -> Option<()> {
        if self.running(end, timer.timer.clock).is_none() {
            let rest = self.overstay(end, timer)?;
            self.add(site, &[acts, &rest].concat(), purpose.to_owned());
        }
        Some(())
    }

    /// The same for an input just before the window, so that no timer of the next state can come first and stop it.
    fn try_late_stop(
        &mut self,
        site: &Site,
        send: Act,
        timer: Running,
        purpose: &str,
    ) -> Option<()> {
        let idle = Act::Pause(Pause::idle_almost(timer.opening)?);
        let aged = *self.situations.ends(site.situation, idle).first()?;
        let timer = self.running(aged, timer.timer.clock)?;
        let end = *self.situations.ends(aged, send).first()?;
        self.try_stop(site, &[idle, send], end, timer, purpose)
    }

    /// A timer that was not stopped may have nothing to show for it, until it is started again and keeps its old time.
    fn try_next_start(
        &mut self,
        site: &Site,
        acts: &[Act],
        end: SituationId,
        timer: Timer,
        purpose: &str,
    ) -> Option<()> {
        // This takes long, and such a fault lies in a rule more than in a state.
        if self.is_repeat || self.running(end, timer.clock).is_some() {
            return None;
        }
        // It may have been restarted in place of being stopped, so it is given time to age.
        let idle = Act::Pause(Pause::idle(age_to_show(timer, timer.low)));
        let later = self.situations.ends(end, idle);

        let mut reach = Reach::from(self.situations, later, false);
        for _ in 0..MOST_ON_THE_WAY_BACK {
            let situation = reach.advance()?;
            if self.running(situation, timer.clock).is_some() {
                let rest = self.exposure(situation, timer.clock, Side::Early)?;
                let acts = [acts, &[idle], &reach.acts(situation), &rest].concat();
                self.add(site, &acts, purpose.to_owned());
                break;
            }
            reach.follow_inputs(self.situations, situation);
        }
        Some(())
    }

    /// Sees that some acts have restarted a clock, or have not, as the spec has it at their `end`. Both edges are tried,
    /// since the acts may also have led to a state that differs only in its timers.
    fn try_restart(
        &mut self,
        site: &Site,
        acts: &[Act],
        end: SituationId,
        clock: ClockId,
        what: &str,
    ) -> Option<()> {
        let effect = if self.running(end, clock)?.is_aged {
            "leaves its timer running"
        } else {
            "restarts its timer"
        };
        self.try_edges(site, acts, end, clock, &format!("{what} {effect}"));
        Some(())
    }

    fn try_edges(
        &mut self,
        site: &Site,
        acts: &[Act],
        end: SituationId,
        clock: ClockId,
        purpose: &str,
    ) {
        for side in [Side::Early, Side::Late] {
            if let Some(rest) = self.exposure(end, clock, side) {
                self.add(site, &[acts, &rest].concat(), purpose.to_owned());
            }
        }
    }

    /// A window may be wider than a clock can be aged, and one wrong restart then stays within it. So a `round` of an
    /// idle and inputs is repeated until the errors add up to more than the whole window.
    fn try_rounds(
        &mut self,
        site: &Site,
        round: &[Act],
        timer: Timer,
        age: Duration,
        what: &str,
    ) -> Option<()> {
        let rounds = timer.high.as_nanos().checked_div(age.as_nanos())? + 1;
        if age > timer.high - timer.low || rounds > MOST_ROUNDS {
            return None;
        }
        let acts = round.repeat(rounds as usize);
        let right = self.end_of(site.situation, &acts)?;

        let purpose = format!("{what}, again and again, leaves its timer as it should");
        self.try_edges(site, &acts, right, timer.clock, &purpose);
        let wrong = site.situation;
        let look = tell_apart(self.situations, Pair { right, wrong }, None, None);
        self.add(site, &[acts, look.unwrap_or_default()].concat(), purpose);
        Some(())
    }

    /// Where some acts lead, if each has its first answer.
    fn end_of(&mut self, from: SituationId, acts: &[Act]) -> Option<SituationId> {
        let after = |at: SituationId, &act: &Act| self.situations.ends(at, act).first().copied();
        acts.iter().try_fold(from, after)
    }

    /// An idle that ages a clock by more than its window is wide, or by as much as can be without leaving the state.
    fn ageing(&mut self, site: &Site, clock: ClockId) -> Option<(Pause, SituationId)> {
        let own = self.running(site.situation, clock)?;
        let wanted = age_to_show(own.timer, own.opening);

        let running = self.situations.running(site.situation);
        let first = running.iter().map(|own| own.opening).min()?;
        let states = self.situations.states(site.situation);
        let may_leave = !self.situations.is_quiet(site.situation);
        [own.opening, first].into_iter().find_map(|opening| {
            let pause = if wanted <= opening / 4 * 3 {
                Pause::idle(wanted)
            } else {
                Pause::idle_almost(opening)?
            };
            match self.situations.ends(site.situation, Act::Pause(pause))[..] {
                [aged] if self.situations.states(aged) == states => Some((pause, aged)),
                // An output without a window may end the state at any time, or never.
                [aged] if may_leave && self.running(aged, clock).is_some() => Some((pause, aged)),
                _ => None,
            }
        })
    }

    /// The acts that show a clock to be off.
    fn exposure(&mut self, right: SituationId, clock: ClockId, side: Side) -> Option<Vec<Act>> {
        if let Some(known) = self.exposures.get(&(right, clock, side)) {
            return known.clone();
        }
        let pair = self.pair(right, clock, side)?;
        let acts = tell_apart(self.situations, pair, Some(clock), None);
        self.exposures.insert((right, clock, side), acts.clone());
        acts
    }

    /// The same for a timer that is wrong only in one state, which another timer may end before it fires.
    fn exposure_at(&mut self, site: &Site, clock: ClockId, side: Side) -> Option<Vec<Act>> {
        let pair = self.pair(site.situation, clock, side)?;
        let at_home = tell_apart(self.situations, pair, Some(clock), Some(site.state));
        at_home.or_else(|| self.exposure(site.situation, clock, side))
    }

    fn pair(&mut self, right: SituationId, clock: ClockId, side: Side) -> Option<Pair> {
        let own = self.running(right, clock)?;
        let spread = nanos(own.closing.saturating_sub(own.opening).saturating_add(TICK));
        let wrong = match side {
            Side::Early => self.situations.shifted(right, clock, spread),
            Side::Late => self.situations.shifted(right, clock, -spread),
        };
        Some(Pair { right, wrong })
    }

    /// The acts that show a timer to fire which should not: an idle past its window, and for a silent timer a look at
    /// the state.
    fn overstay(&mut self, from: SituationId, timer: Running) -> Option<Vec<Act>> {
        let idle = Act::Pause(Pause::idle(timer.closing));
        let right = *self.situations.ends(from, idle).first()?;
        let transition = self.spec.transitions()[timer.transition.index()];
        let wrong = self.situations.fresh(transition.to);

        let speaks = transition.label != Label::Tau || !self.situations.is_at_rest(wrong);
        if speaks {
            return Some(vec![idle]);
        } else if self.situations.states(right) == self.situations.states(wrong) {
            return None;
        }
        let rest = tell_apart(self.situations, Pair { right, wrong }, None, None)?;
        Some([vec![idle], rest].concat())
    }

    fn running(&self, situation: SituationId, clock: ClockId) -> Option<Running> {
        let mut running = self.situations.running(situation).into_iter();
        running.find(|own| own.timer.clock == clock)
    }

    fn add(&mut self, site: &Site, acts: &[Act], purpose: String) {
        let acts = [&site.way[..], acts].concat();
        if self.known.insert(acts.clone()) {
            self.scripts.push(TimerScript {
                acts,
                preamble: site.way.len(),
                state: site.state,
                purpose,
            });
        }
    }
}
