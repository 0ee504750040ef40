//! What all the executions of a run share.

use iots_core::{OutputId, Suite, Test};
use iots_verdict::{self as kernel, Knowledge, Link, Output};

use super::remote::Remote;
use crate::target::{Codec, Setup};
use crate::timing::Limits;

pub(crate) struct Context<'a> {
    pub(crate) suite: &'a Suite,
    pub(crate) limits: &'a Limits,
    pub(crate) kernel: kernel::Context<'a>,
    /// The exported test that is being served, if one is.
    pub(crate) remote: Option<&'a Remote<'a>>,
}

impl<'a> Context<'a> {
    /// For a system in this process, which acts only when it is called.
    pub(crate) fn in_process(suite: &'a Suite, limits: &'a Limits, known: Knowledge<'a>) -> Self {
        let mut kernel = kernel::Context::new(known, limits.for_kernel(), Link::Lockstep);
        kernel.waits_matter = suite.covers_silent_timeouts();
        if let Some(model) = suite.model() {
            let (outputs, soonest) = model.spec().written().timer_outputs();
            let entry = |output: OutputId| (Output(output.index()), soonest);
            kernel.timer_outputs = outputs.into_iter().map(entry).collect();
        }
        Self {
            suite,
            limits,
            kernel,
            remote: None,
        }
    }

    /// Where the moves of a test come from, unless they are its own.
    pub(crate) fn remote_for(&self, test: &Test) -> Option<&'a Remote<'a>> {
        if Remote::is_stand_in(test) {
            self.remote
        } else {
            None
        }
    }

    /// The same for a process or a server.
    pub(crate) fn connected(mut self, setup: &Setup, codec: &Codec<'_>) -> Self {
        if setup.lockstep {
            return self;
        }
        let output = |output: OutputId| Output(output.index());
        self.kernel.link = Link::Free;
        if let Some(first) = codec.decoders().first() {
            self.kernel.closing_outputs = first.closing_outputs().map(output).collect();
        }
        if !setup.has_one_connection() {
            for decoder in codec.decoders() {
                let carried = decoder.outputs().into_iter().map(output).collect();
                self.kernel.channels.push(carried);
            }
        }
        self
    }
}
