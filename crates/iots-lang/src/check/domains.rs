//! Types as they are written.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::names::duplicate;
use super::{Checker, Namespace};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::{MAX_NESTING, MAX_VALUE_PARTS};
use crate::program::{Domain, Record, RecordId, Sample, SampleId, Shape, Type, Value};
use crate::source::Span;
use crate::syntax::ast::{self, DomainKind, Expression, ExpressionKind, Name, Parameter};

impl<'f> Checker<'f, '_> {
    pub(super) fn domain(&mut self, domain: &'f ast::Domain<'f>) -> Domain {
        self.known_domain(domain).unwrap_or(Domain::UNKNOWN)
    }

    /// `None` after an error.
    fn known_domain(&mut self, domain: &'f ast::Domain<'f>) -> Option<Domain> {
        let span = domain.span;
        let (ty, most, element) = match &domain.kind {
            DomainKind::Named(name)
                if name.is("duration") && self.names.get(Namespace::Type, "duration").is_none() =>
            {
                return Some(Domain::of_scalars(
                    Type::Duration,
                    vec![(0, i64::MAX)],
                    span,
                ));
            }
            DomainKind::Named(name) => {
                let found = self.resolve(Namespace::Type, name)?;
                return Some(Domain {
                    span,
                    ..self.types[found].clone()
                })
                .filter(|domain| domain.ty != Type::Unknown);
            }
            DomainKind::Range(range) => {
                return self.scalars(std::slice::from_ref(range), None, span);
            }
            DomainKind::Values(members) => return self.scalars(members, None, span),
            DomainKind::Sampled(inner, listed, is_closed) => {
                return self.sampled(inner, listed, *is_closed);
            }
            DomainKind::Array(parts) => {
                let (index, element) = (self.known_domain(&parts[0]), self.known_domain(&parts[1]));
                let (index, element) = (index?, element?);
                let Some(keys) = index.scalars() else {
                    return self.unfit(
                        &index,
                        "an array's index is an integer, a boolean or a value of an enum",
                    );
                };
                (
                    Type::Array(Rc::clone(keys), Rc::new(element.ty.clone())),
                    keys.count(),
                    element,
                )
            }
            DomainKind::List(bound, element) => {
                let (most, element) = (
                    self.fixed(bound, Some(&Type::Integer)),
                    self.known_domain(element)?,
                );
                let Ok(most) = usize::try_from(most?.1.number()) else {
                    let error =
                        Diagnostic::new(Code::OUT_OF_RANGE, "a list's bound cannot be negative");
                    self.diagnostics.push(error.label(bound.span, ""));
                    return None;
                };
                (Type::List(Rc::new(element.ty.clone())), most, element)
            }
            DomainKind::Set(element) => {
                let element = self.known_domain(element)?;
                (
                    Type::Set(Rc::new(element.ty.clone())),
                    self.program.count(&element),
                    element,
                )
            }
        };
        // A set seldom has all that it could have, so its values are limited as they are made.
        let counted = if matches!(ty, Type::Set(_)) {
            most.min(64)
        } else {
            most
        };
        let (size, depth) = (
            element.size.saturating_mul(counted).saturating_add(1),
            element.depth + 1,
        );
        self.limited(Domain {
            ty,
            shape: Shape::Collection(most, Rc::new(element)),
            span,
            size,
            depth,
        })
    }

    fn limited(&mut self, domain: Domain) -> Option<Domain> {
        let error = if domain.depth > MAX_NESTING {
            Diagnostic::new(
                Code::TOO_DEEP,
                format!("types are nested deeper than the limit of {MAX_NESTING}"),
            )
        } else if domain.size > MAX_VALUE_PARTS {
            Diagnostic::new(
                Code::TOO_LARGE,
                format!("a value of this type passes the limit of {MAX_VALUE_PARTS} parts"),
            )
        } else {
            return Some(domain);
        };
        self.diagnostics.push(error.label(domain.span, ""));
        None
    }

    fn unfit(&mut self, domain: &Domain, message: &str) -> Option<Domain> {
        let label = format!("the type of {}", self.program.noun(&domain.ty, true));
        self.diagnostics
            .push(Diagnostic::new(Code::TYPE, message).label(domain.span, label));
        None
    }

    /// The domain that has these values and ranges.
    fn scalars(
        &mut self,
        members: &'f [Expression<'f>],
        mut ty: Option<Type>,
        span: Span,
    ) -> Option<Domain> {
        let mut ranges: Vec<(i64, i64)> = Vec::new();
        for member in members {
            let ExpressionKind::Range(ends) = &member.kind else {
                let (found, value) = self.fixed(member, ty.as_ref())?;
                ranges.push((value.number(), value.number()));
                ty = Some(found);
                continue;
            };
            let low = self.fixed(&ends[0], ty.as_ref());
            let is_timed = low.as_ref().is_some_and(|low| low.0 == Type::Duration);
            let kind = if is_timed {
                Type::Duration
            } else {
                Type::Integer
            };
            let low = low.filter(|low| self.agree(&kind, &low.0, ends[0].span));
            let high = self.fixed(&ends[1], Some(&kind));
            let (low, high) = (low?.1, high?.1);
            if low > high {
                let range = format!(
                    "{}..{}",
                    self.program.show(&kind, &low),
                    self.program.show(&kind, &high)
                );
                self.diagnostics.push(
                    Diagnostic::new(Code::OUT_OF_RANGE, format!("the range `{range}` is empty"))
                        .label(member.span, "")
                        .help("a range is written from its least value to its greatest, and includes both"),
                );
                return None;
            }
            ranges.push((low.number(), high.number()));
            ty = Some(kind);
        }
        let domain = Domain::of_scalars(ty?, ranges, span);
        if domain.ty.is_scalar() {
            Some(domain)
        } else {
            self.unfit(&domain, "a set of values has no values with parts")
        }
    }

    fn sampled(
        &mut self,
        inner: &'f ast::Domain<'f>,
        listed: &'f [Expression<'f>],
        is_closed: bool,
    ) -> Option<Domain> {
        let domain = self.known_domain(inner)?;
        let Some(scalars) = domain.scalars().filter(|_| domain.ty == Type::Integer) else {
            return self.unfit(&domain, "only integers can be sampled");
        };
        let mut values: Vec<i64> = Vec::new();
        for member in listed {
            let some = self.scalars(
                std::slice::from_ref(member),
                Some(Type::Integer),
                member.span,
            )?;
            for value in some
                .scalars()?
                .values()
                .take(crate::limits::MAX_ACTIONS + 1)
            {
                let fit = self
                    .program
                    .fit(&domain, &Value::One(value), "sampled", member.span);
                fit.map_err(|error| self.diagnostics.push(error)).ok()?;
                values.push(value);
            }
        }
        let shape = Shape::Scalars(
            Rc::clone(scalars),
            Some(SampleId::new(self.program.samples.len())),
        );
        self.program.samples.push(Sample { values, is_closed });
        Some(Domain { shape, ..domain })
    }

    /// The domains of parameters or fields, whose names must differ.
    pub(super) fn parameters(
        &mut self,
        parameters: &'f [Parameter<'f>],
        noun: &str,
    ) -> Vec<Domain> {
        let mut seen: FxHashMap<&str, Span> = FxHashMap::default();
        for (name, _) in parameters {
            if let Some(first) = seen.insert(&name.text, name.span) {
                self.diagnostics.push(duplicate(noun, name, first));
            }
        }
        parameters
            .iter()
            .map(|(_, domain)| self.domain(domain))
            .collect()
    }

    pub(super) fn record(&mut self, name: &'f Name<'f>, fields: &'f [Parameter<'f>]) -> Domain {
        let domains = self.parameters(fields, "field");
        fields
            .iter()
            .for_each(|(name, _)| self.names.record(Namespace::Field, name.span, name.span));
        if domains.iter().any(|domain| domain.ty == Type::Unknown) {
            return Domain::UNKNOWN;
        }
        let id = RecordId::new(self.program.records.len());
        let size = 1 + domains.iter().map(|domain| domain.size).sum::<usize>();
        let depth = 1 + domains
            .iter()
            .map(|domain| domain.depth)
            .max()
            .unwrap_or_default();
        self.program.records.push(Record {
            name: &name.text,
            fields: fields.iter().map(|f| &f.0).zip(domains).collect(),
        });
        let domain = Domain {
            ty: Type::Record(id),
            shape: Shape::Record(id),
            span: name.span,
            size,
            depth,
        };
        self.limited(domain).unwrap_or(Domain::UNKNOWN)
    }
}
