//! The written states in which timers are tested, and the ways there.

use rustc_hash::FxHashSet;

use super::MOST_TESTS;
use crate::tables::{Interner, Partition, Rows};
use crate::time::configuration::timers;
use crate::time::faults::step;
use crate::time::pause::Pause;
use crate::time::reach::Reach;
use crate::time::situations::{Act, SituationId, Situations};
use crate::{ClockId, Spec, SpecStateId};

/// A written state, and how to get there.
pub(super) struct Site {
    pub(super) state: SpecStateId,
    pub(super) way: Vec<Act>,
    pub(super) situation: SituationId,
}

/// A way to each written state that has timers, or a rule that starts one. One that is sure to get there is preferred.
pub(super) fn sites(situations: &mut Situations) -> Vec<Site> {
    let spec = situations.spec();
    let classes = classes(&spec);
    let has_timers = |&state: &SpecStateId| timers(&spec, state).next().is_some();
    let starts_timer = |&state: &SpecStateId| {
        let mut rules = spec.outgoing(state);
        spec.ends_step(state) && rules.any(|(id, _)| step(&spec, id).1.iter().any(has_timers))
    };
    let timed = spec
        .states()
        .filter(|own| has_timers(own) || starts_timer(own));
    let mut missing: FxHashSet<u32> = timed.map(|state| classes[state.index()]).collect();

    let mut sites = Vec::new();
    for follows_choices in [false, true] {
        let mut reach = Reach::new(situations, follows_choices);
        while let Some(situation) = reach.advance() {
            if missing.is_empty() || sites.len() >= MOST_TESTS {
                return sites;
            }
            let states = situations.states(situation);
            for &state in &states {
                let is_good_enough = follows_choices || states.len() == 1;
                if is_good_enough && missing.remove(&classes[state.index()]) {
                    sites.push(Site {
                        state,
                        way: reach.acts(situation),
                        situation,
                    });
                }
            }

            reach.follow_inputs(situations, situation);
            let running = situations.running(situation);
            let past = running.iter().map(|own| Pause::idle(own.closing));
            let opening = running.iter().map(|own| own.opening).min();
            let pauses = (situations.horizon(situation).into_iter())
                .chain(past)
                .chain(opening.and_then(Pause::idle_almost));
            for pause in pauses {
                reach.follow(situations, situation, Act::Pause(pause));
            }
        }
    }
    sites
}

/// A number for each written state. Those with one number differ only in variables that no longer matter: they have
/// the same rules and times, and lead to such states again.
fn classes(spec: &Spec) -> Vec<u32> {
    let timing = spec.timing();
    let mut kinds = Interner::default();
    let mut classes = Vec::new();
    let mut successors: Rows<u32> = Rows::default();
    for state in spec.states() {
        let mut kind = Vec::new();
        for (id, own) in spec.outgoing(state) {
            let restarts: Vec<ClockId> = timing.restarted_by(id).collect();
            kind.push((own.label, own.line, timing.timers.get(&id), restarts));
        }
        classes.push(kinds.insert_full(kind).0 as u32);
        successors.push(spec.outgoing(state).map(|(_, own)| own.to.index() as u32));
    }
    Partition::refine(&classes, &successors).block
}
