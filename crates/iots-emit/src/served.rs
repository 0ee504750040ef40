//! What the Rust and TTCN-3 exports share when `iotsc serve` connects them to a target file.

use std::fs;
use std::path::{Path, PathBuf};

use iots_core::Suite;
use iots_core::wording::is_hidden;

use crate::folder::Folder;
use crate::{Error, json};

/// The spec as `iotsc serve` reads it, beside the tests.
pub(crate) const SPEC_FILE: &str = "served.json";

/// A target file, as the tests of one export reach it.
pub(crate) struct Served {
    /// Its path from `rust/` and from `ttcn3/`.
    pub(crate) target: String,
    /// Each file that is to name it, with the text that does so there.
    mentions: Vec<(String, String)>,
}

impl Served {
    /// `root` is the output folder, and exists.
    pub(crate) fn new(target: &Path, root: &Path) -> Result<Self, Error> {
        // The file itself may be a link. Its commands run in the folder of that link.
        let folder = match target.parent() {
            Some(parent) if !parent.as_os_str().is_empty() => parent,
            _ => Path::new("."),
        };
        let folder = fs::canonicalize(folder).map_err(Error::file("read", target))?;
        let root = fs::canonicalize(root).map_err(Error::file("read", root))?;
        let path = way_from_inside(&root, &folder).join(target.file_name().unwrap_or_default());

        match path.to_str() {
            Some(text) if !text.contains(is_hidden) => Ok(Self {
                target: text.to_owned(),
                mentions: Vec::new(),
            }),
            _ => Err(Error::refused(
                format!("the path {path:?} of the target file is not plain text"),
                "rename it, so that it has only UTF-8 and no control characters",
            )),
        }
    }

    /// Writes the spec into the folder of a format, and the file for editing whose text has `mention` of the target.
    pub(crate) fn write(
        &mut self,
        suite: &Suite,
        (file, text): (&str, &str),
        mention: String,
        folder: &mut Folder,
    ) -> Result<(), Error> {
        folder.template(file, text)?;
        self.mentions.push((file.to_owned(), mention));

        // Each test starts `iotsc serve` anew, which should not have to read all the others.
        let without_tests = Suite::from_tests(
            suite.name(),
            suite.alphabet().clone(),
            suite.model().cloned(),
            suite.guarantee(),
            Vec::new(),
        )
        .map_err(|error| Error::refused(error.to_string(), "build without `--target`"))?;
        let format = file.split('/').next().unwrap_or_default();
        folder.stream(&format!("{format}/{SPEC_FILE}"), |out| {
            json::write(&without_tests, out)
        })
    }

    /// One for each file that was kept since it was edited, and so tests some other system.
    pub(crate) fn warnings(&self, root: &Path) -> Vec<String> {
        let mut warnings = Vec::new();
        for (file, mention) in &self.mentions {
            let path = root.join(file);
            if !fs::read_to_string(&path).is_ok_and(|text| text.contains(mention)) {
                warnings.push(format!(
                    "kept `{}`, which was edited and does not name the target file; remove it and build again to use that",
                    path.display()
                ));
            }
        }
        warnings
    }
}

/// The way from a folder in `root` to `goal`. It is relative, so that a project can be moved as a whole, unless the
/// two have only the top of the file system in common.
fn way_from_inside(root: &Path, goal: &Path) -> PathBuf {
    let mut way = PathBuf::from("..");
    for above in root.ancestors().take_while(|own| own.parent().is_some()) {
        if let Ok(rest) = goal.strip_prefix(above) {
            return way.join(rest);
        }
        way.push("..");
    }
    goal.to_owned()
}
