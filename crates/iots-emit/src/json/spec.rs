//! The `model` of `suite.json`: the spec as it was written, before determinising.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use iots_core::{
    Alphabet, ClockId, Label, Spec, SpecBuilder, SpecStateId, Timer, Transition, TransitionId,
};
use serde::{Deserialize, Serialize};

use super::claims::{self, StoredClaim, StoredRequirement};
use super::outline::StoredOutline;
use super::read::Names;

#[derive(Deserialize)]
pub(super) struct StoredSpec<'a> {
    doc: Option<String>,
    initial: u32,
    #[serde(borrow)]
    states: Vec<StoredState<'a>>,
    #[serde(borrow)]
    transitions: Vec<StoredTransition<'a>>,
    outline: Option<StoredOutline>,
    /// How many of the suite's last inputs are pauses, which the written spec lacks.
    #[serde(default)]
    pauses: usize,
    #[serde(default)]
    requirements: Vec<StoredRequirement>,
    #[serde(default)]
    claims: Vec<StoredClaim>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredState<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<Cow<'a, str>>,
    #[serde(default, skip_serializing_if = "is_unknown")]
    line: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    doc: Option<Cow<'a, str>>,
}

/// With neither an input nor an output, it is an internal step.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredTransition<'a> {
    from: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    input: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<Cow<'a, str>>,
    to: u32,
    #[serde(default, skip_serializing_if = "is_unknown")]
    line: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    doc: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    timer: Option<StoredTimer>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    restarts: Vec<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    within_us: Option<u64>,
}

#[derive(Serialize, Deserialize)]
struct StoredTimer {
    clock: u32,
    low_us: u64,
    high_us: u64,
}

fn is_unknown(line: &u32) -> bool {
    *line == 0
}

pub(super) fn states(spec: &Spec) -> impl Iterator<Item = StoredState<'_>> {
    spec.states().map(|state| StoredState {
        name: spec.state_name(state).map(Cow::from),
        line: spec.state_line(state),
        doc: spec.state_doc(state).map(Cow::from),
    })
}

pub(super) fn transitions(spec: &Spec) -> impl Iterator<Item = StoredTransition<'_>> {
    spec.transitions().iter().enumerate().map(
        |(
            index,
            &Transition {
                from,
                label,
                to,
                line,
                ..
            },
        )| {
            let (input, output) = match label {
                Label::Input(input) => (Some(spec.alphabet().input_name(input)), None),
                Label::Output(output) => (None, Some(spec.alphabet().output_name(output))),
                Label::Tau => (None, None),
            };
            let (id, timing) = (TransitionId::new(index), spec.timing());
            let micros = |time: Duration| u64::try_from(time.as_micros()).unwrap_or(u64::MAX);
            let timer = |timer: &Timer| StoredTimer {
                clock: timer.clock.index() as u32,
                low_us: micros(timer.low),
                high_us: micros(timer.high),
            };
            StoredTransition {
                from: from.index() as u32,
                input: input.map(Cow::from),
                output: output.map(Cow::from),
                to: to.index() as u32,
                line,
                doc: spec.transition_doc(id).map(Cow::from),
                timer: timing.timers.get(&id).map(timer),
                restarts: timing
                    .restarted_by(id)
                    .map(|clock| clock.index() as u32)
                    .collect(),
                within_us: timing.deadlines.get(&id).copied().map(micros),
            }
        },
    )
}

impl StoredSpec<'_> {
    pub(super) fn load(
        self,
        name: &str,
        alphabet: &Alphabet,
        names: &Names,
    ) -> Result<Arc<Spec>, String> {
        let mut builder = SpecBuilder::new(name);
        self.doc.into_iter().for_each(|doc| builder.doc(doc));
        for stored in &self.states {
            let state = builder.state(stored.name.as_deref(), stored.line);
            stored
                .doc
                .iter()
                .for_each(|doc| builder.state_doc(state, doc.as_ref()));
        }
        let state = |index: u32| SpecStateId::new(index as usize);
        for (index, stored) in self.transitions.iter().enumerate() {
            let label = match (&stored.input, &stored.output) {
                (Some(input), None) => names.input(input).map(Label::Input),
                (None, Some(output)) => names.output(output).map(Label::Output),
                (None, None) => Ok(Label::Tau),
                (Some(_), Some(_)) => Err("it has both an input and an output".to_owned()),
            };
            let label =
                label.map_err(|problem| format!("model.transitions[{index}]: {problem}"))?;
            let transition =
                builder.transition(state(stored.from), label, state(stored.to), stored.line);
            stored
                .doc
                .iter()
                .for_each(|doc| builder.transition_doc(transition, doc.as_ref()));
            let (clock, time) = (
                |number: u32| ClockId::new(number as usize),
                Duration::from_micros,
            );
            stored.timer.iter().for_each(|own| {
                builder.timer(
                    transition,
                    Timer::new(clock(own.clock), time(own.low_us), time(own.high_us)),
                )
            });
            stored
                .restarts
                .iter()
                .for_each(|&own| builder.restart(transition, clock(own)));
            stored
                .within_us
                .iter()
                .for_each(|&within| builder.deadline(transition, time(within)));
        }
        if let Some(outline) = self.outline {
            builder.outline(outline.load()?);
        }
        let written = alphabet.inputs().len().saturating_sub(self.pauses);
        let (inputs, pauses) = alphabet.inputs().split_at(written);
        let pauses: Vec<String> = pauses.iter().map(|pause| pause.name.clone()).collect();
        let alphabet = Alphabet::new(inputs.to_vec(), alphabet.outputs().to_vec());
        let in_model = |error: iots_core::Error| format!("model: {error}");
        let mut spec = builder
            .build(alphabet, state(self.initial))
            .map_err(in_model)?;
        spec.set_claims(claims::load(self.requirements, self.claims, names)?);
        Arc::new(spec).sampled_with(&pauses).map_err(in_model)
    }
}
