//! A diagram as it is drawn: its states, which is inside which, and its arrows, whose labels are still text.

use rustc_hash::FxHashMap;

use super::assumptions::{Assumption, Assumptions};
use super::statement::{Declared, Statement};
use super::{Dialect, PSEUDO};
use crate::diagnostic::{Code, Diagnostic};
use crate::flat::Place;
use crate::id::ids;
use crate::import::listed::unmapped;
use crate::import::syntax;
use crate::limits::MAX_NESTING;
use crate::memory;
use crate::words::tick;

/// The memory for each vertex, arrow or line of a state, with all that is made of it.
const PART_BYTES: usize = 600;

ids! {
    /// An index into [`Chart::vertices`].
    pub(super) struct VertexId;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    State,
    /// Also a junction, and a point of entry or exit.
    Choice,
    Start,
    End,
}

/// A state or a pseudostate.
pub(super) struct Vertex<'a> {
    /// [`PSEUDO`] for a start or an end.
    pub(super) id: &'a str,
    pub(super) kind: Kind,
    pub(super) parent: Option<VertexId>,
    pub(super) place: Place,
    /// The surest sign so far of where it belongs.
    claim: Claim,
    has_block: bool,
}

/// How surely a mention says that a state belongs to the block that it stands in.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    /// At the top, from where any state may be named.
    None,
    Target,
    Source,
    /// A block declares it, or starts in it.
    Member,
}

pub(super) struct Arrow<'a> {
    pub(super) from: VertexId,
    pub(super) to: VertexId,
    pub(super) label: &'a str,
    pub(super) place: Place,
}

/// A text in a state's box.
pub(super) struct Inscription<'a> {
    pub(super) state: VertexId,
    pub(super) text: &'a str,
    pub(super) role: Role,
    pub(super) place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It is drawn in place of the id.
    Caption,
    Body,
    /// In Mermaid, a description is drawn in place of the id.
    BodyOrCaption,
}

pub(super) struct Chart<'a> {
    pub(super) vertices: Vec<Vertex<'a>>,
    pub(super) arrows: Vec<Arrow<'a>>,
    pub(super) inscriptions: Vec<Inscription<'a>>,
    pub(super) assumptions: Assumptions,
    dialect: Dialect,
    by_id: FxHashMap<&'a str, VertexId>,
    /// The start and the end of each block, and of the top.
    pseudo: FxHashMap<(Option<VertexId>, Kind), VertexId>,
    /// The blocks that are open, from the outside in.
    open: Vec<(VertexId, Place)>,
    /// The state that a `{` on a line of its own would open.
    last_declared: Option<VertexId>,
}

impl<'a> Chart<'a> {
    pub(super) fn new(dialect: Dialect) -> Self {
        Self {
            vertices: Vec::new(),
            arrows: Vec::new(),
            inscriptions: Vec::new(),
            assumptions: Assumptions::default(),
            dialect,
            by_id: FxHashMap::default(),
            pseudo: FxHashMap::default(),
            open: Vec::new(),
            last_declared: None,
        }
    }

    pub(super) fn add(&mut self, statement: Statement<'a>, place: Place) -> Result<(), Diagnostic> {
        let last_declared = self.last_declared.take();
        match statement {
            Statement::Cosmetic => {}
            Statement::Open => {
                let state =
                    last_declared.ok_or_else(|| syntax("this `{` follows no state", place.span))?;
                self.open_block(state, place)?;
            }
            Statement::Close => _ = self.open.pop(),
            Statement::State(declared) => self.declare(declared, place)?,
            Statement::Description { id, text } => {
                // An id alone lists a state among those of its block.
                let is_listed = text.is_empty() && self.block().is_some();
                let claim = if is_listed {
                    Claim::Member
                } else {
                    Claim::Target
                };
                let state = self.mention(id, claim, place)?;
                let role = if self.dialect == Dialect::Mermaid {
                    Role::BodyOrCaption
                } else {
                    Role::Body
                };
                self.inscribe(state, text, role, place)?;
            }
            Statement::Arrow { from, to, label } => {
                let claim = if from == PSEUDO {
                    Claim::Member
                } else {
                    Claim::Target
                };
                let from = self.end_of_arrow(from, Kind::Start, Claim::Source, place)?;
                let to = self.end_of_arrow(to, Kind::End, claim, place)?;
                memory::grow(self.arrows.len(), PART_BYTES)?;
                self.arrows.push(Arrow {
                    from,
                    to,
                    label,
                    place,
                });
            }
        }
        Ok(())
    }

    /// To be called after the last statement.
    pub(super) fn finish(&self) -> Result<(), Diagnostic> {
        if let Some((_, place)) = self.open.last() {
            return Err(syntax("this block is never closed", place.span));
        }
        match self
            .ids()
            .find(|&vertex| self.outwards(vertex).count() > MAX_NESTING + 1)
        {
            Some(vertex) => Err(too_deep(self.vertex(vertex).place)),
            None => Ok(()),
        }
    }

    pub(super) fn vertex(&self, id: VertexId) -> &Vertex<'a> {
        &self.vertices[id.index()]
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = VertexId> + use<> {
        (0..self.vertices.len()).map(VertexId::new)
    }

    /// A vertex, and then each state that it is inside. It stops just past the limit on nesting.
    pub(super) fn outwards(&self, vertex: VertexId) -> impl Iterator<Item = VertexId> {
        std::iter::successors(Some(vertex), |&inner| self.vertex(inner).parent)
            .take(MAX_NESTING + 2)
    }

    pub(super) fn pseudo(&self, block: Option<VertexId>, kind: Kind) -> Option<VertexId> {
        self.pseudo.get(&(block, kind)).copied()
    }

    /// The start or the end of a block, made at `place` if it is new.
    pub(super) fn make_pseudo(
        &mut self,
        block: Option<VertexId>,
        kind: Kind,
        place: Place,
    ) -> Result<VertexId, Diagnostic> {
        if let Some(known) = self.pseudo(block, kind) {
            return Ok(known);
        }
        let fresh = self.push(PSEUDO, kind, block, place)?;
        self.pseudo.insert((block, kind), fresh);
        Ok(fresh)
    }

    fn block(&self) -> Option<VertexId> {
        self.open.last().map(|&(state, _)| state)
    }

    fn declare(&mut self, declared: Declared<'a>, place: Place) -> Result<(), Diagnostic> {
        // A composite state that is declared at the top stays there, unless a block starts in it.
        let is_placed = self.block().is_some() || declared.opens;
        let claim = if is_placed {
            Claim::Member
        } else {
            Claim::Target
        };
        let state = self.mention(declared.id, claim, place)?;

        if declared.kind != Kind::State {
            self.vertices[state.index()].kind = declared.kind;
        }
        if matches!(declared.kind, Kind::Start | Kind::End) {
            self.pseudo
                .entry((self.block(), declared.kind))
                .or_insert(state);
        }
        self.inscribe(state, declared.caption, Role::Caption, place)?;
        self.inscribe(state, declared.description, Role::Body, place)?;

        if declared.opens {
            return self.open_block(state, place);
        }
        self.last_declared = Some(state);
        Ok(())
    }

    fn open_block(&mut self, state: VertexId, place: Place) -> Result<(), Diagnostic> {
        if self.open.len() == MAX_NESTING {
            return Err(too_deep(place));
        }
        self.vertices[state.index()].has_block = true;
        self.open.push((state, place));
        Ok(())
    }

    fn inscribe(
        &mut self,
        state: VertexId,
        text: &'a str,
        role: Role,
        place: Place,
    ) -> Result<(), Diagnostic> {
        if !text.is_empty() {
            memory::grow(self.inscriptions.len(), PART_BYTES)?;
            self.inscriptions.push(Inscription {
                state,
                text,
                role,
                place,
            });
        }
        Ok(())
    }

    fn end_of_arrow(
        &mut self,
        id: &'a str,
        pseudo: Kind,
        claim: Claim,
        place: Place,
    ) -> Result<VertexId, Diagnostic> {
        if id == PSEUDO {
            return self.make_pseudo(self.block(), pseudo, place);
        }
        self.mention(id, claim, place)
    }

    /// The state with this id, which moves to the block in hand if that has the best claim to it.
    fn mention(&mut self, id: &'a str, claim: Claim, place: Place) -> Result<VertexId, Diagnostic> {
        let leaves_it = claim == Claim::Source;
        let (id, block, claim) = match self.qualified(id) {
            Some((outer, inner)) => (inner, Some(outer), Claim::Member),
            None => (id, self.block(), self.weigh(claim)),
        };
        let Some(&state) = self.by_id.get(id) else {
            let fresh = self.push(id, Kind::State, block, place)?;
            self.vertices[fresh.index()].claim = claim;
            self.by_id.insert(id, fresh);
            return Ok(fresh);
        };

        let known = self.vertex(state);
        let is_around = |outer: VertexId, inner: Option<VertexId>| {
            inner.is_some_and(|inner| self.outwards(inner).any(|own| own == outer))
        };
        // A block may name its own state, and any that is within it already.
        if is_around(state, block) {
            return Ok(state);
        }
        if block.is_some_and(|block| is_around(block, known.parent)) {
            self.vertices[state.index()].claim = claim.max(known.claim);
            return Ok(state);
        }

        let rival = known.parent.filter(|&parent| !is_around(parent, block));
        if let (Some(rival), Some(block)) = (rival, block) {
            if claim == Claim::Member && known.claim == Claim::Member {
                let [first, second] = [rival, block].map(|own| tick(self.vertex(own).id));
                return Err(unmapped(
                    &format!("a state {} in both {first} and {second}", tick(id)),
                    place.span,
                )
                .label(known.place.span, "it is drawn as one state")
                .help("give each a name of its own"));
            }
            if leaves_it && known.claim >= Claim::Source {
                self.assumptions.add(Assumption::FirstBlock, id, place.span);
            }
        }

        let known = &mut self.vertices[state.index()];
        let goes_deeper = claim == Claim::Member && rival.is_none();
        if (claim > known.claim || goes_deeper) && (block.is_some() || known.claim < Claim::Source)
        {
            known.parent = block;
            known.claim = claim;
        }
        Ok(state)
    }

    /// PlantUML leaves a state where it is first named, and Mermaid draws it in a block that names it.
    fn weigh(&self, claim: Claim) -> Claim {
        match (self.dialect, self.block(), claim) {
            (Dialect::PlantUml, Some(_), Claim::Member) => Claim::Member,
            (Dialect::PlantUml, ..) | (Dialect::Mermaid, None, Claim::Member) => Claim::Source,
            (Dialect::Mermaid, None, _) => Claim::None,
            (Dialect::Mermaid, Some(_), _) => claim,
        }
    }

    /// The composite state and the rest of `Outer.Inner`.
    fn qualified(&self, id: &'a str) -> Option<(VertexId, &'a str)> {
        let (path, inner) = id.rsplit_once('.')?;
        let outer = *self.by_id.get(path.rsplit('.').next()?)?;
        (self.vertex(outer).has_block && !inner.is_empty()).then_some((outer, inner))
    }

    pub(super) fn push(
        &mut self,
        id: &'a str,
        kind: Kind,
        parent: Option<VertexId>,
        place: Place,
    ) -> Result<VertexId, Diagnostic> {
        memory::grow(self.vertices.len(), PART_BYTES)?;
        self.vertices.push(Vertex {
            id,
            kind,
            parent,
            place,
            claim: Claim::None,
            has_block: false,
        });
        Ok(VertexId::new(self.vertices.len() - 1))
    }
}

fn too_deep(place: Place) -> Diagnostic {
    let message = format!("states are nested more than {MAX_NESTING} deep");
    Diagnostic::new(Code::TOO_DEEP, message).label(place.span, "")
}
