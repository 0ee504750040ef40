//! Moore machines, `--other-inputs`, and the warnings for models that may not mean what they seem to.

use iots_lang::{Options, Style};

use crate::helpers::{assert_same_traces, codes, rendered, run_on, spec, spec_with};
use crate::support::scratch::{Scratch, contains};

const FAN: &str = "spec Fan { inputs up, down outputs still, hum initial off
  state off { ?up !hum -> low ?down !still -> off }
  state low { ?up !hum -> low ?down !still -> off } }";

const TILL: &str = r#"digraph till { __start0 -> shut
  shut -> open [label="key / click"] shut -> shut [label="Other / beep"]
  open -> open [label="sale / receipt"] open -> shut [label="lock / click"] open -> open [label="Other / beep"] }"#;

/// The fan, with these attributes on each state. `NAME` and `OUT` stand for its own.
fn fan(attributes: &str) -> String {
    let state = |id: &str, name: &str, out: &str| {
        format!(
            "{id} [{}]",
            attributes.replace("NAME", name).replace("OUT", out)
        )
    };
    let edges = "off, low -> low [label=up] off, low -> off [label=down]";
    format!(
        "digraph {{ __start0 -> off {} {} {edges} }}",
        state("off", "off", "still"),
        state("low", "low", "hum")
    )
}

#[test]
fn each_way_to_draw_a_moore_state() {
    for attributes in [
        r#"shape=record label="{ NAME | OUT }""#,
        r#"shape=record style=rounded label="NAME|OUT""#,
        r#"shape=Mrecord label="{{<top> NAME}|{<bottom> OUT\l}}""#,
        r#"shape=record label="\N | OUT""#,
        r#"shape=record label="NAME / OUT""#,
        r#"label="NAME / OUT""#,
        r#"label="NAME/!OUT""#,
        r#"label="NAME /\nOUT""#,
        r#"label="{NAME|OUT}""#,
        "label=<<b>NAME</b> / OUT>",
        "label=<<table><tr><td>NAME</td></tr><tr><td>OUT</td></tr></table>>",
    ] {
        let text = fan(attributes);
        assert_eq!(codes(&text), "", "{attributes}");
        let read = spec(&text);
        assert_same_traces(&read, FAN);
        assert_eq!(read.state_name(read.initial()), Some("off"), "{attributes}");
    }
}

#[test]
fn a_wrong_moore_machine_does_not_conform_whatever_the_patterns() {
    let right = fan(r#"shape=record label="{ NAME | OUT }""#);
    let scratch = Scratch::with(&[
        ("right.dot", &right),
        ("wrong.dot", &right.replace("hum", "still")),
    ]);
    for options in ["", "--input-pattern .*", "--input-pattern up"] {
        contains(
            &scratch
                .expect(1, &format!("conform wrong.dot right.dot {options}"))
                .stdout,
            "?up !still",
        );
    }
}

#[test]
fn moore_machines_take_lists_options_and_internal_steps() {
    let text = r#"digraph { __start0 -> s
      a [label="a /"] b [label="b / x+y"] c [shape=record label="c | none"] d [shape=record label="d | p\|q/r"]
      s -> a [label="i | j"] a -> b [label="?i\nj"] b -> c [label="GET /"] c -> d [label=tau] d -> a [label=Other] }"#;
    let mut options = Options::default();
    (options.silent, options.split) = (vec!["none".into()], vec!["+".into()]);
    (options.inputs, options.other_inputs) =
        (vec!["GET .*".parse().unwrap()], vec!["Other".into()]);
    let expected = r#"spec M { inputs i, j, "GET /" outputs x, y, "p|q/r" initial s
      state s { ?i | ?j -> a } state a { ?i | ?j !x !y -> b } state b { ?"GET /" -> c }
      state c { !"p|q/r" -> d } state d { ?_ -> a } }"#;
    assert_same_traces(&spec_with(text, &options), expected);
}

#[test]
fn outputs_on_states_are_never_dropped_in_silence() {
    let moore = fan(r#"label="NAME / OUT""#);
    assert_eq!(codes(&moore.replace("low / hum", "low")), "E305");
    assert_eq!(
        codes(&fan(r#"shape=record label="NAME | OUT | more""#)),
        "E305 E305"
    );
    let mixed = moore.replace("label=up", r#"label="up/beep""#);
    contains(
        &rendered(&mixed, Style::Human),
        "so the model is not a Moore machine",
    );
    contains(
        &run_on("m.dot", &mixed, &["import", "--input-pattern", "down"]).stderr,
        "warning[W307]",
    );
    let unread = fan(r#"label="NAME\nOUT""#);
    contains(
        &rendered(&unread, Style::Human),
        "label each `name / output`",
    );
    contains(
        &run_on("m.dot", &unread, &["import", "--input-pattern", ".*"]).stderr,
        "warning[W305]",
    );
    assert_eq!(codes("des (0, 1, 1)\n(0, ?a, 0)"), "W305");
}

#[test]
fn legends_do_not_hide_a_moore_machine_and_paths_do_not_make_one() {
    assert_same_traces(
        &spec(&fan(r#"label="NAME / OUT""#).replace('}', "title legend author }")),
        FAN,
    );
    let site =
        r#"digraph { __start0 -> "/" "/" -> "shop/cart" -> b [label=click] b [label="/pay"] }"#;
    assert_eq!(codes(site), "E302");
    assert_eq!(codes(&site.replace("click", r#""click/page""#)), "");
}

#[test]
fn other_inputs_are_those_that_a_state_does_not_name() {
    let expected = "spec Till { inputs key, sale, lock outputs click, beep, receipt initial shut
      state shut { ?key !click -> open ?_ !beep -> shut }
      state open { ?sale !receipt -> open ?lock !click -> shut ?_ !beep -> open } }";
    let mut options = Options::default();
    options.other_inputs = vec!["Other".into()];
    let read = spec_with(TILL, &options);
    assert_same_traces(&read, expected);
    assert_eq!(read.alphabet().inputs().len(), 3);

    let aut = "des (0, 4, 2)\n(0, ?a, 1)\n(0, Other, 0)\n(1, !x, 0)\n(1, ?b, 1)\n(1, ?Other, 0)";
    let expected = "spec S { inputs a, b outputs x initial s state s { ?a -> t ?b -> s } state t { !x -> s ?b -> t ?a -> s } }";
    assert_same_traces(&spec_with(aut, &options), expected);
}

#[test]
fn other_inputs_are_suggested_only_where_a_state_leaves_some_out() {
    contains(&rendered(TILL, Style::Short), "give `--other-inputs Other`");
    contains(
        &rendered(&TILL.replace("Other", "*"), Style::Short),
        "give `--other-inputs '*'`",
    );
    let complete = r#"digraph { __start0 -> s s -> s [label="a/x"] s -> s [label="other/y"] }"#;
    assert_eq!(codes(complete), "");
    contains(
        &run_on("m.dot", complete, &["import", "--other-inputs", "other"]).stderr,
        "finds no other inputs",
    );
    contains(
        &run_on("m.dot", TILL, &["import", "--other-inputs", "other"]).stderr,
        "did you mean `Other`?",
    );
}

#[test]
fn every_command_that_reads_a_model_takes_other_inputs() {
    let scratch = Scratch::with(&[("till.dot", TILL)]);
    for command in [
        "check",
        "build --emit json",
        "import",
        "mutate",
        "conform till.dot",
        "simulate",
        "run --model till.dot",
    ] {
        let finished = scratch.expect(0, &format!("{command} till.dot --other-inputs Other"));
        assert!(
            !(finished.stdout + &finished.stderr).contains("Other"),
            "{command}"
        );
    }
}

#[test]
fn a_no_break_space_is_named_and_read_as_a_space() {
    let text = "digraph { __start0 -> a a -> b [label=\"drive in / go\"] b -> a [label=\"drive\u{A0}in / stop\"] }";
    contains(&rendered(text, Style::Short), "U+00A0, a no-break space");
    assert_eq!(spec(text).alphabet().inputs().len(), 1);
    assert_eq!(
        codes("digraph { __start0 -> a a -> a [label=\"in\u{A0}/\u{A0}go\"] }"),
        ""
    );
}

#[test]
fn names_that_look_alike_are_pointed_out() {
    for (one, other, character) in [
        ("pay", "p\u{430}y", "U+0430, a Cyrillic letter"),
        ("caf\u{E9}", "cafe\u{301}", "U+0301, a combining accent"),
        ("go-on", "go\u{2011}on", "U+2011, a typographic dash"),
        ("stop", "st\u{200B}op", "U+200B, a zero-width space"),
    ] {
        for text in [
            format!(
                r#"digraph {{ __start0 -> s s -> s [label="{one}/x"] s -> s [label="{other}/x"] }}"#
            ),
            format!(r#"digraph {{ __start0 -> "{one}" "{one}" -> "{other}" [label="a/x"] }}"#),
            format!("des (0, 2, 1)\n(0, \"!{one}\", 0)\n(0, \"!{other}\", 0)"),
            format!(r#"spec S {{ inputs "{one}", "{other}" initial A state A {{}} }}"#),
            format!(r#"spec S {{ inputs "{one}" initial A state A {{ ?"{other}" -> A }} }}"#),
        ] {
            contains(&rendered(&text, Style::Short), character);
        }
    }
    assert_eq!(
        codes(
            r#"digraph { __start0 -> s s -> s [label="é1/I"] s -> s [label="él/l"] s -> s [label="è1/1"] }"#
        ),
        ""
    );
}
