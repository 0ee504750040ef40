//! Bringing the failures that exploring has found into the report of the suite.

use iots_core::{Action, Event, InputId, Model, Node, Observation, OutputId, StateId, Suite, Test};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Report;
use crate::engine::source::TestId;

/// The ids that the actions of one alphabet have in another, by their names.
struct Renaming {
    inputs: Vec<Option<InputId>>,
    outputs: Vec<Option<OutputId>>,
}

/// Adds the failed tests after the suite's, and gives their number. If they have other values, the report takes on
/// their model, so that all its events are of one alphabet.
pub(super) fn failures(found: Report, report: &mut Report) -> usize {
    if found.suite.alphabet() != report.suite.alphabet() {
        move_to(&found.suite, report);
    }

    let mut positions: FxHashMap<usize, usize> = FxHashMap::default();
    for (position, mut result) in found.results.into_iter().enumerate() {
        if result.failure().is_some() {
            result.id = TestId(report.suite.len() + positions.len());
            result.is_extra = true;
            positions.insert(position, report.results.len());
            report.selected.push(result.id);
            report.results.push(result);
        }
    }
    for mut cause in found.causes {
        let tests = cause.tests.iter().filter_map(|own| positions.get(own));
        cause.tests = tests.copied().collect();
        report.causes.push(cause);
    }
    report.assessment = Default::default();
    positions.len()
}

/// Puts the report of a suite that has passed in the terms of a model with more values.
fn move_to(wider: &Suite, report: &mut Report) {
    let from = report.suite.alphabet();
    let to = wider.alphabet();
    let renaming = Renaming {
        inputs: namesakes(from.inputs(), to.inputs(), InputId::new),
        outputs: namesakes(from.outputs(), to.outputs(), OutputId::new),
    };
    if let Some((own, model)) = report.suite.model().zip(wider.model()) {
        report.tally.covered = renaming.edges(&report.tally.covered, own, model);
    }
    for result in &mut report.results {
        for choices in [Some(&mut result.trial.unseen), result.trial.taken.as_mut()]
            .into_iter()
            .flatten()
        {
            let renamed = choices
                .iter()
                .filter_map(|&(node, seen)| Some((node, renaming.observation(seen)?)));
            *choices = renamed.collect();
            choices.sort_unstable();
        }
    }

    // These only qualify a pass.
    report.tally.first_set_aside.clear();
    if let Some(earned) = &mut report.earned {
        earned.unreached.clear();
    }

    let tests = report
        .suite
        .tests()
        .map(|test| renaming.test(test))
        .collect();
    let model = wider.model().cloned();
    let guarantee = report.suite.guarantee();
    let suite = Suite::from_tests(wider.name(), to.clone(), model, guarantee, tests);
    report.suite = suite.unwrap_or_else(|_| wider.clone());
}

fn namesakes<T>(from: &[Action], to: &[Action], id: fn(usize) -> T) -> Vec<Option<T>> {
    let places: FxHashMap<&str, usize> = to.iter().map(|own| own.name.as_str()).zip(0..).collect();
    let place = |action: &Action| places.get(action.name.as_str()).map(|&own| id(own));
    from.iter().map(place).collect()
}

impl Renaming {
    fn observation(&self, seen: Observation) -> Option<Observation> {
        match seen {
            Observation::Output(output) => self.outputs[output.index()].map(Observation::Output),
            Observation::Quiet => Some(seen),
        }
    }

    fn event(&self, event: Event) -> Option<Event> {
        match event {
            Event::Input(input) => self.inputs[input.index()].map(Event::Input),
            _ => self.observation(event.observation()?).map(Event::from),
        }
    }

    /// It ends where an action has no namesake, as a pause may not.
    fn test(&self, test: Test) -> Test {
        let renamed = |node: &Node| match node {
            &Node::Send(input, next) => Some(Node::Send(self.inputs[input.index()]?, next)),
            Node::Observe(allowed) => {
                let branches = allowed
                    .iter()
                    .map(|&(seen, next)| Some((self.observation(seen)?, next)));
                branches.collect::<Option<_>>().map(Node::Observe)
            }
            Node::Pass => None,
        };
        let nodes = test
            .nodes()
            .iter()
            .map(|node| renamed(node).unwrap_or(Node::Pass));
        let nodes = nodes.zip(test.phases().iter().copied()).collect();
        Test::new(test.name(), test.purpose(), nodes).unwrap_or(test)
    }

    /// The edges that the same traces take in another model.
    fn edges(
        &self,
        covered: &FxHashSet<(StateId, Event)>,
        from: &Model,
        to: &Model,
    ) -> FxHashSet<(StateId, Event)> {
        let mut edges = FxHashSet::default();
        let mut pending = vec![(from.initial(), to.initial())];
        while let Some((state, image)) = pending.pop() {
            for (event, next) in from.edges(state) {
                if covered.contains(&(state, event))
                    && let Some(renamed) = self.event(event)
                    && let Some(next_image) = to.step(image, renamed)
                    && edges.insert((image, renamed))
                {
                    pending.push((next, next_image));
                }
            }
        }
        edges
    }
}
