//! Diagrams of tests, preambles and separators, and one of a whole small suite.

use iots_core::{Alphabet, Event, Model, OutputId, Phase, Suite};
use rustc_hash::FxHashMap;

use super::chains::Chains;
use super::label::{self, Line, Span, Tone, flow, width};
use super::steps::{Point, Step, Steps};
use super::{Arrow, Diagram, Shape, Stroke, checks, phase_words};

/// A test with more steps is set as a table of its checks. One that branches may have twice as many, and an explicit one six times.
const MOST_DRAWN: usize = 24;
const ROWS_IN_A_COLUMN: usize = 60;
/// The most vertices in the picture of a whole suite.
const MOST_IN_SUITE: usize = 160;
const COLUMNS: usize = 44;

/// How a diagram shows what fails.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Failing {
    /// By one vertex with no arrows.
    Once,
    /// By an arrow from each node that observes. The steps must not be folded.
    Explicit,
}

pub(super) fn draw(
    steps: &Steps,
    alphabet: &Alphabet,
    caption: Vec<Line>,
    failing: Failing,
) -> Diagram {
    let mut diagram = Diagram {
        caption,
        ..Diagram::default()
    };
    let most = match failing {
        Failing::Explicit => 6 * MOST_DRAWN,
        Failing::Once
            if steps
                .steps
                .windows(2)
                .any(|pair| pair[0].from == pair[1].from) =>
        {
            2 * MOST_DRAWN
        }
        Failing::Once => MOST_DRAWN,
    };
    if steps.steps.len() > most {
        let checks = checks::rows(steps, alphabet);
        if failing == Failing::Once && !checks.is_empty() {
            diagram.caption.extend(checks::note(steps));
            in_columns(&mut diagram, "checks", &checks);
        } else {
            in_columns(&mut diagram, "steps", &table(steps, alphabet, failing));
        }
        if failing == Failing::Once {
            fail_once(&mut diagram);
        }
        return diagram;
    }
    for point in &steps.points {
        diagram.vertex(point.shape, lines(point), None);
    }
    let mut phases: Vec<Option<Phase>> = vec![None; steps.points.len()];
    for step @ &Step {
        from, to, phase, ..
    } in &steps.steps
    {
        let words = flow(step.words(alphabet), COLUMNS);
        phases[to] = phase;
        let is_parallel =
            |arrow: &&mut Arrow| (arrow.from, arrow.to, arrow.stroke) == (from, to, step.stroke());
        if let Some(arrow) = diagram.arrows.iter_mut().find(is_parallel) {
            arrow.lines.extend(words);
        } else {
            let tag = phase
                .filter(|_| phase != phases[from])
                .map(|p| Tone::Muted.line(phase_words(p).0));
            let lines: Vec<Line> = tag.into_iter().chain(words).collect();
            diagram.arrows.push(Arrow {
                from,
                to,
                lines,
                stroke: step.stroke(),
                phase,
                ..Arrow::default()
            });
        }
    }
    if failing == Failing::Once {
        fail_once(&mut diagram);
        return diagram;
    }
    for choices in steps.steps.chunk_by(|a, b| a.from == b.from) {
        let words = forbidden(choices, alphabet);
        if !words.is_empty() {
            let to = diagram.vertex(Shape::Fail, vec![Tone::Name.line("fail")], None);
            let lines = flow(words, COLUMNS);
            diagram.arrows.push(Arrow {
                from: choices[0].from,
                to,
                lines,
                stroke: Stroke::Output,
                ..Arrow::default()
            });
        }
    }
    diagram
}

/// All tests as one tree, in which they share the steps that they begin with. `None` if it would be too large.
pub(super) fn whole_suite(
    suite: &Suite,
    model: &Model,
    chains: &Chains,
    caption: Vec<Line>,
) -> Option<Diagram> {
    let mut diagram = Diagram {
        caption,
        sideways: true,
        ..Diagram::default()
    };
    let initial = Tone::Name.line(&model.brief_name(model.initial()));
    diagram.vertex(model.kind(model.initial()).into(), vec![initial], None);
    // The arrow for each vertex and events. No vertex has a second arrow into it.
    let mut shared: FxHashMap<_, usize> = FxHashMap::default();
    for test in (suite.len() < MOST_IN_SUITE).then(|| suite.tests())? {
        let steps = Steps::of_test(&test, Some((model, chains)), "pass", true);
        let mut pending = vec![(0, 0)];
        while let Some((point, from)) = pending.pop() {
            for step in steps.steps.iter().filter(|step| step.from == point) {
                let reached = &steps.points[step.to];
                let arrow = match reached.verdict {
                    Some(_) => diagram.arrows.len(),
                    None => *shared
                        .entry((from, step.events.clone(), step.timed_words.clone()))
                        .or_insert(diagram.arrows.len()),
                };
                if arrow == diagram.arrows.len() {
                    let name = reached
                        .verdict
                        .as_ref()
                        .map(|_| Tone::Muted.line(test.name()));
                    let to = diagram.vertex(
                        reached.shape,
                        lines(reached).into_iter().chain(name).collect(),
                        None,
                    );
                    let lines = flow(step.words(model.alphabet()), COLUMNS);
                    diagram.arrows.push(Arrow {
                        from,
                        to,
                        lines,
                        stroke: step.stroke(),
                        ..Arrow::default()
                    });
                }
                diagram.arrows[arrow].phase = diagram.arrows[arrow].phase.max(step.phase);
                pending.push((step.to, diagram.arrows[arrow].to));
            }
            if diagram.vertices.len() > MOST_IN_SUITE {
                return None;
            }
        }
    }
    fail_once(&mut diagram);
    Some(diagram)
}

fn lines(point: &Point) -> Vec<Line> {
    let title = match &point.verdict {
        None => Tone::Name.line(&point.name),
        Some(verdict) if point.name.is_empty() => Tone::Name.line(verdict),
        Some(verdict) => vec![
            Tone::Name.span(verdict),
            Tone::Plain.span(&format!(" in {}", point.name)),
        ],
    };
    [title]
        .into_iter()
        .chain(
            point
                .needed
                .iter()
                .map(|needed| Tone::Muted.line(&format!("needed {needed}"))),
        )
        .collect()
}

fn fail_once(diagram: &mut Diagram) {
    diagram.vertex(
        Shape::Fail,
        vec![Tone::Name.line("fail"), Tone::Plain.line("anything else")],
        None,
    );
}

/// The observations that the steps from one point do not allow. There are none if it sends.
fn forbidden(choices: &[Step], alphabet: &Alphabet) -> Vec<Span> {
    let all = (0..alphabet.outputs().len())
        .map(|index| Event::Output(OutputId::new(index)))
        .chain([Event::Quiet]);
    let fails = |event: &Event| {
        choices
            .iter()
            .all(|step| step.stroke() != Stroke::Input && step.events[0] != *event)
    };
    let words = label::events(alphabet, &all.filter(fails).collect::<Vec<Event>>());
    words
        .into_iter()
        .flat_map(|word| [Tone::Muted.span("|"), word])
        .skip(1)
        .collect()
}

/// One row a step. A step leads to the next number unless it says otherwise.
fn table(steps: &Steps, alphabet: &Alphabet, failing: Failing) -> Vec<Line> {
    let groups: Vec<&[Step]> = steps.steps.chunk_by(|a, b| a.from == b.from).collect();
    let mut numbers: Vec<usize> = vec![0; steps.points.len()];
    (1..)
        .zip(&groups)
        .for_each(|(number, choices)| numbers[choices[0].from] = number);
    let name = |choices: &[Step]| Tone::Name.span(&steps.points[choices[0].from].name);
    let name_width = groups
        .iter()
        .map(|choices| width(&[name(choices)]))
        .max()
        .unwrap_or(0);
    let mut rows: Vec<Line> = Vec::new();
    for choices in groups {
        let (number, phase) = (numbers[choices[0].from], choices[0].phase);
        let tone = if phase == Some(Phase::Transition) {
            Tone::Name
        } else {
            Tone::Muted
        };
        let mut head = vec![
            Tone::Muted.span(&format!("{number:>4} ")),
            tone.span(&format!(
                "{:<15}",
                phase.map_or("", |phase| phase_words(phase).0)
            )),
            Span {
                tone: Tone::Plain,
                ..name(choices)
            },
            Tone::Plain.span(&" ".repeat(2 + name_width - width(&[name(choices)]))),
        ];
        let step_words = |step: &Step| {
            let mut words = step.words(alphabet);
            match &steps.points[step.to].verdict {
                Some(verdict) => words.push(Tone::Name.span(&format!("→ {verdict}"))),
                None if numbers[step.to] == number + 1 && choices.len() == 1 => {}
                None => words.push(Tone::Name.span(&format!("→ {}", numbers[step.to]))),
            }
            words.extend(
                steps.points[step.to]
                    .needed
                    .iter()
                    .map(|needed| Tone::Muted.span(&format!("(needed {needed})"))),
            );
            words
        };
        let failure = (failing == Failing::Explicit)
            .then(|| forbidden(choices, alphabet))
            .filter(|words| !words.is_empty())
            .map(|words| [words, Tone::Name.line("→ fail")].concat());
        for line in choices
            .iter()
            .map(step_words)
            .chain(failure)
            .flat_map(|words| flow(words, 2 * COLUMNS))
        {
            let blank = Tone::Plain.line(&" ".repeat(width(&head)));
            rows.push([std::mem::replace(&mut head, blank), line].concat());
        }
    }
    rows
}

/// Adds rows as boxes side by side.
fn in_columns(diagram: &mut Diagram, title: &str, rows: &[Line]) {
    diagram.sideways = true;
    let columns = rows.len().div_ceil(ROWS_IN_A_COLUMN);
    for (index, column) in rows.chunks(rows.len().div_ceil(columns)).enumerate() {
        let title = if columns == 1 {
            Tone::Name.line(title)
        } else {
            Tone::Name.line(&format!("{title}, part {} of {columns}", index + 1))
        };
        diagram.vertex(Shape::Plain, [&[title], column].concat(), None);
        diagram
            .arrows
            .extend(index.checked_sub(1).map(|from| Arrow {
                from,
                to: index,
                ..Arrow::default()
            }));
    }
}
