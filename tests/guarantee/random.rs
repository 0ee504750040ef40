//! Random specs.

use fastrand::Rng;

use crate::system::{Act, System};

/// The size of a spec, and the probability of each feature.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub states: usize,
    pub inputs: usize,
    pub outputs: usize,
    pub timer: f64,
    pub choice: f64,
    pub unspecified: f64,
    /// An internal step, or a second edge with the same label.
    pub ambiguity: f64,
    /// An edge that leads to the last state, or back to its own: protocols have many.
    pub dull: f64,
}

impl Shape {
    pub fn mealy(states: usize, random: &mut Rng) -> Self {
        Self {
            states,
            inputs: random.usize(2..=3),
            outputs: random.usize(1..=2),
            dull: [0.0, 0.3, 0.6][random.usize(..3)],
            ..Self::default()
        }
    }

    pub fn timed(states: usize, random: &mut Rng) -> Self {
        Self {
            timer: 0.4,
            unspecified: [0.0, 0.0, 0.15][random.usize(..3)],
            ..Self::mealy(states, random)
        }
    }

    pub fn choosy(states: usize) -> Self {
        Self {
            states,
            inputs: 2,
            outputs: 2,
            timer: 0.3,
            choice: 0.2,
            ..Self::default()
        }
    }

    pub fn wild(states: usize, random: &mut Rng) -> Self {
        let (unspecified, ambiguity) = (
            [0.0, 0.25][random.usize(..2)],
            [0.0, 0.1, 0.25][random.usize(..3)],
        );
        Self {
            unspecified,
            ambiguity,
            ..Self::choosy(states)
        }
    }

    pub fn draw(self, random: &mut Rng) -> System {
        let mut system = System {
            inputs: self.inputs,
            outputs: self.outputs,
            edges: vec![Vec::new(); self.states],
        };
        for state in 0..self.states {
            for input in 0..self.inputs {
                if random.f64() >= self.unspecified {
                    for _ in 0..1 + usize::from(random.f64() < self.ambiguity) {
                        let to = self.target(&mut system, state, 0.6, random);
                        system.edges[state].push((Act::In(input), to));
                    }
                }
            }
            if random.f64() < self.timer {
                let answers = self.answers(&mut system, state, random);
                system.edges[state].extend(answers);
            }
            if random.f64() < self.ambiguity {
                system.edges[state].push((Act::Tau, random.usize(..self.states)));
            }
        }
        system
    }

    /// A named state, or with some probability a new one that answers.
    fn target(self, system: &mut System, from: usize, answering: f64, random: &mut Rng) -> usize {
        if random.f64() >= answering {
            return if random.f64() < self.dull {
                [from, self.states - 1][random.usize(..2)]
            } else {
                random.usize(..self.states)
            };
        }
        let answers = self.answers(system, from, random);
        system.edges.push(answers);
        system.edges.len() - 1
    }

    fn answers(self, system: &mut System, from: usize, random: &mut Rng) -> Vec<(Act, usize)> {
        let first = random.usize(..self.outputs);
        let second = if random.f64() < self.ambiguity {
            first
        } else {
            (first + 1) % self.outputs
        };
        let outputs = if random.f64() < self.choice {
            vec![first, second]
        } else {
            vec![first]
        };
        outputs
            .into_iter()
            .map(|output| (Act::Out(output), self.target(system, from, 0.12, random)))
            .collect()
    }
}

/// How many specs a test takes, given its number for CI.
pub fn scaled(count: usize) -> usize {
    count * std::env::var("IOTS_ORACLE_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
