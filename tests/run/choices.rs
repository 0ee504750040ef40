//! Repeats for output choices.

use crate::scratch::{ECHO, Scratch, causes, contains, event};

const DICE: &str = "spec Dice {
  inputs roll
  outputs 1, 2, 3, 4
  initial S
  state S {
    ?roll !1 -> S
    ?roll !2 -> S
    ?roll !3 -> S
  }
}";
const SYSTEMS: [&str; 3] = [
    "--model",
    "--lockstep -- iotsc simulate --lockstep",
    "--quiescence 10ms --timeout 60s -- iotsc simulate",
];

#[test]
fn every_branch_of_a_simulator_is_seen_and_those_it_lacks_are_listed() {
    let scratch = Scratch::with(&[
        ("dice.iots", DICE),
        ("loaded.iots", &DICE.replace("?roll !2 -> S", "")),
    ]);
    for system in SYSTEMS {
        assert_eq!(
            scratch.results(0, &format!("dice.iots {system} dice.iots"))["never_seen"],
            serde_json::json!([])
        );
        let run = scratch.expect(
            0,
            &format!("run dice.iots --json=r.json {system} loaded.iots"),
        );
        contains(
            &run.stdout,
            "Allowed, but never seen:\n  !2 in S ?roll (dice.iots:7)\n\n",
        );
        assert_eq!(
            event(&scratch.json("r.json")["never_seen"][0]["observation"]),
            "!2"
        );
    }
}

#[test]
fn a_forbidden_choice_is_found_among_the_allowed() {
    let scratch = Scratch::with(&[
        ("dice.iots", DICE),
        (
            "four.iots",
            &DICE.replace("!3 -> S", "!3 -> S ?roll !4 -> S"),
        ),
    ]);
    for system in SYSTEMS {
        assert_eq!(
            causes(&scratch.results(1, &format!("dice.iots {system} four.iots"))),
            ["?roll then !4"]
        );
    }
}

#[test]
fn only_tests_that_branch_are_repeated_unless_all_are_asked_for() {
    let scratch = Scratch::with(&[("dice.iots", DICE), ("echo.iots", ECHO)]);
    for (spec, options, executions) in [
        ("dice", "--repeat 7", 7),
        ("echo", "--repeat 7", 1),
        ("echo", "--repeat 7 --repeat-all", 7),
        ("echo", "--repeat-all", 10),
    ] {
        let results = scratch.results(
            0,
            &format!("{spec}.iots {options} {} {spec}.iots", SYSTEMS[1]),
        );
        assert!(
            results["tests"]
                .as_array()
                .unwrap()
                .iter()
                .all(|test| test["executions"] == executions),
            "{results}"
        );
    }
}

const BITS: &str = "spec Bits {
  inputs go
  outputs zero, one, done
  initial Idle
  state Idle { ?go -> B1 }
  state B1 { !zero -> B2  !one -> B2 }
  state B2 { !zero -> B3  !one -> B3 }
  state B3 { !zero -> B4  !one -> B4 }
  state B4 { !zero -> End  !one -> End }
  state End { !done -> Idle }
}";

/// Gives the bits of a counter of resets, each `period` times, and `last` after 1111.
fn bits(period: u32, last: &str) -> Scratch {
    let adapter = format!(
        r#"n=-1; while read request name; do case $request in
          reset) n=$((n + 1)); set --; echo ok;;
          input) v=$((n / {period} % 16)); for b in 1 2 4 8; do [ $((v & b)) = 0 ] && set -- "$@" zero || set -- "$@" one; done
                 [ $v = 15 ] && set -- "$@" {last} || set -- "$@" done; echo ok;;
          *) [ $# = 0 ] && echo quiet || {{ echo output $1; shift; }};;
        esac; done"#
    );
    Scratch::with(&[("bits.iots", BITS), ("adapter.sh", &adapter)])
}

#[test]
fn repeats_count_paths_and_not_the_edges_that_they_share() {
    let results = bits(1, "wrong").results(1, "bits.iots --lockstep -- sh adapter.sh");
    assert_eq!(causes(&results), ["?go !one !one !one !one then \"wrong\""]);
    for (options, executions, looks) in
        [("", 160, 10), ("--looks 3", 48, 3), ("--repeat 40", 40, 2)]
    {
        let results = bits(1, "done").results(
            0,
            &format!("bits.iots --lockstep {options} -- sh adapter.sh"),
        );
        assert_eq!(results["summary"]["executions"], executions);
        assert_eq!(
            (
                &results["repeats"]["fewest_looks"],
                &results["shows_conformance"]
            ),
            (&looks.into(), &true.into())
        );
    }
}

#[test]
fn each_repeat_looks_for_quiescence_again() {
    let spec = "spec Once { inputs go outputs ok, err, extra initial S state S { ?go !ok -> T  ?go !err -> T } state T {} }";
    let system = r"read input; [ $IOTSC_ROUND = 6 ] && printf 'ok\nextra\n' || echo ok; read input";
    let scratch = Scratch::with(&[
        ("once.iots", spec),
        ("system.sh", &format!("{system}; true")),
    ]);
    let results = scratch.results(
        1,
        "once.iots --shrink-time 0 --quiescence 5ms --timeout 60s -- sh system.sh",
    );
    assert_eq!(causes(&results), ["?go !ok then !extra"]);
}

#[test]
fn the_claim_says_how_rare_an_output_may_have_been_missed() {
    let scratch = bits(1000, "wrong");
    for (options, words, chance) in [
        ("", "26%, which 10 looks", 0.258866),
        ("--looks 100", "3.0%, which 100 looks", 0.029514),
    ] {
        let run = scratch.expect(
            0,
            &format!("run bits.iots --json=r.json --lockstep {options} -- sh adapter.sh"),
        );
        contains(
            &run.stdout,
            &format!("  - has no output rarer than {words} may have missed"),
        );
        assert_eq!(scratch.json("r.json")["repeats"]["may_miss_below"], chance);
    }
}

#[test]
fn paths_that_the_repeats_could_not_try_leave_no_claim() {
    // Only the first execution takes the way to the other choices.
    let scratch = bits(1, "done");
    scratch.write(
        "adapter.sh",
        scratch.read("adapter.sh").replace("n / 1 % 16", "n == 0"),
    );
    let run = scratch.expect(
        0,
        "run bits.iots --json=r.json --lockstep --looks 2 -- sh adapter.sh",
    );
    contains(
        &run.stdout,
        "guarantees nothing, because\n  - in 1 test the system has more paths, or rarer ones,",
    );
    let results = scratch.json("r.json");
    assert_eq!(
        (
            &results["summary"]["executions"],
            &results["shows_conformance"]
        ),
        (&2000.into(), &false.into())
    );
}
