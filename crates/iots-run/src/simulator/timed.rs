//! Serving a spec with timers, by the real clock or a virtual one.

use std::time::{Duration, Instant};

use iots_core::OutputId;

use super::walk::Walk;
use super::{Chooser, Simulator};
use crate::quote::quote;
use crate::timing::LONGEST;
use crate::transport::Fault;
use crate::transport::wire::{Received, Wire};

impl Simulator {
    pub(super) fn serve_virtual_time(&self, wire: Wire, mut round: u64) -> Result<(), Fault> {
        let mut walk = self.walk(round);
        let mut ready: Option<OutputId> = None;
        let mut voice = self.voice(round);
        Self::answer(wire, |line| {
            Some(match (line.trim_ascii(), line.strip_prefix(b"input ")) {
                (b"reset", _) => {
                    round = round.wrapping_add(1);
                    (walk, ready) = (self.walk(round), None);
                    "ok clock".to_owned()
                }
                (b"observe", _) => {
                    let output = ready.take().or_else(|| walk.run_until(walk.now));
                    voice.observed(output.map(|own| self.output(own)))
                }
                (_, Some(name)) => {
                    let is_taken =
                        ready.is_none() && self.input(name).is_some_and(|input| walk.take(input));
                    if is_taken { "ok" } else { "refused" }.to_owned()
                }
                (_, None) => {
                    let number = str::from_utf8(line.strip_prefix(b"advance ")?).ok()?;
                    let (time, before) =
                        (Duration::from_millis(number.trim().parse().ok()?), walk.now);
                    ready = ready.or_else(|| walk.run_until(before.saturating_add(time)));
                    format!("ok {}", (walk.now - before).as_millis())
                }
            })
        })
    }

    pub(super) fn serve_real_time(
        &self,
        mut wire: Wire,
        round: u64,
        warn: &dyn Fn(&str),
    ) -> Result<(), Fault> {
        let (mut walk, began) = (self.walk(round), Instant::now());
        let mut voice = self.voice(round);
        loop {
            while let Some(output) = walk.run_until(began.elapsed()) {
                if !voice.give(&mut wire, self.output(output))? {
                    return Ok(());
                }
            }
            let alarm = walk.next().map(|(time, _)| {
                Instant::now() + time.saturating_sub(began.elapsed()).min(LONGEST)
            });
            match wire.receive(alarm, |line| self.is_meant(line))? {
                Received::Closed | Received::Unfit(_) => return Ok(()),
                Received::Silence => {}
                Received::Message(name) | Received::Truncated(name) => {
                    // An input that was waiting is taken before a timer that has come due meanwhile.
                    walk.now = began.elapsed();
                    if !self.input(&name).is_some_and(|input| walk.take(input)) {
                        warn(&format!(
                            "ignored {}: it is no input of {}",
                            quote(&name),
                            walk.spec.describe(walk.state)
                        ));
                    }
                }
            }
        }
    }

    fn walk(&self, round: u64) -> Walk<'_> {
        Walk::new(
            self.model.spec().written(),
            Chooser::new(self.seed, round),
            self.timer,
            false,
        )
    }
}
