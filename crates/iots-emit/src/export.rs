//! Writing a suite into a folder, in several formats at once.

use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};

use iots_core::{Analysis, Suite};
use xxhash_rust::xxh3::Xxh3;

use crate::diagram::gallery::Gallery;
use crate::folder::{Folder, Stale};
use crate::html::Report;
use crate::served::Served;
use crate::svg::layout::Engines;
use crate::{Error, Format, dot, json, limits, mermaid, proof, rust, svg, text, traces, ttcn3};

/// A suite, with the analysis that it came from.
#[derive(Clone, Copy, Debug)]
pub struct Export<'a> {
    analysis: &'a Analysis,
    suite: &'a Suite,
}

/// What to write.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The formats.
    pub formats: Vec<Format>,
    /// Files that are never replaced or removed, even if an earlier export wrote them: the spec's source.
    pub sources: Vec<PathBuf>,
    /// The notes on the spec, for the page. See [`Report::notes`].
    pub notes: Vec<String>,
    /// Draws a state for each valuation of the variables, instead of the spec as written.
    pub expanded: bool,
    /// The variables by whose values the spec is drawn. An empty list draws it as written. `None` chooses some if the
    /// spec's states are in its variables.
    pub view: Option<Vec<String>>,
    /// Draws tests with one arrow an event, and an arrow to `fail` from each node that observes.
    pub explicit_fail: bool,
    /// Draws every transition as an arrow, even in a large spec.
    pub all_arrows: bool,
    /// States whose neighbourhoods are drawn, and whose preambles and separators come first.
    pub focus: Vec<String>,
    /// What places the parts of a picture.
    pub layout: Layout,
    /// A target file. The Rust adapter and the TTCN-3 configuration then reach its system through `iotsc serve`.
    pub target: Option<PathBuf>,
}

/// What places the parts of a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// Graphviz if its `dot` is on the path and works, or else the embedded engine.
    #[default]
    Auto,
    /// Graphviz.
    Graphviz,
    /// The embedded engine, which gives the same picture on every machine.
    Embedded,
}

/// What an export did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Written {
    /// For each format, what was made, in words.
    pub formats: Vec<(Format, String)>,
    /// The number of files made.
    pub files: usize,
    /// The number of stale files removed.
    pub removed: usize,
    /// What the user should know.
    pub warnings: Vec<String>,
}

impl<'a> Export<'a> {
    /// An export of a suite that `analysis` made.
    pub fn new(analysis: &'a Analysis, suite: &'a Suite) -> Self {
        Self { analysis, suite }
    }

    /// Writes into a folder, and removes what earlier exports left there that is now stale. A file that
    /// someone else wrote or edited is never touched. Nothing changes until every file has been made.
    pub fn write(&self, path: &Path, options: &Options) -> Result<Written, Error> {
        let formats: Vec<Format> = Format::ALL
            .iter()
            .copied()
            .filter(|format| options.formats.contains(format))
            .collect();
        if formats.contains(&Format::Traces) {
            traces::check(self.suite, self.analysis.model())?;
        }
        limits::check(&formats, self.suite, Some(self.analysis), options)?;
        let spec = self.analysis.model().spec();
        let gallery = || Gallery::new(spec, Some((self.analysis, self.suite)), options);
        let mut engines = Engines::new(options.layout);
        let mut folder = Folder::open(path)?;
        let target = options.target.as_deref();
        let mut served = target.map(|file| Served::new(file, path)).transpose()?;
        let mut written = Written::default();
        for &format in &formats {
            let made = match format {
                Format::Dot => dot::export(&gallery()?, &text::statement(self.suite), &mut folder)?,
                Format::Svg => {
                    let gallery = gallery()?;
                    limits::check_drawing(&gallery.view, options)?;
                    svg::export(
                        &gallery,
                        &text::statement(self.suite),
                        &mut engines,
                        &mut folder,
                    )?
                }
                Format::Html => {
                    let report = Report::new(self.suite).notes(options.notes.clone());
                    folder.text(
                        "report.html",
                        &report.render_with(Some(self.analysis), options, &mut engines)?,
                    )?;
                    "report.html".to_owned()
                }
                Format::Mermaid => {
                    let view = gallery()?.view;
                    limits::check_drawing(&view, options)?;
                    mermaid::export(
                        self.analysis.model().spec(),
                        &view,
                        options.expanded,
                        &mut folder,
                        &mut written,
                    )?
                }
                Format::Json => {
                    folder.stream("suite.json", |out| json::write(self.suite, out))?;
                    "suite.json".to_owned()
                }
                Format::Traces => traces::export(self.suite, &mut folder)?,
                Format::Proof => proof::export(self.suite, &mut folder)?,
                Format::Ttcn3 => ttcn3::export(
                    self.suite,
                    self.analysis.model(),
                    served.as_mut(),
                    &mut folder,
                )?,
                Format::Rust => rust::export(
                    self.suite,
                    self.analysis.model(),
                    served.as_mut(),
                    &mut folder,
                )?,
            };
            written.formats.push((format, made));
        }
        written.warnings.extend(engines.warning);
        let stale = Stale::OfOtherSuites {
            suite: self.fingerprint(),
            formats: &formats,
        };
        folder.commit(stale, &options.sources, &mut written)?;
        if let Some(served) = served {
            written.warnings.extend(served.warnings(path));
        }
        Ok(written)
    }

    /// Tells whether the files of an earlier export are of this suite, without making its tests.
    fn fingerprint(&self) -> u64 {
        let spec = self.analysis.model().spec();
        let mut hasher = Buffered {
            hasher: Xxh3::new(),
            pending: Vec::new(),
        };
        (
            env!("CARGO_PKG_VERSION"),
            spec.name(),
            spec.doc(),
            spec.initial(),
        )
            .hash(&mut hasher);
        (
            text::statement(self.suite),
            self.suite.len(),
            self.suite.input_symbols(),
        )
            .hash(&mut hasher);
        for action in spec
            .alphabet()
            .inputs()
            .iter()
            .chain(spec.alphabet().outputs())
        {
            (&action.name, &action.signature.doc).hash(&mut hasher);
        }
        for state in spec.states() {
            if let Some(name) = spec.state_name(state) {
                (state, name, spec.state_doc(state)).hash(&mut hasher);
            }
        }
        for transition in spec.transitions() {
            (transition.from, transition.label, transition.to).hash(&mut hasher);
        }
        let timing = spec.written().timing();
        if !timing.is_empty() {
            (&timing.timers, &timing.restarts, &timing.deadlines).hash(&mut hasher);
        }
        hasher.finish()
    }
}

/// A hasher that is given many small numbers, and passes them on in blocks.
struct Buffered {
    hasher: Xxh3,
    pending: Vec<u8>,
}

impl Hasher for Buffered {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        const BLOCK: usize = 1 << 14;
        self.pending.extend_from_slice(bytes);
        if self.pending.len() >= BLOCK {
            self.hasher.update(&self.pending);
            self.pending.clear();
        }
    }

    fn finish(&self) -> u64 {
        let mut hasher = self.hasher.clone();
        hasher.update(&self.pending);
        hasher.digest()
    }
}
