//! Sets of values, sampled ranges, and outputs that leave a value open.

use crate::helpers::{codes, spec};
use crate::support::root;
use crate::support::scratch::{Scratch, contains};

const TOKENS: &str =
    "spec T { enum Kind { new, old } inputs ask outputs token(kind: Kind, id: 1..0xFFFF_FFFF), bye(why: Kind)
    initial A state A { ?ask !token(new, _) -> B } state B { ?ask !token(old, 7) !bye(_) -> A } }";

#[test]
fn a_sample_has_the_ends_and_both_sides_of_each_constant() {
    for (ty, rules, values) in [
        ("{200, 404..405}", "?put -> same", "200 404 405"),
        (
            "{0..99, 500..999} sampled(7, 20..21)",
            "?put -> same",
            "0 7 20 21 99 500 999",
        ),
        (
            "0..999 sampled",
            "?put(v) if v < 0x10 || 900 <= v -> same",
            "0 15 16 17 899 900 901 999",
        ),
        ("0..999 sampled", "?put(5) -> same", "0 4 5 6 999"),
        (
            "0..999 sampled",
            "?put(v) if 2 * (v + 10) > 100 -> same",
            "0 39 40 41 999",
        ),
        (
            "0..999 sampled",
            "?put(v) if v / 100 == 3 -> same",
            "0 299 300 301 399 400 401 999",
        ),
        (
            "0..999 sampled",
            "?put(v) if between(v, 20, 30) -> same",
            "0 19 20 21 29 30 31 999",
        ),
        (
            "0..999 sampled",
            "?put(v) if v in {50..60} -> same",
            "0 49 50 51 59 60 61 999",
        ),
        (
            "0..999 sampled",
            "?put(v) do r.kept = v -> same ?go if r.kept > 70 && r.other < 3 -> same",
            "0 69 70 71 999",
        ),
        (
            "0..999 sampled",
            "?put(v) !m(v) -> same ?m(w) [!x if w == 80] -> same",
            "0 79 80 81 999",
        ),
    ] {
        let read = spec(&format!(
            "spec S {{ inputs put(v: {ty}), go outputs x messages m(v: 0..999) record R {{ kept: 0..999, other: 0..9 }}
               var r: R = {{kept: 0, other: 0}} def between(n: 0..999, low: 0..99, high: 0..99) = low <= n && n <= high
               initial A state A {{ {rules} }} }}"
        ));
        let found: Vec<String> = read
            .alphabet()
            .inputs()
            .iter()
            .flat_map(|input| &input.arguments)
            .map(ToString::to_string)
            .collect();
        assert_eq!(found.join(" "), values, "{rules}");
        assert_eq!(read.alphabet().coverage().is_some(), ty.contains("sampled"));
    }
}

#[test]
fn modbus_catches_an_off_by_one_and_says_what_it_covers() {
    const COVERED: &str = "`write` with v = 0, 49150, 49151, 49152, 65535, out of 0..65535.";
    let modbus = std::fs::read_to_string(root().join("specs/modbus.iots")).unwrap();
    let scratch = Scratch::with(&[("modbus.iots", &modbus)]);
    scratch.expect(0, "build modbus.iots --emit json -o out");
    let suite = scratch.json("out/suite.json");
    assert!(
        suite["version"] == 2
            && suite["guarantee"]["statement"]
                .as_str()
                .unwrap()
                .ends_with(COVERED),
        "{suite}"
    );
    contains(
        &scratch
            .expect(0, "run out/suite.json --model modbus.iots")
            .stdout,
        COVERED,
    );
    for fault in ["v < TOP * 3 / 4", "v <= TOP * 3 / 4 + 1"] {
        scratch.write(
            "faulty.iots",
            modbus
                .replace("v <= TOP * 3 / 4", fault)
                .replace("sampled", "sampled(49150..49152)"),
        );
        contains(
            &scratch
                .expect(1, "run out/suite.json --model faulty.iots")
                .stdout,
            "?write(4915",
        );
    }
}

#[test]
fn a_name_in_the_guarantee_does_not_end_a_comment() {
    let scratch = Scratch::with(&[(
        "s.iots",
        "spec S { inputs \"a--->b\"(v: 0..9 sampled) initial A state A { ?_ -> A } }",
    )]);
    scratch.expect(0, "build s.iots --emit svg --layout embedded -o out");
    contains(
        scratch.read("out/svg/spec.svg").lines().next().unwrap(),
        "`a- - ->b` with v = 0, 9, out of 0..9. -->",
    );
}

#[test]
fn a_suite_that_needs_nothing_new_is_version_1() {
    let text = "spec S { inputs get(code: {200, 404}) outputs x messages m var s: set of bool = {}
        component C { initial A state A { ?get !m do s = {true} -> A ?m !x -> A } } }";
    let scratch = Scratch::with(&[("s.iots", text)]);
    scratch.expect(0, "build s.iots --emit json -o out");
    assert_eq!(scratch.json("out/suite.json")["version"], 1);
    scratch.expect(0, "run out/suite.json --model s.iots");
}

#[test]
fn an_open_value_is_one_action_that_matches_each_value_of_its_type() {
    let read = spec(TOKENS);
    let names: Vec<&str> = read
        .alphabet()
        .outputs()
        .iter()
        .map(|output| &*output.name)
        .collect();
    assert_eq!(names, ["token(new,_)", "token(old,7)", "bye(_)"]);
    let scratch = Scratch::with(&[("spec.iots", TOKENS)]);
    scratch.write("flat.iots", scratch.expect(0, "import spec.iots").stdout);
    scratch.expect(0, "build spec.iots --emit json -o out");
    for (id, code) in [("4000000000", 0), ("0", 1)] {
        let system = TOKENS
            .replace("1..", "0..")
            .replace("new, _", &format!("new, {id}"))
            .replace("bye(_)", "bye(old)");
        scratch.write("system.iots", system);
        for suite in ["spec.iots", "flat.iots", "out/suite.json"] {
            scratch.expect(code, &format!("run {suite} --model system.iots"));
        }
        scratch.expect(code, "conform system.iots spec.iots");
        scratch.expect(
            code,
            "run spec.iots --lockstep -- iotsc simulate --lockstep system.iots",
        );
        scratch.expect(
            code,
            "run spec.iots --quiescence 10ms -- iotsc simulate system.iots",
        );
    }
}

#[test]
fn an_open_value_may_not_hide_a_fixed_one() {
    assert_eq!(codes(&TOKENS.replace("old, 7", "new, 7")), "E206");
    assert_eq!(codes(&TOKENS.replace("old, 7", "_, 7")), "E206");
    assert_eq!(
        codes(&TOKENS.replace("outputs", "outputs \"bye(old)\",")),
        "E104"
    );
}
