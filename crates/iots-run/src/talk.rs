//! Sending inputs by hand. What is typed becomes moves for the kernel, so it is judged as a test is.

use iots_core::wording::plain;
use std::collections::BTreeSet;

use iots_core::{
    Event, InputId, Label, Model, Observation, SpecStateId, StateId, StateKind, Suite,
};
use iots_verdict::{
    self as kernel, Ending, Excuse, Execution, Finding, How, Knowledge, Link, Move, Pace, Reply,
    Request, Seen, Start,
};

use crate::engine::automata::{Automata, from_kernel, to_kernel};
use crate::engine::context::Context;
use crate::engine::driver::Driver;
use crate::engine::ending::observation;
use crate::engine::walk::move_of;
use crate::error::unknown_action;
use crate::platform::stream::Duplex;
use crate::platform::supervisor::is_interrupted;
use crate::target::{Codec, Kind};
use crate::timing::Limits;
use crate::transport::framing::Framing;
use crate::transport::wire::{Received, Wire};
use crate::transport::{self, Fault, Showing, Transport};
use crate::{Error, Settings, Target, Verdict};

/// The most outputs that are shown in a row, and the most inputs that are listed.
const MAX_OUTPUTS: usize = 100;
const MAX_LISTED: usize = 24;
const HELP: &str = "Type an input, or nothing to wait for an output. `:reset` starts afresh, `:inputs` lists what the spec takes \
                    now, and `:quit` ends.\n";

struct Conversation<'a> {
    model: &'a Model,
    /// With the spec, and without it for when the system has left it.
    judging: &'a Context<'a>,
    listening: &'a Context<'a>,
    system: Box<dyn Transport + 'a>,
    print: &'a dyn Fn(&str),
    execution: Execution<'a>,
    driver: Driver<'a>,
    /// A message that was read while looking for one, and that the kernel has yet to get.
    unread: Option<Reply>,
    /// `None` once the system has left the spec.
    state: Option<StateId>,
    verdict: Verdict,
}

/// Takes inputs from standard input, one a line, and sends them to a process or a server. It prints the bytes each way,
/// the outputs that they match and the spec's state. Of the suite, only the spec is used.
///
/// The verdict is [`Verdict::Fail`] if the system did something that the spec does not allow, and that no race explains.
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
    let limits = Limits::new(&settings.timing, &setup.timing, suite)?;
    let codec = Codec::new(setup, suite.system_alphabet())?;
    let automata = Automata::new(suite);
    let context = |known| Context::in_process(suite, &limits, known).connected(setup, &codec);
    let judging = &context(automata.knowledge());
    let listening = &context(Knowledge::Nothing);
    let showing = Showing {
        log: settings.echo_log,
        bytes: true,
    };
    let mut own = Conversation {
        model,
        judging,
        listening,
        system: transport::open(setup, &codec, &limits, setup.wiring(suite), showing),
        print,
        execution: Execution::new(&judging.kernel, Pace::Thorough),
        driver: Driver::new(judging, 0),
        unread: None,
        state: None,
        verdict: Verdict::Pass,
    };

    let terminal = Duplex::standard().map_err(|error| Error::harness(plain(&error)))?;
    let mut keyboard = Wire::new(terminal, Framing::Lines);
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
            ":inputs" => {
                let inputs = own.inputs(usize::MAX);
                own.explain(&inputs)
            }
            "" | ":wait" => own.listen(true),
            _ if line.starts_with(':') && own.find(line).is_none() => own.explain(HELP.trim_end()),
            _ => own.send(line),
        };
        match outcome.and_then(|()| own.inspect()) {
            _ if is_interrupted() => break,
            Err(fault) => own.report_error(&fault),
            Ok(()) => {}
        }
    }
    Ok(own.verdict)
}

impl Conversation<'_> {
    fn reset(&mut self) -> Result<(), Fault> {
        self.execution = Execution::new(&self.judging.kernel, Pace::Thorough);
        self.driver = Driver::new(self.judging, 0);
        self.unread = None;
        self.state = Some(self.model.initial());
        self.advance()?;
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
        self.catch_up()?;

        let was_judged = self.state.is_some();
        let next = self
            .state
            .and_then(|state| self.after(state, Event::Input(input)));
        let mut is_unspecified = was_judged && next.is_none();
        if is_unspecified {
            self.stop_judging();
        }
        self.state = next;
        self.make(move_of(Some(self.model), input))?;

        if self.model.has_timers() && self.state.is_some() && self.execution.has_strayed() {
            is_unspecified = true;
            self.stop_judging();
        }
        if is_unspecified {
            self.note("the spec does not take this input here, so anything may follow");
        }
        self.listen(false)
    }

    /// A user takes any time, which no state of a timed model stands for. The kernel then follows the written spec, and
    /// the state only says that it still does.
    fn after(&self, state: StateId, event: Event) -> Option<StateId> {
        if self.model.has_timers() {
            Some(state)
        } else {
            self.model.step(state, event)
        }
    }

    /// Takes what the system has said while the user was typing.
    fn catch_up(&mut self) -> Result<(), Fault> {
        for _ in 0..MAX_OUTPUTS {
            match self.driver.serve(Request::Look, self.system.as_mut()) {
                Reply::Done | Reply::Seen(Seen::End(_), _) => break,
                reply => self.unread = Some(reply),
            }
            self.observe(true)?;
        }
        Ok(())
    }

    /// Observes until the system is quiet. Where it may take an input or act unprompted, that is awaited only if asked.
    fn listen(&mut self, mut is_asked: bool) -> Result<(), Fault> {
        for _ in 0..MAX_OUTPUTS {
            let is_quasi_stable = |state: StateId| self.model.kind(state) == StateKind::QuasiStable;
            let may_act = !self.model.has_timers() && self.state.is_some_and(is_quasi_stable);
            let awaits_timer = std::mem::take(&mut is_asked);
            let is_wanted = awaits_timer || !may_act;
            if !is_wanted || !self.observe(awaits_timer)? {
                break;
            }
        }
        self.flush();
        Ok(())
    }

    /// Makes one observation, and says whether the system may have more to say.
    fn observe(&mut self, awaits_timer: bool) -> Result<bool, Fault> {
        self.driver.last_seen = None;
        let observed = self.make(match self.state {
            Some(_) if self.model.has_timers() => Move::Follow { awaits_timer },
            Some(state) => {
                let allowed = self.model.observations(state).iter();
                Move::Expect(allowed.map(|&(seen, _)| to_kernel(seen)).collect())
            }
            None => Move::Listen { is_due: false },
        })?;
        if let Some((state, event)) = self.state.zip(observed) {
            self.state = self.after(state, from_kernel(event));
            return Ok(event != kernel::Event::Quiet);
        }
        Ok(!matches!(
            self.driver.last_seen,
            None | Some((Seen::Quiet | Seen::End(_), _))
        ))
    }

    /// Sees whether the system has lived through what it was sent.
    fn inspect(&mut self) -> Result<(), Fault> {
        if self.driver.serve(Request::Inspect, self.system.as_mut()) != Reply::Done
            && self.state.is_some()
        {
            self.make(Move::Pass)?;
        }
        Ok(())
    }

    fn make(&mut self, chosen: Move) -> Result<Option<kernel::Event>, Fault> {
        self.handle(Reply::Move(chosen));
        self.advance()
    }

    fn handle(&mut self, reply: Reply) {
        self.execution
            .handle(self.driver.now(self.system.as_ref()), reply);
    }

    /// Serves the kernel until it wants a move, and gives what it has observed.
    fn advance(&mut self) -> Result<Option<kernel::Event>, Fault> {
        loop {
            let reply = match self.execution.poll() {
                Request::NextMove(observed) => return Ok(observed),
                Request::Finish => return self.tell_outcome().map(|()| None),
                // The user may go on with the system, whatever it has done.
                Request::HangUp => Reply::Done,
                request => {
                    let unread = self.unread.take_if(|_| matches!(request, Request::Wait(_)));
                    let reply =
                        unread.unwrap_or_else(|| self.driver.serve(request, self.system.as_mut()));
                    self.show(request, &reply);
                    reply
                }
            };
            self.handle(reply);
        }
    }

    /// Shows what came, where the bytes do not.
    fn show(&mut self, request: Request, reply: &Reply) {
        let Reply::Seen(seen, _) = reply else { return };
        match seen {
            Seen::Quiet => {}
            Seen::Refusal if matches!(request, Request::Send(_)) => {
                self.note("the input was refused")
            }
            Seen::Refusal => self.note("an input was refused"),
            Seen::End(end) if end.how == How::InOrder => self.note(&end.words),
            Seen::End(_) => {}
            _ if self.judging.kernel.link == Link::Lockstep => {
                self.note(&format!("← {}", self.words(seen)))
            }
            _ => {}
        }
    }

    /// Says why the execution has ended, and goes on without the spec.
    fn tell_outcome(&mut self) -> Result<(), Fault> {
        let nearest = self.flush();
        let (words, verdict) = match self.stop_judging() {
            Ending::Error(end) => {
                return Err(self.driver.fault(&end).unwrap_or(Fault::Other(end.words)));
            }
            Ending::Fail(finding) => (self.failure(&finding), Verdict::Fail),
            Ending::Mistimed(finding) => {
                let words = self.failure(&finding)
                    + "; a hold-up would explain that, but none was measured";
                (words, Verdict::Inconclusive)
            }
            Ending::SetAside(Excuse::Slow, _) => {
                ("a timer may have fired meanwhile".to_owned(), Verdict::Pass)
            }
            Ending::SetAside(excuse, finding) => {
                let words = format!(
                    "{} is set aside: {}",
                    self.words(&finding.seen),
                    excuse.reason()
                );
                (words, Verdict::Inconclusive)
            }
            _ => return Ok(()),
        };

        self.note(&words);
        if let Some(nearest) = nearest {
            self.note(&format!("the nearest pattern is that of {nearest}"));
        }
        self.note_verdict(verdict);
        Ok(())
    }

    /// Goes on with the same system as one who only listens, and gives how the execution so far has ended.
    fn stop_judging(&mut self) -> Ending {
        let listener = Execution::new(&self.listening.kernel, Pace::Thorough);
        let outcome = std::mem::replace(&mut self.execution, listener).outcome();
        self.handle(Reply::Started(Start {
            clock: outcome.clock,
            grace: Default::default(),
        }));
        self.state = None;
        outcome.ending
    }

    fn failure(&self, finding: &Finding) -> String {
        let came = self.words(&finding.seen);
        if let (Seen::End(end), true) = (&finding.seen, finding.seen.is_crash()) {
            let kind = if end.how == How::Hung {
                "HANG"
            } else {
                "CRASH"
            };
            let log: String = self
                .system
                .log()
                .iter()
                .map(|line| format!("\n  {line}"))
                .collect();
            return format!("{kind}: {came}{log}");
        }
        if let Some(mistiming) = finding.mistiming {
            let fault = if mistiming.measured < mistiming.low {
                "early"
            } else {
                "late"
            };
            return format!("NOT ALLOWED: {came} came too {fault}");
        }
        let allowed = finding
            .allowed
            .iter()
            .map(|&event| self.event(from_kernel(event)));
        let allowed: Vec<String> = allowed.collect();
        format!(
            "NOT ALLOWED: expected {} but got {came}",
            allowed.join(" or ")
        )
    }

    fn words(&self, seen: &Seen) -> String {
        observation(seen).map_or_else(str::to_owned, |seen| self.event(seen.into()))
    }

    fn event(&self, event: Event) -> String {
        match event.observation() {
            Some(Observation::Quiet) => "quiescence".to_owned(),
            _ => self.model.alphabet().show(event),
        }
    }

    fn report_error(&mut self, fault: &Fault) {
        self.note(&format!("error: {fault}"));
        for line in fault
            .help()
            .map(str::to_owned)
            .into_iter()
            .chain(self.system.log())
        {
            self.note(&line);
        }
        self.note_verdict(Verdict::Error);
    }

    /// Keeps the worse of this and the verdict so far.
    fn note_verdict(&mut self, verdict: Verdict) {
        let worst_first = [Verdict::Fail, Verdict::Error, Verdict::Inconclusive];
        let worse = worst_first
            .into_iter()
            .find(|own| [verdict, self.verdict].contains(own));
        self.verdict = worse.unwrap_or(Verdict::Pass);
    }

    fn show_state(&mut self) {
        let text = match self.place() {
            Some((name, _)) => format!("{name} takes {}\n", self.inputs(MAX_LISTED)),
            None => "The spec's state is unknown until `:reset`.\n".to_owned(),
        };
        (self.print)(&text);
    }

    /// The name of the spec's state, and the inputs that it takes.
    fn place(&mut self) -> Option<(String, Vec<InputId>)> {
        let state = self.state?;
        if !self.model.has_timers() {
            let inputs = self.model.inputs(state).iter().map(|&(input, _)| input);
            return Some((self.model.state_name(state), inputs.collect()));
        }

        let spec = self.model.spec().written();
        let states = self.execution.states().into_iter();
        let states: Vec<SpecStateId> = states.map(|own| SpecStateId::new(own.0)).collect();
        let names: Vec<String> = states.iter().map(|&own| spec.describe(own)).collect();
        let mut inputs = BTreeSet::new();
        for (_, transition) in states.iter().flat_map(|&own| spec.outgoing(own)) {
            if let Label::Input(input) = transition.label {
                inputs.insert(input);
            }
        }
        Some((names.join(" or "), inputs.into_iter().collect()))
    }

    fn inputs(&mut self, most: usize) -> String {
        let alphabet = self.model.spec().written().alphabet();
        let all = || (0..alphabet.inputs().len()).map(InputId::new).collect();
        let inputs = self.place().map_or_else(all, |(_, inputs)| inputs);
        let mut names: Vec<&str> = inputs
            .iter()
            .map(|&input| alphabet.input_name(input))
            .collect();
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
