//! Writing a word so that a POSIX shell reads it back exactly.

use std::ffi::{OsStr, OsString};

use iots_core::wording::is_hidden;
use iots_run::mask_secrets;

/// The word on one line, with no character that a terminal would act on. Those that quotes cannot hold in that form
/// come from `printf`, since `$'…'` is unknown to Dash. A secret is the one thing that is not read back: it is masked.
pub(crate) fn quote(word: &OsStr) -> String {
    // A secret gets onto a command line by `--set NAME=VALUE`. A file's name stays, even if it spells a password.
    let masked = word.to_str().and_then(|text| {
        let pair = text.strip_prefix("--set=").unwrap_or(text);
        let (_, value) = pair
            .split_once('=')
            .filter(|(name, _)| !name.starts_with('-'))?;
        let name = text.strip_suffix(value)?;
        Some(OsString::from(name.to_owned() + &mask_secrets(value)))
    });
    let word = masked.as_deref().unwrap_or(word);

    match word.to_str().filter(|text| !text.contains(is_hidden)) {
        Some(text)
            if !text.is_empty()
                && text
                    .chars()
                    .all(|c| c.is_alphanumeric() || "-_./:=,+@".contains(c)) =>
        {
            text.to_owned()
        }
        Some(text) => format!("'{}'", text.replace('\'', r"'\''")),
        None => {
            // A substitution drops the line breaks at its end, so those are taken from the shell's separators.
            let bytes = word.as_encoded_bytes();
            let breaks = bytes
                .iter()
                .rev()
                .take_while(|&&byte| byte == b'\n')
                .count();
            let format = printf_format(&bytes[..bytes.len() - breaks]);
            format!("\"$(printf '{format}'){}\"", "${IFS#??}".repeat(breaks))
        }
    }
}

/// A word of the system's command, which may have a secret anywhere. One that has none keeps its very bytes.
pub(super) fn without_secrets(word: OsString) -> OsString {
    let text = word.to_string_lossy();
    let masked = mask_secrets(&text);
    if masked == text { word } else { masked.into() }
}

fn printf_format(bytes: &[u8]) -> String {
    let octal = |bytes: &[u8]| {
        bytes
            .iter()
            .map(|byte| format!("\\{byte:03o}"))
            .collect::<String>()
    };
    let mut format = String::new();
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                '\n' => format += r"\n",
                '\t' => format += r"\t",
                '%' => format += "%%",
                _ if is_hidden(c) || "'\\!".contains(c) || (c == '-' && format.is_empty()) => {
                    format += &octal(c.to_string().as_bytes());
                }
                _ => format.push(c),
            }
        }
        format += &octal(chunk.invalid());
    }
    format
}
