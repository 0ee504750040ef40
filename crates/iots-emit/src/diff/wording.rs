//! A comparison in words, for the terminal and the page.

use iots_core::diff::{
    Change, Conformity, Difference, Kind, NEW, OLD, Sort, StateIndex, Transition, Word,
};

use super::Report;
use crate::text::{count, grouped, visible};

/// The most changes, and the most transitions of a state, that the text shows for one difference.
const MOST_SHOWN: usize = 12;
/// The most names in a sentence.
const MOST_NAMED: usize = 4;
pub(super) const SIGNS: [&str; 2] = ["-", "+"];
const MODELS: [&str; 2] = ["the old model", "the new model"];

/// What one of the models has, and where.
pub(super) struct Row {
    pub(super) side: usize,
    pub(super) place: String,
    pub(super) text: String,
}

impl Report<'_> {
    /// The differences, and then what they come to.
    pub fn text(&self) -> String {
        let mut text = String::new();
        for (number, difference) in (1..).zip(&self.comparison.differences) {
            text += &format!("{number}. {}\n", self.headline(difference));
            let (rows, note) = self.rows(difference, MOST_SHOWN);
            text += &table(&rows);
            text.extend(note.iter().map(|note| format!("   {note}\n")));
            text.extend(
                Self::evidence(difference)
                    .iter()
                    .map(|(what, words)| format!("   {what:<10} {words}\n")),
            );
            text.push('\n');
        }

        for edit in self.edits() {
            let rows = table(&self.rows_of_edit(&edit, MOST_SHOWN));
            text += &format!("{}\n{rows}\n", edit.headline());
        }
        text + &self.conclusion().join("\n") + "\n"
    }

    pub(super) fn conclusion(&self) -> Vec<String> {
        let (files, differences) = (self.files.map(visible), self.comparison.differences.len());
        if differences == 0 {
            return vec![format!(
                "{} and {} have the same traces.",
                files[OLD], files[NEW]
            )];
        }
        let verdict = |side: usize| {
            let (own, other) = (&files[side], &files[1 - side]);
            match self.comparison.conformity[side] {
                Conformity::Yes => format!("{own} conforms to {other} (ioco)."),
                Conformity::Partly => {
                    format!(
                        "{own} refuses an input that {other} offers, and otherwise conforms to it (ioco)."
                    )
                }
                Conformity::No => format!("{own} does not conform to {other} (ioco)."),
                Conformity::TimersDiffer => {
                    format!(
                        "Whether {own} conforms to {other} is not decided, because of their timers."
                    )
                }
                Conformity::TooLarge => {
                    format!(
                        "Whether {own} conforms to {other} is not decided: they have too many pairs of states."
                    )
                }
            }
        };
        let total = format!(
            "{} between {} and {}.",
            count(differences, "difference"),
            files[OLD],
            files[NEW]
        );
        vec![total, verdict(NEW), verdict(OLD)]
    }

    pub(super) fn headline(&self, difference: &Difference) -> String {
        let changes = &difference.changes;
        let states = listed(changes.iter().map(|change| self.state(change.from)));
        let inputs = listed(changes.iter().map(|change| {
            change
                .input
                .as_ref()
                .map_or("waiting", |w| &w.shown)
                .to_owned()
        }));
        let is_start = changes.iter().all(|change| change.from == StateIndex(0));
        let is_plural = changes
            .iter()
            .any(|change| change.input != changes[0].input);
        let (leads, gets) = if is_plural {
            ("lead", "get")
        } else {
            ("leads", "gets")
        };
        match difference.kind {
            Kind::Input(side) => format!("Only {} has the input {inputs}.", MODELS[side]),
            Kind::Offer(side) => format!("In {states}, only {} takes {inputs}.", MODELS[side]),
            Kind::State(side) if !difference.only[side].is_empty() => {
                let noun = if difference.only[side].len() == 1 {
                    "state"
                } else {
                    "states"
                };
                format!(
                    "Only {} has the {noun} {}.",
                    MODELS[side],
                    self.only(difference, side)
                )
            }
            Kind::Target | Kind::State(_) if is_start => {
                "The models start in different states.".to_owned()
            }
            _ if is_start => "The models begin differently.".to_owned(),
            Kind::Target | Kind::State(_) => {
                format!("In {states}, {inputs} {leads} to another state.")
            }
            Kind::Time if changes.iter().all(|change| change.input.is_none()) => {
                format!("In {states}, the timers differ.")
            }
            Kind::Time => format!("In {states}, the timing of {inputs} differs."),
            Kind::Output if changes.iter().all(|change| change.input.is_none()) => {
                format!("In {states}, what happens unprompted differs.")
            }
            Kind::Output => format!("In {states}, {inputs} {gets} another answer."),
        }
    }

    /// A state's name, or both of its names.
    pub(super) fn state(&self, state: StateIndex) -> String {
        match &self.comparison.states[state.0].names {
            [Some(old), Some(new)] if old != new => visible(&format!("{old} (now {new})")),
            [Some(name), _] | [_, Some(name)] => visible(name),
            [None, None] => "the start".to_owned(),
        }
    }

    fn only(&self, difference: &Difference, side: usize) -> String {
        listed(
            difference.only[side]
                .iter()
                .map(|&(state, _)| self.state(state)),
        )
    }

    /// The transitions of a difference, with at most so many of each sort, and sentences on what they leave out.
    pub(super) fn rows(&self, difference: &Difference, most: usize) -> (Vec<Row>, Vec<String>) {
        let (mut rows, mut notes, mut hidden) = (Vec::new(), Vec::new(), 0);
        for (number, change) in difference.changes.iter().enumerate() {
            for (side, own) in change.transitions.iter().enumerate() {
                let room = if number < most { most } else { 0 };
                rows.extend(
                    own.iter()
                        .take(room)
                        .map(|transition| self.row(side, transition)),
                );
                hidden += own.len().saturating_sub(room);
                let is_told = matches!(difference.kind, Kind::Input(_)) && number > 0;
                rows.extend(
                    (own.is_empty() && room > 0 && !is_told).then(|| self.absence(side, change)),
                );
            }
        }
        for (side, only) in difference
            .only
            .iter()
            .enumerate()
            .filter(|(_, only)| !only.is_empty())
        {
            if difference.kind == Kind::State(side) {
                let own = only.iter().flat_map(|(_, transitions)| transitions);
                rows.extend(
                    own.clone()
                        .take(most)
                        .map(|transition| self.row(side, transition)),
                );
                hidden += own.count().saturating_sub(most);
            } else {
                notes.push(format!(
                    "So only {} reaches {}.",
                    MODELS[side],
                    self.only(difference, side)
                ));
            }
        }
        if hidden > 0 {
            notes.insert(0, format!("`--json` lists {} more.", grouped(hidden)));
        }

        let requirements = self.requirements(difference);
        if !requirements.is_empty() {
            let tags = listed(requirements.iter().map(|id| format!("@{id}")));
            notes.push(format!("It concerns {tags}."));
        }
        (rows, notes)
    }

    fn row(&self, side: usize, transition: &Transition) -> Row {
        let from = self.comparison.states[transition.from.0].names[side]
            .as_deref()
            .unwrap_or("initial");
        let words = transition.words.iter().map(|word| word.shown.as_str());
        let text: Vec<&str> = [from]
            .into_iter()
            .chain(words)
            .chain(["->", &transition.target])
            .collect();
        let own = [self.comparison.states[transition.from.0].lines[side]];
        let lines = if transition.lines.is_empty() {
            &own[..]
        } else {
            &transition.lines
        };
        Row {
            side,
            place: self.place(side, lines),
            text: visible(&text.join(" ")),
        }
    }

    fn absence(&self, side: usize, change: &Change) -> Row {
        let state = &self.comparison.states[change.from.0];
        let name = state.names[side].as_deref().unwrap_or("the start");
        let text = match &change.input {
            _ if change.is_partly_common => format!("{name} has no such choice"),
            Some(input) => format!("{name} does not take {}", input.shown),
            None => format!("{name} stays quiet"),
        };
        Row {
            side,
            place: self.place(side, &[state.lines[side]]),
            text: visible(&text),
        }
    }

    pub(super) fn place(&self, side: usize, lines: &[u32]) -> String {
        let located = lines
            .iter()
            .filter(|&&line| line > 0)
            .map(|&line| self.specs[side].locate(line));
        let located: Vec<(Option<&str>, u32)> = located.take(MOST_NAMED).collect();
        let in_file = |own: &[(Option<&str>, u32)]| {
            let numbers: Vec<String> = own.iter().map(|(_, line)| line.to_string()).collect();
            format!(
                "{}:{}",
                own[0].0.unwrap_or(self.files[side]),
                numbers.join(",")
            )
        };
        let places: Vec<String> = located.chunk_by(|a, b| a.0 == b.0).map(in_file).collect();
        if places.is_empty() {
            visible(self.files[side])
        } else {
            visible(&places.join(" "))
        }
    }

    /// The trace, and what each model does after it.
    pub(super) fn evidence(difference: &Difference) -> Vec<(&'static str, String)> {
        let (traces, next) = (&difference.witness.traces, &difference.witness.next);
        let trace = |side: usize| match traces[side].as_slice() {
            [] => "the start".to_owned(),
            words => words
                .iter()
                .map(|word| word.shown.as_str())
                .collect::<Vec<&str>>()
                .join(" "),
        };
        let then = |side: usize| {
            let shown = |word: &Word| {
                if word.sort == Sort::Quiet {
                    "δ (silence)".to_owned()
                } else {
                    word.shown.clone()
                }
            };
            let all = |side: usize| next[side].iter().map(shown).collect::<Vec<String>>();
            match next[side].first() {
                None => format!("does not take {}", all(1 - side).join(" or ")),
                Some(word) if word.sort == Sort::Input => {
                    format!("takes {}", all(side).join(" and "))
                }
                Some(_) => all(side).join(" or "),
            }
        };
        if traces[OLD] == traces[NEW] {
            return vec![
                ("after:", trace(OLD)),
                ("old:", then(OLD)),
                ("new:", then(NEW)),
            ];
        }
        vec![
            ("old after:", trace(OLD)),
            ("old:", then(OLD)),
            ("new after:", trace(NEW)),
            ("new:", then(NEW)),
        ]
    }
}

/// A line for each row, with their texts aligned.
fn table(rows: &[Row]) -> String {
    let widths = rows.iter().map(|row| row.place.chars().count());
    let width = widths.max().unwrap_or(0);
    let line = |row: &Row| {
        format!(
            "   {} {:width$}  {}\n",
            SIGNS[row.side], row.place, row.text
        )
    };
    rows.iter().map(line).collect()
}

/// `a`, `a and b`, or `a, b, c, d and 7 more`, with each name once.
fn listed(names: impl Iterator<Item = String>) -> String {
    let mut known = rustc_hash::FxHashSet::default();
    let mut names: Vec<String> = names.filter(|name| known.insert(name.clone())).collect();
    if names.len() > MOST_NAMED + 1 {
        let more = names.drain(MOST_NAMED..).count();
        names.push(format!("{} more", grouped(more)));
    }
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => names.concat(),
    }
}
