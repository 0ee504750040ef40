//! The oracles on the specs in `tests/cases` and `specs`, and on the public models.

use std::path::PathBuf;

use fastrand::Rng;
use iots_core::{Method, Options};

use crate::automaton::{Automaton, Relation};
use crate::exact::Exact;
use crate::judge::{Tally, Tests};
use crate::system::{Act, System, read, root};
use crate::trials::{Trial, options};

const METHODS: [Method; 2] = [Method::Short, Method::Hsi];

fn specs_in(folder: PathBuf, extension: &str) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.retain(|path| path.extension().is_some_and(|own| own == extension));
    paths.sort();
    paths
}

#[test]
fn cases_have_complete_suites() {
    let (mut tally, mut decided) = (Tally::default(), 0);
    for path in specs_in(root().join("tests/cases"), "iots") {
        for (method, extra) in METHODS
            .into_iter()
            .flat_map(|method| (0..=2).map(move |extra| (method, extra)))
        {
            let trial = Trial::new(System::of(&read(&path)), &options(method, extra)).unwrap();
            trial.mutate(1500, &mut Rng::with_seed(1), &mut tally);
            let result = trial.exact();
            assert!(
                tally.is_clean() && !matches!(result, Exact::Incomplete(_)),
                "{path:?} {method:?} {extra}: {tally:?} {result:?}"
            );
            assert!(extra > 0 || result == Exact::Complete, "{path:?}");
            decided += usize::from(result == Exact::Complete);
        }
    }
    println!("{tally:?}; {decided} decided exactly");
}

#[test]
fn the_variants_of_the_cases_get_their_verdicts() {
    let faulty = [
        "heartbeat",
        "hidden_transfer",
        "one_state",
        "optional_branch",
    ]
    .map(|case| (case, "faulty", Relation::Faulty));
    for (case, variant, relation) in
        faulty
            .into_iter()
            .chain([("avoidable_clash", "conforming", Relation::Conforms)])
    {
        let implementation = Automaton::of(
            &System::of(&read(format!("tests/cases/{case}.{variant}.iots"))),
            false,
        );
        for method in METHODS {
            let trial = Trial::new(
                System::of(&read(format!("tests/cases/{case}.iots"))),
                &options(method, 0),
            )
            .unwrap();
            assert_eq!(implementation.relation_to(&trial.spec), relation, "{case}");
            assert_eq!(
                trial.tests.fail(&implementation),
                relation == Relation::Faulty,
                "{case}"
            );
        }
    }
}

#[test]
fn the_examples_have_no_survivors() {
    let mut tally = Tally::default();
    // This oracle knows no time.
    for path in specs_in(root().join("specs"), "iots")
        .into_iter()
        .filter(|path| read(path).timing().is_empty())
    {
        let trial = Trial::new(System::of(&read(&path)), &Options::default()).unwrap();
        trial.mutate(500, &mut Rng::with_seed(2), &mut tally);
        assert!(tally.is_clean(), "{path:?}: {tally:?}");
    }
    assert!(tally.specs >= 5 && tally.caught > 500);
}

/// Each transition of each small public Mealy machine, with a wrong output and with each wrong target.
#[test]
fn single_faults_of_public_mealy_machines_are_caught() {
    let Some(corpus) = std::env::var_os("IOTS_CORPUS").map(PathBuf::from) else {
        return std::io::Write::write_all(
            &mut std::io::stderr(),
            b"skipped the public models: IOTS_CORPUS is not set\n",
        )
        .unwrap();
    };
    let folders = [
        "bankcard",
        "bluetooth",
        "industrial",
        "mqtt",
        "ssh",
        "tcp",
        "tls",
    ];
    let mut faults = 0;
    for path in folders
        .into_iter()
        .flat_map(|folder| specs_in(corpus.join(folder), "dot"))
        .chain([corpus.join("random/rand100.dot")])
    {
        let system = System::of(&read(&path));
        for method in METHODS {
            let mut options = Options::default();
            options.method = method;
            let trial = Trial::new(system.clone(), &options).unwrap();
            faults += assert_single_faults_caught(
                &trial.spec,
                &trial.tests,
                &format!("{path:?} {method:?}"),
            );
        }
    }
    println!("{faults} single faults");
}

fn assert_single_faults_caught(spec: &Automaton, tests: &Tests, name: &str) -> usize {
    // For each transition, each test's rest from its first use of it.
    let mut uses = std::collections::BTreeMap::<(usize, Act), Vec<usize>>::new();
    for &root in &tests.roots {
        let (mut node, mut state) = (root, 0);
        while let Some(&(act, next)) = tests.nodes[node].first() {
            let known = uses.entry((state, act)).or_default();
            known.extend(known.last().is_none_or(|&last| last < root).then_some(node));
            (node, state) = (next, spec.0[state][&act]);
        }
    }
    let states: Vec<_> = (0..spec.0.len())
        .filter(|&state| spec.takes_inputs(state))
        .collect();
    let (mut mutant, mut faults) = (spec.clone(), 0);
    let answering = mutant.0.len();
    mutant.0.push(Default::default());
    for &state in &states {
        for (&input, &middle) in spec.0[state].iter().filter(|edge| *edge.0 != Act::Delta) {
            let (output, target) = spec.observations(middle).next().unwrap();
            let wrong_targets = states
                .iter()
                .filter(|&&other| other != target)
                .map(|&other| (output, other));
            for answer in wrong_targets.chain([(Act::Out(usize::MAX), target)]) {
                mutant.0[answering] = [answer].into();
                mutant.0[state].insert(input, answering);
                let caught = uses[&(state, input)]
                    .iter()
                    .any(|&node| tests.fail_from(&mutant, vec![(node, state)]));
                assert!(caught, "{name}: state {state}, {input:?}, {answer:?}");
                faults += 1;
            }
            mutant.0[state].insert(input, middle);
        }
    }
    faults
}
