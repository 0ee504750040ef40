//! The situations of a timed spec: a deterministic automaton, which may be endless, and is made as it is walked.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::configuration::{Effects, Follower, Member, Stance, timers};
use super::pause::Pause;
use super::zone::{Nanos, Zone, duration, nanos};
use crate::tables::{Id, Interner, intern, private_id};
use crate::{ClockId, Event, InputId, Label, Spec, SpecStateId, Timer, TransitionId};

private_id!(
    /// The set of configurations that fit a trace.
    pub(crate) SituationId
);

/// What the tester does between steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Act {
    Send(InputId),
    Pause(Pause),
    /// It lets an output come that has no window. In a script it also waits for that of a timer.
    Observe,
}

/// Where a situation takes an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Offering {
    /// Where each configuration that can last does, as in a spec.
    All,
    /// Where some configuration does, as in an implementation.
    Any,
}

/// Where an event or a pause leads.
#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub(crate) to: SituationId,
    /// A written transition that it stands for.
    pub(super) by: Option<TransitionId>,
    pub(super) effects: Arc<Effects>,
}

/// A timer that runs in a situation.
#[derive(Clone, Copy)]
pub(super) struct Running {
    pub(super) transition: TransitionId,
    pub(super) timer: Timer,
    /// How long it is until it may fire, and until it must have.
    pub(super) opening: Duration,
    pub(super) closing: Duration,
    pub(super) is_aged: bool,
}

#[derive(Debug)]
pub(crate) struct Situations {
    spec: Arc<Spec>,
    offering: Offering,
    sets: Interner<Vec<Member>>,
    /// The edges that have been asked for.
    inputs: FxHashMap<(SituationId, InputId), Option<Edge>>,
    observations: FxHashMap<SituationId, Arc<[(Event, Edge)]>>,
    pauses: FxHashMap<(SituationId, Pause), Option<Arc<Edge>>>,
    /// The written states that have been entered.
    entered: Vec<bool>,
    /// Whether some situation lacks an input that one of its configurations takes.
    withholds_inputs: bool,
    last_effects: Arc<Effects>,
    work: usize,
}

impl Situations {
    /// `spec` is a written one.
    pub(crate) fn new(spec: &Arc<Spec>, offering: Offering) -> Self {
        let mut situations = Self {
            spec: Arc::clone(spec),
            offering,
            sets: Interner::default(),
            inputs: FxHashMap::default(),
            observations: FxHashMap::default(),
            pauses: FxHashMap::default(),
            entered: vec![false; spec.states().len()],
            withholds_inputs: false,
            last_effects: Arc::default(),
            work: 0,
        };
        let mut follower = Follower::new(spec);
        follower.enter(spec.initial(), Zone::without_clocks(), Vec::new());
        situations.edge(follower, None);
        situations
    }

    pub(crate) fn initial(&self) -> SituationId {
        SituationId::default()
    }

    pub(super) fn spec(&self) -> Arc<Spec> {
        Arc::clone(&self.spec)
    }

    /// How many zones have been worked out.
    pub(super) fn work(&self) -> usize {
        self.work
    }

    pub(super) fn entered(&self) -> &[bool] {
        &self.entered
    }

    pub(super) fn withholds_inputs(&self) -> bool {
        self.withholds_inputs
    }

    pub(super) fn members(&self, situation: SituationId) -> &[Member] {
        &self.sets[situation.index()]
    }

    /// The written states that the spec may be in, each once. Those in which a step has ended come first.
    pub(crate) fn states(&self, situation: SituationId) -> Vec<SpecStateId> {
        let members = self.members(situation).iter();
        let states: Interner<SpecStateId> = members.map(|member| member.state).collect();
        states.into_iter().collect()
    }

    /// The inputs that some configuration takes, sorted. Not all need be specified.
    pub(crate) fn inputs(&self, situation: SituationId) -> Vec<InputId> {
        let mut inputs = Vec::new();
        let members = self.members(situation).iter();
        for member in members.filter(|own| own.stance == Stance::Ready) {
            for id in self.spec.input_transitions(member.state) {
                if let Label::Input(input) = self.spec.transitions()[id.index()].label {
                    inputs.push(input);
                }
            }
        }
        inputs.sort();
        inputs.dedup();
        inputs
    }

    /// `None` if the input is not specified.
    pub(crate) fn input(&mut self, situation: SituationId, input: InputId) -> Option<Edge> {
        if let Some(known) = self.inputs.get(&(situation, input)) {
            return known.clone();
        }
        let spec = self.spec();
        let label = |id: &TransitionId| spec.transitions()[id.index()].label;
        let mut follower = Follower::new(&spec);
        let mut first = None;
        let mut is_lacked = false;
        for member in self.members(situation) {
            let row = match member.stance {
                Stance::Ready => spec.input_transitions(member.state),
                Stance::Answering | Stance::Speaking(_) | Stance::Diverging => &[],
            };
            let onwards = &row[row.partition_point(|id| label(id) < Label::Input(input))..];
            let own = &onwards[..onwards.partition_point(|id| label(id) == Label::Input(input))];
            is_lacked |=
                own.is_empty() && self.can_last(member) && !self.is_overlooked(situation, member);
            for &id in own {
                first.get_or_insert(id);
                follower.take(member, id);
            }
        }

        let is_withheld = is_lacked && first.is_some() && self.offering == Offering::All;
        self.withholds_inputs |= is_withheld;
        let edge = (first.is_some() && !is_withheld).then(|| self.edge(follower, first));
        self.inputs.insert((situation, input), edge.clone());
        edge
    }

    /// The outputs that may come at once, and then δ if that may. There is always one.
    pub(crate) fn observations(&mut self, situation: SituationId) -> Arc<[(Event, Edge)]> {
        if let Some(known) = self.observations.get(&situation) {
            return Arc::clone(known);
        }
        let spec = self.spec();
        let members = self.members(situation).to_vec();
        let mut speakers: Vec<(Event, usize, TransitionId)> = Vec::new();
        for (index, member) in members.iter().enumerate() {
            for id in member.free_actions(&spec) {
                let event = spec.transitions()[id.index()].label.event();
                speakers.extend(event.map(|event| (event, index, id)));
            }
        }
        speakers.sort_unstable();

        let groups = speakers.chunk_by(|a, b| a.0 == b.0);
        let mut edges: Vec<(Event, Edge)> = groups
            .map(|group| self.edge_of_group(&members, group))
            .collect();
        let mut quiet = members;
        quiet.retain(|member| member.free_actions(&spec).next().is_none());
        if !quiet.is_empty() {
            let to = intern(&mut self.sets, quiet);
            edges.push((Event::Quiet, Edge::plain(to)));
        } else if edges.is_empty() {
            // An endless loop of internal steps is silence.
            edges.push((Event::Quiet, Edge::plain(situation)));
        }
        Arc::clone(self.observations.entry(situation).or_insert(edges.into()))
    }

    /// `None` if the pause has too many ways to go, or time cannot pass.
    pub(crate) fn pause(&mut self, situation: SituationId, pause: Pause) -> Option<Arc<Edge>> {
        if let Some(known) = self.pauses.get(&(situation, pause)) {
            return known.clone();
        }
        let spec = self.spec();
        let mut follower = Follower::new(&spec);
        let is_followed = follower.pause(self.members(situation), pause).is_some();

        let edge = if is_followed {
            let first = follower.effects.fired.first().copied();
            Some(self.edge(follower, first))
        } else {
            self.work += follower.effects.entered.len();
            None
        };
        let edge = edge.filter(|edge| !self.members(edge.to).is_empty());
        let known = self.pauses.entry((situation, pause));
        known.or_insert(edge.map(Arc::new)).clone()
    }

    /// Where an output or δ leads, if it may come at once.
    pub(crate) fn observed(&mut self, situation: SituationId, event: Event) -> Option<Edge> {
        let edges = self.observations(situation);
        let (_, edge) = edges.iter().find(|(own, _)| *own == event)?;
        Some(edge.clone())
    }

    /// The transitions that some configuration can take at once, by itself or for an input.
    pub(crate) fn enabled(
        &self,
        situation: SituationId,
        input: Option<InputId>,
    ) -> Vec<TransitionId> {
        let mut enabled = Vec::new();
        for member in self.members(situation) {
            match input {
                None => enabled.extend(member.free_actions(&self.spec)),
                Some(input) if member.stance == Stance::Ready => {
                    let row = self.spec.input_transitions(member.state).iter();
                    enabled.extend(row.filter(|id| {
                        self.spec.transitions()[id.index()].label == Label::Input(input)
                    }));
                }
                Some(_) => {}
            }
        }
        enabled
    }

    /// The edge of an act, before its answer. `None` if the act is not specified.
    pub(super) fn begin(&mut self, situation: SituationId, act: Act) -> Option<Edge> {
        match act {
            Act::Send(input) => self.input(situation, input),
            Act::Pause(pause) => self.pause(situation, pause).as_deref().cloned(),
            Act::Observe => Some(Edge::plain(situation)),
        }
    }

    /// The situations in which the answer to an act may end, and the tester acts again.
    pub(super) fn ends(&mut self, situation: SituationId, act: Act) -> Vec<SituationId> {
        let mut pending: Vec<SituationId> = match act {
            Act::Observe => self.targets_of_observations(situation),
            _ => Vec::from_iter(self.begin(situation, act).map(|edge| edge.to)),
        };
        let mut known = FxHashSet::default();
        let mut ends = Vec::new();
        while let Some(at) = pending.pop() {
            if !known.insert(at) {
                continue;
            } else if self.is_at_rest(at) {
                ends.push(at);
            } else {
                pending.extend(self.targets_of_observations(at));
            }
        }
        ends
    }

    /// Whether the tester may act without looking: no configuration is sure to be in the middle of a step.
    pub(super) fn is_between_steps(&self, situation: SituationId) -> bool {
        let members = self.members(situation);
        let is_ready = |member: &Member| member.stance == Stance::Ready;
        members.iter().any(is_ready)
            && members.iter().all(|own| {
                is_ready(own) || !self.can_last(own) || self.is_overlooked(situation, own)
            })
    }

    /// Whether δ is all that can be seen, and changes nothing.
    pub(crate) fn is_quiet(&mut self, situation: SituationId) -> bool {
        matches!(&*self.observations(situation), [(Event::Quiet, edge)] if edge.to == situation)
    }

    /// Whether an answer has ended. An output without a window may still come, but is no part of it.
    pub(crate) fn is_at_rest(&mut self, situation: SituationId) -> bool {
        let is_ready =
            |own: &Member| own.stance == Stance::Ready || self.is_overlooked(situation, own);
        let are_ready = self.members(situation).iter().all(is_ready);
        let may_speak = self.observations(situation)[0].0 != Event::Quiet;
        self.is_quiet(situation) || (are_ready && may_speak)
    }

    /// Whether each clock has just started.
    pub(super) fn is_fresh(&self, situation: SituationId) -> bool {
        let mut members = self.members(situation).iter();
        members.all(|member| member.ages.is_fresh())
    }

    /// The timers that may be running, each clock once.
    pub(super) fn running(&self, situation: SituationId) -> Vec<Running> {
        let mut all: Vec<Running> = Vec::new();
        let members = self.members(situation).iter();
        for Member { state, ages, .. } in members.filter(|own| own.stance == Stance::Ready) {
            for (transition, timer) in timers(&self.spec, *state) {
                let dial = ages.dial(timer.clock);
                let own = Running {
                    transition,
                    timer,
                    opening: duration(nanos(timer.low) - ages.most(dial)),
                    closing: duration(nanos(timer.high) - ages.least(dial)),
                    is_aged: ages.most(dial) > 0,
                };
                match all
                    .iter_mut()
                    .find(|other| other.timer.clock == timer.clock)
                {
                    Some(other) => {
                        other.opening = other.opening.min(own.opening);
                        other.closing = other.closing.max(own.closing);
                        other.is_aged |= own.is_aged;
                    }
                    None => all.push(own),
                }
            }
        }
        all
    }

    /// The same, sorted, each with whether it is silent.
    pub(super) fn timers(&self, situation: SituationId) -> Vec<(Timer, bool)> {
        let is_silent = |id: TransitionId| self.spec.transitions()[id.index()].label == Label::Tau;
        let running = self.running(situation).into_iter();
        let timers: BTreeSet<(Timer, bool)> = running
            .map(|own| (own.timer, is_silent(own.transition)))
            .collect();
        timers.into_iter().collect()
    }

    /// The wait by whose end some timer must have fired, if one runs.
    pub(crate) fn horizon(&self, situation: SituationId) -> Option<Pause> {
        let running = self.running(situation).into_iter();
        running.map(|own| own.closing).min().map(Pause::wait)
    }

    /// The situation of a system whose clock is ahead by some time.
    pub(super) fn shifted(
        &mut self,
        from: SituationId,
        clock: ClockId,
        time: Nanos,
    ) -> SituationId {
        let spec = self.spec();
        let mut follower = Follower::new(&spec);
        for Member { state, ages, .. } in self.members(from) {
            let mut ages = ages.clone();
            if ages.clocks().contains(&clock) {
                let dial = ages.dial(clock);
                ages = ages.shifted(dial, time);
            }
            follower.enter(*state, ages, Vec::new());
        }
        self.edge(follower, None).to
    }

    /// The situation of a system that has just entered a written state.
    pub(super) fn fresh(&mut self, state: SpecStateId) -> SituationId {
        let spec = self.spec();
        let mut follower = Follower::new(&spec);
        follower.enter(state, Zone::without_clocks(), Vec::new());
        self.edge(follower, None).to
    }

    fn targets_of_observations(&mut self, situation: SituationId) -> Vec<SituationId> {
        let edges = self.observations(situation);
        edges.iter().map(|(_, edge)| edge.to).collect()
    }

    /// Whether an output without a window may come although a step has ended.
    pub(super) fn may_speak_unprompted(&self, situation: SituationId) -> bool {
        let is_output = |id: TransitionId| self.spec.transitions()[id.index()].label != Label::Tau;
        let mut ready = self
            .members(situation)
            .iter()
            .filter(|own| own.stance == Stance::Ready);
        ready.any(|member| member.free_actions(&self.spec).any(is_output))
    }

    /// Whether the tester acts without waiting for a timer that may fire in this instant. It does beside an output
    /// without a window, since no silence would ever tell that the timer has not.
    fn is_overlooked(&self, situation: SituationId, member: &Member) -> bool {
        let is_timer = matches!(member.stance, Stance::Speaking(id) if self.spec.timing().timers.contains_key(&id));
        is_timer && self.may_speak_unprompted(situation)
    }

    /// Whether it has no `tau` to leave by.
    fn can_last(&self, member: &Member) -> bool {
        let mut actions = member.free_actions(&self.spec);
        actions.all(|id| self.spec.transitions()[id.index()].label != Label::Tau)
    }

    /// The edge of some transitions that have one event, each with the place of the member that takes it.
    fn edge_of_group(
        &mut self,
        members: &[Member],
        group: &[(Event, usize, TransitionId)],
    ) -> (Event, Edge) {
        let spec = self.spec();
        let mut follower = Follower::new(&spec);
        for &(_, index, id) in group {
            follower.take(&members[index], id);
        }
        let (event, _, first) = group[0];
        (event, self.edge(follower, Some(first)))
    }

    fn edge(&mut self, follower: Follower<'_>, by: Option<TransitionId>) -> Edge {
        let (members, mut effects) = follower.finish();
        for state in std::mem::take(&mut effects.entered) {
            self.entered[state.index()] = true;
            self.work += 1;
        }
        // Most edges have the effects of the one before, and a spec may have millions.
        if *self.last_effects != effects {
            self.last_effects = Arc::new(effects);
        }
        Edge {
            to: intern(&mut self.sets, members),
            by,
            effects: Arc::clone(&self.last_effects),
        }
    }
}

impl Edge {
    /// The timers that may have fired on the way.
    pub(crate) fn fired(&self) -> impl Iterator<Item = TransitionId> {
        self.effects.fired.iter().copied()
    }

    pub(super) fn plain(to: SituationId) -> Self {
        Self {
            to,
            by: None,
            effects: Arc::default(),
        }
    }
}
