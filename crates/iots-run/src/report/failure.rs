//! One failure, for people to read.

use std::time::Duration;

use iots_core::{Event, Move, StateId};
use iots_verdict::{How, Mistiming, Seen};

use super::requirements::tagged;
use super::source::{Source, lines};
use super::text::{MAX_LISTED, printable, row, rows, some_of};
use super::{Basis, Report};
use crate::Cause;
use crate::engine::cause::Shrinking;
use crate::engine::ending::Deviation;

impl Report {
    /// The times of a failure whose output came too early or too late.
    #[doc(hidden)]
    pub fn times_of(&self, cause: &Cause) -> Option<Mistiming> {
        cause.deviation.mistiming
    }

    pub(super) fn headline(&self, deviation: &Deviation) -> String {
        let when = match self.recent(deviation) {
            [] => "at the start".to_owned(),
            recent => format!("after {}", self.trace(recent)),
        };
        let seen = self.seen(&deviation.seen);
        if let Some(Mistiming { measured, low, .. }) = deviation.mistiming {
            return format!(
                "{when}, {seen} came too {}",
                if measured < low { "early" } else { "late" }
            );
        }
        match deviation.how() {
            Some(How::Hung) => format!("{when}, the system hung: {seen}"),
            _ if deviation.seen.is_crash() => format!("{when}, the system crashed: {seen}"),
            Some(_) => format!(
                "{when}, expected {} but {seen}",
                self.allowed(&deviation.allowed)
            ),
            _ => format!(
                "{when}, expected {} but got {seen}",
                self.allowed(&deviation.allowed)
            ),
        }
    }

    /// The last events of a failure, with the pause just before them, which is then likely to be what matters.
    fn recent<'a>(&self, deviation: &'a Deviation) -> &'a [Event] {
        let first = deviation.trace.len() - deviation.recent().len();
        let before = first.checked_sub(1).map(|place| deviation.trace[place]);
        match (before, self.suite.model()) {
            (Some(Event::Input(input)), Some(model)) if model.spec().pause(input).is_some() => {
                &deviation.trace[first - 1..]
            }
            _ => deviation.recent(),
        }
    }

    pub(super) fn details(&self, cause: &Cause, source: Option<Source<'_>>) -> String {
        let deviation = &cause.deviation;
        let mut text = row("trace", &self.trace(&deviation.trace));
        let shrunk = (cause.unshrunk > deviation.trace.len())
            .then(|| format!("shrunk from {} events", cause.unshrunk));
        let note = match (cause.shrinking, shrunk) {
            (Shrinking::NotReproduced, _) => Some("not shrunk: it did not fail again".to_owned()),
            (Shrinking::Unfinished, None) => {
                Some("not shrunk: shrinking ran out of time; see --shrink-time".to_owned())
            }
            (Shrinking::Unfinished, Some(shrunk)) => {
                Some(shrunk + ", until shrinking ran out of time; see --shrink-time")
            }
            (Shrinking::NotTried | Shrinking::Finished, shrunk) => shrunk,
        };
        text += &note
            .map(|note| row("", &format!("({note})")))
            .unwrap_or_default();
        for &position in &deviation.delays {
            let before = deviation
                .trace
                .get(position)
                .map_or("the end".to_owned(), |&event| self.event(event));
            text += &row(
                "",
                &format!(
                    "(the tester waited until shortly before a window, ahead of event {}, {before})",
                    position + 1
                ),
            );
        }
        let window = |Mistiming {
                          low,
                          high,
                          tolerance,
                          ..
                      }: Mistiming| {
            let but = if tolerance.is_zero() {
                String::new()
            } else {
                format!(", with a tolerance of {tolerance:?}")
            };
            if low.is_zero() {
                format!(" within {high:?}{but}")
            } else {
                format!(" after {low:?}..{high:?}{but}")
            }
        };
        text += &row(
            "allowed",
            &(self.allowed(&deviation.allowed)
                + &deviation.mistiming.map(window).unwrap_or_default()),
        );
        let mut came = self.came(deviation);
        if !deviation.then.is_empty() {
            came += "; no order of crossing explains that";
        }
        text += &row("came", &came);
        text += &rows("help", self.help(deviation).map(str::to_owned).as_slice());
        if cause.is_of_reset {
            let words = "the reset is incomplete: this passes on a fresh process, and fails after earlier tests";
            text += &row("reset", words);
        }
        let broken = self.requirements_of_cause(cause);
        if !broken.is_empty() {
            text += &row("breaks", &tagged(&broken));
        }
        text += &rows("nearest", deviation.evidence.nearest.as_slice());
        if let Some(model) = self.suite.model() {
            let quoted: Vec<String> = self
                .lines(deviation)
                .into_iter()
                .map(|line| self.quote_line(line, source))
                .collect();
            text += &rows("spec", &quoted[..quoted.len().min(MAX_LISTED)]);
            if let Some((state, chosen)) = cause.suspect {
                let (what, event) = match chosen {
                    Move::Send(input) => {
                        (self.event(Event::Input(input)), Some(Event::Input(input)))
                    }
                    Move::Wait => ("waiting".to_owned(), None),
                };
                let name = printable(&model.state_name(state));
                text += &row(
                    "suspect",
                    &format!("{what} in {name} seems to lead to the wrong state"),
                );
                let line = lines(model, state, event).into_iter().next();
                text += &line
                    .map(|line| row("", &self.quote_line(line, source)))
                    .unwrap_or_default();
                let others = self.other_suspects(cause);
                if !others.is_empty() {
                    let others: Vec<&str> = others.iter().map(String::as_str).collect();
                    text += &row("", &format!("likewise {}", some_of(&others)));
                }
            }
        }
        let others = self.other_states(cause);
        if !others.is_empty() {
            text += &row(
                "also in",
                &some_of(&others.iter().map(String::as_str).collect::<Vec<&str>>()),
            );
        }
        text + &rows("bytes", &deviation.evidence.bytes) + &rows("log", &deviation.log)
    }

    /// What was seen, with its time if that is what was wrong, and what followed it.
    pub(super) fn came(&self, deviation: &Deviation) -> String {
        let seen = self.seen(&deviation.seen);
        let mut came = match (&deviation.seen, deviation.mistiming) {
            (_, Some(Mistiming { measured, .. })) => {
                let whole = Duration::from_millis(measured.as_millis() as u64);
                format!("{seen} after {whole:?}")
            }
            (Seen::Unknown(_), _) => seen + ", which is no output of the spec",
            (Seen::Truncated(_), _) => seen + ", and then the end of the stream",
            (Seen::End(end), _) if end.how == How::Hung => format!("a hang: {seen}"),
            (own, _) if own.is_crash() && deviation.linger.is_zero() => format!("a crash: {seen}"),
            (own, _) if own.is_crash() => format!("a crash, after the test had ended: {seen}"),
            (Seen::End(_), _) => format!("the end: {seen}"),
            (Seen::Quiet, _) if matches!(self.basis, Basis::Timed(..)) => {
                seen + ": nothing within the time limit. If the system is slow or does not flush, see --timeout"
            }
            _ => seen,
        };
        if !deviation.then.is_empty() {
            let then: Vec<String> = deviation.then.iter().map(|seen| self.seen(seen)).collect();
            came += &format!(", and then {}", then.join(" "));
        }
        came
    }

    /// Whether the first output of all came too late, by the real clock, and no input had been sent.
    fn may_have_started_late(&self, deviation: &Deviation) -> bool {
        let is_late = deviation
            .mistiming
            .is_some_and(|own| own.measured > own.high);
        let is_pause = |event: &Event| match (event, self.suite.model()) {
            (&Event::Input(input), Some(model)) => model.spec().pause(input).is_some(),
            _ => *event == Event::Quiet,
        };
        is_late && matches!(self.basis, Basis::Timed(..)) && deviation.trace.iter().all(is_pause)
    }

    /// What to do if the failure lies in how the system is connected.
    fn help(&self, deviation: &Deviation) -> Option<&'static str> {
        if self.may_have_started_late(deviation) {
            return Some(
                "this timer runs from the reset on; if the system is slow to start, give --startup",
            );
        }
        match (deviation.how()?, &self.basis) {
            (How::Hung, Basis::Lockstep) => {
                Some("an adapter must end each reply with a line break, and flush it")
            }
            (How::InOrder, _) => Some(
                "if the system may end here, give the spec an output for that, and map it to { closed = true } in a target file",
            ),
            _ => None,
        }
    }

    /// The lines of the spec that say what is allowed: those of the outputs, or else of the way there.
    pub(super) fn lines(&self, deviation: &Deviation) -> Vec<u32> {
        let Some(model) = self.suite.model() else {
            return Vec::new();
        };
        if let Some((_, lines)) = model.timed_place(&deviation.trace) {
            return lines;
        }
        let Some(state) = model.after(model.initial(), &deviation.trace) else {
            return Vec::new();
        };
        let mut found = lines(model, state, None);
        if found.is_empty()
            && let Some(last) = deviation
                .trace
                .iter()
                .rposition(|&event| event != Event::Quiet)
            && let Some(before) = model.after(model.initial(), &deviation.trace[..last])
        {
            found = lines(model, before, Some(deviation.trace[last]));
        }
        if found.is_empty() {
            found.extend(
                model
                    .members(state)
                    .iter()
                    .map(|&member| model.spec().state_line(member))
                    .find(|&line| line > 0),
            );
        }
        found
    }

    /// The name of the spec's state after a trace.
    pub(super) fn state(&self, trace: &[Event]) -> Option<String> {
        let model = self.suite.model()?;
        if let Some((name, _)) = model.timed_place(trace) {
            return Some(printable(&name));
        }
        Some(printable(
            &model.state_name(model.after(model.initial(), trace)?),
        ))
    }

    pub(super) fn other_states(&self, cause: &Cause) -> Vec<String> {
        let name = |&state: &StateId| Some(printable(&self.suite.model()?.state_name(state)));
        cause.other_states.iter().filter_map(name).collect()
    }
}
