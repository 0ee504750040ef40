//! A separating family for a Mealy machine, from adaptive words (Lee and Yannakakis 1994).
//!
//! One word is applied to all states that it has not yet told apart, and grows differently after each output.
//! States that it runs together start another word. The blocks of states grow independently, and so on several cores.

use super::extension::Image;
use super::{Distances, Family};
use crate::model::machine::{Machine, Response, State, Word};
use crate::tables::{Id, Table, parallel_map};

/// The most moves in all words together, and in those after each state's first, unless a larger suite is allowed.
const MOST_MOVES: u64 = 1_000_000_000;
const MOST_LATER_MOVES: u64 = 50_000_000;
/// The most blocks that grow between two looks at those limits, and the fewest steps among them that are worth threads.
const BATCH: usize = 1024;
const PARALLEL_STEPS: usize = 20_000;

#[derive(Clone, Copy)]
pub(crate) struct FamilyBuilder<'a> {
    pub(crate) machine: &'a Machine,
    pub(crate) distances: &'a Distances,
    /// How often each state is identified.
    pub(crate) weights: &'a Table<State, f64>,
    /// What one more word costs, besides its moves.
    pub(crate) overhead: f64,
    /// What it costs, in tests for each state, to stop repeating a word's first move. While a word repeats it,
    /// its tail is the next state's word, so the basis's tests lie inside others and chain sooner.
    pub(crate) switch_price: f64,
    pub(crate) max_size: u64,
}

/// A word so far, and the states that it has not told apart.
struct Block {
    word: Word,
    members: Vec<Member>,
}

/// A state of a block, and where the block's word has led it.
#[derive(Clone, Copy)]
struct Member {
    at: State,
    origin: State,
}

impl Block {
    fn new(states: impl Iterator<Item = State>) -> Self {
        Self {
            word: Word::new(),
            members: states.map(|origin| Member { at: origin, origin }).collect(),
        }
    }

    /// Whether the word has led all members to one state, so that no extension tells any apart.
    fn is_finished(&self) -> bool {
        self.members
            .iter()
            .all(|member| member.at == self.members[0].at)
    }
}

impl FamilyBuilder<'_> {
    /// The family, unless its words alone would make more than `max_size` moves in the tests. It then gives the
    /// moves so far.
    pub(crate) fn build(&self) -> Result<Family, u64> {
        let machine = self.machine;
        // The basis's words may overlap in the tests, so they count only as the memory that they take.
        let (mut applied, mut stored, mut stored_later): (f64, u64, u64) = (0.0, 0, 0);
        let mut words: Table<State, Vec<Word>> = Table::filled(machine.len(), Vec::new());
        let mut open: Vec<Block> =
            Vec::from_iter((machine.len() > 1).then(|| Block::new(machine.states())));
        while !open.is_empty() {
            let batch = open.split_off(open.len().saturating_sub(BATCH));
            for block in self.extend_all(batch).into_iter().flatten() {
                if !block.is_finished() {
                    open.push(block);
                    continue;
                }
                let Block { word, members } = block;
                let origins = || members.iter().map(|member| member.origin);
                applied += origins()
                    .map(|origin| self.weights[origin] - 1.0)
                    .sum::<f64>()
                    * word.len() as f64;
                stored += (members.len() * word.len()) as u64;
                stored_later += (origins()
                    .filter(|&origin| !words[origin].is_empty())
                    .count()
                    * word.len()) as u64;
                let is_too_much = |moves: u64, most: u64| moves > self.max_size.max(most);
                if is_too_much(applied as u64, 0)
                    || is_too_much(stored, MOST_MOVES)
                    || is_too_much(stored_later, MOST_LATER_MOVES)
                {
                    return Err(stored.max(applied as u64));
                }
                open.extend((members.len() > 1).then(|| Block::new(origins())));
                for (origin, word) in origins().zip(std::iter::repeat_n(word, members.len())) {
                    // Most states get one word.
                    if words[origin].is_empty() {
                        words[origin] = vec![word]
                    } else {
                        words[origin].push(word)
                    }
                }
            }
        }
        Ok(Family::tidied(words))
    }

    fn extend_all(&self, blocks: Vec<Block>) -> Vec<Vec<Block>> {
        let steps = blocks
            .iter()
            .map(|block| block.members.len())
            .sum::<usize>()
            * self.machine.moves.len();
        match steps >= PARALLEL_STEPS {
            true => parallel_map(blocks, |block| self.extend(block)),
            false => blocks.into_iter().map(|block| self.extend(block)).collect(),
        }
    }

    /// The parts that a block falls into when its word is extended.
    fn extend(&self, Block { word, mut members }: Block) -> Vec<Block> {
        let machine = self.machine;
        members.sort_unstable_by_key(|member| {
            (member.at.index() as u64) << 32 | member.origin.index() as u64
        });
        let image = |same: &[Member]| Image {
            at: same[0].at,
            weight: same.iter().map(|member| self.weights[member.origin]).sum(),
            merged: same.len() > 1,
        };
        let mut images = Vec::with_capacity(members.len());
        images.extend(members.chunk_by(|a, b| a.at == b.at).map(image));
        let extension = self.extension(&word, images);
        debug_assert!(
            !extension.is_empty(),
            "the states of a minimal machine can be told apart"
        );
        let Some((&last, before)) = extension.split_last() else {
            return Vec::new();
        };
        let outcome = |&Member { at, origin }: &Member| {
            let at = machine.after(at, before);
            (
                machine.response(at, last),
                Member {
                    at: machine.next(at, last),
                    origin,
                },
            )
        };
        let mut outcomes: Vec<(Response, Member)> = members.iter().map(outcome).collect();
        outcomes.sort_by_key(|&(response, _)| response);
        let part = |same: &[(Response, Member)]| Block {
            word: [&word[..], &extension].concat(),
            members: same.iter().map(|&(_, member)| member).collect(),
        };
        outcomes
            .chunk_by(|(a, _), (b, _)| a == b)
            .map(part)
            .collect()
    }
}
