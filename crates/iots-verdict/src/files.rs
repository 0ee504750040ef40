//! The kernel's source, for the Rust export.

macro_rules! files {
    ($($path:literal,)*) => {
        &[$(($path, include_str!(concat!("kernel/", $path)))),*]
    };
}

/// Each file of the module `kernel`, with its path in that folder.
pub const FILES: &[(&str, &str)] = files![
    "automaton.rs",
    "blind.rs",
    "context.rs",
    "execution/excuses.rs",
    "execution/inbox.rs",
    "execution/mod.rs",
    "execution/moves.rs",
    "execution/pauses.rs",
    "execution/planning.rs",
    "execution/protocol.rs",
    "execution/stretches.rs",
    "execution/survival.rs",
    "execution/waiting.rs",
    "judge.rs",
    "log.rs",
    "mod.rs",
    "monitor/clocks.rs",
    "monitor/mod.rs",
    "monitor/questions.rs",
    "monitor/steps.rs",
    "monitor/zone.rs",
    "outcome.rs",
    "seen.rs",
    "slips.rs",
    "trial/looks.rs",
    "trial/mod.rs",
    "trial/probation.rs",
    "trial/way.rs",
];
