//! The meaning of arrows that name no trigger, and of the starts and ends of composite states.
//!
//! UML takes such an arrow as soon as its state has done its work. People also draw one for "then something happens".
//! So it is taken at once only where nothing else could be meant, and is otherwise an input.

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use super::assumptions::{Assumption, Assumptions};
use super::chart::{Kind, VertexId};
use super::machine::{Behaviour, Machine, Transition, TransitionId};
use super::rule::{Guard, Rule, Trigger};
use crate::diagnostic::Diagnostic;

impl Machine<'_> {
    /// Gives each vertex its transitions, and says which vertices are passed through.
    pub(super) fn complete(&mut self, assumptions: &mut Assumptions) -> Result<(), Diagnostic> {
        self.find_starts(assumptions)?;
        self.hand_completions_to_ends();
        for (index, transition) in self.transitions.iter().enumerate() {
            self.behaviours[transition.from.index()]
                .transitions
                .push(TransitionId::new(index));
        }
        self.drop_marks_of_ends(assumptions);
        for vertex in self.chart.ids() {
            self.give_else_its_input(vertex, assumptions)?;
            self.refuse_idle_else(vertex)?;
        }

        // Without outputs, a state that is left at once would leave no trace.
        let has_outputs = !self.is_prose && self.actions().any(|(action, _)| action.is_output());
        for vertex in self.chart.ids() {
            self.give_outputs_at_once(vertex);
            self.behaviours[vertex.index()].is_passed = self.can_be_passed(vertex, has_outputs);
        }
        self.stop_in_cycles();

        for vertex in self.chart.ids() {
            let drawn = self.chart.vertex(vertex);
            if !self.behaviour(vertex).is_passed {
                self.name_arrows(vertex, assumptions);
            } else if drawn.kind == Kind::State {
                let first = self
                    .transitions_of(vertex)
                    .next()
                    .map_or(drawn.place, |(_, own)| own.place);
                assumptions.add(Assumption::AtOnce, drawn.id, first.span);
            }
            self.sort_transitions(vertex);
        }
        Ok(())
    }

    /// Gives each composite state a start: its own, or one that leads to its first state.
    fn find_starts(&mut self, assumptions: &mut Assumptions) -> Result<(), Diagnostic> {
        let mut is_entered = vec![false; self.behaviours.len()];
        for to in self
            .transitions
            .iter()
            .filter_map(|transition| transition.to)
        {
            is_entered[to.index()] = true;
        }

        for vertex in self.chart.ids() {
            let inner = self.chart.vertex(vertex);
            let Some(outer) = inner.parent else {
                continue;
            };
            let marked = self.chart.pseudo(Some(outer), Kind::Start);
            if marked.is_some()
                || inner.kind != Kind::State
                || self.behaviour(outer).start.is_some()
            {
                self.behaviours[outer.index()].start = self.behaviour(outer).start.or(marked);
                continue;
            }

            let place = inner.place;
            if is_entered[outer.index()] {
                assumptions.add(Assumption::InnerStart, inner.id, place.span);
            }
            let start = self.chart.make_pseudo(Some(outer), Kind::Start, place)?;
            self.behaviours.push(Behaviour::default());
            self.behaviours[outer.index()].start = Some(start);
            self.transitions
                .push(Transition::new(start, Some(vertex), Rule::default(), place));
        }
        Ok(())
    }

    /// An arrow without a trigger leaves a composite state when that has reached its end, if it has one.
    fn hand_completions_to_ends(&mut self) {
        for transition in &mut self.transitions {
            let has_no_trigger =
                matches!(transition.rule.trigger, Trigger::None | Trigger::Unprompted);
            if has_no_trigger
                && transition.to.is_some()
                && let Some(end) = self.chart.pseudo(Some(transition.from), Kind::End)
            {
                transition.from = end;
            }
        }
    }

    /// A bare arrow to an end from which nothing follows marks its state as a last one, and is no transition.
    fn drop_marks_of_ends(&mut self, assumptions: &mut Assumptions) {
        for vertex in self.chart.ids() {
            let is_mark = |transition: &Transition| {
                let is_last = |to| {
                    self.chart.vertex(to).kind == Kind::End
                        && self.behaviour(to).transitions.is_empty()
                };
                is_bare(transition)
                    && transition.rule.actions.is_empty()
                    && transition.to.is_some_and(is_last)
            };
            let (marks, others): (Vec<_>, Vec<_>) = self
                .transitions_of(vertex)
                .partition(|(_, own)| is_mark(own));
            let Some(&(_, mark)) = marks.first() else {
                continue;
            };

            let behaviour = self.behaviour(vertex);
            let has_exit_to_run = others.is_empty() && !behaviour.exit.is_empty();
            if self.chart.vertex(vertex).kind != Kind::State || has_exit_to_run {
                continue;
            }
            if !others.is_empty() || behaviour.start.is_some() {
                assumptions.add(Assumption::MayEnd, &self.name(vertex), mark.place.span);
            }
            self.behaviours[vertex.index()].transitions =
                others.iter().map(|&(id, _)| id).collect();
        }
    }

    /// From the start or the end of a composite state, `/ output` belongs to the step that gets there.
    fn give_outputs_at_once(&mut self, vertex: VertexId) {
        let drawn = self.chart.vertex(vertex);
        let is_inner_pseudo = drawn.kind != Kind::State && drawn.parent.is_some();
        let waits = |(_, own): (_, &Transition)| {
            !matches!(own.rule.trigger, Trigger::None | Trigger::Unprompted)
        };

        if is_inner_pseudo && !self.transitions_of(vertex).any(waits) {
            for id in &self.behaviours[vertex.index()].transitions {
                self.transitions[id.index()].rule.trigger = Trigger::None;
            }
        }
    }

    fn can_be_passed(&self, vertex: VertexId, has_outputs: bool) -> bool {
        let own = || {
            self.transitions_of(vertex)
                .map(|(_, transition)| transition)
        };
        let behaviour = self.behaviour(vertex);
        let waits = own()
            .any(|transition| transition.rule.trigger != Trigger::None || transition.to.is_none());
        if waits || behaviour.transitions.is_empty() {
            return false;
        }

        // An arrow that is drawn twice is one way out.
        let defaults = own().filter(|transition| transition.rule.condition().is_none());
        let defaults = defaults
            .map(|transition| transition.to)
            .collect::<FxHashSet<_>>()
            .len();
        match self.chart.vertex(vertex).kind {
            Kind::Choice => true,
            Kind::Start | Kind::End => defaults <= 1,
            Kind::State => {
                let conditions: Vec<_> = own()
                    .filter_map(|transition| transition.rule.condition())
                    .collect();
                let has_opposites =
                    matches!(conditions.as_slice(), [one, other] if one.is_opposite(other));
                let has_one_way_out = defaults == 1 || (defaults == 0 && has_opposites);
                has_one_way_out
                    && has_outputs
                    && behaviour.start.is_none()
                    && !behaviour.has_activity
            }
        }
    }

    /// States that would lead round to themselves at once must be waiting for something.
    fn stop_in_cycles(&mut self) {
        let node = |vertex: VertexId| NodeIndex::new(vertex.index());
        let mut edges: Vec<(NodeIndex, NodeIndex)> = Vec::new();
        for vertex in self.chart.ids() {
            let behaviour = self.behaviour(vertex);
            edges.extend(behaviour.start.map(|start| (node(vertex), node(start))));
            if behaviour.is_passed {
                let targets = self
                    .transitions_of(vertex)
                    .filter_map(|(_, transition)| transition.to);
                edges.extend(targets.map(|to| (node(vertex), node(to))));
            }
        }

        let graph: DiGraph<(), ()> = DiGraph::from_edges(edges);
        for component in petgraph::algo::kosaraju_scc(&graph) {
            for &member in &component {
                let is_on_cycle = component.len() > 1 || graph.contains_edge(member, member);
                if is_on_cycle && self.chart.vertices[member.index()].kind == Kind::State {
                    self.behaviours[member.index()].is_passed = false;
                }
            }
        }
    }

    fn sort_transitions(&mut self, vertex: VertexId) {
        let behaviour = &mut self.behaviours[vertex.index()];
        for &id in &behaviour.transitions {
            let transition = &self.transitions[id.index()];
            behaviour
                .clocks
                .extend(transition.timer.map(|timer| timer.clock));
            if transition.rule.trigger == Trigger::None {
                behaviour.untriggered.push(id);
            }
        }
    }

    /// Makes each arrow without a trigger or a guard an input, which is named after its target.
    fn name_arrows(&mut self, vertex: VertexId, assumptions: &mut Assumptions) {
        for id in self.behaviour(vertex).transitions.clone() {
            let transition = self.transition(id);
            if !is_bare(transition) {
                continue;
            }
            let target = transition.to.unwrap_or(vertex);
            let name = format!("to {}", self.reported_name(target));

            // The guards of a choice name the input.
            if self.chart.vertex(target).kind != Kind::Choice {
                assumptions.add(Assumption::NamedArrow, &name, transition.place.span);
            }
            let transition = &mut self.transitions[id.index()];
            transition.rule.trigger = Trigger::Inputs(vec![name]);
            transition.is_unnamed = true;
        }
    }
}

pub(super) fn is_bare(transition: &Transition) -> bool {
    transition.rule.trigger == Trigger::None && matches!(transition.rule.guard, Guard::None)
}
