//! The requirements that a test or a trace exercises, and those that a failure breaks.
//!
//! Both follow the written spec, which knows the rules that the model has merged. Where the spec may be in several
//! states, a rule that fits what was seen counts.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pattern::{Matcher, Progress, START};
use super::{Claim, RequirementId};
use crate::time::{Offering, SituationId, Situations};
use crate::{Event, Label, Model, NodeId, PauseKind, Spec, SpecStateId, Test, TransitionId};

/// Follows tests and traces of one model.
pub struct Coverage<'a> {
    /// As the tester meets it, and as it is written.
    spec: &'a Spec,
    written: &'a Spec,
    situations: Situations,
    tags: FxHashMap<TransitionId, Vec<RequirementId>>,
    /// Those that have a requirement.
    nevers: Vec<(&'a Claim, Matcher)>,
    steps: FxHashMap<(SituationId, Event), Option<Step>>,
}

/// Where an event leads, and the requirements of the rules that it may complete.
type Step = (SituationId, Arc<[RequirementId]>);

/// Where a trace has led, in the spec and in each pattern.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Position {
    situation: SituationId,
    progress: Vec<Progress>,
}

impl<'a> Coverage<'a> {
    /// `None` if the spec names no requirement.
    pub fn new(model: &'a Model) -> Option<Self> {
        let spec = model.spec();
        let claims = spec.claims();
        if claims.requirements.is_empty() {
            return None;
        }

        let mut tags: FxHashMap<TransitionId, Vec<RequirementId>> = FxHashMap::default();
        for (place, requirement) in claims.requirements.iter().enumerate() {
            for &transition in &requirement.transitions {
                tags.entry(transition)
                    .or_default()
                    .push(RequirementId(place));
            }
        }
        let written = spec.sampling().map_or(spec, |sampling| &sampling.written);
        let tagged = claims
            .nevers()
            .filter(|(claim, _)| !claim.requirements.is_empty());
        Some(Self {
            spec,
            written,
            situations: Situations::new(written, Offering::Any),
            tags,
            nevers: tagged
                .map(|(claim, pattern)| (claim, Matcher::new(pattern, written.alphabet())))
                .collect(),
            steps: FxHashMap::default(),
        })
    }

    /// The requirements that some path of a test exercises.
    pub fn of_test(&mut self, test: &Test) -> BTreeSet<RequirementId> {
        let mut found = self.of_scenario(test);
        found.extend(self.of_branches(test, |_, _| true));
        found
    }

    /// The same, for the paths that were run. `was_taken` is asked about the edges of each node that has several. A
    /// scenario counts only if it was followed to its end.
    pub fn of_run(
        &mut self,
        test: &Test,
        was_taken: impl Fn(NodeId, Event) -> bool,
    ) -> BTreeSet<RequirementId> {
        let mut found = self.of_branches(test, &was_taken);
        if test.follows_scenario(was_taken) {
            found.extend(self.of_scenario(test));
        }
        found
    }

    fn of_branches(
        &mut self,
        test: &Test,
        is_taken: impl Fn(NodeId, Event) -> bool,
    ) -> BTreeSet<RequirementId> {
        let mut found = BTreeSet::new();
        let mut known = FxHashSet::default();
        let mut pending = vec![(NodeId::default(), self.start())];
        while let Some((node, position)) = pending.pop() {
            let edges = test.nodes()[node.index()].edges();
            let is_choice = edges.clone().nth(1).is_some();
            for (event, next) in edges.filter(|&(event, _)| !is_choice || is_taken(node, event)) {
                if let Some(after) = self.advance(&position, event, &mut found)
                    && known.insert((next, after.clone()))
                {
                    pending.push((next, after));
                }
            }
        }
        found
    }

    /// The requirements of the scenario that a test is for, if it is.
    pub fn of_scenario(&self, test: &Test) -> BTreeSet<RequirementId> {
        let scenario = self.spec.claims().scenario_of(test);
        scenario
            .into_iter()
            .flat_map(|claim| claim.requirements.clone())
            .collect()
    }

    /// The requirements that a system breaks if it goes wrong after a trace, by giving `seen` or in another way. They
    /// are those of the step in hand, and of each `never` that is then matched.
    pub fn broken(&mut self, trace: &[Event], seen: Option<Event>) -> BTreeSet<RequirementId> {
        let mut position = self.start();
        let mut in_hand: BTreeSet<RequirementId> = BTreeSet::new();
        for &event in trace {
            if let Event::Input(input) = event {
                in_hand.clear();
                if self.spec.pause(input).is_some() {
                    // A timer that is early or missing is at fault, whether or not it was due.
                    let running = self.situations.states(position.situation);
                    in_hand = self.of_timers(&running, seen);
                }
            }
            let Some((situation, completed)) = self.step(position.situation, event) else {
                return BTreeSet::new();
            };
            in_hand.extend(completed.iter());
            position = self.moved(&position, situation, event);
        }

        let mut broken = in_hand;
        broken.extend(self.ahead(self.situations.enabled(position.situation, None)));
        for ((claim, matcher), &progress) in self.nevers.iter().zip(&position.progress) {
            if matcher.step(progress, seen) & matcher.whole() != 0 {
                broken.extend(&claim.requirements);
            }
        }
        broken
    }

    fn start(&self) -> Position {
        Position {
            situation: self.situations.initial(),
            progress: vec![START; self.nevers.len()],
        }
    }

    fn advance(
        &mut self,
        position: &Position,
        event: Event,
        found: &mut BTreeSet<RequirementId>,
    ) -> Option<Position> {
        let (situation, completed) = self.step(position.situation, event)?;
        found.extend(completed.iter());

        // The system has had its chance to break a `never`.
        for ((claim, matcher), progress) in self.nevers.iter().zip(&position.progress) {
            if progress & matcher.all_but_last() != 0 {
                found.extend(&claim.requirements);
            }
        }
        Some(self.moved(position, situation, event))
    }

    fn moved(&self, position: &Position, situation: SituationId, event: Event) -> Position {
        // An idle hides the outputs that come in it, so no match is known to go on across one.
        let hides_outputs = self.is_idle(event);
        let step = |((_, matcher), &progress): (&(&Claim, Matcher), &Progress)| {
            if hides_outputs {
                START
            } else {
                matcher.step(progress, Some(event))
            }
        };
        let progress = self
            .nevers
            .iter()
            .zip(&position.progress)
            .map(step)
            .collect();
        Position {
            situation,
            progress,
        }
    }

    fn step(&mut self, from: SituationId, event: Event) -> Option<Step> {
        if let Some(known) = self.steps.get(&(from, event)) {
            return known.clone();
        }
        let step = self.taken(from, event).map(|(to, taken)| {
            let tags = taken.iter().filter_map(|id| self.tags.get(id));
            let completed: BTreeSet<RequirementId> = tags.flatten().copied().collect();
            (to, completed.into_iter().collect())
        });
        self.steps.insert((from, event), step.clone());
        step
    }

    /// Where an event leads, and the transitions that may be taken on the way.
    fn taken(
        &mut self,
        from: SituationId,
        event: Event,
    ) -> Option<(SituationId, Vec<TransitionId>)> {
        let (edge, mut taken) = match event {
            Event::Input(input) => match self.spec.pause_of(input) {
                Some(pause) => ((*self.situations.pause(from, pause)?).clone(), Vec::new()),
                None => (
                    self.situations.input(from, input)?,
                    self.situations.enabled(from, Some(input)),
                ),
            },
            _ => (
                self.situations.observed(from, event)?,
                self.situations.enabled(from, None),
            ),
        };
        taken.retain(|&id| self.label(id).event() == Some(event));

        // A timer with an output counts when that is seen.
        let hides_outputs = self.is_idle(event);
        taken.extend(
            edge.fired()
                .filter(|&id| hides_outputs || self.label(id) == Label::Tau),
        );
        self.extend(&mut taken, |_, id| {
            self.label(id) == Label::Tau && self.written.is_untimed_action(id)
        });
        Some((edge.to, taken))
    }

    /// The requirements of the timers in some states that are silent, or that give what was seen.
    fn of_timers(&self, states: &[SpecStateId], seen: Option<Event>) -> BTreeSet<RequirementId> {
        let outgoing = states
            .iter()
            .flat_map(|&state| self.written.outgoing(state));
        let mut timers: Vec<TransitionId> = outgoing.map(|(id, _)| id).collect();
        timers.retain(|id| self.written.timing().timers.contains_key(id));
        timers.retain(|&id| self.label(id) == Label::Tau || self.label(id).event() == seen);
        self.ahead(timers)
    }

    /// The requirements of the chains that go on with some transitions.
    fn ahead(&self, mut transitions: Vec<TransitionId>) -> BTreeSet<RequirementId> {
        self.extend(&mut transitions, |state, _| {
            self.written.state_name(state).is_none()
        });
        let tags = transitions.iter().filter_map(|id| self.tags.get(id));
        tags.flatten().copied().collect()
    }

    /// Adds the transitions of some kind that follow these, and those that follow them.
    fn extend(
        &self,
        transitions: &mut Vec<TransitionId>,
        follows: impl Fn(SpecStateId, TransitionId) -> bool,
    ) {
        let mut known = FxHashSet::default();
        let mut next = 0;
        while let Some(id) = transitions.get(next) {
            let state = self.written.transitions()[id.index()].to;
            next += 1;
            if known.insert(state) {
                let actions = self.written.actions(state).iter();
                transitions.extend(actions.filter(|&&id| follows(state, id)));
            }
        }
    }

    fn is_idle(&self, event: Event) -> bool {
        matches!(event, Event::Input(input) if self.spec.pause_kind(input).is_some_and(|kind| kind != PauseKind::Wait))
    }

    fn label(&self, id: TransitionId) -> Label {
        self.written.transitions()[id.index()].label
    }
}
