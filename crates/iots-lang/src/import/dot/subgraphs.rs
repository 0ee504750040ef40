//! The tree of subgraphs, with their nodes and default attributes.
//!
//! As in Graphviz, a name belongs to the subgraph around it, and a subgraph that is opened again keeps its nodes
//! and the defaults that it set itself. It takes the other defaults from what surrounds it at that moment.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::attributes::Attributes;
use crate::diagnostic::Diagnostic;
use crate::id::ids;
use crate::import::graph::NodeId;
use crate::memory;

ids! {
    /// An index into [`Subgraphs::all`].
    pub(super) struct SubgraphId;
}

#[derive(Clone, Copy, Default)]
pub(super) struct Defaults {
    pub(super) node: Attributes,
    pub(super) edge: Attributes,
}

pub(super) struct Subgraphs<'a> {
    all: Vec<Subgraph>,
    named: FxHashMap<(SubgraphId, Cow<'a, str>), SubgraphId>,
    innermost: Open,
    /// From the graph itself inwards.
    around: Vec<Open>,
}

struct Subgraph {
    parent: SubgraphId,
    own: Defaults,
    /// In the order in which they were made.
    nodes: Vec<NodeId>,
}

/// A subgraph between its braces.
struct Open {
    id: SubgraphId,
    defaults: Defaults,
    /// The nodes that have been named since the opening brace.
    mentioned: Vec<NodeId>,
}

impl SubgraphId {
    const ROOT: Self = Self::new(0);
}

impl Defaults {
    fn over(self, base: Self) -> Self {
        Self {
            node: self.node.over(base.node),
            edge: self.edge.over(base.edge),
        }
    }
}

impl<'a> Subgraphs<'a> {
    pub(super) fn new() -> Self {
        Self {
            all: vec![Subgraph {
                parent: SubgraphId::ROOT,
                own: Defaults::default(),
                nodes: Vec::new(),
            }],
            named: FxHashMap::default(),
            innermost: Open {
                id: SubgraphId::ROOT,
                defaults: Defaults::default(),
                mentioned: Vec::new(),
            },
            around: Vec::new(),
        }
    }

    pub(super) fn current(&self) -> SubgraphId {
        self.innermost.id
    }

    pub(super) fn depth(&self) -> usize {
        self.around.len()
    }

    pub(super) fn defaults(&self) -> Defaults {
        self.innermost.defaults
    }

    pub(super) fn nodes(&self, subgraph: SubgraphId) -> &[NodeId] {
        &self.all[subgraph.index()].nodes
    }

    /// Whether a subgraph is the current one, or lies within it.
    pub(super) fn is_within_current(&self, mut subgraph: SubgraphId) -> bool {
        while subgraph != self.current() && subgraph != SubgraphId::ROOT {
            subgraph = self.all[subgraph.index()].parent;
        }
        subgraph == self.current()
    }

    pub(super) fn set_defaults(&mut self, given: Defaults) {
        let own = &mut self.all[self.innermost.id.index()].own;
        *own = given.over(*own);
        self.innermost.defaults = given.over(self.innermost.defaults);
    }

    pub(super) fn mention(&mut self, node: NodeId) {
        if self.current() != SubgraphId::ROOT {
            self.innermost.mentioned.push(node);
        }
    }

    pub(super) fn open(&mut self, name: Option<Cow<'a, str>>) -> Result<(), Diagnostic> {
        let (parent, fresh) = (self.current(), SubgraphId::new(self.all.len()));
        let id = name.map_or(fresh, |name| {
            *self.named.entry((parent, name)).or_insert(fresh)
        });
        if id == fresh {
            memory::grow(self.all.len(), memory::NODE)?;
            self.all.push(Subgraph {
                parent,
                own: Defaults::default(),
                nodes: Vec::new(),
            });
        }
        let open = Open {
            id,
            defaults: self.all[id.index()].own.over(self.defaults()),
            mentioned: Vec::new(),
        };
        self.around
            .push(std::mem::replace(&mut self.innermost, open));
        Ok(())
    }

    /// Closes the current subgraph, and gives it.
    pub(super) fn close(&mut self) -> SubgraphId {
        let Some(parent) = self.around.pop() else {
            return SubgraphId::ROOT;
        };
        let Open {
            id, mut mentioned, ..
        } = std::mem::replace(&mut self.innermost, parent);
        mentioned.sort_unstable();
        mentioned.dedup();
        mentioned.iter().for_each(|&node| self.mention(node));
        let nodes = &mut self.all[id.index()].nodes;
        nodes.extend(mentioned);
        nodes.sort();
        nodes.dedup();
        id
    }
}
