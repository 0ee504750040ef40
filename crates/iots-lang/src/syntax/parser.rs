//! Drives the grammar one item at a time. That lets it go on after an error, and keeps pest's queue of
//! tokens small however large the file is.

use std::cell::OnceCell;

use iots_core::claims::ClaimKind;
use pest::Parser as _;
use pest::error::{ErrorVariant, InputLocation};
use pest::iterators::Pair;

use super::ast::{Block, Component, File, Item, ItemKind, Name, Scope};
use super::build::Builder;
use super::errors::{self, Stuck};
use super::grammar::{Grammar, Rule};
use super::name::DECLARATION_WORDS;
use super::scan::{self, Token};
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::limits::MAX_NESTING;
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
        depth: 0,
        lacks_a_brace: OnceCell::new(),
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
    /// How many blocks are open.
    depth: usize,
    /// Whether the file opens more braces than it closes.
    lacks_a_brace: OnceCell<bool>,
    pub(super) diagnostics: &'d mut Diagnostics,
}

/// What stands before an item or a transition.
struct Lead<'a> {
    doc: Option<Box<str>>,
    requirements: Vec<Name<'a>>,
    /// The first token of the item itself.
    first: Token<'a>,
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

    /// Reads the doc comment and the requirements that begin at a token. A comment may follow the requirements too.
    fn lead(&mut self, mut first: Token<'a>) -> Lead<'a> {
        let mut requirements = Vec::new();
        let mut doc = scan::doc(self.text, Span::new(self.offset, first.span.start()));
        while first.text == "@" {
            match self.attempt(Rule::requirement, first) {
                Ok(pair) => {
                    let requirement = self.builder(first).requirement(&pair);
                    self.offset = requirement.span.end();
                    requirements.push(requirement);
                }
                Err(_) => {
                    self.diagnostics.push(errors::bad_requirement(first.span));
                    self.offset = first.span.end();
                }
            }
            first = scan::token(self.text, self.offset);
            let gap = Span::new(self.offset, first.span.start());
            doc = doc.or_else(|| scan::doc(self.text, gap));
        }
        Lead {
            doc,
            requirements,
            first,
        }
    }

    fn declaration(&mut self, next: Token<'a>) -> Option<Item<'a>> {
        let lead = self.lead(next);
        if self.is_astray(&lead) {
            return None;
        }
        self.item(lead)
    }

    /// Whether nothing follows some requirements, which is an error.
    fn is_astray(&mut self, lead: &Lead<'a>) -> bool {
        let is_astray = matches!(lead.first.text, "}" | ";" | "");
        if is_astray && let Some(last) = lead.requirements.last() {
            self.diagnostics.push(errors::stray_requirement(last.span));
        }
        is_astray
    }

    fn item(&mut self, lead: Lead<'a>) -> Option<Item<'a>> {
        let first = lead.first;
        let mut item = match self.attempt(Rule::declaration, first) {
            Ok(pair) => {
                self.offset = first.span.end();
                self.builder(first).declaration(pair, lead.doc)?
            }
            Err(stuck) => self.skip_declaration(&stuck)?,
        };
        item.requirements = lead.requirements;
        self.offset = item.span.end();
        self.last_list = None;
        match &mut item.kind {
            ItemKind::Block(block) => {
                self.depth += 1;
                self.block(item.span, block);
                self.depth -= 1;
            }
            ItemKind::Effect(_, effect) => effect.line = self.lines.line(first.span.start()),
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

            let before = self.offset;
            let lead = self.lead(next);
            let first = lead.first;
            if self.is_astray(&lead) {
                continue;
            }
            if self.is_inner_item(head, &block.scope, first) {
                if self.depth >= MAX_NESTING {
                    return self.give_up(errors::too_deep(first));
                }
                block.items.extend(self.item(lead));
                continue;
            }

            match self.attempt(Rule::transition, first) {
                Ok(pair) => {
                    let mut transition = self.builder(first).transition(pair);
                    transition.doc = lead.doc;
                    transition.requirements = lead.requirements.into();
                    transition.line = self.lines.line(first.span.start());
                    self.offset = transition.span.end();
                    block.transitions.push(transition);
                }
                Err(_) if self.begins_declaration(first) => {
                    // Transitions outside any block have had their error.
                    if !head.range().is_empty() {
                        self.diagnostics
                            .push(errors::unclosed_brace(head, first.span));
                    }
                    self.offset = before;
                    return;
                }
                Err(stuck) => self.skip_transition(&stuck),
            }
        }
        self.end_within(head);
    }

    /// Whether a token in the block that `head` opens begins an inner state, `initial`, `entry` or `exit`.
    fn is_inner_item(&self, head: Span, scope: &Scope<'a>, first: Token<'a>) -> bool {
        if matches!(first.text, "entry" | "exit") {
            return true;
        }
        // A claim cannot stand in a state, but the checker says so better than a missing brace would.
        let may_be_inner =
            matches!(first.text, "state" | "initial") || ClaimKind::of_word(first.text).is_some();
        if !matches!(scope, Scope::State(_)) || !may_be_inner {
            return false;
        }

        // If a brace is missing, the layout tells an inner state from the one after an unclosed block.
        let lacks_a_brace = || scan::lacks_a_brace(self.text, self.file.head.start());
        let indent = |span: Span| scan::indent(self.text, span.start());
        !*self.lacks_a_brace.get_or_init(lacks_a_brace) || indent(first.span) > indent(head)
    }

    /// Leaves the rest of the text unread.
    fn give_up(&mut self, error: Diagnostic) {
        self.diagnostics.push(error);
        self.file
            .unread
            .push(Span::new(self.offset, self.text.len()));
        self.offset = self.text.len();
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
