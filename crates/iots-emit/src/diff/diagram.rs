//! Both models on one diagram. What only one has is marked `-` or `+`, with the number of its difference.

use std::collections::{BTreeMap, BTreeSet};

use iots_core::diff::{Difference, Kind, NEW, OLD, Sort, StateIndex, Transition};

use super::Report;
use super::wording::SIGNS;
use crate::diagram::label::{Line, Span, Tone, flow};
use crate::diagram::{Arrow, Diagram, Shape, Stroke};
use crate::text::{count, grouped};

/// With more arrows than this, what both models have is left out.
const MOST_ARROWS: usize = 40;
/// The most arrows of differences, and the most lines on an arrow.
const MOST_CHANGED: usize = 80;
const MOST_LINES: usize = 8;
/// The most inputs that are named for one answer.
const MOST_INPUTS: usize = 4;
const COLUMNS: usize = 40;
const TONES: [Tone; 2] = [Tone::Old, Tone::New];

/// An arrow's ends, and the model that alone has it.
type Key = (StateIndex, StateIndex, Option<usize>);
/// The transitions on each arrow, with the numbers of their differences.
type Arrows<'a> = BTreeMap<Key, Vec<(Option<usize>, &'a Transition)>>;

impl Report<'_> {
    pub(super) fn diagram(&self) -> Diagram {
        let comparison = self.comparison;
        let (mut arrows, mut is_cut) = (Arrows::new(), false);
        for (number, difference) in (1..).zip(&comparison.differences) {
            for (side, transition) in marked(difference) {
                let key = (transition.from, transition.to, Some(side));
                if arrows.len() < MOST_CHANGED || arrows.contains_key(&key) {
                    arrows
                        .entry(key)
                        .or_default()
                        .push((Some(number), transition));
                } else {
                    is_cut = true;
                }
            }
        }
        let common = comparison.common.as_deref().unwrap_or_default();
        let ends: BTreeSet<_> = common
            .iter()
            .filter(|own| own.from != own.to)
            .map(|own| (own.from, own.to))
            .collect();
        let is_whole = comparison.common.is_some() && ends.len() + arrows.len() <= MOST_ARROWS;
        for transition in common.iter().filter(|_| is_whole) {
            arrows
                .entry((transition.from, transition.to, None))
                .or_default()
                .push((None, transition));
        }
        let mut diagram = Diagram::default();
        let files = [OLD, NEW]
            .map(|side| TONES[side].line(&format!("{} {}", SIGNS[side], self.files[side])));
        let title = match comparison.differences.len() {
            0 => "The same traces".to_owned(),
            differences => count(differences, "difference"),
        };
        diagram
            .caption
            .extend([Tone::Name.line(&title)].into_iter().chain(files));
        diagram.caption.extend((!is_whole).then(|| {
            Tone::Muted.line("What both models have is too much to draw, and is left out.")
        }));
        diagram.caption.extend(is_cut.then(|| {
            Tone::Muted.line(&format!(
                "Only the nearest {MOST_CHANGED} arrows are drawn."
            ))
        }));
        let states: BTreeSet<StateIndex> = arrows
            .keys()
            .flat_map(|&(from, to, _)| [from, to])
            .collect();
        let mut vertices: BTreeMap<StateIndex, usize> = BTreeMap::new();
        for state in states {
            let loops = arrows
                .remove(&(state, state, None))
                .map(|loops| label(&loops, None))
                .unwrap_or_default();
            let (shape, name) = self.look(state);
            vertices.insert(
                state,
                diagram.vertex(shape, name.into_iter().chain(loops).collect(), None),
            );
        }
        if vertices.is_empty() {
            diagram.vertex(
                Shape::Plain,
                vec![Tone::Muted.line("nothing differs")],
                None,
            );
        }
        for (&(from, to, side), transitions) in &arrows {
            let stroke = side.map_or(Stroke::Input, |side| [Stroke::Old, Stroke::New][side]);
            let (from, to, lines) = (vertices[&from], vertices[&to], label(transitions, side));
            diagram.arrows.push(Arrow {
                from,
                to,
                lines,
                stroke,
                ..Arrow::default()
            });
        }
        diagram
    }

    fn look(&self, index: StateIndex) -> (Shape, Option<Line>) {
        let (state, name) = (&self.comparison.states[index.0], self.state(index));
        let only = |side: usize| Some(TONES[side].line(&format!("{} {name}", SIGNS[side])));
        match &state.names {
            [None, None] => (Shape::Start, None),
            [Some(_), None] => (Shape::Old, only(OLD)),
            [None, Some(_)] => (Shape::New, only(NEW)),
            [Some(_), Some(_)] => (state.kind.into(), Some(Tone::Name.line(&name))),
        }
    }
}

/// The transitions that make up a difference, each with its model.
fn marked(difference: &Difference) -> impl Iterator<Item = (usize, &Transition)> {
    let changed = difference
        .changes
        .iter()
        .flat_map(|change| change.transitions.iter().enumerate());
    let sides = [OLD, NEW]
        .into_iter()
        .filter(|&side| difference.kind == Kind::State(side));
    let added = sides.flat_map(|side| {
        difference.only[side]
            .iter()
            .map(move |(_, own)| (side, own))
    });
    changed
        .chain(added)
        .flat_map(|(side, own)| own.iter().map(move |transition| (side, transition)))
}

/// One line for each answer, with the inputs that get it.
fn label(transitions: &[(Option<usize>, &Transition)], side: Option<usize>) -> Vec<Line> {
    let mut entries: Vec<(Option<usize>, Vec<&str>, Vec<&str>)> = Vec::new();
    for &(number, transition) in transitions {
        let words = transition.words.iter();
        let inputs: Vec<&str> = words
            .clone()
            .filter(|word| word.sort == Sort::Input)
            .map(|word| &*word.shown)
            .collect();
        let answer: Vec<&str> = words.skip(inputs.len()).map(|word| &*word.shown).collect();
        let mut known = entries.iter_mut().take(MOST_LINES);
        match known
            .find(|own| (own.0, own.1.is_empty(), &own.2) == (number, inputs.is_empty(), &answer))
        {
            Some(entry) => entry.1.extend(inputs),
            None => entries.push((number, inputs, answer)),
        }
    }
    let tone = side.map_or(Tone::Muted, |side| TONES[side]);
    let mut lines: Vec<Line> = Vec::new();
    for (number, inputs, answer) in entries.iter().take(MOST_LINES) {
        let mut words: Vec<Span> = Vec::new();
        words.extend(
            side.zip(*number)
                .map(|(side, number)| tone.span(&format!("({number}) {}", SIGNS[side]))),
        );
        let named = if inputs.len() > MOST_INPUTS {
            MOST_INPUTS - 1
        } else {
            MOST_INPUTS
        };
        let more =
            (inputs.len() > named).then(|| format!("{} more", grouped(inputs.len() - named)));
        for (place, input) in inputs
            .iter()
            .take(named)
            .copied()
            .chain(more.as_deref())
            .enumerate()
        {
            words.extend(
                (place > 0)
                    .then(|| tone.span("|"))
                    .into_iter()
                    .chain([tone.span(input)]),
            );
        }
        words.extend(answer.iter().map(|word| tone.span(word)));
        lines.extend(flow(words, COLUMNS));
    }
    let more = entries.len().saturating_sub(MOST_LINES);
    lines.extend((more > 0).then(|| tone.line(&format!("and {} more", grouped(more)))));
    lines
}
