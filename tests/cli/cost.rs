//! `--effort` and `--lower-bound`.

use serde_json::Value;

use crate::support::scratch::{LAMP, Scratch, contains};

#[test]
fn high_effort_gives_a_proved_suite_between_the_bound_and_the_usual_cost() {
    let scratch = Scratch::with(&[("lamp.iots", LAMP)]);
    let [normal, high] = ["normal", "high"].map(|effort| {
        let build = format!(
            "build lamp.iots -o out --emit json,proof --json --lower-bound --effort {effort}"
        );
        let summary: Value = serde_json::from_str(&scratch.expect(0, &build).stdout).unwrap();
        scratch.expect(0, "verify lamp.iots out/suite.json");
        let [tests, inputs, bound] = ["tests", "input_symbols", "cost_lower_bound"]
            .map(|key| summary[key].as_u64().unwrap());
        (bound, tests + inputs)
    });
    assert!(
        0 < high.0 && high.0 == normal.0 && high.0 <= high.1 && high.1 <= normal.1,
        "{normal:?} {high:?}"
    );
    contains(
        &scratch
            .expect(0, "build lamp.iots -o out --lower-bound")
            .stdout,
        &format!("less than {}", high.0),
    );
}

#[test]
fn a_spec_that_is_no_mealy_machine_has_no_lower_bound() {
    let scratch = Scratch::with(&[(
        "lamp.iots",
        &LAMP.replace("?query !on -> On", "?query !on -> On  !off -> Off"),
    )]);
    contains(
        &scratch
            .expect(0, "build lamp.iots -o out --json --lower-bound")
            .stdout,
        "\"cost_lower_bound\":null",
    );
}
