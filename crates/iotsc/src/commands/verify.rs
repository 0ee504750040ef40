//! `iotsc verify`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::thread;

use iots_core::wording::visible;
use iots_core::{Action, Guarantee, GuaranteeKind, Node, Suite};
use iots_verify::{Conclusion, Options, Report};
use serde_json::{Value, json};

use crate::console::Console;
use crate::load::{self, LoadArgs, Loaded};
use crate::outcome::{Failure, Outcome, Status};
use crate::progress::Progress;
use crate::test_list;
use crate::words::{count, wrapped};

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 proved sound and complete; 1 shown not to be; 3 not proved."
)]
pub(crate) struct Args {
    /// The spec: a .iots file or any format that `import` reads
    spec: PathBuf,
    /// The suite: a suite.json, or a list of tests as for `mutate --traces`
    suite: PathBuf,
    /// The certificate that `build --emit proof` wrote [default: proof.json beside the suite, if there is one]
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    /// Check for up to N more input states than the spec [default: what the suite states; 0 for a list]
    #[arg(long, value_name = "N")]
    extra_states: Option<u32>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    load: LoadArgs,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    let loaded = load::spec(&args.spec, &args.load, console)?;
    let suite = read_suite(&args.suite, &loaded, console)?;
    let (loaded, suite) =
        as_of_earlier_release(args, &loaded, &suite, console).unwrap_or((loaded, suite));
    let spec = &loaded.spec;
    let mut options = Options::default();
    options.extra_states = args.extra_states.map(|extra| extra as usize);
    let beside = || Some(args.suite.with_file_name("proof.json")).filter(|path| path.is_file());
    let proof = args.proof.clone().or_else(beside);
    if let Some(path) = &proof {
        // A spec with timers is proved on the suite's timed model, which has the pauses.
        let actions = match spec.timing().timers.is_empty() {
            true => spec.alphabet(),
            false => suite.alphabet(),
        };
        let certificate = iots_emit::proof::read(&load::text(path, console)?, actions);
        options.certificate = Some(certificate.map_err(|error| {
            Failure::in_file(path, error).with_help(
                "`iotsc build --emit json,proof` writes it; without one, a proof is sought",
            )
        })?);
    }
    let progress = Progress::new("verifying", console);
    // Reading a large suite leaves this thread's heap full of holes. With a heap of its own, the check takes half as long.
    let check = || iots_verify::verify(spec, &suite, &options);
    let report = thread::scope(|scope| {
        thread::Builder::new()
            .spawn_scoped(scope, check)
            .ok()?
            .join()
            .ok()
    })
    .unwrap_or_else(check)
    .map_err(|error| Failure::trouble(format!("cannot verify the suite: {error}")))?;
    drop(progress);
    if let (
        Some(path),
        Conclusion::Proved {
            by_certificate: false,
            ..
        },
    ) = (&proof, &report.conclusion)
    {
        console.warning(&format!(
            "`{}` does not lead to a proof of this suite, but a search found one",
            path.display()
        ));
    }
    let name = loaded.spec.name();
    console.print(&if args.json {
        format!("{}\n", as_json(name, &suite, &report))
    } else {
        text(name, &suite, &report)
    })?;
    // Freeing a large suite takes a good part of the time, and the process is about to end.
    std::mem::forget(suite);
    Ok(match report.conclusion {
        Conclusion::Proved { .. } => Status::Fine,
        Conclusion::Unsound { .. } | Conclusion::Incomplete { .. } => Status::No,
        _ => Status::Inconclusive,
    })
}

/// The spec and the suite without the sampled values that bit masks call for, if the suite has none of those.
fn as_of_earlier_release(
    args: &Args,
    loaded: &Loaded,
    suite: &Suite,
    console: &Console,
) -> Option<(Loaded, Suite)> {
    let earlier = loaded.without_masks()?;
    let known: HashSet<&str> = earlier
        .spec
        .alphabet()
        .inputs()
        .iter()
        .map(|own| own.name.as_str())
        .collect();
    let is_foreign = |input: &Action| !known.contains(input.name.as_str());

    let inputs = suite.system_alphabet().inputs();
    let sends_foreign = |node: &Node| matches!(node, Node::Send(input, _) if inputs.get(input.index()).is_some_and(is_foreign));
    if suite
        .tests()
        .any(|test| test.nodes().iter().any(sends_foreign))
    {
        return None;
    }

    // A list of tests takes its inputs from the spec. A saved suite states its own, and is held to them.
    let suite = read_suite(&args.suite, &earlier, console).ok()?;
    if suite.system_alphabet().inputs().iter().any(is_foreign) {
        return None;
    }
    console.warning(
        "the suite has none of the values that the spec's bit masks call for, and is verified without them; build it again to get them",
    );
    Some((earlier, suite))
}

fn read_suite(path: &Path, loaded: &Loaded, console: &Console) -> Result<Suite, Failure> {
    let is_json = |path: &Path| crate::files::has_extension(path, "json");
    if is_json(path) || path.file_stem().is_some_and(|stem| is_json(stem.as_ref())) {
        return load::suite(path, console);
    }
    let analysis = loaded.analyse(console)?;
    let (spec, suite) = (
        analysis.model().spec(),
        test_list::read(&analysis, path, console)?,
    );

    // A list waits in every stable state, so it cannot show what a wait changes. Only a silent timer has need of that.
    let mut guarantee = suite.guarantee();
    guarantee.waives_silent_timeouts = spec.has_internal_steps() && !spec.has_silent_timers();

    // Whatever runs the list has no copy of the spec to judge times by.
    Suite::from_tests(
        suite.name(),
        suite.alphabet().clone(),
        None,
        guarantee,
        suite.tests().collect(),
    )
    .map_err(|error| Failure::in_file(path, error))
}

fn text(
    name: &str,
    suite: &Suite,
    Report {
        claim, conclusion, ..
    }: &Report,
) -> String {
    let (name, tests) = (name.escape_debug(), count(suite.len(), "test"));
    let is_relaxed = claim.kind() == GuaranteeKind::Relaxed;
    let within = match is_relaxed {
        true => format!("of relaxed size at most {}", claim.max_input_states),
        false => format!(
            "with at most {}",
            count(claim.max_input_states, "input state")
        ),
    };
    match conclusion {
        Conclusion::Proved { rule, .. } => {
            let what = if is_relaxed {
                "sound, and within its relaxed bound"
            } else {
                "sound and complete"
            };
            let waived = claim
                .waives_silent_timeouts
                .then_some(&"has no silent timeout");
            let assumptions = Guarantee::ASSUMPTIONS
                .iter()
                .chain(waived)
                .map(|own| format!("  - {own}\n"));
            wrapped(&format!(
                "{name}: the suite of {tests} is proved {what}, by {rule}."
            )) + &wrapped(&claim.to_string())
                + &suite
                    .alphabet()
                    .coverage()
                    .map(|sentence| wrapped(&sentence))
                    .unwrap_or_default()
                + "The guarantee holds provided that the implementation\n"
                + &assumptions.collect::<String>()
        }
        Conclusion::Unsound { test, reason, .. } => wrapped(&format!(
            "{name}: the suite is not sound. A conforming implementation can fail test `{}`: {reason}.",
            visible(test)
        )),
        Conclusion::Incomplete {
            gap,
            machine,
            trace,
            ..
        } => {
            let what = if is_relaxed {
                "does not hold its relaxed bound"
            } else {
                "is not complete"
            };
            let trace = machine.alphabet().show_trace(trace);
            format!(
                "// A faulty machine that passes.\n// It is exposed by {trace}\n{}\n",
                iots_lang::print(machine)
            ) + &wrapped(&format!(
                "{name}: the suite of {tests} is sound, but {what}. The faulty machine above, {within}, passes it."
            )) + &wrapped(&format!("The first gap: {gap}."))
        }
        Conclusion::Unproved { gap, .. } => {
            // With time, the check often ends before any faulty machine is sought.
            let sought = match claim.samples_time {
                true => "",
                false => ", and none was found that passes it",
            };
            wrapped(&format!(
                "{name}: the suite of {tests} is not proved to catch every faulty implementation {within}{sought}."
            )) + &wrapped(&format!("The first gap: {gap}."))
        }
        _ => format!("{name}: the suite is not proved.\n"),
    }
}

fn as_json(
    name: &str,
    suite: &Suite,
    Report {
        claim, conclusion, ..
    }: &Report,
) -> Value {
    let (result, details) = match conclusion {
        Conclusion::Proved {
            rule,
            by_certificate,
            ..
        } => (
            "proved",
            json!({ "rule": rule.to_string(), "by_certificate": by_certificate }),
        ),
        Conclusion::Unsound { test, reason, .. } => {
            ("unsound", json!({ "test": test, "reason": reason }))
        }
        Conclusion::Incomplete {
            gap,
            machine,
            trace,
            ..
        } => {
            let (trace, machine) = (
                machine.alphabet().show_trace(trace),
                iots_lang::print(machine),
            );
            (
                "incomplete",
                json!({ "gap": gap, "machine": machine, "trace": trace }),
            )
        }
        Conclusion::Unproved { gap, .. } => ("unproved", json!({ "gap": gap })),
        _ => ("unproved", json!({})),
    };
    let mut summary = json!({
        "spec": name,
        "tests": suite.len(),
        "result": result,
        "complete": claim.complete && result == "proved",
        "kind": if result == "proved" { claim.kind() } else { GuaranteeKind::None }.to_string(),
        "relation": claim.relation.to_string(),
        "input_states": claim.input_states,
        "max_input_states": claim.max_input_states,
        "waives_silent_timeouts": claim.waives_silent_timeouts,
    });
    if let (Value::Object(summary), Value::Object(details)) = (&mut summary, details) {
        summary.extend(details);
    }
    summary
}
