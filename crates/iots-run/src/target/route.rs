//! How a channel reaches the system.

use std::ffi::OsString;

use super::message::command;
use super::request::read_path;
use super::template::{Role, Scope, Template};
use super::tree::Node;
use crate::Error;
use crate::platform::serial::{Flow, Line, Parity};
use crate::quote::has_false_port;

/// The keys that name a transport.
pub(super) const TRANSPORTS: [&str; 8] = [
    "command",
    "tcp",
    "unix",
    "udp",
    "serial",
    "pty",
    "http",
    "websocket",
];

#[derive(Clone, Debug)]
pub(crate) enum Route {
    Command(Vec<OsString>),
    Tcp(Template),
    Unix(Template),
    Udp(Template),
    Serial(Template, Line),
    Pty,
    Http(Url),
    WebSocket(Url),
}

#[derive(Clone, Debug)]
pub(crate) struct Url {
    /// The host and any port, as they were written.
    pub(super) authority: Template,
    /// The same, with the scheme's port if none was written.
    address: Template,
    pub(super) path: Template,
    pub(super) is_secure: bool,
}

/// Whom to trust, and who we are. Paths may hold places.
#[derive(Clone, Debug, Default)]
#[cfg_attr(
    not(feature = "tls"),
    expect(dead_code, reason = "such a file is refused")
)]
pub(crate) struct Tls {
    pub(crate) authorities: Option<String>,
    pub(crate) name: Option<String>,
    /// The files of a certificate and its key.
    pub(crate) identity: Option<(String, String)>,
    /// What is offered by ALPN.
    pub(crate) protocols: Vec<String>,
    pub(crate) skips_checks: bool,
}

impl Route {
    /// The transport that a table names, if any.
    pub(super) fn read(table: &Node, scope: &Scope<'_>) -> Result<Option<Self>, Error> {
        let mut named = TRANSPORTS
            .iter()
            .filter_map(|&key| Some((key, table.get(key)?)));
        let Some((key, node)) = named.next() else {
            return Ok(None);
        };
        if let Some((other, node)) = named.next() {
            let help = match key {
                "command" => "the command that starts a server is `start`",
                _ => "give each connection a table of its own, such as [channels.second]",
            };
            return Err(node
                .error(format!("a target has `{key}` or `{other}`, not both"))
                .with_help(help));
        }
        let address = |node: &Node| scope.text(node.text()?, Role::Address);
        let route = match key {
            "command" => command(node).map(Self::Command),
            "tcp" => address(node).map(Self::Tcp),
            "unix" => address(node).map(Self::Unix),
            "udp" => address(node).map(Self::Udp),
            "serial" if node.as_text().is_some() => {
                address(node).map(|path| Self::Serial(path, Line::default()))
            }
            "serial" => line(node).and_then(|line| {
                let path = node
                    .read("path", address)?
                    .ok_or_else(|| Error::target("a serial line needs a `path`"))?;
                Ok(Self::Serial(path, line))
            }),
            "pty" if node.as_flag() == Some(true) => Ok(Self::Pty),
            "pty" => Err(Error::target("expected `true`")
                .with_help("a terminal that exists already is `serial`")),
            "http" => Url::read(node.text()?, "http", scope).map(Self::Http),
            _ if cfg!(feature = "websocket") => {
                Url::read(node.text()?, "ws", scope).map(Self::WebSocket)
            }
            _ => Err(Error::target(
                "this iotsc was built without the feature `websocket`",
            )),
        };
        node.place(route).map(Some)
    }

    /// Where the system is, unless it is at the end of a pipe or a pty.
    pub(crate) fn address(&self) -> Option<&Template> {
        match self {
            Self::Command(_) | Self::Pty => None,
            Self::Tcp(address)
            | Self::Unix(address)
            | Self::Udp(address)
            | Self::Serial(address, _) => Some(address),
            Self::Http(url) | Self::WebSocket(url) => Some(&url.address),
        }
    }

    pub(crate) fn is_over_tcp(&self) -> bool {
        matches!(self, Self::Tcp(_) | Self::Http(_) | Self::WebSocket(_))
    }

    /// Whether it carries bytes that a framing cuts into messages.
    pub(crate) fn is_stream(&self) -> bool {
        !matches!(self, Self::Udp(_) | Self::Http(_) | Self::WebSocket(_))
    }
}

impl Url {
    fn read(text: &str, scheme: &str, scope: &Scope<'_>) -> Result<Self, Error> {
        let parts = text
            .split_once("://")
            .filter(|(own, _)| own.strip_suffix('s') == Some(scheme) || *own == scheme);
        let Some((own, rest)) = parts else {
            return Err(Error::target(format!(
                "this URL must begin with `{scheme}://` or `{scheme}s://`"
            )));
        };
        let (authority, path) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        // A `/` in a password ends the authority early, and an error about its port would show the rest.
        let has_cut_password = path.contains('@') && has_false_port(authority.as_bytes());
        if authority.is_empty()
            || has_cut_password
            || authority.contains(|c: char| c == '@' || c.is_whitespace() || c.is_control())
        {
            return Err(Error::target("this URL needs a host, with at most a port")
                .with_help("a user and password go in `headers`, as `Authorization`"));
        } else if scheme == "http" && path.contains('?') {
            return Err(Error::target(
                "each request's path follows this URL, so it cannot have a query",
            ));
        }
        let is_secure = own != scheme;
        let has_port = authority
            .rsplit(']')
            .next()
            .is_some_and(|end| end.contains(':'));
        let port = [":80", ":443"][usize::from(is_secure)];
        Ok(Self {
            authority: scope.text(authority, Role::Address)?,
            address: scope.text(
                &[authority, if has_port { "" } else { port }].concat(),
                Role::Address,
            )?,
            path: read_path(path, scope)?,
            is_secure,
        })
    }
}

impl Tls {
    /// From the key `tls`, if there is one, and the scheme of a URL.
    pub(super) fn read(node: Option<&Node>, route: &Route) -> Result<Option<Self>, Error> {
        let scheme = if let Route::Http(url) | Route::WebSocket(url) = route {
            Some(url.is_secure)
        } else {
            None
        };
        let tls = match node {
            None => (scheme == Some(true)).then(Self::default),
            Some(node)
                if scheme.is_some_and(|is_secure| is_secure == (node.as_flag() == Some(false))) =>
            {
                return Err(node
                    .error("`tls` does not agree with the URL")
                    .with_help("TLS goes with `https` and `wss`"));
            }
            Some(node) if node.as_flag() == Some(false) => None,
            Some(node) if !route.is_over_tcp() => {
                return Err(node.error("`tls` is for `tcp`, `http` and `websocket`"));
            }
            Some(node) if node.as_flag().is_some() => Some(Self::default()),
            Some(node) => {
                node.with_keys(&["ca", "name", "certificate", "key", "alpn", "verify"])?;
                let text = |key: &str| node.read(key, |node| node.text().map(str::to_owned));
                let (certificate, key) = (text("certificate")?, text("key")?);
                if certificate.is_some() != key.is_some() {
                    return Err(node.error("`certificate` and `key` go together"));
                }
                Some(Self {
                    authorities: text("ca")?,
                    name: text("name")?,
                    identity: certificate.zip(key),
                    protocols: node.read("alpn", protocols)?.unwrap_or_default(),
                    skips_checks: node.read("verify", Node::flag)? == Some(false),
                })
            }
        };
        if tls.is_some() && !cfg!(feature = "tls") {
            return Err(Error::target(
                "this iotsc was built without the feature `tls`",
            ));
        }
        Ok(tls)
    }
}

/// One name, or a list of them.
fn protocols(node: &Node) -> Result<Vec<String>, Error> {
    let protocol = |node: &Node| match node.text()? {
        name if (1..=255).contains(&name.len()) => Ok(name.to_owned()),
        _ => Err(node.error("the name of a protocol has from 1 to 255 bytes")),
    };
    node.elements().iter().map(protocol).collect()
}

fn line(node: &Node) -> Result<Line, Error> {
    const PARITIES: [(&str, Parity); 3] = [
        ("none", Parity::None),
        ("even", Parity::Even),
        ("odd", Parity::Odd),
    ];
    const FLOWS: [(&str, Flow); 3] = [
        ("none", Flow::None),
        ("hardware", Flow::Hardware),
        ("software", Flow::Software),
    ];
    node.with_keys(&["path", "baud", "data_bits", "parity", "stop_bits", "flow"])?;
    let usual = Line::default();
    Ok(Line {
        baud: node
            .read("baud", |node| node.integer(1..=100_000_000))?
            .map_or(usual.baud, |baud| baud as u32),
        data_bits: node
            .read("data_bits", |node| node.integer(5..=8))?
            .map_or(usual.data_bits, |bits| bits as u8),
        parity: node
            .read("parity", |node| node.choice(&PARITIES))?
            .unwrap_or(usual.parity),
        has_two_stop_bits: node.read("stop_bits", |node| node.integer(1..=2))? == Some(2),
        flow: node
            .read("flow", |node| node.choice(&FLOWS))?
            .unwrap_or(usual.flow),
    })
}
