//! What the diagnostics say, and how they are written.

use iots_lang::{Code, Style};
use serde_json::Value;

use crate::helpers::{codes, rendered, run_on};
use crate::support::{expect, iotsc};

/// A code's example, and the options that it names.
pub fn example(code: Code) -> (&'static str, Vec<&'static str>) {
    let text = code
        .explanation()
        .split("```")
        .nth(1)
        .and_then(|block| block.strip_prefix("text\n"));
    let text = text.unwrap_or_else(|| panic!("{code} has no example"));
    let options = text
        .lines()
        .next()
        .and_then(|line| line.strip_prefix("// with: "));
    (
        text,
        options
            .into_iter()
            .flat_map(|options| options.split(' '))
            .collect(),
    )
}

#[test]
fn each_example_gives_its_code_and_exit_status() {
    let mut shown = String::new();
    // The tests of memory run the example of E904 under its limit.
    for code in Code::all().filter(|code| code.to_string() != "E904") {
        let (text, options) = example(code);
        // `check` only warns of a suite that is too large.
        let command = if code.to_string() == "E905" {
            "build"
        } else {
            "check"
        };
        let finished = run_on("example", text, &[&[command], options.as_slice()].concat());
        if code.to_string() == "E402" {
            assert_eq!(
                finished.code, 0,
                "no spec is refused for its timers: {finished:?}"
            );
            continue;
        }
        let (severity, status) = match code.to_string().chars().next().unwrap() {
            'E' => ("error", if code.is_limit_or_usage() { 2 } else { 1 }),
            'W' => ("warning", 0),
            _ => ("note", 0),
        };
        let own = finished
            .stderr
            .split("\n\n")
            .find(|block| block.starts_with(&format!("{severity}[{code}]")));
        let own = own.unwrap_or_else(|| panic!("{code}: {finished:?}"));
        assert_eq!(finished.code, status, "{code}: {finished:?}");
        // The witness of a limit depends on how far the analysis got.
        if code.to_string() != "E903" {
            shown += &format!("{}\n\n", own.split("\nFor more").next().unwrap());
        }
    }
    insta::assert_snapshot!(shown);
}

#[test]
fn explain_prints_a_code_and_refuses_others() {
    let explained = expect(0, iotsc().args(["explain", "e101"])).stdout;
    assert!(
        explained.starts_with("E101: unknown state\n\n") && explained.contains("Opne"),
        "{explained}"
    );
    assert_eq!(
        expect(0, iotsc().arg("explain")).stdout.lines().count(),
        Code::all().count()
    );
    assert!(
        expect(2, iotsc().args(["explain", "E999"]))
            .stderr
            .contains("`E999` is not a diagnostic code")
    );
}

#[test]
fn typical_slips() {
    let declarations = [
        "input a",
        "inputs a b",
        "inputs auto-lock",
        "inputs “a”",
        "inputs a(x bool)",
        "inputs a(x: 3)",
        "var n = 0",
        "var n: 0..2",
        "var n: int = 0",
        "const N = 1 +",
        "enum E { p q }",
        "B { }",
        "state { }",
        "?go -> A",
        "# note",
        "state B ?go -> A }",
        "var go: bool = 1",
        "type T = 3..1",
        "var s: set of 0..3 = []",
        "var s: list of bool = []",
        "var s: array[0..2] = false",
        "var s: bool[3] = false",
        "var s: array[0..2] of bool = [true]",
        "const S = {}",
        "def f(n) = n",
        "def f = f",
        "record R { a: bool b: bool }",
        "record R { a: bool, b: bool } const X: R = {a: true}",
        "use lib",
        "component C { inputs a initial B state B { } }",
        "component { initial B state B { } }",
    ];
    let transitions = [
        "go -> A",
        "?go !x A",
        "?go x -> A",
        "?go / x -> A",
        "?go --> A",
        "?go → A",
        "?go ->",
        "? -> A",
        "?go ?go -> A",
        "?go -> A, ?go !x -> A",
        "?go if v = 1 -> A",
        "?go if v > 0 and v < 2 -> A",
        "?go if not true -> A",
        "?go !x if v > 0 -> A",
        "?go do v = 1 !x -> A",
        "?go if (v > 0 -> A",
        "?go do v += 1 -> A",
        "?go -> _",
        "?\"go -> A",
        "?go -> Far",
        "!go -> A",
        "?go do v = 3 -> A",
        "?go do true = 1 -> A",
        "?go [v > 0] !x -> A",
        "?go !x [v > 0] -> A",
        "?go when v > 0 -> A",
        "?go if v & 1 -> A",
        "?go if v > 0 & v < 2 -> A",
        "?go do v = v ** 2 -> A",
        "?go do v = 0x10 -> A",
        "?go do v = 30s -> A",
        "?go do v = 1.5 -> A",
        "?go do v++ -> A",
        "?go do v := 1 -> A",
        "?go if v[0] -> A",
        "?go do v[0] = 1 -> A",
        "?go if v.low -> A",
        "?go do v = 1_000 -> A",
        "?go do v = if v > 0 then 1 else 2 -> A",
        "?go do v = v > 0 ? 1 -> A",
        "?go [!v] !x -> A",
        "?go [!x if v > 0 -> A",
        "?go { !x } -> A",
        "?go if v in {1, 2 -> A",
        "?go if v in 1..2 -> A",
        "?go if any(v > n for n 0..2) -> A",
        "?go if lenght([v]) > 0 -> A",
        "after 2 !x -> A",
        "after 2sec !x -> A",
        "?go !x after 2s -> A",
    ];
    let texts =
        (declarations.map(|line| (line, "")).into_iter()).chain(transitions.map(|line| ("", line)));
    let mut shown = String::new();
    for (declaration, transition) in texts {
        let text = format!(
            "spec S {{\n  inputs go outputs x var v: 0..2 = 0\n  {declaration}\n  initial A\n  state A {{\n    {transition}\n  }}\n}}"
        );
        assert!(codes(&text).starts_with('E'), "{text}");
        shown += &format!(
            "{declaration}{transition}\n{}\n",
            rendered(&text, Style::Short)
        );
    }
    for text in [
        "",
        "// nothing",
        "spek S { initial A state A {} }",
        "spec { }",
        "spec S { initial A state A {}",
        "spec S { initial A state A {} } }",
        "spec S { /* ",
    ] {
        shown += &format!("{text}\n{}\n", rendered(text, Style::Short));
    }
    insta::assert_snapshot!(shown);
}

#[test]
fn slips_in_nested_states_and_claims() {
    let in_state = [
        "entry !x",
        "entry { n = 0 }",
        "entry { x }",
        "entry { !x -> A }",
        "entry { if n > 0 !x }",
        "exit { do n = 0 !x }",
        "on entry { !x }",
        "enter { !x }",
        "stat B {}",
        "B {}",
        "?a @R-1 !x -> A",
        "@R: ?a -> A",
        "@R/1 ?a -> A",
    ];
    let in_spec = [
        "guarantee complete",
        "invariant n == 0",
        "invariant: n == 0",
        "invariant i: n == 0 => at(A)",
        "always i: n == 0",
        "scenario { ?a !x }",
        "scenario s { ?a, !x }",
        "scenario s { a x }",
        "scenario s { ?a !x -> A }",
        "scenario s { ?a after 3s !x }",
        "scenario s { ?a δ }",
        "never s: n > 1",
        "never s { ?a .. !x }",
        "never s { ?a except ?a !x }",
        "never s { ?a ... except }",
    ];
    let slips = in_state.map(|line| (line, "")).into_iter();
    let mut shown = String::new();
    for (inner, outer) in slips.chain(in_spec.map(|line| ("", line))) {
        let text = format!(
            "spec S {{\n  inputs a outputs x var n: 0..1 = 0\n  initial A\n  state A {{\n    {inner}\n  }}\n  {outer}\n}}"
        );
        shown += &format!("{inner}{outer}\n{}\n", rendered(&text, Style::Short));
    }
    insta::assert_snapshot!(shown);
}

#[test]
fn a_state_that_is_still_answering_leaves_no_input_unspecified() {
    let text =
        "spec Note { inputs pay, ask outputs ok, declined, mail, busy var n: 0..1 = 0 initial A
        state A {
          ?pay !ok -> B
          also ?pay if n == 0 !declined do n = 1 -> same
          also ?pay if n == 1 !declined !mail -> B
        }
        state B {} in * { ?_ !busy -> same } }";
    let notes = run_on("note.iots", text, &["check"]).stderr;
    let notes = notes.split_whitespace().collect::<Vec<&str>>().join(" ");
    let reason = "only `A(n=1)` has the trace `?pay !declined !mail`, but a correct system can avoid that by choosing `!ok`";
    assert!(
        notes.contains(reason) && !notes.contains("unspecified"),
        "{notes}"
    );
}

#[test]
fn fixes_keep_the_meaning() {
    const QUOTED: &str = r#"record T { "is open": bool } const R: T = {"is open": true} const "the most" = 20 def "is full"(n: 0..1) = n > 0"#;
    let text = |transition: &str| {
        format!(
            "spec S {{ inputs go, set(n: 0..20) outputs x var v: bool = false {QUOTED} initial A state A {{ {transition} -> A }} }}"
        )
    };
    let fixed = |transition: &str| {
        let mut text = text(transition);
        let first: Value =
            serde_json::from_str(rendered(&text, Style::Json).lines().next().unwrap()).unwrap();
        let column = |key: &str| Some(first["fix"][key].as_u64()? as usize - 1);
        text.replace_range(
            column("column")?..column("end_column")?,
            first["fix"]["replacement"].as_str()?,
        );
        Some(text)
    };
    for (written, meant) in [
        ("?go [v] !x", "?go if v !x"),
        ("?go[v]do v = false", "?go if v do v = false"),
        ("?set(0o20) !x", "?set(16) !x"),
        ("?set(n) if n == 0o3", "?set(n) if n == 3"),
        ("?go if R.is_open", r#"?go if R."is open""#),
        ("?go if is_full(1)", r#"?go if "is full"(1)"#),
        ("?set(the_most) !x", r#"?set("the most") !x"#),
    ] {
        assert_eq!(fixed(written), Some(text(meant)));
    }
    assert_eq!(fixed("?set(n) if n & 1"), None);
}

const SEVERAL: &str = "spec Door {
  inputs  badge, push
  outputs click denied
  initial Locked

  state Locked {
    ?badge !click  => Open
    ?badge !denied -> Locked
    ?psuh          -> Locked
  state Open {
    ?push !click
    ?badge -> Lokced
  }
}
";

#[test]
fn one_run_reports_syntax_and_name_errors_and_no_echoes() {
    let finished = run_on("door.iots", SEVERAL, &["check"]);
    assert_eq!((finished.code, finished.stdout.as_str()), (1, ""));
    insta::assert_snapshot!(finished.stderr);
}

#[test]
fn short_and_json_have_one_line_for_each() {
    let short = run_on(
        "door.iots",
        SEVERAL,
        &["check", "--message-format", "short"],
    )
    .stderr;
    assert_eq!(short.lines().count(), 6, "{short}");
    assert!(
        short.contains("door.iots:9:6: error[E102]: unknown input `psuh`; did you mean `push`?\n"),
        "{short}"
    );

    let json = run_on("door.iots", SEVERAL, &["--message-format=json", "check"]).stderr;
    let objects: Vec<Value> = json
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(objects.len(), 6);
    insta::assert_snapshot!(serde_json::to_string_pretty(&objects[2]).unwrap());
}

#[test]
fn errors_without_a_place_honour_the_format_too() {
    let json = expect(
        2,
        iotsc().args(["check", "no\u{1b}\"such.iots", "--message-format", "json"]),
    )
    .stderr;
    let object: Value = serde_json::from_str(&json).unwrap();
    assert_eq!(object["severity"], "error");
    assert!(
        object["message"]
            .as_str()
            .unwrap()
            .starts_with("cannot read `no\\u{1b}\"such.iots`"),
        "{json}"
    );
    assert_eq!(
        expect(
            2,
            iotsc().args(["explain", "x", "--message-format", "short"])
        )
        .stderr
        .lines()
        .count(),
        1
    );
}

#[test]
fn colour_is_for_terminals_or_on_request() {
    assert!(
        !run_on("door.iots", SEVERAL, &["check"])
            .stderr
            .contains('\u{1b}')
    );
    assert!(
        run_on("door.iots", SEVERAL, &["check", "--color", "always"])
            .stderr
            .contains("\u{1b}[")
    );
}

#[test]
fn a_huge_line_is_cut_and_keeps_its_column() {
    let padding = "/* é */ ".repeat(20_000);
    let shown = rendered(
        &format!("spec S {{ initial A {padding}state A {{ tau -> B }} {padding}}}"),
        Style::Human,
    );
    assert!(
        shown.len() < 600 && shown.contains("test:1:160037") && shown.contains("tau -> B }"),
        "{shown}"
    );
}

#[test]
fn control_characters_are_escaped() {
    let shown = rendered(
        "spec S { initial \"\u{1b}[2J\u{202E}\" state A {} }",
        Style::Human,
    );
    assert!(
        !shown.contains(['\u{1b}', '\u{202E}']) && shown.contains("`\\u{1b}[2J\\u{202e}`"),
        "{shown}"
    );
}

#[test]
fn the_number_of_diagnostics_is_capped() {
    for slip in ["?a -> B\n", "?a => A\n"] {
        let shown = rendered(
            &format!(
                "spec S {{ inputs a initial A state A {{\n{} }} }}",
                slip.repeat(5_000)
            ),
            Style::Short,
        );
        assert_eq!(shown.lines().count(), 51);
        assert!(
            shown.ends_with("note: only the first 50 errors are shown\n"),
            "{shown}"
        );
    }
    let states: String = (0..40).map(|n| format!("state U{n} {{}} ")).collect();
    let stderr = run_on(
        "s.iots",
        format!("spec S {{ inputs a initial A state A {{ ?a -> A }} {states} }}"),
        &["check"],
    )
    .stderr;
    assert!(
        stderr.matches("warning[W001]").count() == 5 && stderr.contains("there are more like this"),
        "{stderr}"
    );
}

#[test]
fn deep_nesting_is_refused() {
    let constant = |value: String| {
        codes(&format!(
            "spec S {{ const N = {value} initial A state A {{}} }}"
        ))
    };
    assert_eq!(
        constant(format!("{}1{}", "(".repeat(32), ")".repeat(32))),
        ""
    );
    assert_eq!(constant(format!("{}1", "-".repeat(390))), "");
    for value in [
        "(".repeat(100_000),
        "min(".repeat(100_000),
        "-".repeat(20_000) + "1",
        "1+".repeat(20_000) + "1",
    ] {
        assert_eq!(constant(value), "E901");
    }
    assert_eq!(
        codes(&format!("spec S {{ {} }}", "inputs ".repeat(100_000))),
        "E901"
    );
    assert_eq!(codes(&format!("digraph {}", "{".repeat(100_000))), "E901");
    let chain: String = (0..5_000)
        .map(|n| format!("const C{n} = C{} ", n + 1))
        .collect();
    assert_eq!(constant(format!("C0 {chain} const C5000 = 1")), "");
    let long = |part: &str| part.repeat(20_000);
    for value in [
        long("["),
        long("{"),
        long("true ? ") + "1 : 2",
        long("true ? 1 : ") + "1",
        "[1]".to_owned() + &long("[0]"),
    ] {
        assert_eq!(constant(value), "E901");
    }
    assert_eq!(
        constant(format!("1 type T = {}bool", long("set of "))),
        "E901"
    );
    let chain = |link: &str| {
        (0..2_000)
            .map(|n| {
                link.replace('#', &n.to_string())
                    .replace('@', &(n + 1).to_string())
            })
            .collect::<String>()
    };
    assert_eq!(
        constant(format!("1 {} def f2000 = 1", chain("def f# = f@ "))),
        "E901"
    );
    assert_eq!(
        constant(format!("1 {} const C2000 = 1", chain("const C# = [C@] "))),
        "E901"
    );
    assert_eq!(
        constant(format!(
            "1 {} type T2000 = bool",
            chain("type T# = list[1] of T@ ")
        )),
        "E901"
    );
}

#[test]
fn runaway_expansion_is_refused() {
    // The bytes of names count as steps, so a long one gets to a limit soon.
    let counter =
        "spec S { inputs a var n: 0..1000000000 = 0 initial A state A { ?a do n = n + 1 -> A } }";
    let refused = run_on(
        "s.iots",
        counter.replace('A', &"A".repeat(20_000)),
        &["check"],
    );
    assert!(
        refused.code == 2
            && refused.stderr.contains(" steps")
            && refused.stderr.contains(" of `n`"),
        "{refused:?}"
    );
    let nodes: String = (0..5_000).map(|n| format!("{n} ")).collect();
    assert_eq!(
        codes(&format!(
            "digraph {{ {{ {nodes} }} -> {{ {nodes} }} [label=tau] }}"
        )),
        "E902"
    );
}
