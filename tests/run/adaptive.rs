//! Adaptive runs, budgets and relaxed suites, as a user runs them.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::scratch::{LAMP, LOCKSTEP, Running, Scratch, contains, eventually, fenced_blocks};
use crate::support::root;

/// The store and the roomy system of the manual, and the commands that it runs.
fn store() -> (Scratch, Vec<String>) {
    let blocks = fenced_blocks(&std::fs::read_to_string(root().join("docs/adaptive.md")).unwrap());
    let scratch = Scratch::with(&[
        ("store.iots", &blocks[0].1),
        ("roomy.iots", &blocks[1].1),
        ("lamp.iots", LAMP),
    ]);
    (
        scratch,
        blocks.into_iter().skip(2).map(|block| block.1).collect(),
    )
}

/// A store whose value is lost by the third `put` in a row.
fn forgetful(scratch: &Scratch) {
    let rest = "?get !value -> Filled  ?clean !ok -> Empty";
    let copies = format!(
        "state Twice {{ ?put !ok -> Thrice  {rest} }}  state Thrice {{ ?put !ok -> Empty  {rest} }}  state Filled"
    );
    let text = scratch
        .read("roomy.iots")
        .replace("{ ?put !ok -> same", "{ ?put !ok -> Twice")
        .replace("state Filled", &copies);
    scratch.write("forgetful.iots", text);
}

fn results(scratch: &Scratch, code: i32, words: &str) -> Value {
    serde_json::from_str(
        &scratch
            .expect(code, &words.replacen(" --", " --json --", 1))
            .stdout,
    )
    .unwrap()
}

#[test]
fn the_manual_shows_what_happens() {
    let (scratch, commands) = store();
    assert_eq!(
        commands
            .iter()
            .map(|text| scratch.follow(text))
            .collect::<Vec<_>>(),
        [0, 3]
    );
}

#[test]
fn the_bound_is_the_states_that_were_reached() {
    let (scratch, _) = store();
    for system in [
        format!("--jobs 3 {LOCKSTEP}"),
        "--quiescence 10ms --looks 2 -- iotsc simulate".to_owned(),
        "--model".to_owned(),
    ] {
        let run = results(
            &scratch,
            0,
            &format!("run store.iots --adaptive {system} roomy.iots"),
        );
        assert_eq!(
            run["shown"],
            json!({ "max_input_states": 2, "reached": 2, "relaxed": false }),
            "{system}"
        );
        assert_eq!(
            (
                &run["never_reached"][0]["state"],
                &run["never_reached"][0]["behind"]
            ),
            (&json!("Full"), &json!({ "output": "full" }))
        );
    }
    let run = results(
        &scratch,
        0,
        &format!("run store.iots --adaptive --extra-states 1 {LOCKSTEP} store.iots"),
    );
    assert_eq!(
        (&run["shown"]["max_input_states"], &run["never_reached"]),
        (&json!(4), &json!([]))
    );
    assert_eq!(
        run["shown"]["relaxed"], true,
        "Empty may answer as Full does"
    );
}

#[test]
fn a_budget_finds_what_the_first_bound_misses_and_the_failure_replays() {
    let (scratch, _) = store();
    forgetful(&scratch);
    scratch.expect(
        0,
        &format!("run store.iots --adaptive {LOCKSTEP} forgetful.iots"),
    );
    let words = format!(
        "run store.iots --max-inputs 5000 --fail-fast --junit r.xml --html r.html {LOCKSTEP} forgetful.iots"
    );
    let run = results(&scratch, 1, &words);
    assert_eq!(
        (
            &run["shown"],
            run["causes"][0]["trace"].as_array().unwrap().len()
        ),
        (&Value::Null, 9)
    );
    assert_eq!(results(&scratch, 1, &words), run);
    contains(&scratch.read("r.xml"), "<failure");
    contains(&scratch.read("r.html"), "This run has earned no bound.");
    scratch.expect(
        1,
        &format!("run store.iots --max-inputs 5000 --replay iots-failures/store-1.json {LOCKSTEP} forgetful.iots"),
    );
}

#[test]
fn a_budget_is_kept_and_gives_the_highest_finished_bound() {
    let (scratch, _) = store();
    let run = |code, inputs: u64| {
        let run = results(
            &scratch,
            code,
            &format!("run lamp.iots --max-inputs {inputs} --junit r.xml {LOCKSTEP} lamp.iots"),
        );
        assert_eq!(
            (&run["summary"]["inputs"], &run["stopped"]),
            (&json!(inputs), &json!("budget"))
        );
        run["shown"]["max_input_states"].as_u64()
    };
    assert_eq!(run(3, 2), None);
    contains(&scratch.read("r.xml"), "inconclusive: the budget was spent");
    assert!(run(0, 40) < run(0, 3000));
    assert_eq!(
        results(&scratch, 0, "run lamp.iots --budget 1s --model lamp.iots")["stopped"],
        "budget"
    );
}

#[test]
fn an_interrupt_gives_the_bound_so_far() {
    // The first bound of the lamp takes far fewer than 200 requests.
    let script = r#"n=0; while read -r line; do echo "$line"; n=$((n + 1)); [ $n = 200 ] && touch far; done | "$@""#;
    let scratch = Scratch::with(&[("lamp.iots", LAMP), ("system.sh", script)]);
    let words =
        "run lamp.iots --budget 1h --lockstep -- sh system.sh iotsc simulate --lockstep lamp.iots";
    let mut run = Running(
        scratch
            .command(words)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap(),
    );
    eventually(|| scratch.path("far").exists());
    run.signal("INT");
    let text = std::io::read_to_string(run.0.stdout.take().unwrap()).unwrap();
    assert_eq!(run.0.wait().unwrap().code(), Some(0));
    contains(
        &text,
        "That is the highest bound that it finished before it was interrupted.",
    );
}

#[test]
fn shards_need_fixed_tests() {
    let (scratch, _) = store();
    contains(
        &scratch
            .expect(
                2,
                "run store.iots --adaptive --shard 1/2 --model roomy.iots",
            )
            .stderr,
        "depend on the choices",
    );
    contains(
        &scratch
            .expect(2, "run lamp.iots --budget 1s --shard 1/2 --model lamp.iots")
            .stderr,
        "budget lasts",
    );
    let run = results(
        &scratch,
        0,
        "run lamp.iots --adaptive --method hsi --shard 1/2 --model lamp.iots",
    );
    assert_eq!(run["shown"], Value::Null);
}

#[test]
fn a_refused_suite_names_the_ways_out_and_a_run_takes_one() {
    let (scratch, _) = store();
    let options = "store.iots --max-size 400";
    contains(
        &scratch.expect(2, &format!("build {options}")).stderr,
        "help: add `guarantee relaxed` for about",
    );
    contains(
        &scratch.expect(0, "check store.iots").stdout,
        "With `--relaxed` it has about",
    );
    let summary = results(
        &scratch,
        0,
        &format!("build {options} --relaxed --emit json"),
    );
    assert_eq!(
        (&summary["kind"], &summary["complete"]),
        (&json!("relaxed"), &json!(false))
    );
    let run = scratch.expect(0, &format!("run {options} {LOCKSTEP} roomy.iots"));
    contains(&run.stderr, "this run is adaptive");
    contains(&run.stdout, "at most 2 input states");
    let saved = results(
        &scratch,
        0,
        &format!("run out/store/suite.json --repeat 1 {LOCKSTEP} store.iots"),
    );
    assert_eq!(
        saved["shown"],
        json!({ "max_input_states": 3, "reached": 3, "relaxed": true })
    );
    assert_eq!(
        results(&scratch, 3, "run store.iots --relaxed --model roomy.iots")["shown"],
        Value::Null
    );
    contains(
        &scratch.expect(0, "mutate store.iots --relaxed").stdout,
        " 0 faulty, survived",
    );
}

#[test]
fn a_long_run_says_how_long_before_it_starts() {
    let (scratch, _) = store();
    let run = scratch.expect(2, "run store.iots --quiescence 10s -- ./missing");
    contains(&run.stderr, "or more; `--adaptive` needs about");
}
