//! The search, against trying every permutation of a log.

use fastrand::Rng;
use iots_core::{Action, Alphabet, InputId, Label, SpecBuilder};

use super::*;

type Line = (Entry, ChannelId);

fn model(random: &mut Rng) -> Option<Model> {
    let mut builder = SpecBuilder::new("Random");
    let states: Vec<_> = (0..4)
        .map(|index| builder.state(Some(&format!("S{index}")), 0))
        .collect();
    for &state in &states {
        let outputs = (0..3).map(|index| (Label::Output(OutputId::new(index)), 3));
        for (label, tenths) in outputs.chain([(Label::Input(InputId::new(0)), 8)]) {
            if random.u8(0..10) < tenths {
                builder.transition(state, label, states[random.usize(0..4)], 0);
            }
        }
    }
    let alphabet = Alphabet::new(
        vec![Action::plain("a")],
        ["x", "y", "z"].map(Action::plain).into(),
    );
    Model::of_spec(builder.build(alphabet, states[0]).ok()?).ok()
}

/// Whether the system must have met the earlier line of a log before the later.
fn is_bound(earlier: &Line, later: &Line) -> bool {
    match (&earlier.0, &later.0) {
        (Entry::Output(_), Entry::Output(_)) => earlier.1 == later.1,
        (Entry::Sent(_), Entry::Output(_)) => false,
        _ => true,
    }
}

/// Whether some order of the lines is a trace, and whether one meets an unspecified input.
fn permute(model: &Model, state: StateId, lines: &[Line]) -> (bool, bool) {
    let mut found = (lines.is_empty(), false);
    for at in (0..lines.len()).filter(|&at| {
        !lines[..at]
            .iter()
            .any(|earlier| is_bound(earlier, &lines[at]))
    }) {
        let event = match lines[at].0 {
            Entry::Sent(input) => Event::Input(input),
            Entry::Output(output) => Event::Output(output.unwrap()),
            Entry::Silence { .. } => Event::Quiet,
        };
        let own = match model.step(state, event) {
            Some(next) => permute(model, next, &[&lines[..at], &lines[at + 1..]].concat()),
            None => (false, matches!(event, Event::Input(_))),
        };
        found = (found.0 || own.0, found.1 || own.1);
    }
    found
}

#[test]
fn a_log_is_excused_just_if_some_permutation_of_it_is() {
    let channel = |output: usize| ChannelId(output.min(1));
    let carried = [[0].as_slice(), &[1, 2]]
        .map(|own| own.iter().map(|&index| OutputId::new(index)).collect());
    let (mut random, mut counts) = (Rng::with_seed(0), [0; 3]);
    for _ in 0..3000 {
        let Some(model) = model(&mut random) else {
            continue;
        };
        let output = |index: usize| (Entry::Output(Some(OutputId::new(index))), channel(index));
        let line = |kind: usize| match kind {
            0..3 => output(kind),
            3 => (
                Entry::Silence {
                    is_long: true,
                    is_forced: false,
                },
                ChannelId::FIRST,
            ),
            _ => (Entry::Sent(InputId::new(0)), ChannelId::FIRST),
        };
        let log: Vec<Line> = (0..random.usize(1..6))
            .map(|_| line(random.usize(0..6)))
            .collect();
        let mut interleavings = Interleavings::new(&model, 2);
        log.iter()
            .for_each(|(entry, origin)| interleavings.record(entry, *origin));
        let (reading, expected) = (
            interleavings.read(&carried, false),
            permute(&model, model.initial(), &log),
        );
        assert_eq!(
            (reading.is_trace, reading.is_unspecified),
            expected,
            "{log:?}"
        );
        let is_saved = |index: usize| {
            permute(
                &model,
                model.initial(),
                &[&log[..], &[output(index)]].concat(),
            )
            .0
        };
        assert!(reading.is_pending || !(0..3).any(is_saved), "{log:?}");
        counts[if reading.is_trace {
            0
        } else {
            1 + usize::from(reading.is_possible())
        }] += 1;
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}
