//! From a timed spec to the untimed one that a tester meets.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::configuration::Stance;
use super::pause::Pause;
use super::scope::Scope;
use super::situations::{Act, Edge, Offering, SituationId, Situations};
use super::timer_tests::{TimerScript, scripts};
use super::zone::duration;
use crate::claims::Cue;
use crate::tables::{Interner, Rows, intern};
use crate::{
    Action, Alphabet, ClockId, Error, Event, InputId, Label, Spec, SpecBuilder, SpecStateId, Timer,
    TransitionId,
};

/// The name of the state in which a test ends behind a wait.
const END: &str = "(not followed)";
/// The most written states that the name of a situation lists.
const MOST_NAMES: usize = 3;

/// How a spec was made from a timed one.
#[derive(Clone, Debug)]
pub(crate) struct Sampling {
    pub(crate) written: Arc<Spec>,
    /// For each state, the written ones that it stands for. The end behind a wait has none.
    pub(crate) origins: Rows<SpecStateId>,
    /// The last inputs.
    pub(crate) pauses: Vec<Pause>,
    /// For each state where a step ends, its timers, each with whether it is silent.
    pub(crate) running: Rows<(Timer, bool)>,
    /// For each state, whether it is the tester's doing: an answer to a wait, a doubt, an end, or a written
    /// state once more with older clocks.
    pub(crate) is_of_tester: Vec<bool>,
    /// For each written state, whether some run enters it.
    pub(crate) entered: Vec<bool>,
    pub(crate) withholds_inputs: bool,
    pub(super) scripts: Vec<TimerScript>,
    /// The clocks whose timers a limit has kept out of the model, each with whether a timer test outlasts it.
    pub(super) far_clocks: Vec<(ClockId, bool)>,
}

/// A state of the untimed spec.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Of(SituationId),
    /// It leads to the initial situation by `tau`, if that takes two states.
    Start,
    /// The model does not go on.
    End,
}

struct Sampler<'a> {
    spec: &'a Spec,
    situations: Situations,
    scope: Scope,
    nodes: Interner<Node>,
    /// Each transition, with the pause that it is. Pauses are numbered only when all are known.
    transitions: Vec<(SpecStateId, Result<Label, Pause>, SpecStateId, Edge)>,
}

impl Spec {
    /// The spec as a tester meets it, which is the same one unless it has timers. Its states know the ages of the clocks,
    /// and its last inputs are [pauses](Self::pause). Every [`Model`](crate::Model) is made from it.
    pub fn sampled(self: Arc<Self>) -> Result<Arc<Self>, Error> {
        self.sampled_as(Offering::All, Vec::new())
    }

    /// The same, but its first pauses are those with these names, which a stored suite uses. It is not part of the
    /// stable API.
    #[doc(hidden)]
    pub fn sampled_with(self: Arc<Self>, pauses: &[String]) -> Result<Arc<Self>, Error> {
        let mut known = Interner::default();
        for name in pauses {
            let is_new = Pause::of_name(name).is_some_and(|pause| known.insert(pause));
            if !is_new {
                return Err(Error::Malformed(format!("{name:?} is not a new pause")));
            }
        }
        self.sampled_as(Offering::All, known.into_iter().collect())
    }

    pub(crate) fn sampled_as(
        self: Arc<Self>,
        offering: Offering,
        mut pauses: Vec<Pause>,
    ) -> Result<Arc<Self>, Error> {
        if self.timing().timers.is_empty() || self.sampling().is_some() {
            return Ok(self);
        }
        let mut situations = Situations::new(&self, offering);
        let mut sampler = Sampler {
            spec: &self,
            scope: Scope::new(&mut situations)?,
            situations,
            nodes: Interner::default(),
            transitions: Vec::new(),
        };
        sampler.explore();

        // The search for timer tests meets faulty situations too, so it must not add to what is known of the spec.
        let entered = sampler.situations.entered().to_vec();
        let withholds_inputs = sampler.situations.withholds_inputs();
        let scripts = match offering {
            Offering::All => scripts(&mut sampler.situations),
            Offering::Any => Vec::new(),
        };
        let mut far_clocks = Vec::new();
        for clock in sampler.scope.far_clocks(&sampler.situations) {
            let mut own = scripts.iter();
            far_clocks.push((
                clock,
                own.any(|script| script.outlasts(&mut sampler.situations, clock)),
            ));
        }
        let mut new = sampler.pauses_with(&scripts);
        new.retain(|pause| !pauses.contains(pause));
        pauses.extend(new);

        let mut sampling = Sampling {
            written: Arc::clone(&self),
            origins: Rows::default(),
            pauses,
            running: Rows::default(),
            is_of_tester: Vec::new(),
            entered,
            withholds_inputs,
            scripts,
            far_clocks,
        };
        let spec = sampler.build(&mut sampling)?;
        Ok(Arc::new(spec.with_sampling(sampling)))
    }
}

impl Sampler<'_> {
    fn explore(&mut self) {
        let initial = self.situations.initial();
        match self.nodes_of(initial)[..] {
            [only] => self.nodes.insert(only),
            _ => self.nodes.insert(Node::Start),
        };

        let mut next = 0;
        while let Some(&node) = self.nodes.get_index(next) {
            let from = SpecStateId::new(next);
            next += 1;
            match node {
                Node::Of(situation) => self.add_edges(from, situation),
                Node::Start => self.add(from, Ok(Label::Tau), &Edge::plain(initial)),
                Node::End => {}
            }
        }
    }

    fn add_edges(&mut self, from: SpecStateId, situation: SituationId) {
        let observations = self.situations.observations(situation);
        let after_silence = match &*observations {
            [(Event::Quiet, edge)] => edge.to,
            _ => situation,
        };

        if self.scope.keeps(situation) {
            if !self.scope.is_doubtful(&self.situations, situation) {
                for input in self.situations.inputs(situation) {
                    if let Some(edge) = self.situations.input(situation, input) {
                        self.add(from, Ok(Label::Input(input)), &edge);
                    }
                }
            }
            // A state also offers whatever lies behind its `tau`, so it must have its own answers to those waits.
            for wait in self.scope.waits(&mut self.situations, after_silence) {
                if let Some(edge) = self.situations.pause(situation, wait) {
                    self.add(from, Err(wait), &edge);
                }
            }
        }

        for (event, edge) in observations.iter() {
            match *event {
                Event::Output(output) => self.add(from, Ok(Label::Output(output)), edge),
                Event::Quiet if after_silence != situation => self.add(from, Ok(Label::Tau), edge),
                Event::Quiet | Event::Input(_) => {}
            }
        }
    }

    fn add(&mut self, from: SpecStateId, label: Result<Label, Pause>, edge: &Edge) {
        for node in self.nodes_of(edge.to) {
            let to = intern(&mut self.nodes, node);
            self.transitions.push((from, label, to, edge.clone()));
        }
    }

    /// A state of a spec cannot both speak and be quiet, so a situation that may do either takes two.
    fn nodes_of(&mut self, situation: SituationId) -> Vec<Node> {
        let mut parts = vec![situation];
        if let [_, .., (Event::Quiet, quiet)] = &*self.situations.observations(situation) {
            parts.push(quiet.to);
        }
        let node = |part: SituationId| {
            if !self.scope.keeps(part) && self.situations.is_quiet(part) {
                Node::End
            } else {
                Node::Of(part)
            }
        };
        parts.into_iter().map(node).collect()
    }

    /// Those of the model, of the timer tests and of the scenarios.
    fn pauses_with(&self, scripts: &[TimerScript]) -> BTreeSet<Pause> {
        let labels = self.transitions.iter().map(|&(_, label, ..)| label);
        let mut pauses: BTreeSet<Pause> = labels.filter_map(Result::err).collect();
        for act in scripts.iter().flat_map(|script| &script.acts) {
            if let &Act::Pause(pause) = act {
                pauses.insert(pause);
            }
        }
        for cue in self.spec.claims().scenarios().flat_map(|(_, cues)| cues) {
            if let &Cue::Wait(length) = cue {
                pauses.insert(Pause::wait(length));
            }
        }
        pauses
    }

    /// Makes the spec, and fills in what `sampling` says of its states.
    fn build(&self, sampling: &mut Sampling) -> Result<Spec, Error> {
        let spec = self.spec;
        let mut builder = SpecBuilder::new(spec.name());
        if let Some(doc) = spec.doc() {
            builder.doc(doc);
        }
        let mut written_states = FxHashSet::default();
        for (index, &node) in self.nodes.iter().enumerate() {
            self.build_state(node, &mut builder, sampling);
            if !sampling.is_of_tester[index] {
                sampling.is_of_tester[index] =
                    !written_states.insert(sampling.origins.row(index).to_vec());
            }
        }

        let numbers: Interner<Pause> = sampling.pauses.iter().copied().collect();
        for (from, label, to, edge) in &self.transitions {
            let label = label.unwrap_or_else(|pause| {
                let number = numbers.get_index_of(&pause).unwrap_or_default();
                Label::Input(InputId::new(spec.alphabet().inputs().len() + number))
            });
            let line = edge.by.map_or(0, |id| spec.transitions()[id.index()].line);
            let id = builder.transition(*from, label, *to, line);
            self.annotate(id, label, edge, &mut builder);
        }

        if let Some(mut outline) = spec.outline().cloned() {
            let first_origin = |index: usize| sampling.origins.row(index).first();
            outline.state_origins = (0..self.nodes.len())
                .map(|index| *outline.state_origins.get(first_origin(index)?.index())?)
                .collect();
            outline.transition_origins = (self.transitions.iter())
                .map(|(.., edge)| *outline.transition_origins.get(edge.by?.index())?)
                .collect();
            builder.outline(outline);
        }
        let alphabet = with_pauses(spec.alphabet(), &sampling.pauses);
        builder.build(alphabet, SpecStateId::default())
    }

    fn build_state(&self, node: Node, builder: &mut SpecBuilder, sampling: &mut Sampling) {
        let Node::Of(situation) = node else {
            builder.state((node == Node::End).then_some(END), 0);
            sampling.origins.push([]);
            sampling.running.push([]);
            sampling.is_of_tester.push(true);
            return;
        };

        let origins = self.situations.states(situation);
        let first = origins.first().copied().unwrap_or(self.spec.initial());
        let name = self.name(situation);
        let state = builder.state(name.as_deref(), self.spec.state_line(first));
        if let (Some(doc), Some(_)) = (self.spec.state_doc(first), &name) {
            builder.state_doc(state, doc);
        }

        let mut members = self.situations.members(situation).iter();
        let is_timed_answer = members.any(|own| matches!(own.stance, Stance::Speaking(_)));
        let is_doubtful = self.scope.is_doubtful(&self.situations, situation);
        sampling.is_of_tester.push(is_timed_answer || is_doubtful);
        sampling.origins.push(origins);
        sampling.running.push(self.situations.timers(situation));
    }

    /// Such as `Up after 30s`. A situation within an answer has none.
    fn name(&self, situation: SituationId) -> Option<String> {
        let members = self.situations.members(situation);
        if members
            .iter()
            .any(|own| matches!(own.stance, Stance::Speaking(_)))
        {
            return None;
        }
        let states = self.situations.states(situation);
        let names = states.iter().map(|&state| self.spec.state_name(state));
        let names: Vec<&str> = names.collect::<Option<_>>()?;
        let mut name = names[..names.len().min(MOST_NAMES)].join(" or ");
        if names.len() > MOST_NAMES {
            name += " or others";
        }

        let ages = members.iter().flat_map(|member| {
            let clocks = member.ages.clocks().iter();
            clocks.map(|&clock| member.ages.most(member.ages.dial(clock)))
        });
        if let Some(oldest @ 1..) = ages.max() {
            // A bound that is strict is a nanosecond short.
            name += &format!(" after {:?}", Pause::idle(duration(oldest)).length);
        }
        Some(name)
    }

    /// Gives a transition the doc comment and the times of the written one that it stands for.
    fn annotate(&self, id: TransitionId, label: Label, edge: &Edge, builder: &mut SpecBuilder) {
        for &clock in &edge.effects.started {
            builder.restart(id, clock);
        }
        let Some(by) = edge.by else { return };
        let is_same_event = self.spec.transitions()[by.index()].label == label;
        let is_silent = self.spec.transitions()[by.index()].label == Label::Tau;
        if (is_same_event || is_silent)
            && let Some(doc) = self.spec.transition_doc(by)
        {
            builder.transition_doc(id, doc);
        }
        if !is_same_event {
            return;
        }

        let timing = self.spec.timing();
        if let Some(&timer) = timing.timers.get(&by) {
            builder.timer(id, timer);
        }
        if let Some(&within) = timing.deadlines.get(&by) {
            builder.deadline(id, within);
        }
    }
}

fn with_pauses(alphabet: &Alphabet, pauses: &[Pause]) -> Alphabet {
    let taken: BTreeSet<&str> = alphabet.inputs().iter().map(|own| &*own.name).collect();
    let mut extended = alphabet.clone();
    for pause in pauses {
        let mut name = pause.to_string();
        while taken.contains(&*name) {
            name.push('_');
        }
        extended.push_input(Action::plain(name));
    }
    extended
}
