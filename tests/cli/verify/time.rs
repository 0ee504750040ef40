//! `verify` on specs with timers and deadlines.

use serde_json::json;

use super::{built, edit, result};
use crate::support::scratch::{Scratch, contains};

const DOOR: &str =
    "spec Door { inputs badge, push outputs click, opened, denied, lock initial Locked
  state Locked { ?badge !click within 500ms -> Open  ?push !denied -> same }
  state Open { ?badge !click -> Open  ?push !opened -> same  after 2s..3s !lock -> Locked } }";

const CACHE: &str = "spec Cache { inputs put, get outputs hit, miss initial Empty
  state Empty { ?put -> Full  ?get !miss -> same }
  state Full { ?put -> Full  ?get !hit -> Full  after 5s -> Empty } }";

const PROMPT: &str = "spec Prompt { inputs ask outputs answer initial Up
  state Up { ?ask !answer within 1s -> same } }";

/// The reason why the built suite is unsound for another spec (status 1), or is not proved for it (status 3).
fn reason(scratch: &Scratch, status: i32, other: &str) -> String {
    scratch.write("other.iots", other);
    let report = result(scratch, status, "other.iots out/suite.json");
    let field = if status == 1 { "reason" } else { "gap" };
    report[field].as_str().unwrap().to_owned()
}

#[test]
fn a_timed_suite_is_proved_with_its_certificate_and_without() {
    for spec in [DOOR, CACHE, PROMPT] {
        let scratch = built(spec, "");
        let followed = result(&scratch, 0, "spec.iots out/suite.json");
        assert_eq!(followed["by_certificate"], true);

        std::fs::remove_file(scratch.path("out/proof.json")).unwrap();
        let sought = result(&scratch, 0, "spec.iots out/suite.json");
        assert_eq!(sought["complete"], true);
    }
}

#[test]
fn the_names_and_the_order_of_states_and_timers_do_not_count() {
    let scratch = built(
        "spec A { inputs go, poll outputs ping, bye, ok initial Down
           state Down { ?go -> Up  ?poll -> same }
           state Up { ?go -> Up  ?poll !ok -> same  after 2s !ping -> same  after 5s !bye -> Down } }",
        "",
    );
    scratch.write(
        "other.iots",
        "spec B { inputs poll, go outputs ok, bye, ping initial Off
           state On { after 5s !bye -> Off  after 2s !ping -> same  ?poll !ok -> same  ?go -> On }
           state Off { ?poll -> same  ?go -> On } }",
    );
    let report = result(&scratch, 0, "other.iots out/suite.json");
    assert_eq!(report["by_certificate"], true);
}

#[test]
fn a_suite_that_is_stricter_than_the_spec_is_unsound() {
    let scratch = built(DOOR, "");
    for (from, to, expected) in [
        ("2s..3s", "1s..3s", "!lock as early as the spec allows"),
        ("2s..3s", "2s..4s", "it fails on δ, which the spec allows"),
        ("500ms", "600ms", "it demands !click within 500ms"),
        ("within 500ms", "", "it demands !click within 500ms"),
        ("?push !denied -> same", "", "it sends ?push"),
    ] {
        contains(&reason(&scratch, 1, &DOOR.replace(from, to)), expected);
    }
}

#[test]
fn a_suite_that_is_laxer_than_the_spec_is_not_proved() {
    let scratch = built(DOOR, "");
    contains(
        &reason(&scratch, 3, &DOOR.replace("2s..3s", "2500ms..3s")),
        "after ?badge !click !lock has the window 2.5s..3s in the spec, and the window 2s..3s in the copy",
    );
    contains(
        &reason(&scratch, 3, &DOOR.replace("500ms", "100ms")),
        "!click has a deadline of 100ms in the spec, and a deadline of 500ms in the copy",
    );

    let scratch = built(&PROMPT.replace("within 1s", ""), "");
    contains(&reason(&scratch, 3, PROMPT), "no deadline in the copy");
}

#[test]
fn a_restart_more_or_less_is_found_although_the_timed_models_are_alike() {
    let leaves_running = CACHE.replace("!hit -> Full", "!hit -> same");
    for (own, other) in [(CACHE, &*leaves_running), (&leaves_running, CACHE)] {
        let scratch = built(own, "");
        contains(&reason(&scratch, 1, other), "which the spec allows");

        // The timer tests are what a correct system fails. Without them, the monitor still has the wrong spec.
        edit(&scratch, "out/suite.json", |suite| {
            let tests = suite["tests"].as_array_mut().unwrap();
            tests.retain(|test| !test["name"].as_str().unwrap().starts_with("timer_"));
        });
        scratch.expect(0, "verify spec.iots out/suite.json");
        contains(
            &reason(&scratch, 3, other),
            "after ?put ?get the two do not restart the same timers with !hit",
        );
    }
}

#[test]
fn timer_tests_are_checked_and_earn_no_bound() {
    let is_timer_test =
        |test: &serde_json::Value| test["name"].as_str().unwrap().starts_with("timer_");
    let scratch = built(CACHE, "");
    edit(&scratch, "out/suite.json", |suite| {
        let tests = suite["tests"].as_array_mut().unwrap();
        tests.retain(is_timer_test);
    });
    assert_eq!(
        result(&scratch, 3, "spec.iots out/suite.json")["result"],
        "unproved"
    );

    let scratch = built(CACHE, "");
    edit(&scratch, "out/suite.json", |suite| {
        let tests = suite["tests"].as_array_mut().unwrap();
        for test in tests.iter_mut().filter(|test| is_timer_test(test)) {
            test["nodes"] = test["nodes"]
                .to_string()
                .replace("miss", "hit")
                .parse()
                .unwrap();
        }
    });
    let gap = reason(&scratch, 3, CACHE);
    contains(&gap, "test `timer_");
    contains(&gap, "lacks !miss, which the spec allows");
}

#[test]
fn times_are_not_claimed_where_nothing_judges_them() {
    for (spec, list) in [(DOOR, "badge push\npush"), (PROMPT, "ask ask")] {
        let scratch = built(spec, "");
        scratch.write("list.txt", list);
        let listed = result(&scratch, 3, "spec.iots list.txt");
        contains(listed["gap"].as_str().unwrap(), "no copy of its spec");

        edit(&scratch, "out/suite.json", |suite| {
            suite.as_object_mut().unwrap().remove("model");
        });
        contains(&reason(&scratch, 3, spec), "no copy of its spec");
    }
}

#[test]
fn a_timed_suite_that_states_no_guarantee_is_not_proved() {
    let scratch = built(DOOR, "");
    edit(&scratch, "out/suite.json", |suite| {
        suite["guarantee"]["kind"] = json!("none");
        suite["guarantee"]["complete"] = json!(false);
    });
    contains(&reason(&scratch, 3, DOOR), "build the suite again");
}
