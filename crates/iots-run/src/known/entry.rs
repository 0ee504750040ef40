//! One known deviation, and the failures that it stands for.

use iots_core::{Event, InputId, Model, Move, Observation, Spec, SpecStateId};
use iots_verdict::{How, Seen};

use super::pattern::{StateName, StateNames, names_action, squeezed};
use crate::engine::ending::{Deviation, observation};
use crate::engine::site::Site;

/// The word for waiting, in a list of moves.
const WAIT: &str = "wait";

/// It joins the states that a system may be in at once, for all that a tester knows.
pub(super) const OR: &str = " or ";

/// In one of these states, one of these inputs leads to one of these observations.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entry {
    pub(crate) states: Vec<String>,
    pub(crate) inputs: Vec<String>,
    /// The moves from the start, if the failure needs more than the shortest way to its state.
    pub(crate) after: Option<Vec<String>>,
    /// The moves after the input that bring the failure to light.
    pub(crate) then: Vec<String>,
    pub(crate) seen: Vec<String>,
    pub(crate) reason: String,
}

/// How many of the states that a system may be in are named by an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Naming {
    None,
    Some,
    All,
}

impl Entry {
    /// Tells whether it names some states of the written spec, of which the system may be in any.
    pub(crate) fn state_test<'a>(
        &self,
        names: &'a StateNames<'a>,
    ) -> impl Fn(&[SpecStateId]) -> Naming + use<'a> {
        let patterns = self.state_patterns(names.spec);
        move |states: &[SpecStateId]| {
            let names: Vec<&StateName> = states.iter().map(|&own| names.get(own)).collect();
            naming(&patterns, &names)
        }
    }

    /// Each has a part for each of the states that it joins.
    fn state_patterns(&self, spec: &Spec) -> Vec<Vec<StateName>> {
        let mut patterns = Vec::new();
        for text in &self.states {
            // The word may also be part of one state's name.
            patterns.push(vec![StateName::of(spec, text)]);
            if text.contains(OR) {
                patterns.push(text.split(OR).map(|own| StateName::of(spec, own)).collect());
            }
        }
        patterns
    }

    /// Whether something `seen` is an output without its `!`, and so can match no failure.
    pub(crate) fn lacks_mark(&self, spec: &Spec) -> bool {
        let outputs = spec.alphabet().outputs();
        let is_bare = |word: &str| {
            !word.starts_with('!') && outputs.iter().any(|own| names_action(word, '!', own))
        };
        self.seen.iter().any(|own| is_bare(own))
    }

    pub(crate) fn has_input(&self, spec: &Spec, input: InputId) -> bool {
        let action = spec.alphabet().inputs().get(input.index());
        action.is_some_and(|action| self.inputs.iter().any(|own| names_action(own, '?', action)))
    }

    /// Whether a failure is this one.
    pub(crate) fn matches(&self, model: &Model, site: &Site) -> bool {
        Self::matcher(model, site)(self)
    }

    /// Whether it lists what a failure saw, wherever that was.
    pub(crate) fn has_seen(&self, model: &Model, deviation: &Deviation) -> bool {
        let words = observed(model, deviation);
        self.seen.iter().any(|own| words.contains(&squeezed(own)))
    }

    /// Tells of any entry whether a failure is that one.
    pub(crate) fn matcher(model: &Model, site: &Site) -> impl Fn(&Self) -> bool {
        let spec = model.spec().written();
        let words = observed(model, &site.deviation);
        let name = |&state: &SpecStateId| StateName::of_state(spec, state);
        let names: Vec<StateName> = site.states.iter().map(name).collect();
        move |entry: &Self| {
            entry.seen.iter().any(|own| words.contains(&squeezed(own)))
                && entry.has_input(spec, site.input)
                && Self::moves(model, &entry.then).is_some_and(|own| own == site.then)
                && naming(&entry.state_patterns(spec), &Vec::from_iter(&names)) != Naming::None
        }
    }

    /// The moves that some words stand for. `None` if the spec lacks one.
    pub(crate) fn moves(model: &Model, words: &[String]) -> Option<Vec<Move>> {
        let chosen = |word: &String| {
            if word == WAIT {
                return Some(Move::Wait);
            }
            let name = word.strip_prefix('?').unwrap_or(word);
            let alphabet = model.alphabet();
            let input = alphabet
                .find_input(name)
                .or_else(|| alphabet.find_input(&squeezed(name)));
            input.map(Move::Send)
        };
        words.iter().map(chosen).collect()
    }

    pub(super) fn words(model: &Model, moves: &[Move]) -> Vec<String> {
        let word = |&chosen: &Move| match chosen {
            Move::Send(input) => format!("?{}", model.alphabet().input_name(input)),
            Move::Wait => WAIT.to_owned(),
        };
        moves.iter().map(word).collect()
    }
}

fn naming(patterns: &[Vec<StateName>], names: &[&StateName]) -> Naming {
    let of_one = |parts: &Vec<StateName>| {
        let is_met = |part: &StateName| names.iter().any(|name| part.fits(name));
        let is_named = |name: &&StateName| parts.iter().any(|part| part.fits(name));
        if !parts.iter().all(is_met) {
            Naming::None
        } else if names.iter().all(is_named) {
            Naming::All
        } else {
            Naming::Some
        }
    };
    patterns.iter().map(of_one).max().unwrap_or(Naming::None)
}

/// The two ways in which an entry may give what a failure saw.
fn observed(model: &Model, deviation: &Deviation) -> [String; 2] {
    [false, true].map(|varies| squeezed(&seen_in_words(model, deviation, varies)))
}

/// The answer to the last move, up to what was wrong. It has no times, paths or limits, which differ from run to run. A
/// message that `varies` goes by the pattern that it is nearest to.
pub(crate) fn seen_in_words(model: &Model, deviation: &Deviation, varies: bool) -> String {
    let output = |event: Event| match event {
        Event::Output(output) => Some(format!("!{}", model.alphabet().output_name(output))),
        _ => None,
    };
    let answer = deviation.trace.iter().rev().map_while(|&own| output(own));
    let mut words: Vec<String> = answer.collect();
    words.reverse();

    words.push(match (&deviation.seen, observation(&deviation.seen)) {
        (_, Ok(Observation::Quiet)) => "quiescence".to_owned(),
        (_, Ok(seen)) => output(seen.into()).unwrap_or_default(),
        (Seen::End(end), _) => match (end.how, end.signal, end.status) {
            (How::Hung, ..) => "a hang".to_owned(),
            (How::Reported, ..) => format!("a report: {}", end.words),
            (_, Some(signal), _) => format!("a crash by {signal}"),
            (How::InOrder, ..) => "the end".to_owned(),
            (_, _, Some(status)) => format!("a crash with status {status}"),
            _ => "a crash".to_owned(),
        },
        (Seen::Unknown(_), _) if varies => match &deviation.evidence.nearest {
            Some(nearest) => format!("a message near {nearest}"),
            None => "a message that is no output".to_owned(),
        },
        (Seen::Truncated(_), _) => "half a message".to_owned(),
        (_, Err(message)) => message.to_owned(),
    });
    if let Some(times) = deviation.mistiming {
        let how = if times.measured < times.low {
            "too early"
        } else {
            "too late"
        };
        words.push(how.to_owned());
    }
    words.join(" ")
}
