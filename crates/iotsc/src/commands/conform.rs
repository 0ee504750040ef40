//! `iotsc conform`.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

use iots_core::{Conformance, Event, Implementation, InputId, Model, Spec, SpecStateId};

use crate::console::Console;
use crate::files::shown;
use crate::load::{self, LoadArgs, Role};
use crate::outcome::{Failure, Outcome, Status};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The implementation's model
    #[arg(value_name = "IMPL")]
    implementation: PathBuf,
    /// The spec
    spec: PathBuf,
    /// The relation; the two differ only for a nondeterministic spec
    #[arg(long, default_value = "ioco")]
    relation: Relation,
    #[command(flatten)]
    load: LoadArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Relation {
    /// Follow an input if some state that the spec may be in takes it
    Ioco,
    /// Follow an input only if every such state takes it, as suites do
    Uioco,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    let [own, loaded] = load::specs(
        [
            (&args.implementation, Role::Model),
            (&args.spec, Role::Spec),
        ],
        &args.load,
        console,
    )?;
    let own = own.for_tester(loaded.spec.alphabet(), console)?;
    let implementation = own.implementation(console)?;
    let (own_path, spec_path) = (shown(&args.implementation), shown(&args.spec));
    let too_large = |error: iots_core::Error| {
        Failure::trouble(format!(
            "cannot compare `{own_path}` with `{spec_path}`: {error}"
        ))
    };
    let (relation, spec) = match args.relation {
        Relation::Ioco => ("ioco", loaded.implementation(console)?),
        Relation::Uioco => (
            "uioco",
            Model::of_spec(Arc::clone(&loaded.spec)).map_err(too_large)?,
        ),
    };
    let alphabet = spec.alphabet();
    let when = |trace: &[Event]| match trace {
        [] => "at the start".to_owned(),
        _ => format!("after {}", alphabet.show_trace(trace)),
    };
    let matched = Implementation::new(&implementation, alphabet);
    match (
        matched.conformance(&spec).map_err(too_large)?,
        matched.doubt_on_time(&spec),
    ) {
        // With other timers, the same pause need not mean the same, so a difference after it shows nothing.
        (found, Some(trace)) if !matches!(&found, Conformance::Differs { trace: before, .. } if before.len() < trace.len()) =>
        {
            let when = when(&trace);
            console.print(&format!(
                "Inconclusive: the timers of {own_path} and {spec_path} differ {when}.\n\
                 `iotsc run {spec_path} --model {own_path}` measures them.\n"
            ))?;
            Ok(Status::Inconclusive)
        }
        (
            Conformance::Differs {
                trace, state, seen, ..
            },
            _,
        ) => {
            let allowed: Vec<String> = spec
                .observations(state)
                .iter()
                .map(|&(allowed, _)| alphabet.show(allowed.into()))
                .collect();
            let seen = implementation.alphabet().show(seen.into());
            let whole = format!("{} {seen}", alphabet.show_trace(&trace));
            let line = spec
                .members(state)
                .iter()
                .flat_map(|&member| lines(spec.spec(), member))
                .find(|&line| line > 0)
                .unwrap_or(0);
            let (file, line) = loaded.locate(line);
            let file = file.map_or(spec_path.clone(), iots_core::wording::visible);
            let place = if line == 0 {
                String::new()
            } else {
                format!(" ({file}:{line})")
            };
            console.print(&format!(
                "{own_path} does not conform to {spec_path} ({relation}).\n  counterexample:  {}\n  the spec is in:  {}{place}\n  \
                 it allows:       {}\n  but there is:    {seen}{}\n",
                whole.trim_start(),
                spec.state_name(state).escape_debug(),
                allowed.join(", "),
                if seen == "δ" { " (silence)" } else { "" },
            ))?;
            Ok(Status::No)
        }
        (Conformance::Conforms { refusal: None, .. }, _) => {
            let coverage = alphabet
                .coverage()
                .map(|sentence| crate::words::wrapped(&sentence))
                .unwrap_or_default();
            let when = if spec.is_timed() {
                ", at the times that a suite tries"
            } else {
                ""
            };
            console.print(&format!(
                "{own_path} conforms to {spec_path} ({relation}){when}.\n{coverage}"
            ))?;
            Ok(Status::Fine)
        }
        (
            Conformance::Conforms {
                refusal: Some((trace, input)),
                ..
            },
            _,
        ) => {
            if let Some(foreign) = foreign_input(&implementation, &spec) {
                let foreign = alphabet.show(Event::Input(foreign));
                console.print(&format!("Inconclusive: no fault was found, but {own_path} has no input {foreign}, which {spec_path} offers.\n"))?;
                return Ok(Status::Inconclusive);
            }
            let when = when(&trace);
            console.warning(&format!(
                "`{own_path}` does not take {} {when}, which the spec offers; {relation} assumes that it does, so nothing after \
                 that input was compared",
                alphabet.show(Event::Input(input))
            ));
            console.print(&format!(
                "{own_path} conforms to {spec_path} ({relation}), as far as it takes the spec's inputs.\n"
            ))?;
            Ok(Status::Fine)
        }
    }
}

/// An input that the spec offers somewhere, and that is not even in the implementation's alphabet.
fn foreign_input(implementation: &Model, spec: &Model) -> Option<InputId> {
    let known: HashSet<&str> = implementation
        .alphabet()
        .inputs()
        .iter()
        .map(|input| input.name.as_str())
        .collect();
    let mut offered = spec
        .states()
        .flat_map(|state| spec.inputs(state))
        .map(|&(input, _)| input);
    offered.find(|&input| !known.contains(spec.alphabet().input_name(input)))
}

/// The line that declares a state, then those of its transitions. An unnamed state has only the latter.
fn lines(spec: &Spec, state: SpecStateId) -> impl Iterator<Item = u32> {
    [spec.state_line(state)]
        .into_iter()
        .chain(spec.outgoing(state).map(|(_, transition)| transition.line))
}
