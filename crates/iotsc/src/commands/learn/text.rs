//! The text of a learned spec, which has to run with the target file that it was learned from.

use iots_core::Spec;

use super::Args;
use crate::console::Console;

/// The spec with its parameters, unless it can be read, or fits the target file, only with a name for each action.
pub(super) fn spec_text(args: &Args, spec: &Spec, console: &Console) -> String {
    let typed = iots_lang::print_with_parameters(spec);
    let flat = iots_lang::print(spec);
    let needs_flat = misfit(args, &typed, console).is_some()
        && (misfit(args, &flat, console).is_none() || read(&typed).is_none());
    if needs_flat { flat } else { typed }
}

fn read(text: &str) -> Option<iots_lang::Compiled> {
    iots_lang::read(
        &iots_lang::Source::new("learned.iots", text),
        &Default::default(),
    )
    .compiled
}

/// Why `iotsc run` would refuse this spec with the target file, if it would.
pub(super) fn misfit(args: &Args, text: &str, console: &Console) -> Option<String> {
    let Some(compiled) = read(text) else {
        return Some("`iotsc check` finds errors in it".to_owned());
    };
    args.system.target.as_ref()?;
    let outcome = args
        .system
        .target(compiled.spec().alphabet(), None, console);
    outcome.err()?.message
}
