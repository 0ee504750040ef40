//! Random specs, as rules for the simulated system and as automata for the kernel.

use std::time::Duration;

use iots_verdict::{Automaton, ClockId, Edge, Event, Input, Label, Output, State, Window};

use crate::random::{ms, Random};

pub const INPUTS: usize = 3;
/// Answers use the first outputs. Each state has one more for its timer, and the last is never allowed.
const ANSWERS: usize = 4;
const MOST_STATES: usize = 4;
pub const FOREIGN: Output = Output(ANSWERS + MOST_STATES);
pub const PAUSE: Input = Input(INPUTS);

/// What a random spec may have.
#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    pub deadlines: bool,
    pub timers: bool,
    /// Outputs with no window that come unprompted, and answers that may be left out.
    pub races: bool,
    pub unspecified_inputs: bool,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub answer: Vec<Output>,
    pub is_optional: bool,
    pub deadline: Option<Duration>,
    /// `None` stays in the state, and leaves its timer running.
    pub target: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Timer {
    pub window: Option<(Duration, Duration)>,
    pub output: Option<Output>,
    pub target: usize,
}

#[derive(Clone, Debug)]
pub struct Spec {
    /// For each state and input.
    pub rules: Vec<Vec<Option<Rule>>>,
    pub timers: Vec<Option<Timer>>,
    pub is_timed: bool,
}

/// The edges of each state. Those of the spec come first, and then those within answers.
pub struct Graph(Vec<Vec<Edge>>);

impl Spec {
    pub fn shortest_timer(&self) -> Option<Duration> {
        let windows = self.timers.iter().flatten().filter_map(|own| own.window);
        windows.map(|(low, _)| low).min()
    }

    pub fn random(features: Features, random: &mut Random) -> Self {
        let states = 1 + random.below(MOST_STATES);
        let mut rules = vec![Vec::new(); states];
        for row in &mut rules {
            for input in 0..INPUTS {
                let is_missing = features.unspecified_inputs && input > 0 && random.percent(25);
                row.push((!is_missing).then(|| Rule::random(features, states, random)));
            }
        }
        let timers = (0..states).map(|state| Timer::random(features, state, states, random));
        let timers: Vec<Option<Timer>> = timers.collect();

        // An answer is left out only where silence can follow.
        for (state, row) in rules.iter_mut().enumerate() {
            for rule in row.iter_mut().flatten() {
                rule.is_optional &= timers[rule.target.unwrap_or(state)].is_none();
            }
        }
        Self {
            rules,
            timers,
            is_timed: features.deadlines || features.timers,
        }
    }

    /// The spec as it is written.
    pub fn written(&self) -> Graph {
        self.graph(false)
    }

    /// The deterministic model, in which a pause ends a silent timer and quiescence is an edge.
    pub fn model(&self) -> Graph {
        self.graph(true)
    }

    fn graph(&self, is_model: bool) -> Graph {
        let mut graph = Graph(vec![Vec::new(); self.rules.len()]);
        for (state, rules) in self.rules.iter().enumerate() {
            for (input, rule) in rules.iter().enumerate() {
                if let Some(rule) = rule {
                    graph.add_rule(state, Input(input), rule, is_model);
                }
            }

            let timer = self.timers[state];
            if let Some(timer) = timer {
                graph.add_timer(state, timer, is_model);
            }
            if is_model && timer.and_then(|timer| timer.output).is_none() {
                graph.0[state].push(edge(Event::Quiet, state));
            }
        }
        graph
    }
}

impl Rule {
    fn random(features: Features, states: usize, random: &mut Random) -> Self {
        let length = [0, 1, 1, 2][random.below(4)];
        let answer = (0..length).map(|_| Output(random.below(ANSWERS))).collect();
        let has_deadline = features.deadlines && random.percent(60);
        Self {
            answer,
            is_optional: features.races && length > 0 && random.percent(25),
            deadline: has_deadline.then(|| random.between(ms(30), ms(300))),
            target: random.percent(70).then(|| random.below(states)),
        }
    }
}

impl Timer {
    fn random(
        features: Features,
        state: usize,
        states: usize,
        random: &mut Random,
    ) -> Option<Self> {
        let target = random.below(states);
        let output = Some(Output(ANSWERS + state));
        if features.timers && random.percent(60) {
            let low = random.between(ms(300), ms(1500));
            Some(Self {
                window: Some((low, low + random.up_to(ms(200)))),
                output: if random.percent(50) { output } else { None },
                target,
            })
        } else if features.races && random.percent(40) {
            Some(Self {
                window: None,
                output,
                target,
            })
        } else {
            None
        }
    }
}

impl Graph {
    fn add_rule(&mut self, state: usize, input: Input, rule: &Rule, is_model: bool) {
        let target = rule.target.unwrap_or(state);
        let restarts: Vec<ClockId> = rule.target.map(ClockId).into_iter().collect();

        let mut next = target;
        for &output in rule.answer.iter().rev() {
            self.0.push(vec![Edge {
                deadline: rule.deadline,
                ..edge(Event::Output(output), next)
            }]);
            next = self.0.len() - 1;
        }

        let mut targets = vec![next];
        if rule.is_optional && is_model {
            self.0[next].push(edge(Event::Quiet, target));
        } else if rule.is_optional {
            targets.push(target);
        }
        for to in targets {
            self.0[state].push(Edge {
                restarts: restarts.clone(),
                ..edge(Event::Input(input), to)
            });
        }
    }

    fn add_timer(&mut self, state: usize, timer: Timer, is_model: bool) {
        let label = match timer.output {
            Some(output) => Label::Event(Event::Output(output)),
            None if is_model => Label::Event(Event::Input(PAUSE)),
            None => Label::Internal,
        };
        let clock = ClockId(state);
        let window = timer.window.map(|(low, high)| Window { clock, low, high });
        self.0[state].push(Edge {
            window: if is_model { None } else { window },
            restarts: vec![ClockId(timer.target)],
            ..Edge::untimed(label, State(timer.target))
        });
    }

    fn edges(&self, state: State, is_meant: impl Fn(Label) -> bool) -> Vec<Edge> {
        let edges = self.0[state.0].iter();
        edges.filter(|edge| is_meant(edge.label)).cloned().collect()
    }
}

impl Automaton for Graph {
    fn initial(&self) -> State {
        State(0)
    }

    fn takes_inputs(&self, state: State) -> bool {
        self.0[state.0].iter().any(|edge| is_input(edge.label))
    }

    fn on_input(&self, state: State, input: Input) -> Vec<Edge> {
        self.edges(state, |label| label == Label::Event(Event::Input(input)))
    }

    fn actions(&self, state: State) -> Vec<Edge> {
        self.edges(state, |label| !is_input(label))
    }
}

fn edge(event: Event, to: usize) -> Edge {
    Edge::untimed(Label::Event(event), State(to))
}

fn is_input(label: Label) -> bool {
    matches!(label, Label::Event(Event::Input(_)))
}
