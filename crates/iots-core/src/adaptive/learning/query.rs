//! One query. The system is started only when the word leaves the tree.

use super::{Answer, Halt, Learner, MAX_TRACES, Teacher};
use crate::InputId;
use crate::adaptive::tree::{TraceId, Tree};

pub(super) struct Query<'a, T> {
    pub(super) tree: &'a mut Tree<InputId, Answer>,
    teacher: &'a mut T,
    shown: Vec<(InputId, Answer)>,
    at: TraceId,
    is_live: bool,
}

impl<'a, T: Teacher> Query<'a, T> {
    pub(super) fn new(tree: &'a mut Tree<InputId, Answer>, teacher: &'a mut T) -> Self {
        Self {
            tree,
            teacher,
            shown: Vec::new(),
            at: TraceId::default(),
            is_live: false,
        }
    }

    pub(super) fn step(&mut self, input: InputId) -> Result<Answer, Halt<T::Error>> {
        self.at = match self.tree.child(self.at, input) {
            Some(known) => known,
            None if self.tree.len() >= MAX_TRACES => return Err(Halt::TooManyTraces),
            None => {
                let answer = self
                    .catch_up()
                    .and_then(|()| self.teacher.step(input, None))
                    .map_err(Halt::Teacher)?;
                self.tree.add(self.at, input, answer)
            }
        };
        self.shown.push((input, self.tree[self.at]));
        Ok(self.tree[self.at])
    }

    pub(super) fn follow(&mut self, word: &[InputId]) -> Result<(), Halt<T::Error>> {
        word.iter()
            .try_for_each(|&input| self.step(input).map(drop))
    }

    pub(super) fn finish(self) -> Result<(), Halt<T::Error>> {
        if self.is_live {
            self.teacher.finish(&self.shown).map_err(Halt::Teacher)
        } else {
            Ok(())
        }
    }

    /// Brings the system to the end of the word so far.
    fn catch_up(&mut self) -> Result<(), T::Error> {
        while !self.is_live {
            self.teacher.reset()?;
            self.is_live = true;
            for (done, &(input, known)) in self.shown.iter().enumerate() {
                let answer = self.teacher.step(input, Some(known))?;
                if answer != known {
                    self.teacher.doubt(&self.shown[..=done], answer)?;
                    self.is_live = false;
                    break;
                }
            }
        }
        Ok(())
    }
}

impl Learner {
    pub(super) fn ask<T: Teacher>(
        &mut self,
        parts: &[&[InputId]],
        teacher: &mut T,
    ) -> Result<(), Halt<T::Error>> {
        let mut query = Query::new(&mut self.tree, teacher);
        parts.iter().try_for_each(|part| query.follow(part))?;
        query.finish()
    }
}
