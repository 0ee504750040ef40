//! Where the parser goes on after an error.

use super::ast::{Block, Component, Item, ItemKind, Name, Scope};
use super::errors::{self, Stuck};
use super::name::{DECLARATION_WORDS, unquote};
use super::parser::Parser;
use super::scan::{self, Kind, Token};
use crate::source::Span;
use crate::words::closest;

/// Follows the braces of sets and records, which must not be taken for those of a block.
#[derive(Default)]
struct Braces<'a> {
    /// There, every brace that opens is taken for one.
    in_transition: bool,
    depth: usize,
    previous: &'a str,
}

impl<'a> Braces<'a> {
    /// Whether the next token is a brace of a value or a type.
    fn are_inner(&mut self, token: Token<'a>) -> bool {
        let previous = std::mem::replace(&mut self.previous, token.text);
        let wants_value = self.in_transition
            || matches!(previous, "in" | "of" | "if" | "..")
            || (previous.len() == 1
                && previous.contains(['=', ':', '(', '[', '{', '+', '-', '&', '?']));
        match token.text {
            "{" if wants_value || self.depth > 0 => self.depth += 1,
            "}" if self.depth > 0 => self.depth -= 1,
            "->" => {
                self.depth = 0;
                return false;
            }
            _ => return false,
        }
        true
    }
}

impl<'a> Parser<'a, '_> {
    /// Skips to the next declaration or, if this looks like the head of a block, to its transitions.
    pub(super) fn skip_declaration(&mut self, stuck: &Stuck<'a>) -> Option<Item<'a>> {
        self.diagnostics.push(errors::unexpected(self.text, stuck));
        let first = stuck.first;
        let resembles = |word: &str| first.text == word || closest(first.text, [word]).is_some();
        if matches!(first.text, "scenario" | "never" | "entry" | "exit") {
            self.skip_braces(first);
            return None;
        }
        let is_enum = resembles("enum") || resembles("record");
        let mut braces = Braces::default();
        let mut end = first.span.start();
        let mut opens_block = false;
        for token in scan::tokens(self.text, end) {
            let passed = token.span.start() >= stuck.found.span.start();
            let later = token.span != first.span;
            if !matches!(first.text, "state" | "in") && braces.are_inner(token) {
                end = token.span.end();
                continue;
            }
            opens_block = passed
                && matches!(token.text, "?" | "!")
                && (!later || matches!(first.text, "state" | "in"));
            if opens_block
                || (later
                    && passed
                    && (token.text == "}" && !is_enum || self.begins_declaration(token)))
            {
                break;
            }
            end = token.span.end();
            opens_block = token.text == "{" && !is_enum;
            if opens_block || (passed && token.text == "}") {
                break;
            }
        }
        let span = Span::new(first.span.start(), end);
        self.file.unread.push(span);
        self.offset = end;
        let second = scan::token(self.text, first.span.end());
        if resembles("component") {
            let name = Name {
                text: second.text.into(),
                span: second.span,
            };
            let kind = ItemKind::Component(Box::new(Component {
                name,
                close: end,
                ..Component::default()
            }));
            return opens_block.then_some(Item::new(span, kind));
        }
        let scope = match (first.text, second.kind, unquote(second.text)) {
            ("state", Kind::Word | Kind::Quoted, Ok(text)) => Scope::State(Name {
                text,
                span: second.span,
            }),
            _ => Scope::Listed(Vec::new()),
        };
        let kind = ItemKind::Block(Block::new(scope, end));
        opens_block.then_some(Item::new(span, kind))
    }

    /// Skips an item whose braces hold no transitions. If it lacks one of them, the next item ends it.
    fn skip_braces(&mut self, first: Token<'a>) {
        let mut depth: usize = 0;
        self.offset = first.span.end();
        for token in scan::tokens(self.text, self.offset) {
            let closes_outer = token.text == "}" && depth == 0;
            if closes_outer || self.begins_declaration(token) {
                break;
            }
            self.offset = token.span.end();
            match token.text {
                "{" => depth += 1,
                "}" if depth == 1 => break,
                "}" => depth -= 1,
                _ => {}
            }
        }
    }

    /// Skips past the target, or to a line that begins another item, or to the end of the block.
    pub(super) fn skip_transition(&mut self, stuck: &Stuck<'a>) {
        self.diagnostics.push(errors::unexpected(self.text, stuck));
        let (mut after_arrow, mut braces) = (
            false,
            Braces {
                in_transition: true,
                ..Braces::default()
            },
        );
        self.offset = stuck.first.span.start();
        for token in scan::tokens(self.text, self.offset) {
            let passed = token.span.start() >= stuck.found.span.start();
            let begins_item = || {
                self.text[self.offset..token.span.start()].contains(['\n', '\r'])
                    && (matches!(
                        token.text,
                        "?" | "!" | "tau" | "after" | "if" | "also" | "@" | "entry" | "exit"
                    ) || self.begins_declaration(token))
            };
            let is_inner = braces.are_inner(token);
            if passed
                && token.span != stuck.first.span
                && (token.text == "}" && !is_inner || begins_item())
            {
                return;
            }
            self.offset = token.span.end();
            if passed && after_arrow && matches!(token.kind, Kind::Word | Kind::Quoted) {
                return;
            }
            after_arrow = token.text == "->" && passed;
        }
    }

    pub(super) fn begins_declaration(&self, token: Token<'a>) -> bool {
        let next = || scan::token(self.text, token.span.end());
        // Within an expression, `in` follows a value on its line.
        let starts_line = || {
            self.text[..token.span.start()]
                .trim_end_matches([' ', '\t'])
                .ends_with(['\n', '\r', '}', ';'])
        };
        let opens = || {
            scan::tokens(self.text, token.span.end())
                .find(|t| !matches!(t.kind, Kind::Word | Kind::Quoted) && t.text != ",")
        };
        DECLARATION_WORDS.contains(&token.text)
            && (token.text != "in"
                || starts_line()
                || opens().is_some_and(|t| matches!(t.text, "{" | "*")))
            && (matches!(next().kind, Kind::Word | Kind::Quoted) || next().text == "*")
    }
}
