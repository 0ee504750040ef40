//! Races, for a stored suite that came without its spec.
//!
//! A sound test lists every observation that the spec allows, so the suite still tells what may come
//! at each trace where some test looks. That can rule a crossing out. It cannot follow one, so any
//! that is possible excuses all that comes after.

use super::automaton::Event;
use super::log::{Entry, Silence};
use super::outcome::Excuse;

/// The tests of a suite.
pub trait Tests: Sync {
    /// For each prefix of the log, the empty one too, what the spec allows there, if a test says.
    fn allowed_along(&self, log: &[Entry]) -> Vec<Option<Vec<Event>>>;
}

/// `channels` is how many the system has.
pub(super) fn excuse(tests: &dyn Tests, log: &[Entry], channels: usize) -> Option<Excuse> {
    let allowed = tests.allowed_along(log);
    let may_allow = |index: usize, event: Event| match allowed.get(index) {
        Some(Some(known)) => known.contains(&event),
        _ => true,
    };

    // With several channels, any output of the spec may have come out of turn.
    if let Some(&Entry::Came {
        output: Some(output),
        ..
    }) = log.last()
    {
        if channels > 1 || may_allow(log.len() - 1, Event::Output(output)) {
            return Some(Excuse::NoSpec);
        }
    }

    let mut is_late = false;
    // The next output, unless a full silence comes first, and whether a short one does.
    let mut next: Option<(Event, bool)> = None;
    for (index, entry) in log.iter().enumerate().rev() {
        match *entry {
            Entry::Came { output, .. } => next = output.map(|own| (Event::Output(own), false)),
            Entry::Silent {
                silence: Silence::Full,
                ..
            } => next = None,
            Entry::Silent { is_forced, .. } => {
                is_late |= !is_forced;
                next = next.map(|(output, _)| (output, true));
            }
            Entry::Sent {
                may_be_overtaken, ..
            } => {
                is_late |= may_be_overtaken;
                let Some((output, is_after_silence)) = next else {
                    continue;
                };
                let was_quiet = matches!(log[..index].last(), Some(Entry::Silent { .. }));
                if was_quiet || !may_allow(index, output) {
                    continue;
                }
                if !is_after_silence {
                    return Some(Excuse::NoSpec);
                }
                is_late = true;
            }
        }
    }
    is_late.then_some(Excuse::LateAndUnspecified)
}
