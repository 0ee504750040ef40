//! `report.html`: one page that works offline, for reviewing a suite and the results of a run.
//!
//! A spec alone has the same page, without the tests. The spec's diagram is laid out here.
//! The tests are stored as data, and the page draws the one that is picked.

mod data;
mod flat;
mod header;
mod mistiming;
mod requirements;
mod results;
mod table;
mod walk;

pub use results::{Failure, Results, Verdict};

use std::sync::Arc;

use iots_core::{Analysis, Spec, Suite};

use crate::diagram::chains::Chains;
use crate::diagram::spec;
use crate::diagram::view::View;
use crate::svg::layout::Engines;
use crate::svg::{self, picture};
use crate::text::{count, xml};
use crate::{Error, Format, Options, limits};
use flat::Flat;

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
        limits::check(&[Format::Html], self.suite, None, &Options::default())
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
        let mut page = Page {
            title: self.suite.name(),
            kind: "test suite",
            header: self.header(),
            diagram: "<p>This saved suite does not include its spec, so there is no diagram.</p>"
                .to_owned(),
            flat: None,
        };
        let Some(analysis) = analysis else {
            return Ok(page.render(&data::collect(self.suite, None, self.results)));
        };

        let spec = analysis.model().spec();
        let chains = Chains::new(spec);
        let view = View::new(spec, &chains, options)?;
        page.diagram = diagram(spec, &view, options, engines)?;
        page.flat = Some(Flat::new(spec, options)?);
        let shown = data::Shown {
            analysis,
            chains: &chains,
            view: &view,
        };
        Ok(page.render(&data::collect(self.suite, Some(shown), self.results)))
    }
}

/// The page about a spec that has no suite.
pub(crate) fn of_spec(
    spec: &Spec,
    options: &Options,
    engines: &mut Engines,
) -> Result<String, Error> {
    let view = View::new(spec, &Chains::new(spec), options)?;
    let page = Page {
        title: spec.name(),
        kind: "spec",
        header: header::of_spec(spec, &options.notes),
        diagram: diagram(spec, &view, options, engines)?,
        flat: Some(Flat::new(spec, options)?),
    };
    Ok(page.render(&data::without_suite(spec, &view)))
}

fn diagram(
    spec: &Spec,
    view: &View,
    options: &Options,
    engines: &mut Engines,
) -> Result<String, Error> {
    if limits::check_drawing(view, options).is_err() {
        let states = count(view.states.len(), "state");
        return Ok(format!(
            "<p>With {states}, the spec is too large to draw.</p>"
        ));
    }

    let diagrams = [spec::whole(spec, view, options.all_arrows)];
    let placements = engines.place(&diagrams)?;
    let picture = |placement| picture::inline(&diagrams[0], placement);
    Ok(placements.iter().map(picture).collect())
}

/// The parts of a page. `header` and `diagram` are HTML.
struct Page<'a> {
    title: &'a str,
    kind: &'a str,
    header: String,
    diagram: String,
    flat: Option<Flat<'a>>,
}

impl Page<'_> {
    fn render(&self, data: &str) -> String {
        let flat = self.flat.as_ref();
        // Inside a script element, only `<` can end the text early.
        let embedded = |json: &str| json.replace('<', "\\u003c");
        format!(
            concat!(include_str!("head.html"), include_str!("page.html")),
            title = xml(self.title),
            kind = self.kind,
            style = [
                svg::STYLE,
                include_str!("page.css"),
                include_str!("requirements.css")
            ]
            .concat(),
            header = self.header,
            diagram = self.diagram,
            table = flat.map(table::table).unwrap_or_default(),
            data = embedded(data),
            flat = embedded(&flat.map(walk::data).unwrap_or_default().to_string()),
            script = [
                include_str!("draw.js"),
                include_str!("timeline.js"),
                include_str!("data.js"),
                include_str!("detail.js"),
                include_str!("walk.js"),
                include_str!("page.js")
            ]
            .join("\n"),
        )
    }
}
