//! Partition refinement in rounds (Moore), which re-examines only the predecessors of the smaller
//! parts of each split (Hopcroft). A state changes block O(log n) times.
//!
//! The states are kept in one order in which every block of every round is a range. With the round at
//! which each boundary appeared, that order is a minimal splitting tree (Smetsers, Moerman and Jansen 2016).

use rustc_hash::FxHashMap;

use crate::tables::Rows;

/// The coarsest partition that refines the given classes and respects successors.
#[derive(Debug)]
pub(crate) struct Partition {
    /// Each state's block.
    pub(crate) block: Vec<u32>,
    /// Each state's place in the order.
    pub(crate) position: Vec<u32>,
    /// At `i`, the round (from 1) that separated places `i - 1` and `i`; `u32::MAX` if none did.
    pub(crate) boundary: Vec<u32>,
    order: Vec<u32>,
    ranges: Vec<(u32, u32)>,
}

impl Partition {
    /// States of one class must have equally many successors, which are compared by position.
    pub(crate) fn refine(classes: &[u32], successors: &Rows<u32>) -> Self {
        let count = classes.len();
        let mut predecessors: Option<Rows<u32>> = None;
        let mut partition = Self {
            block: vec![0; count],
            position: (0..count as u32).collect(),
            boundary: vec![u32::MAX; count],
            order: (0..count as u32).collect(),
            ranges: vec![(0, count as u32)],
        };
        let mut keyed: Vec<(u32, u32, u32)> = (0..count)
            .map(|state| (0, classes[state], state as u32))
            .collect();
        let mut seen_in: Vec<u32> = vec![0; count];
        let mut round: u32 = 1;
        while !keyed.is_empty() {
            keyed.sort_unstable();
            let mut moved: Vec<u32> = Vec::new();
            for touched in keyed.chunk_by(|a, b| a.0 == b.0) {
                partition.split(touched, round, &mut moved);
            }
            // The first round often leaves most states alone in their blocks, and their edges no longer matter.
            let predecessors = predecessors.get_or_insert_with(|| {
                let shared = (0..count as u32).filter(|&state| !partition.is_alone(state));
                let edges = |from: u32| {
                    successors
                        .row(from as usize)
                        .iter()
                        .map(move |&to| (to as usize, from))
                };
                Rows::group(count, shared.flat_map(edges))
            });
            let mut dirty: Vec<u32> = Vec::new();
            let mut signatures: Rows<u32> = Rows::default();
            for &state in moved.iter().flat_map(|&to| predecessors.row(to as usize)) {
                if std::mem::replace(&mut seen_in[state as usize], round) != round
                    && !partition.is_alone(state)
                {
                    dirty.push(state);
                    signatures.push(
                        successors
                            .row(state as usize)
                            .iter()
                            .map(|&to| partition.block[to as usize]),
                    );
                }
            }
            let keys = number_rows(&signatures);
            keyed = dirty
                .iter()
                .zip(keys)
                .map(|(&state, key)| (partition.block[state as usize], key, state))
                .collect();
            round += 1;
        }
        partition
    }

    fn is_alone(&self, state: u32) -> bool {
        let (start, end) = self.ranges[self.block[state as usize] as usize];
        end - start == 1
    }

    /// Splits one block into its untouched states and a part for each key.
    fn split(&mut self, touched: &[(u32, u32, u32)], round: u32, moved: &mut Vec<u32>) {
        let block = touched[0].0 as usize;
        let (start, mut end) = self.ranges[block];
        let mut parts: Vec<(u32, u32)> = Vec::new();
        for group in touched.chunk_by(|a, b| a.1 == b.1) {
            parts.push((end - group.len() as u32, end));
            for &(_, _, state) in group {
                end -= 1;
                let (from, displaced) = (self.position[state as usize], self.order[end as usize]);
                self.order.swap(from as usize, end as usize);
                self.position[displaced as usize] = from;
                self.position[state as usize] = end;
            }
        }
        if end > start {
            parts.push((start, end));
        }
        let largest = parts.iter().copied().max_by_key(|&(from, to)| to - from);
        for (from, to) in parts {
            if from != start {
                self.boundary[from as usize] = round;
            }
            if Some((from, to)) == largest {
                self.ranges[block] = (from, to);
                continue;
            }
            for &state in &self.order[from as usize..to as usize] {
                self.block[state as usize] = self.ranges.len() as u32;
                moved.push(state);
            }
            self.ranges.push((from, to));
        }
    }
}

/// A number for each row, the same for equal rows.
pub(crate) fn number_rows<T: Eq + std::hash::Hash>(rows: &Rows<T>) -> Vec<u32> {
    let mut numbers: FxHashMap<&[T], u32> = FxHashMap::default();
    let number = |index: usize| -> u32 {
        let fresh = numbers.len() as u32;
        *numbers.entry(rows.row(index)).or_insert(fresh)
    };
    (0..rows.len()).map(number).collect()
}
