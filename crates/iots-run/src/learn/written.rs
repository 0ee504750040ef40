//! A hypothesis as a spec that a person can go on with.

use std::time::Duration;

use iots_core::adaptive::learning::Answer;
use iots_core::wording::{count, snake_case};
use iots_core::{Alphabet, Event, InputId, Label, Spec, SpecBuilder, SpecStateId};
use rustc_hash::FxHashSet;

use super::LearnSettings;
use super::actions::{self, Outputs};
use super::teacher::SystemTeacher;
use crate::Error;

/// The most characters that a state's name takes from an input.
const LONGEST_WORD: usize = 24;

/// What the claim of a learned spec rests on, besides its bound.
pub(super) struct Provisos {
    /// The wait for silence, if that went by the clock.
    pub(super) quiescence: Option<Duration>,
    pub(super) has_channels: bool,
    /// The queries of an earlier run that were not asked again.
    pub(super) trusted: usize,
    pub(super) slips: usize,
}

/// What a learned spec is guaranteed for.
pub(super) fn guarantee(states: usize, bound: Option<usize>, provisos: &Provisos) -> String {
    let Some(bound) = bound else {
        return format!(
            "Learned from a system, with {}. It has passed no complete suite, so it is only a guess.",
            count(states, "state")
        );
    };
    let mut text = format!(
        "Learned from a system, with {}. On these inputs the system does just what this spec says, provided that it\n  - has at most {}\n  \
         - always answers the same inputs in the same way after a reset",
        count(states, "state"),
        count(bound, "state"),
    );
    if let Some(time) = provisos.quiescence {
        text += &format!(
            "\n  - has nothing more to say after {time:?} of silence, and no silent timeout"
        );
    }
    if provisos.trusted > 0 {
        text += &format!(
            "\n  - still gives the old answers to {} of an earlier run, taken from the file of queries and not asked again",
            count(provisos.trusted, "test")
        );
    }
    if provisos.slips > 0 {
        text += &format!(
            "\nIt answered in another way in {}, which were taken for outputs that came late.",
            count(provisos.slips, "case")
        );
    }
    if provisos.has_channels {
        text += "\nThe order of outputs between channels is not observed.";
    }
    text
}

/// The spec, and the outputs that the settings' alphabet lacks. A refused input is left unspecified.
pub(super) fn spec(
    settings: &LearnSettings,
    doc: &str,
    rows: &[Vec<(Answer, SpecStateId)>],
    names: &[Option<String>],
    teacher: &SystemTeacher<'_>,
) -> Result<(Spec, Vec<String>), Error> {
    let greeting = teacher
        .greeting
        .and_then(|answer| teacher.answers.reply(answer).as_deref())
        .unwrap_or_default();
    let replies = rows
        .iter()
        .flatten()
        .filter_map(|&(answer, _)| teacher.answers.reply(answer).as_deref());
    let outputs = Outputs::new(
        settings.alphabet.outputs(),
        greeting.iter().chain(replies.flatten()),
    );

    let mut builder = SpecBuilder::new(&settings.name);
    builder.doc(doc);
    let mut taken: FxHashSet<String> = names.iter().flatten().cloned().collect();
    let mut add_state = |builder: &mut SpecBuilder, given: Option<&String>, base: &str| {
        let mut numbered = (1..).map(|number| {
            if number == 1 {
                base.to_owned()
            } else {
                format!("{base}_{number}")
            }
        });
        let name = given
            .cloned()
            .or_else(|| numbered.find(|name| taken.insert(name.clone())));
        builder.state(name.as_deref(), 0)
    };
    let add_outputs = |builder: &mut SpecBuilder,
                       from: SpecStateId,
                       first: Option<Label>,
                       reply: &[String],
                       to: SpecStateId| {
        let output = |name: &String| Label::Output(outputs.id(name));
        let labels: Vec<Label> = first.into_iter().chain(reply.iter().map(output)).collect();
        (1..).zip(&labels).fold(from, |at, (done, &label)| {
            let next = if done == labels.len() {
                to
            } else {
                builder.state(None, 0)
            };
            builder.transition(at, label, next, 0);
            next
        });
    };
    let given = |state: SpecStateId| names.get(state.index()).and_then(Option::as_ref);
    let hello = (!greeting.is_empty()).then(|| add_state(&mut builder, None, "greeting"));
    // Each state that no refusal hides, with its number in the spec and the inputs that lead to it.
    let mut found = vec![(
        SpecStateId::default(),
        add_state(&mut builder, given(SpecStateId::default()), "start"),
        String::new(),
    )];
    let mut places = vec![None; rows.len()];
    places[0] = Some(found[0].1);
    hello
        .into_iter()
        .for_each(|hello| add_outputs(&mut builder, hello, None, greeting, found[0].1));
    for done in 0.. {
        let Some((state, from, way)) = found.get(done).cloned() else {
            break;
        };
        for (&(answer, to), input) in rows[state.index()].iter().zip((0..).map(InputId::new)) {
            let Some(reply) = teacher.answers.reply(answer) else {
                continue;
            };
            let target = *places[to.index()].get_or_insert_with(|| {
                let word = snake_case(settings.alphabet.input_name(input), LONGEST_WORD);
                let new = add_state(
                    &mut builder,
                    given(to),
                    format!("after_{word}").trim_end_matches('_'),
                );
                let way = format!("{way} {}", settings.alphabet.show(Event::Input(input)));
                builder.state_doc(new, format!("Reached by{way}"));
                found.push((to, new, way));
                new
            });
            add_outputs(&mut builder, from, Some(Label::Input(input)), reply, target);
        }
    }

    let inputs = actions::inputs(&[settings.alphabet.inputs(), &settings.unasked].concat());
    let alphabet = Alphabet::new(inputs, outputs.actions);
    Ok((
        builder.build(alphabet, SpecStateId::default())?,
        outputs.unnamed,
    ))
}
