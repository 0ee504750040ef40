//! Warnings for braces that look like a placeholder, and are just text.

use std::ops::Range;

use iots_core::Alphabet;
use rustc_hash::FxHashSet;

use super::key::{is_name, split};
use super::route::TRANSPORTS;
use super::template::{Role, is_place, is_placeholder};
use super::tree::{Node, Value};
use crate::Error;

/// The keys whose strings are messages or patterns.
const MESSAGES: [&str; 8] = [
    "inputs",
    "outputs",
    "headers",
    "handshake",
    "marker",
    "ignore",
    "refused",
    "exchanges",
];
/// The keys whose strings are not searched: braces have another meaning there, or a wrong one is an error.
const OTHERS: [&str; 8] = [
    "regex",
    "hex",
    "log",
    "framing",
    "values",
    "captures",
    "variables",
    "secrets",
];

/// What a string is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Template(Role),
    /// A word of a command, or a path.
    Word,
}

struct Search<'a> {
    has_templates: bool,
    /// Those of all parameters, captures and variables.
    names: FxHashSet<&'a str>,
    warnings: Vec<Error>,
}

/// One warning for each string that has such braces, in the order of the file.
pub(super) fn warnings(top: &Node, alphabet: &Alphabet, has_templates: bool) -> Vec<Error> {
    let actions = alphabet.inputs().iter().chain(alphabet.outputs());
    let parameters = actions.flat_map(|action| action.signature.parameters.iter());
    let mut search = Search {
        has_templates,
        names: parameters.map(|(name, _)| name.as_str()).collect(),
        warnings: Vec::new(),
    };
    for key in ["captures", "variables"] {
        let items = top.get(key).and_then(|table| table.items().ok());
        let declared = items.unwrap_or_default().iter();
        search.names.extend(declared.map(|item| split(&item.key).0));
    }
    search.settings(top);
    search
        .warnings
        .sort_by_key(|warning| warning.span().map(|span| span.start));
    search.warnings
}

impl<'a> Search<'a> {
    fn settings(&mut self, table: &'a Node) {
        for item in table.items().unwrap_or_default() {
            match item.key.as_str() {
                key if OTHERS.contains(&key) => {}
                "reset" => self.settings(&item.node),
                "channels" => self.entries(&item.node, Self::settings),
                "inputs" | "outputs" => self.entries(&item.node, |search, entry| {
                    search.strings(entry, Kind::Template(Role::Message));
                }),
                key if MESSAGES.contains(&key) => {
                    self.strings(&item.node, Kind::Template(Role::Message));
                }
                key if key != "command" && TRANSPORTS.contains(&key) => {
                    self.strings(&item.node, Kind::Template(Role::Address));
                }
                _ => self.strings(&item.node, Kind::Word),
            }
        }
    }

    /// Goes through a table whose keys may name parameters.
    fn entries(&mut self, table: &'a Node, search: impl Fn(&mut Self, &'a Node)) {
        for item in table.items().unwrap_or_default() {
            let words = split(&item.key).1.unwrap_or_default();
            self.names
                .extend(words.into_iter().filter(|word| is_name(word)));
            search(self, &item.node);
        }
    }

    fn strings(&mut self, node: &Node, kind: Kind) {
        match &node.value {
            Value::Text(text) => {
                let mut pairs = innermost_braces(text);
                let slip = pairs.find_map(|braces| Some((braces, self.help(braces, kind)?)));
                if let Some((braces, help)) = slip {
                    self.warn(braces, &node.span, help);
                }
            }
            Value::List(elements) => {
                for element in elements {
                    self.strings(element, kind);
                }
            }
            Value::Table(items) => {
                for item in items {
                    let is_known =
                        |braces: &&str| self.names.contains(braces.trim_matches(['{', '}']));
                    if let Some(braces) = innermost_braces(&item.key).find(is_known) {
                        self.warn(
                            braces,
                            &item.span,
                            "a placeholder may be in a value, but not in its key",
                        );
                    }

                    let is_command = item.key == "run";
                    if !["regex", "hex", "log"].contains(&item.key.as_str()) {
                        let address = Kind::Template(Role::Address);
                        self.strings(&item.node, if is_command { address } else { kind });
                    }
                }
            }
            Value::Integer(_) | Value::Float(_) | Value::Bool(_) => {}
        }
    }

    fn warn(&mut self, braces: &str, span: &Range<usize>, help: &str) {
        let message = format!("`{}` is just text here", braces.escape_debug());
        let warning = Error::target(message).with_help(help).within(span);
        self.warnings.push(warning);
    }

    /// Whether this is a name that is filled in elsewhere, or a place with a slip. A script's braces have more words.
    fn is_near_place(&self, inside: &str) -> bool {
        let word = inside.trim();
        let name = word.split([':', '+', '*']).next().unwrap_or(word);
        let is_misspelt =
            |place: &&str| strsim::damerau_levenshtein(place, &name.to_lowercase()) <= 1;
        let is_near = is_place(name)
            || self.names.contains(name)
            || ["port", "temp-dir", "pty-path"].iter().any(is_misspelt);
        is_near && !is_place(inside) && !word.contains(' ')
    }

    /// What to do about these braces, if they were probably not meant as text.
    fn help(&self, braces: &str, kind: Kind) -> Option<&'static str> {
        let inside = &braces[1..braces.len() - 1];
        let mut words = inside.split(|c: char| !c.is_alphanumeric() && c != '_');
        let Kind::Template(role) = kind else {
            return self.is_near_place(inside).then_some(
                "only the name of a place or of a variable is filled in here, as in `{port}`",
            );
        };

        if is_placeholder(braces) {
            let name = inside.split([':', '+']).next().unwrap_or_default();
            let is_filled_place = is_place(name) && (name != "port" || role == Role::Address);
            return (!self.has_templates && !is_filled_place).then_some(
                "this file has no templates; add `captures = {}` at its top to have them, and then double the \
                 braces of a text",
            );
        }
        let is_known = |word: &str| word == "_" || word == "port" || self.names.contains(word);
        // JSON has quotes, and languages like it have a colon and a space, or commas.
        let is_data = inside.contains(['"', '\'', ',']) || inside.contains(": ");
        (!is_data && words.any(is_known)).then_some(
            "a placeholder has a name, then at most an offset and a format, and no spaces, as in `{n+1:u8}`",
        )
    }
}

/// Each pair of braces that has no others inside, unless it is doubled or is a shell's `${name}`.
fn innermost_braces(text: &str) -> impl Iterator<Item = &str> {
    text.match_indices('{').filter_map(|(start, _)| {
        let end = start + 1 + text[start + 1..].find(['{', '}'])?;
        let before = &text[..start];
        let is_doubled = before.ends_with('{') && text[end..].starts_with("}}");
        let is_pair = text[end..].starts_with('}');
        (is_pair && !is_doubled && !before.ends_with('$')).then(|| &text[start..=end])
    })
}
