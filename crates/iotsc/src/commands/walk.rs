//! `iotsc talk` with no system: stepping through the spec itself.

use std::io::{self, BufRead, IsTerminal, Read};
use std::sync::Arc;
use std::time::Duration;

use iots_core::claims::Cue;
use iots_core::wording::plain;
use iots_core::{Countdown, Event, Spec, Walk};

use crate::console::Console;
use crate::outcome::{Failure, Outcome, Status};
use crate::words::grouped;

/// The most outputs that are followed in a row, and the most names in a list.
const MOST_OUTPUTS: usize = 100;
const MOST_LISTED: usize = 24;
/// The most bytes of a typed line.
const LONGEST_LINE: u64 = 1 << 16;
const HELP: &str = "\
Type an input, `wait 3s`, or nothing to wait for the next timer. Where the spec has a choice, type
an output or `quiet`. `:back` undoes a line, `:reset` starts afresh, `:inputs` lists all that can be
sent, `:scenario` prints the walk as a claim, and `:quit` ends.
";

struct Stepper<'a> {
    spec: &'a Spec,
    walk: Walk,
    /// How long the walk was before each line that moved it.
    marks: Vec<usize>,
    /// What has yet to be printed.
    text: String,
}

pub(super) fn run(spec: &Arc<Spec>, console: &Console) -> Outcome {
    let mut keyboard = io::stdin().lock();
    let is_terminal = keyboard.is_terminal();
    let mut stepper = Stepper {
        spec,
        walk: Walk::new(spec),
        marks: Vec::new(),
        text: String::new(),
    };
    if is_terminal {
        console.print(HELP)?;
    }
    stepper.start();

    loop {
        console.print(&std::mem::take(&mut stepper.text))?;
        if is_terminal {
            console.print("> ")?;
        }
        let Some(line) = read_line(&mut keyboard)? else {
            return Ok(Status::Fine);
        };
        if !is_terminal {
            console.print(&format!("> {line}\n"))?;
        }
        if matches!(line.as_str(), ":quit" | ":q") {
            return Ok(Status::Fine);
        }
        stepper.obey(&line);
    }
}

/// `None` at the end of the input.
fn read_line(keyboard: &mut impl BufRead) -> Result<Option<String>, Failure> {
    let mut bytes = Vec::new();
    let length = keyboard
        .take(LONGEST_LINE + 1)
        .read_until(b'\n', &mut bytes)
        .map_err(|error| {
            Failure::trouble(format!("cannot read standard input: {}", plain(&error)))
        })?;
    if length as u64 > LONGEST_LINE {
        let limit = grouped(LONGEST_LINE);
        return Err(Failure::trouble(format!(
            "a line is longer than the limit of {limit} bytes"
        )));
    }
    let line = String::from_utf8_lossy(&bytes);
    let line = line.trim_start_matches('\u{feff}').trim();
    Ok((length > 0).then(|| line.to_owned()))
}

impl Stepper<'_> {
    fn obey(&mut self, line: &str) {
        match line.split_once(' ').unwrap_or((line, "")) {
            (":reset", "") => self.start(),
            (":back", "") => self.back(),
            (":inputs", "") => self.show_inputs(usize::MAX),
            (":scenario", name) => self.show_scenario(name.trim()),
            _ if line.starts_with(':') && line != ":wait" && self.find(line).is_none() => {
                self.text += HELP
            }
            _ => self.step(line),
        }
    }

    fn start(&mut self) {
        self.walk.truncate(0);
        self.marks.clear();
        self.follow_answer();
        self.show_situation();
    }

    fn back(&mut self) {
        let Some(mark) = self.marks.pop() else {
            return self.say("this is the start");
        };
        self.walk.truncate(mark);
        self.show_situation();
    }

    fn step(&mut self, line: &str) {
        let mark = self.walk.cues().len();
        if let Err(why) = self.take(line) {
            self.walk.truncate(mark);
            return self.say(&why);
        }
        self.marks.push(mark);
        self.follow_answer();
        self.show_situation();
    }

    /// Adds what a line stands for to the walk, or says why the spec does not allow it.
    fn take(&mut self, line: &str) -> Result<(), String> {
        let event = self.find(line);
        if let Some(observation @ (Event::Output(_) | Event::Quiet)) = event {
            return self.choose(observation);
        }

        // As in a scenario, a wait that no output follows is silent.
        if self.walk.is_waiting() && !self.walk.take(Cue::Event(Event::Quiet)) {
            return Err(self.choice());
        }
        let is_answering =
            !self.walk.observations().contains(&Event::Quiet) && self.walk.inputs().is_empty();
        let Some(input) = event else {
            let length = self.length_of_wait(line)?;
            if is_answering && self.walk.timers().is_empty() {
                return Err(self.choice());
            }
            if !self.walk.take(Cue::Wait(length)) {
                return Err("too much can happen in that time; wait for less".to_owned());
            }
            return Ok(());
        };

        if self.walk.take(Cue::Event(input)) {
            Ok(())
        } else if is_answering {
            Err(self.choice())
        } else {
            Err(format!(
                "the spec leaves {} unspecified here",
                self.show(input)
            ))
        }
    }

    fn choose(&mut self, observation: Event) -> Result<(), String> {
        if self.walk.take(Cue::Event(observation)) {
            return Ok(());
        }
        let allowed = self.observations();
        let shown = self.show(observation);
        Err(format!(
            "the spec does not allow {shown} now, only {allowed}"
        ))
    }

    fn length_of_wait(&mut self, line: &str) -> Result<Duration, String> {
        if matches!(line, "" | "wait" | ":wait") {
            return match self.walk.horizon() {
                Some(length) => Ok(length),
                None if self.may_speak() => Err(self.choice()),
                None => Err("no timer runs, so nothing will happen".to_owned()),
            };
        }
        let Some(length) = line.strip_prefix("wait ") else {
            return Err(format!(
                "the spec has no input or output `{line}`; `:inputs` lists what it takes"
            ));
        };

        // A scenario counts whole milliseconds, in 64 bits.
        let is_whole = |length: &Duration| {
            let milliseconds = i64::try_from(length.as_millis()).unwrap_or(0);
            milliseconds > 0 && length.subsec_nanos().is_multiple_of(1_000_000)
        };
        let length = humantime::parse_duration(length.trim())
            .ok()
            .filter(is_whole);
        length.ok_or(
            "a wait lasts whole milliseconds, and has a unit: `wait 200ms`, `wait 3s`".to_owned(),
        )
    }

    /// The event that a line names. Without a mark, an input comes before an output of the same name, unless the
    /// spec is waiting for that choice.
    fn find(&mut self, line: &str) -> Option<Event> {
        let choices = if self.walk.is_at_rest() {
            Vec::new()
        } else {
            self.walk.observations()
        };

        let alphabet = self.spec.alphabet();
        let spellings = |name: &str| {
            [
                name.to_owned(),
                name.trim_matches('"').to_owned(),
                name.replace(' ', ""),
            ]
        };
        let input = |name: &str| {
            spellings(name)
                .iter()
                .find_map(|own| alphabet.find_input(own))
                .map(Event::Input)
        };
        let output = |name: &str| {
            spellings(name)
                .iter()
                .find_map(|own| alphabet.find_output(own))
                .map(Event::Output)
        };
        match line.split_at_checked(1) {
            Some(("?", name)) => input(name),
            Some(("!", name)) => output(name),
            _ => {
                let observation = match line {
                    "quiet" | "δ" => Some(Event::Quiet),
                    _ => output(line),
                };
                let chosen = observation.filter(|own| choices.contains(own));
                chosen.or_else(|| input(line)).or(observation)
            }
        }
    }

    /// Takes the outputs in which the spec has no choice.
    fn follow_answer(&mut self) {
        for _ in 0..MOST_OUTPUTS {
            if self.walk.is_at_rest() {
                return;
            }
            let [only] = self.walk.observations()[..] else {
                return;
            };
            self.walk.take(Cue::Event(only));
            self.say(&self.show(only));
        }
        self.say("the outputs go on; type the next to follow them");
    }

    fn show_situation(&mut self) {
        // The states within an answer have no name.
        let states = self.walk.states().into_iter();
        let names: Vec<String> = states
            .filter_map(|state| self.spec.state_name(state))
            .map(str::to_owned)
            .collect();
        if !self.walk.is_at_rest() {
            let choice = self.choice();
            return self.say(&choice);
        }

        if !names.is_empty() {
            self.say(&format!("state: {}", listed(names, " or ", MOST_LISTED)));
        }
        for timer in self.walk.timers() {
            self.say(&self.countdown(timer));
        }
        if self.may_speak() {
            let observations = self.observations();
            self.say(&format!("unprompted: {observations}"));
        }
        self.show_inputs(MOST_LISTED);
    }

    fn countdown(&self, timer: Countdown) -> String {
        let place = match self
            .spec
            .locate(self.spec.transitions()[timer.transition.index()].line)
        {
            (_, 0) => String::new(),
            (Some(file), line) => format!(" ({file}:{line})"),
            (None, line) => format!(" (line {line})"),
        };
        let [opening, closing] = [timer.opening, timer.closing].map(humantime::format_duration);
        if timer.opening == timer.closing {
            format!("timer: fires in {closing}{place}")
        } else {
            format!("timer: fires in {opening} to {closing}{place}")
        }
    }

    fn show_inputs(&mut self, most: usize) {
        let inputs = self.walk.inputs().into_iter();
        let names: Vec<String> = inputs.map(|input| self.show(Event::Input(input))).collect();
        if names.is_empty() {
            return self.say("takes: no input");
        }
        self.say(&format!("takes: {}", listed(names, " ", most)));
    }

    fn show_scenario(&mut self, name: &str) {
        if self.walk.cues().is_empty() {
            return self.say("nothing has happened yet");
        }

        // A wait means silence in a scenario, which the spec may not allow here.
        let is_waiting = self.walk.is_waiting();
        let cues = self.walk.cues();
        let settled = &cues[..cues.len() - usize::from(is_waiting)];
        if !settled.is_empty() {
            let name = if name.is_empty() { "walk" } else { name };
            self.text += &iots_lang::print_scenario(self.spec, name, settled);
        }
        if is_waiting {
            let choice = self.choice();
            self.say(&format!(
                "the last wait joins the scenario once you {choice}"
            ));
        }
    }

    fn may_speak(&mut self) -> bool {
        self.walk.observations() != [Event::Quiet]
    }

    fn choice(&mut self) -> String {
        format!("choose: {}", self.observations())
    }

    fn observations(&mut self) -> String {
        let events = self.walk.observations().into_iter();
        listed(
            events.map(|event| self.show(event)).collect(),
            " or ",
            MOST_LISTED,
        )
    }

    fn show(&self, event: Event) -> String {
        match event {
            Event::Quiet => "quiet".to_owned(),
            _ => self.spec.alphabet().show(event),
        }
    }

    fn say(&mut self, words: &str) {
        let layout = textwrap::Options::new(100)
            .initial_indent("  ")
            .subsequent_indent("    ")
            .word_splitter(textwrap::WordSplitter::NoHyphenation)
            .break_words(false);
        self.text += &textwrap::fill(words, layout);
        self.text.push('\n');
    }
}

fn listed(names: Vec<String>, between: &str, most: usize) -> String {
    let shown = names[..names.len().min(most)].join(between);
    match names.len().saturating_sub(most) {
        0 => shown,
        more => format!("{shown}, and {} more", grouped(more)),
    }
}
