//! `proof.json`: no certificate makes `verify` panic, or prove a suite that is known to be incomplete.
#![no_main]

#[path = "../../tests/cli/verify/proof_laws.rs"]
mod laws;

use std::sync::LazyLock;

static CASES: LazyLock<Vec<laws::Case>> = LazyLock::new(laws::cases);

libfuzzer_sys::fuzz_target!(|text: &str| {
    laws::hold(&CASES, text);
});
