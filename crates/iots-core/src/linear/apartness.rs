//! When the tests prove that two traces lead to different states of a Mealy implementation: some word has
//! been applied after both, and the spec's answers differ.

use fixedbitset::FixedBitSet;

use super::knowledge::Knowledge;
use super::machine::NONE;

/// A node of the knowledge, and the spec's state there.
pub(super) type Place = (u32, u32);

impl Knowledge<'_> {
    /// Whether a hanging node is proved to differ from any other node.
    pub(super) fn are_apart(&self, (node, state): Place, other: Place) -> bool {
        let mut pending: Vec<(Place, Place)> = Vec::new();
        let mut current: Option<(Place, Place)> = Some(((node, state), other));
        while let Some(((node, state), (other_node, other_state))) = current {
            for (number, child) in self.children(node) {
                let other_child: u32 = self.child(other_node, number);
                if other_child == NONE {
                    continue;
                } else if self.machine.label(state, number) != self.machine.label(other_state, number) {
                    return true;
                }
                let (next, other_next): (u32, u32) =
                    (self.machine.next(state, number), self.machine.next(other_state, number));
                if next != other_next {
                    pending.push(((child, next), (other_child, other_next)));
                }
            }
            current = pending.pop();
        }
        false
    }

    /// The other states of the basis that a hanging node is not proved to differ from.
    pub(super) fn unproved_rivals(&self, own: Place) -> impl Iterator<Item = u32> {
        (0..self.machine.len() as u32).filter(move |&rival| rival != own.1 && !self.are_apart(own, (rival, rival)))
    }

    /// The other states that no word applied after a node tells it from, by the spec alone. The rest are
    /// proved apart from it once those words have been applied after them too.
    pub(super) fn open_rivals(&self, (node, state): Place) -> FixedBitSet {
        let mut open: FixedBitSet = FixedBitSet::with_capacity(self.machine.len());
        open.insert_range(..);
        open.remove(state as usize);
        // Each rival that has kept up, and where it is. A frame owns the rivals from its start onwards.
        let mut rivals: Vec<(u32, u32)> = Vec::new();
        let mut frames: Vec<(Place, u32, usize, usize)> = Vec::new();
        frames.extend(self.children(node).map(|(number, child)| ((child, state), number, 0, self.machine.len() - 1)));
        if !frames.is_empty() {
            rivals.extend(open.ones().map(|rival| (rival as u32, rival as u32)));
        }
        while let Some(((child, state), number, start, end)) = frames.pop() {
            rivals.truncate(end);
            let (label, next): (u32, u32) = (self.machine.label(state, number), self.machine.next(state, number));
            for index in start..end {
                let (rival, at): (u32, u32) = rivals[index];
                if self.machine.label(at, number) != label {
                    open.remove(rival as usize);
                } else if self.machine.next(at, number) != next && open.contains(rival as usize) {
                    rivals.push((rival, self.machine.next(at, number)));
                }
            }
            if rivals.len() > end {
                frames.extend(
                    self.children(child).map(|(number, grandchild)| ((grandchild, next), number, end, rivals.len())),
                );
            }
        }
        open
    }

    /// A word that tells two nodes apart and has been applied after the first, which hangs. It is the one
    /// that lacks the fewest moves after the second.
    pub(super) fn witness(&self, own: Place, other: Place) -> Option<Vec<u32>> {
        let mut best: Option<(usize, Vec<u32>)> = None;
        let mut pending: Vec<(Place, Place, Vec<u32>, usize)> = vec![(own, other, Vec::new(), 0)];
        while let Some(((node, state), (other_node, other_state), word, lacking)) = pending.pop() {
            for (number, child) in self.children(node) {
                let other_child: u32 = self.child(other_node, number);
                let lacking: usize = lacking + usize::from(other_child == NONE);
                let (next, other_next): (u32, u32) =
                    (self.machine.next(state, number), self.machine.next(other_state, number));
                if best.as_ref().is_some_and(|&(least, _)| least <= lacking) {
                    continue;
                } else if self.machine.label(state, number) != self.machine.label(other_state, number) {
                    best = Some((lacking, [&word[..], &[number]].concat()));
                } else if next != other_next {
                    pending.push(((child, next), (other_child, other_next), [&word[..], &[number]].concat(), lacking));
                }
            }
        }
        best.map(|(_, word)| word)
    }
}
