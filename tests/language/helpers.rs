//! Shorthands for reading a text.

use std::path::PathBuf;
use std::sync::Arc;

use iots_core::{Model, Spec};
use iots_lang::{Options, Source, Style};

use crate::support::{Finished, finish, iotsc, root};

/// A text whose format goes by its first word.
pub fn source(text: &str) -> Source {
    Source::new("test", text)
}

pub fn sample(name: &str) -> PathBuf {
    root().join("tests/language/samples").join(name)
}

#[track_caller]
pub fn spec_with(text: &str, options: &Options) -> Arc<Spec> {
    let reading = iots_lang::read(&source(text), options);
    Arc::clone(
        reading
            .compiled
            .unwrap_or_else(|| panic!("{}", rendered(text, Style::Human)))
            .spec(),
    )
}

#[track_caller]
pub fn spec(text: &str) -> Arc<Spec> {
    spec_with(text, &Options::default())
}

pub fn rendered(text: &str, style: Style) -> String {
    let source = source(text);
    let reading = iots_lang::read(&source, &Options::default());
    reading
        .diagnostics
        .iter()
        .map(|diagnostic| diagnostic.render(Some(&source), style))
        .collect()
}

/// The codes of a text's errors and warnings, with spaces between them.
pub fn codes(text: &str) -> String {
    let reading = iots_lang::read(&source(text), &Options::default());
    let codes: Vec<String> = reading
        .diagnostics
        .iter()
        .filter_map(|d| Some(d.code()?.to_string()))
        .collect();
    codes.join(" ")
}

#[track_caller]
pub fn assert_same_traces(found: &Arc<Spec>, expected: &str) {
    let model = |spec: Arc<Spec>| Model::of_implementation(spec).unwrap();
    assert!(
        crate::laws::same_traces(&model(Arc::clone(found)), &model(spec(expected))),
        "{}",
        iots_lang::print(found)
    );
}

/// Runs `iotsc ARGS… NAME` in a fresh folder that holds that one file.
pub fn run_on(name: &str, content: impl AsRef<[u8]>, args: &[&str]) -> Finished {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), content).unwrap();
    finish(iotsc().current_dir(&folder).args(args).arg(name))
}
