//! Single executions in which all that the system does is given, for the rules that chance seldom meets.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use iots_verdict::*;

use crate::bench::{QUIESCENCE, TIMEOUT, TOLERANCE};
use crate::random::ms;
use crate::spec::{Rule, Spec, Timer, PAUSE};

pub const A: Input = Input(0);
pub const B: Input = Input(1);
pub const X: Output = Output(0);
pub const Y: Output = Output(1);
pub const RING: Output = Output(2);

/// What happens, and when. Times are in milliseconds.
#[derive(Default)]
pub struct Scene {
    moves: Vec<Move>,
    /// Each comes at its time, and no sooner than so many inputs have been sent.
    pub messages: Vec<(u64, usize, Seen)>,
    /// When each wait of the system for a core ends, and its length.
    hold_ups: Vec<(u64, u64)>,
    /// When the tester stalls, and for how long.
    pub stall: Option<(u64, u64)>,
    end: Option<How>,
    has_channels: bool,
    pub is_virtual: bool,
    /// Set for a test whose waits for silence are short.
    pub shortest_timer: Option<u64>,
}

pub fn rule(answer: &[Output], target: Option<usize>) -> Option<Rule> {
    Some(Rule {
        answer: answer.to_vec(),
        is_optional: false,
        deadline: None,
        target,
    })
}

pub fn timer(after: u64, output: Option<Output>, target: usize) -> Option<Timer> {
    Some(Timer {
        window: (after > 0).then_some((ms(after), ms(after))),
        output,
        target,
    })
}

/// In the first state `A` gives `X`, and `B` nothing. The timer leads to the second, where `A` gives `Y`.
pub fn timed(after: u64, output: Option<Output>) -> Spec {
    Spec {
        rules: vec![
            vec![rule(&[X], None), rule(&[], Some(1))],
            vec![rule(&[Y], None), None],
        ],
        timers: vec![timer(after, output, 1), None],
        is_timed: after > 0,
    }
}

pub fn with_deadline() -> Spec {
    let mut spec = timed(0, None);
    spec.timers[0] = None;
    spec.rules[0][0].as_mut().unwrap().deadline = Some(ms(100));
    spec.is_timed = true;
    spec
}

pub fn expect(output: Output) -> Move {
    Move::Expect(vec![Event::Output(output)])
}

pub fn quiet() -> Move {
    Move::Expect(vec![Event::Quiet])
}

pub fn junk() -> Seen {
    Seen::Unknown("junk".into())
}

impl Scene {
    pub fn new(moves: &[Move], messages: &[(u64, usize, Seen)]) -> Self {
        Self {
            moves: moves.to_vec(),
            messages: messages.to_vec(),
            ..Self::default()
        }
    }

    /// How the execution ends, in a word, and when.
    pub fn play(&self, spec: &Spec) -> (String, Duration) {
        let (model, written) = (spec.model(), spec.written());
        let timed: Option<&dyn Automaton> = if spec.is_timed { Some(&written) } else { None };
        self.play_knowing(Knowledge::Spec {
            model: &model,
            timed,
        })
    }

    pub fn ending(&self, spec: &Spec) -> String {
        self.play(spec).0
    }

    fn play_knowing(&self, knowledge: Knowledge<'_>) -> (String, Duration) {
        let limits = Limits {
            timeout: TIMEOUT,
            quiescence: QUIESCENCE,
            glance: ms(1),
            shortest_timer: self.shortest_timer.map(ms),
            tolerance: TOLERANCE,
            ..Limits::default()
        };
        let link = if self.is_virtual {
            Link::Lockstep
        } else {
            Link::Free
        };
        let mut context = Context::new(knowledge, limits, link);
        context
            .timer_outputs
            .extend(self.shortest_timer.map(|time| (RING, ms(time))));
        if self.has_channels {
            context.channels = vec![BTreeSet::from([X, RING]), BTreeSet::from([Y])];
        }

        let mut execution = Execution::new(&context, Pace::Thorough);
        let mut moves = self.moves.iter().cloned();
        let mut messages = VecDeque::from(self.messages.clone());
        let mut stall = self.stall;
        let mut now = Duration::ZERO;
        let mut sent = 0;
        loop {
            let request = execution.poll();
            let began = now;
            let mut receive = |until: Duration| {
                let (time, _, _) = messages
                    .front()
                    .filter(|own| ms(own.0) <= until && own.1 <= sent)?;
                now = now.max(ms(*time));
                let (_, _, seen) = messages.pop_front()?;
                let channel = Channel(usize::from(self.has_channels && seen == Seen::Output(Y)));
                Some(Reply::Seen(seen, channel))
            };
            let reply = match request {
                Request::Reset => Reply::Started(Start {
                    clock: if self.is_virtual {
                        Clock::Virtual
                    } else {
                        Clock::Real
                    },
                    grace: Duration::ZERO,
                }),
                Request::NextMove(_) => Reply::Move(moves.next().unwrap_or(Move::Pass)),
                Request::Prepare { input: B, .. } if self.has_channels => Reply::Hurried,
                Request::Look => receive(Duration::ZERO).unwrap_or(Reply::Done),
                Request::Send(_) => {
                    sent += 1;
                    Reply::Done
                }
                Request::Wait(wait) => {
                    let until = began + wait.length;
                    receive(until).unwrap_or_else(|| {
                        now = until;
                        Reply::Seen(Seen::Quiet, Channel(0))
                    })
                }
                Request::Measure => {
                    let over = self.hold_ups.iter().filter(|own| ms(own.0) <= now);
                    Reply::HeldUp(over.map(|own| ms(own.1)).sum())
                }
                Request::Inspect => match self.end {
                    Some(how) => Reply::Seen(Seen::End(End::new(how, "")), Channel(0)),
                    None => Reply::Done,
                },
                Request::Finish => return (word(&execution.outcome()), now),
                _ => Reply::Done,
            };
            if let Some((_, length)) = stall.filter(|&(time, _)| ms(time) <= now) {
                now += ms(length);
                stall = None;
            }
            execution.handle(now, reply);
        }
    }
}

fn word(outcome: &Outcome) -> String {
    let text = match &outcome.ending {
        Ending::Pass if !outcome.is_prompt => "NotPrompt".to_owned(),
        Ending::SetAside(excuse, _) => format!("{excuse:?}"),
        ending => format!("{ending:?}"),
    };
    text.split('(').next().unwrap().to_owned()
}

#[test]
fn what_only_begins_like_a_crossing_fails() {
    let spec = timed(0, Some(RING));
    for (answer, ending) in [(Y, "Crossing"), (X, "Fail")] {
        let messages = [(1, 1, Seen::Output(RING)), (2, 1, Seen::Output(answer))];
        assert_eq!(
            Scene::new(&[Move::Send(A), expect(X)], &messages).ending(&spec),
            ending
        );
    }
}

#[test]
fn a_crash_after_a_crossing_may_come_of_an_unspecified_input() {
    let mut scene = Scene::new(&[Move::Send(B)], &[]);
    scene.end = Some(How::ByFault);
    assert_eq!(scene.ending(&timed(0, Some(RING))), "Fail");
    scene.messages = vec![(0, 1, Seen::Output(RING))];
    assert_eq!(scene.ending(&timed(0, Some(RING))), "Unspecified");
}

#[test]
fn a_crash_after_the_last_step_fails_the_test() {
    for (how, ending) in [
        (How::ByFault, "Fail"),
        (How::WithError, "Fail"),
        (How::Stopped, "Error"),
    ] {
        let mut scene = Scene::new(&[Move::Send(B), quiet()], &[]);
        scene.end = Some(how);
        assert_eq!(scene.ending(&with_deadline()), ending);
    }
}

#[test]
fn an_input_during_an_answer_that_was_not_waited_out_may_lead_to_anything() {
    let mut spec = timed(0, None);
    spec.timers[0] = None;
    spec.rules[0][0].as_mut().unwrap().is_optional = true;
    let either = Move::Expect(vec![Event::Output(X), Event::Quiet]);
    let moves = [Move::Send(A), either, Move::Send(B), quiet()];
    let messages = [(0, 2, Seen::Output(X)), (0, 2, junk())];
    assert_eq!(
        Scene::new(&moves, &messages).ending(&spec),
        "LateAndUnspecified"
    );

    // Without that answer, nothing shows that the input came too soon.
    assert_eq!(Scene::new(&moves, &messages[1..]).ending(&spec), "Fail");
}

#[test]
fn a_hold_up_does_not_excuse_an_answer_that_never_comes() {
    let spec = timed(300, Some(RING));
    let moves = [Move::Send(A), expect(X)];
    let messages = [(300, 1, Seen::Output(RING)), (301, 1, Seen::Output(Y))];
    for (count, ending) in [(2, "HeldUp"), (1, "Fail")] {
        let mut scene = Scene::new(&moves, &messages[..count]);
        scene.hold_ups = vec![(300, 300)];
        assert_eq!(scene.ending(&spec), ending);
    }
}

#[test]
fn a_hold_up_while_a_timer_ran_does_not_excuse_a_later_answer() {
    let mut spec = timed(5000, None);
    spec.rules[0][0].as_mut().unwrap().deadline = Some(ms(100));
    let moves = [Move::Send(A), expect(X), Move::Send(A), expect(X)];
    let messages = [(90, 1, Seen::Output(X)), (250, 2, Seen::Output(X))];
    let mut scene = Scene::new(&moves, &messages);
    scene.hold_ups = vec![(90, 90)];
    assert_eq!(scene.ending(&spec), "Mistimed");
}

#[test]
fn an_output_is_no_answer_to_a_later_input() {
    // While `Y` may be under way on its own channel, the timer need not have fired. But the `RING`
    // came before `B` was sent, so it is not the start of `B`'s answer.
    let mut spec = Spec {
        rules: vec![
            vec![rule(&[Y], Some(1)), None],
            vec![None, rule(&[RING, X], Some(2))],
            vec![None, rule(&[], None)],
        ],
        timers: vec![None, timer(0, Some(RING), 2), None],
        is_timed: false,
    };
    spec.rules[0][0].as_mut().unwrap().is_optional = true;
    let messages = [(1, 1, Seen::Output(RING)), (2, 2, Seen::Output(X))];
    let moves = [Move::Send(A), expect(RING), Move::Send(B), quiet()];
    let mut scene = Scene::new(&moves, &messages);
    scene.has_channels = true;
    assert_eq!(scene.ending(&spec), "Fail");
}

#[test]
fn no_message_passes_another_that_is_held_on_its_channel() {
    let mut spec = with_deadline();
    spec.rules[0][0] = rule(&[X, RING], None);
    let either = Move::Expect(vec![Event::Output(X), Event::Output(Y)]);
    let messages = [(1, 1, Seen::Output(RING)), (2, 1, Seen::Output(X))];
    let mut scene = Scene::new(&[Move::Send(A), either, expect(RING)], &messages);
    scene.has_channels = true;
    assert_eq!(scene.ending(&spec), "Fail");
}

#[test]
fn an_answer_may_seem_late_by_the_tolerance_and_no_more() {
    let limit = 100 + u64::try_from(TOLERANCE.as_millis()).unwrap();
    for (time, ending) in [(limit - 1, "Pass"), (limit + 1, "Mistimed")] {
        let scene = Scene::new(&[Move::Send(A), expect(X)], &[(time, 1, Seen::Output(X))]);
        assert_eq!(scene.ending(&with_deadline()), ending);
    }
}

#[test]
fn no_input_finds_a_state_that_a_timer_has_ended() {
    // Only the first state leaves `B` unspecified.
    let mut spec = timed(1000, None);
    spec.rules[0][1] = None;
    spec.rules[1][1] = rule(&[], None);
    let moves = [Move::Pause(PAUSE, ms(1000)), Move::Send(B), quiet()];
    assert_eq!(Scene::new(&moves, &[(0, 1, junk())]).ending(&spec), "Fail");
}

#[test]
fn a_channel_brings_only_its_own_outputs() {
    let mut scene = Scene::new(&[Move::Send(A), expect(X)], &[(1, 1, junk())]);
    scene.has_channels = true;
    assert_eq!(scene.play(&with_deadline()), ("Fail".to_owned(), ms(1)));
}

#[test]
fn an_output_that_crossed_an_input_does_not_confirm_it() {
    // `B` overtakes `A`, though a `RING` came between them, and so finds the first state.
    let spec = Spec {
        rules: vec![
            vec![rule(&[], Some(1)), rule(&[Y], None)],
            vec![rule(&[], None), rule(&[X], None)],
            vec![rule(&[], None), rule(&[X], None)],
        ],
        timers: vec![timer(0, Some(RING), 0), timer(0, Some(RING), 2), None],
        is_timed: false,
    };
    let messages = [
        (1, 1, Seen::Output(RING)),
        (2, 2, Seen::Output(Y)),
        (3, 2, Seen::Output(RING)),
    ];
    let mut scene = Scene::new(
        &[Move::Send(A), expect(RING), Move::Send(B), expect(X)],
        &messages,
    );
    scene.has_channels = true;
    assert_eq!(scene.ending(&spec), "Late");
}

#[test]
fn a_timer_crosses_only_an_input_near_its_window() {
    let mut spec = timed(1000, Some(RING));
    spec.rules[1][1] = rule(&[], None);
    let moves = [Move::Delay, Move::Send(B), quiet()];
    let scene = Scene::new(&moves, &[(1000, 1, Seen::Output(RING))]);
    assert_eq!(scene.ending(&spec), "Mistimed");
}

#[test]
fn a_timer_waits_for_the_end_of_an_answer() {
    let messages = [(1500, 1, Seen::Output(X)), (1501, 1, Seen::Output(RING))];
    let mut spec = timed(1000, Some(RING));
    spec.rules[0][0].as_mut().unwrap().deadline = Some(ms(2000));
    let scene = Scene::new(&[Move::Send(A), expect(X), expect(RING)], &messages);
    assert_eq!(scene.ending(&spec), "Pass");
}

#[test]
fn a_timer_may_be_longer_than_the_timeout() {
    let scene = Scene::new(&[expect(RING)], &[(60_000, 0, Seen::Output(RING))]);
    assert_eq!(scene.ending(&timed(60_000, Some(RING))), "Pass");
}

#[test]
fn a_hold_up_may_make_the_next_timer_seem_early() {
    let mut spec = timed(1000, Some(RING));
    spec.timers[0].as_mut().unwrap().window = Some((ms(1000), ms(2000)));
    spec.timers[1] = timer(1000, Some(X), 0);
    let messages = [(1200, 0, Seen::Output(RING)), (2000, 0, Seen::Output(X))];
    let mut scene = Scene::new(&[expect(RING), expect(X)], &messages);
    assert_eq!(scene.ending(&spec), "Mistimed");
    scene.hold_ups = vec![(1200, 200)];
    assert_eq!(scene.ending(&spec), "HeldUp");
}

#[test]
fn a_supposed_hold_up_does_not_hide_junk() {
    // Had the timer fired first, `B` would be unspecified.
    let scene = Scene::new(&[Move::Send(B), quiet()], &[(1, 1, junk())]);
    assert_eq!(scene.ending(&timed(1000, None)), "Fail");
}

#[test]
fn a_stall_of_the_tester_excuses_as_much_lateness() {
    for (late, ending) in [(400, "HeldUp"), (500, "Mistimed")] {
        let mut scene = Scene::new(&[Move::Send(A), expect(X)], &[(late, 1, Seen::Output(X))]);
        scene.stall = Some((50, 300));
        assert_eq!(scene.ending(&with_deadline()), ending);
    }
}

#[test]
fn an_earlier_hold_up_does_not_excuse_a_later_answer() {
    let moves = [Move::Send(A), expect(X), Move::Send(A), expect(X)];
    let mut scene = Scene::new(
        &moves,
        &[(90, 1, Seen::Output(X)), (250, 2, Seen::Output(X))],
    );
    scene.hold_ups = vec![(90, 90)];
    assert_eq!(scene.ending(&with_deadline()), "Mistimed");
}

#[test]
fn a_hold_up_excuses_a_late_timer_only_by_its_own_length() {
    for (time, ending) in [(1100, "HeldUp"), (1170, "Mistimed")] {
        let mut scene = Scene::new(&[expect(RING)], &[(time, 0, Seen::Output(RING))]);
        scene.hold_ups = vec![(1100, 100)];
        assert_eq!(scene.ending(&timed(1000, Some(RING))), ending);
    }
}

#[test]
fn a_hold_up_before_a_timer_started_does_not_excuse_it() {
    let mut spec = with_deadline();
    spec.timers[1] = timer(1000, Some(RING), 0);
    let moves = [Move::Send(A), expect(X), Move::Send(B), expect(RING)];
    let messages = [(90, 1, Seen::Output(X)), (1160, 2, Seen::Output(RING))];
    let mut scene = Scene::new(&moves, &messages);
    scene.hold_ups = vec![(90, 90)];
    assert_eq!(scene.ending(&spec), "Mistimed");
}

#[test]
fn a_tester_that_is_too_slow_for_a_timer_does_not_pass() {
    let moves = [Move::Delay, Move::Send(A), expect(X)];
    let mut scene = Scene::new(&moves, &[(0, 1, Seen::Output(X))]);
    assert_eq!(scene.ending(&timed(1000, None)), "Pass");
    scene.stall = Some((900, 50));
    assert_eq!(scene.ending(&timed(1000, None)), "Slow");
}

#[test]
fn a_pause_outlasts_a_small_hold_up_and_no_other() {
    let moves = [Move::Pause(PAUSE, ms(1000)), Move::Send(A), expect(Y)];
    let mut scene = Scene::new(&moves, &[(0, 1, Seen::Output(X))]);
    for (hold_up, ending) in [(TOLERANCE, "Mistimed"), (ms(200), "HeldUp")] {
        scene.hold_ups = vec![(500, u64::try_from(hold_up.as_millis()).unwrap())];
        assert_eq!(scene.ending(&timed(1000, None)), ending);
    }
}

#[test]
fn without_the_spec_only_the_tests_can_rule_a_crossing_out() {
    /// A suite that allows this at the start, and `X` after the first input.
    struct Allowing(Event);
    impl Tests for Allowing {
        fn allowed_along(&self, log: &[Entry]) -> Vec<Option<Vec<Event>>> {
            let mut allowed = vec![Some(vec![self.0]), Some(vec![Event::Output(X)])];
            allowed.resize(log.len() + 1, None);
            allowed
        }
    }
    let scene = Scene::new(&[Move::Send(A), expect(X)], &[(1, 1, Seen::Output(RING))]);
    for (at_start, ending) in [(Event::Output(RING), "NoSpec"), (Event::Quiet, "Fail")] {
        assert_eq!(
            scene.play_knowing(Knowledge::Tests(&Allowing(at_start))).0,
            ending
        );
    }
}
