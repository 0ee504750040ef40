//! The transitions between the boxes, each on the outermost frame in all of which it does the same.

use std::collections::{BTreeMap, BTreeSet};

use iots_core::{Event, InputId, Spec, TransitionId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::Shape;
use super::super::chains::Chain;
use super::super::view::{Transition, View, is_start, rule_of};
use super::Source;
use super::residue::Residue;

/// What a transition is labelled with.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Rule {
    /// An edge of the outline.
    Written(usize),
    /// The edge that begins a step of several components, and the events of that step.
    Flat(Option<usize>, Vec<Event>),
}

/// The rules of one box or frame, each with its targets.
type Rules = BTreeMap<Rule, BTreeSet<usize>>;

pub(super) struct Moves {
    has_whole_rules: bool,
    /// By source and rule: each target, with the transition of the view that leads there.
    shown: FxHashMap<(usize, Rule), BTreeMap<usize, usize>>,
}

impl Source<'_> {
    /// The name of the state that a rule leaves and enters again from a box, if that state has an entry or an exit, or
    /// holds others. The arrow leads to a box inside it, and so would seem to stay there.
    fn entered_again(&self, edge: usize, from: usize, view: &View) -> Option<&str> {
        let rule = &self.written.transitions[edge];
        let target = rule.effect.to;
        // A rule that names its own state has its remark already.
        if target == rule.from {
            return None;
        }

        // Without components, the boxes are inside the written states, which keep their numbers.
        let is_inside = if self.outline.components.is_empty() {
            view.around(from).any(|state| state == target)
        } else {
            self.written.around(rule.from).any(|state| state == target)
        };
        let state = &self.written.states[target];
        let is_noticed = state.shape == Shape::Outer || !state.actions.is_empty();
        (is_inside && is_noticed).then_some(state.name.as_str())
    }

    /// Whether each step is the work of one rule, which can then be its label.
    pub(super) fn has_whole_rules(&self) -> bool {
        let components = &self.outline.components;
        let component = |transition: TransitionId| {
            let edge = self.outline.edges.get(rule_of(self.spec, transition)?)?;
            (components.iter()).position(|own| own.states.contains(&edge.from))
        };
        let has_messages = (self.outline.declarations.iter()).any(|at| at.starts_with("messages "));
        let has_instances = components.iter().any(|own| own.name.ends_with(')'));
        !has_messages
            && !has_instances
            && (self.chains.all.iter()).all(|at| component(at.first) == component(at.last))
    }
}

impl Moves {
    /// Adds the transitions to a view. `boxes` has the state of the view for each flat one.
    pub(super) fn new(
        source: &Source,
        variables: &[usize],
        boxes: &[Option<usize>],
        view: &mut View,
    ) -> Self {
        let mut moves = Self {
            has_whole_rules: source.has_whole_rules(),
            shown: FxHashMap::default(),
        };

        let mut rules: Vec<Rules> = vec![Rules::new(); view.states.len()];
        let mut examples: FxHashMap<Rule, &Chain> = FxHashMap::default();
        for chain in &source.chains.all {
            if let Some((from, to)) = boxes[chain.from.index()].zip(boxes[chain.to.index()])
                && !is_start(source.spec, chain.from)
            {
                let rule = moves.rule(source.spec, chain);
                examples.entry(rule.clone()).or_insert(chain);
                rules[from].entry(rule).or_default().insert(to);
            }
        }
        move_out(&mut rules, view, &moves.choices(source));

        let residue = Residue::new(source, variables);
        for (from, rules) in rules.into_iter().enumerate() {
            for (rule, targets) in rules {
                let mut transition = match rule {
                    Rule::Written(edge) => residue.of(&source.written.transitions[edge]),
                    Rule::Flat(..) => Transition::flat(source.spec, examples[&rule], from, from),
                };
                transition.from = from;
                if let Rule::Written(edge) = rule
                    && let Some(state) = source.entered_again(edge, from, view)
                {
                    transition.effect.remark = format!("(exit and enter {state} again)");
                }

                let shown = moves.shown.entry((from, rule)).or_default();
                for to in targets {
                    transition.effect.to = to;
                    shown.insert(to, view.transitions.len());
                    view.transitions.push(transition.clone());
                }
            }
        }
        moves
    }

    /// The transition of the view that shows a chain, which may be one of the timed model.
    pub(super) fn showing(&self, spec: &Spec, chain: &Chain, view: &View) -> Option<usize> {
        let rule = self.rule(spec, chain);
        let mut around = view.around(view.of_state[chain.from.index()]?);
        let targets = around.find_map(|state| self.shown.get(&(state, rule.clone())))?;

        // A rule of a frame has one target, and a wait may pass further timers before its chain ends.
        let exact = view.of_state[chain.to.index()].and_then(|to| targets.get(&to));
        exact.or(targets.values().next()).copied()
    }

    fn rule(&self, spec: &Spec, chain: &Chain) -> Rule {
        match rule_of(spec, chain.last) {
            Some(edge) if self.has_whole_rules => Rule::Written(edge),
            _ => Rule::Flat(rule_of(spec, chain.first), chain.events.clone()),
        }
    }

    /// The rules that share an input with another in some flat state. On a frame, such a rule would seem to give way
    /// to the other.
    fn choices(&self, source: &Source) -> FxHashSet<Rule> {
        let mut choices: FxHashSet<Rule> = FxHashSet::default();
        for chains in source.chains.all.chunk_by(|a, b| a.from == b.from) {
            let mut takers: FxHashMap<InputId, Rule> = FxHashMap::default();
            for chain in chains {
                if let Some(&Event::Input(input)) = chain.events.first() {
                    let rule = self.rule(source.spec, chain);
                    let first = takers.entry(input).or_insert_with(|| rule.clone());
                    if *first != rule {
                        choices.extend([first.clone(), rule]);
                    }
                }
            }
        }
        choices
    }
}

/// Moves a rule out to a frame if it stays in each of its boxes, or leads from each to the same one.
fn move_out(rules: &mut [Rules], view: &View, choices: &FxHashSet<Rule>) {
    let mut inside: Vec<Vec<usize>> = vec![Vec::new(); view.states.len()];
    for (index, state) in view.states.iter().enumerate() {
        if let Some(parent) = state.parent {
            inside[parent].push(index);
        }
    }

    // Inner frames come later, and are done first.
    for (frame, inner) in inside.iter().enumerate().rev() {
        let Some(&first) = inner.first() else {
            continue;
        };
        let candidates: Vec<Rule> = rules[first].keys().cloned().collect();
        for rule in candidates.into_iter().filter(|at| !choices.contains(at)) {
            let target = |state: usize| match rules[state].get(&rule) {
                Some(targets) if targets.len() == 1 => targets.first().copied(),
                _ => None,
            };
            let shared = if inner.iter().all(|&state| target(state) == Some(state)) {
                Some(frame)
            } else {
                target(first).filter(|&to| inner.iter().all(|&state| target(state) == Some(to)))
            };

            if let Some(to) = shared {
                for &state in inner {
                    rules[state].remove(&rule);
                }
                rules[frame].insert(rule, BTreeSet::from([to]));
            }
        }
    }
}
