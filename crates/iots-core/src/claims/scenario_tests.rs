//! The tests of scenarios. They are sound, and no bound rests on them.

use std::collections::BTreeMap;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Claim, Claims, Cue};
use crate::suite::body::Body;
use crate::suite::names::{numbered, scenario_word};
use crate::time::{Offering, Pause, SituationId, Situations};
use crate::{Event, InputId, Model, NodeId, Phase, Test};

/// How the purpose of each begins.
const PURPOSE: &str = "the scenario ";
/// By the real clock, with the default tolerance, a wait may last so much longer than it says.
const OVERSHOOT: Duration = Duration::from_millis(500);

/// How far a test has got. It is `None` once the system has made another choice than the scenario's.
type Position = Option<Place>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    done: usize,
    situation: SituationId,
    was_quiet: bool,
    /// After a wait: where it would have led, had it lasted a little longer.
    overshot: Option<SituationId>,
}

struct Writer {
    situations: Situations,
    waits: FxHashMap<Pause, InputId>,
}

impl Claim {
    /// The purpose of a scenario's test, by which that test is known.
    pub(super) fn purpose(&self) -> String {
        format!("{PURPOSE}{}: {}", self.name, self.text)
    }
}

impl Claims {
    /// The scenario that a test is for, if it is.
    pub fn scenario_of(&self, test: &Test) -> Option<&Claim> {
        if !test.purpose().starts_with(PURPOSE) {
            return None;
        }
        let mut scenarios = self.scenarios().map(|(claim, _)| claim);
        scenarios.find(|claim| claim.purpose() == test.purpose())
    }
}

/// A test for each scenario. `is_taken` says whether another test has a name.
pub(crate) fn scenario_tests(model: &Model, is_taken: impl Fn(&str) -> bool) -> Vec<Test> {
    let spec = model.spec();
    if spec.claims().scenarios().next().is_none() {
        return Vec::new();
    }
    let written = spec.sampling().map_or(spec, |sampling| &sampling.written);
    let inputs = (0..spec.alphabet().inputs().len()).map(InputId::new);
    let mut writer = Writer {
        situations: Situations::new(written, Offering::All),
        waits: inputs
            .filter_map(|input| Some((spec.pause_of(input)?, input)))
            .collect(),
    };

    let mut names: FxHashSet<String> = FxHashSet::default();
    let mut tests = Vec::new();
    for (claim, cues) in spec.claims().scenarios() {
        let mut cues = cues.to_vec();
        if !model.has_timers() {
            // What follows a wait says all that a spec without timers can.
            cues.retain(|cue| !matches!(cue, Cue::Wait(_)));
        }

        let word = scenario_word(&claim.name);
        let mut name = word.clone();
        let mut ordinal = 0;
        while names.contains(&name) || is_taken(&name) {
            ordinal += 1;
            name = numbered(&format!("{word}_scenario"), ordinal);
        }
        names.insert(name.clone());
        tests.push(writer.body(&cues).named(name, claim.purpose()));
    }
    tests
}

impl Writer {
    fn body(&mut self, cues: &[Cue]) -> Body {
        let start = Place {
            done: 0,
            situation: self.situations.initial(),
            was_quiet: false,
            overshot: None,
        };
        let body = Body::unfold(Some(start), |position: Position| {
            let edges = position.map_or_else(Vec::new, |place| self.edges(place, cues));
            // The phase tells the scenario's own end from those that come before it.
            let is_left = edges.is_empty() && position.is_none_or(|place| place.done < cues.len());
            let phase = if is_left {
                Phase::Preamble
            } else {
                Phase::Transition
            };
            (phase, edges)
        });
        body.unwrap_or_else(Body::unpassable)
    }

    fn edges(&mut self, place: Place, cues: &[Cue]) -> Vec<(Event, Position)> {
        let Place {
            done,
            situation,
            was_quiet,
            ..
        } = place;
        let cue = cues.get(done).copied();
        if let Some(Cue::Event(wanted @ (Event::Output(_) | Event::Quiet))) = cue {
            return self.observe(place, wanted, done + 1);
        }

        // The tester sees each answer to its end, unless the system may speak at any time.
        let may_speak =
            self.situations.is_at_rest(situation) && !self.situations.is_quiet(situation);
        if !was_quiet && !may_speak {
            let mut edges = self.observe(place, Event::Quiet, done);
            if cue.is_none() {
                // A scenario that ends within an answer has been followed, however that goes on.
                let end = Place {
                    was_quiet: true,
                    overshot: None,
                    ..place
                };
                edges.iter_mut().for_each(|(_, next)| *next = Some(end));
            }
            return edges;
        }

        // An input that is not specified in every state that the spec may be in ends the test.
        let sent = match cue {
            Some(Cue::Event(Event::Input(input))) => self
                .situations
                .input(situation, input)
                .map(|edge| (input, edge.to)),
            Some(Cue::Wait(length)) => self.wait(situation, Pause::wait(length)),
            _ => None,
        };
        let overshot = match cue {
            Some(Cue::Wait(length)) => self
                .situations
                .pause(situation, Pause::wait(length.saturating_add(OVERSHOOT))),
            _ => None,
        };
        let edge = |(input, situation): (InputId, SituationId)| {
            let next = Place {
                done: done + 1,
                situation,
                was_quiet: false,
                overshot: overshot.map(|edge| edge.to),
            };
            (Event::Input(input), Some(next))
        };
        sent.map(edge).into_iter().collect()
    }

    fn wait(&mut self, situation: SituationId, pause: Pause) -> Option<(InputId, SituationId)> {
        let input = *self.waits.get(&pause)?;
        Some((input, self.situations.pause(situation, pause)?.to))
    }

    /// Every observation that the spec allows. Only the one that is wanted goes on.
    fn observe(&mut self, place: Place, wanted: Event, done: usize) -> Vec<(Event, Position)> {
        let mut edges: BTreeMap<Event, Position> = BTreeMap::new();
        // A timer that is due just after a wait may come within it. The monitor still judges its time.
        if let Some(overshot) = place.overshot {
            let observations = self.situations.observations(overshot);
            edges.extend(observations.iter().map(|&(event, _)| (event, None)));
        }
        for (event, edge) in self.situations.observations(place.situation).iter() {
            let next = Place {
                done,
                situation: edge.to,
                was_quiet: *event == Event::Quiet,
                overshot: None,
            };
            edges.insert(*event, (*event == wanted).then_some(next));
        }
        edges.into_iter().collect()
    }
}

impl Test {
    /// For the test of a scenario, whether some branches lead to the scenario's own end. `was_taken` is asked about the
    /// edges of each node that has several. It is not part of the stable API.
    #[doc(hidden)]
    pub fn follows_scenario(&self, was_taken: impl Fn(NodeId, Event) -> bool) -> bool {
        let mut at = NodeId::default();
        while self.phases()[at.index()] == Phase::Transition {
            let mut edges = self.nodes()[at.index()].edges();
            let count = edges.clone().count();
            let goes_on = |&(event, next): &(Event, NodeId)| {
                self.phases()[next.index()] == Phase::Transition
                    && (count == 1 || was_taken(at, event))
            };
            match edges.find(goes_on) {
                Some((_, next)) => at = next,
                None => return count == 0,
            }
        }
        false
    }
}
