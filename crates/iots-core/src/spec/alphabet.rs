//! The inputs and outputs of a spec, and the events that traces are made of.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use crate::{InputId, OutputId, Parts};

/// The inputs and outputs of a spec. Names are unique among the inputs, and among the outputs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Alphabet {
    inputs: Vec<Action>,
    outputs: Vec<Action>,
}

/// One input or output, such as `leave` or `pin(true)`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Action {
    /// The name in suites and on the wire, without `?`, `!` or quotes.
    pub name: String,
    /// The declaration that this action is an instance of.
    pub signature: Arc<Signature>,
    /// One value for each parameter of the signature.
    pub arguments: Vec<Value>,
}

/// The declaration of an action or a family of actions, such as `pin(ok: bool)`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signature {
    /// The name without arguments.
    pub name: String,
    /// Each parameter's name and type.
    pub parameters: Vec<(String, Type)>,
    /// The doc comment.
    pub doc: Option<String>,
    /// The records and collections that `parameters` has as enums, by their positions.
    listed: BTreeMap<usize, Type>,
}

/// The finite type of a parameter.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// `false` or `true`.
    Bool,
    /// The integers from `low` to `high`, both included.
    Range {
        /// The least value.
        low: i64,
        /// The greatest value.
        high: i64,
    },
    /// One of a list of names. A record or a collection with few values is listed so too, by their texts, and
    /// [`Signature::declared_type`] has its parts.
    Enum {
        /// The type's name.
        name: String,
        /// Its values, in the order of declaration.
        variants: Vec<String>,
    },
    /// A set of integers, such as status codes.
    Ranges {
        /// The least and the greatest value of each run, in ascending order.
        ranges: Vec<(i64, i64)>,
    },
    /// A record or a collection whose values are not listed.
    Parts(Arc<Parts>),
}

/// The argument of an action.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// Of [`Type::Bool`].
    Bool(bool),
    /// Of [`Type::Range`] or [`Type::Ranges`].
    Integer(i64),
    /// Of [`Type::Enum`], or the text of a value of [`Type::Parts`].
    Variant(String),
    /// Any value of an output's parameter. It is written `_`.
    Any,
}

/// What a tester sees when it waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Observation {
    /// An output.
    Output(OutputId),
    /// Quiescence, δ: no output will come.
    Quiet,
}

/// One element of a suspension trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Event {
    /// The tester sends an input.
    Input(InputId),
    /// The system gives an output.
    Output(OutputId),
    /// The system is seen to be quiet.
    Quiet,
}

impl Alphabet {
    /// An alphabet whose ids are the positions in these lists.
    pub fn new(inputs: Vec<Action>, outputs: Vec<Action>) -> Self {
        Self { inputs, outputs }
    }

    pub(crate) fn push_input(&mut self, input: Action) {
        self.inputs.push(input);
    }

    /// The inputs, indexed by [`InputId`].
    pub fn inputs(&self) -> &[Action] {
        &self.inputs
    }

    /// The outputs, indexed by [`OutputId`].
    pub fn outputs(&self) -> &[Action] {
        &self.outputs
    }

    /// The name of an input of this alphabet.
    pub fn input_name(&self, input: InputId) -> &str {
        self.inputs
            .get(input.index())
            .map_or("", |action| &action.name)
    }

    /// The name of an output of this alphabet.
    pub fn output_name(&self, output: OutputId) -> &str {
        self.outputs
            .get(output.index())
            .map_or("", |action| &action.name)
    }

    /// The input of this name, by a linear search.
    pub fn find_input(&self, name: &str) -> Option<InputId> {
        self.inputs
            .iter()
            .position(|action| action.name == name)
            .map(InputId::new)
    }

    /// The output of this name, by a linear search.
    pub fn find_output(&self, name: &str) -> Option<OutputId> {
        self.outputs
            .iter()
            .position(|action| action.name == name)
            .map(OutputId::new)
    }

    /// An event for people to read: `?badge`, `!"auto lock"` or `δ`.
    pub fn show(&self, event: Event) -> String {
        match event {
            Event::Input(input) => show_action('?', self.inputs.get(input.index())),
            Event::Output(output) => show_action('!', self.outputs.get(output.index())),
            Event::Quiet => "δ".to_owned(),
        }
    }

    /// A trace for people to read, with spaces between its events.
    pub fn show_trace(&self, trace: &[Event]) -> String {
        trace
            .iter()
            .map(|&event| self.show(event))
            .collect::<Vec<String>>()
            .join(" ")
    }
}

/// Quotes a name only where a trace would be hard to read without.
pub(crate) fn show_action(mark: char, action: Option<&Action>) -> String {
    let name = action.map_or("", |action| &action.name);
    let has_arguments = action.is_some_and(|action| !action.arguments.is_empty());
    let unclear =
        |c: char| crate::wording::is_hidden(c) || c == '"' || (c.is_whitespace() && !has_arguments);
    if name.is_empty() || name.contains(unclear) {
        format!("{mark}{name:?}")
    } else {
        format!("{mark}{name}")
    }
}

impl Action {
    /// An action with no parameters and no doc comment.
    pub fn plain(name: impl Into<String>) -> Self {
        Self::instance(Arc::new(Signature::new(name, Vec::new(), None)), Vec::new())
    }

    /// The instance of a signature with these arguments, named like `data(0,true)`.
    pub fn instance(signature: Arc<Signature>, arguments: Vec<Value>) -> Self {
        let name = if arguments.is_empty() {
            signature.name.clone()
        } else {
            let shown: Vec<String> = arguments.iter().map(Value::to_string).collect();
            format!("{}({})", signature.name, shown.join(","))
        };
        Self {
            name,
            signature,
            arguments,
        }
    }
}

impl Signature {
    /// A signature from its parts.
    pub fn new(
        name: impl Into<String>,
        parameters: Vec<(String, Type)>,
        doc: Option<String>,
    ) -> Self {
        Self {
            name: name.into(),
            parameters,
            doc,
            listed: BTreeMap::new(),
        }
    }

    /// Says that the enum at this position lists the values of a record or a collection.
    #[must_use]
    pub fn with_parts(mut self, position: usize, parts: Arc<Parts>) -> Self {
        self.listed.insert(position, Type::Parts(parts));
        self
    }

    /// The type of a parameter, which for every record and collection is a [`Type::Parts`].
    pub fn declared_type(&self, position: usize) -> Option<&Type> {
        let (_, kind) = self.parameters.get(position)?;
        Some(self.listed.get(&position).unwrap_or(kind))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(f),
            Self::Integer(value) => value.fmt(f),
            Self::Variant(name) => name.fmt(f),
            Self::Any => "_".fmt(f),
        }
    }
}

impl Event {
    /// The observation that this event is, unless it is an input.
    pub fn observation(self) -> Option<Observation> {
        match self {
            Self::Input(_) => None,
            Self::Output(output) => Some(Observation::Output(output)),
            Self::Quiet => Some(Observation::Quiet),
        }
    }
}

impl From<Observation> for Event {
    fn from(observation: Observation) -> Self {
        match observation {
            Observation::Output(output) => Self::Output(output),
            Observation::Quiet => Self::Quiet,
        }
    }
}
