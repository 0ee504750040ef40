//! A system on a simulated network. It follows the spec's rules by its own code, but for one fault.

use std::collections::VecDeque;
use std::time::Duration;

use iots_verdict::{End, How, Input, Output, Seen};

use crate::random::{ms, Random};
use crate::spec::{Rule, Spec, FOREIGN};

/// What may delay things.
#[derive(Clone, Copy, Debug, Default)]
pub struct Weather {
    /// The most that a message takes, each way. Nobody can measure it.
    pub network: Duration,
    /// The most that an answer without a deadline takes.
    pub answer: Duration,
    /// The most that the system waits for a core, now and then. That is measured.
    pub hold_up: Duration,
    /// The most that the tester is stalled, now and then.
    pub stall: Duration,
    /// The most that an unprompted output without a window waits.
    pub unprompted: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// In place of an answer.
    Junk,
    Foreign,
    Dropped,
    /// Two outputs of one channel change places.
    Swapped,
    /// An answer misses its deadline by so much, of which the second was spent waiting for a core.
    LateAnswer(Duration, Duration),
    EarlyTimer,
    LateTimer,
    LostTimer,
    /// A silent timer never fires.
    StuckTimer,
    Ends(How),
}

pub struct Message {
    pub seen: Seen,
    /// When its first and its last byte arrive.
    pub begins: Duration,
    pub ends: Duration,
    pub is_faulty: bool,
}

pub struct System<'a> {
    spec: &'a Spec,
    weather: Weather,
    random: Random,
    /// It strikes at the first chance.
    fault: Option<Fault>,
    state: usize,
    /// When it has finished its last step, and when its timer fires.
    free_at: Duration,
    fires_at: Option<Duration>,
    has_faulty_timer: bool,
    inputs: Vec<VecDeque<(Duration, Input)>>,
    pub outputs: Vec<VecDeque<Message>>,
    last_arrivals: Vec<Duration>,
    /// Each wait for a core: when it ended, and how long it was.
    hold_ups: Vec<(Duration, Duration)>,
    /// Whether it has dropped an output, and says nothing from then on.
    pub is_mute: bool,
    pub end: Option<End>,
    is_chaotic: bool,
}

impl<'a> System<'a> {
    pub fn new(
        spec: &'a Spec,
        weather: Weather,
        channels: usize,
        fault: Option<Fault>,
        seed: u64,
    ) -> Self {
        let mut system = Self {
            spec,
            weather,
            random: Random(seed),
            fault,
            state: 0,
            free_at: Duration::ZERO,
            fires_at: None,
            has_faulty_timer: false,
            inputs: vec![VecDeque::new(); channels],
            outputs: (0..channels).map(|_| VecDeque::new()).collect(),
            last_arrivals: vec![Duration::ZERO; channels],
            hold_ups: Vec::new(),
            is_mute: false,
            end: None,
            is_chaotic: false,
        };
        system.enter(0);
        system
    }

    pub fn send(&mut self, now: Duration, input: Input) {
        let channel = input.0 % self.inputs.len();
        let earlier = self.inputs[channel].back().map_or(now, |&(time, _)| time);
        let arrival = earlier.max(now + self.random.up_to(self.weather.network));
        self.inputs[channel].push_back((arrival, input));
    }

    /// How long it has waited for a core, as far as the operating system has counted by now.
    pub fn held_up(&self, now: Duration) -> Duration {
        let over = self.hold_ups.iter().filter(|&&(ended, _)| ended <= now);
        over.map(|&(_, length)| length).sum()
    }

    /// Takes its next step, if that begins by some moment.
    pub fn step(&mut self, until: Duration) -> bool {
        let heads = self.inputs.iter().enumerate();
        let next = heads.filter_map(|(channel, queue)| Some((queue.front()?.0, channel)));
        let input = next.min();
        let times = input.map(|(time, _)| time).into_iter().chain(self.fires_at);
        let Some(due) = times.min() else { return false };
        if due.max(self.free_at) > until || self.is_mute || self.end.is_some() {
            return false;
        }

        self.free_at = self.free_at.max(due);
        if self.random.percent(10) {
            let length = self.random.up_to(self.weather.hold_up);
            self.hold_up(length);
        }
        if self.fires_at.is_some_and(|time| time <= self.free_at) {
            self.fire();
        } else if let Some((_, channel)) = input {
            let (_, input) = self.inputs[channel].pop_front().unwrap();
            self.take(input);
        }
        true
    }

    fn hold_up(&mut self, length: Duration) {
        self.free_at += length;
        self.hold_ups.push((self.free_at, length));
    }

    fn fire(&mut self) {
        let timer = self.spec.timers[self.state].unwrap();
        if let Some(output) = timer.output {
            if self.fault == Some(Fault::LostTimer) {
                self.is_mute = true;
                return;
            }
            self.say(Seen::Output(output), self.has_faulty_timer);
            if self.has_faulty_timer {
                self.fault = None;
            }
        }
        // Nobody can tell when a silent timer has fired, and so whether the next is on time.
        let fault = self.fault.take();
        self.fault = if timer.output.is_some() { fault } else { None };
        self.enter(timer.target);
        self.fault = fault;
    }

    fn take(&mut self, input: Input) {
        let rule = self.spec.rules[self.state][input.0].as_ref();
        self.is_chaotic |= rule.is_none();
        let (Some(rule), false) = (rule, self.is_chaotic) else {
            // After an unspecified input, anything conforms.
            let anything = [Seen::Unknown("chaos".into()), Seen::Output(FOREIGN)];
            if let Some(seen) = anything.get(self.random.below(3)) {
                self.say(seen.clone(), false);
            }
            return;
        };

        if !(rule.is_optional && self.random.percent(50)) {
            self.answer(rule);
        }
        if let Some(target) = rule.target {
            self.enter(target);
        }
    }

    fn answer(&mut self, rule: &Rule) {
        if rule.answer.is_empty() {
            return;
        }
        let began = self.free_at;
        let is_slow = self.random.percent(30) && !self.weather.answer.is_zero();
        if is_slow {
            let most = rule.deadline.unwrap_or(self.weather.answer);
            self.free_at += self.random.up_to(most);
        }

        let mut answer: Vec<Seen> = rule.answer.iter().copied().map(Seen::Output).collect();
        let channel = |output: &Output| output.0 % self.outputs.len();
        let can_swap = matches!(&rule.answer[..], [a, b] if a != b && channel(a) == channel(b));
        let mut is_faulty = true;
        match (self.fault, rule.deadline) {
            (Some(Fault::Junk), _) => answer[0] = Seen::Unknown("junk".into()),
            (Some(Fault::Foreign), _) => answer[0] = Seen::Output(FOREIGN),
            (Some(Fault::Swapped), _) if can_swap => answer.reverse(),
            (Some(Fault::Dropped), _) => {
                self.is_mute = true;
                return;
            }
            (Some(Fault::Ends(how)), _) => {
                self.end = Some(End::new(how, "the end"));
                return;
            }
            (Some(Fault::LateAnswer(by, measured)), Some(deadline)) => {
                self.free_at = began + deadline + by - measured;
                self.hold_up(measured);
            }
            _ => is_faulty = false,
        }
        if is_faulty {
            self.fault = None;
        }
        for seen in answer {
            self.say(seen, is_faulty);
        }
    }

    fn enter(&mut self, state: usize) {
        self.state = state;
        self.has_faulty_timer = false;
        let Some(timer) = self.spec.timers[state] else {
            self.fires_at = None;
            return;
        };

        let mut after = match timer.window {
            Some((low, high)) => self.random.between(low, high),
            None => ms(1) + self.random.up_to(self.weather.unprompted),
        };
        if let (Some((low, high)), Some(_)) = (timer.window, timer.output) {
            self.has_faulty_timer = true;
            match self.fault {
                Some(Fault::EarlyTimer) => after = low - ms(150),
                Some(Fault::LateTimer) => after = high + ms(150),
                _ => self.has_faulty_timer = false,
            }
        }
        let is_stuck = self.fault == Some(Fault::StuckTimer) && timer.output.is_none();
        self.fires_at = (!is_stuck).then_some(self.free_at + after);
    }

    fn say(&mut self, seen: Seen, is_faulty: bool) {
        let channel = match seen {
            Seen::Output(output) => output.0 % self.outputs.len(),
            _ => self.random.below(self.outputs.len()),
        };
        // A message may be split into two reads.
        let delay = self.random.up_to(self.weather.network);
        let ends = self.last_arrivals[channel].max(self.free_at + delay);
        let begins = ends - self.random.up_to(delay);
        self.last_arrivals[channel] = ends;
        self.outputs[channel].push_back(Message {
            seen,
            begins,
            ends,
            is_faulty,
        });
    }
}
