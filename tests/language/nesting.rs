//! States inside states, shared names of values, and rules that a constant switches off.

use iots_lang::Style;

use crate::helpers::{assert_same_traces, codes, rendered, spec};

fn with_states(states: &str) -> String {
    format!("spec S {{ inputs a, b outputs x, y, z initial A\n{states}\n}}")
}

#[test]
fn a_named_input_comes_before_any_rest_and_an_own_rest_before_a_shared_one() {
    let nested =
        "state A { initial B  state B { ?_ !x -> C }  state C {}  ?a !y -> same  ?_ !y !y -> D }
        state D {}  in * { ?_ !z -> same }";
    let flat = "state A { ?a !y -> A  ?b !x -> C }  state C { ?a !y -> C  ?b !y !y -> D }  state D { ?_ !z -> D }";
    assert_same_traces(&spec(&with_states(nested)), &with_states(flat));
}

#[test]
fn a_shared_block_may_name_an_outer_state_or_except_it() {
    let nested = "state A { initial B  state B { ?b -> C } }  state C {}
        in A { ?a !x -> same }  in * except A { ?a !y -> A }";
    let flat = "state A { ?a !x -> A  ?b -> C }  state C { ?a !y -> A }";
    assert_same_traces(&spec(&with_states(nested)), &with_states(flat));
}

#[test]
fn a_transition_sees_what_the_exits_did_and_keeps_its_bindings() {
    let nested = "spec S { inputs a(n: 1..2) outputs x(n: 0..9) var v: 0..9 = 0 initial A
        state A { exit { [!x(k) for k in 7..8] do v = 5 }  ?a(n) if v == 0 !x(v + n) -> B }  state B { entry { !x(v) } } }";
    let flat = "spec S { inputs a(n: 1..2) outputs x(n: 0..9) initial A
        state A { ?a(n) !x(7) !x(8) !x(5 + n) !x(5) -> B }  state B {} }";
    assert_same_traces(&spec(nested), flat);
}

#[test]
fn the_first_entries_may_send_messages() {
    let nested = "spec S { inputs a outputs x, y messages up
        component P { initial A state A { entry { !up } } }
        component Q { initial A state A { ?up !x -> B } state B { entry { !y } ?a !x -> same } } }";
    let flat =
        "spec S { inputs a outputs x, y initial A state A { !x !y -> B } state B { ?a !x -> B } }";
    assert_same_traces(&spec(nested), flat);
}

#[test]
fn mistakes_in_nesting_are_told() {
    for (states, expected) in [
        ("state A { state B {} }", "E105"),
        ("state A { initial C state B {} } state C {}", "E108"),
        ("state A { initial A }", "E108"),
        ("state A { initial B initial B state B {} }", "E104"),
        ("state A { initial B state B { state A {} } }", "E104"),
        ("state A { entry {} entry {} }", "E104"),
        ("state A {} entry { !x }", "E108"),
        ("state A {} in A { exit { !x } }", "E108"),
        ("state A { entry { !x -> A } }", "E001"),
        ("state A { invariant i: true }", "E108"),
        ("state A { @R }", "E001"),
        ("state A {} @R const N = 1", "E108"),
        (
            "state A { initial B ?a !x -> same state B { ?a -> B } }",
            "W002",
        ),
        ("state A {} state C { state D {} state E {} }", "W001"),
        ("state A { ?a -> D } state C { state D {} }", ""),
    ] {
        assert_eq!(codes(&with_states(states)), expected, "{states}");
    }
}

#[test]
fn a_missing_brace_is_not_taken_for_nesting() {
    let text = with_states("  state A {\n    ?a -> B\n  state B {\n    ?a -> A\n  }");
    let error = rendered(&text, Style::Human);
    assert_eq!(codes(&text), "E002");
    assert!(
        error.contains("state A {") && error.contains("state B {"),
        "{error}"
    );
}

#[test]
fn nesting_has_a_limit() {
    let heads: String = (0..5000)
        .map(|level| format!("state S{level} {{ ?a -> A "))
        .collect();
    let text = with_states(&format!("state A {{}} {heads} {}", "}".repeat(5000)));
    assert_eq!(codes(&text), "E901");
}

#[test]
fn no_new_word_is_reserved() {
    let text = "spec S { inputs entry, exit, never, wait, quiet, outputs scenario, invariant, guarantee,
        var at: bool = true  initial entry
        state entry { ?entry | ?exit | ?never | ?wait | ?quiet if at && at(entry) !scenario !invariant !guarantee -> same }
        scenario never { ?wait !scenario !invariant !guarantee quiet ?quiet } }";
    assert_eq!(codes(text), "");
}

#[test]
fn enums_may_share_the_names_of_values() {
    let with = |rule: &str| {
        format!(
            "spec S {{ enum Door {{ open, shut }} enum Valve {{ shut, open, stuck }} inputs a(d: Door) outputs x(v: Valve)
            var valves: array[Door] of Valve = shut  initial A  state A {{ {rule} -> same }} }}"
        )
    };
    let plain = spec(&with("?a(open) !x(open) -> same ?a(shut) !x(shut)"));
    let rules = "?a(d) if open == d && d in {open} && valves[open] != open !x(Valve.open) -> same  ?a(Door.shut) !x(valves[shut])";
    assert_same_traces(&plain, &with(rules));

    assert!(
        rendered(&with("?a if open == shut"), Style::Short)
            .contains("write `Door.open` or `Valve.open`")
    );
    assert_eq!(codes(&with("?a(Door.stuck)")), "E103");
    assert_eq!(codes(&with("?a(stuck)")), "E201");
    assert_eq!(
        codes("spec S { enum E { p, p } initial A state A {} }"),
        "E104"
    );
}

#[test]
fn a_rule_that_a_constant_switches_off_gets_no_warning() {
    let with = |rules: &str| {
        with_states(&format!(
            "const ON = false  var v: bool = false  state A {{ {rules} }}  state B {{ ?a -> A }}"
        ))
    };
    assert_eq!(codes(&with("?a if ON && !v -> B")), "");
    assert_eq!(codes(&with("?a if !ON -> A  ?a else -> B")), "");
    let retries =
        "const RETRIES = 0  var n: 0..3 = 0  state A { ?a if n < RETRIES do n = n + 1 -> A }";
    assert_eq!(codes(&with_states(retries)), "");
    assert_eq!(codes(&with("?a if v -> A  ?b -> B")), "W002");
    assert_eq!(codes(&with("?a if !ON && v -> A  ?b -> B")), "W002");
    assert_eq!(codes(&with("?a if false -> A  ?b -> B")), "W002");
}

#[test]
fn the_flat_form_keeps_an_inner_and_an_outer_timer_that_look_alike() {
    let twins = "state A { initial B  after 5s !x -> same  state B { after 5s !x -> same } }  scenario two { wait 5s !x !x }";
    let flat = iots_lang::print(&spec(&with_states(twins)));
    assert!(
        flat.contains("scenario two") && codes(&flat).is_empty(),
        "{flat}"
    );
}
