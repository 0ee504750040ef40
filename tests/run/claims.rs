//! The conclusion: the verdict first, and then only the provisos that bear on the run.

use crate::scratch::{ECHO, Scratch, causes, contains};

const THRICE: &str = "spec Dup { inputs a outputs x, y initial A
  state A { ?a !x -> B } state B { ?a !x -> C } state C { ?a !x -> A } }";
const LOCK: &str = "spec Lock { inputs badge, push outputs open, shut initial Locked
  state Locked { ?badge -> Open  ?push !shut -> Locked }
  state Open { ?badge -> Open  ?push !open -> Locked  tau -> Locked } }";
const MERGED: &str = "The spec's 3 input states were merged into 1, as some behave alike. `--extra-states 2` covers them all.\n";

fn merged() -> Scratch {
    Scratch::with(&[
        ("dup.iots", THRICE),
        ("bad.iots", &THRICE.replace("!x -> A", "!y -> A")),
    ])
}

/// What follows the line of counts.
fn conclusion(text: &str) -> &str {
    text.split_once(" inconclusive")
        .unwrap()
        .1
        .split_once('\n')
        .unwrap()
        .1
}

#[test]
fn a_model_that_passes_the_suite_and_does_not_conform_fails() {
    let scratch = merged();
    let results = scratch.results(1, "dup.iots --model bad.iots --junit r.xml --html r.html");
    assert_eq!(causes(&results), ["?a !x ?a !x ?a then !y"]);
    assert_eq!(
        (&results["verdict"], &results["causes"][0]["tests"][0]),
        (&"fail".into(), &"exact_check".into())
    );
    contains(&scratch.read("r.xml"), "<failure ");
    contains(
        &scratch.read("r.html"),
        "The model does not conform to Dup.",
    );
    scratch.expect(
        1,
        "run dup.iots --model bad.iots --replay iots-failures/dup-1.json",
    );
    scratch.expect(1, "run dup.iots --model bad.iots --bounded");
    scratch.expect(1, "run dup.iots --model bad.iots --shard 1/1");

    scratch.write("stops.iots", THRICE.replace("?a !x -> A", ""));
    contains(
        &scratch.expect(3, "run dup.iots --model stops.iots").stdout,
        "INCONCLUSIVE: ?a was refused in C",
    );
}

#[test]
fn a_bound_that_merging_lowered_names_the_extra_states_that_cover_it() {
    let scratch = merged();
    let run = |code: i32, extra: u32, system: &str| {
        let words = format!(
            "run dup.iots --json=r.json --extra-states {extra} --lockstep -- iotsc simulate --lockstep"
        );
        scratch.expect(code, &format!("{words} {system}")).stdout
    };
    let expected = format!(
        "The system conforms to Dup (ioco), provided that it has at most 1 input state.
{MERGED}The verdict also assumes that the system
  - has its state fixed by the inputs and outputs since the last reset
  - has no other choice in the 1 test that ran once (--repeat-all)
"
    );
    assert_eq!(conclusion(&run(0, 0, "bad.iots")), expected);
    assert_eq!(
        scratch.json("r.json")["merged"],
        serde_json::json!({ "from": 3, "to": 1, "extra_states": 2 })
    );
    contains(&run(0, 1, "dup.iots"), MERGED);
    assert!(!run(0, 2, "dup.iots").contains("merged"));
    assert_eq!(
        conclusion(&run(1, 2, "bad.iots")),
        "The system does not conform to Dup.\n"
    );
}

#[test]
fn a_failure_names_the_clock_only_if_it_rests_on_it() {
    let never_locks = "while read input; do case $input$state in badge*) state=open;; pushopen) echo open; state=;;
      *) echo shut;; esac; done";
    let waits = r#"{"format": "iots-replay", "version": 1, "trace": [{"input": "badge"}, "quiet", {"input": "push"}]}"#;
    let scratch = Scratch::with(&[
        ("echo.iots", ECHO),
        ("lock.iots", LOCK),
        ("waits.json", waits),
        ("lock.sh", never_locks),
        ("wrong.sh", "while read input; do echo pang; done"),
        ("mute.sh", "while read input; do :; done"),
    ]);
    for (words, proviso) in [
        ("echo.iots --timeout 60s -- sh wrong.sh", ""),
        (
            "echo.iots --timeout 20ms -- sh mute.sh",
            "gives each output that is due within 20ms (--timeout)\n",
        ),
        (
            "lock.iots --timeout 20ms --replay waits.json -- sh lock.sh",
            "finishes each internal step, and gives each output that is due, within 20ms (--timeout)\n",
        ),
    ] {
        let text = scratch
            .expect(1, &format!("run --quiescence 5ms {words}"))
            .stdout;
        let provisos = conclusion(&text).split_once('\n').unwrap().1;
        assert_eq!(
            provisos.trim_start_matches("The verdict assumes that the system\n  - "),
            proviso
        );
    }
}

#[test]
fn a_pass_by_the_clock_names_the_silent_timeouts_that_it_could_not_see() {
    let idle_step = ECHO.replace("-> S", "-> S tau -> S");
    let scratch = Scratch::with(&[("echo.iots", ECHO), ("tau.iots", &idle_step)]);
    for (spec, proviso) in [
        (
            "echo",
            "has nothing more to say after 5ms of silence (--quiescence), and no silent timeout",
        ),
        (
            "tau",
            "has nothing more to say, and no silent timeout left to end, after 5ms of silence (--quiescence)",
        ),
    ] {
        let words = format!(
            "run {spec}.iots --json=r.json --quiescence 5ms --timeout 60s -- iotsc simulate echo.iots"
        );
        contains(
            &scratch.expect(0, &words).stdout,
            &format!("  - {proviso}\n"),
        );
        assert!(
            scratch.json("r.json")["assumptions"]
                .as_array()
                .unwrap()
                .contains(&proviso.into())
        );
    }
}
