//! `iotsc fmt`.

use std::fs;

use crate::helpers::{sample, source};
use crate::laws;
use crate::support::{expect, iotsc};

fn formatted(text: &str) -> String {
    laws::formatting(&source(text)).unwrap()
}

#[test]
fn the_layout_does_not_depend_on_the_source() {
    let dense = "spec Door{inputs badge,push,;outputs click,\"auto lock\";initial Locked state Locked{?badge!click->Open;?push->Locked}state Open{?_->Open!\"auto lock\"->Locked}}";
    let expected = r#"spec Door {
  inputs  badge, push
  outputs click, "auto lock"
  initial Locked

  state Locked {
    ?badge !click -> Open
    ?push         -> Locked
  }
  state Open {
    ?_           -> Open
    !"auto lock" -> Locked
  }
}
"#;
    assert_eq!(formatted(dense), expected);
    assert_eq!(
        formatted(&expected.replace('\n', "\n\n\t").replace(" -> ", "\n->\n")),
        expected
    );
}

#[test]
fn comments_stay_where_they_are() {
    insta::assert_snapshot!(formatted(
        "// licence\n\n\n/// doc\nspec S { // head\n\n inputs a, // first\n\n // second\n b /* 1 */ , /* 2 */ c\noutputs 名前,x initial /* inside */ A
         // about A\nstate A { ?a !名前 -> A // one\n\n\n // apart\n\n ?b   // middle\n !x -> A ?c -> A; // two\n // last\n } // end of A
         state B { /* empty */ } state C {\n// nothing\n} enum E { // values\n p, q } } // end\n\n// tail"
    ));
}

#[test]
fn long_lists_wrap_and_one_long_row_leaves_the_others_alone() {
    let names: Vec<String> = (0..30).map(|n| format!("input{n}")).collect();
    let text = formatted(&format!(
        "spec S {{ inputs {} state A {{ ?{} -> A ?input0 -> A }} }}",
        names.join(","),
        names.join("|?")
    ));
    assert_eq!(
        text.lines().filter(|line| line.len() > 100).count(),
        1,
        "{text}"
    );
    assert!(
        text.contains(",\n          input") && text.contains("\n    ?input0 -> A\n"),
        "{text}"
    );
}

#[test]
fn a_list_that_would_run_on_keeps_its_semicolon() {
    assert!(
        formatted("spec S { inputs; outputs x, initial; inputs; initial A state A {} }")
            .contains("  inputs;\n  outputs x, initial;\n")
    );
}

#[test]
fn a_list_does_not_run_on_into_a_claim() {
    let words = [
        "never",
        "scenario",
        "invariant",
        "guarantee",
        "messages",
        "def",
        "state",
    ];
    let followers = [
        "never n { ?a }",
        "@R scenario s {}",
        "invariant i: true",
        "guarantee relaxed",
        "entry { !x }",
    ];
    for word in words {
        for follower in followers {
            let text = formatted(&format!("spec S {{ inputs a, {word}; {follower} }}"));
            let list = format!("  inputs  a, {word}");
            assert!(
                text.lines().any(|line| line.trim_end_matches(';') == list),
                "{text}"
            );
        }
    }
    let text = formatted("spec S { inputs a, outputs x @R state A {} }");
    assert!(text.contains("  outputs x\n\n  @R state A {}\n"), "{text}");
}

#[test]
fn the_samples_are_fixed_points() {
    for name in ["everything.iots", "nested.iots"] {
        let text = fs::read_to_string(sample(name)).unwrap();
        assert_eq!(formatted(&text), text);
    }
}

#[test]
fn comments_stay_among_requirements_effects_and_steps() {
    let text = "spec S { @A // why\n @B state P { entry { // first\n !x; } ?a -> P; @C\n/// doc\n?b -> P exit{}}
        scenario s { ?a // ask\n !x quiet;\n\n// later\n wait 3s !x } @D @E never n {?a...except?b|!x!x} }";
    let expected = "spec S {
  @A // why
  @B
  state P {
    entry { // first
      !x
    }
    ?a -> P
    @C
    /// doc
    ?b -> P
    exit {}
  }

  scenario s {
    ?a // ask
    !x quiet

    // later
    wait 3s !x
  }
  @D @E never n { ?a ... except ?b | !x !x }
}
";
    assert_eq!(formatted(text), expected);
}

#[test]
fn the_command_rewrites_checks_and_refuses() {
    let folder = tempfile::tempdir().unwrap();
    let fmt =
        |code: i32, args: &[&str]| expect(code, iotsc().current_dir(&folder).arg("fmt").args(args));
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    let files = [
        ("ugly.iots", "spec S{initial Unknown}"),
        ("broken.iots", "spec S { state }"),
        ("m.dot", "digraph{}"),
    ];
    files
        .iter()
        .for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());

    assert_eq!(
        fmt(1, &["--check", "ugly.iots"]).stdout,
        "ugly.iots: not formatted\n"
    );
    assert!(fmt(2, &["m.dot"]).stderr.contains("not a .iots file"));
    files
        .iter()
        .for_each(|(name, text)| assert_eq!(read(name), *text));

    let piped = expect(
        0,
        iotsc()
            .args(["fmt", "-"])
            .stdin(fs::File::open(folder.path().join("ugly.iots")).unwrap()),
    );
    assert!(
        fmt(1, &["broken.iots", "ugly.iots"])
            .stderr
            .contains("error[E001]")
    );
    assert_eq!(read("broken.iots"), files[1].1);
    assert_eq!(read("ugly.iots"), "spec S {\n  initial Unknown\n}\n");
    assert_eq!(read("ugly.iots"), piped.stdout);
    fmt(0, &["--check", "ugly.iots"]);
}
