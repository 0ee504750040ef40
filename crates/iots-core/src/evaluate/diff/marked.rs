//! Two specs over one alphabet, with all that they say of time written as outputs.
//!
//! A timer's window comes before its output, and a deadline after it. A step ends with a mark that says which timers
//! run on, unless all start afresh. So two specs whose marked forms have the same traces have the same times, and also
//! between the moments that a tester samples.

use super::{Sort, Word, effects};
use crate::spec::Values;
use crate::tables::{Interner, intern};
use crate::wording::visible;
use crate::{
    Action, Alphabet, ClockId, Error, Event, InputId, Label, Model, OutputId, Spec, SpecBuilder,
    SpecStateId, Timer, TransitionId, Value,
};

pub(super) struct Marked {
    pub(super) models: [Model; 2],
    /// For each transition of a spec with variables, the one in its [`Outline`](crate::Outline).
    pub(super) origins: [Vec<Option<u32>>; 2],
    /// For each transition, the one of the written spec that it is a part of.
    pub(super) sources: [Vec<TransitionId>; 2],
    /// For each edge of an outline, the first of both outlines that reads the same. It is empty unless the specs differ
    /// in an `entry` or an `exit`.
    pub(super) rules: [Vec<usize>; 2],
    /// Whether a spec has states that it never reaches.
    pub(super) has_unreached: [bool; 2],
    words: Words,
}

#[derive(Default)]
struct Words {
    inputs: Interner<String>,
    /// Each with whether it is a mark of time.
    outputs: Interner<(String, bool)>,
    shown_inputs: Vec<String>,
    shown_outputs: Vec<String>,
}

/// The clocks that have run since the step began, each with its place among the timers there.
type Running = Vec<(ClockId, usize)>;

struct Marker<'a> {
    spec: &'a Spec,
    words: &'a mut Words,
    builder: SpecBuilder,
    states: Interner<(SpecStateId, Running)>,
    /// The new state for each of `states`.
    ids: Vec<SpecStateId>,
    origins: Vec<Option<u32>>,
    sources: Vec<TransitionId>,
}

/// One marked spec, with its parts of [`Marked`].
struct Side {
    builder: SpecBuilder,
    origins: Vec<Option<u32>>,
    sources: Vec<TransitionId>,
    has_unreached: bool,
}

impl Marked {
    pub(super) fn of(models: [&Model; 2]) -> Result<Self, Error> {
        let mut words = Words::default();
        let [old, new] = models.map(|model| {
            let spec = model.spec().written();
            let (builder, states) = (SpecBuilder::new(spec.name()), Interner::default());
            Marker {
                spec,
                words: &mut words,
                builder,
                states,
                ids: Vec::new(),
                origins: Vec::new(),
                sources: Vec::new(),
            }
            .run()
        });
        let inputs = words.inputs.iter().map(Action::plain).collect();
        let alphabet = Alphabet::new(
            inputs,
            words
                .outputs
                .iter()
                .map(|(name, _)| Action::plain(name))
                .collect(),
        );
        let model = |builder: SpecBuilder| {
            Model::of_implementation(builder.build(alphabet.clone(), SpecStateId::new(0))?)
        };
        Ok(Self {
            models: [model(old.builder)?, model(new.builder)?],
            origins: [old.origins, new.origins],
            sources: [old.sources, new.sources],
            rules: effects::rules(models.map(|model| model.spec().written())),
            has_unreached: [old.has_unreached, new.has_unreached],
            words,
        })
    }

    pub(super) fn is_time(&self, event: Event) -> bool {
        matches!(event, Event::Output(output) if self.words.outputs[output.index()].1)
    }

    pub(super) fn word(&self, event: Event) -> Word {
        let words = &self.words;
        let (sort, name, shown): (Sort, &str, &str) = match event {
            Event::Input(id) => (
                Sort::Input,
                &words.inputs[id.index()],
                &words.shown_inputs[id.index()],
            ),
            Event::Output(id) => {
                let (name, is_time) = &words.outputs[id.index()];
                (
                    if *is_time { Sort::Time } else { Sort::Output },
                    name,
                    &words.shown_outputs[id.index()],
                )
            }
            Event::Quiet => (Sort::Quiet, "δ", "δ"),
        };
        Word {
            sort,
            name: name.to_owned(),
            shown: shown.to_owned(),
        }
    }
}

impl Words {
    fn input(&mut self, name: &str, shown: String) -> Label {
        let id: InputId = intern(&mut self.inputs, name.to_owned());
        self.shown_inputs
            .extend((id.index() == self.shown_inputs.len()).then_some(shown));
        Label::Input(id)
    }

    fn output(&mut self, name: &str, is_time: bool, shown: String) -> Label {
        let id: OutputId = intern(&mut self.outputs, (name.to_owned(), is_time));
        self.shown_outputs
            .extend((id.index() == self.shown_outputs.len()).then_some(shown));
        Label::Output(id)
    }

    fn mark(&mut self, text: String) -> Label {
        self.output(&text, true, text.clone())
    }
}

impl Marker<'_> {
    /// The marked spec, the origins of its transitions, and whether some state was not reached.
    fn run(mut self) -> Side {
        let (spec, alphabet) = (self.spec, self.spec.alphabet());
        let inputs: Vec<Label> = (0..alphabet.inputs().len())
            .map(InputId::new)
            .map(|id| {
                self.words
                    .input(alphabet.input_name(id), alphabet.show(Event::Input(id)))
            })
            .collect();
        let outputs: Vec<Label> = (0..alphabet.outputs().len())
            .map(OutputId::new)
            .map(|id| {
                let types = open_types(&alphabet.outputs()[id.index()]);
                let name = alphabet.output_name(id).to_owned() + &types;
                self.words
                    .output(&name, false, alphabet.show(Event::Output(id)) + &types)
            })
            .collect();
        let mut is_reached = vec![false; spec.states().len()];
        self.state(spec.initial(), Running::new());
        for index in 0.. {
            let Some((state, mut running)) = self.states.get_index(index).cloned() else {
                break;
            };
            is_reached[state.index()] = true;
            let own = timers(spec, state);
            if ends_step(spec, state) {
                running = own
                    .iter()
                    .enumerate()
                    .map(|(place, timer)| (timer.clock, place))
                    .collect();
            }
            for (id, transition) in spec.outgoing(state) {
                let label = match transition.label {
                    Label::Input(input) => inputs[input.index()],
                    Label::Output(output) => outputs[output.index()],
                    Label::Tau => Label::Tau,
                };
                self.add(self.ids[index], id, label, &own, running.clone());
            }
        }
        Side {
            builder: self.builder,
            origins: self.origins,
            sources: self.sources,
            has_unreached: is_reached.contains(&false),
        }
    }

    /// Adds a transition with its marks. `own` are the timers of its source.
    fn add(
        &mut self,
        mut from: SpecStateId,
        id: TransitionId,
        label: Label,
        own: &[Timer],
        mut running: Running,
    ) {
        let (spec, timing, transition) = (
            self.spec,
            self.spec.timing(),
            self.spec.transitions()[id.index()],
        );
        let timer = timing.timers.get(&id);
        let mut labels: Vec<Label> = timer
            .map(|timer| self.words.mark(window(timer, own)))
            .into_iter()
            .collect();
        labels.extend((label != Label::Tau).then_some(label));
        labels.extend(
            timing
                .deadlines
                .get(&id)
                .map(|within| self.words.mark(format!("within {within:?}"))),
        );
        running.retain(|&(clock, _)| timing.leaves_running(id, clock));
        if !running.is_empty() && ends_step(spec, transition.to) {
            let next = timers(spec, transition.to);
            let kept = |(to, timer): (usize, &Timer)| {
                running
                    .iter()
                    .find(|&&(clock, _)| clock == timer.clock)
                    .map(|&(_, from)| runs_on(from, to, next.len()))
            };
            let marks: Vec<String> = next.iter().enumerate().filter_map(kept).collect();
            labels.extend(marks.into_iter().map(|mark| self.words.mark(mark)));
            running.clear();
        }
        labels.extend(labels.is_empty().then_some(Label::Tau));
        let target = self.state(transition.to, running);
        let origin = spec
            .outline()
            .and_then(|outline| *outline.transition_origins.get(id.index())?);
        for (place, &label) in labels.iter().enumerate() {
            let to = if place + 1 == labels.len() {
                target
            } else {
                self.builder.state(None, 0)
            };
            self.builder.transition(from, label, to, transition.line);
            self.origins.push(origin);
            self.sources.push(id);
            from = to;
        }
    }

    fn state(&mut self, state: SpecStateId, running: Running) -> SpecStateId {
        let (index, is_new) = self.states.insert_full((state, running));
        if is_new {
            self.ids.push(
                self.builder
                    .state(self.spec.state_name(state), self.spec.state_line(state)),
            );
        }
        self.ids[index]
    }
}

/// The values that an output such as `token(_)` stands for, which its name does not say. The same values
/// give the same text.
fn open_types(output: &Action) -> String {
    let open = output
        .arguments
        .iter()
        .zip(&output.signature.parameters)
        .filter(|&(value, _)| *value == Value::Any);
    open.map(|(value, (_, kind))| format!(" of {}", visible(&Values::of(value, kind).to_string())))
        .collect()
}

/// A state's timers, in an order that depends on the order of its lines only where their windows and their first
/// outputs are the same.
fn timers(spec: &Spec, state: SpecStateId) -> Vec<Timer> {
    let mut all: Vec<(Timer, &str)> = Vec::new();
    for (id, transition) in spec.outgoing(state) {
        let output = match transition.label {
            Label::Output(output) => spec.alphabet().output_name(output),
            _ => "",
        };
        all.extend(spec.timing().timers.get(&id).map(|&timer| (timer, output)));
    }
    all.sort_unstable_by_key(|&(timer, output)| (timer.low, timer.high, output, timer.clock));

    let timers: Interner<Timer> = all.into_iter().map(|(timer, _)| timer).collect();
    timers.into_iter().collect()
}

fn ends_step(spec: &Spec, state: SpecStateId) -> bool {
    !spec.timing().timers.is_empty() && spec.ends_step(state)
}

fn window(timer: &Timer, all: &[Timer]) -> String {
    let Timer { low, high, .. } = timer;
    let text = if low == high {
        format!("after {low:?}")
    } else {
        format!("after {low:?}..{high:?}")
    };
    let has_twin = all
        .iter()
        .any(|other| other != timer && (other.low, other.high) == (*low, *high));
    match all
        .iter()
        .position(|other| other == timer)
        .filter(|_| has_twin)
    {
        Some(place) => format!("{text} (timer {})", place + 1),
        None => text,
    }
}

fn runs_on(from: usize, to: usize, timers: usize) -> String {
    match (from, timers) {
        (0, 1) => "(the timer runs on)".to_owned(),
        _ if from == to => format!("(timer {} runs on)", to + 1),
        _ => format!("(timer {} runs on as timer {})", from + 1, to + 1),
    }
}
