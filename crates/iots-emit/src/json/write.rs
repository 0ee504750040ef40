//! Writing `suite.json`, one test at a time and one test a line.

use std::io::{self, Write};

use iots_core::claims::Coverage;
use iots_core::{Action, Node, NodeId, Observation, Spec, Suite, Test};
use serde::Serialize;
use serde_json::{Value, json};

use super::actions::{self, Signatures};
use super::outline::StoredOutline;
use super::{FORMAT, PHASES, VERSION_WITH_WAITS, claims, spec};
use crate::text;

/// Writes a suite as `suite.json`. It makes many small writes, so `out` should be buffered.
pub fn write(suite: &Suite, out: &mut dyn Write) -> io::Result<()> {
    let quoted = |actions: &[Action]| -> Vec<String> {
        actions.iter().map(|a| json!(a.name).to_string()).collect()
    };
    let (inputs, outputs) = (suite.alphabet().inputs(), suite.alphabet().outputs());
    let signatures = Signatures {
        inputs: actions::store(inputs),
        outputs: actions::store(outputs),
    };
    let (inputs, outputs) = (quoted(inputs), quoted(outputs));
    let guarantee = suite.guarantee();
    let is_wide = suite.alphabet().coverage().is_some()
        || suite.alphabet().outputs().iter().any(Action::is_open);
    let version = if suite.model().is_some_and(|model| model.has_timers()) {
        VERSION_WITH_WAITS
    } else if is_wide
        || guarantee.relaxed
        || guarantee.waives_silent_timeouts
        || guarantee.samples_time
    {
        2
    } else {
        1
    };
    let guarantee = store_guarantee(suite);
    writeln!(
        out,
        "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {version},\n  \"spec\": {},",
        json!(suite.name())
    )?;
    writeln!(
        out,
        "  \"inputs\": [{}],\n  \"outputs\": [{}],",
        inputs.join(", "),
        outputs.join(", ")
    )?;
    writeln!(
        out,
        "  \"guarantee\": {},",
        format!("{guarantee:#}").replace('\n', "\n  ")
    )?;
    writeln!(
        out,
        "  \"signatures\": {},",
        serde_json::to_string(&signatures)?
    )?;
    if let Some(model) = suite.model() {
        write_spec(
            model.spec().written(),
            inputs.len() - suite.system_alphabet().inputs().len(),
            out,
        )?;
    }
    write!(out, "  \"tests\": [")?;
    let mut coverage = suite.model().and_then(|model| Coverage::new(model));
    for (index, test) in suite.tests().enumerate() {
        out.write_all(if index == 0 { b"\n    " } else { b",\n    " })?;
        write_test(&test, suite, &inputs, &outputs, out)?;
        if let (Some(coverage), Some(model)) = (&mut coverage, suite.model()) {
            let ids = coverage
                .of_test(&test)
                .into_iter()
                .map(|id| model.spec().claims().id(id));
            write!(out, ",\"requirements\":{}", ids.collect::<Value>())?;
        }
        out.write_all(b"}")?;
    }
    writeln!(out, "\n  ]\n}}")
}

fn store_guarantee(suite: &Suite) -> Value {
    let guarantee = suite.guarantee();
    let mut stored = json!({
        "complete": guarantee.complete,
        "kind": guarantee.kind().to_string(),
        "relation": guarantee.relation.to_string(),
        "max_input_states": guarantee.max_input_states,
        "input_states": guarantee.input_states,
        "statement": text::promise(suite),
        "assumptions": text::assumptions(guarantee),
    });
    if guarantee.waives_silent_timeouts {
        stored["waives_silent_timeouts"] = json!(true);
    }
    stored
}

fn write_spec(spec: &Spec, pauses: usize, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "  \"model\": {{")?;
    if let Some(doc) = spec.doc() {
        writeln!(out, "    \"doc\": {},", json!(doc))?;
    }
    write_list("states", spec::states(spec), out)?;
    write_list("transitions", spec::transitions(spec), out)?;
    if !spec.claims().requirements.is_empty() {
        write_list("requirements", claims::requirements(spec.claims()), out)?;
    }
    if !spec.claims().claims.is_empty() {
        write_list(
            "claims",
            claims::claims(spec.claims(), spec.alphabet()),
            out,
        )?;
    }
    if pauses > 0 {
        writeln!(out, "    \"pauses\": {pauses},")?;
    }
    if let Some(outline) = spec.outline() {
        writeln!(
            out,
            "    \"outline\": {},",
            serde_json::to_string(&StoredOutline::of(outline))?
        )?;
    }
    writeln!(out, "    \"initial\": {}\n  }},", spec.initial().index())
}

fn write_list(
    field: &str,
    items: impl Iterator<Item = impl Serialize>,
    out: &mut dyn Write,
) -> io::Result<()> {
    write!(out, "    \"{field}\": [")?;
    for (index, item) in items.enumerate() {
        out.write_all(if index == 0 {
            b"\n      "
        } else {
            b",\n      "
        })?;
        serde_json::to_writer(&mut *out, &item)?;
    }
    writeln!(out, "\n    ],")
}

/// All but the closing brace.
fn write_test(
    test: &Test,
    suite: &Suite,
    inputs: &[String],
    outputs: &[String],
    out: &mut dyn Write,
) -> io::Result<()> {
    let letter = |phase| {
        PHASES
            .iter()
            .find(|(known, _)| known == phase)
            .map_or('p', |&(_, letter)| letter)
    };
    let phases: String = test.phases().iter().map(letter).collect();
    let (name, purpose) = (json!(test.name()), json!(test.purpose()));
    write!(
        out,
        "{{\"name\":{name},\"purpose\":{purpose},\"phases\":\"{phases}\",\"nodes\":["
    )?;
    for (index, node) in test.nodes().iter().enumerate() {
        let comma = if index == 0 { "" } else { "," };
        match node {
            Node::Send(input, next) => {
                write!(
                    out,
                    "{comma}{{\"send\":{},\"next\":{}}}",
                    inputs[input.index()],
                    next.index()
                )?;
            }
            Node::Observe(allowed) => {
                write!(out, "{comma}{{\"observe\":{{")?;
                for (position, &(observation, next)) in allowed.iter().enumerate() {
                    if let Observation::Output(output) = observation {
                        let comma = if position == 0 { "" } else { "," };
                        write!(out, "{comma}{}:{}", outputs[output.index()], next.index())?;
                    }
                }
                match node.after(Observation::Quiet) {
                    Some(next) => write!(out, "}},\"quiet\":{}}}", next.index())?,
                    None => out.write_all(b"}}")?,
                }
            }
            Node::Pass if test.is_inconclusive(NodeId::new(index)) => {
                let needed = test.needed(
                    NodeId::new(index),
                    suite.alphabet(),
                    suite.model().map(AsRef::as_ref),
                );
                write!(
                    out,
                    "{comma}{{\"verdict\":\"inconclusive\",\"needed\":{}}}",
                    json!(needed)
                )?;
            }
            Node::Pass => write!(out, "{comma}{{\"verdict\":\"pass\"}}")?,
        }
    }
    out.write_all(b"]")
}
