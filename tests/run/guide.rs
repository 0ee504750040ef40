//! The guide in docs/running.md, followed as it is written.

use crate::scratch::{Scratch, fenced_blocks};
use crate::support::{self, root};

#[test]
fn the_guide_goes_from_red_to_green() {
    if !support::have("python3") {
        return;
    }
    let scratch = Scratch::with(&[]);
    let page = std::fs::read_to_string(root().join("docs/running.md")).unwrap();
    let blocks = fenced_blocks(page.split("\n## ").nth(1).unwrap());
    let of = |wanted: &'static str| {
        blocks
            .iter()
            .filter(move |(language, _)| language == wanted)
            .map(|(_, text)| text)
    };
    for (name, text) in ["turnstile.iots", "turnstile.py", "adapter.py"]
        .iter()
        .zip(of("iots").chain(of("python")))
    {
        assert_eq!(
            *text,
            std::fs::read_to_string(root().join("specs/adapter").join(name)).unwrap()
        );
        scratch.write(name, text);
    }
    let mut codes = Vec::new();
    for (language, text) in &blocks {
        if language == "diff" {
            scratch.patch("turnstile.py", text);
        } else if language == "console" {
            codes.push(scratch.follow(text));
        }
    }
    assert_eq!(codes, [1, 0, 0]);
}
