//! Open outputs are compared by their values.

use crate::scratch::{LOCKSTEP, Scratch, contains};

/// A spec that declares these outputs, and answers `get` with any of those `given`.
fn spec(outputs: &str, given: &[&str]) -> String {
    let rules: Vec<String> = given
        .iter()
        .map(|own| format!("?get !{own} -> Up"))
        .collect();
    let rules = rules.join("\n");
    format!("spec Web {{ inputs get outputs {outputs} initial Up state Up {{ {rules} }} }}")
}

fn status(values: &str) -> String {
    spec(&format!("status(code: {values})"), &["status(_)"])
}

fn refusal(values: &str) -> String {
    spec(&format!("no(w: Why) enum Why {{ {values} }}"), &["no(_)"])
}

#[test]
fn a_model_conforms_only_if_the_spec_allows_each_of_its_values() {
    let listed = spec("status(code: 200..201)", &["status(200)", "status(201)"]);
    let imported = spec(
        "\"status(200)\", \"status(201)\"",
        &["\"status(200)\"", "\"status(201)\""],
    );
    for (spec, system, wrong) in [
        (status("200..299"), status("500..599"), Some("status(500)")),
        (status("200..299"), status("200..300"), Some("status(300)")),
        (
            status("{200..203, 205..299}"),
            status("200..299"),
            Some("status(204)"),
        ),
        (status("200..299"), status("210..220"), None),
        (
            refusal("full, late"),
            refusal("gone, lost"),
            Some("no(gone)"),
        ),
        (refusal("full, late"), refusal("late, full"), None),
        (listed.clone(), status("200..201"), None),
        (imported, status("200..201"), None),
        (listed, status("200..202"), Some("status(202)")),
    ] {
        let scratch = Scratch::with(&[("spec.iots", &spec), ("system.iots", &system)]);
        let code = i32::from(wrong.is_some());
        for words in [
            "conform system.iots spec.iots",
            "run spec.iots --model system.iots",
            "run spec.iots --adaptive --model system.iots",
        ] {
            contains(
                &scratch.expect(code, words).stdout,
                wrong.unwrap_or("conforms"),
            );
        }

        let run = differences(&scratch);
        let denial = "system.iots does not conform to spec.iots";
        assert_eq!(run.contains(denial), wrong.is_some(), "{run}");
    }
}

/// What `diff` prints, whether or not there is a difference.
fn differences(scratch: &Scratch) -> String {
    crate::support::finish(&mut scratch.command("diff spec.iots system.iots")).stdout
}

#[test]
fn a_timed_model_is_compared_by_its_values_too() {
    let timed = |values: &str| status(values).replace("!status(_)", "!status(_) within 1s");
    let scratch = Scratch::with(&[
        ("spec.iots", &timed("200..299")),
        ("system.iots", &timed("200..300")),
    ]);
    for words in [
        "conform system.iots spec.iots",
        "run spec.iots --model system.iots",
    ] {
        contains(&scratch.expect(1, words).stdout, "status(300)");
    }
}

#[test]
fn models_differ_only_if_their_values_do() {
    let pair = |given: &[&str]| spec("t(a: 1..2, b: bool)", given);
    for (old, new, code) in [
        (refusal("full, late"), refusal("late, full"), 0),
        (status("{1, 2, 3}"), status("1..3"), 0),
        (
            status("{200}"),
            spec("status(code: 200..299)", &["status(200)"]),
            0,
        ),
        (
            pair(&["t(_, _)"]),
            pair(&["t(1, _)", "t(2, true)", "t(2, false)"]),
            0,
        ),
        (
            pair(&["t(_, true)", "t(_, false)"]),
            pair(&["t(1, _)", "t(2, _)"]),
            0,
        ),
        (pair(&["t(_, _)"]), pair(&["t(1, _)", "t(2, true)"]), 1),
        (refusal("full, late"), refusal("gone, lost"), 1),
        (status("200..299"), status("200..300"), 1),
    ] {
        let scratch = Scratch::with(&[("old.iots", &old), ("new.iots", &new)]);
        scratch.expect(code, "diff old.iots new.iots");
        scratch.expect(code, "diff new.iots old.iots");
    }
}

#[test]
fn a_simulator_gives_real_values_and_both_ends_of_a_range() {
    for (system, code) in [
        ("500..599", 1),
        ("200..300", 1),
        ("199..299", 1),
        ("210..220", 0),
    ] {
        let scratch = Scratch::with(&[
            ("spec.iots", &status("200..299")),
            ("system.iots", &status(system)),
        ]);
        scratch.expect(
            code,
            &format!("run spec.iots --repeat-all {LOCKSTEP} system.iots"),
        );
    }
}

#[test]
fn the_name_of_an_open_output_is_none_of_its_values() {
    let scratch = Scratch::with(&[
        ("spec.iots", &status("200..299")),
        ("literal.iots", &spec("\"status(_)\"", &["\"status(_)\""])),
    ]);
    for system in ["--model", LOCKSTEP, "--timeout 60s -- iotsc simulate"] {
        let run = scratch.expect(
            1,
            &format!("run spec.iots --shrink-time 0s {system} literal.iots"),
        );
        contains(&run.stdout, "\"status(_)\"");
    }
}
