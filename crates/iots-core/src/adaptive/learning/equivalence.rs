//! Looking for a word that the system answers otherwise than a hypothesis does.
//!
//! Most hypotheses are wrong, and probes show that for little planning. Only one that outlasts them gets its suite.

use super::hypothesis::{Hypothesis, StateIndex};
use super::query::Query;
use super::{Halt, Learner, Teacher, Word};
use crate::adaptive::probe::Prober;
use crate::adaptive::{Ending, Next, Planner, Settings};
use crate::model::step::Waiting;
use crate::{Analysis, InputId, Node};

/// The inputs that go to probes, for each sequence of steps that the suite must try from a state. It takes about six.
const PROBING: f64 = 0.07;
/// The most inputs that go to the probes of one hypothesis.
const MOST_PROBING: f64 = 1e6;

impl Learner {
    /// A counterexample, whose last answer differs, or `None` once the hypothesis has passed.
    pub(super) fn test<T: Teacher>(
        &mut self,
        hypothesis: &Hypothesis,
        teacher: &mut T,
    ) -> Result<Option<Word>, Halt<T::Error>> {
        let analysis = hypothesis
            .spec()
            .and_then(Analysis::new)
            .map_err(Halt::NoSuite)?;
        let mut prober = Prober::new(&analysis.reduction.model, Waiting::Check, 1, self.goal.seed);
        let sequences = hypothesis.len() as f64
            * (self.goal.inputs as f64).powf(self.goal.extra_states as f64 + 1.0);
        let mut left = (PROBING * sequences).min(MOST_PROBING);
        while let Some(probe) = (left > 0.0).then(|| prober.probe(&analysis)).flatten() {
            left -= 1.0 + probe.input_symbols() as f64;
            if let Some(word) = self.try_test(hypothesis, &probe.nodes, teacher)? {
                return Ok(Some(word));
            }
        }
        let mut settings = Settings {
            goes_on: self.goal.goes_on,
            seed: self.goal.seed.wrapping_add(1),
            ..Settings::default()
        };
        settings.options.extra_states = self.goal.extra_states;
        let (mut planner, spent_before) = (Planner::new(&analysis, &settings), teacher.spent());
        while let Next::Run(ticket, test) = planner.next_test() {
            if let Some(error) = planner.obstacle().filter(|_| self.bound.is_none()) {
                return Err(Halt::NoSuite(error.clone()));
            } else if let Some(word) = self.try_test(hypothesis, test.nodes(), teacher)? {
                return Ok(Some(word));
            }
            planner.finish(ticket, Ending::Passed);
            planner.note_budget((teacher.spent() - spent_before) / (1.0 - spent_before));
            self.bound = planner.bound().map(|bound| bound.max_input_states);
            teacher.tell(hypothesis.len(), self.bound);

            // A test whose answers are all known never reaches the teacher, who would say that the budget is spent.
            if teacher.spent() >= 1.0 && self.bound.is_some() {
                return Ok(None);
            }
        }
        planner
            .obstacle()
            .filter(|_| self.bound.is_none())
            .map_or(Ok(None), |error| Err(Halt::NoSuite(error.clone())))
    }

    /// Follows a test up to the first answer that differs, and gives the inputs so far if there is one.
    fn try_test<T: Teacher>(
        &mut self,
        hypothesis: &Hypothesis,
        test: &[Node],
        teacher: &mut T,
    ) -> Result<Option<Word>, Halt<T::Error>> {
        let word: Vec<InputId> = test
            .iter()
            .filter_map(|node| {
                if let Node::Send(input, _) = node {
                    Some(*input)
                } else {
                    None
                }
            })
            .collect();
        let (mut query, mut state) = (Query::new(&mut self.tree, teacher), StateIndex::default());
        for (done, &input) in word.iter().enumerate() {
            let (expected, to) = hypothesis.step(state, input);
            if query.step(input)? != expected {
                // The bound is void from now on, even if the teacher stops before the query has ended.
                self.bound = None;
                return query.finish().map(|()| Some(word[..=done].to_vec()));
            }
            state = to;
        }
        query.finish().map(|()| None)
    }
}
