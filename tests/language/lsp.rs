//! `iotsc lsp`, driven over its standard streams as an editor would.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::support::scratch::contains;
use crate::support::{expect, have, iotsc, root};

const URI: &str = "file:///specs/my%20door.iots";

/// The emoji takes two UTF-16 units, so a server that counts bytes or characters is off by some.
const DOOR: &str = "spec Door {\r
  inputs \"🔑\", push(hard: bool)\r
  outputs click\r
  var open: bool = false\r
  initial Locked\r
  state Locked { ?\"🔑\" !click -> Open ?push(h) if h && !open -> Locked ?_ -> same }\r
  /// Relocks by itself.\r
  state Open { ?_ -> Open !click -> Locked }\r
}\r
";

struct Client {
    child: Child,
    from_server: BufReader<ChildStdout>,
    text: String,
    version: i64,
    next_id: i64,
}

impl Client {
    /// A client with the text open, and the first diagnostics.
    fn open(text: &str) -> (Self, Vec<Value>) {
        let mut child = iotsc()
            .args(["lsp", "--stdio"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let from_server = BufReader::new(child.stdout.take().unwrap());
        let mut client = Self {
            child,
            from_server,
            text: text.to_owned(),
            version: 1,
            next_id: 0,
        };
        let answer = client.call(
            "initialize",
            json!({ "processId": null, "rootUri": null, "capabilities": {} }),
        );
        assert_eq!(answer["result"]["capabilities"]["hoverProvider"], true);
        client.notify("initialized", json!({}));
        client.notify(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": URI, "languageId": "iots", "version": 1, "text": text } }),
        );
        let diagnostics = client.diagnostics();
        (client, diagnostics)
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        self.send_bytes(message.to_string().as_bytes());
    }

    fn send_bytes(&mut self, body: &[u8]) {
        let header = format!("Content-Length: {}\r\n\r\n", body.len());
        self.child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(&[header.as_bytes(), body].concat())
            .unwrap();
    }

    fn receive(&mut self) -> Value {
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            assert_ne!(
                self.from_server.read_line(&mut header).unwrap(),
                0,
                "the server has gone"
            );
        }
        let mut body = vec![
            0;
            header
                .trim()
                .strip_prefix("Content-Length: ")
                .unwrap()
                .parse()
                .unwrap()
        ];
        self.from_server.read_exact(&mut body).unwrap();
        serde_json::from_slice(&body).unwrap()
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "method": method, "params": params }));
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.next_id += 1;
        self.send(json!({ "id": self.next_id, "method": method, "params": params }));
        let answer = self.receive();
        assert_eq!(answer["id"], self.next_id, "{answer}");
        answer
    }

    fn diagnostics(&mut self) -> Vec<Value> {
        let message = self.receive();
        assert_eq!(
            (&message["params"]["uri"], &message["params"]["version"]),
            (&json!(URI), &json!(self.version))
        );
        message["params"]["diagnostics"].as_array().unwrap().clone()
    }

    /// The position just after the first `before`.
    fn after(&self, before: &str) -> Value {
        let head = &self.text[..self.text.find(before).unwrap() + before.len()];
        json!({ "line": head.matches('\n').count(), "character": head.rsplit('\n').next().unwrap().encode_utf16().count() })
    }

    fn range(&self, before: &str, name: &str) -> Value {
        json!({ "start": self.after(before), "end": self.after(&format!("{before}{name}")) })
    }

    fn ask(&mut self, method: &str, before: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({ "uri": URI });
        params["position"] = self.after(before);
        self.call(&format!("textDocument/{method}"), params)
    }

    /// Applies edits as an editor does, tells the server, and gives the new diagnostics.
    fn apply(&mut self, edits: &Value) -> Vec<Value> {
        let mut changes = Vec::new();
        for edit in edits.as_array().unwrap().iter().rev() {
            let mut units: Vec<u16> = self.text.encode_utf16().collect();
            let offset = |position: &Value| {
                let lines = units
                    .split_inclusive(|&unit| unit == 10)
                    .take(position["line"].as_u64().unwrap() as usize);
                lines.map(<[u16]>::len).sum::<usize>()
                    + position["character"].as_u64().unwrap() as usize
            };
            let range = offset(&edit["range"]["start"])..offset(&edit["range"]["end"]);
            units.splice(range, edit["newText"].as_str().unwrap().encode_utf16());
            self.text = String::from_utf16(&units).unwrap();
            changes.push(json!({ "range": edit["range"], "text": edit["newText"] }));
        }
        self.version += 1;
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": { "uri": URI, "version": self.version }, "contentChanges": changes }),
        );
        self.diagnostics()
    }

    fn exit(&mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.child.wait().unwrap().code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn diagnostics_follow_the_typing_and_offer_a_fix() {
    let (mut client, diagnostics) = Client::open(DOOR);
    assert_eq!(diagnostics, [] as [Value; 0]);
    let slip = client.range("🔑\" !click -> ", "Open");
    let diagnostics = client.apply(&json!([{ "range": slip, "newText": "Opne" }]));
    assert_eq!(
        [
            &diagnostics[0]["code"],
            &diagnostics[0]["severity"],
            &diagnostics[0]["range"]
        ],
        [&json!("E101"), &json!(1), &slip]
    );
    let actions = client.ask(
        "codeAction",
        "",
        json!({ "range": slip, "context": { "diagnostics": [] } }),
    );
    assert!(
        client
            .apply(&actions["result"][0]["edit"]["changes"][URI])
            .is_empty()
    );
    assert_eq!(client.text, DOOR);

    client.version += 1;
    let whole = json!([{ "text": DOOR.replace("?_ -> Open", "?push -> Open") }]);
    client.notify(
        "textDocument/didChange",
        json!({ "textDocument": { "uri": URI, "version": client.version }, "contentChanges": whole }),
    );
    assert_eq!(client.diagnostics()[0]["code"], "N001");
    client.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": URI } }),
    );
    assert_eq!(client.receive()["params"]["diagnostics"], json!([]));
}

#[test]
fn definition_and_references() {
    let (mut client, _) = Client::open(DOOR);
    for (cursor, before, name) in [
        ("!click -> Op", "itself.\r\n  state ", "Open"),
        ("?\"🔑", "inputs ", "\"🔑\""),
        ("if h", "?push(", "h"),
        ("&& !op", "var ", "open"),
    ] {
        let expected = json!({ "uri": URI, "range": client.range(before, name) });
        assert_eq!(
            client.ask("definition", cursor, json!({}))["result"],
            expected,
            "{name}"
        );
    }
    for (with_declaration, count) in [(true, 4), (false, 3)] {
        let found = client.ask(
            "references",
            "initial Lo",
            json!({ "context": { "includeDeclaration": with_declaration } }),
        );
        assert_eq!(found["result"].as_array().unwrap().len(), count);
    }
    assert_eq!(
        client.ask("definition", "spe", json!({}))["result"],
        Value::Null
    );
}

#[test]
fn rename_quotes_where_needed_and_refuses_a_change_of_meaning() {
    let (mut client, _) = Client::open(DOOR);
    assert_eq!(
        client.ask("prepareRename", "initial Lo", json!({}))["result"],
        client.range("initial ", "Locked")
    );
    for (cursor, name) in [
        ("initial Lo", "Open"),
        ("initial Lo", "same"),
        ("var op", "h"),
        ("if h", "open"),
        ("var op", "7"),
        ("var op", ""),
    ] {
        assert!(
            client.ask("rename", cursor, json!({ "newName": name }))["error"]["message"]
                .is_string(),
            "{name}"
        );
    }
    let renamed = client.ask("rename", "initial Lo", json!({ "newName": "Shut tight" }));
    assert!(client.apply(&renamed["result"]["changes"][URI]).is_empty());
    assert_eq!(client.text, DOOR.replace("Locked", "\"Shut tight\""));
}

#[test]
fn completion_fits_the_place_even_in_a_broken_line() {
    for (typed, expected) in [
        ("?", "\"🔑\" push _"),
        ("?push !cl", "click"),
        ("?push -> ", "Locked Open same"),
        (
            "?push if !",
            "open h true false len tail any all sum min max at",
        ),
        ("// ?", ""),
        ("} in Open, ", "Locked Open"),
    ] {
        let (mut client, _) = Client::open(&DOOR.replace(
            "state Open {",
            &format!("state Open {{ /*here*/ {typed}\r\n"),
        ));
        let items = client.ask("completion", &format!("/*here*/ {typed}"), json!({}));
        let labels: Vec<&str> = items["result"]
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["label"].as_str().unwrap())
            .collect();
        assert_eq!(labels.join(" "), expected, "{typed}");
    }
}

#[test]
fn hover_gives_a_states_kind_and_the_way_to_it() {
    let (mut client, _) = Client::open(DOOR);
    let mut hover = |before: &str| {
        client.ask("hover", before, json!({}))["result"]["contents"]["value"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    let open = hover("!click -> Op");
    assert!(
        ["Relocks by itself.", "Quasi-stable", "?🔑 !click"]
            .iter()
            .all(|part| open.contains(part)),
        "{open}"
    );
    assert!(
        hover("initial Lo").contains("**Stable**") && hover("initial Lo").contains("starts here")
    );
    assert!(hover("Open ?pu").contains("inputs push(hard: bool)"));
    assert!(hover("&& !op").contains("var open: bool = false"));
}

/// The model of a timed spec has its own states: one for each age of the clocks.
#[test]
fn hover_finds_a_state_of_a_timed_spec() {
    let (mut client, _) = Client::open(
        "spec S { inputs a outputs x, y initial A state Far { ?a -> A }
           state A { ?a -> same  after 1s !x -> same  after 3500ms !y -> Far } }",
    );
    let mut hover = |before: &str| {
        client.ask("hover", before, json!({}))["result"]["contents"]["value"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    contains(&hover("initial "), "The system starts here.");
    contains(&hover("state F"), r#"?"wait 1s" !x ?"wait 500ms" !y"#);
}

#[test]
fn names_and_errors_are_followed_into_a_library() {
    let folder = tempfile::tempdir().unwrap();
    let library = "library L {\n  const TOP = 2\n}";
    std::fs::write(folder.path().join("my lib.iots"), library).unwrap();
    let uri = |name: &str| format!("file://{}/{name}", folder.path().display());
    let (spec, used) = (uri("s.iots"), uri("my%20lib.iots"));
    let (mut client, _) = Client::open(DOOR);
    let open = |client: &mut Client, uri: &str, text: &str| {
        client.notify(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": uri, "version": 1, "text": text } }),
        );
    };
    open(
        &mut client,
        &spec,
        "spec S { use \"my lib.iots\" inputs a(n: 0..TOP) initial A state A { ?a -> A } }",
    );
    assert_eq!(client.receive()["params"]["diagnostics"], json!([]));
    let at = json!({ "textDocument": { "uri": spec }, "position": { "line": 0, "character": 43 }, "newName": "MOST" });
    let range =
        json!({ "start": { "line": 1, "character": 8 }, "end": { "line": 1, "character": 11 } });
    assert_eq!(
        client.call("textDocument/definition", at.clone())["result"],
        json!({ "uri": used, "range": range })
    );
    let changes = &client.call("textDocument/rename", at)["result"]["changes"];
    assert_eq!(
        (&changes[&used], &changes[&spec][0]["newText"]),
        (
            &json!([{ "range": range, "newText": "MOST" }]),
            &json!("MOST")
        )
    );

    // The text in the editor counts, and not the one that is saved.
    open(&mut client, &used, &library.replace('2', "two"));
    let [in_library, in_spec] =
        [(); 2].map(|()| client.receive()["params"]["diagnostics"][0].clone());
    assert_eq!(
        (&in_library["code"], &in_library["range"]["start"]["line"]),
        (&json!("E103"), &json!(1))
    );
    assert!(
        in_spec["message"]
            .as_str()
            .unwrap()
            .starts_with("my lib.iots:2: unknown value `two`"),
        "{in_spec}"
    );
    assert_eq!(
        in_spec["range"]["start"],
        json!({ "line": 0, "character": 13 })
    );
    assert_eq!(
        in_spec["relatedInformation"][0]["location"]["uri"],
        json!(used)
    );
}

#[test]
fn formatting_keeps_the_line_ends() {
    let (mut client, _) = Client::open(DOOR);
    let options = json!({ "options": { "tabSize": 8, "insertSpaces": false } });
    let edits = client.ask("formatting", "", options.clone());
    client.apply(&edits["result"]);
    let expected = iots_lang::format(&crate::helpers::source(&DOOR.replace('\r', ""))).unwrap();
    assert_eq!(client.text, expected.replace('\n', "\r\n"));
    assert_eq!(client.ask("formatting", "", options)["result"], json!([]));
}

#[test]
fn bad_requests_get_errors_and_the_exit_status_follows_the_protocol() {
    let (mut client, _) = Client::open(DOOR);
    assert_eq!(
        client.call("textDocument/moniker", json!({}))["error"]["code"],
        -32601
    );
    assert_eq!(
        client.call("textDocument/hover", json!(7))["error"]["code"],
        -32602
    );
    let far =
        json!({ "textDocument": { "uri": URI }, "position": { "line": 99, "character": 99 } });
    assert_eq!(
        client.call("textDocument/hover", far.clone()).get("result"),
        Some(&Value::Null)
    );
    assert_eq!(
        client.call("shutdown", Value::Null).get("result"),
        Some(&Value::Null)
    );
    assert_eq!(
        client.call("textDocument/hover", far)["error"]["code"],
        -32600
    );
    assert_eq!(client.exit(), Some(0));
    assert_eq!(Client::open(DOOR).0.exit(), Some(1));
}

/// An editor's own client. The script edits the file through the server, and fails on any surprise.
#[test]
fn neovim_renames_and_formats_through_the_server() {
    if !have("nvim") {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("door.iots");
    std::fs::write(&path, DOOR.replace("!click -> Open", "!click -> Opne")).unwrap();
    let mut editor = Command::new("nvim");
    editor
        .args(["--headless", "--clean", "-n", "-S"])
        .arg(root().join("tests/language/neovim.lua"))
        .arg(&path);
    editor
        .env("IOTSC", iotsc().get_program())
        .stdin(Stdio::null());
    expect(
        0,
        editor.envs(
            ["XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"].map(|name| (name, folder.path())),
        ),
    );
    let expected = iots_lang::format(&crate::helpers::source(
        &DOOR.replace('\r', "").replace("Open", "Ajar"),
    ))
    .unwrap();
    assert_eq!(
        std::fs::read_to_string(&path).unwrap(),
        expected.replace('\n', "\r\n")
    );
}

#[test]
fn malformed_messages_get_errors_and_the_server_goes_on() {
    let (mut client, _) = Client::open(DOOR);
    let deep = "[".repeat(10_000);
    let bodies: [(&[u8], i64); 5] = [
        (b"{\"id\": 1,", -32700),
        (b"", -32700),
        (b"\xFF\xFE", -32700),
        (deep.as_bytes(), -32700),
        (b"7", -32600),
    ];
    for (body, code) in bodies {
        client.send_bytes(body);
        let answer = client.receive();
        assert_eq!(
            (&answer["id"], &answer["error"]["code"]),
            (&Value::Null, &json!(code))
        );
    }
    client
        .child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(b"junk\nContent-Length: many\r\n\r\n{}")
        .unwrap();
    assert!(client.call("shutdown", Value::Null)["error"].is_null());
}

#[test]
fn half_a_surrogate_pair_is_one_character() {
    let (mut client, _) = Client::open(DOOR);
    client.version += 1;
    client.text = "spec S { /* ? 🔑 ? \\ud800 */ initial Nowhere state A {} }".to_owned();
    let params = json!({ "textDocument": { "uri": URI, "version": 2 }, "contentChanges": [{ "text": client.text }] });
    let body = json!({ "jsonrpc": "2.0", "method": "textDocument/didChange", "params": params })
        .to_string();
    client.send_bytes(
        body.replace("? 🔑 ?", r"\ud83d \ud83d\udd11 \udd11")
            .as_bytes(),
    );
    assert_eq!(
        client.diagnostics()[0]["range"],
        client.range("initial ", "Nowhere")
    );
}

#[test]
fn hover_shows_a_doc_comment_as_text() {
    let doc = "  /// <img src=x> [a](b) *c* `d`\n  /// 1. # e\n  /// ---\n";
    let (mut client, _) = Client::open(&format!("spec S {{\n  initial A\n{doc}  state A {{}}\n}}"));
    let params = json!({ "textDocument": { "uri": URI }, "position": client.after("initial ") });
    let answer = client.call("textDocument/hover", params);
    let shown = answer["result"]["contents"]["value"].as_str().unwrap();
    assert!(
        shown.contains("\\<img src=x\\> \\[a\\](b) \\*c\\* \\`d\\`\n1\\. \\# e\n\\---"),
        "{shown}"
    );
}

const NESTED: &str = "spec Nested {
  enum Slot { none, first }
  enum Fault { none, stuck }
  inputs start(slot: Slot), stop, poke
  outputs ok, failed(fault: Fault)
  var chosen: Slot = none

  component Lamp(id: 1..2) {
    var lit: bool = false
    initial Dark
    state Dark { ?poke do lit = true -> same }
  }

  initial Idle
  state Idle { @R-1 ?start(s) !ok do chosen = s -> Busy }
  state Busy {
    exit { do chosen = Slot.none }
    initial Early
    state Early { ?start(first) !failed(none) -> Late }
    state Late {}
    ?stop -> Idle
  }

  invariant calm: at(Busy) || chosen == none
  reachable bright: at(Lamp(1).Dark) && Lamp(2).lit
  @R-1 scenario go { ?start(none) !ok ?start(first) !failed(Fault.none) }
}
";

#[test]
fn symbols_are_nested_as_the_states_are() {
    fn outline(symbols: &Value) -> String {
        let one = |symbol: &Value| match outline(&symbol["children"]).as_str() {
            "" => symbol["name"].as_str().unwrap().to_owned(),
            inner => format!("{}[{inner}]", symbol["name"].as_str().unwrap()),
        };
        let all: Vec<String> = symbols.as_array().unwrap().iter().map(one).collect();
        all.join(" ")
    }
    let (mut client, _) = Client::open(NESTED);
    assert_eq!(
        outline(&client.ask("documentSymbol", "", json!({}))["result"]),
        "Slot Fault start stop poke ok failed chosen Lamp[lit Dark] Idle Busy[Early Late] calm bright go"
    );
}

#[test]
fn names_in_claims_and_shared_values_lead_to_their_own_declarations() {
    let (mut client, _) = Client::open(NESTED);
    for (cursor, before, name) in [
        ("Slot = no", "Slot { ", "none"),
        ("!failed(no", "Fault { ", "none"),
        ("Slot.no", "Slot { ", "none"),
        ("Fault.no", "Fault { ", "none"),
        ("chosen == no", "Slot { ", "none"),
        ("go { ?start(no", "Slot { ", "none"),
        ("= Sl", "enum ", "Slot"),
        ("go { ?st", "inputs ", "start"),
        ("at(Bu", "Busy }\n  state ", "Busy"),
        ("at(La", "component ", "Lamp"),
        ("(1).Da", "Dark\n    state ", "Dark"),
        ("(2).li", "    var ", "lit"),
        ("initial Ea", "Early\n    state ", "Early"),
    ] {
        let found = client.ask("definition", cursor, json!({}));
        assert_eq!(
            found["result"]["range"],
            client.range(before, name),
            "{cursor}"
        );
    }

    for (cursor, name) in [("Fault { no", "fine"), ("at(Bu", "Working")] {
        let renamed = client.ask("rename", cursor, json!({ "newName": name }));
        client.apply(&renamed["result"]["changes"][URI]);
    }
    let expected = NESTED
        .replace("Fault { none", "Fault { fine")
        .replace("failed(none)", "failed(fine)")
        .replace("Fault.none", "Fault.fine")
        .replace("Busy", "Working");
    assert_eq!(client.text, expected);
}

#[test]
fn completion_knows_states_effects_and_claims() {
    let (mut client, _) = Client::open(NESTED);
    for (cursor, expected) in [
        ("chosen = Slot.", "none first"),
        ("calm: at(", "Lamp Idle Busy Early Late"),
        ("at(Lamp(1).", "Dark"),
        ("exit { ", "do unordered if for"),
        ("Slot.none }\n    initial ", "Idle Busy Early Late"),
        ("go { ?", "start stop poke _"),
        ("go { ?start(none) !", "ok failed _"),
        ("go { ?start(none) !ok ", "wait quiet"),
        (
            "state Late {",
            "if else do tau also after within unordered for state initial entry exit",
        ),
    ] {
        let items = client.ask("completion", cursor, json!({}));
        let items = items["result"].as_array().unwrap().iter();
        let labels: Vec<&str> = items.map(|item| item["label"].as_str().unwrap()).collect();
        assert_eq!(labels.join(" "), expected, "{cursor}");
    }
    for (cursor, label) in [("calm: ", "at"), ("calm: ", "chosen"), ("Lamp(2).", "lit")] {
        let items = client.ask("completion", cursor, json!({})).to_string();
        contains(&items, &format!("\"label\":\"{label}\""));
    }
}

#[test]
fn hover_explains_outer_states_claims_and_requirements() {
    let text = std::fs::read_to_string(crate::helpers::sample("nested.iots")).unwrap();
    let (mut client, _) = Client::open(&text);
    for (cursor, part) in [
        ("state Upd", "!hello ?start(first) !ok\n"),
        ("state Chec", "It is inside Update."),
        ("invariant who", "It **holds**."),
        ("@BOOT-2", "never empty { ?start !ok"),
    ] {
        let hover = client.ask("hover", cursor, json!({}));
        contains(hover["result"]["contents"]["value"].as_str().unwrap(), part);
    }
}

#[test]
fn a_suite_that_is_too_large_has_a_quick_fix() {
    let (flash, _) = crate::diagnostics::example(iots_lang::Code::find("W010").unwrap());
    let (mut client, diagnostics) = Client::open(flash);
    let is_large = |diagnostic: &&Value| diagnostic["code"] == "W010";
    let range = &diagnostics.iter().find(is_large).unwrap()["range"];
    let actions = client.ask("codeAction", "", json!({ "range": range }));

    let diagnostics = client.apply(&actions["result"][0]["edit"]["changes"][URI]);
    assert!(
        client
            .text
            .starts_with("spec Flash {\n  guarantee relaxed\n  inputs")
    );
    assert_eq!(diagnostics.iter().find(is_large), None);
}
