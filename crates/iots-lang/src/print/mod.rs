//! From any [`Spec`] to `.iots` text that a person would go on editing.
//!
//! An output state with one way in is folded into the chain that leads to it, unless it has a name that
//! means something. Inputs that behave alike share a line, and the largest such group is `?_`.

mod claims;
mod clocks;
mod enums;
mod parts;
mod typed;

use std::fmt::Write;

use iots_core::{Action, Label, Spec, SpecStateId, TransitionId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::source::Source;
use crate::syntax::name::spell;
use crate::words::{is_numbering, printable};
pub use claims::print_scenario;
use clocks::Clocks;
use typed::{Families, Typed};

/// The most states that are folded into one chain.
const LONGEST_CHAIN: usize = 32;
/// A list of inputs is broken into several transitions at about this many bytes.
const LONGEST_TRIGGER: usize = 48;

/// A transition without its input.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Rest<'s> {
    doc: Option<&'s str>,
    /// Its requirements, which go before the input.
    tags: String,
    text: String,
}

struct Printer<'s> {
    spec: &'s Spec,
    /// By state: its name as it is written, or `None` if it is folded.
    names: Vec<Option<String>>,
    /// By action: how it is written after `?` or `!`.
    inputs: Vec<String>,
    outputs: Vec<String>,
    clocks: Clocks<'s>,
    text: String,
}

/// The spec as flat `.iots`, in the canonical layout. Reading it gives a spec with the same traces and times.
pub fn print(spec: &Spec) -> String {
    let spec = spec.written();
    print_with(spec, &Typed::where_open(spec.alphabet()))
}

/// As [`print`], but actions keep their parameters, so that a target file can have one key for a family.
#[doc(hidden)]
pub fn print_with_parameters(spec: &Spec) -> String {
    let spec = spec.written();
    print_with(spec, &Typed::where_possible(spec.alphabet()))
}

fn print_with(spec: &Spec, typed: &Typed<'_>) -> String {
    let names = names(spec, &folded(spec));
    let mut printer = Printer {
        spec,
        clocks: Clocks::new(spec, &names),
        names,
        inputs: typed.inputs.uses(spec.alphabet().inputs()),
        outputs: typed.outputs.uses(spec.alphabet().outputs()),
        text: String::new(),
    };
    printer.doc(spec.doc());
    if spec.alphabet().coverage().is_some() {
        printer.text += "// The inputs have only some values of their ranges.\n";
    }
    let _ = writeln!(
        printer.text,
        "spec {} {{",
        spell(if spec.name().is_empty() {
            "Spec"
        } else {
            spec.name()
        })
    );
    if spec.claims().is_relaxed {
        printer.text += "guarantee relaxed\n";
    }
    printer.actions("inputs", spec.alphabet().inputs(), &typed.inputs);
    printer.actions("outputs", spec.alphabet().outputs(), &typed.outputs);
    printer.text += &typed.declarations();
    printer.text += &printer.clocks.declarations();
    let _ = writeln!(
        printer.text,
        "initial {}",
        printer.names[spec.initial().index()]
            .as_deref()
            .unwrap_or_default()
    );
    spec.states().for_each(|state| printer.state(state));
    printer.claims();
    let source = Source::new("", printer.text + "}\n");
    crate::format(&source).unwrap_or(source.text)
}

/// By state: whether it goes inside a chain.
fn folded(spec: &Spec) -> Vec<bool> {
    let mut ways_in: Vec<u32> = vec![0; spec.states().len()];
    spec.transitions()
        .iter()
        .for_each(|transition| ways_in[transition.to.index()] += 1);
    let can_fold = |state: SpecStateId| {
        ways_in[state.index()] == 1
            && state != spec.initial()
            && spec.state_name(state).is_none_or(is_numbering)
            && spec.state_doc(state).is_none()
            && spec.outgoing(state).len() > 0
            && spec
                .outgoing(state)
                .all(|(_, transition)| matches!(transition.label, Label::Output(_)))
            && spec
                .outgoing(state)
                .all(|(id, _)| !spec.timing().timers.contains_key(&id))
    };
    // Starting from the states that stay leaves a cycle with no way in unfolded.
    let mut folded = vec![false; ways_in.len()];
    let mut stack: Vec<(SpecStateId, usize)> = spec
        .states()
        .filter(|&state| !can_fold(state))
        .map(|state| (state, 0))
        .collect();
    while let Some((state, depth)) = stack.pop() {
        for (id, transition) in spec
            .outgoing(state)
            .filter(|(_, transition)| can_fold(transition.to))
        {
            let folds = depth < LONGEST_CHAIN
                && spec.transition_doc(id).is_none()
                && clocks::shares_deadline(spec, id);
            folded[transition.to.index()] = folds;
            stack.push((transition.to, if folds { depth + 1 } else { 0 }));
        }
    }
    folded
}

/// A distinct name for each state that is not folded. The first to have a name keeps it.
fn names(spec: &Spec, folded: &[bool]) -> Vec<Option<String>> {
    let given: FxHashSet<&str> = spec
        .states()
        .filter_map(|state| spec.state_name(state))
        .collect();
    let mut uses: FxHashMap<&str, usize> = FxHashMap::default();
    let name = |state: SpecStateId| {
        let own = spec.state_name(state).filter(|name| !name.is_empty());
        let base = own.unwrap_or("step");
        let count = uses.entry(base).or_default();
        loop {
            *count += 1;
            let numbered = format!("{base}_{count}");
            if *count == 1 && own.is_some() {
                return spell(base).into_owned();
            } else if !given.contains(numbered.as_str()) {
                return spell(&numbered).into_owned();
            }
        }
    };
    let mut kept = spec
        .states()
        .filter(|state| !folded[state.index()])
        .map(name);
    folded
        .iter()
        .map(|&is_folded| if is_folded { None } else { kept.next() })
        .collect()
}

impl<'s> Printer<'s> {
    fn doc(&mut self, doc: Option<&str>) {
        for line in doc.unwrap_or_default().lines() {
            let _ = writeln!(self.text, "/// {}", printable(line));
        }
    }

    fn actions(&mut self, keyword: &str, actions: &[Action], typed: &Families<'_>) {
        for (index, action) in actions
            .iter()
            .filter(|action| !typed.has(action))
            .enumerate()
        {
            let _ = writeln!(self.text, "{}", if index == 0 { keyword } else { "," });
            self.doc(action.signature.doc.as_deref());
            self.text += &spell(&action.name);
        }
        self.text.push('\n');
    }

    fn state(&mut self, state: SpecStateId) {
        let spec = self.spec;
        let Some(name) = self.names[state.index()].clone() else {
            return;
        };
        self.doc(spec.state_doc(state));
        let _ = writeln!(self.text, "state {name} {{");
        let mut answers: Vec<(usize, Rest<'s>)> = Vec::new();
        let mut unprompted: Vec<Rest<'s>> = Vec::new();
        for (id, transition) in spec.outgoing(state) {
            let rests = chains(spec, &self.names, id)
                .into_iter()
                .map(|chain| self.rest(&chain));
            match transition.label {
                Label::Input(input) => answers.extend(rests.map(|rest| (input.index(), rest))),
                _ => unprompted.extend(rests),
            }
        }
        self.answers(answers);
        self.transitions("", &distinct(unprompted));
        self.text += "}\n";
    }

    /// The transitions that take an input, by groups of inputs that behave alike.
    fn answers(&mut self, mut answers: Vec<(usize, Rest<'s>)>) {
        let inputs = self.spec.alphabet().inputs();
        answers.sort_by_key(|&(input, _)| input);
        let mut positions: FxHashMap<Vec<Rest<'s>>, usize> = FxHashMap::default();
        let mut groups: Vec<(Vec<usize>, Vec<Rest<'s>>)> = Vec::new();
        for answer in answers.chunk_by(|a, b| a.0 == b.0) {
            let rests: Vec<Rest<'s>> =
                distinct(answer.iter().map(|(_, rest)| rest.clone()).collect());
            let position = *positions.entry(rests).or_insert_with_key(|rests| {
                groups.push((Vec::new(), rests.clone()));
                groups.len() - 1
            });
            groups[position].0.push(answer[0].0);
        }
        let is_complete =
            groups.iter().map(|(group, _)| group.len()).sum::<usize>() == inputs.len();
        let largest = (0..groups.len()).max_by_key(|&index| groups[index].0.len());
        let others = largest
            .filter(|&index| is_complete && groups[index].0.len() > 1)
            .map(|index| groups.remove(index));
        for (group, rests) in &groups {
            let mut trigger = String::new();
            for &input in group {
                if !trigger.is_empty() && trigger.len() + inputs[input].name.len() > LONGEST_TRIGGER
                {
                    self.transitions(&std::mem::take(&mut trigger), rests);
                }
                let _ = write!(
                    trigger,
                    "{}?{}",
                    if trigger.is_empty() { "" } else { " | " },
                    self.inputs[input]
                );
            }
            self.transitions(&trigger, rests);
        }
        others
            .iter()
            .for_each(|(_, rests)| self.transitions("?_", rests));
    }

    fn transitions(&mut self, trigger: &str, rests: &[Rest<'s>]) {
        for Rest { doc, tags, text } in rests {
            self.doc(*doc);
            let _ = writeln!(self.text, "{tags}{trigger} {text}");
        }
    }

    fn rest(&self, chain: &[TransitionId]) -> Rest<'s> {
        let transition = |id: &TransitionId| self.spec.transitions()[id.index()];
        let last = chain[chain.len() - 1];
        let is_timer = self.spec.timing().timers.contains_key(&chain[0]);
        let labels = chain
            .iter()
            .map(|id| transition(id).label)
            .filter(|&label| !is_timer || label != Label::Tau);
        let labels: String = labels.map(|label| self.label(label)).collect();
        let target = self.names[transition(&last).to.index()]
            .as_deref()
            .unwrap_or_default();
        Rest {
            doc: self.spec.transition_doc(last),
            tags: self.tags(last),
            text: self.clocks.transition(chain, &labels, target),
        }
    }

    fn label(&self, label: Label) -> String {
        match label {
            Label::Input(_) => String::new(),
            Label::Output(output) => format!(" !{}", self.outputs[output.index()]),
            Label::Tau => "tau".to_owned(),
        }
    }
}

/// Each way from a transition on to a state with a name.
fn chains(spec: &Spec, names: &[Option<String>], first: TransitionId) -> Vec<Vec<TransitionId>> {
    let to = spec.transitions()[first.index()].to;
    if names[to.index()].is_some() {
        return vec![vec![first]];
    }
    let rests = spec
        .outgoing(to)
        .flat_map(|(next, _)| chains(spec, names, next));
    rests.map(|rest| [&[first], &rest[..]].concat()).collect()
}

fn distinct(mut rests: Vec<Rest<'_>>) -> Vec<Rest<'_>> {
    if rests.len() > 1 {
        let mut seen: FxHashSet<String> = FxHashSet::default();
        rests.retain(|rest| seen.insert(rest.text.clone()));
    }
    rests
}
