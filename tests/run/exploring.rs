//! Exploring past the bound, on objects that share no code with it and keep their own record of what they were sent.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use iots_core::{Analysis, Options};
use iots_run::{Outputs, Report, Settings, System, Target, Verdict};
use serde_json::{Value, json};

use crate::objects::spec;
use crate::scratch::contains;

const LRU: &str = "spec Lru {
  inputs  put(k: 1..3), get(k: 1..3)
  outputs ok, hit, miss
  var newer: 0..3 = 0
  var older: 0..3 = 0
  initial Up
  state Up {
    ?put(k) if k == newer !ok -> same
    ?put(k) else !ok do older = newer, newer = k -> same
    ?get(k) if k == newer !hit -> same
    ?get(k) if k == older !hit do older = newer, newer = k -> same
    ?get(_) else !miss -> same
  }
}";

/// A system whose answers come from a closure.
struct Answering<F>(F);

impl<F: FnMut(&str) -> Option<String>> System for Answering<F> {
    fn input(&mut self, input: &str, outputs: &mut Outputs) {
        if let Some(output) = self.0(input) {
            outputs.push(output);
        }
    }
}

fn run(text: &str, target: &Target, change: impl FnOnce(&mut Settings)) -> Report {
    let suite = Analysis::new(spec(text))
        .unwrap()
        .suite(&Options::default());
    let mut settings = Settings::default();
    change(&mut settings);
    iots_run::run(&suite.unwrap(), target, &settings, &|_| ()).unwrap()
}

fn as_json(report: &Report) -> Value {
    serde_json::from_str(&report.json(&[])).unwrap()
}

/// A cache of two entries. The faulty one loses the other entry at the second `put` in a row of a key that it holds.
fn cache(is_faulty: bool) -> Target {
    Target::object(move || {
        let mut keys: Vec<String> = Vec::new();
        let mut updates = 0;
        Answering(move |input: &str| {
            let is_put = input.starts_with("put");
            let key = &input[3..];
            let is_held = keys.iter().any(|own| own == key);
            updates = if is_put && is_held { updates + 1 } else { 0 };
            if is_faulty && updates == 2 {
                keys.clear();
            }
            if is_put || is_held {
                keys.retain(|own| own != key);
                keys.insert(0, key.to_owned());
                keys.truncate(2);
            }
            let answer = if is_held { "hit" } else { "miss" };
            Some(if is_put { "ok" } else { answer }.to_owned())
        })
    })
}

#[test]
fn a_cache_that_loses_an_entry_past_the_bound_fails_with_each_seed() {
    let suite_alone = as_json(&run(LRU, &cache(true), |own| own.explore = false));
    assert_eq!(suite_alone["shows_conformance"], true);
    assert_eq!(suite_alone["explored"], Value::Null);

    for seed in 0..5 {
        let report = run(LRU, &cache(true), |own| own.seed = seed);
        let results = as_json(&report);
        assert_eq!(report.verdict(), Verdict::Fail, "{seed}");
        assert!(report.shown().is_none());
        assert_eq!(results["summary"], suite_alone["summary"]);
        assert_eq!(results["explored"]["seed"], seed);

        // Two keys, two updates and the look: four answered inputs come before the one that fails.
        assert_eq!(report.causes()[0].trace().len(), 9, "{report}");
        let failed = &report.results()[report.causes()[0].tests()[0]];
        assert_eq!(failed.verdict(), Verdict::Fail);
    }
}

#[test]
fn the_amount_depends_on_the_seed_alone() {
    let explored = |jobs: usize| {
        let report = run(LRU, &cache(false), |own| {
            own.jobs = NonZeroUsize::new(jobs).unwrap()
        });
        assert!(report.shows_conformance(), "{report}");
        as_json(&report)
    };
    let results = explored(1);
    let inputs = results["explored"]["inputs"].as_u64().unwrap();
    assert!(inputs >= 3 * results["summary"]["inputs"].as_u64().unwrap());
    assert_eq!(
        explored(3)["explored"],
        json!({ "inputs": inputs, "seed": 0 })
    );
}

#[test]
fn long_runs_find_a_count_that_runs_over_and_a_leak() {
    let door =
        "spec Door { inputs open, shut, ring, look  outputs ok, bell, is(open: bool)  initial Shut
      state Shut { ?open !ok -> Open  ?ring !bell -> same  ?look !is(false) -> same }
      state Open { ?shut !ok -> Shut  ?ring !bell -> same  ?look !is(true) -> same } }";

    // Any input that is not counted, but for `shut`, starts the count again.
    for (counted, limit) in [("ring", 17), ("ring", 256), ("open", 64)] {
        let target = Target::object(move || {
            let mut is_open = false;
            let mut count = 0;
            Answering(move |input: &str| {
                match input {
                    _ if input == counted => count += 1,
                    "shut" => {}
                    _ => count = 0,
                }
                is_open = input == "open" || (is_open && input != "shut");
                (count < limit).then(|| match input {
                    "ring" => "bell".to_owned(),
                    "look" => format!("is({is_open})"),
                    _ => "ok".to_owned(),
                })
            })
        });
        let report = run(door, &target, |own| own.shrink_time = Default::default());
        assert_eq!(report.verdict(), Verdict::Fail, "{counted} {limit}");
        contains(&report.to_string(), "The suite passed, and exploring");
    }
}

#[test]
fn each_written_step_of_merged_states_is_taken_and_checked() {
    let ladder = "spec Ladder { inputs up, flip, ask  outputs ok, side(left: bool)
      var rung: 0..59 = 0  var left: bool = false  initial S
      state S { ?up !ok do rung = min(rung + 1, 59) -> same  ?flip !ok do left = !left -> same  ?ask !side(left) -> same } }";
    let steps = Arc::new(Mutex::new(BTreeSet::new()));

    // A faulty step turns to the wrong side, which only a later `ask` shows.
    let system = |faulty: Option<(u32, bool, &'static str)>| {
        let steps = Arc::clone(&steps);
        Target::object(move || {
            let steps = Arc::clone(&steps);
            let mut rung = 0;
            let mut left = false;
            Answering(move |input: &str| {
                steps.lock().unwrap().insert((rung, left, input.to_owned()));
                let answer = if input == "ask" {
                    format!("side({left})")
                } else {
                    "ok".to_owned()
                };
                left ^= (input == "flip") != (faulty == Some((rung, left, input)));
                rung = (rung + u32::from(input == "up")).min(59);
                Some(answer)
            })
        })
    };
    assert!(run(ladder, &system(None), |_| ()).shows_conformance());
    assert_eq!(steps.lock().unwrap().len(), 60 * 2 * 3);

    for faulty in [(58, true, "up"), (41, false, "ask"), (59, true, "flip")] {
        let report = run(ladder, &system(Some(faulty)), |own| {
            own.shrink_time = Default::default()
        });
        assert_eq!(report.verdict(), Verdict::Fail, "{faulty:?}");
    }
}

/// For each state and input, the outputs that it may give with the states that they lead to. None leaves it unspecified.
type Table = Vec<Vec<Vec<(usize, usize)>>>;

fn draw_table(random: &mut Rng) -> Table {
    let states = random.usize(2..=5);
    let mut answers = |input: usize| {
        let count = [1, 1, 1, 2, 0][random.usize(..if input == 0 { 4 } else { 5 })];
        let first = random.usize(..2);
        (first..first + count)
            .map(|output| (output, random.usize(..states)))
            .collect()
    };
    (0..states)
        .map(|_| (0..3).map(&mut answers).collect())
        .collect()
}

fn text_of(table: &Table) -> String {
    let mut text = "spec Drawn { inputs i0, i1, i2  outputs o0, o1, o2  initial S0\n".to_owned();
    for (state, inputs) in table.iter().enumerate() {
        text += &format!("state S{state} {{\n");
        for (input, answers) in inputs.iter().enumerate() {
            for (output, to) in answers {
                text += &format!("?i{input} !o{output} -> S{to}\n");
            }
        }
        text += "}\n";
    }
    text + "}"
}

#[test]
fn a_system_that_chooses_freely_never_fails_and_gets_no_unspecified_input() {
    let mut random = Rng::with_seed(1);
    let mut explored = 0;
    for _ in 0..12 {
        let table = Arc::new(draw_table(&mut random));
        let text = text_of(&table);
        let executions = AtomicU64::new(0);
        let target = Target::object(move || {
            let table = Arc::clone(&table);
            let mut random = Rng::with_seed(executions.fetch_add(1, Ordering::Relaxed));
            let mut state = 0;
            Answering(move |input: &str| {
                let answers = &table[state][input[1..].parse::<usize>().unwrap()];
                let &(output, to) = random.choice(answers).expect("an unspecified input");
                state = to;
                Some(format!("o{output}"))
            })
        });

        let analysis = Analysis::new(spec(&text)).unwrap();
        let (options, settings) = Default::default();
        let report =
            iots_run::run_adaptive(&analysis, &options, &target, &settings, &|_| ()).unwrap();
        assert_ne!(report.verdict(), Verdict::Fail, "{report}{text}");
        explored += usize::from(as_json(&report)["explored"]["inputs"].as_u64() > Some(1_000));
    }
    assert!(explored >= 10, "{explored}");
}
