//! What the runtimes in Rust and TTCN-3 must know of a spec's time, as tables. They are empty if it has none.

use std::time::Duration;

use iots_core::{Event, Model, StateId, Timer, Waits};
use rustc_hash::FxHashMap;

const USUAL_TIMEOUT: Duration = Duration::from_secs(5);

pub(crate) struct Timetable {
    pub(crate) windows: Vec<Window>,
    /// For each state, the windows of the timers that run in it.
    pub(crate) running: Vec<Vec<WindowId>>,
    /// For each state, those of its edges that time has to do with.
    pub(crate) edges: Vec<Vec<TimedEdge>>,
    /// The number of clocks.
    pub(crate) clocks: usize,
    /// The defaults of the settings.
    pub(crate) tolerance: Duration,
    pub(crate) quiescence: Duration,
    pub(crate) timeout: Duration,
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
    /// Its place among the edges of its state.
    pub(crate) position: usize,
    pub(crate) event: Event,
    pub(crate) window: Option<WindowId>,
    /// The clocks that have started in the step that it ends.
    pub(crate) started: Vec<usize>,
}

impl Timetable {
    pub(crate) fn new(model: &Model) -> Self {
        let Waits {
            tolerance,
            quiescence,
        } = Waits::new(Some(model.spec()), None);
        let (timeout, (windows, running, edges)) =
            (quiescence.max(USUAL_TIMEOUT), Default::default());
        let mut table = Self {
            windows,
            running,
            edges,
            clocks: 1,
            tolerance,
            quiescence,
            timeout,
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
        let edge = |(position, (event, _)): (usize, (Event, StateId))| {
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
                position,
                event,
                window,
                started,
            })
        };
        self.edges
            .push(model.edges(state).enumerate().filter_map(edge).collect());
    }
}
