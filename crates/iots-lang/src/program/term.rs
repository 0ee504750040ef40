//! Checked expressions. Two that are equal have the same value, wherever they stand.

use std::rc::Rc;

use super::{FunctionId, LocalId, MachineId, RecordId, Scalars, Value, VariableId, WrittenStateId};
use crate::source::Span;
use crate::syntax::ast::Operator;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    Constant(Value),
    Variable(VariableId),
    /// Of the component.
    Parameter(usize),
    /// A name that an input or a `for` binds, or a parameter of a `def`.
    Local(LocalId),
    Binary(Operator, Box<[Term; 2]>),
    Merge(Merge, Box<[Term; 2]>),
    /// Whether a value is one of these, which are never gathered into a set.
    Among(Box<Term>, Box<[Member]>),
    Choice(Box<[Term; 3]>),
    Call(FunctionId, Box<[Located]>),
    Index(Box<(Term, Key)>),
    Field(Box<Term>, RecordId, usize),
    Record(RecordId, Box<[Term]>),
    /// A list or an array, or with `true` a set.
    Literal(bool, Box<[Member]>),
    /// An array of this length, with one value throughout.
    Fill(usize, Box<Term>),
    Length(Box<Term>),
    Tail(Box<Located>),
    Fold(Fold, Box<(Loop, Located)>),
    /// Whether the instance in hand is in this state, or in one inside it.
    InState(WrittenStateId),
    /// A term as another instance sees it.
    Of(Box<(Owner, Term)>),
}

/// The instance of a machine that has these arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Owner {
    pub(crate) machine: MachineId,
    pub(crate) arguments: Box<[Term]>,
}

/// A place for messages, which has no bearing on whether terms are equal.
#[derive(Clone, Copy, Debug, Eq)]
pub(crate) struct At(pub(crate) Span);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Located {
    pub(crate) term: Term,
    pub(crate) at: At,
}

/// A value, or the ends of a range.
pub(crate) type Member = (Term, Option<Term>);

/// An operation on two collections.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Merge {
    Join,
    Union,
    Without,
    Common,
}

/// An index, with those of the array. A list counts from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Key {
    pub(crate) index: Located,
    pub(crate) keys: Option<Rc<Scalars>>,
}

/// `for x in S if c`. Without `for`, it has one round.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Loop {
    pub(crate) each: Option<Each>,
    pub(crate) condition: Option<Located>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Each {
    pub(crate) local: LocalId,
    pub(crate) source: Source,
    pub(crate) at: At,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Type(Rc<Scalars>),
    Range(Box<[Term; 2]>),
    Collection(Term),
}

/// What is made of the values of a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fold {
    List,
    Set,
    Any,
    All,
    Sum,
    Min,
    Max,
}

impl PartialEq for At {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Term {
    pub(crate) const ZERO: Self = Self::Constant(Value::ZERO);

    pub(crate) fn number(number: i64) -> Self {
        Self::Constant(Value::One(number))
    }

    pub(crate) fn binary(operator: Operator, left: Self, right: Self) -> Self {
        Self::Binary(operator, Box::new([left, right]))
    }

    pub(crate) fn at(self, span: Span) -> Located {
        Located {
            term: self,
            at: At(span),
        }
    }
}
