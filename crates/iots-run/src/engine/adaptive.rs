//! The tests of an adaptive run, which come from the planner of `iots-core`.

use iots_core::adaptive::{self, Bound, Next, Planner, Ticket, Unreached};
use iots_core::{Implementation, Test};
use rustc_hash::FxHashMap;

use super::ending::Ending;
use super::source::{Assignment, Offer, Role, TestId, TestSource};
use super::tester::Trial;

pub(crate) struct Adaptive<'a> {
    planner: Planner<'a>,
    /// The system, if it is a model.
    model: Option<Implementation<'a>>,
    tickets: FxHashMap<TestId, Ticket>,
    started: usize,
}

/// What an adaptive run has earned.
#[derive(Clone, Debug)]
pub(crate) struct Earned {
    pub(crate) bound: Option<Bound>,
    pub(crate) unreached: Vec<Unreached>,
    /// Why no suite could be planned, or no deeper one.
    pub(crate) obstacle: Option<iots_core::Error>,
    pub(crate) tests_left: usize,
    /// If the complete suite followed and was interrupted: how many of its tests had ended, and how many it has.
    pub(crate) complete_tests: Option<(usize, usize)>,
}

impl<'a> Adaptive<'a> {
    pub(crate) fn new(planner: Planner<'a>, model: Option<Implementation<'a>>) -> Self {
        Self {
            planner,
            model,
            tickets: FxHashMap::default(),
            started: 0,
        }
    }
}

impl TestSource for Adaptive<'_> {
    fn next_test(&mut self, spent: f64) -> Offer {
        self.planner.note_budget(spent);
        match self.planner.next_test() {
            Next::Run(ticket, test) => {
                let (id, role) = (
                    TestId(self.started),
                    if ticket.is_probe() {
                        Role::Probe
                    } else {
                        Role::Planned
                    },
                );
                self.started += 1;
                self.tickets.insert(id, ticket);
                Offer::Test(Assignment { id, test, role })
            }
            Next::Wait => Offer::Wait,
            Next::Done => Offer::Done,
        }
    }

    fn finish(&mut self, id: TestId, test: &Test, trial: &Trial) {
        let Some(ticket) = self.tickets.remove(&id) else {
            return;
        };
        if let Some(model) = self
            .model
            .as_ref()
            .filter(|_| !matches!(trial.ending, Ending::Cut))
        {
            return self.planner.run_on_model(ticket, test, model);
        }
        trial
            .traces
            .iter()
            .for_each(|trace| self.planner.observe(&ticket, trace));
        let ending = match trial.ending {
            Ending::Pass => adaptive::Ending::Passed,
            Ending::Missed(..) => adaptive::Ending::Missed,
            Ending::Fail(_) => adaptive::Ending::Failed,
            _ => adaptive::Ending::Unsettled,
        };
        self.planner.finish(ticket, ending);
    }

    fn total(&self) -> usize {
        self.started + self.planner.tests_left()
    }

    fn bound(&self) -> Option<Bound> {
        self.planner.bound()
    }

    fn earned(&self) -> Option<Earned> {
        Some(Earned {
            bound: self.planner.bound(),
            unreached: self.planner.unreached(),
            obstacle: self.planner.obstacle().cloned(),
            tests_left: self.planner.tests_left() + self.tickets.len(),
            complete_tests: None,
        })
    }
}
