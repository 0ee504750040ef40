//! Under a limit on memory, a large file gets an answer or an error, and never an abort.
#![cfg(target_os = "linux")]

use std::process::Command;

use iots_lang::Code;

use crate::diagnostics::example;
use crate::support::scratch::{ECHO, IOTSC, Scratch, contains};
use crate::support::{Finished, finish};

fn limited(words: &str, name: &str, text: &str) -> Finished {
    let scratch = Scratch::with(&[(name, text)]);
    let script = format!("ulimit -v 200000 && exec \"$0\" {words} \"$1\"");
    finish(
        Command::new("sh")
            .args(["-c", &script, IOTSC])
            .arg(scratch.path(name)),
    )
}

#[test]
fn what_does_not_fit_is_refused() {
    let spec = format!(
        "spec S {{ inputs a outputs x initial A state A {{ {} }} }}",
        "?a !x -> A\n".repeat(400_000)
    );
    let nodes: String = (0..1_500).map(|n| format!("{n} ")).collect();
    let square = format!("digraph {{ {{ {nodes} }} -> {{ {nodes} }} [label=\"a/x\"] }}");
    let label = format!(
        "digraph {{ s -> s [label=\"?a{}\"] }}",
        " !x".repeat(2_000_000)
    );
    let states: String = (0..600_000).map(|n| format!("({n},?a,0)\n")).collect();
    let inputs: Vec<String> = (0..3_000).map(|n| format!("i{n}")).collect();
    let wide = format!(
        "stateDiagram-v2\n[*] --> A\nA --> A : {} / {}",
        inputs.join(", "),
        "o".repeat(400_000)
    );
    for (words, name, text) in [
        ("import", "m.mmd", wide.as_str()),
        ("check", "s.iots", &spec),
        ("fmt", "s.iots", &spec),
        ("check", "example", example(Code::find("E904").unwrap()).0),
        ("import", "m.dot", &square),
        ("check", "m.dot", &label),
        (
            "check",
            "m.aut",
            &format!("des (0, 600000, 600000)\n{states}"),
        ),
    ] {
        let finished = limited(words, name, text);
        assert_eq!(finished.code, 2, "{words} {name}: {finished:?}");
        contains(&finished.stderr, "error[E904]");
    }
    let huge = limited("check", "s.iots", &" ".repeat(60 << 20));
    assert_eq!(huge.code, 2, "{huge:?}");
    contains(
        &huge.stderr,
        "too large for the limit on this process's memory",
    );
}

#[test]
fn what_fits_is_read() {
    let finished = limited(
        "import",
        "s.iots",
        &format!("/*{}*/ {ECHO}", " ".repeat(2 << 20)),
    );
    assert_eq!(finished.code, 0, "{finished:?}");
}
