//! `guarantee relaxed`, and the diagnostic that offers it.

use crate::support::scratch::{Scratch, contains};

/// A system may fail each `?begin`, and so avoid all the states behind it.
const FLASH: &str = "spec Flash {
  const TOP = 12
  inputs  begin, block, ask
  outputs ready, failed, ack, count(n: 0..TOP)
  var n: 0..TOP = 0
  initial Idle
  state Idle {
    ?begin !ready  -> Busy
    ?begin !failed -> same
    ?_     !failed -> same
  }
  state Busy {
    ?block if n < TOP !ack do n = n + 1 -> same
    ?ask              !count(n)         -> same
    ?_                !failed do n = 0  -> Idle
  }
}
";

fn scratch() -> Scratch {
    let relaxed = FLASH.replace("  const", "  guarantee relaxed\n  const");
    Scratch::with(&[("plain.iots", FLASH), ("relaxed.iots", &relaxed)])
}

#[test]
fn the_refusal_points_at_the_cause_and_offers_only_what_helps() {
    let scratch = scratch();
    let refused = scratch.expect(2, "build plain.iots").stderr;
    insta::assert_snapshot!(refused[refused.find("error[E905]").unwrap()..]);

    let insisted = scratch.expect(2, "build relaxed.iots --complete").stderr;
    contains(&insisted, "leave out `--complete`");
    for words in ["relaxed.iots --extra-states 30", "plain.iots --max-size 10"] {
        let refused = scratch.expect(2, &format!("build {words}")).stderr;
        contains(&refused, "error[E905]");
        assert!(!refused.contains("guarantee relaxed"), "{refused}");
    }
}

#[test]
fn the_line_stands_for_the_option_until_another_is_given() {
    let scratch = scratch();
    let build = |words: &str| {
        let summary = scratch.expect(0, &format!("build {words} --emit json --json -o out"));
        serde_json::from_str::<serde_json::Value>(&summary.stdout).unwrap()
    };
    let by_line = build("relaxed.iots");
    assert_eq!(by_line["kind"], "relaxed");
    assert_eq!(
        by_line["input_symbols"],
        build("plain.iots --relaxed")["input_symbols"]
    );
    assert_eq!(build("relaxed.iots --bounded")["kind"], "none");
    assert_eq!(
        build("relaxed.iots --complete -D TOP=1")["kind"],
        "complete"
    );

    let checked = scratch.expect(0, "check relaxed.iots");
    contains(&checked.stdout, "This suite is relaxed");
    assert!(!checked.stderr.contains("warning"), "{}", checked.stderr);
    scratch.expect(0, "mutate relaxed.iots -D TOP=2");
}

#[test]
#[cfg(unix)]
fn a_run_is_adaptive_unless_it_needs_a_fixed_suite() {
    let scratch = scratch();
    scratch.expect(0, "build relaxed.iots -D TOP=1 --emit json -o out");
    for (words, is_adaptive) in [
        ("relaxed.iots", true),
        ("relaxed.iots --shard 1/2", false),
        ("relaxed.iots --filter busy", false),
        ("relaxed.iots --relaxed", false),
        ("relaxed.iots --bounded", false),
        ("relaxed.iots --complete", false),
        ("out/suite.json", false),
    ] {
        let results = scratch.results(0, &format!("{words} -D TOP=1 --model plain.iots"));
        assert_eq!(results["adaptive"], is_adaptive, "{words}");
    }
    let refused = scratch.expect(2, "run relaxed.iots --complete --model plain.iots");
    contains(&refused.stderr, "error[E905]");
}
