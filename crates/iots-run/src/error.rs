//! What can go wrong, other than a test failing.

use std::io;

/// Why a run or a simulation could not be set up or go on. It is never a verdict on the system.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    help: Option<String>,
    place: Option<(usize, usize)>,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None, place: None }
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The line and column, from 1, if the error is in a file.
    pub fn place(&self) -> Option<(usize, usize)> {
        self.place
    }
}

/// The system's words for an error, without its number.
pub(crate) fn plain(error: &io::Error) -> String {
    let text: String = error.to_string();
    let mut words = text.split(" (os error ").next().unwrap_or_default().chars();
    words.next().into_iter().flat_map(char::to_lowercase).chain(words).collect()
}

/// The start of a message from outside, in a form that is safe to print: quoted text, or else hex.
pub(crate) fn quote(bytes: &[u8]) -> String {
    const MOST: usize = 120;
    let is_text = |text: &&str| !text.contains(|c: char| c.is_control() && !"\t\r\n\x1b".contains(c));
    let (shown, is_cut): (String, bool) = match str::from_utf8(bytes).ok().filter(is_text) {
        Some(text) => (format!("{:?}", text.chars().take(MOST).collect::<String>()), text.chars().count() > MOST),
        None => {
            let pairs: Vec<String> = bytes.iter().take(MOST / 3).map(|byte| format!("{byte:02x}")).collect();
            (format!("hex {}", pairs.join(" ")), bytes.len() > pairs.len())
        }
    };
    if is_cut { format!("{shown}… ({} bytes)", bytes.len()) } else { shown }
}
