//! A test suite.

pub(crate) mod body;
pub mod certificate;
pub(crate) mod extras;
pub(crate) mod guarantee;
pub(crate) mod names;
mod script;
pub(crate) mod test;

use std::sync::Arc;

use certificate::Certificate;

use crate::{Alphabet, Error, Event, Guarantee, InputId, Model, Test};

/// A finite set of tests. Generated tests are kept in a compact form and made on demand.
#[derive(Clone, Debug)]
pub struct Suite {
    name: String,
    alphabet: Alphabet,
    model: Option<Arc<Model>>,
    guarantee: Guarantee,
    tests: Arc<dyn Tests>,
}

/// The storage behind a suite.
pub(crate) trait Tests: std::fmt::Debug + Send + Sync {
    fn len(&self) -> usize;

    /// The test at `index < len`.
    fn test(&self, index: usize) -> Test;

    /// As `test`, without the cost of a name.
    fn unnamed_test(&self, index: usize) -> Test {
        self.test(index)
    }

    fn input_symbols(&self) -> u64 {
        (0..self.len())
            .map(|index| self.test(index).input_symbols() as u64)
            .sum()
    }

    fn certificate(&self) -> Option<Certificate> {
        None
    }

    /// Whether each test is determined by its inputs.
    fn are_sequences(&self) -> bool {
        false
    }

    /// Appends the inputs of a test, if `are_sequences`.
    fn inputs(&self, _index: usize, _into: &mut Vec<InputId>) {}
}

impl Tests for Vec<Test> {
    fn len(&self) -> usize {
        Vec::len(self)
    }

    fn test(&self, index: usize) -> Test {
        self[index].clone()
    }
}

impl Suite {
    /// A suite of stored tests, with the model that they were made from if it is known. It is
    /// [`Error::Malformed`] if a test or the model does not fit the alphabet. The guarantee is taken on trust.
    pub fn from_tests(
        name: impl Into<String>,
        alphabet: Alphabet,
        model: Option<Arc<Model>>,
        guarantee: Guarantee,
        tests: Vec<Test>,
    ) -> Result<Self, Error> {
        if model
            .as_ref()
            .is_some_and(|model| *model.alphabet() != alphabet)
        {
            return Err(Error::Malformed(
                "the suite and its spec have different actions".to_owned(),
            ));
        }
        let known = |event: Event| match event {
            Event::Input(input) => input.index() < alphabet.inputs().len(),
            Event::Output(output) => output.index() < alphabet.outputs().len(),
            Event::Quiet => true,
        };
        if let Some(test) = tests.iter().find(|test| {
            !test
                .nodes
                .iter()
                .flat_map(|node| node.edges())
                .all(|(event, _)| known(event))
        }) {
            return Err(Error::Malformed(format!(
                "test `{}` uses an action that does not exist",
                test.name
            )));
        }
        Ok(Self {
            name: name.into(),
            alphabet,
            model,
            guarantee,
            tests: Arc::new(tests),
        })
    }

    pub(crate) fn generated(
        model: &Arc<Model>,
        guarantee: Guarantee,
        tests: Arc<dyn Tests>,
    ) -> Self {
        let name = model.spec().name().to_owned();
        Self {
            name,
            alphabet: model.alphabet().clone(),
            model: Some(Arc::clone(model)),
            guarantee,
            tests,
        }
    }

    pub(crate) fn unnamed_test(&self, index: usize) -> Test {
        self.tests.unnamed_test(index)
    }

    /// The spec's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The inputs and outputs.
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// The actions that the system has: the alphabet without its [pauses](crate::Spec::pause). The ids are the same.
    pub fn system_alphabet(&self) -> &Alphabet {
        self.model()
            .map_or(&self.alphabet, |model| model.spec().written().alphabet())
    }

    /// The determinised spec. A stored suite may come without it.
    pub fn model(&self) -> Option<&Arc<Model>> {
        self.model.as_ref()
    }

    /// What passing shows.
    pub fn guarantee(&self) -> Guarantee {
        self.guarantee
    }

    /// Whether the guarantee covers an implementation that changes state while it is quiet. Waiting is then a step
    /// like any other, and no wait of a test may be left out. It is false for a suite without its model.
    pub fn covers_silent_timeouts(&self) -> bool {
        !self.guarantee.waives_silent_timeouts
            && self
                .model()
                .is_some_and(|model| model.spec().has_internal_steps())
    }

    /// Where a checker will find the evidence for the guarantee. Only a generated suite has it.
    #[doc(hidden)]
    pub fn certificate(&self) -> Option<Certificate> {
        self.tests.certificate()
    }

    /// The number of tests.
    pub fn len(&self) -> usize {
        self.tests.len()
    }

    /// Whether there is no test. A generated suite has at least one.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One test.
    pub fn test(&self, index: usize) -> Option<Test> {
        (index < self.len()).then(|| self.tests.test(index))
    }

    /// All tests, made one at a time.
    pub fn tests(&self) -> impl ExactSizeIterator<Item = Test> {
        (0..self.len()).map(|index| self.tests.test(index))
    }

    /// The sum over the tests of the most inputs on any one path.
    pub fn input_symbols(&self) -> u64 {
        self.tests.input_symbols()
    }

    /// The inputs of each test, if they determine it: the suite was generated from a spec without
    /// output choices, quasi-stable states or internal steps. The tester waits for quiescence after each input.
    pub fn input_sequences(&self) -> Option<impl ExactSizeIterator<Item = Vec<InputId>>> {
        self.tests.are_sequences().then(|| {
            (0..self.len()).map(|index| {
                let mut inputs = Vec::with_capacity(64);
                self.tests.inputs(index, &mut inputs);
                inputs
            })
        })
    }
}
