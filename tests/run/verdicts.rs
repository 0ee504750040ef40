//! Pass, fail and inconclusive on each kind of target; shrinking, grouping and replay.

use crate::scratch::{ECHO, LAMP, Scratch, causes, contains, trace};

const CASES: [&str; 4] = [
    "heartbeat",
    "hidden_transfer",
    "one_state",
    "optional_branch",
];

/// The lamp, and one that cannot be switched off.
fn lamps() -> Scratch {
    Scratch::with(&[
        ("lamp.iots", LAMP),
        ("stuck.iots", &LAMP.replace("?press -> Off", "?press -> On")),
    ])
}

#[test]
fn each_case_passes_and_its_faulty_variant_fails_on_a_model_and_in_lock_step() {
    let scratch = Scratch::with(&[]);
    for case in CASES {
        for (code, system) in [
            (0, format!("@/tests/cases/{case}.iots")),
            (1, format!("@/tests/cases/{case}.faulty.iots")),
        ] {
            scratch.expect(
                code,
                &format!("run @/tests/cases/{case}.iots --model {system}"),
            );
            scratch.expect(
                code,
                &format!(
                    "run @/tests/cases/{case}.iots --lockstep -- iotsc simulate --lockstep {system}"
                ),
            );
        }
    }
    scratch.expect(0, "run @/tests/cases/avoidable_clash.iots --model @/tests/cases/avoidable_clash.conforming.iots");
}

#[test]
fn tcp_carries_both_protocols() {
    let scratch = lamps();
    for protocol in ["", "--lockstep"] {
        for (code, model) in [(0, "lamp.iots"), (1, "stuck.iots")] {
            let (_server, address) = scratch.listen(&format!("{model} {protocol}"));
            scratch.expect(
                code,
                &format!(
                    "run lamp.iots --tcp {address} --quiescence 10ms --timeout 60s -j2 {protocol}"
                ),
            );
        }
    }
}

#[test]
fn a_failure_shows_its_trace_what_was_allowed_what_came_and_the_lines() {
    let scratch = lamps();
    let run = scratch.expect(1, "run lamp.iots --model stuck.iots");
    let expected = "\
FAIL: after ?query, expected !off but got !on
  trace    ?press ?press ?query
  allowed  !off
  came     !on
  spec     lamp.iots:7: ?query !off -> Off
  suspect  ?press in On seems to lead to the wrong state
           lamp.iots:10: ?press -> Off
";
    let lines: Vec<&str> = run
        .stdout
        .lines()
        .filter(|line| !line.contains("(shrunk from"))
        .take(7)
        .collect();
    assert_eq!(lines.join("\n") + "\n", expected);
    contains(
        &run.stdout,
        "  replay   iotsc run lamp.iots --model stuck.iots --replay iots-failures/lamp-1.json\n",
    );
    assert!(
        run.stdout
            .ends_with("The model does not conform to Lamp.\n")
    );
}

#[test]
fn failures_are_shrunk_and_grouped_by_cause() {
    let twice = LAMP.replace("?query !on -> On", "?query !on !on -> On");
    let both = twice.replace("?query !off -> Off", "?query !on -> Off");
    let scratch = Scratch::with(&[
        ("lamp.iots", LAMP),
        ("twice.iots", &twice),
        ("both.iots", &both),
    ]);
    let results = scratch.results(
        1,
        "lamp.iots --extra-states 3 --lockstep -- iotsc simulate --lockstep twice.iots",
    );
    assert_eq!(causes(&results), ["?press ?query !on then !on"]);
    let failed: Vec<_> = results["tests"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|test| test["verdict"] == "fail")
        .collect();
    assert!(
        failed.len() > 3
            && failed
                .iter()
                .any(|test| trace(&test["trace"]).split(' ').count() > 4)
    );
    assert_eq!(
        results["causes"][0]["tests"].as_array().unwrap().len(),
        failed.len()
    );

    let results = scratch.results(1, "lamp.iots --extra-states 3 --model both.iots");
    assert_eq!(
        causes(&results),
        ["?query then !on", "?press ?query !on then !on"]
    );
}

#[test]
fn a_saved_failure_replays_red_and_then_green() {
    let scratch = lamps();
    scratch.expect(1, "run lamp.iots --model stuck.iots --failures saved");
    let replay = "run lamp.iots --replay saved/lamp-1.json --quiescence 10ms --timeout 60s -- iotsc simulate";
    contains(
        &scratch.expect(1, &format!("{replay} stuck.iots")).stdout,
        "trace    ?press ?press ?query\n",
    );
    let green = scratch.expect(0, &format!("{replay} lamp.iots")).stdout;
    assert!(
        green.ends_with("The saved failure did not recur. Run the whole suite for a guarantee.\n"),
        "{green}"
    );
}

#[test]
fn a_replay_file_of_version_1_opens_and_bad_ones_are_refused() {
    let fixture = include_str!("fixtures/replay-v1.json");
    let scratch = lamps();
    scratch.write("f.json", fixture);
    scratch.expect(1, "run lamp.iots --replay f.json --model stuck.iots");
    for (text, message) in [
        (
            fixture.replace("\"version\": 1", "\"version\": 2"),
            "has version 2, and this iotsc reads version 1",
        ),
        (
            fixture.replace("query", "quary"),
            "the spec has no input `quary`",
        ),
        (
            fixture.replace("{ \"input\": \"query\" }", "{ \"output\": \"on\" }"),
            "does not have the trace",
        ),
        ("{}".to_owned(), "this is not a replay file"),
        (
            "{\n é".to_owned(),
            "f.json:2:2: this is not a valid replay file",
        ),
    ] {
        scratch.write("f.json", text);
        contains(
            &scratch
                .expect(2, "run lamp.iots --replay f.json --model stuck.iots")
                .stderr,
            message,
        );
    }
}

#[test]
fn a_refused_input_is_inconclusive() {
    let partial = LAMP.replace("?press -> Off", "");
    let scratch = Scratch::with(&[("lamp.iots", LAMP), ("partial.iots", &partial)]);
    for system in [
        "--model partial.iots",
        "--lockstep -- iotsc simulate --lockstep partial.iots",
    ] {
        let run = scratch.expect(3, &format!("run lamp.iots {system}"));
        contains(&run.stdout, "INCONCLUSIVE: ?press was refused in On\n");
        assert!(!run.stdout.contains("conforms"));
    }
}

#[test]
fn an_output_that_the_spec_lacks_fails() {
    let scratch = Scratch::with(&[
        ("echo.iots", ECHO),
        ("other.iots", &ECHO.replace("pong", "pang")),
    ]);
    for system in [
        "--model other.iots",
        "--quiescence 10ms --timeout 60s -- iotsc simulate other.iots",
    ] {
        assert_eq!(
            causes(&scratch.results(1, &format!("echo.iots {system}"))),
            ["?ping then \"pang\""]
        );
    }
}

#[test]
fn a_saved_suite_runs_with_or_without_its_spec() {
    let bare = include_str!("fixtures/suite-without-spec.json");
    let scratch = lamps();
    scratch.write("bare.json", bare);
    scratch.expect(0, "build lamp.iots --emit json -o out");
    for suite in ["out/suite.json", "bare.json"] {
        let run = format!("run {suite} --failures . --quiescence 10ms --timeout 60s");
        scratch.expect(0, &format!("{run} -- iotsc simulate lamp.iots"));
        contains(
            &scratch
                .expect(1, &format!("{run} -- iotsc simulate stuck.iots"))
                .stdout,
            "came     !on\n",
        );
    }
    scratch.expect(1, "run bare.json --replay bare-1.json --model stuck.iots");
    contains(
        &scratch
            .expect(2, "run bare.json --extra-states 1 --model lamp.iots")
            .stderr,
        "is a saved suite",
    );
}

#[test]
fn one_deviation_in_many_states_is_one_cause() {
    let spec = "spec Ring { inputs next, where, help outputs at(n: 0..5), usage, unknown var n: 0..5 = 0 initial S
      state S { ?next do n = (n + 1) % 6 -> same  ?where !at(n) -> same  ?help !usage -> same } }";
    let scratch = Scratch::with(&[
        ("ring.iots", spec),
        ("terse.iots", &spec.replace("!usage", "!unknown")),
    ]);
    let results = scratch.results(1, "ring.iots --method hsi --model terse.iots");
    assert_eq!(causes(&results), ["?help then !unknown"]);
    assert_eq!(
        results["causes"][0]["other_states"]
            .as_array()
            .unwrap()
            .len(),
        5
    );
}

#[test]
fn a_shrink_that_runs_out_of_time_is_marked() {
    let scratch = lamps();
    for (time, shrinking) in [
        ("1ns", "unfinished"),
        ("0", "not-tried"),
        ("1h", "finished"),
    ] {
        let run = scratch.expect(
            1,
            &format!("run lamp.iots --json=r.json --model stuck.iots --shrink-time {time}"),
        );
        assert_eq!(scratch.json("r.json")["causes"][0]["shrinking"], shrinking);
        assert_eq!(
            run.stdout.contains("shrinking ran out of time"),
            shrinking == "unfinished"
        );
    }
}

#[test]
fn a_failure_that_needs_a_running_timer_is_reproduced_and_replayed() {
    let spec = "spec Lock { inputs badge, push outputs open, shut, jam initial Locked
      state Locked { ?badge -> Open  ?push !shut -> Locked }
      state Open { ?badge -> Open  ?push !open -> Locked  tau -> Locked } }";
    let scratch = Scratch::with(&[
        ("lock.iots", spec),
        ("jams.iots", &spec.replace("!open", "!jam")),
    ]);
    let results = scratch.results(1, "lock.iots --model jams.iots");
    assert_eq!(causes(&results), ["?badge ?push then !jam"]);
    assert_eq!(results["causes"][0]["shrinking"], "finished");
    scratch.expect(
        1,
        "run lock.iots --model jams.iots --replay iots-failures/lock-1.json",
    );
}
