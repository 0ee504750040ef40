//! `suite.json`, written and read.

use iots_core::Suite;
use serde_json::{Value, json};

use crate::built::{Project, example, fixture, generate};
use crate::support::scratch::contains;

/// A file with only the required fields.
fn minimal() -> Value {
    json!({ "format": "iots-suite", "version": 1, "spec": "Door",
        "inputs": ["badge", "push"], "outputs": ["click", "denied", "auto lock"],
        "guarantee": { "complete": true, "max_input_states": 2 },
        "tests": [{ "name": "locked_push", "purpose": "push in Locked leads to Locked",
            "nodes": [{ "send": "push", "next": 1 }, { "observe": {}, "quiet": 2 }, { "verdict": "pass" }] }] })
}

fn written(suite: &Suite) -> String {
    let mut bytes = Vec::new();
    iots_emit::json::write(suite, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn reading_and_writing_loses_nothing() {
    let internal =
        "spec T { inputs a outputs x initial A state A { ?a -> B } state B { tau -> A  !x -> A } }";
    for spec in [
        fixture("awkward.iots"),
        example("door.iots"),
        example("pin.iots"),
        internal.to_owned(),
    ] {
        let project = Project::new(&spec);
        let summary: Value =
            serde_json::from_str(&project.build(0, "--emit json --json").stdout).unwrap();
        let text = project.read("out/suite.json");
        let suite = iots_emit::json::read(&text).unwrap();
        assert_eq!(written(&suite), text);
        assert_eq!(
            (json!(suite.len()), json!(suite.input_symbols())),
            (summary["tests"].clone(), summary["input_symbols"].clone())
        );
        assert_eq!(
            suite.model().unwrap().spec().doc().is_some(),
            spec.starts_with("///")
        );
    }
}

#[test]
fn a_file_with_only_the_required_fields_opens() {
    let suite =
        iots_emit::json::read(&format!("\u{feff}{:#}", minimal()).replace('\n', "\r\n")).unwrap();
    assert!(suite.model().is_none());
    let again: Value = serde_json::from_str(&written(&suite)).unwrap();
    for field in [
        "/format",
        "/version",
        "/spec",
        "/inputs",
        "/outputs",
        "/guarantee/complete",
        "/tests/0/nodes",
    ] {
        assert_eq!(again.pointer(field), minimal().pointer(field));
    }
}

#[test]
fn version_1_opens() {
    let suite = iots_emit::json::read(&fixture("suite-v1.json")).unwrap();
    let spec = suite.model().unwrap().spec();
    assert_eq!(
        (suite.name(), suite.guarantee().max_input_states),
        ("Pin", 5)
    );
    assert_eq!(
        suite.alphabet().inputs()[0].signature.parameters,
        [("ok".to_owned(), iots_core::Type::Bool)]
    );
    assert_eq!(
        spec.outline().unwrap().states,
        ["Asking", "Inside", "Blocked"]
    );
    let implementation = iots_core::Implementation::new(suite.model().unwrap(), suite.alphabet());
    assert!(
        !suite.is_empty()
            && suite
                .tests()
                .all(|test| implementation.verdict(&test) == iots_core::Verdict::Pass)
    );
}

#[test]
fn a_suite_has_version_2_only_if_it_is_relaxed_or_waives_silent_timeouts() {
    let internal = "spec T { inputs a outputs x, y initial A state A { ?a !x -> B } state B { tau -> C } state C { ?a !y -> A } }";
    for (spec, relaxed, waives, version, kind) in [
        (fixture("upload.iots"), false, false, 1, "complete"),
        (fixture("upload.iots"), true, false, 2, "relaxed"),
        (crate::built::TOGGLE.to_owned(), true, true, 1, "complete"),
        (internal.to_owned(), false, true, 2, "complete"),
    ] {
        let (_, suite) = generate(&spec, |options| {
            (options.relaxed, options.waive_silent_timeouts) = (relaxed, waives)
        });
        let text = written(&suite);
        let stored: Value = serde_json::from_str(&text).unwrap();
        assert_eq!(
            (&stored["version"], &stored["guarantee"]["kind"]),
            (&json!(version), &json!(kind)),
            "{spec}"
        );
        assert_eq!(stored["guarantee"]["complete"], kind == "complete");
        assert_eq!(
            text.contains(r#"{"verdict":"inconclusive","needed":"!ok, to reach Open"}"#),
            kind == "relaxed"
        );
        assert_eq!(text.contains("has no silent timeout"), spec == internal);
        let again = iots_emit::json::read(&text).unwrap();
        assert_eq!(again.guarantee(), suite.guarantee());
        assert!(again.tests().eq(suite.tests()));
    }
}

#[test]
fn errors_name_the_place() {
    let full: Value = serde_json::from_str(&fixture("suite-v1.json")).unwrap();
    for (mut file, field, value, message) in [
        (
            minimal(),
            "/version",
            json!(4),
            "it has version 4, and this iotsc reads up to version 3",
        ),
        (
            minimal(),
            "/version",
            json!(2),
            "it has version 2, so `guarantee.kind` must be",
        ),
        (
            minimal(),
            "/format",
            json!("other"),
            "it is not a test suite",
        ),
        (
            minimal(),
            "/inputs/1",
            json!("badge"),
            "inputs[1]: \"badge\" is listed twice",
        ),
        (
            minimal(),
            "/guarantee/complete",
            json!("yes"),
            "expected a boolean at line 15",
        ),
        (
            minimal(),
            "/tests/0/nodes/0/send",
            json!("pull"),
            "tests[0], from line 19: node 0 of \"locked_push\": \"pull\" is not in",
        ),
        (
            minimal(),
            "/tests/0/nodes/0/next",
            json!(-1),
            "tests[0], from line 19: invalid value",
        ),
        (
            minimal(),
            "/tests/0/nodes/0/next",
            json!(9),
            "to node 9, which does not exist",
        ),
        (
            minimal(),
            "/tests/0/nodes/1/quiet",
            json!(0),
            "test `locked_push` has a cycle",
        ),
        (
            minimal(),
            "/tests/0/nodes/1/quiet",
            Value::Null,
            "allows neither an output nor quiescence",
        ),
        (
            minimal(),
            "/tests/0/nodes/2/verdict",
            json!("fail"),
            "only \"pass\"",
        ),
        (
            full.clone(),
            "/model/transitions/0/to",
            json!(999),
            "model: transition 0 names a state",
        ),
        (
            full.clone(),
            "/model/outline/edges/0/to",
            json!(999),
            "model.outline",
        ),
        (
            full.clone(),
            "/signatures/inputs/0/instances/0/0",
            json!(7),
            "signatures.inputs[0]",
        ),
        (
            full.clone(),
            "/tests/1/name",
            full["tests"][0]["name"].clone(),
            "an earlier test is also called",
        ),
    ] {
        *file.pointer_mut(field).unwrap() = value;
        contains(
            &iots_emit::json::read(&format!("{file:#}"))
                .unwrap_err()
                .to_string(),
            message,
        );
    }
}

#[test]
fn a_damaged_file_is_refused_or_can_be_shown() {
    let text = fixture("suite-v1.json");
    let digits: Vec<usize> = text
        .match_indices(|c: char| c.is_ascii_digit())
        .map(|(at, _)| at)
        .collect();
    let mut random = fastrand::Rng::with_seed(7);
    let mut opened = 0;
    for _ in 0..60 {
        let (mut damaged, at) = (text.clone(), random.choice(&digits).copied().unwrap());
        damaged.replace_range(at..=at, &random.u8(..12).to_string());
        if let Ok(suite) = iots_emit::json::read(&damaged) {
            contains(
                &iots_emit::html::Report::new(&suite).render().unwrap(),
                "</html>",
            );
            opened += 1;
        }
    }
    assert!((1..60).contains(&opened), "{opened}");
}
