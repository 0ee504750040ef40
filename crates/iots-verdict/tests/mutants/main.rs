//! The tests of the laws must catch a kernel with any one rule broken.
//!
//! Each rule in `rules.txt` has a name, the file of the kernel that it stands in, the test that
//! catches its breach, a piece of that file, and what that piece becomes. White space does not count.
#![allow(clippy::disallowed_types, clippy::unwrap_used, clippy::panic)]

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

struct Rule<'a> {
    name: &'a str,
    file: &'a str,
    test: &'a str,
    piece: &'a str,
    broken: &'a str,
}

fn rules() -> Vec<Rule<'static>> {
    let rule = |text: &'static str| {
        let lines: Vec<&str> = text.lines().collect();
        let (file, test) = lines[1].split_once(", ").unwrap();
        Rule {
            name: lines[0],
            file,
            test,
            piece: lines[2].strip_prefix('-').unwrap().trim(),
            broken: lines[3].strip_prefix('+').unwrap().trim(),
        }
    };
    include_str!("rules.txt").split("\n\n").map(rule).collect()
}

/// The text with the rule broken. The piece must stand in it just once.
fn with_breach(text: &str, rule: &Rule<'_>) -> String {
    let visible = text.char_indices().filter(|(_, c)| !c.is_whitespace());
    let (places, squeezed): (Vec<usize>, Vec<char>) = visible.unzip();
    let piece: Vec<char> = rule.piece.chars().filter(|c| !c.is_whitespace()).collect();
    let starts: Vec<usize> = (0..squeezed.len())
        .filter(|&start| squeezed[start..].starts_with(&piece))
        .collect();
    let [start] = starts[..] else {
        panic!(
            "`{}` stands {} times in {}",
            rule.piece,
            starts.len(),
            rule.file
        );
    };
    let end = places[start + piece.len() - 1] + 1;
    [&text[..places[start]], rule.broken, &text[end..]].concat()
}

fn output(command: &mut Command, folder: &Path) -> Output {
    command.current_dir(folder).output().unwrap()
}

fn compile(folder: &Path, arguments: &[&str]) {
    let mut rustc = Command::new(option_env!("RUSTC").unwrap_or("rustc"));
    // From one breach to the next little changes, so most of each build can be kept.
    rustc.args(["--edition=2021", "-Awarnings", "-Cincremental=incremental"]);
    let compiled = output(rustc.args(arguments), folder);
    let errors = String::from_utf8_lossy(&compiled.stderr);
    assert!(compiled.status.success(), "{errors}");
}

fn is_caught(rule: &Rule<'_>, folder: &Path) -> bool {
    for &(file, text) in iots_verdict::FILES {
        let path = folder.join("kernel").join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        if file == rule.file {
            fs::write(path, with_breach(text, rule)).unwrap();
        } else {
            fs::write(path, text).unwrap();
        }
    }
    fs::write(
        folder.join("iots_verdict.rs"),
        "mod kernel; pub use kernel::*;",
    )
    .unwrap();

    let laws = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/laws/main.rs");
    compile(folder, &["--crate-type=lib", "iots_verdict.rs"]);
    compile(
        folder,
        &[
            "--test",
            laws,
            "--extern=iots_verdict=libiots_verdict.rlib",
            "-olaws",
        ],
    );
    let tested = output(Command::new(folder.join("laws")).arg(rule.test), folder);
    String::from_utf8_lossy(&tested.stdout).contains("test result: FAILED")
}

#[test]
fn each_rule_is_still_in_the_kernel() {
    for rule in rules() {
        let mut files = iots_verdict::FILES.iter();
        let (_, text) = files.find(|(file, _)| *file == rule.file).unwrap();
        assert_ne!(with_breach(text, &rule), *text, "{}", rule.name);
    }
}

#[test]
#[ignore = "it builds the kernel once for each rule"]
fn the_laws_catch_each_broken_rule() {
    let rules = rules();
    let missed = |half: usize| -> Vec<&str> {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("kernel-{half}"));
        let own = rules.iter().skip(half).step_by(2);
        let survivors = own.filter(|rule| !is_caught(rule, &folder));
        survivors.map(|rule| rule.name).collect()
    };
    let survivors = std::thread::scope(|scope| {
        let other = scope.spawn(|| missed(1));
        [missed(0), other.join().unwrap()].concat()
    });
    assert!(survivors.is_empty(), "{survivors:#?}");
}
