//! Written states with the ages of their clocks, and where an instant or a pause takes them.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::pause::{Pause, PauseKind};
use super::zone::{ELAPSED, Nanos, Zone, nanos};
use crate::{ClockId, Label, OutputId, Spec, SpecStateId, Timer, TransitionId};

/// The most zones that one wait may lead through, and one idle, of which a suite has far fewer.
const MOST_ZONES_IN_A_WAIT: usize = 20_000;
const MOST_ZONES_IN_AN_IDLE: usize = 100_000;
/// A new zone is compared with so many of the latest of its state. Older ones lie too far back in the pause.
const ZONES_COMPARED: usize = 16;

/// The configurations that have one written state, and one zone of ages.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Member {
    pub(super) stance: Stance,
    pub(super) state: SpecStateId,
    pub(super) ages: Zone,
    /// The clocks whose timers have fired in this instant, and so cannot again.
    fired: Vec<ClockId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Stance {
    /// A step has ended, and no timer has come to the end of its window.
    Ready,
    /// It is within a step, and has outputs to give.
    Answering,
    /// It is about to give the output of this transition.
    Speaking(TransitionId),
    /// It is in an endless loop of internal steps, and so is quiet and takes no input.
    Diverging,
}

/// Collects where some transitions or a pause lead, and what happened on the way.
pub(super) struct Follower<'a> {
    spec: &'a Spec,
    members: Vec<Member>,
    pub(super) effects: Effects,
}

/// What may have happened on the way, in any configuration.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Effects {
    pub(super) started: BTreeSet<ClockId>,
    pub(super) fired: BTreeSet<TransitionId>,
    /// The outputs of a pause, each with the first and the last moment at which it may have come.
    pub(super) heard: BTreeMap<OutputId, (Nanos, Nanos)>,
    /// The written states that were entered, each once for each zone.
    pub(super) entered: Vec<SpecStateId>,
}

/// The timers that run in a state.
pub(super) fn timers(
    spec: &Spec,
    state: SpecStateId,
) -> impl Iterator<Item = (TransitionId, Timer)> + Clone {
    let timer = |id: TransitionId| Some((id, *spec.timing().timers.get(&id)?));
    let actions = spec.actions(state).iter();
    actions.filter_map(move |&id| timer(id))
}

impl Member {
    /// The transitions without a window that it can take by itself.
    pub(super) fn free_actions<'a>(
        &self,
        spec: &'a Spec,
    ) -> impl Iterator<Item = TransitionId> + use<'a> {
        let (own, state) = match self.stance {
            Stance::Speaking(id) => (Some(id), &[][..]),
            Stance::Diverging => (None, &[][..]),
            Stance::Ready | Stance::Answering => (None, spec.actions(self.state)),
        };
        let has_no_window = |id: &TransitionId| !spec.timing().timers.contains_key(id);
        own.into_iter()
            .chain(state.iter().copied().filter(has_no_window))
    }

    fn includes(&self, other: &Self) -> bool {
        (self.stance, self.state, &self.fired) == (other.stance, other.state, &other.fired)
            && self.ages.includes(&other.ages)
    }
}

impl<'a> Follower<'a> {
    pub(super) fn new(spec: &'a Spec) -> Self {
        Self {
            spec,
            members: Vec::new(),
            effects: Effects::default(),
        }
    }

    /// The members that were reached, sorted, without those that another includes.
    pub(super) fn finish(mut self) -> (Vec<Member>, Effects) {
        self.members.sort_unstable();
        self.members.dedup();

        if self.members.len() == 1 {
            self.members.shrink_to_fit();
            return (self.members, self.effects);
        }

        let mut members = Vec::with_capacity(self.members.len());
        for alike in self.members.chunk_by(|a, b| a.state == b.state) {
            let is_needed = |own: &&Member| {
                let mut others = alike.iter().filter(|other| other != own);
                !others.any(|other| other.includes(own))
            };
            members.extend(alike.iter().filter(is_needed).cloned());
        }
        (members, self.effects)
    }

    /// Takes a transition, and all that may follow unseen in the same instant.
    pub(super) fn take(&mut self, member: &Member, id: TransitionId) {
        let (to, ages) = self.across(id, &member.ages);
        self.enter(to, ages, member.fired.clone());
    }

    /// Enters a state, and takes all that may follow unseen in the same instant.
    pub(super) fn enter(&mut self, state: SpecStateId, ages: Zone, fired: Vec<ClockId>) {
        let spec = self.spec;
        let mut pending = vec![(state, ages, fired)];
        let mut known = FxHashSet::default();
        while let Some((state, ages, fired)) = pending.pop() {
            self.effects.entered.push(state);
            let zones = self.with_running_clocks(state, ages);
            for ages in zones {
                for &id in spec.actions(state) {
                    let Some((ages, fired)) = self.fire(id, &ages, &fired) else {
                        continue;
                    };
                    if self.label(id) == Label::Tau {
                        let (to, ages) = self.across(id, &ages);
                        if known.insert((to, ages.clone(), fired.clone())) {
                            pending.push((to, ages, fired));
                        }
                    } else if spec.timing().timers.contains_key(&id) {
                        self.add(Stance::Speaking(id), state, ages, fired);
                    }
                }

                let speaks = |&id: &TransitionId| self.label(id) != Label::Tau;
                if spec.ends_step(state) {
                    self.rest(state, ages);
                } else if spec.actions(state).iter().any(speaks) {
                    self.add(Stance::Answering, state, ages, fired.clone());
                } else {
                    self.note_if_diverging(state);
                }
            }
        }
    }

    /// Makes a pause from these members. `None` if it has too many ways to go.
    pub(super) fn pause(&mut self, members: &[Member], pause: Pause) -> Option<()> {
        let length = nanos(pause.span());
        let most_zones = match pause.kind {
            PauseKind::Wait => MOST_ZONES_IN_A_WAIT,
            PauseKind::Idle | PauseKind::IdleAlmost => MOST_ZONES_IN_AN_IDLE,
        };
        let mut pending = std::collections::VecDeque::new();
        for member in members {
            match member.stance {
                Stance::Speaking(id) => {
                    pending.extend(self.act(member.state, id, member.ages.clone(), pause));
                }
                _ => pending.push_back((member.state, member.ages.clone())),
            }
        }

        let mut known: FxHashMap<SpecStateId, Vec<Zone>> = FxHashMap::default();
        while let Some((state, ages)) = pending.pop_front() {
            self.effects.entered.push(state);
            if self.effects.entered.len() > most_zones {
                return None;
            }
            for ages in self.with_running_clocks(state, ages) {
                let Some(ages) = self.aged(state, ages, length) else {
                    continue;
                };
                let earlier = known.entry(state).or_default();
                let mut latest = earlier.iter().rev().take(ZONES_COMPARED);
                if latest.any(|zone| zone.includes(&ages)) {
                    continue;
                }
                earlier.push(ages.clone());

                for &id in self.spec.actions(state) {
                    if let Some((ages, _)) = self.fire(id, &ages, &[]) {
                        pending.extend(self.act(state, id, ages, pause));
                    }
                }
                if !self.spec.ends_step(state) {
                    self.note_if_diverging(state);
                } else if let Some(at_end) = ages.at_least(ELAPSED, length) {
                    self.rest(state, at_end.reset(ELAPSED));
                }
            }
        }
        Some(())
    }

    /// Takes an output or an internal step within a pause, and gives where that goes on, unless it ends a wait.
    fn act(
        &mut self,
        state: SpecStateId,
        id: TransitionId,
        ages: Zone,
        pause: Pause,
    ) -> Option<(SpecStateId, Zone)> {
        let Label::Output(output) = self.label(id) else {
            return Some(self.across(id, &ages));
        };
        let span = (ages.least(ELAPSED), ages.most(ELAPSED));
        let heard = self.effects.heard.entry(output).or_insert(span);
        *heard = (heard.0.min(span.0), heard.1.max(span.1));
        if pause.kind != PauseKind::Wait {
            return Some(self.across(id, &ages));
        }

        let timer = self.spec.timing().timers.get(&id);
        let fired = timer.map(|timer| timer.clock).into_iter().collect();
        self.add(Stance::Speaking(id), state, ages.reset(ELAPSED), fired);
        None
    }

    /// The ages at which a transition can be taken, and the clocks that have then fired in this instant.
    fn fire(
        &mut self,
        id: TransitionId,
        ages: &Zone,
        fired: &[ClockId],
    ) -> Option<(Zone, Vec<ClockId>)> {
        let mut fired = fired.to_vec();
        let Some(timer) = self.spec.timing().timers.get(&id) else {
            return Some((ages.clone(), fired));
        };
        let place = fired.binary_search(&timer.clock).err()?;
        fired.insert(place, timer.clock);

        let dial = ages.dial(timer.clock);
        let ages = ages.clone().at_least(dial, nanos(timer.low))?;
        self.effects.fired.insert(id);
        Some((ages, fired))
    }

    /// The target of a transition, and the ages of the clocks that it leaves running.
    pub(super) fn across(&self, id: TransitionId, ages: &Zone) -> (SpecStateId, Zone) {
        let runs_on = |&clock: &ClockId| self.spec.timing().leaves_running(id, clock);
        let clocks = ages.clocks().iter().copied().filter(runs_on).collect();
        (
            self.spec.transitions()[id.index()].to,
            ages.with_clocks(clocks),
        )
    }

    /// Starts and stops clocks, if a step ends in this state.
    pub(super) fn with_running_clocks(&mut self, state: SpecStateId, ages: Zone) -> Vec<Zone> {
        if !self.spec.ends_step(state) {
            return vec![ages];
        }
        let timers = timers(self.spec, state).map(|(_, timer)| timer);
        let running: BTreeSet<ClockId> = timers.clone().map(|timer| timer.clock).collect();
        let is_new = |clock: &&ClockId| !ages.clocks().contains(clock);
        self.effects.started.extend(running.iter().filter(is_new));

        // A window that depends on variables may have moved to before its clock. The timer is then due at once.
        let mut zones = vec![ages.with_clocks(running.into_iter().collect())];
        for timer in timers {
            let high = nanos(timer.high);
            for zone in std::mem::take(&mut zones) {
                let dial = zone.dial(timer.clock);
                if zone.most(dial) > high {
                    let overdue = zone.clone().at_least(dial, high + 1);
                    zones.extend(overdue.map(|own| own.reset(dial).shifted(dial, high)));
                }
                zones.extend(zone.at_most(dial, high));
            }
        }
        zones
    }

    /// The ages for as long as a state can last, within a pause of this length. An answer takes no time.
    fn aged(&self, state: SpecStateId, ages: Zone, length: Nanos) -> Option<Zone> {
        if !self.spec.ends_step(state) {
            return Some(ages);
        }
        self.before_closing(state, ages.older().at_most(ELAPSED, length)?, 0)
    }

    /// Adds the part of a zone in which no timer is due. One that is due in this very instant has fired.
    fn rest(&mut self, state: SpecStateId, ages: Zone) {
        if let Some(ages) = self.before_closing(state, ages, 1) {
            self.add(Stance::Ready, state, ages, Vec::new());
        }
    }

    /// Adds a state within a step, if its internal steps lead to no output and no end.
    fn note_if_diverging(&mut self, first: SpecStateId) {
        let mut known = FxHashSet::from_iter([first]);
        let mut pending = vec![first];
        while let Some(state) = pending.pop() {
            for &id in self.spec.actions(state) {
                let to = self.spec.transitions()[id.index()].to;
                if self.label(id) != Label::Tau || self.spec.ends_step(to) {
                    return;
                } else if known.insert(to) {
                    pending.push(to);
                }
            }
        }
        self.add(Stance::Diverging, first, Zone::without_clocks(), Vec::new());
    }

    /// The ages at which each window has at least so much time `left`.
    pub(super) fn before_closing(
        &self,
        state: SpecStateId,
        mut ages: Zone,
        left: Nanos,
    ) -> Option<Zone> {
        for (_, timer) in timers(self.spec, state) {
            let dial = ages.dial(timer.clock);
            ages = ages.at_most(dial, nanos(timer.high) - left)?;
        }
        Some(ages)
    }

    fn add(&mut self, stance: Stance, state: SpecStateId, ages: Zone, fired: Vec<ClockId>) {
        self.members.push(Member {
            stance,
            state,
            ages,
            fired,
        });
    }

    fn label(&self, id: TransitionId) -> Label {
        self.spec.transitions()[id.index()].label
    }
}
