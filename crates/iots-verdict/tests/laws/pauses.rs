//! Waits, idles and the time between them, in single executions.

use iots_verdict::*;

use crate::bench::{QUIESCENCE, TIMEOUT, TOLERANCE};
use crate::random::ms;
use crate::scenes::{expect, junk, quiet, rule, timed, timer, Scene, A, B, RING, X, Y};
use crate::spec::PAUSE;

fn wait(length: u64) -> Move {
    Move::Pause(PAUSE, ms(length))
}

fn idle(length: u64) -> Move {
    Move::Idle(PAUSE, ms(length))
}

/// On a virtual clock, for a spec whose shortest timer takes a second.
fn scene(moves: &[Move], messages: &[(u64, usize, Output)]) -> Scene {
    let seen = |&(time, sent, output): &(u64, usize, Output)| (time, sent, Seen::Output(output));
    let mut scene = Scene::new(moves, &messages.iter().map(seen).collect::<Vec<_>>());
    scene.is_virtual = true;
    scene.shortest_timer = Some(1000);
    scene
}

fn by_real_clock(mut scene: Scene) -> Scene {
    scene.is_virtual = false;
    scene
}

#[test]
fn a_wait_ends_at_its_first_output_and_an_idle_does_not() {
    let spec = timed(1000, Some(RING));
    let ring = [(1000, 0, RING)];
    let waited = scene(&[wait(5000), expect(RING)], &ring).play(&spec);
    assert_eq!(waited, ("Pass".to_owned(), ms(1000)));
    let idled = scene(&[idle(5000)], &ring).play(&spec);
    assert_eq!(idled, ("Pass".to_owned(), ms(5000)));
}

#[test]
fn what_comes_in_a_pause_is_judged_though_no_test_observes_it() {
    let spec = timed(1000, Some(RING));
    for pause in [wait(2000), idle(2000)] {
        for messages in [
            &[(999, 0, RING)][..],
            &[(1001, 0, RING)],
            &[(1000, 0, X)],
            &[],
        ] {
            let ending = scene(std::slice::from_ref(&pause), messages).ending(&spec);
            assert_eq!(ending, "Fail", "{pause:?} {messages:?}");
        }
    }
}

#[test]
fn junk_in_an_idle_fails_at_once() {
    let mut scene = scene(&[idle(5000)], &[]);
    scene.messages = vec![(10, 0, junk())];
    assert_eq!(scene.play(&timed(9000, None)), ("Fail".to_owned(), ms(10)));
}

#[test]
fn an_idle_that_stops_short_finds_the_timer_still_running() {
    let moves = [Move::IdleAlmost(PAUSE, ms(1000)), Move::Send(A), expect(X)];
    let spec = timed(1000, None);
    let own = scene(&moves, &[(0, 1, X)]);
    assert_eq!(own.play(&spec), ("Pass".to_owned(), ms(999)));
    assert_eq!(by_real_clock(own).ending(&spec), "Pass");
    assert_eq!(
        by_real_clock(scene(&moves, &[(0, 1, Y)])).ending(&spec),
        "Mistimed"
    );
}

#[test]
fn a_wait_for_silence_is_short_in_a_state_without_timers_too() {
    let moves = [Move::Send(B), quiet(), quiet()];
    let spec = timed(1000, None);
    assert_eq!(scene(&moves, &[]).play(&spec), ("Pass".to_owned(), ms(0)));

    let (_, time) = by_real_clock(scene(&moves, &[])).play(&spec);
    assert_eq!(time, ms(2) + QUIESCENCE);
}

#[test]
fn an_output_that_short_waits_have_missed_is_heard_at_the_end() {
    let own = by_real_clock(scene(&[Move::Send(B), quiet()], &[(5, 1, X)]));
    assert_eq!(own.ending(&timed(100_000, None)), "Fail");
}

#[test]
fn an_answer_does_not_have_all_day_on_a_virtual_clock() {
    let late = u64::try_from(TIMEOUT.as_millis()).unwrap() + 1;
    let own = scene(&[Move::Send(A), expect(X)], &[(late, 1, X)]);
    assert_eq!(own.ending(&timed(100_000, None)), "Fail");
}

#[test]
fn steps_that_take_as_long_as_a_timer_earn_no_bound() {
    let moves = [Move::Send(B), Move::Send(A), expect(Y)];
    for (time, ending) in [(99, "Pass"), (100, "NotPrompt")] {
        let mut own = scene(&moves, &[(time, 2, Y)]);
        own.shortest_timer = Some(100);
        assert_eq!(own.ending(&timed(100, None)), ending);
    }
}

#[test]
fn slow_answers_that_keep_a_test_from_its_end_are_no_fault() {
    // The timer runs out during the answer, although the whole stretch is brief.
    let moves = [
        wait(900),
        Move::Send(A),
        expect(X),
        Move::Send(A),
        expect(X),
    ];
    let own = scene(&moves, &[(1050, 1, X), (1050, 2, Y)]);
    assert_eq!(own.ending(&timed(1000, None)), "NotPrompt");
}

#[test]
fn an_answer_that_may_be_left_out_has_all_of_its_deadline() {
    let mut spec = timed(1000, None);
    let own = spec.rules[0][0].as_mut().unwrap();
    own.is_optional = true;
    own.deadline = Some(ms(100));
    let either = Move::Expect(vec![Event::Output(X), Event::Quiet]);
    let own = scene(&[Move::Send(A), either], &[(80, 1, X)]);
    assert_eq!(own.play(&spec), ("Pass".to_owned(), ms(80)));
}

#[test]
fn a_silent_timer_that_is_due_with_an_output_fires_before_the_next_input() {
    // The second state is left after a millisecond.
    let mut spec = timed(1000, Some(RING));
    spec.timers[1] = timer(1, None, 2);
    spec.timers.push(None);
    spec.rules.push(vec![rule(&[X], None), None]);

    let moves = [wait(1000), expect(RING), Move::Send(A), expect(X)];
    let own = by_real_clock(scene(&moves, &[(1000, 0, RING), (0, 1, X)]));
    let (ending, time) = own.play(&spec);
    assert_eq!(ending, "Pass");
    assert!(time > ms(1000) + 2 * TOLERANCE);
}

#[test]
fn an_answer_that_a_timer_may_have_given_is_no_pass() {
    let mut spec = timed(100_000, Some(RING));
    spec.rules[0][0] = rule(&[RING], None);
    let moves = [Move::Send(A), expect(RING)];
    for (time, ending) in [(99, "Pass"), (100, "SlowAnswer")] {
        let mut own = scene(&moves, &[(time, 1, RING)]);
        own.shortest_timer = Some(100);
        assert_eq!(own.ending(&spec), ending);
    }
}

#[test]
fn the_overshoot_of_waits_does_not_add_up_in_a_row_of_silent_timers() {
    let mut spec = timed(1000, None);
    spec.timers[0] = timer(1000, None, 0);
    let mut moves = vec![wait(1000); 60];
    moves.extend([Move::Send(A), expect(X)]);

    let (ending, time) = by_real_clock(scene(&moves, &[(0, 1, X)])).play(&spec);
    assert_eq!(ending, "Pass");
    assert!(time < ms(60_500), "{time:?}");
}

#[test]
fn an_output_without_a_window_is_not_held_to_the_timeout_on_a_virtual_clock() {
    // `B` is answered by silence, but the timer that it starts has no window.
    let mut spec = timed(100_000, None);
    spec.timers[1] = timer(0, Some(RING), 0);
    let late = u64::try_from(TIMEOUT.as_millis()).unwrap() + 1;
    let own = scene(&[Move::Send(B), expect(RING)], &[(late, 1, RING)]);
    assert_eq!(own.ending(&spec), "NotPrompt");
}
