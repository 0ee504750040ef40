//! Timers and deadlines in a flat spec.
//!
//! In flat text a clock cannot go on from one state to another, as it does under `-> same` with a change of variables.
//! Where no clock has to, each timer is an `after` rule of its state. Otherwise each clock is a component: a variable
//! says which window it has, if any, and messages restart it and report that it has fired.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::time::Duration;

use iots_core::{ClockId, Label, Spec, SpecStateId, Timer, TransitionId};

use super::chains;
use crate::duration;

pub(super) struct Clocks<'s> {
    spec: &'s Spec,
    /// If the clocks are components: the windows of each.
    windows: Option<BTreeMap<ClockId, Vec<Timer>>>,
    /// Begins the names that are made up, and no other.
    prefix: String,
}

pub(super) fn show(time: Duration) -> String {
    duration::show(i64::try_from(time.as_millis()).unwrap_or(i64::MAX))
}

fn window(low: String, high: String) -> String {
    if low == high {
        format!("after {low}")
    } else {
        format!("after {low}..{high}")
    }
}

/// Whether one `within` can serve for a transition and the outputs that follow it.
pub(super) fn shares_deadline(spec: &Spec, id: TransitionId) -> bool {
    let (timing, transition) = (spec.timing(), spec.transitions()[id.index()]);
    let takes_none =
        !matches!(transition.label, Label::Output(_)) || timing.timers.contains_key(&id);
    takes_none
        || spec
            .outgoing(transition.to)
            .all(|(next, _)| timing.deadlines.get(&next) == timing.deadlines.get(&id))
}

/// Whether two clocks of a state would be written as one and the same rule.
fn has_twin_timers(spec: &Spec, names: &[Option<String>], state: SpecStateId) -> bool {
    let mut clocks = BTreeMap::new();
    for (id, _) in spec.outgoing(state) {
        let Some(timer) = spec.timing().timers.get(&id) else {
            continue;
        };
        for chain in chains(spec, names, id) {
            let transitions = chain.iter().map(|id| spec.transitions()[id.index()]);
            let labels: Vec<Label> = transitions.clone().map(|own| own.label).collect();
            let end = transitions.map(|own| own.to).next_back();
            if *clocks
                .entry((timer.low, timer.high, labels, end))
                .or_insert(timer.clock)
                != timer.clock
            {
                return true;
            }
        }
    }
    false
}

impl<'s> Clocks<'s> {
    pub(super) fn new(spec: &'s Spec, names: &[Option<String>]) -> Self {
        let mut clocks = Self {
            spec,
            windows: None,
            prefix: "clock".to_owned(),
        };
        let named = || spec.states().filter(|state| names[state.index()].is_some());
        let is_direct = |state: SpecStateId| {
            let is_plain = spec.state_name(state).is_some_and(|name| name != "same");
            is_plain
                && !has_twin_timers(spec, names, state)
                && spec
                    .outgoing(state)
                    .flat_map(|(id, _)| chains(spec, names, id))
                    .all(|chain| clocks.stays(&chain).is_some())
        };
        if spec.timing().timers.is_empty() || named().all(is_direct) {
            return clocks;
        }
        let mut windows: BTreeMap<ClockId, Vec<Timer>> = BTreeMap::new();
        let timers: BTreeSet<Timer> = spec.timing().timers.values().copied().collect();
        timers
            .into_iter()
            .for_each(|timer| windows.entry(timer.clock).or_default().push(timer));
        let actions = || {
            spec.alphabet()
                .inputs()
                .iter()
                .chain(spec.alphabet().outputs())
        };
        let kinds = || {
            actions()
                .filter(|action| !action.arguments.is_empty())
                .flat_map(|action| &action.signature.parameters)
        };
        let values = || {
            kinds().flat_map(|(_, kind)| {
                if let iots_core::Type::Enum { variants, .. } = kind {
                    &variants[..]
                } else {
                    &[]
                }
            })
        };
        while actions()
            .map(|action| &action.name)
            .chain(values())
            .any(|name| name.starts_with(&clocks.prefix))
        {
            clocks.prefix.push('_');
        }
        Self {
            windows: Some(windows),
            ..clocks
        }
    }

    fn running(&self, state: SpecStateId) -> impl Iterator<Item = Timer> {
        self.spec
            .outgoing(state)
            .filter_map(|(id, _)| self.spec.timing().timers.get(&id).copied())
    }

    fn restarts(&self, chain: &[TransitionId], clock: ClockId) -> bool {
        chain
            .iter()
            .any(|&id| self.spec.timing().restarts.contains(&(id, clock)))
    }

    fn ends(&self, chain: &[TransitionId]) -> (SpecStateId, SpecStateId) {
        (
            self.spec.transitions()[chain[0].index()].from,
            self.spec.transitions()[chain[chain.len() - 1].index()].to,
        )
    }

    /// Whether a chain must end in `same`. `None` if neither that nor a name starts the right clocks.
    fn stays(&self, chain: &[TransitionId]) -> Option<bool> {
        let ((from, to), fired) = (
            self.ends(chain),
            self.spec
                .timing()
                .timers
                .get(&chain[0])
                .map(|timer| timer.clock),
        );
        let (own, others): (Vec<Timer>, Vec<Timer>) = self
            .running(to)
            .partition(|timer| Some(timer.clock) == fired);
        let goes_on = |timer: &Timer| {
            !self.restarts(chain, timer.clock)
                && self.running(from).any(|old| old.clock == timer.clock)
        };
        if !others.iter().any(goes_on) {
            return Some(false);
        }
        (from == to && own.len() <= 1 && others.iter().all(goes_on)).then_some(true)
    }

    /// The value of a clock's variable in a state: the number of its window from 1, or 0 if it does not run.
    fn setting(&self, state: SpecStateId, windows: &[Timer]) -> usize {
        self.running(state)
            .find_map(|timer| windows.binary_search(&timer).ok())
            .map_or(0, |position| position + 1)
    }

    pub(super) fn declarations(&self) -> String {
        let mut text = String::new();
        for (clock, windows) in self.windows.iter().flatten() {
            let (name, first) = (
                format!("{}{}", self.prefix, clock.index()),
                self.setting(self.spec.initial(), windows),
            );
            let end = |end: fn(&Timer) -> Duration| match &windows
                .iter()
                .map(|timer| show(end(timer)))
                .collect::<Vec<String>>()[..]
            {
                [only] => only.clone(),
                all => format!("[{}][{name} - 1]", all.join(", ")),
            };
            let _ = writeln!(
                text,
                "messages {name}_restart, {name}_fires\nvar {name}: 0..{} = {first}\n\
                 component {name} {{ initial Running state Running {{\n{} if {name} > 0 !{name}_fires -> same\n",
                windows.len(),
                window(end(|timer| timer.low), end(|timer| timer.high)),
            );
            let is_restarted = self
                .spec
                .timing()
                .restarts
                .iter()
                .any(|(_, restarted)| restarted == clock);
            text += &if is_restarted {
                format!("?{name}_restart -> Running }} }}\n")
            } else {
                "} }\n".to_owned()
            };
        }
        text
    }

    /// A chain as text, but for its input. `labels` are its outputs, and `target` the name of its end.
    pub(super) fn transition(&self, chain: &[TransitionId], labels: &str, target: &str) -> String {
        let (timing, (from, to), prefix) = (self.spec.timing(), self.ends(chain), &self.prefix);
        let timer = timing.timers.get(&chain[0]);
        let deadline = chain
            .iter()
            .find_map(|id| timing.deadlines.get(id))
            .map(|&deadline| format!(" within {}", show(deadline)));
        let deadline = deadline.unwrap_or_default();
        let Some(windows) = &self.windows else {
            let trigger = timer
                .map(|timer| window(show(timer.low), show(timer.high)))
                .unwrap_or_default();
            let stays = !timing.timers.is_empty() && self.stays(chain) == Some(true);
            return format!(
                "{trigger}{labels}{deadline} -> {}",
                if stays { "same" } else { target }
            );
        };
        let trigger = timer
            .map(|timer| format!("?{prefix}{}_fires", timer.clock.index()))
            .unwrap_or_default();
        let restarted = windows.keys().filter(|&&clock| self.restarts(chain, clock));
        let restarts: String = restarted
            .map(|clock| format!(" !{prefix}{}_restart", clock.index()))
            .collect();
        let changed = windows
            .iter()
            .filter(|(_, windows)| self.setting(from, windows) != self.setting(to, windows));
        let updates: Vec<String> = changed
            .map(|(clock, windows)| {
                format!("{prefix}{} = {}", clock.index(), self.setting(to, windows))
            })
            .collect();
        let updates = if updates.is_empty() {
            String::new()
        } else {
            format!(" do {}", updates.join(", "))
        };
        format!("{trigger}{labels}{restarts}{deadline}{updates} -> {target}")
    }
}
