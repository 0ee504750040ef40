//! Habits from other languages get a corrected line, which means what was meant.

use iots_lang::Style;

use crate::helpers::{codes, rendered, spec};

/// A spec with one more declaration or transition.
fn with(line: &str, is_transition: bool) -> String {
    let (declaration, transition) = if is_transition {
        ("", line)
    } else {
        (line, "")
    };
    let initial = if line.contains("init") || line.contains("start") {
        ""
    } else {
        "initial A"
    };
    format!(
        "spec S {{
  enum Kind {{ book, pen }}  record Item {{ id: 0..1, kind: Kind }}  type Id = 0..1
  inputs go, stop, put(i: Id)  outputs x, y
  var n: 0..9 = 0  var on: bool = false  var cart: list[2] of Id = []  var seen: set of Id = {{}}
  var item: Item = {{id: 0, kind: book}}
  {declaration}
  {initial}
  state A {{
    {transition}
  }}
}}"
    )
}

/// Each line of the table is a slip, ` ==> `, and its correction. A `-` says that none may be offered.
fn check(table: &str, is_transition: bool) {
    let mut wrong = String::new();
    for row in table.lines().map(str::trim).filter(|row| !row.is_empty()) {
        let (slip, expected) = row.split_once(" ==> ").unwrap();
        let error = rendered(&with(slip, is_transition), Style::Short);
        let offered = error
            .lines()
            .next()
            .and_then(|first| first.rsplit_once("; write `")?.1.strip_suffix('`'));
        if offered.unwrap_or("-") != expected || error.is_empty() {
            wrong += &format!("{row}\n  {error}\n");
        }
    }
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn declarations() {
    check(
        r#"
        inputs: a, b ==> inputs a, b
        inputs = [a, b] ==> inputs a, b
        outputs { a, b } ==> outputs a, b
        input: ?a, ?b ==> inputs a, b
        inputs a() ==> inputs a
        inputs a(bool ok) ==> inputs a(ok: bool)
        inputs a(bool) ==> inputs a(value: bool)
        inputs a(v: u16) // "wide" # one ==> inputs a(v: 0..65535 sampled) // "wide" # one
        initial: A ==> initial A
        initial state A ==> initial A
        state * { ?go -> A } ==> in * { ?go -> A }
        start A ==> initial A
        let mut b = false; ==> var b: bool = false;
        boolean b = True ==> var b: bool = true
        var größe: 0..=2 = 0 ==> var größe: 0..2 = 0
        var k: 0..<3 = 0 ==> var k: 0..2 = 0
        var k: range(1, 4) = 1 ==> var k: 1..3 = 1
        var k: [0..3] = 0 ==> var k: 0..3 = 0
        var k: int = 0 ==> -
        var k = 0 ==> -
        var s: set<Id> = {} ==> var s: set of Id = {}
        var s: HashSet<Id> = HashSet::new() ==> var s: set of Id = {}
        var l: Vec<Id> = [] ==> -
        var t: [bool; 3] = [false; 3] ==> var t: array[0..2] of bool = false
        var t: bool[3] = false ==> var t: array[0..2] of bool = false
        var t: dict[Id, bool] = false ==> var t: array[Id] of bool = false
        #define MAX 3 ==> const MAX = 3
        const MAX: usize = 3; ==> const MAX = 3;
        MAX = 3 ==> const MAX = 3
        const T = 1.5s ==> const T = 1500ms
        const T = 1m30s ==> const T = 90s
        const T = 2 days ==> const T = 48h
        struct P { a: bool; b: bool } ==> record P { a: bool, b: bool }
        type Colour = red | green ==> enum Colour { red, green }
        fn full() -> bool { n == 9 } ==> def full = n == 9
        invariant i: n < 9 or not on ==> invariant i: n < 9 || !on
        "#,
        false,
    );
}

#[test]
fn transitions() {
    check(
        r#"
        go? x! --> A ==> ?go !x -> A
        on go => A ==> ?go -> A
        ?go() / x -> A ==> ?go !x -> A
        ?go, ?stop -> A ==> ?go | ?stop -> A
        ?go -> !x -> A ==> ?go !x -> A
        ?go !x, !y -> A ==> ?go !x !y -> A
        ?go !x | !y -> A ==> ?go !x -> A ?go !y -> A
        ?go -> A !x ==> ?go !x -> A
        ?go !x -> A if n > 0 ==> ?go if n > 0 !x -> A
        ?go -> A { n = 1 } ==> ?go do n = 1 -> A
        go / x -> A ==> ?go !x -> A
        ?go !x, y -> A ==> ?go !x !y -> A
        ?go => A, ==> ?go -> A
        A -> A : go / x ==> ?go !x -> A
        B -> A : go ==> -
        every 5s !x -> same ==> after 5s !x -> same
        entry / x ==> entry { !x }
        ?go do cart = cart[1:] -> A ==> ?go do cart = tail(cart) -> A
        ?go: A ==> ?go -> A
        ?go !x ==> -
        ?* -> self ==> ?_ -> same
        if n > 0 ?go -> A ==> ?go if n > 0 -> A
        ?go !x if n > 0 -> A ==> ?go if n > 0 !x -> A
        ?put(i: Id) do n = i -> A ==> ?put(i) do n = i -> A
        after 2 s !x -> A ==> after 2s !x -> A
        after 0.5s..1.25s !x -> A ==> after 500ms..1250ms !x -> A
        timeout 5 seconds -> A ==> after 5s -> A
        !x after 2s -> A ==> after 2s !x -> A
        after 2 !x -> A ==> -
        ?go !x n = 1 -> A ==> ?go !x do n = 1 -> A
        ?go do n = 1 !x -> A ==> ?go !x do n = 1 -> A
        ?go do n = 1 !x(n) -> A ==> -
        ?go -> Outer::A ==> ?go -> A
        ?go do n++; on = true -> A ==> ?go do n = n + 1, on = true -> A
        ?go do n *= n + 1 -> A ==> ?go do n = n * (n + 1) -> A
        ?put(i) do cart.push(i) -> A ==> ?put(i) do cart = cart + [i] -> A
        ?put(i) do seen.add(i) -> A ==> ?put(i) do seen = seen + {i} -> A
        ?put(i) do seen.remove(&i) -> A ==> ?put(i) do seen = seen - {i} -> A
        ?put(i) do cart.remove(i) -> A ==> -
        ?go do cart.pop() -> A ==> -
        ?go do seen.clear() -> A ==> ?go do seen = {} -> A
        ?go if cart.len() < 1 -> A ==> ?go if len(cart) < 1 -> A
        ?go if !cart.is_empty() -> A ==> ?go if len(cart) > 0 -> A
        ?put(i) if i not in seen -> A ==> ?put(i) if !(i in seen) -> A
        ?put(i) if 1 - i not in seen -> A ==> -
        ?put(i) if !seen.contains(&i) -> A ==> ?put(i) if !(i in seen) -> A
        ?go if not n == 1 and on -> A ==> ?go if !(n == 1) && on -> A
        ?go if 0 < n <= 2 -> A ==> ?go if 0 < n && n <= 2 -> A
        ?go if item.kind == Kind::book -> A ==> ?go if item.kind == Kind.book -> A
        ?go do item = Item { id: 0, kind: pen } -> A ==> ?go do item = { id: 0, kind: pen } -> A
        ?go do item = Item(id=0, kind=pen) -> A ==> ?go do item = {id: 0, kind: pen} -> A
        ?go do n = 1 if on else 2 -> A ==> ?go do n = on ? 1 : 2 -> A
        ?go do n = if on { 1 } else { 2 } -> A ==> ?go do n = on ? 1 : 2 -> A
        ?go if self.on is True -> A ==> ?go if on == true -> A
        "#,
        true,
    );
}

#[test]
fn a_line_with_no_one_correction_is_shown_the_form() {
    for (line, is_transition, form) in [
        ("var q: Vec<bool> = Vec::new()", false, "list[3] of"),
        ("var owner: Option<0..2> = None", false, "means none"),
        ("var m: HashMap<0..2, bool> = {}", false, "array[0..2] of"),
        ("bool slots[3] = {false};", false, "array[0..2] of"),
        (
            "typedef struct { bool ok; } Status;",
            false,
            "record Status",
        ),
        ("timer t = 5s", false, "after 500ms"),
        ("?go -> n == 3 ? A : A", true, "a target is one state"),
        ("if n == 3:", true, "follows its input"),
        ("?put(0..=1) -> A", true, "if v in"),
        ("?go do n = (n // 2) -> A", true, "begins a comment"),
        ("?go if !n -> A", true, "`n == 0`"),
        ("?go do n = (1 -> A", true, "a transition is `?input"),
    ] {
        let errors = rendered(&with(line, is_transition), Style::Short);
        assert!(errors.contains(form), "{line}: {errors}");
    }
}

#[test]
fn a_last_arm_that_takes_any_value_is_told_that_it_overlaps() {
    let arms = with("?put(0) !x -> A  ?put(_) !y -> A", true);
    assert!(rendered(&arms, Style::Short).contains("`else` after the input"));
}

#[test]
fn a_number_may_have_underscores() {
    assert_eq!(codes(&with("invariant i: 50_000 == 50000", false)), "");
}

#[test]
fn a_name_that_components_give_and_take_is_a_message() {
    let text = "spec S { inputs a initial A state A { ?a !bump -> A } component C { initial B state B { ?bump -> B } } }";
    let errors = rendered(text, Style::Short);
    assert_eq!(errors.matches("`messages bump`").count(), 2, "{errors}");
}

#[test]
fn an_input_that_takes_a_record_apart_is_told_how_to_reach_the_fields() {
    let text = with("?add({id: a, kind: pen}) do n = a -> A", true)
        .replace("inputs go", "inputs add(i: Item), go");
    assert_eq!(codes(&text), "E103");
    assert!(rendered(&text, Style::Short).contains("`whole.id` for `a`"));
}

#[test]
fn the_flat_form_of_a_sampled_spec_keeps_its_proviso() {
    let sampled = spec(
        "spec S { inputs poke(w: 0..0xFFFF sampled(10), on: bool), look outputs ok initial A
        state A { ?poke(w, true) if w > 100 !ok -> A  ?_ -> A } }",
    );
    let flat = spec(&iots_lang::print(&sampled));
    assert!(
        sampled
            .alphabet()
            .coverage()
            .is_some_and(|own| own.contains("0, 10, 99, 100, 101, 65535"))
    );
    assert_eq!(flat.alphabet().coverage(), sampled.alphabet().coverage());
    assert_eq!(flat.transitions().len(), sampled.transitions().len());
}

#[test]
fn a_line_that_runs_on_and_an_else_without_its_input_get_a_warning() {
    for (lines, expected) in [
        ("?go !x\n    !y -> A", "W011"),
        ("?go -> A !x\n    !y -> A", "W011"),
        ("?go !x\n      !y -> A", ""),
        ("?go if n == 0 -> A\n    else !x -> A", "W011"),
        ("?put(n) do n = n -> A", "W011"),
        ("?put(n) -> A", "W011"),
        ("?put(0 | 1) -> A", "W011"),
        ("?put(n) do n = 1 - n -> A", ""),
        ("?put(0) !x -> A\n    ?put(_) else !y -> A", ""),
        (
            "if on !y -> A\n    else !x -> A\n    ?go do on = true -> A",
            "",
        ),
    ] {
        assert_eq!(codes(&with(lines, true)), expected, "{lines}");
    }
}
