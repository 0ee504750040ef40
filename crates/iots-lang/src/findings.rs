//! The core's findings and errors, which speak of ids, as diagnostics at the source.

use iots_core::{
    Analysis, Cycle, Error, Event, Finding, InputId, Label, Model, SpecStateId, StateId, StateKind,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::flat::Compiled;
use crate::source::Span;
use crate::words::{self, count, list, tick};

/// The most findings of one kind that are shown.
const MOST_OF_A_KIND: usize = 5;
/// The most states or transitions that one diagnostic points at.
const MOST_LABELS: usize = 6;

impl Compiled {
    /// The findings of an analysis of this spec: a warning for an unreachable state, and otherwise notes.
    pub fn findings(&self, analysis: &Analysis) -> Vec<Diagnostic> {
        let explainer = Explainer {
            compiled: self,
            model: analysis.model(),
        };
        let mut shown: Vec<Diagnostic> = Vec::new();
        let mut seen: FxHashSet<(Option<Code>, Option<Span>)> = FxHashSet::default();
        let mut kinds: FxHashMap<Option<Code>, (usize, usize)> = FxHashMap::default();
        let mut all: Vec<Diagnostic> = analysis
            .findings()
            .iter()
            .filter_map(|finding| explainer.finding(finding))
            .collect();
        all.sort_by_key(|diagnostic| (diagnostic.severity(), diagnostic.code(), diagnostic.span()));
        for diagnostic in all {
            // The states that one written state expands to would each say the same at the same place.
            if !seen.insert((diagnostic.code(), diagnostic.span())) {
                continue;
            }
            let (number, last) = kinds.entry(diagnostic.code()).or_default();
            *number += 1;
            if *number <= MOST_OF_A_KIND {
                *last = shown.len();
                shown.push(diagnostic);
            } else if *number == MOST_OF_A_KIND + 1 {
                shown[*last].0.notes.push(format!(
                    "there are more like this; only the first {MOST_OF_A_KIND} are shown"
                ));
            }
        }
        shown
    }

    /// An error from analysing this spec, or from building its suite.
    pub fn error(&self, error: &Error) -> Diagnostic {
        let limit = Diagnostic::new(Code::ANALYSIS_LIMIT, error.to_string());
        match error {
            Error::OutputCycle(cycle) => self
                .along(Diagnostic::new(Code::OUTPUT_CYCLE, error.to_string()), cycle)
                .note("no finite suite is complete for a cycle of states that take no input")
                .help(format!("let a state on the cycle take an input, if only {}, or end the cycle", self.ignoring())),
            Error::DeterminisationTooLarge { example, .. } => self
                .members(limit, example)
                .note(format!("after one trace the spec may be in {}", count(example.len(), "state")))
                .help("remove `tau` steps and choices of target, or tell the choices apart by their outputs"),
            Error::UntestableTimers { state, .. } => Diagnostic::new(Code::UNTESTABLE_TIMERS, error.to_string())
                .label(self.place(*state), "in this state")
                .help("narrow the windows or move them apart, or let an output show which timer has fired"),
            Error::TooManyPairs { .. } => limit
                .help("split the spec, or remove output choices and unspecified inputs, which need a table of pairs"),
            Error::SuiteTooLarge { cause, .. } | Error::PlanTooLarge { cause, .. } => limit.note(cause),
            Error::LengthCapTooLow { needed, .. } => limit.help(format!("raise the cap to {needed}")),
            _ => Diagnostic::plain(Severity::Error, error.to_string(), None),
        }
    }

    /// How a state is made to ignore inputs, in the user's format.
    fn ignoring(&self) -> &'static str {
        if self.is_iots {
            "`?_ -> same`"
        } else {
            "self-loops"
        }
    }

    /// The transition from one of `states` with this label.
    fn step(&self, states: &[SpecStateId], label: Label) -> Option<Span> {
        let mut outgoing = states.iter().flat_map(|&state| self.spec.outgoing(state));
        outgoing
            .find(|(_, transition)| transition.label == label)
            .and_then(|(id, _)| self.transitions.get(id.index()))
            .copied()
    }

    pub(crate) fn place(&self, state: SpecStateId) -> Span {
        self.states.get(state.index()).copied().unwrap_or_default()
    }

    fn members(&self, diagnostic: Diagnostic, states: &[SpecStateId]) -> Diagnostic {
        let mut spans: Vec<Span> = states
            .iter()
            .take(MOST_LABELS)
            .map(|&state| self.place(state))
            .collect();
        spans.sort_unstable();
        spans.dedup();
        let texts = std::iter::once("it may be here").chain(std::iter::repeat("or here"));
        spans
            .into_iter()
            .zip(texts)
            .fold(diagnostic, |diagnostic, (span, text)| {
                diagnostic.label(span, text)
            })
    }

    fn along(&self, mut diagnostic: Diagnostic, cycle: &Cycle) -> Diagnostic {
        let mut steps: Vec<String> = Vec::new();
        for &(state, output) in &cycle.steps {
            let span = self
                .step(&[state], Label::Output(output))
                .unwrap_or(self.place(state));
            if diagnostic.0.labels.len() < MOST_LABELS
                && diagnostic.0.labels.iter().all(|label| label.0 != span)
            {
                diagnostic = diagnostic.label(span, "on the cycle");
            }
            steps.extend(self.spec.state_name(state).map(str::to_owned));
            steps.push(self.spec.alphabet().show(Event::Output(output)));
        }
        steps.extend(
            cycle
                .steps
                .first()
                .and_then(|&(state, _)| self.spec.state_name(state))
                .map(str::to_owned),
        );
        diagnostic.note(format!("the cycle is `{}`", words::trace(&steps)))
    }
}

/// Finds the words and the places for the parts of a model.
pub(crate) struct Explainer<'a> {
    pub(crate) compiled: &'a Compiled,
    pub(crate) model: &'a Model,
}

impl Explainer<'_> {
    fn finding(&self, finding: &Finding) -> Option<Diagnostic> {
        Some(match finding {
            Finding::Unreachable { state, .. } => self.unreachable(*state),
            Finding::UnspecifiedInputs { state, inputs, .. } => self.unspecified(*state, inputs),
            Finding::InitialNotStable { output, .. } => {
                let initial = self.model.initial();
                let note = Diagnostic::new(
                    Code::INITIAL_NOT_STABLE,
                    format!("the initial state {} is not stable", self.name(initial)),
                );
                match output.map(Event::Output) {
                    Some(output) => note
                        .label(
                            self.step(initial, output),
                            format!("it may give {} before any input", self.event(output)),
                        )
                        .note("every test begins by waiting for that output, or by racing it")
                        .help("start in a state that waits for an input, such as one that connects or powers on"),
                    None => note.label(self.place(initial), "it takes no input").help("give it a transition"),
                }
            }
            Finding::Terminal { state, .. } => {
                Diagnostic::new(Code::TERMINAL, format!("{} is terminal", self.name(*state)))
                    .label(self.place(*state), "takes no input and gives no output")
                    .note(format!(
                        "a test that gets here{} can only check that the system is quiet, and reset",
                        self.way(*state)
                    ))
                    .help(format!(
                        "add {} to check that it ignores inputs, or a transition that leads on to save resets",
                        self.compiled.ignoring()
                    ))
            }
            Finding::Heartbeat(cycle) => self
                .compiled
                .along(
                    Diagnostic::new(Code::HEARTBEAT, "the system may go on giving outputs, and never fall quiet"),
                    cycle,
                )
                .note("tests must send inputs between these outputs, and each turn that they follow is a wait")
                .help("if the outputs stop after some time, model that with a counter"),
            Finding::Nondeterministic { state, .. } => {
                let message = format!("the spec may be in any of {}{}", self.name(*state), self.way(*state));
                self.compiled
                    .members(Diagnostic::new(Code::NONDETERMINISTIC, message), &self.members(*state))
                    .note("each such set counts as a state of its own, and is sent only the inputs that all its members take")
                    .help("tell the branches apart by an output, or merge them")
            }
            Finding::Equivalent { first, second, .. } => {
                let same_source = self.place(*first) == self.place(*second);
                self.pair(Code::EQUIVALENT, "behave alike", *first, *second)
                    .note("they count as one state, which lowers the bound of the guarantee by one")
                    .help(if same_source {
                        "reset a variable where its value no longer matters; if the system keeps them apart, add `--extra-states 1`"
                    } else {
                        "merge them; if the system keeps them apart, add `--extra-states 1`"
                    })
            }
            Finding::Compatible { first, second, difference, .. } => self.compatible(*first, *second, difference),
            Finding::NotCertainlyReachable { state, choice, towards, avoids, .. } => {
                let note = Diagnostic::new(
                    Code::NOT_CERTAINLY_REACHABLE,
                    format!("a correct system may never enter {}", self.name(*state)),
                );
                note.label(self.place(*state), "not certainly reachable")
                    .label(self.step(*choice, *towards), format!("the way to it needs {}", self.event(*towards)))
                    .label(self.step(*choice, *avoids), format!("but the system may always choose {}", self.event(*avoids)))
                    .note("no test can count on getting there, so tests from the other states go a step deeper, which multiplies their number")
                    .help("add a way to it that inputs can force, or remove the choice")
            }
            _ => return None,
        })
    }

    fn unreachable(&self, state: SpecStateId) -> Diagnostic {
        let spec = &self.compiled.spec;
        let warning = Diagnostic::new(
            Code::UNREACHABLE,
            format!("the state {} is unreachable", tick(&spec.describe(state))),
        );
        let way_in = spec
            .transitions()
            .iter()
            .position(|t| t.to == state && t.from != state);
        let span = self.compiled.place(state);
        match way_in.and_then(|index| self.compiled.transitions.get(index)) {
            Some(&way) => warning
                .label(span, "no test can get here")
                .label(way, "this leads to it, but no test can take it"),
            None => warning.label(span, "no transition from another state leads here"),
        }
        .help("add a transition to it, or remove it; as it is, it is not tested")
    }

    fn unspecified(&self, state: StateId, inputs: &[InputId]) -> Diagnostic {
        let missing = list(
            inputs.iter().map(|&input| self.event(Event::Input(input))),
            "and",
        );
        Diagnostic::new(Code::UNSPECIFIED, format!("{} leaves {missing} unspecified", self.name(state)))
            .label(self.place(state), format!("{} never sent here", count(inputs.len(), "input")))
            .note("the system may do anything on them, and they cannot tell this state from others, which can lengthen the suite")
            .help(format!("say what happens; to have them ignored, add {}", self.compiled.ignoring()))
    }

    fn compatible(&self, first: StateId, second: StateId, difference: &[Event]) -> Diagnostic {
        let note = self.pair(
            Code::COMPATIBLE,
            "cannot be told apart by any test",
            first,
            second,
        );
        let difference = &self.plainer(first, second, difference);
        let (has, lacks) = if self.model.after(first, difference).is_some() {
            (first, second)
        } else {
            (second, first)
        };
        let reason = match difference.split_last() {
            Some((&input @ Event::Input(_), way)) => {
                let end = self.model.after(lacks, way);
                if end.is_some_and(|end| self.model.kind(end) == StateKind::Output) {
                    format!(
                        "{} is still answering there, and takes no input",
                        self.name(lacks)
                    )
                } else {
                    format!(
                        "{} leaves {} unspecified there",
                        self.name(lacks),
                        self.event(input)
                    )
                }
            }
            _ => match self.escape(first, second, difference) {
                Some(choice) => format!(
                    "a correct system can avoid that by choosing {}",
                    self.event(choice)
                ),
                None => "a correct system can avoid that".to_owned(),
            },
        };
        note.note(format!("only {} has the trace {}, but {reason}", self.name(has), self.trace(difference)))
            .note("one state of a system can serve for both, so tests go a step deeper, which multiplies their number")
            .help("give them different answers to some input, or merge them")
    }

    /// A state that is still answering takes no input, though its spec leaves none out. What tells it from the other is
    /// then the output that it owes.
    fn plainer(&self, first: StateId, second: StateId, difference: &[Event]) -> Vec<Event> {
        let Some((Event::Input(_), way)) = difference.split_last() else {
            return difference.to_vec();
        };
        for (own, other) in [(first, second), (second, first)] {
            if let Some(own) = self.model.after(own, way)
                && let Some(other) = self.model.after(other, way)
                && self.model.kind(own) == StateKind::Output
                && let Some(owed) = self
                    .observations(own)
                    .find(|&seen| self.model.step(other, seen).is_none())
            {
                return [way, &[owed]].concat();
            }
        }
        difference.to_vec()
    }

    /// The last observation that both states allow in the place of one of the trace.
    fn escape(&self, first: StateId, second: StateId, trace: &[Event]) -> Option<Event> {
        let mut at = [first, second];
        let mut escape = None;
        for &event in trace {
            if event.observation().is_some() {
                let is_shared =
                    |&other: &Event| other != event && self.model.step(at[1], other).is_some();
                escape = self.observations(at[0]).find(is_shared).or(escape);
            }
            let [Some(first), Some(second)] = at.map(|state| self.model.step(state, event)) else {
                break;
            };
            at = [first, second];
        }
        escape
    }

    fn observations(&self, state: StateId) -> impl Iterator<Item = Event> {
        let edges = self.model.observations(state).iter();
        edges.map(|&(seen, _)| Event::from(seen))
    }

    fn pair(&self, code: Code, verb: &str, first: StateId, second: StateId) -> Diagnostic {
        let note = Diagnostic::new(
            code,
            format!("{} and {} {verb}", self.name(first), self.name(second)),
        );
        if self.place(first) == self.place(second) {
            return note.label(self.place(first), "both come from this state");
        }
        let (one, other) = (self.place(first), self.place(second));
        note.label(one.max(other), "and this one")
            .label(one.min(other), "this state")
    }

    /// The written states that a state of the model stands for.
    fn members(&self, state: StateId) -> Vec<SpecStateId> {
        self.model
            .members(state)
            .iter()
            .flat_map(|&member| self.model.spec().origins(member))
            .collect()
    }

    pub(crate) fn place(&self, state: StateId) -> Span {
        let members = self.members(state);
        let named = members
            .iter()
            .find(|&&member| self.compiled.spec.state_name(member).is_some());
        named
            .or(members.first())
            .map(|&member| self.compiled.place(member))
            .unwrap_or_default()
    }

    /// Where a state's event is written. For δ, that is a member without outputs.
    pub(crate) fn step(&self, state: StateId, event: Event) -> Span {
        let members = &self.members(state);
        let span = match event {
            Event::Input(input) => self.compiled.step(members, Label::Input(input)),
            Event::Output(output) => self.compiled.step(members, Label::Output(output)),
            Event::Quiet => {
                let quiet = self.model.step(state, event).map(|to| self.members(to));
                quiet.and_then(|members| members.first().map(|&member| self.compiled.place(member)))
            }
        };
        span.unwrap_or(self.place(state))
    }

    pub(crate) fn name(&self, state: StateId) -> String {
        tick(&self.model.state_name(state))
    }

    pub(crate) fn event(&self, event: Event) -> String {
        if event == Event::Quiet {
            "silence".to_owned()
        } else {
            tick(&self.model.alphabet().show(event))
        }
    }

    fn trace(&self, trace: &[Event]) -> String {
        format!(
            "`{}`",
            words::trace(
                &trace
                    .iter()
                    .map(|&event| self.model.alphabet().show(event))
                    .collect::<Vec<String>>()
            )
        )
    }

    /// ` after `?a !x``, or ` at the start`.
    fn way(&self, state: StateId) -> String {
        match self.model.shortest_trace(state).as_slice() {
            [] => " at the start".to_owned(),
            trace => format!(" after {}", self.trace(trace)),
        }
    }
}
