//! Numbers and sentences for people to read.

/// `12,345`.
pub(crate) fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

/// `1 test`, `2 tests`.
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// A paragraph in lines of at most 100 characters, whatever the terminal, each with its line end.
pub(crate) fn wrapped(paragraph: &str) -> String {
    textwrap::fill(paragraph, textwrap::Options::new(100).word_splitter(textwrap::WordSplitter::NoHyphenation)) + "\n"
}
