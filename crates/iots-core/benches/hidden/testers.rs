//! Endless streams of tests, each a word of inputs.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

use fastrand::Rng;
use iots_core::adaptive::{Ending, Next, Planner, Settings};
use iots_core::{Analysis, Node};

use crate::machine::Machine;

/// The chance of a reset after each input of a random walk. It is AALpy's default.
const RESET_CHANCE: f64 = 0.09;

/// The tests of `iotsc run --max-inputs`, for as long as the system passes them.
pub fn adaptive(
    analysis: &Analysis,
    max_inputs: usize,
    seed: u64,
) -> impl Iterator<Item = Vec<usize>> {
    let mut settings = Settings::default();
    (settings.goes_on, settings.seed) = (true, seed);
    let (mut planner, mut spent) = (Planner::new(analysis, &settings), 0);
    std::iter::from_fn(move || {
        planner.note_budget(spent as f64 / max_inputs as f64);
        let Next::Run(ticket, test) = planner.next_test() else {
            return None;
        };
        planner.finish(ticket, Ending::Passed);
        let input = |node: &Node| {
            if let Node::Send(input, _) = node {
                Some(input.index())
            } else {
                None
            }
        };
        let word: Vec<usize> = test.nodes().iter().filter_map(input).collect();
        spent += word.len();
        Some(word)
    })
}

pub fn random_walk(machine: &Machine, seed: u64) -> impl Iterator<Item = Vec<usize>> {
    let mut random = Rng::with_seed(seed);
    std::iter::repeat_with(move || {
        let mut word = vec![random.usize(..machine.inputs)];
        while random.f64() >= RESET_CHANCE {
            word.push(random.usize(..machine.inputs));
        }
        word
    })
}

/// A process that is ended when it is dropped.
struct Peer(Child);

impl Drop for Peer {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// The random mode of hybrid-ads, with its default lengths.
pub fn hybrid_ads(
    binary: &str,
    machine: &Machine,
    seed: u64,
) -> io::Result<impl Iterator<Item = Vec<usize>>> {
    let arguments = [
        "-m",
        "random",
        "-p",
        "minimal",
        "-s",
        "hads",
        "-x",
        &(seed + 1).to_string(),
    ];
    let (pipe, null) = (Stdio::piped, Stdio::null);
    let mut peer = Peer(
        Command::new(binary)
            .args(arguments)
            .stdin(pipe())
            .stdout(pipe())
            .stderr(null())
            .spawn()?,
    );
    let (mut input, output) = peer
        .0
        .stdin
        .take()
        .zip(peer.0.stdout.take())
        .ok_or(io::ErrorKind::BrokenPipe)?;
    input.write_all(machine.dot().as_bytes())?;
    Ok(BufReader::new(output)
        .lines()
        .map_while(Result::ok)
        .map(move |line| {
            let _alive = &peer;
            line.split_whitespace()
                .filter_map(|input| input.parse().ok())
                .collect()
        }))
}
