//! The page of a comparison: the diagram beside the list of differences. It has no script.

use iots_core::diff::{Difference, NEW, OLD};

use super::Report;
use super::wording::{Row, SIGNS};
use crate::svg;
use crate::text::{grouped, xml};

/// The most differences on the page, and the most changes for each.
const MOST_DIFFERENCES: usize = 2_000;
const MOST_CHANGES: usize = 100;

impl Report<'_> {
    pub(super) fn page(&self, diagram: &str) -> String {
        let differences = &self.comparison.differences;
        let mut list: String = differences
            .iter()
            .take(MOST_DIFFERENCES)
            .map(|own| self.item(own))
            .collect();
        if differences.len() > MOST_DIFFERENCES {
            list += &format!(
                "<li>The terminal and JSON have {} more.</li>\n",
                grouped(differences.len() - MOST_DIFFERENCES)
            );
        }
        for edit in self.edits().iter().take(MOST_DIFFERENCES) {
            let rows = table(&self.rows_of_edit(edit, MOST_CHANGES));
            list += &format!("<li><h2>{}</h2>\n{rows}</li>\n", xml(&edit.headline()));
        }
        format!(
            concat!(include_str!("../html/head.html"), include_str!("page.html")),
            old = xml(self.files[OLD]),
            new = xml(self.files[NEW]),
            style = [svg::STYLE, include_str!("page.css")].concat(),
            class = if differences.is_empty() {
                "same"
            } else {
                "different"
            },
            conclusion = self
                .conclusion()
                .iter()
                .map(|line| format!("<p>{}</p>", xml(line)))
                .collect::<String>(),
            diagram = diagram,
            list = list,
        )
    }

    fn item(&self, difference: &Difference) -> String {
        let (rows, notes) = self.rows(difference, MOST_CHANGES);
        let headline = xml(&self.headline(difference));
        let mut text = format!("<li><h2>{headline}</h2>\n{}", table(&rows));
        text.extend(notes.iter().map(|note| format!("<p>{}</p>\n", xml(note))));
        let evidence = Self::evidence(difference)
            .into_iter()
            .map(|(what, words)| format!("<dt>{what}</dt><dd>{}</dd>", unbroken(&words)));
        text + &format!("<dl>{}</dl></li>\n", evidence.collect::<String>())
    }
}

fn table(rows: &[Row]) -> String {
    let mut text = "<table>\n".to_owned();
    for row in rows {
        text += &format!(
            "<tr class=\"{}\"><td>{}</td><td>{}</td><td>{}</td></tr>\n",
            ["old", "new"][row.side],
            SIGNS[row.side],
            xml(&row.place),
            unbroken(&row.text)
        );
    }
    text + "</table>\n"
}

/// A browser would break a line between `?` and its name.
fn unbroken(text: &str) -> String {
    let word = |word: &str| {
        if word.starts_with(['?', '!']) {
            format!("<span>{}</span>", xml(word))
        } else {
            xml(word)
        }
    };
    text.split(' ').map(word).collect::<Vec<String>>().join(" ")
}
