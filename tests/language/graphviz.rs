//! The DOT reader against Graphviz itself, on generated graphs.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use fastrand::Rng;
use iots_core::{Label, Spec};
use iots_lang::{Options, Style};

use crate::helpers::{codes, rendered, source, spec};
use crate::support::{expect, have};

/// A source, a target and an input.
type Edges = BTreeSet<[String; 3]>;

const REPORT: &str = r#"BEG_G { print("graph") }
N { print("node\t", $.name, "\t", aget($, "label")) }
E { print("edge\t", tail.name, "\t", head.name, "\t", aget($, "label"), "\t", aget($, "xlabel"), "\t", aget($, "dir"),
    "\t", aget($, "style")) }"#;

struct Generator {
    rng: Rng,
    labels: u32,
}

impl Generator {
    fn pick(&mut self, choices: &[&str]) -> String {
        (*self.rng.choice(choices).unwrap()).to_owned()
    }

    fn graph(&mut self) -> String {
        let kind = self.pick(&[
            "digraph",
            "DiGraph s",
            "strict digraph",
            "STRICT digraph \"g h\"",
        ]);
        let default = if self.rng.u8(..10) > 0 {
            "edge [label=\"?first\"]"
        } else {
            ""
        };
        let attributes = "node [label=\"\"] edge [label=\"\" xlabel=\"\" dir=\"\" style=\"\"]";
        let attributes = if self.rng.bool() { attributes } else { "" };
        format!(
            "{kind} {{ {attributes} __start0 -> a; {default}\n{}}}\n",
            self.statements(0)
        )
    }

    fn statements(&mut self, depth: u32) -> String {
        let count = self.rng.u32(..if depth == 0 { 9 } else { 4 });
        let ends = [
            " ",
            ";",
            "\n",
            " ; /* } */ ",
            " // -> b\n",
            "\n# 1 \"x\"\n",
            "\u{9}",
        ];
        (0..count)
            .map(|_| self.statement(depth) + &self.pick(&ends))
            .collect()
    }

    fn statement(&mut self, depth: u32) -> String {
        match self.rng.u8(..14) {
            0 | 1 => self.pick(&["edge", "EDGE"]) + &self.edge_attributes(1),
            2 => format!("node [label=N{}x]", self.fresh()),
            3 => format!("{} [label=N{}x]", self.operand(depth), self.fresh()),
            4 => self.pick(&[
                "label = \"?graph\"",
                "graph [label=\"?graph\"]",
                "rankdir=LR",
            ]),
            5 | 6 => self.operand(depth),
            7..=9 if depth < 3 => self.subgraph(depth),
            _ => {
                let operands: Vec<String> = (0..self.rng.u8(2..4))
                    .map(|_| self.operand(depth))
                    .collect();
                operands.join(&self.pick(&[" -> ", "->"])) + &self.edge_attributes(0)
            }
        }
    }

    fn operand(&mut self, depth: u32) -> String {
        let nodes = [
            "a",
            "a",
            "b",
            "b",
            "\"a\"",
            "<b>",
            "c:n",
            "\"c\":p:sw",
            "-1.5",
            "é_2",
            "\"d \\\"e\"",
            "\"d\" + \" \\\"e\"",
        ];
        match self.rng.u8(..7) {
            0 if depth < 3 => self.subgraph(depth),
            1 => format!("{}, {}", self.pick(&nodes), self.pick(&nodes)),
            _ => self.pick(&nodes),
        }
    }

    fn subgraph(&mut self, depth: u32) -> String {
        let head = self.pick(&[
            "",
            "subgraph",
            "subgraph s",
            "subgraph s",
            "SubGraph \"s\"",
            "subgraph cluster_t",
        ]);
        format!("{head} {{ {} }}", self.statements(depth + 1))
    }

    fn edge_attributes(&mut self, least: u8) -> String {
        let attribute = |generator: &mut Self| match (generator.rng.u8(..24), generator.fresh()) {
            (0..=9, n) => format!("label=\"?i{n}\""),
            (10, n) => format!("\"label\" = \"?i\" + \"\\\n{n}\""),
            (11, n) => format!("label=<?i{n}>"),
            (12, n) => format!("label=\"\" xlabel=\"?x{n}\""),
            (13, _) => generator.pick(&["style=invis", "style=bold", "style=invis label=\"\""]),
            (14..=16, _) => generator.pick(&["dir=back", "dir=back", "dir=forward"]),
            (17..=20, _) => generator.pick(&["key=k", "key=k", "key=\"k\"", "key=j"]),
            _ => "color=blue".to_owned(),
        };
        let list = |generator: &mut Self| {
            let count = generator.rng.u8(..3);
            let items: String = (0..count)
                .map(|_| attribute(generator) + &generator.pick(&[" ", ", ", ";"]))
                .collect();
            format!(" [{}]", items.trim_end())
        };
        (0..self.rng.u8(least..3)).map(|_| list(self)).collect()
    }

    fn fresh(&mut self) -> u32 {
        self.labels += 1;
        self.labels
    }
}

/// The states' labels and the edges in a part of the report. `None` if an edge that shows has no label.
fn drawn(report: &str) -> Option<(BTreeMap<String, String>, Edges)> {
    let (mut nodes, mut edges) = (BTreeMap::new(), Edges::new());
    for line in report.lines() {
        match *line.split('\t').collect::<Vec<&str>>() {
            [_, "__start0", ..] => {}
            ["node", name, label] => _ = nodes.insert(name.to_owned(), label.to_owned()),
            ["edge", _, _, "", "", _, "invis"] => {}
            ["edge", tail, head, label, xlabel, direction, _] => {
                let input = if label.is_empty() { xlabel } else { label }.strip_prefix('?')?;
                edges.insert(
                    if direction == "back" {
                        [head, tail, input]
                    } else {
                        [tail, head, input]
                    }
                    .map(String::from),
                );
            }
            _ => panic!("{line}"),
        }
    }
    Some((nodes, edges))
}

fn edges(spec: &Spec) -> Edges {
    let name = |state| spec.state_name(state).unwrap().to_owned();
    let edge = |transition: &iots_core::Transition| {
        let Label::Input(input) = transition.label else {
            panic!("{transition:?}")
        };
        [
            name(transition.from),
            name(transition.to),
            spec.alphabet().input_name(input).to_owned(),
        ]
    };
    spec.transitions().iter().map(edge).collect()
}

#[test]
fn generated_graphs_have_the_edges_and_labels_that_graphviz_finds() {
    const GRAPHS: usize = 3000;
    if !have("gvpr") {
        return;
    }
    let mut generator = Generator {
        rng: Rng::with_seed(10),
        labels: 0,
    };
    // Two states with one label keep every state named by its id, with its label as its comment.
    let graphs: Vec<String> = (0..GRAPHS)
        .map(|_| {
            generator
                .graph()
                .replacen("__start0", "y, z [label=twin] __start0", 1)
        })
        .collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, graphs.concat()).unwrap();
    let report = expect(
        0,
        Command::new("gvpr").args(["-q", REPORT]).arg(file.path()),
    )
    .stdout;
    let reports: Vec<&str> = report.split("graph\n").skip(1).collect();
    assert_eq!(reports.len(), GRAPHS);
    let mut compared = 0;
    for (graph, report) in graphs.iter().zip(reports) {
        match (
            iots_lang::read(&source(graph), &Options::default()).compiled,
            drawn(report),
        ) {
            (Some(compiled), Some((labels, expected))) => {
                let spec = compiled.spec();
                assert_eq!(edges(spec), expected, "{graph}");
                let label = |state| {
                    (
                        spec.state_name(state).unwrap().into(),
                        spec.state_doc(state).unwrap_or("").into(),
                    )
                };
                assert_eq!(
                    spec.states()
                        .map(label)
                        .collect::<BTreeMap<String, String>>(),
                    labels,
                    "{graph}"
                );
                compared += 1;
            }
            (Some(_), None) => panic!("an edge has no label in\n{graph}"),
            (None, expected) => {
                let errors = rendered(graph, Style::Short);
                let is_right = expected.is_none() && errors.contains("this edge has no label");
                assert!(
                    is_right || errors.contains("any of several edges"),
                    "{graph}\n{errors}"
                );
            }
        }
    }
    assert!(compared > GRAPHS * 8 / 10, "{compared}");
}

#[test]
fn subgraphs_keys_and_strict_graphs() {
    for (kind, body, expected, warnings) in [
        (
            "",
            r#"subgraph s { a } edge [label="?i"] subgraph s { a -> a }"#,
            "a a i",
            "",
        ),
        (
            "",
            r#"edge [label="?j"] subgraph s { a } edge [label="?i"] subgraph s { a -> a }"#,
            "a a i",
            "",
        ),
        (
            "",
            r#"subgraph p { subgraph s { a } } subgraph q { subgraph s { b } -> c [label="?i"] }"#,
            "b c i",
            "",
        ),
        (
            "",
            r#"a -> a [key=k label="?i"] a -> a [key=k label="?j"] a -> a [key=l label="?k"]"#,
            "a a j, a a k",
            "W304",
        ),
        (
            "strict",
            r#"a -> b [label="?i"] a -> b [dir=back label="?j"]"#,
            "b a j",
            "W304",
        ),
        (
            "strict",
            r#"a -> b [label="?i"] b -> a [dir=back label="?j"]"#,
            "a b i, a b j",
            "",
        ),
        (
            "strict",
            r#"a -> b [label="?i"] edge [label="?j"] a -> b b -> a"#,
            "a b i, b a j",
            "",
        ),
        (
            "strict",
            r#"a -> b [label="?i"] a -> b [key=k label="?j"]"#,
            "a b i",
            "W304",
        ),
    ] {
        let text = format!("{kind} digraph {{ __start0 -> a {body} }}");
        let found: Vec<String> = edges(&spec(&text))
            .iter()
            .map(|edge| edge.join(" "))
            .collect();
        assert_eq!(
            (
                found.join(", ").as_str(),
                codes(&text).replace("W305", "").trim()
            ),
            (expected, warnings),
            "{body}"
        );
    }
}
