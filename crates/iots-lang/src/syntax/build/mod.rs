//! From pest's pairs to the syntax tree.

mod claim;
mod expression;

use std::borrow::Cow;

use pest::iterators::Pair;

use super::ast::{
    Action, Answer, Block, Call, Component, Definition, Expression, Group, Guard, Item, ItemKind,
    Moment, Name, Parameter, Role, Scope, Transition, Window,
};
use super::grammar::Rule;
use super::name::unquote;
use super::scan;
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::source::Span;
use crate::words::tick;

pub(super) struct Builder<'a, 'd> {
    pub(super) text: &'a str,
    /// Where the text that pest was given starts.
    pub(super) base: usize,
    pub(super) diagnostics: &'d mut Diagnostics,
}

fn children<'a>(
    pair: &Pair<'a, Rule>,
    rule: Rule,
) -> impl Iterator<Item = Pair<'a, Rule>> + use<'a> {
    pair.clone()
        .into_inner()
        .filter(move |child| child.as_rule() == rule)
}

impl<'a> Builder<'a, '_> {
    pub(super) fn header(&mut self, pair: Pair<'a, Rule>) -> (Name<'a>, Span) {
        (self.first_name(&pair), self.extent(&pair))
    }

    pub(super) fn declaration(
        &mut self,
        pair: Pair<'a, Rule>,
        doc: Option<Box<str>>,
    ) -> Option<Item<'a>> {
        let pair = pair.into_inner().next()?;
        let span = self.extent(&pair);
        let block = |scope: Scope<'a>| ItemKind::Block(Block::new(scope, span.end()));
        let kind = match pair.as_rule() {
            Rule::state => block(Scope::State(self.first_name(&pair))),
            Rule::shared if children(&pair, Rule::star).next().is_some() => {
                block(Scope::AllExcept(self.names(&pair)))
            }
            Rule::shared => block(Scope::Listed(self.names(&pair))),
            Rule::inputs => ItemKind::Actions(Role::Input, self.actions(pair)),
            Rule::outputs => ItemKind::Actions(Role::Output, self.actions(pair)),
            Rule::messages => ItemKind::Actions(Role::Message, self.actions(pair)),
            Rule::initial => ItemKind::Initial(self.first_name(&pair)),
            Rule::constant => ItemKind::Constant(self.definition(&pair)?),
            Rule::variable => ItemKind::Variable(self.definition(&pair)?),
            Rule::definition => ItemKind::Function(self.definition(&pair)?),
            Rule::alias => {
                ItemKind::Alias(self.first_name(&pair), Box::new(self.domain_in(&pair)?))
            }
            Rule::record => ItemKind::Record(self.first_name(&pair), self.parameters(&pair)),
            Rule::component => {
                let (name, parameters) = (self.first_name(&pair), self.parameters(&pair));
                ItemKind::Component(Box::new(Component {
                    name,
                    parameters,
                    items: Vec::new(),
                    close: span.end(),
                }))
            }
            Rule::usage => {
                let path = self.first_name(&children(&pair, Rule::path).next()?);
                ItemKind::Use(path, self.entries(&pair, Rule::setting))
            }
            Rule::effect => {
                let is_entry = children(&pair, Rule::entry_word).next().is_some();
                let moment = if is_entry {
                    Moment::Entry
                } else {
                    Moment::Exit
                };
                ItemKind::Effect(moment, Box::new(self.transition(pair)))
            }
            Rule::condition_claim | Rule::trace_claim => {
                ItemKind::Claim(Box::new(self.claim(&pair)?))
            }
            Rule::guarantee => ItemKind::Guarantee,
            _ => {
                let mut names = self.names(&pair).into_iter();
                ItemKind::Enum(names.next()?, names.collect())
            }
        };
        Some(Item {
            doc,
            ..Item::new(span, kind)
        })
    }

    pub(super) fn requirement(&self, pair: &Pair<'a, Rule>) -> Name<'a> {
        Name {
            text: pair.as_str().trim_start_matches('@').into(),
            span: self.span(pair),
        }
    }

    pub(super) fn transition(&mut self, pair: Pair<'a, Rule>) -> Transition<'a> {
        let mut transition = Transition {
            span: self.span(&pair),
            ..Transition::default()
        };
        let (mut inputs, mut answers, mut updates) =
            (Vec::with_capacity(1), Vec::with_capacity(1), Vec::new());
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::also_word => transition.also = true,
                Rule::tau_word => transition.tau = true,
                Rule::window => {
                    let mut ends = self.expressions(&part).into_iter();
                    transition.window = ends.next().map(|low| {
                        Box::new(Window {
                            low,
                            high: ends.next(),
                        })
                    });
                }
                Rule::deadline => transition.deadline = self.expressions(&part).pop().map(Box::new),
                Rule::input => inputs.push(self.call(part)),
                Rule::output | Rule::several => answers.push(self.answer(part)),
                Rule::expression => {
                    transition.guard = Some(Box::new(Guard::If(self.expression(part))))
                }
                Rule::else_word => transition.guard = Some(Box::new(Guard::Else(self.span(&part)))),
                Rule::update => updates.extend(
                    self.expressions(&part)
                        .pop()
                        .map(|value| [self.target(part), value]),
                ),
                Rule::name => transition.target = self.name(&part),
                _ => {}
            }
        }
        (transition.inputs, transition.answers, transition.updates) =
            (inputs.into(), answers.into(), updates.into());
        transition
    }

    fn answer(&mut self, pair: Pair<'a, Rule>) -> Answer<'a> {
        if pair.as_rule() == Rule::output {
            return Answer::One(self.call(pair));
        }
        let parts = pair
            .clone()
            .into_inner()
            .filter(|part| matches!(part.as_rule(), Rule::output | Rule::several));
        Answer::Group(Box::new(Group {
            span: self.span(&pair),
            is_unordered: children(&pair, Rule::unordered_word).next().is_some(),
            answers: parts.map(|part| self.answer(part)).collect(),
            clauses: self.clauses(&pair),
        }))
    }

    fn call(&mut self, pair: Pair<'a, Rule>) -> Call<'a> {
        let mut span = Span::at(self.span(&pair).start());
        let (mut name, mut arguments): (Name<'a>, Vec<Expression<'a>>) = Default::default();
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::name => name = self.name(&part),
                Rule::close_paren => span = span.to(self.span(&part)),
                Rule::expression => arguments.push(self.expression(part)),
                _ => {}
            }
        }
        Call {
            span: span.to(name.span),
            name,
            arguments: arguments.into(),
        }
    }

    fn actions(&mut self, pair: Pair<'a, Rule>) -> Vec<Action<'a>> {
        let mut actions: Vec<Action<'a>> = Vec::new();
        let mut previous_end = 0;
        for part in pair.into_inner() {
            let span = self.extent(&part);
            if part.as_rule() == Rule::action {
                let doc = scan::doc(self.text, Span::new(previous_end, span.start()));
                let name = self.first_name(&part);
                let parameters = self.parameters(&part);
                actions.push(Action {
                    span,
                    doc,
                    name,
                    parameters,
                });
            }
            // A doc comment may stand before a leading comma.
            if part.as_rule() != Rule::comma {
                previous_end = span.end();
            }
        }
        actions
    }

    fn parameters(&mut self, parent: &Pair<'a, Rule>) -> Vec<Parameter<'a>> {
        children(parent, Rule::parameter)
            .filter_map(|p| Some((self.first_name(&p), self.domain_in(&p)?)))
            .collect()
    }

    fn definition(&mut self, pair: &Pair<'a, Rule>) -> Option<Box<Definition<'a>>> {
        let (name, parameters, domain) = (
            self.first_name(pair),
            self.parameters(pair),
            self.domain_in(pair),
        );
        Some(Box::new(Definition {
            name,
            parameters,
            domain,
            value: self.expressions(pair).pop()?,
        }))
    }

    /// The children of one kind that are a name and an expression.
    fn entries(&mut self, parent: &Pair<'a, Rule>, rule: Rule) -> Vec<(Name<'a>, Expression<'a>)> {
        children(parent, rule)
            .filter_map(|p| Some((self.first_name(&p), self.expressions(&p).pop()?)))
            .collect()
    }

    fn names(&mut self, parent: &Pair<'a, Rule>) -> Vec<Name<'a>> {
        children(parent, Rule::name)
            .map(|pair| self.name(&pair))
            .collect()
    }

    fn first_name(&mut self, parent: &Pair<'a, Rule>) -> Name<'a> {
        children(parent, Rule::name)
            .next()
            .map(|pair| self.name(&pair))
            .unwrap_or_default()
    }

    fn name(&mut self, pair: &Pair<'a, Rule>) -> Name<'a> {
        let span = self.span(pair);
        let token = span.of(self.text);
        let text = unquote(token).unwrap_or_else(|bad| {
            let at = Span::new(span.start() + bad.start, span.start() + bad.end);
            self.diagnostics.push(
                Diagnostic::new(
                    Code::BAD_NAME,
                    format!("unknown escape {}", tick(at.of(self.text))),
                )
                .label(at, "")
                .help(r#"the escapes are `\"`, `\\`, `\n`, `\r`, `\t`, `\0`, `\x41` and `\u{e9}`"#),
            );
            Cow::Borrowed(token.trim_matches('"'))
        });
        if token == "\"\"" {
            self.diagnostics
                .push(Diagnostic::new(Code::BAD_NAME, "a name cannot be empty").label(span, ""));
        }
        Name { text, span }
    }

    fn span(&self, pair: &Pair<'a, Rule>) -> Span {
        let span = pair.as_span();
        Span::new(self.base + span.start(), self.base + span.end())
    }

    /// A pair's span up to its last token. Pest's own takes in the white space before an absent option.
    fn extent(&self, pair: &Pair<'a, Rule>) -> Span {
        let mut last = pair.clone();
        while let Some(child) = last.clone().into_inner().next_back() {
            last = child;
        }
        Span::new(self.span(pair).start(), self.span(&last).end())
    }
}
