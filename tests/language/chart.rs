//! Random specs with nested states, and an interpreter for them that shares no code with iotsc. It follows the manual,
//! and lets time pass in ticks of half a second.

use fastrand::Rng;

pub const INPUTS: [&str; 2] = ["?a", "?b"];
pub const OUTPUTS: [&str; 3] = ["!x", "!y", "!z"];
pub const TICKS_A_SECOND: u8 = 2;

#[derive(Clone)]
pub struct Chart {
    pub states: Vec<State>,
    pub rules: Vec<Rule>,
    /// Whether it has `in * { ?_ !z -> same }`.
    pub refuses: bool,
}

#[derive(Clone)]
pub struct State {
    parent: Option<usize>,
    entry: Effect,
    exit: Effect,
}

/// An output, and then something added to `v` modulo 3.
#[derive(Clone, Default)]
pub struct Effect {
    output: Option<&'static str>,
    adds: u8,
}

#[derive(Clone)]
pub struct Rule {
    state: usize,
    trigger: Trigger,
    /// It applies unless `v` has this value.
    unless: Option<u8>,
    effect: Effect,
    target: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Trigger {
    Input(&'static str),
    Unprompted,
    Tau,
    After(u8, u8),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Every input is specified, and nothing is unprompted.
    Reactive,
    Unprompted,
    Internal,
    Timed,
}

/// Where a chart is. It is within a step for as long as it has outputs to give.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Configuration {
    pub state: usize,
    pub v: u8,
    /// By rule, for the timers that run.
    ages: Vec<Option<u8>>,
    pub due: Vec<&'static str>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Move {
    Event(&'static str),
    Unseen,
    Tick,
}

impl Effect {
    fn random(rng: &mut Rng, odds: u32) -> Self {
        Self {
            output: (rng.u32(..odds) == 0).then(|| OUTPUTS[rng.usize(..3)]),
            adds: if rng.u32(..=odds) == 0 {
                rng.u8(1..3)
            } else {
                0
            },
        }
    }

    fn text(&self) -> String {
        let update = if self.adds > 0 {
            format!(" do v = (v + {}) % 3", self.adds)
        } else {
            String::new()
        };
        format!("{}{update}", self.output.unwrap_or(""))
    }

    fn run(&self, at: &mut Configuration) {
        at.due.extend(self.output);
        at.v = (at.v + self.adds) % 3;
    }
}

impl Chart {
    pub fn random(rng: &mut Rng, kind: Kind) -> Self {
        let count = rng.usize(2..7);
        let states = (0..count).map(|index| State {
            parent: (index > 0 && rng.bool()).then(|| rng.usize(..index)),
            entry: Effect::random(rng, 5),
            exit: Effect::random(rng, 5),
        });
        let mut chart = Self {
            states: states.collect(),
            rules: Vec::new(),
            refuses: matches!(kind, Kind::Reactive | Kind::Timed) || rng.bool(),
        };

        let specials = if kind == Kind::Reactive {
            0
        } else {
            rng.usize(2..4)
        };
        for index in 0..specials + rng.usize(count..2 * count + 1) {
            let low = rng.u8(1..4);
            let trigger = match kind {
                _ if index >= specials => Trigger::Input(INPUTS[rng.usize(..2)]),
                Kind::Timed => Trigger::After(low, low + rng.u8(..2)),
                Kind::Internal => Trigger::Tau,
                _ => Trigger::Unprompted,
            };
            let mut effect = Effect::random(rng, 2);
            if trigger == Trigger::Unprompted {
                effect.output = Some(OUTPUTS[rng.usize(..3)]);
            }
            // Timers near the start are likely to race.
            let among = if matches!(trigger, Trigger::After(..)) {
                2
            } else {
                count
            };
            chart.rules.push(Rule {
                state: rng.usize(..among),
                trigger,
                unless: (rng.u8(..3) == 0).then(|| rng.u8(..3)),
                effect,
                target: (rng.u8(..4) > 0).then(|| rng.usize(..count)),
            });
        }
        chart
    }

    /// The same with one slip.
    pub fn mutant(&self, rng: &mut Rng) -> Self {
        let mut mutant = self.clone();
        let rule = &mut mutant.rules[rng.usize(..self.rules.len())];
        match rng.u8(..3) {
            0 => rule.target = Some(rng.usize(..self.states.len())),
            1 => rule.effect = Effect::random(rng, 1),
            _ => rule.unless = Some(rng.u8(..3)),
        }
        mutant
    }

    pub fn text(&self, claims: &str) -> String {
        let refusal = if self.refuses {
            "in * { ?_ !z -> same }"
        } else {
            ""
        };
        let states: String = self
            .inside(None)
            .map(|state| self.state_text(state))
            .collect();
        format!(
            "spec Chart {{\ninputs a, b\noutputs x, y, z\nvar v: 0..2 = 0\ninitial S0\n{states}{refusal}\n{claims}}}\n"
        )
    }

    fn state_text(&self, index: usize) -> String {
        let State { entry, exit, .. } = &self.states[index];
        let mut text = format!(
            "state S{index} {{ entry {{ {} }} exit {{ {} }}\n",
            entry.text(),
            exit.text()
        );
        for (place, inner) in self.inside(Some(index)).enumerate() {
            if place == 0 {
                text += &format!("initial S{inner}\n");
            }
            text += &self.state_text(inner);
        }
        for rule in self.rules.iter().filter(|rule| rule.state == index) {
            let trigger = match rule.trigger {
                Trigger::Input(input) => input.to_owned(),
                Trigger::Unprompted => String::new(),
                Trigger::Tau => "tau".to_owned(),
                Trigger::After(low, high) => format!("after {low}s..{high}s"),
            };
            let guard = rule
                .unless
                .map_or(String::new(), |value| format!("if v != {value}"));
            let target = rule
                .target
                .map_or("same".to_owned(), |state| format!("S{state}"));
            text += &format!(
                "also {trigger} {guard} {} -> {target}\n",
                rule.effect.text()
            );
        }
        text + "}\n"
    }

    fn inside(&self, outer: Option<usize>) -> impl Iterator<Item = usize> {
        (0..self.states.len()).filter(move |&state| self.states[state].parent == outer)
    }

    /// From the outermost state down to this one.
    pub fn path(&self, state: usize) -> Vec<usize> {
        let mut path = self.states[state]
            .parent
            .map_or(Vec::new(), |outer| self.path(outer));
        path.push(state);
        path
    }

    pub fn start(&self) -> Configuration {
        let mut at = Configuration {
            state: 0,
            v: 0,
            ages: vec![None; self.rules.len()],
            due: Vec::new(),
        };
        self.enter(&mut at, 0, 0);
        self.set_clocks(&mut at);
        at
    }

    /// Enters the way to a target from some depth on, and then the first inner state of each.
    fn enter(&self, at: &mut Configuration, target: usize, depth: usize) {
        at.state = target;
        while let Some(inner) = self.inside(Some(at.state)).next() {
            at.state = inner;
        }
        for &state in &self.path(at.state)[depth..] {
            self.states[state].entry.run(at);
            for (age, rule) in at.ages.iter_mut().zip(&self.rules) {
                if rule.state == state {
                    *age = None;
                }
            }
        }
    }

    fn set_clocks(&self, at: &mut Configuration) {
        for index in 0..self.rules.len() {
            let runs =
                matches!(self.rules[index].trigger, Trigger::After(..)) && self.applies(index, at);
            at.ages[index] = runs.then_some(at.ages[index].unwrap_or(0));
        }
    }

    fn applies(&self, rule: usize, at: &Configuration) -> bool {
        let rule = &self.rules[rule];
        self.path(at.state).contains(&rule.state) && rule.unless != Some(at.v)
    }

    fn take(&self, index: usize, from: &Configuration) -> Configuration {
        let rule = &self.rules[index];
        let mut at = from.clone();
        at.ages[index] = None;
        if let Some(target) = rule.target {
            let old = self.path(from.state);
            let around = self
                .path(target)
                .into_iter()
                .take_while(|&own| own != target);
            let depth = around
                .zip(&old)
                .take_while(|(new, old)| new == *old)
                .count();
            for &state in old[depth..].iter().rev() {
                self.states[state].exit.run(&mut at);
            }
            rule.effect.run(&mut at);
            self.enter(&mut at, target, depth);
        } else {
            rule.effect.run(&mut at);
        }
        self.set_clocks(&mut at);
        at
    }

    pub fn moves(&self, from: &Configuration) -> Vec<(Move, Configuration)> {
        if !from.due.is_empty() {
            return vec![Self::speak(from.clone())];
        }
        let applying: Vec<usize> = (0..self.rules.len())
            .filter(|&rule| self.applies(rule, from))
            .collect();

        let mut moves = Vec::new();
        for input in INPUTS {
            let taking = applying
                .iter()
                .copied()
                .filter(|&rule| self.rules[rule].trigger == Trigger::Input(input));
            let depth = |rule: usize| self.path(self.rules[rule].state).len();
            let deepest = taking.clone().map(depth).max();
            for rule in taking.filter(|&rule| Some(depth(rule)) == deepest) {
                moves.push((Move::Event(input), self.take(rule, from)));
            }
            if deepest.is_none() && self.refuses {
                moves.push((
                    Move::Event(input),
                    Configuration {
                        due: vec!["!z"],
                        ..from.clone()
                    },
                ));
            }
        }

        for rule in applying {
            let after = self.take(rule, from);
            match self.rules[rule].trigger {
                Trigger::Input(_) => {}
                Trigger::After(low, _) if from.ages[rule] < Some(low * TICKS_A_SECOND) => {}
                Trigger::Tau => moves.push((Move::Unseen, after)),
                _ if after.due.is_empty() => moves.push((Move::Unseen, after)),
                _ => moves.push(Self::speak(after)),
            }
        }

        if !self.has_timer_due(from) {
            let ages = from.ages.iter().map(|age| age.map(|age| age + 1)).collect();
            moves.push((
                Move::Tick,
                Configuration {
                    ages,
                    ..from.clone()
                },
            ));
        }
        moves
    }

    fn speak(mut at: Configuration) -> (Move, Configuration) {
        (Move::Event(at.due.remove(0)), at)
    }

    pub fn has_timer_due(&self, at: &Configuration) -> bool {
        let is_due = |(rule, age): (&Rule, &Option<u8>)| matches!(rule.trigger, Trigger::After(_, high) if *age == Some(high * TICKS_A_SECOND));
        self.rules.iter().zip(&at.ages).any(is_due)
    }

    pub fn may_be_quiet(&self, at: &Configuration) -> bool {
        let speaks =
            |rule: usize| self.rules[rule].trigger == Trigger::Unprompted && self.applies(rule, at);
        at.due.is_empty() && !self.has_timer_due(at) && !(0..self.rules.len()).any(speaks)
    }
}
