//! Harmonised identifiers as words: a separating family.

use std::cmp::Reverse;

use super::{Distances, Distinguisher, DistinguisherId, Identifiers};
use crate::model::look_up;
use crate::model::machine::{Machine, MoveId, State, Word};
use crate::tables::Table;
use crate::{Model, Move, StateId};

/// For each state its words, sorted, none a prefix of another. Two states that can be told apart have words with
/// a common prefix that does so.
#[derive(Clone, Debug)]
pub(crate) struct Family {
    pub(crate) words: Table<State, Vec<Word>>,
}

impl Family {
    /// The words that some distinguishers spell, in a model without output choices.
    pub(crate) fn spelled(machine: &Machine, model: &Model, identifiers: &Identifiers) -> Self {
        let spell = |start: StateId, root: DistinguisherId| -> Word {
            let mut word = Word::new();
            let mut position = Some((start, root));
            while let Some((at, id)) = position {
                let Distinguisher { first, next } = identifiers.distinguisher(id);
                if model.is_input_state(at)
                    && (*first != Move::Wait || !model.is_idle(at, machine.waiting))
                {
                    word.push(machine.move_id(*first));
                }
                position = model
                    .outcomes(at, *first)
                    .next()
                    .and_then(|(event, to)| Some((to, look_up(next, event)?)));
            }
            word
        };
        let words = |&state: &StateId| -> Vec<Word> {
            let observation =
                (!model.is_idle(state, machine.waiting)).then(|| vec![machine.move_id(Move::Wait)]);
            identifiers
                .of(state)
                .iter()
                .map(|&root| spell(state, root))
                .chain(observation)
                .collect()
        };
        Self::tidied(machine.origins.iter().map(words).collect())
    }

    /// A shortest word for each pair that no earlier word separates, hardest pairs first. The words are
    /// many, but most are one move, which the suite makes anyway.
    pub(crate) fn pairwise(machine: &Machine, distances: &Distances) -> Self {
        let earlier = |second: State| machine.states().take_while(move |&first| first < second);
        let mut pairs: Vec<(State, State)> = machine
            .states()
            .flat_map(|second| earlier(second).map(move |first| (first, second)))
            .collect();
        pairs.sort_by_key(|&(first, second)| Reverse(distances.between(first, second)));
        let mut words: Table<State, Vec<Word>> = Table::filled(machine.len(), Vec::new());
        for (first, second) in pairs {
            let has = |state: State, word: &[MoveId]| {
                words[state].iter().any(|own| own.starts_with(word))
            };
            let shortest = distances.word(machine, first, second);
            let known = words[first].iter().chain(&words[second]);
            let prefixes = known
                .filter_map(|word| Some(&word[..machine.separating_prefix(first, second, word)?]));
            let lacking = |word: &&[MoveId]| {
                [first, second]
                    .map(|state| {
                        if has(state, word) {
                            0
                        } else {
                            word.len().pow(2)
                        }
                    })
                    .iter()
                    .sum::<usize>()
            };
            let word = prefixes
                .chain([&shortest[..]])
                .min_by_key(lacking)
                .unwrap_or_default()
                .to_vec();
            for state in [first, second]
                .into_iter()
                .filter(|&state| !has(state, &word))
                .collect::<Vec<State>>()
            {
                words[state].push(word.clone());
            }
        }
        Self::tidied(words)
    }

    pub(super) fn tidied(mut words: Table<State, Vec<Word>>) -> Self {
        for own in words.iter_mut() {
            own.retain(|word| !word.is_empty());
            drop_prefixes(own);
        }
        Self { words }
    }
}

/// Sorts words, and drops each that another begins with.
pub(crate) fn drop_prefixes<W: AsRef<[MoveId]> + Ord>(words: &mut Vec<W>) {
    words.sort_unstable_by(|a, b| b.cmp(a));
    words.dedup_by(|shorter, longer| longer.as_ref().starts_with(shorter.as_ref()));
    words.reverse();
}
