//! Making the link of a channel, on each transport.

use std::io;
use std::time::Duration;
#[cfg(feature = "websocket")]
use std::time::Instant;

use iots_core::wording::plain;

use super::Endpoint;
use crate::platform::process::until;
use crate::platform::socket::{connect_unix, takes_datagrams};
use crate::platform::stream::{Duplex, Stream, Transfer};
use crate::target::{ChannelId, Follow, Interest, Route, Store};
use crate::transport::Fault;
use crate::transport::address::Address;
use crate::transport::framing::Framing;
use crate::transport::link::Link;
use crate::transport::link::datagrams::Datagrams;
use crate::transport::link::http::Http;
#[cfg(feature = "websocket")]
use crate::transport::link::websocket::{WebSocket, generate_key};
use crate::transport::server::Stage;
use crate::transport::site::address;
use crate::transport::wire::Wire;

/// Makes a connection into the stream that is talked on.
type Wrap = Box<dyn Fn(Duplex) -> Result<Box<dyn Stream>, Fault>>;

impl Endpoint<'_> {
    /// Gives a channel a new connection, within `limit`. One that listens waits for the system to make it.
    pub(in crate::transport) fn open(
        &mut self,
        id: ChannelId,
        store: &Store,
        limit: Duration,
    ) -> Result<(), Fault> {
        self.links[id.0] = None;
        let channel = self.setup.channel(id);
        let (connection, text) = (&channel.connection, address(channel, store)?);
        let unable = |error: io::Error| Fault::Connect {
            address: text.clone(),
            limit,
            cause: plain(&error),
        };
        if let Some(socket) = self.site.sockets.get(&id) {
            self.links[id.0] = Some(Box::new(
                socket
                    .try_clone()
                    .and_then(Datagrams::listening)
                    .map_err(unable)?,
            ));
            return Ok(());
        } else if connection.listens {
            let has_come = until(limit, || {
                match self.check_server().and_then(|()| self.accept(id)) {
                    Ok(false) => None,
                    outcome => Some(outcome),
                }
            });
            return has_come
                .unwrap_or(Err(Fault::NoClient {
                    address: text,
                    limit,
                }))
                .map(drop);
        }
        let wire = |stream: Duplex| -> Box<dyn Link> {
            Box::new(Wire::new(stream, connection.framing.clone()))
        };
        let link = match &connection.route {
            Route::Command(_) => return Ok(()),
            Route::Unix(_) => {
                wire(self.retry(&text, limit, |own| connect_unix(&own.site.locate(&text)))?)
            }
            Route::Serial(_, line) => {
                let port = self.retry(&text, limit, |own| line.open(&own.site.locate(&text)))?;
                wire(self.without_leftovers(port))
            }
            Route::Pty => {
                // A program may open and close its port more than once while it starts.
                let open =
                    |own: &Self| own.site.pty.as_ref().ok_or(io::ErrorKind::NotFound)?.open();
                self.retry("the pty", limit, open)?;
                self.inspect(Duration::ZERO)?;
                let port = self.retry("the pty", limit, open)?;
                wire(self.without_leftovers(port))
            }
            Route::Udp(_) => {
                let peer = Address::resolve(text.clone())?
                    .candidates
                    .into_iter()
                    .min_by_key(|own| own.is_ipv6());
                let peer = peer.ok_or_else(|| unable(io::ErrorKind::NotFound.into()))?;
                if self.server.is_some()
                    && !self.was_reached[id.0]
                    && self.setup.ready.is_none()
                    && peer.ip().is_loopback()
                {
                    let unbound = || io::Error::other("nothing takes datagrams there");
                    self.retry(&text, limit, |_| {
                        (takes_datagrams(peer.port()) != Some(false))
                            .then_some(())
                            .ok_or_else(unbound)
                    })?;
                }
                let may_move = connection.follow == Follow::Answer;
                Box::new(Datagrams::to(peer, may_move).map_err(unable)?)
            }
            Route::Tcp(_) => Box::new(Wire::of_boxed(
                self.dial(id, &text, limit)?,
                connection.framing.clone(),
            )),
            Route::Http(_) => {
                if !self.was_reached[id.0] {
                    self.dial(id, &text, limit)?;
                }
                Box::new(self.http(id, &text)?)
            }
            #[cfg(feature = "websocket")]
            Route::WebSocket(url) => {
                let (wire, key) = (
                    Wire::of_boxed(self.dial(id, &text, limit)?, Framing::Lines),
                    generate_key(),
                );
                let request = connection.upgrade(url, &key, channel.bindings(store))?;
                Box::new(WebSocket::connect(
                    wire,
                    &request,
                    &key,
                    Instant::now() + self.startup,
                )?)
            }
            #[cfg(not(feature = "websocket"))]
            Route::WebSocket(_) => return Err(Fault::NotConnected),
        };
        (self.links[id.0], self.was_reached[id.0]) = (Some(link), true);
        self.advance(Stage::Reached);
        Ok(())
    }

    /// The same in the middle of a test. It says whether a system that has been reached before took the connection.
    pub(in crate::transport) fn reopen(
        &mut self,
        id: ChannelId,
        store: &Store,
    ) -> Result<bool, Fault> {
        let was_reached = self.was_reached[id.0];
        match self.open(
            id,
            store,
            if was_reached {
                Duration::ZERO
            } else {
                self.startup
            },
        ) {
            Err(Fault::Connect { .. }) if was_reached => {
                self.inspect(Duration::ZERO).map(|_| false)
            }
            outcome => outcome.map(|()| true),
        }
    }

    /// Takes a connection that the system has made to a channel that listens, and says whether there was one.
    pub(in crate::transport) fn accept(&mut self, id: ChannelId) -> Result<bool, Fault> {
        let Some(Ok(stream)) = self
            .site
            .acceptors
            .get(&id)
            .map(|acceptor| acceptor.accept())
        else {
            return Ok(false);
        };
        let connection = &self.setup.channel(id).connection;
        let wire = Wire::new(stream, connection.framing.clone());
        self.advance(Stage::Reached);
        self.links[id.0] = Some(match connection.route {
            #[cfg(feature = "websocket")]
            Route::WebSocket(_) => {
                Box::new(WebSocket::accept(wire, Instant::now() + self.startup)?)
            }
            _ => Box::new(wire),
        });
        Ok(true)
    }

    fn http(&mut self, id: ChannelId, text: &str) -> Result<Http, Fault> {
        let address = Address::resolve(text.to_owned())?;
        let wrap = self.wrap(id, text)?;
        let limit = self.startup;
        let dial = move || {
            let socket = address.dial(limit).and_then(Duplex::of_socket);
            socket
                .map_err(|error| plain(&error))
                .and_then(|socket| wrap(socket).map_err(|fault| fault.to_string()))
                .map(|stream| Wire::of_boxed(stream, Framing::Lines))
                .map_err(|cause| format!("no connection ({cause})"))
        };
        Ok(Http::new(
            Box::new(dial),
            Interest::of(self.setup, id),
            limit,
        ))
    }

    fn dial(
        &mut self,
        id: ChannelId,
        text: &str,
        limit: Duration,
    ) -> Result<Box<dyn Stream>, Fault> {
        let socket = self.connect(text, limit)?;
        self.wrap(id, text)?(socket)
    }

    pub(super) fn connect(&mut self, text: &str, limit: Duration) -> Result<Duplex, Fault> {
        let address = Address::resolve(text.to_owned())?;
        self.retry(text, limit, |own| {
            address.dial(own.startup).and_then(Duplex::of_socket)
        })
    }

    #[cfg_attr(
        not(feature = "tls"),
        expect(unused_variables, reason = "a file with `tls` is refused")
    )]
    fn wrap(&mut self, id: ChannelId, address: &str) -> Result<Wrap, Fault> {
        #[cfg(feature = "tls")]
        if let Some(tls) = &self.setup.channel(id).connection.tls {
            let client = match self.tls_clients.get(&id) {
                Some(client) => client.clone(),
                None => {
                    crate::transport::link::tls::Client::new(tls, |path| self.site.locate(path))?
                }
            };
            self.tls_clients.insert(id, client.clone());
            let (address, limit) = (address.to_owned(), self.startup);
            return Ok(Box::new(move |socket| {
                Ok(Box::new(client.connect(socket, &address, limit)?))
            }));
        }
        Ok(Box::new(|socket| Ok(Box::new(socket))))
    }

    /// Tries for up to `limit`, since the server may still be starting.
    fn retry<T>(
        &mut self,
        address: &str,
        limit: Duration,
        attempt: impl Fn(&Self) -> io::Result<T>,
    ) -> Result<T, Fault> {
        let mut cause = String::new();
        let outcome = until(limit, || {
            match self.check_server().map(|()| attempt(self)) {
                Ok(Ok(made)) => Some(Ok(made)),
                Ok(Err(error)) => {
                    cause = plain(&error);
                    self.check_daemon().err().map(Err)
                }
                Err(fault) => Some(Err(fault)),
            }
        });
        outcome.unwrap_or(Err(Fault::Connect {
            address: address.to_owned(),
            limit,
            cause,
        }))
    }

    /// A line outlasts a test, so it may hold what the device said after the last one. A new device's greeting is kept.
    fn without_leftovers(&self, mut port: Duplex) -> Duplex {
        const MOST_READS: usize = 64;
        if self.is_reused() || (self.server.is_none() && self.process.is_none()) {
            let is_more = |_: &usize| {
                matches!(
                    port.read(&mut [0; 4096], Duration::ZERO),
                    Ok(Transfer::Bytes(1..))
                )
            };
            (0..MOST_READS).take_while(is_more).for_each(drop);
        }
        port
    }
}
