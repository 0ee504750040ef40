//! Components, and the messages between them.

use std::collections::BTreeSet;

use iots_lang::Style;

use crate::helpers::{assert_same_traces, codes, rendered, spec};

/// A component with one state.
fn part(head: &str, rules: &str) -> String {
    format!("component {head} {{ initial A state A {{ {rules} }} }}")
}

fn whole(parts: &[String]) -> String {
    format!(
        "spec S {{ inputs go, other, on(n: 1..2) outputs x, y, z(n: 1..2) messages m, k(n: 1..2) {} }}",
        parts.join("\n")
    )
}

fn flat(rules: &str) -> String {
    whole(&[format!("initial A state A {{ {rules} }}")])
}

#[test]
fn an_input_goes_to_each_instance_in_order_and_messages_wait_their_turn() {
    let text = whole(&[
        part("First", "?go !k(2) !m !x -> same"),
        part(
            "Each(n: 1..2)",
            "?go !z(n) -> same  ?k(n) !k(3 - n) !z(n) -> B } state B { ?k(n) !x -> A  ?go -> same",
        ),
        part("Last", "?m !y -> same"),
    ]);
    // k(2) is taken before m, and the k(1) that it sends comes after.
    assert_same_traces(
        &spec(&text),
        &whole(&[
            "initial A state A { ?go !x !z(1) !z(2) !z(2) !y !z(1) !x -> B }
                  state B { ?go !x !z(2) !z(2) !y !x -> C } state C { ?go !x !z(1) !x !y -> A }"
                .to_owned(),
        ]),
    );
}

#[test]
fn each_choice_on_the_way_is_a_chain() {
    let text = whole(&[
        part("One", "?go unordered [!k(1) !k(2)] -> same"),
        part("Two", "?k(1) !x -> same ?k(1) -> same ?k(2) !y -> same"),
    ]);
    assert_same_traces(
        &spec(&text),
        &flat("?go !x !y -> A  ?go !y !x -> A  ?go !y -> A"),
    );
}

#[test]
fn a_components_rest_is_what_it_names_and_the_specs_is_what_none_takes() {
    let text = whole(&[
        part(
            "Each(n: 1..2)",
            "?_ !z(n) -> B } state B { ?on(n) if n == 1 -> A",
        ),
        "initial Up state Up { ?_ !x -> same }".to_owned(),
    ]);
    assert_same_traces(
        &spec(&text),
        "spec F { inputs go, other, on(n: 1..2) outputs x, z(n: 1..2) var a: bool = true var b: bool = true initial A state A {
           ?on(1) if a !z(1) do a = false -> A  ?on(1) else do a = true -> A  ?on(2) if b !z(2) do b = false -> A  ?_ !x -> A } }",
    );
}

#[test]
fn a_later_instance_sees_what_an_earlier_one_did_to_a_shared_variable() {
    let text = whole(&[
        "var free: bool = true".to_owned(),
        part("Each(n: 1..2)", "?go if free !z(n) do free = false -> same"),
    ]);
    let read = spec(&text);
    assert_eq!(
        read.states()
            .filter_map(|state| read.state_name(state))
            .collect::<Vec<&str>>(),
        ["S(free=true)", "S(free=false)"]
    );
    assert_same_traces(&read, &flat("?go !z(1) -> B } state B {"));
}

#[test]
fn each_instance_has_its_own_variables_and_clocks() {
    let read = spec(&whole(&[
        "component C(n: 1..2) { var v: 0..2 = n initial Off
        state Off { ?on(n) -> On } state On { after n * 1s !m do v = 0 -> Off } }"
            .to_owned(),
        part("D", "?m !x within 1s -> same"),
    ]));
    assert_eq!(
        read.state_name(read.initial()),
        Some("C(1).Off(v=1) C(2).Off(v=2)")
    );
    let timers: BTreeSet<(usize, u64)> = read
        .timing()
        .timers
        .values()
        .map(|timer| (timer.clock.index(), timer.low.as_secs()))
        .collect();
    assert_eq!(timers, [(0, 1), (1, 2)].into());
    for (id, clock) in &read.timing().restarts {
        let event = read.transitions()[id.index()].label.event().unwrap();
        assert_eq!(
            read.alphabet().show(event),
            format!("?on({})", clock.index() + 1)
        );
    }
    let outline = read.outline().unwrap();
    assert_eq!(
        outline
            .components
            .iter()
            .map(|own| (&*own.name, own.states.clone()))
            .collect::<Vec<_>>(),
        [("C(n: 1..2)", 0..2), ("D", 2..3)]
    );
}

#[test]
fn a_lost_message_and_an_endless_exchange_are_errors_with_a_trace() {
    let sender = part("One", "?other -> B } state B { ?go !m -> same");
    let lost = rendered(
        &whole(&[
            sender.clone(),
            part("Two", "?m !k(2) -> same ?k(1) -> same"),
        ]),
        Style::Human,
    );
    assert!(
        [
            "E207]: nothing takes the message `k(2)`",
            "`?other ?go`",
            "`m k(2)`"
        ]
        .iter()
        .all(|part| lost.contains(part)),
        "{lost}"
    );
    let endless = rendered(
        &whole(&[
            sender,
            part("Two", "?m !k(1) -> same ?k !m -> same ?k -> same"),
        ]),
        Style::Human,
    );
    assert!(
        ["E208]", "`?other ?go`", "`m k(1) m k(1)"]
            .iter()
            .all(|part| endless.contains(part)),
        "{endless}"
    );
}

#[test]
fn names_stay_within_their_component() {
    let counter = "component One { var v: bool = false initial A state A { ?go do v = !v -> A } }";
    assert_eq!(
        codes(&whole(&[counter.to_owned(), counter.replace("One", "Two")])),
        ""
    );
    for (other, code) in [
        (part("Two", "?go if v -> same"), "E103"),
        (part("One", ""), "E104"),
        ("var v: bool = true".to_owned(), "E104"),
        ("component Two { state A {} }".to_owned(), "E105"),
        ("state Own {}".to_owned(), "E105"),
        ("outputs m".to_owned(), "E104"),
        (part("Many(n: 1..2000)", ""), "E902"),
    ] {
        assert_eq!(
            codes(&whole(&[counter.to_owned(), other.clone()])),
            code,
            "{other}"
        );
    }
}

#[test]
fn the_names_of_tests_leave_out_what_does_not_tell_states_apart() {
    let preambles = |text: &str| -> Vec<String> {
        let analysis = iots_core::Analysis::new(spec(text)).unwrap();
        analysis
            .input_states()
            .into_iter()
            .map(|state| analysis.preamble(state).unwrap().name().to_owned())
            .collect()
    };
    let rules =
        "state A { ?go !x do v = true -> A  ?_ if v !y -> B  ?_ else -> A } state B { ?_ -> B }";
    let machine = format!("var same: bool = true var v: bool = false initial A {rules}");
    assert_eq!(
        preambles(&whole(&[machine])),
        ["reach_a_v_false", "reach_a_v_true", "reach_b"]
    );
    let parts = whole(&[part(
        "C(n: 1..2)",
        "?on(n) !x -> B } state B { ?on(n) !y -> A",
    )]);
    assert_eq!(
        preambles(&parts),
        [
            "reach_initial",
            "reach_c_1_b",
            "reach_c_2_b",
            "reach_c_1_b_c_2_b"
        ]
    );
}
