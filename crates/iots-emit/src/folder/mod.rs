//! The output folder, which iotsc shares with its user.
//!
//! Files are first made in a staging folder, so a full disk or an interruption changes nothing. Then they are
//! moved into place. A file is replaced or removed only if the manifest lists it with the checksum that it still
//! has, and no link leads to it. The manifest lists both the old and the new files while they are moved, so the
//! next build can go on from wherever this one stops.

mod commit;
mod manifest;
mod mentions;

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

use crate::Error;
pub(crate) use commit::Stale;
use manifest::Manifest;
pub(crate) use mentions::Mentions;

const STAGING: &str = ".iotsc-staging";

pub(crate) struct Folder {
    root: PathBuf,
    old: Manifest,
    /// Each is in the staging folder under its index.
    staged: Vec<Staged>,
    /// The folders that opening made, innermost first. They go again if they stay empty.
    made: Vec<PathBuf>,
    /// Makes a second build into this folder wait, where the system can lock a folder.
    _lock: Option<fs::File>,
}

struct Staged {
    file: String,
    checksum: u64,
    /// Whether the user is meant to edit it, and keeps it then.
    is_template: bool,
}

/// A file being written, and its checksum so far.
struct Summed(fs::File, Xxh3);

impl Folder {
    pub(crate) fn open(root: &Path) -> Result<Self, Error> {
        if root.exists() && !root.is_dir() {
            let message = format!("cannot write into `{}`: it is not a folder", root.display());
            return Err(Error::refused(message, "choose another folder with `-o`"));
        }
        let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
        let made: Vec<PathBuf> = root
            .ancestors()
            .take_while(is_missing)
            .map(Path::to_owned)
            .collect();
        fs::create_dir_all(root).map_err(Error::file("make the folder", root))?;
        let lock = fs::File::open(root)
            .ok()
            .filter(|folder| folder.lock().is_ok());
        let folder = Self {
            root: root.to_owned(),
            old: Manifest::read(root)?,
            staged: Vec::new(),
            made,
            _lock: lock,
        };
        folder.clear_staging();
        let staging = root.join(STAGING);
        fs::create_dir(&staging).map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => Error::refused(
                format!(
                    "`{}` is in the way: iotsc did not write all of it",
                    staging.display()
                ),
                "move it, or choose another folder with `-o`",
            ),
            _ => Error::file("write into", root)(error),
        })?;
        Ok(folder)
    }

    /// Makes a file. Its path is relative, with `/` between the parts.
    pub(crate) fn stream(
        &mut self,
        file: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        let fill = || -> io::Result<u64> {
            let summed = Summed(
                fs::File::create_new(self.staging(self.staged.len()))?,
                Xxh3::new(),
            );
            let mut out = BufWriter::with_capacity(1 << 16, summed);
            write(&mut out)?;
            out.flush()?;
            Ok(out.get_ref().1.digest())
        };
        let checksum = fill().map_err(Error::file("write", &self.root.join(file)))?;
        self.staged.push(Staged {
            file: file.to_owned(),
            checksum,
            is_template: false,
        });
        Ok(())
    }

    pub(crate) fn text(&mut self, file: &str, text: &str) -> Result<(), Error> {
        self.stream(file, |out| out.write_all(text.as_bytes()))
    }

    /// Makes a file that the user is meant to edit. Once edited, it is left alone, and is in nobody's way.
    pub(crate) fn template(&mut self, file: &str, text: &str) -> Result<(), Error> {
        self.text(file, text)?;
        self.staged
            .last_mut()
            .into_iter()
            .for_each(|staged| staged.is_template = true);
        Ok(())
    }

    fn staging(&self, index: usize) -> PathBuf {
        self.root.join(STAGING).join(index.to_string())
    }

    /// Removes the numbered files of the staging folder, and then the folder.
    fn clear_staging(&self) {
        let staging = self.root.join(STAGING);
        if fs::symlink_metadata(&staging).is_ok_and(|metadata| metadata.is_dir()) {
            for entry in fs::read_dir(&staging).into_iter().flatten().flatten() {
                if entry
                    .file_name()
                    .to_str()
                    .is_some_and(|name| name.parse::<usize>().is_ok())
                {
                    let _ = fs::remove_file(entry.path());
                }
            }
            let _ = fs::remove_dir(&staging);
        }
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.clear_staging();
        for folder in &self.made {
            let _ = fs::remove_dir(folder);
        }
    }
}

impl Write for Summed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let length = self.0.write(bytes)?;
        self.1.update(&bytes[..length]);
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
