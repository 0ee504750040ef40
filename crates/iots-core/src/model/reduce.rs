//! Merging states that have the same suspension traces.

use std::sync::Arc;

use super::machine::Machine;
use super::step::Waiting;
use super::submodel::Submodel;
use crate::tables::{Partition, Rows, number_rows};
use crate::{Event, Model, StateId};

/// A model with equivalent input states merged. Output states are left as the user wrote them.
#[derive(Debug)]
pub(crate) struct Reduction {
    pub(crate) model: Arc<Model>,
    /// For each state of the original, the first state that is equivalent to it.
    pub(crate) representative: Vec<StateId>,
    /// For each state of `model`, the state of the original that it is.
    pub(crate) original: Vec<StateId>,
    /// The inverse of `original`, through `representative` where a state was merged away.
    pub(crate) reduced: Vec<Option<StateId>>,
    /// Whether `model` is a complete Mealy machine in which no two input states are equivalent.
    pub(crate) is_mealy: bool,
    /// The table of `model` for [`Waiting::Check`], if the search for equivalent states has left one.
    pub(crate) machine: Option<Arc<Machine>>,
}

/// The classes of equivalent input states.
struct Classes {
    representative: Vec<StateId>,
    /// The table of a complete Mealy machine. It has a state for each step's end, not for each event's, and so
    /// is far quicker to refine than the model.
    machine: Option<Machine>,
}

impl Reduction {
    /// The model must have no cycle of output states.
    pub(crate) fn of(model: &Arc<Model>) -> Self {
        let classes = Classes::of(model);
        if classes.are_singletons() {
            return Self::identity(model, true, classes.machine);
        }
        let representative = classes.representative;
        let Submodel {
            model,
            original,
            numbers,
        } = model.submodel(|to| representative[to.index()], |_, _| true);
        let reduced = representative
            .iter()
            .map(|kept| numbers[kept.index()])
            .collect();
        let is_mealy = model.is_complete_mealy();
        Self {
            model: Arc::new(model),
            representative,
            original,
            reduced,
            is_mealy,
            machine: None,
        }
    }

    /// Merges nothing.
    pub(crate) fn none(model: &Arc<Model>) -> Self {
        let classes = Classes::of(model);
        Self::identity(model, classes.are_singletons(), classes.machine)
    }

    fn identity(model: &Arc<Model>, is_minimal: bool, machine: Option<Machine>) -> Self {
        Self {
            model: Arc::clone(model),
            original: model.states().collect(),
            representative: model.states().collect(),
            reduced: model.states().map(Some).collect(),
            is_mealy: is_minimal && (machine.is_some() || model.is_complete_mealy()),
            machine: machine.map(Arc::new),
        }
    }
}

impl Classes {
    fn of(model: &Model) -> Self {
        let machine = model
            .is_complete_mealy()
            .then(|| Machine::of(model, Waiting::Check))
            .flatten();
        let mut blocks: Vec<(u32, StateId)> = match &machine {
            Some(machine) => machine
                .partition()
                .block
                .iter()
                .copied()
                .zip(machine.origins.iter().copied())
                .collect(),
            None => {
                let blocks = partition(model).block;
                model
                    .input_states()
                    .map(|state| (blocks[state.index()], state))
                    .collect()
            }
        };
        blocks.sort_unstable();
        let mut representative: Vec<StateId> = model.states().collect();
        for class in blocks.chunk_by(|(a, _), (b, _)| a == b) {
            let (_, first) = class[0];
            class[1..]
                .iter()
                .for_each(|(_, state)| representative[state.index()] = first);
        }
        Self {
            representative,
            machine,
        }
    }

    fn are_singletons(&self) -> bool {
        self.representative
            .iter()
            .enumerate()
            .all(|(index, state)| state.index() == index)
    }
}

fn partition(model: &Model) -> Partition {
    let mut labels: Rows<Event> = Rows::default();
    let mut successors: Rows<u32> = Rows::default();
    for state in model.states() {
        labels.push(model.edges(state).map(|(event, _)| event));
        successors.push(model.edges(state).map(|(_, to)| to.index() as u32));
    }
    let classes = number_rows(&labels);
    drop(labels);
    Partition::refine(&classes, &successors)
}
