//! The paper's notions, as the library offers them, against their definitions.

use std::collections::BTreeSet;

use fastrand::Rng;
use iots_core::{
    Analysis, Conformance, Event, Finding, Implementation, Model, Move, Node, NodeId, Observation,
    Options, StateId, StateKind, Suite, Test, Verdict,
};

use crate::automaton::{Automaton, Relation};
use crate::exact::{Exact, exact};
use crate::judge::{Tests, act};
use crate::mutants::mutant;
use crate::random::Shape;
use crate::relaxed_size::Game;
use crate::system::{System, read};
use crate::trials::trials;

fn case(name: &str) -> Analysis {
    Analysis::new(read(format!("tests/cases/{name}.iots"))).unwrap()
}

fn state(model: &Model, name: &str) -> StateId {
    model
        .states()
        .find(|&state| model.state_name(state) == name)
        .unwrap()
}

fn as_automaton(model: &Model) -> Automaton {
    Automaton(
        model
            .states()
            .map(|state| {
                model
                    .edges(state)
                    .map(|(event, to)| (act(event), to.index()))
                    .collect()
            })
            .collect(),
    )
}

fn wild_systems(seed: u64) -> impl Iterator<Item = System> {
    let mut random = Rng::with_seed(seed);
    std::iter::repeat_with(move || Shape::wild(random.usize(1..=6), &mut random).draw(&mut random))
}

#[test]
fn determinising_keeps_the_suspension_traces() {
    for system in wild_systems(21).take(1000) {
        assert_eq!(
            as_automaton(&Model::of_spec(system.spec()).unwrap()),
            Automaton::of(&system, true),
            "{}",
            system.text()
        );
        assert_eq!(
            as_automaton(&Model::of_implementation(system.spec()).unwrap()),
            Automaton::of(&system, false)
        );
    }
}

#[test]
fn states_have_a_separator_unless_they_are_compatible() {
    for system in wild_systems(22).take(200) {
        let model = Model::of_spec(system.spec()).unwrap();
        let automaton = as_automaton(&model);
        let pairs = model.states().flat_map(|first| {
            model
                .states()
                .map(move |second| (first.index(), second.index()))
        });
        let game = Game::new(&automaton);
        for pair in pairs.take(200) {
            let (first, second) = (StateId::new(pair.0), StateId::new(pair.1));
            let found = [
                model.are_compatible(first, second).unwrap(),
                model.separator(first, second).is_none(),
            ];
            assert_eq!(
                found,
                [!game.distinguishable.contains(&pair); 2],
                "{pair:?}\n{}",
                system.text()
            );
        }
    }
}

#[test]
fn a_preamble_ends_only_in_its_state_and_exists_if_the_state_can_be_forced() {
    for analysis in wild_systems(23)
        .take(300)
        .filter_map(|system| system.analysis().ok())
    {
        let (model, kept) = (analysis.model(), analysis.input_states());
        if kept.len() < model.input_states().count() {
            continue;
        }
        for target in kept {
            let mut winning = BTreeSet::from([target]);
            for state in model.states().flat_map(|_| model.states()) {
                let by_input = model
                    .inputs(state)
                    .iter()
                    .any(|(_, to)| winning.contains(to));
                if by_input
                    || model
                        .observations(state)
                        .iter()
                        .all(|(_, to)| winning.contains(to))
                {
                    winning.insert(state);
                }
            }
            let preamble = analysis.preamble(target);
            assert_eq!(
                [preamble.is_some(), analysis.is_certainly_reachable(target)],
                [winning.contains(&model.initial()); 2]
            );
            if let Some(test) = preamble {
                assert!(
                    test.nodes()
                        .iter()
                        .zip(test.states(model))
                        .all(|(node, at)| *node != Node::Pass || at == Some(target))
                );
            }
        }
    }
}

#[test]
fn conformance_and_verdicts_agree_with_the_oracle() {
    let (mut random, mut outcomes) = (Rng::with_seed(24), [0, 0]);
    for trial in trials(24, &[0], |random| {
        Shape::wild(random.usize(1..=3), random).draw(random)
    })
    .take(400)
    {
        let mut variant = trial.system.clone();
        let (from, to) = (
            random.usize(..variant.edges.len()),
            random.usize(..variant.edges.len()),
        );
        variant.edges[from]
            .iter_mut()
            .take(1)
            .for_each(|edge| edge.1 = to);
        let (model, automaton) = (
            Model::of_implementation(variant.spec()).unwrap(),
            Automaton::of(&variant, false),
        );
        let implementation = Implementation::new(&model, trial.suite.alphabet());
        let fails = trial
            .suite
            .tests()
            .any(|test| matches!(implementation.verdict(&test), Verdict::Fail { .. }));
        assert_eq!(fails, Tests::of(&trial.suite).fail(&automaton));
        match (
            implementation
                .conformance(trial.suite.model().unwrap())
                .unwrap(),
            automaton.relation_to(&trial.spec),
        ) {
            (Conformance::Conforms { refusal: None, .. }, Relation::Conforms) => outcomes[0] += 1,
            (Conformance::Differs { .. }, Relation::Faulty) => outcomes[1] += 1,
            (
                Conformance::Conforms {
                    refusal: Some(_), ..
                }
                | Conformance::Differs { .. },
                Relation::Refuses,
            ) => {}
            other => panic!("{other:?}\n{}\n{}", trial.system.text(), variant.text()),
        }
    }
    assert!(outcomes.iter().all(|&count| count > 40), "{outcomes:?}");
}

#[test]
fn the_running_example_has_the_papers_kinds_of_state() {
    let analysis = case("running_example");
    let kinds = ["1", "2", "3", "4", "1 ?a"]
        .map(|name| analysis.model().kind(state(analysis.model(), name)));
    assert_eq!(
        kinds,
        [
            StateKind::Stable,
            StateKind::QuasiStable,
            StateKind::QuasiStable,
            StateKind::Stable,
            StateKind::Output
        ]
    );
    assert_eq!(analysis.findings(), []);
}

#[test]
fn a_sink_in_the_intersection_does_not_make_states_distinguishable() {
    let analysis = case("avoidable_clash");
    let (model, [left, right]) = (
        analysis.model(),
        ["Left", "Right"].map(|name| state(analysis.model(), name)),
    );
    let intersection = model.intersection(left, model, right).unwrap();
    assert!(
        intersection
            .node_indices()
            .any(|node| intersection.neighbors(node).next().is_none())
    );
    assert!(model.are_compatible(left, right).unwrap());
    assert!(model.is_reduction(left, left).unwrap() && !model.is_reduction(left, right).unwrap());
    let [Finding::Compatible { difference, .. }] = &analysis.findings()[..] else {
        panic!()
    };
    assert_eq!(model.alphabet().show_trace(difference), "?go !x !y");
}

#[test]
fn the_output_that_avoids_a_state_is_named() {
    let analysis = case("optional_branch");
    let [
        Finding::NotCertainlyReachable {
            state,
            towards,
            avoids,
            ..
        },
    ] = analysis.findings()[..]
    else {
        panic!()
    };
    let model = analysis.model();
    assert_eq!(
        (
            model.state_name(state),
            model.alphabet().show_trace(&[towards, avoids])
        ),
        ("Busy".into(), "!later !done".into())
    );
}

#[test]
fn the_papers_parts_chain_into_a_test_that_finds_the_hidden_transfer() {
    let analysis = case("hidden_transfer");
    let (model, [idle, short, long]) = (
        analysis.model(),
        ["Idle", "Short", "Long"].map(|name| state(analysis.model(), name)),
    );
    let faulty = Model::of_implementation(read("tests/cases/hidden_transfer.faulty.iots")).unwrap();
    let cover = model
        .cover(
            idle,
            Move::Send(model.alphabet().find_input("hold").unwrap()),
        )
        .unwrap();
    let step = analysis.preamble(idle).unwrap().chain(model, idle, &cover);
    let passes = |implementation, test: &_| {
        Implementation::new(implementation, model.alphabet()).verdict(test) == Verdict::Pass
    };
    assert!(passes(&faulty, &step));
    for identifier in [
        vec![model.distinguisher(short, long).unwrap()],
        analysis.identifier(short).unwrap(),
    ] {
        let tests: Vec<_> = identifier
            .iter()
            .map(|part| step.chain(model, short, part))
            .collect();
        assert!(
            tests.iter().all(|test| passes(model, test))
                && !tests.iter().all(|test| passes(&faulty, test))
        );
    }
    let quiescence = &analysis.identifier(idle).unwrap()[0];
    assert_eq!(
        quiescence.nodes()[0]
            .edges()
            .map(|edge| edge.0)
            .collect::<Vec<_>>(),
        [Event::Quiet]
    );
    assert_eq!(
        quiescence.nodes()[0].failing(model.alphabet()),
        [Observation::Output(
            model.alphabet().find_output("beep").unwrap()
        )]
    );
}

/// The paper's suite, chained from its parts: each preamble, then each cover, then each test of the identifier.
fn suite_of_parts(analysis: &Analysis) -> Option<Vec<Test>> {
    let (model, mut tests) = (analysis.model(), Vec::new());
    let ends = |test: &Test| -> BTreeSet<StateId> {
        let mut ends = BTreeSet::new();
        let mut pending = vec![(NodeId::default(), model.initial())];
        while let Some((node, state)) = pending.pop() {
            let edges = test.nodes()[node.index()].edges();
            ends.extend((edges.clone().count() == 0).then_some(state));
            pending.extend(edges.map(|(event, next)| (next, model.step(state, event).unwrap())));
        }
        ends
    };
    for state in model.input_states() {
        let preamble = analysis.preamble(state)?;
        let moves = model
            .inputs(state)
            .iter()
            .map(|&(input, _)| Move::Send(input))
            .chain([Move::Wait]);
        let covers =
            moves.map(|chosen| preamble.chain(model, state, &model.cover(state, chosen).unwrap()));
        for stem in covers.chain([preamble.clone()]) {
            for end in ends(&stem) {
                tests.extend(
                    analysis
                        .identifier(end)
                        .ok()?
                        .iter()
                        .map(|identifier| stem.chain(model, end, identifier)),
                );
            }
        }
    }
    Some(tests)
}

#[test]
fn the_papers_parts_and_the_constructions_give_the_same_verdicts() {
    let (mut random, mut specs, mut failing) = (Rng::with_seed(31), 0, 0);
    while specs < 150 {
        let system = Shape::choosy(random.usize(2..=4)).draw(&mut random);
        let Some(analysis) = system
            .analysis()
            .ok()
            .filter(|analysis| analysis.findings().is_empty())
        else {
            continue;
        };
        let made = analysis.suite(&Options::default()).unwrap();
        let chained =
            suite_of_parts(&analysis)
                .unwrap()
                .into_iter()
                .zip(0..)
                .map(|(test, number)| {
                    let nodes = test
                        .nodes()
                        .iter()
                        .cloned()
                        .zip(test.phases().iter().copied());
                    Test::new(format!("test_{number}"), "", nodes.collect()).unwrap()
                });
        let chained = Suite::from_tests(
            "",
            made.alphabet().clone(),
            None,
            made.guarantee(),
            chained.collect(),
        )
        .unwrap();
        let (spec, parts, whole) = (
            Automaton::of(&system, true).minimal(),
            Tests::of(&chained),
            Tests::of(&made),
        );
        parts.assert_sound(&spec);
        let found = exact(&parts, &spec, spec.input_states(), false, 1_000_000);
        assert!(
            !matches!(found, Exact::Incomplete(_)),
            "{found:?}\n{}",
            system.text()
        );
        for own in (0..60).map(|_| mutant(&system, 0, &mut random)) {
            if own.input_states() <= spec.input_states()
                && own.relation_to(&spec) != Relation::Refuses
            {
                assert_eq!(
                    parts.fail(&own),
                    whole.fail(&own),
                    "{own:?}\n{}",
                    system.text()
                );
                failing += usize::from(whole.fail(&own));
            }
        }
        specs += 1;
    }
    assert!(failing > 3000, "{failing}");
}
