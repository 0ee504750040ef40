//! The flat form of the written spec, which the page's table and its walk are made from.

use iots_core::Spec;

use crate::diagram::chains::Chains;
use crate::diagram::view::View;
use crate::{Error, Options};

/// A timed spec is here with its timers, where the diagram of a suite follows the timed model.
pub(super) struct Flat<'a> {
    pub(super) spec: &'a Spec,
    /// From each named state to the next.
    pub(super) chains: Chains,
    pub(super) view: View,
    /// Whether that view numbers its states and transitions as the diagram does.
    is_drawn: bool,
}

impl<'a> Flat<'a> {
    /// `drawn` is the spec of the diagram.
    pub(super) fn new(drawn: &'a Spec, options: &Options) -> Result<Self, Error> {
        let spec = drawn.written();
        let chains = Chains::whole(spec);
        let view = View::new(spec, &chains, options)?;

        // A flat diagram has a state for each age of a clock, and for each internal step within an answer.
        let is_folded_alike = || {
            let own = Chains::new(spec);
            (spec.states()).all(|state| own.is_inside(state) == chains.is_inside(state))
        };
        let is_drawn = !view.is_flat || (std::ptr::eq(spec, drawn) && is_folded_alike());
        Ok(Self {
            spec,
            chains,
            view,
            is_drawn,
        })
    }

    /// The state of the diagram that shows a flat state.
    pub(super) fn state(&self, index: usize) -> Option<usize> {
        self.on_diagram(self.view.of_state[index])
    }

    /// The transition of the diagram that shows a chain.
    pub(super) fn transition(&self, chain: usize) -> Option<usize> {
        self.on_diagram(self.view.of_chain[chain])
    }

    fn on_diagram(&self, part: Option<usize>) -> Option<usize> {
        if self.is_drawn { part } else { None }
    }
}
