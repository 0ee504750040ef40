//! Everything that is known about a spec before a suite is built.
#![allow(unused, clippy::todo)]

use std::sync::Arc;

use crate::{Error, Finding, Model, Node, Options, Spec, StateId, Suite, Test};

/// A spec's model, with how each state is reached and told apart.
#[derive(Debug)]
pub struct Analysis {
    model: Arc<Model>,
}

/// An adaptive experiment that tells two states apart. Node 0 is its start, and edges lead to later nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Separator {
    /// The nodes. An observation that neither state allows is not listed.
    pub nodes: Vec<Node>,
    /// At each node, where the first and the second state have got to. At a [`Node::Pass`] exactly one
    /// is left: the experiment has shown that the other was not the start.
    pub states: Vec<(Option<StateId>, Option<StateId>)>,
}

impl Analysis {
    /// Determinises, reduces and analyses a spec.
    pub fn new(spec: impl Into<Arc<Spec>>) -> Result<Self, Error> {
        Ok(Self { model: Arc::new(Model::of_spec(spec)?) })
    }

    /// The determinised spec.
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// One input state of each class of equivalent ones: the *k* states that the guarantee counts.
    pub fn input_states(&self) -> Vec<StateId> {
        self.model.input_states().collect()
    }

    /// Where the spec leaves the paper's class. There are at most 20 findings of a kind.
    pub fn findings(&self) -> Vec<Finding> {
        Vec::new()
    }

    /// The preamble of an input state, if it is certainly reachable. It passes on reaching the state.
    pub fn preamble(&self, state: StateId) -> Option<Test> {
        None
    }

    /// The separator of two states, unless they are compatible.
    pub fn separator(&self, first: StateId, second: StateId) -> Option<Separator> {
        None
    }

    /// Builds the suite. `progress` is told now and then how much of how much is done.
    pub fn suite_with_progress(&self, options: &Options, progress: &(dyn Fn(u64, u64) + Sync)) -> Result<Suite, Error> {
        Err(Error::Malformed("suite generation has not landed yet".to_owned()))
    }

    /// Builds the suite.
    pub fn suite(&self, options: &Options) -> Result<Suite, Error> {
        self.suite_with_progress(options, &|_, _| ())
    }
}
