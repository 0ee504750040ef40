//! Deciding ioco between two models, by a breadth-first search of their product.

use crate::tables::Search;
use crate::{Error, Event, Implementation, InputId, Model, Observation, StateId};

/// The most pairs of states that one check visits.
const MAX_PAIRS: usize = 10_000_000;

/// Whether an implementation conforms to a spec. Traces are in the spec's alphabet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Conformance {
    /// After each trace of the spec, the implementation does only what the spec allows.
    #[non_exhaustive]
    Conforms {
        /// A shortest trace after which the implementation does not take an input that the spec offers.
        /// ioco assumes that there is none, and says nothing of what would follow that input.
        refusal: Option<(Vec<Event>, InputId)>,
    },
    /// It does not conform. This is a shortest counterexample.
    #[non_exhaustive]
    Differs {
        /// A trace of both.
        trace: Vec<Event>,
        /// The state of the spec after it.
        state: StateId,
        /// What the implementation may then do and the spec does not allow, in the implementation's alphabet.
        seen: Observation,
    },
}

impl Implementation<'_> {
    /// Decides uioco against a model from [`Model::of_spec`], and ioco against one from
    /// [`Model::of_implementation`]. The implementation must have been matched with its alphabet.
    pub fn conformance(&self, spec: &Model) -> Result<Conformance, Error> {
        self.conformance_from(self.model.initial(), spec, spec.initial())
    }

    pub(crate) fn conformance_from(
        &self,
        own: StateId,
        spec: &Model,
        state: StateId,
    ) -> Result<Conformance, Error> {
        let mut search = Search::from((own, state));
        let mut refusal: Option<(Vec<Event>, InputId)> = None;
        while let Some((own, state)) = search.advance() {
            for &(seen, own_next) in self.observations(own).iter() {
                let event = self.as_seen(seen).map(Event::from);
                match event.and_then(|event| Some((event, spec.step(state, event)?))) {
                    Some((event, next)) => search.reach(event, (own_next, next)),
                    None => {
                        return Ok(Conformance::Differs {
                            trace: search.trace(),
                            state,
                            seen,
                        });
                    }
                }
            }
            for &(input, next) in spec.inputs(state) {
                match self.take(own, input) {
                    Some(own_next) => search.reach(Event::Input(input), (own_next, next)),
                    None => refusal = refusal.or_else(|| Some((search.trace(), input))),
                }
            }
            if search.len() > MAX_PAIRS {
                return Err(Error::TooManyPairs {
                    limit: MAX_PAIRS as u64,
                });
            }
        }
        Ok(Conformance::Conforms { refusal })
    }
}

impl Model {
    /// The paper's reduction: whether the model conforms to itself when started in `state` and in `of`.
    pub fn is_reduction(&self, state: StateId, of: StateId) -> Result<bool, Error> {
        let conformance =
            Implementation::with_own_alphabet(self).conformance_from(state, self, of)?;
        Ok(matches!(conformance, Conformance::Conforms { .. }))
    }
}
