//! What a simulated system says. Where the model leaves a value open, it gives real ones in turn.

use iots_core::{Alphabet, OutputId};

use crate::transport::Fault;
use crate::transport::wire::Wire;

pub(super) struct Voice<'a> {
    alphabet: &'a Alphabet,
    first_turn: u64,
    /// By output: how often it has been given.
    counts: Vec<u64>,
}

impl<'a> Voice<'a> {
    pub(super) fn new(alphabet: &'a Alphabet, first_turn: u64) -> Self {
        Self {
            alphabet,
            first_turn,
            counts: vec![0; alphabet.outputs().len()],
        }
    }

    /// The reply to `observe`.
    pub(super) fn observed(&mut self, output: Option<OutputId>) -> String {
        match output {
            Some(output) => format!("output {}", self.name(output)),
            None => "quiet".to_owned(),
        }
    }

    /// Gives an output on the plain protocol, and says whether the other end was still there.
    pub(super) fn give(&mut self, wire: &mut Wire, output: OutputId) -> Result<bool, Fault> {
        wire.send(format!("{}\n", self.name(output)).as_bytes(), None)
    }

    fn name(&mut self, output: OutputId) -> String {
        let action = &self.alphabet.outputs()[output.index()];
        if !action.is_open() {
            return action.name.clone();
        }
        let count = &mut self.counts[output.index()];
        let turn = self.first_turn.wrapping_add(*count);
        *count += 1;
        action.example(turn).name
    }
}
