//! Outputs that cross inputs, on real processes.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::scratch::{Scratch, causes, contains};

const ALARM: &str = "spec Alarm {
  inputs arm, stop
  outputs armed, stopped, ring, idle
  initial Idle
  state Idle { ?arm !armed -> Armed  ?stop !idle -> Idle }
  state Armed { ?arm !armed -> Armed  ?stop !stopped -> Idle  !ring -> Idle }
}";
/// The due limit is never reached, so load cannot change a verdict.
const LIMITS: &str = "--quiescence 10ms --timeout 60s";

/// Replies to `stop` when armed as given. It has no timer, so the tests that wait for one are left out.
fn with_reply_to_stop(reply: &str) -> Scratch {
    let script = format!(
        "while read input; do case $state$input in
           *arm) state=armed; echo armed;;
           armedstop) state=; printf '{reply}';;
           stop) echo idle;;
         esac; done"
    );
    let replay = r#"{"format": "iots-replay", "version": 1, "trace": [{"input": "arm"}, {"output": "armed"}, {"input": "stop"}]}"#;
    Scratch::with(&[
        ("alarm.iots", ALARM),
        ("system.sh", &script),
        ("stop.json", replay),
    ])
}

#[test]
fn a_crossing_that_persists_is_retried_and_then_inconclusive() {
    let scratch = with_reply_to_stop(r"ring\nidle\n");
    let results = scratch.results(
        3,
        &format!("alarm.iots --replay stop.json --retries 3 {LIMITS} -- sh system.sh"),
    );
    assert_eq!(
        (
            &results["summary"]["executions"],
            &results["summary"]["races"]
        ),
        (&4.into(), &4.into())
    );
    contains(
        results["tests"][0]["reason"].as_str().unwrap(),
        "an output that crossed an input",
    );
}

#[test]
fn what_only_begins_like_a_crossing_fails() {
    let scratch = with_reply_to_stop(r"ring\nstopped\n");
    let run = scratch.expect(
        1,
        &format!("run alarm.iots --replay stop.json {LIMITS} -- sh system.sh"),
    );
    contains(
        &run.stdout,
        "came     !ring, and then !stopped; no order of crossing explains that\n",
    );
}

#[test]
fn a_crossing_that_leaves_the_input_unspecified_excuses_anything() {
    let scratch = with_reply_to_stop(r"ring\nnonsense\n");
    scratch.write("alarm.iots", ALARM.replace("?stop !idle -> Idle", ""));
    let run = scratch.expect(
        3,
        &format!("run alarm.iots --replay stop.json {LIMITS} -- sh system.sh"),
    );
    contains(&run.stdout, "a crossing that left an input unspecified");
}

#[test]
fn a_fault_in_a_quasi_stable_state_fails() {
    let scratch = Scratch::with(&[
        ("alarm.iots", ALARM),
        ("faulty.iots", &ALARM.replace("!stopped", "!idle")),
    ]);
    let results = scratch.results(
        1,
        &format!("alarm.iots {LIMITS} -- iotsc simulate --timer 500ms faulty.iots"),
    );
    assert_eq!(causes(&results), ["?arm !armed ?stop then !idle"]);
}

#[test]
fn a_correct_system_with_a_fast_timer_and_jitter_never_fails_under_load() {
    let scratch = Scratch::with(&[("alarm.iots", ALARM)]);
    let is_done = AtomicBool::new(false);
    let (mut executions, mut races) = (0, 0);
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| {
                while !is_done.load(Ordering::Relaxed) {
                    std::hint::spin_loop()
                }
            });
        }
        let _stop = Raise(&is_done);
        for spec in [
            "alarm.iots",
            "@/tests/cases/running_example.iots",
            "@/tests/cases/hidden_transfer.iots",
        ]
        .iter()
        .cycle()
        {
            let (_server, address) = scratch.listen(&format!("{spec} --timer 0 --jitter 300us"));
            let words = format!(
                "run {spec} --json --tcp {address} -j4 --repeat 30 --repeat-all --shrink-time 0 --quiescence 20ms --timeout 5s"
            );
            let run = crate::support::finish(&mut scratch.command(&words));
            assert!(matches!(run.code, 0 | 3), "{}{}", run.stdout, run.stderr);
            let results: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
            executions += results["summary"]["executions"].as_u64().unwrap();
            races += results["summary"]["races"].as_u64().unwrap();
            if executions >= if races > 0 { 1000 } else { 10_000 } && spec.contains("hidden") {
                break;
            }
        }
    });
    println!("{executions} executions, {races} races, no fail");
    assert!(races > 0, "the timer never crossed an input");
}

/// Stops the busy threads even if the test panics.
struct Raise<'a>(&'a AtomicBool);

impl Drop for Raise<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}
