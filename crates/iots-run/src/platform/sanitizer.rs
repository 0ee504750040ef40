//! The reports of faults that a system prints: those of sanitizers, and of servers whose workers have died.
//!
//! A report is a finding even if the process lives on or exits in good order. Its words are the same each time that the
//! same bug shows, so they have no process id, address or value.

use std::sync::LazyLock;

use regex::{Captures, Regex, RegexSet};

use super::exit::FAULTS;

/// The most lines that are kept of a report. That is enough for the stacks of an access and of its allocation.
const MAX_LINES: usize = 40;

/// The first line of each sort of report.
const OPENINGS: [(Reporter, &str); 9] = [
    (
        Reporter::Sanitizer,
        r"\b(?:ERROR|WARNING): (?<tool>\w+Sanitizer): (?<kind>.+)",
    ),
    // Interpreters word their errors in the same form, so the source must be in a language that UBSan checks.
    (
        Reporter::Undefined,
        r"(?<place>[^\s:/]+\.(?i:[ch](?:c|h|pp|xx|\+\+)?|mm?|cu|ino|in[cl]|[it]pp|tcc):\d+):\d+: runtime error: (?<kind>.+)",
    ),
    // That is a compiler's name for a source that was piped to it.
    (
        Reporter::Undefined,
        r"(?<place><stdin>:\d+):\d+: runtime error: (?<kind>division by zero)$",
    ),
    // In a source of any other name, the words must be ones that only UBSan uses.
    (
        Reporter::Undefined,
        r"(?x) (?<place>[^\s:/]+:\d+):\d+:\ runtime\ error:\ (?<kind>(?:
            (?:un)?signed\ integer\ overflow:
            | (?:negation|division|left\ shift)\ of\ .*(?:type|negative\ value)
            | shift\ exponent
            | index\ \S+\ out\ of\ bounds\ for\ type
            | .*\ (?:null\ pointer\ of|misaligned\ address\ \S+\ for|for\ an\ object\ of|to\ an\ object\ of)\ type
            | .*\ (?:representable\ values\ of|not\ a\ valid\ value\ for|incorrect\ function)\ type
            | null\ pointer\ (?:passed\ as\ argument|returned\ from\ function)
            | applying\ (?:non-)?zero\ offset
            | (?:addition|subtraction)\ of\ unsigned\ offset
            | pointer\ index\ expression
            | execution\ reached\ (?:an\ unreachable|the\ end\ of\ a\ value-returning)
            | variable\ length\ array\ bound
            | implicit\ conversion\ from\ type
            | passing\ zero\ to
            | assumption\ (?:of\ \d+\ byte|is\ violated)
            | control\ flow\ integrity\ check
        ).*)",
    ),
    (
        Reporter::Undefined,
        r"^(?:<unknown>|\(\S+\+0x\w+\)): runtime error: (?<kind>.+)",
    ),
    (Reporter::Undefined, r"^ubsan: (?<kind>[a-z-]+)"),
    (Reporter::GoRace, r"^WARNING: DATA RACE$"),
    (
        Reporter::Valgrind,
        r"^==\d+== (?<kind>(?:Invalid (?:read|write|free)|Mismatched free|Use of uninitialised value|Conditional jump or move depends on uninitialised value))",
    ),
    // As nginx, Apache, PostgreSQL, PHP-FPM and Gunicorn say it.
    (
        Reporter::Server,
        r"(?i)\b(?:worker|child|process)\b[^\d]{1,12}\d+\)? (?:(?:exited on|exit|was terminated by|was killed by) signal|was sent) (?<kind>.+)",
    ),
];

/// What a sanitizer says of itself, and not of the program.
const NOTICES: [&str; 2] = ["memory layout is incompatible", "unexpected memory mapping"];

/// `OPENINGS` as one set, which most lines fail quickly, and one by one.
static PATTERNS: LazyLock<Option<(RegexSet, Vec<Regex>)>> = LazyLock::new(|| {
    let sources = OPENINGS.map(|(_, source)| source);
    let each: Result<Vec<Regex>, _> = sources.into_iter().map(Regex::new).collect();
    RegexSet::new(sources).ok().zip(each.ok())
});

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reporter {
    Sanitizer,
    /// UndefinedBehaviorSanitizer, whose reports have neither its name nor a last line.
    Undefined,
    GoRace,
    Valgrind,
    Server,
}

/// One report, as far as it has come.
#[derive(Clone, Debug)]
pub(crate) struct Report {
    reporter: Reporter,
    /// Such as "AddressSanitizer reported heap-buffer-overflow".
    headline: String,
    /// Such as `server.c:12`.
    place: Option<String>,
    /// The error line, and the stacks.
    pub(crate) lines: Vec<String>,
    /// The fault signal, if it tells of a worker's death.
    pub(super) signal: Option<i32>,
    pub(super) is_complete: bool,
}

impl Report {
    /// The report that this line begins, if any.
    pub(super) fn opened_by(line: &str) -> Option<Self> {
        // Compiling the patterns takes longer than many a run, so that waits for a line that has one of their words.
        const HINTS: [&str; 7] = [
            "Sanitizer",
            "runtime error",
            "ubsan",
            "DATA RACE",
            "== ",
            "signal",
            " SIG",
        ];
        if !HINTS.iter().any(|hint| line.contains(hint)) {
            return None;
        }
        let (set, each) = PATTERNS.as_ref()?;
        let index = set.matches(line).into_iter().next()?;
        let found = each[index].captures(line)?;
        let kind = group(&found, "kind");
        if NOTICES.iter().any(|notice| kind.contains(notice)) {
            return None;
        }

        let reporter = OPENINGS[index].0;
        let tool = match reporter {
            Reporter::Sanitizer => group(&found, "tool"),
            Reporter::Undefined => "UndefinedBehaviorSanitizer",
            Reporter::GoRace => "Go's race detector",
            Reporter::Valgrind => "Valgrind",
            Reporter::Server => "the server",
        };
        let signal = match reporter {
            Reporter::Server => Some(fault_signal(kind)?),
            _ => None,
        };
        let kind = match reporter {
            Reporter::GoRace => "data race".to_owned(),
            _ => without_values(kind),
        };
        Some(Self {
            reporter,
            headline: format!("{tool} reported \"{kind}\""),
            place: found.name("place").map(|place| place.as_str().to_owned()),
            lines: vec![line.to_owned()],
            signal,
            is_complete: reporter == Reporter::Server,
        })
    }

    /// Takes the next line of the log.
    pub(super) fn add(&mut self, line: &str) {
        let text = line.trim();
        if self.is_complete || text.is_empty() {
            return;
        }
        let is_summary = text.contains("SUMMARY: ");
        let has_ended = match self.reporter {
            Reporter::Undefined => !text.starts_with('#') && !is_summary,
            Reporter::GoRace => text.starts_with("====="),
            Reporter::Valgrind => text.ends_with("=="),
            Reporter::Sanitizer | Reporter::Server => false,
        };
        self.is_complete = has_ended || is_summary;
        if has_ended {
            return;
        }

        // Either access of a race may be the one that is told first, so its place would split one bug in two.
        if self.place.is_none() && !self.headline.contains("race") {
            self.place = place_in_frame(text);
        }
        if self.lines.len() < MAX_LINES || is_summary {
            self.lines.push(line.to_owned());
        }
    }

    /// What is reported, and where in the source.
    pub(super) fn words(&self) -> String {
        match &self.place {
            Some(place) => format!("{} at {place}", self.headline),
            None => self.headline.clone(),
        }
    }
}

fn group<'a>(found: &Captures<'a>, name: &str) -> &'a str {
    found.name(name).map_or("", |group| group.as_str())
}

/// The fault signal that a text begins with, by its number, its name or its description.
fn fault_signal(text: &str) -> Option<i32> {
    let first = text.split(|c: char| !c.is_ascii_alphanumeric()).next()?;
    let is_meant = |&&(signal, description): &&(i32, &str)| {
        first.parse() == Ok(signal)
            || signal_hook::low_level::signal_name(signal) == Some(first)
            || text.starts_with(description)
    };
    FAULTS.iter().find(is_meant).map(|&(signal, _)| signal)
}

/// The start of an error line, up to its details, with `N` for each number.
fn without_values(text: &str) -> String {
    const DETAILS: [&str; 6] = [": ", " (", " on ", " at ", " for type", " in thread"];
    let end = DETAILS.iter().filter_map(|start| text.find(start)).min();
    let words = text[..end.unwrap_or(text.len())].split_whitespace();
    let is_number = |word: &str| {
        word.trim_start_matches(['-', '['])
            .starts_with(|c: char| c.is_ascii_digit())
    };
    let words = words.map(|word| if is_number(word) { "N" } else { word });
    words.collect::<Vec<&str>>().join(" ")
}

/// The file and line in a frame of a stack, unless that is in the tool itself.
fn place_in_frame(line: &str) -> Option<String> {
    const OF_TOOLS: [&str; 4] = ["sanitizer", "compiler-rt", "vg_replace", "sysdeps"];
    let is_frame = line.starts_with('#') || line.contains(" at 0x") || line.contains(" by 0x");
    if !is_frame || OF_TOOLS.iter().any(|name| line.contains(name)) {
        return None;
    }
    line.split([' ', '(', ')']).find_map(|word| {
        let mut parts = word.rsplit('/').next()?.split(':');
        let file = parts.next().filter(|file| file.contains('.'))?;
        let number: u32 = parts.next()?.parse().ok()?;
        Some(format!("{file}:{number}"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn report(text: &str) -> Option<Report> {
        let mut lines = text.lines();
        let mut report = lines.by_ref().find_map(Report::opened_by)?;
        lines.for_each(|line| report.add(line));
        Some(report)
    }

    #[test]
    fn each_tool_gives_words_without_ids_or_values() {
        for (text, words, lines) in [
            (
                "=====\n==71==ERROR: AddressSanitizer: heap-use-after-free on address 0x6020 at pc 0x55\n\
                 WRITE of size 1\n #0 0x7f in memcpy ../src/libsanitizer/common.inc:827\n #1 0x55 in main /a/san.c:6:3\n\
                 SUMMARY: AddressSanitizer: heap-use-after-free\nShadow bytes around the buggy address:",
                "AddressSanitizer reported \"heap-use-after-free\" at san.c:6",
                5,
            ),
            (
                "==9==WARNING: MemorySanitizer: use-of-uninitialized-value\n #0 0x4a in f(int) /a/m.cc:4:7\nSUMMARY: x",
                "MemorySanitizer reported \"use-of-uninitialized-value\" at m.cc:4",
                3,
            ),
            (
                "WARNING: ThreadSanitizer: data race (pid=19)\n #0 work /a/t.c:5 (t+0x12)\nSUMMARY: x",
                "ThreadSanitizer reported \"data race\"",
                3,
            ),
            (
                "src/u.c:12:9: runtime error: index 7 out of bounds for type 'int [4]'\n #0 0x55 in main\nserved",
                "UndefinedBehaviorSanitizer reported \"index N out of bounds\" at u.c:12",
                2,
            ),
            (
                "<stdin>:11:29: runtime error: division by zero\nserved",
                "UndefinedBehaviorSanitizer reported \"division by zero\" at <stdin>:11",
                1,
            ),
            (
                "src/parse.y:3:1: runtime error: load of null pointer of type 'int'\nserved",
                "UndefinedBehaviorSanitizer reported \"load of null pointer of type 'int'\" at parse.y:3",
                1,
            ),
            (
                "generated:3:1: runtime error: signed integer overflow: 2 + 2147483647 cannot be\nserved",
                "UndefinedBehaviorSanitizer reported \"signed integer overflow\" at generated:3",
                1,
            ),
            (
                "=====\nWARNING: DATA RACE\nWrite at 0x00c0 by goroutine 7:\n  main.f()\n======\nserved",
                "Go's race detector reported \"data race\"",
                3,
            ),
            (
                "==5== Invalid write of size 1\n==5==    at 0x1091: main (v.c:8)\n==5== \nserved",
                "Valgrind reported \"Invalid write\" at v.c:8",
                2,
            ),
        ] {
            let report = report(text).unwrap();
            assert_eq!(report.words(), words);
            assert_eq!(report.lines.len(), lines, "{words}");
            assert!(report.is_complete, "{words}");
        }
    }

    #[test]
    fn a_server_may_tell_of_a_workers_fault() {
        for line in [
            "[alert] 1#1: worker process 31 exited on signal 11 (core dumped)",
            "AH00052: child pid 31 exit signal Segmentation fault (11)",
            "LOG:  server process (PID 31) was terminated by signal 11: Segmentation fault",
            "[ERROR] Worker (pid:31) was sent SIGSEGV!",
        ] {
            let signal = report(line).and_then(|report| report.signal);
            assert_eq!(signal, Some(signal_hook::consts::SIGSEGV), "{line}");
        }
    }

    #[test]
    fn other_lines_are_no_reports() {
        for line in [
            "built with AddressSanitizer",
            "==7==WARNING: AddressSanitizer failed to allocate 0xffff bytes",
            "WARNING: ThreadSanitizer: memory layout is incompatible, possibly due to high-entropy ASLR.",
            "12:30:01: runtime error: no such key",
            "main.go:12: runtime error: index out of range, recovered",
            "script.lua:12:3: runtime error: attempt to index nil (handled)",
            "rules.cel:1:7: runtime error: division by zero",
            "<stdin>:1:7: runtime error: attempt to index nil",
            "worker process 31 exited on signal 15",
            "==5== ERROR SUMMARY: 0 errors from 0 contexts",
        ] {
            assert!(report(line).is_none(), "{line}");
        }
    }
}
