//! `traces.txt`: one test a line, its inputs separated by tabs. Its lines have no room for the guarantee,
//! which goes into `traces.about`.

use std::io::{self, Write};

use iots_core::{Action, Model, StateId, StateKind, Suite};

use crate::Error;
use crate::folder::Folder;
use crate::text::{self, count, visible};

/// A name up to this long, with its tab, is copied as one block of fixed size.
const BLOCK: usize = 16;
const BUFFER: usize = 1 << 17;

pub(crate) fn check(suite: &Suite, model: &Model) -> Result<(), Error> {
    const HELP: &str = "`--emit json` can carry every suite";
    if model.is_timed() {
        let message = "`--emit traces` writes only lists of inputs, which cannot hold the spec's timers and deadlines";
        return Err(Error::refused(
            message,
            "`--emit json`, `rust` and `ttcn3` carry time",
        ));
    }
    if suite.input_sequences().is_none() {
        let cause = |state: StateId| -> Option<String> {
            let what = match (model.kind(state), model.observations(state).len()) {
                (StateKind::QuasiStable, _) => "may give an output unprompted",
                (_, 2..) => "has a choice of outputs",
                _ => return None,
            };
            Some(format!(": `{}` {what}", visible(&model.state_name(state))))
        };
        let cause = model
            .states()
            .find_map(cause)
            .unwrap_or_else(|| ": it has a `tau` step".to_owned());
        return Err(Error::refused(
            format!(
                "`--emit traces` needs a Mealy-like spec, whose tests are plain lists of inputs{cause}"
            ),
            HELP,
        ));
    }
    let breaks = |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
    match suite
        .alphabet()
        .inputs()
        .iter()
        .find(|input| input.name.is_empty() || input.name.contains(breaks))
    {
        None => Ok(()),
        Some(input) => Err(Error::refused(
            format!(
                "traces.txt cannot carry the input {:?}: a name must not be empty, or hold a tab, a line break or \
                 another control character",
                input.name
            ),
            format!("rename the input; or {HELP}"),
        )),
    }
}

pub(crate) fn export(suite: &Suite, folder: &mut Folder) -> Result<String, Error> {
    folder.stream("traces.txt", |out| write(suite, out))?;
    folder.text(
        "traces.about",
        &format!(
            "traces.txt has the {} of {}, one a line, with tabs between the inputs.\n\
             Reset the system before each test. At the start and after each input, compare all its outputs, up to\n\
             quiescence, with the spec's.\n\n{}\n",
            count(suite.len(), "test"),
            visible(suite.name()),
            text::guarantee(suite).join("\n")
        ),
    )?;
    Ok("traces.txt, with its guarantee in traces.about".to_owned())
}

fn write(suite: &Suite, out: &mut dyn Write) -> io::Result<()> {
    let padded = |input: &Action| -> (Vec<u8>, usize) {
        let mut bytes = format!("{}\t", input.name).into_bytes();
        let length = bytes.len();
        bytes.resize(length.max(BLOCK), 0);
        (bytes, length)
    };
    let names: Vec<(Vec<u8>, usize)> = suite.alphabet().inputs().iter().map(padded).collect();
    let mut buffer: Vec<u8> = vec![
        0;
        BUFFER
            + names
                .iter()
                .map(|(bytes, _)| bytes.len())
                .max()
                .unwrap_or(1)
    ];
    let mut end: usize = 0;
    for inputs in suite.input_sequences().into_iter().flatten() {
        for input in &inputs {
            if end >= BUFFER {
                out.write_all(&buffer[..std::mem::take(&mut end)])?;
            }
            let (bytes, length) = &names[input.index()];
            match <&[u8; BLOCK]>::try_from(bytes.as_slice()) {
                Ok(block) => buffer[end..end + BLOCK].copy_from_slice(block),
                Err(_) => buffer[end..end + length].copy_from_slice(bytes),
            }
            end += length;
        }
        if inputs.is_empty() {
            out.write_all(&buffer[..end])?;
            end = 1;
        }
        buffer[end - 1] = b'\n';
    }
    out.write_all(&buffer[..end])
}
