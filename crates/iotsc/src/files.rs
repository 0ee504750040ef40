//! Reading files, and writing them atomically.

use std::fs;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use crate::outcome::Failure;

/// The largest file that is read.
const MAX_FILE_BYTES: u64 = 1 << 30;
/// The most links in a row that are followed.
const MAX_LINKS: usize = 40;

/// A path for a line of a result: on one line, and with nothing that would act on a terminal.
pub(crate) fn shown(path: &Path) -> String {
    iots_core::wording::visible(&path.to_string_lossy())
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    let failure = |error: io::Error| Failure::file("read", path, &error);
    let file = fs::File::open(path).map_err(failure)?;
    let size = file.metadata().map_err(failure)?.len();
    let mut bytes: Vec<u8> = Vec::new();
    if size <= MAX_FILE_BYTES {
        bytes
            .try_reserve_exact(size as usize + 1)
            .map_err(|error| failure(error.into()))?;
        file.take(MAX_FILE_BYTES + 1)
            .read_to_end(&mut bytes)
            .map_err(failure)?;
    }
    if size.max(bytes.len() as u64) > MAX_FILE_BYTES {
        return Err(Failure::trouble(format!(
            "cannot read `{}`: it is larger than the limit of 1 GiB",
            path.display()
        )));
    }
    Ok(bytes)
}

/// The name that a file had before it was compressed.
pub(crate) fn without_gz(path: &Path) -> PathBuf {
    if has_extension(path, "gz") {
        path.with_extension("")
    } else {
        path.to_owned()
    }
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// Where a path leads if it is a link, even if nothing is there yet.
pub(crate) fn followed(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else {
            break;
        };
        path = crate::temporary::folder_of(&path).join(target);
    }
    path
}

/// Replaces a file in one step, so that a failure leaves the old one whole. A link is followed, and the
/// old file's permissions are kept. A device or a pipe is written in place.
pub(crate) fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    let fill = |file: &fs::File| -> io::Result<()> {
        let mut buffered = BufWriter::with_capacity(1 << 16, file);
        write(&mut buffered)?;
        buffered.flush()
    };
    let replace = || -> io::Result<()> {
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return fill(&fs::OpenOptions::new().write(true).open(path)?);
        }
        let target = followed(path);
        let temporary = crate::temporary::beside(&target)?;
        fill(temporary.as_file())?;
        if let Some(old) = old {
            temporary.as_file().set_permissions(old.permissions())?;
        }
        temporary
            .persist(&target)
            .map(drop)
            .map_err(|failed| failed.error)
    };
    replace().map_err(|error| Failure::file("write", path, &error))
}
