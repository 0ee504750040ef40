//! The result files of an earlier run. They go before anything else is done, so that however this run ends, none of them
//! can pass for its own. That is before the arguments are parsed, since a slip in those ends a run too.

use std::ffi::{OsStr, OsString};
use std::fs::{self, Permissions};
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// A sort of result file.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Junit,
    Json,
    Html,
}

/// The files that were removed, with the permissions that their successors get.
#[derive(Default)]
pub(crate) struct EarlierResults {
    removed: Vec<(PathBuf, Permissions)>,
}

impl Kind {
    const OPTIONS: [(&str, Self); 3] = [
        ("--junit", Self::Junit),
        ("--json", Self::Json),
        ("--html", Self::Html),
    ];

    /// Whether a file begins as such results do. One that only mentions them does not.
    pub(super) fn is_written_in(self, path: &Path) -> bool {
        let mut start: Vec<u8> = Vec::new();
        let is_read = fs::File::open(path).and_then(|file| file.take(1024).read_to_end(&mut start));
        let start: String = String::from_utf8_lossy(&start).split_whitespace().collect();
        let (opening, mark) = match self {
            Self::Junit => ('<', "<testsuitesname=\"iotsc\""),
            Self::Json => ('{', "\"format\":\"iots-results\""),
            Self::Html => ('<', "<metaname=\"generator\"content=\"iotsc\">"),
        };
        is_read.is_ok() && start.starts_with(opening) && start.contains(mark)
    }
}

impl EarlierResults {
    /// If these are the arguments of `iotsc run`, removes the results that it would replace.
    pub(crate) fn remove(words: &[OsString]) -> Self {
        let mut earlier = Self::default();
        let Some(words) = words_of_run(words) else {
            return earlier;
        };

        let (results, others) = result_options(words);
        let others: Vec<PathBuf> = others
            .into_iter()
            .filter_map(|word| fs::canonicalize(word).ok())
            .collect();
        for (kind, path) in results {
            // A link stays, and leads to the new file. A file that the run also reads is refused later.
            if let Ok(real) = fs::canonicalize(path)
                && let Ok(found) = fs::metadata(&real)
                && found.is_file()
                && !others.contains(&real)
                && kind.is_written_in(&real)
            {
                // In a folder that is not ours to change, the file may still be ours to empty.
                let _ = fs::remove_file(&real).or_else(|_| fs::write(&real, ""));
                earlier.removed.push((real, found.permissions()));
            }
        }
        earlier
    }

    pub(super) fn pass_on_permissions(&self) {
        for (path, permissions) in &self.removed {
            let _ = fs::set_permissions(path, permissions.clone());
        }
    }
}

/// The words after `run`, unless that is not the command, or only its help is asked for.
fn words_of_run(mut words: &[OsString]) -> Option<&[OsString]> {
    loop {
        let (first, rest) = words.split_first()?;
        words = match first.to_str()? {
            "run" => break,
            "--color" | "--message-format" => rest.get(1..)?,
            option if option.starts_with("--") => rest,
            _ => return None,
        };
    }
    let mut own = words.iter().take_while(|word| *word != "--");
    let wants_help = own.any(|word| word == "-h" || word == "--help");
    (!wants_help).then_some(&words[1..])
}

/// The result files that some words name, and all their other values.
fn result_options(words: &[OsString]) -> (Vec<(Kind, &OsStr)>, Vec<&OsStr>) {
    let mut results = Vec::new();
    let mut others = Vec::new();
    let mut words = words.iter().map(OsString::as_os_str).peekable();
    while let Some(word) = words.next() {
        if word == "--" {
            others.extend(words);
            break;
        }
        let (name, attached) = split_option(word);
        match Kind::OPTIONS.iter().find(|(option, _)| name == *option) {
            Some(&(_, kind)) => {
                let value =
                    attached.or_else(|| words.next_if(|next| !next.as_bytes().starts_with(b"-")));
                results.extend(value.map(|path| (kind, path)));
            }
            None => others.push(attached.unwrap_or(word)),
        }
    }
    (results, others)
}

/// `--name=value` as its two parts. Any other word has only the first.
fn split_option(word: &OsStr) -> (&OsStr, Option<&OsStr>) {
    let bytes = word.as_bytes();
    match bytes.iter().position(|&byte| byte == b'=') {
        Some(at) if bytes.starts_with(b"--") => (
            OsStr::from_bytes(&bytes[..at]),
            Some(OsStr::from_bytes(&bytes[at + 1..])),
        ),
        _ => (word, None),
    }
}
