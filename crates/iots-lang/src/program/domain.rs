//! Types, which the checker compares, and domains, which also have the bounds that values must keep to.

use std::rc::Rc;

use super::{EnumId, Program, RecordId, SampleId, Value};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::name::spell;
use crate::words::tick;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Bool,
    Integer,
    Duration,
    Enum(EnumId),
    Record(RecordId),
    /// The indices, and the type of an element.
    Array(Rc<Scalars>, Rc<Type>),
    List(Rc<Type>),
    Set(Rc<Type>),
    /// Of whatever has had an error. It fits everywhere, so that one slip gives one error.
    Unknown,
}

/// Some values of a type that has no parts.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Scalars {
    pub(crate) ty: Type,
    /// The least and the greatest of each run. They ascend, and have gaps between them.
    pub(crate) runs: Vec<(i64, i64)>,
}

/// The values that a variable or a parameter may have.
#[derive(Clone, Debug)]
pub(crate) struct Domain {
    pub(crate) ty: Type,
    pub(crate) shape: Shape,
    /// Where it is written.
    pub(crate) span: Span,
    /// The greatest [`Value::size`], and the levels of parts.
    pub(crate) size: usize,
    pub(crate) depth: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Scalars(Rc<Scalars>, Option<SampleId>),
    /// The greatest length, and the domain of an element.
    Collection(usize, Rc<Domain>),
    Record(RecordId),
    /// Every value of the type.
    Unbounded,
}

impl Type {
    pub(crate) fn element(&self) -> Option<&Self> {
        match self {
            Self::Array(_, element) | Self::List(element) | Self::Set(element) => Some(element),
            _ => None,
        }
    }

    pub(crate) fn is_scalar(&self) -> bool {
        matches!(
            self,
            Self::Bool | Self::Integer | Self::Duration | Self::Enum(_)
        )
    }
}

impl Scalars {
    /// The values in any of these ranges, none of which is empty.
    pub(crate) fn new(ty: Type, mut ranges: Vec<(i64, i64)>) -> Self {
        ranges.sort_unstable();
        ranges.dedup_by(|next, run| {
            let touches = next.0 <= run.1.saturating_add(1);
            run.1 = if touches { run.1.max(next.1) } else { run.1 };
            touches
        });
        Self { ty, runs: ranges }
    }

    pub(crate) fn count(&self) -> usize {
        self.runs
            .iter()
            .map(|&(low, high)| length(low, high))
            .fold(0, usize::saturating_add)
    }

    pub(crate) fn position(&self, value: i64) -> Option<usize> {
        let mut before = 0_usize;
        for &(low, high) in &self.runs {
            if (low..=high).contains(&value) {
                return Some(before.saturating_add(length(low, value) - 1));
            }
            before = before.saturating_add(length(low, high));
        }
        None
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = i64> {
        self.runs.iter().flat_map(|&(low, high)| low..=high)
    }
}

fn length(low: i64, high: i64) -> usize {
    usize::try_from(high.abs_diff(low))
        .unwrap_or(usize::MAX)
        .saturating_add(1)
}

impl Domain {
    pub(crate) const UNKNOWN: Self = Self::unbounded(Type::Unknown, Span::NOWHERE);

    pub(crate) const fn unbounded(ty: Type, span: Span) -> Self {
        Self {
            ty,
            shape: Shape::Unbounded,
            span,
            size: 1,
            depth: 0,
        }
    }

    pub(crate) fn of_scalars(ty: Type, ranges: Vec<(i64, i64)>, span: Span) -> Self {
        let shape = Shape::Scalars(Rc::new(Scalars::new(ty.clone(), ranges)), None);
        Self {
            ty,
            shape,
            span,
            size: 1,
            depth: 0,
        }
    }

    pub(crate) fn scalars(&self) -> Option<&Rc<Scalars>> {
        if let Shape::Scalars(scalars, _) = &self.shape {
            Some(scalars)
        } else {
            None
        }
    }

    pub(crate) fn sample(&self) -> Option<SampleId> {
        if let Shape::Scalars(_, sample) = self.shape {
            sample
        } else {
            None
        }
    }

    pub(crate) fn element(&self) -> &Self {
        if let Shape::Collection(_, element) = &self.shape {
            element
        } else {
            self
        }
    }
}

impl Program<'_> {
    /// The error, if there is one, for a value at `span` that is meant for the variable or parameter `name`.
    pub(crate) fn fit(
        &self,
        domain: &Domain,
        value: &Value,
        name: &str,
        span: Span,
    ) -> Result<(), Diagnostic> {
        let Some((bounds, part)) = self.misfit(domain, value) else {
            return Ok(());
        };
        let is_whole = std::ptr::eq(part, value);
        let (what, label, bound) = match &bounds.shape {
            Shape::Collection(most, _) => {
                let elements = crate::words::count(part.parts().len(), "element");
                let verb = if is_whole { "have" } else { "hold a list of" };
                (
                    format!("{verb} {elements}, past its bound of {most}"),
                    elements,
                    format!("the bound is {most}"),
                )
            }
            _ => {
                let (shown, range) = (self.show(&bounds.ty, part), tick(&self.describe(bounds)));
                let verb = if is_whole { "be" } else { "hold" };
                (
                    format!("{verb} {shown}, outside its range {range}"),
                    shown,
                    format!("the range is {range}"),
                )
            }
        };
        Err(
            Diagnostic::new(Code::OUT_OF_RANGE, format!("{} would {what}", tick(name)))
                .label(
                    span,
                    format!(
                        "this {} {label}",
                        if is_whole && bounds.ty.is_scalar() {
                            "is"
                        } else {
                            "has"
                        }
                    ),
                )
                .label(bounds.span, bound),
        )
    }

    /// The first part of a value that is out of bounds, with its domain.
    fn misfit<'a>(
        &'a self,
        domain: &'a Domain,
        value: &'a Value,
    ) -> Option<(&'a Domain, &'a Value)> {
        let parts = value.parts();
        match &domain.shape {
            Shape::Scalars(scalars, _) => scalars
                .position(value.number())
                .is_none()
                .then_some((domain, value)),
            Shape::Collection(most, element) => {
                let is_long = parts.len() > *most;
                parts
                    .iter()
                    .find_map(|part| self.misfit(element, part))
                    .or(is_long.then_some((domain, value)))
            }
            Shape::Record(id) => {
                let fields = self.records[id.index()].fields.iter();
                fields
                    .zip(parts)
                    .find_map(|((_, field), part)| self.misfit(field, part))
            }
            Shape::Unbounded => None,
        }
    }

    /// A domain as it could be written, with its bounds as numbers.
    pub(crate) fn describe(&self, domain: &Domain) -> String {
        match (&domain.ty, &domain.shape) {
            (_, Shape::Scalars(scalars, _)) => self.describe_scalars(scalars),
            (Type::Array(keys, _), Shape::Collection(_, element)) => {
                format!(
                    "array[{}] of {}",
                    self.describe_scalars(keys),
                    self.describe(element)
                )
            }
            (Type::List(_), Shape::Collection(most, element)) => {
                format!("list[{most}] of {}", self.describe(element))
            }
            (_, Shape::Collection(_, element)) => format!("set of {}", self.describe(element)),
            (_, Shape::Record(id)) => spell(self.records[id.index()].name).into_owned(),
            (_, Shape::Unbounded) => "any".to_owned(),
        }
    }

    pub(crate) fn describe_scalars(&self, scalars: &Scalars) -> String {
        let show = |value: i64| self.show(&scalars.ty, &Value::One(value));
        let members: Vec<String> = match (&scalars.ty, scalars.runs.as_slice()) {
            (Type::Bool, [(0, 1)]) => return "bool".to_owned(),
            (Type::Enum(id), _) if scalars.count() == self.enums[id.index()].variants.len() => {
                return spell(self.enums[id.index()].name).into_owned();
            }
            (Type::Bool | Type::Enum(_), _) => scalars.values().map(show).collect(),
            (Type::Duration, [(0, i64::MAX)]) => return "duration".to_owned(),
            (_, &[(low, high)]) => return format!("{}..{}", show(low), show(high)),
            (_, runs) => runs
                .iter()
                .map(|&(low, high)| {
                    if low == high {
                        show(low)
                    } else {
                        show(low) + ".." + &show(high)
                    }
                })
                .collect(),
        };
        format!("{{{}}}", members.join(", "))
    }

    /// A type in words, such as "a list of integers".
    pub(crate) fn noun(&self, ty: &Type, is_plural: bool) -> String {
        let (article, word, rest) = match ty {
            Type::Bool => ("a", "boolean", String::new()),
            Type::Integer | Type::Unknown => ("an", "integer", String::new()),
            Type::Duration => ("a", "duration", String::new()),
            Type::Enum(id) => (
                "a",
                "value",
                format!(" of {}", tick(self.enums[id.index()].name)),
            ),
            Type::Record(id) => (
                "a",
                "record",
                format!(" {}", tick(self.records[id.index()].name)),
            ),
            Type::Array(keys, element) => (
                "an",
                "array",
                format!(
                    " of {} by {}",
                    self.noun(element, true),
                    tick(&self.describe_scalars(keys))
                ),
            ),
            Type::List(element) => ("a", "list", format!(" of {}", self.noun(element, true))),
            Type::Set(element) => ("a", "set", format!(" of {}", self.noun(element, true))),
        };
        if is_plural {
            format!("{word}s{rest}")
        } else {
            format!("{article} {word}{rest}")
        }
    }
}
