//! Going on past a failure.

use serde_json::{Value, json};

use crate::scratch::{LOCKSTEP, Scratch, causes, contains};

pub const LAMP: &str = "spec Lamp {
  inputs  on, off, tap, look
  outputs lit, dark
  initial Off
  state Off { ?on -> On  ?look !dark -> same  ?tap -> Off  ?off -> same }
  state On  { ?off -> Off  ?look !lit -> same  ?_ -> same }
}";

pub const KEYS: &str = "spec Keys {
  inputs  add(k: 1..12), take
  outputs ok, got(k: 1..12), none
  var held: 0..12 = 0
  initial Up
  state Up {
    ?add(k) !ok do held = k -> same
    @TAKE ?take if held != 0 !got(held) do held = 0 -> same
    ?take else !none -> same
  }
}";

/// The shortest way to `Deep` takes `?jump`, and the only way to `Vault` takes `?open`.
pub const HALLS: &str = "spec Halls {
  inputs  jump, walk, ask, open
  outputs ok, no, hall, stairs, deep, vault
  initial Hall
  state Hall {
    ?jump !ok -> Deep
    ?walk !ok -> Stairs
    ?ask !hall -> same
    ?open !ok -> Vault
  }
  state Stairs { ?walk !ok -> Deep  ?ask !stairs -> same  ?_ !no -> same }
  state Deep { ?walk !ok -> Hall  ?ask !deep -> same  ?_ !no -> same }
  state Vault { ?walk !ok -> Hall  ?ask !vault -> same  ?_ !no -> same }
}";

pub const LEASE: &str = "spec Lease {
  inputs  take, ask, ping
  outputs ok, free, held, expired, pong, busy
  initial Free
  state Free {
    ?take !ok -> Held
    ?ask !free -> same
    ?ping !pong -> same
  }
  state Held {
    ?ask !held -> same
    after 2s..3s !expired -> Free
  }
}";

pub fn wrong_lamp() -> String {
    LAMP.replace("?tap -> Off", "?tap -> On")
        .replace("?off -> Off", "?off -> On")
}

pub fn wrong_halls() -> String {
    let wrong = HALLS
        .replace("?jump !ok", "?jump !no")
        .replace("?open !ok", "?open !no");
    wrong.replace("Deep { ?walk !ok", "Deep { ?walk !hall")
}

fn halls() -> Scratch {
    Scratch::with(&[("halls.iots", HALLS), ("wrong.iots", &wrong_halls())])
}

fn sorted_causes(results: &Value) -> Vec<String> {
    let mut causes = causes(results);
    causes.sort();
    causes
}

#[test]
fn a_fault_behind_another_is_found_by_every_kind_of_run() {
    let scratch = halls();
    scratch.expect(0, "build halls.iots -o built --emit json");
    let runs = [
        "halls.iots",
        "halls.iots --relaxed",
        "halls.iots --adaptive",
        "halls.iots --max-inputs 2000",
        "built/suite.json",
    ];
    for run in runs {
        for system in ["--model", LOCKSTEP] {
            let results = scratch.results(1, &format!("{run} {system} wrong.iots"));
            let expected = [
                "?jump then !no",
                "?open then !no",
                "?walk !ok ?walk !ok ?walk then !hall",
            ];
            assert_eq!(sorted_causes(&results), expected, "{run} {system}");
            assert_eq!(results["went_on"]["unreached"], json!(["Vault"]));
            assert_eq!(results["went_on"]["rest"], "passed");
        }
    }
}

#[test]
fn every_format_has_the_causes_of_later_rounds() {
    let scratch = halls();
    let run = scratch.expect(
        1,
        "run halls.iots --method hsi --junit r.xml --html r.html --model wrong.iots",
    );
    for text in [&run.stdout, &scratch.read("r.xml"), &scratch.read("r.html")] {
        contains(text, "round2_");
        contains(text, "expected !ok but got !hall");
        contains(text, "only a step that was left out leads there");
    }
    scratch.expect(
        1,
        "run halls.iots --replay iots-failures/halls-3.json --model wrong.iots",
    );
    scratch.expect(
        0,
        "run halls.iots --replay iots-failures/halls-3.json --model halls.iots",
    );
}

#[test]
fn a_choice_of_tests_is_all_that_runs() {
    let scratch = halls();
    for choice in ["--fail-fast", "--shard 1/2", "--filter hall"] {
        let results = scratch.results(
            1,
            &format!("halls.iots --method hsi {choice} --model wrong.iots"),
        );
        assert_eq!(results["went_on"]["rounds"], 0, "{choice}");
    }
}

#[test]
fn the_rounds_share_one_budget() {
    let results = halls().results(1, "halls.iots --max-inputs 3000 --model wrong.iots");
    let [first, later] = ["summary", "went_on"].map(|key| results[key]["inputs"].as_u64().unwrap());
    assert!(
        first < later && first + later <= 3000,
        "{first} and {later}"
    );
}

#[test]
fn two_faults_with_one_symptom_are_two_causes() {
    let scratch = Scratch::with(&[("lamp.iots", LAMP), ("wrong.iots", &wrong_lamp())]);
    for method in ["hsi", "short"] {
        let results = scratch.results(
            1,
            &format!("lamp.iots --method {method} {LOCKSTEP} wrong.iots"),
        );
        assert_eq!(
            sorted_causes(&results),
            ["?on ?off ?look then !lit", "?tap ?look then !lit"]
        );
    }
}

#[test]
fn a_fault_for_many_values_is_one_cause() {
    for (right, wrong) in [
        ("!got(held)", "!none"),
        ("!got(held)", "!got(held % 12 + 1)"),
    ] {
        let scratch = Scratch::with(&[
            ("keys.iots", KEYS),
            ("wrong.iots", &KEYS.replace(right, wrong)),
        ]);
        let results = scratch.results(1, "keys.iots --model wrong.iots");
        assert_eq!(causes(&results).len(), 1, "{wrong}");
        assert_eq!(results["went_on"]["left_out"].as_array().unwrap().len(), 12);
    }
}

#[test]
fn a_wrong_state_on_the_only_way_is_one_cause() {
    let wrong = HALLS.replace("-> Vault", "-> Stairs");
    let scratch = Scratch::with(&[("halls.iots", HALLS), ("wrong.iots", &wrong)]);
    let results = scratch.results(1, "halls.iots --method hsi --model wrong.iots");
    assert_eq!(
        results["went_on"]["left_out"],
        json!([{ "state": "Hall", "input": "open", "cause": 0 }])
    );
    assert_eq!(causes(&results).len(), 1);
}

#[test]
fn a_run_goes_on_past_a_wrong_timer() {
    let wrong = LEASE
        .replace("2s..3s", "5s..6s")
        .replace("!pong ->", "!busy ->");
    let scratch = Scratch::with(&[("lease.iots", LEASE), ("wrong.iots", &wrong)]);
    let results = scratch.results(1, &format!("lease.iots {LOCKSTEP} wrong.iots"));
    assert_eq!(causes(&results).len(), 2, "{:?}", causes(&results));
    assert_eq!(results["went_on"]["rest"], "passed");
}

#[test]
fn a_failure_that_only_shrinking_meets_is_not_lost() {
    let spec = "spec Two { inputs a, b outputs x, y, z initial S
        state S { ?a !x -> T  ?b !y -> same }  state T { ?a !x -> same  ?b !z -> S } }";
    for (once, seen) in [
        ("kill -SEGV $$", "SIGSEGV"),
        ("output=z", "expected !x but got !z"),
    ] {
        // `b` is wrong in T. The first `a` after that has shown goes wrong too, just once.
        let script = format!(
            r#"while read -r request name; do reply=ok
            case "$request $name" in
              "reset ") output=; state=S;;
              "input a") output=x; state=T; if [ -e shown ] && [ ! -e struck ]; then touch struck; {once}; fi;;
              "input b") output=y; [ $state = S ] || touch shown; state=S;;
              *) reply=${{output:+output $output}}; reply=${{reply:-quiet}}; output=;;
            esac; echo "$reply"; done"#
        );
        let scratch = Scratch::with(&[("two.iots", spec), ("system.sh", &script)]);
        let words = "run two.iots --html r.html --lockstep -- sh system.sh";
        contains(&scratch.expect(1, words).stdout, seen);
    }
}
