//! What a simulated system says. Where the model leaves a value open, it gives real ones in turn.

use iots_core::Action;
use rustc_hash::FxHashMap;

use crate::transport::Fault;
use crate::transport::wire::Wire;

pub(super) struct Voice {
    first_turn: u64,
    /// By the name of an open output: how often it has been given.
    counts: FxHashMap<String, u64>,
}

impl Voice {
    pub(super) fn new(first_turn: u64) -> Self {
        Self {
            first_turn,
            counts: FxHashMap::default(),
        }
    }

    /// The reply to `observe`.
    pub(super) fn observed(&mut self, output: Option<&Action>) -> String {
        match output {
            Some(output) => format!("output {}", self.name(output)),
            None => "quiet".to_owned(),
        }
    }

    /// Gives an output on the plain protocol, and says whether the other end was still there.
    pub(super) fn give(&mut self, wire: &mut Wire, output: &Action) -> Result<bool, Fault> {
        wire.send(format!("{}\n", self.name(output)).as_bytes(), None)
    }

    fn name(&mut self, action: &Action) -> String {
        if !action.is_open() {
            return action.name.clone();
        }
        let count = self.counts.entry(action.name.clone()).or_default();
        let turn = self.first_turn.wrapping_add(*count);
        *count += 1;
        action.example(turn).name
    }
}
