//! What `.iots` text means.

use iots_core::{Label, SpecStateId, Type, Value};
use iots_lang::Options;

use crate::helpers::{assert_same_traces, codes, run_on, sample, spec, spec_with};

const PIN: &str = "spec Pin {
  inputs  pin(ok: bool), leave
  outputs welcome, retry, blocked
  var tries: 0..2 = 0
  initial Asking
  state Asking {
    ?pin(true)  !welcome do tries = 0 -> Inside
    ?pin(false) if tries < 2 !retry do tries = tries + 1 -> Asking
    ?pin(false) if tries == 2 !blocked -> Blocked
    ?leave -> Asking
  }
  state Inside  { ?leave -> Asking  ?_ -> Inside }
  state Blocked { ?_ !blocked -> Blocked }
}";

fn names(actions: &[iots_core::Action]) -> Vec<&str> {
    actions.iter().map(|action| action.name.as_str()).collect()
}

#[test]
fn variables_expand_to_the_reachable_states() {
    assert_eq!(codes(PIN), "");
    let pin = spec(PIN);
    let states: Vec<&str> = pin
        .states()
        .filter_map(|state| pin.state_name(state))
        .collect();
    assert_eq!(
        states,
        [
            "Asking(tries=0)",
            "Inside(tries=0)",
            "Asking(tries=1)",
            "Asking(tries=2)",
            "Blocked(tries=2)"
        ]
    );
    assert_same_traces(
        &pin,
        r#"spec Flat { inputs "pin(true)", "pin(false)", leave outputs welcome, retry, blocked initial 0
           state 0 { ?"pin(true)" !welcome -> In ?"pin(false)" !retry -> 1 ?leave -> 0 }
           state 1 { ?"pin(true)" !welcome -> In ?"pin(false)" !retry -> 2 ?leave -> 1 }
           state 2 { ?"pin(true)" !welcome -> In ?"pin(false)" !blocked -> B ?leave -> 2 }
           state In { ?leave -> 0 ?"pin(true)" -> In ?"pin(false)" -> In }
           state B { ?leave !blocked -> B ?"pin(true)" !blocked -> B ?"pin(false)" !blocked -> B } }"#,
    );
}

#[test]
fn actions_carry_typed_arguments() {
    let everything = spec(&std::fs::read_to_string(sample("everything.iots")).unwrap());
    assert_eq!(everything.doc(), Some("Uses every part of the language."));
    let alphabet = everything.alphabet();
    let set = &alphabet.inputs()[alphabet.find_input("set(2,true)").unwrap().index()];
    assert_eq!(set.arguments, [Value::Integer(2), Value::Bool(true)]);
    assert_eq!(
        set.signature.parameters,
        [
            ("level".into(), Type::Range { low: 0, high: 3 }),
            ("force".into(), Type::Bool)
        ]
    );
    assert_eq!(
        alphabet.inputs()[1].arguments,
        [Value::Variant("slow".into())]
    );
    assert_eq!(
        alphabet.inputs()[1].signature.doc.as_deref(),
        Some("Picks a mode.")
    );
    assert_eq!(names(alphabet.outputs())[..2], ["shown(-1)", "shown(0)"]);
}

#[test]
fn the_outline_leads_back_to_the_source() {
    let pin = spec(PIN);
    let outline = pin.outline().unwrap();
    assert_eq!(outline.declarations, ["var tries: 0..2 = 0"]);
    assert_eq!(outline.states, ["Asking", "Inside", "Blocked"]);
    let retry = &outline.edges[1];
    assert_eq!(
        [
            &retry.trigger,
            &retry.guard,
            &retry.outputs[0],
            &retry.updates
        ],
        ["?pin(false)", "tries < 2", "!retry", "tries = tries + 1"]
    );
    for (transition, origin) in pin.transitions().iter().zip(&outline.transition_origins) {
        assert_eq!(
            transition.line,
            [7, 8, 9, 10, 12, 12, 13][origin.unwrap() as usize]
        );
    }
    for state in pin.states() {
        let written = outline.state_origins[state.index()]
            .map(|origin| outline.states[origin as usize].as_str());
        assert_eq!(
            written,
            pin.state_name(state)
                .and_then(|name| name.split('(').next())
        );
    }
    assert!(spec("spec S { initial A state A {} }").outline().is_none());
}

#[test]
fn chains_that_begin_alike_share_their_states() {
    let shared = spec(
        "spec S { inputs a outputs x, y, z initial A state A { ?a !x !y -> A ?a !x !z -> A ?a -> A } }",
    );
    assert_eq!((shared.states().len(), shared.transitions().len()), (3, 5));
}

#[test]
fn doc_comments_reach_the_spec() {
    let documented = spec(
        "/// One.\n///\n/// Two.\nspec S {\n/// Input.\ninputs a outputs x initial A /// trailing\n//// rule\n/// State.\nstate A {\n/// Edge.\n?a !x -> A } }",
    );
    assert_eq!(documented.doc(), Some("One.\n\nTwo."));
    assert_eq!(
        documented.alphabet().inputs()[0].signature.doc.as_deref(),
        Some("Input.")
    );
    assert_eq!(documented.state_doc(documented.initial()), Some("State."));
    let (last, transition) = documented.outgoing(SpecStateId::new(1)).next().unwrap();
    assert!(matches!(transition.label, Label::Output(_)));
    assert_eq!(documented.transition_doc(last), Some("Edge."));
}

#[test]
fn every_keyword_is_a_name_in_every_place() {
    let words = "spec inputs outputs initial state tau const var enum type in except if else do also same true bool min def record messages component use with library array list set of sampled for unordered after within 0x1F 30s 0 007 2fa é_名前";
    for word in words.split(' ') {
        for text in [
            format!(
                "spec {word} {{ inputs {word} outputs {word} initial {word} state {word} {{ ?{word} !{word} -> {word} }} }}"
            ),
            format!(
                "spec S {{ inputs {word}, outputs {word}, initial {word}; state {word} {{ ?{word} !{word} -> {word}; }}; }}"
            ),
            format!(
                "spec S {{ state {word} {{ ?{word} !{word} -> {word} }} initial {word} outputs {word} inputs {word} }}"
            ),
            format!(
                "spec S {{ inputs {word}, a outputs {word}, x, state {word} {{ ?a | ?{word} !{word} !x -> {word} }} initial {word} }}"
            ),
        ] {
            let read = spec(&text);
            assert_eq!(read.alphabet().inputs()[0].name, word, "{text}");
            assert_eq!(read.alphabet().outputs()[0].name, word, "{text}");
            assert_eq!(read.state_name(read.initial()), Some(word), "{text}");
        }
        let last = spec(&format!(
            "spec S {{ inputs a, {word}\n outputs x, {word}\n initial A state A {{}} }}"
        ));
        assert_eq!(
            [
                names(last.alphabet().inputs()),
                names(last.alphabet().outputs())
            ],
            [["a", word], ["x", word]]
        );
    }
    for word in
        "inputs state tau if else do also same min in var for len after unordered within 0xA 5s 2fa"
            .split(' ')
    {
        let text = format!(
            "spec S {{ inputs a var {word}: bool = false initial A state A {{ ?a if !{word} do {word} = !{word} -> A }} }}"
        );
        assert_eq!(spec(&text).states().len(), 2, "{text}");
    }
}

#[test]
fn a_state_named_same_and_an_input_named_underscore_keep_their_meaning() {
    assert_same_traces(
        &spec(
            r#"spec S { inputs _, b outputs x initial A state A { ?"_" -> same } state same { ?_ !x -> A } }"#,
        ),
        r#"spec S { inputs "_", b outputs x initial A state A { ?"_" -> B } state B { ?"_" | ?b !x -> A } }"#,
    );
}

#[test]
fn escapes_and_odd_spaces() {
    let read = spec(
        "spec S {\u{A0}inputs\u{3000}\"a\\\"b\\\\\", \"\\u{e9}\\x41\\t\\u00e8\", \"// /* \" initial A state A {} }",
    );
    assert_eq!(
        names(read.alphabet().inputs()),
        ["a\"b\\", "éA\tè", "// /* "]
    );
}

#[test]
fn the_wildcard_takes_what_nothing_else_does() {
    assert_same_traces(
        &spec(
            "spec S { inputs a(n: 0..2), b, c outputs x, y, z initial A
               state A { ?_ !z -> B  ?a(n) if n == 1 !x -> same  ?a(2) else !y -> same }
               state B {}
               in * { ?c -> A  ?_ !y -> same } }",
        ),
        r#"spec S { inputs "a(0)", "a(1)", "a(2)", b, c outputs x, y, z initial A
           state A { ?"a(0)" | ?b !z -> B  ?"a(1)" !x -> A  ?"a(2)" !y -> A  ?c -> A }
           state B { ?"a(0)" | ?"a(1)" | ?"a(2)" | ?b !y -> B  ?c -> A } }"#,
    );
}

#[test]
fn shared_blocks_apply_to_their_states() {
    assert_same_traces(
        &spec(
            "spec S { inputs a, b, next outputs x initial A
               in A, C { ?a !x -> same } in * except A { ?b -> A }
               state A { ?next -> B } state B { ?next -> C } state C {} }",
        ),
        "spec S { inputs a, b, next outputs x initial A
         state A { ?next -> B ?a !x -> A } state B { ?next -> C ?b -> A } state C { ?a !x -> C ?b -> A } }",
    );
}

#[test]
fn outputs_see_the_old_values_and_updates_run_in_order() {
    assert_same_traces(
        &spec(
            "spec S { inputs a outputs o(x: 0..9, y: 0..9) var x: 0..9 = 1 var y: 0..9 = 0 initial A
               state A { ?a !o(x, y) do x = x + 1, y = x * 2 -> B } state B { ?a !o(x, y) -> same } }",
        ),
        r#"spec S { inputs a outputs "o(1,0)", "o(2,4)" initial A state A { ?a !"o(1,0)" -> B } state B { ?a !"o(2,4)" -> B } }"#,
    );
}

#[test]
fn expressions_have_their_values() {
    for (expression, value) in [
        ("1 + 2 * 3", "7"),
        ("(1 + 2) * 3", "9"),
        ("10 - 3 - 2", "5"),
        ("-1 % 3", "2"),
        ("-7 / 2", "-4"),
        ("007 - -1", "8"),
        ("min(3, LATER, 5) + max(1, 2)", "4"),
        ("1 < 2 && 2 <= 2 && 3 > 2 && 2 >= 2 && 1 != 2", "true"),
        ("true || false && false", "true"),
        ("!true == false", "true"),
        ("false && 1 / 0 == 0", "false"),
        ("red == green", "false"),
    ] {
        let text = format!(
            "spec S {{ const C = {expression} const LATER = 2 enum E {{ red, green }} inputs a(b: bool) initial A state A {{}} }}"
        );
        assert!(
            spec(&text)
                .outline()
                .unwrap()
                .declarations
                .contains(&format!("const C = {value}")),
            "{expression}"
        );
    }
}

#[test]
fn defines_override_constants() {
    let text = "spec S { const N: 1..9 = 1 const TOP = N + 1 const ON = false enum E { p, q } const WHICH = p
                inputs a(n: 0..TOP) outputs o(on: bool, which: E) initial A state A { ?a !o(ON, WHICH) -> A } }";
    let mut options = Options::default();
    options.defines = [("N", "2"), ("N", "3"), ("ON", "true"), ("WHICH", "q")]
        .map(|(n, v)| (n.into(), v.into()))
        .into();
    let printed = iots_lang::print(&spec_with(text, &options));
    assert!(
        printed.contains("\"a(4)\"\n") && printed.contains("?_ !\"o(true,q)\" -> A"),
        "{printed}"
    );

    for (define, message) in [
        ("N=10", "cannot set `N` to `10`"),
        ("ON=1", "`false` or `true`"),
        ("M=1", "names no constant"),
        ("N", "NAME=VALUE"),
    ] {
        let refused = run_on("s.iots", text, &["import", "-D", define]);
        assert!(
            refused.code == 2 && refused.stderr.contains(message),
            "{refused:?}"
        );
    }
}

#[test]
fn choices_that_are_meant_get_no_warning() {
    let with = |body: &str| {
        codes(&format!(
            "spec S {{ inputs a(n: 0..2) outputs x, y initial A state A {{ {body} }} }}"
        ))
    };
    assert_eq!(with("?a !x -> A ?a !y -> A"), "");
    assert_eq!(with("?a(n) if n > 0 !x -> A ?a(m) if (m > 0) !y -> A"), "");
    assert_eq!(with("?a !x -> A also ?a(n) if n > 0 !y -> A"), "");
    assert_eq!(with("?a(n) if n > 0 !x -> A ?a else !y -> A"), "");
    assert_eq!(with("?a !x -> A ?a(n) if n > 0 !y -> A"), "W003");
    assert_eq!(with("?a !x -> A } in A { ?a(1) !y -> A"), "W003");
    assert_eq!(with("?a !x -> A ?a else !y -> A"), "W002");
}

#[test]
fn ten_thousand_states_expand() {
    let grid = spec(
        "spec Grid { inputs right, up outputs edge var x: 0..99 = 0 var y: 0..99 = 0 initial At
        state At { ?right if x < 99 do x = x + 1 -> same  ?up if y < 99 do y = y + 1 -> same  ?_ !edge -> same } }",
    );
    assert_eq!(
        grid.states()
            .filter(|&state| grid.state_name(state).is_some())
            .count(),
        10_000
    );
}
