//! The stable codes. Their explanations are in `reference.md`, beside this file.

use std::fmt;

use super::Severity;

const REFERENCE: &str = include_str!("reference.md");

/// The stable code of a diagnostic, such as `E101`. Its letter is its severity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Code(&'static str);

macro_rules! codes {
    ($($name:ident = $text:literal,)*) => {
        impl Code {
            $(pub(crate) const $name: Self = Self($text);)*
            const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

codes! {
    SYNTAX = "E001",
    UNCLOSED = "E002",
    BAD_NAME = "E003",
    VERSION = "E004",
    FOREIGN_FORMAT = "E005",
    UNKNOWN_STATE = "E101",
    UNKNOWN_ACTION = "E102",
    UNKNOWN_VALUE = "E103",
    DUPLICATE = "E104",
    NO_INITIAL = "E105",
    CIRCULAR = "E106",
    UNUSABLE_FILE = "E107",
    MISPLACED = "E108",
    TYPE = "E201",
    ARGUMENTS = "E202",
    OUT_OF_RANGE = "E203",
    ARITHMETIC = "E204",
    BAD_INDEX = "E205",
    OPEN_OUTPUT = "E206",
    UNTAKEN_MESSAGE = "E207",
    ENDLESS_EXCHANGE = "E208",
    MODEL_SYNTAX = "E301",
    BAD_LABEL = "E302",
    AMBIGUOUS_START = "E303",
    QUIESCENCE = "E304",
    MOORE_STATE = "E305",
    UNMAPPED = "E311",
    TABLE = "E312",
    OUTPUT_CYCLE = "E401",
    UNTESTABLE_TIMERS = "E402",
    FALSE_CLAIM = "E501",
    BAD_CLAIM = "E502",
    BAD_OPTION = "E801",
    TOO_DEEP = "E901",
    TOO_LARGE = "E902",
    ANALYSIS_LIMIT = "E903",
    OUT_OF_MEMORY = "E904",
    SUITE_TOO_LARGE = "E905",
    UNREACHABLE = "W001",
    NEVER_TAKEN = "W002",
    OVERLAP = "W003",
    REPEATED = "W004",
    UNUSED_BINDING = "W005",
    IMPLICIT_TAU = "W006",
    LOOKALIKE = "W007",
    VACUOUS_CLAIM = "W008",
    UNDECIDED_CLAIM = "W009",
    LARGE_SUITE = "W010",
    MISREAD = "W011",
    GUESSED_START = "W301",
    WRONG_COUNT = "W302",
    IDLE_OPTION = "W303",
    MERGED_EDGE = "W304",
    NO_OUTPUTS = "W305",
    OTHER_INPUTS = "W306",
    STATE_OUTPUTS = "W307",
    SWALLOWED = "W308",
    INPUT_LIST = "W309",
    ODD_CASE = "W311",
    STATE_ABOVE = "W312",
    DOUBTFUL_SIGN = "W313",
    HIDDEN_ASSIGNMENT = "W314",
    UNSPECIFIED = "N001",
    INITIAL_NOT_STABLE = "N002",
    TERMINAL = "N003",
    HEARTBEAT = "N004",
    NONDETERMINISTIC = "N005",
    EQUIVALENT = "N006",
    COMPATIBLE = "N007",
    NOT_CERTAINLY_REACHABLE = "N008",
    ASSUMED = "N301",
}

impl Code {
    /// Every code.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied()
    }

    /// The code that is spelled so, in either case.
    pub fn find(text: &str) -> Option<Self> {
        Self::all().find(|code| code.0.eq_ignore_ascii_case(text))
    }

    /// What it means, in a few words.
    pub fn title(self) -> &'static str {
        self.section().0
    }

    /// What it means and what to do, in Markdown, with an example.
    pub fn explanation(self) -> &'static str {
        self.section().1
    }

    /// Whether the fault is with a limit or with the options, and not with the spec.
    pub fn is_limit_or_usage(self) -> bool {
        self.0.starts_with("E8") || self.0.starts_with("E9")
    }

    pub(crate) fn severity(self) -> Severity {
        match self.0.as_bytes().first() {
            Some(b'E') => Severity::Error,
            Some(b'W') => Severity::Warning,
            _ => Severity::Note,
        }
    }

    fn section(self) -> (&'static str, &'static str) {
        let section = REFERENCE
            .split("\n## ")
            .find_map(|section| section.strip_prefix(self.0));
        let (title, body) = section
            .and_then(|section| section.split_once('\n'))
            .unwrap_or_default();
        (title.trim_start_matches(':').trim(), body.trim())
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}
