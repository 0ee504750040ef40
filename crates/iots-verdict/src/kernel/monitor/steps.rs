//! Where the system can go from one position.

use std::time::Duration;

use super::super::automaton::{Edge, Event, Input, Label};
use super::super::log::Span;
use super::clocks::When;
use super::{Monitor, Place, Position, Sent};

impl Monitor<'_> {
    /// Adds the positions that one edge leads to.
    pub(super) fn follow_edges(&self, position: &Position, found: &mut Vec<Position>) {
        self.take_next_input(position, found);
        self.take_overtaken_inputs(position, found);

        for edge in self.spec.actions(position.place.state) {
            match edge.label {
                Label::Event(Event::Output(_)) => self.give_output(position, &edge, found),
                Label::Internal => {
                    let horizon = self.read_by(&position.place).unwrap_or(self.now);
                    let place = position.place.clone();
                    self.take(position, &edge, When::HiddenUntil(horizon), place, found);
                }
                // A state of the model may stand for an answer and for none. After none, inputs go on.
                Label::Event(Event::Quiet) if self.is_waiting_for_answer(&position.place) => {
                    let place = position.place.clone();
                    self.take(position, &edge, When::HiddenUntil(self.now), place, found);
                }
                Label::Event(Event::Input(_) | Event::Quiet) => {}
            }
        }
    }

    /// Whether an input may arrive in this position, which leaves it unspecified.
    pub(super) fn strays(&self, position: &Position) -> bool {
        let Position { place, .. } = position;
        // An input that was overtaken comes on another connection, and waits for the end of an answer.
        let lacks_overtaken = self.spec.ends_step(place.state)
            && (place.overtaken.iter()).any(|&input| self.spec.may_lack(place.state, input));
        if lacks_overtaken {
            return true;
        }

        let Some(sent) = self.next_input(place) else {
            return false;
        };
        if !self.spec.may_lack(place.state, sent.input) {
            return false;
        }
        // No input arrives in a state that a timer must have ended by then.
        let Some(clocks) = position.clocks.clone() else {
            return true;
        };
        let lasting = clocks.lasting(self.spec, place.state, sent.span.earliest, self.slack);
        lasting.is_some()
    }

    /// The position after quiescence. A system that is quiet has taken all its inputs.
    pub(super) fn after_quiescence(&self, position: &Position) -> Option<Position> {
        let Position { place, .. } = position;
        if !self.is_complete(place) || !place.overtaken.is_empty() {
            return None;
        }
        // A system whose clock we cannot read lets a timer expire when it is waited for.
        let is_audible = |edge: &Edge| edge.output().is_some();
        if !self.slack.measures_outputs && self.spec.timers(place.state).iter().any(is_audible) {
            return None;
        }

        let mut quiet = position.clone();
        quiet.place.state = self.spec.after_quiescence(place.state)?;
        Some(quiet)
    }

    /// The input that the system takes next, if it has given all the outputs that came before it.
    fn next_input(&self, place: &Place) -> Option<&Sent> {
        let sent = self.inputs.get(place.inputs)?;
        let mut channels = sent.outputs_before.iter().zip(&place.outputs);
        channels
            .all(|(before, given)| before <= given)
            .then_some(sent)
    }

    /// Whether an input has been sent that cannot be taken before an answer has ended.
    fn is_waiting_for_answer(&self, place: &Place) -> bool {
        let has_input = self.next_input(place).is_some() || !place.overtaken.is_empty();
        has_input && !self.spec.takes_inputs(place.state)
    }

    /// The moment by which the system has read the first input that it has yet to take.
    fn read_by(&self, place: &Place) -> Option<Duration> {
        self.inputs.get(place.inputs).map(|sent| sent.read_by)
    }

    fn take_next_input(&self, position: &Position, found: &mut Vec<Position>) {
        let Some(sent) = self.next_input(&position.place) else {
            return;
        };
        let mut place = position.place.clone();
        place.inputs += 1;
        self.take_input(position, sent.input, sent.span, &place, found);

        if sent.may_be_overtaken {
            place.overtaken.push(sent.input);
            place.overtaken.sort_unstable();
            let clocks = position.clocks.clone();
            found.push(Position { place, clocks });
        }
    }

    fn take_overtaken_inputs(&self, position: &Position, found: &mut Vec<Position>) {
        for (index, &input) in position.place.overtaken.iter().enumerate() {
            let mut place = position.place.clone();
            place.overtaken.remove(index);
            // It comes after the input that overtook it, and at no time that we know.
            let last_sent = &self.inputs[place.inputs - 1];
            let span = Span {
                earliest: last_sent.span.earliest,
                latest: self.now,
            };
            self.take_input(position, input, span, &place, found);
        }
    }

    fn take_input(
        &self,
        position: &Position,
        input: Input,
        span: Span,
        place: &Place,
        found: &mut Vec<Position>,
    ) {
        for edge in self.spec.on_input(position.place.state, input) {
            self.take(position, &edge, When::Input(span), place.clone(), found);
        }
    }

    /// Takes the edge for each channel whose next message is its output.
    fn give_output(&self, position: &Position, edge: &Edge, found: &mut Vec<Position>) {
        for (channel, &given) in position.place.outputs.iter().enumerate() {
            let Some(came) = self.outputs[channel].get(given) else {
                continue;
            };
            if came.output != edge.output() {
                continue;
            }

            let mut place = position.place.clone();
            place.outputs[channel] += 1;
            let span = Span {
                earliest: came.span.earliest,
                latest: self.last_arrival(&place),
            };
            self.take(position, edge, When::Output(span), place, found);
        }
    }

    /// By when all the outputs that a place has given had come. One that the spec puts after an
    /// output of another channel counts as no earlier than that.
    fn last_arrival(&self, place: &Place) -> Duration {
        let channels = self.outputs.iter().zip(&place.outputs);
        let lasts = channels.filter_map(|(came, &given)| came[..given].last());
        lasts.map(|came| came.span.latest).max().unwrap_or_default()
    }

    /// Takes an edge if the clocks allow it. `place` has the counts that hold afterwards.
    fn take(
        &self,
        position: &Position,
        edge: &Edge,
        when: When,
        mut place: Place,
        found: &mut Vec<Position>,
    ) {
        place.state = edge.to;
        let Some(clocks) = &position.clocks else {
            let clocks = None;
            found.push(Position { place, clocks });
            return;
        };

        let step = (position.place.state, edge);
        let read_by = self.read_by(&position.place);
        let mut slack = self.slack;
        let last_taken = self.inputs[..position.place.inputs].last();
        if let (Some(sent), false) = (last_taken, self.spec.ends_step(position.place.state)) {
            // What held the system up before an input does not make its answer late.
            slack.hold_up = sent.hold_up;
        }
        for clocks in clocks.after(self.spec, step, when, read_by, slack) {
            found.push(Position {
                place: place.clone(),
                clocks: Some(clocks),
            });
        }
    }
}
