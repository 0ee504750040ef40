//! DOT, Aldebaran and `iotsc import`.

use std::fs;

use iots_lang::{Options, Source};

use crate::helpers::{assert_same_traces, codes, run_on, sample, spec};
use crate::laws;
use crate::support::{corpus, expect, iotsc};

/// The transitions of state `s`, as `import` prints a model with these edges.
fn printed(edges: &str, options: &[&str]) -> String {
    let finished = run_on(
        "m.dot",
        format!("digraph {{ __start0 -> s\n{edges} }}"),
        &[&["import"], options].concat(),
    );
    // Some of these have one edge, and so no output.
    let warnings = finished.stderr.matches("warning").count()
        - finished.stderr.matches("warning[W305]").count();
    assert_eq!(
        (finished.code, warnings),
        (0, 0),
        "{edges}\n{}",
        finished.stderr
    );
    let block = finished
        .stdout
        .split("state s {\n")
        .nth(1)
        .unwrap()
        .split("\n  }")
        .next()
        .unwrap();
    block.split_whitespace().collect::<Vec<&str>>().join(" ")
}

#[test]
fn each_kind_of_label() {
    for (label, expected) in [
        (r#""a/x""#, "?a !x -> s"),
        (r#"" a  / x/y ""#, r#"?a !"x/y" -> s"#),
        (r#""A+B(1,0)/X|Y""#, r#"?"A+B(1,0)" !"X|Y" -> s"#),
        (r#""a/""#, "?a -> s"),
        (r#""i/tau""#, "?i !tau -> s"),
        (r#""ready?/no""#, r#"?"ready?" !no -> s"#),
        (r#""?a / !x""#, "?a !x -> s"),
        (r#""a/x\nb/y""#, "?a !x -> s ?b !y -> s"),
        (r#""a /\nx""#, "?a !x -> s"),
        (r#""?a""#, "?a -> s"),
        ("<?a&#160;!x>", "?a !x -> s"),
        (r#""a?""#, "?a -> s"),
        (r#""x!""#, "!x -> s"),
        (r#""!HTTP/1.1""#, r#"!"HTTP/1.1" -> s"#),
        (r#""?a | ?b !x !y""#, "?_ !x !y -> s"),
        ("tau", "tau -> s"),
        ("<<b>?a</b>>", "?a -> s"),
        ("<a | b<br />x / y>", r#"?_ !"x / y" -> s"#),
        ("<<b>a</b>/&#120;&amp;&eacute;>", r#"?a !"x&é" -> s"#),
        (
            "<<TABLE>\n<TR><TD>a/b</TD><TD>/</TD><TD>x</TD></TR><TR><TD>c</TD><TD>/</TD><TD>y</TD></TR></TABLE>>",
            r#"?"a/b" !x -> s ?c !y -> s"#,
        ),
    ] {
        assert_eq!(
            printed(&format!("s -> s [label={label}]"), &[]),
            expected,
            "{label}"
        );
    }
}

#[test]
fn options_for_silent_and_compound_outputs() {
    let edges = r#"s -> s [label="a/X & None & Y__Z"] s -> s [label="b/None"]"#;
    assert_eq!(
        printed(edges, &[]),
        r#"?a !"X & None & Y__Z" -> s ?b !None -> s"#
    );
    let options = [
        "--silent",
        "None",
        "--split-outputs",
        "&",
        "--split-outputs",
        "__",
    ];
    assert_eq!(printed(edges, &options), "?a !X !Y !Z -> s ?b -> s");
}

#[test]
fn patterns_classify_whole_unmarked_labels() {
    let edges =
        r#"s -> t [label="GET /"] t -> s [label=ok] s -> s [label=think] s -> s [label="!GET /"]"#;
    let options = [
        "--input-pattern",
        "GET .*|k",
        "--output-pattern",
        "ok",
        "--internal-pattern",
        "th.*",
    ];
    assert_eq!(
        printed(edges, &options),
        r#"?"GET /" -> t tau -> s !"GET /" -> s"#
    );

    assert_eq!(
        printed(
            r#"s -> s [label="coin/tea!"] s -> s [label=tau]"#,
            &["--input-pattern", "coin.*"]
        ),
        r#"?coin !"tea!" -> s tau -> s"#
    );

    let model = "des (0, 2, 2)\n(0, coin, 1)\n(1, tea, 0)\n";
    let unsettled = run_on("m.aut", model, &["import", "--input-pattern", "coin"]);
    assert!(
        unsettled.code == 1
            && unsettled.stderr.contains("`tea`")
            && unsettled.stderr.contains("--output-pattern"),
        "{unsettled:?}"
    );
    assert!(
        run_on(
            "m.aut",
            model,
            &["import", "--input-pattern", ".*", "--output-pattern", "tea"]
        )
        .stderr
        .contains("matches both")
    );
    assert_eq!(
        run_on("m.aut", model, &["import", "--input-pattern", "a)(b"]).code,
        2
    );
}

#[test]
fn each_mark_of_the_start() {
    for (marks, warnings) in [
        ("__start0 -> b [label=<junk<br/>x>]", ""),
        ("init [shape=point] init -> b", ""),
        (r#""" [shape=none] "" -> b"#, ""),
        ("b [color=red] a [shape=doublecircle]", ""),
        ("node [shape=doublecircle] b node [shape=circle]", ""),
        (r#"b -> b [label="c/x"] a, b [shape=doublecircle]"#, "W301"),
    ] {
        let text = format!(r#"digraph {{ {marks}; a -> b [label="i/x"] b -> a [label="i/y"] }}"#);
        let read = spec(&text);
        assert_eq!(
            (read.state_name(read.initial()), codes(&text).as_str()),
            (Some("b"), warnings),
            "{marks}"
        );
        assert_eq!(
            read.states()
                .filter(|&state| read.state_name(state).is_some())
                .count(),
            2,
            "{marks}"
        );
    }
    let model = r#"digraph { __start0 -> 1; 2 [label=s7]; 1 -> 2 [label="a/x"] }"#;
    assert!(
        run_on("m.dot", model, &["import", "--initial", "2"])
            .stdout
            .contains("initial 2")
    );
    assert!(
        run_on("m.dot", model, &["import", "--initial", "s7"])
            .stdout
            .contains("initial 2")
    );
    assert_eq!(
        run_on("m.dot", model, &["import", "--initial", "3"]).code,
        2
    );
}

#[test]
fn captions_name_the_states_when_they_can() {
    let named = spec(
        "digraph {\n n1 [label=Idle]\n n2 [label=\"In\\nuse\"]\n\n n1 -> n2 [label=\"a/x\"] }",
    );
    assert_eq!(
        named
            .states()
            .map(|state| named.describe(state))
            .collect::<Vec<String>>(),
        ["Idle", "In use", "Idle ?a"]
    );
    assert_eq!(
        named
            .states()
            .map(|state| named.state_line(state))
            .collect::<Vec<u32>>(),
        [2, 3, 5]
    );
    assert!(
        named
            .transitions()
            .iter()
            .all(|transition| transition.line == 5)
    );
    let broken =
        spec("digraph { /*\n*/ a [x=\"\n\" +\n\"\\\n\" y=<\n>] // c\n a -> a [label=\"i/o\"] }");
    assert!(
        broken
            .transitions()
            .iter()
            .all(|transition| transition.line == 7)
    );
    let clash = spec(r#"digraph { n1 [label=Busy] n2 [label=Busy] n1 -> n2 [label="a/x"] }"#);
    assert_eq!(
        (
            clash.state_name(clash.initial()),
            clash.state_doc(clash.initial())
        ),
        (Some("n1"), Some("Busy"))
    );
}

#[test]
fn the_whole_of_dot_and_aut() {
    for name in ["everything.dot", "everything.aut"] {
        let finished = expect(0, iotsc().arg("import").arg(sample(name)));
        assert_eq!(finished.stderr, "");
        insta::assert_snapshot!(name, finished.stdout);
    }
}

#[test]
fn defaults_are_scoped_and_a_subgraph_can_be_opened_again() {
    let edges = r#"edge [label="a/x"] subgraph g { edge [label="b/y"] t } s -> t subgraph g { s -> u } edge [label="c/z"] s -> subgraph g {}"#;
    assert_eq!(
        printed(edges, &[]),
        "?a !x -> t ?b !y -> u ?c !z -> s ?c !z -> t ?c !z -> u"
    );
    assert_eq!(
        printed(r#"t -> s [label="a/x" dir=back]"#, &[]),
        "?a !x -> t"
    );
}

#[test]
fn quiescence_edges_keep_their_meaning() {
    let model = |edges: &str| {
        spec(&format!(
            r#"digraph {{ __start0 -> s s -> s [label="!x"] s -> s [label="?a"] {edges} }}"#
        ))
    };
    let maybe = "spec S { inputs a outputs x initial s state s { !x -> s ?a -> s tau -> q } state q { ?a -> s } }";
    assert_same_traces(&model("s -> s [label=QUIESCENCE]"), maybe);
    assert_same_traces(
        &model(r#"s -> q [label=QUIESCENCE] q -> q [label=QUIESCENCE] q -> s [label="?a"]"#),
        maybe,
    );
}

#[test]
fn broken_models_are_refused() {
    for (text, expected) in [
        ("graph { a -- b }", "E301"),
        ("digraph { a -- b }", "E301"),
        ("digraph { a -> b [label=\"a/x\"]", "E301"),
        ("digraph { a -> b [label=\"a/x] }", "E002"),
        ("digraph { a } digraph { b }", "E301"),
        ("digraph { }", "E105"),
        (
            "digraph { __start0 -> a a -> b b -> a [label=\"/x\"] }",
            "E302 E302",
        ),
        ("des (0, 1)", "E301"),
        (
            "des (0, 2, 2)\n(0, ?a, 1) (1, !x, 0)\n(0, \"?a\", 1) (1, \"!x\", 0)\n(0, ?a",
            "E301 E301 E301",
        ),
    ] {
        assert_eq!(codes(text), expected, "{text}");
    }
}

#[test]
fn import_never_replaces_what_a_user_wrote() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("out.iots");
    let import = |code: i32, more: &[&str]| {
        expect(
            code,
            iotsc()
                .arg("import")
                .arg(sample("everything.aut"))
                .arg("-o")
                .arg(&out)
                .args(more),
        )
    };
    assert_eq!(import(0, &[]).stdout, "");
    import(0, &[]);
    let edited = fs::read_to_string(&out).unwrap() + "// mine\n";
    fs::write(&out, &edited).unwrap();
    assert!(import(2, &[]).stderr.contains("--force"));
    expect(
        2,
        iotsc()
            .arg("import")
            .arg(&out)
            .arg("-o")
            .arg(&out)
            .arg("--force"),
    );
    assert_eq!(fs::read_to_string(&out).unwrap(), edited);
    import(0, &["--force"]);
    assert!(!fs::read_to_string(&out).unwrap().contains("mine"));
}

#[test]
fn the_public_models_have_their_sizes_and_survive_printing() {
    let Some(folder) = corpus() else { return };
    let table = fs::read_to_string(folder.join("SOURCES.tsv")).unwrap();
    for row in table
        .lines()
        .skip(1)
        .map(|line| line.split('\t').collect::<Vec<&str>>())
    {
        let text = iots_lang::decode(fs::read(folder.join(row[0])).unwrap())
            .unwrap()
            .text;
        let read = laws::reading(&Source::new(row[0], text), &Options::default()).unwrap();
        if row[1] != "-" {
            let states = read
                .states()
                .filter(|&state| read.state_name(state).is_some())
                .count();
            let found = [
                states.to_string(),
                read.alphabet().inputs().len().to_string(),
                read.describe(read.initial()),
            ];
            assert_eq!(found, row[1..4], "{}", row[0]);
        }
        if read.transitions().len() < 5_000 {
            laws::printing(&read);
        }
    }
}
