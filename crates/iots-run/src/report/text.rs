//! Results for people to read.

use std::collections::BTreeMap;

use iots_core::wording::{count, grouped};
use iots_core::{Event, Observation};
use iots_verdict::{Excuse, Seen};

use super::source::{Source, lines};
use super::{Basis, Report, TestResult, Verdict};
use crate::Error;
use crate::engine::ending::{Ending, observation};
use crate::transport::Fault;

/// The most items of one kind that are listed, and the most events shown of one trace.
pub(super) const MAX_LISTED: usize = 10;
const MAX_EVENTS: usize = 60;
/// The most items of one kind that are listed with a brief pass.
const MAX_LISTED_BRIEFLY: usize = 3;

impl Report {
    /// The whole report but for [`Self::errors`]. `replays` has, for the first causes, the command that replays each.
    pub fn text(&self, source: Option<Source<'_>>, replays: &[String]) -> String {
        let mut text = String::new();
        for (index, cause) in self.causes.iter().enumerate().take(MAX_LISTED) {
            let names: Vec<&str> = cause
                .tests
                .iter()
                .map(|&position| self.results[position].name())
                .collect();
            text += &format!(
                "FAIL: {}\n{}",
                self.headline(&cause.deviation),
                self.details(cause, source)
            );
            text += &row("tests", &some_of(&names));
            text += &replays
                .get(index)
                .map(|command| row("replay", command))
                .unwrap_or_default();
            text += "\n";
        }
        text += &more(self.causes.len(), MAX_LISTED, "cause");
        text + &self.doubts()
            + &self.deviations_in_words()
            + &self.on_set_aside()
            + &self.branches(source)
            + &self.on_unreached()
            + &self.on_scenarios()
            + &self.on_requirements()
            + &self.counts()
            + &self.conclusion_as_asked()
    }

    /// The faults of the harness, each told once.
    pub fn errors(&self) -> Vec<Error> {
        let mut errors = Vec::new();
        let mut told: Vec<&Fault> = Vec::new();
        for result in &self.results {
            let Ending::Broken(breakdown) = &result.trial.ending else {
                continue;
            };
            if told.len() < MAX_LISTED && !told.contains(&&breakdown.fault) {
                told.push(&breakdown.fault);
                let mut details = format!("\n{}", row("test", &result.name));
                if !breakdown.trace.is_empty() {
                    details += &row("after", &self.trace(&breakdown.trace));
                }
                details += &(rows("bytes", &breakdown.bytes) + &rows("log", &breakdown.log));
                errors.push(breakdown.fault.error(&details));
            }
        }
        errors
    }

    /// Why a test did not pass, in one line.
    pub fn reason(&self, result: &TestResult) -> Option<String> {
        Some(match &result.trial.ending {
            Ending::Pass => return None,
            Ending::Cut => "the budget was spent".to_owned(),
            Ending::Missed(_, needed) => {
                format!(
                    "the system never let the test reach its state: it needed {}",
                    printable(needed)
                )
            }
            Ending::Fail(deviation) => self.headline(deviation),
            Ending::Mistimed(deviation) => format!(
                "{}, once. Only a hold-up explains that, and none was measured: if the system may be that slow, raise --tolerance",
                self.headline(deviation)
            ),
            Ending::Broken(breakdown) => breakdown.fault.to_string(),
            &Ending::Refusal(ref trace, input) => {
                let input = input.map_or("an input".to_owned(), |input| {
                    self.event(Event::Input(input))
                });
                format!(
                    "{input} was refused{}",
                    self.state(trace)
                        .map(|name| format!(" in {name}"))
                        .unwrap_or_default()
                )
            }
            Ending::Race(excuse, deviation) => {
                let seen = self.seen(&deviation.seen);

                match excuse {
                    _ if deviation.seen.is_crash() => {
                        format!("{seen}, perhaps after a crossing that left an input unspecified")
                    }
                    Excuse::Slow => {
                        "the tester kept coming too close to a timer: lengthen the timers with -D, lower --tolerance, or pass --max-length"
                            .to_owned()
                    }
                    Excuse::HeldUp(_) => "the system or the tester kept being held up, so its times show nothing: run it on a quieter machine, or raise --tolerance".to_owned(),
                    Excuse::TooManyOrders => excuse.reason(),
                    Excuse::SlowAnswer => format!(
                        "{seen} took so long that it may be a timer's output, and no answer; if it may take that long give it a deadline, and if not lower --timeout"
                    ),
                    _ if deviation.is_allowed() => format!("{seen} kept coming before the input could be sent"),
                    Excuse::Crossing if self.tally.clock.is_some() => {
                        format!("{seen} kept coming, which a timer or an output that crossed an input explains")
                    }
                    Excuse::Crossing => format!("{seen} kept coming, which an output that crossed an input explains"),
                    Excuse::Unspecified => {
                        format!("{seen} kept coming, perhaps after a crossing that left an input unspecified")
                    }
                    Excuse::Late | Excuse::LateAndUnspecified => format!("{seen} may come of a silence that was too short: raise --quiescence"),
                    Excuse::NoSpec => format!("{seen} kept coming, and without the spec a race cannot be ruled out"),
                }
            }
        })
    }

    fn doubts(&self) -> String {
        let mut groups: BTreeMap<String, Vec<&TestResult>> = BTreeMap::new();
        for result in self
            .results
            .iter()
            .filter(|result| result.verdict() == Verdict::Inconclusive)
        {
            groups
                .entry(self.reason(result).unwrap_or_default())
                .or_default()
                .push(result);
        }
        let mut text = String::new();
        for (reason, results) in groups.iter().take(MAX_LISTED) {
            let traces = results.iter().map(|result| trace_of(result));
            let names: Vec<&str> = results.iter().map(|result| result.name()).collect();
            let shortest = self.trace(traces.min_by_key(|trace| trace.len()).unwrap_or_default());
            text += &format!(
                "INCONCLUSIVE: {reason}\n{}{}\n",
                row("trace", &shortest),
                row("tests", &some_of(&names))
            );
        }
        text + &more(groups.len(), MAX_LISTED, "reason")
    }

    fn on_set_aside(&self) -> String {
        let words = self.set_aside_in_words();
        if words.is_empty() {
            words
        } else {
            words + "\n"
        }
    }

    fn branches(&self, source: Option<Source<'_>>) -> String {
        let unseen: Vec<String> = match self.suite.model() {
            Some(model) => (self.unseen().into_iter())
                .map(|(state, seen)| {
                    let line = lines(model, state, Some(seen.into())).into_iter().next();
                    let place = line
                        .map(|line| format!(" ({})", self.place(line, source).0))
                        .unwrap_or_default();
                    format!(
                        "{} in {}{place}",
                        self.event(seen.into()),
                        printable(&model.state_name(state))
                    )
                })
                .collect(),
            None => (self.results.iter())
                .flat_map(|result| {
                    result
                        .trial
                        .unseen
                        .iter()
                        .map(move |&(_, seen)| (result, seen))
                })
                .map(|(result, seen)| {
                    format!(
                        "{} in test {}",
                        self.event(seen.into()),
                        printable(&result.name)
                    )
                })
                .collect(),
        };
        self.remarks("Allowed, but never seen", &unseen, "choice")
    }

    /// A list under a heading. Beside a failure it would only distract.
    pub(super) fn remarks(&self, heading: &str, items: &[String], noun: &str) -> String {
        if items.is_empty() || !self.causes.is_empty() {
            return String::new();
        }
        let most = if self.is_brief() {
            MAX_LISTED_BRIEFLY
        } else {
            MAX_LISTED
        };
        let listed: String = items
            .iter()
            .take(most)
            .map(|item| format!("  {item}\n"))
            .collect();
        let rest = more(items.len(), most, noun);
        format!(
            "{heading}:\n{listed}{}",
            if rest.is_empty() { "\n" } else { &rest }
        )
    }

    fn counts(&self) -> String {
        let mut text = format!(
            "{}: {} passed, {} failed, {} inconclusive",
            count(self.total_in_suite(), "test"),
            grouped(self.count(Verdict::Pass)),
            self.count_in_suite(Verdict::Fail),
            self.count(Verdict::Inconclusive)
        );
        for (number, words) in [
            (self.count(Verdict::Error), "with a harness error"),
            (self.not_run(), "not run"),
        ] {
            if number > 0 {
                text += &format!(", {number} {words}");
            }
        }
        let mut executions = count(self.tally.executions, "execution");
        if self.is_adaptive() {
            executions += &format!(", {}", count(self.inputs, "input"));
        }
        match (&self.basis, self.tally.set_aside) {
            (Basis::Model { .. }, _) => text + "\n",
            (_, 0) => format!("{text} ({executions})\n"),
            (_, set_aside) => format!("{text} ({executions}, {set_aside} set aside)\n"),
        }
    }

    pub(super) fn trace(&self, trace: &[Event]) -> String {
        let shown = self
            .suite
            .alphabet()
            .show_trace(&trace[trace.len().saturating_sub(MAX_EVENTS)..]);
        match trace.len() {
            0 => "(nothing)".to_owned(),
            1..=MAX_EVENTS => shown,
            length => format!(
                "({} earlier) … {shown}",
                count(length - MAX_EVENTS, "event")
            ),
        }
    }

    pub(super) fn allowed(&self, allowed: &[Observation]) -> String {
        let shown: Vec<String> = allowed
            .iter()
            .map(|&seen| self.event(seen.into()))
            .collect();
        if shown.is_empty() {
            "no observation".to_owned()
        } else {
            shown.join(" or ")
        }
    }

    pub(super) fn seen(&self, seen: &Seen) -> String {
        match (seen, observation(seen)) {
            (_, Ok(observation)) => self.event(observation.into()),
            (Seen::Truncated(_), Err(begun)) => format!("half a message, {begun}"),
            (_, Err(words)) => printable(words),
        }
    }

    pub(super) fn event(&self, event: Event) -> String {
        if event == Event::Quiet {
            "quiescence".to_owned()
        } else {
            self.suite.alphabet().show(event)
        }
    }
}

/// How far a test had got when it ended, unless it passed.
pub(super) fn trace_of(result: &TestResult) -> &[Event] {
    match &result.trial.ending {
        Ending::Pass | Ending::Cut => &[],
        Ending::Fail(deviation) | Ending::Mistimed(deviation) | Ending::Race(_, deviation) => {
            &deviation.trace
        }
        Ending::Refusal(trace, _) | Ending::Missed(trace, _) => trace,
        Ending::Broken(breakdown) => &breakdown.trace,
    }
}

pub(super) fn row(label: &str, value: &str) -> String {
    format!("  {label:<8} {}\n", printable(value))
}

pub(super) fn rows(label: &str, values: &[String]) -> String {
    values
        .iter()
        .enumerate()
        .map(|(index, value)| row(if index == 0 { label } else { "" }, value))
        .collect()
}

/// Without the characters that a terminal would act on, or XML cannot hold.
pub(super) fn printable(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        "\u{fffd}",
    )
}

pub(super) fn some_of(names: &[&str]) -> String {
    match names.len() {
        0..=3 => names.join(", "),
        count => format!("{} and {} more", names[..2].join(", "), count - 2),
    }
}

fn more(total: usize, listed: usize, noun: &str) -> String {
    match total.saturating_sub(listed) {
        0 => String::new(),
        left => format!(
            "… and {}; --json lists all\n\n",
            count(left, &format!("more {noun}"))
        ),
    }
}
