//! Diagrams of a spec: a graph when it is small, cards when it is large, and one state's neighbourhood.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use iots_core::{Action, OutlineComponent, Spec};

use super::label::{self, Line, Span, Tone, flow, width};
use super::view::{Effect, Entry, State, View};
use super::{Arrow, Diagram, Shape, Stroke};

/// With more arrows than this, nobody can follow one across the picture.
const MOST_ARROWS: usize = 64;
/// With this many arrows to and from other states, some would run through the label of a loop.
const BUSY_ARROWS: usize = 4;
/// A loop with more lines than this reads better as a list inside its state.
const LONGEST_LOOP: usize = 4;
const ARROW_COLUMNS: usize = 34;
const CARD_COLUMNS: usize = 58;
/// Frames make a picture tall, and a screen is wide. So among frames the lines are longer by this much.
const NESTED_COLUMNS: usize = 24;
pub(super) const CAPTION_COLUMNS: usize = 76;
/// The most actions whose parameters or doc comments the caption shows.
const MOST_ACTIONS: usize = 16;

pub(crate) fn is_large(view: &View) -> bool {
    (0..view.states.len())
        .map(|state| arrows(view, state).len())
        .sum::<usize>()
        > MOST_ARROWS
}

/// The whole spec: a graph, or cards if it is large.
pub(crate) fn whole(spec: &Spec, view: &View, all_arrows: bool) -> Diagram {
    let mut diagram = started(caption(spec, view));
    let vertices = add_machines(&mut diagram, view, 0..view.states.len(), all_arrows);

    // The way to a component's first state leads through a box with its name.
    for (index, initial) in view.initial_states().enumerate() {
        let mut from = 0;
        if let Some(component) = view.components.get(index) {
            from = diagram.vertex(Shape::Plain, about(component, ARROW_COLUMNS), None);
            diagram.arrows.push(plain_arrow(0, from));
        }
        if let Some(&to) = vertices.get(&initial) {
            diagram.arrows.push(plain_arrow(from, to));
            // A frame that only gathers values has no start of its own for this one to be taken for.
            if !view.variables.is_empty() {
                let frame = diagram.vertices[to].within;
                diagram.vertices[0].within = frame;
            }
        }
    }
    diagram
}

/// One component, as it is drawn in the whole spec.
pub(crate) fn component(
    spec: &Spec,
    view: &View,
    component: &OutlineComponent,
    all_arrows: bool,
) -> Diagram {
    let mut caption = about(component, CAPTION_COLUMNS);
    caption[0] = Tone::Name.line(&format!("{} in {}", component.name, spec.name()));
    caption.extend(view.declarations.iter().map(|text| Tone::Muted.line(text)));

    let mut diagram = started(caption);
    let states = component.states.start as usize..component.states.end as usize;
    let vertices = add_machines(&mut diagram, view, states, all_arrows);
    if let Some(&to) = vertices.get(&view.entered_by(component.initial as usize)) {
        diagram.arrows.push(plain_arrow(0, to));
    }
    diagram
}

/// A diagram that has only its start.
fn started(caption: Vec<Line>) -> Diagram {
    let mut diagram = Diagram {
        caption,
        is_tangled: true,
        ..Diagram::default()
    };
    diagram.vertex(Shape::Start, Vec::new(), None);
    diagram
}

fn plain_arrow(from: usize, to: usize) -> Arrow {
    Arrow {
        from,
        to,
        ..Arrow::default()
    }
}

/// Adds some states with the arrows between them, and gives the vertex of each.
fn add_machines(
    diagram: &mut Diagram,
    view: &View,
    states: Range<usize>,
    all_arrows: bool,
) -> BTreeMap<usize, usize> {
    let (texts, arrows) = if is_large(view) && !all_arrows {
        let note = "Each state lists all its transitions. Only a shortest way to each state is drawn as arrows.";
        (diagram.caption).extend(Tone::Muted.paragraph(note, CAPTION_COLUMNS, 2));
        diagram.sideways = true;
        cards(view)
    } else {
        graph(view)
    };

    let mut vertices: BTreeMap<usize, usize> = BTreeMap::new();
    for (index, lines) in texts.into_iter().enumerate() {
        if states.contains(&index) {
            let State { shape, parent, .. } = view.states[index];
            let vertex = diagram.vertex(shape, lines, Some(index));
            diagram.vertices[vertex].within = parent.and_then(|at| vertices.get(&at).copied());
            vertices.insert(index, vertex);
        }
    }

    for (&index, &outer) in &vertices {
        if let Some(&to) = (view.states[index].initial).and_then(|at| vertices.get(&at)) {
            let start = diagram.vertex(Shape::Start, Vec::new(), None);
            diagram.vertices[start].within = Some(outer);
            diagram.arrows.push(plain_arrow(start, to));
        }
    }
    for arrow in arrows {
        if let Some((&from, &to)) = vertices.get(&arrow.from).zip(vertices.get(&arrow.to)) {
            diagram.arrows.push(Arrow { from, to, ..arrow });
        }
    }
    vertices
}

/// The text of each state, and the arrows. Every transition is on one, but for the inputs that a state ignores and
/// the loops of a busy state.
fn graph(view: &View) -> (Vec<Vec<Line>>, Vec<Arrow>) {
    let states = 0..view.states.len();
    let mut all: Vec<Arrow> = states.clone().flat_map(|at| arrows(view, at)).collect();
    let mut passing = vec![0; view.states.len()];
    let mut loops = vec![0; view.states.len()];
    let mut loop_lines = vec![0; view.states.len()];
    for arrow in &all {
        if arrow.from == arrow.to {
            loops[arrow.from] += 1;
            loop_lines[arrow.from] += arrow.lines.len();
        } else {
            passing[arrow.from] += 1;
            passing[arrow.to] += 1;
        }
    }

    // A loop takes a row of the picture, and among frames there is none to spare.
    let is_busy = |state: usize| {
        view.is_nested
            || passing[state] >= BUSY_ARROWS
            || loops[state] > 1
            || loop_lines[state] > LONGEST_LOOP
    };
    all.retain(|arrow| arrow.from != arrow.to || !is_busy(arrow.from));
    let text = |state: usize| {
        if is_busy(state) {
            with_loops(view, state)
        } else {
            summary(view, state)
        }
    };
    (states.map(text).collect(), all)
}

/// Each state lists its transitions, and the only arrows are a shortest way to each state.
fn cards(view: &View) -> (Vec<Vec<Line>>, Vec<Arrow>) {
    let mut ways: Vec<Arrow> = Vec::new();
    let mut queue: VecDeque<usize> = view.initial_states().collect();
    let mut is_reached: Vec<bool> = (0..view.states.len())
        .map(|state| queue.contains(&state))
        .collect();
    while let Some(state) = queue.pop_front() {
        // The frames show these two ways.
        let State {
            parent, initial, ..
        } = view.states[state];
        for next in parent.into_iter().chain(initial) {
            if !std::mem::replace(&mut is_reached[next], true) {
                queue.push_back(next);
            }
        }
        for arrow in arrows(view, state) {
            if !std::mem::replace(&mut is_reached[arrow.to], true) {
                queue.push_back(arrow.to);
                let lines = Vec::new();
                ways.push(Arrow { lines, ..arrow });
            }
        }
    }
    let texts = (0..view.states.len()).map(|state| card(view, state));
    (texts.collect(), ways)
}

/// One state, with the transitions into it on the left, and those out of it on the right.
pub(crate) fn neighbourhood(spec: &Spec, view: &View, centre: usize) -> Diagram {
    let title = Tone::Name.line(&format!(
        "Around {} in {}",
        view.states[centre].name,
        spec.name()
    ));
    let mut diagram = Diagram {
        caption: [vec![title], everywhere(view)].concat(),
        sideways: true,
        ..Diagram::default()
    };
    // The states inside an outer one are not drawn here, so it is a box like the others.
    let shape = |state: usize| match view.states[state].shape {
        Shape::Outer => Shape::Plain,
        shape => shape,
    };
    diagram.vertex(shape(centre), with_loops(view, centre), Some(centre));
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
        let name = &view.states[other].name;
        let vertex = *(neighbours.entry((other, is_source))).or_insert_with(|| {
            diagram.vertex(shape(other), vec![Tone::Name.line(name)], Some(other))
        });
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

fn caption(spec: &Spec, view: &View) -> Vec<Line> {
    let mut lines = vec![Tone::Name.line(spec.name())];
    lines.extend(Tone::Doc.paragraph(spec.doc().unwrap_or_default(), CAPTION_COLUMNS, 8));
    let declarations = view.declarations.iter();
    lines.extend(packed(declarations.map(|text| Tone::Plain.line(text))));
    if !view.variables.is_empty() {
        let note = format!(
            "Drawn by `{}`. The rules leave out what the boxes say.",
            view.variables.join("`, `")
        );
        lines.extend(Tone::Muted.paragraph(&note, CAPTION_COLUMNS, 4));
    }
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
    actions.truncate(MOST_ACTIONS);
    let (documented, bare): (Vec<Line>, Vec<Line>) =
        actions.into_iter().partition(|words| words.len() > 1);
    lines.extend(packed(bare.into_iter()));
    lines.extend((documented.into_iter()).flat_map(|words| flow(words, CAPTION_COLUMNS)));
    if more > 0 {
        lines.push(Tone::Muted.line(&format!("and {more} more")));
    }
    lines.extend(everywhere(view));
    lines
}

/// Short items, as many to a line as fit in a caption.
fn packed(items: impl Iterator<Item = Line>) -> Vec<Line> {
    const GAP: &str = "   ";
    let mut lines: Vec<Line> = Vec::new();
    for item in items {
        match lines.last_mut() {
            Some(line) if width(line) + GAP.len() + width(&item) <= CAPTION_COLUMNS => {
                line.push(Tone::Plain.span(GAP));
                line.extend(item);
            }
            _ => lines.push(item),
        }
    }
    lines
}

/// The length of a line in a view, for one of `usual` columns.
fn columns(view: &View, usual: usize) -> usize {
    if view.is_nested {
        usual + NESTED_COLUMNS
    } else {
        usual
    }
}

/// A state's name, requirements and doc comment, and its entry and exit.
fn heading(view: &View, state: &State) -> Vec<Line> {
    let mut title = Tone::Name.line(state.title());
    title.extend(label::requirements(&state.requirements));
    let mut lines = flow(title, CARD_COLUMNS);

    let doc = state.doc.as_deref().unwrap_or_default();
    lines.extend(Tone::Doc.paragraph(doc, columns(view, ARROW_COLUMNS), 4));

    for (keyword, action) in &state.actions {
        let mut words = Tone::Muted.line(keyword);
        let mut tone = Tone::Output;
        for word in action.split(' ') {
            if word == "do" {
                tone = Tone::Plain;
            }
            words.push(tone.span(word));
        }
        lines.extend(flow(words, CARD_COLUMNS));
    }
    lines
}

/// The entries of a state, but for those that the caption has.
fn own_entries(view: &View, state: usize) -> impl Iterator<Item = &Entry> {
    let entries = view.states[state].entries.iter();
    entries.filter(|entry| !entry.is_everywhere)
}

/// The lines of the caption for the loops that every state has.
fn everywhere(view: &View) -> Vec<Line> {
    let mut shared: BTreeMap<Vec<String>, Vec<&Entry>> = BTreeMap::new();
    for entry in view.states.iter().flat_map(|state| &state.entries) {
        if entry.is_everywhere {
            shared
                .entry(view.whole_words(entry))
                .or_default()
                .push(entry);
        }
    }

    let mut lines: Vec<Line> = Vec::new();
    for entries in shared.into_values() {
        let all = entries.iter().flat_map(|entry| &entry.transitions);
        let all: Vec<usize> = all.copied().collect();
        let mut words = Tone::Name.line("In every state:");
        if view.is_ignored(entries[0]) {
            words.push(Tone::Muted.span("ignores"));
        }
        words.extend(view.words(entries[0]).into_iter().map(|word| word.of(&all)));
        lines.extend(with_doc(view, words, CARD_COLUMNS, view.effect(entries[0])));
    }
    lines
}

/// A state's name and doc comment, and the inputs that it ignores.
fn summary(view: &View, state: usize) -> Vec<Line> {
    let ignored = own_entries(view, state).filter(|entry| view.is_ignored(entry));
    heading(view, &view.states[state])
        .into_iter()
        .chain(ignored.flat_map(|entry| row(view, state, entry)))
        .collect()
}

/// The summary, and the other transitions that stay in the state.
fn with_loops(view: &View, state: usize) -> Vec<Line> {
    let loops = own_entries(view, state)
        .filter(|entry| view.effect(entry).to == state && !view.is_ignored(entry));
    summary(view, state)
        .into_iter()
        .chain(loops.flat_map(|entry| row(view, state, entry)))
        .collect()
}

fn card(view: &View, state: usize) -> Vec<Line> {
    let rows = own_entries(view, state).flat_map(|entry| row(view, state, entry));
    heading(view, &view.states[state])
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
        return with_doc(view, words, ARROW_COLUMNS, effect);
    }
    // Among frames, a rule without a target stays where it is. Naming an outer state would say that it starts afresh.
    if effect.to == state && view.is_nested {
        return with_doc(view, words, CARD_COLUMNS, effect);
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
    with_doc(view, words, CARD_COLUMNS, effect)
}

/// The words of an entry in lines of the `usual` length, and its doc comment under them.
fn with_doc(view: &View, words: Vec<Span>, usual: usize, effect: &Effect) -> Vec<Line> {
    let mut lines = flow(words, columns(view, usual));
    let doc = effect.doc.as_deref().unwrap_or_default();
    let doc = Tone::Doc.paragraph(doc, columns(view, ARROW_COLUMNS), 3);
    lines.extend(
        doc.into_iter()
            .map(|line| [Tone::Plain.line("  "), line].concat()),
    );
    lines
}

/// The arrows from a state: one for each target, stroke and remark.
fn arrows(view: &View, from: usize) -> Vec<Arrow> {
    let mut merged: BTreeMap<(usize, Stroke, &str), Arrow> = BTreeMap::new();
    for entry in own_entries(view, from).filter(|entry| !view.is_ignored(entry)) {
        let effect @ &Effect { to, stroke, .. } = view.effect(entry);
        // The loops of a state stay together, since each would take a row of the picture.
        let remark = if to == from { "" } else { &effect.remark };
        let arrow = merged.entry((to, stroke, remark)).or_insert(Arrow {
            from,
            to,
            stroke,
            ..Arrow::default()
        });
        arrow
            .lines
            .extend(with_doc(view, view.words(entry), ARROW_COLUMNS, effect));
        arrow.transitions.extend(&entry.transitions);
    }
    merged.into_values().collect()
}
