//! The states of a view that are inside others.

use iots_core::Outline;

use super::Shape;
use super::view::View;

/// The language allows no more. A saved suite may claim more, and its deeper states are drawn at the top again.
const DEEPEST: usize = 32;

impl View {
    /// Gives the written states their places in each other, and what else is written on them.
    pub(super) fn nest(&mut self, outline: &Outline) {
        for (index, details) in outline.details.iter().enumerate().take(self.states.len()) {
            if let Some(parent) = details.parent.map(|parent| parent as usize)
                && parent < index
                && self.around(parent).count() < DEEPEST
            {
                self.put_inside(index, parent);
                if outline.details[parent].initial == Some(index as u32) {
                    self.states[parent].initial = Some(index);
                }
            }

            let state = &mut self.states[index];
            state.requirements.clone_from(&details.requirements);
            if details.doc.is_some() {
                state.doc.clone_from(&details.doc);
            }
            for (keyword, action) in [("entry", &details.entry), ("exit", &details.exit)] {
                if !action.is_empty() {
                    state.actions.push((keyword, action.clone()));
                }
            }
        }
    }

    pub(super) fn put_inside(&mut self, state: usize, parent: usize) {
        self.states[state].parent = Some(parent);
        self.states[parent].shape = Shape::Outer;
        self.is_nested = true;
    }

    /// A state, and then those that it is inside, from the innermost.
    pub(crate) fn around(&self, state: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(state), |&inner| self.states[inner].parent)
    }

    /// The outermost state whose initial states lead to this one, which may be itself.
    pub(super) fn entered_by(&self, mut state: usize) -> usize {
        while let Some(parent) = self.states.get(state).and_then(|inner| inner.parent)
            && self.states[parent].initial == Some(state)
        {
            state = parent;
        }
        state
    }
}
