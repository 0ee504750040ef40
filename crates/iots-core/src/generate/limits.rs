//! The limits on a suite, and saying why one was passed.

use super::Job;
use crate::identify::Identifiers;
use crate::wording::count;
use crate::{Error, Options};

/// Why a construction made no suite.
#[derive(Clone, Copy, Debug)]
pub(super) enum Excess {
    /// The suite would have at least this many steps.
    Size(u64),
    Work,
    /// A search ended without a proof, which only a bug can cause.
    Unproved,
}

impl Excess {
    pub(super) fn error(self, options: &Options, cause: String) -> Error {
        match self {
            Self::Size(estimate) => Error::SuiteTooLarge {
                limit: options.max_size,
                estimate,
                cause,
            },
            Self::Work => Error::PlanTooLarge { cause },
            Self::Unproved => Error::Unproved,
        }
    }
}

pub(super) fn check_size(size: u64, options: &Options) -> Result<(), Excess> {
    if size > options.max_size {
        Err(Excess::Size(size))
    } else {
        Ok(())
    }
}

impl Job<'_> {
    /// The error for a suite that must try every sequence of `depth` steps.
    pub(super) fn too_large(
        &self,
        excess: Excess,
        depth: usize,
        identifiers: Option<&Identifiers>,
    ) -> Error {
        let (model, options) = (self.model(), self.options);
        let mut causes = Vec::new();
        if options.extra_states > 0 {
            causes.push(format!(
                "an implementation may have {}",
                count(options.extra_states, "extra state")
            ));
        }
        let mut avoidable = model
            .input_states()
            .filter(|state| !self.analysis.certain()[state.index()]);
        if let Some(first) = avoidable.next().filter(|_| self.relaxed.is_none()) {
            let (states, name) = (
                count(1 + avoidable.count(), "input state"),
                model.state_name(first),
            );
            causes.push(format!(
                "an implementation can avoid {states} (such as `{name}`)"
            ));
        }
        if let Some(identifiers) = identifiers.filter(|identifiers| !identifiers.separate_all()) {
            let unseparated = identifiers.unseparated.iter().flatten().count();
            causes.push(match self.compatible_pair(identifiers) {
                Some(pair) => format!("{unseparated} input states cannot all be told apart{pair}"),
                None => format!(
                    "telling {unseparated} input states apart takes more work than the limit allows"
                ),
            });
        }
        let cause = if causes.is_empty() {
            let states = count(self.guarantee.input_states, "input state");
            format!("the spec has {states}, with long ways to reach them or to tell them apart")
        } else {
            let (causes, steps) = (causes.join(", and "), count(depth, "step"));
            format!("{causes}, so every sequence of {steps} or more must be tried from each state")
        };
        excess.error(options, cause)
    }

    /// The error for identifiers whose search passed its limit.
    pub(super) fn inseparable(&self, identifiers: &Identifiers) -> Error {
        let known = self.compatible_pair(identifiers).unwrap_or_default();
        let states = count(self.guarantee.input_states, "input state");
        Error::PlanTooLarge {
            cause: format!(
                "too many of its {states} cannot be told apart, or only by very long tests{known}"
            ),
        }
    }

    /// An aside that names two compatible states.
    fn compatible_pair(&self, identifiers: &Identifiers) -> Option<String> {
        let [first, second] = <[_; 2]>::from(*identifiers.compatible.first()?)
            .map(|own| self.model().state_name(own));
        Some(format!(" (`{first}` and `{second}` are compatible)"))
    }
}
