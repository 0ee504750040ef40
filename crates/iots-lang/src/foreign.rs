//! Telling a file in a format that is not read from a broken one.

use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::read::{Format, first_word};
use crate::source::{Source, Span};
use crate::syntax::name::is_blank;

/// Each format's name, its extensions, and what one of its first lines begins with.
const FORMATS: [(&str, &[&str], &[&str]); 15] = [
    (
        "a Mermaid flowchart",
        &[],
        &[
            "flowchart ",
            "graph TD",
            "graph TB",
            "graph LR",
            "graph RL",
            "graph BT",
        ],
    ),
    (
        "a Mermaid diagram of sequences or classes",
        &[],
        &["sequenceDiagram", "classDiagram"],
    ),
    ("an SCXML document", &["scxml"], &["<scxml"]),
    ("a GraphML document", &["graphml"], &["<graphml"]),
    ("a draw.io diagram", &["drawio"], &["<mxfile"]),
    ("an SVG image", &["svg"], &["<svg"]),
    ("an XML document", &["xml", "xmi", "jff", "uml"], &["<?xml"]),
    ("a JSON document", &["json"], &["{\"", "[{"]),
    ("a YAML document", &["yaml", "yml"], &["%YAML"]),
    ("a TOML document", &["toml"], &[]),
    ("a Markdown document", &["md"], &["```"]),
    (
        "a state table in the KISS2 format",
        &["kiss", "kiss2"],
        &[".i "],
    ),
    (
        "a process specification in TorXakis, mCRL2, LOTOS or Promela",
        &["txs", "mcrl2", "lotos", "lnt", "pml"],
        &[],
    ),
    (
        "a spreadsheet or an archive",
        &["xlsx", "xls", "ods", "zip"],
        &["PK\u{3}\u{4}"],
    ),
    (
        "a PDF document or an image",
        &["pdf", "png", "jpg", "jpeg"],
        &["%PDF-"],
    ),
];

const FORMATS_READ: &str = "the formats of specs and models are `.iots`, Graphviz DOT (`.dot`), Aldebaran (`.aut`), \
    tables (`.csv`), state diagrams of Mermaid (`.mmd`) and PlantUML (`.puml`), and `.fsm`";

/// The errors of a file that could not be read or, if it is known as something else, one that says so.
pub(crate) fn explain(source: &Source, diagnostics: Diagnostics) -> Vec<Diagnostic> {
    recognise(source).map_or_else(|| diagnostics.finish(), |error| vec![error])
}

fn recognise(source: &Source) -> Option<Diagnostic> {
    let (text, word) = (source.text(), first_word(source.text()));
    let refuse =
        |message: String, at: Span| Diagnostic::new(Code::FOREIGN_FORMAT, message).label(at, "");
    let (written, named) = (Format::by_content(text), Format::of(source));
    let has_keyword = matches!(named, Format::Iots | Format::Dot | Format::Aut);
    let is_table = matches!(named, Format::Table | Format::Fsm);
    match written {
        // Mermaid's flowcharts begin with this word too, and the title of a table with any.
        _ if word.text == "graph" || (is_table && Format::by_first_word(word.text).is_some()) => {}
        // A spec with a slip in its first word may hold anything in its comments.
        Some(Format::Mermaid | Format::PlantUml | Format::Table)
            if has_keyword && text.lines().any(is_ours) => {}
        Some(written) if written != named => {
            let message = format!(
                "this is {}, but its extension says {}",
                written.noun(),
                named.noun()
            );
            return Some(
                refuse(message, word.span)
                    .help(format!("rename it to end in `.{}`", written.extension())),
            );
        }
        Some(_) => return None,
        None => {}
    }
    let mut offset = 0;
    let lines = text.split_inclusive('\n').map(|line| {
        offset += line.len();
        let start = offset - line.trim_start_matches(is_blank).len();
        Span::new(start, start + line.trim_matches(is_blank).len())
    });
    let lines: Vec<Span> = lines
        .filter(|line| !line.range().is_empty())
        .take(8)
        .collect();
    if named == Format::Fsm && word.text == "{" {
        return None;
    }
    let by_line = FORMATS.iter().find_map(|(name, _, starts)| {
        let begins = |line: &&Span| starts.iter().any(|start| line.of(text).starts_with(start));
        Some((
            *name,
            *lines
                .iter()
                .find(begins)
                .filter(|_| !lines.iter().any(|line| is_ours(line.of(text))))?,
        ))
    });
    let first = lines.first().copied().unwrap_or_default();
    let by_extension = || {
        let extension = source.extension()?;
        FORMATS
            .iter()
            .find(|(_, extensions, _)| extensions.contains(&extension.as_str()))
            .map(|(name, ..)| (*name, first))
    };
    let by_brace = || {
        (first.of(text) == "{" && lines.get(1)?.of(text).starts_with('"'))
            .then_some(("a JSON document", first))
    };
    let (name, at) = by_line.or_else(by_extension).or_else(by_brace)?;
    Some(refuse(format!("this is {name}, which `iotsc` does not read"), at).help(FORMATS_READ))
}

fn is_ours(line: &str) -> bool {
    ["spec ", "digraph", "des "]
        .iter()
        .any(|word| line.trim_start().starts_with(word))
}
