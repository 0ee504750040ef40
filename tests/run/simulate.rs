//! `iotsc simulate`, talked to directly.

use std::collections::BTreeSet;

use crate::scratch::{LAMP, Scratch, contains};
use crate::support::{self, Finished};

fn talk(code: i32, spec: &str, options: &str, lines: &str) -> Finished {
    let scratch = Scratch::with(&[("spec.iots", spec), ("lines", lines)]);
    let lines = std::fs::File::open(scratch.path("lines")).unwrap();
    support::expect(
        code,
        scratch
            .command(&format!("simulate spec.iots {options}"))
            .stdin(lines),
    )
}

#[test]
fn it_speaks_the_plain_protocol_and_warns_of_what_it_ignores() {
    let run = talk(0, LAMP, "", "query\r\npress\n\nkick\nquery");
    assert_eq!(run.stdout, "off\non\n");
    contains(&run.stderr, "ignored \"kick\": it is no input of On");
}

#[test]
fn it_speaks_lock_step() {
    let requests = "reset\ninput press\nobserve\ninput query\ninput press\nobserve\ninput kick\nreset\ninput query\nobserve\n";
    assert_eq!(
        talk(0, LAMP, "--lockstep", requests).stdout,
        "ok\nok\nquiet\nok\nrefused\noutput on\nrefused\nok\nok\noutput off\n"
    );
    contains(
        &talk(2, LAMP, "--lockstep", "press\n").stderr,
        "expected `reset`, `input NAME` or `observe`",
    );
}

#[test]
fn its_virtual_clock_stops_at_its_end() {
    let spec = "spec T { inputs a outputs x initial S state S { ?a !x within 1s -> S } }";
    let requests = format!(
        "{}input a\nobserve\nobserve\n",
        format!("advance {}\n", u64::MAX).repeat(1001)
    );
    assert!(
        talk(0, spec, "--lockstep", &requests)
            .stdout
            .ends_with("ok\noutput x\nquiet\n")
    );
}

#[test]
fn it_takes_a_pending_input_before_its_timer() {
    let spec = "spec T { inputs a outputs x, late initial S state S { ?a !x -> S !late -> S } }";
    assert_eq!(talk(0, spec, "--timer 0", "a\na\na\n").stdout, "x\nx\nx\n");
}

#[test]
fn consecutive_resets_take_every_path_and_a_seed_fixes_their_order() {
    let spec =
        "spec Coin { inputs toss outputs h, t initial S state S { ?toss !h -> S ?toss !t -> S } }";
    let requests = format!("reset\n{}", "input toss\nobserve\n".repeat(4)).repeat(16);
    let replies = |seed: u32| talk(0, spec, &format!("--lockstep --seed {seed}"), &requests).stdout;
    let first = replies(1);
    assert_eq!(
        first
            .as_bytes()
            .chunks(first.len() / 16)
            .collect::<BTreeSet<_>>()
            .len(),
        16
    );
    assert_eq!(first, replies(1));
    assert_ne!(first, replies(2));
}
