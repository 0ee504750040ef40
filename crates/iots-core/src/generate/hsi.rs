//! The HSI suite of a complete Mealy machine, written out by one depth-first walk of its tree of traces.
//!
//! The basis, and every path of up to `1 + extra` steps from it, is followed by the words of the state
//! reached. A word that runs along the tree is handed down it, so no test is a prefix of another.

use super::limits::{Excess, check_size};
use super::sequences::{Sequences, Symbol};
use super::{Candidate, Job, Mealy};
use crate::Phase;
use crate::identify::{Family, drop_prefixes};
use crate::model::machine::{Machine, MoveId, State, Step};
use crate::tables::{Id, Rows, preload};

/// Up to this many identifications, the suite is made with several families.
const SMALL_LOAD: f64 = 20_000.0;
/// After a suite of up to this size, this construction is tried too.
pub(super) const RETRY_SIZE: u64 = 1_000_000;

/// Whether the suite takes long enough to be worth another core, and may be small enough to be wanted.
pub(super) fn is_worth_making_ahead(mealy: &Mealy<'_>) -> bool {
    mealy.load.total() > SMALL_LOAD && mealy.load.total() * mealy.overhead <= RETRY_SIZE as f64
}

/// One suite or more. If the first is too large, no other is tried.
pub(super) fn candidates(job: &Job<'_>, mealy: &Mealy<'_>) -> Vec<Result<Candidate, Excess>> {
    // A word that stops repeating its move also spoils the tests of the states before it, so that is dearer here.
    let switch_prices: &[f64] = if mealy.load.total() <= SMALL_LOAD {
        &[3.0, 1.0, 0.0]
    } else {
        &[3.0]
    };
    let suite = |&switch_price: &f64| {
        let family = mealy
            .family_builder(switch_price)
            .build()
            .map_err(Excess::Size)?;
        let size = mealy.load.size(&family, true);
        check_size(size, job.options)?;
        let mut tests = Rows::with_capacity(0, size as usize);
        add_tests(&mut tests, mealy.machine, &family, job.options.extra_states);
        Ok(Sequences::candidate(
            job,
            mealy.machine,
            tests,
            family,
            None,
        ))
    };
    let mut made: Vec<Result<Candidate, Excess>> = Vec::new();
    for result in switch_prices.iter().map(suite) {
        made.push(result);
        if made[0].is_err() {
            break;
        }
    }
    made
}

struct Frame<'a> {
    state: State,
    /// The steps since the basis.
    beyond: usize,
    /// The words still to apply here, last first.
    words: Vec<&'a [MoveId]>,
    moves_made: usize,
}

fn add_tests(tests: &mut Rows<Symbol>, machine: &Machine, family: &Family, extra: usize) {
    let mut path: Vec<Symbol> = Vec::new();
    // The first symbols of `path` that an earlier test has had.
    let mut old = 0;
    let own = |state: State| family.words[state].iter().map(Vec::as_slice);
    let start = State::default();
    let mut frames = vec![Frame {
        state: start,
        beyond: 0,
        words: own(start).rev().collect(),
        moves_made: 0,
    }];
    let mut words: Vec<&[MoveId]> = Vec::new();
    while let Some(frame) = frames.last_mut() {
        if frame.moves_made == machine.moves.len() {
            frames.pop();
            path.pop();
            old = old.min(path.len());
            continue;
        }
        if frame.moves_made == 0 {
            let targets = || machine.steps(frame.state).map(|(_, to)| to);
            preload(
                targets()
                    .map(|to| family.words[to].len() + usize::from(machine.parents[to].is_some())),
            );
            preload(
                targets()
                    .filter_map(|to| own(to).next())
                    .map(|word| word[0].index()),
            );
        }
        let step = Step {
            from: frame.state,
            by: MoveId::new(frame.moves_made),
        };
        frame.moves_made += 1;
        let to = machine.target(step);
        let in_basis = frame.beyond == 0 && machine.parents[to] == Some(step);
        let beyond = if in_basis { 0 } else { frame.beyond + 1 };
        words.clear();
        while let Some(word) = frame.words.pop_if(|word| word[0] == step.by) {
            words.extend(Some(&word[1..]).filter(|rest| !rest.is_empty()));
        }
        let has_inherited = !words.is_empty();
        words.extend(own(to));
        if has_inherited {
            drop_prefixes(&mut words);
        }
        path.push(Symbol::new(step.by, Phase::Transition, true));
        if beyond <= extra {
            frames.push(Frame {
                state: to,
                beyond,
                words: words.iter().rev().copied().collect(),
                moves_made: 0,
            });
            continue;
        }
        if words.is_empty() {
            words.push(&[]);
        }
        let mut previous: &[MoveId] = &[];
        for &word in &words {
            let shared = previous
                .iter()
                .zip(word)
                .take_while(|(a, b)| a == b)
                .count();
            let identify = word
                .iter()
                .enumerate()
                .map(|(place, &by)| Symbol::new(by, Phase::Identification, place >= shared));
            tests.extend_open_row(path.iter().copied());
            tests.push(identify);
            for (place, symbol) in path.iter_mut().enumerate().skip(old) {
                let in_basis = frames.get(place + 1).is_some_and(|frame| frame.beyond == 0);
                *symbol = Symbol::new(
                    symbol.by(),
                    if in_basis {
                        Phase::Preamble
                    } else {
                        Phase::Transition
                    },
                    false,
                );
            }
            (old, previous) = (path.len(), word);
        }
        path.pop();
        old = path.len();
    }
}
