//! Temporary files, from which a file is put in place in one step.

use std::fs::File;
use std::io;
use std::path::Path;

use tempfile::NamedTempFile;

/// The folder that a file is in. For a bare name it is `.`.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// A new file in the folder of `path`, with the permissions that any new file gets.
pub(crate) fn beside(path: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(".iotsc-")
        .make_in(folder_of(path), |name| File::create_new(name))
}
