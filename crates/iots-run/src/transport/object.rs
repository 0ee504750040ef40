//! A [`System`] of this program, called directly.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use iots_core::{Alphabet, InputId};
use iots_verdict::{Seen, Wait};

use super::unwind::{Panic, catch};
use super::{Crash, Fault, Transport, seen_output};
use crate::quote::{NAMED, quote_up_to};
use crate::{Outputs, System};

/// The most lines of a panic's message that are kept, and the most characters of each.
const MAX_LINES: usize = 8;
const MAX_WIDTH: usize = 200;

type Make = dyn Fn() -> Box<dyn System> + Send + Sync;

/// Makes objects in their initial state.
#[derive(Clone)]
pub(crate) struct Factory(Arc<AssertUnwindSafe<Box<Make>>>);

pub(crate) struct Object<'a> {
    factory: &'a Factory,
    alphabet: &'a Alphabet,
    /// What its virtual clock shows, if it has one.
    virtual_time: Option<Duration>,
    echo: bool,
    system: Option<Box<dyn System>>,
    outputs: Outputs,
    log: Vec<String>,
}

impl Factory {
    pub(crate) fn new<S: System + 'static>(new: impl Fn() -> S + Send + Sync + 'static) -> Self {
        Self(Arc::new(AssertUnwindSafe(Box::new(
            move || Box::new(new()),
        ))))
    }
}

impl fmt::Debug for Factory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Factory")
    }
}

impl<'a> Object<'a> {
    pub(crate) fn new(factory: &'a Factory, alphabet: &'a Alphabet, echo: bool) -> Self {
        Self {
            factory,
            alphabet,
            virtual_time: None,
            echo,
            system: None,
            outputs: Outputs::default(),
            log: Vec::new(),
        }
    }

    fn call<T>(
        &mut self,
        work: impl FnOnce(&mut dyn System, &mut Outputs) -> T,
    ) -> Result<T, Fault> {
        let system = self.system.as_deref_mut().ok_or(Fault::NotConnected)?;
        let outcome = catch(self.echo, || work(system, &mut self.outputs));
        outcome.map_err(|panic| Crash::Panicked(self.note(panic)).into())
    }

    /// Logs a panic's message, and gives the words for it.
    fn note(&mut self, panic: Panic) -> String {
        self.log = panic
            .message
            .lines()
            .take(MAX_LINES)
            .map(|line| line.chars().take(MAX_WIDTH).collect())
            .collect();
        panic.words
    }

    fn discard(&mut self) -> Result<(), Panic> {
        let system = self.system.take();
        catch(self.echo, || drop(system))
    }

    fn next_output(&mut self) -> Option<Seen> {
        let name = self.outputs.names.pop_front()?;
        let output = self.alphabet.match_output(&name);
        let unknown = || Seen::Unknown(quote_up_to(name.as_bytes(), NAMED));
        Some(output.map_or_else(unknown, seen_output))
    }
}

impl Transport for Object<'_> {
    fn reset(&mut self, _round: u64) -> Result<(), Fault> {
        // One that is still here has panicked, and may well do so again.
        let _ = self.discard();
        (self.outputs, self.log) = (Outputs::default(), Vec::new());
        let made = catch(self.echo, || (self.factory.0.0)());
        self.system = Some(made.map_err(|panic| Fault::NotMade(self.note(panic)))?);
        self.virtual_time = self.call(|system, outputs| system.advance(Duration::ZERO, outputs))?;
        Ok(())
    }

    fn send(&mut self, input: InputId) -> Result<bool, Fault> {
        let name = self.alphabet.input_name(input);
        self.call(|system, outputs| {
            system
                .accepts(name)
                .then(|| system.input(name, outputs))
                .is_some()
        })
    }

    fn waiting(&mut self) -> Result<Option<Seen>, Fault> {
        Ok(self.next_output())
    }

    fn observe(&mut self, wait: Wait) -> Result<Seen, Fault> {
        let time = wait.length;
        match self.virtual_time {
            _ if !self.outputs.names.is_empty() => {}
            Some(now) => {
                let passed = self.call(|system, outputs| system.advance(time, outputs))?;
                self.virtual_time = Some(now.saturating_add(passed.unwrap_or(time).min(time)));
            }
            None => self.call(|system, outputs| system.wait(outputs))?,
        }
        Ok(self.next_output().unwrap_or(Seen::Quiet))
    }

    fn virtual_time(&self) -> Option<Duration> {
        self.virtual_time
    }

    fn log(&self) -> Vec<String> {
        self.log.clone()
    }

    fn hang_up(&mut self) -> Result<(), Fault> {
        self.discard().map_err(|panic| {
            Crash::Panicked(format!("{} when it was dropped", self.note(panic))).into()
        })
    }
}

impl Drop for Object<'_> {
    fn drop(&mut self) {
        let _ = self.discard();
    }
}
