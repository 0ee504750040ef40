//! Specs that explode are refused, with the cause and the ways out.

use std::process::Command;

use crate::support::scratch::{ECHO, IOTSC, LAMP, Scratch, contains};
use crate::support::{expect, files};

/// Forty states that an implementation can answer alike.
fn compatible() -> String {
    let state = |i: usize| {
        format!(
            "state s{i} {{ ?a !x -> s{} ?b !x -> s0 ?b !{} -> s{i} }}\n",
            (i + 1) % 40,
            ["y", "z"][usize::from(i == 7)]
        )
    };
    format!(
        "spec Alike {{ inputs a, b outputs x, y, z initial s0\n{} }}",
        (0..40).map(state).collect::<String>()
    )
}

/// It must remember the last forty inputs.
fn ambiguous() -> String {
    let states: String = (1..40)
        .map(|i| format!("state s{i} {{ ?_ -> s{} }}\n", i + 1))
        .collect();
    format!(
        "spec Window {{ inputs a, b outputs x initial s0 state s0 {{ ?a | ?b -> s0 ?a -> s1 }} {states} state s40 {{ ?_ -> s0 !x -> s0 }} }}"
    )
}

#[test]
#[cfg(target_os = "linux")]
fn explosions_are_refused_within_a_gigabyte() {
    let scratch = Scratch::with(&[
        ("alike.iots", &compatible()),
        ("window.iots", &ambiguous()),
        ("lamp.iots", LAMP),
        ("echo.iots", ECHO),
    ]);
    for (words, causes) in [
        (
            "alike.iots",
            ["no test tells some states apart", "add `guarantee relaxed`"],
        ),
        ("window.iots", ["determinising needs more than", "tau"]),
        (
            "lamp.iots --extra-states 60",
            ["may have 60 extra states", "lower `--extra-states`"],
        ),
        (
            "echo.iots --extra-states 4000000000",
            ["past the limit of 50,000,000", "lower `--extra-states`"],
        ),
        (
            "lamp.iots --extra-states 5 --max-size 100",
            ["past the limit of 100", "raise `--max-size`"],
        ),
        (
            "lamp.iots --max-length 1",
            ["at most 1 input", "`--max-length 3` is enough"],
        ),
    ] {
        let script =
            format!("ulimit -v 1000000; exec \"$0\" build {words} -o out --message-format short");
        let refused = expect(
            2,
            Command::new("sh")
                .args(["-c", &script, IOTSC])
                .current_dir(scratch.path("")),
        );
        causes
            .iter()
            .for_each(|cause| contains(&refused.stderr, cause));
        assert!(
            !scratch.path("out").exists() && refused.stdout.is_empty(),
            "{words}"
        );
    }
}

#[test]
fn check_warns_of_a_suite_that_build_would_refuse() {
    let checked = Scratch::with(&[("alike.iots", &compatible())]).expect(0, "check alike.iots");
    contains(&checked.stderr, "is too large");
    assert_eq!(
        checked.stdout,
        "alike.iots has no errors.\n`build` would refuse it with these options.\n"
    );
}

#[test]
fn a_bounded_suite_is_never_called_complete() {
    let scratch = Scratch::with(&[("alike.iots", &compatible())]);
    let built = scratch.expect(
        0,
        "build alike.iots --bounded -o out --emit dot,ttcn3,rust,json,html --layout embedded",
    );
    assert_eq!(
        scratch.json("out/suite.json")["guarantee"]["complete"],
        false
    );
    let run = scratch.expect(0, "run out/suite.json --model alike.iots");
    let written = [
        "out/spec.dot",
        "out/ttcn3/AlikeTests.ttcn",
        "out/rust/src/lib.rs",
        "out/report.html",
    ]
    .map(|name| scratch.read(name));
    let diagrams = files(&scratch.path("out/dot/tests"), "dot")
        .into_iter()
        .map(|path| std::fs::read_to_string(path).unwrap());
    for text in [built.stdout, run.stdout]
        .into_iter()
        .chain(written)
        .chain(diagrams)
    {
        contains(&text, "not complete");
        assert!(
            !text.contains("is complete") && !text.contains("conforms to"),
            "{text}"
        );
    }
}
