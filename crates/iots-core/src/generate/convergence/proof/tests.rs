use super::*;
use crate::Phase;
use crate::model::step::Waiting;
use crate::samples::model;
use crate::tables::Id;

/// `a` toggles, and `b` tells the state.
fn toggle() -> (Machine, Family) {
    let machine = Machine::of(
        &model("0 ?a !x 1; 1 ?a !x 0; 0 ?b !x 0; 1 ?b !y 1"),
        Waiting::Check,
    )
    .unwrap();
    (
        machine,
        Family {
            words: [vec![word("b")], vec![word("b")]].into_iter().collect(),
        },
    )
}

fn word(moves: &str) -> Word {
    moves
        .bytes()
        .map(|name| MoveId::new(usize::from(name - b'a')))
        .collect()
}

fn step(from: usize, by: &str) -> Step {
    Step {
        from: State::new(from),
        by: word(by)[0],
    }
}

fn add(proof: &mut Proof, tests: &[&str]) {
    for test in tests {
        let mut cursor = proof.tree.start();
        word(test)
            .into_iter()
            .for_each(|by| proof.tree.extend(&mut cursor, by, Phase::Transition));
        proof.tree.leave(cursor);
    }
}

#[test]
fn nothing_is_verified_before_the_basis_is_apart() {
    let (machine, family) = toggle();
    for evidence in [Evidence::Identifiers, Evidence::Responses] {
        let mut proof = Proof::new(&machine, &family, evidence, 0);
        add(&mut proof, &["bb"]);
        let second = Address {
            base: State::new(1),
            path: Word::new(),
        };
        assert_eq!(
            proof.verify(step(0, "b"), drop),
            Err(Gap::Unidentified(second))
        );
        add(&mut proof, &["ab"]);
        assert_eq!(proof.verify(step(0, "b"), drop), Ok(()));
    }
}

#[test]
fn a_step_needs_an_identifier_after_it() {
    let (machine, family) = toggle();
    for evidence in [Evidence::Identifiers, Evidence::Responses] {
        let mut proof = Proof::new(&machine, &family, evidence, 0);
        add(&mut proof, &["b", "ab"]);
        assert!(proof.verify(step(1, "a"), drop).is_err());
        add(&mut proof, &["aaa"]);
        assert!(proof.verify(step(1, "a"), drop).is_err());
        add(&mut proof, &["aab"]);
        assert_eq!(proof.verify(step(1, "a"), drop), Ok(()));
        assert!(proof.conclude().is_none());
    }
}

#[test]
fn what_follows_a_verified_step_counts_for_its_target() {
    let (machine, family) = toggle();
    let mut proof = Proof::new(&machine, &family, Evidence::Identifiers, 0);
    add(&mut proof, &["b", "ab", "aabbabb"]);
    assert!(proof.verify(step(1, "b"), drop).is_err());
    let order = [step(1, "a"), step(0, "b"), step(1, "b")];
    let mut released = Vec::new();
    order.iter().for_each(|&step| {
        proof
            .verify(step, |state| released.push(state.index()))
            .unwrap()
    });
    released.sort_unstable();
    assert_eq!(released, [0, 1, 1]);
    assert_eq!(proof.conclude().unwrap().order, order);
}

#[test]
fn an_extra_state_needs_each_next_step_from_both_sides() {
    let (machine, family) = toggle();
    let needed = ["aaab", "aabb", "bb"];
    for evidence in [Evidence::Identifiers, Evidence::Responses] {
        for left_out in needed.into_iter().chain([""]) {
            let mut proof = Proof::new(&machine, &family, evidence, 1);
            add(&mut proof, &["b", "ab", "aab"]);
            add(
                &mut proof,
                &needed.map(|test| if test == left_out { "" } else { test }),
            );
            assert_eq!(
                proof.verify(step(1, "a"), drop).is_ok(),
                left_out.is_empty(),
                "{left_out}"
            );
        }
    }
}
