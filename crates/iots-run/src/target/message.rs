//! What an input does: the messages that it sends, and its other steps.

use std::ffi::OsString;
use std::path::Path;

use super::channel::Connection;
use super::json::Json;
use super::request::Request;
use super::route::Route;
use super::template::{Bindings, Context, Role, Scope, Template, Unfilled};
use super::tree::{Node, Value};
use crate::Error;
use crate::platform::shell::SHELLS;

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Send(Message),
    /// Makes a new connection for the channel.
    Open,
    Close,
    /// Runs a program to its end.
    Run(Vec<Template>),
}

#[derive(Clone, Debug)]
pub(crate) enum Message {
    Text(Template),
    Bytes(Template),
    Json(Json),
    Request(Box<Request>),
}

/// A message with its values filled in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Outgoing {
    pub(crate) bytes: Vec<u8>,
    pub(crate) is_text: bool,
}

impl Step {
    /// One step, or a list of them.
    pub(super) fn read(node: &Node, scope: &Scope<'_>, route: &Route) -> Result<Vec<Self>, Error> {
        let one = |node: &Node| match node.only_item() {
            Some((key @ ("open" | "close"), inner)) if inner.as_flag() == Some(true) => match route
            {
                Route::Command(_) | Route::Http(_) => Err(node.error(format!(
                    "`{key}` needs a connection, which `command` and `http` do not keep"
                ))),
                _ => Ok(if key == "open" {
                    Self::Open
                } else {
                    Self::Close
                }),
            },
            Some(("run", words)) => words.place(program(words, scope)).map(Self::Run),
            _ => node
                .place(Message::read_one(node, scope, route))
                .map(Self::Send),
        };
        node.elements().iter().map(one).collect()
    }
}

impl Message {
    /// One message, or a list of them.
    pub(super) fn read(node: &Node, scope: &Scope<'_>, route: &Route) -> Result<Vec<Self>, Error> {
        node.elements()
            .iter()
            .map(|node| node.place(Self::read_one(node, scope, route)))
            .collect()
    }

    fn read_one(node: &Node, scope: &Scope<'_>, route: &Route) -> Result<Self, Error> {
        match route {
            Route::Http(_) => Ok(Self::Request(Box::new(Request::read(node, scope)?))),
            _ if node.get("request").is_some() => {
                Err(Error::target("a `request` needs `http` as its transport"))
            }
            _ => Self::read_content(node, scope),
        }
    }

    pub(super) fn read_content(node: &Node, scope: &Scope<'_>) -> Result<Self, Error> {
        match (&node.value, node.only_item()) {
            (Value::Text(text), _) => scope.text(text, Role::Message).map(Self::Text),
            (_, Some(("hex", Node { value: Value::Text(hex), .. }))) => scope.hex(hex, Role::Message).map(Self::Bytes),
            (_, Some(("json", json))) => Json::read(json, scope, Role::Message).map(Self::Json),
            _ => Err(Error::target("this is not a message").with_help(
                "write \"text\", { hex = \"c0 00\" }, { json = { … } }, or a list of these; an input may also have \
                 { open = true }, { close = true } and { run = […] }",
            )),
        }
    }

    pub(crate) fn fill(
        &self,
        connection: &Connection,
        bindings: Bindings<'_>,
    ) -> Result<Outgoing, Unfilled> {
        let terminator = &connection.terminator[..];
        let text = |bytes: Vec<u8>| Outgoing {
            bytes: [&bytes, terminator].concat(),
            is_text: true,
        };
        Ok(match self {
            Self::Text(template) => text(template.fill(bindings, Context::Text(terminator))?),
            Self::Json(json) => text(json.fill(bindings)?.to_string().into_bytes()),
            Self::Bytes(template) => Outgoing {
                bytes: template.fill(bindings, Context::Bytes)?,
                is_text: false,
            },
            Self::Request(request) => Outgoing {
                bytes: request.fill(connection, bindings)?,
                is_text: false,
            },
        })
    }
}

/// A program and its arguments.
pub(super) fn command(node: &Node) -> Result<Vec<OsString>, Error> {
    Ok(words(node)?.into_iter().map(OsString::from).collect())
}

fn words(node: &Node) -> Result<Vec<&str>, Error> {
    let words: Option<Vec<&str>> = node.elements().iter().map(Node::as_text).collect();
    words
        .filter(|words| !words.is_empty() && node.as_text().is_none())
        .ok_or_else(|| {
            node.error("a command is a list of strings: the program, then its arguments")
                .with_help(r#"no shell is involved; write it like ["server", "--port", "{port}"]"#)
        })
}

/// A command whose arguments may hold values. Its program and a shell's script may not, since those are not data.
fn program(node: &Node, scope: &Scope<'_>) -> Result<Vec<Template>, Error> {
    let words = words(node)?;
    let templates: Vec<Template> = words
        .iter()
        .map(|word| scope.text(word, Role::Address))
        .collect::<Result<_, _>>()?;
    let is_shell = |word: &&str| {
        let name = Path::new(word).file_name().unwrap_or_default();
        SHELLS.iter().any(|&shell| name == shell)
    };
    let is_script = |at: usize| {
        let has_script = |option: &str| {
            option.starts_with('-') && !option.starts_with("--") && option.contains('c')
        };
        has_script(words[at - 1]) && words[..at].iter().any(is_shell)
    };
    if (0..words.len()).any(|at| templates[at].has_value() && (at == 0 || is_script(at))) {
        return Err(
            Error::target("a value here would be run as code").with_help(
                r#"pass it as an argument, as in ["sh", "-c", "echo \"$1\"", "sh", "{value}"]"#,
            ),
        );
    }
    Ok(templates)
}
