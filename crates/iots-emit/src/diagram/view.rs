//! The states and transitions of a spec as a reader sees them: as written, by the values of some variables, or with
//! all of them expanded.

use iots_core::{
    Event, Label, Outline, OutlineComponent, Spec, SpecStateId, StateKind, TransitionId,
};
use rustc_hash::FxHashMap;

use super::chains::{Chain, Chains};
use super::label::{self, Span, Tone};
use super::{Shape, Stroke, by_values, time};
use crate::text::pieces;
use crate::{Error, Options};

/// More inputs than this that do the same are shown as `?_`, where that is true.
const MOST_LISTED: usize = 3;
/// In fewer states than this, a shared loop is more easily found in each than in the caption.
const FEWEST_SHARING: usize = 5;
/// What is said of the state in which the model of a timed spec ends.
const UNFOLLOWED: &str = "Not in the spec. A test ends here, behind a wait.";
/// The words with which an outline ends the updates of a rule that names its own state.
const REMARKS: [&str; 2] = ["exit and enter again", "restart the clock"];

#[derive(Debug, Default)]
pub(crate) struct View {
    pub(crate) states: Vec<State>,
    pub(crate) transitions: Vec<Transition>,
    pub(crate) initial: usize,
    /// By spec state: the state that shows it.
    pub(crate) of_state: Vec<Option<usize>>,
    /// By chain: the transition that shows it.
    pub(crate) of_chain: Vec<Option<usize>>,
    /// The declarations of the variables, if they are not expanded.
    pub(crate) declarations: Vec<String>,
    /// The machines as written, if there are components and they are not expanded.
    pub(crate) components: Vec<OutlineComponent>,
    /// The variables by whose values the written states are divided.
    pub(crate) variables: Vec<String>,
    /// Whether it has the states of the flat spec.
    pub(crate) is_flat: bool,
    /// Whether some state is inside another.
    pub(crate) is_nested: bool,
}

#[derive(Debug)]
pub(crate) struct State {
    pub(crate) name: String,
    /// What its box says in place of the name, if the frames around it say the rest.
    pub(crate) title: Option<String>,
    /// The state that it is directly inside, which comes earlier.
    pub(crate) parent: Option<usize>,
    /// The state inside it that an arrow to it goes on to.
    pub(crate) initial: Option<usize>,
    /// The words `entry` and `exit`, each with what is done then, if anything is.
    pub(crate) actions: Vec<(&'static str, String)>,
    pub(crate) requirements: Vec<String>,
    pub(crate) shape: Shape,
    pub(crate) doc: Option<String>,
    pub(crate) entries: Vec<Entry>,
    /// Whether it is the end of the model of a timed spec, which nobody wrote.
    pub(crate) is_unfollowed: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    pub(crate) from: usize,
    /// An input, `tau`, or nothing.
    pub(crate) trigger: String,
    /// The words that stand for it, if that input is a pause.
    pub(super) pause: Option<Vec<Span>>,
    pub(crate) effect: Effect,
    pub(crate) line: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Effect {
    pub(crate) stroke: Stroke,
    pub(super) guard: String,
    pub(super) outputs: Vec<String>,
    pub(super) updates: String,
    /// What the rule does that its arrow does not show, such as `(exit and enter again)`.
    pub(super) remark: String,
    pub(super) requirements: Vec<String>,
    pub(crate) to: usize,
    pub(crate) doc: Option<String>,
}

/// The transitions of one state that have the same effect.
#[derive(Debug)]
pub(crate) struct Entry {
    pub(crate) transitions: Vec<usize>,
    /// Whether they are exactly the inputs that no other entry has.
    is_rest: bool,
    /// Whether it is a loop that every innermost state has, as from `in *`. A diagram says it once.
    pub(super) is_everywhere: bool,
}

impl State {
    pub(super) fn new(name: String, shape: Shape) -> Self {
        Self {
            name,
            title: None,
            parent: None,
            initial: None,
            actions: Vec::new(),
            requirements: Vec::new(),
            shape,
            doc: None,
            entries: Vec::new(),
            is_unfollowed: false,
        }
    }

    pub(crate) fn title(&self) -> &str {
        self.title.as_ref().unwrap_or(&self.name)
    }

    /// Takes in the shape of one more flat state that it stands for.
    pub(super) fn add_shape(&mut self, own: Shape) {
        self.shape = match (self.shape.min(own), self.shape.max(own)) {
            (Shape::QuasiStable, _) | (Shape::Stable, Shape::QuasiStable | Shape::Output) => {
                Shape::QuasiStable
            }
            (least, _) => least,
        };
    }
}

impl View {
    /// The view that the options ask for. It is refused if they name a variable that the spec does not have.
    pub(crate) fn new(spec: &Spec, chains: &Chains, options: &Options) -> Result<Self, Error> {
        let plain = Self::plain(spec, chains, options.expanded);
        if options.expanded {
            return Ok(plain);
        }
        let divided = by_values::view(spec, chains, &plain, options.view.as_deref())?;
        Ok(divided.unwrap_or(plain))
    }

    /// The spec as it is written, or else flat.
    pub(crate) fn plain(spec: &Spec, chains: &Chains, expanded: bool) -> Self {
        let outline = spec
            .outline()
            .filter(|outline| !expanded && !outline.states.is_empty());
        let mut view = outline.map_or_else(
            || Self::expanded(spec, chains),
            |o| Self::written(spec, chains, o),
        );
        view.initial = view.of_state[spec.initial().index()].unwrap_or(0);
        view.gather_entries();
        if view.is_flat {
            view.states.iter_mut().for_each(|state| {
                mark_rest(state, &view.transitions, spec.alphabet().inputs().len())
            });
        } else if view.components.is_empty() {
            view.mark_shared_loops();
        }
        view
    }

    fn mark_shared_loops(&mut self) {
        let mut alike: FxHashMap<_, Vec<(usize, usize)>> = FxHashMap::default();
        let mut innermost = 0;
        for (index, state) in self.states.iter().enumerate() {
            if state.shape == Shape::Outer {
                continue;
            }
            innermost += 1;
            for (position, entry) in state.entries.iter().enumerate() {
                let Effect { to, doc, .. } = self.effect(entry);
                if *to == index {
                    let key = (self.whole_words(entry), doc.clone());
                    alike.entry(key).or_default().push((index, position));
                }
            }
        }

        let is_everywhere = |places: &Vec<(usize, usize)>| places.len() == innermost;
        if innermost >= FEWEST_SHARING {
            for (state, position) in alike.into_values().filter(is_everywhere).flatten() {
                self.states[state].entries[position].is_everywhere = true;
            }
        }
    }

    /// Gives each state its transitions, with those of the same effect together.
    pub(super) fn gather_entries(&mut self) {
        let mut positions: FxHashMap<(usize, &Effect), usize> = FxHashMap::default();
        for (index, transition) in self.transitions.iter().enumerate() {
            let entries = &mut self.states[transition.from].entries;
            let position = *positions
                .entry((transition.from, &transition.effect))
                .or_insert(entries.len());
            if position == entries.len() {
                entries.push(Entry {
                    transitions: Vec::new(),
                    is_rest: false,
                    is_everywhere: false,
                });
            }
            entries[position].transitions.push(index);
        }
    }

    fn expanded(spec: &Spec, chains: &Chains) -> Self {
        let mut view = Self {
            is_flat: true,
            ..Self::default()
        };
        for state in spec.states() {
            view.of_state
                .push((!chains.is_inside(state)).then_some(view.states.len()));
            if chains.is_inside(state) {
                continue;
            }

            let is_unfollowed =
                spec.state_name(state).is_some() && spec.origins(state).next().is_none();
            let (shape, doc) = if is_unfollowed {
                (Shape::Plain, Some(UNFOLLOWED))
            } else {
                (spec.kind(state).into(), spec.state_doc(state))
            };
            view.states.push(State {
                doc: doc.map(str::to_owned),
                is_unfollowed,
                ..State::new(spec.describe(state), shape)
            });
        }

        let shown = |state: SpecStateId| view.of_state[state.index()].unwrap_or(0);
        let transition =
            |chain: &Chain| Transition::flat(spec, chain, shown(chain.from), shown(chain.to));
        view.transitions = chains.all.iter().map(transition).collect();
        view.of_chain = (0..chains.all.len()).map(Some).collect();
        view
    }

    fn written(spec: &Spec, chains: &Chains, outline: &Outline) -> Self {
        let state = |name: &String| State::new(name.clone(), Shape::Plain);
        let mut view = Self {
            states: outline.states.iter().map(state).collect(),
            of_state: spec
                .states()
                .map(|state| origin(&outline.state_origins, state.index()))
                .collect(),
            of_chain: chains
                .all
                .iter()
                .map(|chain| origin(&outline.transition_origins, chain.last.index()))
                .collect(),
            declarations: outline.declarations.clone(),
            components: outline.components.clone(),
            ..Self::default()
        };
        for edge in &outline.edges {
            let (updates, remark) = split_remark(&edge.updates);
            let effect = Effect {
                stroke: stroke(&edge.trigger, &edge.outputs),
                guard: edge.guard.clone(),
                outputs: edge.outputs.clone(),
                updates: updates.to_owned(),
                remark,
                requirements: edge.requirements.clone(),
                to: edge.to as usize,
                doc: None,
            };
            view.transitions.push(Transition {
                from: edge.from as usize,
                trigger: edge.trigger.clone(),
                pause: None,
                effect,
                line: 0,
            });
        }

        // To the model of a timed spec a timer is only a wait, and it need not have every rule.
        let written = spec.written();
        view.describe_states(written);
        if written.timing().timers.is_empty() {
            view.describe_transitions(written, chains);
        } else {
            view.describe_transitions(written, &Chains::new(written));
        }
        view.nest(outline);
        view.shape_components();
        view
    }

    /// Gives the states of an outline the shapes and doc comments of those that they were expanded to.
    fn describe_states(&mut self, spec: &Spec) {
        let Some(outline) = spec.outline() else {
            return;
        };
        if !outline.components.is_empty() {
            return;
        }

        // The outputs of the first entries are not a way in which the first state acts unprompted.
        for state in spec.states().filter(|&state| !is_start(spec, state)) {
            let shown = origin(&outline.state_origins, state.index());
            let Some(shown) = shown.and_then(|shown| self.states.get_mut(shown)) else {
                continue;
            };
            shown.add_shape(spec.kind(state).into());
            shown.doc = spec.state_doc(state).map(str::to_owned);
        }
    }

    /// Gives the transitions of an outline their doc comments and lines.
    fn describe_transitions(&mut self, spec: &Spec, chains: &Chains) {
        let Some(outline) = spec.outline() else {
            return;
        };
        for chain in &chains.all {
            let shown = origin(&outline.transition_origins, chain.last.index());
            if let Some(shown) = shown.and_then(|shown| self.transitions.get_mut(shown)) {
                shown.effect.doc = spec.transition_doc(chain.last).map(str::to_owned);
                shown.line = own_line(spec, chain);
            }
        }
    }

    /// A state of the flat spec has one of each component's, so these get their shapes from their own transitions.
    fn shape_components(&mut self) {
        let mut moves: Vec<(bool, bool)> = vec![(false, false); self.states.len()];
        for Transition { from, effect, .. } in &self.transitions {
            let (takes, acts) = &mut moves[*from];
            *(if effect.stroke == Stroke::Input {
                takes
            } else {
                acts
            }) = true;
        }
        for (index, state) in self.states.iter().enumerate() {
            if let Some(parent) = state.parent {
                moves[index].0 |= moves[parent].0;
                moves[index].1 |= moves[parent].1;
            }
        }

        for component in &self.components {
            let name = component.name.split('(').next().unwrap_or_default();
            for index in component.states.clone().map(|state| state as usize) {
                self.states[index].name.insert_str(0, &format!("{name}."));
                if self.states[index].shape == Shape::Outer {
                    continue;
                }
                self.states[index].shape = match moves[index] {
                    (true, false) => Shape::Stable,
                    (true, true) => Shape::QuasiStable,
                    (false, true) => Shape::Output,
                    (false, false) => Shape::Terminal,
                };
            }
        }
    }

    /// The initial state, or that of each component.
    pub(crate) fn initial_states(&self) -> impl Iterator<Item = usize> {
        let own = self.components.is_empty().then_some(self.initial);
        self.components
            .iter()
            .map(|component| component.initial as usize)
            .chain(own)
            .map(|state| self.entered_by(state))
    }

    pub(crate) fn effect(&self, entry: &Entry) -> &Effect {
        &self.transitions[entry.transitions[0]].effect
    }

    /// Whether an entry's inputs change nothing and get no answer.
    pub(crate) fn is_ignored(&self, entry: &Entry) -> bool {
        let Transition { from, effect, .. } = &self.transitions[entry.transitions[0]];
        *effect
            == Effect {
                to: *from,
                doc: effect.doc.clone(),
                requirements: effect.requirements.clone(),
                ..Effect::default()
            }
    }

    /// The words of an entry, without its target: `?a | ?b if g !x do u`.
    pub(crate) fn words(&self, entry: &Entry) -> Vec<Span> {
        if entry.is_rest {
            let rest = Tone::Input.span("?_").of(&entry.transitions);
            return [rest]
                .into_iter()
                .chain(self.effect(entry).words(&entry.transitions))
                .collect();
        }
        self.spelled_out(&entry.transitions)
    }

    /// The words of an entry with every input named, and none cut short.
    pub(crate) fn whole_words(&self, entry: &Entry) -> Vec<String> {
        let triggers = entry
            .transitions
            .iter()
            .map(|&index| self.transitions[index].trigger.as_str());
        let triggers = triggers
            .filter(|trigger| !trigger.is_empty())
            .flat_map(|trigger| ["|", trigger])
            .skip(1);
        let effect = self.effect(entry);
        let [guard, updates] = [("if", &effect.guard), ("do", &effect.updates)]
            .map(|(keyword, text)| clause(keyword, text));
        let rest = [guard]
            .into_iter()
            .chain(effect.outputs.iter().cloned())
            .chain([updates, effect.remark.clone()])
            .chain(effect.requirements.iter().map(|id| format!("@{id}")));
        triggers
            .map(str::to_owned)
            .chain(rest.filter(|word| !word.is_empty()))
            .collect()
    }

    /// The words of transitions that have the same effect.
    pub(crate) fn spelled_out(&self, transitions: &[usize]) -> Vec<Span> {
        let mut words: Vec<Span> = Vec::new();
        for &index in transitions {
            let Transition {
                trigger,
                pause,
                effect,
                ..
            } = &self.transitions[index];
            if trigger.is_empty() {
                continue;
            }
            if !words.is_empty() {
                words.push(Tone::Muted.span("|"));
            }

            let own = match pause {
                Some(words) => words.clone(),
                None if effect.stroke == Stroke::Input => (pieces(trigger, " | ").into_iter())
                    .flat_map(|input| [Tone::Muted.span("|"), Tone::Input.span(input)])
                    .skip(1)
                    .collect(),
                None => Tone::Plain.line(trigger),
            };
            words.extend(own.into_iter().map(|word| word.of(&[index])));
        }
        words.extend(self.transitions[transitions[0]].effect.words(transitions));
        words
    }
}

impl Transition {
    /// A chain of the flat spec, by its events.
    pub(super) fn flat(spec: &Spec, chain: &Chain, from: usize, to: usize) -> Self {
        let mut words: Vec<String> = chain
            .events
            .iter()
            .map(|&event| spec.alphabet().show(event))
            .collect();
        let timer = spec.timing().timers.get(&chain.first);
        let trigger = match (chain.events.first(), timer) {
            (Some(Event::Input(_)), _) if takes_input(spec, chain) => words.remove(0),
            (_, Some(timer)) => time::window(timer.low, timer.high),
            _ if chain.is_internal => "tau".to_owned(),
            _ => String::new(),
        };

        let rule = rule_of(spec, chain.last).zip(spec.outline());
        let edge = rule.and_then(|(rule, outline)| outline.edges.get(rule));
        let effect = Effect {
            stroke: stroke(&trigger, &words),
            outputs: words,
            requirements: edge.map_or(Vec::new(), |edge| edge.requirements.clone()),
            to,
            doc: spec.transition_doc(chain.last).map(str::to_owned),
            ..Effect::default()
        };
        Self {
            from,
            trigger,
            pause: (chain.events.first()).and_then(|&event| time::pause(spec, event)),
            effect,
            line: own_line(spec, chain),
        }
    }
}

impl Effect {
    fn words(&self, transitions: &[usize]) -> Vec<Span> {
        let clause = |keyword: &str, text: &str| -> Vec<Span> {
            Tone::Plain
                .paragraph(&clause(keyword, text), 40, usize::MAX)
                .into_iter()
                .flatten()
                .collect()
        };
        let outputs = self.outputs.iter().map(|output| Tone::Output.span(output));
        let words = clause("if", &self.guard)
            .into_iter()
            .chain(outputs)
            .chain(clause("do", &self.updates))
            .chain(
                self.remark
                    .split_whitespace()
                    .map(|word| Tone::Muted.span(word)),
            )
            .chain(label::requirements(&self.requirements));
        words.map(|word| word.of(transitions)).collect()
    }
}

/// The edge of the outline that gave rise to a transition.
pub(super) fn rule_of(spec: &Spec, transition: TransitionId) -> Option<usize> {
    origin(&spec.outline()?.transition_origins, transition.index())
}

/// Whether a state is the one in which the flat spec gives the outputs of its first entries. No rule leaves it.
pub(super) fn is_start(spec: &Spec, state: SpecStateId) -> bool {
    state == spec.initial()
        && spec.kind(state) == StateKind::Output
        && (spec.outgoing(state)).all(|(id, _)| rule_of(spec, id).is_none())
}

fn takes_input(spec: &Spec, chain: &Chain) -> bool {
    matches!(
        spec.transitions()[chain.first.index()].label,
        Label::Input(_)
    )
}

pub(super) fn origin(origins: &[Option<u32>], index: usize) -> Option<usize> {
    Some((*origins.get(index)?)? as usize)
}

/// The line of a chain, or 0 if it is not in the spec's own file.
fn own_line(spec: &Spec, chain: &Chain) -> u32 {
    if let (None, line) = spec.locate(spec.transitions()[chain.last.index()].line) {
        line
    } else {
        0
    }
}

/// The updates of an edge, and the remark at their end in brackets, so that it does not read like one of them.
fn split_remark(updates: &str) -> (&str, String) {
    for remark in REMARKS {
        if let Some(rest) = updates.strip_suffix(remark) {
            return (rest.trim_end_matches(", "), format!("({remark})"));
        }
    }
    (updates, String::new())
}

fn clause(keyword: &str, text: &str) -> String {
    let is_bare = text.is_empty() || (keyword, text) == ("if", "else");
    if is_bare {
        text.to_owned()
    } else {
        format!("{keyword} {text}")
    }
}

fn stroke(trigger: &str, outputs: &[String]) -> Stroke {
    match trigger {
        "" => Stroke::Output,
        _ if trigger.starts_with('?') => Stroke::Input,
        _ if trigger.starts_with("after ") && !outputs.is_empty() => Stroke::Output,
        _ => Stroke::Silent,
    }
}

/// In a state that takes every input, makes its largest entry the last, and calls it "every other input".
fn mark_rest(state: &mut State, transitions: &[Transition], inputs: usize) {
    let takes_inputs =
        |entry: &Entry| transitions[entry.transitions[0]].effect.stroke == Stroke::Input;
    let mut uses: FxHashMap<&str, usize> = FxHashMap::default();
    for &index in state
        .entries
        .iter()
        .filter(|entry| takes_inputs(entry))
        .flat_map(|entry| &entry.transitions)
    {
        *uses.entry(&transitions[index].trigger).or_default() += 1;
    }
    let can_be_rest = |(_, entry): &(usize, &Entry)| {
        takes_inputs(entry)
            && entry.transitions.len() > MOST_LISTED
            && entry
                .transitions
                .iter()
                .all(|&index| uses[transitions[index].trigger.as_str()] == 1)
    };
    let largest = state
        .entries
        .iter()
        .enumerate()
        .filter(can_be_rest)
        .max_by_key(|(_, entry)| entry.transitions.len());
    if let Some((position, _)) = largest.filter(|_| uses.len() == inputs) {
        let entry = state.entries.remove(position);
        state.entries.push(Entry {
            is_rest: true,
            ..entry
        });
    }
}
