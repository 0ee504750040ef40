//! Scenarios as tests, and what a run says of each requirement.

use serde_json::Value;

use crate::scratch::{Scratch, contains};

const SHOP: &str = "spec Shop {
  inputs  login, pay, logout
  outputs ok, paid, declined, denied
  initial Out
  state Out { @IN ?login !ok -> In }
  state In {
    @PAY ?pay !paid -> same
    @DECLINE ?pay !declined -> same
    @OUT ?logout !ok -> Out
  }
  in * { ?_ !denied -> same }
  @SAFE never free { ?logout !ok ... except ?login !paid }
  @HOME recoverable home: at(Out)
  @SAD scenario sad { ?login !ok ?pay !declined ?logout !ok }
}";

/// The shop without its claims, with one more change.
fn system(old: &str, new: &str) -> String {
    let rules = SHOP.split_once("  @SAFE").unwrap().0;
    format!(
        "{}}}",
        rules
            .replace("@DECLINE ?pay !declined -> same", "")
            .replace(old, new)
    )
}

fn verdicts(results: &Value) -> String {
    let word = |own: &Value| {
        format!(
            "{}={}",
            own["id"].as_str().unwrap(),
            own["verdict"].as_str().unwrap()
        )
    };
    results["requirements"]
        .as_array()
        .unwrap()
        .iter()
        .map(word)
        .collect::<Vec<_>>()
        .join(" ")
}

fn shop() -> Scratch {
    Scratch::with(&[("shop.iots", SHOP), ("good.iots", &system("", ""))])
}

#[test]
fn another_choice_neither_fails_a_scenario_nor_counts_for_it() {
    let scratch = shop();
    let live = "--lockstep -- iotsc simulate --lockstep good.iots";
    for how in ["--model good.iots", live, &format!("--adaptive {live}")] {
        let results = scratch.results(0, &format!("shop.iots {how}"));
        assert_eq!(results["shows_conformance"], true);
        assert_eq!(
            verdicts(&results),
            "IN=pass PAY=pass DECLINE=untested OUT=pass SAFE=pass HOME=untested SAD=untested",
            "{how}"
        );
        assert_eq!(results["requirements"][4]["never_holds"][0], "free");
        assert!(
            results["tests"]
                .as_array()
                .unwrap()
                .iter()
                .any(|test| test["name"] == "sad")
        );
    }
    contains(
        &verdicts(&scratch.results(0, "shop.iots --model shop.iots")),
        "DECLINE=pass OUT=pass SAFE=pass HOME=untested SAD=pass",
    );
}

#[test]
fn a_failure_names_what_it_breaks_also_from_a_stored_suite() {
    let scratch = shop();
    scratch.expect(0, "build shop.iots --emit json,rust,ttcn3,dot -o out");
    scratch.expect(0, "verify shop.iots out/suite.json");
    contains(
        &scratch.read("out/rust/src/tests.rs"),
        "@SAD: the scenario sad",
    );
    contains(
        &scratch.read("out/ttcn3/ShopTests.ttcn"),
        "@SAD: the scenario sad",
    );

    scratch.write("stays.iots", system("!ok -> Out", "!ok -> In"));
    scratch.write("rude.iots", system("?logout !ok", "?logout !denied"));
    for spec in ["shop.iots", "out/suite.json"] {
        let results = scratch.results(
            1,
            &format!("{spec} --model rude.iots --junit r.xml --html r.html"),
        );
        assert_eq!(results["causes"][0]["requirements"][0], "OUT");
        assert_eq!(verdicts(&results).matches("=fail").count(), 1);
        assert!(results["requirements"][4]["never_holds"].is_null());
        contains(
            &scratch.read("r.xml"),
            r#"<property name="requirement OUT" value="fail"/>"#,
        );
        contains(&scratch.read("r.xml"), "breaks   @OUT");
        contains(&scratch.read("r.html"), "%22OUT%22%2C%22%3Flogout");

        // The rule leads to the wrong state, which shows only later. It must not pass.
        let results = scratch.results(1, &format!("{spec} --model stays.iots"));
        assert!(!verdicts(&results).contains("OUT=pass"), "{results}");
    }
}

#[test]
fn a_failure_that_matches_a_never_breaks_it() {
    let scratch = shop();
    let gone = "!ok -> Gone } state Gone { ?pay !paid -> same  ?login !ok -> In";
    scratch.write("late.iots", system("!ok -> Out", gone));
    contains(
        &verdicts(&scratch.results(1, "shop.iots --model late.iots")),
        "SAFE=fail",
    );
}

#[test]
fn a_requirement_selects_its_tests_and_shows_no_conformance() {
    let scratch = shop();
    let results = scratch.results(0, "shop.iots --requirement @SAD --model shop.iots");
    assert_eq!(results["tests"].as_array().unwrap().len(), 1);
    assert_eq!(results["shows_conformance"], false);
    contains(&verdicts(&results), "IN=inconclusive PAY=inconclusive");
    contains(&verdicts(&results), "SAD=pass");
    assert!(!results.to_string().contains("never_holds"));

    contains(
        &scratch
            .expect(2, "run shop.iots --requirement NONE --model good.iots")
            .stderr,
        "@IN, @PAY",
    );
    contains(
        &scratch
            .expect(2, "run shop.iots --requirement HOME --model good.iots")
            .stderr,
        "about the spec alone",
    );
}

#[test]
fn a_timed_scenario_is_a_test_and_a_timer_has_its_requirement() {
    let door = "spec Door { inputs badge, push outputs click, opened, denied, lock initial Locked
      state Locked { ?badge !click -> Open  ?push !denied -> same }
      state Open { ?badge !click -> Open  ?push !opened -> same  @LOCK after 2s !lock -> Locked }";
    let spec = format!(
        "{door} @LAST scenario loop {{ ?badge !click wait 1999ms ?push !opened !lock }} }}"
    );
    let scratch = Scratch::with(&[
        ("door.iots", &spec),
        ("early.iots", &(door.replace("2s", "1s") + "}")),
    ]);
    scratch.expect(0, "build door.iots --emit json -o out");
    scratch.expect(0, "verify door.iots out/suite.json");

    let live = "out/suite.json --lockstep -- iotsc simulate --lockstep";
    assert_eq!(
        verdicts(&scratch.results(0, &format!("{live} door.iots"))),
        "LOCK=pass LAST=pass"
    );
    assert_eq!(
        verdicts(&scratch.results(1, &format!("{live} early.iots"))),
        "LOCK=fail LAST=fail"
    );
}

#[test]
fn a_scenario_is_followed_into_a_window_but_not_past_an_unspecified_input() {
    let timed = "spec W { inputs a, b outputs x, y, z initial S  state S { ?a !y -> T  ?b -> same }
      state T { ?b !y -> same  after 2s..3s !x -> S }  @S scenario late { ?a !y wait 2500ms ?b !y } }";
    let cut = "spec C { inputs a, b outputs x initial S  state S { ?a -> T  ?a -> U }
      state T { ?b !x -> S }  state U {}  @S scenario lucky { ?a ?b !x } }";
    let wrong = timed.replace("?b !y -> same  after 2s..3s", "?b !z -> same  after 3s");
    let scratch = Scratch::with(&[("w.iots", timed), ("wrong.iots", &wrong), ("c.iots", cut)]);
    let live = "--requirement S --lockstep -- iotsc simulate --lockstep";
    assert_eq!(
        verdicts(&scratch.results(1, &format!("w.iots {live} wrong.iots"))),
        "S=fail"
    );

    let results = scratch.results(3, "c.iots --requirement S --model c.iots");
    assert_eq!(verdicts(&results), "S=untested");
    assert_eq!(results["tests"][0]["followed"], false);
}

#[test]
fn a_timer_test_that_acts_in_a_window_after_a_wait_costs_no_bound() {
    let spec = "spec F { inputs a outputs x initial A
      state A { initial D  after 2s..3s -> E  state D { ?a -> same }  state E { ?a !x -> D } } }";
    let scratch = Scratch::with(&[("f.iots", spec)]);
    let results = scratch.results(0, "f.iots --lockstep -- iotsc simulate --lockstep f.iots");
    assert_eq!(results["shows_conformance"], true);
}
