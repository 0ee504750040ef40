//! The opening handshake of a WebSocket, after RFC 6455, 4.1 and 4.2.

use std::time::Instant;

use httparse::{EMPTY_HEADER, Header, Request, Response};
use tungstenite::handshake::derive_accept_key;

use crate::quote::{quote, secret};
use crate::target::MAX_HEADERS;
use crate::transport::Fault;
use crate::transport::framing::Framing;
use crate::transport::wire::{Received, Wire};

const PROTOCOL: &str = "sec-websocket-protocol";
const EXTENSIONS: &str = "sec-websocket-extensions";

/// Sends the request, which has this key, and checks the response.
pub(super) fn as_client(
    wire: &mut Wire,
    request: &[u8],
    key: &str,
    deadline: Instant,
) -> Result<(), Fault> {
    secret::note_sent(request);
    wire.send(request, Some(deadline))?;
    let head = read_head(wire, deadline)?;

    let mut headers = [EMPTY_HEADER; MAX_HEADERS];
    let mut response = Response::new(&mut headers);
    if response.parse(&head).is_err() || response.code != Some(101) {
        return Err(failure(format!("the response is {}", quote(&head))));
    }
    if !is_upgrade(response.headers) {
        return Err(failure(
            "the response lacks `Upgrade: websocket` or `Connection: Upgrade`",
        ));
    }
    let accept = derive_accept_key(key.as_bytes());
    if values(response.headers, "sec-websocket-accept") != [accept.as_bytes()] {
        return Err(failure("the response has the wrong `Sec-WebSocket-Accept`"));
    }

    let mut own_headers = [EMPTY_HEADER; MAX_HEADERS];
    let mut sent = Request::new(&mut own_headers);
    // It was written here, so it can only have too many headers, and then has offered nothing.
    let _ = sent.parse(request);
    check_choices(sent.headers, response.headers)
}

/// Answers a client's request, and agrees to the first subprotocol that it offers.
pub(super) fn as_server(wire: &mut Wire, deadline: Instant) -> Result<(), Fault> {
    let head = read_head(wire, deadline)?;
    let mut headers = [EMPTY_HEADER; MAX_HEADERS];
    let mut request = Request::new(&mut headers);
    let is_valid = request.parse(&head).is_ok()
        && request.method == Some("GET")
        && request.version == Some(1)
        && values(request.headers, "host").len() == 1
        && is_upgrade(request.headers)
        && values(request.headers, "sec-websocket-version") == [b"13"];
    let key = match values(request.headers, "sec-websocket-key")[..] {
        [key] if is_valid && is_key(key) => key,
        _ => return Err(failure(format!("the request is {}", quote(&head)))),
    };

    let mut response = format!(
        "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: {}\r\n",
        derive_accept_key(key),
    );
    if let Some(name) = values(request.headers, PROTOCOL).first() {
        response += &format!(
            "Sec-WebSocket-Protocol: {}\r\n",
            String::from_utf8_lossy(name)
        );
    }
    response += "\r\n";
    wire.send(response.as_bytes(), Some(deadline)).map(drop)
}

/// A server may agree to at most one of the subprotocols that were offered, and to any of the extensions.
fn check_choices(request: &[Header<'_>], response: &[Header<'_>]) -> Result<(), Fault> {
    let unasked = |kind: &str, name: &[u8]| {
        let name = quote(name);
        failure(format!(
            "the response has the {kind} {name}, which the request did not offer"
        ))
    };
    match values(response, PROTOCOL)[..] {
        [] => {}
        [chosen] if values(request, PROTOCOL).contains(&chosen) => {}
        [chosen] => return Err(unasked("subprotocol", chosen)),
        _ => return Err(failure("the response has more than one subprotocol")),
    }

    let offered = extensions(request);
    match extensions(response)
        .iter()
        .find(|name| !offered.contains(name))
    {
        Some(name) => Err(unasked("extension", name)),
        None => Ok(()),
    }
}

fn read_head(wire: &mut Wire, deadline: Instant) -> Result<Vec<u8>, Fault> {
    const END: &[u8] = b"\r\n\r\n";
    wire.set_framing(Framing::Delimiter(END.to_vec()));
    match wire.receive(Some(deadline), |_| true)? {
        Received::Message(head) => Ok([&head, END].concat()),
        Received::Silence => Err(failure("it did not end within --startup")),
        _ => Err(failure("the system closed the connection")),
    }
}

/// The elements of a header that is a list, from all its lines.
fn values<'a>(headers: &[Header<'a>], name: &str) -> Vec<&'a [u8]> {
    headers
        .iter()
        .filter(|header| header.name.eq_ignore_ascii_case(name))
        .flat_map(|header| header.value.split(|&byte| byte == b','))
        .map(<[u8]>::trim_ascii)
        .filter(|value| !value.is_empty())
        .collect()
}

/// Their names, without their parameters.
fn extensions<'a>(headers: &[Header<'a>]) -> Vec<&'a [u8]> {
    values(headers, EXTENSIONS)
        .into_iter()
        .filter_map(|value| value.split(|&byte| byte == b';').next())
        .map(<[u8]>::trim_ascii)
        .collect()
}

fn is_upgrade(headers: &[Header<'_>]) -> bool {
    let has = |name: &str, token: &[u8]| {
        let values = values(headers, name);
        values.iter().any(|own| own.eq_ignore_ascii_case(token))
    };
    has("upgrade", b"websocket") && has("connection", b"upgrade")
}

/// Whether it is 16 bytes in base64.
fn is_key(text: &[u8]) -> bool {
    let is_digit = |byte: &u8| byte.is_ascii_alphanumeric() || b"+/".contains(byte);
    text.strip_suffix(b"==")
        .is_some_and(|digits| digits.len() == 22 && digits.iter().all(is_digit))
}

fn failure(cause: impl Into<String>) -> Fault {
    Fault::Handshake {
        protocol: "WebSocket",
        cause: cause.into(),
    }
}
