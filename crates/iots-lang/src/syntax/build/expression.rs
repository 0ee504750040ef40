//! Expressions and types, from pest's pairs.

use std::iter::Peekable;

use pest::iterators::{Pair, Pairs};

use super::{Builder, children};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::MAX_EXPRESSION_PARTS;
use crate::source::Span;
use crate::syntax::ast::{
    Brackets, Clauses, Domain, DomainKind, Expression, ExpressionKind, Operator, Prefix,
};
use crate::syntax::grammar::Rule;

type Parts<'a> = Peekable<Pairs<'a, Rule>>;

/// One expression, or the range between two.
fn range(mut ends: Vec<Expression<'_>>) -> Option<Expression<'_>> {
    let last = ends.pop()?;
    Some(match ends.pop() {
        Some(low) => Expression {
            span: low.span.to(last.span),
            kind: ExpressionKind::Range(Box::new([low, last])),
        },
        None => last,
    })
}

impl<'a> Builder<'a, '_> {
    pub(super) fn domain_in(&mut self, parent: &Pair<'a, Rule>) -> Option<Domain<'a>> {
        self.domain(children(parent, Rule::domain).next()?)
    }

    fn domain(&mut self, pair: Pair<'a, Rule>) -> Option<Domain<'a>> {
        let first = pair.clone().into_inner().next()?;
        let mut span = self.extent(&first);
        let kind = match first.as_rule() {
            Rule::array_type => {
                let mut parts = children(&first, Rule::domain);
                DomainKind::Array(Box::new([
                    self.domain(parts.next()?)?,
                    self.domain(parts.next()?)?,
                ]))
            }
            Rule::list_type => DomainKind::List(
                self.expressions(&first).pop()?,
                Box::new(self.domain_in(&first)?),
            ),
            Rule::set_type => DomainKind::Set(Box::new(self.domain_in(&first)?)),
            Rule::values => DomainKind::Values(self.members(&first)),
            Rule::name => DomainKind::Named(self.name(&first)),
            _ => {
                let range = range(self.expressions(&pair))?;
                span = range.span;
                DomainKind::Range(range)
            }
        };
        let domain = Domain { span, kind };
        let Some(sample) = children(&pair, Rule::sample).next() else {
            return Some(domain);
        };
        let is_closed = children(&sample, Rule::only_word).next().is_some();
        Some(Domain {
            span: self.extent(&pair),
            kind: DomainKind::Sampled(Box::new(domain), self.members(&sample), is_closed),
        })
    }

    pub(super) fn expressions(&mut self, parent: &Pair<'a, Rule>) -> Vec<Expression<'a>> {
        children(parent, Rule::expression)
            .map(|pair| self.expression(pair))
            .collect()
    }

    fn members(&mut self, parent: &Pair<'a, Rule>) -> Vec<Expression<'a>> {
        children(parent, Rule::member)
            .filter_map(|member| range(self.expressions(&member)))
            .collect()
    }

    pub(super) fn clauses(&mut self, parent: &Pair<'a, Rule>) -> Clauses<'a> {
        let (each, condition) = (
            children(parent, Rule::each).next(),
            children(parent, Rule::condition).next(),
        );
        Clauses {
            each: each.and_then(|each| Some((self.first_name(&each), self.members(&each).pop()?))),
            condition: condition.and_then(|condition| self.expressions(&condition).pop()),
        }
    }

    /// What an update assigns to.
    pub(super) fn target(&mut self, update: Pair<'a, Rule>) -> Expression<'a> {
        self.too_long(&update)
            .unwrap_or_else(|| self.operand(&mut update.into_inner().peekable()))
    }

    pub(super) fn expression(&mut self, pair: Pair<'a, Rule>) -> Expression<'a> {
        self.too_long(&pair)
            .unwrap_or_else(|| self.choice(&mut pair.into_inner().peekable()))
    }

    /// The limit on parts is what keeps every later walk of the tree shallow.
    fn too_long(&mut self, pair: &Pair<'a, Rule>) -> Option<Expression<'a>> {
        let is_part = |part: &Pair<'a, Rule>| {
            !matches!(
                part.as_rule(),
                Rule::member | Rule::expression | Rule::comma
            )
        };
        pair.clone()
            .into_inner()
            .flatten()
            .filter(is_part)
            .nth(MAX_EXPRESSION_PARTS)?;
        let span = self.extent(pair);
        let message =
            format!("this expression is longer than the limit of {MAX_EXPRESSION_PARTS} parts");
        self.diagnostics
            .push(Diagnostic::new(Code::TOO_DEEP, message).label(span, "too long"));
        Some(Expression {
            span,
            kind: ExpressionKind::Broken,
        })
    }

    fn choice(&mut self, parts: &mut Parts<'a>) -> Expression<'a> {
        let condition = self.binary(parts, 0);
        let Some(one) = parts
            .next()
            .and_then(|choice| self.expressions(&choice).pop())
        else {
            return condition;
        };
        let other = self.choice(parts);
        Expression {
            span: condition.span.to(other.span),
            kind: ExpressionKind::Choice(Box::new([condition, one, other])),
        }
    }

    fn binary(&mut self, parts: &mut Parts<'a>, looser: u8) -> Expression<'a> {
        let mut left = self.operand(parts);
        while let Some(operator) = parts
            .peek()
            .and_then(|part| Operator::spelled(part.as_str()))
        {
            if operator.precedence() <= looser {
                break;
            }
            parts.next();
            let right = self.binary(parts, operator.precedence());
            let span = left.span.to(right.span);
            left = Expression {
                span,
                kind: ExpressionKind::Binary(operator, Box::new([left, right])),
            };
        }
        left
    }

    fn operand(&mut self, parts: &mut Parts<'a>) -> Expression<'a> {
        let Some(part) = parts.next() else {
            return Expression {
                span: Span::at(self.base),
                kind: ExpressionKind::Broken,
            };
        };
        let span = self.span(&part);
        if part.as_rule() != Rule::prefix {
            let kind = self.primary(&part).unwrap_or(ExpressionKind::Broken);
            return self.accesses(Expression { span, kind }, parts);
        }
        let prefix = match part.as_str() {
            "!" => Prefix::Not,
            "-" => Prefix::Negate,
            _ => Prefix::Complement,
        };
        let inner = Box::new(self.operand(parts));
        Expression {
            span: span.to(inner.span),
            kind: ExpressionKind::Prefixed(prefix, inner),
        }
    }

    fn accesses(&mut self, mut whole: Expression<'a>, parts: &mut Parts<'a>) -> Expression<'a> {
        while let Some(access) =
            parts.next_if(|part| matches!(part.as_rule(), Rule::index | Rule::field))
        {
            let span = whole.span.to(self.span(&access));
            let kind = match self.expressions(&access).pop() {
                Some(index) => ExpressionKind::Index(Box::new([whole, index])),
                None => ExpressionKind::Field(Box::new((whole, self.first_name(&access)))),
            };
            whole = Expression { span, kind };
        }
        whole
    }

    fn primary(&mut self, pair: &Pair<'a, Rule>) -> Option<ExpressionKind<'a>> {
        let brackets = match pair.as_rule() {
            Rule::name => return Some(ExpressionKind::Word(self.name(pair))),
            Rule::group => {
                return Some(ExpressionKind::Group(Box::new(
                    self.expressions(pair).pop()?,
                )));
            }
            Rule::curly if children(pair, Rule::entry).next().is_some() => {
                return Some(ExpressionKind::Record(self.entries(pair, Rule::entry)));
            }
            Rule::curly => Brackets::Curly,
            Rule::square => Brackets::Square,
            _ => Brackets::None,
        };
        let (mut members, clauses) = (self.members(pair), self.clauses(pair));
        if let Some((_, source)) = &clauses.each {
            let element = members.pop()?;
            let span = element
                .span
                .to(clauses.condition.as_ref().unwrap_or(source).span);
            let kind = ExpressionKind::Comprehension(brackets, Box::new((element, clauses)));
            if brackets != Brackets::None {
                return Some(kind);
            }
            members.push(Expression { span, kind });
        }
        Some(match brackets {
            Brackets::None => ExpressionKind::Call(Box::new(self.first_name(pair)), members),
            _ => ExpressionKind::Literal(brackets, members),
        })
    }
}
