//! The rules for repeats and retries, on outcomes that are given.

use iots_verdict::*;

const HEADS: Event = Event::Output(Output(0));
const TAILS: Event = Event::Output(Output(1));

fn outcome(ending: Ending, steps: Vec<Step>) -> Outcome {
    Outcome {
        ending,
        steps,
        state: Some(State(0)),
        clock: Clock::Real,
        has_missed_times: false,
        is_prompt: true,
        has_stretch: false,
    }
}

fn finding() -> Box<Finding> {
    Box::new(Finding {
        allowed: vec![HEADS],
        seen: Seen::Output(Output(1)),
        then: Vec::new(),
        mistiming: None,
        grounds: Grounds::Certain,
    })
}

fn set_aside(excuse: Excuse) -> Ending {
    Ending::SetAside(excuse, finding())
}

fn tosses(sides: &[Event]) -> Outcome {
    let observed = |event: Event, allowed: usize| Step::Observed { event, allowed };
    let mut steps: Vec<Step> = sides.iter().map(|&side| observed(side, 2)).collect();
    steps.extend([Step::Skipped, observed(Event::Quiet, 1)]);
    outcome(Ending::Pass, steps)
}

fn conclude(
    repeats: Repeats,
    memory: &mut Memory,
    execute: impl Fn(u64, Pace) -> Outcome,
) -> Conclusion<()> {
    let mut trial = Trial::new(Plan::new(repeats), Link::Free);
    for round in 0..100_000 {
        let Some(pace) = trial.next_pace() else {
            return trial.conclusion();
        };
        trial.record(execute(round, pace), (), memory);
    }
    panic!("the trial does not end");
}

/// The verdict and the executions of a test that is not repeated.
fn once(ending: impl Fn(u64, Pace) -> Ending) -> (Verdict, u64) {
    let execute = |round, pace| outcome(ending(round, pace), Vec::new());
    let conclusion = conclude(Repeats::Once, &mut Memory::default(), execute);
    (conclusion.verdict, conclusion.executions)
}

/// The executions, the fewest looks, and whether a choice was left open.
fn repeated(repeats: Repeats, path: impl Fn(u64) -> [Event; 2]) -> (u64, u64, bool) {
    let conclusion = conclude(repeats, &mut Memory::default(), |round, _| {
        tosses(&path(round))
    });
    let coverage = conclusion.coverage.unwrap();
    (conclusion.executions, coverage.looks, coverage.is_cut_short)
}

#[test]
fn each_path_needs_its_own_looks() {
    let side = |bit: u64| [HEADS, TAILS][bit as usize % 2];
    let in_turn = |round: u64| [side(round), side(round / 2)];
    assert_eq!(
        repeated(Repeats::ByLooks, |_| [HEADS, HEADS]),
        (10, 10, false)
    );
    assert_eq!(repeated(Repeats::ByLooks, in_turn), (40, 10, false));
    assert_eq!(repeated(Repeats::Exactly(9), in_turn), (9, 2, false));
}

#[test]
fn a_rare_path_meets_the_limit_and_is_open_only_if_a_choice_lies_behind_it() {
    let rare = |round: u64| if round == 0 { TAILS } else { HEADS };
    assert_eq!(
        repeated(Repeats::ByLooks, |round| [HEADS, rare(round)]),
        (1000, 1, false)
    );
    assert_eq!(
        repeated(Repeats::ByLooks, |round| [rare(round), HEADS]),
        (1000, 1, true)
    );
}

#[test]
fn a_race_that_persists_is_inconclusive() {
    assert_eq!(
        once(|_, _| set_aside(Excuse::Crossing)),
        (Verdict::Inconclusive, 6)
    );
    let five_times = |round, _| match round {
        0..=4 => set_aside(Excuse::Crossing),
        _ => Ending::Pass,
    };
    assert_eq!(once(five_times), (Verdict::Pass, 6));
}

#[test]
fn what_may_be_late_is_tried_again_and_with_patience_if_it_recurs() {
    let stalled_once = |round, pace| match (round, pace) {
        (0, _) => set_aside(Excuse::Late),
        (_, Pace::Patient) => panic!("one stall is not worth long waits"),
        _ => Ending::Pass,
    };
    assert_eq!(once(stalled_once), (Verdict::Pass, 11));

    for (excuse, executions) in [(Excuse::Late, 3), (Excuse::LateAndUnspecified, 12)] {
        let slow = |_, pace| match pace {
            Pace::Patient => Ending::Pass,
            _ => set_aside(excuse),
        };
        assert_eq!(once(slow), (Verdict::Pass, executions));
    }

    let faulty_now_and_then = |round, pace| match (round % 4, pace) {
        (0, Pace::Patient) => Ending::Fail(finding()),
        (0, _) => set_aside(Excuse::Late),
        _ => Ending::Pass,
    };
    assert_eq!(once(faulty_now_and_then), (Verdict::Fail, 9));
}

#[test]
fn no_later_execution_cancels_a_doubt() {
    let after = |first: Ending, rest: Ending| {
        let ending = |round| {
            if round == 0 {
                first.clone()
            } else {
                rest.clone()
            }
        };
        let execute = |round, _| outcome(ending(round), Vec::new());
        let conclusion = conclude(Repeats::Exactly(3), &mut Memory::default(), execute);
        assert_eq!(conclusion.verdict, Verdict::Inconclusive);
        conclusion.decisive.unwrap().0.ending
    };
    let mistimed = Ending::Mistimed(finding());
    for rest in [Ending::Pass, Ending::Cut, set_aside(Excuse::Slow)] {
        assert_eq!(after(mistimed.clone(), rest), mistimed);
    }
    assert_eq!(
        after(Ending::Refusal(None), Ending::Pass),
        Ending::Refusal(None)
    );
}

#[test]
fn a_mistiming_may_recur_in_another_test() {
    let mut memory = Memory::default();
    let mut verdict = || {
        let execute = |round, _| match round {
            0 => outcome(Ending::Mistimed(finding()), Vec::new()),
            _ => tosses(&[]),
        };
        conclude(Repeats::Once, &mut memory, execute).verdict
    };
    assert_eq!(
        [verdict(), verdict()],
        [Verdict::Inconclusive, Verdict::Fail]
    );
}

#[test]
fn a_way_that_is_never_taken_is_given_up_for_all_tests() {
    let mut memory = Memory::default();
    let mut try_test = || {
        let needed = "!heads".to_owned();
        let missed = outcome(Ending::OffTheWay { place: 1, needed }, Vec::new());
        let conclusion = conclude(Repeats::Once, &mut memory, |_, _| missed.clone());
        (conclusion.verdict, conclusion.executions)
    };
    assert_eq!(try_test(), (Verdict::Inconclusive, 100));
    assert_eq!(try_test(), (Verdict::Inconclusive, 1));
}

#[test]
fn a_test_that_is_stopped_does_not_pass() {
    let mut trial = Trial::new(Plan::new(Repeats::Exactly(2)), Link::Free);
    trial.record(tosses(&[]), (), &mut Memory::default());
    assert_eq!(trial.conclusion().verdict, Verdict::Inconclusive);
}

#[test]
fn a_learner_may_set_aside_only_an_answer_that_lacks_outputs() {
    assert!(is_slip(&["a", "b"], &["a"], Link::Free, 0));
    assert!(!is_slip(&["a", "b"], &["a", "junk"], Link::Free, 0));
    assert!(!is_slip(&["a", "b"], &["a"], Link::Lockstep, 0));
    assert!(!is_slip(&["a", "b"], &["a"], Link::Free, 3));
}

#[test]
fn a_pass_that_was_not_prompt_is_tried_again_until_that_is_hopeless() {
    let mut memory = Memory::default();
    let slow_for = |executions: u64| {
        move |round: u64, _: Pace| Outcome {
            is_prompt: round >= executions,
            ..outcome(Ending::Pass, Vec::new())
        }
    };
    for (slow, expected) in [(2, (3, true)), (99, (6, false)), (2, (1, false))] {
        let conclusion = conclude(Repeats::Once, &mut memory, slow_for(slow));
        assert_eq!(conclusion.verdict, Verdict::Pass);
        assert_eq!((conclusion.executions, conclusion.is_prompt), expected);
        assert_eq!(conclusion.set_aside, conclusion.executions - 1);
    }
}

#[test]
fn a_doubtful_answer_is_not_tried_again() {
    let conclusion = conclude(
        Repeats::Once,
        &mut Memory::default(),
        |round, _| match round {
            0 => outcome(set_aside(Excuse::SlowAnswer), Vec::new()),
            _ => outcome(Ending::Pass, Vec::new()),
        },
    );
    assert_eq!(conclusion.verdict, Verdict::Inconclusive);
}
