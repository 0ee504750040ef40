//! A user's own tests, one a line in the form of `traces.txt`, as a suite.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use iots_core::{Analysis, Guarantee, InputId, Model, Move, Suite, Test};

use crate::console::Console;
use crate::load;
use crate::outcome::Failure;

pub(crate) fn read(analysis: &Analysis, path: &Path, console: &Console) -> Result<Suite, Failure> {
    let alphabet = analysis.model().alphabet();
    let mut moves = HashMap::from([("wait", Move::Wait), ("δ", Move::Wait)]);
    moves.extend(
        alphabet
            .inputs()
            .iter()
            .enumerate()
            .map(|(index, input)| (input.name.as_str(), Move::Send(InputId::new(index)))),
    );
    let find = |word: &str| {
        [word, word.trim(), word.trim().trim_start_matches('?')]
            .into_iter()
            .find_map(|word| moves.get(word).copied())
    };
    let mut tests: Vec<Test> = Vec::new();
    for (line, number) in load::text(path, console)?.lines().zip(1..) {
        let place = || format!("{}:{number}", path.display());
        let is_comment = line.trim_start().starts_with(['#', '/'])
            && line.split('\t').next().and_then(find).is_none();
        if is_comment || (line.trim().is_empty() && find(line).is_none()) {
            continue;
        }
        let fields = line.split('\t').flat_map(|field| {
            if find(field).is_some() {
                vec![field]
            } else {
                field.split_whitespace().collect()
            }
        });
        let words: Vec<&str> = fields.collect();
        let unknown = |word: &str| {
            let known: Vec<String> = alphabet
                .inputs()
                .iter()
                .take(20)
                .map(|input| format!("`{}`", input.name.escape_debug()))
                .collect();
            let more = if alphabet.inputs().len() > known.len() {
                " and more"
            } else {
                ""
            };
            Failure::trouble(format!(
                "{}: `{}` is not an input of the spec",
                place(),
                word.escape_debug()
            ))
            .with_help(format!(
                "its inputs are {}{more}; put tabs between names that hold spaces",
                known.join(", ")
            ))
        };
        let mut script: Vec<Move> = words
            .iter()
            .map(|&word| find(word).ok_or_else(|| unknown(word)))
            .collect::<Result<_, _>>()?;
        script.push(Move::Wait);
        let test = analysis
            .model()
            .test_of_moves(&format!("line_{number}"), "", &script)
            .ok_or_else(|| {
                Failure::trouble(format!(
                    "{}: this test has more than a million nodes",
                    place()
                ))
                .with_help("split it")
            })?;
        let mut sent = words
            .iter()
            .zip(&script)
            .filter(|&(_, &chosen)| is_sent(analysis.model(), chosen));
        let most_sent = most_sent(analysis.model(), &test);
        if let Some((word, _)) = sent.nth(most_sent) {
            let (word, position) = (word.escape_debug(), most_sent + 1);
            return Err(Failure::trouble(format!(
                "{}: the spec leaves `{word}`, input {position} of this test, unspecified there",
                place()
            ))
            .with_help("end the test before it, or say in the spec what it does"));
        }
        tests.push(test);
    }
    if tests.is_empty() {
        return Err(Failure::trouble(format!(
            "`{}` holds no test",
            path.display()
        )));
    }
    let states = analysis.input_states().len();
    let (name, model) = (
        analysis.model().spec().name(),
        Some(Arc::clone(analysis.model())),
    );
    Suite::from_tests(
        name,
        alphabet.clone(),
        model,
        Guarantee::new(false, states, states),
        tests,
    )
    .map_err(|error| Failure::in_file(path, error))
}

/// Whether a move is an input, and no pause.
fn is_sent(model: &Model, chosen: Move) -> bool {
    matches!(chosen, Move::Send(input) if model.spec().pause(input).is_none())
}

/// The most such moves on any path of a test.
fn most_sent(model: &Model, test: &Test) -> usize {
    let mut ahead = vec![0; test.nodes().len()];
    for (index, node) in test.nodes().iter().enumerate().rev() {
        for (event, next) in node.edges() {
            let own = ahead[next.index()] + usize::from(is_sent(model, event.into()));
            ahead[index] = own.max(ahead[index]);
        }
    }
    ahead[0]
}
