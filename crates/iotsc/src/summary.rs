//! A suite's size and guarantee, for people and as JSON.

use indicatif::HumanDuration;
use iots_core::{Analysis, Guarantee, GuaranteeKind, Method, Options, Suite};
use serde_json::{Map, Value};

use crate::words::{count, grouped, wrapped};

/// The most tests that are made to see whether a timed suite has choices.
const MOST_TESTS_READ: usize = 2000;

/// The suite's size and guarantee in plain words, on several lines.
pub(crate) fn text(analysis: &Analysis, suite: &Suite, options: &Options) -> String {
    let (tests, inputs) = (
        count(suite.len(), "test"),
        count(suite.input_symbols(), "input symbol"),
    );
    let coverage = suite
        .alphabet()
        .coverage()
        .map(|sentence| wrapped(&sentence))
        .unwrap_or_default();
    let waiting = on_waiting(analysis, suite) + &on_far_timers(analysis);
    let promise = promise(analysis, suite.guarantee(), options);
    format!(
        "{}: {tests}, {inputs}.\n{waiting}{promise}{coverage}",
        suite.name().escape_debug()
    )
}

/// How long a suite pauses by the real clock, if it does.
fn on_waiting(analysis: &Analysis, suite: &Suite) -> String {
    let time = suite.waiting_time();
    if time.is_zero() {
        return String::new();
    }
    let repeats = if suite
        .tests()
        .take(MOST_TESTS_READ)
        .any(|test| analysis.model().is_repeated(&test))
    {
        ", and longer where a test with choices is repeated"
    } else {
        ""
    };
    wrapped(&format!(
        "By the real clock it waits for about {}{repeats}.",
        HumanDuration(time)
    ))
}

/// The timers that a limit has kept out of the bound, or out of the suite.
fn on_far_timers(analysis: &Analysis) -> String {
    let untested = analysis.model().untested_timers();
    let sentence = |line: u32| {
        let how = if untested.contains(&line) {
            "no test waits for it, and a run earns no bound"
        } else {
            "only timer tests wait for it, and the bound does not cover it"
        };
        wrapped(&format!(
            "Too much happens before the timer of line {line} fires, so {how}. `-D` can shorten it."
        ))
    };
    analysis
        .model()
        .timers_beyond_model()
        .into_iter()
        .map(sentence)
        .collect()
}

/// What a suite costs, beside the least that a complete one could, if that is known.
pub(crate) fn cost(suite: &Suite, options: &Options, lower_bound: Option<u64>) -> String {
    let cost = grouped(suite.input_symbols() + suite.len() as u64 * u64::from(options.reset_cost));
    let bound = match lower_bound {
        Some(bound) => format!("No complete suite costs less than {}.", grouped(bound)),
        None => "A lower bound is known only for a Mealy machine with several states, which each take every input."
            .to_owned(),
    };
    wrapped(&format!(
        "The suite costs {cost} in inputs and resets. {bound}"
    ))
}

/// A guarantee with its bound and its assumptions.
fn promise(analysis: &Analysis, guarantee: Guarantee, options: &Options) -> String {
    let mut text = wrapped(&guarantee.to_string());
    if guarantee.kind() == GuaranteeKind::None {
        return text
            + "It is bounded: it takes every transition that the implementation lets it reach.\n";
    }
    text += &wrapped(&bound(analysis, guarantee));
    if options.method == Method::Hsi && options.extra_states > 0 && analysis.counts_every_state() {
        text += &wrapped(&format!(
            "As plain HSI, it also covers any number of states, so long as each lies within {} of a preamble's end.",
            count(options.extra_states, "step")
        ));
    }
    text += "The guarantee holds provided that the implementation\n";
    let waived = guarantee
        .waives_silent_timeouts
        .then_some(&"has no silent timeout");
    text.extend(
        Guarantee::ASSUMPTIONS
            .iter()
            .chain(waived)
            .map(|assumption| format!("  - {assumption}\n")),
    );
    text
}

/// Where the number in the guarantee comes from.
fn bound(analysis: &Analysis, guarantee: Guarantee) -> String {
    let (kept, before) = (
        guarantee.input_states,
        analysis.model().input_states().count(),
    );
    let determinised = analysis
        .model()
        .states()
        .any(|state| analysis.model().members(state).len() > 1);
    let subject = if analysis.model().has_timers() {
        "With the ages of its timers, the spec"
    } else if determinised {
        "The determinised spec"
    } else {
        "The spec"
    };
    let mut text = format!("{subject} has {}", count(before, "input state"));
    if kept < before {
        text +=
            &format!("; merging equivalent ones reduced that to {kept}, which lowered the bound");
    }
    match guarantee.max_input_states - kept {
        0 => text + ". `--extra-states N` covers larger implementations.",
        extra => text + &format!(", and `--extra-states` adds {extra}."),
    }
}

/// The same as a JSON object, for `--json`.
pub(crate) fn json(analysis: &Analysis, suite: &Suite) -> Map<String, Value> {
    let guarantee = suite.guarantee();
    let fields = [
        ("spec", suite.name().into()),
        ("tests", suite.len().into()),
        ("input_symbols", suite.input_symbols().into()),
        ("inputs", suite.alphabet().inputs().len().into()),
        ("outputs", suite.alphabet().outputs().len().into()),
        ("input_states", guarantee.input_states.into()),
        (
            "input_states_before_reduction",
            analysis.model().input_states().count().into(),
        ),
        ("max_input_states", guarantee.max_input_states.into()),
        ("relation", guarantee.relation.to_string().into()),
        ("complete", guarantee.complete.into()),
        ("kind", guarantee.kind().to_string().into()),
    ];
    let coverage = suite
        .alphabet()
        .coverage()
        .map(|sentence| ("coverage", sentence.into()));
    let waiting_ms = || {
        (
            "waiting_ms",
            (suite.waiting_time().as_millis() as u64).into(),
        )
    };
    fields
        .into_iter()
        .chain(coverage)
        .chain(analysis.model().has_timers().then(waiting_ms))
        .map(|(key, value)| (key.to_owned(), value))
        .collect()
}
