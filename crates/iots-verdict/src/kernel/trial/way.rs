//! How long to keep trying a test whose way the system does not take.
//!
//! Many tests need one choice, so the misses are counted for each choice over all the tests that
//! share a memory. A system that never makes it then costs one long wait, and not one for each test.

use std::collections::BTreeMap;

/// For each look that is wanted, the misses in a row after which a choice is given up: one that the
/// system has never been seen to make, and one that it has.
const MISSES_IF_NEVER_MADE: u64 = 10;
const MISSES_IF_MADE: u64 = 100;
/// The same for one test, whichever of its choices were missed.
const MOST_MISSES: u64 = 1000;

/// The choices that tests have needed, by what they are in words.
#[derive(Default)]
pub(super) struct Choices(BTreeMap<String, Choice>);

#[derive(Default)]
struct Choice {
    misses: u64,
    is_made: bool,
}

/// The way of one test.
pub(super) struct Way {
    /// What it needs at each place where an execution can leave it, as far as they are known.
    needs: BTreeMap<usize, String>,
    /// Whether the system was seen to take it before the test began.
    is_known: bool,
    looks: u64,
    /// In a row.
    pub(super) misses: u64,
}

impl Way {
    pub(super) fn new(needs: BTreeMap<usize, String>, is_known: bool, looks: u64) -> Self {
        Self {
            needs,
            is_known,
            looks,
            misses: 0,
        }
    }

    pub(super) fn note_taken(&mut self, choices: &mut Choices) {
        self.misses = 0;
        for needed in self.needs.values() {
            choices.note_made(needed);
        }
    }

    /// Says whether to give the test up.
    pub(super) fn note_miss(&mut self, place: usize, needed: &str, choices: &mut Choices) -> bool {
        self.needs.insert(place, needed.to_owned());
        for (_, earlier) in self.needs.range(..place) {
            if earlier != needed {
                choices.note_made(earlier);
            }
        }

        let choice = choices.0.entry(needed.to_owned()).or_default();
        choice.misses += 1;
        self.misses += 1;
        let limit = if self.is_known || choice.is_made {
            MISSES_IF_MADE
        } else {
            MISSES_IF_NEVER_MADE
        };
        choice.misses >= self.looks * limit || self.misses >= self.looks * MOST_MISSES
    }
}

impl Choices {
    fn note_made(&mut self, needed: &str) {
        let made = Choice {
            misses: 0,
            is_made: true,
        };
        self.0.insert(needed.to_owned(), made);
    }
}
