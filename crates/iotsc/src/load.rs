//! From a path to a spec, with its diagnostics printed.

use std::path::Path;
use std::sync::Arc;

use iots_core::{Analysis, Model, Spec};

use crate::console::Console;
use crate::outcome::Failure;

/// How to read a spec or a model.
#[derive(clap::Args)]
pub(crate) struct LoadArgs {}

/// A spec without errors, and its source.
pub(crate) struct Loaded {
    pub(crate) spec: Arc<Spec>,
}

/// Reads a `.iots`, `.dot` or `.aut` file, and prints its errors and warnings.
pub(crate) fn spec(_path: &Path, _args: &LoadArgs, _console: &Console) -> Result<Loaded, Failure> {
    Err(Failure::trouble("reading specs has not landed yet"))
}

/// A file's text, whatever its encoding and line ends.
pub(crate) fn text(path: &Path, _console: &Console) -> Result<String, Failure> {
    Ok(String::from_utf8_lossy(&crate::files::read(path)?).into_owned())
}

impl Loaded {
    /// Analyses the spec, and prints an error at its source.
    pub(crate) fn analyse(&self, _console: &Console) -> Result<Analysis, Failure> {
        Analysis::new(Arc::clone(&self.spec)).map_err(|error| Failure::trouble(error.to_string()))
    }

    /// Determinises it as an implementation, and prints an error at its source.
    pub(crate) fn implementation(&self, _console: &Console) -> Result<Model, Failure> {
        Model::of_implementation(Arc::clone(&self.spec)).map_err(|error| Failure::trouble(error.to_string()))
    }

    /// Prints the analysis's findings at their source.
    pub(crate) fn print_findings(&self, _analysis: &Analysis, _console: &Console) {}
}
