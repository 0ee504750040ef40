//! What a label means: inputs, outputs, an internal step or quiescence. `docs/importing.md` has the rules.

use iots_core::{InputId, OutputId};

use super::actions::Actions;
use super::graph::Text;
use super::listed::Listed;
use super::markup::CELL;
use super::pattern::Pattern;
use crate::lookalikes::is_odd_space;
use crate::read::Options;
use crate::syntax::name::is_blank;

/// One transition that a label stands for.
#[derive(Clone)]
pub(super) struct Chain {
    pub(super) trigger: Trigger,
    pub(super) outputs: Box<[OutputId]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trigger {
    Input(InputId),
    /// Each input that the state has no edge of its own for.
    OtherInputs,
    /// Without outputs, this is an internal step.
    Unprompted,
    Quiescence,
}

/// The kind of model, which settles what a label without marks is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Machine {
    /// Every label has a slash, so a `?` or `!` is only part of a name.
    Mealy,
    /// The states have the outputs, so every label is an input.
    Moore,
    TransitionSystem,
}

pub(super) enum Problem {
    NoLabel,
    Unmarked,
    BothPatterns,
    NoName,
    /// It has more parts than a model may have transitions.
    TooLarge,
}

pub(super) struct Classifier<'c, 'o> {
    pub(super) options: &'o Options,
    pub(super) machine: Machine,
    pub(super) actions: &'c mut Actions<'o>,
    /// The outputs that may still be copied from one input of a label to the next.
    pub(super) budget: usize,
}

pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(is_blank)
}

/// A name on one line, with plain spaces.
fn plain(name: &str) -> String {
    let spaced = name.replace(is_odd_space, " ");
    let lines: Vec<&str> = spaced.split('\n').map(trim).collect();
    lines.join(" ")
}

/// The name in `?a` or `a?`.
pub(super) fn marked(text: &str, mark: char) -> Option<&str> {
    let unmarked = || {
        text.strip_suffix(mark)
            .filter(|_| !text.starts_with(['?', '!']))
    };
    text.strip_prefix(mark).or_else(unmarked).map(trim)
}

fn is_marked(text: &str) -> bool {
    text.starts_with(['?', '!']) || text.ends_with(['?', '!'])
}

/// What a label means unless a pattern says otherwise, if it is one of the formats' own.
pub(super) fn built_in(line: &str, is_drawn: bool) -> Option<Trigger> {
    if line.eq_ignore_ascii_case("tau") || line == "τ" || (line == "i" && !is_drawn) {
        return Some(Trigger::Unprompted);
    }
    (line.eq_ignore_ascii_case("quiescence") || line == "delta" || line == "δ")
        .then_some(Trigger::Quiescence)
}

/// Whether a drawn label gives an output, which none of a Moore machine does.
pub(super) fn gives_output(text: &Text<'_>, lines: &[String], options: &Options) -> bool {
    let gives = |line: &String| {
        let is_written = line.contains(['/', CELL])
            || marked(line, '!').is_some()
            || (line.starts_with('?') && line.contains(" !"));
        let is_input = Pattern::any(&options.inputs, line) && !is_marked(line);
        !Pattern::any(&options.internal, line)
            && (Pattern::any(&options.outputs, line) || is_written && !is_input)
    };
    lines.iter().any(gives) || matches!((text, lines), (Text::Html(_), [_, _]))
}

impl Classifier<'_, '_> {
    /// `lines` are those of `text`.
    pub(super) fn classify(
        &mut self,
        text: &Text<'_>,
        lines: &[String],
    ) -> Result<Vec<Chain>, Problem> {
        let stands_alone = |line: &String| {
            line.contains(CELL)
                || is_marked(line)
                || built_in(line, true) == Some(Trigger::Unprompted)
                || line.trim_matches('/').contains('/')
        };
        match (text, lines) {
            (Text::Listed(listed), _) => self.listed(listed),
            (_, []) => Err(Problem::NoLabel),
            (Text::Verbatim(_), _) => self.line(&lines.join(" "), false),
            _ if self.machine == Machine::Moore => {
                self.each(lines.iter().flat_map(|line| line.split(" | ")).map(trim))
            }
            (_, [_, _, ..]) if lines.iter().all(stands_alone) => {
                self.each(lines.iter().map(String::as_str))
            }
            (Text::Html(_), [inputs, output])
                if !inputs.contains('/') && !output.starts_with('/') =>
            {
                self.mealy(inputs.split(" | "), output)
            }
            _ => self.line(&lines.join(" "), true),
        }
    }

    fn listed(&mut self, listed: &Listed) -> Result<Vec<Chain>, Problem> {
        let mut outputs: Vec<OutputId> = Vec::new();
        for name in &listed.outputs {
            let plain = plain(name);
            if listed.is_exact && plain != *name {
                outputs.extend(self.actions.whole_output(name));
            } else {
                outputs.extend(self.actions.outputs(&plain));
            }
        }

        if listed.inputs.is_empty() {
            return Ok(vec![Chain {
                trigger: Trigger::Unprompted,
                outputs: outputs.into(),
            }]);
        }
        if listed.is_exact {
            return self.each_input(listed.inputs.iter().map(String::as_str), &outputs);
        }
        let inputs: Vec<String> = listed.inputs.iter().map(|name| plain(name)).collect();
        self.prompted(inputs.iter().map(String::as_str), &outputs)
    }

    fn each<'t>(&mut self, lines: impl Iterator<Item = &'t str>) -> Result<Vec<Chain>, Problem> {
        let mut chains: Vec<Chain> = Vec::new();
        for line in lines {
            chains.extend(self.line(line, true)?);
        }
        Ok(chains)
    }

    fn line(&mut self, line: &str, is_drawn: bool) -> Result<Vec<Chain>, Problem> {
        if line.contains(CELL) && is_drawn {
            return match line.split(CELL).map(trim).collect::<Vec<&str>>().as_slice() {
                [input, "/", output] | [input, output] if *output != "/" => {
                    self.mealy([*input], output)
                }
                cells => self.line(&cells.join(" "), is_drawn),
            };
        }
        let is_mealy = self.machine == Machine::Mealy && line.contains('/');
        // The patterns may be meant for another file of the same command.
        let matches =
            |patterns: &[Pattern]| !(is_mealy && is_drawn) && Pattern::any(patterns, line);
        let alone = |trigger: Trigger| {
            Ok(vec![Chain {
                trigger,
                outputs: Box::default(),
            }])
        };
        if matches(&self.options.internal) {
            return alone(Trigger::Unprompted);
        }
        let halves = line
            .split_once('/')
            .map(|(input, output)| (trim(input), trim(output)));
        if let Some((Some(input), Some(output))) =
            halves.map(|(input, output)| (marked(input, '?'), marked(output, '!')))
        {
            return self.mealy([input], output);
        }
        if is_marked(line) && !is_mealy {
            return self.with_marks(line, is_drawn);
        }
        if self.actions.stands_for_others(line) {
            return alone(Trigger::OtherInputs);
        }
        match (
            matches(&self.options.inputs),
            matches(&self.options.outputs),
            built_in(line, is_drawn),
            halves,
        ) {
            (true, true, ..) => Err(Problem::BothPatterns),
            (true, false, ..) => self.mealy([line], ""),
            (false, true, ..) => self.unprompted([line]),
            (_, _, Some(trigger), _) => alone(trigger),
            (_, _, _, Some((input, output))) if is_drawn || is_mealy => self.mealy([input], output),
            _ if self.machine == Machine::Moore => self.mealy([line], ""),
            _ => Err(Problem::Unmarked),
        }
    }

    /// A drawing may fold a chain into one label: `?a | ?b !x !y`.
    fn with_marks(&mut self, line: &str, is_drawn: bool) -> Result<Vec<Chain>, Problem> {
        let is_chain = is_drawn && line.starts_with(['?', '!']);
        let spaced = line.replace(is_blank, " ");
        let parts: Vec<&str> = if is_chain {
            spaced.split(" !").collect()
        } else {
            vec![line]
        };
        let Some(inputs) = marked(parts[0], '?') else {
            return self.unprompted(
                marked(parts[0], '!')
                    .into_iter()
                    .chain(parts[1..].iter().copied()),
            );
        };
        let inputs = if is_chain {
            inputs.replace(" | ?", "\n").replace(", ?", "\n")
        } else {
            inputs.to_owned()
        };
        let outputs: Vec<OutputId> = parts[1..]
            .iter()
            .flat_map(|output| self.actions.outputs(output))
            .collect();
        self.prompted(inputs.split('\n'), &outputs)
    }

    fn mealy<'t>(
        &mut self,
        inputs: impl IntoIterator<Item = &'t str>,
        output: &str,
    ) -> Result<Vec<Chain>, Problem> {
        let outputs = self.actions.outputs(output);
        self.prompted(inputs, &outputs)
    }

    fn prompted<'t>(
        &mut self,
        inputs: impl IntoIterator<Item = &'t str>,
        outputs: &[OutputId],
    ) -> Result<Vec<Chain>, Problem> {
        self.each_input(inputs.into_iter().map(trim), outputs)
    }

    fn each_input<'t>(
        &mut self,
        inputs: impl IntoIterator<Item = &'t str>,
        outputs: &[OutputId],
    ) -> Result<Vec<Chain>, Problem> {
        let chain = |input: &str| {
            self.budget = self
                .budget
                .checked_sub(outputs.len())
                .ok_or(Problem::TooLarge)?;
            match input {
                "" => Err(Problem::NoName),
                input => Ok(Chain {
                    trigger: self.actions.input(input),
                    outputs: outputs.into(),
                }),
            }
        };
        inputs.into_iter().map(chain).collect()
    }

    /// Outputs that no input comes before. If all are silent, what is left is an internal step.
    fn unprompted<'t>(
        &mut self,
        names: impl IntoIterator<Item = &'t str>,
    ) -> Result<Vec<Chain>, Problem> {
        let mut outputs: Vec<OutputId> = Vec::new();
        for name in names {
            if trim(name).is_empty() {
                return Err(Problem::NoName);
            }
            outputs.extend(self.actions.outputs(name));
        }
        Ok(vec![Chain {
            trigger: Trigger::Unprompted,
            outputs: outputs.into(),
        }])
    }
}
