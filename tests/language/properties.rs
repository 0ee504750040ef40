//! Seeded random specs and texts, against the laws.

use std::fs;
use std::sync::Arc;

use fastrand::Rng;
use iots_core::{Action, Alphabet, InputId, Label, OutputId, Spec, SpecBuilder, SpecStateId};
use iots_lang::{Options, Source};

use crate::helpers::{sample, source};
use crate::laws;
use crate::support::{files, root};

const NAMES: [&str; 14] = [
    "a", "_", "same", "state", "outputs", "tau", "0", "s1", "step", "step_1", "a_2", "a b\"\\",
    "\n\u{1b}", "//é",
];

/// Any spec at all: unnamed states that are shared, on cycles or initial, and names that repeat.
fn any_spec(rng: &mut Rng) -> Spec {
    let mut builder = SpecBuilder::new(*rng.choice(&NAMES).unwrap());
    let states = rng.usize(1..8);
    for _ in 0..states {
        let state = builder.state(rng.choice(NAMES).filter(|_| rng.bool()), 0);
        if rng.u8(..10) == 0 {
            builder.state_doc(state, "/ one\n\ntwo\r*/");
        }
    }
    let mut actions = || {
        rng.choose_multiple(NAMES, 3)
            .into_iter()
            .map(Action::plain)
            .collect()
    };
    let alphabet = Alphabet::new(actions(), actions());
    for _ in 0..rng.usize(..14) {
        let label = match rng.usize(..7) {
            6 => Label::Tau,
            index @ ..3 => Label::Input(InputId::new(index)),
            index => Label::Output(OutputId::new(index - 3)),
        };
        builder.transition(
            SpecStateId::new(rng.usize(..states)),
            label,
            SpecStateId::new(rng.usize(..states)),
            0,
        );
    }
    builder
        .build(alphabet, SpecStateId::new(rng.usize(..states)))
        .unwrap()
}

#[test]
fn any_spec_can_be_printed() {
    let mut rng = Rng::with_seed(1);
    (0..600).for_each(|_| laws::printing(&Arc::new(any_spec(&mut rng))));
}

#[test]
fn a_very_long_chain_can_be_printed() {
    let mut builder = SpecBuilder::new("Long");
    let states: Vec<SpecStateId> = (0..20_000).map(|_| builder.state(None, 0)).collect();
    states.windows(2).for_each(|pair| {
        _ = builder.transition(pair[0], Label::Output(OutputId::new(0)), pair[1], 0)
    });
    laws::printing(&Arc::new(
        builder
            .build(
                Alphabet::new(Vec::new(), vec![Action::plain("x")]),
                states[0],
            )
            .unwrap(),
    ));
}

fn texts() -> Vec<String> {
    let paths = ["pin", "alternating_bit"].map(|name| root().join(format!("specs/{name}.iots")));
    let paths = paths
        .into_iter()
        .chain(files(&root().join("tests/cases"), "iots"))
        .chain(["everything.iots", "system.iots", "nested.iots"].map(sample));
    paths
        .map(|path| fs::read_to_string(path).unwrap())
        .collect()
}

#[test]
fn formatting_keeps_comments_and_meaning_wherever_they_fall() {
    const GAPS: [&str; 9] = [
        "\n",
        "\n\n\n",
        "\t",
        " /* c */ ",
        " // c\n",
        "\n/// d\n",
        " /// d\n",
        "\n\n// c\n\n",
        "/* a\n b */",
    ];
    let mut rng = Rng::with_seed(2);
    for text in texts() {
        let tokens = text.lines().filter(|line| {
            !line.contains("//") && !line.contains("/*") || !line.trim().starts_with('/')
        });
        let bare: String = tokens
            .map(|line| {
                line.split("//")
                    .next()
                    .unwrap()
                    .replace("/* why not */", "")
            })
            .collect::<Vec<String>>()
            .join(" ");
        let words: Vec<String> = bare
            .replace("long press", "long_press")
            .split_whitespace()
            .map(str::to_owned)
            .collect();
        for round in 0..25 {
            let mut gap = || {
                if rng.usize(..2 + round) == 0 {
                    rng.choice(GAPS).unwrap()
                } else {
                    " "
                }
            };
            let shaken: String = words
                .iter()
                .map(|word| format!("{}{word}", gap()))
                .collect();
            assert!(laws::formatting(&source(&shaken)).is_some(), "{shaken}");
        }
    }
}

#[test]
fn damaged_files_get_errors_or_a_spec() {
    let mut rng = Rng::with_seed(3);
    let mut errors = 0;
    for name in [
        "everything.iots",
        "system.iots",
        "nested.iots",
        "everything.dot",
        "everything.aut",
    ] {
        let whole: Vec<char> = fs::read_to_string(sample(name)).unwrap().chars().collect();
        for _ in 0..300 {
            let mut text = whole.clone();
            let (at, from) = (rng.usize(..text.len() - 8), rng.usize(..text.len() - 8));
            text.splice(
                at..at + rng.usize(..8),
                whole[from..from + rng.usize(..8)].iter().copied(),
            );
            let source = Source::new(name, String::from_iter(text));
            errors += usize::from(laws::reading(&source, &Options::default()).is_none());
            laws::formatting(&source);
        }
    }
    assert!((100..1400).contains(&errors), "{errors}");
}
