//! Numbers and sentences for people to read.

pub(crate) use iots_core::wording::{count, grouped, roughly};

/// A paragraph in lines of at most 100 characters, whatever the terminal, each with its line end.
pub(crate) fn wrapped(paragraph: &str) -> String {
    textwrap::fill(
        paragraph,
        textwrap::Options::new(100).word_splitter(textwrap::WordSplitter::NoHyphenation),
    ) + "\n"
}
