//! Names and purposes for generated tests, from the transitions that they check.

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::step::Waiting;
use crate::suite::Tests;
use crate::suite::body::{Bodies, Body};
use crate::suite::certificate::Certificate;
use crate::suite::test::states;
use crate::wording::snake_case;
use crate::{Event, InputId, Model, Move, Node, Phase, StateId, Test};

/// The most transitions that a purpose spells out, and the most targets of each.
const MOST_SHOWN: usize = 4;
/// The most characters that a name takes from a state or an input.
const LONGEST_WORD: usize = 32;

#[derive(Debug)]
pub(crate) struct Named {
    bodies: Box<dyn Bodies>,
    model: Arc<Model>,
    waiting: Waiting,
    /// The number that makes each name unique; 1 is left out.
    ordinals: OnceLock<Vec<u32>>,
    input_symbols: OnceLock<u64>,
}

impl Named {
    pub(crate) fn new(bodies: Box<dyn Bodies>, model: &Arc<Model>, waiting: Waiting) -> Self {
        Self {
            bodies,
            waiting,
            model: Arc::clone(model),
            ordinals: OnceLock::new(),
            input_symbols: OnceLock::new(),
        }
    }

    fn number_names(&self) -> Vec<u32> {
        let (namer, mut ordinals) = (Namer { model: &self.model }, Ordinals::default());
        let number = |index: usize| {
            let body = self.bodies.body(index);
            ordinals.next(&namer.base_name(&body, &namer.checks(&body)))
        };
        (0..self.bodies.len()).map(number).collect()
    }
}

/// Describes tests in the words of a model.
#[derive(Clone, Copy)]
pub(crate) struct Namer<'a> {
    pub(crate) model: &'a Model,
}

impl Namer<'_> {
    /// A test under its name, with `ordinal` after that unless it is 1.
    pub(crate) fn name(&self, body: Body, ordinal: impl FnOnce(&str) -> u32) -> Test {
        let checks = self.checks(&body);
        let (base, purpose) = (self.base_name(&body, &checks), self.purpose(&body, &checks));
        body.named(numbered(&base, ordinal(&base)), purpose)
    }

    /// The steps under test, each once.
    fn checks(&self, body: &Body) -> Vec<(StateId, Move)> {
        let mut known = FxHashSet::default();
        let check = |((node, &phase), state): ((&Node, &Phase), Option<StateId>)| -> Option<(StateId, Move)> {
            let (state, chosen) = (state?, Move::from(node.edges().next()?.0));
            let is_step = self.model.is_input_state(state) && (chosen != Move::Wait || !self.model.rests(state));
            (phase == Phase::Transition && is_step && known.insert((state, chosen))).then_some((state, chosen))
        };
        body.nodes
            .iter()
            .zip(&body.phases)
            .zip(states(&body.nodes, self.model))
            .filter_map(check)
            .collect()
    }

    /// The state in which a test that checks no step leaves its preamble.
    fn subject(&self, body: &Body) -> StateId {
        let identifies = |(&phase, state): (&Phase, Option<StateId>)| {
            state.filter(|_| phase == Phase::Identification)
        };
        body.phases
            .iter()
            .zip(states(&body.nodes, self.model))
            .find_map(identifies)
            .unwrap_or_default()
    }

    fn base_name(&self, body: &Body, checks: &[(StateId, Move)]) -> String {
        match checks.first() {
            None => format!("identify_{}", state_word(self.model, self.subject(body))),
            Some(&(state, Move::Wait)) => format!("{}_wait", state_word(self.model, state)),
            Some(&(state, Move::Send(input))) => {
                let input_word = signed_word(self.model.alphabet().input_name(input));
                let input_word = if input_word.is_empty() {
                    format!("input{}", input.index())
                } else {
                    input_word
                };
                format!("{}_{input_word}", state_word(self.model, state))
            }
        }
    }

    fn purpose(&self, body: &Body, checks: &[(StateId, Move)]) -> String {
        if checks.is_empty() {
            return format!(
                "{} behaves as specified",
                self.model.brief_name(self.subject(body))
            );
        }
        let describe = |&(state, chosen): &(StateId, Move)| -> String {
            let ends = self.model.step_ends(state, chosen);
            let mut names: Vec<String> = ends
                .iter()
                .take(MOST_SHOWN)
                .map(|&end| {
                    if self.model.is_not_followed(end) {
                        "the end of the test".to_owned()
                    } else {
                        self.model.brief_name(end)
                    }
                })
                .collect();
            names.extend((ends.len() > MOST_SHOWN).then(|| "elsewhere".to_owned()));
            let action = match chosen {
                Move::Send(input) => self.model.alphabet().show(Event::Input(input)).split_off(1),
                Move::Wait => "waiting".to_owned(),
            };
            format!(
                "{action} in {} leads to {}",
                self.model.brief_name(state),
                names.join(" or ")
            )
        };
        let mut parts: Vec<String> = checks.iter().take(MOST_SHOWN).map(describe).collect();
        match checks.len() - parts.len() {
            0 => {}
            1 => parts.extend(checks.last().map(describe)),
            more => parts.push(format!("and {more} more transitions")),
        }
        parts.join("; ")
    }
}

/// Gives each name that is asked for a number that makes it unique.
#[derive(Default)]
pub(crate) struct Ordinals {
    /// For each name given, the last ordinal tried with it as the base.
    taken: FxHashMap<String, u32>,
}

impl Ordinals {
    pub(crate) fn next(&mut self, base: &str) -> u32 {
        let mut ordinal = self.taken.get(base).map_or(1, |last| last + 1);
        while self.taken.contains_key(&numbered(base, ordinal)) {
            ordinal += 1;
        }
        self.taken.insert(numbered(base, ordinal), 1);
        self.taken.insert(base.to_owned(), ordinal);
        ordinal
    }
}

impl Tests for Named {
    fn len(&self) -> usize {
        self.bodies.len()
    }

    fn test(&self, index: usize) -> Test {
        let ordinal = self.ordinals.get_or_init(|| self.number_names())[index];
        Namer { model: &self.model }.name(self.bodies.body(index), |_| ordinal)
    }

    fn unnamed_test(&self, index: usize) -> Test {
        self.bodies.body(index).named(String::new(), String::new())
    }

    fn input_symbols(&self) -> u64 {
        *self
            .input_symbols
            .get_or_init(|| self.bodies.input_symbols())
    }

    fn certificate(&self) -> Option<Certificate> {
        self.bodies.certificate()
    }

    fn are_sequences(&self) -> bool {
        !self.model.has_choices()
            && self
                .model
                .input_states()
                .all(|state| self.model.is_idle(state, self.waiting))
    }

    fn inputs(&self, index: usize, into: &mut Vec<InputId>) {
        self.bodies.inputs(index, into);
    }
}

pub(crate) fn numbered(base: &str, ordinal: u32) -> String {
    if ordinal == 1 {
        base.to_owned()
    } else {
        format!("{base}_{ordinal}")
    }
}

/// The words of a name in which a negative value keeps its sign, so that `move(-1)` is not taken for `move(1)`.
fn signed_word(name: &str) -> String {
    let mut spelled = name.to_owned();
    for opening in ['(', '[', '{', ',', ':', '='] {
        spelled = spelled.replace(&format!("{opening}-"), " minus ");
    }
    snake_case(&spelled, LONGEST_WORD)
}

/// A state's part of a name. It begins with a letter.
pub(crate) fn state_word(model: &Model, state: StateId) -> String {
    match signed_word(&model.brief_name(state)) {
        word if word.is_empty() => format!("state{}", state.index()),
        word if word.starts_with(|first: char| first.is_ascii_digit()) => format!("state_{word}"),
        word => word,
    }
}

/// A scenario's name as that of a test. It begins with a letter.
pub(crate) fn scenario_word(name: &str) -> String {
    let word = snake_case(name, 2 * LONGEST_WORD);
    if word.starts_with(|first: char| first.is_ascii_alphabetic()) {
        word
    } else {
        format!("scenario{word}")
    }
}

/// Whether a generated test may have a name. That is far quicker to tell than whether one has.
pub(crate) fn may_be_generated(model: &Model, name: &str) -> bool {
    let begins_with = |word: &str| {
        name.strip_prefix(word)
            .is_some_and(|rest| rest.starts_with('_'))
    };
    let has_state = || {
        model
            .states()
            .any(|state| begins_with(&state_word(model, state)))
    };
    name.contains('_') && (begins_with("identify") || has_state())
}
