//! The exports' default limits on time, and the tables of timers that the TTCN-3 runtime goes by.

use std::time::Duration;

use iots_core::{Event, Model, StateId, Timer, Waits};
use rustc_hash::FxHashMap;

const USUAL_TIMEOUT: Duration = Duration::from_secs(5);

/// The defaults of the settings.
pub(crate) struct Defaults {
    pub(crate) tolerance: Duration,
    pub(crate) quiescence: Duration,
    /// The wait for silence in a spec with timers.
    pub(crate) glance: Duration,
    pub(crate) shortest_timer: Option<Duration>,
    pub(crate) timeout: Duration,
}

/// Its tables are empty if the spec says nothing of time.
pub(crate) struct Timetable {
    pub(crate) windows: Vec<Window>,
    /// For each state, the windows of the timers that run in it.
    pub(crate) running: Vec<Vec<WindowId>>,
    /// For each state, those of its edges that time has to do with.
    pub(crate) edges: Vec<Vec<TimedEdge>>,
    /// The number of clocks.
    pub(crate) clocks: usize,
    pub(crate) defaults: Defaults,
}

/// The window of a timer, or a deadline. Clock 0 starts with each step, and the spec's clocks follow it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Window {
    pub(crate) clock: usize,
    pub(crate) low: Duration,
    pub(crate) high: Duration,
    pub(crate) is_silent: bool,
}

/// A place in [`Timetable::windows`].
#[derive(Clone, Copy)]
pub(crate) struct WindowId(pub(crate) usize);

pub(crate) struct TimedEdge {
    pub(crate) event: Event,
    pub(crate) window: Option<WindowId>,
    /// The clocks that have started in the step that it ends.
    pub(crate) started: Vec<usize>,
}

impl Defaults {
    pub(crate) fn of(model: &Model) -> Self {
        let waits = Waits::new(Some(model.spec()), None);
        Self {
            tolerance: waits.tolerance,
            quiescence: waits.quiescence,
            glance: waits.glance(None),
            shortest_timer: waits.shortest_timer,
            timeout: USUAL_TIMEOUT,
        }
    }
}

impl Timetable {
    pub(crate) fn new(model: &Model) -> Self {
        let mut table = Self {
            windows: Vec::new(),
            running: Vec::new(),
            edges: Vec::new(),
            clocks: 1,
            defaults: Defaults::of(model),
        };
        let mut known = FxHashMap::default();
        for state in model.states().filter(|_| model.is_timed()) {
            table.add(model, state, &mut known);
        }
        let started = table
            .edges
            .iter()
            .flatten()
            .flat_map(|edge| edge.started.iter().copied());
        table.clocks += table
            .windows
            .iter()
            .map(|window| window.clock)
            .chain(started)
            .max()
            .unwrap_or(0);
        table
    }

    fn add(&mut self, model: &Model, state: StateId, known: &mut FxHashMap<Window, WindowId>) {
        let mut id = |window: Window| {
            *known.entry(window).or_insert_with(|| {
                self.windows.push(window);
                WindowId(self.windows.len() - 1)
            })
        };
        let of_timer = |Timer {
                            clock, low, high, ..
                        }: Timer,
                        is_silent| Window {
            clock: clock.index() + 1,
            low,
            high,
            is_silent,
        };
        self.running.push(
            model
                .timers(state)
                .iter()
                .map(|&(timer, is_silent)| id(of_timer(timer, is_silent)))
                .collect(),
        );
        let edge = |(event, _): (Event, StateId)| {
            let timing = model.event_timing(state, event);
            let deadline = timing.deadline.map(|high| Window {
                clock: 0,
                low: Duration::ZERO,
                high,
                is_silent: false,
            });
            let window = timing
                .timer
                .map(|timer| of_timer(timer, false))
                .or(deadline)
                .map(&mut id);
            let started: Vec<usize> = timing
                .started
                .iter()
                .map(|clock| clock.index() + 1)
                .collect();
            (window.is_some() || !started.is_empty()).then_some(TimedEdge {
                event,
                window,
                started,
            })
        };
        self.edges
            .push(model.edges(state).filter_map(edge).collect());
    }
}
