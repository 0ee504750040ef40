//! The commands on the public models.

use serde_json::Value;

use crate::support::scratch::{Scratch, contains};
use crate::support::{corpus, expect, files};

#[test]
fn conform_gives_the_published_verdicts() {
    let Some(folder) = corpus() else { return };
    for (pair, code) in [(1, 0), (2, 0), (3, 1), (4, 0), (5, 0), (6, 1)] {
        let models = ["P", "S"].map(|side| folder.join(format!("iolts/0{pair}_ioco_{side}.dot")));
        expect(code, Scratch::with(&[]).command("conform").args(models));
    }
}

#[test]
fn transition_systems_get_complete_suites_without_survivors() {
    let Some(folder) = corpus() else { return };
    let scratch = Scratch::with(&[]);
    for model in [("iolts", "dot"), ("iolts", "aut"), ("onfsm", "dot")]
        .into_iter()
        .flat_map(|(name, kind)| files(&folder.join(name), kind))
    {
        contains(
            &expect(0, scratch.command("build --emit json --json").arg(&model)).stdout,
            "\"complete\":true",
        );
        contains(
            &expect(0, scratch.command("mutate").arg(&model)).stdout,
            " 0 faulty, survived",
        );
    }
}

#[test]
fn small_machines_cost_no_more_than_with_any_peer() {
    let Some(folder) = corpus() else { return };
    let table = std::fs::read_to_string(folder.join("peers.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table
        .lines()
        .skip(1)
        .map(|line| line.split('\t').collect())
        .collect();
    let scratch = Scratch::with(&[]);
    for same in rows
        .chunk_by(|a, b| (a[0], a[3]) == (b[0], b[3]))
        .filter(|same| same[0][3] == "0" && same[0][1].len() <= 2)
    {
        let best = same
            .iter()
            .filter_map(|row| Some(row[6].parse::<u64>().ok()? + row[7].parse::<u64>().ok()?))
            .min()
            .unwrap();
        let built = expect(
            0,
            scratch
                .command("build --emit traces --json")
                .arg(folder.join(same[0][0])),
        );
        let summary: Value = serde_json::from_str(&built.stdout).unwrap();
        assert_eq!(summary["max_input_states"].to_string(), same[0][1]);
        assert!(
            summary["tests"].as_u64().unwrap() + summary["input_symbols"].as_u64().unwrap() <= best,
            "{summary}"
        );
    }
}
