//! HTTP requests, written as RFC 9112 has them.

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};

use super::channel::Connection;
use super::message::Message;
use super::route::{Route, Url};
use super::template::{Bindings, Context, Role, Scope, Template, Unfilled};
use super::tree::Node;
use crate::Error;

/// Names, each with the template of its value.
pub(super) type Fields = Vec<(String, Template)>;

#[derive(Clone, Debug)]
pub(crate) struct Request {
    method: String,
    path: Template,
    headers: Fields,
    body: Option<Body>,
}

#[derive(Clone, Debug)]
enum Body {
    Content(Message),
    Form(Fields),
}

impl Request {
    /// `"GET /path"`, or a table with that as its `request`.
    pub(super) fn read(node: &Node, scope: &Scope<'_>) -> Result<Self, Error> {
        let line = node.get("request").unwrap_or(node);
        let parts = line.as_text().and_then(|line| line.split_once(' '));
        let Some((method, path)) =
            parts.filter(|&(method, path)| is_token(method) && path.starts_with('/'))
        else {
            return Err(line.error("this is not a request").with_help(
                r#"write "GET /path", or { request = "POST /path" } with `headers` and one of `json`, `form` and `body`"#,
            ));
        };
        let (method, path) = (method.to_owned(), line.place(read_path(path, scope))?);
        if node.as_text().is_some() {
            return Ok(Self {
                method,
                path,
                headers: Fields::new(),
                body: None,
            });
        }
        node.with_keys(&["request", "headers", "json", "form", "body"])?;
        let bodies = [
            node.read("json", |json| {
                super::json::Json::read(json, scope, Role::Message).map(Message::Json)
            })?
            .map(Body::Content),
            node.read("form", |form| fields(form, scope))?
                .map(Body::Form),
            node.read("body", |body| Message::read_content(body, scope))?
                .map(Body::Content),
        ];
        let mut bodies = bodies.into_iter().flatten();
        let headers = node
            .read("headers", |headers| read_headers(headers, scope))?
            .unwrap_or_default();
        match (bodies.next(), bodies.next()) {
            (body, None) => Ok(Self {
                method,
                path,
                headers,
                body,
            }),
            _ => Err(node.error("a request has one of `json`, `form` and `body`")),
        }
    }

    pub(super) fn fill(
        &self,
        connection: &Connection,
        bindings: Bindings<'_>,
    ) -> Result<Vec<u8>, Unfilled> {
        let Route::Http(url) = &connection.route else {
            return Ok(Vec::new());
        };
        let (body, kind) = match &self.body {
            None => (Vec::new(), None),
            Some(Body::Form(fields)) => (
                form(fields, bindings)?,
                Some("application/x-www-form-urlencoded"),
            ),
            Some(Body::Content(content)) => {
                let kind = matches!(content, Message::Json(_)).then_some("application/json");
                (content.fill(connection, bindings)?.bytes, kind)
            }
        };
        let has_length =
            self.body.is_some() || ["POST", "PUT", "PATCH"].contains(&self.method.as_str());
        let mut headers = vec![
            ("Connection", "close".to_owned()),
            // A request that says nothing of codings accepts them all: RFC 9110, 12.5.3.
            ("Accept-Encoding", "identity".to_owned()),
        ];
        headers.extend(kind.map(|kind| ("Content-Type", kind.to_owned())));
        headers.extend(has_length.then(|| ("Content-Length", body.len().to_string())));
        let path = url
            .path
            .fill_text(bindings, Context::Url)?
            .trim_end_matches('/')
            .to_owned()
            + &self.path.fill_text(bindings, Context::Url)?;
        let line = format!("{} {path}", self.method);
        Ok([
            head(&line, url, &headers, connection, &self.headers, bindings)?,
            body,
        ]
        .concat())
    }
}

impl Connection {
    /// The request that opens a WebSocket, after RFC 6455, 4.1.
    #[cfg(feature = "websocket")]
    pub(crate) fn upgrade(
        &self,
        url: &Url,
        key: &str,
        bindings: Bindings<'_>,
    ) -> Result<Vec<u8>, Unfilled> {
        let path = url.path.fill_text(bindings, Context::Url)?;
        let line = format!("GET {}{path}", if path.starts_with('/') { "" } else { "/" });
        let headers = [
            ("Connection", "Upgrade"),
            ("Upgrade", "websocket"),
            ("Sec-WebSocket-Version", "13"),
            ("Sec-WebSocket-Key", key),
        ];
        head(
            &line,
            url,
            &headers.map(|(name, value)| (name, value.to_owned())),
            self,
            &[],
            bindings,
        )
    }
}

/// A header of the request replaces one of the connection, and that a usual one. One of the connection is left out
/// until its values have been captured.
fn head(
    line: &str,
    url: &Url,
    usual: &[(&str, String)],
    connection: &Connection,
    own: &[(String, Template)],
    bindings: Bindings<'_>,
) -> Result<Vec<u8>, Unfilled> {
    let mut headers: Vec<(&str, Vec<u8>)> =
        vec![("Host", url.authority.fill(bindings, Context::Address)?)];
    headers.extend(
        usual
            .iter()
            .map(|(name, value)| (*name, value.clone().into_bytes())),
    );
    for (index, (name, template)) in connection.headers.iter().chain(own).enumerate() {
        let context = if name.eq_ignore_ascii_case("cookie") {
            Context::Cookie
        } else {
            Context::Header
        };
        let value = match template.fill(bindings, context) {
            Err(Unfilled::Missing(_)) if index < connection.headers.len() => continue,
            value => value?,
        };
        match headers
            .iter_mut()
            .find(|(earlier, _)| earlier.eq_ignore_ascii_case(name))
        {
            Some((_, earlier)) => *earlier = value,
            None => headers.push((name, value)),
        }
    }
    let lines = headers
        .iter()
        .flat_map(|(name, value)| [name.as_bytes(), b": ", value, b"\r\n"].concat());
    Ok(format!("{line} HTTP/1.1\r\n")
        .bytes()
        .chain(lines)
        .chain(*b"\r\n")
        .collect())
}

fn form(fields: &Fields, bindings: Bindings<'_>) -> Result<Vec<u8>, Unfilled> {
    let encoded = |bytes: &[u8]| percent_encode(bytes, NON_ALPHANUMERIC).to_string();
    let mut pairs = Vec::new();
    for (name, value) in fields {
        pairs.push(format!(
            "{}={}",
            encoded(name.as_bytes()),
            encoded(&value.fill(bindings, Context::Bytes)?)
        ));
    }
    Ok(pairs.join("&").into_bytes())
}

pub(super) fn read_path(path: &str, scope: &Scope<'_>) -> Result<Template, Error> {
    match path
        .chars()
        .find(|&c| c.is_whitespace() || c.is_control() || c == '#')
    {
        Some(c) => Err(Error::target(format!("a URL cannot hold {c:?}"))
            .with_help("percent-encode it, as in `%20`")),
        None => scope.text(path, Role::Message),
    }
}

pub(super) fn read_headers(node: &Node, scope: &Scope<'_>) -> Result<Fields, Error> {
    for item in node.items()? {
        if !is_token(&item.key) {
            return Err(item.error(format!(
                "`{}` cannot be the name of a header",
                item.key.escape_debug()
            )));
        } else if item
            .node
            .text()?
            .contains(|c: char| c.is_control() && c != '\t')
        {
            return Err(item
                .node
                .error("a header cannot hold a line break or another control character"));
        }
    }
    fields(node, scope)
}

fn fields(node: &Node, scope: &Scope<'_>) -> Result<Fields, Error> {
    let value = |node: &Node| node.place(scope.text(node.text()?, Role::Message));
    node.items()?
        .iter()
        .map(|item| Ok((item.key.clone(), value(&item.node)?)))
        .collect()
}

fn is_token(text: &str) -> bool {
    !text.is_empty()
        && text
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "!#$%&'*+-.^_`|~".contains(c))
}
