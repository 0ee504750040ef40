//! A model that the system is thought to be like. It only says what to ask first, and what to call the states.

use rustc_hash::FxHashMap;

use super::hypothesis::Hypothesis;
use super::{Answer, Halt, Learner, Teacher, Word};
use crate::tables::Id;
use crate::{Analysis, Event, InputId, Model, Move, Node, SpecStateId, StateId};

/// The rounds in which states are compared by their successors.
const ROUNDS: usize = 4;
/// The most work in comparing states. With more, only their own answers are compared.
const MAX_WORK: usize = 200_000_000;

/// A spec, with the first outcome of each of its steps.
#[derive(Clone, Debug)]
pub struct Reference {
    states: Vec<State>,
}

#[derive(Clone, Debug)]
struct State {
    name: String,
    access: Word,
    identifier: Vec<Word>,
    /// For each of the learner's inputs, the answer and the place of the target.
    steps: Vec<Option<(Answer, Option<usize>)>>,
}

impl Reference {
    /// `inputs` has the spec's input for each of the learner's, and `answer` gives the answer that some outputs are.
    pub fn new(
        analysis: &Analysis,
        inputs: &[Option<InputId>],
        mut answer: impl FnMut(&[Event]) -> Answer,
    ) -> Self {
        let (model, own) = (analysis.model(), analysis.input_states());
        let learners: FxHashMap<InputId, InputId> = inputs
            .iter()
            .zip((0..).map(InputId::new))
            .filter_map(|(own, id)| Some(((*own)?, id)))
            .collect();
        let places: FxHashMap<StateId, usize> = own.iter().copied().zip(0..).collect();
        let word = |events: &mut dyn Iterator<Item = Event>| -> Word {
            events
                .filter_map(|event| {
                    if let Event::Input(input) = event {
                        learners.get(&input).copied()
                    } else {
                        None
                    }
                })
                .collect()
        };
        let mut state = |&state: &StateId| {
            let first_path = |nodes: &[Node]| {
                let edges = std::iter::successors(nodes[0].edges().next(), |(_, next)| {
                    nodes[next.index()].edges().next()
                });
                word(&mut edges.map(|(event, _)| event))
            };
            let step = |input: &Option<InputId>| {
                let (outputs, to) = first_outcome(model, state, (*input)?)?;
                Some((
                    answer(&outputs),
                    places
                        .get(&analysis.reduction.representative[to.index()])
                        .copied(),
                ))
            };
            State {
                name: model.state_name(state),
                access: word(&mut model.shortest_trace(state).into_iter()),
                identifier: analysis
                    .identifier(state)
                    .unwrap_or_default()
                    .iter()
                    .map(|test| first_path(test.nodes()))
                    .collect(),
                steps: inputs.iter().map(step).collect(),
            }
        };
        Self {
            states: own.iter().map(&mut state).collect(),
        }
    }

    /// For each state of a hypothesis, the name of the state that is most like it, if one is more like than unlike.
    /// No name is given twice.
    pub fn names(&self, hypothesis: &Hypothesis) -> Vec<Option<String>> {
        let (rows, count) = (hypothesis.rows(), self.states.len());
        let mut likeness = vec![1.0_f32; rows.len() * count];
        let work = likeness
            .len()
            .saturating_mul(rows.first().map_or(0, Vec::len));
        for _ in 0..(MAX_WORK / work.max(1)).clamp(1, ROUNDS) {
            let of_pair = |row: &[(Answer, SpecStateId)], state: &State| {
                let known = row
                    .iter()
                    .zip(&state.steps)
                    .filter_map(|(own, other)| Some((own, (*other)?)));
                let score = |(&(answer, to), (expected, place)): (
                    &(Answer, SpecStateId),
                    (Answer, Option<usize>),
                )| {
                    f32::from(answer == expected)
                        * (1.0 + place.map_or(1.0, |place| likeness[to.index() * count + place]))
                        / 2.0
                };
                known.clone().map(score).sum::<f32>() / known.count().max(1) as f32
            };
            likeness = rows
                .iter()
                .flat_map(|row| self.states.iter().map(|state| of_pair(row, state)))
                .collect();
        }
        // Of equally like states, that which the same word leads to comes first.
        let is_reached = |pair: usize| {
            hypothesis.after(&self.states[pair % count].access).index() == pair / count
        };
        let mut pairs: Vec<(f32, usize)> = (0..likeness.len())
            .filter(|&pair| likeness[pair] > 0.5)
            .map(|pair| (likeness[pair] + 0.05 * f32::from(is_reached(pair)), pair))
            .collect();
        pairs.sort_by(|first, second| second.0.total_cmp(&first.0));
        let (mut names, mut is_taken) = (vec![None; rows.len()], vec![false; count]);
        for (_, pair) in pairs {
            if names[pair / count].is_none()
                && !std::mem::replace(&mut is_taken[pair % count], true)
            {
                names[pair / count] = Some(self.states[pair % count].name.clone());
            }
        }
        names
    }
}

/// The outputs after an input, if the spec always makes its first choice, and the state at their end.
fn first_outcome(model: &Model, state: StateId, input: InputId) -> Option<(Vec<Event>, StateId)> {
    let (mut outputs, mut at) = (Vec::new(), model.step(state, Event::Input(input))?);
    while let Some((event, to)) = model
        .outcomes(at, Move::Wait)
        .next()
        .filter(|_| !model.ends_step(at))
    {
        outputs.extend((event != Event::Quiet).then_some(event));
        at = to;
    }
    Some((outputs, at))
}

impl Learner {
    /// Asks what would set the reference's states apart, so that those which the system has join the basis at once.
    pub(super) fn rebuild<T: Teacher>(&mut self, teacher: &mut T) -> Result<(), Halt<T::Error>> {
        let states = self
            .goal
            .reference
            .as_ref()
            .map(|reference| reference.states.clone())
            .unwrap_or_default();
        // The deepest come first, since their words hold those of the others.
        for state in states.iter().rev() {
            state
                .identifier
                .iter()
                .try_for_each(|word| self.ask(&[&state.access, word], teacher))?;
        }
        Ok(())
    }
}
