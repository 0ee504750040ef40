//! The different answers that a system has given.

use iots_core::adaptive::learning::Answer;
use iots_core::{Action, Alphabet, Event, InputId, OutputId};
use rustc_hash::FxHashMap;

use super::order::Outputs;
use crate::target::Discoveries;

/// The names of all the outputs up to quiescence, or `None` if the input was refused.
pub(super) type Reply = Option<Vec<String>>;

pub(super) struct Answers<'a> {
    pub(super) alphabet: &'a Alphabet,
    discoveries: &'a Discoveries,
    /// The answers of a spec that the system is thought to be like, whose order between channels is kept.
    preferred: Vec<Vec<String>>,
    replies: Vec<Reply>,
    numbers: FxHashMap<Reply, Answer>,
}

impl<'a> Answers<'a> {
    pub(super) fn new(alphabet: &'a Alphabet, discoveries: &'a Discoveries) -> Self {
        Self {
            alphabet,
            discoveries,
            preferred: Vec::new(),
            replies: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }

    pub(super) fn number(&mut self, reply: Reply) -> Answer {
        *self.numbers.entry(reply).or_insert_with_key(|reply| {
            self.replies.push(reply.clone());
            Answer::new(self.replies.len() - 1)
        })
    }

    pub(super) fn output_name(&self, output: OutputId) -> String {
        self.discoveries.name(self.alphabet, output)
    }

    /// The answer that the system's outputs are, whatever their order between channels.
    pub(super) fn of_outputs(&mut self, outputs: Outputs) -> Answer {
        self.number(Some(outputs.in_order(&self.preferred)))
    }

    /// The answer that some outputs of another alphabet are.
    pub(super) fn of_events(&mut self, alphabet: &Alphabet, events: &[Event]) -> Answer {
        let name = |event: &Event| {
            if let Event::Output(output) = event {
                Some(alphabet.output_name(*output).to_owned())
            } else {
                None
            }
        };
        let names: Vec<String> = events.iter().filter_map(name).collect();
        if names.len() > 1 && !self.preferred.contains(&names) {
            self.preferred.push(names.clone());
        }
        self.number(Some(names))
    }

    pub(super) fn reply(&self, answer: Answer) -> &Reply {
        &self.replies[answer.index()]
    }

    pub(super) fn show(&self, answer: Answer) -> String {
        match self.reply(answer).as_deref() {
            None => "a refusal".to_owned(),
            Some([]) => "silence".to_owned(),
            Some(names) => names
                .iter()
                .map(|name| show_output(name))
                .collect::<Vec<String>>()
                .join(" "),
        }
    }

    /// Inputs with their answers, and then one more input if it is given.
    pub(super) fn show_trace(&self, shown: &[(InputId, Answer)], last: Option<InputId>) -> String {
        let input = |input: InputId| self.alphabet.show(Event::Input(input));
        let step = |&(own, answer): &(InputId, Answer)| {
            std::iter::once(input(own)).chain(
                self.reply(answer)
                    .iter()
                    .flatten()
                    .map(|name| show_output(name)),
            )
        };
        let words: Vec<String> = shown.iter().flat_map(step).chain(last.map(input)).collect();
        if words.is_empty() {
            "a reset".to_owned()
        } else {
            words.join(" ")
        }
    }
}

fn show_output(name: &str) -> String {
    Alphabet::new(Vec::new(), vec![Action::plain(name)]).show(Event::Output(Default::default()))
}
