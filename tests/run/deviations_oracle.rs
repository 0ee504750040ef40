//! Rounds and known deviations on random machines with several faults. The oracle knows the machines as plain tables,
//! and a run only by its JSON. `IOTS_ORACLE_SCALE=N` multiplies their number, and `--nocapture` shows the figures.
#![allow(clippy::print_stdout, reason = "the figures of docs/deviations.md")]

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use iots_core::{Analysis, Options, Suite};
use iots_run::{Known, Outputs, Report, Rounds, Settings, System, Target};
use serde_json::Value;

/// A state and an input.
type Step = (usize, usize);

/// A Mealy machine: by state and input, the output and the next state. It starts in state 0.
#[derive(Clone, Debug)]
struct Machine {
    rows: Vec<Vec<(usize, usize)>>,
    outputs: usize,
}

struct Running {
    machine: Arc<Machine>,
    state: usize,
}

impl System for Running {
    fn input(&mut self, input: &str, outputs: &mut Outputs) {
        let (output, next) = self.machine.rows[self.state][number(input)];
        outputs.push(format!("o{output}"));
        self.state = next;
    }
}

/// The number in a name such as `s3` or `s3 ?i1`.
fn number(name: &str) -> usize {
    name.split(' ').next().unwrap()[1..].parse().unwrap()
}

fn scaled(count: usize) -> usize {
    count * std::env::var("IOTS_ORACLE_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

impl Machine {
    /// One in which every state can be reached, and no two are alike.
    fn draw(states: usize, random: &mut Rng) -> Self {
        let inputs = random.usize(3..=5);
        let outputs = random.usize(2..=5);
        loop {
            let mut cell = |_| (random.usize(..outputs), random.usize(..states));
            let rows = (0..states)
                .map(|_| (0..inputs).map(&mut cell).collect())
                .collect();
            let machine = Self { rows, outputs };
            let none = BTreeSet::new();
            let is_apart = |a: usize| (0..a).all(|b| machine.differs(&machine, (a, b), &none));
            if machine.pairs(&machine, (0, 0), &none).len() == states && (0..states).all(is_apart) {
                return machine;
            }
        }
    }

    /// Gives a step a wrong output or a wrong target.
    fn spoil(&mut self, (state, input): Step, random: &mut Rng) {
        let states = self.rows.len();
        let (output, next) = &mut self.rows[state][input];
        if random.bool() {
            *output = (*output + random.usize(1..self.outputs)) % self.outputs;
        } else {
            *next = (*next + random.usize(1..states)) % states;
        }
    }

    fn any_step(&self, random: &mut Rng) -> Step {
        (
            random.usize(..self.rows.len()),
            random.usize(..self.rows[0].len()),
        )
    }

    /// A copy with so many faults, each on a step of its own.
    fn with_faults(&self, count: usize, random: &mut Rng) -> (Self, BTreeSet<Step>) {
        let mut faults = BTreeSet::new();
        while faults.len() < count {
            faults.insert(self.any_step(random));
        }
        let mut system = self.clone();
        faults.iter().for_each(|&step| system.spoil(step, random));
        (system, faults)
    }

    /// The states that this and a system can be in together, by inputs that this takes outside the `unspecified` steps.
    fn pairs(
        &self,
        system: &Self,
        start: (usize, usize),
        unspecified: &BTreeSet<Step>,
    ) -> BTreeSet<(usize, usize)> {
        let mut pairs = BTreeSet::from([start]);
        let mut pending = vec![start];
        while let Some((own, other)) = pending.pop() {
            for (input, &(_, next)) in self.rows[own].iter().enumerate() {
                let pair = (next, system.rows[other][input].1);
                if !unspecified.contains(&(own, input)) && pairs.insert(pair) {
                    pending.push(pair);
                }
            }
        }
        pairs
    }

    /// Whether such inputs get another output from the system.
    fn differs(&self, system: &Self, start: (usize, usize), unspecified: &BTreeSet<Step>) -> bool {
        self.pairs(system, start, unspecified)
            .into_iter()
            .any(|(own, other)| {
                let mut inputs =
                    (0..self.rows[own].len()).filter(|&input| !unspecified.contains(&(own, input)));
                inputs.any(|input| self.rows[own][input].0 != system.rows[other][input].0)
            })
    }

    fn suite(&self) -> Suite {
        let names = |prefix: &str, count: usize| {
            Vec::from_iter((0..count).map(|index| format!("{prefix}{index}"))).join(", ")
        };
        let mut text = format!(
            "spec Random {{\ninputs {}\noutputs {}\ninitial s0\n",
            names("i", self.rows[0].len()),
            names("o", self.outputs)
        );
        for (state, row) in self.rows.iter().enumerate() {
            text += &format!("state s{state} {{\n");
            for (input, (output, next)) in row.iter().enumerate() {
                text += &format!("?i{input} !o{output} -> s{next}\n");
            }
            text += "}\n";
        }
        let source = iots_lang::Source::new("random.iots", text + "}");
        let compiled = iots_lang::read(&source, &Default::default())
            .compiled
            .unwrap();
        let analysis = Analysis::new(Arc::clone(compiled.spec())).unwrap();
        analysis.suite(&Options::default()).unwrap()
    }

    fn test(&self, rounds: &Rounds<'_>) -> (Report, Value) {
        let machine = Arc::new(self.clone());
        let target = Target::object(move || Running {
            machine: Arc::clone(&machine),
            state: 0,
        });
        let report = rounds.run(&target, &Settings::default(), &|_| ()).unwrap();
        let results = serde_json::from_str(&report.json(&[])).unwrap();
        (report, results)
    }
}

/// The steps that a run left out, each with its cause.
fn left_out(results: &Value) -> Vec<(Step, Option<u64>)> {
    let step = |own: &Value| {
        let [state, input] = ["state", "input"].map(|key| number(own[key].as_str().unwrap()));
        ((state, input), own["cause"].as_u64())
    };
    let steps = results["went_on"]["left_out"].as_array();
    steps.into_iter().flatten().map(step).collect()
}

#[test]
fn one_run_names_the_faults_of_a_random_system() {
    let mut random = Rng::with_seed(24);
    let [
        mut systems,
        mut reachable,
        mut named,
        mut alone,
        mut causes,
        mut blamed_wrongly,
    ] = [0; 6];
    for _ in 0..scaled(40) {
        let spec = Machine::draw(random.usize(5..=20), &mut random);
        let (system, faults) = spec.with_faults(random.usize(2..=5), &mut random);
        let (report, results) = system.test(&Rounds::new(&spec.suite()));
        let blamed = left_out(&results);
        systems += 1;
        causes += report.causes().len();
        blamed_wrongly += blamed
            .iter()
            .filter(|(step, _)| !faults.contains(step))
            .count();

        // A fault can be reached if it shows in some trace that takes no other.
        for fault in &faults {
            let others = &faults - &BTreeSet::from([*fault]);
            if !spec.differs(&system, (0, 0), &others) {
                continue;
            }
            reachable += 1;
            if let Some((_, cause)) = blamed.iter().find(|(step, _)| step == fault) {
                named += 1;
                alone += usize::from(
                    !blamed
                        .iter()
                        .any(|(step, own)| own == cause && others.contains(step)),
                );
            }
        }
    }

    println!(
        "{systems} systems, {reachable} faults that can be reached: {named} named, {alone} by a cause of their own; \
         {causes} causes; {blamed_wrongly} right steps blamed"
    );
    assert!(named * 10 >= reachable * 9, "{named} of {reachable}");
    assert!(causes * 2 <= named * 3, "{causes} causes for {named}");
}

#[test]
fn known_deviations_pass_and_the_claim_beside_them_holds() {
    let mut random = Rng::with_seed(25);
    let [mut claims, mut caught, mut beyond] = [0; 3];
    for _ in 0..scaled(25) {
        let spec = Machine::draw(random.usize(4..=9), &mut random);
        let suite = spec.suite();
        let (mut system, _) = spec.with_faults(random.usize(1..=3), &mut random);
        let (report, _) = system.test(&Rounds::new(&suite).known(&Known::default(), true));
        let known = Known::parse(report.updated_known().unwrap()).unwrap();

        let (report, results) = system.test(&Rounds::new(&suite).known(&known, false));
        assert_eq!(results["verdict"], "pass", "{}\n{report}", known.text());
        assert_eq!(results["shows_conformance"], false);

        for _ in 0..3 {
            let (report, results) = system.test(&Rounds::new(&suite).known(&known, false));
            let steps = left_out(&results).into_iter();
            let unspecified = steps
                .filter_map(|(step, cause)| cause.is_none().then_some(step))
                .collect();
            let is_faulty = spec.differs(&system, (0, 0), &unspecified);
            if results["verdict"] == "fail" {
                assert!(is_faulty, "a false alarm:\n{report}");
                caught += 1;
                break;
            }

            // The pairs are at least as many as the system's relaxed size, and its states at least as many as count.
            let shown = &results["known"]["shown"];
            let pairs = spec.pairs(&system, (0, 0), &unspecified);
            let size = if shown["relaxed"] == true {
                pairs.len()
            } else {
                BTreeSet::from_iter(pairs.iter().map(|pair| pair.1)).len()
            };
            let is_within = size as u64 <= shown["max_input_states"].as_u64().unwrap();
            assert!(!(is_faulty && is_within), "a false claim:\n{report}");
            claims += usize::from(is_within);
            beyond += usize::from(is_faulty);
            system.spoil(spec.any_step(&mut random), &mut random);
        }
    }
    println!(
        "{claims} claims held, {caught} new faults were caught, and {beyond} lay beyond the bound"
    );
    assert!(
        claims >= 10 && caught >= 10,
        "{claims} claims, {caught} faults"
    );
}

#[test]
fn an_entry_has_its_repeats_though_its_step_first_fails_in_another_way() {
    /// It gives the third output to the first two inputs of a run, and then the second.
    struct Warming(Arc<AtomicUsize>);

    impl System for Warming {
        fn input(&mut self, _: &str, outputs: &mut Outputs) {
            let is_cold = self.0.fetch_add(1, Ordering::Relaxed) < 2;
            outputs.push(if is_cold { "o2" } else { "o1" });
        }
    }

    let spec = Machine {
        rows: vec![vec![(0, 0)]],
        outputs: 3,
    };
    let file = "version = 1\n[[deviation]]\nstate = 's0'\ninput = '?i0'\nseen = '!o1'";
    let suite = spec.suite();
    let known = Known::parse(file).unwrap();
    let count = Arc::new(AtomicUsize::new(0));
    let target = Target::object(move || Warming(Arc::clone(&count)));
    let rounds = Rounds::new(&suite).known(&known, false);
    let report = rounds.run(&target, &Settings::default(), &|_| ()).unwrap();
    assert!(report.deviations_in_words().starts_with("KNOWN"));
}
