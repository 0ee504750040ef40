//! All the situations of a machine, and the steps between them.
//!
//! Following a variable is a guess that nothing else changes it. It is given up, and its guards are left to the tester,
//! where a guard would never change, or where there would be too many situations.

use rustc_hash::FxHashMap;

use super::chart::{Kind, VertexId};
use super::machine::Machine;
use super::step::{Offer, Situation, Stepper, too_large};
use super::variables::{Set, Variables};
use crate::diagnostic::Diagnostic;
use crate::memory;

/// The most situations that variables may add to the states.
const MOST_SITUATIONS: usize = 1000;
/// The memory for each step, until it is in the graph.
const STEP_BYTES: usize = 600;

#[derive(Default)]
pub(super) struct Explored<'m> {
    /// The first is the start, if there is one.
    pub(super) situations: Vec<Situation>,
    pub(super) moves: Vec<Move<'m>>,
    /// By vertex: the variables whose values a step from it depends on.
    reads: Vec<Set>,
    /// The variables of guards that came out the same way each time.
    idle: Set,
    indices: FxHashMap<Situation, usize>,
}

/// A step between two of [`Explored::situations`].
pub(super) struct Move<'m> {
    pub(super) from: usize,
    pub(super) offer: Offer<'m>,
    pub(super) to: usize,
}

pub(super) struct Explorer<'m> {
    pub(super) machine: &'m Machine<'m>,
    pub(super) start: Option<VertexId>,
    /// Of the diagram's text.
    pub(super) bytes: usize,
}

impl<'m> Explorer<'m> {
    /// The variables to follow, and by vertex those whose values matter there.
    pub(super) fn choose_variables(&self) -> (Variables<'m>, Vec<Set>) {
        let mut banned: Vec<&str> = Vec::new();
        loop {
            let variables = Variables::of(self.machine, &banned);
            if variables.names.is_empty() {
                return (variables, Vec::new());
            }
            let Ok(trial) = self.explore(&variables, &[]) else {
                return (Variables::default(), Vec::new());
            };
            if trial.idle == 0 {
                let live = trial.live();
                return (variables, live);
            }
            let idle = (0..variables.names.len()).filter(|index| trial.idle >> index & 1 == 1);
            banned.extend(idle.map(|index| variables.names[index]));
        }
    }

    /// A variable that is not `live` at a vertex is 0 there, so that it makes no further situations.
    pub(super) fn explore<'v>(
        &self,
        variables: &'v Variables<'v>,
        live: &[Set],
    ) -> Result<Explored<'v>, Diagnostic>
    where
        'm: 'v,
    {
        let machine = self.machine;
        let count = machine.behaviours.len();
        let mut stepper = Stepper::new(machine, variables, self.bytes);
        let mut explored = Explored {
            reads: vec![0; count],
            ..Explored::default()
        };
        let mut gauge = memory::Gauge::default();

        // A state that cannot be reached is kept, so that the analysis can point at it.
        let is_state = |&vertex: &VertexId| {
            let behaviour = machine.behaviour(vertex);
            match machine.chart.vertex(vertex).kind {
                Kind::State => behaviour.start.is_none(),
                _ => !behaviour.is_passed && !behaviour.transitions.is_empty(),
            }
        };
        let mut states: Vec<VertexId> = machine.chart.ids().filter(is_state).collect();
        states.sort_by_key(|&vertex| machine.behaviour(vertex).is_passed);

        let mut is_met = vec![false; count];
        let mut next = 0;
        for vertex in self.start.into_iter().chain(states) {
            if is_met[vertex.index()] || stepper.passed.contains(&vertex) {
                continue;
            }
            let values = vec![0; variables.names.len()];
            explored.index(Situation { vertex, values });

            while let Some(from) = explored.situations.get(next).cloned() {
                if next > count + MOST_SITUATIONS {
                    let at = machine.chart.vertex(from.vertex).place.span;
                    return Err(too_large(
                        &format!("{MOST_SITUATIONS} states from variables"),
                        at,
                    ));
                }
                is_met[from.vertex.index()] = true;

                for mut offer in stepper.offers(&from)? {
                    gauge.add(1, STEP_BYTES)?;
                    gauge.add(offer.inputs.len() + offer.step.outputs.len(), memory::PART)?;
                    let end = &mut offer.step.end;
                    let live = live.get(end.vertex.index()).copied().unwrap_or(Set::MAX);
                    for index in (0..end.values.len()).filter(|index| live >> index & 1 == 0) {
                        end.values[index] = 0;
                    }
                    let to = explored.index(end.clone());
                    explored.moves.push(Move {
                        from: next,
                        offer,
                        to,
                    });
                }
                explored.reads[from.vertex.index()] |= std::mem::take(&mut stepper.read);
                next += 1;
            }
        }

        for (&id, &outcomes) in &stepper.outcomes {
            let guard = machine
                .transition(id)
                .rule
                .condition()
                .and_then(|own| own.expression.as_ref());
            if let Some(guard) = guard
                && outcomes != [true, true]
            {
                explored.idle |= variables.read_by(guard);
            }
        }
        Ok(explored)
    }
}

impl Explored<'_> {
    fn index(&mut self, situation: Situation) -> usize {
        *self
            .indices
            .entry(situation)
            .or_insert_with_key(|situation| {
                self.situations.push(situation.clone());
                self.situations.len() - 1
            })
    }

    /// By vertex: the variables that may be read from there on before they are assigned.
    fn live(self) -> Vec<Set> {
        let vertex = |situation: usize| self.situations[situation].vertex.index();
        let mut ways_in: Vec<Vec<(usize, Set)>> = vec![Vec::new(); self.reads.len()];
        for own in &self.moves {
            ways_in[vertex(own.to)].push((vertex(own.from), own.offer.step.written));
        }

        let mut live = self.reads;
        let mut pending: Vec<usize> = (0..live.len()).collect();
        while let Some(to) = pending.pop() {
            for &(from, written) in &ways_in[to] {
                let more = live[to] & !written & !live[from];
                if more != 0 {
                    live[from] |= more;
                    pending.push(from);
                }
            }
        }
        live
    }
}
