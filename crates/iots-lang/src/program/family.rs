//! Declared inputs, outputs and messages, and the actions that their parameters expand to.

use std::sync::Arc;

use iots_core::{Action, Layout, Parts, Signature};

use super::{Domain, Program, Shape, Type, Value};
use crate::limits::{MAX_ACTIONS, MAX_LISTED};
use crate::syntax::ast::{self, Role};

pub(crate) struct Family<'f> {
    pub(crate) syntax: &'f ast::Action<'f>,
    pub(crate) doc: Option<&'f str>,
    pub(crate) role: Role,
    pub(crate) domains: Vec<Domain>,
    /// The values of each parameter, in ascending order. Each combination is an action, and the last parameter varies
    /// fastest. A message has none, and a wide output at most the least one.
    pub(crate) values: Vec<Vec<Value>>,
    /// Whether it is an output whose actions are only those that the spec gives.
    pub(crate) is_wide: bool,
    /// Of an input: the id of its first action.
    pub(crate) first: usize,
}

/// Each way to take one value from each list, with the last varying fastest.
pub(crate) fn combinations(lists: &[Vec<Value>]) -> impl Iterator<Item = Vec<Value>> {
    (0..lists.iter().map(Vec::len).fold(1, usize::saturating_mul))
        .map(|index| combination(lists, index))
}

fn combination(lists: &[Vec<Value>], mut index: usize) -> Vec<Value> {
    let mut values = vec![Value::ZERO; lists.len()];
    for (value, list) in values.iter_mut().zip(lists).rev() {
        *value = list[index % list.len()].clone();
        index /= list.len();
    }
    values
}

impl Family<'_> {
    /// The place among its actions of the one with these arguments.
    pub(crate) fn position<'a>(&self, arguments: impl Iterator<Item = &'a Value>) -> Option<usize> {
        let step = |index: usize, (list, value): (&Vec<Value>, &Value)| {
            Some(index * list.len() + list.binary_search(value).ok()?)
        };
        self.values.iter().zip(arguments).try_fold(0, step)
    }

    /// The arguments of the action at this place.
    pub(crate) fn arguments(&self, position: usize) -> Vec<Value> {
        combination(&self.values, position)
    }
}

impl Program<'_> {
    /// How many values a domain has.
    pub(crate) fn count(&self, domain: &Domain) -> usize {
        let power = |base: usize, exponent: usize| {
            base.saturating_pow(u32::try_from(exponent).unwrap_or(u32::MAX))
        };
        match (&domain.ty, &domain.shape) {
            (_, Shape::Scalars(scalars, _)) => scalars.count(),
            (Type::Array(..), Shape::Collection(length, element)) => {
                power(self.count(element), *length)
            }
            (Type::List(_), Shape::Collection(most, element)) => {
                let each = self.count(element);
                (0..=*most)
                    .map(|length| power(each, length))
                    .fold(0, usize::saturating_add)
            }
            (_, Shape::Collection(most, _)) => power(2, *most),
            (_, Shape::Record(id)) => self.records[id.index()]
                .fields
                .iter()
                .map(|(_, field)| self.count(field))
                .fold(1, usize::saturating_mul),
            (_, Shape::Unbounded) => 1,
        }
    }

    /// The values of a domain in ascending order, unless they are too many to be actions.
    pub(crate) fn all_values(&self, domain: &Domain) -> Option<Vec<Value>> {
        const MOST_PARTS: usize = 40 * MAX_ACTIONS;
        let count = self.count(domain);
        if count > MAX_ACTIONS || count.saturating_mul(domain.size) > MOST_PARTS {
            return None;
        }
        let many = |lists: &[Vec<Value>]| {
            combinations(lists)
                .map(|parts| Value::Many(parts.into()))
                .collect::<Vec<Value>>()
        };
        let mut values: Vec<Value> = match (&domain.ty, &domain.shape) {
            (_, Shape::Scalars(scalars, _)) => scalars.values().map(Value::One).collect(),
            // Its elements may be too many to list, but it never has one.
            (_, Shape::Collection(0, _)) => vec![Value::Many([].into())],
            (Type::Set(_), Shape::Collection(_, element)) => {
                let members = self.all_values(element)?;
                let subset = |bits: usize| {
                    (0..members.len())
                        .filter(|at| (bits >> at) & 1 == 1)
                        .map(|at| members[at].clone())
                        .collect()
                };
                (0..count).map(|bits| Value::Many(subset(bits))).collect()
            }
            (ty, Shape::Collection(most, element)) => {
                let (each, least) = (
                    self.all_values(element)?,
                    if matches!(ty, Type::List(_)) {
                        0
                    } else {
                        *most
                    },
                );
                (least..=*most)
                    .flat_map(|length| many(&vec![each.clone(); length]))
                    .collect()
            }
            (_, Shape::Record(id)) => {
                let fields = self.records[id.index()]
                    .fields
                    .iter()
                    .map(|(_, field)| self.all_values(field));
                many(&fields.collect::<Option<Vec<Vec<Value>>>>()?)
            }
            (_, Shape::Unbounded) => vec![Value::ZERO],
        };
        values.sort_unstable();
        Some(values)
    }

    /// Outside the language, a value with parts goes by its text. Its type is an enum of those, unless it is wide.
    pub(crate) fn signature(&self, family: &Family<'_>) -> Arc<Signature> {
        let mut parameters = Vec::new();
        let mut listed = Vec::new();
        for ((name, _), domain) in family.syntax.parameters.iter().zip(&family.domains) {
            let most_listed = match family.role {
                Role::Output => MAX_LISTED,
                _ => MAX_ACTIONS,
            };
            let is_wide = self.count(domain) > most_listed;
            let kind = match self.parts(domain) {
                Some(parts) if is_wide => iots_core::Type::Parts(parts),
                Some(parts) => {
                    listed.push((parameters.len(), parts));
                    self.listed(domain)
                }
                None => self.scalar(domain),
            };
            parameters.push((name.text.to_string(), kind));
        }

        let doc = family.doc.map(str::to_owned);
        let mut signature = Signature::new(&*family.syntax.name.text, parameters, doc);
        for (position, parts) in listed {
            signature = signature.with_parts(position, parts);
        }
        Arc::new(signature)
    }

    /// A record or a collection as the core knows it, if its values can be read from their texts.
    pub(crate) fn parts(&self, domain: &Domain) -> Option<Arc<Parts>> {
        let layout = match (&domain.ty, &domain.shape) {
            (_, Shape::Scalars(..) | Shape::Unbounded) => return None,
            (_, Shape::Record(id)) => {
                let mut fields = Vec::new();
                for (name, field) in &self.records[id.index()].fields {
                    fields.push((name.text.to_string(), self.part(field)?));
                }
                Layout::Record { fields }
            }
            (ty, &Shape::Collection(most, ref element)) => {
                let element = self.part(element)?;
                match ty {
                    Type::Array(..) => Layout::Array {
                        length: most,
                        element,
                    },
                    Type::List(_) => Layout::List { most, element },
                    _ => Layout::Set { element },
                }
            }
        };
        Parts::new(self.type_name(domain), layout)
    }

    fn part(&self, domain: &Domain) -> Option<iots_core::Type> {
        match domain.scalars() {
            // The core's `bool` has both values.
            Some(scalars) if domain.ty == Type::Bool && scalars.count() == 1 => {
                Some(self.listed(domain))
            }
            Some(_) => Some(self.scalar(domain)),
            None => self.parts(domain).map(iots_core::Type::Parts),
        }
    }

    fn scalar(&self, domain: &Domain) -> iots_core::Type {
        let runs = domain.scalars().map(|scalars| scalars.runs.as_slice());
        match (&domain.ty, runs) {
            (Type::Bool, _) => iots_core::Type::Bool,
            (Type::Integer, Some(&[(low, high)])) => iots_core::Type::Range { low, high },
            (Type::Integer, Some(runs)) => iots_core::Type::Ranges {
                ranges: runs.to_vec(),
            },
            _ => self.listed(domain),
        }
    }

    /// An enum of the texts of all values.
    fn listed(&self, domain: &Domain) -> iots_core::Type {
        let values = self.all_values(domain).unwrap_or_default();
        iots_core::Type::Enum {
            name: self.type_name(domain),
            variants: values
                .iter()
                .map(|value| self.show(&domain.ty, value))
                .collect(),
        }
    }

    fn type_name(&self, domain: &Domain) -> String {
        match domain.ty {
            Type::Enum(id) => self.enums[id.index()].name.to_owned(),
            Type::Record(id) => self.records[id.index()].name.to_owned(),
            _ => self.describe(domain),
        }
    }

    /// An argument is `None` where it is left open.
    pub(crate) fn action<'a>(
        &self,
        family: &Family<'_>,
        signature: &Arc<Signature>,
        arguments: impl Iterator<Item = Option<&'a Value>>,
    ) -> Action {
        let argument = |(domain, value): (&Domain, Option<&Value>)| self.argument(domain, value);
        Action::instance(
            Arc::clone(signature),
            family.domains.iter().zip(arguments).map(argument).collect(),
        )
    }

    /// A value as the core knows it.
    pub(crate) fn argument(&self, domain: &Domain, value: Option<&Value>) -> iots_core::Value {
        match (&domain.ty, value) {
            (_, None) => iots_core::Value::Any,
            (Type::Bool, Some(value)) => iots_core::Value::Bool(value.number() != 0),
            (Type::Integer, Some(value)) => iots_core::Value::Integer(value.number()),
            (ty, Some(value)) => iots_core::Value::Variant(self.show(ty, value)),
        }
    }

    /// A message or an instance, such as `send(2)`.
    pub(crate) fn applied(&self, name: &str, domains: &[Domain], arguments: &[Value]) -> String {
        let shown: Vec<String> = domains
            .iter()
            .zip(arguments)
            .map(|(domain, value)| self.show(&domain.ty, value))
            .collect();
        if shown.is_empty() {
            name.to_owned()
        } else {
            format!("{name}({})", shown.join(","))
        }
    }
}
