//! Mistakes in a target file that no one key shows.

use std::path::Path;

use iots_core::{Alphabet, Observation, OutputId};
use iots_verdict::{Output, Seen};
use rustc_hash::FxHashSet;

use super::channel::Channel;
use super::codec::Decoder;
use super::file::read;
use super::incoming::Incoming;
use super::pattern::{Form, Pattern};
use super::route::{Route, TRANSPORTS};
use super::template::{Bindings, Store};
use super::tree::{Node, Value};
use super::{Codec, Kind, Setup, Target};
use crate::Error;
use crate::platform::process::is_program;

/// The most outputs of one entry whose messages are tried against the other patterns.
const SAMPLE: usize = 16;

/// What [`Target::check_toml`] found, in the order of the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// With any of these, the file is refused.
    pub errors: Vec<Error>,
    /// What is probably a slip.
    pub warnings: Vec<Error>,
}

impl Target {
    /// Looks for the mistakes in a target file, and starts nothing. The arguments are those of [`Self::from_toml`].
    pub fn check_toml(text: &str, folder: &Path, alphabet: &Alphabet) -> Findings {
        Self::check_toml_with(text, folder, alphabet, &[])
    }

    /// The same, with the arguments of [`Self::from_toml_with`].
    pub fn check_toml_with(
        text: &str,
        folder: &Path,
        alphabet: &Alphabet,
        set: &[(String, String)],
    ) -> Findings {
        let (target, top) = match read(text, folder, alphabet, set) {
            Ok(read) => read,
            Err(errors) => {
                return Findings {
                    errors,
                    warnings: Vec::new(),
                };
            }
        };
        let mut warnings = target.warnings().to_vec();
        if let Kind::Live(setup) = &target.kind
            && let Ok(codec) = Codec::new(setup, alphabet)
        {
            codec
                .decoders()
                .iter()
                .for_each(|decoder| hidden_outputs(decoder, alphabet, &mut warnings));
        }
        let channels = top
            .get("channels")
            .and_then(|node| node.items().ok())
            .unwrap_or_default();
        for table in channels.iter().map(|item| &item.node).chain([&top]) {
            warnings.extend(absent_files(table, folder).chain(bad_addresses(table)));
        }
        warnings.sort_by_key(|warning| warning.span().map(|span| span.start));
        warnings.dedup_by_key(|warning| warning.span());
        Findings {
            errors: Vec::new(),
            warnings: warnings
                .into_iter()
                .map(|warning| warning.in_text(text))
                .collect(),
        }
    }
}

pub(super) fn refuse_contradictions(setup: &Setup, top: &Node) -> Result<(), Error> {
    let at = |key: &str, message: &str| {
        Err(top
            .get(key)
            .map_or(Error::target(message), |node| node.error(message)))
    };
    let count = |is_meant: fn(&Channel) -> bool| {
        setup
            .channels
            .iter()
            .filter(|channel| is_meant(channel))
            .count()
    };
    let ptys = count(|channel| matches!(channel.connection.route, Route::Pty));
    let needs_server = |channel: &Channel| {
        !channel.connection.listens
            && channel
                .connection
                .route
                .address()
                .is_some_and(|address| address.has_place())
    };
    if setup.channels.is_empty() {
        return at("channels", "no input or output uses any of these channels");
    } else if setup.start.is_none() {
        if let Some(restart) = top
            .get("reset")
            .and_then(|reset| reset.get("restart"))
            .filter(|_| setup.restart)
        {
            return Err(restart.error("there is nothing to restart, since there is no `start`"));
        } else if setup.ready.is_some() {
            return at(
                "ready",
                "there is nothing to wait for, since there is no `start`",
            );
        } else if setup.command().is_none() && (count(needs_server) > 0 || ptys > 0) {
            let key = TRANSPORTS
                .iter()
                .find(|key| top.get(key).is_some())
                .unwrap_or(&"channels");
            let place = if ptys > 0 {
                "pty-path"
            } else {
                setup.places.first().map_or("port", String::as_str)
            };
            return at(
                key,
                &format!("nothing listens on `{{{place}}}`, since there is no `start`"),
            );
        }
    }
    if ptys > 1 {
        return at("channels", "only one channel can have `pty`");
    } else if ptys == 1 && !setup.places.contains("pty-path") {
        return at(
            "pty",
            "no command is given `{pty-path}`, so the system cannot find the pty",
        );
    } else if ptys == 0 && setup.places.contains("pty-path") {
        return at("start", "`{pty-path}` needs `pty = true`");
    }
    let mut mapped: FxHashSet<&str> = FxHashSet::default();
    if let Some(entry) = setup
        .inputs
        .iter()
        .flatten()
        .find(|entry| !mapped.insert(&entry.instance.action))
    {
        let message = format!(
            "the input `{}` is on another channel already",
            entry.instance.action.escape_debug()
        );
        return Err(Error::target(message).within(&entry.span));
    }
    setup.channels.iter().try_for_each(check_marker)
}

/// The marker's reply must get through, and must not be what an output is.
fn check_marker(channel: &Channel) -> Result<(), Error> {
    let (connection, store) = (&channel.connection, Store::default());
    let Some(marker) = &connection.marker else {
        return Ok(());
    };
    let is_in = |own: &Pattern, others: &[Pattern]| {
        let find = |bytes: &[u8]| {
            Pattern::find_any(others, &Incoming::plain(bytes), channel.bindings(&store))
        };
        matches!(&own.form, Form::Exact(bytes) if find(bytes).is_some())
    };
    let mut outputs = channel
        .outputs
        .iter()
        .flatten()
        .flat_map(|entry| &entry.patterns[..]);
    if let Some(reply) = marker
        .expect
        .iter()
        .find(|reply| is_in(reply, &connection.ignore))
    {
        Err(Error::target("`ignore` would skip the marker's reply").within(&reply.span))
    } else if let Some(output) = outputs.find(|output| is_in(output, &marker.expect)) {
        Err(
            Error::target("this output cannot be told from the marker's reply")
                .with_help("choose a marker whose reply is like no other message")
                .within(&output.span),
        )
    } else {
        Ok(())
    }
}

/// Tries the message that each pattern spells out, to see whether something else takes it first.
fn hidden_outputs(decoder: &Decoder<'_>, alphabet: &Alphabet, warnings: &mut Vec<Error>) {
    let (connection, store) = (&decoder.channel.connection, Store::default());
    for entry in decoder.channel.outputs.iter().flatten() {
        for (pattern, instance) in entry
            .patterns
            .iter()
            .flat_map(|p| entry.instances.iter().take(SAMPLE).map(move |i| (p, i)))
        {
            let bindings = Bindings {
                arguments: &instance.arguments,
                store: &store,
            };
            let message = match &pattern.form {
                Form::Exact(bytes) => bytes.clone(),
                Form::Template(template) => template.sketch(bindings),
                _ => continue,
            };
            let framed = [&message[..], connection.framing.terminator()].concat();
            let is_cut = connection.is_text()
                && matches!(connection.framing.first(&framed, 0, &mut None), Ok(Some(frame)) if frame.content < message.len());
            let cause = match decoder.decode(&message, &store).map(|decoded| decoded.seen) {
                _ if pattern.find(&Incoming::plain(&message), bindings).is_none() => continue,
                _ if is_cut => "the framing ends a message in the middle of it".to_owned(),
                _ if !decoder.is_wanted(&message) => "`ignore` takes its message first".to_owned(),
                Ok(Seen::Refusal) => "`refused` takes its message first".to_owned(),
                Ok(Seen::Output(Output(index)))
                    if alphabet.find_output(&instance.action) != Some(OutputId::new(index)) =>
                {
                    let seen = Observation::Output(OutputId::new(index));
                    format!("{} takes its message first", alphabet.show(seen.into()))
                }
                _ => continue,
            };
            let message = format!(
                "this pattern never gives `{}`: {cause}",
                instance.action.escape_debug()
            );
            warnings.push(Error::target(message).within(&pattern.span));
        }
    }
}

/// Programs and files that are not there now. A command may still make them.
fn absent_files<'a>(table: &'a Node, folder: &'a Path) -> impl Iterator<Item = Error> {
    let inner = |outer: &str, key: &str| table.get(outer)?.get(key);
    let commands = [
        table.get("command"),
        table.get("start"),
        inner("reset", "command"),
        inner("ready", "command"),
    ];
    let programs = commands
        .into_iter()
        .flatten()
        .filter_map(|words| words.elements().first());
    let device = inner("serial", "path").or(table.get("serial"));
    let files = [
        inner("tls", "ca"),
        inner("tls", "certificate"),
        inner("tls", "key"),
        device,
    ]
    .into_iter()
    .flatten();
    let absent = |node: &Node, kind: &str, is_there: &dyn Fn(&str) -> bool| {
        let name = node
            .as_text()
            .filter(|name| !name.contains('{') && !is_there(name))?;
        Some(node.error(format!("there is no {kind} `{}`", name.escape_debug())))
    };
    let programs =
        programs.filter_map(move |node| absent(node, "program", &|name| is_program(name, folder)));
    programs.chain(
        files.filter_map(move |node| absent(node, "file", &|name| folder.join(name).exists())),
    )
}

fn bad_addresses(table: &Node) -> impl Iterator<Item = Error> {
    let is_bad = |node: &&Node| {
        let has_port = |text: &str| {
            text.rsplit_once(':')
                .is_some_and(|(_, p)| p.contains('{') || p.parse::<u16>().is_ok())
        };
        matches!(&node.value, Value::Text(text) if !has_port(text))
    };
    let nodes = ["tcp", "udp"]
        .into_iter()
        .filter_map(|key| table.get(key))
        .filter(is_bad);
    nodes.map(|node| {
        node.error("this address has no port")
            .with_help("an address is HOST:PORT, such as 127.0.0.1:4000")
    })
}
