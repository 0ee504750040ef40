//! Sending inputs by hand.

use std::time::Duration;

use iots_core::wording::plain;
use iots_core::{Event, InputId, Model, Observation, StateId, StateKind, Suite};

use crate::error::unknown_action;
use crate::platform::stream::Duplex;
use crate::target::{Codec, Kind};
use crate::timing::Limits;
use crate::transport::framing::Framing;
use crate::transport::wire::{Received, Wire};
use crate::transport::{self, Fault, Heard, Seen, Showing, Transport, Wait};
use crate::{Error, Settings, Target, Verdict};

/// The most outputs that are shown in a row, and the most inputs that are listed.
const MAX_OUTPUTS: usize = 100;
const MAX_LISTED: usize = 24;
const HELP: &str = "Type an input, or nothing to wait for an output. `:reset` starts afresh, `:inputs` lists what the spec takes \
                    now, and `:quit` ends.\n";

struct Conversation<'a> {
    model: &'a Model,
    limits: &'a Limits,
    system: Box<dyn Transport + 'a>,
    print: &'a dyn Fn(&str),
    /// `None` once the system has left the spec.
    state: Option<StateId>,
    verdict: Verdict,
}

/// Takes inputs from standard input, one a line, and sends them to a process or a server. It prints the bytes each way,
/// the outputs that they match and the spec's state. Of the suite, only the spec is used.
///
/// The verdict is [`Verdict::Fail`] if the system did something that the spec does not allow. No race is ruled out.
pub fn talk(
    suite: &Suite,
    target: &Target,
    settings: &Settings,
    prompt: &str,
    print: &dyn Fn(&str),
) -> Result<Verdict, Error> {
    let (Kind::Live(setup), Some(model)) = (&target.kind, suite.model()) else {
        return Err(Error::settings(
            "talking needs a spec, and a process or a server",
        ));
    };
    let (limits, codec) = (
        Limits::new(&settings.timing, &setup.timing, suite)?,
        Codec::new(setup, suite.system_alphabet())?,
    );
    let system = transport::open(
        setup,
        &codec,
        &limits,
        setup.wiring(suite),
        Showing {
            log: settings.echo_log,
            bytes: true,
        },
    );
    let mut own = Conversation {
        model,
        limits: &limits,
        system,
        print,
        state: None,
        verdict: Verdict::Pass,
    };
    let mut keyboard = Wire::new(
        Duplex::standard().map_err(|error| Error::harness(plain(&error)))?,
        Framing::Lines,
    );
    if let Err(fault) = own.reset() {
        own.flush();
        return Err(fault.error(&own.system.log_rows()));
    }
    print(if prompt.is_empty() { "" } else { HELP });
    loop {
        own.show_state();
        print(prompt);
        let Ok(Received::Message(line) | Received::Truncated(line)) =
            keyboard.receive(None, |_| true)
        else {
            break;
        };
        let line = String::from_utf8_lossy(&line);
        let line = line.trim_start_matches('\u{feff}').trim();
        if prompt.is_empty() {
            print(&format!("> {line}\n"));
        }
        let outcome = match line {
            ":quit" | ":q" => break,
            ":reset" => own.reset(),
            ":inputs" => own.explain(&own.inputs(usize::MAX)),
            "" | ":wait" => own.listen(true),
            _ if line.starts_with(':') && own.find(line).is_none() => own.explain(HELP.trim_end()),
            _ => own.send(line),
        };
        match outcome.and_then(|()| own.system.inspect(Duration::ZERO)) {
            Err(Fault::Interrupted) => break,
            Err(fault) => own.report(&fault),
            Ok(()) => {}
        }
    }
    Ok(own.verdict)
}

impl Conversation<'_> {
    fn reset(&mut self) -> Result<(), Fault> {
        self.state = None;
        self.system.reset(0)?;
        self.state = Some(self.model.initial());
        self.listen(false)
    }

    fn explain(&self, words: &str) -> Result<(), Fault> {
        (self.print)(&format!("  {words}\n"));
        Ok(())
    }

    fn find(&self, name: &str) -> Option<InputId> {
        let (alphabet, bare) = (
            self.model.alphabet(),
            name.strip_prefix('?').unwrap_or(name),
        );
        let spellings = [
            name.to_owned(),
            bare.to_owned(),
            bare.trim_matches('"').to_owned(),
            bare.replace(' ', ""),
        ];
        spellings
            .iter()
            .find_map(|spelling| alphabet.find_input(spelling))
    }

    fn send(&mut self, name: &str) -> Result<(), Fault> {
        let Some(input) = self.find(name) else {
            let error = unknown_action(
                "input",
                name.trim_start_matches('?'),
                self.model.alphabet().inputs(),
            );
            self.note(&format!(
                "{error}; {}",
                error.help().unwrap_or("`:inputs` lists them")
            ));
            return Ok(());
        };
        self.system.prepare(input)?;
        for _ in 0..MAX_OUTPUTS {
            let Some(heard @ (Heard::Seen(_) | Heard::Refusal)) = self.system.waiting()? else {
                break;
            };
            self.hear(heard);
        }
        match self.model.spec().pause(input) {
            Some(length) => {
                let heard = self
                    .system
                    .observe(Wait::exactly(length + self.limits.tolerance))?;
                if heard != Heard::Seen(Seen::QUIET) {
                    self.hear(heard);
                }
            }
            None if self.system.send(input)? => {}
            None => {
                self.note("the input was refused");
                return Ok(());
            }
        }
        let next = self
            .state
            .map(|state| self.model.step(state, Event::Input(input)));
        if next == Some(None) {
            self.note("the spec does not take this input here, so anything may follow");
        }
        self.state = next.flatten();
        self.listen(false)
    }

    /// Observes until the system is quiet. Where it may take an input or act unprompted, that is awaited only if asked.
    fn listen(&mut self, mut is_asked: bool) -> Result<(), Fault> {
        for _ in 0..MAX_OUTPUTS {
            let allowed = self
                .state
                .map_or(&[][..], |state| self.model.observations(state));
            if !std::mem::take(&mut is_asked)
                && self
                    .state
                    .is_some_and(|state| self.model.kind(state) == StateKind::QuasiStable)
            {
                break;
            }
            if let Some(order) = self.system.order() {
                order.prefer(allowed.iter().map(|&(seen, _)| seen));
            }
            let is_long =
                !allowed.is_empty() && allowed.iter().all(|&(seen, _)| seen != Observation::Quiet);
            let at_least = allowed
                .iter()
                .map(|&(seen, _)| self.limits.slow(seen.into()))
                .max()
                .unwrap_or_default();
            let heard = self.system.observe(Wait {
                is_long,
                at_least,
                exactly: None,
            })?;
            let is_last = matches!(heard, Heard::Seen(Seen::QUIET) | Heard::End(_));
            self.hear(heard);
            if is_last {
                break;
            }
        }
        self.flush();
        Ok(())
    }

    fn hear(&mut self, heard: Heard) {
        let nearest = self.flush();
        let seen = match heard {
            Heard::Seen(seen) => seen,
            Heard::End(end) => {
                self.note(&end.to_string());
                Seen::QUIET
            }
            Heard::Refusal => {
                self.state = None;
                return self.note("an input was refused");
            }
        };
        let show = |seen: Observation| match seen {
            Observation::Quiet => "quiescence".to_owned(),
            seen => self.model.alphabet().show(seen.into()),
        };
        let words = seen.observation().map_or_else(str::to_owned, show);
        if seen != Seen::QUIET && self.system.clock() != transport::Clock::Real {
            (self.print)(&format!("  ← {words}\n"));
        }
        if let Some(state) = self.state {
            self.state = seen
                .known()
                .and_then(|known| self.model.step(state, known.into()));
            if self.state.is_none() {
                let allowed: Vec<String> = self
                    .model
                    .observations(state)
                    .iter()
                    .map(|&(seen, _)| show(seen))
                    .collect();
                self.note(&format!(
                    "NOT ALLOWED: expected {} but got {words}",
                    allowed.join(" or ")
                ));
                self.verdict = Verdict::Fail;
            }
        }
        if let Some(nearest) = nearest {
            self.note(&format!("the nearest pattern is that of {nearest}"));
        }
    }

    fn report(&mut self, fault: &Fault) {
        let is_crash = matches!(fault, Fault::Crashed(_));
        self.note(&format!(
            "{}: {fault}",
            if is_crash { "CRASH" } else { "error" }
        ));
        for line in fault
            .help()
            .map(str::to_owned)
            .into_iter()
            .chain(self.system.log())
        {
            self.note(&line);
        }
        self.state = None;
        self.verdict = if is_crash || self.verdict == Verdict::Fail {
            Verdict::Fail
        } else {
            Verdict::Error
        };
    }

    fn show_state(&self) {
        (self.print)(&match self.state {
            Some(state) => format!(
                "{} takes {}\n",
                self.model.state_name(state),
                self.inputs(MAX_LISTED)
            ),
            None => "The spec's state is unknown until `:reset`.\n".to_owned(),
        });
    }

    fn inputs(&self, most: usize) -> String {
        let alphabet = self.model.alphabet();
        let mut names: Vec<&str> = match self.state {
            Some(state) => self
                .model
                .inputs(state)
                .iter()
                .map(|&(input, _)| alphabet.input_name(input))
                .collect(),
            None => alphabet
                .inputs()
                .iter()
                .map(|action| action.name.as_str())
                .collect(),
        };
        let left = names.split_off(most.min(names.len())).len();
        match (names.len(), left) {
            (0, _) => "no input".to_owned(),
            (_, 0) => names.join(", "),
            _ => format!("{} and {left} more", names.join(", ")),
        }
    }

    /// Prints the messages so far, and gives the nearest pattern to one that matched none.
    fn flush(&mut self) -> Option<String> {
        let evidence = self.system.evidence();
        evidence
            .bytes
            .iter()
            .for_each(|line| (self.print)(&format!("  {line}\n")));
        evidence.nearest
    }

    fn note(&mut self, words: &str) {
        self.flush();
        (self.print)(&format!("  {words}\n"));
    }
}
