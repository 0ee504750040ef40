//! Reading templates.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::{Field, Format, Part, Placeholder, Source, Template};
use crate::Error;
use crate::error::nearest;
use crate::target::variables::Variable;

/// How deep lengths may nest, and the most parts of one template.
const MAX_DEPTH: usize = 16;
const MAX_PARTS: usize = 256;

/// Any character beyond ASCII may be in a name, since the class of all letters is slow to compile.
const INSIDE: &str = r"(=?)([a-zA-Z_[:^ascii:]][[:word:][:^ascii:]]*(?:-[a-z][[:word:]]*)?)([+-][0-9]{1,18})?(?::([a-z][a-z0-9]*))?";
/// A placeholder in doubled braces, which is none, or in single ones.
static PLACEHOLDER: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(&format!(r"\{{{INSIDE}\}}|\{{(\{{{INSIDE}\}})\}}")).ok());
const ESCAPED: usize = 5;

/// A capture as it is declared: its name, and the parameters that it has a value for each of.
#[derive(Clone, Debug)]
pub(in crate::target) struct Capture {
    pub(in crate::target) name: String,
    pub(in crate::target) indices: Vec<String>,
}

/// The names that the templates of one entry may use.
#[derive(Clone, Default)]
pub(in crate::target) struct Scope<'a> {
    pub(in crate::target) parameters: Vec<String>,
    pub(in crate::target) captures: &'a [Capture],
    pub(in crate::target) variables: &'a [Variable],
    /// Whether the file has templates. If not, braces round anything but a place are text.
    pub(in crate::target) is_strict: bool,
    /// The parameters whose values have been used, and those that have only selected a capture.
    pub(in crate::target) used: RefCell<BTreeSet<String>>,
    pub(in crate::target) indices: RefCell<BTreeSet<String>>,
}

/// What a template is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::target) enum Role {
    Message,
    Pattern,
    Address,
}

/// Whether a name stands for a port or a path that the run chooses.
pub(in crate::target) fn is_place(name: &str) -> bool {
    let is_port = |label: &str| label.starts_with(|c: char| c.is_ascii_lowercase());
    ["port", "temp-dir", "pty-path"].contains(&name)
        || name.strip_prefix("port-").is_some_and(is_port)
}

/// Whether these braces, with what is in them, have the form of a placeholder.
pub(in crate::target) fn is_placeholder(braces: &str) -> bool {
    let found = PLACEHOLDER.as_ref().and_then(|regex| regex.find(braces));
    found.is_some_and(|found| found.len() == braces.len())
}

impl Scope<'_> {
    pub(in crate::target) fn text(&self, text: &str, role: Role) -> Result<Template, Error> {
        let (mut template, mut end, mut quotes) = (Template::default(), 0, 0);
        for found in PLACEHOLDER
            .iter()
            .flat_map(|regex| regex.captures_iter(text))
        {
            let whole = found.get_match();
            let before = &text[end..whole.start()];
            template.push_bytes(before.as_bytes());
            quotes += before
                .replace(r"\\", "")
                .replace("\\\"", "")
                .matches('"')
                .count();
            end = whole.end();
            let is_place = |name: &str| is_place(name) && (name != "port" || role == Role::Address);
            match found.get(ESCAPED) {
                Some(escaped) if self.is_strict => template.push_bytes(escaped.as_str().as_bytes()),
                None if self.is_strict || is_place(&found[2]) => {
                    template.parts.push(match self.part(&found, role)? {
                        Part::Placeholder(own) => Part::Placeholder(Placeholder {
                            is_quoted: quotes % 2 == 1,
                            ..own
                        }),
                        part => part,
                    })
                }
                _ => template.push_bytes(whole.as_str().as_bytes()),
            }
        }
        template.push_bytes(&text.as_bytes()[end..]);
        limited(template)
    }

    /// Pairs of digits, `'text'`, placeholders and `u8( … )`; in a pattern also `??` and `..`.
    pub(in crate::target) fn hex(&self, source: &str, role: Role) -> Result<Template, Error> {
        let mut open: Vec<(Template, Field, i64)> = Vec::new();
        let (mut template, mut rest) = (Template::default(), source.trim_start());
        while !rest.is_empty() {
            let placeholder = PLACEHOLDER
                .as_ref()
                .filter(|_| rest.starts_with('{'))
                .and_then(|r| r.captures(rest));
            let word = rest
                .split(|c: char| c.is_whitespace() || "(){'?.".contains(c))
                .next()
                .unwrap_or_default();
            let length = if let Some(found) =
                placeholder.filter(|f| f.get_match().start() == 0 && f.get(2).is_some())
            {
                template.parts.push(self.part(&found, role)?);
                found.get_match().len()
            } else if let Some((text, _)) = rest
                .strip_prefix('\'')
                .and_then(|rest| rest.split_once('\''))
            {
                template.push_bytes(text.as_bytes());
                text.len() + 2
            } else if role == Role::Pattern && (rest.starts_with("??") || rest.starts_with("..")) {
                template.parts.push(if rest.starts_with('?') {
                    Part::AnyByte
                } else {
                    Part::Anything
                });
                2
            } else if rest[word.len()..].starts_with('(') && open.len() < MAX_DEPTH {
                let (field, adjust) = length_field(word)?;
                open.push((std::mem::take(&mut template), field, adjust));
                word.len() + 1
            } else if let Some((outer, field, adjust)) = open.pop_if(|_| rest.starts_with(')')) {
                let inside = limited(std::mem::replace(&mut template, outer))?;
                template.parts.push(Part::Counted {
                    field,
                    adjust,
                    inside,
                });
                1
            } else {
                let word = if word.is_empty() {
                    rest.split_whitespace().next().unwrap_or(rest)
                } else {
                    word
                };
                template.push_bytes(&hex_bytes(word)?);
                word.len()
            };
            rest = rest[length..].trim_start();
        }
        if open.is_empty() {
            limited(template)
        } else {
            Err(Error::target("a `(` in these bytes is never closed"))
        }
    }

    /// What the group of a regular expression with this name stands for, if anything.
    pub(in crate::target) fn group(&self, name: &str) -> Result<Option<Placeholder>, Error> {
        let is_known = self.parameters.iter().any(|own| own == name)
            || self.captures.iter().any(|c| c.name == name);
        if !self.is_strict || !is_known {
            return Ok(None);
        }
        let source = self.source(name)?;
        let stores = source != Source::Parameter;
        Ok(Some(Placeholder {
            name: name.to_owned(),
            source,
            offset: 0,
            format: Format::Plain,
            stores,
            is_quoted: false,
        }))
    }

    fn part(&self, found: &Captures<'_>, role: Role) -> Result<Part, Error> {
        let (whole, name, compares) = (&found[0], &found[2], !found[1].is_empty());
        if role != Role::Pattern && (name == "_" || compares) {
            return Err(Error::target(format!("`{whole}` is only for patterns")));
        } else if whole == "{_}" {
            return Ok(Part::Anything);
        }
        let format = match found.get(4).map(|format| format.as_str()) {
            None => Format::Plain,
            Some("raw") => Format::Raw,
            Some("text") => Format::Text,
            Some("number") => Format::Number,
            Some("url") => Format::Url,
            Some("hex") => Format::Hex,
            Some("length") => Format::Length,
            Some(other) => Format::Field(Field::named(other).ok_or_else(|| {
                Error::target(format!("`{whole}` has an unknown format")).with_help(format!(
                    "there are `raw`, `text`, `number`, `url`, `hex`, `length`, {}",
                    Field::NAMES
                ))
            })?),
        };
        let (source, offset) = (
            self.source(name)?,
            found
                .get(3)
                .and_then(|n| n.as_str().parse().ok())
                .unwrap_or(0),
        );
        let stores = role == Role::Pattern && !compares && matches!(source, Source::Capture(_));
        if stores && (offset != 0 || matches!(format, Format::Url | Format::Hex | Format::Length)) {
            return Err(
                Error::target(format!("`{whole}` cannot capture a value in this form")).with_help(
                    format!(
                        "write `{{={}` to compare it with the value captured earlier",
                        &whole[1..]
                    ),
                ),
            );
        }
        Ok(Part::Placeholder(Placeholder {
            name: name.to_owned(),
            source,
            offset,
            format,
            stores,
            is_quoted: false,
        }))
    }

    fn source(&self, name: &str) -> Result<Source, Error> {
        if self.parameters.iter().any(|own| own == name) {
            self.used.borrow_mut().insert(name.to_owned());
            return Ok(Source::Parameter);
        } else if is_place(name) {
            return Ok(Source::Place);
        } else if let Some(variable) = self.variables.iter().find(|own| own.name == name) {
            return Ok(Source::Variable(variable.datum()));
        }
        let Some(capture) = self.captures.iter().find(|capture| capture.name == name) else {
            let known = self
                .parameters
                .iter()
                .chain(self.captures.iter().map(|capture| &capture.name))
                .chain(self.variables.iter().map(|variable| &variable.name));
            let help = match nearest(name, known.map(String::as_str)) {
                Some(known) => format!("did you mean `{{{known}}}`?"),
                None => {
                    format!(
                        "name it in the key, declare it under [captures], or write `{{{{{name}}}}}` for the text"
                    )
                }
            };
            return Err(
                Error::target(format!("`{name}` is no parameter or capture here")).with_help(help),
            );
        };
        if let Some(index) = capture
            .indices
            .iter()
            .find(|index| !self.parameters.contains(index))
        {
            return Err(Error::target(format!(
                "`{name}` has a value for each `{index}`, and there is no `{index}` here"
            ))
            .with_help(format!("call a parameter `{index}` in this entry's key")));
        }
        self.indices
            .borrow_mut()
            .extend(capture.indices.iter().cloned());
        Ok(Source::Capture(capture.indices.clone()))
    }
}

/// Matching recurses once for each run of bytes that may have any length.
fn limited(template: Template) -> Result<Template, Error> {
    let varying = template
        .parts
        .iter()
        .filter(|part| !matches!(part, Part::Bytes(_) | Part::AnyByte));
    if varying.count() > MAX_PARTS {
        return Err(Error::target(format!(
            "a template has at most {MAX_PARTS} placeholders"
        )));
    }
    Ok(template)
}

/// Such as `u16be` or `u32be+4`.
fn length_field(word: &str) -> Result<(Field, i64), Error> {
    let (name, adjust) = word
        .find(['+', '-'])
        .map_or((word, "0"), |at| word.split_at(at));
    Field::named(name)
        .zip(adjust.parse::<i32>().ok().map(i64::from))
        .ok_or_else(|| {
            Error::target(format!(
                "`{}(` is not the type of a length",
                word.escape_debug()
            ))
            .with_help(format!("the types are {}", Field::NAMES))
        })
}

fn hex_bytes(word: &str) -> Result<Vec<u8>, Error> {
    let digits: Option<Vec<u8>> = word
        .chars()
        .map(|c| c.to_digit(16).map(|digit| digit as u8))
        .collect();
    let Some(digits) = digits.filter(|digits| digits.len().is_multiple_of(2)) else {
        return Err(
            Error::target(format!("`{}` is not bytes in hex", word.escape_debug()))
                .with_help("write two digits for each byte, as in \"10 0c ff\""),
        );
    };
    Ok(digits
        .chunks(2)
        .map(|pair| pair[0] << 4 | pair[1])
        .collect())
}
