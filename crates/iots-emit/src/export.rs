//! Writing a suite into a folder, in several formats at once.

use std::hash::Hash;
use std::path::{Path, PathBuf};

use iots_core::{Analysis, Spec, Suite};
use xxhash_rust::xxh3::Xxh3;

use crate::folder::Folder;
use crate::{Error, Format, json, traces};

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
        let formats: Vec<Format> =
            Format::ALL.iter().copied().filter(|format| options.formats.contains(format)).collect();
        if formats.contains(&Format::Traces) {
            traces::check(self.suite, self.analysis.model())?;
        }
        let mut folder: Folder = Folder::open(path)?;
        let mut written: Written = Written::default();
        for &format in &formats {
            let made: String = match format {
                Format::Json => {
                    folder.stream("suite.json", |out| json::write(self.suite, out))?;
                    "suite.json".to_owned()
                }
                Format::Traces => traces::export(self.suite, &mut folder)?,
                _ => return Err(Error::refused(format!("`{format}` has not landed yet"), "use json or traces")),
            };
            written.formats.push((format, made));
        }
        folder.commit(self.fingerprint(), &formats, &options.sources, &mut written)?;
        Ok(written)
    }

    /// Tells whether the files of an earlier export are of this suite, without making its tests.
    fn fingerprint(&self) -> u64 {
        let spec: &Spec = self.analysis.model().spec();
        let mut hasher: Xxh3 = Xxh3::new();
        (env!("CARGO_PKG_VERSION"), spec.name(), spec.doc(), spec.initial()).hash(&mut hasher);
        (self.suite.guarantee().to_string(), self.suite.len(), self.suite.input_symbols()).hash(&mut hasher);
        for action in spec.alphabet().inputs().iter().chain(spec.alphabet().outputs()) {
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
        hasher.digest()
    }
}
