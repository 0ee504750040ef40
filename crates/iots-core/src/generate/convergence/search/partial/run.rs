//! One greedy run: it picks a step, applies a word after it, and asks the proof to verify it.

use super::beam::Search;
use super::{MAX_WORK, Partial, Prepared, path};
use crate::generate::convergence::proof::{Evidence, Place, Proof, TreeNode};
use crate::generate::convergence::search::tours::Tours;
use crate::generate::limits::check_size;
use crate::model::machine::{MoveId, State, Step, Word};
use crate::tables::Table;

/// The share of a new test's price that is saved by going on with a test that has stopped behind a step.
const RESUMED_SHARE: f64 = 0.4;

/// The weights of a run's choices. Any values give a complete suite.
#[derive(Clone, Copy, Debug)]
pub(super) struct Weights {
    /// How much it counts for a step that words need it, that its own words are still too long, and that a test has
    /// stopped behind it.
    demand: f64,
    regret: f64,
    resuming: f64,
    /// How much more a test is worth at work that lies deep, and at a state with much work left.
    depth: f64,
    balance: f64,
    /// How much it counts for a word that it ends near work, and that the test cannot go on at once.
    proximity: f64,
    stalling: f64,
    /// What a further word is expected to cost, as a multiple of the price of a new test.
    overhead: f64,
}

impl Weights {
    pub(super) const PLAIN: Self = Self {
        demand: 1.0,
        regret: 0.5,
        resuming: 1.0,
        depth: 0.3,
        balance: 2.0,
        proximity: 0.4,
        stalling: 0.8,
        overhead: 2.0,
    };

    /// A variation in which some weights are drawn anew.
    pub(super) fn varied(mut self, random: &mut fastrand::Rng) -> Self {
        let Self {
            demand,
            regret,
            resuming,
            depth,
            balance,
            proximity,
            stalling,
            overhead,
        } = &mut self;
        let mosts = [2.0, 3.0, 4.0, 1.0, 6.0, 1.2, 2.0, 4.0];
        let weights = [
            demand, regret, resuming, depth, balance, proximity, stalling, overhead,
        ];
        for (weight, most) in weights.into_iter().zip(mosts) {
            if random.u8(..3) == 0 {
                *weight = most * random.f64() * random.f64().sqrt();
            }
        }
        self
    }
}

pub(super) struct Run<'a> {
    prepared: &'a Prepared<'a>,
    weights: Weights,
    tours: Tours<'a>,
    /// The steps that are not verified.
    open: Vec<Step>,
    /// For each state, how much dearer than its ideal its first word was when last asked.
    regrets: Table<State, f64>,
}

impl<'a> Run<'a> {
    pub(super) fn new(prepared: &'a Prepared<'a>, weights: Weights) -> Self {
        let Partial {
            machine,
            rivals,
            family,
            required,
            options,
        } = *prepared.partial;
        let proof = Proof::new(machine, family, Evidence::Responses, 0).against(rivals, required);
        let (tours, regrets) = (
            Tours::new(machine, proof, options),
            Table::filled(machine.len(), 0.0),
        );
        Self {
            prepared,
            weights,
            tours,
            open: machine.frontier().collect(),
            regrets,
        }
    }

    /// `None` if the work or the size passes its limit.
    pub(super) fn finish(mut self) -> Option<Tours<'a>> {
        let Partial {
            machine,
            family,
            options,
            ..
        } = *self.prepared.partial;
        self.tours.set_basis_apart(family, options).ok()?;
        machine.states().for_each(|state| self.revise(state));
        let mut turns = machine.states().cycle();
        while !self.open.is_empty() {
            let work = &self.prepared.work;
            work.set(work.get() + (machine.len() * machine.moves.len()) as u64);
            (work.get() <= MAX_WORK && check_size(self.tours.tree().size(), options).is_ok())
                .then_some(())?;
            let values = self.values();
            let place = self.most_urgent(&values)?;
            let step = self.open[place];
            if let Some(word) = self.tours.proof.missing_word(step) {
                self.tours.apply(step.from, &[step.by], word);
            } else if self.tours.verify(step).is_err() {
                let word = self.next_word(step, &values)?;
                self.tours.apply(step.from, &[step.by], &word);
            }
            if self.tours.verify(step).is_ok() {
                self.open.swap_remove(place);
            }
            if let Some(state) = turns
                .by_ref()
                .take(machine.len())
                .find(|&state| self.regrets[state] > 0.0)
            {
                self.revise(state);
            }
        }
        Some(self.tours)
    }

    fn revise(&mut self, state: State) {
        let Partial { rivals, family, .. } = *self.prepared.partial;
        let search = Search {
            tree: Some(self.tours.tree()),
            ..self.prepared.search(&|_, _| 0.0)
        };
        let best = search.best(state, &rivals[state], &[], &family.words[state]);
        self.regrets[state] = best.map_or(0.0, |(price, _)| {
            (price - self.prepared.ideal[state]).max(0.0)
        });
    }

    /// What a test is worth in each state that has open steps: about the way there that it saves.
    fn values(&self) -> Table<State, Option<f64>> {
        let (machine, weights) = (self.prepared.partial.machine, self.weights);
        let mut left: Table<State, u32> = Table::filled(machine.len(), 0);
        self.open.iter().for_each(|step| left[step.from] += 1);
        let (most, mean) = (
            f64::from(left.iter().copied().max().unwrap_or(1)),
            self.prepared.overhead - 1.0,
        );
        let value = |(state, &left): (State, &u32)| {
            let own = f64::from(machine.depths[state]) + f64::from(self.tours.reset_cost);
            (left > 0).then(|| {
                mean + weights.depth * (own - mean)
                    + weights.balance * (f64::from(left) / most - 1.0)
            })
        };
        left.entries().map(value).collect()
    }

    /// The place in `open` of the step to work on.
    fn most_urgent(&self, values: &Table<State, Option<f64>>) -> Option<usize> {
        let (machine, tree, weights) = (
            self.prepared.partial.machine,
            self.tours.tree(),
            self.weights,
        );
        // The verified steps from the nearest idle test to each state.
        let mut distances: Table<State, Option<u32>> = machine
            .states()
            .map(|own| tree.idle_test(own).map(|_| 0))
            .collect();
        let mut found: Vec<(State, u32)> = distances
            .entries()
            .filter_map(|(own, &at)| Some((own, at?)))
            .collect();
        let mut next = 0;
        while let Some(&(from, distance)) = found.get(next) {
            for (by, to) in machine.steps(from) {
                if distances[to].is_none() && tree.is_verified(Step { from, by }) {
                    distances[to] = Some(distance + 1);
                    found.push((to, distance + 1));
                }
            }
            next += 1;
        }
        let urgency = |&step: &Step| {
            let beats_reset =
                |&own: &u32| own < machine.depths[step.from].saturating_add(self.tours.reset_cost);
            let saving = distances[step.from]
                .filter(beats_reset)
                .zip(values[step.from]);
            let is_begun = tree.child(Some(step.from.into()), step.by).is_some();
            saving.map_or(0.0, |(distance, value)| {
                weights.balance + value - f64::from(distance)
            }) + weights.demand * self.prepared.demand[machine.step_id(step)]
                + if is_begun { weights.resuming } else { 0.0 }
                - weights.regret * self.regrets[machine.target(step)]
        };
        self.open
            .iter()
            .map(urgency)
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(place, _)| place)
    }

    fn end(&self, step: Step) -> Place {
        self.tours.proof.place(step.from, &[step.by])
    }

    /// The best word against the rivals that are left after a step: for a test that is led there, or for one that has
    /// stopped behind it.
    fn next_word(&self, step: Step, values: &Table<State, Option<f64>>) -> Option<Word> {
        const SWEEPS: usize = 3;
        let (
            Partial {
                machine,
                rivals,
                family,
                ..
            },
            weights,
        ) = (*self.prepared.partial, self.weights);
        let (tree, end) = (self.tours.tree(), self.end(step));
        let rivals: Vec<State> = rivals[end.state]
            .iter()
            .copied()
            .filter(|&rival| !tree.are_apart(end, rival.into()))
            .collect();
        if rivals.is_empty() {
            return Some(Word::new());
        }
        let mut worth: Table<State, f64> = values
            .iter()
            .map(|value| value.unwrap_or(0.0).max(0.0))
            .collect();
        for state in (0..SWEEPS).flat_map(|_| machine.states().rev()) {
            worth[state] = machine
                .steps(state)
                .map(|(_, to)| worth[to] - 1.0)
                .fold(worth[state], f64::max);
        }
        let bonus = |word: &[MoveId], at: State| {
            let stalls =
                path(machine, end.state, word).any(|own| own != step && !tree.is_verified(own));
            weights.proximity * worth[at] - if stalls { weights.stalling } else { 0.0 }
        };
        let arrival = 1.0 + f64::from(machine.depths[step.from]) + f64::from(self.tours.reset_cost);
        let search = Search {
            tree: Some(tree),
            overhead: weights.overhead * arrival,
            ..self.prepared.search(&bonus)
        };
        let best =
            |start: &[MoveId]| search.best(end.state, &rivals, start, &family.words[end.state]);
        let resumed = self
            .stopped_tests(end.node)
            .into_iter()
            .filter_map(|start| {
                best(&start).map(|(price, word)| {
                    (price - start.len() as f64 - RESUMED_SHARE * arrival, word)
                })
            });
        best(&[])
            .into_iter()
            .chain(resumed)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, word)| word)
    }

    /// The words from a node to some of the tests that have stopped behind it.
    fn stopped_tests(&self, node: Option<TreeNode>) -> Vec<Word> {
        const MOST: usize = 4;
        let (tree, mut pending, mut words) =
            (self.tours.tree(), vec![(node, Word::new())], Vec::new());
        while let Some((node, word)) = pending.pop().filter(|_| words.len() < MOST) {
            pending.extend(
                tree.children(node)
                    .map(|(by, child)| (Some(child), [&word[..], &[by]].concat())),
            );
            words.extend(tree.test_at(node).map(|_| word));
        }
        words
    }
}
