//! A search for the moves that tell a situation from a faulty one.
//!
//! It is best-first: the nearer the clock in question is to its window, the sooner a pair is looked at. So it goes
//! straight to the edge of that window, through whatever keeps the other timers from firing, and tries inputs there.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Duration;

use rustc_hash::FxHashSet;

use crate::time::pause::Pause;
use crate::time::situations::{Act, Running, SituationId, Situations};
use crate::{ClockId, Label, SpecStateId, TransitionId};

/// The most pairs from which one search goes on, and the most inputs that it tries from each.
const MOST_PAIRS: usize = 100;
const MOST_INPUTS: usize = 256;

/// Where the spec is, and where a faulty system is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Pair {
    pub(super) right: SituationId,
    pub(super) wrong: SituationId,
}

/// What an act makes of a pair.
#[derive(Default)]
struct Comparison {
    /// Whether some run of the faulty system does what the spec does not, or at another time.
    may_differ: bool,
    /// Whether an idle hears something at another time.
    differs_in_time: bool,
    /// Where the runs end in which the two give the same answer.
    alike: Vec<Pair>,
}

/// Acts that expose the faulty system whatever it chooses, or else acts that may. `clock` is the one that is wrong. If it
/// is wrong only in one written state, its `home`, the acts stay there until it has fired.
pub(super) fn tell_apart(
    situations: &mut Situations,
    start: Pair,
    clock: Option<ClockId>,
    home: Option<SpecStateId>,
) -> Option<Vec<Act>> {
    let mut found: Vec<(Pair, Vec<Act>)> = vec![(start, Vec::new())];
    let mut known = FxHashSet::from_iter([start]);
    let mut agenda = BinaryHeap::from([Reverse((Duration::ZERO, 0))]);
    let mut second_best = None;

    for _ in 0..MOST_PAIRS {
        let Some(Reverse((_, place))) = agenda.pop() else {
            break;
        };
        let (pair, way) = found[place].clone();
        for (act, is_for_audible) in acts(situations, pair.right, clock) {
            if home.is_some_and(|home| leaves_too_soon(situations, pair, act, clock, home)) {
                continue;
            }
            let Some(comparison) = compare(situations, pair, act) else {
                continue;
            };
            let with_act = || [&way[..], &[act]].concat();
            if comparison.alike.is_empty() || (is_for_audible && comparison.differs_in_time) {
                return Some(with_act());
            } else if comparison.may_differ && second_best.is_none() {
                second_best = Some(with_act());
            }

            for next in comparison.alike {
                if next.right != next.wrong && known.insert(next) {
                    agenda.push(Reverse((time_left(situations, next, clock), found.len())));
                    found.push((next, with_act()));
                }
            }
        }
    }
    second_best
}

/// Whether an act takes a pair out of a state that both are in, before the clock's timer has fired there.
fn leaves_too_soon(
    situations: &mut Situations,
    pair: Pair,
    act: Act,
    clock: Option<ClockId>,
    home: SpecStateId,
) -> bool {
    if situations.states(pair.right) != [home] || situations.states(pair.wrong) != [home] {
        return false;
    }
    let spec = situations.spec();
    let is_away = |id: &TransitionId| spec.transitions()[id.index()].from != home;
    let is_the_timer =
        |id: &TransitionId| spec.timing().timers.get(id).map(|own| own.clock) == clock;

    let Some(edge) = situations.begin(pair.right, act) else {
        return false;
    };
    let fired = &edge.effects.fired;
    if fired.iter().any(is_the_timer) {
        return fired.iter().any(|id| is_the_timer(id) && is_away(id));
    }
    let mut ends = situations.ends(pair.right, act).into_iter();
    ends.any(|end| situations.states(end) != [home])
}

/// How long it is until the window of a clock opens. Once it has stopped, only the states are left to tell apart.
fn time_left(situations: &Situations, pair: Pair, clock: Option<ClockId>) -> Duration {
    let opening = |situation: SituationId| {
        let mut running = situations.running(situation).into_iter();
        let own = running.find(|own| Some(own.timer.clock) == clock);
        own.map_or(Duration::ZERO, |own| own.opening)
    };
    opening(pair.right).min(opening(pair.wrong))
}

/// The inputs, and an idle to each edge of each window. With each comes whether it outlasts the window of the `clock`,
/// and that timer speaks.
fn acts(situations: &Situations, from: SituationId, clock: Option<ClockId>) -> Vec<(Act, bool)> {
    let inputs = situations.inputs(from).into_iter().take(MOST_INPUTS);
    let mut acts: Vec<(Act, bool)> = inputs.map(|input| (Act::Send(input), false)).collect();

    let spec = situations.spec();
    for Running {
        transition,
        timer,
        opening,
        closing,
        ..
    } in situations.running(from)
    {
        // A timer that sends a message may speak through another component.
        let own = spec.transitions()[transition.index()];
        let may_speak = own.label != Label::Tau || !spec.ends_step(own.to);
        let is_for_audible = may_speak && Some(timer.clock) == clock;
        acts.push((Act::Pause(Pause::idle(closing)), is_for_audible));
        if let Some(pause) = Pause::idle_almost(opening) {
            acts.push((Act::Pause(pause), false));
        }
    }
    acts
}

/// `None` unless both can take the act.
fn compare(situations: &mut Situations, pair: Pair, act: Act) -> Option<Comparison> {
    let right = situations.begin(pair.right, act)?;
    let wrong = situations.begin(pair.wrong, act)?;
    let differs_in_time = right.effects.heard != wrong.effects.heard;
    let mut comparison = Comparison {
        may_differ: differs_in_time,
        differs_in_time,
        alike: Vec::new(),
    };

    let mut pending = vec![Pair {
        right: right.to,
        wrong: wrong.to,
    }];
    let mut known = FxHashSet::default();
    while let Some(pair) = pending.pop() {
        if !known.insert(pair) {
            continue;
        }
        let has_ended = situations.is_at_rest(pair.right);
        if has_ended && (situations.is_at_rest(pair.wrong) || !situations.is_quiet(pair.right)) {
            comparison.alike.push(pair);
            continue;
        }

        let allowed = situations.observations(pair.right);
        for (event, edge) in situations.observations(pair.wrong).iter() {
            match allowed.iter().find(|(own, _)| own == event) {
                Some((_, own)) => pending.push(Pair {
                    right: own.to,
                    wrong: edge.to,
                }),
                None => comparison.may_differ = true,
            }
        }
    }
    Some(comparison)
}
