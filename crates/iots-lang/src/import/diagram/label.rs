//! The label of an arrow: `input [guard] / actions` as in UML, `?input !output` as in `.iots`, or prose.

use super::Dialect;
use super::assumptions::{Assumption, Assumptions};
use super::habits::Habits;
use super::marks::{self, is_marked};
use super::rule::{self, Action, Assignment, Guard, Rule, Trigger};
use super::slash::{self, Look};
use super::text::{self, decode, enclosed, outside, split_guard, without_markup};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::Pattern;
use crate::import::graph::Text;
use crate::import::label::{self as meant, built_in, marked, trim};
use crate::import::listed::{pair, unless_dash, unmapped};
use crate::read::Options;
use crate::source::Span;
use crate::words::tick;

pub(super) struct Labels<'l> {
    pub(super) dialect: Dialect,
    pub(super) options: &'l Options,
    pub(super) habits: Habits,
    pub(super) assumptions: &'l mut Assumptions,
}

/// The text of each transition of a label. Each line is one if every line could be, and otherwise they are one together.
pub(super) fn transitions(label: &str, dialect: Dialect, options: &Options) -> Vec<String> {
    let mut parts: Vec<String> = Vec::new();
    for line in text::lines(label, dialect) {
        match parts.last_mut() {
            Some(last) if line.starts_with('|') || last.ends_with(['|', ',']) => {
                *last += &format!(" {line}")
            }
            _ => parts.push(line.to_owned()),
        }
    }

    let stands_alone = |part: &String| {
        let part = plain(part);
        let has_both_halves =
            slash::find(&part, options).is_some_and(|(at, _)| at > 0 && !part.ends_with('/'));
        let (input, guard) = split_guard(&part);
        is_marked(&part)
            || part == "tau"
            || has_both_halves
            || (guard.is_some() && !input.is_empty())
    };
    if parts.len() > 1 && !parts.iter().all(stands_alone) {
        parts = vec![parts.join(" ")];
    }
    parts.iter().map(|part| plain(part)).collect()
}

/// A label without its markup, and without quotes that would hide its slash or its guard.
fn plain(label: &str) -> String {
    if is_marked(label) {
        return label.to_owned();
    }
    let label = without_markup(label);
    match enclosed(&label, '"', '"') {
        Some(inner) if inner.contains(['/', '[']) => inner.to_owned(),
        _ => label,
    }
}

impl Labels<'_> {
    pub(super) fn rule(&mut self, label: &str, at: Span) -> Result<Rule, Diagnostic> {
        if label.is_empty() {
            return Ok(Rule::default());
        }
        if self.is_negation(label) {
            let name = decode(label, self.dialect);
            self.assumptions.add(Assumption::MarkIsNot, &name, at);
            return Ok(Rule {
                trigger: Trigger::Inputs(vec![name]),
                ..Rule::default()
            });
        }
        if let Some(rule) = self.with_marks(label, at) {
            return Ok(rule);
        }

        let (head, effect) = self.halves(label, at);
        let is_marked_badly = is_marked(label) && !label.contains('/');
        if is_marked_badly || (head.is_empty() && effect.is_empty()) {
            return Err(unclear(label, at));
        }

        let (mut event, mut guard) = if self.is_input(head) {
            (head, None)
        } else {
            split_guard(head)
        };
        let mut effect = unless_dash(effect);
        if guard.is_none() && effect.contains(" [") && !self.is_output(effect) {
            let (action, bracketed) = split_guard(effect);
            if !bracketed.is_some_and(is_tag) {
                effect = action;
                guard = bracketed;
            }
        }
        if guard.is_none() && !self.is_input(event) {
            guard = argument_of("when", event);
            if guard.is_some() {
                event = "";
            }
        }

        let mut rule = self.event_and_effect(event, effect, at)?;
        if let Some(guard) = guard {
            rule.guard = Guard::new(&decode(guard, self.dialect));
            rule.word = None;
        }
        self.settle_trigger(&mut rule, event, at);
        Ok(rule)
    }

    /// The label of an arrow from a choice, which is a guard with or without brackets.
    pub(super) fn branch(
        &mut self,
        label: &str,
        choice: &str,
        at: Span,
    ) -> Result<Rule, Diagnostic> {
        let (head, effect) = self.halves(label, at);
        let head = enclosed(head, '[', ']').unwrap_or(head);
        let guard = decode(head.strip_prefix("if ").map_or(head, trim), self.dialect);

        let guard = match guard.to_lowercase().as_str() {
            "" | "tau" => Guard::None,
            // The question is in the name of the choice.
            "yes" | "no" | "true" | "false" => Guard::new(&format!("{choice}: {guard}")),
            _ => Guard::new(&guard),
        };
        Ok(Rule {
            guard,
            actions: self.actions(&decode(unless_dash(effect), self.dialect), at)?,
            ..Rule::default()
        })
    }

    /// The outputs and the assignments in a text without entities.
    pub(super) fn actions(&mut self, effect: &str, at: Span) -> Result<Vec<Action>, Diagnostic> {
        if effect.is_empty() {
            return Ok(Vec::new());
        }
        let whole = || Ok(vec![Action::Output(effect.to_owned())]);
        if self.is_output(effect) {
            return whole();
        }
        if effect == "*" {
            return Err(unmapped("`*` holds a wildcard for any output, which", at)
                .help("write it in `.iots` or, if it is the name of an output, give it to `--output-pattern`"));
        }

        let block = enclosed(effect, '{', '}').filter(|inner| inner.contains([';', '(', '=']));
        let mut actions: Vec<Action> = Vec::new();
        for statement in split(block.unwrap_or(effect), ';') {
            let items: Vec<Action> = split(statement, ',')
                .map(|item| self.action(item))
                .collect();
            if items.iter().all(Action::is_output) {
                actions.push(Action::Output(statement.to_owned()));
            } else {
                actions.extend(items);
            }
        }

        // A learner's answer may hold any sign, so it stays whole unless the diagram has actions in sequence anyway.
        if !self.habits.has_state_actions && actions.iter().all(Action::is_output) {
            if actions.len() > 1 && self.options.split.is_empty() {
                self.assumptions.add(Assumption::OneOutput, effect, at);
            }
            return whole();
        }
        Ok(actions)
    }

    /// Whether the phrase of a line such as `Exit: two approvals` is an output. It says so unless an option has.
    pub(super) fn takes_as_output(&mut self, line: &str, phrase: &str, at: Span) -> bool {
        if self.is_output(phrase) {
            return true;
        }
        if self.options.state_outputs && !self.habits.writes_uml() {
            self.assumptions.add(Assumption::PhraseDescribes, line, at);
            return false;
        }
        self.assumptions.add(Assumption::PhraseIsOutput, line, at);
        true
    }

    fn action(&self, text: &str) -> Action {
        // `led=1` is as likely the name of an output, unless a guard asks for `led`.
        let is_meant = |assignment: &Assignment| {
            [":=", " = ", "++", "+=", "-="]
                .iter()
                .any(|sign| text.contains(sign))
                || self.habits.tested_names.contains(&assignment.variable)
        };
        match Assignment::parse(text) {
            Some(assignment) if is_meant(&assignment) && !self.is_output(text) => {
                Action::Assignment(assignment)
            }
            _ => Action::Output(text.to_owned()),
        }
    }

    /// What is before the slash of UML, and what is after it.
    fn halves<'t>(&mut self, label: &'t str, at: Span) -> (&'t str, &'t str) {
        let Some((slash, look)) = slash::find(label, self.options) else {
            return (label, "");
        };
        let is_prose = !self.habits.writes_uml();
        let expects_no_outputs = self.habits.lists_with_slashes || self.options.state_outputs;
        // `ACK/NACK`, where both are inputs elsewhere.
        let joins_inputs =
            !self.habits.mostly_has_slashes() && self.habits.inputs.contains(&label[slash + 1..]);
        let doubt = match look {
            Look::Given | Look::Certain => None,
            Look::InPhrase | Look::InList if is_prose => Some(Assumption::SlashInName),
            _ if is_prose && expects_no_outputs => Some(Assumption::SlashInName),
            Look::Plain | Look::Lopsided if !is_prose && !joins_inputs => None,
            _ => Some(Assumption::SlashDivides),
        };

        if let Some(doubt) = doubt {
            self.assumptions.add(doubt, label, at);
        }
        if doubt == Some(Assumption::SlashInName) {
            return (label, "");
        }
        (trim(&label[..slash]), trim(&label[slash + 1..]))
    }

    /// Whether a label begins with the `!` of C: it is a formula, or its opposite is an input.
    fn is_negation(&self, label: &str) -> bool {
        let Some(rest) = label.strip_prefix('!') else {
            return false;
        };
        let is_formula = rest.starts_with('(') || rest.contains(" &&") || rest.contains(" ||");
        let has_opposite = !self.habits.marks_inputs && self.habits.inputs.contains(trim(rest));
        (is_formula || has_opposite) && !rest.contains(['"', '/']) && !self.is_output(rest)
    }

    fn with_marks(&mut self, label: &str, at: Span) -> Option<Rule> {
        if !is_marked(label) {
            return None;
        }
        let decoded = decode(label, self.dialect);
        let ((inputs, outputs), guard) = match marks::read(&decoded) {
            Some(names) => (names, Guard::None),
            None => {
                let (rest, guard) = marks::without_guard(&decoded)?;
                (marks::read(&rest)?, Guard::new(guard))
            }
        };
        let trigger = match guard {
            _ if !inputs.is_empty() => Trigger::Inputs(inputs),
            Guard::None => Trigger::Unprompted,
            _ => Trigger::None,
        };

        if let (Trigger::Unprompted, [output]) = (&trigger, outputs.as_slice()) {
            self.doubt_mark(&decoded, output, at);
        }
        Some(Rule {
            trigger,
            guard,
            actions: outputs.into_iter().map(Action::Output).collect(),
            is_exact: decoded.contains('"'),
            ..Rule::default()
        })
    }

    /// Among labels of prose, `!found` may be a negation, and `Done!` an exclamation.
    fn doubt_mark(&mut self, label: &str, output: &str, at: Span) {
        let is_unusual = !self.habits.marks_inputs
            && !self.habits.inputs.is_empty()
            && !label.starts_with("tau ");
        if is_unusual && !self.is_output(output) {
            self.assumptions.add(Assumption::MarkIsOutput, label, at);
        }
    }

    fn event_and_effect(
        &mut self,
        event: &str,
        effect: &str,
        at: Span,
    ) -> Result<Rule, Diagnostic> {
        let effect = decode(effect, self.dialect);
        let events = self.inputs_in(event, at);

        let (inputs, effect) = match events.as_slice() {
            [event] => match pair(&decode(event, self.dialect), &effect, self.options) {
                Text::Listed(listed) => (listed.inputs, listed.outputs.concat()),
                word => return self.word(word.raw(), at),
            },
            _ => {
                let name = |input: &&str| decode(input.trim_start_matches('?'), self.dialect);
                (
                    events.iter().map(name).collect(),
                    effect.trim_start_matches('!').to_owned(),
                )
            }
        };
        Ok(Rule {
            trigger: if inputs.is_empty() {
                Trigger::Unprompted
            } else {
                Trigger::Inputs(inputs)
            },
            actions: self.actions(&effect, at)?,
            ..Rule::default()
        })
    }

    fn inputs_in<'t>(&mut self, event: &'t str, at: Span) -> Vec<&'t str> {
        if self.is_input(event) {
            return vec![event];
        }
        let events = events(event);

        // `task done, agent waits` is more likely one event than two.
        let is_new_phrase = |part: &&str| part.contains(' ') && !self.habits.inputs.contains(*part);
        let has_phrases =
            events.len() > 1 && !event.contains('|') && events.iter().any(is_new_phrase);
        if has_phrases && !self.habits.writes_uml() {
            if self.options.state_outputs {
                return vec![event];
            }
            self.assumptions.add(Assumption::CommaDivides, event, at);
        }
        events
    }

    /// A label of one word that a mark, a pattern or the built-in labels give a meaning.
    fn word(&mut self, word: &str, at: Span) -> Result<Rule, Diagnostic> {
        let input = |name: &str| (Trigger::Inputs(vec![name.to_owned()]), None);
        let (trigger, output) = if word.is_empty() || Pattern::any(&self.options.internal, word) {
            (Trigger::Unprompted, None)
        } else if let Some(name) = marked(word, '?') {
            input(name)
        } else if let Some(name) = marked(word, '!') {
            self.doubt_mark(word, name, at);
            (Trigger::Unprompted, Some(name))
        } else if Pattern::any(&self.options.inputs, word) {
            input(word)
        } else if Pattern::any(&self.options.outputs, word) {
            (Trigger::Unprompted, Some(word))
        } else if built_in(word, true) == Some(meant::Trigger::Quiescence) {
            (Trigger::Quiescence, None)
        } else {
            (Trigger::Unprompted, None)
        };

        if output == Some("") {
            return Err(unclear(word, at));
        }
        Ok(Rule {
            trigger,
            actions: output
                .map(|name| Action::Output(name.to_owned()))
                .into_iter()
                .collect(),
            // A word with a slash would be split again.
            word: (!word.is_empty() && !word.contains('/')).then(|| word.to_owned()),
            ..Rule::default()
        })
    }

    /// Finds the time events, and the labels that name no trigger.
    fn settle_trigger(&mut self, rule: &mut Rule, event: &str, at: Span) {
        let is_guarded = !matches!(rule.guard, Guard::None);
        let only_assigns = event.is_empty()
            && !rule.actions.is_empty()
            && !rule.actions.iter().any(Action::is_output);
        if only_assigns
            || (is_guarded && matches!(rule.trigger, Trigger::Unprompted | Trigger::Quiescence))
        {
            rule.trigger = Trigger::None;
        }
        if self.is_input(event) || rule.word.is_some() {
            return;
        }

        let lower = event.to_lowercase();
        let counted = lower.strip_prefix("after ").map(trim);
        let counted = counted.filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        let delay = argument_of("after", event).or(counted);
        match delay.and_then(rule::duration) {
            Some(delay) if !is_guarded => rule.trigger = Trigger::After(delay),
            _ if delay.or(argument_of("at", event)).is_some() => {
                self.assumptions.add(Assumption::TimeAsInput, event, at);
            }
            _ => {}
        }
    }

    fn is_input(&self, text: &str) -> bool {
        let is_given = |other: &String| trim(other) == text;
        Pattern::any(&self.options.inputs, text) || self.options.other_inputs.iter().any(is_given)
    }

    fn is_output(&self, text: &str) -> bool {
        let is_given = |silent: &String| trim(silent) == text;
        Pattern::any(&self.options.outputs, text) || self.options.silent.iter().any(is_given)
    }
}

fn unclear(label: &str, at: Span) -> Diagnostic {
    Diagnostic::new(
        Code::BAD_LABEL,
        format!("cannot read the label {}", tick(label)),
    )
    .label(at, "")
    .help("write `input / output`, `input`, `/ output`, `?input !output` or `tau`")
}

/// Whether a text only lists ids, such as `FR-HLT-07` or `REQ-1, REQ-2.3`.
fn is_tag(text: &str) -> bool {
    let is_part = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || "-._".contains(c);
    text.split(',').map(trim).all(|id| {
        id.starts_with(|c: char| c.is_ascii_uppercase())
            && id.chars().all(is_part)
            && id.contains('-')
            && id.contains(|c: char| c.is_ascii_digit())
    })
}

/// The `x` of `word(x)`.
fn argument_of<'t>(word: &str, text: &'t str) -> Option<&'t str> {
    let (head, rest) = text.split_at_checked(word.len())?;
    let argument = enclosed(trim(rest), '(', ')')?;
    (head.eq_ignore_ascii_case(word) && !argument.is_empty()).then_some(argument)
}

/// The parts of a text between the signs outside brackets, but for the empty ones.
fn split(text: &str, sign: char) -> impl Iterator<Item = &str> {
    let parts = text::parts(text, outside(text, &[sign]).unwrap_or_default());
    parts.into_iter().filter(|part| !part.is_empty())
}

/// Splits a list of inputs at each `, ` or ` | ` outside brackets.
fn events(text: &str) -> Vec<&str> {
    let mut signs = Vec::new();
    let mut depth = 0usize;
    for (at, c) in text.char_indices() {
        let is_listing = text[at + c.len_utf8()..].starts_with(' ') && !text[..at].ends_with('|');
        match c {
            '(' | '{' | '[' => depth += 1,
            ')' | '}' | ']' => depth = depth.saturating_sub(1),
            ',' | '|' if depth == 0 && is_listing => signs.push(at),
            _ => {}
        }
    }
    text::parts(text, signs)
}
