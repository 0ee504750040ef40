//! A case of the corpus, as it is written in `cases/`.
//!
//! It begins with `== NAME`. Lines of `key: value` follow, and then its part of `system.sh`.

use std::collections::BTreeMap;

use iots_core::{Model, Move, Node, NodeId, Observation, Phase, Test};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Pass,
    Fail,
    Inconclusive,
    Error,
}

/// The settings that a case chooses, by the keys `protocol`, `looks` and `repeat`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Settings {
    pub is_lockstep: bool,
    pub looks: u32,
    pub exact_repeats: Option<u32>,
    pub repeats_all: bool,
}

pub struct Case {
    pub name: String,
    /// The stem of its file.
    pub topic: String,
    pub verdict: Verdict,
    /// `test`: the inputs to send, and the pauses `wait:1s`, `idle:1s` and `almost:1s`. A bare `wait` observes a state
    /// that may act unprompted. `delay` is the move of a stored suite that ends shortly before a window opens.
    moves: String,
    /// `off the way`: an output at which the test is inconclusive, as in a relaxed suite.
    off_the_way: Option<String>,
    pub settings: Settings,
    /// How often the test must be executed.
    pub executions: Option<u64>,
    /// What the report of an export must contain. Where the exports word it differently, ` | ` parts the two.
    pub says: Option<String>,
    /// `also: released port`: the test port of version 0.1.0 gives the same verdict.
    pub suits_released_port: bool,
    pub script: String,
}

impl Case {
    pub fn parse(topic: &str, text: &str) -> Self {
        let mut lines = text.lines().peekable();
        let name = lines.next().unwrap().to_owned();
        let mut keys = BTreeMap::new();
        while let Some(line) = lines.next_if(|line| {
            line.split_once(": ")
                .is_some_and(|(key, _)| !key.contains('('))
        }) {
            keys.extend(line.split_once(": "));
        }
        let repeat = keys.remove("repeat");
        let case = Self {
            verdict: match keys.remove("verdict") {
                Some("pass") => Verdict::Pass,
                Some("fail") => Verdict::Fail,
                Some("inconclusive") => Verdict::Inconclusive,
                Some("error") => Verdict::Error,
                other => panic!("{name}: the verdict is {other:?}"),
            },
            moves: keys.remove("test").unwrap().to_owned(),
            off_the_way: keys.remove("off the way").map(str::to_owned),
            settings: Settings {
                is_lockstep: keys.remove("protocol") == Some("lockstep"),
                looks: keys
                    .remove("looks")
                    .map_or(10, |looks| looks.parse().unwrap()),
                exact_repeats: repeat
                    .filter(|&repeat| repeat != "all")
                    .map(|repeat| repeat.parse().unwrap()),
                repeats_all: repeat == Some("all"),
            },
            executions: keys
                .remove("executions")
                .map(|executions| executions.parse().unwrap()),
            says: keys.remove("says").map(str::to_owned),
            suits_released_port: keys.remove("also") == Some("released port"),
            script: lines.map(|line| format!("{line}\n")).collect(),
            topic: topic.to_owned(),
            name,
        };
        assert!(keys.is_empty(), "{}: {keys:?}", case.name);
        case
    }

    /// Whether it needs the spec to have timers or a deadline.
    pub fn is_timed(&self) -> bool {
        let starts_a_clock = |word: &str| ["lend", "store", "rush", "join"].contains(&word);
        self.topic == "virtual" || self.moves.split(' ').any(starts_a_clock)
    }

    /// A name that is part of no other, since `--filter` takes parts.
    pub fn test_name(&self) -> String {
        format!("case_{}_end", self.name)
    }

    /// The inputs of the model that its pauses are.
    pub fn pauses(&self) -> impl Iterator<Item = String> {
        self.moves.split(' ').filter_map(pause_name)
    }

    pub fn test(&self, model: &Model) -> Test {
        let alphabet = model.alphabet();
        let mut moves = Vec::new();
        let mut delays = Vec::new();
        for word in self.moves.split(' ') {
            match word {
                "wait" => moves.push(Move::Wait),
                "delay" => delays.push(moves.len()),
                _ => {
                    let name = pause_name(word).unwrap_or(word.to_owned());
                    moves.push(Move::Send(alphabet.find_input(&name).unwrap()));
                }
            }
        }
        let test = if delays.is_empty() {
            model.test_of_moves(&self.test_name(), &self.name, &moves)
        } else {
            model.timed_test_of_moves(&self.test_name(), &self.name, &moves, &delays)
        };
        let test = test.unwrap();

        let leaves = self
            .off_the_way
            .as_ref()
            .map(|name| Observation::Output(alphabet.find_output(name).unwrap()));
        let mut nodes: Vec<(Node, Phase)> = test
            .nodes()
            .iter()
            .cloned()
            .zip(test.phases().iter().copied())
            .collect();
        let mut ends = (nodes.len()..).map(NodeId::new);
        for (node, _) in &mut nodes {
            let Node::Observe(allowed) = node else {
                continue;
            };
            for (_, next) in allowed.iter_mut().filter(|(seen, _)| Some(*seen) == leaves) {
                *next = ends.next().unwrap();
            }
        }
        nodes.resize(
            ends.next().unwrap().index(),
            (Node::Pass, Phase::Inconclusive),
        );
        Test::new(test.name(), test.purpose(), nodes).unwrap()
    }

    pub fn protocol(&self) -> &'static str {
        if self.settings.is_lockstep {
            "lockstep"
        } else {
            "plain"
        }
    }
}

fn pause_name(word: &str) -> Option<String> {
    match word.split_once(':')? {
        ("almost", length) => Some(format!("idle almost {length}")),
        (kind, length) => Some(format!("{kind} {length}")),
    }
}
