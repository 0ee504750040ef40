//! Results as JSON. They hold no times, so the same behaviour gives the same bytes.

use iots_core::{Alphabet, Event, Observation};
use serde_json::{Value, json};

use super::text::trace_of;
use super::{Report, Stop, TestResult, Verdict};
use crate::Cause;
use crate::ending::Ending;
use crate::replay::Named;

impl Report {
    /// The results as a JSON document. `replay_files` has, for the first causes, where each was saved.
    pub fn json(&self, replay_files: &[String]) -> String {
        let alphabet: &Alphabet = self.suite.alphabet();
        let stop = |stop: Stop| match stop {
            Stop::Interrupted => "interrupted",
            Stop::FailFast => "fail-fast",
            Stop::Broken => "error",
        };
        let unseen = self.unseen().into_iter().map(|(state, seen)| {
            let state: Option<String> = self.suite.model().map(|model| model.state_name(state));
            json!({ "state": state, "observation": Named::of(alphabet, seen.into()) })
        });
        let causes = self.causes.iter().enumerate().map(|(index, cause)| self.cause(cause, replay_files.get(index)));
        let tests = self.results.iter().zip(self.cause_of_each()).map(|(result, cause)| self.test(result, cause));
        let rests_on_assumptions: bool = self.shows_conformance() || self.verdict() == Verdict::Fail;
        let document: Value = json!({
            "format": "iots-results",
            "version": 1,
            "spec": self.suite.name(),
            "verdict": self.verdict().word(),
            "shows_conformance": self.shows_conformance(),
            "assumptions": if rests_on_assumptions { self.assumptions() } else { Vec::new() },
            "gaps": self.gaps(),
            "stopped": self.stop.map(stop),
            "summary": {
                "in_suite": self.suite.len(),
                "selected": self.selected.len(),
                "passed": self.count(Verdict::Pass),
                "failed": self.count(Verdict::Fail),
                "inconclusive": self.count(Verdict::Inconclusive),
                "errors": self.count(Verdict::Error),
                "not_run": self.not_run(),
                "executions": self.tally.executions,
                "races": self.tally.races,
            },
            "causes": causes.collect::<Value>(),
            "never_seen": unseen.collect::<Value>(),
            "tests": tests.collect::<Value>(),
        });
        format!("{document:#}\n")
    }

    fn cause(&self, cause: &Cause, replay_file: Option<&String>) -> Value {
        json!({
            "message": self.headline(&cause.deviation),
            "trace": self.named(cause.trace()),
            "state": self.state(cause.trace()),
            "allowed": self.observations(cause.allowed()),
            "seen": Named::of_seen(self.suite.alphabet(), &cause.deviation.seen),
            "lines": self.lines(&cause.deviation),
            "shrunk_from": cause.unshrunk,
            "tests": cause.tests.iter().map(|&position| self.results[position].name()).collect::<Value>(),
            "replay": replay_file,
        })
    }

    fn test(&self, result: &TestResult, cause: Option<usize>) -> Value {
        let alphabet: &Alphabet = self.suite.alphabet();
        let mut test: Value =
            json!({ "name": result.name, "verdict": result.verdict().word(), "executions": result.trial.executions });
        if let Some(reason) = self.reason(result) {
            test["reason"] = reason.into();
            test["trace"] = json!(self.named(trace_of(result)));
        }
        if let Ending::Fail(deviation) = &result.trial.ending {
            test["allowed"] = json!(self.observations(&deviation.allowed));
            test["seen"] = json!(Named::of_seen(alphabet, &deviation.seen));
            test["cause"] = cause.into();
        }
        if !result.trial.unseen.is_empty() {
            let branches = result.trial.unseen.iter();
            test["never_seen"] = branches
                .map(|&(node, seen)| json!({ "node": node.index(), "observation": Named::of(alphabet, seen.into()) }))
                .collect();
        }
        test
    }

    fn named(&self, trace: &[Event]) -> Vec<Named> {
        Named::all(self.suite.alphabet(), trace.iter().copied())
    }

    fn observations(&self, observations: &[Observation]) -> Vec<Named> {
        Named::all(self.suite.alphabet(), observations.iter().map(|&seen| seen.into()))
    }
}
