//! Long runs of one input, for a count that runs over, a queue that fills, or something that leaks.

use fastrand::Rng;

use super::allowance::Room;
use super::ways;
use crate::adaptive::line::Line;
use crate::adaptive::narrowed::Parents;
use crate::{Analysis, Event, InputId, Model, Move, StateId};

/// Each is a little past a usual limit: 16, 64, 256 and 1,024.
const LENGTHS: [usize; 4] = [20, 70, 270, 1030];
/// The different inputs that follow a run, since the harm may show in any of them.
const CHECKS: usize = 8;
/// The most ways to try that are kept.
const MOST_RUNS: usize = 10_000;

pub(super) struct Runs {
    runs: Vec<Run>,
    /// So many come first, and have each kind of input once.
    kinds: usize,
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
        let mut rounds = ways::in_rounds(runs.into_iter(), kind, random);
        let mut kinds = 0;
        if let Some(first) = rounds.first_mut() {
            first.sort_by_key(|run| run.comes_back);
            kinds = first.len().min(MOST_RUNS);
        }
        let unused = |steps: usize| Length {
            steps,
            tried: 0,
            inputs: 0,
        };
        Self {
            runs: rounds.into_iter().flatten().take(MOST_RUNS).collect(),
            kinds,
            lengths: LENGTHS.map(unused),
        }
    }

    /// The next run, with its checks. Each kind of input first gets a short one, and then each length gets about as
    /// many inputs as the others.
    pub(super) fn line(
        &mut self,
        analysis: &Analysis,
        access: &Parents,
        room: Room,
        random: &mut Rng,
    ) -> Option<Line> {
        let model = &**analysis.model();
        loop {
            let in_use = if self.lengths[0].tried < self.kinds {
                1
            } else {
                LENGTHS.len()
            };
            let length = (self.lengths[..in_use].iter_mut())
                .filter(|own| own.tried < self.runs.len())
                .min_by_key(|own| own.inputs + own.steps)?;
            let run = self.runs[length.tried];
            length.tried += 1;

            let mut line = ways::line_to(model, access, run.state);
            if !run.repeat(model, &mut line, length.steps, room, random) {
                continue;
            }
            if let Ok(identifiers) = analysis.identifiers() {
                let roots = identifiers.of(line.end(model));
                let root = roots.get(random.u64(..roots.len().max(1) as u64) as usize);
                line.identify(model, identifiers, root.copied(), random);
            }
            ways::take_each(model, &mut line, CHECKS, random);
            length.inputs += line.inputs();

            // A preamble has no waits for silence. A stray output still shows, in place of the next answer.
            let steps = line.events[line.preamble..].iter();
            line.preamble += steps.take_while(|step| !is_unanswered(model, step)).count();
            return Some(line);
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

            if step == 0
                && !line.events[start..]
                    .iter()
                    .any(|own| is_unanswered(model, own))
            {
                room = room.without_silences();
            }
            if room.is_filled_by(model, line) {
                break;
            }
        }
        true
    }
}

/// Inputs that nothing answers could flood the system, unless each is followed by a wait.
fn is_unanswered(model: &Model, &(event, to): &(Event, StateId)) -> bool {
    matches!(event, Event::Input(_)) && model.is_quiescent(to)
}
