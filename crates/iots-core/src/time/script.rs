//! Tests of a timed spec that need not stay within its model. They are made from the situations themselves.

use rustc_hash::FxHashMap;

use super::pause::{Pause, PauseKind};
use super::situations::{Act, Offering, SituationId, Situations};
use crate::suite::body::Body;
use crate::tables::Interner;
use crate::{
    Event, InputId, Label, Model, Move, Node, NodeId, Phase, SpecStateId, Test, TransitionId,
};

/// The most nodes of one test.
const MOST_NODES: usize = 1 << 20;

pub(super) struct Scripter<'a> {
    model: &'a Model,
    pub(super) situations: Situations,
    inputs: FxHashMap<Pause, InputId>,
}

/// How far a script has got.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    made: usize,
    situation: SituationId,
    /// Whether the last event was δ.
    was_quiet: bool,
}

impl Model {
    /// Whether the spec has timers, so that its tests have pauses. It is not part of the stable API.
    #[doc(hidden)]
    pub fn has_timers(&self) -> bool {
        self.spec.sampling().is_some()
    }

    /// Whether a test takes an edge that the model lacks, as a timer test does. It is not part of the stable API.
    #[doc(hidden)]
    pub fn is_left_by(&self, test: &Test) -> bool {
        let leaves = |(node, state): (&Node, Option<_>)| {
            let lacks =
                |(event, _): (Event, NodeId)| state.and_then(|own| self.step(own, event)).is_none();
            node.edges().any(lacks)
        };
        self.has_timers() && test.nodes().iter().zip(test.states(self)).any(leaves)
    }

    /// Whether a run repeats a test to see the system's choices. The branches of a timer test are mostly the timers' own,
    /// and no bound needs them all. It is not part of the stable API.
    #[doc(hidden)]
    pub fn is_repeated(&self, test: &Test) -> bool {
        test.branches() && !self.is_left_by(test)
    }

    /// For a spec with timers, the test of some moves, with a [delay](Phase::Delayed) before those at some places. It
    /// is not part of the stable API.
    #[doc(hidden)]
    pub fn timed_test_of_moves(
        &self,
        name: &str,
        purpose: &str,
        moves: &[Move],
        delays: &[usize],
    ) -> Option<Test> {
        let mut scripter = Scripter::new(self)?;
        let acts: Vec<Act> = moves.iter().map(|&chosen| scripter.act(chosen)).collect();
        let body = scripter.body(&acts, 0, delays)?;
        Some(body.named(name.to_owned(), purpose.to_owned()))
    }

    /// For a spec with timers, the moves of a trace and of one more observation, each with its place in the trace.
    /// `None` if the spec does not have the trace. If it `lacks_waits`, as one of an earlier release does, a wait is
    /// put in wherever a timer's output is awaited. It is not part of the stable API.
    #[doc(hidden)]
    pub fn timed_moves(&self, trace: &[Event], lacks_waits: bool) -> Option<Vec<(usize, Move)>> {
        let mut scripter = Scripter::new(self)?;
        let mut at = scripter.situations.initial();
        let mut moves = Vec::new();
        for place in 0..=trace.len() {
            let event = trace.get(place).copied();
            if let Some(Event::Input(input)) = event {
                moves.push((place, Move::Send(input)));
                at = scripter.after_input(at, input)?;
                continue;
            }

            let awaits_output = lacks_waits && event != Some(Event::Quiet);
            if awaits_output && let Some((input, to)) = scripter.wait_for_output(at) {
                moves.push((place, Move::Send(input)));
                at = to;
            } else if scripter.situations.is_at_rest(at) && !scripter.situations.is_quiet(at) {
                moves.push((place, Move::Wait));
            } else if lacks_waits && event.is_none() {
                let pause = scripter.long_silence(at);
                moves.extend(pause.map(|input| (place, Move::Send(input))));
            }
            if let Some(event) = event {
                at = scripter.after_observation(at, event)?;
            }
        }
        Some(moves)
    }

    /// For a spec with timers, the name of the written state after a trace, and the lines that say what may come there:
    /// those of the outputs or else of the last input, and of the timers that ran into the last pause. It is not part
    /// of the stable API.
    #[doc(hidden)]
    pub fn timed_place(&self, trace: &[Event]) -> Option<(String, Vec<u32>)> {
        let mut scripter = Scripter::new(self)?;
        let mut at = scripter.situations.initial();
        let mut timers = Vec::new();
        let mut last_input = None;
        for &event in trace {
            let Event::Input(input) = event else {
                at = scripter.after_observation(at, event)?;
                continue;
            };
            let act = scripter.act(Move::Send(input));
            if matches!(act, Act::Pause(_)) {
                timers = scripter.situations.running(at);
            }
            last_input = scripter.situations.begin(at, act).and_then(|edge| edge.by);
            at = scripter.after_input(at, input)?;
        }

        let observations = scripter.situations.observations(at);
        let mut rules: Vec<TransitionId> = observations.iter().filter_map(|own| own.1.by).collect();
        if rules.is_empty() {
            rules.extend(last_input);
        }
        rules.extend(timers.iter().map(|own| own.transition));

        let spec = self.spec.written();
        let lines = rules.iter().map(|id| spec.transitions()[id.index()].line);
        let lines: Interner<u32> = lines.filter(|&line| line > 0).collect();
        let name = spec.describe(*scripter.situations.states(at).first()?);
        Some((name, lines.into_iter().collect()))
    }

    /// The written states that the spec may be in after a trace, even one that leaves the model of a spec with timers.
    /// It is not part of the stable API.
    #[doc(hidden)]
    pub fn written_states(&self, trace: &[Event]) -> Option<Vec<SpecStateId>> {
        let Some(mut scripter) = Scripter::new(self) else {
            return Some(self.members(self.after(self.initial(), trace)?).to_vec());
        };
        let mut at = scripter.situations.initial();
        for &event in trace {
            at = scripter.after(at, event)?;
        }
        Some(scripter.situations.states(at))
    }

    /// Tests of an earlier release, with a pause put in wherever one awaits a timer's output, or a long silence. It is not part of the
    /// stable API.
    #[doc(hidden)]
    pub fn with_waits(&self, mut tests: Vec<Test>) -> Vec<Test> {
        let Some(mut scripter) = Scripter::new(self) else {
            return tests;
        };
        for test in &mut tests {
            if let Some(body) = scripter.with_waits(test) {
                *test = body.named(test.name.clone(), test.purpose.clone());
            }
        }
        tests
    }
}

impl<'a> Scripter<'a> {
    /// `None` unless the spec has timers.
    pub(super) fn new(model: &'a Model) -> Option<Self> {
        let sampling = model.spec().sampling()?;
        let first = sampling.written.alphabet().inputs().len();
        let pauses = sampling.pauses.iter().copied();
        Some(Self {
            model,
            situations: Situations::new(&sampling.written, Offering::All),
            inputs: pauses.zip((first..).map(InputId::new)).collect(),
        })
    }

    /// The test that makes these acts whatever outputs come, and sees each answer to its end. A branch passes early
    /// where the next act is unspecified. The first acts are its `preamble`.
    pub(super) fn body(&mut self, acts: &[Act], preamble: usize, delays: &[usize]) -> Option<Body> {
        let start = Position {
            made: 0,
            situation: self.situations.initial(),
            was_quiet: false,
        };
        let mut nodes = 0;
        let body = Body::unfold(start, |position: Position| {
            nodes += 1;
            let edges = if nodes <= MOST_NODES {
                self.edges(position, acts)
            } else {
                Vec::new()
            };
            let made = edges.first().map_or(position.made, |(_, next)| next.made);
            let phase = if made > position.made && delays.contains(&position.made) {
                Phase::Delayed
            } else if made <= preamble {
                Phase::Preamble
            } else {
                Phase::Transition
            };
            (phase, edges)
        })?;
        (nodes <= MOST_NODES).then_some(body)
    }

    fn edges(&mut self, position: Position, acts: &[Act]) -> Vec<(Event, Position)> {
        let Position {
            mut made,
            situation,
            was_quiet,
        } = position;
        let is_quiet = self.situations.is_quiet(situation);
        let may_act = was_quiet || (self.situations.is_at_rest(situation) && !is_quiet);
        if !may_act {
            return self.observations(made, situation);
        }

        let next = |made: usize, situation: SituationId| Position {
            made: made + 1,
            situation,
            was_quiet: false,
        };
        while is_quiet && acts.get(made) == Some(&Act::Observe) {
            if let Some((input, to)) = self.wait_for_output(situation) {
                return vec![(Event::Input(input), next(made, to))];
            }
            made += 1;
        }
        let input = match acts.get(made) {
            None => return Vec::new(),
            Some(Act::Observe) => return self.observations(made + 1, situation),
            Some(&Act::Send(input)) => Some(input),
            Some(Act::Pause(pause)) => self.inputs.get(pause).copied(),
        };
        let edge = input.zip(self.situations.begin(situation, acts[made]));
        Vec::from_iter(edge.map(|(input, edge)| (Event::Input(input), next(made, edge.to))))
    }

    fn observations(&mut self, made: usize, from: SituationId) -> Vec<(Event, Position)> {
        let mut edges = Vec::new();
        for &(event, ref edge) in self.situations.observations(from).iter() {
            let next = Position {
                made,
                situation: edge.to,
                was_quiet: event == Event::Quiet,
            };
            edges.push((event, next));
        }
        edges
    }

    fn with_waits(&mut self, test: &Test) -> Option<Body> {
        // A node, the situation there, and whether the tester has just paused.
        let start = (NodeId::default(), Some(self.situations.initial()), false);
        let mut nodes = 0;
        let body = Body::unfold(
            start,
            |(at, situation, has_paused): (NodeId, Option<SituationId>, bool)| {
                nodes += 1;
                let node = &test.nodes()[at.index()];
                let phase = test.phases()[at.index()];
                let demands_output = matches!(node, Node::Observe(_))
                    && node.edges().all(|(event, _)| event != Event::Quiet);
                let wait = situation.and_then(|own| self.wait_for_output(own));
                if nodes > MOST_NODES {
                    return (phase, Vec::new());
                } else if demands_output && let Some((input, to)) = wait {
                    // The delay of a node is made once, at the node itself.
                    return (
                        Phase::Transition,
                        vec![(Event::Input(input), (at, Some(to), true))],
                    );
                }
                let is_silence = matches!(node, Node::Observe(_)) && !has_paused;
                if is_silence && let Some(input) = situation.and_then(|own| self.long_silence(own))
                {
                    return (phase, vec![(Event::Input(input), (at, situation, true))]);
                }

                let edge = |(event, next): (Event, NodeId)| {
                    let after = situation.and_then(|own| self.after(own, event));
                    (event, (next, after, false))
                };
                (phase, node.edges().map(edge).collect())
            },
        )?;
        (nodes <= MOST_NODES).then_some(body)
    }

    /// Where no timer runs, an earlier release waited for silence until each timer with an output would have fired.
    /// This is the pause that comes nearest to that.
    fn long_silence(&mut self, at: SituationId) -> Option<InputId> {
        if !self.situations.is_quiet(at) || self.situations.horizon(at).is_some() {
            return None;
        }
        let spec = self.model.spec().written();
        let speaks = |id: &TransitionId| spec.transitions()[id.index()].label != Label::Tau;
        let audible = spec.timing().timers.iter().filter(|(id, _)| speaks(id));
        let longest = audible.map(|(_, timer)| timer.high).max()?;

        let pauses = self
            .inputs
            .keys()
            .filter(|own| own.kind != PauseKind::IdleAlmost);
        let pause = pauses
            .min_by_key(|own| (own.length < longest, own.length.abs_diff(longest), own.kind))?;
        Some(self.inputs[pause])
    }

    /// In a quiet situation, the shortest wait of the model that is sure to end with an output, and where it leads.
    fn wait_for_output(&mut self, from: SituationId) -> Option<(InputId, SituationId)> {
        if !self.situations.is_quiet(from) {
            return None;
        }
        let horizon = self.situations.horizon(from)?;
        let is_long_enough =
            |pause: &&Pause| pause.kind == PauseKind::Wait && pause.length >= horizon.length;
        let wait = *self.inputs.keys().filter(is_long_enough).min()?;
        let to = self.situations.pause(from, wait)?.to;
        let is_silent = self.after_observation(to, Event::Quiet).is_some();
        (!is_silent).then_some((self.inputs[&wait], to))
    }

    pub(super) fn act(&self, chosen: Move) -> Act {
        match chosen {
            Move::Wait => Act::Observe,
            Move::Send(input) => {
                let pause = self.model.spec().pause_of(input);
                pause.map_or(Act::Send(input), Act::Pause)
            }
        }
    }

    pub(super) fn after(&mut self, from: SituationId, event: Event) -> Option<SituationId> {
        match event {
            Event::Input(input) => self.after_input(from, input),
            _ => self.after_observation(from, event),
        }
    }

    /// A trace may leave out a δ that was all that could come.
    fn after_input(&mut self, mut from: SituationId, input: InputId) -> Option<SituationId> {
        let act = self.act(Move::Send(input));
        if self.situations.begin(from, act).is_none() {
            from = self.after_observation(from, Event::Quiet)?;
        }
        Some(self.situations.begin(from, act)?.to)
    }

    fn after_observation(&mut self, from: SituationId, event: Event) -> Option<SituationId> {
        Some(self.situations.observed(from, event)?.to)
    }
}
