//! The label of an arrow: `input / output` as in UML, or `?input !output` as in `.iots`.

use html_escape::decode_html_entities;

use super::Dialect;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::Pattern;
use crate::import::graph::Text;
use crate::import::label::trim;
use crate::import::listed::{check, listed, pair, unless_dash};
use crate::read::Options;
use crate::source::Span;
use crate::words::tick;

/// The transitions of a label. Each line is one if every line could be, and otherwise they are one together.
pub(super) fn read(
    label: &str,
    dialect: Dialect,
    at: Span,
    options: &Options,
) -> Result<Vec<Text<'static>>, Diagnostic> {
    let mut parts: Vec<String> = Vec::new();
    for line in lines(label, dialect) {
        match parts.last_mut() {
            Some(last) if line.starts_with('|') || last.ends_with(['|', ',']) => {
                *last += &format!(" {line}")
            }
            _ => parts.push(line.to_owned()),
        }
    }
    let stands_alone = |part: &String| {
        is_marked(part)
            || part == "tau"
            || (part.contains('/') && !part.starts_with('/') && !part.ends_with('/'))
    };
    if !parts.iter().all(stands_alone) {
        parts = vec![parts.join(" ")];
    }
    let unclear = |part: &str| {
        Diagnostic::new(
            Code::BAD_LABEL,
            format!("cannot read the label {}", tick(part)),
        )
        .label(at, "")
        .help("write `input / output`, `input`, `/ output`, `?input !output` or `tau`")
    };
    let mut texts: Vec<Text<'static>> = Vec::new();
    if parts.is_empty() {
        return Err(unclear(label));
    }
    for part in &parts {
        if let Some(text) = Some(part)
            .filter(|part| is_marked(part))
            .and_then(|part| with_marks(&decode(part, dialect)))
        {
            texts.push(text);
            continue;
        }
        let (inputs, output) = part
            .split_once('/')
            .map_or((trim(part), ""), |(inputs, output)| {
                (trim(inputs), trim(output))
            });
        let is_marked_badly = is_marked(part) && !part.contains('/');
        check(inputs, output, at, options)?;
        if is_marked_badly || (inputs.is_empty() && output.is_empty()) {
            return Err(unclear(part));
        }
        let output = decode(unless_dash(output), dialect);
        let inputs = if Pattern::any(&options.inputs, inputs) {
            vec![inputs]
        } else {
            triggers(inputs)
        };
        texts.extend(match inputs.as_slice() {
            [input] => Some(pair(&decode(input, dialect), &output, options)),
            _ => {
                let name = |input: &&str| decode(input.trim_start_matches('?'), dialect);
                Some(listed(
                    inputs.iter().map(name).collect(),
                    vec![output.trim_start_matches('!').to_owned()],
                ))
            }
        });
    }
    Ok(texts)
}

pub(super) fn is_marked(part: &str) -> bool {
    part.starts_with(['?', '!']) || part.starts_with("tau !")
}

/// The lines that are not blank, still with their entities.
pub(super) fn lines(label: &str, dialect: Dialect) -> impl Iterator<Item = &str> {
    let breaks: &[&str] = match dialect {
        Dialect::Mermaid => &["\\n", "<br>", "<br/>", "<br />", "<BR>"],
        Dialect::PlantUml => &["\\n", "\\l", "\\r"],
    };
    let mut rest = Some(label);
    let next = move || {
        let text = rest?;
        let found = text.match_indices(['<', '\\']).find_map(|(at, _)| {
            Some((at, breaks.iter().find(|own| text[at..].starts_with(**own))?))
        });
        rest = found.map(|(at, own)| &text[at + own.len()..]);
        Some(trim(found.map_or(text, |(at, _)| &text[..at])))
    };
    std::iter::from_fn(next).filter(|line| !line.is_empty())
}

/// Mermaid writes an entity as `#35;` or `#quot;`.
pub(super) fn decode(text: &str, dialect: Dialect) -> String {
    if dialect == Dialect::PlantUml {
        return decode_html_entities(text).into_owned();
    }
    let mut pieces = text.split('#');
    let mut html = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let name = piece.split_once(';').map_or("", |(name, _)| name);
        html += match name {
            _ if name.is_empty()
                || html.ends_with('&')
                || !name.bytes().all(|byte| byte.is_ascii_alphanumeric()) =>
            {
                "#"
            }
            _ if name.bytes().all(|byte| byte.is_ascii_digit()) => "&#",
            _ => "&",
        };
        html += piece;
    }
    decode_html_entities(&html).into_owned()
}

/// Splits a list of inputs at each `, ` or ` | ` outside brackets.
fn triggers(text: &str) -> Vec<&str> {
    let (mut found, mut start, mut depth) = (Vec::new(), 0, 0usize);
    for (at, c) in text.char_indices() {
        match c {
            '(' | '{' | '[' => depth += 1,
            ')' | '}' | ']' => depth = depth.saturating_sub(1),
            ',' | '|' if depth == 0 && text[at + 1..].starts_with(' ') => {
                found.push(trim(&text[start..at]));
                start = at + 1;
            }
            _ => {}
        }
    }
    found.push(trim(&text[start..]));
    found
}

/// `?a | ?"b c" !x !y`, `!x` or `tau !x`.
fn with_marks(text: &str) -> Option<Text<'static>> {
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
    Some(listed(inputs, outputs))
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
