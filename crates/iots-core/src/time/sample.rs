//! From a timed spec to the untimed one that a tester meets.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use super::ages::{Age, Ages, timers};
use super::pause::Pause;
use crate::tables::{Interner, Rows, intern};
use crate::{
    Action, Alphabet, ClockId, Error, InputId, Label, Spec, SpecBuilder, SpecStateId, Timer,
    TransitionId,
};

/// The most states that the ages of the clocks may add.
const MAX_ADDED_STATES: usize = 200_000;

/// How a spec was made from a timed one.
#[derive(Clone, Debug)]
pub(crate) struct Sampling {
    pub(crate) written: Arc<Spec>,
    /// For each state, the written one.
    pub(crate) origins: Vec<SpecStateId>,
    /// The lengths of the pauses, which are the last inputs.
    pub(crate) pauses: Vec<Duration>,
    /// For each state where a step ends, its timers, each with whether it is silent.
    pub(crate) running: Rows<(Timer, bool)>,
}

struct Sampler<'a> {
    spec: &'a Spec,
    pauses: Vec<Duration>,
    states: Interner<(SpecStateId, Ages)>,
    builder: SpecBuilder,
    /// For each transition, the written one that gave rise to it.
    sources: Vec<Option<TransitionId>>,
}

impl Spec {
    /// The spec as a tester meets it, which is the same one unless it has timers. Its states know the ages of the clocks,
    /// and it has a [pause](Self::pause) for each length of silent timer. Every [`Model`](crate::Model) is made from it.
    pub fn sampled(self: Arc<Self>) -> Result<Arc<Self>, Error> {
        if self.timing().timers.is_empty() || self.sampling().is_some() {
            return Ok(self);
        }
        let is_silent =
            |&(id, _): &(&TransitionId, &Timer)| self.transitions()[id.index()].label == Label::Tau;
        let pauses: BTreeSet<Duration> = self
            .timing()
            .timers
            .iter()
            .filter(is_silent)
            .map(|(_, timer)| timer.high)
            .collect();
        let start = (
            self.initial(),
            settled(&self, self.initial(), Ages::default()).0,
        );
        let mut sampler = Sampler {
            spec: &self,
            pauses: pauses.into_iter().collect(),
            states: Interner::from_iter([start]),
            builder: SpecBuilder::new(self.name()),
            sources: Vec::new(),
        };
        let (mut origins, mut running) = (Vec::new(), Rows::default());
        while let Some((state, ages)) = sampler.states.get_index(origins.len()).cloned() {
            if sampler.states.len() > self.states().len() + MAX_ADDED_STATES {
                return Err(untestable(
                    state,
                    format!("the ages of its timers make more than {MAX_ADDED_STATES} states"),
                ));
            }
            sampler.add(state, &ages)?;
            let own: BTreeSet<(Timer, bool)> = timers(&self, state)
                .map(|(_, own, timer)| (timer, own.label == Label::Tau))
                .collect();
            running.push(own);
            origins.push(state);
        }
        let Sampler {
            pauses,
            mut builder,
            sources,
            ..
        } = sampler;
        self.doc().into_iter().for_each(|doc| builder.doc(doc));
        if let Some(mut outline) = self.outline().cloned() {
            outline.state_origins = origins
                .iter()
                .map(|own| *outline.state_origins.get(own.index())?)
                .collect();
            outline.transition_origins = sources
                .iter()
                .map(|own| *outline.transition_origins.get((*own)?.index())?)
                .collect();
            builder.outline(outline);
        }
        let spec = builder.build(
            with_pauses(self.alphabet(), &pauses),
            SpecStateId::default(),
        )?;
        Ok(Arc::new(spec.with_sampling(Sampling {
            written: self,
            origins,
            pauses,
            running,
        })))
    }
}

impl Sampler<'_> {
    fn add(&mut self, state: SpecStateId, ages: &Ages) -> Result<(), Error> {
        let (spec, oldest) = (
            self.spec,
            ages.0
                .iter()
                .map(|(_, age)| age.most)
                .max()
                .unwrap_or_default(),
        );
        let aged = |name: &str| {
            if oldest.is_zero() {
                name.to_owned()
            } else {
                format!("{name} after {oldest:?}")
            }
        };
        let from = self.builder.state(
            spec.state_name(state).map(aged).as_deref(),
            spec.state_line(state),
        );
        spec.state_doc(state)
            .into_iter()
            .for_each(|doc| self.builder.state_doc(from, doc));
        let horizon = timers(spec, state)
            .map(|(_, _, timer)| ages.latest(timer))
            .min()
            .unwrap_or_default();
        let first = || timers(spec, state).filter(|&(_, _, timer)| ages.earliest(timer) <= horizon);
        let is_silent = first().any(|(_, own, _)| own.label == Label::Tau);
        if is_silent && first().any(|(_, own, _)| own.label != Label::Tau) {
            return Err(untestable(
                state,
                "a silent timer and one with an output may fire in either order, and no test can see which",
            ));
        }
        // An input could not be sent before a timer whose window is open.
        let is_due = first().any(|(_, _, timer)| ages.earliest(timer).is_zero());
        for (id, transition) in spec.outgoing(state) {
            match (transition.label, spec.timing().timers.get(&id)) {
                (Label::Input(_), _) if is_due => {}
                (_, None) => self.copy(from, id, ages.clone()),
                (Label::Output(_), Some(&timer)) if ages.earliest(timer) <= horizon => {
                    self.copy(from, id, ages.older(ages.earliest(timer), horizon));
                }
                (_, Some(_)) => {}
            }
        }
        let may_act = spec
            .outgoing(state)
            .any(|(id, _)| spec.is_untimed_action(id));
        let is_waited_out =
            !may_act && spec.outgoing(state).len() > 0 && self.add_pauses(from, state, ages);
        match is_silent && !is_waited_out {
            true if may_act => Err(untestable(
                state,
                "a silent timer runs beside an output or a `tau` that has no window",
            )),
            true => Err(untestable(
                state,
                "no pause is sure to let its silent timer fire, pass in silence, and end outside every window",
            )),
            false => Ok(()),
        }
    }

    /// Offers the shortest pause that lets a timer fire, and says whether there is one. Any other is offered only if it
    /// leaves no clock aged, since it would then add states.
    fn add_pauses(&mut self, from: SpecStateId, state: SpecStateId, ages: &Ages) -> bool {
        let (spec, mut has_fired) = (self.spec, false);
        for (number, length) in self.pauses.clone().into_iter().enumerate() {
            let Some(Pause { ends, fired }) = Pause::new(spec, state, ages, length) else {
                continue;
            };
            if (fired.is_none() || has_fired) && !ends.iter().all(|end| end.ages.are_zero()) {
                continue;
            }
            has_fired |= fired.is_some();
            let label = Label::Input(InputId::new(spec.alphabet().inputs().len() + number));
            let line = fired.map_or(0, |id| spec.transitions()[id.index()].line);
            for end in ends {
                let id = self.builder.transition(
                    from,
                    label,
                    intern(&mut self.states, (end.state, end.ages)),
                    line,
                );
                end.started
                    .into_iter()
                    .for_each(|clock| self.builder.restart(id, clock));
                self.sources.push(fired);
            }
        }
        has_fired
    }

    /// Adds a written transition, which is taken when the clocks have these ages.
    fn copy(&mut self, from: SpecStateId, id: TransitionId, ages: Ages) {
        let (spec, transition) = (self.spec, self.spec.transitions()[id.index()]);
        let (ages, started) = settled(spec, transition.to, ages.after(spec, id));
        let to = intern(&mut self.states, (transition.to, ages));
        let copy = self
            .builder
            .transition(from, transition.label, to, transition.line);
        started
            .into_iter()
            .for_each(|clock| self.builder.restart(copy, clock));
        spec.timing()
            .timers
            .get(&id)
            .into_iter()
            .for_each(|&timer| self.builder.timer(copy, timer));
        spec.timing()
            .deadlines
            .get(&id)
            .into_iter()
            .for_each(|&within| self.builder.deadline(copy, within));
        spec.transition_doc(id)
            .into_iter()
            .for_each(|doc| self.builder.transition_doc(copy, doc));
        self.sources.push(Some(id));
    }
}

/// The ages on entering a state, and the clocks that start there. They start only where a step ends.
fn settled(spec: &Spec, state: SpecStateId, ages: Ages) -> (Ages, Vec<ClockId>) {
    if !spec.ends_step(state) {
        return (ages, Vec::new());
    }
    let own = ages.within(spec, state, Age::default());
    let started = own
        .0
        .iter()
        .map(|&(clock, _)| clock)
        .filter(|&clock| ages.of(clock).is_none())
        .collect();
    (own, started)
}

fn with_pauses(alphabet: &Alphabet, pauses: &[Duration]) -> Alphabet {
    let mut alphabet = alphabet.clone();
    for length in pauses {
        let mut name = format!("wait {length:?}");
        while alphabet.find_input(&name).is_some() {
            name.push('_');
        }
        alphabet.push_input(Action::plain(name));
    }
    alphabet
}

pub(super) fn untestable(state: SpecStateId, cause: impl Into<String>) -> Error {
    Error::UntestableTimers {
        state,
        cause: cause.into(),
    }
}
