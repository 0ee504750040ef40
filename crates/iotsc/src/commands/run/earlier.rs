//! The result files of an earlier run. They go before anything else is done, so that however this run ends, none of them
//! can pass for its own. That is before the arguments are parsed, since a slip in those ends a run too.

use std::ffi::{OsStr, OsString};
use std::fs::{self, Permissions};
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// How far into a file the mark of its kind may be, and how far into a page the verdict.
const MARKED_BYTES: u64 = 1024;
const HEADER_BYTES: u64 = 1 << 18;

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
        let start = start_of(path, MARKED_BYTES);
        let (opening, mark) = match self {
            Self::Junit => ('<', "<testsuitesname=\"iotsc\""),
            Self::Json => ('{', "\"format\":\"iots-results\""),
            Self::Html => ('<', "<metaname=\"generator\"content=\"iotsc\">"),
        };
        start.starts_with(opening) && start.contains(mark)
    }

    /// Whether a run wrote the file. The page of `iotsc build` begins in the same way, and so may a file that holds results
    /// among other things. Those may be replaced by new results, but cannot pass for them.
    fn is_result_of_run(self, path: &Path) -> bool {
        if !self.is_written_in(path) {
            return false;
        }
        let start = start_of(path, HEADER_BYTES);
        match self {
            Self::Junit => start
                .split('<')
                .take(3)
                .any(|tag| tag.starts_with("testsuitesname=\"iotsc\"")),
            Self::Json => start.starts_with("{\"format\":\"iots-results\""),
            Self::Html => {
                let header = start.split("</header>").next().unwrap_or_default();
                header.contains("<divid=\"run\"")
            }
        }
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
                && kind.is_result_of_run(&real)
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

/// The start of a file without its white space. It is empty if the file cannot be read.
fn start_of(path: &Path, length: u64) -> String {
    let mut start: Vec<u8> = Vec::new();
    let _ = fs::File::open(path).and_then(|file| file.take(length).read_to_end(&mut start));
    String::from_utf8_lossy(&start).split_whitespace().collect()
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
