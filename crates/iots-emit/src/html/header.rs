//! The top of the page. Before a run it leads with the guarantee, and after one with the verdict.

use iots_core::{Guarantee, GuaranteeKind, Spec};

use super::{Adaptive, Report, Results, Verdict, requirements};
use crate::text::{assumptions, count, grouped, xml};

/// A longer list is folded away.
const MOST_UNFOLDED: usize = 6;

impl Report<'_> {
    pub(super) fn header(&self) -> String {
        let (suite, guarantee) = (self.suite, self.suite.guarantee());
        let size = format!(
            "<p class=\"size\">{}{}, {} input symbols</p>\n",
            if self.adaptive.is_some() {
                "An adaptive run of "
            } else {
                ""
            },
            count(suite.len(), "test"),
            grouped(suite.input_symbols() as usize),
        );
        let run = self
            .results
            .map(|results| self.run(results))
            .unwrap_or_default();
        let statement = format!(
            "<p id=\"guarantee\" class=\"{}\">{}</p>\n",
            guarantee.kind(),
            xml(&crate::text::promise(suite))
        );
        let has_bound = guarantee.kind() != GuaranteeKind::None;
        let promise = match (&self.adaptive, self.results) {
            (Some(adaptive), _) => self.earned(adaptive),
            _ if !has_bound => statement,
            (None, None) => statement + &details("What that assumes", &assumed(guarantee), false),
            (None, Some(_)) => details(
                "The suite's guarantee, and what it assumes",
                &(statement + &assumed(guarantee)),
                false,
            ),
        };
        [
            size,
            run,
            promise,
            self.requirements(),
            self.claims(),
            notes_on_spec(&self.notes),
        ]
        .concat()
    }

    /// The first line of the conclusion is the verdict, and the rest are its provisos.
    fn run(&self, results: &Results) -> String {
        let (verdict, provisos) = results
            .conclusion
            .split_once('\n')
            .unwrap_or((&results.conclusion, ""));
        let has = |wanted: Verdict| {
            results
                .verdicts
                .values()
                .any(|(verdict, _)| *verdict == wanted)
        };
        let passed = results
            .verdicts
            .values()
            .filter(|(verdict, _)| *verdict == Verdict::Pass)
            .count();
        let can_show_conformance = !results.lacks_guarantee
            && (self.adaptive.is_some() || self.suite.guarantee().kind() != GuaranteeKind::None);
        let class = if has(Verdict::Fail) || !results.failures.is_empty() {
            "failed"
        } else if can_show_conformance
            && passed >= self.suite.len()
            && passed == results.verdicts.len()
        {
            "passed"
        } else {
            "unsettled"
        };
        format!(
            "<div id=\"run\" class=\"{class}\"><h2>{}</h2><pre>{}</pre><p id=\"tally\"></p></div>\n",
            if verdict.is_empty() {
                "This run".to_owned()
            } else {
                xml(verdict)
            },
            lines(provisos)
        )
    }

    fn earned(&self, Adaptive { bound, unreached }: &Adaptive) -> String {
        let bound = format!(
            "<p id=\"guarantee\" class=\"earned\">{}</p>\n",
            lines(bound)
        );
        // The run's conclusion gives the bound already, or says why there is none.
        let is_said = self
            .results
            .is_some_and(|results| !results.conclusion.is_empty());
        let (mut text, folded) = if is_said {
            (String::new(), bound)
        } else {
            (bound, String::new())
        };
        if !unreached.is_empty() {
            let summary = format!(
                "{} that the run never reached",
                count(unreached.len(), "state")
            );
            let list = format!("<ul id=\"unreached\">{}</ul>", items(unreached));
            text += &details(&summary, &list, unreached.len() <= MOST_UNFOLDED);
        }
        text + &details(
            "What a bound assumes",
            &(folded + &assumed(self.suite.guarantee())),
            false,
        )
    }
}

/// The top of a page that has no tests.
pub(super) fn of_spec(spec: &Spec, notes: &[String]) -> String {
    let size = "<p class=\"size\">The spec alone, with no suite</p>\n".to_owned();
    [size, requirements::claims(spec), notes_on_spec(notes)].concat()
}

fn notes_on_spec(notes: &[String]) -> String {
    if notes.is_empty() {
        return String::new();
    }
    let note = |note: &String| {
        let (headline, rest) = note.split_once('\n').unwrap_or((note, ""));
        format!(
            "<li><details><summary>{}</summary><pre>{}</pre></details></li>",
            xml(headline),
            lines(rest)
        )
    };
    details(
        &format!("{} on the spec", count(notes.len(), "note")),
        &format!(
            "<ul id=\"notes\">{}</ul>",
            notes.iter().map(note).collect::<String>()
        ),
        false,
    )
}

fn assumed(guarantee: Guarantee) -> String {
    format!(
        "<p>An input state is one that takes inputs. The spec has {}. The bound holds provided that the \
         implementation</p><ul>{}</ul>",
        grouped(guarantee.input_states),
        items(&assumptions(guarantee))
    )
}

pub(super) fn details(summary: &str, content: &str, is_open: bool) -> String {
    format!(
        "<details{}><summary>{summary}</summary>{content}</details>\n",
        if is_open { " open" } else { "" }
    )
}

fn items(texts: &[impl AsRef<str>]) -> String {
    texts
        .iter()
        .map(|text| format!("<li>{}</li>", xml(text.as_ref())))
        .collect()
}

fn lines(text: &str) -> String {
    text.lines().map(xml).collect::<Vec<String>>().join("\n")
}
