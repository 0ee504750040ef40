//! Unique input sequences: words that one state of a Mealy machine answers as no other does.
//!
//! All states are followed along a word at once, in classes that have answered alike. The search deepens move by move.

use super::budget::Budget;
use super::rivals::Follower;
use crate::model::machine::{Machine, MoveId, Response, State, Word};
use crate::tables::Table;

/// The most words that are kept for one state, and the longest.
const KEPT: usize = 8;
const LONGEST: usize = 16;

/// For each state some of its shortest words, of those that have been found.
#[derive(Clone)]
pub(super) struct UniqueWords {
    pub(super) words: Table<State, Vec<Word>>,
    /// The length of those words or, until there is one, the most that is of use.
    pub(super) lengths: Table<State, usize>,
}

struct Search<'a> {
    machine: &'a Machine,
    moves: &'a [MoveId],
    length: usize,
    budget: &'a Budget,
    found: &'a mut UniqueWords,
}

/// A state that is being followed, and the number of its class.
type Member = (u32, Follower);

impl UniqueWords {
    pub(super) fn none(lengths: Table<State, usize>) -> Self {
        Self {
            words: Table::filled(lengths.len(), Vec::new()),
            lengths,
        }
    }

    /// Adds words of these moves.
    pub(super) fn search(&mut self, machine: &Machine, moves: &[MoveId], budget: &Budget) {
        let all: Vec<Member> = machine
            .states()
            .map(|rival| (0, Follower { rival, at: rival }))
            .collect();
        for length in 1..=LONGEST {
            Search {
                machine,
                moves,
                length,
                budget,
                found: self,
            }
            .extend(&mut Word::new(), &all);
        }
    }

    fn wants(&self, state: State, length: usize) -> bool {
        length < self.lengths[state]
            || (length == self.lengths[state] && self.words[state].len() < KEPT)
    }

    fn add(&mut self, state: State, word: &[MoveId]) {
        if std::mem::replace(&mut self.lengths[state], word.len()) > word.len() {
            self.words[state].clear();
        }
        if self.words[state].iter().all(|known| known != word) {
            self.words[state].push(word.to_vec());
        }
    }
}

impl Search<'_> {
    /// It recurses once for each move of the word.
    fn extend(&mut self, word: &mut Word, members: &[Member]) {
        let machine = self.machine;
        let (mut answers, mut next): (Vec<(Response, Follower)>, Vec<Member>) =
            (Vec::new(), Vec::new());
        for &by in self.moves {
            if members.is_empty() || self.budget.is_exhausted() {
                return;
            }
            self.budget.spend(members.len() + 8);
            word.push(by);
            next.clear();
            for class in members.chunk_by(|a, b| a.0 == b.0) {
                let follow = |&(_, Follower { rival, at }): &Member| {
                    (
                        machine.response(at, by),
                        Follower {
                            rival,
                            at: machine.next(at, by),
                        },
                    )
                };
                answers.clear();
                answers.extend(class.iter().map(follow));
                answers.sort_by_key(|&(response, _)| response);
                answers
                    .chunk_by(|a, b| a.0 == b.0)
                    .for_each(|part| self.keep(word, part, &mut next));
            }
            self.extend(word, &next);
            word.pop();
        }
    }

    /// A state that has answered alone has its word. Several go on as a class, if one of them may still gain by it.
    fn keep(&mut self, word: &[MoveId], part: &[(Response, Follower)], next: &mut Vec<Member>) {
        if let [(_, Follower { rival, .. })] = *part {
            if self.found.wants(rival, word.len()) {
                self.found.add(rival, word);
            }
        } else if word.len() < self.length
            && part
                .iter()
                .any(|(_, own)| self.found.wants(own.rival, self.length))
        {
            let class = next.len() as u32;
            next.extend(part.iter().map(|&(_, follower)| (class, follower)));
        }
    }
}
