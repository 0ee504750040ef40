//! What a monitor says of the log so far.

use std::time::Duration;

use super::super::automaton::{Edge, Event, Output, State, Window};
use super::super::log::Span;
use super::super::outcome::Mistiming;
use super::{Monitor, Position};

impl Monitor<'_> {
    /// Whether the spec has the whole log, in some order.
    pub(in super::super) fn explains_all(&self) -> bool {
        self.complete().next().is_some()
    }

    /// The same, or it may once outputs have come that are still on their way.
    pub(in super::super) fn may_explain_all(&self) -> bool {
        !self.positions.is_empty()
    }

    /// Whether in some order an input was unspecified.
    ///
    /// It is so during an answer too. But some order nearly always has an answer that nobody saw, so
    /// that counts only while the log still fits an order.
    pub(in super::super) fn has_strayed(&self) -> bool {
        self.has_strayed || (self.has_interrupted && self.may_explain_all())
    }

    /// Whether in some order an input came during an answer that the tester had not waited out.
    pub(in super::super) fn has_interrupted_late_answer(&self) -> bool {
        self.has_interrupted && self.has_cut_short
    }

    /// Whether there were too many positions to follow. It then has none.
    pub(in super::super) fn has_given_up(&self) -> bool {
        self.has_given_up
    }

    /// Whether the log fits some order, and in each the system has yet to finish an answer.
    pub(in super::super) fn is_answer_due(&self) -> bool {
        let has_answered = |position: &Position| self.spec.ends_step(position.place.state);
        self.may_explain_all() && !self.complete().any(has_answered) && !self.may_be_quiet()
    }

    /// Whether some order allows quiescence now.
    pub(in super::super) fn may_be_quiet(&self) -> bool {
        let mut positions = self.positions.iter();
        positions.any(|position| self.after_quiescence(position).is_some())
    }

    /// Whether in every order the system has nothing left to do, not even an internal step.
    pub(in super::super) fn is_settled(&self) -> bool {
        self.positions.iter().all(|position| {
            let state = position.place.state;
            let stays = |quiet: Position| quiet.place.state == state;
            !self.spec.actions(state).iter().any(Edge::is_free)
                && self.after_quiescence(position).is_some_and(stays)
        })
    }

    /// Whether in some order an output or an internal step without a window that is `meant` may come.
    pub(in super::super) fn may_act_at_once(&self, meant: impl Fn(&Edge) -> bool) -> bool {
        self.complete().any(|position| {
            let actions = self.spec.actions(position.place.state);
            actions.iter().any(|edge| edge.is_free() && meant(edge))
        })
    }

    /// Whether in some order a step has ended, and an output or an internal step without a window may follow.
    pub(in super::super) fn may_act_unprompted(&self) -> bool {
        self.complete().any(|position| {
            let state = position.place.state;
            self.spec.ends_step(state) && self.spec.actions(state).iter().any(Edge::is_free)
        })
    }

    /// Whether in every order the system has finished answering.
    pub(in super::super) fn has_answered(&self) -> bool {
        self.complete()
            .all(|position| self.spec.ends_step(position.place.state))
    }

    /// Whether the log may yet fit, once a message has come on another channel.
    pub(in super::super) fn awaits_other_channel(&self) -> bool {
        self.outputs.len() > 1 && self.may_explain_all()
    }

    /// The same monitor, with the silent timers followed up to some moment.
    pub(in super::super) fn ahead_to(&self, moment: Duration) -> Self {
        let mut ahead = self.clone();
        ahead.now = ahead.now.max(moment);
        ahead.close();
        ahead
    }

    /// The outputs that are too late by some moment, sorted.
    pub(in super::super) fn overdue(&self, moment: Duration) -> Vec<Event> {
        let mut overdue = Vec::new();
        for Position { place, clocks } in self.complete() {
            for edge in self.spec.actions(place.state) {
                let closing = clocks.as_ref().and_then(|own| own.closing(&edge));
                if closing.is_some_and(|closing| closing <= moment) {
                    overdue.extend(edge.output().map(Event::Output));
                }
            }
        }
        overdue.sort_unstable();
        overdue.dedup();
        overdue
    }

    /// The outputs that some order allows next.
    pub(in super::super) fn outputs(&self) -> Vec<Event> {
        let observations = |position: &Position| self.spec.observations(position.place.state);
        self.positions.iter().flat_map(observations).collect()
    }

    /// Where the system may be, each time with how many inputs it has taken.
    pub(in super::super) fn states(&self) -> Vec<(State, usize)> {
        let place = |position: &Position| (position.place.state, position.place.inputs);
        self.positions.iter().map(place).collect()
    }

    /// Whether in some order the spec lets the system end.
    pub(in super::super) fn may_end(&self) -> bool {
        let closing = &self.context.closing_outputs;
        self.complete()
            .any(|position| self.spec.may_end(position.place.state, closing))
    }

    /// The first moment at which one of the timers that are `meant` may fire.
    pub(in super::super) fn opening(
        &self,
        meant: impl Fn(&Edge, Window) -> bool,
    ) -> Option<Duration> {
        let mut openings = Vec::new();
        for Position { place, clocks } in self.complete() {
            for edge in self.spec.timers(place.state) {
                let window = edge.window.filter(|&window| meant(&edge, window));
                openings.extend(window.and_then(|window| clocks.as_ref()?.opening(window)));
            }
        }
        openings.into_iter().min()
    }

    /// The moments at which the next edges that are `meant` stop being in time, earliest first.
    pub(in super::super) fn closings(&self, meant: impl Fn(&Edge) -> bool) -> Vec<Duration> {
        let mut closings = Vec::new();
        for Position { place, clocks } in self.complete() {
            let Some(clocks) = clocks else { continue };
            let actions = self.spec.actions(place.state);
            let edges = actions.iter().filter(|edge| meant(edge));
            let own = edges.filter_map(|edge| clocks.closing(edge));
            closings.extend(own.map(|closing| closing.saturating_add(self.slack.tolerance)));
        }
        closings.sort_unstable();
        closings.dedup();
        closings
    }

    /// How an output that has come, and is not in the log yet, is too early or too late.
    pub(in super::super) fn mistiming(&self, output: Output, came: Span) -> Option<Mistiming> {
        if !self.slack.measures_outputs {
            return None;
        }
        // The order that the tester saw is the one to report, if it has that output.
        let positions = self.complete().chain(&self.positions);
        let mut mistimings = Vec::new();
        for Position { place, clocks } in positions {
            let clocks = clocks.as_ref()?;
            let actions = self.spec.actions(place.state);
            let edges = actions.iter().filter(|edge| edge.output() == Some(output));
            mistimings.extend(edges.filter_map(|edge| clocks.mistiming(edge, came, self.slack)));
        }
        mistimings.first().copied()
    }

    fn complete(&self) -> impl Iterator<Item = &Position> {
        let positions = self.positions.iter();
        positions.filter(|position| self.is_complete(&position.place))
    }
}
