//! Collections, records, definitions, and groups of outputs.

use iots_lang::Style;

use crate::helpers::{assert_same_traces, codes, rendered, spec};

const QUEUE: &str = "spec Queue {
  type Client = 1..2
  inputs  open(c: Client), request(c: Client), ack
  outputs ok, denied, done(c: Client)
  var opened: array[Client] of bool = false
  var waiting: list[2] of Client = []
  def full = len(waiting) == 2
  initial Up
  state Up {
    ?open(c) !ok do opened[c] = true -> same
    ?request(c) if opened[c] && !full !ok do waiting = waiting + [c] -> same
    ?ack if len(waiting) > 0 !done(waiting[0]) do waiting = tail(waiting) -> same
    ?_ !denied -> same
  }
}";

/// A spec with one rule.
fn with(declarations: &str, rule: &str) -> String {
    format!(
        "spec S {{ inputs go outputs a, b, c, n(v: 0..3) {declarations} initial A state A {{ {rule} -> same }} }}"
    )
}

#[test]
fn an_array_and_a_list_mean_what_a_variable_for_each_element_does() {
    assert_eq!(codes(QUEUE), "");
    let queue = spec(QUEUE);
    assert_eq!(
        queue.state_name(queue.initial()),
        Some("Up(opened=[false,false],waiting=[])")
    );
    assert_same_traces(
        &queue,
        "spec Flat { inputs open(c: 1..2), request(c: 1..2), ack outputs ok, denied, done(c: 1..2)
           var o1: bool = false var o2: bool = false var w0: 0..2 = 0 var w1: 0..2 = 0 initial Up
           state Up { ?open(1) !ok do o1 = true -> same  ?open(2) !ok do o2 = true -> same
             ?request(c) if (c == 1 && o1 || c == 2 && o2) && w0 == 0 !ok do w0 = c -> same
             ?request(c) if (c == 1 && o1 || c == 2 && o2) && w0 > 0 && w1 == 0 !ok do w1 = c -> same
             ?ack if w0 > 0 !done(w0) do w0 = w1, w1 = 0 -> same  ?_ !denied -> same } }",
    );
}

#[test]
fn expressions_have_their_values() {
    let declarations =
        "enum E { p, q } type T = {1, 4..5} record R { e: E, s: set of T } const X: R = {s: {5, 1}, e: q}
        const SQUARES: array[T] of 0..25 = [t * t for t in T] const GRID: array[E] of array[bool] of 0..9 = [7, [1, 2]]
        def twice(n: 0..99) = 2 * n def total(l: list[3] of 0..9) = sum(twice(n) for n in l)";
    for (expression, value) in [
        ("0xF0 | 0b11 ^ 1 & 3", "242"),
        ("1 << 2 + 1", "8"),
        ("-16 >> 2", "-4"),
        ("~5 & 0xF == 10", "true"),
        ("false ? 1 : 2 > 1 ? 2 : 3", "2"),
        ("true ? 1 : 1 / 0", "1"),
        ("[3, 1] + [3] - [1]", "[3,3]"),
        ("{3, 1} + {2, 3}", "{1,2,3}"),
        ("{1..4} - {2} & {2, 3, 9}", "{3}"),
        ("tail([1..3])", "[2,3]"),
        (
            "[4 in T, 3 in T, 5 in X.s, 7 in {1..99999999}, q in [p]]",
            "[true,false,true,true,false]",
        ),
        (
            "[any(t > 4 for t in T), all(t > 4 for t in T), all(false for n in 1..0)]",
            "[true,false,true]",
        ),
        ("{t % 2 for t in T if t > 1}", "{0,1}"),
        ("[[m + n for m in 0..n] for n in 0..1]", "[[0],[1,2]]"),
        (
            "[SQUARES[4], GRID[p][true], GRID[q][true], len(SQUARES), max(SQUARES), min(3, 2)]",
            "[16,7,2,3,25,2]",
        ),
        ("X", "{e:q,s:{1,5}}"),
        (
            "[X == {e: q, s: {1, 5}}, {} == X.s, GRID[p] == 7]",
            "[true,false,true]",
        ),
        ("total([1, 2]) + total([])", "6"),
        ("max(90s, 1m) * 2", "3m"),
    ] {
        let text = with(&format!("{declarations} const C = {expression}"), "?go");
        let found = spec(&text)
            .outline()
            .unwrap()
            .declarations
            .iter()
            .find(|line| line.starts_with("const C "))
            .cloned();
        assert_eq!(found, Some(format!("const C = {value}")), "{expression}");
    }
}

#[test]
fn groups_of_outputs_mean_the_chains_that_they_stand_for() {
    for (group, chains) in [
        ("[!a if false] [!b !c if true]", &["!b !c"][..]),
        (
            "[!n(v) !a for v in {3, 1, 2} if v != 2]",
            &["!n(1) !a !n(3) !a"],
        ),
        ("unordered [!a !b] !c", &["!a !b !c", "!b !a !c"]),
        (
            "unordered [[!a !b] !c]",
            &["!a !b !c", "!a !c !b", "!c !a !b"],
        ),
        (
            "unordered [!n(v) for v in 1..2] unordered [!a [!b if false]]",
            &["!n(1) !n(2) !a", "!n(2) !n(1) !a"],
        ),
        (
            "[unordered [!a !b] for v in 1..2]",
            &["!a !b !a !b", "!a !b !b !a", "!b !a !a !b", "!b !a !b !a"],
        ),
    ] {
        let rules: Vec<String> = chains.iter().map(|chain| format!("?go {chain}")).collect();
        assert_same_traces(
            &spec(&with("", &format!("?go if true {group}"))),
            &with("", &rules.join(" -> same ")),
        );
    }
    assert_eq!(codes(&with("", "?go unordered [!a for v in 1..8]")), "E902");
}

#[test]
fn a_part_of_a_variable_is_updated_alone() {
    let text = with(
        "record R { l: list[2] of 0..3, f: bool } var r: array[bool] of R = {l: [1, 2], f: false}",
        "?go do r[true].l[1] = 3, r[false].f = r[true].l[1] == 3",
    );
    let read = spec(&text);
    assert_eq!(
        read.state_name(read.transitions()[0].to),
        Some("A(r=[{l:[1,2],f:true},{l:[1,3],f:false}])")
    );
}

#[test]
fn a_parameter_may_have_parts() {
    let read = spec(
        "spec S { inputs put(s: set of 1..2) outputs got(l: list[1] of bool) initial A state A { ?put(s) !got([1 in s]) -> A } }",
    );
    let names = |actions: &[iots_core::Action]| {
        actions
            .iter()
            .map(|action| action.name.clone())
            .collect::<Vec<String>>()
            .join(" ")
    };
    assert_eq!(
        names(read.alphabet().inputs()),
        "put({}) put({1}) put({1,2}) put({2})"
    );
    assert_eq!(
        names(read.alphabet().outputs()),
        "got([]) got([false]) got([true])"
    );
}

#[test]
fn faults_come_with_the_trace_that_gets_there() {
    for (from, to, message, trace) in [
        (
            "if len(waiting) > 0",
            "",
            "E205]: the index 0 is outside an empty list",
            "`?ack`",
        ),
        (
            " && !full",
            "",
            "E203]: `waiting` would have 3 elements",
            "`?open(1) !ok ?request(1) !ok ?request(1) !ok ?request(1)`",
        ),
        (
            "do opened[c]",
            "do opened[c + 1]",
            "E205]: the index 3 is outside `1..2`",
            "`?open(2)`",
        ),
        (
            "+ [c]",
            "+ [c - 1]",
            "E203]: `waiting` would hold 0",
            "`?open(1) !ok ?request(1)`",
        ),
    ] {
        let shown = rendered(&QUEUE.replace(from, to), Style::Human);
        assert!(shown.contains(message) && shown.contains(trace), "{shown}");
    }
}

#[test]
fn declarations_that_make_no_sense_have_one_error() {
    for (declaration, code) in [
        ("var v: bool = true def f = v const C = f", "E201"),
        ("def f(n: 0..1) = n const C = f(2)", "E203"),
        ("def f(n: 0..1) = n const C = f", "E202"),
        ("def f: 0..1 = 2 const C = f", "E203"),
        ("record R { r: R }", "E106"),
        ("record R { a: bool, a: bool }", "E104"),
        ("var v: array[0..99999] of bool = false", "E902"),
        ("const C = {1..99999999}", "E902"),
        ("const C = [1] + {1}", "E201"),
        ("const C = 1 << 64", "E204"),
        ("const C = 1 << 63", "E204"),
        ("const C = min([n for n in 1..0])", "E204"),
        ("type T = bool sampled", "E201"),
        ("var v: array[0..1] of bool = [true for n in 1..2]", "E201"),
    ] {
        assert_eq!(codes(&with(declaration, "?go")), code, "{declaration}");
    }
}

#[test]
fn an_expression_before_a_shared_block_is_no_membership() {
    let text = "spec S { inputs a const N = 1 in A, B { ?a -> B } var v: 0..N = N in * {} initial A state A {} state B {} }";
    assert_eq!(
        (codes(text), spec(text).transitions().len()),
        (String::new(), 2)
    );
}
