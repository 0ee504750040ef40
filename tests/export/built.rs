//! Specs, and builds of them in a temporary folder.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Deref;
use std::path::{Path, PathBuf};

use iots_core::{Analysis, Options, Suite};

use crate::support::scratch::Scratch;
use crate::support::{Finished, root};

pub const TOGGLE: &str = "spec Toggle { inputs a, b outputs x, y initial Off
    state Off { ?a !x -> On  ?b -> Off }
    state On { ?a !y -> Off  ?b !x -> On } }";

pub fn fixture(name: &str) -> String {
    fs::read_to_string(root().join("tests/export/fixtures").join(name)).unwrap()
}

pub fn example(name: &str) -> String {
    fs::read_to_string(root().join("specs").join(name)).unwrap()
}

/// A spec's analysis, and its suite with the options that `choose` sets.
pub fn generate(spec: &str, choose: impl Fn(&mut Options)) -> (Analysis, Suite) {
    let compiled = iots_lang::read(
        &iots_lang::Source::new("spec.iots", spec),
        &Default::default(),
    )
    .compiled
    .unwrap();
    let (analysis, mut options) = (
        Analysis::new(compiled.spec().clone()).unwrap(),
        Options::default(),
    );
    choose(&mut options);
    let suite = analysis.suite(&options).unwrap();
    (analysis, suite)
}

/// A counter modulo `states`, whose input `jump` triples it.
pub fn counter(states: usize) -> String {
    let state = |n: usize| {
        let (next, jump) = ((n + 1) % states, (3 * n + 2) % states);
        format!(
            "state s{n} {{ ?up !{} -> s{next}  ?jump !low -> s{jump} }}\n",
            if next == 0 { "wrap" } else { "low" }
        )
    };
    format!(
        "spec Counter {{ inputs up, jump outputs low, wrap initial s0\n{} }}",
        (0..states).map(state).collect::<String>()
    )
}

/// The awkward spec with one wrong target, and with one wrong typed output.
pub fn faulty_awkward() -> [String; 2] {
    let spec = fixture("awkward.iots");
    let faulty = [
        spec.replace("?stop !start -> \"CON\"", "?stop !start -> con"),
        spec.replace("!value(true)", "!value(false)"),
    ];
    assert!(!faulty.contains(&spec));
    faulty
}

/// A folder with `spec.iots`, which is built into `out`.
pub struct Project(Scratch);

impl Deref for Project {
    type Target = Scratch;

    fn deref(&self) -> &Scratch {
        &self.0
    }
}

impl Project {
    pub fn new(spec: &str) -> Self {
        Self(Scratch::with(&[("spec.iots", spec)]))
    }

    /// Also makes the file's folder, and gives its path.
    pub fn write(&self, file: &str, text: &str) -> PathBuf {
        let path = self.path(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        self.0.write(file, text);
        path
    }

    #[track_caller]
    pub fn build(&self, code: i32, options: &str) -> Finished {
        self.expect(code, &format!("build spec.iots -o out {options}"))
    }

    /// The text of every file under a folder, by its relative path.
    pub fn contents(&self, folder: &str) -> BTreeMap<String, String> {
        fn walk(base: &Path, folder: &Path, found: &mut BTreeMap<String, String>) {
            for path in fs::read_dir(folder)
                .unwrap()
                .map(|entry| entry.unwrap().path())
            {
                let name = path
                    .strip_prefix(base)
                    .unwrap()
                    .to_str()
                    .unwrap()
                    .replace('\\', "/");
                if path.is_dir() {
                    walk(base, &path, found)
                } else {
                    drop(found.insert(name, fs::read_to_string(path).unwrap()))
                }
            }
        }
        let mut found = BTreeMap::new();
        walk(&self.path(folder), &self.path(folder), &mut found);
        found
    }
}

/// A system for `open.iots` that gives this id. For `_` it gives that very text.
pub fn with_token(id: &str) -> String {
    if id == "_" {
        return fixture("open.iots")
            .replace("outputs ", "outputs \"token(new,_)\", ")
            .replace("!token(new, _)", "!\"token(new,_)\"");
    }
    fixture("open.iots")
        .replace("..9", "..10")
        .replace("new, _", &format!("new, {id}"))
        .replace("_, _", "old, true")
}
