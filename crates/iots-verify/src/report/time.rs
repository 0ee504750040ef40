//! The words for what is wrong with a suite's times.

use std::time::Duration;

use iots_core::wording::visible;
use iots_core::{Event, Spec, Suite};

use super::{Conclusion, lacking, place, unproved};
use crate::checker::time::{Departure, Difference, Failure, Flaw};

pub(crate) fn conclusion(flaw: &Flaw, spec: &Spec, suite: &Suite) -> Conclusion {
    let actions = suite.alphabet();
    let gap = match flaw {
        Flaw::Unsound(test, trace, how) => {
            return Conclusion::Unsound {
                test: test.clone(),
                reason: format!("{} {}", place(trace, actions), failure(how, spec, suite)),
            };
        }
        Flaw::Copy(trace, event, how) => format!(
            "a run judges by the suite's copy of the spec, which is not the same: {} {}",
            place(trace, spec.alphabet()),
            difference(*event, how, spec)
        ),
        Flaw::MisnamedPause(input) => format!(
            "the pause {} is not what its name says",
            actions.show(Event::Input(*input))
        ),
        Flaw::Model(trace, how) => format!(
            "{} the suite's timed model {}",
            place(trace, actions),
            departure(how, spec, suite)
        ),
        Flaw::Test(test, trace, how) => format!(
            "{} test `{}` {}",
            place(trace, actions),
            visible(test),
            departure(how, spec, suite)
        ),
        Flaw::Limit => "the check of the suite's times reached its limit on work".to_owned(),
    };
    unproved(&gap)
}

fn failure(failure: &Failure, spec: &Spec, suite: &Suite) -> String {
    let show = |event: Event| suite.alphabet().show(event);
    match *failure {
        Failure::Forbidden(event) => format!(
            "it fails on {}, which the spec allows",
            lacking(event, spec.alphabet(), suite.alphabet())
        ),
        Failure::Unspecified(input) => {
            format!(
                "it sends {}, which the spec leaves unspecified",
                show(input)
            )
        }
        Failure::Early(output) => {
            format!(
                "it fails on {} as early as the spec allows it",
                show(output)
            )
        }
        Failure::Late(output) => {
            format!("it fails on {} as late as the spec allows it", show(output))
        }
        Failure::Slow(output, deadline) => format!(
            "it demands {} within {deadline:?}, and the spec allows longer",
            show(output)
        ),
    }
}

fn departure(departure: &Departure, spec: &Spec, suite: &Suite) -> String {
    let show = |event: Event| suite.alphabet().show(event);
    match *departure {
        Departure::Extra(input @ Event::Input(_)) => {
            format!("has {}, which the spec leaves unspecified", show(input))
        }
        Departure::Extra(event) => format!("allows {}, which the spec forbids", show(event)),
        Departure::Lacks(input @ Event::Input(_)) => {
            format!(
                "lacks {}, which the spec offers",
                spec.alphabet().show(input)
            )
        }
        Departure::Lacks(event) => format!(
            "lacks {}, which the spec allows",
            lacking(event, spec.alphabet(), suite.alphabet())
        ),
        Departure::Idles(pause) => format!("has {}, which is no wait", show(pause)),
        Departure::NoWait => "has no wait".to_owned(),
    }
}

fn difference(event: Option<Event>, difference: &Difference, spec: &Spec) -> String {
    let step = match event {
        Some(event) => spec.alphabet().show(event),
        None => "a silent step".to_owned(),
    };
    let is_known = match event {
        Some(Event::Input(input)) => input.index() < spec.alphabet().inputs().len(),
        Some(Event::Output(output)) => output.index() < spec.alphabet().outputs().len(),
        _ => true,
    };
    let window = |window: Option<(Duration, Duration)>| match window {
        Some((low, high)) => format!("the window {low:?}..{high:?}"),
        None => "no window".to_owned(),
    };
    let deadline = |deadline: Option<Duration>| match deadline {
        Some(within) => format!("a deadline of {within:?}"),
        None => "no deadline".to_owned(),
    };
    let both = |own: String, theirs: String| {
        format!("{step} has {own} in the spec, and {theirs} in the copy")
    };

    match *difference {
        Difference::OnlyInSpec => format!("the spec has {step} in a way that the copy lacks"),
        Difference::OnlyInCopy if is_known => {
            format!("the copy has {step} in a way that the spec lacks")
        }
        Difference::OnlyInCopy => "the copy has an action that the spec lacks".to_owned(),
        Difference::Window([own, theirs]) => both(window(own), window(theirs)),
        Difference::Deadline([own, theirs]) => both(deadline(own), deadline(theirs)),
        Difference::Restarts => format!("the two do not restart the same timers with {step}"),
        Difference::Choice => "the two do not offer the same steps together".to_owned(),
    }
}
