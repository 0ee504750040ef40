//! What comes of one execution.

use std::time::Duration;

use super::automaton::{Event, Input, State};
use super::context::Clock;
use super::seen::{End, Seen};

/// How one execution went.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// How it ended.
    pub ending: Ending,
    /// What came before that.
    pub steps: Vec<Step>,
    /// The state of the model after the steps, if there is a model.
    pub state: Option<State>,
    /// What the system's timers went by.
    pub clock: Clock,
    /// Whether it met a window or a deadline that it could not measure.
    pub has_missed_times: bool,
    /// Whether its steps were quick enough for a bound to rest on it. One that passed may otherwise
    /// have been kept from its end.
    pub is_prompt: bool,
    /// Whether any time passed between two pauses, unless it is a timer test.
    pub has_stretch: bool,
}

/// One step of a test, as it was taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// An input was sent.
    Sent(Input),
    /// A pause was made. The model has it as this input.
    Paused(Input),
    /// The tester waited until shortly before a window.
    Delayed,
    /// Something came that the test allowed.
    Observed {
        /// What came.
        event: Event,
        /// How many observations the test allowed.
        allowed: usize,
    },
    /// A wait for quiescence was left out.
    Skipped,
}

/// How an execution ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The system did only what the test allows.
    Pass,
    /// It made an allowed choice that the test does not follow.
    OffTheWay {
        /// Where in the test that is. A later choice has a higher number.
        place: usize,
        /// What the test needed, in words.
        needed: String,
    },
    /// It did not take an input; `None` if it is not known which.
    Refusal(Option<Input>),
    /// It crashed, or did what nothing explains.
    Fail(Box<Finding>),
    /// It did what only a hold-up explains, and none was measured.
    Mistimed(Box<Finding>),
    /// It left the test, but a system that conforms could have done the same.
    SetAside(Excuse, Box<Finding>),
    /// The harness broke.
    Error(End),
    /// The driver stopped the execution.
    Cut,
}

/// Why a system that left the test may yet conform.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Excuse {
    /// The spec has what was seen, if messages crossed or a timer fired first.
    Crossing,
    /// In some such order an input arrives where the spec leaves it unspecified. Anything may follow.
    Unspecified,
    /// The spec has it, if something was still under way after a silence that was taken for quiescence.
    Late,
    /// If something was, an input arrived where the spec leaves it unspecified.
    LateAndUnspecified,
    /// The spec has it, if the system was held up for this long, as was measured.
    HeldUp(Duration),
    /// The tester did not act before a timer could fire. Nothing forbidden was seen.
    Slow,
    /// An answer took so long that a timer of a faulty system may have given it. Nothing forbidden was seen.
    SlowAnswer,
    /// The suite came without its spec, so a crossing cannot be ruled out.
    NoSpec,
    /// There are too many orders to follow.
    TooManyOrders,
}

/// What a test did not allow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// What it did allow.
    pub allowed: Vec<Event>,
    /// What came.
    pub seen: Seen,
    /// What came afterwards, while an excuse was being tried.
    pub then: Vec<Seen>,
    /// It is set if the spec has what came, but not at that time.
    pub mistiming: Option<Mistiming>,
    /// What a failure rests on.
    pub grounds: Grounds,
}

/// What a failure rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grounds {
    /// No limit on time.
    Certain,
    /// A wait that ran out, so that it would be no failure of a slower system.
    Timeout,
    /// That the system was not held up, unmeasured, for longer than the tolerance.
    Tolerance,
}

/// An output that came outside its window, or after its deadline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mistiming {
    /// The time on its clock: the most that fits if it is early, and else from the latest start.
    pub measured: Duration,
    /// The earliest time that the spec allows.
    pub low: Duration,
    /// The latest.
    pub high: Duration,
    /// How far it could have strayed.
    pub tolerance: Duration,
}

impl Step {
    /// The event of the model that it is, if it was sent or seen.
    pub fn event(self) -> Option<Event> {
        match self {
            Self::Sent(input) | Self::Paused(input) => Some(Event::Input(input)),
            Self::Observed { event, .. } => Some(event),
            Self::Delayed | Self::Skipped => None,
        }
    }
}

impl Ending {
    /// What the test did not allow, if that is how it ended.
    pub fn finding(&self) -> Option<&Finding> {
        match self {
            Self::Fail(finding) | Self::Mistimed(finding) | Self::SetAside(_, finding) => {
                Some(finding)
            }
            _ => None,
        }
    }
}

impl Finding {
    pub(super) fn new(allowed: Vec<Event>, seen: Seen) -> Box<Self> {
        Box::new(Self {
            allowed,
            seen,
            then: Vec::new(),
            mistiming: None,
            grounds: Grounds::Certain,
        })
    }
}

impl Excuse {
    /// Why an execution was set aside, as a sentence without its full stop.
    pub fn reason(self) -> String {
        let words = match self {
            Self::Crossing => "an output or a timer may have crossed an input",
            Self::Unspecified => "a crossing may have left an input unspecified",
            Self::Late => "an output, an input or an internal step may have been late",
            Self::LateAndUnspecified => "something late may have left an input unspecified",
            Self::HeldUp(time) => {
                let millis = time.saturating_add(Duration::from_micros(999)).as_millis();
                return format!("a hold-up of {millis}ms was measured, which explains its time");
            }
            Self::Slow => "the tester came too close to a timer",
            Self::SlowAnswer => "an answer took so long that it may be a timer's output; give it a deadline if that is allowed",
            Self::NoSpec => "without the spec a race cannot be ruled out",
            Self::TooManyOrders => "the messages and timers have too many orders to follow",
        };
        words.to_owned()
    }
}
