//! Names that differ, but look the same. What looks alike is settled by Unicode's skeletons (UTS #39).

use iots_core::wording::is_hidden;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic, Diagnostics, Severity};
use crate::source::Span;
use crate::words::tick;

/// Longer names are not compared.
const LONGEST: usize = 1000;

/// A space that is drawn like the plain one.
pub(crate) fn is_odd_space(c: char) -> bool {
    c.is_whitespace() && !c.is_ascii() && !is_hidden(c)
}

/// `U+00A0, a no-break space`.
pub(crate) fn describe(c: char) -> String {
    let name = match c {
        '\u{A0}' => "a no-break space",
        '\u{202F}' => "a narrow no-break space",
        '\u{200B}' | '\u{FEFF}' => "a zero-width space",
        '\u{AD}' => "a soft hyphen",
        '\u{300}'..='\u{36F}' => "a combining accent",
        '\u{370}'..='\u{3FF}' => "a Greek letter",
        '\u{400}'..='\u{52F}' => "a Cyrillic letter",
        '\u{2010}'..='\u{2015}' | '\u{2212}' => "a typographic dash",
        '\u{2018}'..='\u{201F}' => "a typographic quote",
        _ if is_odd_space(c) => "a typographic space",
        _ if is_invisible(c) => "an invisible character",
        _ => return format!("U+{:04X}, `{c}`", u32::from(c)),
    };
    format!("U+{:04X}, {name}", u32::from(c))
}

/// The character that sets two names apart, if they look the same. Names in ASCII never do.
pub(crate) fn difference(one: &str, other: &str) -> Option<char> {
    if (one.is_ascii() && other.is_ascii())
        || one.len().max(other.len()) > LONGEST
        || skeleton(one) != skeleton(other)
    {
        return None;
    }
    let same = one
        .chars()
        .zip(other.chars())
        .take_while(|(a, b)| a == b)
        .count();
    let first_unusual = |name: &str| name.chars().skip(same).find(|c| !c.is_ascii());
    let (mine, theirs) = (first_unusual(one), first_unusual(other));
    if mine == theirs {
        None
    } else {
        mine.max(theirs)
    }
}

/// Warns of each of these distinct names that looks like an earlier one.
pub(crate) fn warn<'n>(
    noun: &str,
    names: impl Iterator<Item = (&'n str, Span)> + Clone,
    diagnostics: &mut Diagnostics,
) {
    let names = names.filter(|(name, _)| name.len() <= LONGEST);
    let unusual = names.clone().filter(|(name, _)| !name.is_ascii());
    let mut firsts: FxHashMap<String, Option<(&str, Span)>> =
        unusual.map(|(name, _)| (skeleton(name), None)).collect();
    if firsts.is_empty() {
        return;
    }
    for (name, span) in names {
        let Some(first) = firsts.get_mut(&skeleton(name)) else {
            continue;
        };
        let (earlier, earlier_span) = *first.get_or_insert((name, span));
        if let Some(c) =
            difference(earlier, name).filter(|_| !diagnostics.is_full(Severity::Warning))
        {
            let message = format!(
                "two {noun}s look like {}, but one has {}",
                tick(earlier),
                describe(c)
            );
            let label = |name: &str| tick(&name.chars().flat_map(spelled_out).collect::<String>());
            diagnostics.push(
                Diagnostic::new(Code::LOOKALIKE, message)
                    .label(span, label(name))
                    .label(earlier_span, label(earlier))
                    .help(format!("if they are one {noun}, spell them alike")),
            );
        }
    }
}

fn spelled_out(c: char) -> Vec<char> {
    if c.is_ascii() {
        vec![c]
    } else {
        c.escape_unicode().collect()
    }
}

fn is_invisible(c: char) -> bool {
    !c.is_ascii()
        && (is_hidden(c) || matches!(c, '\u{200C}' | '\u{200D}' | '\u{FE00}'..='\u{FE0F}'))
}

fn skeleton(name: &str) -> String {
    let shown = name
        .chars()
        .filter(|&c| !is_invisible(c))
        .map(|c| if is_odd_space(c) { ' ' } else { c });
    unicode_security::skeleton(&shown.collect::<String>()).collect()
}
