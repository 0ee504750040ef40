//! From a [`Graph`] to a spec.

use iots_core::{InputId, Label, OutputId, SpecStateId};
use rustc_hash::FxHashSet;

use super::graph::{Edge, Graph, Node, NodeId, Text, sort_by_source};
use super::initial::initial;
use super::label::{Machine, Trigger};
use super::listed::Times;
use super::meaning::Meaning;
use super::{doubts, too_large};
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::flat::{Compiled, Flat, Link, Place};
use crate::limits::{MAX_MODEL_TRANSITIONS, MAX_WORK};
use crate::read::Options;
use crate::source::{Source, stem};
use crate::words::is_numbering;
use crate::{lookalikes, memory};

/// `None` if there are errors among the diagnostics.
pub(super) fn lower(
    mut graph: Graph<'_>,
    source: &Source,
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Result<Option<Compiled>, Diagnostic> {
    let meaning = Meaning::of(&graph, &source.name, options, diagnostics)?;
    if meaning.machine == Machine::Moore {
        for node in graph
            .nodes
            .iter_mut()
            .filter(|node| !node.fields.is_empty())
        {
            node.caption = node.fields.first().filter(|name| !name.is_empty()).cloned();
        }
    }
    let names = names(&graph.nodes);
    let starts = initial(&graph, &names, options, diagnostics)?;
    if diagnostics.has_errors() {
        return Ok(None);
    }
    lookalikes::warn(
        "state",
        graph.states().map(|(_, node)| (&*node.id, node.place.span)),
        diagnostics,
    );
    // `digraph g` says less than the file's name does.
    let name = graph
        .name
        .as_deref()
        .map(stem)
        .filter(|name| name.chars().count() > 1);
    let mut flat = Flat::new(
        name.or(Some(source.stem()))
            .filter(|name| !name.is_empty())
            .unwrap_or("Model"),
    );
    memory::require(graph.nodes.len() * memory::NODE + graph.edges.len() * memory::EDGE)?;
    if let Some(doc) = &graph.doc {
        flat.builder.doc(doc.as_str());
    }
    let mut states = vec![SpecStateId::default(); names.len()];
    for (id, node) in graph.states() {
        let (name, state) = (names[id.index()], &mut states[id.index()]);
        *state = flat.state(Some(name), node.place);
        if let Some(caption) = node
            .caption
            .as_deref()
            .filter(|&caption| caption != name && !is_numbering(caption))
        {
            flat.builder.state_doc(*state, caption);
        }
    }
    sort_by_source(&mut graph.edges);
    let last_takers = vec![None; meaning.alphabet.inputs().len()];
    let mut lowering = Lowering {
        flat,
        graph: &graph,
        meaning: &meaning,
        names,
        states,
        taken: FxHashSet::default(),
        last_takers,
        work: 0,
        printed: memory::Gauge::default(),
    };
    lowering.edges(&graph.edges)?;
    let start = lowering.start(&starts, &graph);
    doubts::warn(&graph, &meaning, diagnostics);
    let Lowering { flat, .. } = lowering;
    flat.finish(meaning.alphabet, start).map(Some)
}

/// The nodes' captions if they are distinct and say more than a number, and otherwise their ids.
fn names<'g>(nodes: &'g [Node<'_>]) -> Vec<&'g str> {
    let caption = |node: &'g Node<'_>| {
        node.caption
            .as_deref()
            .filter(|text| node.is_state && !is_numbering(text))
    };
    let captions: Vec<&str> = nodes
        .iter()
        .map(|node| caption(node).unwrap_or(&node.id))
        .collect();
    let distinct = || captions.iter().collect::<FxHashSet<&&str>>().len() == nodes.len();
    if nodes.iter().all(|node| caption(node).is_none()) || distinct() {
        captions
    } else {
        nodes.iter().map(|node| &*node.id).collect()
    }
}

struct Lowering<'l> {
    flat: Flat,
    graph: &'l Graph<'l>,
    meaning: &'l Meaning,
    /// These two go by node.
    names: Vec<&'l str>,
    states: Vec<SpecStateId>,
    /// Every state's name, once a state has been added that is not a node.
    taken: FxHashSet<String>,
    /// By input: the last node that was seen to take it.
    last_takers: Vec<Option<NodeId>>,
    work: usize,
    /// The names in all chains. One that a label has once is printed for each of its inputs.
    printed: memory::Gauge,
}

impl<'l> Lowering<'l> {
    /// The edges are sorted by source.
    ///
    /// A spec has no δ edge: a state is quiet when it has no output. So a δ edge that says more than that
    /// becomes an internal step to a quiet state: its target or, for a loop, a twin with only the inputs.
    fn edges(&mut self, edges: &[Edge]) -> Result<(), Diagnostic> {
        let meaning = self.meaning;
        let mut an_output: Vec<Option<&Edge>> = vec![None; self.names.len()];
        for edge in edges {
            let mut unprompted = meaning
                .chains(edge.label)
                .iter()
                .filter(|chain| chain.trigger == Trigger::Unprompted);
            if unprompted.any(|chain| !meaning.outputs(chain, edge.to).is_empty()) {
                an_output[edge.from.index()] = Some(edge);
            }
            self.spend(meaning.chains(edge.label).len(), edge)?;
        }
        let is_delta = |edge: &&Edge| {
            meaning
                .chains(edge.label)
                .iter()
                .any(|c| c.trigger == Trigger::Quiescence)
        };
        for edges in edges.chunk_by(|a, b| a.from == b.from) {
            let node = edges[0].from;
            let from = self.states[node.index()];
            if self.has_only_distinct_inputs(edges) {
                self.distinct_chains(from, edges)?;
                continue;
            }
            self.chains(from, edges, true)?;
            let mut twin: Option<SpecStateId> = None;
            for delta in edges.iter().filter(is_delta) {
                let to = match (delta.to == delta.from, an_output[delta.to.index()]) {
                    (true, None) => continue,
                    (true, Some(_)) => *twin.get_or_insert_with(|| {
                        self.fresh_state(format!("{}_quiet", self.names[node.index()]), delta.place)
                    }),
                    (false, None) => self.states[delta.to.index()],
                    (false, Some(output)) => {
                        return Err(Diagnostic::new(
                            Code::QUIESCENCE,
                            "an output follows quiescence",
                        )
                        .label(
                            delta.place.span,
                            "the system is quiet until it gets an input",
                        )
                        .label(output.place.span, "yet it may then give this output")
                        .help("to model a timer, make this edge an output or `tau`"));
                    }
                };
                let _ = self.flat.chain(from, &[Label::Tau], to, delta.place);
            }
            if let Some(twin) = twin {
                self.chains(twin, edges, false)?;
            }
            self.flat.end_state();
        }
        Ok(())
    }

    /// Whether each chain of one state's edges takes an input that no other takes, as in a Mealy machine.
    fn has_only_distinct_inputs(&mut self, edges: &[Edge]) -> bool {
        edges.iter().all(|edge| {
            self.times(edge).is_none()
                && self
                    .meaning
                    .chains(edge.label)
                    .iter()
                    .all(|chain| match chain.trigger {
                        Trigger::Input(input) => {
                            self.last_takers[input.index()].replace(edge.from) != Some(edge.from)
                        }
                        _ => false,
                    })
        })
    }

    /// Adds the chains of such edges, which have nothing to share.
    fn distinct_chains(&mut self, from: SpecStateId, edges: &[Edge]) -> Result<(), Diagnostic> {
        for edge in edges {
            for chain in self.meaning.chains(edge.label) {
                let Trigger::Input(input) = chain.trigger else {
                    continue;
                };
                let outputs = self.meaning.outputs(chain, edge.to);
                self.make_room(&outputs)?;
                self.flat.unshared_chain(
                    from,
                    input,
                    &outputs,
                    self.states[edge.to.index()],
                    edge.place,
                );
                self.spend(1 + outputs.len(), edge)?;
            }
        }
        Ok(())
    }

    /// Adds the chains of one state's edges: those that take an input and, if asked, the unprompted ones.
    fn chains(
        &mut self,
        from: SpecStateId,
        edges: &[Edge],
        with_unprompted: bool,
    ) -> Result<(), Diagnostic> {
        let meaning = self.meaning;
        let mut others: Option<Vec<InputId>> = None;
        let mut labels: Vec<Label> = Vec::new();
        for (edge, chain) in edges
            .iter()
            .flat_map(|edge| meaning.chains(edge.label).iter().map(move |c| (edge, c)))
        {
            let mut add = |lowering: &mut Self, input: Option<InputId>| {
                let outputs = meaning.outputs(chain, edge.to);
                labels.clear();
                labels.extend(input.map(Label::Input));
                labels.extend(outputs.iter().copied().map(Label::Output));
                if labels.is_empty() {
                    labels.push(Label::Tau);
                }
                lowering.make_room(&outputs)?;
                lowering.chain(from, &labels, edge);
                lowering.spend(labels.len(), edge)
            };
            match chain.trigger {
                Trigger::Input(input) => add(self, Some(input))?,
                Trigger::OtherInputs => {
                    let others = others.get_or_insert_with(|| {
                        let named = meaning.inputs_of(edges);
                        (0..meaning.alphabet.inputs().len())
                            .map(InputId::new)
                            .filter(|i| !named.contains(i))
                            .collect()
                    });
                    others
                        .iter()
                        .try_for_each(|&input| add(self, Some(input)))?;
                }
                Trigger::Unprompted if with_unprompted => add(self, None)?,
                Trigger::Unprompted | Trigger::Quiescence => {}
            }
        }
        Ok(())
    }

    fn chain(&mut self, from: SpecStateId, labels: &[Label], edge: &Edge) {
        let times = self.times(edge);
        let links = labels.iter().enumerate().map(|(index, &label)| {
            let mut link = Link::new(label, edge.place);
            if index == 0 {
                link.timer = times.and_then(|times| times.timer);
            }
            link
        });
        let restarts = times.map_or(&[][..], |times| &times.restarts);

        // An edge that is drawn twice is one transition.
        let _ = self
            .flat
            .links(from, links, self.states[edge.to.index()], restarts);
    }

    fn times(&self, edge: &Edge) -> Option<&'l Times> {
        match self.graph.text(edge.label) {
            Text::Listed(listed) if listed.times != Times::default() => Some(&listed.times),
            _ => None,
        }
    }

    /// To be called before a chain with these outputs is added.
    fn make_room(&mut self, outputs: &[OutputId]) -> Result<(), Diagnostic> {
        let names = self.meaning.alphabet.outputs();
        let bytes = outputs
            .iter()
            .map(|output| names[output.index()].name.len());
        self.printed.add(bytes.sum(), memory::TEXT_BYTE)?;
        self.flat.make_room(1 + outputs.len())
    }

    /// The one start, or a new state with an internal step to each.
    fn start(&mut self, starts: &[NodeId], graph: &Graph<'_>) -> SpecStateId {
        if let [only] = starts {
            return self.states[only.index()];
        }
        let place = graph.nodes[starts[0].index()].place;
        let start = self.fresh_state("start".to_owned(), place);
        starts.iter().for_each(|node| {
            _ = self
                .flat
                .chain(start, &[Label::Tau], self.states[node.index()], place)
        });
        start
    }

    fn fresh_state(&mut self, mut name: String, place: Place) -> SpecStateId {
        if self.taken.is_empty() {
            self.taken
                .extend(self.names.iter().map(|&name| name.to_owned()));
        }
        while !self.taken.insert(name.clone()) {
            name.push('_');
        }
        self.flat.state(Some(&name), place)
    }

    fn spend(&mut self, work: usize, edge: &Edge) -> Result<(), Diagnostic> {
        self.work += work;
        let is_too_large =
            self.flat.transition_count() > MAX_MODEL_TRANSITIONS || self.work > MAX_WORK;
        if is_too_large {
            Err(too_large(edge.place.span))
        } else {
            Ok(())
        }
    }
}
