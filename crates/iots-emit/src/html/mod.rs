//! `report.html`: one page that works offline, for reviewing a suite and the results of a run.
//!
//! The spec's diagram is laid out here. The tests are stored as data, and the page draws the one that is picked.

mod data;
mod header;
mod mistiming;
mod requirements;
mod results;

pub use results::{Failure, Results, Verdict};

use std::sync::Arc;

use iots_core::{Analysis, Suite};

use crate::diagram::chains::Chains;
use crate::diagram::spec;
use crate::diagram::view::View;
use crate::svg::layout::Engines;
use crate::svg::{self, picture};
use crate::text::{count, xml};
use crate::{Error, Format, Options, limits};

/// A page about a suite.
#[derive(Debug)]
pub struct Report<'a> {
    suite: &'a Suite,
    results: Option<&'a Results>,
    notes: Vec<String>,
    adaptive: Option<Adaptive>,
}

/// What an adaptive run has earned, in words.
#[derive(Debug)]
struct Adaptive {
    bound: String,
    unreached: Vec<String>,
}

impl<'a> Report<'a> {
    /// A page without results or notes.
    pub fn new(suite: &'a Suite) -> Self {
        Self {
            suite,
            results: None,
            notes: Vec::new(),
            adaptive: None,
        }
    }

    /// Adds the verdicts, coverage and failures of a run of this suite.
    pub fn results(self, results: &'a Results) -> Self {
        Self {
            results: Some(results),
            ..self
        }
    }

    /// Says that the results are those of an adaptive run, and that the suite holds the tests that it chose. The
    /// suite's own guarantee is then left out. In its place stands `bound`, a sentence that says what bound the run has
    /// earned, or that it has earned none. `unreached` has a line of plain text for each state that it never reached.
    pub fn adaptive(self, bound: impl Into<String>, unreached: Vec<String>) -> Self {
        Self {
            adaptive: Some(Adaptive {
                bound: bound.into(),
                unreached,
            }),
            ..self
        }
    }

    /// Adds the notes on the spec. Each is plain text, whose first line is its headline.
    pub fn notes(self, notes: Vec<String>) -> Self {
        Self { notes, ..self }
    }

    /// Refuses a suite that is too large for a page, without making the page.
    pub fn check(&self) -> Result<(), Error> {
        limits::check(&[Format::Html], self.suite, &Options::default())
    }

    /// The page.
    pub fn render(&self) -> Result<String, Error> {
        self.check()?;
        let options = Options::default();
        let analysis = self
            .suite
            .model()
            .and_then(|model| Analysis::new(Arc::clone(model.spec())).ok());
        self.render_with(
            analysis.as_ref(),
            &options,
            &mut Engines::new(options.layout),
        )
    }

    pub(crate) fn render_with(
        &self,
        analysis: Option<&Analysis>,
        options: &Options,
        engines: &mut Engines,
    ) -> Result<String, Error> {
        let shown = analysis.map(|analysis| {
            let chains = Chains::new(analysis.model().spec());
            let view = View::new(analysis.model().spec(), &chains, options.expanded);
            (analysis, chains, view)
        });
        let diagram = match &shown {
            None => "<p>This saved suite does not include its spec, so there is no diagram.</p>"
                .to_owned(),
            Some((_, _, view)) if limits::check_drawing(view, options).is_err() => {
                format!(
                    "<p>With {}, the spec is too large to draw.</p>",
                    count(view.states.len(), "state")
                )
            }
            Some((analysis, _, view)) => {
                let draw = if spec::is_large(view) && !options.all_arrows {
                    spec::cards
                } else {
                    spec::graph
                };
                let diagrams = [draw(analysis.model().spec(), view)];
                engines
                    .place(&diagrams)?
                    .iter()
                    .map(|placement| picture::inline(&diagrams[0], placement))
                    .collect()
            }
        };
        let spec = shown.as_ref().map(|(analysis, chains, view)| data::Shown {
            analysis,
            chains,
            view,
        });
        Ok(format!(
            concat!(include_str!("head.html"), include_str!("page.html")),
            title = xml(self.suite.name()),
            style = [
                svg::STYLE,
                include_str!("page.css"),
                include_str!("requirements.css")
            ]
            .concat(),
            header = self.header(),
            diagram = diagram,
            // Inside a script element, only `<` can end the text early.
            data = data::collect(self.suite, spec, self.results).replace('<', "\\u003c"),
            script = [
                include_str!("draw.js"),
                include_str!("timeline.js"),
                include_str!("data.js"),
                include_str!("detail.js"),
                include_str!("page.js")
            ]
            .join("\n"),
        ))
    }
}
