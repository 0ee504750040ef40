//! The matrix of requirements, rules, tests and verdicts, and the list of claims.

use iots_core::Spec;
use iots_core::claims::{Claim, ClaimKind, Coverage, RequirementId};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::Report;
use super::header::details;
use crate::text::{count, visible, xml};

/// The most tests that a row of the page links to. The CSV file has all.
const MOST_LINKS: usize = 8;
const HOLDS_OF_SYSTEM: &str = "holds of the system, on the terms of the verdict above";

/// One requirement.
struct Row<'a> {
    id: &'a str,
    /// The text and the place of each rule, state and claim that has it.
    written: Vec<(String, String)>,
    tests: Vec<String>,
    verdict: &'a str,
    nevers_shown: &'a [String],
}

impl Report<'_> {
    pub(super) fn requirements(&self) -> String {
        let rows = self.rows();
        if rows.is_empty() {
            return String::new();
        }
        let table = table(
            &["Requirement", "Rules and claims", "Tests", "Verdict"],
            rows.iter().map(Row::html),
        );
        let link = format!(
            "<p><a id=\"csv\" download=\"requirements.csv\" href=\"data:text/csv;charset=utf-8,{}\">Save as CSV</a></p>",
            utf8_percent_encode(&csv(&rows), NON_ALPHANUMERIC)
        );
        details(&count(rows.len(), "requirement"), &(table + &link), false)
    }

    pub(super) fn claims(&self) -> String {
        let model = self.suite.model();
        model.map_or_else(String::new, |model| claims(model.spec()))
    }

    fn rows(&self) -> Vec<Row<'_>> {
        let Some((model, mut coverage)) = self
            .suite
            .model()
            .and_then(|model| Some((model, Coverage::new(model)?)))
        else {
            return Vec::new();
        };
        let spec = model.spec();

        let mut rows = Vec::new();
        for (id, requirement) in (0..).map(RequirementId).zip(&spec.claims().requirements) {
            let of_claims = spec
                .claims()
                .of(id)
                .map(|claim| (claim.written(), claim.line));
            let written = requirement.rules.iter().cloned().chain(of_claims);
            let result = self
                .results
                .and_then(|results| results.requirements.get(&requirement.id));
            rows.push(Row {
                id: &requirement.id,
                written: written
                    .map(|(text, line)| (text, place(spec, line)))
                    .collect(),
                tests: Vec::new(),
                verdict: result.map_or("not run", |(verdict, _)| verdict),
                nevers_shown: result.map_or(&[], |(_, names)| names),
            });
        }
        for test in self.suite.tests() {
            for id in coverage.of_test(&test) {
                rows[id.0].tests.push(test.name().to_owned());
            }
        }
        rows
    }
}

pub(super) fn claims(spec: &Spec) -> String {
    let claims = spec.claims();
    if claims.claims.is_empty() {
        return String::new();
    }

    let row = |claim: &Claim| {
        let status = match claim.kind {
            _ if !claim.holds => "could not be decided",
            ClaimKind::Scenario => "holds of the spec, and is a test",
            ClaimKind::Never => "holds of the spec, and so of a system that conforms",
            _ => "holds of the spec",
        };
        let doc = claim
            .doc
            .as_ref()
            .map(|doc| format!("<br><i>{}</i>", xml(doc)));
        format!(
            "<tr><td>{}{}</td><td>{}</td><td>{status}</td></tr>",
            code(&claim.written(), &place(spec, claim.line)),
            doc.unwrap_or_default(),
            xml(&claims.show(claim.requirements.iter().copied())),
        )
    };
    let table = table(
        &["Claim", "Requirements", "Result"],
        claims.claims.iter().map(row),
    );
    details(&count(claims.claims.len(), "claim"), &table, false)
}

impl Row<'_> {
    fn html(&self) -> String {
        let written: Vec<String> = self
            .written
            .iter()
            .map(|(text, place)| code(text, place))
            .collect();
        let link = |name: &String| format!("<a href=\"#{}\">{}</a>", xml(name), xml(name));
        let links: Vec<String> = self.tests.iter().take(MOST_LINKS).map(link).collect();
        let tests = match self.tests.len() {
            0 => "none".to_owned(),
            1..=MOST_LINKS => links.join(", "),
            all => format!("{} and {} more", links.join(", "), all - MOST_LINKS),
        };

        let shown = self
            .nevers_shown
            .iter()
            .map(|name| format!("<br><code>{}</code> {HOLDS_OF_SYSTEM}", xml(name)));
        format!(
            "<tr><th>@{}</th><td>{}</td><td>{tests}</td><td><span class=\"verdict\" data-verdict=\"{verdict}\">{verdict}</span>{}</td></tr>",
            xml(self.id),
            written.join("<br>"),
            shown.collect::<String>(),
            verdict = self.verdict,
        )
    }
}

fn table(headings: &[&str], rows: impl Iterator<Item = String>) -> String {
    let headings: String = headings
        .iter()
        .map(|own| format!("<th>{own}</th>"))
        .collect();
    let rows: String = rows.collect();
    format!(
        "<div class=\"matrix\" tabindex=\"0\"><table><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table></div>"
    )
}

fn code(text: &str, place: &str) -> String {
    format!(
        "<code>{}</code> <span class=\"line\">{}</span>",
        xml(text),
        xml(place)
    )
}

fn place(spec: &Spec, line: u32) -> String {
    match spec.locate(line) {
        (Some(file), line) => format!("{file}:{line}"),
        (None, line) => format!("line {line}"),
    }
}

/// It begins with a byte-order mark, by which spreadsheets know UTF-8.
fn csv(rows: &[Row<'_>]) -> String {
    let mut text = "\u{feff}requirement,rules and claims,tests,verdict,never claims that hold of the system\r\n".to_owned();
    for row in rows {
        let written = row
            .written
            .iter()
            .map(|(text, place)| visible(&format!("{text} ({place})")));
        let cells = [
            visible(row.id),
            written.collect::<Vec<String>>().join("\n"),
            visible(&row.tests.join(" ")),
            row.verdict.to_owned(),
            visible(&row.nevers_shown.join(" ")),
        ];
        text += &cells.map(|own| cell(&own)).join(",");
        text += "\r\n";
    }
    text
}

fn cell(text: &str) -> String {
    // A spreadsheet would take these for a formula.
    let guard = if text.starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}
