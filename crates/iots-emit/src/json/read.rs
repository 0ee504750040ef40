//! Reading `suite.json`. Unknown fields are ignored, so that a version can grow.

use std::fmt;
use std::sync::Arc;

use iots_core::{
    Alphabet, Guarantee, InputId, Model, Node, NodeId, Observation, OutputId, Phase, Relation,
    Suite, Test,
};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::Value;
use serde_json::value::RawValue;

use super::actions::{self, Signatures};
use super::spec::StoredSpec;
use super::{FORMAT, NEWEST_VERSION, PHASES, VERSION_WITH_WAITS, header};
use crate::Error;

#[derive(Deserialize)]
#[serde(expecting = "a JSON object")]
struct StoredSuite<'a> {
    spec: String,
    inputs: Vec<String>,
    outputs: Vec<String>,
    guarantee: StoredGuarantee,
    signatures: Option<Signatures>,
    #[serde(borrow)]
    model: Option<StoredSpec<'a>>,
    /// Each is parsed in its turn, which bounds the memory and gives its place in the text.
    #[serde(borrow)]
    tests: Vec<&'a RawValue>,
}

#[derive(Deserialize)]
#[serde(expecting = "a guarantee")]
struct StoredGuarantee {
    complete: bool,
    /// Only `"relaxed"` says more than `complete` does.
    #[serde(default)]
    kind: Value,
    #[serde(default)]
    waives_silent_timeouts: bool,
    max_input_states: usize,
    input_states: Option<usize>,
    relation: Option<String>,
}

#[derive(Deserialize)]
#[serde(expecting = "a test")]
struct StoredTest {
    name: String,
    #[serde(default)]
    purpose: String,
    phases: Option<String>,
    nodes: Vec<StoredNode>,
}

#[derive(Deserialize)]
#[serde(expecting = "a node")]
struct StoredNode {
    send: Option<String>,
    next: Option<u32>,
    observe: Option<Branches>,
    quiet: Option<u32>,
    verdict: Option<String>,
}

/// The entries of `observe`, repeated ones included.
#[derive(Default)]
struct Branches(Vec<(String, u32)>);

/// The ids of the actions.
pub(super) struct Names<'a> {
    inputs: FxHashMap<&'a str, usize>,
    outputs: FxHashMap<&'a str, usize>,
}

/// Reads a `suite.json` of version 1, 2 or 3. The suite has a model if the file has one. One of version 2 with timers
/// gets the waits that its tests lack, and loses its guarantee.
pub fn read(text: &str) -> Result<Suite, Error> {
    load(text.trim_start_matches('\u{feff}')).map_err(Error::Invalid)
}

fn load(text: &str) -> Result<Suite, String> {
    let version = header::version(text, FORMAT, "a test suite", NEWEST_VERSION)?;
    let stored: StoredSuite = serde_json::from_str(text).map_err(|error| error.to_string())?;
    let names = Names {
        inputs: positions("inputs", &stored.inputs)?,
        outputs: positions("outputs", &stored.outputs)?,
    };
    let (inputs, outputs) = stored
        .signatures
        .map(|signatures| (signatures.inputs, signatures.outputs))
        .unzip();
    let mut alphabet = Alphabet::new(
        actions::load("inputs", &stored.inputs, inputs)?,
        actions::load("outputs", &stored.outputs, outputs)?,
    );
    let model = match stored.model {
        Some(spec) => Some(Arc::new(
            Model::of_spec(spec.load(&stored.spec, &alphabet, &names)?)
                .map_err(|error| format!("model: {error}"))?,
        )),
        None => None,
    };
    let mut tests: Vec<Test> = Vec::with_capacity(stored.tests.len());
    let mut taken: FxHashSet<String> = FxHashSet::default();
    for (index, raw) in stored.tests.iter().enumerate() {
        let place = |problem: String| {
            let before = &text.as_bytes()[..raw.get().as_ptr().addr() - text.as_ptr().addr()];
            format!(
                "tests[{index}], from line {}: {problem}",
                1 + before.iter().filter(|&&byte| byte == b'\n').count()
            )
        };
        let test = load_test(raw, &names).map_err(place)?;
        if !taken.insert(test.name().to_owned()) {
            return Err(place(format!(
                "an earlier test is also called {:?}",
                test.name()
            )));
        }
        tests.push(test);
    }
    let mut guarantee = load_guarantee(stored.guarantee, version)?;
    guarantee.samples_time = model.as_ref().is_some_and(|model| model.is_timed());
    if let Some(model) = model.as_ref().filter(|model| model.has_timers()) {
        // The model may have more pauses than the tests use.
        alphabet = model.alphabet().clone();
        if version < VERSION_WITH_WAITS {
            tests = model.with_waits(tests);
            guarantee.complete = false;
            guarantee.relaxed = false;
        }
    }
    Suite::from_tests(stored.spec, alphabet, model, guarantee, tests)
        .map_err(|error| error.to_string())
}

fn load_guarantee(stored: StoredGuarantee, version: u64) -> Result<Guarantee, String> {
    let StoredGuarantee {
        complete,
        kind,
        waives_silent_timeouts,
        max_input_states,
        input_states,
        relation,
    } = stored;
    if version >= 2 && !matches!(kind.as_str(), Some("complete" | "relaxed" | "none")) {
        return Err(format!(
            "it has version {version}, so `guarantee.kind` must be \"complete\", \"relaxed\" or \"none\""
        ));
    }
    let mut guarantee = Guarantee::new(
        complete,
        input_states.unwrap_or(max_input_states),
        max_input_states,
    );
    guarantee.relaxed = !complete && kind == "relaxed";
    guarantee.waives_silent_timeouts = waives_silent_timeouts;
    guarantee.relation = match relation.as_deref() {
        None | Some("ioco") => Relation::Ioco,
        Some("uioco") => Relation::Uioco,
        Some(other) => {
            return Err(format!(
                "`guarantee.relation` is {other:?}, and must be \"ioco\" or \"uioco\""
            ));
        }
    };
    Ok(guarantee)
}

fn load_test(raw: &RawValue, names: &Names) -> Result<Test, String> {
    let stored: StoredTest = serde_json::from_str(raw.get()).map_err(|error| {
        // Its line and column count from the start of the test, not of the file.
        error.to_string().replace(
            &format!(" at line {} column {}", error.line(), error.column()),
            "",
        )
    })?;
    let phase = |letter: char| {
        PHASES
            .iter()
            .find(|&&(_, known)| known == letter)
            .map(|&(phase, _)| phase)
    };
    let phases = match &stored.phases {
        None => vec![Phase::Transition; stored.nodes.len()],
        Some(letters) => (letters.chars().map(phase).collect::<Option<Vec<Phase>>>())
            .filter(|phases| phases.len() == stored.nodes.len())
            .ok_or("\"phases\" must have one of the letters p, t, i and d for each node")?,
    };
    let mut nodes: Vec<(Node, Phase)> = Vec::with_capacity(phases.len());
    for (index, (node, phase)) in stored.nodes.into_iter().zip(phases).enumerate() {
        let phase = if node.verdict.as_deref() == Some("inconclusive") {
            Phase::Inconclusive
        } else {
            phase
        };
        nodes.push((
            load_node(node, names)
                .map_err(|problem| format!("node {index} of {:?}: {problem}", stored.name))?,
            phase,
        ));
    }
    Test::new(stored.name, stored.purpose, nodes).map_err(|error| error.to_string())
}

fn load_node(stored: StoredNode, names: &Names) -> Result<Node, String> {
    let id = |index: u32| NodeId::new(index as usize);
    let observes = stored.observe.is_some() || stored.quiet.is_some();
    match (
        stored.send,
        stored.next,
        observes,
        stored.verdict.as_deref(),
    ) {
        (Some(input), Some(next), false, None) => Ok(Node::Send(names.input(&input)?, id(next))),
        (None, None, true, None) => {
            let mut allowed: Vec<(Observation, NodeId)> = Vec::new();
            for (output, next) in stored.observe.unwrap_or_default().0 {
                allowed.push((Observation::Output(names.output(&output)?), id(next)));
            }
            allowed.extend(stored.quiet.map(|next| (Observation::Quiet, id(next))));
            if allowed.is_empty() {
                return Err("it allows neither an output nor quiescence".to_owned());
            }
            Ok(Node::Observe(allowed))
        }
        (None, None, false, Some("pass" | "inconclusive")) => Ok(Node::Pass),
        (None, None, false, Some(other)) => Err(format!(
            "the verdict is {other:?}, and only \"pass\" and \"inconclusive\" can be written"
        )),
        _ => Err(
            "a node has either \"send\" and \"next\", or \"observe\", or \"verdict\"".to_owned(),
        ),
    }
}

fn positions<'a>(field: &str, names: &'a [String]) -> Result<FxHashMap<&'a str, usize>, String> {
    let mut positions: FxHashMap<&str, usize> = FxHashMap::default();
    match names
        .iter()
        .enumerate()
        .find(|&(index, name)| positions.insert(name, index).is_some())
    {
        Some((index, name)) => Err(format!("{field}[{index}]: {name:?} is listed twice")),
        None => Ok(positions),
    }
}

impl Names<'_> {
    pub(super) fn input(&self, name: &str) -> Result<InputId, String> {
        self.inputs
            .get(name)
            .map(|&index| InputId::new(index))
            .ok_or_else(|| format!("{name:?} is not in \"inputs\""))
    }

    pub(super) fn output(&self, name: &str) -> Result<OutputId, String> {
        self.outputs
            .get(name)
            .map(|&index| OutputId::new(index))
            .ok_or_else(|| format!("{name:?} is not in \"outputs\""))
    }
}

impl<'de> Deserialize<'de> for Branches {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Branches {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object from outputs to node numbers")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
