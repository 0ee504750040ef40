//! From a machine's situations and steps to the flat graph that every reader makes.

use std::borrow::Cow;

use super::assumptions::{Assumption, Assumptions};
use super::chart::Kind;
use super::explore::{Explored, Explorer};
use super::machine::Machine;
use super::rule::{Action, Trigger};
use super::step::{Offer, Situation, too_large};
use super::variables::{Set, Variables};
use crate::diagnostic::Diagnostic;
use crate::import::graph::{Graph, NodeId, Text};
use crate::import::listed::{Listed, Times, unmapped};
use crate::memory;
use crate::source::Span;

/// The most bytes of names that flattening may add to those of the diagram.
const MOST_NAME_BYTES: usize = 1 << 28;

struct Flattener<'f> {
    machine: &'f Machine<'f>,
    variables: &'f Variables<'f>,
    /// By vertex: the variables whose values matter there.
    live: &'f [Set],
    assumptions: &'f mut Assumptions,
    graph: Graph<'static>,
    bytes_left: usize,
    gauge: memory::Gauge,
}

pub(super) fn flatten(
    explorer: &Explorer<'_>,
    assumptions: &mut Assumptions,
) -> Result<Graph<'static>, Diagnostic> {
    let (variables, live) = explorer.choose_variables();
    let mut explored = explorer.explore(&variables, &live)?;
    let mut flattener = Flattener {
        machine: explorer.machine,
        variables: &variables,
        live: &live,
        assumptions,
        graph: Graph::default(),
        bytes_left: MOST_NAME_BYTES.saturating_add(explorer.bytes),
        gauge: memory::Gauge::default(),
    };
    flattener.account_for_assignments();
    flattener.account_for_hidden_assignments();
    flattener.account_for_lost_arrows(&explored.situations);

    let first = explorer
        .start
        .map(|_| skip_start(&mut explored, explorer.machine));
    let nodes = flattener.nodes(&explored.situations, first)?;
    if let Some(first) = first {
        let node = nodes[first];
        flattener
            .graph
            .starts
            .push((node, flattener.graph.nodes[node.index()].place.span));
        flattener.graph.start_is_given = true;
    }

    // Inputs and outputs are numbered in the order of the text.
    explored.moves.sort_by_key(|own| own.offer.first);
    for own in &explored.moves {
        let label = flattener.label(&own.offer)?;
        let place = explorer.machine.transition(own.offer.first).place;
        flattener
            .graph
            .join(nodes[own.from], label, nodes[own.to], place)?;
    }
    Ok(flattener.graph)
}

/// The first situation that needs a state. The start needs none if it only leads on, in one way and unseen.
fn skip_start(explored: &mut Explored<'_>, machine: &Machine<'_>) -> usize {
    let count = explored
        .moves
        .iter()
        .take_while(|own| own.from == 0)
        .count();
    let Some(first) = explored.moves.first().map(|own| own.to) else {
        return 0;
    };
    let only_leads_on = explored.moves[..count].iter().all(|own| {
        let is_unseen = own.offer.step.outputs.is_empty() && own.offer.step.demands.is_empty();
        own.to == first
            && is_unseen
            && machine.transition(own.offer.first).rule.trigger == Trigger::None
    });
    if count == 0 || !only_leads_on || explored.moves.iter().any(|own| own.to == 0) {
        return 0;
    }
    explored.moves.drain(..count);
    first
}

impl Flattener<'_> {
    fn account_for_assignments(&mut self) {
        for (action, place) in self.machine.actions() {
            let Action::Assignment(assignment) = action else {
                continue;
            };
            match self.variables.index(&assignment.variable) {
                Some(_) => {
                    self.assumptions
                        .add(Assumption::Variable, &assignment.variable, place.span)
                }
                None => {
                    self.assumptions
                        .add(Assumption::LostAssignment, &assignment.text, place.span)
                }
            }
        }
    }

    /// A guard that is evaluated is wrong if an action such as `resetTries()` changes its variable unseen.
    fn account_for_hidden_assignments(&mut self) {
        for (actions, place) in self.machine.effects() {
            for output in self.variables.may_be_changed_by(actions) {
                self.assumptions
                    .add(Assumption::MayAssign, output, place.span);
            }
        }
    }

    /// Names the arrows that wait for something in a state in which the machine never waits.
    fn account_for_lost_arrows(&mut self, situations: &[Situation]) {
        let machine = self.machine;
        let mut is_waited_in = vec![false; machine.behaviours.len()];
        for situation in situations {
            for vertex in machine.chart.outwards(situation.vertex) {
                is_waited_in[vertex.index()] = true;
            }
        }

        for transition in &machine.transitions {
            if transition.rule.trigger == Trigger::None || is_waited_in[transition.from.index()] {
                continue;
            }
            let from = machine.name(transition.from);
            let to = machine.name(transition.to.unwrap_or(transition.from));
            let arrow = match &transition.rule.trigger {
                Trigger::Inputs(inputs) => format!("{from} --> {to} : {}", inputs.join(", ")),
                _ => format!("{from} --> {to}"),
            };
            self.assumptions
                .add(Assumption::NeverTaken, &arrow, transition.place.span);
        }
    }

    /// By situation: its node. They are made in the order of the text.
    fn nodes(
        &mut self,
        situations: &[Situation],
        first: Option<usize>,
    ) -> Result<Vec<NodeId>, Diagnostic> {
        let is_start_skipped = first.is_some_and(|first| first > 0);
        let mut order: Vec<usize> = (usize::from(is_start_skipped)..situations.len()).collect();
        order.sort_by_key(|&index| (situations[index].vertex, &situations[index].values));

        let mut nodes = vec![NodeId::default(); situations.len()];
        for index in order {
            let vertex = situations[index].vertex;
            let place = self.machine.chart.vertex(vertex).place;
            let values = self.values(&situations[index]);
            let caption = self.machine.behaviour(vertex).caption.as_ref();

            let mut id = self.machine.name(vertex) + &values;
            self.spend(id.len() + caption.map_or(0, String::len), place.span)?;
            // A drawn state may have the very name that was made up for another.
            let count = self.graph.nodes.len();
            while self.graph.node(Cow::Owned(id.clone()), || place)?.index() < count {
                id.push('_');
            }

            nodes[index] = NodeId::new(count);
            self.graph.nodes[count].caption = caption.map(|caption| format!("{caption}{values}"));
            self.graph
                .drawn_names
                .push(self.machine.reported_name(vertex));
        }
        Ok(nodes)
    }

    /// `(n=1,armed=0)`, or nothing if no value matters.
    fn values(&self, situation: &Situation) -> String {
        let live = self
            .live
            .get(situation.vertex.index())
            .copied()
            .unwrap_or(0);
        let shown: Vec<String> = (0..situation.values.len())
            .filter(|index| live >> index & 1 == 1)
            .map(|index| {
                format!(
                    "{}={}",
                    self.variables.names[index], situation.values[index]
                )
            })
            .collect();
        if shown.is_empty() {
            return String::new();
        }
        format!("({})", shown.join(","))
    }

    fn label(&mut self, offer: &Offer<'_>) -> Result<Text<'static>, Diagnostic> {
        let first = self.machine.transition(offer.first);
        let step = &offer.step;
        let mut restarts: Vec<_> = step.restarts.iter().map(|&(_, clock)| clock).collect();
        restarts.sort_unstable();

        // What the labels of all formats share, such as the warnings about patterns, applies to a word alone.
        let is_alone = step.outputs.len() == first.rule.actions.len()
            && step.demands.is_empty()
            && restarts.is_empty();
        match &first.rule.word {
            Some(word) if is_alone => return Ok(Text::Verbatim(Cow::Owned(word.clone()))),
            _ if first.rule.trigger == Trigger::Quiescence => {
                return Err(unmapped(
                    "quiescence that leads to an action or a timer",
                    first.place.span,
                )
                .help("label the arrow `tau`, or with an output"));
            }
            _ => {}
        }

        let conditions = self.conditions(offer)?;
        let names = offer
            .inputs
            .iter()
            .chain(&step.outputs)
            .map(|name| name.len());
        self.spend(
            names.sum::<usize>() + offer.inputs.len() * conditions.len(),
            first.place.span,
        )?;

        let is_choice = |to| self.machine.chart.vertex(to).kind == Kind::Choice;
        let is_bare_way_to_choice = first.is_unnamed && first.to.is_some_and(is_choice);
        let inputs = if conditions.is_empty() {
            offer.inputs.iter().map(|&input| input.to_owned()).collect()
        } else if offer.inputs.is_empty() || is_bare_way_to_choice {
            vec![conditions]
        } else {
            offer
                .inputs
                .iter()
                .map(|input| format!("{input} {conditions}"))
                .collect()
        };
        let mut listed = Listed::new(
            inputs,
            step.outputs
                .iter()
                .map(|&output| output.to_owned())
                .collect(),
        );
        listed.is_exact = step.is_exact;
        listed.times = Times {
            timer: first.timer,
            restarts,
        };
        Ok(Text::Listed(Box::new(listed)))
    }

    /// What the tester is to set, as `[ready] [not full]`.
    fn conditions(&mut self, offer: &Offer<'_>) -> Result<String, Diagnostic> {
        let mut texts: Vec<String> = Vec::new();
        for demand in &offer.step.demands {
            let guarded = self.machine.transition(demand.guard_of);
            let Some(condition) = guarded.rule.condition() else {
                continue;
            };
            self.spend(condition.text.len(), guarded.place.span)?;
            self.assumptions
                .add(Assumption::Condition, &condition.text, guarded.place.span);

            let text = if demand.holds {
                &condition.text
            } else {
                &condition.negation
            };
            texts.push(format!("[{text}]"));
        }
        Ok(texts.join(" "))
    }

    fn spend(&mut self, bytes: usize, at: Span) -> Result<(), Diagnostic> {
        let left = self.bytes_left.checked_sub(bytes);
        self.bytes_left = left.ok_or_else(|| too_large("256 MiB of names", at))?;
        self.gauge.add(bytes, memory::TEXT_BYTE)
    }
}
