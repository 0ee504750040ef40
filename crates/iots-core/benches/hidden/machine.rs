//! A complete Mealy machine as a table, and faults behind hidden states.

use std::collections::HashSet;
use std::fmt::Write;

use fastrand::Rng;
use iots_core::{Model, Observation, StateId};

/// An output and a target.
type Transition = (usize, usize);

/// The initial state is 0.
#[derive(Clone)]
pub struct Machine {
    pub inputs: usize,
    outputs: usize,
    rows: Vec<Vec<Transition>>,
}

impl Machine {
    /// `None` unless each input is answered by one output everywhere.
    pub fn of(model: &Model) -> Option<Self> {
        let (inputs, states) = (
            model.alphabet().inputs().len(),
            model.input_states().collect::<Vec<StateId>>(),
        );
        let transition = |answering: StateId| match *model.observations(answering) {
            [(Observation::Output(output), to)] => {
                Some((output.index(), states.binary_search(&to).ok()?))
            }
            _ => None,
        };
        let row = |&state: &StateId| {
            model
                .inputs(state)
                .iter()
                .map(|&(_, to)| transition(to))
                .collect()
        };
        let rows: Vec<Vec<Transition>> = states.iter().map(row).collect::<Option<_>>()?;
        let is_complete =
            states.first() == Some(&model.initial()) && rows.iter().all(|row| row.len() == inputs);
        is_complete.then_some(Self {
            inputs,
            outputs: model.alphabet().outputs().len(),
            rows,
        })
    }

    /// A machine in which a random word, from a random state, leads through so many copies of states. One transition
    /// of the last has a wrong output or a wrong target. If a copy `keeps_loops`,
    /// inputs which change nothing may come in between.
    pub fn with_fault(&self, hidden: usize, keeps_loops: bool, random: &mut Rng) -> Self {
        loop {
            let (mut faulty, mut at) = (self.clone(), random.usize(..self.rows.len()));
            let mut original = at;
            for _ in 0..hidden {
                let (input, copy) = (random.usize(..self.inputs), faulty.rows.len());
                original = self.rows[original][input].1;
                let own = |&(output, to): &Transition| {
                    (
                        output,
                        if keeps_loops && to == original {
                            copy
                        } else {
                            to
                        },
                    )
                };
                faulty
                    .rows
                    .push(self.rows[original].iter().map(own).collect());
                (faulty.rows[at][input].1, at) = (copy, copy);
            }
            let (output, to) = &mut faulty.rows[at][random.usize(..self.inputs)];
            match random.bool() {
                true => *output = random.usize(..self.outputs),
                false => *to = random.usize(..self.rows.len()),
            }
            if faulty.differs_from(self) {
                return faulty;
            }
        }
    }

    fn differs_from(&self, other: &Self) -> bool {
        let (mut pending, mut seen) = (vec![(0, 0)], HashSet::new());
        while let Some((own, theirs)) = pending.pop() {
            for (first, second) in self.rows[own].iter().zip(&other.rows[theirs]) {
                if first.0 != second.0 {
                    return true;
                }
                pending.extend(Some((first.1, second.1)).filter(|&pair| seen.insert(pair)));
            }
        }
        false
    }

    /// How many inputs of a test it takes for the outputs to differ.
    pub fn first_difference(&self, other: &Self, test: &[usize]) -> Option<usize> {
        let (mut own, mut theirs) = ((0, 0), (0, 0));
        let differs = |&input: &usize| {
            (own, theirs) = (self.rows[own.1][input], other.rows[theirs.1][input]);
            own.0 != theirs.0
        };
        test.iter().position(differs).map(|position| position + 1)
    }

    /// In the plainest DOT, with numbers for names.
    pub fn dot(&self) -> String {
        let mut text = "digraph g {\n".to_owned();
        for (state, row) in self.rows.iter().enumerate() {
            for (input, (output, to)) in row.iter().enumerate() {
                let _ = writeln!(text, "s{state} -> s{to} [label=\"{input} / {output}\"];");
            }
        }
        text + "}\n"
    }
}
