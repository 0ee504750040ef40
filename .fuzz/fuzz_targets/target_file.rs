//! Target files, and replay files. They are only read: nothing is started, and nothing connects.
#![no_main]

use std::path::Path;
use std::sync::{Arc, LazyLock};

use iots_core::{Analysis, Options, Suite};
use iots_lang::Source;
use iots_run::{Replay, Target};

fn suite(spec: &str) -> Suite {
    let compiled = iots_lang::read(&Source::new("", spec), &Default::default())
        .compiled
        .unwrap();
    Analysis::new(Arc::clone(compiled.spec()))
        .unwrap()
        .suite(&Options::default())
        .unwrap()
}

static SUITES: LazyLock<[Suite; 2]> = LazyLock::new(|| {
    [
        include_str!("../../specs/redis/transactions.iots"),
        include_str!("../../specs/mqtt/session.iots"),
    ]
    .map(suite)
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    for suite in &*SUITES {
        let _ = Target::from_toml(text, Path::new("."), suite.alphabet())
            .map_err(|error| error.to_string());
        let _ = Replay::from_json(text, suite).map_err(|error| error.to_string());
    }
});
