//! The language server, with `lsp-server`'s messages. It answers on one thread, and reads a document anew after each change.

mod completion;
mod context;
mod document;
mod files;
mod hover;
mod positions;
mod rename;
mod symbols;
mod transport;

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::mpsc::Receiver;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types as lsp;
use serde_json::{Value, json};

use crate::source::Span;
use document::Document;
use transport::send;

/// Why a request has no answer.
type Refusal = (ErrorCode, String);

#[derive(Default)]
struct Server {
    documents: BTreeMap<String, Document>,
    phase: Phase,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Uninitialized,
    Serving,
    ShutDown,
}

/// Serves the language server protocol on standard input and output, until the client says `exit`.
/// True if it asked for `shutdown` first.
pub fn serve() -> io::Result<bool> {
    let mut server = Server::default();
    server.run(&transport::listen()?)?;
    if server.phase == Phase::Uninitialized {
        return Err(io::Error::other(
            "standard input gave no `initialize` request of the language server protocol",
        ));
    }
    Ok(server.phase == Phase::ShutDown)
}

fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": lsp::TextDocumentSyncKind::INCREMENTAL },
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": { "prepareProvider": true },
        "completionProvider": { "triggerCharacters": ["?", "!", ">"] },
        "hoverProvider": true,
        "documentSymbolProvider": true,
        "documentFormattingProvider": true,
        "codeActionProvider": true,
    })
}

impl Server {
    fn run(&mut self, messages: &Receiver<Result<Message, Refusal>>) -> io::Result<()> {
        let mut waiting = None;
        while let Some(message) = waiting.take().or_else(|| messages.recv().ok()) {
            match message {
                Err(refusal) => transport::refuse(refusal)?,
                Ok(Message::Notification(notification)) if notification.method == "exit" => break,
                Ok(Message::Notification(notification)) if self.phase != Phase::Uninitialized => {
                    self.notification(notification)?
                }
                Ok(Message::Request(Request { id, method, params })) => {
                    self.publish()?;
                    send(match self.answer(&method, params) {
                        Ok(result) => Response::new_ok(id, result),
                        Err((code, message)) => Response::new_err(id, code as i32, message),
                    })?;
                }
                Ok(Message::Notification(_) | Message::Response(_)) => {}
            }
            // Changes that have queued up are all applied before the text is read again.
            waiting = messages.try_recv().ok();
            if waiting.is_none() {
                self.publish()?;
            }
        }
        Ok(())
    }

    fn answer(&mut self, method: &str, params: Value) -> Result<Value, Refusal> {
        match (self.phase, method) {
            (Phase::Uninitialized, "initialize") => {
                self.phase = Phase::Serving;
                let about = json!({ "name": "iotsc", "version": env!("CARGO_PKG_VERSION") });
                Ok(json!({ "capabilities": capabilities(), "serverInfo": about }))
            }
            (Phase::Uninitialized, _) => Err((
                ErrorCode::ServerNotInitialized,
                "`initialize` comes first".to_owned(),
            )),
            (Phase::Serving, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (Phase::Serving, _) => self.request(method, params),
            (Phase::ShutDown, _) => Err((
                ErrorCode::InvalidRequest,
                "the server has been shut down".to_owned(),
            )),
        }
    }

    fn notification(&mut self, Notification { method, params }: Notification) -> io::Result<()> {
        let document = &params["textDocument"];
        let Some(uri) = document["uri"].as_str() else {
            return Ok(());
        };
        let version = document["version"].as_i64();
        match (method.as_str(), self.documents.get(uri)) {
            ("textDocument/didOpen", _) => self.set(
                uri,
                document["text"].as_str().unwrap_or_default().to_owned(),
                version,
            ),
            ("textDocument/didChange", Some(open)) => {
                let changes =
                    serde_json::from_value(params["contentChanges"].clone()).unwrap_or_default();
                self.set(uri, open.changed(changes), version);
            }
            ("textDocument/didClose", Some(_)) => {
                self.documents.remove(uri);
                send(diagnostics(json!({ "uri": uri, "diagnostics": [] })))?;
            }
            _ => return Ok(()),
        }
        // The documents that use this one are read anew.
        let path = files::path_of(uri).unwrap_or_default();
        let users = self.documents.values().filter(|user| user.wants(&path));
        let fresh: Vec<Document> = users
            .map(|user| user.reloaded(&|path| self.open(path)))
            .collect();
        self.documents
            .extend(fresh.into_iter().map(|user| (user.uri().to_owned(), user)));
        Ok(())
    }

    fn set(&mut self, uri: &str, text: String, version: Option<i64>) {
        let document = Document::new(uri, text, version, &|path| self.open(path));
        self.documents.insert(uri.to_owned(), document);
    }

    fn open(&self, path: &str) -> Option<(String, String)> {
        let open = self
            .documents
            .values()
            .find(|open| open.source.name == path)?;
        Some((open.uri().to_owned(), open.text().to_owned()))
    }

    fn publish(&mut self) -> io::Result<()> {
        let changed = self
            .documents
            .values_mut()
            .filter_map(|document| Some(diagnostics(document.publication()?)));
        changed
            .collect::<Vec<Notification>>()
            .into_iter()
            .try_for_each(send)
    }

    /// Each open document that has the name at a place, with the name's declaration there.
    fn sharing<'s>(&'s self, document: &'s Document, offset: usize) -> Vec<(&'s Document, Span)> {
        let Some(name) = document.name_at(offset) else {
            return Vec::new();
        };
        self.documents
            .values()
            .filter_map(|other| Some((other, other.translate(document, name.declaration)?)))
            .collect()
    }

    fn request(&self, method: &str, params: Value) -> Result<Value, Refusal> {
        let invalid = |what: &str| (ErrorCode::InvalidParams, what.to_owned());
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        let document = || {
            self.documents
                .get(uri)
                .ok_or_else(|| invalid("the document is not open"))
        };
        let offset =
            |position: &Value| match serde_json::from_value::<lsp::Position>(position.clone()) {
                Ok(position) => Ok(document()?.offset(position)),
                Err(_) => Err(invalid("a position is missing")),
            };
        let cursor = || offset(&params["position"]);
        let edits = |edits: &[(Span, String)]| -> Result<Value, Refusal> {
            edits
                .iter()
                .map(|(span, text)| {
                    Ok(json!({ "range": document()?.range(*span), "newText": text }))
                })
                .collect()
        };
        match method.strip_prefix("textDocument/").unwrap_or_default() {
            "definition" => {
                let (document, cursor) = (document()?, cursor()?);
                let declaration = document.name_at(cursor).map(|name| name.declaration);
                Ok(json!(
                    declaration
                        .or_else(|| document.source.start_of_used(cursor))
                        .map(|span| document.location(span))
                ))
            }
            "references" => {
                let with_declaration = params["context"]["includeDeclaration"]
                    .as_bool()
                    .unwrap_or(true);
                let mut seen: BTreeSet<(&str, lsp::Position)> = BTreeSet::new();
                let mut locations: Vec<Value> = Vec::new();
                for (document, declaration) in self.sharing(document()?, cursor()?) {
                    for name in document
                        .uses(declaration)
                        .filter(|name| with_declaration || name.span != declaration)
                    {
                        let (uri, range) = document.locate(name.span);
                        locations.extend(
                            seen.insert((uri, range.start))
                                .then(|| document.location(name.span)),
                        );
                    }
                }
                Ok(locations.into())
            }
            "prepareRename" => Ok(json!(
                document()?
                    .name_at(cursor()?)
                    .map(|name| document().map(|d| d.range(name.span)).ok())
            )),
            "rename" => {
                let name = params["newName"]
                    .as_str()
                    .ok_or_else(|| invalid("the new name is missing"))?;
                let changes = rename::rename(&self.sharing(document()?, cursor()?), name);
                Ok(json!({ "changes": changes.map_err(|why| (ErrorCode::RequestFailed, why))? }))
            }
            "completion" => Ok(json!(completion::complete(document()?, cursor()?))),
            "hover" => Ok(json!(hover::hover(document()?, cursor()?))),
            "documentSymbol" => Ok(symbols::symbols(document()?).into()),
            "formatting" => document()?
                .formatting()
                .map_or(Ok(Value::Null), |changes| edits(&changes)),
            "codeAction" => {
                let asked = Span::new(
                    offset(&params["range"]["start"])?,
                    offset(&params["range"]["end"])?,
                );
                let action = |(title, fix): (String, (Span, String))| {
                    Ok(
                        json!({ "title": title, "kind": "quickfix", "edit": { "changes": { uri: edits(&[fix])? } } }),
                    )
                };
                document()?.fixes(asked).map(action).collect()
            }
            _ => Err((
                ErrorCode::MethodNotFound,
                format!("`{method}` is not supported"),
            )),
        }
    }
}

fn diagnostics(params: Value) -> Notification {
    Notification::new("textDocument/publishDiagnostics".to_owned(), params)
}
