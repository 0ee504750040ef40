//! Drives the grammar one item at a time. That lets it go on after an error, and keeps pest's queue of
//! tokens small however large the file is.

use pest::Parser as _;
use pest::error::{ErrorVariant, InputLocation};
use pest::iterators::Pair;

use super::ast::{Block, Component, File, Item, ItemKind};
use super::build::Builder;
use super::errors::{self, Stuck};
use super::grammar::{Grammar, Rule};
use super::name::DECLARATION_WORDS;
use super::scan::{self, Token};
use crate::diagnostic::{Diagnostics, Severity};
use crate::source::{LineCounter, Span};

/// As much of the file as can be read.
pub(crate) fn parse<'a>(text: &'a str, diagnostics: &mut Diagnostics) -> File<'a> {
    parse_from(text, 0, diagnostics)
}

/// The same, for a file that begins at `start`.
pub(crate) fn parse_from<'a>(
    text: &'a str,
    start: usize,
    diagnostics: &mut Diagnostics,
) -> File<'a> {
    let no_room = crate::memory::require_for_tokens(&text[start..], 0).err();
    if let Some(error) = no_room.or_else(|| scan::too_deep(text, start).map(errors::too_deep)) {
        diagnostics.push(error);
        return File {
            unread: vec![Span::new(start, text.len())],
            ..File::default()
        };
    }
    let lines = LineCounter::new(text);
    let mut parser = Parser {
        text,
        offset: start,
        lines,
        file: File::default(),
        last_list: None,
        diagnostics,
    };
    parser.spec();
    if parser.diagnostics.is_full(Severity::Error) {
        parser
            .file
            .unread
            .push(Span::new(parser.offset, text.len()));
    }
    parser.file
}

pub(super) struct Parser<'a, 'd> {
    pub(super) text: &'a str,
    /// The end of what has been read.
    pub(super) offset: usize,
    lines: LineCounter<'a>,
    pub(super) file: File<'a>,
    /// The last item, if it is a list of actions.
    last_list: Option<Span>,
    pub(super) diagnostics: &'d mut Diagnostics,
}

impl<'a> Parser<'a, '_> {
    fn spec(&mut self) {
        let next = |parser: &Self| scan::token(parser.text, parser.offset);
        let start = self.offset;
        if !self.version()
            || (!self.header(next(self)) && !DECLARATION_WORDS.contains(&next(self).text))
        {
            return self.file.unread.push(Span::new(start, self.text.len()));
        }
        loop {
            let Some(next) = self.peek() else {
                return self.end_within(self.file.head);
            };
            if next.text != "}" {
                let item = self.declaration(next);
                self.file.items.extend(item);
                continue;
            }
            self.file.close = next.span.start();
            self.offset = next.span.end();
            let Some(after) = self.peek() else { return };
            if !self.diagnostics.has_errors() {
                self.diagnostics
                    .push(errors::after_the_end(after, next.span));
            }
            if !DECLARATION_WORDS.contains(&after.text) {
                return self
                    .file
                    .unread
                    .push(Span::new(self.offset, self.text.len()));
            }
        }
    }

    /// False if the file is in a version of the language that we cannot read.
    fn version(&mut self) -> bool {
        let first = scan::token(self.text, self.offset);
        if self.attempt(Rule::version, first).is_err() {
            return true;
        }
        let number = scan::token(self.text, first.span.end());
        self.file.version = Some(first.span.to(number.span));
        self.offset = number.span.end();
        if number.text != "1" {
            self.diagnostics.push(errors::unknown_version(number));
        }
        number.text == "1"
    }

    fn header(&mut self, first: Token<'a>) -> bool {
        match self.attempt(Rule::header, first) {
            Ok(pair) => {
                self.file.doc = scan::doc(self.text, Span::new(self.offset, first.span.start()));
                (self.file.name, self.file.head) = self.builder(first).header(pair);
                self.file.is_library = first.text == "library";
                self.offset = self.file.head.end();
                true
            }
            Err(stuck) => {
                self.diagnostics.push(errors::unexpected(self.text, &stuck));
                let next = scan::tokens(self.text, self.offset)
                    .find(|t| t.text == "{" || DECLARATION_WORDS.contains(&t.text));
                self.offset = next.map_or(self.offset, |next| {
                    if next.text == "{" {
                        next.span.end()
                    } else {
                        next.span.start()
                    }
                });
                false
            }
        }
    }

    fn declaration(&mut self, first: Token<'a>) -> Option<Item<'a>> {
        let mut item = match self.attempt(Rule::declaration, first) {
            Ok(pair) => {
                let doc = scan::doc(self.text, Span::new(self.offset, first.span.start()));
                self.offset = first.span.end();
                self.builder(first).declaration(pair, doc)?
            }
            Err(stuck) => self.skip_declaration(&stuck)?,
        };
        self.offset = item.span.end();
        self.last_list = None;
        match &mut item.kind {
            ItemKind::Block(block) => self.block(item.span, block),
            ItemKind::Component(component) => self.component(item.span, component),
            _ => {}
        }
        self.last_list = matches!(item.kind, ItemKind::Actions(..)).then_some(item.span);
        Some(item)
    }

    fn component(&mut self, head: Span, component: &mut Component<'a>) {
        while let Some(next) = self.peek() {
            if next.text == "}" {
                component.close = next.span.start();
                return self.offset = next.span.end();
            } else if next.text == "component" {
                let error = errors::unclosed_brace(head, next.span);
                return self
                    .diagnostics
                    .push(error.note("a component cannot hold another"));
            }
            component.items.extend(self.declaration(next));
        }
        self.end_within(head);
    }

    fn block(&mut self, head: Span, block: &mut Block<'a>) {
        while let Some(next) = self.peek() {
            if next.text == "}" {
                block.close = next.span.start();
                block.transitions.shrink_to_fit();
                return self.offset = next.span.end();
            }
            match self.attempt(Rule::transition, next) {
                Ok(pair) => {
                    let mut transition = self.builder(next).transition(pair);
                    transition.doc =
                        scan::doc(self.text, Span::new(self.offset, next.span.start()));
                    transition.line = self.lines.line(next.span.start());
                    self.offset = transition.span.end();
                    block.transitions.push(transition);
                }
                // Transitions outside any block have had their error.
                Err(_) if self.begins_declaration(next) && head.range().is_empty() => return,
                Err(_) if self.begins_declaration(next) => {
                    return self
                        .diagnostics
                        .push(errors::unclosed_brace(head, next.span));
                }
                Err(stuck) => self.skip_transition(&stuck),
            }
        }
        self.end_within(head);
    }

    /// The text has ended within the braces that `head` opens. An earlier error may be why.
    fn end_within(&mut self, head: Span) {
        if !self.diagnostics.has_errors() {
            self.diagnostics
                .push(errors::unclosed_brace(head, Span::at(self.offset)));
        }
    }

    /// The next token that is not a `;`, unless the text is at its end or has too many errors.
    fn peek(&self) -> Option<Token<'a>> {
        let next = scan::tokens(self.text, self.offset).find(|token| token.text != ";");
        next.filter(|_| !self.diagnostics.is_full(Severity::Error))
    }

    fn attempt(&self, rule: Rule, first: Token<'a>) -> Result<Pair<'a, Rule>, Stuck<'a>> {
        let stuck = |offset: usize, expected: Vec<Rule>| Stuck {
            rule,
            first,
            found: scan::token(self.text, first.span.start() + offset),
            expected,
            after_list: self.last_list.filter(|_| rule == Rule::declaration),
        };
        match Grammar::parse(rule, &self.text[first.span.start()..]) {
            Ok(mut pairs) => pairs.next().ok_or_else(|| stuck(0, Vec::new())),
            Err(error) => {
                let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) =
                    error.location;
                Err(match error.variant {
                    ErrorVariant::ParsingError { positives, .. } => stuck(offset, positives),
                    ErrorVariant::CustomError { .. } => stuck(offset, Vec::new()),
                })
            }
        }
    }

    fn builder(&mut self, first: Token<'a>) -> Builder<'a, '_> {
        Builder {
            text: self.text,
            base: first.span.start(),
            diagnostics: self.diagnostics,
        }
    }
}
