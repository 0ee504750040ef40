//! How long a suite's pauses take by the real clock.

use std::time::Duration;

use super::pause::{Pause, PauseKind};
use super::script::Scripter;
use super::situations::{Act, SituationId};
use super::zone::duration;
use crate::{Event, Move, Node, NodeId, Suite, Test};

/// The most tests that are looked at. The others are taken to be like them.
const SAMPLE: usize = 2000;

impl Suite {
    /// About how long the tester pauses in one execution of each test, on a system whose timers are as late as they may
    /// be. It is zero for a spec without timers.
    pub fn waiting_time(&self) -> Duration {
        let Some(mut scripter) = self.model().and_then(|model| Scripter::new(model)) else {
            return Duration::ZERO;
        };
        let step = self.len() / SAMPLE + 1;
        let mut total = Duration::ZERO;
        for index in (0..self.len()).step_by(step) {
            total = total.saturating_add(scripter.waiting_time(&self.unnamed_test(index)));
        }
        total.saturating_mul(u32::try_from(step).unwrap_or(u32::MAX))
    }
}

impl Scripter<'_> {
    /// That of a test's first path.
    fn waiting_time(&mut self, test: &Test) -> Duration {
        let is_pause = |node: &&Node| matches!(node, &&Node::Send(input, _) if matches!(self.act(Move::Send(input)), Act::Pause(_)));
        let mut pauses_left = test.nodes().iter().filter(is_pause).count();

        let mut total = Duration::ZERO;
        let mut node = &test.nodes()[0];
        let mut at = self.situations.initial();
        let is_on_the_way = |&(_, to): &(Event, NodeId)| !test.is_inconclusive(to);
        while let Some((event, next)) = node.edges().find(is_on_the_way) {
            if let &Node::Send(input, _) = node
                && let Act::Pause(pause) = self.act(Move::Send(input))
            {
                total = total.saturating_add(self.time_of(at, pause));
                pauses_left -= 1;
            }
            if pauses_left == 0 {
                break;
            }
            let Some(to) = self.after(at, event) else {
                break;
            };
            at = to;
            node = &test.nodes()[next.index()];
        }
        total
    }

    fn time_of(&mut self, from: SituationId, pause: Pause) -> Duration {
        let Some(edge) = self.situations.pause(from, pause) else {
            return pause.length;
        };
        let last_output = edge.effects.heard.values().map(|&(_, last)| last).max();
        match last_output {
            Some(last) if pause.kind == PauseKind::Wait => duration(last),
            _ => pause.length,
        }
    }
}
