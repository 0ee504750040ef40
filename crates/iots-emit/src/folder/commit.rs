//! Moving staged files into place, and removing stale ones.

use std::collections::BTreeSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::Folder;
use super::manifest::{self, Manifest};
use crate::text::count;
use crate::{Error, Format, Written};

/// What is at a path of the folder now.
enum Found {
    Nothing,
    /// A plain file, with its checksum.
    File(u64),
    /// Something that must stay, and a sentence that says so.
    Obstacle(String),
}

/// Which of the files that iotsc wrote earlier are removed, unless they are made again.
#[derive(Clone, Copy)]
pub(crate) enum Stale<'a> {
    /// All but those that are of the suite with this fingerprint, and of another format than these.
    OfOtherSuites { suite: u64, formats: &'a [Format] },
    /// None, and the folder stays that of the suite that was built into it.
    Nothing,
}

impl Folder {
    /// Puts the staged files in place, and removes the stale ones.
    pub(crate) fn commit(
        self,
        stale: Stale,
        sources: &[PathBuf],
        written: &mut Written,
    ) -> Result<(), Error> {
        let sources: Vec<PathBuf> = sources
            .iter()
            .filter_map(|source| fs::canonicalize(source).ok())
            .collect();
        let moves = self.moves(&sources)?;
        let mut new = Manifest {
            suite: match stale {
                Stale::OfOtherSuites { suite, .. } => Some(suite),
                Stale::Nothing => self.old.suite,
            },
            files: BTreeSet::new(),
        };
        new.files.extend(
            self.staged
                .iter()
                .map(|staged| (staged.file.clone(), staged.checksum)),
        );
        let stays = |file: &str| match stale {
            Stale::OfOtherSuites { suite, formats } => {
                self.old.suite == Some(suite)
                    && Format::of_path(file).is_some_and(|format| !formats.contains(&format))
            }
            Stale::Nothing => true,
        };
        let made: BTreeSet<&str> = self.staged.iter().map(|staged| &*staged.file).collect();
        let mut stale: BTreeSet<&str> = BTreeSet::new();
        for entry @ (file, _) in &self.old.files {
            if made.contains(file.as_str()) {
                continue;
            }
            if stays(file) {
                new.files.insert(entry.clone());
            } else {
                stale.insert(file);
            }
        }

        // Both manifests are made before anything moves, so that a full disk cannot stop the work half-way.
        let both = Manifest {
            suite: None,
            files: &self.old.files | &new.files,
        };
        let (during, after) = (
            self.staging(self.staged.len()),
            self.staging(self.staged.len() + 1),
        );
        let manifest = self.root.join(manifest::NAME);
        fs::write(&during, both.text())
            .and_then(|()| fs::write(&after, new.text()))
            .and_then(|()| fs::rename(&during, &manifest))
            .map_err(Error::file("write", &manifest))?;
        for index in moves {
            let path = self.root.join(&self.staged[index].file);
            path.parent()
                .map_or(Ok(()), fs::create_dir_all)
                .and_then(|()| fs::rename(self.staging(index), &path))
                .map_err(Error::file("write", &path))?;
        }
        for file in stale {
            self.remove(file, &sources, written)?;
        }
        written.files = self.staged.len();
        fs::rename(&after, &manifest).map_err(Error::file("write", &manifest))
    }

    /// The staged files that differ from those in place, or a refusal if something is in the way of one.
    fn moves(&self, sources: &[PathBuf]) -> Result<Vec<usize>, Error> {
        let mut moves: Vec<usize> = Vec::new();
        let mut obstacles: Vec<String> = Vec::new();
        for (index, staged) in self.staged.iter().enumerate() {
            let (path, ours) = (
                self.root.join(&staged.file),
                self.old.checksums(&staged.file),
            );
            match self.look(&staged.file, sources)? {
                Found::Nothing => moves.push(index),
                Found::File(sum) if sum == staged.checksum => {}
                Found::File(sum) if ours.contains(&sum) => moves.push(index),
                _ if staged.is_template && path.is_file() => {}
                Found::File(_) if ours.is_empty() => {
                    obstacles.push(format!(
                        "`{}` is in the way: iotsc has no record of writing it",
                        path.display()
                    ));
                }
                Found::File(_) => obstacles.push(format!(
                    "`{}` was edited after iotsc wrote it",
                    path.display()
                )),
                Found::Obstacle(sentence) => obstacles.push(sentence),
            }
        }
        obstacles.dedup();
        let message = match obstacles.as_slice() {
            [] => return Ok(moves),
            [only] => only.clone(),
            [first, rest @ ..] => format!(
                "{first} (and {} in the way)",
                count(rest.len(), "more file")
            ),
        };
        Err(Error::refused(
            message,
            "nothing was changed; move it away, or choose another folder with `-o`",
        ))
    }

    fn remove(&self, file: &str, sources: &[PathBuf], written: &mut Written) -> Result<(), Error> {
        let path = self.root.join(file);
        match self.look(file, sources)? {
            Found::File(sum) if self.old.checksums(file).contains(&sum) => {
                fs::remove_file(&path).map_err(Error::file("remove", &path))?;
                written.removed += 1;
                for folder in Path::new(file)
                    .ancestors()
                    .skip(1)
                    .filter(|folder| !folder.as_os_str().is_empty())
                {
                    let _ = fs::remove_dir(self.root.join(folder));
                }
            }
            Found::File(_) => {
                written.warnings.push(format!(
                    "kept `{}`: this build does not make it, but it was edited",
                    path.display()
                ));
            }
            Found::Nothing | Found::Obstacle(_) => {}
        }
        Ok(())
    }

    fn look(&self, file: &str, sources: &[PathBuf]) -> Result<Found, Error> {
        let mut path = self.root.clone();
        let mut parts = file.split('/').peekable();
        while let Some(part) = parts.next() {
            path.push(part);
            let problem = match fs::symlink_metadata(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Found::Nothing),
                Err(error) => return Err(Error::file("read", &path)(error)),
                Ok(metadata) if metadata.is_symlink() => {
                    "it is a link, and iotsc does not write through links"
                }
                Ok(metadata) if parts.peek().is_some() && !metadata.is_dir() => {
                    "it is not a folder"
                }
                Ok(metadata) if parts.peek().is_none() && !metadata.is_file() => {
                    "it is not a plain file"
                }
                Ok(_) => continue,
            };
            return Ok(Found::Obstacle(format!(
                "`{}` is in the way: {problem}",
                path.display()
            )));
        }
        if fs::canonicalize(&path).is_ok_and(|path| sources.contains(&path)) {
            return Ok(Found::Obstacle(format!(
                "`{}` is in the way: it is the spec being built",
                path.display()
            )));
        }
        manifest::checksum(&path)
            .map(Found::File)
            .map_err(Error::file("read", &path))
    }
}
