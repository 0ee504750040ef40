//! The actions that the Rust and TTCN-3 exports declare.
//!
//! An action such as `level(n: 0..65535)` has an instance for each value. A test sends only inputs that the spec takes,
//! and a runtime fails an output that it does not know just as one that the spec never gives. So an export of such a
//! family needs only the instances that the spec uses.

use iots_core::{Action, Alphabet, Event, InputId, Model, OutputId};

use crate::typed::{self, Family, MOST_LISTED};

pub(crate) struct Kept {
    pub(crate) alphabet: Alphabet,
    /// The indices in the spec of the actions in `alphabet`, ascending.
    inputs: Vec<usize>,
    outputs: Vec<usize>,
    /// By its index in the spec: whether an action is on some transition.
    is_taken: Vec<bool>,
    is_given: Vec<bool>,
}

impl Kept {
    pub(crate) fn new(whole: &Alphabet, model: &Model) -> Self {
        let mut is_taken = vec![false; whole.inputs().len()];
        let mut is_given = vec![false; whole.outputs().len()];
        for transition in model.spec().written().transitions() {
            let is_used = match transition.label.event() {
                Some(Event::Input(input)) => is_taken.get_mut(input.index()),
                Some(Event::Output(output)) => is_given.get_mut(output.index()),
                _ => None,
            };
            if let Some(is_used) = is_used {
                *is_used = true;
            }
        }

        let inputs = kept(whole.inputs(), &is_taken);
        let outputs = kept(whole.outputs(), &is_given);
        let chosen = |actions: &[Action], indices: &[usize]| {
            indices.iter().map(|&own| actions[own].clone()).collect()
        };
        Self {
            alphabet: Alphabet::new(
                chosen(whole.inputs(), &inputs),
                chosen(whole.outputs(), &outputs),
            ),
            inputs,
            outputs,
            is_taken,
            is_given,
        }
    }

    /// The position in `alphabet` of an input that the spec takes. The pauses of a timed spec follow the last one.
    pub(crate) fn input(&self, input: InputId) -> usize {
        let pauses_before = input.index().saturating_sub(self.is_taken.len());
        self.inputs.partition_point(|&own| own < input.index()) + pauses_before
    }

    /// The position in `alphabet` of an output that the spec gives.
    pub(crate) fn output(&self, output: OutputId) -> usize {
        self.outputs.partition_point(|&own| own < output.index())
    }

    /// Whether the spec ever gives the output at this position. If not, no test names it.
    pub(crate) fn is_given(&self, position: usize) -> bool {
        self.is_given[self.outputs[position]]
    }
}

fn kept(actions: &[Action], is_used: &[bool]) -> Vec<usize> {
    let mut is_kept = is_used.to_vec();
    for Family { members, .. } in typed::families(actions) {
        // The first always stays, so that the family is declared.
        let is_wide = members.len() > MOST_LISTED;
        let listed = if is_wide { &members[..1] } else { &members };
        for &member in listed {
            is_kept[member] = true;
        }
    }
    (0..actions.len()).filter(|&own| is_kept[own]).collect()
}
