//! The basis and its frontier: L#'s rules of promotion, extension and separation, and its analysis of a counterexample.

use super::hypothesis::{Hypothesis, StateIndex};
use super::query::Query;
use super::{Halt, Learner, Teacher, Word};
use crate::InputId;
use crate::adaptive::tree::TraceId;
use crate::tables::{Id, Table};

/// The most inputs of one adaptive experiment.
const LONGEST_EXPERIMENT: usize = 32;

pub(super) struct Basis {
    /// For each state its word, and that word's trace.
    access: Table<StateIndex, (Word, TraceId)>,
    /// For each state and input, the states that the step is not known to be apart from.
    candidates: Table<StateIndex, Vec<Vec<StateIndex>>>,
    inputs: usize,
}

impl Basis {
    pub(super) fn new(inputs: usize) -> Self {
        let candidates = Table::filled(1, vec![vec![StateIndex::default()]; inputs]);
        Self {
            access: Table::filled(1, (Word::new(), TraceId::default())),
            candidates,
            inputs,
        }
    }

    fn steps(&self) -> impl Iterator<Item = (StateIndex, InputId)> + use<> {
        let inputs = self.inputs;
        StateIndex::all(self.access.len())
            .flat_map(move |state| InputId::all(inputs).map(move |input| (state, input)))
    }

    fn word(&self, (state, input): (StateIndex, InputId)) -> Word {
        [&self.access[state].0[..], &[input]].concat()
    }
}

impl Learner {
    /// Asks until each step from the basis has just one candidate.
    pub(super) fn stabilise<T: Teacher>(&mut self, teacher: &mut T) -> Result<(), Halt<T::Error>> {
        // A check of every step is dear, so it is made only first and last. In between, the open ones are enough.
        let mut checks_all = true;
        loop {
            let mut has_changed = false;
            for step in self.basis.steps() {
                while checks_all || !self.is_settled(step) {
                    self.rule_out(step);
                    if self.is_settled(step) {
                        break;
                    }
                    has_changed = true;
                    match self.trace_of(step) {
                        Some(trace) if self.candidates(step).is_empty() => {
                            self.promote(step, trace, teacher)?
                        }
                        _ => self.separate(step, teacher)?,
                    }
                }
            }
            if checks_all && !has_changed {
                return Ok(());
            }
            checks_all = !has_changed;
        }
    }

    fn trace_of(&self, (state, input): (StateIndex, InputId)) -> Option<TraceId> {
        self.tree.child(self.basis.access[state].1, input)
    }

    fn candidates(&self, (state, input): (StateIndex, InputId)) -> &[StateIndex] {
        &self.basis.candidates[state][input.index()]
    }

    fn is_settled(&self, step: (StateIndex, InputId)) -> bool {
        self.candidates(step).len() == 1 && self.trace_of(step).is_some()
    }

    fn rule_out(&mut self, step @ (state, input): (StateIndex, InputId)) {
        let Some(trace) = self.trace_of(step) else {
            return;
        };
        let Basis {
            access, candidates, ..
        } = &mut self.basis;
        candidates[state][input.index()]
            .retain(|&own| access[own].1 == trace || !self.tree.are_apart(trace, access[own].1));
    }

    fn promote<T: Teacher>(
        &mut self,
        step: (StateIndex, InputId),
        trace: TraceId,
        teacher: &mut T,
    ) -> Result<(), Halt<T::Error>> {
        if self.basis.access.len() >= self.goal.max_states {
            return Err(Halt::TooManyStates);
        }
        let new = self.basis.access.push((self.basis.word(step), trace));
        self.basis
            .candidates
            .iter_mut()
            .flatten()
            .for_each(|own| own.push(new));
        self.basis.candidates.push(vec![
            StateIndex::all(self.basis.access.len()).collect();
            self.basis.inputs
        ]);
        teacher.tell(self.basis.access.len(), None);
        Ok(())
    }

    /// Takes a step, and goes on so as to rule out as many candidates as it can. That is at least one, if the step was
    /// known and they are several.
    fn separate<T: Teacher>(
        &mut self,
        step: (StateIndex, InputId),
        teacher: &mut T,
    ) -> Result<(), Halt<T::Error>> {
        let (word, was_known, before) = (
            self.basis.word(step),
            self.trace_of(step).is_some(),
            self.candidates(step).len(),
        );
        let mut traces: Vec<TraceId> = self
            .candidates(step)
            .iter()
            .map(|&own| self.basis.access[own].1)
            .collect();
        let mut query = Query::new(&mut self.tree, teacher);
        query.follow(&word)?;
        for _ in 0..LONGEST_EXPERIMENT {
            let Some(input) = query.tree.best_input(&traces) else {
                break;
            };
            let answer = query.step(input)?;
            traces = traces
                .iter()
                .filter_map(|&own| {
                    query
                        .tree
                        .child(own, input)
                        .filter(|&next| query.tree[next] == answer)
                })
                .collect();
        }
        query.finish()?;
        self.rule_out(step);
        if let (true, &[first, second, ..]) = (
            was_known && self.candidates(step).len() == before,
            self.candidates(step),
        ) {
            let witness = self
                .tree
                .witness(self.basis.access[first].1, self.basis.access[second].1);
            self.ask(&[&word, &witness.unwrap_or_default()], teacher)?;
        }
        Ok(())
    }

    /// The machine whose states are the basis. It must be stable.
    pub(super) fn hypothesis(&self) -> Hypothesis {
        let transition = |step| {
            Some((
                self.tree[self.trace_of(step)?],
                *self.candidates(step).first()?,
            ))
        };
        let row = |state| {
            InputId::all(self.basis.inputs)
                .filter_map(|input| transition((state, input)))
                .collect()
        };
        Hypothesis::new(StateIndex::all(self.basis.access.len()).map(row).collect())
    }

    /// A word of the tree whose last answer is not that of the hypothesis.
    pub(super) fn inconsistency(&self, hypothesis: &Hypothesis) -> Option<Word> {
        let (mut word, mut pending) = (
            Word::new(),
            vec![(0, None, TraceId::default(), StateIndex::default())],
        );
        while let Some((length, input, trace, state)) = pending.pop() {
            word.truncate(length);
            word.extend(input);
            for (input, next) in self.tree.children(trace) {
                let (answer, to) = hypothesis.step(state, input);
                if self.tree[next] != answer {
                    return Some([word, vec![input]].concat());
                }
                pending.push((word.len(), Some(input), next, to));
            }
        }
        None
    }

    /// Asks until some step of the frontier is apart from its candidate. Each question halves the part of the word
    /// beyond the frontier, while its trace stays apart from the state that the hypothesis gives it.
    pub(super) fn analyse<T: Teacher>(
        &mut self,
        hypothesis: &Hypothesis,
        mut word: Word,
        teacher: &mut T,
    ) -> Result<(), Halt<T::Error>> {
        word.pop();
        loop {
            let witness = |learner: &Self, word: &[InputId]| {
                let trace = learner.tree.after(TraceId::default(), word)?;
                learner
                    .tree
                    .witness(trace, learner.basis.access[hypothesis.after(word)].1)
            };
            let is_basis = |length: &usize| {
                self.basis.access[hypothesis.after(&word[..*length])].0 == word[..*length]
            };
            let frontier = (1..word.len()).find(|length| !is_basis(length));
            let Some((frontier, apart)) = frontier.zip(witness(self, &word)) else {
                return Ok(());
            };
            let (head, tail) = word.split_at(frontier.midpoint(word.len()));
            let shortcut = [&self.basis.access[hypothesis.after(head)].0[..], tail].concat();
            self.ask(&[&shortcut, &apart], teacher)?;
            word = if witness(self, head).is_some() {
                head.to_vec()
            } else {
                shortcut
            };
        }
    }
}
