//! The guide in docs/running.md, followed as it is written.

use std::process::Command;

use crate::scratch::{IOTSC, Scratch, contains};
use crate::support::{self, root};

/// The fenced blocks of the guide's first section, each with its language.
fn blocks() -> Vec<(String, String)> {
    let page = std::fs::read_to_string(root().join("docs/running.md")).unwrap();
    let guide = page.split("\n## ").nth(1).unwrap();
    let fenced = guide.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    fenced.map(|(language, text)| (language.to_owned(), text.to_owned())).collect()
}

#[test]
fn the_guide_goes_from_red_to_green() {
    if !support::have("python3") {
        return;
    }
    let scratch = Scratch::with(&[]);
    let blocks = blocks();
    let of = |wanted: &'static str| blocks.iter().filter(move |(language, _)| language == wanted).map(|(_, text)| text);
    for (name, text) in ["turnstile.iots", "turnstile.py", "adapter.py"].iter().zip(of("iots").chain(of("python"))) {
        assert_eq!(*text, std::fs::read_to_string(root().join("specs/adapter").join(name)).unwrap());
        scratch.write(name, text);
    }
    let folder = std::path::Path::new(IOTSC).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let mut codes = Vec::new();
    for (language, text) in &blocks {
        if language == "diff" {
            let side = |mark: char| text.lines().find_map(|line| line.strip_prefix(mark)).unwrap();
            scratch.write("turnstile.py", scratch.read("turnstile.py").replace(side('-'), side('+')));
        } else if language == "console" {
            let (command, shown) = text.strip_prefix("$ ").unwrap().split_once('\n').unwrap();
            let run = support::finish(
                Command::new("sh").args(["-c", command]).env("PATH", &path).current_dir(scratch.path("")),
            );
            // `…` stands for the figures and names that depend on how the suite is made.
            shown.split('…').for_each(|part| contains(&run.stdout, part));
            codes.push(run.code);
        }
    }
    assert_eq!(codes, [1, 0, 0]);
}
