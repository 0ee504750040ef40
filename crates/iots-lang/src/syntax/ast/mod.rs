//! The syntax tree: what was written, with nothing resolved.

mod claim;
mod expression;

use std::borrow::Cow;

pub(crate) use claim::{Assertion, Claim, Event, Part, PartKind};
pub(crate) use expression::{
    Brackets, Clauses, Domain, DomainKind, Expression, ExpressionKind, Mention, Operator, Prefix,
};

use crate::source::Span;

#[derive(Debug, Default)]
pub(crate) struct File<'a> {
    /// `iots 1`, if it is there.
    pub(crate) version: Option<Span>,
    pub(crate) is_library: bool,
    pub(crate) name: Name<'a>,
    pub(crate) doc: Option<Box<str>>,
    /// From `spec` to `{`.
    pub(crate) head: Span,
    pub(crate) items: Vec<Item<'a>>,
    /// Where the closing brace is.
    pub(crate) close: usize,
    /// Declarations that could not be read. A name in them may well be declared.
    pub(crate) unread: Vec<Span>,
    /// Whether a file that it uses could not be read, so that any name may be declared.
    pub(crate) lacks_a_file: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Name<'a> {
    /// Without quotes and escapes.
    pub(crate) text: Cow<'a, str>,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) struct Item<'a> {
    /// Of a block or a component, this is the head, up to its `{`.
    pub(crate) span: Span,
    pub(crate) doc: Option<Box<str>>,
    /// The `@ID`s before it, which `span` leaves out. The span of each has the `@`, and its text does not.
    pub(crate) requirements: Vec<Name<'a>>,
    pub(crate) kind: ItemKind<'a>,
}

#[derive(Debug)]
pub(crate) enum ItemKind<'a> {
    Actions(Role, Vec<Action<'a>>),
    Initial(Name<'a>),
    Constant(Box<Definition<'a>>),
    Variable(Box<Definition<'a>>),
    /// `def`.
    Function(Box<Definition<'a>>),
    Enum(Name<'a>, Vec<Name<'a>>),
    Record(Name<'a>, Vec<Parameter<'a>>),
    Alias(Name<'a>, Box<Domain<'a>>),
    Block(Block<'a>),
    Component(Box<Component<'a>>),
    /// A path, and the constants that follow `with`.
    Use(Name<'a>, Vec<(Name<'a>, Expression<'a>)>),
    /// `entry` or `exit`. Its transition has only outputs and updates.
    Effect(Moment, Box<Transition<'a>>),
    Claim(Box<Claim<'a>>),
    /// `guarantee relaxed`.
    Guarantee,
}

/// When the effect of a state runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Moment {
    Entry,
    Exit,
}

/// What an action is declared as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Input,
    Output,
    Message,
}

/// A parameter, or a field of a record.
pub(crate) type Parameter<'a> = (Name<'a>, Domain<'a>);

#[derive(Debug)]
pub(crate) struct Action<'a> {
    pub(crate) span: Span,
    pub(crate) doc: Option<Box<str>>,
    pub(crate) name: Name<'a>,
    pub(crate) parameters: Vec<Parameter<'a>>,
}

/// A constant, a variable or a `def`. A variable always has a domain, and only a `def` has parameters.
#[derive(Debug)]
pub(crate) struct Definition<'a> {
    pub(crate) name: Name<'a>,
    pub(crate) parameters: Vec<Parameter<'a>>,
    pub(crate) domain: Option<Domain<'a>>,
    pub(crate) value: Expression<'a>,
}

#[derive(Debug, Default)]
pub(crate) struct Component<'a> {
    pub(crate) name: Name<'a>,
    pub(crate) parameters: Vec<Parameter<'a>>,
    pub(crate) items: Vec<Item<'a>>,
    /// Where the closing brace is.
    pub(crate) close: usize,
}

#[derive(Debug)]
pub(crate) struct Block<'a> {
    pub(crate) scope: Scope<'a>,
    pub(crate) transitions: Vec<Transition<'a>>,
    /// Its inner states, `initial`, `entry` and `exit`. They may stand between the transitions.
    pub(crate) items: Vec<Item<'a>>,
    /// Where the closing brace is.
    pub(crate) close: usize,
}

/// The states that a block's transitions belong to.
#[derive(Debug)]
pub(crate) enum Scope<'a> {
    /// `state A`.
    State(Name<'a>),
    /// `in A, B`.
    Listed(Vec<Name<'a>>),
    /// `in *`, or `in * except A, B`.
    AllExcept(Vec<Name<'a>>),
}

#[derive(Debug, Default)]
pub(crate) struct Transition<'a> {
    pub(crate) span: Span,
    pub(crate) line: u32,
    pub(crate) doc: Option<Box<str>>,
    /// As [`Item::requirements`].
    pub(crate) requirements: Box<[Name<'a>]>,
    pub(crate) also: bool,
    pub(crate) tau: bool,
    pub(crate) window: Option<Box<Window<'a>>>,
    pub(crate) inputs: Box<[Call<'a>]>,
    pub(crate) guard: Option<Box<Guard<'a>>>,
    pub(crate) answers: Box<[Answer<'a>]>,
    pub(crate) deadline: Option<Box<Expression<'a>>>,
    /// A variable or a part of one, and its new value.
    pub(crate) updates: Box<[[Expression<'a>; 2]]>,
    pub(crate) target: Name<'a>,
}

/// `after low..high`, or `after low`.
#[derive(Debug)]
pub(crate) struct Window<'a> {
    pub(crate) low: Expression<'a>,
    pub(crate) high: Option<Expression<'a>>,
}

/// `?name(arguments)` or `!name(arguments)`.
#[derive(Debug)]
pub(crate) struct Call<'a> {
    pub(crate) span: Span,
    pub(crate) name: Name<'a>,
    pub(crate) arguments: Box<[Expression<'a>]>,
}

#[derive(Debug)]
pub(crate) enum Answer<'a> {
    One(Call<'a>),
    Group(Box<Group<'a>>),
}

/// `[!a !b for x in S if c]`, with or without `unordered`.
#[derive(Debug)]
pub(crate) struct Group<'a> {
    pub(crate) span: Span,
    pub(crate) is_unordered: bool,
    pub(crate) answers: Vec<Answer<'a>>,
    pub(crate) clauses: Clauses<'a>,
}

#[derive(Debug)]
pub(crate) enum Guard<'a> {
    If(Expression<'a>),
    Else(Span),
}

impl Role {
    pub(crate) fn noun(self) -> &'static str {
        ["input", "output", "message"][self as usize]
    }
}

impl Transition<'_> {
    /// Whether it is what an `entry` or an `exit` holds, and so has no target.
    pub(crate) fn is_effect(&self) -> bool {
        self.target.span.range().is_empty()
    }
}

impl Moment {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Entry => "entry",
            Self::Exit => "exit",
        }
    }
}

impl<'a> Block<'a> {
    pub(crate) fn new(scope: Scope<'a>, close: usize) -> Self {
        Self {
            scope,
            transitions: Vec::new(),
            items: Vec::new(),
            close,
        }
    }
}

impl<'a> Item<'a> {
    pub(crate) fn new(span: Span, kind: ItemKind<'a>) -> Self {
        Self {
            span,
            doc: None,
            requirements: Vec::new(),
            kind,
        }
    }

    /// The doc comment of one of its actions. The comment before `inputs` documents a list of one.
    pub(crate) fn doc_of<'s>(&'s self, action: &'s Action<'_>) -> Option<&'s str> {
        let is_alone = matches!(&self.kind, ItemKind::Actions(_, actions) if actions.len() == 1);
        action
            .doc
            .as_deref()
            .or(self.doc.as_deref().filter(|_| is_alone))
    }
}

impl Name<'_> {
    pub(crate) fn is_quoted(&self) -> bool {
        self.span.range().len() != self.text.len()
    }

    /// Whether this is `word`, without quotes.
    pub(crate) fn is(&self, word: &str) -> bool {
        self.text == word && !self.is_quoted()
    }

    /// Whether this is a number, where it stands in an expression.
    pub(crate) fn is_number(&self) -> bool {
        !self.is_quoted() && self.text.bytes().all(|byte| byte.is_ascii_digit())
    }
}

/// Each of some items, followed by those that `inner` finds within it.
fn descend<'s, 'a>(
    items: &'s [Item<'a>],
    inner: fn(&'s Item<'a>) -> &'s [Item<'a>],
) -> impl Iterator<Item = &'s Item<'a>> {
    let mut pending = vec![items.iter()];
    std::iter::from_fn(move || {
        loop {
            if let Some(item) = pending.last_mut()?.next() {
                pending.push(inner(item).iter());
                return Some(item);
            }
            pending.pop();
        }
    })
}

/// The blocks of one machine, each followed by those inside it.
pub(crate) fn blocks<'s, 'a>(
    items: &'s [Item<'a>],
) -> impl Iterator<Item = (&'s Item<'a>, &'s Block<'a>)> {
    let all = descend(items, |item| match &item.kind {
        ItemKind::Block(block) => &block.items,
        _ => &[],
    });
    all.filter_map(|item| match &item.kind {
        ItemKind::Block(block) => Some((item, block)),
        _ => None,
    })
}

impl<'a> File<'a> {
    /// The items, each component and each block followed by its own.
    pub(crate) fn all_items(&self) -> impl Iterator<Item = &Item<'a>> {
        descend(&self.items, |item| match &item.kind {
            ItemKind::Component(component) => &component.items,
            ItemKind::Block(block) => &block.items,
            _ => &[],
        })
    }
}
