//! The next word to apply after a node, by a beam search that follows its rivals as far as their answers are known.

use std::cell::Cell;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::generate::convergence::proof::{ObservationTree, TreeNode};
use crate::generate::convergence::search::rivals::Left;
use crate::identify::doublings;
use crate::model::machine::{Machine, MoveId, State, Word};
use crate::tables::Table;

/// The words that are kept at each length.
const WIDTH: usize = 6;
/// The distance of two states that no word tells apart.
const NEVER: u32 = u32::MAX;

/// For each two states, the length of a shortest word that both have and answer differently.
pub(super) struct Distances(Table<State, Table<State, u32>>);

impl Distances {
    /// `None` if that takes more than so much work.
    pub(super) fn of(machine: &Machine, mut work: usize) -> Option<Self> {
        let mut distances = Table::filled(machine.len(), Table::filled(machine.len(), NEVER));
        let earlier = |first: State| {
            machine
                .states()
                .take_while(move |&own| own < first)
                .map(move |own| (first, own))
        };
        let mut open: Vec<(State, State)> = machine.states().flat_map(earlier).collect();
        for length in 1.. {
            let before = open.len();
            work = work.checked_sub(before * machine.moves.len())?;
            open.retain(|&(first, second)| {
                let tells = |(by, to): (MoveId, State)| {
                    machine.has_move(second, by)
                        && (machine.response(first, by) != machine.response(second, by)
                            || distances[to][machine.next(second, by)] < length)
                };
                let is_told = machine.steps(first).any(tells);
                if is_told {
                    (distances[first][second], distances[second][first]) = (length, length);
                }
                !is_told
            });
            if open.len() == before {
                break;
            }
        }
        Some(Self(distances))
    }
}

/// What is asked of the beam search.
pub(super) struct Search<'a> {
    pub(super) machine: &'a Machine,
    pub(super) distances: &'a Distances,
    /// What is known of the rivals. Without it, every answer is.
    pub(super) tree: Option<&'a ObservationTree<'a>>,
    /// What it costs to come back for another word.
    pub(super) overhead: f64,
    /// What is taken off the price of a word that ends in a state.
    pub(super) bonus: &'a dyn Fn(&[MoveId], State) -> f64,
    pub(super) work: &'a Cell<u64>,
}

/// A rival that has given the same answers so far: where it is, and how far it was from the state at first.
#[derive(Clone, Copy)]
struct Follower {
    at: State,
    node: TreeNode,
    distance: u32,
}

impl Left {
    fn add(&mut self, follower: Follower) {
        *self = Self {
            count: self.count + 1,
            hardest: self.hardest.max(follower.distance),
        };
    }
}

struct Prefix {
    word: Word,
    at: State,
    followers: Vec<Follower>,
    /// The rivals that can no longer be told apart by going on.
    lost: Left,
}

impl Search<'_> {
    /// The price and the best word that tells a state from some of these rivals, and begins with `start`. That in
    /// itself tells it from none. `known` are words to consider besides.
    pub(super) fn best(
        &self,
        state: State,
        rivals: &[State],
        start: &[MoveId],
        known: &[Word],
    ) -> Option<(f64, Word)> {
        let follower = |&at: &State| Follower {
            at,
            node: at.into(),
            distance: self.distances.0[state][at],
        };
        let followers = rivals.iter().map(follower).collect();
        let mut first = Prefix {
            word: Word::new(),
            at: state,
            followers,
            lost: Left::default(),
        };
        for &by in start {
            first = self.extended(&first, by);
        }
        let mut best: Option<(f64, Word)> = None;
        for word in known.iter().filter(|word| word.starts_with(start)) {
            word[start.len()..]
                .iter()
                .fold(None, |longer: Option<Prefix>, &by| {
                    let prefix = longer.as_ref().unwrap_or(&first);
                    self.weigh(prefix, by, &mut best);
                    Some(self.extended(prefix, by))
                });
        }
        let (mut beam, mut seen) = (vec![first], FxHashSet::default());
        while beam
            .first()
            .is_some_and(|prefix| prefix.word.len() < self.machine.len())
        {
            let mut longer: Vec<(f64, &Prefix, MoveId)> = Vec::new();
            for prefix in &beam {
                for (by, _) in self.machine.steps(prefix.at) {
                    let Some((bound, hash)) = self.weigh(prefix, by, &mut best) else {
                        continue;
                    };
                    if best.as_ref().is_none_or(|best| bound <= best.0 + 2.0) && seen.insert(hash) {
                        longer.push((bound, prefix, by));
                    }
                }
            }
            longer.sort_by(|a, b| a.0.total_cmp(&b.0));
            beam = longer
                .iter()
                .take(WIDTH)
                .map(|&(_, prefix, by)| self.extended(prefix, by))
                .collect();
        }
        best
    }

    /// Notes a word with one more move if that is the best so far. If it may gain by going on, the result is about what
    /// it will cost, and a hash of where it stands.
    fn weigh(
        &self,
        prefix: &Prefix,
        by: MoveId,
        best: &mut Option<(f64, Word)>,
    ) -> Option<(f64, u64)> {
        let (at, length) = (
            self.machine.next(prefix.at, by),
            (prefix.word.len() + 1) as f64,
        );
        let (mut following, mut farthest, mut hash) =
            (Left::default(), 0, FxBuildHasher.hash_one(at));
        let lost = self.follow(prefix, by, |follower| {
            following.add(follower);
            farthest = farthest.max(self.distances.0[at][follower.at]);
            hash = FxBuildHasher.hash_one((hash, follower.node));
        });
        let left = Left {
            count: following.count + lost.count,
            hardest: following.hardest.max(lost.hardest),
        };
        if left.count < prefix.followers.len() + prefix.lost.count {
            let word = [&prefix.word[..], &[by]].concat();
            let price = length + left.price(self.overhead) - (self.bonus)(&word, at);
            if best.as_ref().is_none_or(|best| price < best.0) {
                *best = Some((price, word));
            }
        }
        let bound = length
            + f64::from(farthest)
            + lost.price(self.overhead)
            + 0.3 * doublings(following.count);
        (following.count > 0).then(|| (bound, FxBuildHasher.hash_one((hash, lost.count))))
    }

    fn extended(&self, prefix: &Prefix, by: MoveId) -> Prefix {
        let mut followers = Vec::new();
        let lost = self.follow(prefix, by, |follower| followers.push(follower));
        Prefix {
            word: [&prefix.word[..], &[by]].concat(),
            at: self.machine.next(prefix.at, by),
            followers,
            lost,
        }
    }

    /// Passes each rival that follows one more move to `keep`, and returns those that are lost so far.
    fn follow(&self, prefix: &Prefix, by: MoveId, mut keep: impl FnMut(Follower)) -> Left {
        let (machine, mut lost) = (self.machine, prefix.lost);
        let (response, own) = (machine.response(prefix.at, by), machine.next(prefix.at, by));
        self.work
            .set(self.work.get() + 8 + prefix.followers.len() as u64);
        for &follower in &prefix.followers {
            let node = match self.tree {
                Some(tree) => tree.child(Some(follower.node), by),
                None => machine
                    .has_move(follower.at, by)
                    .then(|| machine.next(follower.at, by).into()),
            };
            match node.map(|node| (node, machine.next(follower.at, by))) {
                Some(_) if machine.response(follower.at, by) != response => {}
                Some((node, at)) if self.distances.0[own][at] != NEVER => keep(Follower {
                    at,
                    node,
                    ..follower
                }),
                _ => lost.add(follower),
            }
        }
        lost
    }
}
