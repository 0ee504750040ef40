//! Tests that look for the faults of timers. They are sound, and no bound rests on them.
//!
//! Each such fault leaves a clock ahead of the spec's or behind it: a timer that is early or is not restarted, and one
//! that is late or is restarted wrongly. So each test goes to where the fault would strike, and then makes the moves
//! that tell the spec's situation from one whose clock is off by just more than its window is wide.

mod sites;
mod telling;
mod writer;

use rustc_hash::FxHashMap;

use super::script::Scripter;
use super::situations::{Act, Situations};
use crate::suite::names::{Ordinals, numbered, state_word};
use crate::{ClockId, Model, SpecStateId, StateId, Test};
pub(super) use writer::scripts;

const MOST_TESTS: usize = 5000;

/// The moves of a timer test.
#[derive(Clone, Debug)]
pub(super) struct TimerScript {
    pub(super) acts: Vec<Act>,
    /// How many of those lead to its state.
    preamble: usize,
    state: SpecStateId,
    purpose: String,
}

impl TimerScript {
    /// Whether a timer may fire in it, or would if nothing restarted it.
    pub(super) fn outlasts(&self, situations: &mut Situations, clock: ClockId) -> bool {
        let mut at = situations.initial();
        if !situations.is_at_rest(at) {
            at = situations
                .ends(at, Act::Observe)
                .first()
                .copied()
                .unwrap_or(at);
        }
        for &act in &self.acts {
            let mut running = situations.running(at).into_iter();
            if let Act::Pause(pause) = act
                && running.any(|own| own.timer.clock == clock && own.closing <= pause.length)
            {
                return true;
            }
            let Some(&end) = situations.ends(at, act).first() else {
                break;
            };
            at = end;
        }
        false
    }
}

/// The timer tests of a model.
pub(crate) fn timer_tests(model: &Model) -> Vec<Test> {
    let (Some(sampling), Some(mut scripter)) = (model.spec().sampling(), Scripter::new(model))
    else {
        return Vec::new();
    };

    // Other tests' names begin with a state.
    let mut prefix = "timer".to_owned();
    let begins_with =
        |state: StateId, prefix: &str| state_word(model, state).split('_').next() == Some(prefix);
    while model.states().any(|state| begins_with(state, &prefix)) {
        prefix.push('s');
    }
    let mut nearest: FxHashMap<SpecStateId, StateId> = FxHashMap::default();
    for state in model.input_states() {
        let origin = model.spec().origin(model.members(state)[0]);
        nearest.entry(origin).or_insert(state);
    }

    let mut ordinals = Ordinals::default();
    let mut test = |script: &TimerScript| {
        let body = scripter.body(&script.acts, script.preamble, &[])?;
        let base = match nearest.get(&script.state) {
            Some(&state) => format!("{prefix}_{}", state_word(model, state)),
            None => prefix.clone(),
        };
        let name = numbered(&base, ordinals.next(&base));
        Some(body.named(name, script.purpose.clone()))
    };
    sampling.scripts.iter().filter_map(&mut test).collect()
}
