//! `iotsc talk` with no system.

use std::fs::File;

use crate::support::expect;
use crate::support::scratch::{Scratch, contains};

const DOOR: &str = "spec Door {
  inputs  badge, push, code(digits: list[1] of 0..1, time: {1s})
  outputs click, denied, \"auto lock\", bye
  var opened: 0..1 = 0
  initial Locked
  state Locked {
    ?badge !click -> Open
    ?badge !denied -> same
    ?code -> same
  }
  state Open {
    entry { do opened = 1 }
    exit { !bye }
    initial Shut
    state Shut { ?push -> Ajar }
    state Ajar {}
    after 2s..3s !\"auto lock\" -> Locked
  }
}
";

fn talk(scratch: &Scratch, code: i32, lines: &str) -> String {
    scratch.write("typed", lines);
    let mut command = scratch.command("talk door.iots");
    let finished = expect(
        code,
        command.stdin(File::open(scratch.path("typed")).unwrap()),
    );
    finished.stdout + &finished.stderr
}

#[test]
fn a_walk_shows_choices_timers_and_states_and_becomes_a_scenario() {
    let scratch = Scratch::with(&[("door.iots", DOOR)]);
    let lines = "push\nknock\n\ncode([1], 1s)\n?badge\npush\n:back\nbadge\nclick\nwait 1s\npush\nwait 0s\n\
        wait 1500ms\n:scenario\nquiet\n\n:scenario visit\n:quit\nbadge\n";
    let shown = talk(&scratch, 0, lines);
    insta::assert_snapshot!(shown);

    let scenario = &shown[shown.find("  scenario visit").unwrap()..shown.find("> :quit").unwrap()];
    scratch.write(
        "door.iots",
        DOOR.replace(
            "  initial Locked\n",
            &format!("  initial Locked\n{scenario}"),
        ),
    );
    scratch.expect(0, "check door.iots");
}

#[test]
fn what_cannot_be_meant_is_refused() {
    let scratch = Scratch::with(&[("door.iots", DOOR)]);
    contains(
        &talk(&scratch, 2, &"x".repeat(70_000)),
        "longer than the limit",
    );
    contains(
        &scratch.expect(2, "talk door.iots --lockstep").stderr,
        "need a system",
    );
}

#[test]
fn an_open_choice_comes_before_an_input_of_its_name() {
    let spec = "spec S { inputs quiet outputs x, y initial A
        state A { ?quiet !y -> A  after 1s..3s !x -> A } }";
    let scratch = Scratch::with(&[("door.iots", spec)]);
    let shown = talk(&scratch, 0, "wait 2s\nquiet\n");
    contains(&shown, "choose: !x or quiet");
    assert!(!shown.contains("!y"), "{shown}");
    contains(&talk(&scratch, 0, "wait 2s\n?quiet\n"), "!y");
}
