//! A long test as the checks that it makes: a row for each transition under test, without the steps between them.

use iots_core::{Alphabet, Phase};
use rustc_hash::FxHashSet;

use super::label::{Line, Tone, flow, width};
use super::spec::CAPTION_COLUMNS;
use super::steps::Steps;
use crate::text::count;

const COLUMNS: usize = 88;

/// Each row has the number of its step, its state, its events, and the state that they lead to. A check that several
/// branches make is listed once.
pub(super) fn rows(steps: &Steps, alphabet: &Alphabet) -> Vec<Line> {
    let mut numbers: Vec<Option<usize>> = vec![None; steps.points.len()];
    let mut seen: FxHashSet<(&str, Line)> = FxHashSet::default();
    let mut checks: Vec<(usize, Line, Line)> = Vec::new();
    for step in &steps.steps {
        let number = numbers[step.from].unwrap_or(1);
        numbers[step.to].get_or_insert(number + 1);
        if step.phase != Some(Phase::Transition) {
            continue;
        }

        let mut words = step.words(alphabet);
        let target = &steps.points[step.to].name;
        if !target.is_empty() {
            words.push(Tone::Plain.span(&format!("→ {target}")));
        }
        let source = &steps.points[step.from].name;
        if seen.insert((source, words.clone())) {
            checks.push((number, Tone::Name.line(source), words));
        }
    }

    let widest = checks.iter().map(|(_, name, _)| width(name)).max();
    let mut rows: Vec<Line> = Vec::new();
    for (number, name, words) in checks {
        let gap = " ".repeat(2 + widest.unwrap_or(0) - width(&name));
        let number = Tone::Muted.line(&format!("step {number:<4} "));
        let mut head = [number, name, Tone::Plain.line(&gap)].concat();
        for line in flow(words, COLUMNS) {
            let blank = Tone::Plain.line(&" ".repeat(width(&head)));
            rows.push([std::mem::replace(&mut head, blank), line].concat());
        }
    }
    rows
}

/// What the rows leave out.
pub(super) fn note(steps: &Steps) -> Vec<Line> {
    let mut text = format!(
        "The test has {}. Those that are not listed lead to a check, or identify the state after it.",
        count(steps.steps.len(), "step")
    );
    let mut seen: FxHashSet<&String> = FxHashSet::default();
    for needed in steps.points.iter().flat_map(|point| &point.needed) {
        if seen.insert(needed) {
            text += &format!(" It may end inconclusive where it needed {needed}.");
        }
    }
    Tone::Muted.paragraph(&text, CAPTION_COLUMNS, 8)
}
