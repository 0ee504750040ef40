//! The states that one experiment is run on.

use fixedbitset::FixedBitSet;

/// States, as places in `Identifiers::states`, and the pairs of them that are still to be separated.
pub(super) struct Group {
    pub(super) places: Vec<usize>,
    pub(super) pending: Vec<FixedBitSet>,
}

impl Group {
    pub(super) fn new(places: Vec<usize>) -> Self {
        Self { pending: vec![FixedBitSet::with_capacity(places.len()); places.len()], places }
    }

    pub(super) fn is_pending(&self, first: u32, second: u32) -> bool {
        self.pending[first as usize].contains(second as usize)
    }

    pub(super) fn components(&self) -> Vec<Self> {
        let mut numbers: Vec<Option<usize>> = vec![None; self.places.len()];
        let mut components: Vec<Self> = Vec::new();
        for start in 0..self.places.len() {
            if numbers[start].is_some() || self.pending[start].is_clear() {
                continue;
            }
            numbers[start] = Some(0);
            let mut found: Vec<usize> = vec![start];
            let mut next: usize = 0;
            while let Some(&own) = found.get(next) {
                for other in self.pending[own].ones() {
                    numbers[other].get_or_insert_with(|| {
                        found.push(other);
                        found.len() - 1
                    });
                }
                next += 1;
            }
            let mut component: Self = Self::new(found.iter().map(|&old| self.places[old]).collect());
            for (row, &old) in component.pending.iter_mut().zip(&found) {
                row.extend(self.pending[old].ones().filter_map(|other| numbers[other]));
            }
            components.push(component);
        }
        components
    }
}
