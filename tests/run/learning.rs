//! Learning a spec from a system.

use std::process::Stdio;
use std::sync::Arc;

use fastrand::Rng;
use iots_core::{Action, Alphabet, Event, InputId, Model, Observation, StateId};
use iots_run::{LearnSettings, Outputs, System, Target};
use serde_json::Value;

use crate::scratch::{LOCKSTEP, Running, Scratch, contains, eventually, fenced_blocks};
use crate::support;

/// It greets, answers with none, one or two outputs, and counts failures that nothing shows until the third.
const LOGIN: &str = "spec Login {
  inputs  good, bad, noop, quit
  outputs hello, welcome, prompt, denied, locked, bye
  var failures: 0..2 = 0
  initial Start
  state Start  { !hello -> Out }
  state Out    { ?good !welcome !prompt do failures = 0 -> In  ?bad if failures < 2 !denied do failures = failures + 1 -> same
                 ?bad else !denied !locked do failures = 0 -> Locked  ?_ -> same }
  state In     { ?quit !bye -> Out  ?_ !prompt -> same }
  state Locked { ?_ !locked -> same }
}";

fn summary(scratch: &Scratch, code: i32, words: &str) -> Value {
    serde_json::from_str(
        &scratch
            .expect(code, &format!("learn --json {words}"))
            .stdout,
    )
    .unwrap()
}

fn assert_equivalent(scratch: &Scratch, first: &str, second: &str) {
    for (own, other) in [(first, second), (second, first)] {
        assert!(
            scratch
                .expect(0, &format!("conform {own} {other}"))
                .stderr
                .is_empty()
        );
    }
}

#[test]
fn a_learned_spec_is_the_system_and_says_for_which_bound() {
    let scratch = Scratch::with(&[("login.iots", LOGIN)]);
    let words = format!("--inputs good,bad,noop,quit -o learned.iots {LOCKSTEP} login.iots");
    let first = summary(&scratch, 0, &words);
    assert_eq!(
        (&first["states"], &first["max_states"]),
        (&5.into(), &7.into())
    );
    assert_equivalent(&scratch, "learned.iots", "login.iots");
    let text = scratch.read("learned.iots");
    contains(&text, "has at most 7 states");
    contains(&text, "?bad  !denied !locked  -> after_bad_3");
    scratch.expect(0, "fmt --check learned.iots");
    assert!(!scratch.path("learned.iots.queries").exists());
    assert_eq!(
        (summary(&scratch, 0, &words), scratch.read("learned.iots")),
        (first, text.clone())
    );
    scratch.write("learned.iots", text + "// mine\n");
    contains(
        &scratch.expect(2, &format!("learn {words}")).stderr,
        "is not as `learn` left it",
    );
}

#[test]
fn a_spec_to_start_from_keeps_its_names() {
    let wrong = LOGIN.replace("?quit !bye -> Out", "?quit !bye -> Locked");
    let scratch = Scratch::with(&[("login.iots", LOGIN), ("wrong.iots", &wrong)]);
    summary(
        &scratch,
        0,
        &format!("--from wrong.iots -o learned.iots {LOCKSTEP} login.iots"),
    );
    assert_equivalent(&scratch, "learned.iots", "login.iots");
    let differences = scratch.expect(1, "diff wrong.iots learned.iots").stdout;
    ["?quit leads to another state", "\n1 difference between"]
        .iter()
        .for_each(|part| contains(&differences, part));
    [
        "spec Login",
        "state \"In(failures=0)\"",
        "state \"Out(failures=2)\"",
    ]
    .iter()
    .for_each(|part| contains(&scratch.read("learned.iots"), part));
}

#[test]
fn two_answers_to_one_trace_are_reported_and_nothing_is_written() {
    let scratch = Scratch::with(&[(
        "coin.iots",
        &LOGIN.replace(
            "?quit !bye -> Out",
            "?quit !bye -> Out  ?quit !prompt -> Out",
        ),
    )]);
    for system in [LOCKSTEP, "--model"] {
        let run = scratch.expect(
            1,
            &format!("learn --inputs good,quit -o learned.iots {system} coin.iots"),
        );
        ["?quit in more than one way", ": !bye", ": !prompt"]
            .iter()
            .for_each(|part| contains(&run.stderr, part));
        assert!(
            !scratch.path("learned.iots").exists()
                && !scratch.path("learned.iots.queries").exists()
        );
    }
}

#[test]
fn some_inputs_of_a_target_file_can_be_learned_with_or_without_a_spec() {
    let scratch = Scratch::with(&[]);
    scratch.expect(0, "new store");
    let words =
        "-o part.iots --target store.toml --inputs put(1),get --extra-states 0 --timeout 60s";
    for from in ["", "--from store.iots"] {
        assert_eq!(
            summary(&scratch, 0, &format!("{words} {from}"))["states"],
            2
        );
        assert!(!scratch.read("part.iots").contains("?clear"));
        scratch.expect(0, "run part.iots --target store.toml --timeout 60s");
    }
}

#[test]
fn a_system_that_counts_crashes_or_babbles_is_stopped() {
    let adapter = |answer: &str| {
        format!("while read request rest; do case $request in reset) n=0; out=; echo ok;; input) n=$((n + 1)); {answer}; echo ok;;
                 *) if [ -n \"$out\" ]; then echo \"output $out\"; out=$again; else echo quiet; fi;; esac; done")
    };
    for (answer, code, message) in [
        ("out=$n", 2, "more than 20 states"),
        (
            "[ $n = 2 ] && kill -SEGV $$",
            1,
            "after ?a ?a, the system crashed",
        ),
        ("out=x; again=x", 1, "more than 1000 outputs"),
    ] {
        let scratch = Scratch::with(&[("system.sh", &adapter(answer))]);
        contains(
            &scratch
                .expect(
                    code,
                    "learn --inputs a --max-states 20 -o s.iots --lockstep -- sh system.sh",
                )
                .stderr,
            message,
        );
    }
}

#[test]
fn an_interrupted_run_goes_on_and_asks_nothing_twice() {
    let script = r#"n=0; while read -r line; do echo "$line"; n=$((n + 1)); [ $n = 900 ] && [ ! -e far ] && touch far && sleep 1; done | "$@""#;
    let scratch = Scratch::with(&[
        ("login.iots", LOGIN),
        (
            "other.iots",
            &LOGIN.replace("!prompt", "!bye").replace("!denied", "!bye"),
        ),
        ("system.sh", script),
    ]);
    let words = "--inputs good,bad,noop,quit -o l.iots --lockstep -- sh system.sh iotsc simulate --lockstep login.iots";
    let mut run = Running(
        scratch
            .command(&format!("learn {words}"))
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
    eventually(|| scratch.path("far").exists());
    run.signal("INT");
    assert_eq!(run.0.wait().unwrap().code(), Some(3));
    scratch.write("l.iots.queries", scratch.read("l.iots.queries") + "[0,");
    assert!(
        summary(&scratch, 0, &format!("--queries l.iots.queries {words}"))["recalled"].as_u64()
            > Some(10)
    );
    assert_equivalent(&scratch, "l.iots", "login.iots");
    assert_eq!(
        summary(&scratch, 0, &format!("--queries l.iots.queries {words}"))["resets"],
        10,
        "only the latest are asked again"
    );
    contains(
        &scratch
            .expect(2, &format!("learn {}", words.replace("login", "other")))
            .stderr,
        "the queries of an earlier run have",
    );
    contains(
        &scratch
            .expect(2, &format!("learn --queries login.iots {words}"))
            .stderr,
        "not the queries of a run",
    );
    assert_eq!(scratch.read("login.iots"), LOGIN);
}

#[test]
fn a_budget_finds_states_beyond_the_bound() {
    let scratch = Scratch::with(&[(
        "deep.iots",
        &LOGIN
            .replace("0..2", "0..6")
            .replace("< 2", "< 6")
            .replace("?_ -> same", "?_ do failures = 0 -> same"),
    )]);
    let words = "--extra-states 0 -o l.iots --model deep.iots";
    assert!(summary(&scratch, 0, words)["states"].as_u64() < Some(9));
    assert_eq!(
        summary(&scratch, 0, &format!("--budget 5s {words}"))["states"],
        9
    );
}

/// For each state and input, the outputs and the target.
type Rows = Vec<Vec<(Vec<usize>, usize)>>;

struct Machine(Arc<Rows>, usize);

impl System for Machine {
    fn input(&mut self, input: &str, outputs: &mut Outputs) {
        let (answer, to) = &self.0[self.1][input.parse::<usize>().unwrap()];
        answer
            .iter()
            .for_each(|output| outputs.push(format!("o{output}")));
        self.1 = *to;
    }
}

fn behaves_alike(rows: &Rows, model: &Model) -> bool {
    let (mut pending, mut seen): (Vec<(usize, StateId)>, _) =
        (vec![(0, model.initial())], std::collections::HashSet::new());
    while let Some((own, state)) = pending.pop() {
        for (input, (answer, to)) in rows[own].iter().enumerate() {
            let outputs = answer.iter().map(|output| {
                model
                    .alphabet()
                    .find_output(&format!("o{output}"))
                    .map(Event::Output)
            });
            let trace: Option<Vec<_>> = [Some(Event::Input(InputId::new(input)))]
                .into_iter()
                .chain(outputs)
                .collect();
            let is_quiet = |&end: &StateId| model.observations(end) == [(Observation::Quiet, end)];
            let Some(next) = trace
                .and_then(|trace| model.after(state, &trace))
                .filter(is_quiet)
            else {
                return false;
            };
            pending.extend(seen.insert((*to, next)).then_some((*to, next)));
        }
    }
    true
}

#[test]
fn no_random_machine_within_the_bound_is_learned_wrongly() {
    let (mut random, mut within, mut wrong_beyond) = (Rng::with_seed(1), 0, 0);
    for round in 0..300 {
        let (states, inputs) = (random.usize(1..=7), random.usize(1..=3));
        let mut step = |_| {
            (
                if random.u8(..6) == 0 {
                    vec![random.usize(..2); random.usize(1..=2)]
                } else {
                    Vec::new()
                },
                random.usize(..states),
            )
        };
        let rows: Arc<Rows> = Arc::new(
            (0..states)
                .map(|_| (0..inputs).map(&mut step).collect())
                .collect(),
        );
        let alphabet = Alphabet::new(
            (0..inputs)
                .map(|input| Action::plain(input.to_string()))
                .collect(),
            Vec::new(),
        );
        let (mut settings, shared) = (LearnSettings::new("Random", alphabet), Arc::clone(&rows));
        (settings.extra_states, settings.seed) = (usize::from(round % 3 > 0), round);
        let learned = iots_run::learn(
            &settings,
            None,
            &Target::object(move || Machine(Arc::clone(&shared), 0)),
            &|_| (),
        )
        .unwrap();
        let is_right = behaves_alike(&rows, &Model::of_spec(learned.spec).unwrap());
        assert!(
            is_right || learned.progress.bound.unwrap() < states,
            "{rows:?}"
        );
        within += usize::from(learned.progress.bound >= Some(states));
        wrong_beyond += usize::from(!is_right);
    }
    assert!(within > 100 && wrong_beyond > 0, "{within} {wrong_beyond}");
}

#[test]
fn the_guide_learns_redis_and_shows_what_a_setting_did() {
    if !support::have("redis-server") {
        return;
    }
    let blocks =
        fenced_blocks(&std::fs::read_to_string(support::root().join("docs/learning.md")).unwrap());
    let (scratch, mut codes) = (Scratch::with(&[]), Vec::new());
    for (language, text) in &blocks {
        match language.as_str() {
            "toml" => scratch.write("redis.toml", text),
            "diff" => scratch.patch("redis.toml", text),
            "console" => codes.push(scratch.follow(text)),
            _ => {}
        }
    }
    assert_eq!(codes, [0, 0, 0, 1]);
}

#[test]
fn a_long_reply_keeps_its_name() {
    let scratch = Scratch::with(&[("long.iots", &LOGIN.replace("prompt", &"prompt_".repeat(40)))]);
    summary(
        &scratch,
        0,
        &format!("--inputs good,bad,noop,quit --extra-states 1 -o l.iots {LOCKSTEP} long.iots"),
    );
    scratch.expect(0, "conform l.iots long.iots");
}

#[test]
fn a_budget_ends_even_if_every_answer_is_known() {
    let scratch = Scratch::with(&[("echo.iots", crate::scratch::ECHO)]);
    scratch.expect(0, "learn --model echo.iots -o l.iots --budget 300ms");
}
