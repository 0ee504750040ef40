//! Long runs of one input, for a count that runs over, a queue that fills, or something that leaks.

use fastrand::Rng;

use super::allowance::Room;
use super::ways;
use crate::adaptive::line::Line;
use crate::adaptive::narrowed::Parents;
use crate::{Event, InputId, Model, Move, StateId};

/// Each is a little past a usual limit: 16, 64, 256 and 1,024.
const LENGTHS: [usize; 4] = [20, 70, 270, 1030];
/// The different inputs that follow a run, since the harm may show in any of them.
const CHECKS: usize = 8;
/// The most ways to try that are kept.
const MOST_RUNS: usize = 10_000;

pub(super) struct Runs {
    /// The first is last.
    runs: Vec<Run>,
    lengths: [Length; LENGTHS.len()],
}

#[derive(Clone, Copy)]
struct Run {
    state: StateId,
    input: InputId,
    /// Whether to go back to the state after each step, as in opening and closing.
    comes_back: bool,
}

/// What has gone to the runs of one length.
#[derive(Clone, Copy)]
struct Length {
    steps: usize,
    tried: usize,
    inputs: usize,
}

impl Runs {
    pub(super) fn new(model: &Model, random: &mut Rng) -> Self {
        let mut runs = Vec::new();
        for (state, input) in ways::steps(model) {
            if model.spec().pause(input).is_some() {
                continue;
            }
            let ends = model.step_ends(state, Move::Send(input));
            let run = |comes_back: bool| Run {
                state,
                input,
                comes_back,
            };
            let takes_it = |&end: &StateId| model.step(end, Event::Input(input)).is_some();
            if ends.iter().all(takes_it) {
                runs.push(run(false));
            }
            if ends != [state] {
                runs.push(run(true));
            }
        }

        // Such a fault mostly goes with the kind of input, and less with its values or the state.
        let inputs = model.alphabet().inputs();
        let kind = |run: &Run| (&inputs[run.input.index()].signature.name, run.comes_back);
        let mut runs = ways::in_turns(runs.into_iter(), kind, random);
        runs.drain(..runs.len().saturating_sub(MOST_RUNS));
        let unused = |steps: usize| Length {
            steps,
            tried: 0,
            inputs: 0,
        };
        Self {
            runs,
            lengths: LENGTHS.map(unused),
        }
    }

    /// The next run. Each length gets about as many inputs as the others.
    pub(super) fn line(
        &mut self,
        model: &Model,
        access: &Parents,
        room: Room,
        random: &mut Rng,
    ) -> Option<Line> {
        loop {
            let open = self.lengths.iter_mut();
            let length = open
                .filter(|own| own.tried < self.runs.len())
                .min_by_key(|own| own.inputs + own.steps)?;
            length.tried += 1;
            let run = self.runs[self.runs.len() - length.tried];

            let mut line = ways::line_to(model, access, run.state);
            if run.repeat(model, &mut line, length.steps, room, random) {
                ways::take_each(model, &mut line, CHECKS, random);
                length.inputs += line.inputs();
                return Some(line);
            }
        }
    }
}

impl Run {
    /// False if the spec does not let the input come a second time.
    fn repeat(
        self,
        model: &Model,
        line: &mut Line,
        steps: usize,
        mut room: Room,
        random: &mut Rng,
    ) -> bool {
        let mut is_answered = true;
        for step in 0..steps {
            let start = line.events.len();
            line.step(model, Move::Send(self.input), random);
            let at = line.end(model);
            if self.comes_back || model.step(at, Event::Input(self.input)).is_none() {
                match ways::route(model, at, |state| state == self.state) {
                    Some(route) => line.follow(model, &route),
                    None if step == 0 => return false,
                    None => break,
                }
            }

            // Inputs that nothing answers could flood the system, unless each is followed by a wait.
            let is_silent_input = |&(event, to): &(Event, StateId)| {
                matches!(event, Event::Input(_)) && model.is_quiescent(to)
            };
            is_answered &= !line.events[start..].iter().any(is_silent_input);
            if is_answered && step == 0 {
                room = room.without_silences();
            }
            if room.is_filled_by(model, line) {
                break;
            }
        }

        // A preamble has no waits for silence. A stray output still shows, in place of the next answer.
        if is_answered {
            line.preamble = line.events.len();
        }
        true
    }
}
