//! Seeded chance.

use std::time::Duration;

/// SplitMix64.
#[derive(Clone)]
pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.next() % bound as u64) as usize
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    /// Whole milliseconds, and often one of the ends.
    pub fn between(&mut self, low: Duration, high: Duration) -> Duration {
        match self.below(4) {
            0 => low,
            1 => high,
            _ => low + ms(self.below((high - low).as_millis() as usize + 1) as u64),
        }
    }

    pub fn up_to(&mut self, most: Duration) -> Duration {
        self.between(Duration::ZERO, most)
    }
}

pub const fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}
