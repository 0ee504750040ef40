//! The `signatures` of `suite.json`: the parameters and doc comments of the inputs and outputs.

use std::sync::Arc;

use iots_core::{Action, Layout, Parts, Signature, Type, Value};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::typed;

#[derive(Serialize, Deserialize)]
pub(super) struct Signatures {
    pub(super) inputs: Vec<Family>,
    pub(super) outputs: Vec<Family>,
}

/// Consecutive actions of one signature.
#[derive(Serialize, Deserialize)]
pub(super) struct Family {
    name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    doc: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    parameters: Vec<Parameter>,
    /// The arguments of each action. A family without parameters is one action.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    instances: Vec<Vec<Argument>>,
}

/// A parameter, a field of a record, or the element of a collection, whose name is empty.
#[derive(Serialize, Deserialize)]
struct Parameter {
    name: String,
    #[serde(rename = "type")]
    kind: StoredType,
    /// If the range has gaps: the ends of each run of values.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ranges: Vec<(i64, i64)>,
    /// If the enum lists a record or a collection: that type. It stands beside the enum, which older readers know.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    parts: Option<StoredType>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum StoredType {
    Bool,
    Range {
        low: i64,
        high: i64,
    },
    Enum {
        name: String,
        variants: Vec<String>,
    },
    Record {
        name: String,
        fields: Vec<Parameter>,
    },
    Array {
        name: String,
        length: usize,
        element: Box<Parameter>,
    },
    List {
        name: String,
        most: usize,
        element: Box<Parameter>,
    },
    Set {
        name: String,
        element: Box<Parameter>,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "an argument is a boolean, an integer, a string or null"
)]
enum Argument {
    Bool(bool),
    Integer(i64),
    Variant(String),
    Any,
}

pub(super) fn store(actions: &[Action]) -> Vec<Family> {
    let argument = |value: &Value| match value {
        &Value::Bool(value) => Argument::Bool(value),
        &Value::Integer(value) => Argument::Integer(value),
        Value::Any => Argument::Any,
        other => Argument::Variant(other.to_string()),
    };
    let family = |run: &[Action]| Family {
        name: run[0].signature.name.clone(),
        doc: run[0].signature.doc.clone(),
        parameters: store_parameters(&run[0].signature),
        instances: (run.iter().filter(|action| !action.arguments.is_empty()))
            .map(|action| action.arguments.iter().map(argument).collect())
            .collect(),
    };
    actions
        .chunk_by(|a, b| typed::is_same(&a.signature, &b.signature))
        .map(family)
        .collect()
}

fn store_parameters(signature: &Signature) -> Vec<Parameter> {
    let mut parameters = Vec::new();
    for (position, (name, kind)) in signature.parameters.iter().enumerate() {
        let mut parameter = Parameter::of(name, kind);
        if let (Type::Enum { .. }, Some(Type::Parts(parts))) =
            (kind, signature.declared_type(position))
        {
            parameter.parts = Some(StoredType::of(parts));
        }
        parameters.push(parameter);
    }
    parameters
}

fn load_signature(name: String, stored: Vec<Parameter>, doc: Option<String>) -> Option<Signature> {
    let mut parameters = Vec::new();
    let mut listed = Vec::new();
    for (position, mut parameter) in stored.into_iter().enumerate() {
        let parts = parameter.parts.take();
        let (name, kind) = parameter.load()?;
        if let (Some(parts), Type::Enum { variants, .. }) = (parts, &kind) {
            let Type::Parts(parts) = parts.load()? else {
                return None;
            };
            let is_whole = Type::Parts(Arc::clone(&parts)).size() == kind.size();
            if !is_whole || !variants.iter().all(|variant| parts.has(variant)) {
                return None;
            }
            listed.push((position, parts));
        }
        parameters.push((name, kind));
    }

    let mut signature = Signature::new(name, parameters, doc);
    for (position, parts) in listed {
        signature = signature.with_parts(position, parts);
    }
    Some(signature)
}

impl Parameter {
    fn of(name: &str, kind: &Type) -> Self {
        let mut gapped = Vec::new();
        let kind = match kind.clone() {
            Type::Range { low, high } => StoredType::Range { low, high },
            Type::Enum { name, variants } => StoredType::Enum { name, variants },
            Type::Ranges { ranges } => {
                gapped = ranges;
                StoredType::Range {
                    low: gapped.first().map_or(0, |first| first.0),
                    high: gapped.last().map_or(0, |last| last.1),
                }
            }
            Type::Parts(parts) => StoredType::of(&parts),
            _ => StoredType::Bool,
        };
        Self {
            name: name.to_owned(),
            kind,
            ranges: gapped,
            parts: None,
        }
    }

    fn load(self) -> Option<(String, Type)> {
        let Self {
            name, kind, ranges, ..
        } = self;
        match kind {
            StoredType::Range { .. } if !ranges.is_empty() => Some((name, Type::Ranges { ranges })),
            other => Some((name, other.load()?)),
        }
    }
}

impl StoredType {
    fn of(parts: &Parts) -> Self {
        let name = parts.name().to_owned();
        let stored = |element: &Type| Box::new(Parameter::of("", element));
        match parts.layout() {
            Layout::Record { fields } => Self::Record {
                name,
                fields: fields
                    .iter()
                    .map(|(name, kind)| Parameter::of(name, kind))
                    .collect(),
            },
            Layout::Array { length, element } => Self::Array {
                name,
                length: *length,
                element: stored(element),
            },
            Layout::List { most, element } => Self::List {
                name,
                most: *most,
                element: stored(element),
            },
            Layout::Set { element } => Self::Set {
                name,
                element: stored(element),
            },
        }
    }

    /// The JSON parser has bounded the depth.
    fn load(self) -> Option<Type> {
        let (name, layout) = match self {
            Self::Bool => return Some(Type::Bool),
            Self::Range { low, high } => return Some(Type::Range { low, high }),
            Self::Enum { name, variants } => return Some(Type::Enum { name, variants }),
            Self::Record { name, fields } => {
                let fields = fields
                    .into_iter()
                    .map(Parameter::load)
                    .collect::<Option<_>>()?;
                (name, Layout::Record { fields })
            }
            Self::Array {
                name,
                length,
                element,
            } => {
                let (_, element) = element.load()?;
                (name, Layout::Array { length, element })
            }
            Self::List {
                name,
                most,
                element,
            } => {
                let (_, element) = element.load()?;
                (name, Layout::List { most, element })
            }
            Self::Set { name, element } => {
                let (_, element) = element.load()?;
                (name, Layout::Set { element })
            }
        };
        Parts::new(name, layout).map(Type::Parts)
    }
}

/// The actions that the list `field` names, typed by their families if the file has them.
pub(super) fn load(
    field: &str,
    names: &[String],
    families: Option<Vec<Family>>,
) -> Result<Vec<Action>, String> {
    let Some(families) = families else {
        return Ok(names.iter().map(Action::plain).collect());
    };
    let mut actions: Vec<Action> = Vec::new();
    for (index, family) in families.into_iter().enumerate() {
        let signature =
            load_signature(family.name, family.parameters, family.doc).ok_or_else(|| {
                format!("signatures.{field}[{index}]: a record or a collection is malformed")
            })?;
        let signature = Arc::new(signature);
        let instances: Vec<Vec<Argument>> = if signature.parameters.is_empty() {
            vec![Vec::new()]
        } else {
            family.instances
        };
        let variants: Vec<FxHashSet<&String>> = signature
            .parameters
            .iter()
            .map(|(_, kind)| variants_of(kind))
            .collect();
        for arguments in instances {
            let fits = arguments.len() == signature.parameters.len();
            let values: Option<Vec<Value>> = arguments
                .into_iter()
                .zip(signature.parameters.iter().zip(&variants))
                .map(|(argument, ((_, kind), variants))| value_of(argument, kind, variants))
                .collect();
            let values = values
                .filter(|values| fits && (field == "outputs" || !values.contains(&Value::Any)))
                .ok_or_else(|| {
                    format!("signatures.{field}[{index}]: an instance does not fit the parameters")
                })?;
            actions.push(Action::instance(Arc::clone(&signature), values));
        }
    }
    let differs =
        |&index: &usize| names.get(index) != actions.get(index).map(|action| &action.name);
    match (0..names.len().max(actions.len())).find(differs) {
        Some(index) => Err(format!(
            "{field}[{index}] does not agree with signatures.{field}"
        )),
        None => Ok(actions),
    }
}

fn variants_of(kind: &Type) -> FxHashSet<&String> {
    match kind {
        Type::Enum { variants, .. } => variants.iter().collect(),
        _ => FxHashSet::default(),
    }
}

fn value_of(argument: Argument, kind: &Type, variants: &FxHashSet<&String>) -> Option<Value> {
    match (argument, kind) {
        (Argument::Bool(value), Type::Bool) => Some(Value::Bool(value)),
        (Argument::Any, _) => Some(Value::Any),
        (Argument::Integer(value), _)
            if kind
                .ranges()
                .iter()
                .any(|&(low, high)| (low..=high).contains(&value)) =>
        {
            Some(Value::Integer(value))
        }
        (Argument::Variant(name), Type::Enum { .. }) if variants.contains(&name) => {
            Some(Value::Variant(name))
        }
        (Argument::Variant(text), Type::Parts(parts)) if parts.has(&text) => {
            Some(Value::Variant(text))
        }
        _ => None,
    }
}
