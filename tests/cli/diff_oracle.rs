//! `diff` on random models, against an interpreter that shares no code with it.

use std::collections::{BTreeSet, VecDeque};

use fastrand::Rng;
use iots_core::Model;
use iots_core::diff::{Comparison, Kind, Word};
use iots_lang::{Options, Source};

/// The edges of a system that starts in state 0. A label is `?a`, `!x` or `tau`, which leads only to a higher state.
type System = Vec<(usize, String, usize)>;
type Set = BTreeSet<usize>;
/// For each state and input, the output and the target.
type Mealy = Vec<Vec<(usize, usize)>>;

fn closed(system: &System, mut set: Set) -> Set {
    while let Some(edge) = system
        .iter()
        .find(|(from, label, to)| label == "tau" && set.contains(from) && !set.contains(to))
    {
        set.insert(edge.2);
    }
    set
}

fn after(system: &System, set: &Set, event: &str) -> Set {
    let is_quiet = |state: &&usize| {
        system
            .iter()
            .all(|(from, label, _)| from != *state || label.starts_with('?'))
    };
    if event == "δ" {
        return set.iter().filter(is_quiet).copied().collect();
    }
    closed(
        system,
        system
            .iter()
            .filter(|(from, label, _)| set.contains(from) && label == event)
            .map(|edge| edge.2)
            .collect(),
    )
}

/// The length of a shortest trace of only one of two systems.
fn distance(systems: [&System; 2]) -> Option<usize> {
    let events: BTreeSet<&str> = systems
        .iter()
        .flat_map(|own| own.iter())
        .map(|edge| &*edge.1)
        .chain(["δ"])
        .collect();
    let start = systems.map(|own| closed(own, Set::from([0])));
    let (mut known, mut queue) = (
        BTreeSet::from([start.clone()]),
        VecDeque::from([(start, 1)]),
    );
    while let Some((sets, length)) = queue.pop_front() {
        for event in events.iter().filter(|&&event| event != "tau") {
            let next = [0, 1].map(|side| after(systems[side], &sets[side], event));
            if next[0].is_empty() != next[1].is_empty() {
                return Some(length);
            } else if known.insert(next.clone()) {
                queue.push_back((next, length + 1));
            }
        }
    }
    None
}

/// The edge at place `n` is on line `n + 2`. The states get other names, in a random order.
fn model(system: &System, rng: &mut Rng) -> Model {
    let mut names: Vec<usize> =
        (0..=system.iter().map(|edge| edge.0.max(edge.2)).max().unwrap()).collect();
    rng.shuffle(&mut names);
    let lines = system
        .iter()
        .map(|(from, label, to)| format!("({}, \"{label}\", {})\n", names[*from], names[*to]));
    let text = format!(
        "des ({}, {}, {})\n{}",
        names[0],
        system.len(),
        names.len(),
        lines.collect::<String>()
    );
    let reading = iots_lang::read(&Source::new("m.aut", text), &Options::default());
    Model::of_implementation(reading.compiled.unwrap().spec().clone()).unwrap()
}

/// Compares two systems, and checks the verdict and every trace.
fn checked(systems: [&System; 2], rng: &mut Rng) -> Comparison {
    let comparison = Comparison::new(&model(systems[0], rng), &model(systems[1], rng)).unwrap();
    assert_eq!(
        comparison.differences.is_empty(),
        distance(systems).is_none(),
        "{systems:?}"
    );
    for witness in comparison
        .differences
        .iter()
        .map(|difference| &difference.witness)
    {
        let follow = |side: usize| {
            let start = closed(systems[side], Set::from([0]));
            witness.traces[side]
                .iter()
                .fold(start, |set, word| after(systems[side], &set, &word.shown))
        };
        let sets = [0, 1].map(follow);
        let can =
            |side: usize, word: &Word| !after(systems[side], &sets[side], &word.shown).is_empty();
        assert!(
            [0, 1]
                .iter()
                .all(|&side| witness.next[side].iter().all(|word| can(side, word))),
            "{systems:?} {witness:?}"
        );
        assert!(
            [0, 1]
                .iter()
                .any(|&side| witness.next[side].iter().any(|word| !can(1 - side, word))),
            "{systems:?} {witness:?}"
        );
        assert!(
            sets.iter().all(|set| !set.is_empty()),
            "{systems:?} {witness:?}"
        );
    }
    comparison
}

#[test]
fn the_verdict_and_the_traces_hold_for_any_systems() {
    let (mut rng, mut same) = (Rng::with_seed(1), 0);
    for _ in 0..1500 {
        let states = rng.usize(1..7);
        let edge = |rng: &mut Rng| {
            let (from, to) = (rng.usize(..states), rng.usize(..states));
            let labels = ["?a", "?a", "?b", "?b", "!x", "!y", "tau"];
            (
                from,
                labels[rng.usize(..if from < to { 7 } else { 6 })].to_owned(),
                to,
            )
        };
        let old: System = (0..rng.usize(states..4 * states))
            .map(|_| edge(&mut rng))
            .collect();
        let mut new = old.clone();
        for _ in 0..rng.usize(1..3) {
            let place = rng.usize(..new.len());
            new[place] = edge(&mut rng);
        }
        same += usize::from(checked([&old, &new], &mut rng).differences.is_empty());
    }
    assert!((100..1400).contains(&same), "{same}");
}

/// The answer to input `i` in state `s` is on line `2 * (s * inputs + i) + 3`.
fn unfolded(mealy: &Mealy) -> System {
    let mut system = System::new();
    for (state, row) in mealy.iter().enumerate() {
        for (input, &(output, to)) in row.iter().enumerate() {
            let answering = mealy.len() + system.len() / 2;
            system.extend([
                (state, format!("?i{input}"), answering),
                (answering, format!("!o{output}"), to),
            ]);
        }
    }
    system
}

#[test]
fn one_fault_is_one_change() {
    let (mut rng, mut faults, mut named) = (Rng::with_seed(2), 0, 0);
    for round in 0..600 {
        // Few outputs, and chains, make states that are hard to tell apart or are reached in only one way.
        let (states, inputs) = (rng.usize(2..12), rng.usize(1..4));
        let mut cell = |state: usize, input: usize| match (round % 3, input) {
            (0, 0) => (usize::from(state + 1 == states), (state + 1) % states),
            (0, _) => (0, if rng.bool() { 0 } else { state }),
            _ => (rng.usize(..2), rng.usize(..states)),
        };
        let old: Mealy = (0..states)
            .map(|state| (0..inputs).map(|input| cell(state, input)).collect())
            .collect();
        let (mut new, state, input, is_target) = (
            old.clone(),
            rng.usize(..states),
            rng.usize(..inputs),
            rng.u8(..4) > 0,
        );
        let (output, to) = old[state][input];
        new[state][input] = if is_target {
            (output, rng.usize(..states))
        } else {
            (output + 1, to)
        };
        let mut systems = [unfolded(&old), unfolded(&new)];
        systems.rotate_left(round % 2);
        let comparison = checked([&systems[0], &systems[1]], &mut rng);
        let Some(difference) = comparison.differences.first() else {
            continue;
        };
        assert_eq!(
            (comparison.differences.len(), difference.changes.len()),
            (1, 1),
            "{old:?} {new:?}"
        );
        let line = 2 * (state * inputs + input) as u32 + 3;
        let is_named = difference.changes[0]
            .transitions
            .iter()
            .all(|own| own[0].lines.contains(&line));
        assert!(
            is_target || difference.kind == Kind::Output || !is_named,
            "{old:?} {new:?}"
        );
        if is_named {
            let shortest = distance([&systems[0], &systems[1]]).unwrap();
            assert_eq!(
                difference.witness.traces[0].len() + 1,
                shortest,
                "{old:?} {new:?}"
            );
        }
        (faults, named) = (faults + 1, named + usize::from(is_named));
    }
    // Now and then, a change to another transition gives the same traces.
    assert!(
        faults > 300 && named * 100 >= faults * 90,
        "{named} of {faults}"
    );
}
