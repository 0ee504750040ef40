//! The edges of a drawing, and when a statement names one that is there already.
//!
//! As in Graphviz, that is so if it has the same ends and the same `key`, or in a strict graph the same ends and no
//! key. Such a statement sets only the attributes that it gives, and not the defaults.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::attributes::{Attributes, NO_LABEL};
use super::subgraphs::{SubgraphId, Subgraphs};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Severity};
use crate::flat::Place;
use crate::id::ids;
use crate::import::graph::{Edge, Graph, NodeId};
use crate::import::too_large;
use crate::limits::MAX_MODEL_TRANSITIONS;
use crate::memory;

/// A tail and a head, as they are written.
pub(super) type Ends = (NodeId, NodeId);

/// What an edge statement says of each of its edges.
pub(super) struct Statement {
    pub(super) attributes: Attributes,
    pub(super) key: Option<KeyId>,
    pub(super) place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct KeyId(u32);

ids! {
    /// An index into [`Edges::drawn`].
    struct DrawnId;
}

#[derive(Default)]
pub(super) struct Edges<'a> {
    pub(super) is_strict: bool,
    /// The edges from the first that a later statement may change. Those before it are in the graph.
    drawn: Vec<Drawn>,
    keys: FxHashMap<Cow<'a, str>, KeyId>,
    keyed: FxHashMap<(Ends, KeyId), DrawnId>,
    /// In a strict graph: the edges between two nodes, and the subgraphs that name them.
    between: FxHashMap<Ends, Vec<(DrawnId, SubgraphId)>>,
    entries: memory::Gauge,
}

struct Drawn {
    ends: Ends,
    attributes: Attributes,
    /// The statement that gave it its label.
    place: Place,
}

impl<'a> Edges<'a> {
    pub(super) fn key(&mut self, text: Cow<'a, str>) -> Result<KeyId, Diagnostic> {
        self.entries.add(1, memory::NODE)?;
        let fresh = KeyId(self.keys.len() as u32);
        Ok(*self.keys.entry(text).or_insert(fresh))
    }

    /// Whether a statement may name an edge that another names too.
    pub(super) fn may_merge(&self, statement: &Statement) -> bool {
        self.is_strict || statement.key.is_some()
    }

    /// Makes or changes one edge, and gives the work that it took.
    #[inline]
    pub(super) fn add(
        &mut self,
        ends: Ends,
        statement: &Statement,
        subgraphs: &Subgraphs<'_>,
        graph: &mut Graph<'_>,
        diagnostics: &mut Diagnostics,
    ) -> Result<usize, Diagnostic> {
        if self.may_merge(statement) || !self.drawn.is_empty() {
            return self.hold(ends, statement, subgraphs, graph, diagnostics);
        }
        Drawn::new(ends, statement, subgraphs.defaults().edge)
            .add_to(graph)
            .map(|()| 1)
    }

    /// The same, for an edge that stays out of the graph until the end.
    fn hold(
        &mut self,
        ends: Ends,
        statement: &Statement,
        subgraphs: &Subgraphs<'_>,
        graph: &Graph<'_>,
        diagnostics: &mut Diagnostics,
    ) -> Result<usize, Diagnostic> {
        let parallel = self.between.get(&ends).map_or(&[][..], Vec::as_slice);
        let work = 1 + parallel.len();
        let local = || {
            parallel
                .iter()
                .filter(|&&(_, subgraph)| subgraphs.is_within_current(subgraph))
        };
        let known = match statement.key {
            Some(key) => self.keyed.get(&(ends, key)).copied(),
            None if local().next().is_some() => only(local(), statement)?,
            None => only(parallel.iter(), statement)?,
        };
        let id = match (known, local().next()) {
            (Some(id), _) => {
                self.change(id, statement, graph, diagnostics);
                id
            }
            // Graphviz looks for a parallel edge only in the subgraph that it is in.
            (None, Some(&(earlier, _))) => {
                diagnostics.push(
                    Diagnostic::new(
                        Code::MERGED_EDGE,
                        "a strict graph has one edge between two nodes",
                    )
                    .label(
                        statement.place.span,
                        "this one is ignored, since it has a new key",
                    )
                    .label(self.drawn[earlier.index()].place.span, "this one stays")
                    .help("remove `strict` to keep both transitions"),
                );
                return Ok(work);
            }
            (None, None) => self.make(ends, statement, subgraphs.defaults().edge)?,
        };
        if self.is_strict {
            self.entries.add(1, memory::NODE)?;
            let (parallel, entry) = (
                self.between.entry(ends).or_default(),
                (id, subgraphs.current()),
            );
            parallel.extend((!parallel.contains(&entry)).then_some(entry));
        }
        Ok(work)
    }

    fn make(
        &mut self,
        ends: Ends,
        statement: &Statement,
        defaults: Attributes,
    ) -> Result<DrawnId, Diagnostic> {
        if self.drawn.len() == MAX_MODEL_TRANSITIONS {
            return Err(too_large(statement.place.span));
        }
        memory::grow(self.drawn.len(), memory::EDGE)?;
        let id = DrawnId::new(self.drawn.len());
        self.drawn.push(Drawn::new(ends, statement, defaults));
        if let Some(key) = statement.key {
            self.entries.add(1, memory::NODE)?;
            self.keyed.insert((ends, key), id);
        }
        Ok(id)
    }

    fn change(
        &mut self,
        id: DrawnId,
        statement: &Statement,
        graph: &Graph<'_>,
        diagnostics: &mut Diagnostics,
    ) {
        let edge = &mut self.drawn[id.index()];
        let before = edge.attributes.edge_label(graph);
        edge.attributes = statement.attributes.over(edge.attributes);
        if edge.attributes.edge_label(graph) == before {
            return;
        }
        if before.is_some() && !diagnostics.is_full(Severity::Warning) {
            let (message, help) = match statement.key {
                Some(_) => (
                    "two edges with the same ends and key are one",
                    "remove `key` to keep both transitions",
                ),
                None => (
                    "a strict graph has one edge between two nodes",
                    "remove `strict` to keep both transitions",
                ),
            };
            diagnostics.push(
                Diagnostic::new(Code::MERGED_EDGE, message)
                    .label(statement.place.span, "this one replaces it")
                    .label(edge.place.span, "this label is lost")
                    .help(help),
            );
        }
        edge.place = statement.place;
    }

    pub(super) fn finish(self, graph: &mut Graph<'_>) -> Result<(), Diagnostic> {
        self.drawn
            .into_iter()
            .try_for_each(|drawn| drawn.add_to(graph))
    }
}

impl Drawn {
    fn new(ends: Ends, statement: &Statement, defaults: Attributes) -> Self {
        Self {
            ends,
            attributes: statement.attributes.over(defaults),
            place: statement.place,
        }
    }

    /// Adds the edge as its arrow points, unless it is only there for the layout.
    #[inline]
    fn add_to(self, graph: &mut Graph<'_>) -> Result<(), Diagnostic> {
        let Self {
            ends: (tail, head),
            attributes,
            place,
        } = self;
        let label = match attributes.edge_label(graph) {
            Some(label) => label,
            None if attributes.invisible == Some(true) => return Ok(()),
            None => graph.label(NO_LABEL, place.span)?,
        };
        let (from, to) = if attributes.backwards == Some(true) {
            (head, tail)
        } else {
            (tail, head)
        };
        graph.add(Edge {
            from,
            to,
            label,
            place,
        })
    }
}

/// The one edge among these entries. Of several, Graphviz takes whichever its search tree has at hand.
fn only<'e>(
    mut entries: impl Iterator<Item = &'e (DrawnId, SubgraphId)>,
    statement: &Statement,
) -> Result<Option<DrawnId>, Diagnostic> {
    let first = entries.next().map(|&(id, _)| id);
    if entries.all(|&(id, _)| Some(id) == first) {
        return Ok(first);
    }
    Err(Diagnostic::new(
        Code::MODEL_SYNTAX,
        "this may mean any of several edges of a strict graph",
    )
    .label(
        statement.place.span,
        "edges with different keys join these nodes",
    )
    .help("give it the `key` of the edge that it means"))
}
