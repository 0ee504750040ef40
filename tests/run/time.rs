//! The limits on time. Each limit is far from the delay that it is tested against, so load changes no verdict.

use crate::scratch::{ECHO, Scratch, causes, contains};

const SLOW: &str = "while read input; do sleep 0.5; echo pong; done";

#[test]
fn an_output_that_is_due_has_its_own_limit() {
    let scratch = Scratch::with(&[
        ("echo.iots", ECHO),
        ("slow.sh", SLOW),
        ("mute.sh", "while read input; do :; done"),
    ]);
    scratch.expect(
        0,
        "run echo.iots --quiescence 5ms --timeout 60s -- sh slow.sh",
    );
    let results = scratch.results(1, "echo.iots --quiescence 5ms --timeout 20ms -- sh mute.sh");
    assert_eq!(causes(&results), ["?ping then δ"]);
}

#[test]
fn a_slow_input_or_output_overrides_the_limit() {
    let scratch = Scratch::with(&[("echo.iots", ECHO), ("slow.sh", SLOW)]);
    for slow in ["ping=60s", "!pong=60s"] {
        scratch.expect(
            0,
            &format!("run echo.iots --quiescence 5ms --timeout 5ms --slow {slow} -- sh slow.sh"),
        );
    }
    contains(
        &scratch
            .expect(2, "run echo.iots --slow pinq=1s -- sh slow.sh")
            .stderr,
        "did you mean `ping`?",
    );
    contains(
        &scratch
            .expect(2, "run echo.iots --slow ponk=1s -- sh slow.sh")
            .stderr,
        "did you mean `pong`?",
    );
    contains(
        &scratch
            .expect(2, "run echo.iots --quiescence 5 -- sh slow.sh")
            .stderr,
        "not a duration with a unit",
    );
    contains(
        &scratch
            .expect(2, "run echo.iots --quiescence 0s -- sh slow.sh")
            .stderr,
        "more than zero",
    );
}

#[test]
fn a_slow_start_is_not_taken_for_silence() {
    let scratch = Scratch::with(&[
        ("echo.iots", ECHO),
        ("late.sh", "sleep 0.5; while read input; do echo pong; done"),
    ]);
    scratch.expect(
        0,
        "run echo.iots --quiescence 5ms --timeout 5ms --startup 60s -- sh late.sh",
    );
    let run = scratch.expect(
        2,
        "run echo.iots --quiescence 5ms --startup 50ms -- sleep 600",
    );
    contains(&run.stderr, "did not read its standard input within 50ms");
}

#[test]
fn an_optional_output_that_comes_late_is_waited_for_again() {
    let spec = "spec Maybe { inputs a, b outputs x, y initial S state S { ?a -> S  ?a !x -> S  ?b !y -> S } }";
    let system =
        "while read input; do case $input in a) sleep 0.2; echo x;; b) echo y;; esac; done";
    let replay = r#"{"format": "iots-replay", "version": 1, "trace": [{"input": "a"}, "quiet", {"input": "b"}]}"#;
    let scratch = Scratch::with(&[
        ("maybe.iots", spec),
        ("system.sh", system),
        ("ab.json", replay),
    ]);
    scratch.expect(
        0,
        "run maybe.iots --replay ab.json --repeat 3 --retries 0 --quiescence 5ms --timeout 60s -- sh system.sh",
    );
}

#[test]
fn a_stray_output_that_shows_late_is_traced_to_its_input() {
    let spec = "spec Two { inputs a, b outputs x, y initial S state S { ?a -> S  ?b !y -> S } }";
    let scratch = Scratch::with(&[
        ("two.iots", spec),
        ("stray.iots", &spec.replace("?a ->", "?a !x ->")),
    ]);
    let (_server, address) = scratch.listen("stray.iots");
    let results = scratch.results(
        1,
        &format!("two.iots --extra-states 2 --quiescence 100ms --timeout 60s -j4 --tcp {address}"),
    );
    assert!(
        causes(&results)[0].starts_with("?a ")
            && causes(&results)
                .iter()
                .all(|cause| cause.ends_with("then !x"))
    );
}
