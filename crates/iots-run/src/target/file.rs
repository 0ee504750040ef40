//! Reading a target file.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use iots_core::Alphabet;
use rustc_hash::FxHashSet;

use super::channel::{Channel, ChannelId, Connection, Follow, OPTIONS};
use super::entry::{EntryReader, InputEntry, Instance, OutputEntry};
use super::key::Actions;
use super::message::command;
use super::route::{Route, TRANSPORTS};
use super::template::{Argument, Scope, is_place};
use super::tree::{Node, Value};
use super::values::{self, Values};
use super::variables::{self, Variable};
use super::{Codec, Ready, Setup, Target, braces, check, secrets};
use crate::error::check_version;
use crate::{Error, Timing, parse_duration};

/// The keys that only the top of the file has.
const TOP: [&str; 11] = [
    "version",
    "start",
    "ready",
    "lockstep",
    "reset",
    "timing",
    "values",
    "captures",
    "channels",
    "variables",
    "secrets",
];
/// The most channels of a target.
const MAX_CHANNELS: usize = 256;

struct Reader<'a> {
    top: &'a Node,
    variables: &'a [Variable],
    inputs: Actions<'a>,
    outputs: Actions<'a>,
    values: Values<'a>,
    errors: RefCell<Vec<Error>>,
}

impl Target {
    /// Reads a target file for a suite with this alphabet. Its commands run in `folder`.
    pub fn from_toml(text: &str, folder: &Path, alphabet: &Alphabet) -> Result<Self, Error> {
        Self::from_toml_with(text, folder, alphabet, &[])
    }

    /// The same, with names of the file's variables and the values to set them to.
    pub fn from_toml_with(
        text: &str,
        folder: &Path,
        alphabet: &Alphabet,
        set: &[(String, String)],
    ) -> Result<Self, Error> {
        read(text, folder, alphabet, set)
            .map(|(target, _)| target)
            .map_err(|mut errors| errors.swap_remove(0))
    }
}

/// The target and the file's tree, or at least one error, in the order of the file.
pub(super) fn read(
    text: &str,
    folder: &Path,
    alphabet: &Alphabet,
    set: &[(String, String)],
) -> Result<(Target, Node), Vec<Error>> {
    let (top, variables) = parse(text, set).map_err(|error| vec![error.in_text(text)])?;
    let (inputs, outputs) = (
        Actions::new("input", alphabet.inputs()),
        Actions::new("output", alphabet.outputs()),
    );
    let mut reader = Reader {
        top: &top,
        variables: &variables,
        inputs,
        outputs,
        values: Values::default(),
        errors: RefCell::default(),
    };
    let outcome = reader.setup(folder);
    let mut errors = reader.errors.take();
    let finish = |mut setup: Setup| {
        let warnings = braces::warnings(&top, alphabet, reader.has_templates());
        setup.warnings = warnings.into_iter().map(|own| own.in_text(text)).collect();
        reader.values.check_use()?;
        check::refuse_contradictions(&setup, &top)?;
        Codec::new(&setup, alphabet)?;
        match top.get("lockstep") {
            Some(node) if node.flag()? => node.place(setup.into_target().lockstep()),
            _ => Ok(setup.into_target()),
        }
    };
    // What is missing from a file with mistakes may be just what those entries would have given.
    match outcome.and_then(|setup| errors.is_empty().then(|| finish(setup)).transpose()) {
        Ok(Some(target)) => return Ok((target, top)),
        Ok(None) => {}
        Err(error) => errors.push(error),
    }
    errors.sort_by_key(|error| error.span().map(|span| span.start));
    errors.dedup();
    Err(errors
        .into_iter()
        .map(|error| error.in_text(text))
        .collect())
}

/// The file's tree, with its variables put in and its secrets noted.
fn parse(text: &str, set: &[(String, String)]) -> Result<(Node, Vec<Variable>), Error> {
    let mut top = Node::parse(text)?;
    top.read("version", |node| {
        check_version("target file", node.integer(i64::MIN..=i64::MAX)?)
    })?;
    top.with_keys(&[&TOP[..], &TRANSPORTS, &OPTIONS].concat())?;

    top.read("secrets", secrets::mark)?;
    let variables = variables::read(&top, set)?;
    secrets::note_variables(&top, None, &variables);
    variables::apply(&mut top, &variables);
    secrets::note_literals(&top);
    Ok((top, variables))
}

impl Reader<'_> {
    fn setup(&mut self, folder: &Path) -> Result<Setup, Error> {
        let top = self.top;
        self.values = top.read("values", Values::read)?.unwrap_or_default();
        let (captures, store) = top
            .read("captures", |node| values::captures(node, self.variables))?
            .unwrap_or_default();
        let scope = Scope {
            captures: &captures,
            variables: self.variables,
            is_strict: self.has_templates(),
            ..Scope::default()
        };
        let folder = if folder.as_os_str().is_empty() {
            Path::new(".")
        } else {
            folder
        };
        let mut setup = Setup {
            folder: Some(folder.to_owned()),
            store,
            ..Setup::default()
        };
        // A default that has been overridden asks for no place.
        for item in top.items()?.iter().filter(|item| item.key != "variables") {
            collect_places(&item.node, &mut setup.places);
        }
        setup.start = top.read("start", command)?;
        setup.ready = top.read("ready", ready)?;
        setup.timing = top
            .read("timing", |node| self.timing(node))?
            .unwrap_or_default();
        let reset = top.read("reset", |node| {
            node.with_keys(&["restart", "command", "exchanges"])
        })?;
        if let Some(reset) = reset {
            setup.restart = reset.read("restart", Node::flag)?.unwrap_or(false);
            setup.reset_command = reset.read("command", command)?;
        }
        let (named, exchanges) = (
            top.read("channels", Node::items)?,
            reset.and_then(|reset| reset.get("exchanges")),
        );
        let named = named.unwrap_or_default();
        let is_used = named.is_empty()
            || ["command", "inputs", "outputs"]
                .iter()
                .any(|key| top.get(key).is_some());
        setup.inputs = (!named.is_empty() || top.get("inputs").is_some()).then(Vec::new);
        if is_used || exchanges.is_some() {
            let mut connection = Connection::read(top, top, &scope)?;
            connection.starts_open &= is_used;
            setup.reset_exchanges =
                exchanges.map_or(Ok(Vec::new()), |node| connection.exchanges(node, &scope))?;
            self.add_channels(&mut setup, "", top, connection, &scope)?;
        }
        let mut names: FxHashSet<&str> = FxHashSet::default();
        for item in named {
            let (name, parameters) = values::declaration(item, "channel")?;
            let scope = Scope {
                parameters,
                ..scope.clone()
            };
            let table = item
                .node
                .with_keys(&[&TRANSPORTS[1..], &OPTIONS].concat())?;
            let connection =
                Connection::read(table, top, &scope).map_err(|error| error.within(&item.span))?;
            if matches!(connection.route, Route::Command(_)) {
                return Err(item.error(
                    "this channel needs a transport of its own, since a process has only one input",
                ));
            } else if !names.insert(name) {
                return Err(item.error(format!("there is a channel `{name}` already")));
            }
            self.add_channels(&mut setup, name, table, connection, &scope)
                .map_err(|error| error.within(&item.span))?;
        }
        Ok(setup)
    }

    /// Whether the file uses what templates are for. Any other may have braces that are just text.
    fn has_templates(&self) -> bool {
        let has_family = |key: &str, actions: &Actions<'_>| {
            let items = self
                .top
                .get(key)
                .and_then(|table| table.items().ok())
                .unwrap_or_default();
            items.iter().any(|item| {
                !actions.has(&item.key)
                    && actions.key(item).is_ok_and(|key| !key.actions.is_empty())
            })
        };
        [
            "channels",
            "captures",
            "values",
            "variables",
            "http",
            "websocket",
        ]
        .iter()
        .any(|key| self.top.get(key).is_some())
            || has_family("inputs", &self.inputs)
            || has_family("outputs", &self.outputs)
    }

    /// Adds a channel for each value that the entries have for its parameters. An output that lacks one of them is on
    /// the channels of all its values.
    fn add_channels(
        &self,
        setup: &mut Setup,
        name: &str,
        table: &Node,
        connection: Connection,
        scope: &Scope<'_>,
    ) -> Result<(), Error> {
        let reader = EntryReader {
            connection: &connection,
            scope,
            values: &self.values,
            errors: &self.errors,
        };
        let inputs = table
            .read("inputs", |node| reader.inputs(node, &self.inputs))?
            .unwrap_or_default();
        let outputs = table.read("outputs", |node| reader.outputs(node, &self.outputs))?;
        let outputs = outputs.or_else(|| self.top.get("channels").map(|_| Vec::new()));
        let selector = |instance: &Instance| -> Vec<Argument> {
            let find = |name: &String| {
                instance
                    .arguments
                    .iter()
                    .find(|argument| argument.name == *name)
                    .cloned()
            };
            scope.parameters.iter().filter_map(find).collect()
        };
        let mut selectors = Vec::from_iter(scope.parameters.is_empty().then(Vec::new));
        let of_outputs = outputs.iter().flatten().flat_map(|entry| &entry.instances);
        for own in inputs
            .iter()
            .map(|entry| &entry.instance)
            .chain(of_outputs)
            .map(selector)
        {
            selectors.extend(
                (own.len() == scope.parameters.len() && !selectors.contains(&own)).then_some(own),
            );
            if setup.channels.len() + selectors.len() > MAX_CHANNELS {
                return Err(Error::target(format!(
                    "a target has at most {MAX_CHANNELS} channels"
                )));
            }
        }
        let connection = Arc::new(connection);
        for arguments in selectors {
            let channel = ChannelId(setup.channels.len());
            let own = inputs
                .iter()
                .filter(|entry| selector(&entry.instance) == arguments);
            setup.inputs.iter_mut().for_each(|all| {
                all.extend(own.clone().map(|e| InputEntry {
                    channel,
                    ..e.clone()
                }))
            });
            let is_here =
                |instance: &&Instance| selector(instance).iter().all(|own| arguments.contains(own));
            let narrowed = |entry: &OutputEntry| OutputEntry {
                patterns: Arc::clone(&entry.patterns),
                instances: entry.instances.iter().filter(is_here).cloned().collect(),
                free: entry.free.clone(),
            };
            let outputs = outputs
                .as_ref()
                .map(|entries| entries.iter().map(narrowed).collect());
            let values: Vec<&str> = arguments
                .iter()
                .map(|argument| argument.value.as_str())
                .collect();
            let name = if values.is_empty() {
                name.to_owned()
            } else {
                format!("{name}({})", values.join(","))
            };
            setup.channels.push(Channel {
                name,
                arguments,
                connection: Arc::clone(&connection),
                outputs,
            });
        }
        match &connection.follow {
            Follow::Channel(other)
                if !setup
                    .channels
                    .iter()
                    .any(|own| own.name == *other && own.connection.follow == Follow::Answer) =>
            {
                let message = format!(
                    "no channel `{}` above this one has `follow = true`",
                    other.escape_debug()
                );
                Err(table.get("follow").unwrap_or(table).error(message))
            }
            _ => Ok(()),
        }
    }

    fn timing(&self, table: &Node) -> Result<Timing, Error> {
        table.with_keys(&[
            "startup",
            "timeout",
            "quiescence",
            "tolerance",
            "inputs",
            "outputs",
        ])?;
        Ok(Timing {
            startup: table.read("startup", duration)?,
            timeout: table.read("timeout", duration)?,
            quiescence: table.read("quiescence", duration)?,
            tolerance: table.read("tolerance", duration)?,
            slow_inputs: table
                .read("inputs", |node| slow(node, &self.inputs))?
                .unwrap_or_default(),
            slow_outputs: table
                .read("outputs", |node| slow(node, &self.outputs))?
                .unwrap_or_default(),
        })
    }
}

/// A later limit for an action replaces an earlier one, so the keys that fix most go last.
fn slow(table: &Node, actions: &Actions<'_>) -> Result<Vec<(String, Duration)>, Error> {
    let mut limits = Vec::new();
    for item in table.items()? {
        limits.push((actions.key(item)?, item.node.place(duration(&item.node))?));
    }
    limits.sort_by_key(|(key, _)| key.fixed);
    Ok(limits
        .iter()
        .flat_map(|(key, limit)| {
            key.actions
                .iter()
                .map(|action| (action.name.clone(), *limit))
        })
        .collect())
}

fn duration(node: &Node) -> Result<Duration, Error> {
    parse_duration(
        node.as_text().ok_or_else(|| {
            Error::target(r#"a duration is a string with a unit, such as "250ms""#)
        })?,
    )
}

fn ready(node: &Node) -> Result<Ready, Error> {
    match node
        .with_keys(&["log", "tcp", "file", "command"])?
        .only_item()
    {
        Some(("log", regex)) => {
            super::pattern::regex(&format!("(?m){}", regex.text()?)).map(Ready::Log)
        }
        Some(("tcp", address)) => Ok(Ready::Tcp(address.text()?.to_owned())),
        Some(("file", path)) => Ok(Ready::File(path.text()?.to_owned())),
        Some((_, words)) => command(words).map(Ready::Command),
        None => Err(Error::target(
            "`ready` has one of `log`, `tcp`, `file` and `command`",
        )),
    }
}

/// Adds the name of each place that a string mentions.
fn collect_places(node: &Node, places: &mut BTreeSet<String>) {
    match &node.value {
        Value::Text(text) => {
            let names = text
                .split('{')
                .skip(1)
                .filter_map(|rest| rest.split_once(['}', ':']))
                .map(|(name, _)| name);
            places.extend(names.filter(|name| is_place(name)).map(str::to_owned));
        }
        Value::List(elements) => elements
            .iter()
            .for_each(|element| collect_places(element, places)),
        Value::Table(items) => items
            .iter()
            .for_each(|item| collect_places(&item.node, places)),
        Value::Integer(_) | Value::Float(_) | Value::Bool(_) => {}
    }
}
