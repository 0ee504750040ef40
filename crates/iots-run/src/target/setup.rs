//! A live system, as a target describes it.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use iots_core::{Alphabet, Model, StateKind, Suite};

use super::{
    Channel, ChannelId, Connection, Exchange, InputEntry, Kind, Route, Step, Store, Target,
    Template,
};
use crate::transport::framing::Framing;
use crate::{Error, Timing};

/// How to start, reach, reset and talk to a live system.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    /// There is at least one. The one that the top of a file describes comes first.
    pub(crate) channels: Vec<Channel>,
    /// Without a table, inputs go by their names.
    pub(super) inputs: Option<Vec<InputEntry>>,
    /// What is captured at the start of a test.
    pub(crate) store: Store,
    /// The names of the ports and paths to choose for each job.
    pub(crate) places: BTreeSet<String>,
    pub(crate) lockstep: bool,
    /// Where the commands of a target file run; `None` for a target that is not from a file.
    pub(crate) folder: Option<PathBuf>,
    pub(crate) start: Option<Vec<OsString>>,
    pub(crate) ready: Option<Ready>,
    pub(crate) restart: bool,
    pub(crate) reset_command: Option<Vec<OsString>>,
    /// They are made on the first channel.
    pub(crate) reset_exchanges: Vec<Exchange>,
    pub(crate) timing: Timing,
    pub(super) warnings: Vec<Error>,
}

/// The sign that a server has started.
#[derive(Clone, Debug)]
pub(crate) enum Ready {
    Log(regex::bytes::Regex),
    Tcp(String),
    File(String),
    Command(Vec<OsString>),
}

/// What a verdict on a live system rests on, besides the limits on time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Wiring {
    /// Whether the silence of some channel is told by the clock, of some by a marker, and of some by HTTP's rules.
    pub(crate) has_clock: bool,
    pub(crate) has_marker: bool,
    pub(crate) has_http: bool,
    pub(crate) has_channels: bool,
    /// Whether the spec lets the system act unprompted, so that nothing but the clock can tell its silence.
    pub(crate) has_timers: bool,
}

impl Setup {
    pub(crate) fn starts_a_process_on_reset(&self) -> bool {
        let is_command = |own: &Channel| matches!(own.connection.route, Route::Command(_));
        self.restart || self.reset_command.is_some() || self.channels.iter().any(is_command)
    }

    /// The inputs whose entries send the same for any value of some integer parameter.
    pub(crate) fn inputs_without_their_numbers(&self) -> impl Iterator<Item = &str> {
        let entries = self.inputs.iter().flatten();
        entries
            .filter(|own| own.drops_a_number)
            .map(|own| own.instance.action.as_str())
    }

    pub(super) fn new(route: Route) -> Self {
        let connection = Arc::new(Connection::new(route));
        let channel = Channel {
            name: String::new(),
            arguments: Vec::new(),
            connection,
            outputs: None,
        };
        Self {
            channels: vec![channel],
            ..Self::default()
        }
    }

    pub(super) fn into_target(self) -> Target {
        Target {
            kind: Kind::Live(Box::new(self)),
        }
    }

    /// The same system, without the entries of the inputs that this alphabet lacks.
    pub(crate) fn narrowed(&self, alphabet: &Alphabet) -> Self {
        let (mut setup, wanted) = (
            self.clone(),
            BTreeSet::from_iter(alphabet.inputs().iter().map(|own| &own.name)),
        );
        setup
            .inputs
            .iter_mut()
            .for_each(|entries| entries.retain(|entry| wanted.contains(&entry.instance.action)));
        setup
    }

    pub(crate) fn channel(&self, id: ChannelId) -> &Channel {
        &self.channels[id.0]
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = ChannelId> + Clone + use<> {
        (0..self.channels.len()).map(ChannelId)
    }

    /// The process that is started for each test, to talk to on its standard streams.
    pub(crate) fn command(&self) -> Option<&[OsString]> {
        if let Route::Command(command) = &self.channels.first()?.connection.route {
            Some(command)
        } else {
            None
        }
    }

    /// Whether a test has one connection from its start to its end, so that the end of that is the end of the system.
    pub(crate) fn has_one_connection(&self) -> bool {
        let mut steps = self
            .inputs
            .iter()
            .flatten()
            .flat_map(|entry| &entry.steps[..]);
        matches!(&self.channels[..], [only] if only.name.is_empty() && only.connection.starts_open)
            && !steps.any(|step| matches!(step, Step::Open | Step::Close))
            && !self.channels[0]
                .outputs
                .iter()
                .flatten()
                .flat_map(|entry| &entry.patterns[..])
                .any(|own| own.is_opening())
    }

    /// Whether it is one stream of lines with the spec's own names, and nothing else.
    pub(super) fn has_plain_lines(&self) -> bool {
        let is_plain = |own: &Connection| {
            let has_dialogue = own.marker.is_some() || !own.handshake.is_empty();
            own.route.is_stream()
                && (own.framing == Framing::Lines && own.terminator == b"\n")
                && own.ignores_blank
                && (own.ignore.is_empty() && own.refused.is_empty() && !has_dialogue)
        };
        self.has_one_connection()
            && self.inputs.is_none()
            && self
                .channels
                .iter()
                .all(|channel| channel.outputs.is_none() && is_plain(&channel.connection))
    }

    /// Whether one job's start or reset would disturb another's test.
    pub(crate) fn is_shared(&self) -> bool {
        self.shared_channel().is_some()
    }

    /// What to do about that.
    pub(crate) fn help_for_jobs(&self) -> String {
        match self.shared_channel() {
            Some(channel) if self.start.is_some() && !self.places.is_empty() => {
                let owner = match channel.name.as_str() {
                    "" => "the top of the target file".to_owned(),
                    name => format!("the channel `{name}`"),
                };
                format!(
                    "{owner} leads every job to one address; run one job, or put a place such as `{{port-NAME}}` in it"
                )
            }
            _ => "run one job, or give each its own system with `start` and `{port}`".to_owned(),
        }
    }

    /// The first channel that leads all jobs to one system, which they would start or reset.
    fn shared_channel(&self) -> Option<&Channel> {
        let has_commands = self.start.is_some() || self.reset_command.is_some();
        let is_shared = |connection: &Connection| match &connection.route {
            Route::Pty => false,
            Route::Command(command) => {
                let mut words = command.iter().chain(self.start.iter().flatten());
                let mentions = |word: &OsString| {
                    self.places
                        .iter()
                        .any(|own| word.to_string_lossy().contains(&format!("{{{own}}}")))
                };
                has_commands && !words.any(mentions)
            }
            route => {
                let is_exclusive = connection.listens
                    || matches!(route, Route::Serial(..))
                    || self.command().is_some();
                (has_commands || is_exclusive || !self.reset_exchanges.is_empty())
                    && !route.address().is_some_and(Template::has_place)
            }
        };
        // An address that has been captured leads to the system that named it, so the other channels decide.
        let is_captured = |connection: &Connection| {
            connection
                .route
                .address()
                .is_some_and(Template::has_capture)
        };
        let has_fixed = self
            .channels
            .iter()
            .any(|own| !is_captured(&own.connection));
        self.channels
            .iter()
            .find(|own| is_shared(&own.connection) && !(has_fixed && is_captured(&own.connection)))
    }

    pub(crate) fn wiring(&self, suite: &Suite) -> Wiring {
        let acts = |model: &Model| {
            model.is_timed()
                || model
                    .states()
                    .any(|state| model.kind(state) == StateKind::QuasiStable)
        };
        let has_timers =
            suite.covers_silent_timeouts() || suite.model().is_some_and(|model| acts(model));
        // The first channel may serve only the reset.
        let skipped =
            usize::from(self.channels.len() > 1 && self.serves_only_reset(ChannelId::FIRST));
        let mut wiring = Wiring {
            has_channels: self.channels.len() > skipped + 1,
            has_timers,
            has_clock: has_timers,
            ..Wiring::default()
        };
        for channel in &self.channels[skipped..] {
            let connection = &channel.connection;
            wiring.has_clock |= channel.has_events();
            let is_http = matches!(connection.route, Route::Http(_));
            wiring.has_http |= is_http;
            wiring.has_marker |= connection.marker.is_some();
            wiring.has_clock |= !is_http
                && (connection.marker.is_none()
                    || (connection.listens && !self.has_one_connection()));
        }
        wiring
    }

    fn serves_only_reset(&self, id: ChannelId) -> bool {
        let channel = self.channel(id);
        !channel.connection.starts_open
            && channel.outputs.as_ref().is_some_and(Vec::is_empty)
            && !self
                .inputs
                .iter()
                .flatten()
                .any(|entry| entry.channel == id)
    }
}
