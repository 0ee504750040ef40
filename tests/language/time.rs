//! What `after` and `within` hand to the core.

use std::time::Duration;

use iots_core::{Label, Spec};
use iots_lang::Options;

use crate::helpers::{codes, spec, spec_with};

const DOOR: &str = "spec Door {
  inputs  badge, push
  outputs click, opened, denied, lock
  initial Locked
  state Locked { ?badge !click -> Open  ?push !denied -> same }
  state Open   { ?badge !click -> Open  ?push !opened -> same  after 2s..3s !lock -> Locked }
}";

fn windows(spec: &Spec) -> Vec<(u128, u128)> {
    spec.timing()
        .timers
        .values()
        .map(|timer| (timer.low.as_millis(), timer.high.as_millis()))
        .collect()
}

#[test]
fn naming_a_state_restarts_its_clock_and_same_does_not() {
    assert_eq!(codes(DOOR), "");
    let door = spec(DOOR);
    assert_eq!(windows(&door), [(2000, 3000)]);
    let label = |id: iots_core::TransitionId| {
        door.alphabet()
            .show(door.transitions()[id.index()].label.event().unwrap())
    };
    assert_eq!(
        door.timing()
            .timers
            .keys()
            .map(|&id| label(id))
            .collect::<Vec<String>>(),
        ["!lock"]
    );
    assert_eq!(
        door.timing()
            .restarts
            .iter()
            .map(|&(id, _)| label(id))
            .collect::<Vec<String>>(),
        ["!click", "!click"]
    );
}

#[test]
fn durations_are_constants_that_can_be_overridden() {
    let text = "spec S { const T = 1h inputs a outputs x initial A
        state A { ?a !x within T / 60 -> B } state B { ?a -> same after T..2 * T + 500ms -> A } }";
    assert_eq!(windows(&spec(text)), [(3_600_000, 7_200_500)]);
    let mut options = Options::default();
    options.defines.push(("T".to_owned(), "1m".to_owned()));
    let short = spec_with(text, &options);
    assert_eq!(windows(&short), [(60_000, 120_500)]);
    assert_eq!(
        short
            .timing()
            .deadlines
            .values()
            .collect::<Vec<&Duration>>(),
        [&Duration::from_secs(1)]
    );
    assert!(
        short
            .timing()
            .timers
            .keys()
            .all(|id| short.transitions()[id.index()].label == Label::Tau)
    );
}

#[test]
fn times_that_make_no_sense_are_errors() {
    for (rule, code) in [
        ("after 3s..2s !x", "E203"),
        ("after 2 !x", "E201"),
        ("after 2s + 1 !x", "E201"),
        ("?a within 1s", "E201"),
        ("?a !x within 0s", "E203"),
        ("after 99999999999999999h", "E204"),
    ] {
        assert_eq!(
            codes(&format!(
                "spec S {{ inputs a outputs x initial A state A {{ {rule} -> A }} }}"
            )),
            code,
            "{rule}"
        );
    }
}

#[test]
fn a_name_that_looks_like_a_duration_keeps_its_meaning() {
    let text = "spec S { enum E { 2s, 5m } inputs a(e: E) outputs x initial after state after { ?a(2s) !x -> after } }";
    assert_eq!(codes(text), "");
    assert!(spec(text).timing().is_empty());
}
