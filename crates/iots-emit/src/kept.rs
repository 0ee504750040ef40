//! The actions that the Rust and TTCN-3 exports declare.
//!
//! An action such as `level(n: 0..65535)` has an instance for each value. A test sends only inputs that the spec takes,
//! and a runtime fails an output that it does not know just as one that the spec never gives. So an export of such a
//! family needs only the instances that the spec uses. Released exports had them all, and an adapter or a port that
//! relies on this gets them all again.

use iots_core::{Action, Alphabet, Event, InputId, Model, OutputId, Signature, Type};
use rustc_hash::FxHashMap;

use crate::typed::{self, Family, MOST_ACTIONS, MOST_LISTED};

/// The most values of a record or a collection that are listed for released code. rustc needs memory for the square of
/// their number, 22 GB for 65,536, so no such code has worked with many more.
const MOST_FLAT: u128 = 16_384;

/// The wide families of which the user's code relies on every instance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Listing {
    None,
    WithParts,
    All,
}

pub(crate) struct Kept {
    pub(crate) alphabet: Alphabet,
    pub(crate) listing: Listing,
    inputs: Places,
    outputs: Places,
}

/// Where the spec's inputs, or its outputs, are among those that are kept.
struct Places {
    /// By its index in the spec: the position of an action that the spec uses.
    positions: Vec<usize>,
    /// By position.
    is_used: Vec<bool>,
}

impl Kept {
    pub(crate) fn new(whole: &Alphabet, model: &Model, listing: Listing) -> Self {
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

        let inputs = kept(whole.inputs(), &is_taken, listing);
        let outputs = kept(whole.outputs(), &is_given, listing);
        Self {
            inputs: Places::new(whole.inputs(), &is_taken, &inputs),
            outputs: Places::new(whole.outputs(), &is_given, &outputs),
            alphabet: Alphabet::new(inputs, outputs),
            listing,
        }
    }

    /// The position in `alphabet` of an input that the spec takes. The pauses of a timed spec follow the last one.
    pub(crate) fn input(&self, input: InputId) -> usize {
        self.inputs.position(input.index())
    }

    /// The position in `alphabet` of an output that the spec gives.
    pub(crate) fn output(&self, output: OutputId) -> usize {
        self.outputs.position(output.index())
    }

    /// Whether the spec ever gives the output at this position. If not, no test names it.
    pub(crate) fn is_given(&self, position: usize) -> bool {
        self.outputs.is_used[position]
    }
}

impl Places {
    fn new(whole: &[Action], is_used: &[bool], kept: &[Action]) -> Self {
        let by_name: FxHashMap<&str, usize> = kept.iter().map(|own| &*own.name).zip(0..).collect();
        let mut places = Self {
            positions: vec![0; whole.len()],
            is_used: vec![false; kept.len()],
        };
        for (index, action) in whole.iter().enumerate() {
            if let Some(&position) = by_name.get(&*action.name) {
                places.positions[index] = position;
                places.is_used[position] = is_used[index];
            }
        }
        places
    }

    fn position(&self, index: usize) -> usize {
        match self.positions.get(index) {
            Some(&position) => position,
            None => self.is_used.len() + index - self.positions.len(),
        }
    }
}

fn kept(actions: &[Action], is_used: &[bool], listing: Listing) -> Vec<Action> {
    // What stands in the place of each action.
    let mut entries: Vec<Vec<Action>> = actions.iter().map(|own| vec![own.clone()]).collect();
    for Family { signature, members } in typed::families(actions) {
        let is_wanted_whole = listing.covers(signature);
        let is_open = members.iter().any(|&member| actions[member].is_open());
        let was_listed = has_wide_type(signature) && !is_open;
        if is_wanted_whole && was_listed {
            members.iter().for_each(|&member| entries[member].clear());
            entries[members[0]] = typed::instances(signature).collect();
        } else if !is_wanted_whole && members.len() > MOST_LISTED {
            // The first always stays, so that the family is declared.
            for &member in members[1..].iter().filter(|&&member| !is_used[member]) {
                entries[member].clear();
            }
        }
    }
    entries.concat()
}

/// Whether it has records or collections, and so many combinations that the spec may have only those that it uses.
fn has_wide_type(signature: &Signature) -> bool {
    let count = typed::combinations(signature);
    parts(signature).next().is_some() && count > MOST_LISTED as u128 && count <= MOST_ACTIONS
}

fn parts(signature: &Signature) -> impl Iterator<Item = &Type> {
    let positions = 0..signature.parameters.len();
    let kinds = positions.filter_map(|position| signature.declared_type(position));
    kinds.filter(|kind| matches!(kind, Type::Parts(_)))
}

impl Listing {
    fn covers(self, signature: &Signature) -> bool {
        let has_parts = parts(signature).next().is_some();
        let is_asked = self == Self::All || (self == Self::WithParts && has_parts);
        is_asked && parts(signature).all(|kind| kind.size() <= MOST_FLAT)
    }
}
