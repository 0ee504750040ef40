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
const SYSTEMS: [&str; 3] =
    ["--model", "--lockstep -- iotsc simulate --lockstep", "--quiescence 10ms --timeout 60s -- iotsc simulate"];

#[test]
fn every_branch_of_a_simulator_is_seen_and_those_it_lacks_are_listed() {
    let scratch = Scratch::with(&[("dice.iots", DICE), ("loaded.iots", &DICE.replace("?roll !2 -> S", ""))]);
    for system in SYSTEMS {
        assert_eq!(scratch.results(0, &format!("dice.iots {system} dice.iots"))["never_seen"], serde_json::json!([]));
        let run = scratch.expect(0, &format!("run dice.iots --json=r.json {system} loaded.iots"));
        contains(&run.stdout, "Allowed, but never seen:\n  !2 in S ?roll (dice.iots:7)\n\n");
        assert_eq!(event(&scratch.json("r.json")["never_seen"][0]["observation"]), "!2");
    }
}

#[test]
fn a_forbidden_choice_is_found_among_the_allowed() {
    let scratch =
        Scratch::with(&[("dice.iots", DICE), ("four.iots", &DICE.replace("!3 -> S", "!3 -> S ?roll !4 -> S"))]);
    for system in SYSTEMS {
        assert_eq!(causes(&scratch.results(1, &format!("dice.iots {system} four.iots"))), ["?roll then !4"]);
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
        let results = scratch.results(0, &format!("{spec}.iots {options} {} {spec}.iots", SYSTEMS[1]));
        assert!(results["tests"].as_array().unwrap().iter().all(|test| test["executions"] == executions), "{results}");
    }
}
