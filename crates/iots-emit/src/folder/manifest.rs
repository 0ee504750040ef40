//! The list of the files that iotsc wrote into a folder, each with a checksum of what it wrote.
//!
//! After the header line come `suite FINGERPRINT`, and `CHECKSUM PATH` for each file. A line that makes no
//! sense is ignored, which leaves its file to the user.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Read};
use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use crate::{Error, Format};

pub(super) const NAME: &str = ".iotsc-manifest";
const HEADER: &str = "iotsc-manifest";
const VERSION: u64 = 1;
const MAX_BYTES: u64 = 64 << 20;

#[derive(Clone, Debug, Default)]
pub(super) struct Manifest {
    /// The fingerprint of the suite that all the files are of. There is none while they are being replaced.
    pub(super) suite: Option<u64>,
    /// While files are being replaced, a path has both its old and its new checksum.
    pub(super) files: BTreeSet<(String, u64)>,
}

impl Manifest {
    pub(super) fn read(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(NAME);
        let mut bytes: Vec<u8> = Vec::new();
        if fs::symlink_metadata(&path).is_ok_and(|metadata| metadata.is_file()) {
            let read =
                fs::File::open(&path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes));
            read.map_err(Error::file("read", &path))?;
        }
        let mut manifest = Self::default();
        let hex = |digits: &str| u64::from_str_radix(digits, 16).ok();
        for line in String::from_utf8_lossy(&bytes)
            .trim_start_matches('\u{feff}')
            .lines()
        {
            match line.trim_end().split_once(' ') {
                Some((HEADER, version))
                    if version
                        .parse::<u64>()
                        .is_ok_and(|version| version > VERSION) =>
                {
                    return Err(Error::refused(
                        format!(
                            "a newer iotsc wrote `{}`: it has version {version}, not {VERSION}",
                            path.display()
                        ),
                        "upgrade iotsc, or choose another folder with `-o`",
                    ));
                }
                Some(("suite", fingerprint)) => manifest.suite = hex(fingerprint),
                Some((sum, file)) if is_ours(file) => manifest
                    .files
                    .extend(hex(sum).map(|sum| (file.to_owned(), sum))),
                _ => {}
            }
        }
        Ok(manifest)
    }

    pub(super) fn text(&self) -> String {
        let mut text = format!("{HEADER} {VERSION}\n");
        text.extend(
            self.suite
                .map(|fingerprint| format!("suite {fingerprint:016x}\n")),
        );
        text.extend(
            self.files
                .iter()
                .map(|(file, sum)| format!("{sum:016x} {file}\n")),
        );
        text
    }

    pub(super) fn checksums(&self, file: &str) -> Vec<u64> {
        self.files
            .range((file.to_owned(), 0)..=(file.to_owned(), u64::MAX))
            .map(|&(_, sum)| sum)
            .collect()
    }
}

/// Whether a format could have written this path. No such path leaves the folder.
fn is_ours(file: &str) -> bool {
    let is_plain = |part: &str| {
        part.starts_with(|first: char| first.is_ascii_alphanumeric())
            && part
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c))
    };
    Format::of_path(file).is_some() && file.split('/').all(is_plain)
}

/// The checksum of a file, without its carriage returns. No format writes one, so a checkout that changes the
/// line ends is not taken for an edit.
pub(super) fn checksum(path: &Path) -> io::Result<u64> {
    let mut file = fs::File::open(path)?;
    let mut hasher = Xxh3::new();
    let mut buffer: Vec<u8> = vec![0; 1 << 16];
    loop {
        let length = file.read(&mut buffer)?;
        match &buffer[..length] {
            [] => return Ok(hasher.digest()),
            bytes if bytes.contains(&b'\r') => bytes
                .split(|&byte| byte == b'\r')
                .for_each(|part| hasher.update(part)),
            bytes => hasher.update(bytes),
        }
    }
}
