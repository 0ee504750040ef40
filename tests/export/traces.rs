//! `traces.txt`.

use serde_json::Value;

use crate::built::{Project, TOGGLE, counter, example};
use crate::support::scratch::contains;

#[test]
fn the_lines_are_the_inputs_of_the_tests() {
    // Names on both sides of the size that is copied as a block, and more text than one buffer holds.
    let project =
        Project::new(&counter(300).replace("jump", "\"a jump of more than sixteen bytes\""));
    project.build(0, "--emit traces,json --method hsi");
    let suite: Value = serde_json::from_str(&project.read("out/suite.json")).unwrap();
    let line = |test: &Value| {
        let sent: Vec<&str> = test["nodes"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(|node| node["send"].as_str())
            .collect();
        sent.join("\t") + "\n"
    };
    let expected: String = suite["tests"]
        .as_array()
        .unwrap()
        .iter()
        .map(line)
        .collect();
    assert!(expected.len() > 1 << 17, "{}", expected.len());
    assert!(project.read("out/traces.txt") == expected);
    contains(
        &project.read("out/traces.about"),
        "at most 300 input states",
    );
}

#[test]
fn what_the_lines_cannot_carry_is_refused_before_anything_is_written() {
    for (spec, message) in [
        (example("door.iots"), "needs a Mealy-like spec"),
        (
            TOGGLE
                .replace("a, b", "a, \"b\\tc\"")
                .replace("?b", "?\"b\\tc\""),
            "cannot carry the input \"b\\tc\"",
        ),
        (
            TOGGLE
                .replace("a, b", "a, \"b\\nc\"")
                .replace("?b", "?\"b\\nc\""),
            "cannot carry the input \"b\\nc\"",
        ),
    ] {
        let project = Project::new(&spec);
        contains(&project.build(2, "--emit json,traces").stderr, message);
        assert!(!project.path("out").exists());
    }
}

#[test]
fn a_relaxed_suite_without_choices_has_traces_and_says_that_it_is_relaxed() {
    let project = Project::new(
        "spec Partial { inputs a, b, c outputs x, y initial A
        state A { ?a !x -> B  ?b !x -> A } state B { ?a !x -> A  ?c !y -> B } }",
    );
    project.build(0, "--emit traces --relaxed");
    assert!(project.read("out/traces.txt").starts_with(['a', 'b']));
    contains(
        &project.read("out/traces.about"),
        "This suite is relaxed, not complete",
    );
    contains(
        &project.read("out/traces.about"),
        "The guarantee assumes that the implementation",
    );
}
