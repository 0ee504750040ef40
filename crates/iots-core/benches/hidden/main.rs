//! The inputs up to the first failure, for faults behind one to four hidden states:
//! `cargo bench -p iots-core --bench hidden -- HYBRID_ADS SEEDS MODEL.dot...`
//!
//! A tester's tests depend on its seed and, until one fails, not on the system. So for each model and seed, each
//! tester's tests are made once, and are run on the same faulty machines.
#![allow(
    clippy::print_stdout,
    clippy::disallowed_methods,
    clippy::disallowed_types,
    reason = "a benchmark has I/O"
)]

mod machine;
mod testers;

use std::error::Error;

use fastrand::Rng;
use iots_core::Analysis;
use machine::Machine;

/// A fault that has not been found after so many inputs counts as found then.
const MAX_INPUTS: usize = 1_000_000;
const MOST_HIDDEN: usize = 4;
/// For each model, seed and number of hidden states.
const FAULTS: usize = 4;
const TESTERS: usize = 3;

/// For each tester, the inputs that each fault took.
type Counts = [Vec<usize>; TESTERS];

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    let [peer, seeds, paths @ ..] = &arguments[..] else {
        return Err("usage: HYBRID_ADS SEEDS MODEL.dot...".into());
    };
    println!(
        "| model or hidden states | iotsc | random walk | hybrid-ads | ratio to the better | not found |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    let mut by_depth: [Counts; MOST_HIDDEN] = Default::default();
    for path in paths {
        let source = iots_lang::Source::new(path, std::fs::read_to_string(path)?);
        let compiled = iots_lang::read(&source, &Default::default())
            .compiled
            .ok_or("the model has errors")?;
        let analysis = Analysis::new(compiled.spec().clone())?;
        let machine =
            Machine::of(analysis.model()).ok_or("the model is not a complete Mealy machine")?;
        let mut own = Counts::default();
        for seed in 0..seeds.parse()? {
            let mut random = Rng::with_seed(!seed);
            let faults: Vec<Machine> = (0..MOST_HIDDEN * FAULTS)
                .map(|number| machine.with_fault(1 + number / FAULTS, number % 2 == 1, &mut random))
                .collect();
            let counts: Counts = [
                inputs_to_find(
                    &machine,
                    &faults,
                    testers::adaptive(&analysis, MAX_INPUTS, seed),
                )?,
                inputs_to_find(&machine, &faults, testers::random_walk(&machine, seed))?,
                inputs_to_find(
                    &machine,
                    &faults,
                    testers::hybrid_ads(peer, &machine, seed)?,
                )?,
            ];
            for (tester, counts) in counts.iter().enumerate() {
                own[tester].extend(counts);
                by_depth
                    .iter_mut()
                    .zip(counts.chunks(FAULTS))
                    .for_each(|(all, counts)| all[tester].extend(counts));
            }
        }
        print_row(
            path.rsplit('/')
                .next()
                .unwrap_or(path)
                .trim_end_matches(".dot"),
            &own,
        );
    }
    by_depth
        .iter()
        .zip(1..)
        .for_each(|(counts, hidden)| print_row(&format!("{hidden} hidden"), counts));
    for (name, first, stride) in [
        ("copies without loops", 0, 2),
        ("copies with loops", 1, 2),
        ("all", 0, 1),
    ] {
        let all = |tester: usize| by_depth.iter().flat_map(move |counts| &counts[tester]);
        print_row(
            name,
            &std::array::from_fn(|tester| {
                all(tester).skip(first).step_by(stride).copied().collect()
            }),
        );
    }
    Ok(())
}

fn inputs_to_find(
    spec: &Machine,
    faults: &[Machine],
    mut tests: impl Iterator<Item = Vec<usize>>,
) -> Result<Vec<usize>, &'static str> {
    let (mut found, mut spent) = (vec![MAX_INPUTS; faults.len()], 0);
    let mut left: Vec<usize> = (0..faults.len()).collect();
    while spent < MAX_INPUTS && !left.is_empty() {
        let test = tests.next().ok_or("a tester ran out of tests")?;
        left.retain(|&fault| {
            let difference = faults[fault].first_difference(spec, &test);
            difference
                .map(|inputs| found[fault] = MAX_INPUTS.min(spent + inputs))
                .is_none()
        });
        spent += test.len();
    }
    Ok(found)
}

/// Geometric means.
fn print_row(name: &str, counts: &Counts) {
    let mean = |own: &Vec<usize>| {
        (own.iter().map(|&inputs| (inputs as f64).ln()).sum::<f64>() / own.len() as f64).exp()
    };
    let missed = |own: &Vec<usize>| {
        100 * own.iter().filter(|&&inputs| inputs == MAX_INPUTS).count() / own.len().max(1)
    };
    let ([ours, walk, peer], [a, b, c]) =
        (counts.each_ref().map(mean), counts.each_ref().map(missed));
    println!(
        "| {name} | {ours:.0} | {walk:.0} | {peer:.0} | {:.2} | {a}%, {b}%, {c}% |",
        ours / walk.min(peer)
    );
}
