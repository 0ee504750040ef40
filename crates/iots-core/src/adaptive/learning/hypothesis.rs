//! A complete Mealy machine over the teacher's answers.

use super::Answer;
use crate::tables::{Id, Interner, Table, intern, private_id};
use crate::{Action, Alphabet, Error, InputId, Label, Spec, SpecBuilder, SpecStateId};

private_id!(
    /// A state of a hypothesis. The default is the initial one.
    pub(super) StateIndex
);

/// A complete Mealy machine.
#[derive(Clone, Debug)]
pub struct Hypothesis(Table<StateIndex, Vec<(Answer, StateIndex)>>);

impl Hypothesis {
    pub(super) fn new(rows: Table<StateIndex, Vec<(Answer, StateIndex)>>) -> Self {
        Self(rows)
    }

    /// For each state, the answer and the target of each input. The initial state is the first.
    pub fn rows(&self) -> Vec<Vec<(Answer, SpecStateId)>> {
        self.0
            .iter()
            .map(|row| {
                row.iter()
                    .map(|&(answer, to)| (answer, SpecStateId::new(to.index())))
                    .collect()
            })
            .collect()
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn step(&self, state: StateIndex, input: InputId) -> (Answer, StateIndex) {
        self.0[state][input.index()]
    }

    pub(super) fn after(&self, word: &[InputId]) -> StateIndex {
        word.iter().fold(StateIndex::default(), |state, &input| {
            self.step(state, input).1
        })
    }

    /// The same with its states in breadth-first order, so that one machine has one suite however it was found.
    pub(super) fn canonical(&self) -> Self {
        let (mut order, mut rows) = (
            Interner::from_iter([StateIndex::default()]),
            Table::default(),
        );
        while let Some(&state) = order.get_index(rows.len()) {
            let _: StateIndex = rows.push(
                self.0[state]
                    .iter()
                    .map(|&(answer, to)| (answer, intern(&mut order, to)))
                    .collect(),
            );
        }
        Self(rows)
    }

    /// As a spec in which each answer is one output, numbered in the order of their first use.
    pub(super) fn spec(&self) -> Result<Spec, Error> {
        let (mut builder, mut answers) = (SpecBuilder::new("Hypothesis"), Interner::default());
        (0..self.len()).for_each(|state| _ = builder.state(Some(&format!("s{state}")), 0));
        for (row, from) in self.rows().into_iter().zip((0..).map(SpecStateId::new)) {
            for ((answer, to), input) in row.into_iter().zip((0..).map(InputId::new)) {
                let answering = builder.state(None, 0);
                builder.transition(from, Label::Input(input), answering, 0);
                builder.transition(
                    answering,
                    Label::Output(intern(&mut answers, answer)),
                    to,
                    0,
                );
            }
        }
        let actions = |count: usize| {
            (0..count)
                .map(|number| Action::plain(number.to_string()))
                .collect()
        };
        builder.build(
            Alphabet::new(
                actions(self.0[StateIndex::default()].len()),
                actions(answers.len()),
            ),
            SpecStateId::default(),
        )
    }
}
