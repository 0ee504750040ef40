//! A Rust crate without dependencies: the actions as enums, each test as a function, and a harness that runs them.
//!
//! Its modules refer to each other through `super`, so `src/lib.rs` also works as a module of another crate.

mod actions;
mod adapter;
mod names;
mod rustdoc;
mod tables;
mod tests;
mod typed;

use std::time::Duration;

use iots_core::{Model, Suite};

use crate::Error;
use crate::folder::Folder;
use crate::kept::Kept;
use crate::names::snake_identifier;
use crate::notes::{self, HEADER};
use crate::served::Served;
use crate::text::{self, count, visible};
use actions::Actions;
use rustdoc::docs;
use typed::Typed;

const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else enum extern false final \
    fn for gen if impl in let loop macro match mod move mut override priv pub ref return self static struct super trait \
    true try type typeof unsafe unsized use virtual where while yield";

pub(crate) fn export(
    suite: &Suite,
    model: &Model,
    served: Option<&mut Served>,
    folder: &mut Folder,
) -> Result<String, Error> {
    let mentions = folder.mentions("rust");
    let kept = Kept::new(suite.system_alphabet(), model, mentions.listing_in_rust());
    let alphabet = &kept.alphabet;
    let enums = actions::enums(alphabet, &mentions);
    let actions = Actions::new(alphabet, &enums);
    let typed = Typed::new(alphabet, &actions);

    let mut about = vec![
        format!("Conformance tests for {}.", visible(suite.name())),
        String::new(),
    ];
    about.extend(
        model
            .spec()
            .doc()
            .into_iter()
            .flat_map(|doc| [notes::doc(Some(doc)), vec![String::new()]].concat()),
    );
    let about = docs("//!", &about) + &notes::comment("//!", &text::guarantee(suite));
    let package = snake_identifier(suite.name(), "spec").replace('_', "-");
    folder.template(
        "rust/Cargo.toml",
        &include_str!("Cargo.toml.in").replace("NAME", &package),
    )?;
    let advice = adapter::write(suite, served, folder)?;
    folder.text(
        "rust/src/lib.rs",
        &format!("{HEADER}{about}{}", include_str!("lib.rs.in")),
    )?;
    for (file, text) in [
        ("harness.rs", include_str!("harness.rs.in")),
        ("harness/layout.rs", include_str!("layout.rs.in")),
        ("harness/report.rs", include_str!("report.rs.in")),
        ("harness/served.rs", include_str!("served.rs.in")),
        ("harness/subject.rs", include_str!("subject.rs.in")),
        ("harness/tester.rs", include_str!("tester.rs.in")),
    ] {
        folder.text(&format!("rust/src/{file}"), &format!("{HEADER}{text}"))?;
    }
    for (file, text) in iots_verdict::FILES {
        let path = format!("rust/src/harness/kernel/{file}");
        folder.text(&path, &format!("{HEADER}{text}"))?;
    }
    write_actions(&actions, &typed, folder)?;
    folder.stream("rust/src/spec.rs", |out| {
        out.write_all(HEADER.as_bytes())?;
        tables::write_spec(model, &kept, out)
    })?;
    folder.stream("rust/src/timing.rs", |out| {
        out.write_all(HEADER.as_bytes())?;
        tables::write_timing(model, &kept, out)
    })?;
    folder.stream("rust/src/tests.rs", |out| {
        out.write_all(HEADER.as_bytes())?;
        tests::write(suite, model, &kept, &actions, &typed, out)
    })?;
    Ok(format!(
        "rust/: a crate with {}; {advice}",
        count(suite.len(), "test")
    ))
}

fn write_actions(
    actions: &Actions<'_>,
    typed: &Typed<'_>,
    folder: &mut Folder,
) -> Result<(), Error> {
    let mut write = |file: &str, text: &str| {
        folder.text(&format!("rust/src/{file}"), &format!("{HEADER}{text}"))
    };
    write("actions.rs", &actions.source())?;
    write("typed.rs", &typed.source())?;
    if typed.has_parts {
        write("typed/system.rs", include_str!("system.rs.in"))?;
    }
    write("names/open.rs", include_str!("open.rs.in"))?;
    write("names/text.rs", include_str!("text.rs.in"))?;

    folder.stream("rust/src/names.rs", |out| {
        out.write_all(HEADER.as_bytes())?;
        names::write(actions, typed, out)
    })
}

/// An expression for a duration, in the largest unit that keeps it whole.
fn duration(time: Duration) -> String {
    match time.subsec_nanos() {
        0 => format!("Duration::from_secs({})", time.as_secs()),
        nanos if nanos % 1_000_000 == 0 => format!("Duration::from_millis({})", time.as_millis()),
        nanos => format!("Duration::new({}, {nanos})", time.as_secs()),
    }
}
