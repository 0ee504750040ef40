//! The length of a shortest word that separates two states of a minimal Mealy machine, in constant time:
//! the least boundary between their leaves in the minimal splitting tree, from a sparse table of minima.

use crate::model::machine::{Machine, MoveId, State, Word};
use crate::tables::{Id, Table, private_id};

private_id!(
    /// A state's place among the leaves of the splitting tree. States that are hard to tell apart are neighbours.
    pub(crate) Leaf
);

pub(crate) struct Distances {
    pub(super) leaves: Table<State, Leaf>,
    /// At `[level][i]`, the least of the `2^level` boundaries from `i`. The levels end once all of one are `least`.
    minima: Vec<Vec<u32>>,
    least: u32,
}

impl Distances {
    pub(crate) fn of(machine: &Machine) -> Self {
        let partition = machine.partition();
        let mut minima = vec![partition.boundary.clone()];
        let least = partition.boundary.iter().copied().min().unwrap_or(0);
        while let (span, Some(last)) = (1 << (minima.len() - 1), minima.last())
            && span < last.len()
            && last[1..].iter().any(|&minimum| minimum > least)
        {
            minima.push(
                last.iter()
                    .zip(&last[span..])
                    .map(|(&left, &right)| left.min(right))
                    .collect(),
            );
        }
        Self {
            leaves: partition
                .position
                .iter()
                .map(|&place| Leaf::new(place as usize))
                .collect(),
            minima,
            least,
        }
    }

    /// The distance between the states at two leaves, `low < high`.
    pub(super) fn between_leaves(&self, low: Leaf, high: Leaf) -> u32 {
        let level = (high.index() - low.index()).ilog2();
        let Some(row) = self.minima.get(level as usize) else {
            return self.least;
        };
        row[low.index() + 1].min(row[high.index() + 1 - (1 << level)])
    }

    /// `u32::MAX` from a state to itself.
    pub(crate) fn between(&self, first: State, second: State) -> u32 {
        let (first, second) = (self.leaves[first], self.leaves[second]);
        if first == second {
            u32::MAX
        } else {
            self.between_leaves(first.min(second), first.max(second))
        }
    }

    /// The distance from a state to the one most like it.
    pub(crate) fn hardest(&self, state: State) -> u32 {
        let place = self.leaves[state].index();
        self.minima[0]
            .iter()
            .take(place + 2)
            .skip(place.max(1))
            .copied()
            .max()
            .unwrap_or(0)
    }

    /// The sum of the distances over all ordered pairs of different states.
    pub(crate) fn total(&self) -> u64 {
        // For the pairs that end at the current leaf: their distances, ascending, each with its number of pairs.
        let mut minima: Vec<(u64, u64)> = Vec::new();
        let (mut ending_here, mut total): (u64, u64) = (0, 0);
        for boundary in self.minima[0]
            .iter()
            .skip(1)
            .map(|&boundary| u64::from(boundary))
        {
            let mut pairs: u64 = 1;
            while let Some((distance, count)) =
                minima.pop_if(|&mut (distance, _)| distance >= boundary)
            {
                (ending_here, pairs) = (ending_here - distance * count, pairs + count);
            }
            minima.push((boundary, pairs));
            ending_here += boundary * pairs;
            total = total.saturating_add(2 * ending_here);
        }
        total
    }

    /// A shortest word that separates two different states.
    pub(super) fn word(&self, machine: &Machine, mut first: State, mut second: State) -> Word {
        let mut word = Word::new();
        for _ in 0..self.between(first, second).min(machine.len() as u32) {
            let left =
                |&by: &MoveId| match machine.response(first, by) == machine.response(second, by) {
                    true => self.between(machine.next(first, by), machine.next(second, by)),
                    false => 0,
                };
            let by = machine.move_ids().min_by_key(left).unwrap_or_default();
            (first, second) = (machine.next(first, by), machine.next(second, by));
            word.push(by);
        }
        word
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::step::Waiting;
    use crate::samples::model;

    #[test]
    fn the_distances_of_a_ring_are_the_steps_to_its_mark() {
        let machine = Machine::of(
            &model("0 ?a !x 1; 1 ?a !x 2; 2 ?a !x 3; 3 ?a !y 0"),
            Waiting::Check,
        )
        .unwrap();
        let distances = Distances::of(&machine);
        for (first, second) in [(0, 1), (0, 2), (1, 2), (0, 3), (2, 3)] {
            let [own, other] = [first, second].map(State::new);
            assert_eq!(distances.between(own, other) as usize, 4 - second);
            assert_eq!(distances.word(&machine, own, other).len(), 4 - second);
        }
        assert_eq!(distances.total(), 2 * (3 + 2 * 2 + 3));
    }
}
