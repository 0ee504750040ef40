//! The length of a shortest word that separates two states of a minimal Mealy machine, in constant time:
//! the least boundary between their places in the minimal splitting tree, from a sparse table of minima.

use super::machine::{Machine, Word};
use crate::partition::{Partition, number_rows};
use crate::rows::Rows;

pub(super) struct Distances {
    /// Each state's place. States that are hard to tell apart are neighbours.
    pub(super) places: Vec<u32>,
    /// At `[level][i]`, the least of the `2^level` boundaries from `i`.
    minima: Vec<Vec<u32>>,
}

impl Distances {
    pub(super) fn of(machine: &Machine) -> Self {
        let (mut labels, mut successors): (Rows<u32>, Rows<u32>) = (Rows::default(), Rows::default());
        for state in 0..machine.len() as u32 {
            labels.push((0..machine.width()).map(|number| machine.label(state, number)));
            successors.push((0..machine.width()).map(|number| machine.next(state, number)));
        }
        let partition: Partition = Partition::refine(&number_rows(&labels), &successors);
        let mut minima: Vec<Vec<u32>> = vec![partition.boundary];
        while let (span, Some(last)) = (1 << (minima.len() - 1), minima.last())
            && span < last.len()
        {
            minima.push(last.iter().zip(&last[span..]).map(|(&left, &right)| left.min(right)).collect());
        }
        Self { places: partition.position, minima }
    }

    /// The distance between the states at two places, `low < high`.
    pub(super) fn between_places(&self, low: u32, high: u32) -> u32 {
        let level: u32 = (high - low).ilog2();
        let row: &[u32] = &self.minima[level as usize];
        row[low as usize + 1].min(row[(high + 1 - (1 << level)) as usize])
    }

    /// `u32::MAX` from a state to itself.
    pub(super) fn between(&self, first: u32, second: u32) -> u32 {
        let (first, second): (u32, u32) = (self.places[first as usize], self.places[second as usize]);
        if first == second { u32::MAX } else { self.between_places(first.min(second), first.max(second)) }
    }

    /// The distance from a state to the one most like it.
    pub(super) fn hardest(&self, state: u32) -> u32 {
        let place: usize = self.places[state as usize] as usize;
        self.minima[0].iter().take(place + 2).skip(place.max(1)).copied().max().unwrap_or(0)
    }

    /// A shortest word that separates two different states.
    pub(super) fn word(&self, machine: &Machine, mut first: u32, mut second: u32) -> Word {
        let mut word: Word = Vec::new();
        for _ in 0..self.between(first, second).min(machine.len() as u32) {
            let left = |&number: &u32| match machine.label(first, number) == machine.label(second, number) {
                true => self.between(machine.next(first, number), machine.next(second, number)),
                false => 0,
            };
            let number: u32 = (0..machine.width()).min_by_key(left).unwrap_or(0);
            (first, second) = (machine.next(first, number), machine.next(second, number));
            word.push(number);
        }
        word
    }
}
