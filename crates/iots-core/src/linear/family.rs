//! Harmonised identifiers as words.
//!
//! For a Mealy machine they are adaptive (Lee and Yannakakis 1994): one word is applied to all states that
//! it has not yet told apart, and grows differently after each output. States that it runs together start
//! another word. Each extension comes from a small best-first search, which weighs a state by how often
//! the suite must identify it, and running two states together by the price of another test.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::distance::Distances;
use super::machine::{Machine, NONE, Word};
use crate::branching::{Identifiers, Probe};
use crate::model::look_up;
use crate::{Model, Move, StateId};

/// The search for one extension looks at about this many states, over all the words that it tries.
const SEARCH_WORK: usize = 40_000;
const MOST_EXPANSIONS: usize = 48;
/// The moves that a block is expected to need beyond its hardest pair, for each doubling of its size.
const MOVES_PER_DOUBLING: f64 = 0.4;

/// For each state its words, sorted, none a prefix of another.
pub(super) struct Family {
    pub(super) words: Vec<Vec<Word>>,
}

/// The states that a word has led to one state.
#[derive(Clone, Copy)]
struct Item {
    at: u32,
    weight: f64,
    /// Whether they are several, and so need another word anyway.
    merged: bool,
}

/// A word on the way to an extension.
struct Trial {
    word: Word,
    items: Vec<Item>,
    spent: f64,
}

/// A move to try: the bits of the estimate, the distance after it, the trial before it, the move, and the
/// bits of its price. Floats that are not negative sort as their bits do.
type Lead = (u64, u32, usize, u32, u64);

/// What a move does to some items.
struct Effect {
    splits: bool,
    /// The price of the move and of its merges, and an estimate of what is left to pay.
    price: f64,
    left: f64,
    /// The length of a shortest word that splits the images; meaningless if the move splits.
    distance: u32,
    images: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Builder<'a> {
    pub(super) machine: &'a Machine,
    pub(super) distances: &'a Distances,
    /// How often each state is identified.
    pub(super) weights: &'a [f64],
    /// What one more word costs, besides its moves.
    pub(super) overhead: f64,
    /// What it costs, in tests for each state, to end a run of one move. While a word repeats its first
    /// move, its tail is the next state's word, so the basis's tests lie inside others and chain sooner.
    pub(super) loyalty: f64,
}

impl Family {
    /// The words that some probes spell, in a model without output choices.
    pub(super) fn of_probes(machine: &Machine, model: &Model, identifiers: &Identifiers) -> Self {
        let spell = |start: StateId, root: u32| -> Word {
            let mut word: Word = Vec::new();
            let mut position: Option<(StateId, u32)> = Some((start, root));
            while let Some((at, probe)) = position {
                let Probe { first, next }: &Probe = &identifiers.probes[probe as usize];
                if model.is_input_state(at) && (*first != Move::Wait || !model.rests(at)) {
                    word.push(machine.number(*first));
                }
                position = model.outcomes(at, *first).next().and_then(|(event, to)| Some((to, look_up(next, event)?)));
            }
            word
        };
        let words = |&state: &StateId| -> Vec<Word> {
            let look: Option<Word> = (!model.rests(state)).then(|| vec![machine.number(Move::Wait)]);
            identifiers.of(state).iter().map(|&root| spell(state, root)).chain(look).collect()
        };
        Self::tidied(machine.states.iter().map(words).collect())
    }

    /// A shortest word for each pair that no earlier word separates, hardest pairs first. The words are
    /// many, but most are one move, which the suite makes anyway.
    pub(super) fn pairwise(machine: &Machine, distances: &Distances) -> Self {
        let states = 0..machine.len() as u32;
        let mut pairs: Vec<(u32, u32)> =
            states.flat_map(|second| (0..second).map(move |first| (first, second))).collect();
        pairs.sort_by_key(|&(first, second)| Reverse(distances.between(first, second)));
        let mut words: Vec<Vec<Word>> = vec![Vec::new(); machine.len()];
        for (first, second) in pairs {
            let has = |state: u32, word: &[u32]| words[state as usize].iter().any(|own| own.starts_with(word));
            let shortest: Word = distances.word(machine, first, second);
            let known = words[first as usize].iter().chain(&words[second as usize]);
            let parts = known.filter_map(|word| Some(&word[..machine.parting(first, second, word)?]));
            let lacking = |word: &&[u32]| {
                [first, second].map(|state| if has(state, word) { 0 } else { word.len().pow(2) }).iter().sum::<usize>()
            };
            let word: Word = parts.chain([&shortest[..]]).min_by_key(lacking).unwrap_or_default().to_vec();
            for state in [first, second].into_iter().filter(|&state| !has(state, &word)).collect::<Vec<u32>>() {
                words[state as usize].push(word.clone());
            }
        }
        Self::tidied(words)
    }

    fn tidied(mut words: Vec<Vec<Word>>) -> Self {
        for own in &mut words {
            own.retain(|word| !word.is_empty());
            drop_prefixes(own);
        }
        Self { words }
    }
}

/// Sorts words, and drops each that another begins with.
pub(super) fn drop_prefixes<W: AsRef<[u32]> + Ord>(words: &mut Vec<W>) {
    words.sort_unstable_by(|a, b| b.cmp(a));
    words.dedup_by(|shorter, longer| longer.as_ref().starts_with(shorter.as_ref()));
    words.reverse();
}

impl Builder<'_> {
    pub(super) fn build(&self) -> Family {
        let mut words: Vec<Vec<Word>> = vec![Vec::new(); self.machine.len()];
        // The word so far, and the states that it has not told apart: where each is, and where it began.
        let mut blocks: Vec<(Word, Vec<(u32, u32)>)> = Vec::new();
        if self.machine.len() > 1 {
            blocks.push((Word::new(), (0..self.machine.len() as u32).map(|state| (state, state)).collect()));
        }
        let mut keys: Vec<(u64, u32)> = Vec::new();
        while let Some((mut word, mut block)) = blocks.pop() {
            block.sort_unstable();
            let item = |same: &[(u32, u32)]| -> Item {
                let weight: f64 = same.iter().map(|&(_, origin)| self.weights[origin as usize]).sum();
                Item { at: same[0].0, weight, merged: same.len() > 1 }
            };
            let items: Vec<Item> = block.chunk_by(|a, b| a.0 == b.0).map(item).collect();
            if items.len() == 1 {
                block.iter().for_each(|&(_, origin)| words[origin as usize].push(word.clone()));
                if block.len() > 1 {
                    blocks.push((Word::new(), block.iter().map(|&(_, origin)| (origin, origin)).collect()));
                }
                continue;
            }
            let extension: Word = self.extension(&word, items, &mut keys);
            let Some((&last, before)) = extension.split_last() else { continue };
            let outcome = |&(at, origin): &(u32, u32)| -> (u32, u32, u32) {
                let at: u32 = self.machine.after(at, before);
                (self.machine.label(at, last), self.machine.next(at, last), origin)
            };
            let mut outcomes: Vec<(u32, u32, u32)> = block.iter().map(outcome).collect();
            outcomes.sort_unstable();
            word.extend(&extension);
            for same in outcomes.chunk_by(|a, b| a.0 == b.0) {
                blocks.push((word.clone(), same.iter().map(|&(_, at, origin)| (at, origin)).collect()));
            }
        }
        Family::tidied(words)
    }

    /// A word whose last move, and no earlier one, splits two or more items.
    fn extension(&self, so_far: &[u32], items: Vec<Item>, keys: &mut Vec<(u64, u32)>) -> Word {
        let budget: usize = (SEARCH_WORK / (items.len() * self.machine.moves.len())).clamp(1, MOST_EXPANSIONS);
        let mut trials: Vec<Trial> = vec![Trial { word: Word::new(), items, spent: 0.0 }];
        let mut open: BinaryHeap<Reverse<Lead>> = BinaryHeap::new();
        let mut seen: FxHashSet<u64> = FxHashSet::default();
        let mut best: Option<(f64, usize, u32)> = None;
        // Past the budget, only moves that come closer to a split are taken.
        let mut closest: u32 = NONE;
        loop {
            let current: usize = trials.len() - 1;
            let hurried: bool = current >= budget;
            if hurried {
                open.clear();
            }
            let mut moves = so_far.iter().chain(&trials[current].word);
            let run: Option<u32> = moves.next().copied().filter(|first| moves.all(|later| later == first));
            let test: f64 = self.overhead + (so_far.len() + trials[current].word.len()) as f64;
            let disloyalty: f64 = self.loyalty * test * trials[current].items.len() as f64;
            if let Some(repeated) =
                run.filter(|&repeated| current == 0 && self.is_unbeatable(&trials[0].items, repeated, disloyalty, keys))
            {
                return vec![repeated];
            }
            for number in 0..self.machine.width() {
                let mut effect: Effect = self.effect(&trials[current].items, number, keys);
                effect.price += if run.is_some_and(|repeated| repeated != number) { disloyalty } else { 0.0 };
                let total: f64 = trials[current].spent + effect.price + effect.left;
                if effect.splits {
                    if best.is_none_or(|(least, _, _)| total < least) {
                        best = Some((total, current, number));
                    }
                } else if effect.distance < closest && (hurried || current == 0 || seen.insert(effect.images)) {
                    open.push(Reverse((total.to_bits(), effect.distance, current, number, effect.price.to_bits())));
                }
            }
            let (before, number, price): (usize, u32, f64) = match (open.pop(), best) {
                (Some(Reverse((total, ..))), Some((least, before, number)))
                    if hurried || f64::from_bits(total) >= least =>
                {
                    return [&trials[before].word[..], &[number]].concat();
                }
                (None, Some((_, before, number))) => return [&trials[before].word[..], &[number]].concat(),
                (Some(Reverse((_, distance, before, number, price))), _) => {
                    closest = if current + 1 >= budget { distance } else { NONE };
                    (before, number, f64::from_bits(price))
                }
                (None, None) => return self.shortest_split(&trials[0].items),
            };
            let trial: Trial = self.advance(&trials[before], number, price);
            if hurried {
                trials[current].items = Vec::new();
            }
            trials.push(trial);
        }
    }

    /// Whether a move splits, and another would lose by its handicap even if it merged nothing and left half as much.
    fn is_unbeatable(&self, items: &[Item], number: u32, handicap: f64, keys: &mut Vec<(u64, u32)>) -> bool {
        let effect: Effect = self.effect(items, number, keys);
        effect.splits && effect.price + effect.left / 2.0 < handicap + items.iter().map(|item| item.weight).sum::<f64>()
    }

    fn shortest_split(&self, items: &[Item]) -> Word {
        let place = |item: &&Item| self.distances.places[item.at as usize];
        match (items.iter().min_by_key(place), items.iter().max_by_key(place)) {
            (Some(first), Some(last)) => self.distances.word(self.machine, first.at, last.at),
            _ => Word::new(),
        }
    }

    fn advance(&self, trial: &Trial, number: u32, price: f64) -> Trial {
        let mut items: Vec<Item> =
            trial.items.iter().map(|&item| Item { at: self.machine.next(item.at, number), ..item }).collect();
        items.sort_by_key(|item| item.at);
        items.dedup_by(|item, kept| {
            let same: bool = item.at == kept.at;
            if same {
                *kept = Item { at: kept.at, weight: kept.weight + item.weight, merged: true };
            }
            same
        });
        Trial { word: [&trial.word[..], &[number]].concat(), items, spent: trial.spent + price }
    }

    fn effect(&self, items: &[Item], number: u32, keys: &mut Vec<(u64, u32)>) -> Effect {
        keys.clear();
        keys.extend(items.iter().enumerate().map(|(index, item)| {
            let place: u32 = self.distances.places[self.machine.next(item.at, number) as usize];
            (u64::from(self.machine.label(item.at, number)) << 32 | u64::from(place), index as u32)
        }));
        keys.sort_unstable();
        let (first, last): (u64, u64) = (keys[0].0, keys[keys.len() - 1].0);
        let splits: bool = first >> 32 != last >> 32;
        let mut effect: Effect = Effect { splits, price: 0.0, left: 0.0, distance: NONE, images: 0 };
        if !splits && first != last {
            effect.distance = self.distances.between_places(first as u32, last as u32);
            effect.images = keys.iter().fold(0, |hash, &(key, _)| FxBuildHasher.hash_one((hash, key)));
        }
        for block in keys.chunk_by(|a, b| a.0 >> 32 == b.0 >> 32) {
            let mut images = block.chunk_by(|a, b| a.0 == b.0).peekable();
            let spread: f64 = MOVES_PER_DOUBLING * doublings(images.clone().count());
            let mut behind: u32 = 0;
            while let Some(same) = images.next() {
                let ahead: u32 =
                    images.peek().map_or(0, |next| self.distances.between_places(same[0].0 as u32, next[0].0 as u32));
                let left: f64 = f64::from(behind.max(ahead)) + spread;
                let another_word: f64 = MOVES_PER_DOUBLING * 2.0 * doublings(same.len());
                for &(_, index) in same {
                    let item: Item = items[index as usize];
                    let start: f64 = match (same.len() > 1, item.merged) {
                        (false, _) => 0.0,
                        (true, false) => self.overhead + f64::from(self.distances.hardest(item.at)),
                        (true, true) => self.overhead / 2.0,
                    };
                    effect.price += item.weight * (1.0 + start + another_word);
                    effect.left += item.weight * left;
                }
                behind = ahead;
            }
        }
        effect
    }
}

/// About `log2(count)`, by arithmetic that gives the same result on every machine.
pub(super) fn doublings(count: usize) -> f64 {
    let whole: u32 = count.max(1).ilog2();
    f64::from(whole) + count.max(1) as f64 / (1usize << whole) as f64 - 1.0
}
