//! The steps that the machine can take from one situation. Each runs to completion: through the exits, the arrow's
//! actions, the entries and any choices, until a state waits.

use std::collections::BTreeMap;

use iots_core::ClockId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::chart::VertexId;
use super::machine::{Machine, TransitionId};
use super::rule::{Action, Condition, Trigger};
use super::variables::{Set, Variables};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::listed::unmapped;
use crate::source::Span;

/// The most arrows in a row that one step follows, and the most ways in which it may go.
const MOST_ARROWS: usize = 1000;
const MOST_WAYS: usize = 1000;
/// The most arrows, guards and actions that are gone through, besides so many for each byte of the diagram.
const MOST_WORK: usize = 2_000_000;
const WORK_FOR_A_BYTE: usize = 4;
/// Comparing so many bytes of a name counts as one step of work.
const BYTES_FOR_A_STEP: usize = 256;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Situation {
    pub(super) vertex: VertexId,
    /// By variable.
    pub(super) values: Vec<i64>,
}

/// A guard that the tester is to make true, or false.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Demand {
    pub(super) guard_of: TransitionId,
    pub(super) holds: bool,
}

#[derive(Clone)]
pub(super) struct Step<'m> {
    pub(super) end: Situation,
    pub(super) demands: Vec<Demand>,
    pub(super) outputs: Vec<&'m str>,
    pub(super) restarts: Vec<(VertexId, ClockId)>,
    pub(super) written: Set,
    pub(super) is_exact: bool,
    /// The arrows that it has followed.
    pub(super) length: usize,
}

/// A step, with the arrow that it begins with and the inputs that lead to it.
pub(super) struct Offer<'m> {
    pub(super) first: TransitionId,
    pub(super) inputs: Vec<&'m str>,
    pub(super) step: Step<'m>,
}

/// A transition that can be taken, if the tester meets these demands.
type Pick = (TransitionId, Vec<Demand>);
/// Each with its inputs, after their positions in its label.
type Picks<'m> = BTreeMap<Pick, Vec<(usize, &'m str)>>;

/// What the arrows of the states further in leave to an outer one, for one input.
#[derive(Default)]
struct Rivals {
    /// The guards that must fail.
    guarded: Vec<TransitionId>,
    is_taken: bool,
}

pub(super) struct Stepper<'m> {
    machine: &'m Machine<'m>,
    variables: &'m Variables<'m>,
    work_left: usize,
    /// The variables whose earlier values have mattered since this was last cleared.
    pub(super) read: Set,
    /// The vertices that a step has gone on from without waiting.
    pub(super) passed: FxHashSet<VertexId>,
    /// For each guard on a variable: whether it has been seen to be possibly false, and possibly true.
    pub(super) outcomes: BTreeMap<TransitionId, [bool; 2]>,
}

impl<'m> Step<'m> {
    pub(super) fn new(from: Situation) -> Self {
        Self {
            end: from,
            demands: Vec::new(),
            outputs: Vec::new(),
            restarts: Vec::new(),
            written: 0,
            is_exact: false,
            length: 0,
        }
    }
}

impl<'m> Stepper<'m> {
    pub(super) fn new(
        machine: &'m Machine<'m>,
        variables: &'m Variables<'m>,
        bytes: usize,
    ) -> Self {
        Self {
            machine,
            variables,
            work_left: MOST_WORK.saturating_add(bytes.saturating_mul(WORK_FOR_A_BYTE)),
            read: 0,
            passed: FxHashSet::default(),
            outcomes: BTreeMap::new(),
        }
    }

    pub(super) fn offers(&mut self, from: &Situation) -> Result<Vec<Offer<'m>>, Diagnostic> {
        let start = Step::new(from.clone());
        let mut offers = Vec::new();
        for ((first, demands), mut inputs) in self.picks(&start)? {
            inputs.sort_unstable();
            let inputs: Vec<&str> = inputs.into_iter().map(|(_, input)| input).collect();
            let is_prompted = !inputs.is_empty() || !demands.is_empty();

            let mut step = start.clone();
            step.demands = demands;
            self.take(first, &mut step)?;
            for step in self.settle(step, first, is_prompted)? {
                self.spend(inputs.len(), first)?;
                offers.push(Offer {
                    first,
                    inputs: inputs.clone(),
                    step,
                });
            }
        }
        Ok(offers)
    }

    /// The transitions that can begin a step.
    fn picks(&mut self, start: &Step<'m>) -> Result<Picks<'m>, Diagnostic> {
        let machine = self.machine;
        let mut picks = Picks::new();
        let mut rivals: FxHashMap<&str, Rivals> = FxHashMap::default();

        for state in machine.chart.outwards(start.end.vertex) {
            let mut takers: BTreeMap<&str, BTreeMap<TransitionId, usize>> = BTreeMap::new();
            for (id, transition) in machine.transitions_of(state) {
                match &transition.rule.trigger {
                    Trigger::None => {}
                    Trigger::Inputs(inputs) => {
                        for (position, input) in inputs.iter().enumerate() {
                            self.spend(1 + input.len() / BYTES_FOR_A_STEP, id)?;
                            takers
                                .entry(input)
                                .or_default()
                                .entry(id)
                                .or_insert(position);
                        }
                    }
                    _ => _ = picks.insert((id, Vec::new()), Vec::new()),
                }
            }

            for (input, takers) in takers {
                for pick in self.select(
                    takers.keys().copied(),
                    start,
                    rivals.entry(input).or_default(),
                )? {
                    let position = takers.get(&pick.0).copied().unwrap_or_default();
                    picks.entry(pick).or_default().push((position, input));
                }
            }
            for pick in self.untriggered(state, start)? {
                picks.insert(pick, Vec::new());
            }
        }
        Ok(picks)
    }

    fn untriggered(&mut self, vertex: VertexId, step: &Step<'m>) -> Result<Vec<Pick>, Diagnostic> {
        let own = &self.machine.behaviour(vertex).untriggered;
        self.select(own.iter().copied(), step, &mut Rivals::default())
    }

    /// Those of one state's transitions for one trigger that can be taken. One without a guard is for when no guard holds.
    fn select(
        &mut self,
        candidates: impl Iterator<Item = TransitionId>,
        step: &Step<'m>,
        rivals: &mut Rivals,
    ) -> Result<Vec<Pick>, Diagnostic> {
        if rivals.is_taken {
            return Ok(Vec::new());
        }
        let mut certain = Vec::new();
        let mut possible = Vec::new();
        let mut defaults = Vec::new();
        for id in candidates {
            self.spend(1 + rivals.guarded.len(), id)?;
            match self
                .condition(id)
                .map(|condition| self.verdict(id, condition, step))
            {
                None => defaults.push(id),
                Some(Some(true)) => certain.push(id),
                Some(None)
                    if !rivals
                        .guarded
                        .iter()
                        .any(|&inner| self.are_alike(inner, id)) =>
                {
                    possible.push(id)
                }
                Some(_) => {}
            }
        }

        let mut picks: Vec<Pick> = Vec::new();
        if certain.is_empty() {
            picks.extend(possible.iter().map(|&id| {
                (
                    id,
                    vec![Demand {
                        guard_of: id,
                        holds: true,
                    }],
                )
            }));
            rivals.guarded.extend(possible);
            certain = defaults;
        }
        for &id in &certain {
            let mut demands = Vec::new();
            let failures = rivals.guarded.iter().map(|&guard_of| Demand {
                guard_of,
                holds: false,
            });
            if self.demand(&mut demands, failures)? {
                picks.push((id, demands));
            }
        }
        rivals.is_taken = !certain.is_empty();
        Ok(picks)
    }

    /// Adds those demands that are new, and says whether all can be met together.
    fn demand(
        &mut self,
        demands: &mut Vec<Demand>,
        more: impl IntoIterator<Item = Demand>,
    ) -> Result<bool, Diagnostic> {
        for new in more {
            self.spend(demands.len(), new.guard_of)?;
            let agrees = demands.iter().find_map(|old| {
                let is_opposite = self
                    .condition(old.guard_of)?
                    .is_opposite(self.condition(new.guard_of)?);
                let is_related = is_opposite || self.are_alike(old.guard_of, new.guard_of);
                is_related.then_some((old.holds == new.holds) != is_opposite)
            });
            match agrees {
                None => demands.push(new),
                Some(true) => {}
                Some(false) => return Ok(false),
            }
        }
        Ok(true)
    }

    fn condition(&self, id: TransitionId) -> Option<&'m Condition> {
        self.machine.transition(id).rule.condition()
    }

    fn are_alike(&self, one: TransitionId, other: TransitionId) -> bool {
        let text = |id| self.condition(id).map(|condition| &condition.text);
        text(one) == text(other)
    }

    /// Whether a guard holds, or `None` if that is up to the tester.
    fn verdict(
        &mut self,
        id: TransitionId,
        condition: &Condition,
        step: &Step<'m>,
    ) -> Option<bool> {
        let expression = condition.expression.as_ref()?;
        let read = self.variables.read_by(expression);
        // `[1]` and `[404]` are more likely notes than truths.
        if read == 0 {
            return None;
        }
        self.read |= read & !step.written;

        let verdict = self
            .variables
            .value(expression, &step.end.values)
            .map(|value| value != 0);
        let outcomes = self.outcomes.entry(id).or_default();
        outcomes[0] |= verdict != Some(true);
        outcomes[1] |= verdict != Some(false);
        verdict
    }

    /// Goes on from where a step has got to, in each way, until a state waits. The tester's conditions go with an input,
    /// so a step without one stops before a guard that needs them.
    fn settle(
        &mut self,
        step: Step<'m>,
        first: TransitionId,
        is_prompted: bool,
    ) -> Result<Vec<Step<'m>>, Diagnostic> {
        let machine = self.machine;
        let at = machine.transition(first).place.span;
        let mut settled = Vec::new();
        let mut pending = vec![step];

        while let Some(step) = pending.pop() {
            if step.length > MOST_ARROWS {
                let subject =
                    format!("an arrow that leads to over {MOST_ARROWS} more without a trigger");
                return Err(
                    unmapped(&subject, at).help("if they go round, label one with its input")
                );
            }
            if settled.len() + pending.len() >= MOST_WAYS {
                return Err(too_large(
                    &format!("{MOST_WAYS} ways through the choices after one arrow"),
                    at,
                ));
            }

            let picks = self.ways_on(&step, is_prompted)?;
            if picks.is_empty() {
                settled.push(step);
                continue;
            }
            self.passed.insert(step.end.vertex);
            for (id, demands) in picks.into_iter().rev() {
                self.spend(
                    step.outputs.len() + step.demands.len() + step.restarts.len(),
                    id,
                )?;
                let mut next = step.clone();
                if self.demand(&mut next.demands, demands)? {
                    self.take(id, &mut next)?;
                    pending.push(next);
                }
            }
        }
        Ok(settled)
    }

    /// The arrows that a step follows next without waiting.
    fn ways_on(&mut self, step: &Step<'m>, is_prompted: bool) -> Result<Vec<Pick>, Diagnostic> {
        let machine = self.machine;
        for vertex in machine.chart.outwards(step.end.vertex) {
            let picks = self.untriggered(vertex, step)?;
            let is_settled = picks.iter().all(|(_, demands)| demands.is_empty());
            let is_passed = machine.behaviour(vertex).is_passed;
            if !picks.is_empty() && (is_settled || (is_passed && is_prompted)) {
                return Ok(picks);
            }
        }
        Ok(Vec::new())
    }

    /// Runs the exits, the actions and the entries of one arrow.
    fn take(&mut self, id: TransitionId, step: &mut Step<'m>) -> Result<(), Diagnostic> {
        let machine = self.machine;
        let transition = machine.transition(id);
        step.length += 1;
        step.is_exact |= transition.rule.is_exact;
        let Some(target) = transition.to else {
            return self.run(&transition.rule.actions, id, step);
        };

        // As in `.iots`, the states around the target that are active stay so. The target itself is entered afresh.
        let outwards = |vertex| machine.chart.outwards(vertex);
        let kept = outwards(target)
            .skip(1)
            .find(|&outer| outwards(step.end.vertex).any(|own| own == outer));
        let within = |vertex| outwards(vertex).take_while(move |&own| Some(own) != kept);

        for left in within(step.end.vertex) {
            step.restarts.retain(|&(state, _)| state != left);
            self.run(&machine.behaviour(left).exit, id, step)?;
        }
        self.run(&transition.rule.actions, id, step)?;
        for entered in within(target).collect::<Vec<_>>().into_iter().rev() {
            let behaviour = machine.behaviour(entered);
            self.spend(behaviour.clocks.len(), id)?;
            step.restarts
                .extend(behaviour.clocks.iter().map(|&clock| (entered, clock)));
            self.run(&behaviour.entry, id, step)?;
        }

        step.end.vertex = machine.behaviour(target).start.unwrap_or(target);
        Ok(())
    }

    fn run(
        &mut self,
        actions: &'m [Action],
        arrow: TransitionId,
        step: &mut Step<'m>,
    ) -> Result<(), Diagnostic> {
        self.spend(actions.len(), arrow)?;
        for action in actions {
            match action {
                Action::Output(output) => step.outputs.push(output),
                Action::Assignment(assignment) => {
                    let (Some(index), Some(value)) = (
                        self.variables.index(&assignment.variable),
                        &assignment.value,
                    ) else {
                        continue;
                    };
                    self.read |= self.variables.read_by(value) & !step.written;
                    let value = self.variables.value(value, &step.end.values);
                    let value = value.ok_or_else(|| {
                        too_large("64 bits", self.machine.transition(arrow).place.span)
                    })?;
                    step.end.values[index] = self.variables.capped(index, value);
                    step.written |= 1 << index;
                }
            }
        }
        Ok(())
    }

    fn spend(&mut self, work: usize, arrow: TransitionId) -> Result<(), Diagnostic> {
        let at = self.machine.transition(arrow).place.span;
        let left = self.work_left.checked_sub(work);
        self.work_left =
            left.ok_or_else(|| too_large(&format!("{MOST_WORK} steps of work in flattening"), at))?;
        Ok(())
    }
}

pub(super) fn too_large(limit: &str, at: Span) -> Diagnostic {
    Diagnostic::new(
        Code::TOO_LARGE,
        format!("the diagram passes the limit of {limit}"),
    )
    .label(at, "from here on")
}
