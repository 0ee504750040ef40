//! What makes two failures one cause. None of it depends on the numbers of a model's states, so it holds across rounds.

use iots_core::{Event, Model, Move, Observation};
use iots_verdict::{How, Seen};

use super::ending::{Deviation, observation};
use super::site::Rule;

/// Failures that share a key have one cause.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    /// This rule leads to the wrong state.
    Transfer(Rule),
    /// This move leads to a state with this symptom, in whichever state it is made.
    Sequel(Move, Symptom),
    /// This rule gives the wrong answer. Outputs go by their names without values: those allowed, and what came.
    Answer(Rule, Vec<String>, String),
    /// The last move goes wrong in this way, in whichever state it is made.
    Symptom(Symptom),
}

/// What the headline of a failure says: the last events, what was allowed, and what came.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symptom(Vec<Event>, Vec<Observation>, Seen);

impl Symptom {
    pub(crate) fn of(deviation: &Deviation) -> Self {
        // A sanitizer's report names its bug, whichever input led to it.
        if deviation.how() == Some(How::Reported) {
            return Self(Vec::new(), Vec::new(), deviation.sign());
        }
        let allowed = if deviation.seen.is_crash() {
            Vec::new()
        } else {
            deviation.allowed.clone()
        };
        Self(deviation.recent().to_vec(), allowed, deviation.sign())
    }
}

/// The keys of a failure whose last move is the wrong one.
pub(crate) fn of_answer(model: Option<&Model>, deviation: &Deviation) -> Vec<Key> {
    let by_rule = model.and_then(|model| {
        let rule = Rule::at(model, &deviation.trace, usize::MAX)?;
        let mut allowed = Vec::new();
        if !deviation.seen.is_crash() {
            allowed.extend(deviation.allowed.iter().map(|&own| family(model, own)));
            allowed.dedup();
        }
        Some(Key::Answer(rule, allowed, kind_of_seen(model, deviation)))
    });
    let symptom = Key::Symptom(Symptom::of(deviation));
    by_rule.into_iter().chain([symptom]).collect()
}

/// The keys of a failure that comes of the move at a position of its trace. The same symptom may have another cause.
pub(crate) fn of_transfer(model: &Model, deviation: &Deviation, position: usize) -> Vec<Key> {
    let chosen = deviation
        .trace
        .get(position)
        .map_or(Move::Wait, |&own| own.into());
    let by_rule = Rule::at(model, &deviation.trace, position).map(Key::Transfer);
    let sequel = Key::Sequel(chosen, Symptom::of(deviation));
    by_rule.into_iter().chain([sequel]).collect()
}

/// What came, without its values.
pub(crate) fn kind_of_seen(model: &Model, deviation: &Deviation) -> String {
    let sign = deviation.sign();
    let kind = match observation(&sign) {
        Ok(seen) => family(model, seen),
        Err(words) if matches!(sign, Seen::End(_)) => words.to_owned(),
        Err(words) => words.replace(|c: char| c.is_ascii_digit(), ""),
    };
    match deviation.mistiming {
        Some(own) if own.measured < own.low => kind + " too early",
        Some(_) => kind + " too late",
        None => kind,
    }
}

fn family(model: &Model, seen: Observation) -> String {
    match seen {
        Observation::Output(output) => {
            format!(
                "!{}",
                model.alphabet().outputs()[output.index()].signature.name
            )
        }
        Observation::Quiet => String::new(),
    }
}
