//! However a stream is cut into reads, the same is heard, in every framing.

use std::collections::VecDeque;
use std::io;
use std::path::Path;
use std::time::Duration;

use fastrand::Rng;
use iots_core::{Action, Alphabet};

use super::*;
use crate::platform::stream::{Stream, Transfer};
use crate::target::{Codec, Kind};
use crate::transport::wire::Wire;
use crate::{Target, Timing};

/// Gives one piece a read, and then ends. An empty piece is a pause that outlasts quiescence, but not the timeout.
struct Pieces(VecDeque<Vec<u8>>);

impl Stream for Pieces {
    fn read(&mut self, into: &mut [u8], _limit: Duration) -> io::Result<Transfer> {
        let Some(piece) = self.0.pop_front() else {
            return Ok(Transfer::Closed);
        };
        into[..piece.len()].copy_from_slice(&piece);
        Ok(Transfer::Bytes(piece.len()))
    }

    fn write(&mut self, bytes: &[u8], _limit: Duration) -> io::Result<Transfer> {
        Ok(Transfer::Bytes(bytes.len()))
    }

    fn available(&self) -> usize {
        self.0.front().map_or(0, Vec::len)
    }

    fn has_unread_input(&self) -> bool {
        false
    }
}

/// One message of a stream. `content` is `None` if it is to be skipped.
#[derive(Clone)]
struct Sample {
    bytes: Vec<u8>,
    content: Option<Vec<u8>>,
}

/// The keys of a target file, and messages in its framing.
fn framings() -> Vec<(String, Vec<Sample>)> {
    const IGNORE: &str = r#"ignore = [{ regex = '#.*' }, { regex = 'LOG: \d+ done' }, "ok?"]"#;
    let text = |keys: &str, end: &str| {
        let sample = |content: &str, is_kept: bool| Sample {
            bytes: format!("{content}{end}").into(),
            content: is_kept.then(|| content.into()),
        };
        let kept =
            ["ok", " ok", "ok?!", "LOG: 12", "é#", "a\rb"].map(|content| sample(content, true));
        let skipped =
            ["# é ok", "#", "LOG: 12 done", "ok?", "", " "].map(|content| sample(content, false));
        (format!("{IGNORE}\n{keys}"), [kept, skipped].concat())
    };
    let binary = |keys: String, frame: &dyn Fn(u8, &[u8]) -> Vec<u8>| {
        let bodies: [&[u8]; 4] = [b"", b"\n", b"\x31\x00\xff", &[0x30; 130]];
        let sample = |kind: u8, body: &[u8]| {
            let bytes = frame(kind, body);
            Sample {
                content: (kind == 0x30).then(|| bytes.clone()),
                bytes,
            }
        };
        let samples = bodies
            .iter()
            .flat_map(|body| [sample(0x30, body), sample(0x31, body)])
            .collect();
        (format!("ignore = {{ hex = '31 ?? ..' }}\n{keys}"), samples)
    };
    let length = |name: &str, field: fn(u8) -> Vec<u8>| {
        let keys = format!("framing.length = {{ offset = 1, type = '{name}', adjust = -1 }}");
        binary(keys, &|kind, body| {
            [&[kind], &field(body.len() as u8 + 1)[..], body].concat()
        })
    };
    vec![
        text("", "\n"),
        text("", "\r\n"),
        text(r#"framing.delimiter = "\r\n""#, "\r\n"),
        text(r#"framing.delimiter = "--;""#, "--;"),
        text(r"framing.regex = '\r\n'", "\r\n"),
        text("framing.delimiter = { hex = '00' }", "\0"),
        binary("framing.fixed = 3".to_owned(), &|kind, body| {
            vec![kind, body.len() as u8, b'\n']
        }),
        length("u8", |count| vec![count]),
        length("u16be", |count| vec![0, count]),
        length("u16le", |count| vec![count, 0]),
        length("u32be", |count| vec![0, 0, 0, count]),
        length("u32le", |count| vec![count, 0, 0, 0]),
        length("varint", |count| {
            if count < 128 {
                vec![count]
            } else {
                vec![count, 1]
            }
        }),
    ]
}

/// Runs `check` with a function that gives all that is heard of a stream, when it pauses at these offsets.
fn with_framing(keys: &str, check: impl FnOnce(&dyn Fn(&[u8], &[usize]) -> Vec<Received>)) {
    let alphabet = Alphabet::new(vec![Action::plain("go")], vec![Action::plain("ok")]);
    let target = Target::from_toml(
        &format!("command = ['cat']\n{keys}"),
        Path::new(""),
        &alphabet,
    )
    .unwrap();
    let Kind::Live(setup) = &target.kind else {
        panic!("a target file gives a live system")
    };
    let (quiescence, timeout) = (
        Some(Duration::from_nanos(1)),
        Some(Duration::from_secs(600)),
    );
    let suite = iots_core::Suite::from_tests(
        "",
        alphabet.clone(),
        None,
        iots_core::Guarantee::new(false, 1, 1),
        Vec::new(),
    )
    .unwrap();
    let limits = Limits::new(
        &Timing {
            quiescence,
            timeout,
            ..Timing::default()
        },
        &setup.timing,
        &suite,
    )
    .unwrap();
    let codec = Codec::new(setup, &alphabet).unwrap();
    check(&|bytes, cuts| {
        let bounds = [&[0], cuts, &[bytes.len()]].concat();
        let pieces = bounds
            .windows(2)
            .flat_map(|pair| [bytes[pair[0]..pair[1]].to_vec(), Vec::new()]);
        let mut wire = Wire::new(
            Pieces(pieces.collect()),
            setup.channels[0].connection.framing.clone(),
        );
        let mut listener = Listener::new(&codec.decoders()[0], &limits);
        let mut heard = Vec::new();
        loop {
            match listener.listen(&mut wire, Instant::now()).unwrap() {
                Received::Closed => return heard,
                Received::Silence => {
                    let begun = wire.unfinished();
                    assert!(
                        begun.is_empty() || matches!(begun[0], b'#' | 0x31),
                        "silence in {begun:?}"
                    );
                }
                received => heard.push(received),
            }
        }
    });
}

#[test]
fn every_cut_of_a_stream_gives_the_same_messages() {
    let mut random = Rng::with_seed(0);
    for (keys, samples) in framings() {
        with_framing(&keys, |hear| {
            for first in &samples {
                let stream = [
                    first,
                    random.choice(&samples).unwrap(),
                    random.choice(&samples).unwrap(),
                ];
                let bytes: Vec<u8> = stream
                    .iter()
                    .flat_map(|sample| sample.bytes.clone())
                    .collect();
                let expected: Vec<_> = stream
                    .iter()
                    .filter_map(|s| s.content.clone().map(Received::Message))
                    .collect();
                let everywhere: Vec<usize> = (0..bytes.len()).collect();
                let anywhere = everywhere
                    .iter()
                    .copied()
                    .filter(|_| random.bool())
                    .collect();
                for cuts in (0..first.bytes.len())
                    .map(|at| vec![at])
                    .chain([everywhere, anywhere])
                {
                    assert_eq!(
                        hear(&bytes, &cuts),
                        expected,
                        "{keys}: {bytes:?} cut at {cuts:?}"
                    );
                }
            }
        });
    }
}

#[test]
fn half_a_message_is_never_a_message() {
    for (keys, samples) in framings() {
        with_framing(&keys, |hear| {
            for sample in samples.iter().filter(|sample| sample.content.is_some()) {
                for length in 1..sample.bytes.len() {
                    let begun = &sample.bytes[..length];
                    let heard = hear(begun, &[]);
                    let is_skipped = begun == b" " || begun == b"ok?";
                    let expected =
                        Vec::from_iter((!is_skipped).then(|| Received::Truncated(begun.to_vec())));
                    assert_eq!(heard, expected, "{keys}");
                    assert_eq!(hear(begun, &[length / 2]), expected, "{keys}");
                }
            }
        });
    }
}
