//! `proof.json`: a suite's certificate, which tells `iotsc verify` where to look. It is not part of the stable API.
//!
//! States are numbers, which `parents` gives a meaning. An event is `?input`, `!output` or `quiet`, and a move is
//! `?input` or `wait`. Unknown fields are ignored, so that a version can grow.

use std::io::{self, Write};

use iots_core::certificate::{Argument, Certificate, Distinguisher, Identifiers};
use iots_core::{Alphabet, Event, InputId, Move, OutputId, StateId, Suite};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::folder::Folder;
use crate::json::header;

const FORMAT: &str = "iots-proof";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(expecting = "a JSON object")]
struct Stored {
    format: String,
    version: u64,
    parents: Vec<Option<(u32, String)>>,
    identifiers: StoredIdentifiers,
    argument: StoredArgument,
}

/// Moves, each with its state.
type Moves = Vec<(u32, String)>;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredIdentifiers {
    Words(Vec<(u32, Vec<Vec<String>>)>),
    Distinguishers {
        nodes: Vec<(String, Vec<(String, usize)>)>,
        roots: Vec<(u32, Vec<usize>)>,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredArgument {
    Convergence {
        order: Moves,
    },
    StateCounting {
        preambles: Vec<(u32, Moves)>,
        bases: Vec<u32>,
        sets: Vec<Vec<u32>>,
    },
    Chaining {
        preambles: Vec<(u32, Moves)>,
        basis: Moves,
        order: Moves,
    },
}

pub(crate) fn export(suite: &Suite, folder: &mut Folder) -> Result<String, Error> {
    let certificate = suite.certificate().ok_or_else(|| {
        let help = "leave out `--bounded`, or leave `proof` out of `--emit`";
        Error::refused(
            "this suite has no proof to write: only a complete or relaxed one that iotsc made has",
            help,
        )
    })?;
    folder.stream("proof.json", |out| {
        write(&certificate, suite.alphabet(), out)
    })?;
    Ok("proof.json, for `iotsc verify`".to_owned())
}

/// Writes a certificate for a suite with these actions.
pub fn write(
    certificate: &Certificate,
    alphabet: &Alphabet,
    out: &mut dyn Write,
) -> io::Result<()> {
    let event = |event: Event| match event {
        Event::Input(input) => format!("?{}", alphabet.input_name(input)),
        Event::Output(output) => format!("!{}", alphabet.output_name(output)),
        Event::Quiet => "quiet".to_owned(),
    };
    let chosen = |chosen: &Move| match chosen {
        Move::Send(input) => event(Event::Input(*input)),
        Move::Wait => "wait".to_owned(),
    };
    let state = |state: &StateId| state.index() as u32;
    let moves = |moves: &[(StateId, Move)]| each(moves, |(at, own)| (state(at), chosen(own)));
    let strategies =
        |listed: &[(StateId, Vec<_>)]| each(listed, |(target, own)| (state(target), moves(own)));
    let identifiers = match &certificate.identifiers {
        Identifiers::Words(words) => StoredIdentifiers::Words(each(words, |(at, own)| {
            (state(at), each(own, |word| each(word, chosen)))
        })),
        Identifiers::Distinguishers { nodes, roots } => StoredIdentifiers::Distinguishers {
            nodes: each(nodes, |node| {
                (
                    chosen(&node.first),
                    each(&node.next, |&(own, next)| (event(own), next)),
                )
            }),
            roots: each(roots, |(at, own)| (state(at), own.clone())),
        },
    };
    let argument = match &certificate.argument {
        Argument::Convergence { order } => StoredArgument::Convergence {
            order: moves(order),
        },
        Argument::StateCounting {
            preambles,
            bases,
            sets,
        } => StoredArgument::StateCounting {
            preambles: strategies(preambles),
            bases: each(bases, state),
            sets: each(sets, |set| each(set, state)),
        },
        Argument::Chaining {
            preambles,
            basis,
            order,
        } => StoredArgument::Chaining {
            preambles: strategies(preambles),
            basis: moves(basis),
            order: moves(order),
        },
    };
    let parents = each(&certificate.parents, |parent| {
        parent.map(|(from, own)| (state(&from), event(own)))
    });
    let stored = Stored {
        format: FORMAT.to_owned(),
        version: VERSION,
        parents,
        identifiers,
        argument,
    };
    serde_json::to_writer(&mut *out, &stored)?;
    writeln!(out)
}

/// Reads a certificate for a spec with these actions. A name that is not among them gets an id that no action has.
pub fn read(text: &str, alphabet: &Alphabet) -> Result<Certificate, Error> {
    let stored = parse(text).map_err(Error::Invalid)?;
    let inputs = (alphabet.inputs().iter().enumerate()).map(|(index, input)| {
        (
            format!("?{}", input.name),
            Event::Input(InputId::new(index)),
        )
    });
    let outputs = (alphabet.outputs().iter().enumerate()).map(|(index, output)| {
        (
            format!("!{}", output.name),
            Event::Output(OutputId::new(index)),
        )
    });
    let waits = ["quiet", "wait"].map(|word| (word.to_owned(), Event::Quiet));
    let events: FxHashMap<String, Event> = inputs.chain(outputs).chain(waits).collect();
    let event = |name: &String| {
        events
            .get(name)
            .copied()
            .unwrap_or(Event::Input(InputId::new(usize::MAX)))
    };
    let chosen = |name: &String| Move::from(event(name));
    let state = |number: &u32| StateId::new(*number as usize);
    let moves = |moves: &Moves| each(moves, |(at, own)| (state(at), chosen(own)));
    let strategies =
        |listed: &[(u32, Moves)]| each(listed, |(target, own)| (state(target), moves(own)));
    let identifiers = match &stored.identifiers {
        StoredIdentifiers::Words(words) => Identifiers::Words(each(words, |(at, own)| {
            (state(at), each(own, |word| each(word, chosen)))
        })),
        StoredIdentifiers::Distinguishers { nodes, roots } => Identifiers::Distinguishers {
            nodes: each(nodes, |(first, next)| Distinguisher {
                first: chosen(first),
                next: each(next, |(own, next)| (event(own), *next)),
            }),
            roots: each(roots, |(at, own)| (state(at), own.clone())),
        },
    };
    let argument = match &stored.argument {
        StoredArgument::Convergence { order } => Argument::Convergence {
            order: moves(order),
        },
        StoredArgument::StateCounting {
            preambles,
            bases,
            sets,
        } => Argument::StateCounting {
            preambles: strategies(preambles),
            bases: each(bases, state),
            sets: each(sets, |set| each(set, state)),
        },
        StoredArgument::Chaining {
            preambles,
            basis,
            order,
        } => Argument::Chaining {
            preambles: strategies(preambles),
            basis: moves(basis),
            order: moves(order),
        },
    };
    let parents = each(&stored.parents, |parent| {
        parent.as_ref().map(|(from, own)| (state(from), event(own)))
    });
    Ok(Certificate {
        parents,
        identifiers,
        argument,
    })
}

fn parse(text: &str) -> Result<Stored, String> {
    header::version(text, FORMAT, "a proof", VERSION)?;
    serde_json::from_str(text).map_err(|error| error.to_string())
}

fn each<T, U>(items: &[T], convert: impl FnMut(&T) -> U) -> Vec<U> {
    items.iter().map(convert).collect()
}
