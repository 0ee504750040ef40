//! The values of terms that make a collection, look into one, or loop.

use std::ops::ControlFlow;

use super::{Environment, Evaluator, Outcome, apply, arithmetic};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::MAX_VALUE_PARTS;
use crate::program::{Fold, Key, Located, Loop, Member, Merge, Source, Term, Value};
use crate::syntax::ast::Operator;
use crate::words::{count, tick};

impl Evaluator<'_, '_> {
    pub(super) fn of_collection(&mut self, term: &Term, environment: Environment<'_>) -> Outcome {
        let parts: Vec<Value> = match term {
            Term::Among(value, members) => {
                return self
                    .among(value, members, environment)
                    .map(|is_in| Value::One(is_in.into()));
            }
            Term::Index(access) => {
                let whole = self.value(&access.0, environment)?;
                return Ok(whole.parts()
                    [self.position(&access.1, whole.parts().len(), environment)?]
                .clone());
            }
            Term::Length(whole) => {
                return Ok(Value::One(
                    self.value(whole, environment)?.parts().len() as i64
                ));
            }
            Term::Fold(fold, parts) => return self.fold(*fold, &parts.0, &parts.1, environment),
            Term::Merge(merge, sides) => {
                let (left, right) = (
                    self.value(&sides[0], environment)?,
                    self.value(&sides[1], environment)?,
                );
                let (left, right) = (left.parts(), right.parts());
                if matches!(merge, Merge::Join | Merge::Union) {
                    [left, right].concat()
                } else {
                    self.spend(left.len() * right.iter().map(Value::size).sum::<usize>())?;
                    left.iter()
                        .filter(|part| right.contains(part) == (*merge == Merge::Common))
                        .cloned()
                        .collect()
                }
            }
            Term::Record(_, fields) => fields
                .iter()
                .map(|field| self.value(field, environment))
                .collect::<Outcome<_>>()?,
            Term::Literal(_, members) => self.members(members, environment)?,
            Term::Fill(length, element) => vec![self.value(element, environment)?; *length],
            Term::Tail(list) => match self.evaluate(list, environment)?.parts() {
                [_, rest @ ..] => rest.to_vec(),
                [] => {
                    return Err(
                        Diagnostic::new(Code::BAD_INDEX, "an empty list has no tail")
                            .label(list.at.0, "this is empty"),
                    );
                }
            },
            _ => Vec::new(),
        };
        self.gather(
            parts,
            matches!(term, Term::Merge(Merge::Union, _) | Term::Literal(true, _)),
        )
    }

    fn gather(&mut self, parts: Vec<Value>, is_set: bool) -> Outcome {
        let mut size = 0;
        for part in &parts {
            size += part.size();
            self.check_size(size)?;
        }
        self.spend(size)?;
        Ok(if is_set {
            Value::set(parts)
        } else {
            Value::Many(parts.into())
        })
    }

    fn check_size(&self, size: usize) -> Outcome<()> {
        if size <= MAX_VALUE_PARTS {
            return Ok(());
        }
        Err(Diagnostic::new(
            Code::TOO_LARGE,
            format!("a value here passes the limit of {MAX_VALUE_PARTS} parts"),
        ))
    }

    fn members(&mut self, members: &[Member], environment: Environment<'_>) -> Outcome<Vec<Value>> {
        let mut values: Vec<Value> = Vec::with_capacity(members.len());
        for (first, last) in members {
            let first = self.value(first, environment)?;
            match last {
                None => values.push(first),
                Some(last) => {
                    let range = first.number()..=self.value(last, environment)?.number();
                    values.extend(range.take(MAX_VALUE_PARTS + 1).map(Value::One));
                }
            }
            self.check_size(values.len())?;
        }
        Ok(values)
    }

    fn among(
        &mut self,
        value: &Term,
        members: &[Member],
        environment: Environment<'_>,
    ) -> Outcome<bool> {
        let value = self.value(value, environment)?;
        self.spend(value.size() * members.len())?;
        for (first, last) in members {
            let first = self.value(first, environment)?;
            let last = last
                .as_ref()
                .map(|last| self.value(last, environment))
                .transpose()?;
            if last.map_or(value == first, |last| first <= value && value <= last) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Where an index is in an array or a list of this length.
    pub(super) fn position(
        &mut self,
        key: &Key,
        length: usize,
        environment: Environment<'_>,
    ) -> Outcome<usize> {
        let index = self.evaluate(&key.index, environment)?;
        let position = key
            .keys
            .as_ref()
            .map_or(usize::try_from(index.number()).ok(), |keys| {
                keys.position(index.number())
            });
        position
            .filter(|&position| position < length)
            .ok_or_else(|| {
                let (shown, bounds) = match &key.keys {
                    Some(keys) => (
                        self.program.show(&keys.ty, &index),
                        tick(&self.program.describe_scalars(keys)),
                    ),
                    None if length == 0 => (index.number().to_string(), "an empty list".to_owned()),
                    None => (
                        index.number().to_string(),
                        format!(
                            "a list of {}, which counts from 0",
                            count(length, "element")
                        ),
                    ),
                };
                let error = Diagnostic::new(
                    Code::BAD_INDEX,
                    format!("the index {shown} is outside {bounds}"),
                )
                .label(key.index.at.0, format!("this is {shown}"));
                if key.keys.is_none() && index.number() < 0 {
                    return error.help(
                        "an index never counts from the end: the last element of `s` is `s[len(s) - 1]`, under a guard `if len(s) > 0`",
                    );
                }
                error
            })
    }

    /// Calls `body` in each round of a loop whose condition holds, until it breaks.
    pub(crate) fn rounds(
        &mut self,
        rounds: &Loop,
        environment: Environment<'_>,
        body: &mut dyn FnMut(&mut Self) -> Outcome<ControlFlow<()>>,
    ) -> Outcome<()> {
        let mut round = |this: &mut Self| match &rounds.condition {
            Some(condition) if this.evaluate(condition, environment)?.number() == 0 => {
                Ok(ControlFlow::Continue(()))
            }
            _ => body(this),
        };
        let Some(each) = &rounds.each else {
            return round(self).map(drop);
        };
        let mut end = |term: &Term| {
            self.value(term, environment)
                .map_err(|error| self.place(error, each.at.0))
        };
        let collection: Value;
        let values: &mut dyn Iterator<Item = Value> = match &each.source {
            Source::Type(scalars) => &mut scalars.values().map(Value::One),
            Source::Range(ends) => {
                &mut (end(&ends[0])?.number()..=end(&ends[1])?.number()).map(Value::One)
            }
            Source::Collection(term) => {
                collection = end(term)?;
                &mut collection.parts().iter().cloned()
            }
        };
        for value in values {
            self.spend(1).map_err(|error| error.label(each.at.0, ""))?;
            self.bind(each.local, value);
            if round(self)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn fold(
        &mut self,
        fold: Fold,
        rounds: &Loop,
        element: &Located,
        environment: Environment<'_>,
    ) -> Outcome {
        let (mut parts, mut total): (Vec<Value>, Option<i64>) = (Vec::new(), None);
        self.rounds(rounds, environment, &mut |this| {
            let value = this.evaluate(element, environment)?;
            let operator = match fold {
                Fold::List | Fold::Set => {
                    parts.push(value);
                    return this.check_size(parts.len()).map(ControlFlow::Continue);
                }
                Fold::Sum => Operator::Add,
                Fold::Min | Fold::All => Operator::Min,
                Fold::Max | Fold::Any => Operator::Max,
            };
            total = Some(total.map_or(Ok(value.number()), |total| {
                apply(operator, total, value.number())
            })?);
            let is_decided = matches!((fold, total), (Fold::Any, Some(1)) | (Fold::All, Some(0)));
            Ok(if is_decided {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        })?;
        match (fold, total) {
            (Fold::List | Fold::Set, _) => self.gather(parts, fold == Fold::Set),
            (Fold::Min | Fold::Max, None) => {
                Err(arithmetic("takes the least or the greatest of no values"))
            }
            _ => Ok(Value::One(total.unwrap_or((fold == Fold::All).into()))),
        }
    }
}
