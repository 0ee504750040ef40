//! The HSI suite of a machine, written out by one depth-first walk of its tree of traces.
//!
//! The basis, and every path of up to `1 + extra` steps from it, is followed by the words of the state
//! reached. A word that runs along the tree is handed down it, so no test is a prefix of another.

use super::family::{Family, drop_prefixes};
use super::machine::Machine;
use super::sequences::Symbol;
use crate::Phase;
use crate::rows::Rows;

struct Frame<'a> {
    state: u32,
    /// The steps since the basis.
    beyond: usize,
    /// The words still to apply here, last first.
    words: Vec<&'a [u32]>,
    next: u32,
}

pub(super) fn hsi(machine: &Machine, family: &Family, extra: usize) -> Rows<Symbol> {
    let mut tests: Rows<Symbol> = Rows::default();
    let mut path: Vec<Symbol> = Vec::new();
    // The first symbols of `path` that an earlier test has had.
    let mut old: usize = 0;
    let own = |state: u32| family.words[state as usize].iter().map(Vec::as_slice);
    let mut frames: Vec<Frame<'_>> = vec![Frame { state: 0, beyond: 0, words: own(0).rev().collect(), next: 0 }];
    let mut words: Vec<&[u32]> = Vec::new();
    while let Some(frame) = frames.last_mut() {
        let number: u32 = frame.next;
        if number == machine.width() {
            frames.pop();
            path.pop();
            old = old.min(path.len());
            continue;
        }
        frame.next += 1;
        let to: u32 = machine.next(frame.state, number);
        let in_basis: bool = frame.beyond == 0 && machine.parents[to as usize] == (frame.state, number);
        let beyond: usize = if in_basis { 0 } else { frame.beyond + 1 };
        words.clear();
        while let Some(word) = frame.words.pop_if(|word| word[0] == number) {
            words.extend(Some(&word[1..]).filter(|rest| !rest.is_empty()));
        }
        words.extend(own(to));
        drop_prefixes(&mut words);
        path.push(Symbol::new(number, Phase::Transition, true));
        if beyond <= extra {
            frames.push(Frame { state: to, beyond, words: words.iter().rev().copied().collect(), next: 0 });
            continue;
        }
        if words.is_empty() {
            words.push(&[]);
        }
        let mut previous: &[u32] = &[];
        for &word in &words {
            let shared: usize = previous.iter().zip(word).take_while(|(a, b)| a == b).count();
            let identify = word
                .iter()
                .enumerate()
                .map(|(place, &number)| Symbol::new(number, Phase::Identification, place >= shared));
            tests.push(path.iter().copied().chain(identify));
            for (place, symbol) in path.iter_mut().enumerate().skip(old) {
                let phase: Phase = if frames.get(place + 1).is_some_and(|frame| frame.beyond == 0) {
                    Phase::Preamble
                } else {
                    Phase::Transition
                };
                *symbol = Symbol::new(symbol.number(), phase, false);
            }
            (old, previous) = (path.len(), word);
        }
        path.pop();
        old = path.len();
    }
    tests
}
