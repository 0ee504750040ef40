//! A comparison as JSON. `docs/comparing.md` lists the fields.

use iots_core::diff::{
    Change, Conformity, Difference, Kind, NEW, OLD, Sort, StateIndex, Transition, Word,
};
use serde_json::{Value, json};

use super::Report;
use super::edits::Edit;

const SIDES: [&str; 2] = ["old", "new"];

impl Report<'_> {
    /// One object, with a line for each difference.
    pub fn json(&self) -> String {
        let conforms = self
            .comparison
            .conformity
            .map(|conformity| match conformity {
                Conformity::Yes => "yes",
                Conformity::Partly => "partly",
                Conformity::No => "no",
                Conformity::TimersDiffer | Conformity::TooLarge => "undecided",
            });
        let head = json!({
            "version": 1,
            "old": self.files[OLD],
            "new": self.files[NEW],
            "same": self.comparison.differences.is_empty(),
            "new_conforms_to_old": conforms[NEW],
            "old_conforms_to_new": conforms[OLD],
        });
        let fields = head
            .as_object()
            .into_iter()
            .flatten()
            .map(|(key, value)| format!("  \"{key}\": {value},\n"));
        let differences = self.comparison.differences.iter();
        format!(
            "{{\n{}  \"differences\": {},\n  \"edits\": {}\n}}\n",
            fields.collect::<String>(),
            array(differences.map(|own| self.difference(own))),
            array(self.edits().iter().map(|own| self.edit(own))),
        )
    }

    fn edit(&self, edit: &Edit) -> Value {
        let texts = |side: usize| -> Vec<Value> {
            let text = |(text, line): &(String, u32)| {
                let (file, line) = self.specs[side].locate(*line);
                let file = file.unwrap_or(self.files[side]);
                json!({ "text": text, "file": file, "line": (line > 0).then_some(line) })
            };
            edit.texts[side].iter().map(text).collect()
        };
        json!({
            "subject": edit.subject,
            "name": edit.name,
            "change": edit.change,
            "old": texts(OLD),
            "new": texts(NEW),
        })
    }

    fn difference(&self, difference: &Difference) -> Value {
        let (kind, only_in) = match difference.kind {
            Kind::Output => ("output", None),
            Kind::Target => ("target", None),
            Kind::Time => ("time", None),
            Kind::State(side) => ("state", Some(SIDES[side])),
            Kind::Offer(side) => ("offer", Some(SIDES[side])),
            Kind::Input(side) => ("input", Some(SIDES[side])),
        };
        let only = |side: usize| {
            let state = |(state, own): &(StateIndex, Vec<Transition>)| self.side(side, *state, own);
            difference.only[side]
                .iter()
                .map(state)
                .collect::<Vec<Value>>()
        };
        let change = |change: &Change| {
            json!({
                "input": change.input.as_ref().map(|input| &input.name),
                "old": self.side(OLD, change.from, &change.transitions[OLD]),
                "new": self.side(NEW, change.from, &change.transitions[NEW]),
            })
        };
        let (traces, next) = (&difference.witness.traces, &difference.witness.next);
        json!({
            "kind": kind,
            "only_in": only_in,
            "summary": self.headline(difference),
            "requirements": self.requirements(difference),
            "changes": difference.changes.iter().map(change).collect::<Vec<Value>>(),
            "states_only_in": { "old": only(OLD), "new": only(NEW) },
            "trace": events(&traces[OLD]),
            "new_trace": (traces[OLD] != traces[NEW]).then(|| events(&traces[NEW])),
            "next": { "old": events(&next[OLD]), "new": events(&next[NEW]) },
        })
    }

    fn side(&self, side: usize, state: StateIndex, transitions: &[Transition]) -> Value {
        let state = &self.comparison.states[state.0];
        let transition = |own: &Transition| {
            let located = own.lines.iter().map(|&line| self.specs[side].locate(line));
            let lines: Vec<u32> = located
                .clone()
                .filter(|(file, _)| file.is_none())
                .map(|(_, line)| line)
                .collect();
            let used: Vec<Value> = located
                .filter_map(|(file, line)| Some(json!({ "file": file?, "line": line })))
                .collect();
            json!({ "events": events(&own.words), "target": own.target, "lines": lines, "used_lines": used })
        };
        let (file, line) = self.specs[side].locate(state.lines[side]);
        json!({
            "state": state.names[side],
            "file": file.unwrap_or(self.files[side]),
            "line": Some(line).filter(|&line| line > 0),
            "transitions": transitions.iter().map(transition).collect::<Vec<Value>>(),
        })
    }
}

/// With a line for each element.
fn array(elements: impl Iterator<Item = Value>) -> String {
    let lines: Vec<String> = elements.map(|own| format!("\n    {own}")).collect();
    let end = if lines.is_empty() { "" } else { "\n  " };
    format!("[{}{end}]", lines.join(","))
}

fn events(words: &[Word]) -> Vec<Value> {
    let event = |word: &Word| match word.sort {
        Sort::Input => json!({ "input": word.name }),
        Sort::Output => json!({ "output": word.name }),
        Sort::Quiet => json!("quiet"),
        Sort::Time => json!({ "time": word.name }),
    };
    words.iter().map(event).collect()
}
