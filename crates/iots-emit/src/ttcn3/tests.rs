//! The modules with the test cases. A test selects where the system chooses, and its tails are functions after it.

use iots_core::{Model, Observation, Suite, Test};
use rustc_hash::FxHashMap;

use super::actions::Actions;
use super::{seconds, string};
use crate::code::{Branch, Code, End, Lines, Statement, Step};
use crate::folder::Folder;
use crate::names::Namer;
use crate::notes::Docs;
use crate::{Error, notes, text};

/// Further modules are begun at this size, which bounds the memory that the C++ compiler needs.
const NODES_IN_A_MODULE: usize = 10_000;

/// Writes `NAMETests`, which has the control part, and `NAMETests2` and so on if the suite is large.
pub(super) fn export(
    suite: &Suite,
    model: &Model,
    name: &str,
    header: &str,
    actions: &Actions,
    folder: &mut Folder,
) -> Result<(), Error> {
    let mut module = |suffix: &str, body: &str| {
        let imports = ["Actions", "Model", "Runtime"]
            .map(|part| format!("import from {name}{part} all;\n"))
            .concat();
        let text = format!("{header}module {name}Tests{suffix} {{\n\n{imports}{body}\n}}\n");
        folder.text(&format!("ttcn3/{name}Tests{suffix}.ttcn"), &text)
    };
    let (mut first, mut body, mut imports): (String, String, String) = Default::default();
    let mut control = format!(
        "\ncontrol {{\n  action({});\n",
        string(&text::statement(suite))
    );
    let (mut number, mut nodes) = (1, 0);
    let (docs, mut namer) = (Docs::new(model), Namer::default());
    for (index, test) in suite.tests().enumerate() {
        body += &test_case(&test, model, &docs, actions, &mut namer);
        control += &format!("  execute(tc_{}());\n", test.name());
        nodes += test.nodes().len();
        if nodes >= NODES_IN_A_MODULE || index + 1 == suite.len() {
            if number == 1 {
                first = std::mem::take(&mut body);
            } else {
                module(&number.to_string(), &std::mem::take(&mut body))?;
                imports += &format!("import from {name}Tests{number} all;\n");
            }
            (number, nodes) = (number + 1, 0);
        }
    }
    module("", &format!("{imports}{first}{control}}}\n"))
}

fn test_case(
    test: &Test,
    model: &Model,
    docs: &Docs,
    actions: &Actions,
    namer: &mut Namer,
) -> String {
    let (code, mut lines) = (Code::new(test, model), Lines::new("  "));
    let function = |tail: &String| namer.unique(format!("f_{}_{tail}", test.name()), "_");
    let tails = || code.tails.iter().map(|(name, _)| name);
    let functions = tails().zip(tails().map(function)).collect();
    let mut writer = Writer {
        actions,
        functions,
        leave: "continue",
    };
    // No guarantee rests on a timer test, so it need not see each choice.
    let is_repeated = test.branches() && !model.is_left_by(test);
    let executions = |lines: &mut Lines| {
        let opening = format!("while (f_next_run({is_repeated})) {{");
        lines.nested(&opening, |lines| writer.block(&code.body, lines), "}");
    };
    lines.nested(
        &format!("testcase tc_{}() runs on Tester {{", test.name()),
        executions,
        "}",
    );
    writer.leave = "return";
    for (name, body) in &code.tails {
        lines.text.push('\n');
        let opening = format!(
            "private function {}() runs on Tester {{",
            writer.functions[name]
        );
        lines.nested(&opening, |lines| writer.block(body, lines), "}");
    }
    format!(
        "\n{}{}",
        notes::comment("//", &docs.of_test(test, &test.states(model))),
        lines.text
    )
}

struct Writer<'a> {
    actions: &'a Actions,
    /// The function for each tail.
    functions: FxHashMap<&'a String, String>,
    /// The statement that ends an execution early.
    leave: &'static str,
}

impl Writer<'_> {
    fn block(&self, statements: &[Statement], lines: &mut Lines) {
        for (index, statement) in statements.iter().enumerate() {
            match statement {
                Statement::Heading(heading) => lines.heading(heading, index == 0),
                Statement::Step(step, remark) => {
                    lines.line(&format!("{};{remark}", self.step(step)))
                }
                Statement::Choice(branches, remark) => {
                    let opening = format!(
                        "select (f_{}) {{{remark}",
                        self.choice(&Branch::allowed(branches))
                    );
                    lines.nested(
                        &opening,
                        |lines| branches.iter().for_each(|own| self.case(own, lines)),
                        "}",
                    );
                }
                Statement::End { end, is_early } => lines.line(&self.end(end, *is_early)),
            }
        }
    }

    fn case(&self, Branch { seen, body }: &Branch, lines: &mut Lines) {
        let constant = |seen: &Observation| match seen {
            Observation::Output(output) => self.actions.output(*output).saw.clone(),
            Observation::Quiet => "quiescence".to_owned(),
        };
        let opening = format!(
            "case ({}) {{",
            seen.iter()
                .map(constant)
                .collect::<Vec<String>>()
                .join(", ")
        );
        match body.as_slice() {
            [] => lines.line(&format!("{opening}}}")),
            [Statement::End { end, is_early }] => {
                lines.line(&format!("{opening} {} }}", self.end(end, *is_early)))
            }
            _ => lines.nested(&opening, |lines| self.block(body, lines), "}"),
        }
    }

    fn step(&self, step: &Step) -> String {
        match step {
            Step::Send(input) => format!(
                "f_send({})",
                self.actions.inputs[self.actions.kept.input(*input)]
            ),
            Step::Pause(length) => format!("f_pause({})", seconds(*length)),
            Step::Idle(length) => format!("f_idle({})", seconds(*length)),
            Step::IdleAlmost(length) => format!("f_idle_almost({})", seconds(*length)),
            Step::Delay => "f_wait_until_just_before_a_timer()".to_owned(),
            Step::Expect(allowed) => match **allowed {
                [Observation::Quiet] => "f_expect_quiet()".to_owned(),
                [Observation::Output(output)] => {
                    let output = self.actions.output(output);
                    let function = if output.is_open {
                        "f_expect_match"
                    } else {
                        "f_expect"
                    };
                    format!("{function}({})", output.constant)
                }
                _ => format!("f_expect_{}", self.choice(allowed)),
            },
        }
    }

    /// The end of the name of the function that waits for one of these, and its argument.
    fn choice(&self, allowed: &[Observation]) -> String {
        let output = |seen: &Observation| match seen {
            Observation::Output(output) => Some(self.actions.output(*output).constant.as_str()),
            Observation::Quiet => None,
        };
        let name = if allowed.contains(&Observation::Quiet) {
            "quiet_or"
        } else {
            "one_of"
        };
        format!(
            "{name}({{ {} }})",
            allowed
                .iter()
                .filter_map(output)
                .collect::<Vec<&str>>()
                .join(", ")
        )
    }

    fn end(&self, end: &End, is_early: bool) -> String {
        let call = match end {
            End::Pass => return format!("{};", self.leave),
            // No step does anything after it.
            End::Inconclusive(needed) => return format!("f_inconclusive({});", string(needed)),
            End::Tail(name) => format!("{}();", self.functions[name]),
        };
        if is_early {
            format!("{call} {};", self.leave)
        } else {
            call
        }
    }
}
