//! Deciding claims on the runs of a spec.
//!
//! Where at most one timer runs at a time, every path of the spec is a run. Otherwise some paths may be impossible, and
//! the zone graph has just those that are not. It is made only if the answer may depend on it.

use std::cell::OnceCell;

use super::pattern::{Matcher, Pattern};
use super::{Graph, Point};
use crate::tables::Id;
use crate::time::{Answers, ZoneGraph};
use crate::{Spec, SpecStateId, TransitionId};

/// What a search has found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Decision {
    /// There is no such run.
    None,
    /// A run with the fewest events.
    Run(Vec<TransitionId>),
    /// The ages of the clocks have too many zones to tell.
    Undecided,
}

/// Searches the runs of a written spec. A condition is asked only about named states, which lie between steps.
pub struct Checker<'a> {
    spec: &'a Spec,
    untimed: OnceCell<Graph<'a>>,
    has_races: bool,
    /// With answers that come at once, and with those that use their deadlines.
    zones: [OnceCell<Option<ZoneGraph<'a>>>; 2],
}

impl From<Option<Vec<TransitionId>>> for Decision {
    fn from(run: Option<Vec<TransitionId>>) -> Self {
        run.map_or(Self::None, Self::Run)
    }
}

impl<'a> Checker<'a> {
    /// It does its work when it is asked.
    pub fn new(spec: &'a Spec) -> Self {
        Self {
            spec,
            untimed: OnceCell::new(),
            has_races: spec.has_racing_timers(),
            zones: Default::default(),
        }
    }

    /// Whether a run that is found may need its inputs and outputs to come at the right moments.
    pub fn has_races(&self) -> bool {
        self.has_races
    }

    /// A run to a state in which a condition holds.
    pub fn run_to(&self, holds: impl Fn(SpecStateId) -> bool) -> Decision {
        self.search(|graph| {
            graph.way_to(|point| self.is_named(graph, point) && holds(graph.state(point)))
        })
    }

    /// A run that ends with a match of a pattern.
    pub fn run_matching(&self, pattern: &Pattern) -> Decision {
        let matcher = Matcher::new(pattern, self.spec.alphabet());
        self.search(|graph| {
            // Finding out whether there is one is far cheaper than finding the shortest.
            if graph.progress(&matcher) & matcher.whole() == 0 {
                return None;
            }
            graph.way_matching(&matcher)
        })
    }

    /// Whether no run matches a pattern, as far as that can be decided.
    pub fn rules_out(&self, pattern: &Pattern) -> bool {
        let matcher = Matcher::new(pattern, self.spec.alphabet());
        let matches = |graph: &Graph<'_>| graph.progress(&matcher) & matcher.whole() != 0;
        self.search(|graph| matches(graph).then(Vec::new)) == Decision::None
    }

    /// A run after which a condition can never become true.
    pub fn run_beyond(&self, holds: impl Fn(SpecStateId) -> bool) -> Decision {
        let is_goal = |graph: &Graph<'_>, point: Point| {
            self.is_named(graph, point) && holds(graph.state(point))
        };
        let (graph, recovers) = if self.has_races {
            let Some(zones) = self.zones(Answers::AtOnce) else {
                return Decision::Undecided;
            };
            let graph = zones.graph();
            let Some(recovers) = zones.always_leading_to(|point| is_goal(graph, point)) else {
                return Decision::Undecided;
            };
            (graph, recovers)
        } else {
            let graph = self.untimed();
            (graph, graph.leading_to(|point| is_goal(graph, point)))
        };
        graph
            .way_to(|point| self.is_named(graph, point) && !recovers[point.index()])
            .into()
    }

    /// Time only takes runs away, so what no path has needs no zones.
    fn search(&self, find: impl Fn(&Graph<'_>) -> Option<Vec<TransitionId>>) -> Decision {
        let path = find(self.untimed());
        if path.is_none() || !self.has_races {
            return path.into();
        }
        self.zones(Answers::WithinDeadlines)
            .map_or(Decision::Undecided, |zones| find(zones.graph()).into())
    }

    fn is_named(&self, graph: &Graph<'_>, point: Point) -> bool {
        self.spec.state_name(graph.state(point)).is_some()
    }

    fn untimed(&self) -> &Graph<'a> {
        self.untimed.get_or_init(|| Graph::untimed(self.spec))
    }

    fn zones(&self, mut answers: Answers) -> Option<&ZoneGraph<'a>> {
        if self.spec.timing().deadlines.is_empty() {
            answers = Answers::AtOnce;
        }
        let graph = self.zones[answers as usize].get_or_init(|| ZoneGraph::new(self.spec, answers));
        graph.as_ref()
    }
}
