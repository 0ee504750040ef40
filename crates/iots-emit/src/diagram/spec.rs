//! Diagrams of a spec: a graph when it is small, cards when it is large, and one state's neighbourhood.

use std::collections::{BTreeMap, VecDeque};

use iots_core::{Action, OutlineComponent, Spec};

use super::label::{Line, Span, Tone, flow};
use super::view::{Effect, Entry, State, View};
use super::{Arrow, Diagram, Shape, Stroke};

/// With more arrows than this, nobody can follow one across the picture.
const MOST_ARROWS: usize = 64;
/// With this many arrows to and from other states, some would run through the label of a loop.
const BUSY_ARROWS: usize = 4;
const ARROW_COLUMNS: usize = 34;
const CARD_COLUMNS: usize = 58;
pub(super) const CAPTION_COLUMNS: usize = 76;
/// The most actions whose parameters or doc comments the caption shows.
const MOST_ACTIONS: usize = 16;

pub(crate) fn is_large(view: &View) -> bool {
    (0..view.states.len())
        .map(|state| arrows(view, state).len())
        .sum::<usize>()
        > MOST_ARROWS
}

/// Every transition is on an arrow, but for the inputs that a state ignores and the loops of a busy state.
pub(crate) fn graph(spec: &Spec, view: &View) -> Diagram {
    let mut all: Vec<Arrow> = (0..view.states.len())
        .flat_map(|state| arrows(view, state))
        .collect();
    let mut passing: Vec<usize> = vec![0; view.states.len()];
    all.iter()
        .filter(|arrow| arrow.from != arrow.to)
        .flat_map(|arrow| [arrow.from, arrow.to])
        .for_each(|end| passing[end] += 1);

    // A timer that repeats is a second loop, which would run through the label of the first.
    let has_timers = !spec.written().timing().timers.is_empty();
    let mut loops: Vec<usize> = vec![0; view.states.len()];
    for arrow in all.iter().filter(|arrow| arrow.from == arrow.to) {
        loops[arrow.from] += 1;
    }
    let is_busy = |state: usize| passing[state] >= BUSY_ARROWS || (has_timers && loops[state] > 1);
    all.retain(|arrow| arrow.from != arrow.to || !is_busy(arrow.from));
    let mut diagram = with_states(spec, view, |state| {
        if is_busy(state) {
            with_loops(view, state)
        } else {
            summary(view, state)
        }
    });
    diagram.arrows.extend(all.into_iter().map(|arrow| Arrow {
        from: arrow.from + 1,
        to: arrow.to + 1,
        ..arrow
    }));
    diagram
}

/// Each state lists its transitions, and the only arrows are a shortest way to each state.
pub(crate) fn cards(spec: &Spec, view: &View) -> Diagram {
    let mut diagram = with_states(spec, view, |state| card(view, state));
    diagram.sideways = true;
    let note = "Each state lists all its transitions. Only a shortest way to each state is drawn as arrows.";
    diagram
        .caption
        .extend(Tone::Muted.paragraph(note, CAPTION_COLUMNS, 2));
    let mut queue: VecDeque<usize> = view.initial_states().collect();
    let mut is_reached: Vec<bool> = (0..view.states.len())
        .map(|state| queue.contains(&state))
        .collect();
    while let Some(state) = queue.pop_front() {
        for arrow in arrows(view, state) {
            if !std::mem::replace(&mut is_reached[arrow.to], true) {
                queue.push_back(arrow.to);
                diagram.arrows.push(Arrow {
                    from: state + 1,
                    to: arrow.to + 1,
                    lines: Vec::new(),
                    ..arrow
                });
            }
        }
    }
    diagram
}

/// One state, with the transitions into it on the left, and those out of it on the right.
pub(crate) fn neighbourhood(spec: &Spec, view: &View, centre: usize) -> Diagram {
    let title = Tone::Name.line(&format!(
        "Around {} in {}",
        view.states[centre].name,
        spec.name()
    ));
    let mut diagram = Diagram {
        caption: vec![title],
        sideways: true,
        ..Diagram::default()
    };
    diagram.vertex(
        view.states[centre].shape,
        with_loops(view, centre),
        Some(centre),
    );
    if view.initial_states().any(|initial| initial == centre) {
        let from = diagram.vertex(Shape::Start, Vec::new(), None);
        diagram.arrows.push(Arrow {
            from,
            ..Arrow::default()
        });
    }
    let mut neighbours: BTreeMap<(usize, bool), usize> = BTreeMap::new();
    let is_near = |&state: &usize| {
        state == centre
            || view.states[state]
                .entries
                .iter()
                .any(|e| view.effect(e).to == centre)
    };
    for mut arrow in (0..view.states.len())
        .filter(is_near)
        .flat_map(|state| arrows(view, state))
    {
        let (other, is_source) = match (arrow.from == centre, arrow.to == centre) {
            (true, false) => (arrow.to, false),
            (false, true) => (arrow.from, true),
            _ => continue,
        };
        let State { name, shape, .. } = &view.states[other];
        let vertex = *(neighbours.entry((other, is_source)))
            .or_insert_with(|| diagram.vertex(*shape, vec![Tone::Name.line(name)], Some(other)));
        if is_source {
            // "Every other input" would need the rest of the other state.
            let entries = view.states[other]
                .entries
                .iter()
                .filter(|e| arrow.transitions.contains(&e.transitions[0]));
            arrow.lines = entries
                .flat_map(|entry| flow(view.spelled_out(&entry.transitions), CARD_COLUMNS))
                .collect();
        }
        (arrow.from, arrow.to) = if is_source { (vertex, 0) } else { (0, vertex) };
        diagram.arrows.push(arrow);
    }
    diagram
}

/// One component, cut out of a diagram of the whole spec.
pub(crate) fn component(
    spec: &Spec,
    view: &View,
    component: &OutlineComponent,
    draw: fn(&Spec, &View) -> Diagram,
) -> Diagram {
    let mut diagram = draw(spec, view);
    let kept = component.states.start as usize + 1..component.states.end as usize + 1;
    let moved = |vertex: usize| vertex + 1 - kept.start;
    diagram.vertices.truncate(kept.end);
    diagram.vertices.drain(1..kept.start);
    diagram.arrows.retain(|arrow| kept.contains(&arrow.from));
    diagram
        .arrows
        .iter_mut()
        .for_each(|arrow| (arrow.from, arrow.to) = (moved(arrow.from), moved(arrow.to)));
    diagram.arrows.insert(
        0,
        Arrow {
            to: moved(component.initial as usize + 1),
            ..Arrow::default()
        },
    );
    diagram.caption = about(component, CAPTION_COLUMNS);
    diagram.caption[0] = Tone::Name.line(&format!("{} in {}", component.name, spec.name()));
    diagram.caption.extend(
        view.declarations
            .iter()
            .map(|declaration| Tone::Muted.line(declaration)),
    );
    diagram
}

/// A component's name, doc comment and declarations.
fn about(component: &OutlineComponent, columns: usize) -> Vec<Line> {
    let doc = Tone::Doc.paragraph(component.doc.as_deref().unwrap_or_default(), columns, 4);
    let declarations = component
        .declarations
        .iter()
        .map(|declaration| Tone::Plain.line(declaration));
    [Tone::Name.line(&component.name)]
        .into_iter()
        .chain(doc)
        .chain(declarations)
        .collect()
}

/// The caption and the start, with state `n` as vertex `n + 1`. The way to a component's first state leads through a
/// box with its name.
fn with_states(spec: &Spec, view: &View, lines: impl Fn(usize) -> Vec<Line>) -> Diagram {
    let mut diagram = Diagram {
        caption: caption(spec, view),
        ..Diagram::default()
    };
    diagram.vertex(Shape::Start, Vec::new(), None);
    diagram
        .arrows
        .extend(view.components.is_empty().then(|| Arrow {
            to: view.initial + 1,
            ..Arrow::default()
        }));
    for (index, state) in view.states.iter().enumerate() {
        diagram.vertex(state.shape, lines(index), Some(index));
    }
    for component in &view.components {
        let head = diagram.vertex(Shape::Plain, about(component, ARROW_COLUMNS), None);
        let way = [(0, head), (head, component.initial as usize + 1)];
        diagram.arrows.extend(way.map(|(from, to)| Arrow {
            from,
            to,
            ..Arrow::default()
        }));
    }
    diagram
}

fn caption(spec: &Spec, view: &View) -> Vec<Line> {
    let mut lines = vec![Tone::Name.line(spec.name())];
    lines.extend(Tone::Doc.paragraph(spec.doc().unwrap_or_default(), CAPTION_COLUMNS, 8));
    lines.extend(
        view.declarations
            .iter()
            .map(|declaration| Tone::Plain.line(declaration)),
    );
    let mut actions: Vec<Vec<Span>> = Vec::new();
    for (mark, tone, all) in [
        ('?', Tone::Input, spec.alphabet().inputs()),
        ('!', Tone::Output, spec.alphabet().outputs()),
    ] {
        for Action { signature, .. } in all
            .chunk_by(|a, b| a.signature == b.signature)
            .map(|run| &run[0])
        {
            let parameters: Vec<String> = signature
                .parameters
                .iter()
                .map(|(name, kind)| format!("{name}: {kind}"))
                .collect();
            let head = match (parameters.is_empty(), &signature.doc) {
                (true, None) => continue,
                (true, Some(_)) => format!("{mark}{}", signature.name),
                (false, _) => format!("{mark}{}({})", signature.name, parameters.join(", ")),
            };
            let doc = Tone::Doc.paragraph(
                signature.doc.as_deref().unwrap_or_default(),
                CAPTION_COLUMNS - 16,
                2,
            );
            actions.push(
                [tone.span(&head)]
                    .into_iter()
                    .chain(doc.into_iter().flatten())
                    .collect(),
            );
        }
    }
    let more = actions.len().saturating_sub(MOST_ACTIONS);
    lines.extend(
        actions
            .into_iter()
            .take(MOST_ACTIONS)
            .flat_map(|words| flow(words, CAPTION_COLUMNS)),
    );
    lines.extend((more > 0).then(|| Tone::Muted.line(&format!("and {more} more"))));
    lines
}

fn heading(state: &State) -> Vec<Line> {
    let doc = Tone::Doc.paragraph(state.doc.as_deref().unwrap_or_default(), ARROW_COLUMNS, 4);
    [Tone::Name.line(&state.name)]
        .into_iter()
        .chain(doc)
        .collect()
}

/// A state's name and doc comment, and the inputs that it ignores.
fn summary(view: &View, state: usize) -> Vec<Line> {
    let ignored = view.states[state]
        .entries
        .iter()
        .filter(|entry| view.is_ignored(entry));
    heading(&view.states[state])
        .into_iter()
        .chain(ignored.flat_map(|entry| row(view, state, entry)))
        .collect()
}

/// The summary, and the other transitions that stay in the state.
fn with_loops(view: &View, state: usize) -> Vec<Line> {
    let loops = view.states[state]
        .entries
        .iter()
        .filter(|entry| view.effect(entry).to == state && !view.is_ignored(entry));
    summary(view, state)
        .into_iter()
        .chain(loops.flat_map(|entry| row(view, state, entry)))
        .collect()
}

fn card(view: &View, state: usize) -> Vec<Line> {
    let rows = view.states[state]
        .entries
        .iter()
        .flat_map(|entry| row(view, state, entry));
    heading(&view.states[state])
        .into_iter()
        .chain(rows)
        .collect()
}

/// An entry as text inside its state.
fn row(view: &View, state: usize, entry: &Entry) -> Vec<Line> {
    let mut words = view.words(entry);
    let effect = view.effect(entry);
    if view.is_ignored(entry) {
        words.insert(0, Tone::Muted.span("ignores"));
        return with_doc(flow(words, ARROW_COLUMNS), effect);
    }
    let tone = if effect.to == state {
        Tone::Muted
    } else {
        Tone::Name
    };
    words.push(
        tone.span(&format!("→ {}", view.states[effect.to].name))
            .of(&entry.transitions),
    );
    with_doc(flow(words, CARD_COLUMNS), effect)
}

fn with_doc(mut lines: Vec<Line>, effect: &Effect) -> Vec<Line> {
    let doc = Tone::Doc.paragraph(effect.doc.as_deref().unwrap_or_default(), ARROW_COLUMNS, 3);
    lines.extend(
        doc.into_iter()
            .map(|line| [Tone::Plain.line("  "), line].concat()),
    );
    lines
}

/// The arrows from a state: one for each target and stroke.
fn arrows(view: &View, from: usize) -> Vec<Arrow> {
    let mut merged: BTreeMap<(usize, Stroke), Arrow> = BTreeMap::new();
    for entry in view.states[from]
        .entries
        .iter()
        .filter(|entry| !view.is_ignored(entry))
    {
        let effect @ &Effect { to, stroke, .. } = view.effect(entry);
        let arrow = merged.entry((to, stroke)).or_insert(Arrow {
            from,
            to,
            stroke,
            ..Arrow::default()
        });
        arrow
            .lines
            .extend(with_doc(flow(view.words(entry), ARROW_COLUMNS), effect));
        arrow.transitions.extend(&entry.transitions);
    }
    merged.into_values().collect()
}
