//! The connections of a target, and what is said on each besides inputs and outputs.

use std::sync::Arc;

use super::entry::OutputEntry;
use super::message::Message;
use super::pattern::Pattern;
use super::request::{Fields, read_headers};
use super::route::{Route, TRANSPORTS, Tls};
use super::template::{Argument, Bindings, Context, Field, Role, Scope, Store};
use super::tree::Node;
use crate::Error;
use crate::transport::framing::{EndPattern, Framing, MAX_MESSAGE};

/// The keys that describe a connection, besides its transport.
pub(super) const OPTIONS: [&str; 13] = [
    "listen",
    "tls",
    "follow",
    "headers",
    "open",
    "framing",
    "handshake",
    "marker",
    "ignore",
    "ignore_blank",
    "refused",
    "inputs",
    "outputs",
];

/// A channel's position among those of its target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ChannelId(pub(crate) usize);

/// One connection at a time to the system.
#[derive(Clone, Debug)]
pub(crate) struct Channel {
    /// Such as `client(1)`. It is empty for the channel that the top of the file describes.
    pub(crate) name: String,
    pub(crate) arguments: Vec<Argument>,
    pub(crate) connection: Arc<Connection>,
    /// In the order of the file: the first that matches wins. Without a table, outputs go by their names.
    pub(super) outputs: Option<Vec<OutputEntry>>,
}

/// What the channels of one table have in common.
#[derive(Clone, Debug)]
pub(crate) struct Connection {
    pub(crate) route: Route,
    /// Whether the system connects to us.
    pub(crate) listens: bool,
    pub(crate) tls: Option<Tls>,
    pub(crate) follow: Follow,
    pub(super) headers: Fields,
    /// Whether it is connected at the start of a test.
    pub(crate) starts_open: bool,
    pub(crate) framing: Framing,
    /// What follows a text that we send.
    pub(super) terminator: Vec<u8>,
    pub(crate) handshake: Vec<Exchange>,
    pub(crate) marker: Option<Exchange>,
    pub(super) ignore: Vec<Pattern>,
    /// Whether a blank text that matches no output is skipped.
    pub(super) ignores_blank: bool,
    pub(super) refused: Vec<Pattern>,
}

/// Where the datagrams of a UDP channel go.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Follow {
    /// To its address.
    Never,
    /// To the port that the first answer came from.
    Answer,
    /// Wherever those of this channel go.
    Channel(String),
}

/// One step of a dialogue that is no part of the test.
#[derive(Clone, Debug)]
pub(crate) struct Exchange {
    pub(crate) send: Vec<Message>,
    /// The reply matches one of these. With none, there is no reply.
    pub(crate) expect: Vec<Pattern>,
}

impl ChannelId {
    /// The one that the top of a file describes, if it describes one.
    pub(crate) const FIRST: Self = Self(0);
}

impl Channel {
    /// Whether server-sent events are among its outputs.
    pub(super) fn has_events(&self) -> bool {
        let entries = self.outputs.iter().flatten();
        entries
            .flat_map(|entry| &entry.patterns[..])
            .any(Pattern::is_event)
    }

    pub(crate) fn bindings<'a>(&'a self, store: &'a Store) -> Bindings<'a> {
        Bindings {
            arguments: &self.arguments,
            store,
        }
    }
}

impl Connection {
    pub(super) fn new(route: Route) -> Self {
        Self {
            terminator: if route.is_stream() {
                b"\n".to_vec()
            } else {
                Vec::new()
            },
            route,
            listens: false,
            tls: None,
            follow: Follow::Never,
            headers: Fields::new(),
            starts_open: true,
            framing: Framing::Lines,
            handshake: Vec::new(),
            marker: None,
            ignore: Vec::new(),
            ignores_blank: true,
            refused: Vec::new(),
        }
    }

    /// A table that names no transport takes from `top` each key that it lacks.
    pub(super) fn read(table: &Node, top: &Node, scope: &Scope<'_>) -> Result<Self, Error> {
        let base = if TRANSPORTS.iter().any(|key| table.get(key).is_some()) {
            table
        } else {
            top
        };
        let get = |key: &str| table.get(key).or_else(|| base.get(key));
        let route = Route::read(base, scope)?.ok_or_else(|| {
            Error::target("the target file does not say how to reach the system").with_help(
                r#"add tcp = "127.0.0.1:4000" or command = ["./program"], above the first [table]"#,
            )
        })?;
        let only_if = |key: &str, is_apt: bool, transports: &str| match get(key) {
            Some(node) if !is_apt => Err(node.error(format!("`{key}` is only for {transports}"))),
            node => Ok(node),
        };
        let mut own = Self::new(route.clone());
        own.tls = Tls::read(get("tls"), &route)?;
        let may_listen = matches!(
            route,
            Route::Tcp(_) | Route::Unix(_) | Route::Udp(_) | Route::WebSocket(_)
        );
        if let Some(node) = only_if(
            "listen",
            may_listen && own.tls.is_none(),
            "`tcp`, `unix`, `udp` and `websocket`, without TLS",
        )? {
            own.listens = node.flag()?;
        }
        if let Some(node) = only_if(
            "follow",
            matches!(route, Route::Udp(_)) && !own.listens,
            "`udp`, without `listen`",
        )? {
            own.follow = match node.as_text() {
                Some(name) => Follow::Channel(name.to_owned()),
                None if node.flag()? => Follow::Answer,
                None => Follow::Never,
            };
        }
        let has_headers = matches!(route, Route::Http(_) | Route::WebSocket(_)) && !own.listens;
        if let Some(node) = only_if(
            "headers",
            has_headers,
            "`http` and `websocket`, without `listen`",
        )? {
            own.headers = read_headers(node, scope)?;
        }
        if let Some(node) = only_if(
            "open",
            !matches!(route, Route::Command(_) | Route::Http(_)),
            "a transport that keeps a connection",
        )? {
            own.starts_open = node.flag()?;
        }
        if let Some(node) = only_if(
            "framing",
            route.is_stream(),
            "a stream of bytes; this transport has messages of its own",
        )? {
            own.framing = framing(node)?;
            own.terminator = node
                .read("terminator", bytes)?
                .unwrap_or_else(|| own.framing.terminator().to_vec());
        }
        if let Some(node) = only_if("ignore_blank", own.is_text(), "a stream of texts")? {
            own.ignores_blank = node.flag()?;
        }
        if let Some(node) = get("handshake") {
            own.handshake = own.exchanges(node, scope)?;
        }
        if let Some(node) = only_if(
            "marker",
            !matches!(route, Route::Http(_)),
            "other transports than `http`, which needs none",
        )? && node.as_flag() != Some(false)
        {
            let marker = own.exchange(node, scope)?;
            if marker.send.is_empty() || marker.expect.is_empty() {
                return Err(node.error("a marker has a message to `send`, and a reply to `expect`"));
            }
            own.marker = Some(marker);
        }
        // Skipping a message must not depend on when it is read.
        let timeless = Scope {
            captures: &[],
            ..scope.clone()
        };
        let patterns =
            |key: &str| get(key).map_or(Ok(Vec::new()), |node| own.messages(node, &timeless));
        (own.ignore, own.refused) = (patterns("ignore")?, patterns("refused")?);
        Ok(own)
    }

    pub(super) fn exchanges(&self, node: &Node, scope: &Scope<'_>) -> Result<Vec<Exchange>, Error> {
        node.elements()
            .iter()
            .map(|node| self.exchange(node, scope))
            .collect()
    }

    fn exchange(&self, node: &Node, scope: &Scope<'_>) -> Result<Exchange, Error> {
        node.items()
            .map_err(|_| node.error("expected a table with `send` and `expect`"))?;
        node.with_keys(&["send", "expect"])?;
        Ok(Exchange {
            send: node
                .read("send", |node| Message::read(node, scope, &self.route))?
                .unwrap_or_default(),
            expect: node
                .read("expect", |node| self.messages(node, scope))?
                .unwrap_or_default(),
        })
    }

    fn messages(&self, node: &Node, scope: &Scope<'_>) -> Result<Vec<Pattern>, Error> {
        let patterns = Pattern::read_messages(node, scope)?;
        patterns
            .iter()
            .try_for_each(|pattern| self.admit(pattern))?;
        Ok(patterns)
    }

    /// Refuses a pattern that nothing on this transport could match.
    pub(super) fn admit(&self, pattern: &Pattern) -> Result<(), Error> {
        use super::pattern::Form;
        let message = match (&pattern.form, &self.route) {
            (Form::Closed(Some(_)), route) if !matches!(route, Route::WebSocket(_)) => {
                "only a `websocket` is closed with a code"
            }
            (Form::Closed(_), Route::Http(_) | Route::Udp(_)) => {
                "`closed` needs a connection, which `http` and `udp` do not keep"
            }
            (Form::Opened, route) if !self.listens || matches!(route, Route::Udp(_)) => {
                "`opened` needs a connection that the system makes, with `listen = true`"
            }
            (_, route) if pattern.needs_http() && !matches!(route, Route::Http(_)) => {
                "`status`, `headers` and `event` need `http` as their transport"
            }
            _ => return Ok(()),
        };
        Err(Error::target(message).within(&pattern.span))
    }

    /// Whether its messages are texts, of which a blank one means nothing.
    pub(super) fn is_text(&self) -> bool {
        self.route.is_stream() && !self.framing.terminator().is_empty()
    }
}

fn framing(table: &Node) -> Result<Framing, Error> {
    const KINDS: [&str; 4] = ["delimiter", "fixed", "length", "regex"];
    table.with_keys(&[&KINDS[..], &["terminator"]].concat())?;
    let mut named = KINDS.iter().filter_map(|&key| Some((key, table.get(key)?)));
    let Some((key, node)) = named.next() else {
        return Ok(Framing::Lines);
    };
    if let Some((_, other)) = named.next() {
        return Err(other.error("the framing is one of `delimiter`, `fixed`, `length` and `regex`"));
    }
    node.place(match key {
        "delimiter" => match bytes(node)? {
            bytes if bytes.is_empty() => Err(Error::target("the delimiter is empty")),
            bytes => Ok(Framing::Delimiter(bytes)),
        },
        "fixed" => (node
            .integer(1..=MAX_MESSAGE as i64)
            .map(|size| Framing::Fixed(size as usize)))
        .map_err(|_| Error::target(format!("a message has from 1 to {MAX_MESSAGE} bytes"))),
        "regex" => (super::pattern::regex(node.text()?))
            .and_then(|regex| EndPattern::new(regex.as_str()).map_err(Error::target))
            .map(Framing::Regex),
        _ => {
            node.with_keys(&["offset", "type", "adjust"])?;
            let field = node
                .get("type")
                .and_then(Node::as_text)
                .and_then(Field::named)
                .ok_or_else(|| {
                    node.get("type")
                        .unwrap_or(node)
                        .error(format!("a length has a `type`: {}", Field::NAMES))
                })?;
            let offset = node
                .read("offset", |node| node.integer(0..=u16::MAX.into()))?
                .unwrap_or(0) as usize;
            let adjust = node
                .read("adjust", |node| {
                    node.integer(i32::MIN.into()..=i32::MAX.into())
                })?
                .unwrap_or(0);
            Ok(Framing::Length {
                offset,
                field,
                adjust: adjust as i32,
            })
        }
    })
}

/// Texts and hex with nothing to fill in.
pub(super) fn bytes(node: &Node) -> Result<Vec<u8>, Error> {
    let (scope, store) = (Scope::default(), Store::default());
    let piece = |node: &Node| match (node.as_text(), node.only_item()) {
        (Some(text), _) => Ok(text.as_bytes().to_vec()),
        (_, Some(("hex", hex))) => (node.place(scope.hex(hex.text()?, Role::Message))?)
            .fill(
                Bindings {
                    arguments: &[],
                    store: &store,
                },
                Context::Bytes,
            )
            .map_err(|error| node.error(error.to_string())),
        _ => Err(node
            .error("these are not bytes")
            .with_help(r#"write "text", { hex = "c0 00" }, or a list of these"#)),
    };
    Ok(node
        .elements()
        .iter()
        .map(piece)
        .collect::<Result<Vec<Vec<u8>>, Error>>()?
        .concat())
}
