//! Which actions to learn with, and the system that takes them.

use iots_core::{Action, Alphabet, Analysis};
use iots_run::Target;

use super::Args;
use crate::commands::run::in_file;
use crate::console::Console;
use crate::files::shown;
use crate::load::{self, Loaded};
use crate::outcome::Failure;

/// The inputs and outputs that have names already.
pub(super) fn known_actions(
    args: &Args,
    like: Option<&Analysis>,
    model: Option<&Alphabet>,
    console: &Console,
) -> Result<Alphabet, Failure> {
    match (like, &args.system.target) {
        (Some(like), _) => Ok(like.model().spec().written().alphabet().clone()),
        (None, Some(path)) => {
            Target::inferred_actions(&load::text(path, console)?, &args.inputs.concat())
                .map_err(|error| in_file(path, error))
        }
        (None, None) => Ok(model.cloned().unwrap_or_default()),
    }
}

/// The same, with the inputs of `--inputs` if it is given.
pub(super) fn chosen_actions(args: &Args, known: &Alphabet) -> Result<Alphabet, Failure> {
    let mut inputs: Vec<Action> = Vec::new();
    for name in args.inputs.iter().flatten() {
        let declared = known.inputs().iter().find(|input| input.name == *name);
        let is_listed_by_file = args.from.is_none() && !known.inputs().is_empty();
        if let (None, Some(path)) = (declared, &args.system.target)
            && is_listed_by_file
        {
            let message = format!("`{}` has no input `{}`", shown(path), name.escape_debug());
            return Err(Failure::trouble(message).with_help(
                "write each as its key, with values and no spaces, as in `put(1,red)`",
            ));
        }

        let action = declared.cloned().unwrap_or_else(|| Action::plain(name));
        if !inputs.contains(&action) {
            inputs.push(action);
        }
    }
    match (inputs.is_empty(), known.inputs()) {
        (true, []) if args.system.target.is_none() => Err(Failure::trouble(
            "there is no input to learn with",
        )
        .with_help(
            "list them with `--inputs a,b,c`, or give `--from` or a target file with `[inputs]`",
        )),
        (true, _) => Ok(known.clone()),
        (false, _) => Ok(Alphabet::new(inputs, known.outputs().to_vec())),
    }
}

/// A target file may map just the chosen inputs, or all that are known. The spec must then declare the others too, so
/// they are given as well.
pub(super) fn target(
    args: &Args,
    chosen: &Alphabet,
    known: &Alphabet,
    model: Option<Loaded>,
    console: &Console,
) -> Result<(Target, Vec<Action>), Failure> {
    let is_part = args.system.target.is_some()
        && chosen
            .inputs()
            .iter()
            .all(|input| known.inputs().contains(input));
    let is_unasked = |input: &&Action| !chosen.inputs().contains(input);
    let unasked = known.inputs().iter().filter(is_unasked).cloned();

    match args.system.target(chosen, model, console) {
        Err(_) if is_part => Ok((args.system.target(known, None, console)?, unasked.collect())),
        // An input keeps its parameters only if the spec has it with all their values.
        Ok(target) if is_part => {
            let is_kin = |input: &Action| {
                chosen
                    .inputs()
                    .iter()
                    .any(|own| own.signature == input.signature)
            };
            let kin: Vec<Action> = unasked.filter(is_kin).collect();
            let whole = Alphabet::new([chosen.inputs(), &kin].concat(), chosen.outputs().to_vec());
            match args.system.target(&whole, None, console) {
                Ok(target) => Ok((target, kin)),
                Err(_) => Ok((target, Vec::new())),
            }
        }
        target => Ok((target?, Vec::new())),
    }
}
