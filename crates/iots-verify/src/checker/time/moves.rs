//! What the events of a suite mean for a written spec: one of its own events, a pause, or nothing.

use std::time::Duration;

use iots_core::{Alphabet, Event, InputId, PauseKind, Spec};
use rustc_hash::FxHashSet;

use super::Flaw;
use super::rules::nanos;
use super::situations::{Limit, SituationId, Situations};
use super::zone::Nanos;
use crate::checker::automaton::target;
use crate::checker::soundness::Names;

/// How much shorter `idle almost` is than its name says.
const ALMOST: Nanos = 1_000_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Pause {
    pub(super) length: Nanos,
    /// Whether it idles. Otherwise it is a wait, which ends with the first output.
    pub(super) hides_outputs: bool,
}

/// For each input of a suite, the pause that it is, if any.
pub(crate) struct Pauses(Vec<Option<Pause>>);

impl Pauses {
    /// The pauses of a sampled spec, as a run takes them. Traces and guarantees show their names, which must fit.
    pub(crate) fn of(model: &Spec) -> Result<Self, Flaw> {
        let mut pauses = Vec::new();
        for input in (0..model.alphabet().inputs().len()).map(InputId::new) {
            let Some(length) = model.pause(input) else {
                pauses.push(None);
                continue;
            };
            let named = named(model.alphabet().input_name(input));
            match model.pause_kind(input) {
                Some(kind) if named == Some((kind, length)) => {
                    pauses.push(Some(Pause::new(kind, length)))
                }
                _ => return Err(Flaw::MisnamedPause(input)),
            }
        }
        Ok(Self(pauses))
    }

    pub(super) fn get(&self, event: Event) -> Option<Pause> {
        match event {
            Event::Input(input) => *self.0.get(input.index())?,
            _ => None,
        }
    }

    pub(super) fn waits(&self) -> impl Iterator<Item = Pause> {
        (self.0.iter().flatten().copied()).filter(|pause| !pause.hides_outputs)
    }
}

impl Pause {
    fn new(kind: PauseKind, length: Duration) -> Self {
        let shortfall = if kind == PauseKind::IdleAlmost {
            ALMOST
        } else {
            0
        };
        Self {
            length: (nanos(length) - shortfall).max(0),
            hides_outputs: kind != PauseKind::Wait,
        }
    }
}

/// The pause that a name such as `idle almost 1.5s` stands for. It ends in `_` if the spec has an input of that name.
fn named(name: &str) -> Option<(PauseKind, Duration)> {
    let kinds = [
        ("wait ", PauseKind::Wait),
        ("idle almost ", PauseKind::IdleAlmost),
        ("idle ", PauseKind::Idle),
    ];
    let (kind, length) =
        (kinds.into_iter()).find_map(|(word, kind)| Some((kind, name.strip_prefix(word)?)))?;
    Some((kind, duration(length.trim_end_matches('_'))?))
}

/// A number and a unit. The number may have a fraction.
fn duration(text: &str) -> Option<Duration> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic)?);
    let unit: u128 = match unit {
        "ns" => 1,
        "µs" => 1_000,
        "ms" => 1_000_000,
        "s" => 1_000_000_000,
        _ => return None,
    };

    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
    let scale = 10_u128.checked_pow(u32::try_from(fraction.len()).ok()?)?;
    let nanos = digits.checked_mul(unit)? / scale;
    let seconds = u64::try_from(nanos / 1_000_000_000).ok()?;
    Some(Duration::new(seconds, (nanos % 1_000_000_000) as u32))
}

/// The situations of a spec, under the events of a suite.
pub(super) struct Follower<'a> {
    pub(super) situations: Situations<'a>,
    pub(super) names: Names,
    pub(super) pauses: &'a Pauses,
}

impl<'a> Follower<'a> {
    pub(super) fn new(spec: &'a Spec, suite: &Alphabet, pauses: &'a Pauses) -> Self {
        Self {
            situations: Situations::new(spec),
            names: Names::new(suite, spec.alphabet()),
            pauses,
        }
    }

    /// The situation after an event of the suite, if the spec specifies or allows it.
    pub(super) fn after(
        &mut self,
        from: SituationId,
        event: Event,
    ) -> Result<Option<SituationId>, Limit> {
        match self.pauses.get(event) {
            Some(pause) => self.situations.pause(from, pause),
            None => Ok(target(
                &self.situations.row(from)?.edges,
                self.names.event(event),
            )),
        }
    }

    /// The first event among edges of the spec that none of these events of the suite stands for.
    pub(super) fn first_unlisted(
        &self,
        edges: &[(Event, SituationId)],
        listed: impl Iterator<Item = Event>,
    ) -> Option<Event> {
        let listed: FxHashSet<Event> = listed.map(|event| self.names.event(event)).collect();
        (edges.iter().map(|edge| edge.0)).find(|event| !listed.contains(event))
    }
}
