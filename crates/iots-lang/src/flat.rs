//! Builds a [`Spec`] chain by chain, and remembers where in the text each part came from.

use std::sync::Arc;
use std::time::Duration;

use iots_core::{
    Alphabet, ClockId, InputId, Label, OutputId, Spec, SpecBuilder, SpecStateId, Timer,
    TransitionId,
};
use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::memory;
use crate::source::Span;

/// A spec without errors, and the places of its parts in the source.
#[derive(Clone, Debug)]
pub struct Compiled {
    pub(crate) spec: Arc<Spec>,
    /// By state: its name or, if it has none, the chain that it is in.
    pub(crate) states: Vec<Span>,
    pub(crate) transitions: Vec<Span>,
    pub(crate) constants: Vec<String>,
    pub(crate) is_iots: bool,
    /// Of a `.iots` spec: from `spec` to `{`.
    pub(crate) head: Option<Span>,
}

/// A span, and the line that it starts on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub(crate) span: Span,
    pub(crate) line: u32,
}

/// One transition of a chain.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) label: Label,
    pub(crate) place: Place,
    pub(crate) timer: Option<Timer>,
    pub(crate) deadline: Option<Duration>,
    /// Its entry of [`iots_core::Outline::edges`].
    pub(crate) origin: Option<u32>,
}

/// A transition's timer and deadline, and the clocks that it restarts.
type Times = (Option<Timer>, Option<Duration>, Vec<ClockId>);
/// A transition's source, label and target, and the number of its [`Times`].
type Key = (SpecStateId, Label, Option<SpecStateId>, u32);

pub(crate) struct Flat {
    pub(crate) builder: SpecBuilder,
    states: Vec<Span>,
    transitions: Vec<Span>,
    /// By transition, if they are wanted.
    pub(crate) origins: Option<Vec<Option<u32>>>,
    /// The first transition of the last chain that was added.
    pub(crate) first_of_chain: TransitionId,
    memory: memory::Gauge,
    /// Numbered from 1. A transition that says nothing of time has 0.
    times: FxHashMap<Times, u32>,
    /// The transitions from the state in hand and its chains. A key without a target leads to an unnamed state.
    made: FxHashMap<Key, (TransitionId, SpecStateId)>,
}

impl Compiled {
    /// The spec.
    pub fn spec(&self) -> &Arc<Spec> {
        &self.spec
    }

    /// The names of the constants that the spec declares.
    pub fn constants(&self) -> impl Iterator<Item = &str> {
        self.constants.iter().map(String::as_str)
    }
}

impl Link {
    pub(crate) fn new(label: Label, place: Place) -> Self {
        Self {
            label,
            place,
            timer: None,
            deadline: None,
            origin: None,
        }
    }
}

impl Flat {
    pub(crate) fn new(name: &str) -> Self {
        Self {
            builder: SpecBuilder::new(name),
            states: Vec::new(),
            transitions: Vec::new(),
            origins: None,
            first_of_chain: TransitionId::default(),
            memory: memory::Gauge::default(),
            times: FxHashMap::default(),
            made: FxHashMap::default(),
        }
    }

    pub(crate) fn state(&mut self, name: Option<&str>, place: Place) -> SpecStateId {
        self.states.push(place.span);
        self.builder.state(name, place.line)
    }

    /// Says that the chains of one named state are all there.
    pub(crate) fn end_state(&mut self) {
        // Clearing costs as much as the table's capacity, so one huge state must not set it for good.
        let size = self.made.len();
        self.made.clear();
        self.made.shrink_to(4 * size + 64);
    }

    /// To be called before a chain with this many labels is added.
    pub(crate) fn make_room(&mut self, labels: usize) -> Result<(), Diagnostic> {
        self.memory.add(labels, memory::PART)
    }

    /// Adds a chain, which shares its unnamed states with those that begin alike. It gives the last
    /// transition: as `Err` if the whole chain was there already. `labels` is not empty.
    pub(crate) fn chain(
        &mut self,
        from: SpecStateId,
        labels: &[Label],
        to: SpecStateId,
        place: Place,
    ) -> Result<TransitionId, TransitionId> {
        self.links(
            from,
            labels.iter().map(|&label| Link::new(label, place)),
            to,
            &[],
        )
    }

    /// The same, for a chain that restarts these clocks. Transitions that differ in their times are not shared.
    pub(crate) fn links(
        &mut self,
        from: SpecStateId,
        links: impl ExactSizeIterator<Item = Link>,
        to: SpecStateId,
        restarts: &[ClockId],
    ) -> Result<TransitionId, TransitionId> {
        let (before, length) = (self.transitions.len(), links.len());
        let mut last = (TransitionId::default(), from);
        for (
            index,
            Link {
                label,
                place,
                timer,
                deadline,
                origin,
            },
        ) in links.enumerate()
        {
            let (at, target) = (last.1, (index + 1 == length).then_some(to));
            let restarts = if target.is_some() { restarts } else { &[] };
            let next_times = self.times.len() as u32 + 1;
            let is_timed = timer.is_some() || deadline.is_some() || !restarts.is_empty();
            let times = if is_timed {
                *self
                    .times
                    .entry((timer, deadline, restarts.to_vec()))
                    .or_insert(next_times)
            } else {
                0
            };
            last = *self
                .made
                .entry((at, label, target, times))
                .or_insert_with(|| {
                    let next = target.unwrap_or_else(|| {
                        self.states.push(place.span);
                        self.builder.state(None, place.line)
                    });
                    self.transitions.push(place.span);
                    self.origins
                        .iter_mut()
                        .for_each(|origins| origins.push(origin));
                    let transition = self.builder.transition(at, label, next, place.line);
                    timer
                        .into_iter()
                        .for_each(|timer| self.builder.timer(transition, timer));
                    deadline
                        .into_iter()
                        .for_each(|deadline| self.builder.deadline(transition, deadline));
                    restarts
                        .iter()
                        .for_each(|&clock| self.builder.restart(transition, clock));
                    (transition, next)
                });
            if index == 0 {
                self.first_of_chain = last.0;
            }
        }
        if self.transitions.len() > before {
            Ok(last.0)
        } else {
            Err(last.0)
        }
    }

    /// Adds the only chain of a state that takes this input, which is quicker than [`Self::chain`].
    pub(crate) fn unshared_chain(
        &mut self,
        mut from: SpecStateId,
        input: InputId,
        outputs: &[OutputId],
        to: SpecStateId,
        place: Place,
    ) {
        debug_assert!(self.origins.is_none());
        let mut label = Label::Input(input);
        for &output in outputs {
            let next = self.state(None, place);
            self.transition(from, label, next, place);
            (from, label) = (next, Label::Output(output));
        }
        self.transition(from, label, to, place);
    }

    fn transition(&mut self, from: SpecStateId, label: Label, to: SpecStateId, place: Place) {
        self.transitions.push(place.span);
        self.builder.transition(from, label, to, place.line);
    }

    pub(crate) fn state_count(&self) -> usize {
        self.states.len()
    }

    pub(crate) fn transition_count(&self) -> usize {
        self.transitions.len()
    }

    pub(crate) fn span_of(&self, transition: TransitionId) -> Span {
        self.transitions[transition.index()]
    }

    pub(crate) fn finish(
        self,
        alphabet: Alphabet,
        initial: SpecStateId,
    ) -> Result<Compiled, Diagnostic> {
        let parts = self.states.len() + self.transitions.len();
        memory::require(parts.saturating_mul(memory::ANALYSED_PART))?;
        let spec = self.builder.build(alphabet, initial).map_err(|error| {
            Diagnostic::plain(crate::diagnostic::Severity::Error, error.to_string(), None)
        })?;
        Ok(Compiled {
            spec: Arc::new(spec),
            states: self.states,
            transitions: self.transitions,
            constants: Vec::new(),
            is_iots: false,
            head: None,
        })
    }
}
