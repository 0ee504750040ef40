//! `check`, the summary that it shares with `build`, and the driver's manners.

use std::process::Stdio;

use serde_json::Value;

use crate::support::scratch::{ECHO, Scratch, contains};

const TWINS: &str =
    "spec Twins { inputs a outputs x initial A state A { ?a !x -> B } state B { ?a !x -> A } }";

#[test]
fn the_guarantee_is_given_in_plain_words() {
    let checked =
        Scratch::with(&[("echo.iots", ECHO)]).expect(0, "check echo.iots --extra-states 2");
    assert_eq!(checked.stderr, "");
    assert_eq!(
        checked.stdout,
        "echo.iots has no errors.
Echo: 1 test, 3 input symbols.
This suite is complete for ioco: every faulty implementation with at most 3 input states fails it,
and no conforming one does.
The spec has 1 input state, and `--extra-states` adds 2.
The guarantee holds provided that the implementation
  - is observably deterministic: the inputs and outputs so far fix its state
  - takes a pending input before it gives an unprompted output
  - takes an input wherever the spec offers one
  - returns to its initial state on each reset
  - shows each of its output choices when a test is repeated
"
    );
}

#[test]
fn a_bound_that_merging_lowered_is_pointed_out() {
    let scratch = Scratch::with(&[("twins.iots", TWINS)]);
    contains(
        &scratch.expect(0, "check twins.iots").stdout,
        "merging equivalent ones reduced that to 1, which lowered the bound",
    );
    let summary: Value = serde_json::from_str(
        &scratch
            .expect(0, "build twins.iots --emit json --json")
            .stdout,
    )
    .unwrap();
    assert_eq!(
        [
            "input_states_before_reduction",
            "input_states",
            "max_input_states"
        ]
        .map(|key| &summary[key]),
        [2, 1, 1]
    );
}

#[test]
fn every_spec_is_checked_and_the_worst_status_counts() {
    let scratch = Scratch::with(&[
        ("echo.iots", ECHO),
        ("bad.iots", "spec Bad { initial Nowhere }"),
    ]);
    contains(
        &scratch.expect(1, "check bad.iots echo.iots").stdout,
        "echo.iots has no errors",
    );
    let checked = scratch.expect(2, "check missing.iots bad.iots");
    contains(
        &checked.stderr,
        "cannot read `missing.iots`: no such file or directory",
    );
    contains(&checked.stderr, "Nowhere");
}

#[test]
fn completions_name_the_commands() {
    contains(
        &Scratch::with(&[]).expect(0, "completions bash").stdout,
        "--extra-states",
    );
}

#[test]
fn a_closed_pipe_leaves_the_status_alone() {
    let scratch = Scratch::with(&[
        ("echo.iots", ECHO),
        ("mute.iots", &ECHO.replace("!pong", "")),
    ]);
    let commands = [
        "check echo.iots",
        "build echo.iots",
        "import echo.iots",
        "mutate echo.iots",
        "completions zsh",
        "explain E101",
    ];
    let refuted = [
        "conform mute.iots echo.iots",
        "run echo.iots --model mute.iots",
    ];
    for (code, words) in commands
        .map(|words| (0, words))
        .into_iter()
        .chain(refuted.map(|words| (1, words)))
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = scratch
            .command(words)
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status()
            .unwrap();
        assert_eq!(status.code(), Some(code), "{words}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_under_standard_output_is_an_error() {
    let scratch = Scratch::with(&[("echo.iots", ECHO)]);
    let full = Stdio::from(
        std::fs::OpenOptions::new()
            .write(true)
            .open("/dev/full")
            .unwrap(),
    );
    let imported = crate::support::expect(2, scratch.command("import echo.iots").stdout(full));
    assert_eq!(
        imported.stderr.trim_end(),
        "error: cannot write to standard output: no space left on device"
    );
}

#[test]
fn our_own_diagram_is_not_taken_for_a_model() {
    let scratch = Scratch::with(&[("echo.iots", ECHO)]);
    scratch.expect(0, "build echo.iots --emit dot -o out");
    contains(
        &scratch.expect(1, "check out/spec.dot").stderr,
        "a diagram that iotsc drew",
    );
}

#[test]
fn a_model_beyond_the_bound_is_said_to_conform_only_if_it_does() {
    let late =
        "spec Late { inputs a outputs x initial A state A { ?a !x -> B } state B { ?a -> A } }";
    let one = "spec One { inputs a outputs x initial A state A { ?a !x -> A } }";
    let scratch = Scratch::with(&[
        ("one.iots", one),
        ("late.iots", late),
        ("twins.iots", TWINS),
    ]);
    assert_eq!(
        scratch.results(0, "one.iots --model twins.iots")["shows_conformance"],
        true
    );
    assert_eq!(
        scratch.results(1, "one.iots --model late.iots")["shows_conformance"],
        false
    );
    contains(
        &scratch.expect(1, "run one.iots --model late.iots").stdout,
        "the model has 2 input states, and the suite covers 1",
    );
    assert!(
        !scratch
            .expect(1, "run one.iots --model late.iots --extra-states 1")
            .stdout
            .contains("exact_check")
    );
}

#[test]
fn a_model_with_a_silent_timeout_is_not_said_to_conform() {
    // Waiting puts it to sleep, and only an input that comes at once shows the fault. The bound covers both its states.
    let sleepy = "spec Sleepy { inputs ping outputs pong, boo initial A
        state A { ?ping !boo -> B  ?ping !pong -> B  tau -> B } state B { ?ping !pong -> B } }";
    let scratch = Scratch::with(&[("echo.iots", ECHO), ("sleepy.iots", sleepy)]);
    scratch.expect(1, "conform sleepy.iots echo.iots");
    contains(
        &scratch
            .expect(1, "run echo.iots --model sleepy.iots --extra-states 1")
            .stdout,
        "breaks an assumption",
    );
    // An internal step in the spec, even an idle one, brings silent timeouts within the guarantee.
    scratch.write("echo.iots", ECHO.replace("-> S", "-> S tau -> S"));
    assert!(
        !scratch
            .expect(1, "run echo.iots --model sleepy.iots --extra-states 1")
            .stdout
            .contains("exact_check")
    );
    contains(
        &scratch.expect(2, "build echo.iots --emit traces").stderr,
        "tau",
    );
}
