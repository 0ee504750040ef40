//! `tests.rs`: each test as a function, with its tails as functions inside it.

use std::io::{self, Write};

use iots_core::{Model, Observation, Suite};

use super::actions::{Actions, Side};
use super::rustdoc::docs;
use super::typed::Typed;
use super::{KEYWORDS, duration};
use crate::code::{Branch, Code, End, Lines, Statement, Step};
use crate::kept::Kept;
use crate::names::Namer;
use crate::notes::{self, Docs};
use crate::text;

/// How a test writes each action.
struct Spellings<'k> {
    kept: &'k Kept,
    inputs: Vec<String>,
    outputs: Vec<String>,
    /// Of each output that has one.
    patterns: Vec<Option<String>>,
}

pub(super) fn write<'a>(
    suite: &Suite,
    model: &Model,
    kept: &Kept,
    actions: &Actions<'a>,
    typed: &Typed<'a>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let guarantee = notes::comment("//!", &text::wrap(&text::statement(suite), 90));
    write!(out, include_str!("tests.rs.in"), guarantee = guarantee)?;
    let actions = &Spellings::new(kept, actions, typed);
    let comments = Docs::new(model);
    let mut namer = Namer::avoiding(&format!("any run {KEYWORDS}"));
    for test in suite.tests() {
        let (code, mut lines) = (Code::new(&test, model), Lines::new("    "));
        let runner = if model.is_repeated(&test) {
            "repeat"
        } else {
            "run"
        };
        let content = |lines: &mut Lines| {
            let opening = format!(
                "harness::{runner}::<Adapter>({:?}, |t| {{",
                comments.caption(&test)
            );
            lines.nested(&opening, |lines| block(&code.body, actions, lines), "});");
            for (name, body) in &code.tails {
                lines.text.push('\n');
                let opening = format!("fn {name}(t: &mut harness::Tester<Adapter>) {{");
                lines.nested(&opening, |lines| block(body, actions, lines), "}");
            }
        };
        lines.nested(
            &format!("fn {}() {{", namer.unique(test.name().to_owned(), "_")),
            content,
            "}",
        );
        write!(
            out,
            "\n{}#[test]\n{}",
            docs("///", &comments.of_test(&test, &test.states(model))),
            lines.text
        )?;
    }
    Ok(())
}

impl<'k> Spellings<'k> {
    fn new<'a>(kept: &'k Kept, actions: &Actions<'a>, typed: &Typed<'a>) -> Self {
        let expressions = |side: &Side<'a>| {
            let indices = 0..side.actions.len();
            indices.map(|index| typed.expression(side, index)).collect()
        };
        let outputs = 0..actions.outputs.actions.len();
        Self {
            kept,
            inputs: expressions(&actions.inputs),
            outputs: expressions(&actions.outputs),
            patterns: outputs
                .map(|index| typed.pattern(&actions.outputs, index))
                .collect(),
        }
    }
}

fn block(statements: &[Statement], actions: &Spellings, lines: &mut Lines) {
    for (index, statement) in statements.iter().enumerate() {
        match statement {
            Statement::Heading(heading) => lines.heading(heading, index == 0),
            Statement::Step(own, remark) => lines.line(&format!("{};{remark}", step(own, actions))),
            Statement::Choice(branches, remark) => {
                let arms = |lines: &mut Lines| {
                    branches
                        .iter()
                        .for_each(|branch| arm(branch, actions, lines));
                    lines.line("_ => unreachable!(),");
                };
                let allowed = listed(&Branch::allowed(branches), actions);
                lines.nested(
                    &format!("match t.expect_one_of(&[{allowed}]) {{{remark}"),
                    arms,
                    "}",
                );
            }
            Statement::End { end: own, is_early } => {
                lines.line(&format!("{};", end(own, *is_early)))
            }
        }
    }
}

fn arm(Branch { seen, body }: &Branch, actions: &Spellings, lines: &mut Lines) {
    let pattern = pattern(seen, actions);
    match body.as_slice() {
        [] => lines.line(&format!("{pattern} => {{}}")),
        [Statement::End { end: own, is_early }] => {
            lines.line(&format!("{pattern} => {},", end(own, *is_early)))
        }
        _ => lines.nested(
            &format!("{pattern} => {{"),
            |lines| block(body, actions, lines),
            "}",
        ),
    }
}

fn step(step: &Step, actions: &Spellings) -> String {
    match step {
        Step::Send(input) => format!("t.send({})", actions.inputs[actions.kept.input(*input)]),
        Step::Pause(length) => format!("t.wait({})", duration(*length)),
        Step::Idle(length) => format!("t.idle({})", duration(*length)),
        Step::IdleAlmost(length) => format!("t.idle_almost({})", duration(*length)),
        Step::Delay => "t.wait_until_just_before_a_timer()".to_owned(),
        Step::Expect(allowed) => match **allowed {
            [Observation::Quiet] => "t.expect_quiet()".to_owned(),
            [Observation::Output(output)] => {
                format!("t.expect({})", actions.outputs[actions.kept.output(output)])
            }
            _ => format!("t.expect_one_of(&[{}])", listed(allowed, actions)),
        },
    }
}

fn end(end: &End, is_early: bool) -> String {
    let call = match end {
        End::Pass => return "return".to_owned(),
        End::Inconclusive(needed) => format!("t.inconclusive({needed:?})"),
        End::Tail(name) => format!("{name}(t)"),
    };
    if is_early {
        format!("return {call}")
    } else {
        call
    }
}

/// What stands before `=>`. No pattern matches a list or a set, so those are compared.
fn pattern(seen: &[Observation], actions: &Spellings) -> String {
    let event = |observation: &Observation| match observation {
        Observation::Output(output) => Some(format!(
            "Out({})",
            actions.patterns[actions.kept.output(*output)].as_ref()?
        )),
        Observation::Quiet => Some("Quiet".to_owned()),
    };
    match seen.iter().map(event).collect::<Option<Vec<String>>>() {
        Some(patterns) => patterns.join(" | "),
        None if seen.len() == 1 => format!("seen if seen == {}", listed(seen, actions)),
        None => format!("seen if [{}].contains(&seen)", listed(seen, actions)),
    }
}

fn listed(observations: &[Observation], actions: &Spellings) -> String {
    let event = |observation: &Observation| match observation {
        Observation::Output(output) => {
            format!("Out({})", actions.outputs[actions.kept.output(*output)])
        }
        Observation::Quiet => "Quiet".to_owned(),
    };
    observations
        .iter()
        .map(event)
        .collect::<Vec<String>>()
        .join(", ")
}
