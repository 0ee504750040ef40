//! A line whose quoted names, comment and letters outside ASCII are put aside, so that no habit can touch them.

use crate::syntax::scan::{self, Kind};

/// A word that stands for a quoted name is this, and a number.
const STAND_IN: &str = "Quoted__";

pub(super) struct Line<'a> {
    /// What a habit may rewrite.
    pub(super) code: String,
    hidden: Vec<&'a str>,
    /// With the blanks before it.
    comment: &'a str,
}

impl<'a> Line<'a> {
    /// `None` if its parts could not be put back, or it has a character that a terminal would act on.
    pub(super) fn new(text: &'a str) -> Option<Self> {
        if text.contains(STAND_IN)
            || text.contains(|c: char| c != '\t' && iots_core::wording::is_hidden(c))
        {
            return None;
        }
        let mut line = Self {
            code: String::new(),
            hidden: Vec::new(),
            comment: "",
        };
        let mut end = 0;
        for token in scan::tokens_and_comments(text, 0) {
            if token.kind == Kind::Comment {
                line.comment = &text[end..];
                break;
            }
            line.code += &text[end..token.span.start()];
            end = token.span.end();
            if token.kind == Kind::Quoted || (token.kind == Kind::Word && !token.text.is_ascii()) {
                line.code += &format!("{STAND_IN}{}_", line.hidden.len());
                line.hidden.push(token.text);
            } else {
                line.code += token.text;
            }
        }
        Some(line)
    }

    /// The line with other code.
    pub(super) fn with_code(&self, code: &str) -> String {
        let mut parts = code.split(STAND_IN);
        let mut text = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let (number, rest) = part.split_once('_').unwrap_or_default();
            let hidden = number
                .parse()
                .ok()
                .and_then(|number: usize| self.hidden.get(number));
            text += hidden.unwrap_or(&"");
            text += rest;
        }
        text + self.comment
    }
}
