//! Soundness under the worst timing: a conforming system behind two queues, scheduled at random.

use std::collections::VecDeque;
use std::sync::Arc;

use fastrand::Rng;
use iots_core::{
    Action, Alphabet, Analysis, Event, InputId, Label, Model, Observation, Options, OutputId,
    SpecBuilder, StateId, Suite,
};

use crate::Timing;
use crate::engine::ending::Ending;
use crate::engine::execution::{Context, Pace};
use crate::engine::race::Excuse;
use crate::engine::tester::{Subject, Tester};
use crate::timing::Limits;
use crate::transport::{Fault, Heard, Seen, Transport, Wait};

/// Behaves as the model does, is not input-eager, and does anything after an unspecified input. A short wait may
/// end before it has moved at all.
struct Queued {
    model: Arc<Model>,
    random: Rng,
    /// `None` after an unspecified input.
    state: Option<StateId>,
    inputs: VecDeque<InputId>,
    outputs: VecDeque<OutputId>,
}

impl Queued {
    /// Makes one move, and says whether it was to fall quiet with nothing left to take.
    fn step(&mut self) -> bool {
        let Some(state) = self.state else {
            self.outputs.extend(
                self.random
                    .bool()
                    .then(|| OutputId::new(self.random.usize(..2))),
            );
            return self.random.bool();
        };
        if self.random.bool()
            && let Some(input) = self.inputs.pop_front()
        {
            self.state = self.model.step(state, Event::Input(input));
            return false;
        }
        match *self.random.choice(self.model.observations(state)).unwrap() {
            (Observation::Output(output), next) => {
                self.outputs.push_back(output);
                self.state = Some(next);
                false
            }
            (Observation::Quiet, _) if !self.inputs.is_empty() => false,
            (Observation::Quiet, next) => {
                self.state = Some(next);
                true
            }
        }
    }

    fn drift(&mut self) {
        while self.random.u8(..3) == 0 {
            self.step();
        }
    }
}

impl Transport for Queued {
    fn is_timed(&self) -> bool {
        true
    }

    fn reset(&mut self, _round: u64) -> Result<(), Fault> {
        (self.state, self.inputs, self.outputs) =
            (Some(self.model.initial()), VecDeque::new(), VecDeque::new());
        Ok(())
    }

    fn send(&mut self, input: InputId) -> Result<bool, Fault> {
        self.drift();
        self.inputs.push_back(input);
        Ok(true)
    }

    fn waiting(&mut self) -> Result<Option<Heard>, Fault> {
        self.drift();
        let has_arrived = self.random.bool();
        Ok(has_arrived
            .then(|| self.outputs.pop_front())
            .flatten()
            .map(|output| Heard::Seen(Seen::output(output))))
    }

    fn observe(&mut self, wait: Wait) -> Result<Heard, Fault> {
        if !wait.is_long && self.random.u8(..4) == 0 {
            return Ok(Heard::Seen(Seen::QUIET));
        }
        self.drift();
        while self.outputs.is_empty() && !self.step() {}
        Ok(Heard::Seen(
            self.outputs.pop_front().map_or(Seen::QUIET, Seen::output),
        ))
    }
}

fn random_suite(random: &mut Rng, has_tau: bool) -> Option<Suite> {
    let mut builder = SpecBuilder::new("Random");
    let states: Vec<_> = (0..random.usize(2..5))
        .map(|index| builder.state(Some(&format!("s{index}")), 0))
        .collect();
    let inputs = [0, 0, 1].map(|input| Label::Input(InputId::new(input)));
    for &from in &states {
        let output = |random: &mut Rng| Label::Output(OutputId::new(random.usize(..2)));
        let unprompted = [
            (output(random), 2),
            (Label::Tau, if has_tau { 2 } else { 0 }),
        ];
        for (label, odds) in inputs.into_iter().zip([5, 1, 5]).chain(unprompted) {
            if random.u8(..6) < odds {
                let mut chain = (from, label);
                while random.u8(..5) < 2 {
                    let middle = builder.state(None, 0);
                    builder.transition(chain.0, chain.1, middle, 0);
                    chain = (middle, output(random));
                }
                builder.transition(chain.0, chain.1, *random.choice(&states).unwrap(), 0);
            }
        }
    }
    let alphabet = Alphabet::new(
        ["a", "b"].map(Action::plain).into(),
        ["x", "y"].map(Action::plain).into(),
    );
    let mut options = Options::default();
    options.max_size = 1000;
    Analysis::new(builder.build(alphabet, states[0]).unwrap())
        .ok()?
        .suite(&options)
        .ok()
}

/// Asserts that no execution fails, and counts the passes and the excuses.
fn tally(has_model: bool) -> (usize, Vec<Excuse>) {
    let (mut passes, mut excuses) = (0, Vec::new());
    for seed in 0..600 {
        let mut random = Rng::with_seed(seed);
        let Some(mut suite) = random_suite(&mut random, has_model && seed % 2 == 0) else {
            continue;
        };
        let model = Arc::clone(suite.model().unwrap());
        if !has_model {
            let tests = suite.tests().collect();
            suite = Suite::from_tests(
                "Blind",
                suite.alphabet().clone(),
                None,
                suite.guarantee(),
                tests,
            )
            .unwrap();
        }
        let limits = Limits::new(&Timing::default(), &Timing::default(), &suite).unwrap();
        let context = Context::new(&suite, &limits);
        let system = Queued {
            model,
            random,
            state: None,
            inputs: VecDeque::new(),
            outputs: VecDeque::new(),
        };
        let mut tester = Tester::new(&context, Subject::Live(Box::new(system)));
        for test in suite.tests().take(20) {
            for round in 0..10 {
                match tester.settle(&test, round, Pace::Brisk, 0).ending {
                    Ending::Pass => passes += 1,
                    Ending::Race(excuse, _) => excuses.push(excuse),
                    ending => panic!("seed {seed}, test {}: {ending:?}", test.name()),
                }
            }
        }
    }
    (passes, excuses)
}

#[test]
fn a_conforming_system_never_fails_however_messages_cross() {
    let (passes, excuses) = tally(true);
    let count = |wanted: Excuse| excuses.iter().filter(|&&excuse| excuse == wanted).count();
    assert!(
        passes > 1000 && count(Excuse::Crossing) > 1000 && count(Excuse::Unspecified) > 100,
        "{passes}"
    );
}

#[test]
fn nor_does_it_fail_a_suite_that_lacks_its_model() {
    let (passes, excuses) = tally(false);
    assert!(
        passes > 1000 && excuses.contains(&Excuse::Unknown),
        "{passes}"
    );
}
