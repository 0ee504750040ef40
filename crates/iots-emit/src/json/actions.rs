//! The `signatures` of `suite.json`: the parameters and doc comments of the inputs and outputs.

use std::sync::Arc;

use iots_core::{Action, Signature, Type, Value};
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

#[derive(Serialize, Deserialize)]
struct Parameter {
    name: String,
    #[serde(rename = "type")]
    kind: StoredType,
    /// If the range has gaps: the ends of each run of values.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ranges: Vec<(i64, i64)>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum StoredType {
    Bool,
    Range { low: i64, high: i64 },
    Enum { name: String, variants: Vec<String> },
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
    let parameter = |(name, kind): &(String, Type)| {
        let ranges = if let Type::Ranges { ranges } = kind {
            ranges.clone()
        } else {
            Vec::new()
        };
        let kind = match kind.clone() {
            Type::Range { low, high } => StoredType::Range { low, high },
            Type::Enum { name, variants } => StoredType::Enum { name, variants },
            Type::Ranges { ranges } => StoredType::Range {
                low: ranges.first().map_or(0, |first| first.0),
                high: ranges.last().map_or(0, |last| last.1),
            },
            _ => StoredType::Bool,
        };
        Parameter {
            name: name.clone(),
            kind,
            ranges,
        }
    };
    let family = |run: &[Action]| Family {
        name: run[0].signature.name.clone(),
        doc: run[0].signature.doc.clone(),
        parameters: run[0].signature.parameters.iter().map(parameter).collect(),
        instances: (run.iter().filter(|action| !action.arguments.is_empty()))
            .map(|action| action.arguments.iter().map(argument).collect())
            .collect(),
    };
    actions
        .chunk_by(|a, b| typed::is_same(&a.signature, &b.signature))
        .map(family)
        .collect()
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
        let parameter = |Parameter { name, kind, ranges }: Parameter| match kind {
            StoredType::Bool => (name, Type::Bool),
            StoredType::Range { .. } if !ranges.is_empty() => (name, Type::Ranges { ranges }),
            StoredType::Range { low, high } => (name, Type::Range { low, high }),
            StoredType::Enum { name: of, variants } => (name, Type::Enum { name: of, variants }),
        };
        let parameters: Vec<(String, Type)> =
            family.parameters.into_iter().map(parameter).collect();
        let instances: Vec<Vec<Argument>> = if parameters.is_empty() {
            vec![Vec::new()]
        } else {
            family.instances
        };
        let signature = Arc::new(Signature::new(family.name, parameters, family.doc));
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
        _ => None,
    }
}
