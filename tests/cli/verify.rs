//! `verify`, and `build --emit proof`.

mod proof_laws;
mod proofs;
mod time;

use serde_json::{Value, json};

use crate::support::scratch::{IOTSC, LAMP, Scratch, contains};
use crate::support::{corpus, expect, files};

const UPLOAD: &str = "spec Upload { inputs put, data outputs ok, no, ack initial Idle
  state Idle { ?put !ok -> Open  ?put !no -> Idle  ?data !no -> Idle }
  state Open { ?data !ack -> Idle  ?put !no -> Open } }";

const QUEUE: &str =
    "spec Queue { inputs put, take, size outputs ok, no, zero, one, two initial Empty
  state Empty { ?put !ok -> Half  ?take !no -> Empty  ?size !zero -> Empty }
  state Half { ?put !ok -> Full  ?put !no -> Half  ?take !ok -> Empty  ?size !one -> Half }
  state Full { ?put !no -> Full  ?take !ok -> Half  ?size !two -> Full } }";

fn built(spec: &str, options: &str) -> Scratch {
    let scratch = Scratch::with(&[("spec.iots", spec)]);
    scratch.expect(
        0,
        &format!("build spec.iots -o out --emit json,proof {options}"),
    );
    scratch
}

fn result(scratch: &Scratch, code: i32, words: &str) -> Value {
    serde_json::from_str(
        &scratch
            .expect(code, &format!("verify {words} --json"))
            .stdout,
    )
    .unwrap()
}

fn edit(scratch: &Scratch, file: &str, change: impl FnOnce(&mut Value)) {
    let mut value = scratch.json(file);
    change(&mut value);
    scratch.write(file, value.to_string());
}

#[test]
fn the_suites_of_the_examples_and_the_small_public_models_are_proved() {
    let mut specs = crate::support::examples();
    specs.extend(corpus().iter().flat_map(|folder| files(folder, "dot")));
    let scratch = Scratch::with(&[]);
    for spec in specs
        .iter()
        .filter(|spec| spec.metadata().unwrap().len() < 20_000)
    {
        for options in ["", "--method hsi --extra-states 1"] {
            expect(
                0,
                scratch
                    .command(&format!("build -o out --emit json,proof {options}"))
                    .arg(spec),
            );
            let verified = expect(
                0,
                scratch
                    .command("verify --json")
                    .arg(spec)
                    .arg("out/suite.json"),
            );
            contains(&verified.stdout, "\"by_certificate\":true");
        }
    }
}

#[test]
fn a_proof_of_version_1_still_serves() {
    let scratch = Scratch::with(&[
        ("spec.iots", LAMP),
        (
            "mine.txt",
            "query\npress query\nquery query\npress query query\npress press query",
        ),
    ]);
    scratch.write(
        "kept.json",
        r#"{"format":"iots-proof","version":1,"later":0,"parents":[null,[0,"?press"]],
            "identifiers":{"words":[[0,[["?query"]]],[1,[["?query"]]]]},
            "argument":{"convergence":{"order":[[0,"?query"],[1,"?query"],[1,"?press"]]}}}"#,
    );
    let proved = result(&scratch, 0, "spec.iots mine.txt --proof kept.json");
    assert_eq!(
        (&proved["rule"], &proved["by_certificate"]),
        (&json!("convergence"), &json!(true))
    );
}

#[test]
fn the_chained_suite_of_a_spec_with_choices_is_proved_with_its_proof_and_without() {
    for options in ["--relaxed", "--relaxed --extra-states 1", ""] {
        let scratch = built(QUEUE, options);
        let followed = result(&scratch, 0, "spec.iots out/suite.json");
        let rule = json!("chaining");
        assert_eq!(
            (&followed["rule"], &followed["by_certificate"]),
            (&rule, &json!(true))
        );
        std::fs::remove_file(scratch.path("out/proof.json")).unwrap();
        assert_eq!(
            result(&scratch, 0, "spec.iots out/suite.json")["rule"],
            rule
        );
        scratch.expect(0, "run out/suite.json --model spec.iots");
    }
}

#[test]
fn a_faulty_machine_passes_the_suite_and_does_not_conform() {
    let scratch = built(LAMP, "");
    edit(&scratch, "out/suite.json", |suite| {
        suite["guarantee"]["max_input_states"] = json!(3)
    });
    let refuted = result(&scratch, 1, "spec.iots out/suite.json");
    assert_eq!(
        (&refuted["result"], &refuted["complete"]),
        (&json!("incomplete"), &json!(false))
    );
    scratch.write("faulty.iots", refuted["machine"].as_str().unwrap());
    scratch.expect(1, "conform faulty.iots spec.iots");
    #[cfg(unix)]
    expect(
        0,
        scratch
            .command("run out/suite.json --")
            .args([IOTSC, "simulate", "faulty.iots"]),
    );
    scratch.expect(0, "verify spec.iots out/suite.json --extra-states 0");
}

#[test]
fn a_list_that_lacks_a_test_has_its_gap_named() {
    let scratch = Scratch::with(&[
        ("spec.iots", LAMP),
        ("mine.txt", "query query\npress query query\npress press"),
    ]);
    let text = scratch
        .expect(1, "verify spec.iots mine.txt")
        .stdout
        .replace('\n', " ");
    contains(
        &text,
        "after ?press from `On` the spec is in `Off`, and the tests do not tell that from `On`",
    );
    scratch.write(
        "mine.txt",
        "query query\npress query query\npress press query",
    );
    contains(
        &scratch.expect(0, "verify spec.iots mine.txt").stdout,
        "proved sound and complete",
    );
    scratch.expect(1, "verify spec.iots mine.txt --extra-states 1");
}

#[test]
fn a_suite_for_another_spec_is_unsound_and_actions_go_by_name() {
    let scratch = built(LAMP, "");
    scratch.write(
        "reordered.iots",
        LAMP.replace("press, query", "query, press")
            .replace("on, off", "off, on"),
    );
    assert_eq!(
        result(&scratch, 0, "reordered.iots out/suite.json")["by_certificate"],
        true
    );
    for (from, to, reason) in [
        (
            "?query !on -> On",
            "?query !off -> On",
            "it fails on !off, which the spec allows",
        ),
        (
            "?query !on -> On",
            "",
            "it sends ?query, which the spec leaves unspecified in `On`",
        ),
    ] {
        scratch.write("other.iots", LAMP.replace(from, to));
        contains(
            result(&scratch, 1, "other.iots out/suite.json")["reason"]
                .as_str()
                .unwrap(),
            reason,
        );
    }
}

#[test]
fn a_test_that_allows_too_much_is_no_evidence() {
    let scratch = built(LAMP, "");
    edit(&scratch, "out/suite.json", |suite| {
        for node in suite["tests"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .flat_map(|test| test["nodes"].as_array_mut().unwrap())
        {
            if let Some(next) = node.pointer("/observe/on").cloned() {
                node["observe"]["off"] = next;
            }
        }
    });
    assert_eq!(
        result(&scratch, 1, "spec.iots out/suite.json")["result"],
        "incomplete"
    );
}

#[test]
fn a_relaxed_suite_is_proved_relaxed_and_never_complete() {
    let scratch = built(UPLOAD, "--relaxed");
    let proved = result(&scratch, 0, "spec.iots out/suite.json");
    assert_eq!(
        (&proved["kind"], &proved["complete"]),
        (&json!("relaxed"), &json!(false))
    );
    edit(&scratch, "out/suite.json", |suite| {
        (suite["guarantee"]["kind"], suite["guarantee"]["complete"]) =
            (json!("complete"), json!(true));
    });
    assert_eq!(
        result(&scratch, 3, "spec.iots out/suite.json")["result"],
        "unproved"
    );
}

#[test]
fn a_relaxed_suite_whose_tests_pass_off_their_way_is_not_proved() {
    let scratch = built(UPLOAD, "--relaxed");
    scratch.write(
        "out/suite.json",
        scratch
            .read("out/suite.json")
            .replace("\"inconclusive\"", "\"pass\""),
    );
    assert_eq!(
        result(&scratch, 3, "spec.iots out/suite.json")["result"],
        "unproved"
    );
}

#[test]
fn an_open_output_must_have_the_type_that_the_spec_gives_it() {
    let counter = |kind: &str| {
        format!(
            "spec Counter {{ inputs read outputs value(n: {kind}) initial Up
               state Up {{ ?read !value(_) -> same }} }}"
        )
    };
    let scratch = built(&counter("0..255"), "");
    scratch.expect(0, "verify spec.iots out/suite.json");

    scratch.write("wider.iots", counter("0..65535"));
    contains(
        result(&scratch, 1, "wider.iots out/suite.json")["reason"]
            .as_str()
            .unwrap(),
        "?read it fails on !value(256), which the spec allows",
    );
    scratch.write("narrower.iots", counter("1..255"));
    contains(
        result(&scratch, 3, "narrower.iots out/suite.json")["gap"]
            .as_str()
            .unwrap(),
        "the suite takes !value(0) for !value(_)",
    );
}

#[test]
fn a_useless_proof_is_passed_over_and_an_unreadable_one_is_refused() {
    let scratch = built(LAMP, "");
    edit(&scratch, "out/proof.json", |proof| {
        proof["parents"] = json!([[7, "?gone"], [1, "quiet"]])
    });
    contains(
        &scratch.expect(0, "verify spec.iots out/suite.json").stderr,
        "does not lead to a proof",
    );
    edit(&scratch, "out/proof.json", |proof| {
        proof["version"] = json!(2)
    });
    contains(
        &scratch.expect(2, "verify spec.iots out/suite.json").stderr,
        "upgrade iotsc",
    );
    contains(
        &scratch
            .expect(2, "verify spec.iots out/suite.json --proof out/suite.json")
            .stderr,
        "not a proof",
    );
    contains(
        &scratch
            .expect(2, "verify spec.iots out/suite.json --proof none.json")
            .stderr,
        "cannot read `none.json`",
    );
    contains(
        &scratch
            .expect(2, "build spec.iots --bounded --emit proof -o other")
            .stderr,
        "has no proof",
    );
    assert!(!scratch.path("other/proof.json").exists());
}

/// A test of `ROOTED` from its inputs, with `_` for a wait in a stable state and `w` for one that gives `x`.
fn rooted_test(way: &str, rest: &str) -> Value {
    let (mut nodes, mut phases, mut state) = (Vec::new(), String::new(), 'A');
    for (place, by) in way.chars().chain(rest.chars()).enumerate() {
        let outputs;
        (outputs, state) = rooted_step(state, by);
        nodes.extend((!"_w".contains(by)).then(|| json!({ "send": by, "next": nodes.len() + 1 })));
        let next = nodes.len() + 1;
        let observed: serde_json::Map<_, _> = outputs
            .chars()
            .map(|output| (output.into(), json!(next)))
            .collect();
        nodes.push(if by == '_' {
            json!({ "observe": {}, "quiet": next })
        } else {
            json!({ "observe": observed })
        });
        phases += &(if place < way.len() { "p" } else { "t" }).repeat(next - phases.len());
    }
    nodes.push(json!({ "verdict": "pass" }));
    json!({ "name": format!("t_{way}_{rest}"), "purpose": "", "phases": phases + "t", "nodes": nodes })
}

fn rooted_step(state: char, by: char) -> (&'static str, char) {
    match (state, by) {
        (_, 'a' | 'k') => ("rs", 'B'),
        (_, 'j') => ("rs", 'C'),
        (_, 'c') => ("p", 'C'),
        (_, 'w') => ("x", 'A'),
        (_, '_') => ("", state),
        _ => (["p", "q", "t"][state as usize - 'A' as usize], state),
    }
}

const ROOTED: &str = "spec S { inputs a, b, c, j, k outputs p, q, r, s, t, x initial A
  state A { ?a !r -> B  ?a !s -> B  ?b !p -> A  ?c !p -> C }
  state B { ?b !q -> B  ?j !r -> C  ?j !s -> C }
  state C { ?b !t -> C  ?k !r -> B  ?k !s -> B  !x -> A } }";

#[test]
fn a_root_where_no_test_waits_does_not_learn_its_silence_from_a_chain() {
    let scratch = built(ROOTED, "");
    let faulty = "spec I { inputs a, b, c, j, k outputs p, q, r, s, t, x initial A
      state A { ?a !r -> U  ?b !p -> A  ?c !p -> C }  state U { ?b !q -> U  ?j !r -> V }
      state V { ?b !q -> U  ?j !r -> C  ?k !r -> V  !x -> A }  state C { ?b !t -> C  ?k !r -> U  !x -> A } }";
    scratch.write("faulty.iots", faulty);
    let moves = |state: char| ["abc", "bj", "bkw"][state as usize - 'A' as usize].chars();
    let identifier = |state: char| if state == 'C' { "w" } else { "_b" };
    let mut tests = vec![rooted_test("", "_b"), rooted_test("c", "w")];
    for (way, state) in [("ajk", 'B'), ("", 'A'), ("c", 'C')] {
        for (first, (_, next)) in moves(state).map(|by| (by, rooted_step(state, by))) {
            tests.push(rooted_test(way, &format!("{first}{}", identifier(next))));
            let longer = |by: char| {
                rooted_test(
                    way,
                    &format!("{first}{by}{}", identifier(rooted_step(next, by).1)),
                )
            };
            tests.extend(moves(next).map(longer));
        }
    }
    edit(&scratch, "out/suite.json", |suite| {
        suite["guarantee"] = json!({ "complete": false, "kind": "relaxed", "max_input_states": 4, "input_states": 3 });
        suite["tests"] = json!(tests);
        suite.as_object_mut().unwrap().remove("model");
    });
    edit(&scratch, "out/proof.json", |proof| {
        proof["argument"] = json!({ "chaining": { "preambles": [[0, []], [4, []]], "basis": [[0, "?c"]], "order": [] } });
    });
    scratch.expect(1, "conform faulty.iots spec.iots");
    scratch.expect(0, "run out/suite.json --model faulty.iots");
    assert_eq!(
        result(&scratch, 3, "spec.iots out/suite.json")["result"],
        "unproved"
    );
}

#[test]
fn a_step_that_no_test_takes_is_not_proved_even_if_there_is_only_one_state_to_lead_to() {
    let spec = "spec One { inputs a, b outputs x, y initial S state S { ?a -> S  ?b -> S  !x -> S  !y -> S } }";
    let scratch = built(spec, "");
    edit(&scratch, "out/suite.json", |suite| {
        let wait = |next: usize| json!({ "observe": { "x": next, "y": next } });
        let test = |name: &str, first: Value| json!({ "name": name, "purpose": "", "phases": "ttt", "nodes": [first, wait(2), { "verdict": "pass" }] });
        suite["tests"] = json!([
            test("a", json!({ "send": "a", "next": 1 })),
            test("wait", wait(1))
        ]);
    });
    std::fs::remove_file(scratch.path("out/proof.json")).unwrap();
    assert_eq!(
        result(&scratch, 3, "spec.iots out/suite.json")["result"],
        "unproved"
    );
}
