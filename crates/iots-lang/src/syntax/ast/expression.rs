//! Expressions and types, as they were written.

use super::Name;
use crate::source::Span;

#[derive(Debug)]
pub(crate) struct Expression<'a> {
    pub(crate) span: Span,
    pub(crate) kind: ExpressionKind<'a>,
}

#[derive(Debug)]
pub(crate) enum ExpressionKind<'a> {
    /// A name, a number or a duration.
    Word(Name<'a>),
    Group(Box<Expression<'a>>),
    Prefixed(Prefix, Box<Expression<'a>>),
    Binary(Operator, Box<[Expression<'a>; 2]>),
    /// `condition ? one : other`.
    Choice(Box<[Expression<'a>; 3]>),
    Call(Box<Name<'a>>, Vec<Expression<'a>>),
    Index(Box<[Expression<'a>; 2]>),
    Field(Box<(Expression<'a>, Name<'a>)>),
    Literal(Brackets, Vec<Expression<'a>>),
    /// `[element for x in S if c]`.
    Comprehension(Brackets, Box<(Expression<'a>, Clauses<'a>)>),
    Record(Vec<(Name<'a>, Expression<'a>)>),
    /// `low..high`, among the members of a literal or after `for x in`.
    Range(Box<[Expression<'a>; 2]>),
    /// An error has been reported here.
    Broken,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Brackets {
    /// A list or an array.
    Square,
    /// A set.
    Curly,
    /// The one argument of a call.
    None,
}

/// `for x in S`, and `if c`.
#[derive(Debug, Default)]
pub(crate) struct Clauses<'a> {
    pub(crate) each: Option<(Name<'a>, Expression<'a>)>,
    pub(crate) condition: Option<Expression<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prefix {
    Not,
    Negate,
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    In,
    BitOr,
    BitXor,
    BitAnd,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Min,
    Max,
}

#[derive(Debug)]
pub(crate) struct Domain<'a> {
    pub(crate) span: Span,
    pub(crate) kind: DomainKind<'a>,
}

#[derive(Debug)]
pub(crate) enum DomainKind<'a> {
    Named(Name<'a>),
    /// An [`ExpressionKind::Range`].
    Range(Expression<'a>),
    /// `{200, 400..404}`.
    Values(Vec<Expression<'a>>),
    /// The index, and the element.
    Array(Box<[Domain<'a>; 2]>),
    List(Expression<'a>, Box<Domain<'a>>),
    Set(Box<Domain<'a>>),
    /// A type, and the values that follow `sampled`.
    /// With whether it has `only`.
    Sampled(Box<Domain<'a>>, Vec<Expression<'a>>, bool),
}

/// A name that something refers to.
#[derive(Clone, Copy)]
pub(crate) enum Mention<'s, 'a> {
    /// In an expression, where it may also be a number, a function or a type.
    Value(&'s Name<'a>),
    Type(&'s Name<'a>),
}

/// Each operator's spelling, and how tightly it binds.
const OPERATORS: [(Operator, &str, u8); 21] = [
    (Operator::Or, "||", 1),
    (Operator::And, "&&", 2),
    (Operator::Equal, "==", 3),
    (Operator::Unequal, "!=", 3),
    (Operator::Less, "<", 3),
    (Operator::AtMost, "<=", 3),
    (Operator::Greater, ">", 3),
    (Operator::AtLeast, ">=", 3),
    (Operator::In, "in", 3),
    (Operator::BitOr, "|", 4),
    (Operator::BitXor, "^", 5),
    (Operator::BitAnd, "&", 6),
    (Operator::ShiftLeft, "<<", 7),
    (Operator::ShiftRight, ">>", 7),
    (Operator::Add, "+", 8),
    (Operator::Subtract, "-", 8),
    (Operator::Multiply, "*", 9),
    (Operator::Divide, "/", 9),
    (Operator::Remainder, "%", 9),
    (Operator::Min, "min", 10),
    (Operator::Max, "max", 10),
];

impl Operator {
    pub(crate) fn spelled(text: &str) -> Option<Self> {
        OPERATORS
            .iter()
            .find(|entry| entry.1 == text)
            .map(|entry| entry.0)
    }

    pub(crate) fn spelling(self) -> &'static str {
        OPERATORS[self as usize].1
    }

    pub(crate) fn precedence(self) -> u8 {
        OPERATORS[self as usize].2
    }

    pub(crate) fn compares(self) -> bool {
        self.precedence() == Self::Equal.precedence()
    }
}

impl<'a> Expression<'a> {
    /// Calls `visit` on each name and number that is neither in `bound` nor bound within.
    pub(crate) fn mentions<'s>(
        &'s self,
        bound: &mut Vec<&'s str>,
        visit: &mut dyn FnMut(Mention<'s, 'a>),
    ) {
        let parts: &[Self] = match &self.kind {
            ExpressionKind::Word(name) if bound.contains(&&*name.text) => &[],
            ExpressionKind::Word(name) => return visit(Mention::Value(name)),
            ExpressionKind::Group(inner) | ExpressionKind::Prefixed(_, inner) => {
                std::slice::from_ref(inner)
            }
            ExpressionKind::Binary(_, sides)
            | ExpressionKind::Index(sides)
            | ExpressionKind::Range(sides) => &**sides,
            ExpressionKind::Choice(parts) => &**parts,
            ExpressionKind::Call(name, arguments) => {
                visit(Mention::Value(name));
                arguments
            }
            ExpressionKind::Field(access) => std::slice::from_ref(&access.0),
            ExpressionKind::Literal(_, members) => members,
            ExpressionKind::Comprehension(_, parts) => {
                let ((element, clauses), before) = (&**parts, bound.len());
                if let Some((name, source)) = &clauses.each {
                    source.mentions(bound, visit);
                    bound.push(&name.text);
                }
                clauses
                    .condition
                    .iter()
                    .chain([element])
                    .for_each(|part| part.mentions(bound, visit));
                return bound.truncate(before);
            }
            ExpressionKind::Record(entries) => {
                return entries
                    .iter()
                    .for_each(|entry| entry.1.mentions(bound, visit));
            }
            ExpressionKind::Broken => &[],
        };
        for part in parts {
            part.mentions(bound, visit);
        }
    }
}

impl<'a> Domain<'a> {
    pub(crate) fn mentions<'s>(&'s self, visit: &mut dyn FnMut(Mention<'s, 'a>)) {
        let (domains, expressions): (&[Self], &[Expression<'a>]) = match &self.kind {
            DomainKind::Named(name) => return visit(Mention::Type(name)),
            DomainKind::Range(range) => (&[], std::slice::from_ref(range)),
            DomainKind::Values(members) => (&[], members),
            DomainKind::Array(parts) => (&**parts, &[]),
            DomainKind::List(bound, element) => {
                (std::slice::from_ref(element), std::slice::from_ref(bound))
            }
            DomainKind::Set(element) => (std::slice::from_ref(element), &[]),
            DomainKind::Sampled(inner, listed, _) => (std::slice::from_ref(inner), listed),
        };
        domains.iter().for_each(|domain| domain.mentions(visit));
        expressions
            .iter()
            .for_each(|expression| expression.mentions(&mut Vec::new(), visit));
    }
}
