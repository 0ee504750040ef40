//! From the text of an entry to its bytes, and back.

use std::path::Path;

use iots_core::{Alphabet, InputId, OutputId};
use iots_verdict::Seen;

use super::*;

const ACTIONS: &str =
    "enum Word { plain, other } inputs say(n: 1..2, w: Word) outputs got(n: 1..2, w: Word)";

fn alphabet() -> Alphabet {
    let text = format!("spec S {{ {ACTIONS} initial A state A {{ ?say(n, w) !got(n, w) -> A }} }}");
    let compiled = iots_lang::read(&iots_lang::Source::new("s.iots", text), &Default::default())
        .compiled
        .unwrap();
    compiled.spec().alphabet().clone()
}

fn setup(text: &str) -> Box<Setup> {
    let target = Target::from_toml(
        &format!("captures.id = []\n{text}"),
        Path::new(""),
        &alphabet(),
    );
    let Kind::Live(setup) = target
        .unwrap_or_else(|error| panic!("{text}: {error}"))
        .kind
    else {
        panic!()
    };
    setup
}

/// The bytes of `say(2,other)` once `id` has this value, or the error.
fn sent(transport: &str, message: &str, id: &str) -> String {
    let (setup, alphabet) = (
        setup(&format!(
            "{transport}\ninputs.say = {message}\noutputs.got = []"
        )),
        alphabet(),
    );
    let codec = Codec::new(&setup, &alphabet).unwrap();
    let (entry, store) = (
        codec.input(InputId::new(3)).unwrap(),
        Store::from_iter([("id".to_owned(), Datum::text(id))]),
    );
    let Step::Send(message) = &entry.steps[0] else {
        panic!()
    };
    match message.fill(
        &setup.channels[0].connection,
        Bindings {
            arguments: &entry.instance.arguments,
            store: &store,
        },
    ) {
        Ok(outgoing) => String::from_utf8(outgoing.bytes).unwrap(),
        Err(error) => error.to_string(),
    }
}

/// The output that a message is, and what it captures as `id`, which was 7 before.
fn heard(pattern: &str, message: &[u8]) -> Option<(String, String)> {
    let text =
        format!("tcp = 'h:1'\nvalues.Word.other = 'o t'\ninputs.say = ''\noutputs.got = {pattern}");
    let (setup, alphabet) = (setup(&text), alphabet());
    let store = Store::from_iter([("id".to_owned(), Datum::bare(7))]);
    let decoded = Codec::new(&setup, &alphabet).unwrap().decoders()[0]
        .decode(message, &store)
        .unwrap();
    let Seen::Output(output) = decoded.seen else {
        return None;
    };
    let output = OutputId::new(output.0);
    let captured = decoded
        .captured
        .iter()
        .map(|(_, datum)| String::from_utf8_lossy(&datum.bytes))
        .collect();
    Some((alphabet.output_name(output).to_owned(), captured))
}

#[test]
fn a_value_stays_data_in_a_text() {
    for (message, id, expected) in [
        (
            "'{n} {w} {w:length} {id+1} {{n}}'",
            "41",
            "2 other 5 42 {n}\n",
        ),
        ("'GET {id}'", "a\nFLUSH", "would end the message"),
        ("'GET {id}'", "a b", "would be more than one word"),
        ("'GET {id:raw}'", "a b", "GET a b\n"),
        ("'GET {id:hex} {id:url}'", "a b", "GET 612062 a%20b\n"),
        (
            r#"'{"id":"{id}"}'"#,
            "a\",\"b\n",
            "{\"id\":\"a\\\",\\\"b\\n\"}\n",
        ),
        (
            "{ json = { a = '{id}', b = ['{n}', '{n:text}', 'x{n}'] } }",
            "\"",
            r#"{"a":"\"","b":[2,"2","x2"]}"#,
        ),
        (
            r#"{ json = '{"a": null, "b": "{id:number}"}' }"#,
            "12",
            r#"{"a":null,"b":12}"#,
        ),
        (
            "{ hex = \"01 u16be+1( {n:u8} varint('ab' {id}) )\" }",
            "c",
            "\x01\0\x06\x02\x03abc",
        ),
        ("{ hex = '{id+1:u8}' }", "255", "\0"),
        ("{ hex = '{id:u8}' }", "256", "does not fit its field"),
    ] {
        let sent = sent("tcp = 'h:1'", message, id);
        assert!(sent.contains(expected), "{message}: {sent:?}");
    }
}

#[test]
fn a_value_stays_data_in_a_request() {
    for (message, id, expected) in [
        (
            "'GET /a/{id}?b={id}'",
            "x/y?é&",
            "GET /v1/a/x%2Fy%3F%C3%A9%26?b=x%2Fy%3F%C3%A9%26 HTTP/1.1\r\nHost: h\r\n",
        ),
        ("'GET /a/{id}'", "..", "would lead to another path"),
        ("'GET /{id:raw}'", "a HTTP/1.1", "a URL cannot hold"),
        (
            "{ request = 'GET /', headers = { A = '{id:raw}' } }",
            "a\r\nB: b",
            "would end the header",
        ),
        (
            "{ request = 'GET /', headers = { Cookie = 's={id}' } }",
            "a; admin=1",
            "would begin another cookie",
        ),
        (
            "{ request = 'GET /', headers = { host = '{id}' } }",
            "other",
            "HTTP/1.1\r\nHost: other\r\nConnection",
        ),
        (
            "{ request = 'PUT /', form = { a = '{id}' } }",
            "&b=",
            "Content-Length: 9\r\n\r\na=%26b%3D",
        ),
        ("'POST /'", "", "Content-Length: 0\r\n\r\n"),
    ] {
        let sent = sent("http = 'http://h/v1/'", message, id);
        assert!(sent.contains(expected), "{message}: {sent:?}");
    }
}

#[test]
fn a_pattern_gives_the_arguments_and_the_captures() {
    let binary = "{ hex = '{n:u16le} u8({id}) {w}' }";
    let json = "{ json = { n = '{n}', in = [{ w = '{w}' }], id = '{id}' } }";
    for (pattern, message, expected) in [
        (
            "'{n} {id} {w}'",
            &b"2 a b o t"[..],
            Some(("got(2,other)", "a b")),
        ),
        ("'{n} {id} {w}'", b"3 a plain", None),
        ("'{n}{w} {=id+1}'", b"1plain 8", Some(("got(1,plain)", ""))),
        ("'{n}{w} {=id+1}'", b"1plain 7", None),
        (
            r#"'{n}{w} "{id}"'"#,
            br#"1plain "a\"b""#,
            Some(("got(1,plain)", "a\"b")),
        ),
        (
            r"{ regex = '(\d+)-(.*)' }",
            b"02-o t",
            Some(("got(2,other)", "")),
        ),
        (
            r"{ regex = '(?<w>\w+) (?<id>.) (?<n>.)' }",
            b"plain x 1",
            Some(("got(1,plain)", "x")),
        ),
        (
            binary,
            b"\x02\0\x05plainplain",
            Some(("got(2,plain)", "plain")),
        ),
        (binary, b"\x02\0\x06plainplain", None),
        (
            json,
            br#"{"id": 5, "in": [{"w": "o t", "more": 1}], "n": 1}"#,
            Some(("got(1,other)", "5")),
        ),
        (json, br#"{"in": [{"w": "plain"}], "n": 1}"#, None),
        (
            json,
            br#"{"id": 5, "in": [{"w": "plain"}, {}], "n": 1}"#,
            None,
        ),
    ] {
        let heard = heard(pattern, message);
        assert_eq!(
            heard.as_ref().map(|(name, id)| (&**name, &**id)),
            expected,
            "{pattern}"
        );
    }
}

#[test]
fn wildcards_do_not_multiply_the_work() {
    assert_eq!(
        heard("'{_}a{_}a{_}a{id}a{_}b{n}{w}'", &vec![b'a'; 1 << 16]),
        None
    );
}
