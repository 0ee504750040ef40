//! Labels in the notation of `.iots`, which `--emit mermaid` writes.

use super::text::outside;
use crate::import::label::trim;

pub(super) fn is_marked(part: &str) -> bool {
    part.starts_with(['?', '!']) || part.starts_with("tau !")
}

/// The inputs and the outputs of `?a | ?"b c" !x !y`, `!x` or `tau !x`.
pub(super) fn read(text: &str) -> Option<(Vec<String>, Vec<String>)> {
    let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
    let mut rest = text.strip_prefix("tau ").unwrap_or(text);
    while let Some(mark) = rest.chars().next() {
        let list = match mark {
            '?' if outputs.is_empty() => &mut inputs,
            '!' => &mut outputs,
            _ => return None,
        };
        let (name, after) = match rest[1..].strip_prefix('"') {
            Some(quoted) => unquote(quoted)?,
            None => rest[1..]
                .split_once(' ')
                .map_or((rest[1..].to_owned(), ""), |(name, after)| {
                    (name.to_owned(), after)
                }),
        };
        // `?a/!x` is an input and its answer.
        list.push(Some(name).filter(|name| {
            !name.is_empty() && (rest[1..].starts_with('"') || !name.contains("/!"))
        })?);
        rest = trim(after);
        rest = rest
            .strip_prefix('|')
            .filter(|next| trim(next).starts_with('?'))
            .map_or(rest, trim);
    }
    Some((inputs, outputs))
}

/// `?a !x` and `g`, from `?a [g] !x`.
pub(super) fn without_guard(text: &str) -> Option<(String, &str)> {
    let open = *outside(text, &['['])?.first()?;
    let (guard, after) = text[open + 1..].rsplit_once(']')?;
    let rest = format!("{} {}", trim(&text[..open]), trim(after));
    (!trim(guard).is_empty()).then(|| (trim(&rest).to_owned(), trim(guard)))
}

/// A name up to its closing quote, and what follows.
fn unquote(text: &str) -> Option<(String, &str)> {
    let (mut name, mut chars) = (String::new(), text.chars());
    loop {
        name.push(match chars.next()? {
            '"' => return Some((name, chars.as_str())),
            '\\' => match chars.next()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                '0' => '\0',
                'u' => {
                    let (digits, after) = chars.as_str().strip_prefix('{')?.split_once('}')?;
                    chars = after.chars();
                    char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
                }
                escaped => escaped,
            },
            c => c,
        });
    }
}
