//! The check of a timed model, on models that have been tampered with.

use std::sync::Arc;

use iots_core::{Alphabet, Label, Spec, SpecBuilder, Transition};
use iots_lang::Source;

use super::moves::{Follower, Pause, Pauses};
use super::situations::Situations;
use super::{Departure, Flaw, model};
use crate::checker::automaton::Automaton;

const DOOR: &str =
    "spec Door { inputs badge, push outputs click, opened, denied, lock initial Locked
  state Locked { ?badge !click -> Open  ?push !denied -> same }
  state Open { ?badge !click -> Open  ?push !opened -> same  after 2s..3s !lock -> Locked } }";

const HEARTBEAT: &str = "spec Heartbeat { inputs login, data outputs ok, denied, ping initial Down
  state Down { ?login !ok -> Up  ?data !denied -> same }
  state Up { ?login !ok -> Up  ?data !ok -> same  after 3s !ping -> same  after 7s -> Down } }";

const OVEN: &str = "spec Oven { inputs start outputs done initial Off
  state Off { ?start -> Busy }
  state Busy { after 2s !done -> Off } }";

fn written(text: &str) -> Arc<Spec> {
    let reading = iots_lang::read(&Source::new("spec.iots", text), &Default::default());
    Arc::clone(reading.compiled.unwrap().spec())
}

/// The automaton of a sampled spec, with these transitions in place of its own.
fn rebuilt(sampled: &Spec, transitions: &[Transition]) -> Automaton {
    let mut builder = SpecBuilder::new("tampered");
    for _ in sampled.states() {
        builder.state(None, 0);
    }
    for own in transitions {
        builder.transition(own.from, own.label, own.to, 0);
    }
    let spec = builder.build(sampled.alphabet().clone(), sampled.initial());
    Automaton::of(&spec.unwrap()).unwrap().reduced()
}

/// Where and how a model with the actions of `sampled` departs from a spec.
fn departure(spec: &Spec, sampled: &Spec, model: &Automaton) -> Option<String> {
    let actions = sampled.alphabet();
    let pauses = Pauses::of(sampled).unwrap();
    let (trace, departure) = match model::check(model, &mut Follower::new(spec, actions, &pauses)) {
        Ok(_) => return None,
        Err(Flaw::Model(trace, departure)) => (trace, departure),
        Err(other) => panic!("{other:?}"),
    };
    let how = match departure {
        Departure::Extra(event) => format!("has {}", actions.show(event)),
        Departure::Lacks(event) => format!("lacks {}", spec.alphabet().show(event)),
        Departure::Idles(_) => "idles".to_owned(),
        Departure::NoWait => "has no wait".to_owned(),
    };
    Some(format!("{}: {how}", actions.show_trace(&trace)))
}

/// The departure of a spec's model once each transition has another label, or none to leave it out.
fn relabelled(text: &str, label: impl Fn(&Alphabet, &str) -> Option<Label>) -> String {
    let spec = written(text);
    let sampled = Arc::clone(&spec).sampled().unwrap();
    let actions = sampled.alphabet();
    let mut transitions = sampled.transitions().to_vec();
    transitions.retain_mut(|own| {
        let Some(event) = own.label.event() else {
            return true;
        };
        let new = label(actions, &actions.show(event).replace('"', ""));
        own.label = new.unwrap_or(own.label);
        new.is_some()
    });
    departure(&spec, &sampled, &rebuilt(&sampled, &transitions)).unwrap()
}

fn label(actions: &Alphabet, name: &str) -> Option<Label> {
    Some(match name.split_at(1) {
        ("?", name) => Label::Input(actions.find_input(name).unwrap()),
        (_, name) => Label::Output(actions.find_output(name).unwrap()),
    })
}

#[test]
fn a_wrong_answer_to_a_wait_is_rejected() {
    assert_eq!(
        relabelled(DOOR, |actions, name| label(
            actions,
            &name.replace("lock", "denied")
        )),
        "?badge !click ?\"wait 3s\": has !denied"
    );
}

#[test]
fn a_missing_input_is_rejected() {
    let without_push = |actions: &Alphabet, name: &str| match name {
        "?push" => None,
        _ => label(actions, name),
    };
    assert_eq!(relabelled(DOOR, without_push), ": lacks ?push");
}

#[test]
fn a_model_must_wait_where_it_takes_inputs_and_may_not_idle() {
    let without_waits = |actions: &Alphabet, name: &str| match name.starts_with("?wait") {
        true => None,
        false => label(actions, name),
    };
    assert_eq!(relabelled(DOOR, without_waits), ": has no wait");
    assert_eq!(
        relabelled(DOOR, |actions, name| label(
            actions,
            &name.replace("wait", "idle")
        )),
        ": idles"
    );
}

#[test]
fn a_model_may_not_end_where_only_a_timer_is_left() {
    let spec = written(OVEN);
    let sampled = Arc::clone(&spec).sampled().unwrap();
    let mut transitions = sampled.transitions().to_vec();
    transitions.retain(|own| own.from == sampled.initial());
    assert_eq!(
        departure(&spec, &sampled, &rebuilt(&sampled, &transitions)).unwrap(),
        "?start: has no wait"
    );
}

#[test]
fn the_model_of_other_times_is_rejected() {
    let sampled = written(HEARTBEAT).sampled().unwrap();
    let model = Automaton::of(&sampled).unwrap().reduced();
    assert_eq!(departure(&written(HEARTBEAT), &sampled, &model), None);
    for (from, to) in [
        ("3s", "3001ms"),
        ("3s", "3s..3001ms"),
        ("7s", "5s"),
        ("7s", "10s"),
        ("!ping -> same", "!ping -> Up"),
        ("?data !ok -> same", "?data !ok -> Up"),
    ] {
        let other = written(&HEARTBEAT.replace(from, to));
        assert!(departure(&other, &sampled, &model).is_some(), "{to}");
    }
}

/// The end of the tests is not tried as a target, since it may come anywhere behind a wait.
#[test]
fn every_wrong_target_is_rejected() {
    for text in [DOOR, HEARTBEAT] {
        let spec = written(text);
        let sampled = Arc::clone(&spec).sampled().unwrap();
        let whole = rebuilt(&sampled, sampled.transitions());
        let rows = |model: &Automaton| -> Vec<Vec<_>> {
            model
                .states()
                .map(|state| model.edges(state).to_vec())
                .collect()
        };

        let mut rejected = 0;
        for changed in 0..sampled.transitions().len() {
            for target in sampled
                .states()
                .filter(|&own| sampled.outgoing(own).len() > 0)
            {
                let mut transitions = sampled.transitions().to_vec();
                transitions[changed].to = target;
                let model = rebuilt(&sampled, &transitions);
                let is_rejected = departure(&spec, &sampled, &model).is_some();
                assert_eq!(
                    is_rejected,
                    rows(&model) != rows(&whole),
                    "{changed} to {target:?}"
                );
                rejected += usize::from(is_rejected);
            }
        }
        assert!(rejected > 50, "{rejected}");
    }
}

#[test]
fn a_wait_has_a_way_for_each_time_that_a_timer_repeats_in_it() {
    let spec = written(
        "spec Tick { inputs a outputs x initial A state A { ?a !x -> A  after 1ms -> same } }",
    );
    let mut situations = Situations::new(&spec);
    let start = situations.start().unwrap();
    let has_too_many = [19, 21].map(|seconds| {
        let wait = Pause {
            length: seconds * 1_000_000_000,
            hides_outputs: false,
        };
        situations.has_more_ways(start, wait, 20_000).unwrap()
    });
    assert_eq!(has_too_many, [false, true]);
}
