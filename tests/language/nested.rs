//! Random specs with nested states, timers, requirements and scenarios, through the formatter and into the flat form.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use iots_core::claims::Cue;
use iots_core::diff::Comparison;
use iots_core::{Event, Model, Spec, Walk};

use crate::helpers::{sample, source, spec};
use crate::laws;

/// `P` holds `Q`, which holds `A` and `B`, and also `C`. `D` stands alone.
fn any_text(rng: &mut Rng) -> String {
    let [p, q, a, b, c, d] = [2, 3, 4, 5, 6, 7].map(|latest| any_body(rng, latest));
    let initial = rng.choice(["P", "B", "D"]).unwrap();
    format!(
        "spec S {{ inputs a, b outputs x, y, z var n: 0..1 = 0 initial {initial}
         state P {{ initial Q state Q {{ state A {{ {a} }} {q} initial A @S state B {{ {b} }} }} {p} state C {{ {c} }} }}
         state D {{ {d} }} }}"
    )
}

/// Its timer fires within `latest` seconds. Timers that are alike in all are compared by the order of their lines.
fn any_body(rng: &mut Rng, latest: u32) -> String {
    const EFFECTS: [&str; 4] = ["!x", "!y do n = 1 - n", "do n = 0", "[!z if n == 1]"];
    let mut body = String::new();
    for opening in ["entry", "@E exit"] {
        if rng.u8(..3) == 0 {
            body += &format!("{opening} {{ {} }} ", rng.choice(EFFECTS).unwrap());
        }
    }
    let timer = format!("@T.2 after 2s..{latest}s");
    for (trigger, one_in) in [("?a", 2), ("@R-1 ?b", 2), ("?_", 4), (&timer, 4)] {
        if rng.u8(..one_in) == 0 {
            let effect = rng.choice(EFFECTS).unwrap();
            let target = rng.choice(["P", "Q", "A", "B", "C", "D", "same"]).unwrap();
            body += &format!("{trigger} {effect} -> {target} ");
        }
    }
    body
}

fn any_walk(spec: &Arc<Spec>, rng: &mut Rng) -> Vec<Cue> {
    let mut walk = Walk::new(spec);
    while walk.cues().len() < 12 || walk.is_waiting() {
        let cue = if !walk.is_at_rest() {
            Cue::Event(rng.choice(walk.observations()).unwrap())
        } else if let Some(input) = rng.choice(walk.inputs())
            && rng.bool()
        {
            Cue::Event(Event::Input(input))
        } else {
            Cue::Wait(Duration::from_millis(rng.u64(1..8) * 500))
        };
        assert!(walk.take(cue));
    }
    walk.cues().to_vec()
}

#[test]
fn the_flat_form_keeps_traces_times_and_scenarios() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..30 {
        let text = any_text(&mut rng);
        let bare = spec(&text);
        let scenario = iots_lang::print_scenario(&bare, "walk", &any_walk(&bare, &mut rng));
        let text = text.replace("inputs a", &format!("@W {scenario} inputs a"));
        let nested = spec(&laws::formatting(&source(&text)).unwrap());

        let printed = iots_lang::print(&nested);
        let flat = spec(&printed);
        assert_eq!(flat.claims().scenarios().count(), 1, "{printed}");
        let [nested, flat] = [nested, flat].map(|own| Model::of_implementation(own).unwrap());
        let differences = Comparison::new(&nested, &flat).unwrap().differences;
        assert!(differences.is_empty(), "{text}\n{printed}\n{differences:?}");
    }
}

#[test]
fn the_flat_form_keeps_requirements_and_says_what_it_leaves_out() {
    let text = std::fs::read_to_string(sample("nested.iots")).unwrap();
    let small = text
        .replace("none, first, second", "none, first")
        .replace("Slot.second", "first");
    insta::assert_snapshot!(iots_lang::print(&spec(&small)));
}
