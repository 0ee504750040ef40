//! What is masked, and what is not. The list of secrets is shared, so each test has values of its own.

use super::*;

fn shown(masked: Cow<'_, [u8]>) -> String {
    String::from_utf8_lossy(&masked).into_owned()
}

#[test]
fn usual_places_are_masked_unasked() {
    for (message, expected) in [
        (
            "GET / HTTP/1.1\r\nAuthorization: Bearer a.b\r\nHost: h\r\n",
            "GET / HTTP/1.1\r\nAuthorization: ***\r\nHost: h\r\n",
        ),
        ("Set-Cookie: s=1; Path=/\r\n", "Set-Cookie: ***\r\n"),
        ("< X-Api-Key: k1 sent", "< X-Api-Key: *** sent"),
        ("saw authorization: Basic YQ==", "saw authorization: ***"),
        (
            r#"{"accessToken": "a\"b", "n": 1}"#,
            r#"{"accessToken": "***", "n": 1}"#,
        ),
        (r#"{"token":"cut sho"#, r#"{"token":"***"#),
        (r#"{"secret":["a","b"],"n":1}"#, r#"{"secret":***,"n":1}"#),
        (r#""{\"token\":\"a\"}""#, r#""{\"token\":\"***\"}""#),
        (
            "/in?user=ann&password=x&n=1",
            "/in?user=ann&password=***&n=1",
        ),
        (
            "; name=\"token\"\r\n\r\na b\r\n--",
            "; name=\"token\"\r\n\r\n***\r\n--",
        ),
        ("<password>a b</password>", "<password>***</password>"),
        (
            r#"<s:Password Type="t">a</s:Password>"#,
            r#"<s:Password Type="t">***</s:Password>"#,
        ),
        (
            "<token>\n<![CDATA[a<b]]></token>",
            "<token>\n<![CDATA[***]]></token>",
        ),
        ("u%5Bpassword%5D=x&n=1", "u%5Bpassword%5D=***&n=1"),
        ("u[token][]=x&n=1", "u[token][]=***&n=1"),
        ("http://ann:a/b?c@host/", "http://ann:***@host/"),
        ("use password: letmein now", "use password: *** now"),
        ("to redis://ann:pw@host:1/", "to redis://ann:***@host:1/"),
        ("AUTH ann pw\r\n", "AUTH ann ***\r\n"),
        ("PASS two words\r\n", "PASS ***\r\n"),
        ("a1 LOGIN ann pw\r\n", "a1 LOGIN ann ***\r\n"),
        (
            "*2\r\n$4\r\nAUTH\r\n$2\r\npw\r\n",
            "*2\r\n$4\r\nAUTH\r\n$2\r\n***\r\n",
        ),
    ] {
        assert_eq!(shown(mask_sent(message.as_bytes())), expected);
    }
}

#[test]
fn what_only_looks_like_a_secret_is_shown() {
    for message in [
        "AUTH TLS\r\n",
        r#"{"token":null,"tokens":"many"}"#,
        "grant(token=2)",
        "http://host:80/a@b",
        "http://host:{port}/a@b",
        "http://[::1]/a@b",
        "<token/>a</token>b",
        "<s:UsernameToken>\n  <s:Name>ann</s:Name>",
        "token:",
    ] {
        assert_eq!(shown(mask_sent(message.as_bytes())), message);
    }
    assert_eq!(shown(mask(b"AUTH failed")), "AUTH failed");
}

#[test]
fn a_sentence_about_a_secret_is_shown() {
    for (message, expected) in [
        ("530 Invalid password: please try again", None),
        ("SyntaxError: Unexpected token: expected brace", None),
        (
            "bad password: hunter2 for ann",
            Some("bad password: *** for ann"),
        ),
        ("bad password: letmein", Some("bad password: ***")),
        (
            "ann password: abc role: x",
            Some("ann password: *** role: x"),
        ),
    ] {
        assert_eq!(shown(mask(message.as_bytes())), expected.unwrap_or(message));
    }
}

#[test]
fn each_character_of_a_known_value_may_be_escaped_in_its_own_way() {
    for (value, spellings) in [
        (
            "Zq9x/SECRET+abcd=",
            &[
                "Zq9x/SECRET%2Babcd%3D",
                "Zq9x%2fSECRET%2babcd%3d",
                "Zq9x%252FSECRET%252Babcd%253D",
                r"Zq9x\/SECRET+abcd=",
                r"Zq9x\\\/SECRET\u002Babcd&#61;",
                "&#x5A;q9x&#x2f;SECRET+abcd%3D",
            ][..],
        ),
        (
            "Zq9xä😀word",
            &[
                r"Zq9x\u00e4\ud83d\uDE00word",
                r"Zq9x\xc3\xa4\u{1f600}word",
                "Zq9x%C3%A4&#128512;word",
                "5A713978C3A4F09F9880776F7264",
            ],
        ),
        (
            "Zq9x&pass<1",
            &[r"Zq9x\u0026pass\u003c1", "Zq9x&amp;pass&lt;1"],
        ),
        (
            "Zq9x pass!word*1",
            &["Zq9x+pass%21word%2A1", "Zq9x%20pass!word*1"],
        ),
        (
            r"Zq%41\n&lt;\",
            &[r"Zq%41\\n&lt;\\", "Zq%2541%5Cn%26lt%3B%5C"],
        ),
    ] {
        note_given("token", value.as_bytes());
        for spelling in spellings {
            let text = format!("%20ä\\n {spelling} &amp;");
            assert_eq!(mask_secrets(&text), "%20ä\\n *** &amp;", "{spelling}");
        }
    }
}

#[test]
fn a_known_value_is_masked_in_base64_wherever_it_begins() {
    note_given("token", b"Yk3~~~base???64");
    for encoding in [data_encoding::BASE64, data_encoding::BASE64URL] {
        for user in ["an", "ann", "anna"] {
            let encoded = encoding.encode(format!("{user}:Yk3~~~base???64").as_bytes());
            let masked = mask_secrets(&format!("({})", encoded.replace('/', "%2F")));
            assert!(masked.len() <= "(YW5uYTp***0=)".len() + 1, "{masked}");
        }
    }
}

#[test]
fn a_guess_is_masked_in_reports_and_not_in_names() {
    note_received(br#"{"token":"NOT_YET_VALID"}"#);
    assert_eq!(mask_secrets("is NOT_YET_VALID"), "is ***");
    assert_eq!(shown(mask_sure(b"is NOT_YET_VALID")), "is NOT_YET_VALID");
}

#[test]
fn no_text_upsets_the_search() {
    let pieces = [
        "token",
        "cookie",
        "AUTH",
        "LOGIN",
        "Bearer",
        "name",
        "://",
        "\r\n",
        "é",
        "\"",
        "\\",
        " ",
        ":",
        "=",
        "<",
        ">",
        "[",
        "}",
        "@",
        "*",
        "$",
        "%",
        "%c3",
        "\\u",
        "d83d",
        "&#",
        ";",
        "+",
        "/",
        "]",
        "<![CDATA[",
        "Wv7é+ab",
        "Wv7%c3%a9",
    ];
    note_given("token", "Wv7é+ab".as_bytes());
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let text: String = (0..random.usize(..10))
            .map(|_| pieces[random.usize(..pieces.len())])
            .collect();
        let masked = mask_sent(text.as_bytes());
        assert!(str::from_utf8(&masked).is_ok(), "{text:?}");
    }
}

#[test]
fn a_known_value_is_masked_however_it_is_written_or_cut() {
    note_given("db_password", b"Zq-81 \"wx/yz");
    for (message, expected) in [
        ("no Zq-81 \"wx/yz!", "no ***!"),
        (r#"["Zq-81 \"wx/yz"]"#, r#"["***"]"#),
        ("/Zq-81%20%22wx%2Fyz/", "/***/"),
        ("half Zq-81 \"w", "half ***"),
        ("half Zq-81%20%22wx%2", "half ***"),
        ("0%22wx%2Fyz is left", "*** is left"),
        (" \"wx/yz is left", "*** is left"),
    ] {
        assert_eq!(mask_secrets(message), expected);
    }
}
