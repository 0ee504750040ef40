//! The code of random tests, read as a compiler would, against the tests themselves.

use iots_core::{Action, Alphabet, Event, Label, OutputId, SpecBuilder};

use super::*;

const OUTPUTS: usize = 4;

/// A test in which each edge leads at most `reach` nodes ahead. Each node sends an input of its own, or observes.
fn random_test(random: &mut impl FnMut(usize) -> usize, size: usize, reach: usize) -> Test {
    let node = |index: usize| {
        let kind = random(12);
        let mut next = || NodeId::new((index + 1 + random(reach)).min(size));
        match kind {
            _ if index == size => (Node::Pass, Phase::Identification),
            0 if index > 3 => (
                Node::Pass,
                [Phase::Identification, Phase::Inconclusive][index % 2],
            ),
            0..6 => (Node::Send(InputId::new(index), next()), Phase::Transition),
            _ => {
                let edges = (0..=kind % OUTPUTS)
                    .map(|output| (Observation::Output(OutputId::new(output)), next()));
                (Node::Observe(edges.collect()), Phase::Preamble)
            }
        }
    };
    Test::new("test", "", (0..=size).map(node).collect()).unwrap()
}

/// Runs a block on a system that takes its outputs from `trace`, and says whether the code has returned.
fn run(code: &Code, block: &[Statement], trace: &mut &[Event], is_inconclusive: &mut bool) -> bool {
    for statement in block {
        match statement {
            Statement::Heading(_) => {}
            Statement::Step(Step::Send(input), _) => {
                assert_eq!(trace.split_off_first(), Some(&Event::Input(*input)))
            }
            Statement::Step(Step::Expect(allowed), _) => {
                assert!(allowed.contains(&trace.split_off_first().unwrap().observation().unwrap()));
            }
            Statement::Step(..) => panic!("the test has no time"),
            Statement::Choice(branches, _) => {
                let seen = trace.split_off_first().unwrap().observation().unwrap();
                let branch = branches
                    .iter()
                    .find(|branch| branch.seen.contains(&seen))
                    .unwrap();
                if run(code, &branch.body, trace, is_inconclusive) {
                    return true;
                }
            }
            Statement::End { end, is_early } => {
                match end {
                    End::Pass => {}
                    End::Inconclusive(_) => *is_inconclusive = true,
                    End::Tail(name) => {
                        run(
                            code,
                            &code.tails.iter().find(|tail| tail.0 == *name).unwrap().1,
                            trace,
                            is_inconclusive,
                        );
                    }
                }
                return *is_early;
            }
        }
    }
    false
}

/// The number of steps and choices, and the depth of the choices.
fn measure(block: &[Statement]) -> (usize, usize) {
    block
        .iter()
        .fold((0, 0), |(size, depth), statement| match statement {
            Statement::Step(..) => (size + 1, depth),
            Statement::Choice(branches, _) => {
                let inner = branches.iter().map(|branch| measure(&branch.body));
                inner.fold((size + 1, depth), |(size, depth), own| {
                    (size + own.0, depth.max(own.1 + 1))
                })
            }
            _ => (size, depth),
        })
}

#[test]
fn the_code_takes_the_same_paths_as_its_test_and_stays_small() {
    let actions = |prefix: &str, count: usize| {
        (0..count)
            .map(|n| Action::plain(format!("{prefix}{n}")))
            .collect()
    };
    let mut builder = SpecBuilder::new("Any");
    let state = builder.state(Some("S"), 0);
    builder.transition(state, Label::Input(InputId::new(0)), state, 0);
    let model = Model::of_spec(
        builder
            .build(
                Alphabet::new(actions("i", 64), actions("o", OUTPUTS)),
                state,
            )
            .unwrap(),
    );
    let (model, mut seed, mut tails) = (model.unwrap(), 1_u64, 0);
    let mut random = |bound: usize| {
        seed = seed
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (seed >> 33) as usize % bound
    };
    for round in 0..1500 {
        let test = random_test(&mut random, 4 + round % 60, 1 + round % 17);
        let code = Code::new(&test, &model);
        let sizes: Vec<(usize, usize)> = code
            .tails
            .iter()
            .map(|(_, body)| body)
            .chain([&code.body])
            .map(|body| measure(body))
            .collect();
        let edges = test.nodes().iter().flat_map(Node::edges).count();
        assert!(
            sizes.iter().map(|own| own.0).sum::<usize>() <= 3 * edges
                && sizes.iter().all(|own| own.1 <= 4)
        );
        tails += code.tails.len();
        for _ in 0..30 {
            let (mut at, mut events) = (NodeId::default(), Vec::new());
            while let node @ (Node::Send(..) | Node::Observe(_)) = &test.nodes()[at.index()] {
                let (event, next) = node.edges().nth(random(node.edges().count())).unwrap();
                events.push(event);
                at = next;
            }
            let (mut trace, mut is_inconclusive) = (events.as_slice(), false);
            run(&code, &code.body, &mut trace, &mut is_inconclusive);
            assert_eq!(
                (trace, is_inconclusive),
                (&[][..], test.is_inconclusive(at)),
                "{test:?}"
            );
        }
    }
    assert!(tails > 1000);
}
