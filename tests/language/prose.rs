//! State diagrams whose labels are prose, and which have no outputs.

use iots_lang::Options;

use crate::helpers::{assert_same_traces, run_on, spec_with};
use crate::support::scratch::contains;

/// The transitions that a label comes to among three plain ones, and whether it gets a warning.
fn among_prose(label: &str, flags: &[&str]) -> (String, bool) {
    let text = format!(
        "stateDiagram-v2\n[*] --> A\nA --> B : {label}\nB --> B : found\nB --> B : wait\nB --> B : look"
    );
    let finished = run_on("m.mmd", text, &[&["import"], flags].concat());
    assert_eq!(finished.code, 0, "{finished:?}");

    let (_, state) = finished.stdout.split_once("state A {").unwrap();
    let words = state.split_whitespace().take_while(|word| *word != "->");
    (
        words.collect::<Vec<_>>().join(" "),
        finished.stderr.contains("W313"),
    )
}

#[test]
fn a_sign_has_its_authors_meaning_or_a_warning() {
    for (label, transition, warns) in [
        ("POST /tickets", r#"?"POST /tickets""#, false),
        ("POST /tickets / 201", r#"?"POST /tickets" !201"#, false),
        ("open /admin/users", r#"?"open /admin/users""#, false),
        (
            "cancel (by phone / by mail)",
            r#"?"cancel (by phone / by mail)""#,
            false,
        ),
        ("press / glow()", r#"?press !"glow()""#, false),
        ("a || b", r#"?"a || b""#, false),
        ("cancel / timeout", "?cancel !timeout", true),
        ("cancel() / expire()", r#"?"cancel()" !"expire()""#, true),
        ("up/down key", r#"?"up/down key""#, true),
        (
            "crash / kill / timeout",
            r#"?"crash / kill / timeout""#,
            true,
        ),
        (
            "task done, agent waits",
            r#"?"task done" | ?"agent waits""#,
            true,
        ),
        ("!found", r#"?"!found""#, true),
        ("!ready && idle", r#"?"!ready && idle""#, true),
        ("!ready", "!ready", true),
        ("Done!", "!Done", true),
    ] {
        assert_eq!(
            among_prose(label, &[]),
            (transition.to_owned(), warns),
            "{label}"
        );
    }
}

#[test]
fn the_advice_of_a_warning_settles_it() {
    for (label, flag, pattern, transition) in [
        (
            "cancel / timeout",
            "--input-pattern",
            ".*/.*",
            r#"?"cancel / timeout""#,
        ),
        ("a / b / c", "--input-pattern", ".*/.*", r#"?"a / b / c""#),
        (
            "cancel / timeout",
            "--output-pattern",
            "timeout",
            "?cancel !timeout",
        ),
        (
            "coin in/give tea",
            "--output-pattern",
            "give tea",
            r#"?"coin in" !"give tea""#,
        ),
        (
            "task done, go on",
            "--input-pattern",
            ".*,.*",
            r#"?"task done, go on""#,
        ),
    ] {
        assert_eq!(
            among_prose(label, &[flag, pattern]),
            (transition.to_owned(), false),
            "{label}"
        );
    }
}

#[test]
fn a_slash_between_two_inputs_is_doubted_even_in_uml() {
    let text = "stateDiagram-v2\n[*] --> A\nA : entry / x\nA --> A : ACK\nA --> A : NACK\nA --> A : ACK/NACK";
    contains(
        &run_on("m.mmd", text, &["import"]).stderr,
        "may mean \"or\": `ACK/NACK`",
    );
}

#[test]
fn states_can_answer_with_their_names() {
    let diagram = "stateDiagram-v2\n[*] --> Draft\nDraft : not yet sent\nDraft --> Open : send\n\
                   state Open {\n[*] --> s1\nstate \"Sent\" as s1\ns1 --> s1 : nudge\n}\nOpen --> Draft : recall / expire";
    contains(
        &run_on("m.mmd", diagram.replace(" / expire", ""), &["check"]).stderr,
        "give `--state-outputs`",
    );

    let mut options = Options::default();
    options.state_outputs = true;
    assert_same_traces(
        &spec_with(diagram, &options),
        r#"spec S { inputs send, nudge, "recall / expire" outputs Sent, Draft initial D
          state D { ?send !Sent -> S } state S { ?nudge !Sent -> S  ?"recall / expire" !Draft -> D } }"#,
    );
    assert_same_traces(
        &spec_with(
            "digraph { __start0 -> a; a -> b [label=go]; b -> a [label=back] }",
            &options,
        ),
        "spec S { inputs go, back outputs a, b initial A state A { ?go !b -> B } state B { ?back !a -> A } }",
    );
    assert_same_traces(
        &spec_with("state,input,output,next\na,go,ok,b\nb,go,,a\n", &options),
        "spec S { inputs go outputs ok, a, b initial A state A { ?go !ok !b -> B } state B { ?go !a -> A } }",
    );
}

#[test]
fn a_slash_in_a_state_is_a_transition_or_a_description() {
    for (line, output, code) in [
        ("tick / beep", Some("!beep"), "W313"),
        ("on long press / open()", Some("!\"open()\""), ""),
        ("go / count the coins", Some("!\"count the coins\""), "W313"),
        ("one second on / two off", None, "N301"),
        ("waits for disk I/O", None, ""),
    ] {
        let text = format!(
            "stateDiagram-v2\n[*] --> A\nA --> B : go\nB --> A : back\nB --> B : stay\nB : {line}"
        );
        let finished = run_on("m.mmd", text, &["import"]);

        assert_eq!(
            finished.stdout.contains(output.unwrap_or("!")),
            output.is_some(),
            "{finished:?}"
        );
        for said in ["W313", "N301"] {
            assert_eq!(finished.stderr.contains(said), said == code, "{finished:?}");
        }
    }
}
