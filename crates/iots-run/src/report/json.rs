//! Results as JSON. They hold no times but those of a mistimed output and a hold-up, so the same behaviour gives the same bytes.

use std::time::Duration;

use iots_core::{Event, Observation};
use iots_verdict::Seen;
use serde_json::{Value, json};

use super::text::trace_of;
use super::{Report, RequirementResult, Stop, TestResult, Verdict};
use crate::Cause;
use crate::engine::cause::Shrinking;
use crate::engine::ending::Ending;
use crate::engine::sampling::{CONFIDENCE, rarest_chance};
use crate::replay::Named;

impl Report {
    /// The results as a JSON document. `replay_files` has, for the first causes, where each was saved.
    pub fn json(&self, replay_files: &[String]) -> String {
        let alphabet = self.suite.alphabet();
        let stop = |stop: Stop| match stop {
            Stop::Interrupted => "interrupted",
            Stop::FailFast => "fail-fast",
            Stop::Broken => "error",
            Stop::Budget => "budget",
            Stop::Replanned => "replanned",
        };
        let unseen = self.unseen().into_iter().map(|(state, seen)| {
            let state = self.suite.model().map(|model| model.state_name(state));
            json!({ "state": state, "observation": Named::of(alphabet, seen.into()) })
        });
        let causes = self
            .causes
            .iter()
            .enumerate()
            .map(|(index, cause)| self.cause(cause, replay_files.get(index)));
        let tests = self
            .results
            .iter()
            .zip(self.cause_of_each())
            .map(|(result, cause)| self.test(result, cause));
        let merged = self
            .merging()
            .map(|(before, after)| json!({ "from": before, "to": after, "extra_states": before - after }));
        let unreached = self.unreached().into_iter().map(
            |(state, own, choice)| json!({ "state": state, "behind": Named::of(alphabet, own.behind), "in": choice }),
        );
        let document = json!({
            "format": "iots-results",
            "version": 1,
            "spec": self.suite.name(),
            "verdict": self.verdict().word(),
            "shows_conformance": self.shows_conformance(),
            "adaptive": self.is_adaptive(),
            "shown": self.shown_as_json(),
            "assumptions": self.assumptions(),
            "gaps": self.gaps(),
            "merged": merged,
            "repeats": self.repeats(),
            "stopped": self.stop.map(stop),
            "summary": {
                "in_suite": self.size_of_suite(),
                "selected": self.total_in_suite(),
                "passed": self.count(Verdict::Pass),
                "failed": self.count_in_suite(Verdict::Fail),
                "inconclusive": self.count(Verdict::Inconclusive),
                "errors": self.count(Verdict::Error),
                "not_run": self.not_run(),
                "executions": self.tally.executions,
                "inputs": self.inputs,
                "races": self.tally.set_aside,
                "set_aside": self.tally.set_aside,
            },
            "explored": self.explored_as_json(),
            "causes": causes.collect::<Value>(),
            "went_on": self.sequel_as_json(),
            "known": self.known_as_json(),
            "set_aside": self.set_aside_as_json(),
            "never_seen": unseen.collect::<Value>(),
            "never_reached": unreached.collect::<Value>(),
            "requirements": self.requirements().iter().map(requirement).collect::<Value>(),
            "tests": tests.collect::<Value>(),
        });
        format!("{document:#}\n")
    }

    pub(super) fn shown_as_json(&self) -> Option<Value> {
        let shown = self.shown()?;
        let mut bound = json!({
            "max_input_states": shown.max_input_states,
            "reached": shown.reached,
            "relaxed": shown.relaxed,
        });
        if self.suite.guarantee().samples_time {
            let millis = |length: &Duration| length.as_millis() as u64;
            bound["waits_ms"] = self.waits().iter().map(millis).collect();
        }
        Some(bound)
    }

    /// How rare an output may have been missed, in the tests that were repeated and in the others.
    fn repeats(&self) -> Value {
        let Some(sampling) = self.sampling() else {
            return Value::Null;
        };
        json!({
            "fewest_looks": sampling.fewest_looks,
            "may_miss_below": sampling.fewest_looks.map(|looks| (rarest_chance(looks) * 1e6).ceil() / 1e6),
            "confidence": CONFIDENCE,
            "tests_run_once": sampling.once,
            "tests_cut_short": sampling.cut_short,
        })
    }

    fn cause(&self, cause: &Cause, replay_file: Option<&String>) -> Value {
        let shrinking = match cause.shrinking {
            Shrinking::NotTried => "not-tried",
            Shrinking::Finished => "finished",
            Shrinking::Unfinished => "unfinished",
            Shrinking::NotReproduced => "not-reproduced",
        };
        json!({
            "message": self.headline(&cause.deviation),
            "trace": self.named(cause.trace()),
            "state": self.state(cause.trace()),
            "allowed": self.observations(cause.allowed()),
            "seen": Named::of_seen(self.suite.alphabet(), &cause.deviation.seen),
            "other_states": self.other_states(cause),
            "crash": crash(&cause.deviation.seen),
            "time": cause.deviation.mistiming.map(|own| {
                let [measured, low, high, tolerance] = [own.measured, own.low, own.high, own.tolerance].map(|time| time.as_millis() as u64);
                json!({ "measured_ms": measured, "low_ms": low, "high_ms": high, "tolerance_ms": tolerance })
            }),
            "log": cause.log(),
            "nearest": cause.deviation.evidence.nearest,
            "bytes": cause.deviation.evidence.bytes,
            "lines": self.lines(&cause.deviation),
            "requirements": self.requirements_of_cause(cause),
            "shrunk_from": cause.unshrunk,
            "shrinking": shrinking,
            "incomplete_reset": cause.is_of_reset,
            "tests": cause.tests.iter().map(|&position| self.results[position].name()).collect::<Value>(),
            "replay": replay_file,
        })
    }

    fn test(&self, result: &TestResult, cause: Option<usize>) -> Value {
        let alphabet = self.suite.alphabet();
        let mut test = json!({ "name": result.name, "verdict": result.verdict().word(), "executions": result.trial.executions });
        let requirements = self.requirements_of_test(result.index());
        if !requirements.is_empty() {
            test["requirements"] = json!(requirements);
        }
        if self.has_left_scenario(result) {
            test["followed"] = false.into();
        }
        if result.trial.set_aside > 0 {
            test["set_aside"] = result.trial.set_aside.into();
        }
        if let Some(reason) = self.reason(result) {
            test["reason"] = reason.into();
            test["trace"] = json!(self.named(trace_of(result)));
        }
        if let Ending::Fail(deviation) = &result.trial.ending {
            test["allowed"] = json!(self.observations(&deviation.allowed));
            test["seen"] = json!(Named::of_seen(alphabet, &deviation.seen));
            test["cause"] = cause.into();
        }
        if let (Ending::Pass, Some(coverage)) = (&result.trial.ending, result.trial.coverage) {
            test["looks"] = coverage.looks.into();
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
        Named::all(
            self.suite.alphabet(),
            observations.iter().map(|&seen| seen.into()),
        )
    }
}

fn requirement(result: &RequirementResult) -> Value {
    let mut stored = json!({ "id": result.id, "verdict": result.word() });
    if !result.nevers_shown.is_empty() {
        stored["never_holds"] = json!(result.nevers_shown);
    }
    stored
}

fn crash(seen: &Seen) -> Value {
    match seen {
        Seen::End(end) if seen.is_crash() => json!({ "signal": end.signal, "status": end.status }),
        _ => Value::Null,
    }
}
