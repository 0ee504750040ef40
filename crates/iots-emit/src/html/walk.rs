//! The states and moves that a reviewer can click through. `walk.js` describes their shape.

use iots_core::wording::is_hidden;
use iots_core::{Action, Alphabet, Event, SpecStateId};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::flat::Flat;
use crate::diagram::chains::Chain;
use crate::text::visible;

/// The page holds the states that are nearest to the start, up to so many of them and of their moves.
const MOST_STATES: usize = 5_000;
const MOST_MOVES: usize = 50_000;

/// Things that are numbered in the order in which they are met.
struct Numbered<T> {
    all: Vec<T>,
    numbers: FxHashMap<T, usize>,
}

pub(super) fn data(flat: &Flat) -> Value {
    let mut states: Numbered<SpecStateId> = Numbered::new();
    let mut events: Numbered<Event> = Numbered::new();
    states.number(flat.spec.initial());

    // Breadth first, for the targets of each state's moves join the end of the list.
    let mut held: Vec<Value> = Vec::new();
    let mut size = 0;
    while let Some(&state) = states.all.get(held.len()) {
        let chains = flat.chains.leaving(state);
        size += chains.len();
        if held.len() == MOST_STATES || size > MOST_MOVES {
            break;
        }

        let mut moves: Vec<Value> = Vec::new();
        for index in chains {
            let chain = &flat.chains.all[index];
            let own: Vec<usize> = chain.events.iter().map(|&at| events.number(at)).collect();
            let mut parts = vec![
                json!(own),
                json!(states.number(chain.to)),
                json!(flat.transition(index)),
            ];
            parts.extend(time(flat, chain));
            moves.push(parts.into());
        }
        held.push(json!({
            "name": visible(&flat.spec.describe(state)),
            "shown": flat.state(state.index()),
            "moves": moves,
        }));
    }

    let spell = |&event: &Event| spelled(flat.spec.alphabet(), event);
    json!({ "states": held, "events": events.all.iter().map(spell).collect::<Value>() })
}

/// The clocks that a move restarts, and its timer if it has one. An untimed spec has neither.
fn time(flat: &Flat, chain: &Chain) -> Vec<Value> {
    let timing = flat.spec.timing();
    if timing.timers.is_empty() {
        return Vec::new();
    }

    let restarted = timing.restarted_by(chain.last);
    let clocks: Vec<usize> = restarted.map(|clock| clock.index()).collect();
    let mut parts = vec![json!(clocks)];
    if let Some(timer) = timing.timers.get(&chain.first) {
        let [low, high] = [timer.low, timer.high].map(|time| time.as_millis() as u64);
        parts.push(json!([timer.clock.index(), low, high]));
    }
    parts
}

/// An event as a scenario has it.
fn spelled(alphabet: &Alphabet, event: Event) -> String {
    match event {
        Event::Input(input) => format!("?{}", action(&alphabet.inputs()[input.index()])),
        Event::Output(output) => format!("!{}", action(&alphabet.outputs()[output.index()])),
        Event::Quiet => "quiet".to_owned(),
    }
}

fn action(action: &Action) -> String {
    let head = name(&action.signature.name);
    if action.arguments.is_empty() {
        return head;
    }

    let argument = |value: &iots_core::Value| match value {
        // A value with parts is already written as an expression.
        iots_core::Value::Variant(text) if text.starts_with(['[', '{']) => text.clone(),
        iots_core::Value::Variant(text) if text == "true" || text == "false" => {
            format!("\"{text}\"")
        }
        iots_core::Value::Variant(text) => name(text),
        _ => value.to_string(),
    };
    let arguments: Vec<String> = action.arguments.iter().map(argument).collect();
    format!("{head}({})", arguments.join(", "))
}

/// A name, in quotes if the language needs them.
fn name(text: &str) -> String {
    if text != "_" && text.chars().all(|c| c.is_alphanumeric() || c == '_') {
        return text.to_owned();
    }

    let mut quoted = String::from('"');
    for c in text.chars() {
        if matches!(c, '"' | '\\') || is_hidden(c) {
            quoted.extend(c.escape_default());
        } else {
            quoted.push(c);
        }
    }
    quoted + "\""
}

impl<T: Copy + Eq + std::hash::Hash> Numbered<T> {
    fn new() -> Self {
        Self {
            all: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }

    fn number(&mut self, thing: T) -> usize {
        *self.numbers.entry(thing).or_insert_with(|| {
            self.all.push(thing);
            self.all.len() - 1
        })
    }
}
