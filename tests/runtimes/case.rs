//! A case of the corpus, as it is written in `cases/`.
//!
//! It begins with `== NAME`. Lines of `key: value` follow, and then its part of `system.sh`.

use std::collections::BTreeMap;

use iots_core::{InputId, Model, Move, Node, NodeId, Observation, Phase, Test};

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
    /// `test`: the inputs to send, `wait` to let a timer run out, `pause` for the spec's pause, and `delay` before an
    /// input that is sent shortly before a window opens.
    moves: String,
    /// `off the way`: an output at which the test is inconclusive, as in a relaxed suite.
    off_the_way: Option<String>,
    pub settings: Settings,
    /// How often the test must be executed.
    pub executions: Option<u64>,
    /// What the report of an export must contain.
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
        let starts_a_clock =
            |word: &str| ["lend", "store", "rush", "blink", "join"].contains(&word);
        self.topic == "virtual" || self.moves.split(' ').any(starts_a_clock)
    }

    /// A name that is part of no other, since `--filter` takes parts.
    pub fn test_name(&self) -> String {
        format!("case_{}_end", self.name)
    }

    pub fn test(&self, model: &Model) -> Test {
        let alphabet = model.alphabet();
        let pause = (0..alphabet.inputs().len())
            .map(InputId::new)
            .find(|&input| model.spec().pause(input).is_some());
        let (mut moves, mut delayed) = (Vec::new(), Vec::new());
        for word in self.moves.split(' ') {
            match word {
                "wait" => moves.push(Move::Wait),
                "pause" => moves.push(Move::Send(pause.unwrap())),
                "delay" => {
                    delayed.push(moves.iter().filter(|&&chosen| chosen != Move::Wait).count())
                }
                input => moves.push(Move::Send(alphabet.find_input(input).unwrap())),
            }
        }
        let test = model
            .test_of_moves(&self.test_name(), &self.name, &moves)
            .unwrap();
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
        for sent in delayed {
            nodes
                .iter_mut()
                .filter(|(node, _)| matches!(node, Node::Send(..)))
                .nth(sent)
                .unwrap()
                .1 = Phase::Delayed;
        }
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
