//! What every reader makes: nodes, and edges whose labels have no meaning yet.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::listed::Listed;
use super::node_index::NodeIndex;
use super::too_large;
use crate::diagnostic::Diagnostic;
use crate::flat::Place;
use crate::id::ids;
use crate::limits::MAX_MODEL_TRANSITIONS;
use crate::memory;
use crate::source::Span;

#[derive(Default)]
pub(super) struct Graph<'a> {
    pub(super) name: Option<Cow<'a, str>>,
    pub(super) nodes: Vec<Node<'a>>,
    node_ids: NodeIndex<'a>,
    /// Each distinct label, and where it first stands.
    pub(super) labels: Vec<(Text<'a>, Span)>,
    label_ids: FxHashMap<Text<'a>, LabelId>,
    pub(super) edges: Vec<Edge>,
    /// The nodes that the file marks as the start, and the marks.
    pub(super) starts: Vec<(NodeId, Span)>,
    /// Whether the file says that the system chooses among `starts`.
    pub(super) start_is_a_choice: bool,
    /// Whether the reader has already applied `--initial` to `starts`.
    pub(super) start_is_given: bool,
    /// By node, where several nodes stand for one drawn state: the name of that state.
    pub(super) drawn_names: Vec<String>,
    /// What the reader assumed, for the spec's doc comment.
    pub(super) doc: Option<String>,
}

ids! {
    /// An index into [`Graph::nodes`].
    pub(super) struct NodeId;
    /// An index into [`Graph::labels`].
    pub(super) struct LabelId;
}

pub(super) struct Node<'a> {
    pub(super) id: Cow<'a, str>,
    /// What a drawing of it says, if that is not its id.
    pub(super) caption: Option<String>,
    /// The parts of what a drawing of it says, if there are several: in a Moore machine, its name and its output.
    pub(super) fields: Box<[String]>,
    pub(super) place: Place,
    /// False for what is only there for the drawing.
    pub(super) is_state: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) from: NodeId,
    pub(super) to: NodeId,
    pub(super) label: LabelId,
    pub(super) place: Place,
}

/// A label, with the syntax that its text is in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Text<'a> {
    /// Of `.aut`: it stands for itself.
    Verbatim(Cow<'a, str>),
    /// Of DOT, with backslash escapes and entities.
    Escaped(Cow<'a, str>),
    Html(Cow<'a, str>),
    /// Of a table or a state diagram.
    Listed(Box<Listed>),
}

impl<'a> Graph<'a> {
    /// An empty graph, which is quicker than the default at finding the nodes of a large text.
    pub(super) fn for_text(text: &str) -> Self {
        Self {
            node_ids: NodeIndex::for_text(text),
            ..Self::default()
        }
    }

    /// The node with this id, made at `place` if it is new.
    #[inline]
    pub(super) fn node(
        &mut self,
        id: Cow<'a, str>,
        place: impl FnOnce() -> Place,
    ) -> Result<NodeId, Diagnostic> {
        let slot = self.node_ids.slot(id.clone());
        if let Some(known) = slot.get() {
            return Ok(known);
        }
        memory::grow(self.nodes.len(), memory::NODE)?;
        let fresh = NodeId::new(self.nodes.len());
        slot.set(fresh);
        self.nodes.push(Node {
            id,
            caption: None,
            fields: Box::default(),
            place: place(),
            is_state: true,
        });
        Ok(fresh)
    }

    pub(super) fn label(&mut self, text: Text<'a>, span: Span) -> Result<LabelId, Diagnostic> {
        if let Some(&known) = self.label_ids.get(&text) {
            return Ok(known);
        }
        memory::grow(self.labels.len(), memory::LABEL)?;
        let fresh = LabelId::new(self.labels.len());
        self.label_ids.insert(text.clone(), fresh);
        self.labels.push((text, span));
        Ok(fresh)
    }

    pub(super) fn add(&mut self, edge: Edge) -> Result<(), Diagnostic> {
        if self.edges.len() == MAX_MODEL_TRANSITIONS {
            return Err(too_large(edge.place.span));
        }
        memory::grow(self.edges.len(), memory::EDGE)?;
        self.edges.push(edge);
        Ok(())
    }

    pub(super) fn text(&self, label: LabelId) -> &Text<'a> {
        &self.labels[label.index()].0
    }

    /// The nodes that are states.
    pub(super) fn states(&self) -> impl Iterator<Item = (NodeId, &Node<'a>)> + Clone {
        (0..)
            .map(NodeId::new)
            .zip(&self.nodes)
            .filter(|(_, node)| node.is_state)
    }

    /// The labels that are on an edge, each with where it first is.
    pub(super) fn edge_labels(&self) -> Vec<(LabelId, Span)> {
        let mut first_edges: Vec<Option<Span>> = vec![None; self.labels.len()];
        self.edges
            .iter()
            .for_each(|edge| _ = first_edges[edge.label.index()].get_or_insert(edge.place.span));
        let labels = (0..).map(LabelId::new).zip(&self.labels).zip(first_edges);
        // A default label is written away from its edge.
        let place = |written: Span, edge: Span| {
            if edge.to(written) == edge {
                written
            } else {
                edge
            }
        };
        labels
            .filter_map(|((id, &(_, written)), edge)| Some((id, place(written, edge?))))
            .collect()
    }
}

/// Sorts edges by source, and otherwise keeps their order. Most files list each state's edges together, so it is
/// the runs that are sorted.
pub(super) fn sort_by_source(edges: &mut Vec<Edge>) {
    if !edges.is_sorted_by_key(|edge| edge.from) {
        let mut runs: Vec<(NodeId, &[Edge])> = edges
            .chunk_by(|a, b| a.from == b.from)
            .map(|run| (run[0].from, run))
            .collect();
        runs.sort_by_key(|&(from, _)| from);
        let mut sorted = Vec::with_capacity(edges.len());
        runs.into_iter()
            .for_each(|(_, run)| sorted.extend_from_slice(run));
        *edges = sorted;
    }
}
