//! Rust objects, tested in process through `iots_run::System`.

use std::num::NonZeroUsize;
use std::sync::Arc;

use iots_core::{Analysis, Options, Spec};
use iots_run::{ErrorKind, Outputs, Report, Settings, System, Target, Verdict};

use crate::scratch::contains;

const TIMER: &str = "spec Timer {
  inputs arm, stop
  outputs armed, stopped, idle, ring
  initial Idle
  state Idle { ?arm !armed -> Armed  ?stop !idle -> Idle }
  state Armed { ?arm !armed -> Armed  ?stop !stopped -> Idle  !ring -> Idle }
}";

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    None,
    StaysArmed,
    PanicsOnSecondArm,
    PanicsInDrop,
    RefusesStop,
    Babbles,
}

struct Timer {
    flaw: Flaw,
    arms: u32,
}

impl System for Timer {
    fn input(&mut self, input: &str, outputs: &mut Outputs) {
        if input == "arm" {
            self.arms += 1;
            assert!(
                self.flaw != Flaw::PanicsOnSecondArm || self.arms < 2,
                "armed {} times",
                self.arms
            );
            outputs.push(if self.flaw == Flaw::Babbles {
                "ready"
            } else {
                "armed"
            });
        } else {
            outputs.push(if self.arms > 0 { "stopped" } else { "idle" });
            self.arms *= u32::from(self.flaw == Flaw::StaysArmed);
        }
    }

    fn wait(&mut self, outputs: &mut Outputs) {
        if std::mem::take(&mut self.arms) > 0 {
            outputs.push("ring");
        }
    }

    fn accepts(&self, input: &str) -> bool {
        self.flaw != Flaw::RefusesStop || input != "stop"
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        assert!(self.flaw != Flaw::PanicsInDrop, "dropped");
    }
}

pub fn spec(text: &str) -> Arc<Spec> {
    let reading = iots_lang::read(
        &iots_lang::Source::new("spec.iots", text),
        &Default::default(),
    );
    Arc::clone(reading.compiled.unwrap().spec())
}

fn check(flaw: Flaw) -> Report {
    iots_run::check(&spec(TIMER), move || Timer { flaw, arms: 0 }).unwrap()
}

fn first_trace(report: &Report) -> String {
    spec(TIMER)
        .alphabet()
        .show_trace(report.causes()[0].trace())
}

#[test]
fn a_correct_object_conforms_on_any_number_of_jobs() {
    assert!(check(Flaw::None).shows_conformance());
    let (mut options, mut settings) = (Options::default(), Settings::default());
    (options.extra_states, settings.jobs) = (2, NonZeroUsize::new(3).unwrap());
    let suite = Analysis::new(spec(TIMER)).unwrap().suite(&options).unwrap();
    let target = Target::object(|| Timer {
        flaw: Flaw::None,
        arms: 0,
    });
    let report = iots_run::run(&suite, &target, &settings, &|_| ()).unwrap();
    contains(
        &report.to_string(),
        "The system conforms to Timer (ioco), provided that it has at most 4 input states.",
    );
}

#[test]
fn a_fault_comes_out_shrunk() {
    let report = check(Flaw::StaysArmed);
    assert_eq!(report.verdict(), Verdict::Fail);
    assert!(
        first_trace(&report).starts_with("?arm !armed ?stop !stopped"),
        "{report}"
    );
    assert!(
        report.causes()[0].trace().len() <= 5 && !report.causes()[0].is_crash(),
        "{report}"
    );
    assert_eq!(check(Flaw::Babbles).causes()[0].seen(), Err("\"ready\""));
}

#[test]
fn a_panic_is_a_crash_with_its_place_and_message() {
    let report = check(Flaw::PanicsOnSecondArm);
    let cause = &report.causes()[0];
    assert_eq!(
        (first_trace(&report).as_str(), cause.is_crash()),
        ("?arm !armed ?arm", true)
    );
    assert_eq!(cause.log(), ["armed 2 times"]);
    contains(cause.seen().unwrap_err(), "tests/run/objects.rs:");
    contains(
        &check(Flaw::PanicsInDrop).to_string(),
        "when it was dropped",
    );
}

#[test]
fn a_refusal_is_inconclusive_and_an_object_that_cannot_be_made_is_an_error() {
    assert_eq!(check(Flaw::RefusesStop).verdict(), Verdict::Inconclusive);
    let report = iots_run::check(&spec(TIMER), || -> Timer { panic!("no clock") }).unwrap();
    assert_eq!(report.verdict(), Verdict::Error);
    contains(&report.to_string(), "  log      no clock\n");
}

#[test]
fn a_spec_without_a_suite_is_an_error() {
    let chatter = spec(
        "spec Chatter { inputs a outputs x initial S state S { ?a -> T } state T { !x -> T } }",
    );
    let error = iots_run::check(&chatter, || Timer {
        flaw: Flaw::None,
        arms: 0,
    })
    .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Spec);
}
