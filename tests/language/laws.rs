//! What holds for any text at all. The property tests and the fuzz targets share it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use iots_core::{Analysis, Event, Model, Spec, StateId};
use iots_lang::{Diagnostic, Options, Severity, Source, Style};

/// Larger specs are only read, to keep a run quick.
const SMALL: usize = 200;

/// There is a spec or an error, every diagnostic can be shown, and a spec survives printing.
pub fn reading(source: &Source, options: &Options) -> Option<Arc<Spec>> {
    let reading = iots_lang::read(source, options);
    let has_error = reading
        .diagnostics
        .iter()
        .any(|diagnostic| diagnostic.severity() == Severity::Error);
    assert_eq!(reading.compiled.is_none(), has_error, "{}", source.text());
    showing(&reading.diagnostics, source);
    let compiled = reading.compiled?;
    let spec = Arc::clone(compiled.spec());
    if spec.transitions().len() + spec.alphabet().inputs().len() + spec.alphabet().outputs().len()
        < SMALL
    {
        printing(&spec);
        if Model::of_spec(Arc::clone(&spec)).is_ok_and(|model| model.states().len() < SMALL) {
            match Analysis::new(Arc::clone(&spec)) {
                Ok(analysis) => showing(&compiled.findings(&analysis), source),
                Err(error) => showing(&[compiled.error(&error)], source),
            }
        }
    }
    Some(spec)
}

fn showing(diagnostics: &[Diagnostic], source: &Source) {
    for diagnostic in diagnostics.iter().take(4) {
        let human = diagnostic.render(Some(source), Style::Human);
        assert!(
            !human.contains(|c: char| c.is_control() && c != '\n'),
            "{human:?}"
        );
        assert!(human.len() < 20_000, "{human}");
        for style in [Style::Short, Style::Json] {
            assert_eq!(
                diagnostic.render(Some(source), style).lines().count(),
                1,
                "{human}"
            );
        }
    }
}

/// The printed spec is formatted, and has the same traces.
pub fn printing(spec: &Arc<Spec>) {
    let printed = Source::new("printed.iots", iots_lang::print(spec));
    assert_eq!(
        iots_lang::format(&printed).ok().as_deref(),
        Some(printed.text()),
        "{}",
        printed.text()
    );
    let reading = iots_lang::read(&printed, &Options::default());
    let again = reading
        .compiled
        .unwrap_or_else(|| panic!("{}\n{:?}", printed.text(), reading.diagnostics));
    for determinise in [Model::of_spec, Model::of_implementation] {
        if let (Ok(before), Ok(after)) = (
            determinise(Arc::clone(spec)),
            determinise(Arc::clone(again.spec())),
        ) {
            assert!(same_traces(&before, &after), "{spec:?}\n{}", printed.text());
        }
    }
}

/// Whether two models have the same suspension traces, going by the names of actions.
pub fn same_traces(first: &Model, second: &Model) -> bool {
    let edges = |model: &Model, state: StateId| -> BTreeMap<(u8, String), StateId> {
        let key = |event: Event| match event {
            Event::Input(input) => (0, model.alphabet().input_name(input).to_owned()),
            Event::Output(output) => (1, model.alphabet().output_name(output).to_owned()),
            Event::Quiet => (2, String::new()),
        };
        model
            .edges(state)
            .map(|(event, to)| (key(event), to))
            .collect()
    };
    let mut pending = vec![(first.initial(), second.initial())];
    let mut seen = BTreeSet::new();
    while let Some((left, right)) = pending.pop() {
        let (left, right) = (edges(first, left), edges(second, right));
        if !left.keys().eq(right.keys()) {
            return false;
        }
        pending.extend(
            left.into_values()
                .zip(right.into_values())
                .filter(|&pair| seen.insert(pair)),
        );
    }
    true
}

/// Formatting is idempotent, and keeps the meaning and every character but spaces, `;` and `,`.
pub fn formatting(source: &Source) -> Option<String> {
    let once = Source::new("once.iots", iots_lang::format(source).ok()?);
    assert_eq!(
        iots_lang::format(&once).ok().as_deref(),
        Some(once.text()),
        "{}\n{}",
        source.text(),
        once.text()
    );
    let ink = |source: &Source| {
        source.text().replace(
            |c: char| c.is_whitespace() || ";,\u{200B}\u{FEFF}".contains(c),
            "",
        )
    };
    assert_eq!(ink(source), ink(&once));
    let meaning = |source: &Source| {
        let reading = iots_lang::read(source, &Options::default());
        let mut codes: Vec<String> = reading
            .diagnostics
            .iter()
            .map(|d| format!("{:?}", d.code()))
            .collect();
        // This warning is about the layout.
        codes.retain(|code| !code.contains("W011"));
        codes.sort();
        let flat = |spec: &Arc<Spec>| {
            if spec.transitions().len() < SMALL {
                iots_lang::print(spec)
            } else {
                String::new()
            }
        };
        (
            reading.compiled.map(|compiled| flat(compiled.spec())),
            codes,
        )
    };
    assert_eq!(
        meaning(source),
        meaning(&once),
        "{}\n{}",
        source.text(),
        once.text()
    );
    Some(once.text().to_owned())
}
