//! Whether a message that has only begun will match a pattern.

use regex_automata::hybrid::dfa::DFA;
use regex_automata::nfa::thompson;
use regex_automata::util::{start, syntax};
use regex_automata::{Anchored, MatchKind};

use super::pattern::{Form, Pattern};

/// The most states of a pattern's automaton that are searched for a way not to match.
const MAX_STATES: usize = 64;

/// Whether a message will match, once it has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum PrefixMatch {
    Never,
    Possible,
    /// It matches already, and goes on matching whatever printable ASCII follows.
    Certain,
}

impl Pattern {
    pub(super) fn prefix_match(&self, begun: &[u8]) -> PrefixMatch {
        match &self.form {
            Form::Exact(bytes) if bytes.starts_with(begun) => PrefixMatch::Possible,
            Form::Regex(expression, groups) => {
                let most = if groups.is_empty() {
                    PrefixMatch::Certain
                } else {
                    PrefixMatch::Possible
                };
                let of = |begun: &[u8]| {
                    of_regex(expression.regex.as_str(), begun).unwrap_or(PrefixMatch::Possible)
                };
                let as_text = expression.as_text(begun);
                let of_text = as_text.map_or(PrefixMatch::Never, |text| of(text.as_bytes()));
                of(begun).max(of_text).min(most)
            }
            Form::Template(template)
                if template
                    .prefix()
                    .iter()
                    .zip(begun)
                    .all(|(own, byte)| own == byte) =>
            {
                PrefixMatch::Possible
            }
            Form::Parts(_)
            | Form::Exact(_)
            | Form::Template(_)
            | Form::Closed(_)
            | Form::Opened => PrefixMatch::Never,
        }
    }
}

/// `None` if the automaton cannot tell.
fn of_regex(source: &str, begun: &[u8]) -> Option<PrefixMatch> {
    // Clearing the cache would void the states in hand, so it is an error instead.
    let config = DFA::config()
        .match_kind(MatchKind::All)
        .unicode_word_boundary(true);
    let dfa = (DFA::builder().configure(config.minimum_cache_clear_count(Some(0))))
        .syntax(syntax::Config::new().utf8(false))
        .thompson(thompson::Config::new().utf8(false))
        .build(source)
        .ok()?;
    let mut cache = dfa.create_cache();
    let mut state = dfa
        .start_state(&mut cache, &start::Config::new().anchored(Anchored::Yes))
        .ok()?;
    for &byte in begun {
        state = dfa
            .next_state(&mut cache, state, byte)
            .ok()
            .filter(|state| !state.is_quit())?;
    }
    if state.is_dead() {
        return Some(PrefixMatch::Never);
    }
    let mut reached = vec![state];
    for index in 0..MAX_STATES {
        let Some(&state) = reached.get(index) else {
            return Some(PrefixMatch::Certain);
        };
        if !dfa.next_eoi_state(&mut cache, state).ok()?.is_match() {
            return Some(PrefixMatch::Possible);
        }
        for byte in b' '..=b'~' {
            let next = dfa.next_state(&mut cache, state, byte).ok()?;
            if !reached.contains(&next) {
                reached.push(next);
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_start_of_a_message_tells_what_it_may_become() {
        for (regex, begun, expected) in [
            ("LOG: .*", &b"LO"[..], PrefixMatch::Possible),
            ("LOG: .*", b"LOG: sav", PrefixMatch::Certain),
            ("LOG: .*", b"LOG: \xc3", PrefixMatch::Possible),
            ("LOG: .*", b"LOW", PrefixMatch::Never),
            ("#.*done", b"# done", PrefixMatch::Possible),
            ("a|ab", b"ab", PrefixMatch::Possible),
            (r"(?-u)\x31..*", b"\x31\xff\xfe", PrefixMatch::Certain),
        ] {
            assert_eq!(
                of_regex(&format!(r"(?s)\A(?:{regex})\z"), begun),
                Some(expected),
                "{regex} {begun:?}"
            );
        }
    }
}
