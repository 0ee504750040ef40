//! Specs with one wrong timer, for judging a suite, and a search that says whether one of those is really faulty.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::configuration::timers;
use super::pause::{Pause, TICK};
use super::situations::{Act, Offering, SituationId, Situations};
use super::waits::common_divisor;
use crate::{
    ClockId, Error, Event, Label, Model, Spec, SpecBuilder, SpecStateId, Timer, TransitionId,
};

/// The most pairs of situations that the search for a difference meets.
const MOST_PAIRS: usize = 200_000;
/// A wrong window is off by this part of its earliest time.
const SHARE_OFF: u32 = 10;

/// One wrong timer. It is not part of the stable API.
#[derive(Clone, Debug)]
pub struct TimerFault {
    /// How it differs from the spec, in words.
    pub description: String,
    written: Arc<Spec>,
    state: SpecStateId,
    clock: ClockId,
    change: Change,
}

#[derive(Clone, Copy, Debug)]
enum Change {
    /// It fires at just this time, in its state.
    Window(Duration),
    Never,
    /// A step restarts it that should not.
    Restart(TransitionId),
    /// A step restarts it no more.
    NoRestart(TransitionId),
    /// It runs on in this state, to which a step leads that should stop it.
    RunsOn(SpecStateId),
}

/// Whether a tester can tell a variant from its spec. It is not part of the stable API.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Exposure {
    /// By this trace, in words.
    Found(String),
    /// Not at any multiple of half the greatest time that divides all their times.
    None,
    /// There are too many ages to try.
    Undecided,
}

impl Model {
    /// Each fault that one timer can have in one state. It is not part of the stable API.
    #[doc(hidden)]
    pub fn timer_faults(&self) -> Vec<TimerFault> {
        let Some(sampling) = self.spec.sampling() else {
            return Vec::new();
        };
        let spec = &sampling.written;
        let mut faults = Vec::new();
        for state in spec.states().filter(|own| sampling.entered[own.index()]) {
            let running: BTreeMap<ClockId, (TransitionId, Timer)> =
                timers(spec, state).map(|own| (own.1.clock, own)).collect();
            for (clock, (id, timer)) in running {
                let line = spec.transitions()[id.index()].line;
                let name = format!("in {}, the timer of line {line}", spec.describe(state));
                let fault = |(change, words): (Change, String)| TimerFault {
                    description: format!("{name} {words}"),
                    written: Arc::clone(spec),
                    state,
                    clock,
                    change,
                };
                faults.extend(changes(spec, state, timer).into_iter().map(fault));
            }
        }
        faults
    }
}

fn changes(spec: &Spec, state: SpecStateId, timer: Timer) -> Vec<(Change, String)> {
    let off = Pause::idle(timer.low / SHARE_OFF).length.max(TICK);
    let late = timer.high.saturating_add(off);
    let mut changes = vec![
        (Change::Window(late), format!("fires late, after {late:?}")),
        (Change::Never, "never fires".to_owned()),
    ];
    if timer.low > off {
        let early = timer.low - off;
        changes.push((
            Change::Window(early),
            format!("fires early, after {early:?}"),
        ));
    }

    let mut targets = BTreeSet::new();
    for (id, transition) in spec.outgoing(state) {
        let by = match (transition.label, spec.timing().timers.get(&id)) {
            (_, Some(own)) if own.clock == timer.clock => continue,
            (Label::Input(input), _) => spec.alphabet().show(Event::Input(input)),
            _ => format!("the rule of line {}", transition.line),
        };
        let (chain, ends) = step(spec, id);
        let runs_in = |&end: &SpecStateId| timers(spec, end).any(|own| own.1.clock == timer.clock);
        let restarts = |&own: &TransitionId| !spec.timing().leaves_running(own, timer.clock);

        if !ends.iter().any(runs_in) {
            for end in ends.into_iter().filter(|&end| targets.insert(end)) {
                changes.push((Change::RunsOn(end), format!("is not stopped by {by}")));
            }
        } else if chain.iter().any(restarts) {
            changes.push((Change::NoRestart(id), format!("is not restarted by {by}")));
        } else {
            changes.push((Change::Restart(id), format!("is restarted by {by}")));
        }
    }
    changes
}

/// The transitions of the step that one begins, and the states in which it may end.
pub(super) fn step(
    spec: &Spec,
    first: TransitionId,
) -> (BTreeSet<TransitionId>, BTreeSet<SpecStateId>) {
    let mut chain = BTreeSet::from([first]);
    let mut ends = BTreeSet::new();
    let mut pending = vec![first];
    while let Some(id) = pending.pop() {
        let to = spec.transitions()[id.index()].to;
        if spec.ends_step(to) {
            ends.insert(to);
        } else {
            pending.extend(spec.actions(to).iter().filter(|&&next| chain.insert(next)));
        }
    }
    (chain, ends)
}

impl TimerFault {
    /// The spec with this fault.
    pub fn variant(&self) -> Result<Spec, Error> {
        self.variant_without(&BTreeSet::new())
    }

    /// The same as a system that always lets the timer's state time out, if it could also leave it by an output without
    /// a window. A simulated one would always give that output first, and so never show the fault.
    pub fn reluctant_variant(&self) -> Option<Result<Spec, Error>> {
        let spec = &*self.written;
        let speaks = |id: &TransitionId| spec.transitions()[id.index()].label != Label::Tau;
        let outputs = spec.actions(self.state).iter().copied().filter(speaks);
        let (timed, free): (BTreeSet<TransitionId>, BTreeSet<TransitionId>) =
            outputs.partition(|id| spec.timing().timers.contains_key(id));
        (!timed.is_empty() && !free.is_empty()).then(|| self.variant_without(&free))
    }

    fn variant_without(&self, left_out: &BTreeSet<TransitionId>) -> Result<Spec, Error> {
        let spec = &*self.written;
        let mut builder = SpecBuilder::new(spec.name());
        for state in spec.states() {
            builder.state(spec.state_name(state), spec.state_line(state));
        }

        let unrestarted = match self.change {
            Change::NoRestart(first) => step(spec, first).0,
            _ => BTreeSet::new(),
        };
        for (index, transition) in spec.transitions().iter().enumerate() {
            let id = TransitionId::new(index);
            let timer = spec.timing().timers.get(&id);
            let is_the_timer =
                transition.from == self.state && timer.is_some_and(|own| own.clock == self.clock);
            if left_out.contains(&id) || (is_the_timer && matches!(self.change, Change::Never)) {
                continue;
            }

            let copy = self.copy(
                id,
                transition.from,
                !unrestarted.contains(&id),
                &mut builder,
            );
            match self.change {
                Change::Window(time) if is_the_timer => {
                    builder.timer(copy, Timer::new(self.clock, time, time))
                }
                Change::Restart(own) if own == id => builder.restart(copy, self.clock),
                Change::RunsOn(state) if is_the_timer => {
                    self.copy(id, state, true, &mut builder);
                }
                _ => {}
            }
        }
        builder.build(spec.alphabet().clone(), spec.initial())
    }

    /// Adds a transition of the spec, from some state.
    fn copy(
        &self,
        id: TransitionId,
        from: SpecStateId,
        may_restart: bool,
        builder: &mut SpecBuilder,
    ) -> TransitionId {
        let timing = self.written.timing();
        let own = self.written.transitions()[id.index()];
        let copy = builder.transition(from, own.label, own.to, own.line);
        if let Some(&timer) = timing.timers.get(&id) {
            builder.timer(copy, timer);
        }
        if let Some(&within) = timing.deadlines.get(&id) {
            builder.deadline(copy, within);
        }
        for clock in timing.restarted_by(id) {
            if may_restart || clock != self.clock {
                builder.restart(copy, clock);
            }
        }
        copy
    }

    /// Searches every sequence of inputs and of short waits, all of one length, for an answer that the spec forbids.
    pub fn exposure(&self, variant: &Arc<Spec>) -> Exposure {
        let wait = Pause::wait(common_divisor(&[&self.written, variant]) / 2);
        let mut right = Situations::new(&self.written, Offering::All);
        let mut wrong = Situations::new(variant, Offering::Any);
        let mut search = Search::default();
        search
            .found
            .insert((right.initial(), wrong.initial()), None);

        let mut next = 0;
        while let Some((&(spec_at, own_at), _)) = search.found.get_index(next) {
            if search.found.len() > MOST_PAIRS {
                return Exposure::Undecided;
            }
            let allowed = right.observations(spec_at);
            for (event, edge) in wrong.observations(own_at).iter() {
                let Some((_, same)) = allowed.iter().find(|own| own.0 == *event) else {
                    return Exposure::Found(search.trace(next, *event, wait, &self.written));
                };
                search.reach(next, Some(*event), (same.to, edge.to));
            }

            // A tester acts only once it has seen an answer to its end.
            if right.is_at_rest(spec_at) && wrong.is_at_rest(own_at) {
                let inputs = right.inputs(spec_at).into_iter().map(Event::Input);
                for event in inputs.map(Some).chain([None]) {
                    // A wait would end at once with an output that has no window.
                    let act = match event {
                        Some(Event::Input(input)) => Act::Send(input),
                        _ if right.is_quiet(spec_at) => Act::Pause(wait),
                        _ => Act::Pause(Pause::idle(wait.length)),
                    };
                    let Some((a, b)) = right.begin(spec_at, act).zip(wrong.begin(own_at, act))
                    else {
                        continue;
                    };
                    let mut heard = b.effects.heard.keys();
                    if let Some(&output) = heard.find(|own| !a.effects.heard.contains_key(own)) {
                        search.reach(next, None, (a.to, b.to));
                        let place = search.found.get_index_of(&(a.to, b.to)).unwrap_or(next);
                        return Exposure::Found(search.trace(
                            place,
                            Event::Output(output),
                            wait,
                            &self.written,
                        ));
                    }
                    search.reach(next, event, (a.to, b.to));
                }
            }
            next += 1;
        }
        Exposure::None
    }
}

/// The place of the pair before another, and the event between them, or `None` for the wait.
type Link = (usize, Option<Event>);

/// The pairs that have been found, in the spec and in the variant.
#[derive(Default)]
struct Search {
    found: IndexMap<(SituationId, SituationId), Option<Link>, FxBuildHasher>,
}

impl Search {
    fn reach(&mut self, from: usize, event: Option<Event>, to: (SituationId, SituationId)) {
        self.found.entry(to).or_insert(Some((from, event)));
    }

    /// The trace to a pair and then the `last` event, with each run of waits as one.
    fn trace(&self, mut place: usize, last: Event, wait: Pause, spec: &Spec) -> String {
        let mut events = vec![Some(last)];
        while let Some((before, event)) = self.found[place] {
            events.push(event);
            place = before;
        }
        events.reverse();

        let mut words = Vec::new();
        for run in events.chunk_by(|a, b| a.is_none() && b.is_none()) {
            words.push(match run[0] {
                Some(event) => spec.alphabet().show(event),
                None => format!("({:?})", wait.length.saturating_mul(run.len() as u32)),
            });
        }
        words.join(" ")
    }
}
