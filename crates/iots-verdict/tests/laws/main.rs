//! The kernel's laws, on a simulated clock and network.
//!
//! The simulated system shares no code with the kernel, and knows what it really did. The laws here
//! make 100,000 runs in all, each with a spec, a test and a system of its own.
#![allow(clippy::unwrap_used, clippy::panic)]

mod bench;
mod pauses;
mod random;
mod rules;
mod scenes;
mod spec;
mod system;

use std::time::Duration;

use iots_verdict::{Clock, Ending, Excuse, How, Repeats, Verdict};

use bench::{Bench, Run, QUIESCENCE, TIMEOUT, TOLERANCE};
use random::{ms, Random};
use spec::{Features, Spec};
use system::{Fault, Weather};

const DEADLINES: Features = Features {
    deadlines: true,
    timers: false,
    races: false,
    unspecified_inputs: false,
};
const TIMED: Features = Features {
    timers: true,
    ..DEADLINES
};

/// Messages take up to the tolerance there and back, and nothing else is slow.
const CALM: Weather = Weather {
    network: ms(10),
    answer: Duration::ZERO,
    hold_up: Duration::ZERO,
    stall: Duration::ZERO,
    unprompted: Duration::ZERO,
};

fn bench(seed: u64, features: Features, weather: Weather, channels: usize) -> Bench {
    let mut random = Random(seed);
    Bench {
        spec: Spec::random(features, &mut random),
        weather,
        channels,
        clock: Clock::Real,
        length: 1 + random.below(8),
        seed: random.next() >> 8,
    }
}

fn on_virtual_clock(seed: u64) -> Bench {
    Bench {
        clock: Clock::Virtual,
        ..bench(seed, TIMED, Weather::default(), 1)
    }
}

/// Any features, in the worst weather that the first law covers.
fn stormy(seed: u64) -> Bench {
    let mut random = Random(!seed);
    let is_timed = random.percent(60);
    let features = Features {
        deadlines: is_timed && random.percent(70),
        timers: is_timed && random.percent(80),
        races: random.percent(if is_timed { 20 } else { 70 }),
        unspecified_inputs: random.percent(50),
    };
    let mut maybe = |most: Duration| most * u32::from(random.percent(50));
    let weather = Weather {
        network: if is_timed {
            TOLERANCE / 2
        } else {
            maybe(QUIESCENCE * 2)
        },
        answer: maybe(QUIESCENCE * 3),
        hold_up: maybe(ms(200)),
        stall: maybe(TIMEOUT),
        unprompted: ms(20) + maybe(ms(500)),
    };
    let channels = if random.percent(30) { 2 } else { 1 };
    bench(seed, features, weather, channels)
}

/// Runs a test, and checks what the third and the fourth law say of any run.
fn run(bench: &Bench, repeats: Repeats, fault: impl Fn(usize) -> Option<Fault>) -> Run {
    let run = bench.run(repeats, fault);
    let Run { conclusion, .. } = &run;
    let mut set_aside = 0;
    let mut slow = 0;
    for (number, (outcome, truth)) in (1..).zip(&run.executions) {
        let is_lawful = match outcome.ending {
            Ending::Fail(_) => {
                conclusion.verdict == Verdict::Fail && conclusion.executions == number
            }
            Ending::Mistimed(_) => conclusion.verdict != Verdict::Pass,
            Ending::SetAside(Excuse::HeldUp(time), _) => time <= truth.hold_up + TOLERANCE,
            _ => true,
        };
        check(is_lawful, bench, &run);
        set_aside += u64::from(matches!(outcome.ending, Ending::SetAside(..)));
        slow += u64::from(outcome.ending == Ending::Pass && !outcome.is_prompt);
    }

    // A pass that was not prompt is either set aside, or costs the test its part in the bound.
    let is_counted = if conclusion.is_prompt {
        conclusion.set_aside == set_aside + slow
    } else {
        (set_aside..set_aside + slow).contains(&conclusion.set_aside)
    };
    let listed = conclusion.first_set_aside.len() as u64;
    check(
        is_counted && listed == conclusion.set_aside.min(5),
        bench,
        &run,
    );
    run
}

#[track_caller]
fn check(holds: bool, bench: &Bench, run: &Run) {
    assert!(
        holds,
        "seed {}, {} channels, {:?}\n{:?}\n{:?}\n{:?}",
        bench.seed,
        bench.channels,
        bench.weather,
        bench.spec,
        run.conclusion.verdict,
        run.executions
            .iter()
            .find(|(outcome, truth)| truth.has_shown_fault
                || matches!(outcome.ending, Ending::Mistimed(_)))
            .or(run.executions.last())
    );
}

/// The numbers of the executions in which the tester met the fault.
fn showings(run: &Run) -> Vec<u64> {
    let numbered = (1..).zip(&run.executions);
    let faulty = numbered.filter(|(_, (_, truth))| truth.has_shown_fault);
    faulty.map(|(number, _)| number).collect()
}

/// Plants a fault in one execution of several, and holds each run that meets it to a law.
fn with_rare_fault(runs: u64, fault: Fault, bench: impl Fn(u64) -> Bench, law: fn(&Run) -> bool) {
    let mut met = 0;
    for seed in 0..runs {
        let bench = bench(seed);
        let faulty_round = (seed % 3) as usize;
        let run = run(&bench, Repeats::Exactly(3), |round| {
            (round == faulty_round).then_some(fault)
        });
        if !showings(&run).is_empty() {
            met += 1;
            check(law(&run), &bench, &run);
        }
    }
    assert!(met > runs / 20, "only {met} runs met {fault:?}");
}

fn fails_at_once(run: &Run) -> bool {
    run.conclusion.verdict == Verdict::Fail && showings(run) == [run.conclusion.executions]
}

fn does_not_pass(run: &Run) -> bool {
    run.conclusion.verdict != Verdict::Pass
}

#[test]
fn a_system_that_conforms_never_fails() {
    const RUNS: u64 = 50_000;
    let mut passed = 0;
    let mut excuses = std::collections::HashSet::new();
    for seed in 0..RUNS {
        let bench = stormy(seed);
        let run = run(&bench, Repeats::Once, |_| None);
        for (outcome, _) in &run.executions {
            match outcome.ending {
                Ending::Pass => {}
                Ending::SetAside(excuse, _) => {
                    excuses.insert(std::mem::discriminant(&excuse));
                }
                _ => check(false, &bench, &run),
            }
        }
        passed += u64::from(run.conclusion.verdict == Verdict::Pass);
    }
    // A kernel that gave up on everything would keep the law too.
    assert!(passed > RUNS * 9 / 10, "only {passed} passed");
    assert!(excuses.len() >= 6, "{excuses:?}");
}

#[test]
fn a_prompt_system_that_conforms_passes_at_once() {
    for seed in 0..10_000 {
        let bench = match seed % 4 {
            0 => on_virtual_clock(seed),
            1 => bench(seed, DEADLINES, CALM, 2),
            2 => bench(seed, Features::default(), CALM, 2),
            _ => bench(seed, TIMED, Weather::default(), 1),
        };
        let run = run(&bench, Repeats::Once, |_| None);
        // A wide window leaves the next timer's start unknown, so that the tester may be too late for it.
        let is_slow = |ending: &Ending| matches!(ending, Ending::SetAside(Excuse::Slow, _));
        let (first, _) = &run.executions[0];
        let is_excused = bench.spec.timers.iter().any(Option::is_some) && is_slow(&first.ending);
        check(first.ending == Ending::Pass || is_excused, &bench, &run);
    }
}

#[test]
fn what_nothing_explains_fails_at_once_in_any_weather() {
    let rough = Weather {
        answer: ms(300),
        hold_up: ms(200),
        stall: ms(1000),
        ..CALM
    };
    for fault in [Fault::Junk, Fault::Foreign] {
        with_rare_fault(
            4000,
            fault,
            |seed| bench(seed, TIMED, rough, 1),
            fails_at_once,
        );
    }
}

#[test]
fn channels_excuse_only_their_order() {
    let features = |seed: u64| [Features::default(), DEADLINES][seed as usize % 2];
    for fault in [Fault::Junk, Fault::Foreign] {
        with_rare_fault(
            3000,
            fault,
            |seed| bench(seed, features(seed), CALM, 2),
            fails_at_once,
        );
    }

    // With one state, no order of the inputs changes an answer.
    let stateless = |seed: u64| {
        let mut benches = (0..).map(|attempt| bench(seed << 8 | attempt, features(seed), CALM, 2));
        benches.find(|bench| bench.spec.rules.len() == 1).unwrap()
    };
    with_rare_fault(2000, Fault::Dropped, stateless, fails_at_once);
}

#[test]
fn a_channel_keeps_its_own_order() {
    let bench = |seed| bench(seed, DEADLINES, CALM, 1);
    with_rare_fault(2000, Fault::Swapped, bench, fails_at_once);
}

#[test]
fn a_due_output_that_is_missing_fails_at_once() {
    let rough = Weather {
        hold_up: ms(200),
        stall: TIMEOUT * 2,
        ..CALM
    };
    with_rare_fault(
        3000,
        Fault::Dropped,
        |seed| bench(seed, DEADLINES, rough, 1),
        fails_at_once,
    );
    with_rare_fault(
        3000,
        Fault::LostTimer,
        |seed| bench(seed, TIMED, CALM, 1),
        fails_at_once,
    );
}

#[test]
fn a_crash_a_hang_or_an_early_end_fails_at_once() {
    for how in [How::ByFault, How::Hung, How::WithError, How::InOrder] {
        let bench = |seed| bench(seed, DEADLINES, CALM, 1);
        with_rare_fault(500, Fault::Ends(how), bench, fails_at_once);
    }
}

#[test]
fn no_retry_hides_a_crash() {
    with_rare_fault(3000, Fault::Ends(How::ByFault), stormy, does_not_pass);
}

#[test]
fn a_mistiming_on_a_virtual_clock_fails_at_once() {
    let just_late = Fault::LateAnswer(ms(1), Duration::ZERO);
    for fault in [just_late, Fault::EarlyTimer, Fault::LateTimer] {
        with_rare_fault(1000, fault, on_virtual_clock, fails_at_once);
    }
}

#[test]
fn a_mistiming_that_nothing_measured_explains_never_passes() {
    let barely = Fault::LateAnswer(TOLERANCE + ms(1), Duration::ZERO);
    let instant = Weather::default();
    with_rare_fault(
        1500,
        barely,
        |seed| bench(seed, DEADLINES, instant, 1),
        |run| run.conclusion.verdict == Verdict::Inconclusive,
    );
    for fault in [Fault::EarlyTimer, Fault::LateTimer] {
        with_rare_fault(
            1500,
            fault,
            |seed| bench(seed, TIMED, CALM, 1),
            does_not_pass,
        );
    }
}

#[test]
fn a_hold_up_excuses_only_its_own_length() {
    let bench = |seed| bench(seed, DEADLINES, CALM, 1);
    with_rare_fault(
        1500,
        Fault::LateAnswer(ms(500), ms(400)),
        bench,
        does_not_pass,
    );
    with_rare_fault(1500, Fault::LateAnswer(ms(500), ms(500)), bench, |run| {
        run.conclusion.verdict == Verdict::Pass && run.conclusion.set_aside == 1
    });
}

#[test]
fn a_mistiming_that_recurs_fails() {
    let mut failed = 0;
    for seed in 0..1500 {
        let bench = bench(seed, DEADLINES, CALM, 1);
        let period = 1 + (seed % 9) as usize;
        let late = Fault::LateAnswer(ms(100), Duration::ZERO);
        let run = run(&bench, Repeats::Once, |round| {
            (round % period == 0).then_some(late)
        });
        if !showings(&run).is_empty() {
            failed += 1;
            let has_failed = run.conclusion.verdict == Verdict::Fail;
            check(has_failed && showings(&run).len() == 2, &bench, &run);
        }
    }
    assert!(failed > 100, "{failed}");
}

#[test]
fn the_small_hold_ups_of_any_machine_excuse_no_silent_timer() {
    let ordinary = Weather {
        hold_up: TOLERANCE / 4,
        ..Weather::default()
    };
    let mut met = 0;
    for seed in 0..3000 {
        let bench = bench(
            seed,
            Features {
                deadlines: false,
                ..TIMED
            },
            ordinary,
            1,
        );
        let run = run(&bench, Repeats::Once, |round| {
            (round == 0).then_some(Fault::StuckTimer)
        });
        let (first, _) = &run.executions[0];
        check(
            !matches!(first.ending, Ending::SetAside(Excuse::HeldUp(_), _)),
            &bench,
            &run,
        );
        met += u32::from(matches!(first.ending, Ending::Mistimed(_)));
    }
    assert!(met > 50, "{met}");
}
