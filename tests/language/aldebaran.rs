//! `.aut` files as other tools and people write them.

use iots_lang::{Options, Style};

use crate::helpers::{assert_same_traces, codes, rendered, run_on, spec, spec_with};
use crate::support::scratch::contains;

const ECHO: &str = "spec S { inputs a outputs x initial s state s { ?a !x -> s } }";

fn toss(target: &str) -> String {
    format!(
        "des (0, 4, 4)\n(0, \"?toss\", {target})\n(1, !heads, 0)\n(2, !tails, 0)\n(3, !edge, 0)"
    )
}

#[test]
fn a_distribution_is_a_choice_among_its_possible_states() {
    for (target, outputs) in [
        ("1 1/2 2", "heads tails"),
        ("1 1/3  2 1/3 3", "heads tails edge"),
        ("1 0.25 2", "heads tails"),
        ("1 0/1 2", "tails"),
        ("1 1/3 2 2/3 3", "heads tails"),
        (
            "1 999999999999999999999/1000000000000000000000 3",
            "heads edge",
        ),
    ] {
        let choices: String = outputs
            .split(' ')
            .map(|output| format!("?toss !{output} -> s "))
            .collect();
        let expected = format!(
            "spec S {{ inputs toss outputs heads, tails, edge initial s state s {{ {choices} }} }}"
        );
        assert_eq!(codes(&toss(target)), "", "{target}");
        assert_same_traces(&spec(&toss(target)), &expected);
    }
    for broken in ["1 1/2", "1 2/3 2 2/3 3", "1 1/0 2", "1 1/2 2 3 4"] {
        assert_eq!(codes(&toss(broken)), "E301", "{broken}");
    }
    assert_eq!(codes("des (0, 1, 2)\n(0 1/2 1, !x, 0)"), "E301");
}

#[test]
fn the_start_may_be_a_distribution() {
    let text = "des (0 1/2 1, 2, 3)\n(0, !x, 2)\n(1, !y, 2)";
    assert_same_traces(
        &spec(text),
        "spec S { outputs x, y initial s state s { !x -> t !y -> t } state t {} }",
    );
}

#[test]
fn a_separator_or_a_comment_may_end_a_line() {
    for end in [",", " ;", ", // (0, b, 1)", " # note)", " % note"] {
        let text =
            format!("des (Rest, 2, 2){end}\n(Rest, \"?a\", Busy){end}\n(Busy, !x, Rest){end}");
        assert_eq!(codes(&text), "", "{end}");
        assert_same_traces(&spec(&text), ECHO);
    }
    contains(
        &rendered("des (0, 1, 1)\n(0, !x, 0).", Style::Short),
        "expected the end of the line, found `.`",
    );
    assert_eq!(
        spec("des (0, 1, 1)\n(0, \"!f(a,b) # c\", 0)")
            .alphabet()
            .outputs()[0]
            .name,
        "f(a,b) # c"
    );
}

#[test]
fn a_state_past_the_count_gets_a_warning() {
    for (text, state) in [
        ("des (7,2,3)\n(0,?a,1)\n(1,!x,0)", "7"),
        ("des (0,2,5)\n(0,?a,9)\n(1,!x,0)", "9"),
        ("des (1,2,2)\n(1,?a,2)\n(2,!x,1)", "2"),
    ] {
        contains(
            &rendered(text, Style::Short),
            &format!("warning[W302]: state `{state}` is past the header's count"),
        );
    }
    assert_eq!(codes("des (0,2,5)\n(0,?a,4)\n(4,!x,0)"), "");
}

#[test]
fn a_pattern_wins_over_a_built_in_label() {
    for word in ["i", "delta", "tau", "QUIESCENCE"] {
        let text = format!("des (0, 2, 2)\n(0, \"{word}\", 1)\n(1, \"x\", 0)");
        let mut options = Options::default();
        (options.inputs, options.outputs) =
            (vec![word.parse().unwrap()], vec!["x".parse().unwrap()]);
        assert_same_traces(
            &spec_with(&text, &options),
            &ECHO
                .replace(" a ", &format!(" {word} "))
                .replace("?a", &format!("?{word}")),
        );
        let warnings = |pattern: &str| {
            run_on(
                "m.aut",
                &text,
                &[
                    "import",
                    "--input-pattern",
                    pattern,
                    "--output-pattern",
                    "x",
                ],
            )
            .stderr
        };
        assert_eq!(warnings(&format!("go|{word}")), "");
        contains(&warnings("[^x]+"), "warning[W308]");
        contains(&rendered(&text, Style::Human), "unless a pattern takes it");
    }
}
