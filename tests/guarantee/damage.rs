//! Random changes to suites and to certificates.

use fastrand::Rng;
use iots_core::certificate::{Argument, Certificate, Identifiers};
use iots_core::{Event, InputId, Move, Node, Observation, Phase, StateId, Suite, Test};

/// The suite after up to three changes. Most make it weaker, and some make it unsound.
pub fn weakened(suite: &Suite, random: &mut Rng) -> Suite {
    let (mut tests, mut guarantee): (Vec<Test>, _) = (suite.tests().collect(), suite.guarantee());
    for _ in 0..[0, 1, 1, 1, 1, 2, 3][random.usize(..7)] {
        let number = random.usize(..tests.len());
        let mut nodes: Vec<(Node, Phase)> = tests[number]
            .nodes()
            .iter()
            .cloned()
            .zip(tests[number].phases().iter().copied())
            .collect();
        let (anywhere, near_end) = (
            random.usize(..nodes.len()),
            nodes.len().saturating_sub(random.usize(2..=5)),
        );
        let quiet = |node: &Node| {
            node.after(Observation::Quiet)
                .filter(|_| node.edges().count() == 1)
        };
        match random.u8(..12) {
            0 | 1 if tests.len() > 1 => {
                tests.remove(number);
                continue;
            }
            2 => guarantee.max_input_states += 1,
            3 if guarantee.waives_silent_timeouts => guarantee.waives_silent_timeouts = false,
            4 => nodes[anywhere].0 = Node::Pass,
            5..=7 => {
                let waits =
                    (0..nodes.len()).filter_map(|node| Some((node, quiet(&nodes[node].0)?)));
                if let Some((node, next)) = random.choice(waits.collect::<Vec<_>>()) {
                    nodes[node] = nodes[next.index()].clone();
                }
            }
            8 if guarantee.relaxed => {
                let ends = nodes
                    .iter_mut()
                    .filter(|node| node.1 == Phase::Inconclusive);
                ends.for_each(|node| node.1 = Phase::Preamble);
            }
            9 => match &mut nodes[anywhere].0 {
                Node::Observe(allowed) => _ = allowed.pop(),
                _ => continue,
            },
            _ => nodes[near_end].0 = Node::Pass,
        }
        tests[number] = Test::new(tests[number].name(), "", nodes).unwrap();
    }
    Suite::from_tests("Weakened", suite.alphabet().clone(), None, guarantee, tests).unwrap()
}

/// The certificate after up to three changes, many of which would make a weak suite look complete if they were believed.
pub fn damaged(mut certificate: Certificate, random: &mut Rng) -> Certificate {
    let states = certificate.parents.len();
    let all = || (0..states).map(StateId::new).collect::<Vec<_>>();
    for _ in 0..random.usize(1..=3) {
        let (state, input) = (
            StateId::new(random.usize(..=states)),
            InputId::new(random.usize(..4)),
        );
        let chosen = if random.bool() {
            Move::Wait
        } else {
            Move::Send(input)
        };
        match (
            random.u8(..9),
            &mut certificate.identifiers,
            &mut certificate.argument,
        ) {
            (0, ..) => {
                certificate.parents[random.usize(..states)] = Some((state, Event::Input(input)))
            }
            (1, ..) => certificate
                .parents
                .swap(random.usize(..states), random.usize(..states)),
            (2, Identifiers::Words(words), _) => words
                .iter_mut()
                .for_each(|own| own.1.truncate(random.usize(..2))),
            (3, Identifiers::Words(words), _) => {
                for word in words.iter_mut().flat_map(|own| &mut own.1) {
                    word.pop();
                    word.extend((random.u8(..4) == 0).then_some(chosen));
                }
            }
            (2, Identifiers::Distinguishers { roots, .. }, _) => {
                roots
                    .iter_mut()
                    .for_each(|own| own.1.truncate(random.usize(..2)));
            }
            (3, Identifiers::Distinguishers { nodes, .. }, _) => {
                let count = nodes.len();
                if let Some(node) = random.choice(nodes.iter_mut()) {
                    node.first = chosen;
                    node.next
                        .iter_mut()
                        .for_each(|edge| edge.1 = random.usize(..=count));
                }
            }
            (4, _, Argument::Convergence { order } | Argument::Chaining { order, .. }) => {
                random.shuffle(order)
            }
            (5, _, Argument::Convergence { order }) => order.truncate(random.usize(..=order.len())),
            (6, _, Argument::Convergence { order }) => order.insert(0, (state, chosen)),
            (5, _, Argument::Chaining { basis, order, .. }) => {
                order.insert(0, (state, chosen));
                basis.insert(
                    random.usize(..=basis.len()),
                    order[random.usize(..order.len())],
                );
            }
            (6 | 7, _, Argument::Chaining { preambles, .. }) => {
                preambles.truncate(random.usize(..=preambles.len()));
                preambles.push((state, vec![(StateId::new(0), chosen)]));
            }
            (4, _, Argument::StateCounting { sets, .. }) => *sets = vec![[all(), all()].concat()],
            (5, _, Argument::StateCounting { bases, .. }) => *bases = [all(), all()].concat(),
            (6, _, Argument::StateCounting { preambles, .. }) => {
                preambles.push((state, vec![(StateId::new(0), chosen)]))
            }
            (_, _, argument @ Argument::Convergence { .. }) => {
                *argument = Argument::StateCounting {
                    preambles: Vec::new(),
                    bases: all(),
                    sets: vec![all()],
                };
            }
            (_, _, argument) => *argument = Argument::Convergence { order: Vec::new() },
        }
    }
    certificate
}
