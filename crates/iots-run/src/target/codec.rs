//! From inputs to their steps, and from messages to outputs.

use std::borrow::Cow;
use std::sync::Arc;

use iots_core::{Action, Alphabet, InputId, OutputId};
use iots_verdict::Seen;
use rustc_hash::{FxHashMap, FxHashSet};

use super::channel::{Channel, ChannelId};
use super::entry::{InputEntry, Instance};
use super::incoming::Incoming;
use super::message::{Message, Step};
use super::pattern::{Form, Pattern};
use super::route::Route;
use super::template::{Argument, Bindings, Captured, Store, Template};
use super::{Discoveries, PrefixMatch, Setup};
use crate::Error;
use crate::error::unknown_action;
use crate::quote::secret::mask_sure;
use crate::quote::{NAMED, quote, quote_up_to};
use crate::transport::framing::FrameError;
use crate::transport::{Fault, seen_output};

/// The most outputs of one pattern that are compared with a message in looking for the nearest.
const MAX_COMPARED: usize = 64;

/// A [`Setup`] tied to a suite's alphabet.
pub(crate) struct Codec<'a> {
    inputs: Vec<Option<Cow<'a, InputEntry>>>,
    /// The lock-step request for each input.
    requests: Vec<Vec<u8>>,
    decoders: Vec<Decoder<'a>>,
}

/// Reads the messages of one channel.
pub(crate) struct Decoder<'a> {
    pub(crate) channel: &'a Channel,
    pub(crate) alphabet: &'a Alphabet,
    names: Arc<FxHashMap<&'a str, OutputId>>,
    /// In the order of the file, each with the outputs that it may give.
    patterns: Vec<(&'a Pattern, Vec<Candidate<'a>>)>,
    /// Gives the words for a message that is no output.
    quote: fn(&[u8]) -> String,
    /// Where a learner keeps the outputs with values that the alphabet lacks.
    discoveries: Option<&'a Discoveries>,
}

type Candidate<'a> = (OutputId, &'a [Argument]);

pub(crate) struct Decoded {
    pub(crate) seen: Seen,
    pub(crate) captured: Captured,
}

impl<'a> Codec<'a> {
    pub(crate) fn new(setup: &'a Setup, alphabet: &'a Alphabet) -> Result<Self, Error> {
        let inputs = match &setup.inputs {
            Some(entries) => {
                check_cover(
                    "input",
                    entries.iter().map(|entry| &entry.instance),
                    alphabet.inputs(),
                )?;
                let entries: FxHashMap<&str, _> = entries
                    .iter()
                    .map(|entry| (&*entry.instance.action, entry))
                    .collect();
                alphabet
                    .inputs()
                    .iter()
                    .map(|action| entries.get(&*action.name).copied().map(Cow::Borrowed))
                    .collect()
            }
            None if setup
                .channels
                .iter()
                .any(|channel| matches!(channel.connection.route, Route::Http(_))) =>
            {
                return Err(Error::target("`http` needs a request for each input")
                    .with_help("add them under [inputs]"));
            }
            None => {
                check_names(alphabet.inputs())?;
                alphabet
                    .inputs()
                    .iter()
                    .map(|action| Some(Cow::Owned(by_name(action))))
                    .collect()
            }
        };
        if setup
            .channels
            .iter()
            .any(|channel| channel.outputs.is_none())
        {
            check_names(alphabet.outputs())?;
        } else {
            let entries = setup
                .channels
                .iter()
                .flat_map(|channel| channel.outputs.iter().flatten());
            check_cover(
                "output",
                entries.flat_map(|entry| &entry.instances),
                alphabet.outputs(),
            )?;
        }
        let names = alphabet
            .outputs()
            .iter()
            .map(|action| action.name.as_str())
            .zip((0..).map(OutputId::new));
        let names = Arc::new(names.collect());
        let requests = alphabet.inputs().iter().filter(|_| setup.lockstep);
        Ok(Self {
            inputs,
            requests: requests
                .map(|action| format!("input {}\n", action.name).into_bytes())
                .collect(),
            decoders: setup
                .channels
                .iter()
                .map(|channel| Decoder::new(channel, alphabet, &names))
                .collect(),
        })
    }

    pub(crate) fn input(&self, input: InputId) -> Option<&InputEntry> {
        self.inputs.get(input.index())?.as_deref()
    }

    /// The same for a learner, which names a new output by its values, or else by its message.
    pub(crate) fn naming_messages(mut self, discoveries: &'a Discoveries) -> Self {
        for decoder in &mut self.decoders {
            decoder.quote = |message| quote_up_to(message, NAMED);
            decoder.discoveries = Some(discoveries);
        }
        self
    }

    /// One for each channel.
    pub(crate) fn decoders(&self) -> &[Decoder<'a>] {
        &self.decoders
    }

    /// The lock-step request for an input.
    pub(crate) fn encode(&self, input: InputId) -> &[u8] {
        self.requests.get(input.index()).map_or(&[], Vec::as_slice)
    }

    /// The output that a lock-step reply names.
    pub(crate) fn decode(&self, name: &[u8]) -> Result<Seen, Fault> {
        Ok(self
            .decoders
            .first()
            .ok_or(Fault::NotConnected)?
            .decode(name, &Store::default())?
            .seen)
    }
}

impl<'a> Decoder<'a> {
    fn new(
        channel: &'a Channel,
        alphabet: &'a Alphabet,
        names: &Arc<FxHashMap<&'a str, OutputId>>,
    ) -> Self {
        let mut patterns = Vec::new();
        for entry in channel.outputs.iter().flatten() {
            let outputs = entry
                .instances
                .iter()
                .filter_map(|own| Some((*names.get(&*own.action)?, &own.arguments[..])));
            let mut outputs: Vec<Candidate<'a>> = outputs.collect();
            outputs.sort_by_key(|&(output, _)| alphabet.outputs()[output.index()].is_open());
            patterns.extend(
                entry
                    .patterns
                    .iter()
                    .map(|pattern| (pattern, outputs.clone())),
            );
        }
        Self {
            channel,
            alphabet,
            quote,
            discoveries: None,
            names: Arc::clone(names),
            patterns,
        }
    }

    pub(crate) fn decode(&self, message: &[u8], store: &Store) -> Result<Decoded, Fault> {
        let incoming = self.incoming(message);
        if let Some(captured) = Pattern::find_any(
            &self.channel.connection.refused,
            &incoming,
            self.channel.bindings(store),
        ) {
            return Ok(Decoded {
                seen: Seen::Refusal,
                captured,
            });
        }
        let discovered = self
            .discoveries
            .and_then(|own| own.find(self.channel, self.alphabet, &incoming, store));
        let found = if discovered.is_some() {
            discovered
        } else if self.channel.outputs.is_some() {
            self.first_match(&incoming, store)?
        } else {
            let name =
                str::from_utf8(incoming.content).map_err(|_| Fault::NotUtf8(quote(message)))?;
            let trimmed = name.trim_start_matches('\u{feff}').trim();
            let output = self.names.get(name).or_else(|| self.names.get(trimmed));
            output
                .copied()
                // A system has to give a value where the spec leaves one open.
                .filter(|output| !self.alphabet.outputs()[output.index()].is_open())
                .or_else(|| self.alphabet.match_output(trimmed))
                .or_else(|| self.by_masked_name(trimmed))
                .map(|output| (output, Captured::new()))
        };
        let (seen, captured) = match found {
            Some((output, captured)) => (seen_output(output), captured),
            None => {
                for (pattern, _) in &self.patterns {
                    pattern.note_secrets(&incoming, self.channel.bindings(store));
                }
                (Seen::Unknown(incoming.quoted(self.quote)), Captured::new())
            }
        };
        Ok(Decoded { seen, captured })
    }

    /// An output that was learned from a message with a secret has the mask in its name.
    fn by_masked_name(&self, message: &str) -> Option<OutputId> {
        let masked = mask_sure(message.as_bytes());
        if masked == message.as_bytes() {
            return None;
        }
        self.names.get(str::from_utf8(&masked).ok()?).copied()
    }

    /// The first output whose pattern matches. It is an error if that depends on more of a body than has been kept.
    fn first_match(
        &self,
        message: &Incoming<'_>,
        store: &Store,
    ) -> Result<Option<(OutputId, Captured)>, Fault> {
        for (pattern, outputs) in &self.patterns {
            if message.is_cut() && pattern.needs_whole_body() && pattern.may_match_head(message) {
                return Err(FrameError::TooLong.into());
            }
            for &(output, arguments) in outputs {
                if let Some(captured) = pattern.find(message, Bindings { arguments, store }) {
                    return Ok(Some((output, captured)));
                }
            }
        }
        Ok(None)
    }

    /// What a message captures, if it matches one of these patterns of the channel.
    pub(crate) fn find(
        &self,
        patterns: &[Pattern],
        message: &[u8],
        store: &Store,
    ) -> Option<Captured> {
        let incoming = (!patterns.is_empty()).then(|| self.incoming(message))?;
        Pattern::find_any(patterns, &incoming, self.channel.bindings(store))
    }

    /// Notes the secrets of a message that was to match one of these patterns, and does not.
    pub(crate) fn note_secrets(&self, patterns: &[Pattern], message: &[u8], store: &Store) {
        for pattern in patterns {
            pattern.note_secrets(&self.incoming(message), self.channel.bindings(store));
        }
    }

    /// The words for the output whose pattern is nearest to a message that matches none.
    pub(crate) fn nearest(&self, message: &[u8], store: &Store) -> Option<String> {
        let (incoming, show) = (self.incoming(message), |output| {
            self.alphabet.show(iots_core::Event::Output(output))
        });
        if self.channel.outputs.is_none() {
            let names = self
                .alphabet
                .outputs()
                .iter()
                .map(|action| action.name.as_str());
            let name =
                crate::error::nearest(String::from_utf8_lossy(incoming.content).trim(), names)?;
            return self.names.get(name).copied().map(show);
        }
        let pairs = self
            .patterns
            .iter()
            .flat_map(|(own, outputs)| outputs.iter().take(MAX_COMPARED).map(move |o| (own, o)));
        let scored = pairs.filter_map(|(own, &(id, arguments))| {
            Some((own.likeness(&incoming, Bindings { arguments, store })?, id))
        });
        let ((_, words), output) = scored.min_by(|((a, _), _), ((b, _), _)| b.total_cmp(a))?;
        Some(format!("{}, {words}", show(output)))
    }

    /// A message, ready to print.
    pub(crate) fn quoted(&self, message: &[u8]) -> String {
        self.incoming(message).quoted(quote)
    }

    /// Whether a message is neither to be ignored, nor a blank one that stands for no output.
    pub(crate) fn is_wanted(&self, message: &[u8]) -> bool {
        let store = Store::default();
        let is_idle = self.is_blank(message)
            && matches!(
                self.decode(message, &store),
                Ok(Decoded {
                    seen: Seen::Unknown(_),
                    ..
                })
            );
        !is_idle
            && self
                .find(&self.channel.connection.ignore, message, &store)
                .is_none()
    }

    /// Whether a message that has only begun will turn out not to be wanted.
    pub(crate) fn prefix_match(&self, begun: &[u8]) -> PrefixMatch {
        let connection = &self.channel.connection;
        let least = if self.is_skipped_text(begun) {
            PrefixMatch::Possible
        } else {
            PrefixMatch::Never
        };
        let patterns = connection
            .ignore
            .iter()
            .filter(|_| connection.route.is_stream());
        patterns
            .map(|pattern| pattern.prefix_match(begun))
            .fold(least, PrefixMatch::max)
    }

    /// Whether nothing is lost if the stream ends in this message: it is a text to skip, or could only have become one.
    pub(crate) fn may_be_cut_off(&self, begun: &[u8]) -> bool {
        let content = self.content(begun);
        (self.channel.connection.is_text() && !self.is_wanted(content))
            || self.prefix_match(begun) == PrefixMatch::Certain
    }

    /// The output that the end of the connection stands for. With no `code`, that of any end.
    pub(crate) fn closed(&self, code: Option<u16>, store: &Store) -> Option<OutputId> {
        self.patterns.iter().find_map(|(pattern, outputs)| {
            let fits = |&&(_, arguments): &&Candidate<'_>| {
                pattern.matches_end(code, Bindings { arguments, store })
            };
            outputs.iter().find(fits).map(|&(output, _)| output)
        })
    }

    /// The output that a new connection from the system stands for.
    pub(crate) fn opened(&self) -> Option<OutputId> {
        self.outputs_of(|form| matches!(form, Form::Opened)).next()
    }

    /// The outputs that may come on this channel.
    pub(crate) fn outputs(&self) -> FxHashSet<OutputId> {
        match self.channel.outputs {
            Some(_) => self.outputs_of(|_| true).collect(),
            None => self.names.values().copied().collect(),
        }
    }

    /// The outputs that stand for an end of the connection.
    pub(crate) fn closing_outputs(&self) -> impl Iterator<Item = OutputId> {
        self.outputs_of(|form| matches!(form, Form::Closed(_)))
    }

    fn outputs_of(&self, is_meant: fn(&Form) -> bool) -> impl Iterator<Item = OutputId> {
        let meant = self
            .patterns
            .iter()
            .filter(move |(pattern, _)| is_meant(&pattern.form));
        meant
            .flat_map(|(_, outputs)| outputs)
            .map(|&(output, _)| output)
    }

    fn incoming<'m>(&self, message: &'m [u8]) -> Incoming<'m> {
        let is_response = matches!(self.channel.connection.route, Route::Http(_));
        if is_response {
            Incoming::of_http(message)
        } else {
            Incoming::plain(message)
        }
    }

    fn content<'m>(&self, begun: &'m [u8]) -> &'m [u8] {
        &begun[..begun.len() - self.channel.connection.framing.begun_delimiter(begun)]
    }

    fn is_skipped_text(&self, begun: &[u8]) -> bool {
        let content = self.content(begun);
        self.is_blank(content) || (self.channel.connection.is_text() && !self.is_wanted(content))
    }

    fn is_blank(&self, message: &[u8]) -> bool {
        let connection = &self.channel.connection;
        connection.is_text() && connection.ignores_blank && message.trim_ascii().is_empty()
    }
}

fn by_name(action: &Action) -> InputEntry {
    let instance = Instance {
        action: action.name.clone(),
        arguments: Vec::new(),
    };
    let steps = [Step::Send(Message::Text(Template::literal(
        action.name.as_str(),
    )))]
    .into();
    InputEntry {
        instance,
        channel: ChannelId::FIRST,
        steps,
        span: 0..0,
        drops_a_number: false,
    }
}

/// Refuses a name that the line protocols cannot carry.
pub(crate) fn check_names(actions: &[Action]) -> Result<(), Error> {
    match actions
        .iter()
        .find(|action| action.name.contains(['\n', '\r']))
    {
        Some(action) => Err(Error::target(format!(
            "the name {:?} does not fit on one line",
            action.name
        ))
        .with_help("the protocols carry one name a line: rename it, or map it in a target file")),
        None => Ok(()),
    }
}

/// Refuses entries that are not for exactly the actions of the spec.
fn check_cover<'a>(
    kind: &str,
    mapped: impl Iterator<Item = &'a Instance> + Clone,
    actions: &[Action],
) -> Result<(), Error> {
    let known: FxHashSet<&str> = actions.iter().map(|action| action.name.as_str()).collect();
    if let Some(instance) = mapped
        .clone()
        .find(|instance| !known.contains(instance.action.as_str()))
    {
        return Err(unknown_action(kind, &instance.action, actions));
    }
    let mapped: FxHashSet<&str> = mapped.map(|instance| instance.action.as_str()).collect();
    let mut missing = actions
        .iter()
        .filter(|action| !mapped.contains(action.name.as_str()));
    let Some(first) = missing.next() else {
        return Ok(());
    };
    let others = Some(missing.count())
        .filter(|&count| count > 0)
        .map(|count| format!(", nor {count} more"));
    let never = if kind == "output" {
        ", as [] if this system never gives it"
    } else {
        ""
    };
    let name = first.name.escape_debug();
    Err(Error::target(format!(
        "the target file does not map the {kind} `{name}`{}",
        others.unwrap_or_default()
    ))
    .with_help(format!("add it under [{kind}s]{never}")))
}
