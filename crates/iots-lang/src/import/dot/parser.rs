//! DOT's statements, by recursive descent.

use std::borrow::Cow;
use std::ops::Range;

use super::attributes::Attributes;
use super::edges::{Edges, Statement};
use super::lexer::{Kind, Lexer, PlainEdge, Token};
use super::subgraphs::{Defaults, SubgraphId, Subgraphs};
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::flat::Place;
use crate::import::graph::{Graph, NodeId};
use crate::import::too_large;
use crate::limits::{MAX_MODEL_TRANSITIONS, MAX_NESTING, MAX_WORK};
use crate::memory;
use crate::source::Span;
use crate::words::tick;

struct Parser<'a, 'd> {
    lexer: Lexer<'a>,
    next: Token,
    /// The last token that was taken.
    previous: Span,
    graph: Graph<'a>,
    /// By node.
    attributes: Vec<Attributes>,
    subgraphs: Subgraphs<'a>,
    edges: Edges<'a>,
    /// The operands of the statements in hand, and the nodes that they list.
    operands: Vec<Operand>,
    listed: Vec<NodeId>,
    /// The nodes of all subgraphs.
    members: memory::Gauge,
    work: usize,
    diagnostics: &'d mut Diagnostics,
}

/// What stands on one side of `->`.
enum Operand {
    /// A part of [`Parser::listed`].
    Nodes(Range<usize>),
    /// It stands for the nodes that it has at the end of the statement.
    Subgraph(SubgraphId),
}

/// The graph, and the attributes of each node.
pub(super) fn parse<'a>(
    text: &'a str,
    diagnostics: &mut Diagnostics,
) -> Result<(Graph<'a>, Vec<Attributes>), Diagnostic> {
    let mut lexer = Lexer::new(text);
    let mut parser = Parser {
        next: lexer.token()?,
        lexer,
        previous: Span::default(),
        graph: Graph::for_text(text),
        attributes: Vec::new(),
        subgraphs: Subgraphs::new(),
        edges: Edges::default(),
        operands: Vec::new(),
        listed: Vec::new(),
        members: memory::Gauge::default(),
        work: 0,
        diagnostics,
    };
    parser.file()?;
    parser.edges.finish(&mut parser.graph)?;
    Ok((parser.graph, parser.attributes))
}

impl<'a> Parser<'a, '_> {
    fn file(&mut self) -> Result<(), Diagnostic> {
        if self.is_at_keyword("strict") {
            self.edges.is_strict = true;
            self.take()?;
        }
        if !self.is_at_keyword("digraph") {
            return Err(self
                .expected("`digraph`")
                .help("a model is a directed graph: `digraph { s0 -> s1 [label=\"a/x\"] }`"));
        }
        self.take()?;
        if self.next.is_id() {
            self.graph.name = Some(self.take_text()?);
        }
        self.body()?;
        self.skip(b';')?;
        if self.next.kind == Kind::End {
            Ok(())
        } else {
            Err(self
                .expected("the end of the file")
                .help("a file holds one graph"))
        }
    }

    fn body(&mut self) -> Result<(), Diagnostic> {
        if self.subgraphs.depth() > MAX_NESTING {
            let message = format!("subgraphs are nested deeper than the limit of {MAX_NESTING}");
            return Err(
                Diagnostic::new(Code::TOO_DEEP, message).label(self.next.place.span, "too deep")
            );
        }
        let open = self.next.place.span;
        if !self.skip(b'{')? {
            return Err(self.expected("`{`"));
        }
        while !self.skip(b'}')? {
            if self.next.kind == Kind::End {
                return Err(self.expected("`}`").label(open, "to close this"));
            }
            if ["node", "edge", "graph"]
                .iter()
                .any(|keyword| self.is_at_keyword(keyword))
            {
                self.defaults()?;
            } else if !self.skip(b';')? && !self.plain_edge()? {
                self.statement()?;
            }
        }
        Ok(())
    }

    fn defaults(&mut self) -> Result<(), Diagnostic> {
        let keyword = self.take()?;
        if !self.next.is(b'[') {
            return Err(self
                .expected("`[`")
                .help("a state that is named like a keyword of DOT needs quotes"));
        }
        let (given, _) = self.attributes()?;
        let given_to = |kind: &str| {
            if self.lexer.is_keyword(keyword, kind) {
                given
            } else {
                Attributes::default()
            }
        };
        self.subgraphs.set_defaults(Defaults {
            node: given_to("node"),
            edge: given_to("edge"),
        });
        Ok(())
    }

    /// Reads a statement of the commonest form, and says whether there was one.
    fn plain_edge(&mut self) -> Result<bool, Diagnostic> {
        let tail = self.next;
        let may_be_tail = tail.is_id() && !self.is_at_keyword("subgraph");
        let Some(PlainEdge {
            head,
            label,
            bracket,
            next,
        }) = may_be_tail.then(|| self.lexer.plain_edge()).flatten()
        else {
            return Ok(false);
        };
        (self.previous, self.next) = (bracket, next);
        let ends = (self.node(tail)?, self.node(head)?);
        let mut attributes = Attributes::default();
        attributes.set("label", label, self.lexer.text(label), &mut self.graph)?;
        let statement = Statement {
            attributes,
            key: None,
            place: Place {
                span: tail.place.span.to(bracket),
                ..tail.place
            },
        };
        let work = self.edges.add(
            ends,
            &statement,
            &self.subgraphs,
            &mut self.graph,
            self.diagnostics,
        )?;
        self.spend(1 + work).map(|()| true)
    }

    #[inline(always)]
    fn node(&mut self, id: Token) -> Result<NodeId, Diagnostic> {
        let node = self.graph.node(self.lexer.text(id), || id.place)?;
        if node.index() == self.attributes.len() {
            self.attributes.push(self.subgraphs.defaults().node);
        }
        self.members.add(1, memory::MEMBER)?;
        self.subgraphs.mention(node);
        Ok(node)
    }

    fn statement(&mut self) -> Result<(), Diagnostic> {
        let (start, first_operand, first_listed) =
            (self.next.place, self.operands.len(), self.listed.len());
        self.operand(true)?;
        while self.skip_kind(Kind::Arrow)? {
            self.operand(false)?;
        }
        if self.next.kind == Kind::Dashes {
            return Err(self
                .expected("`->`")
                .help("the edges of a model are directed"));
        }
        let (attributes, key) = self.attributes()?;
        if self.operands.len() == first_operand + 1 {
            for node in &self.listed[first_listed..] {
                self.attributes[node.index()] = attributes.over(self.attributes[node.index()]);
            }
        } else {
            let key = key.map(|key| self.edges.key(key)).transpose()?;
            let place = Place {
                span: start.span.to(self.previous),
                ..start
            };
            self.join(
                first_operand,
                &Statement {
                    attributes,
                    key,
                    place,
                },
            )?;
        }
        self.operands.truncate(first_operand);
        self.listed.truncate(first_listed);
        Ok(())
    }

    /// Reads a subgraph, a list of nodes, or a graph attribute, which lists no node.
    fn operand(&mut self, is_first: bool) -> Result<(), Diagnostic> {
        memory::grow(self.operands.len(), memory::EDGE)?;
        if self.next.is(b'{') || self.is_at_keyword("subgraph") {
            let subgraph = self.subgraph()?;
            self.operands.push(Operand::Subgraph(subgraph));
            return Ok(());
        }
        let start = self.listed.len();
        loop {
            let id = self.id(if is_first {
                "a node, an edge or `}`"
            } else {
                "a node"
            })?;
            if is_first && self.listed.len() == start && self.skip(b'=')? {
                self.id("a value")?;
                break;
            }
            while self.skip(b':')? {
                self.id("a port")?;
            }
            let node = self.node(id)?;
            self.listed.push(node);
            if !self.skip(b',')? {
                break;
            }
        }
        self.operands.push(Operand::Nodes(start..self.listed.len()));
        Ok(())
    }

    fn subgraph(&mut self) -> Result<SubgraphId, Diagnostic> {
        let mut name = None;
        if !self.next.is(b'{') {
            self.take()?;
            name = if self.next.is_id() {
                Some(self.take_text()?)
            } else {
                None
            };
        }
        self.subgraphs.open(name)?;
        self.body()?;
        let subgraph = self.subgraphs.close();
        let size = self.subgraphs.nodes(subgraph).len();
        self.members.add(size, memory::MEMBER)?;
        self.spend(size).map(|()| subgraph)
    }

    /// Joins each operand from `first` on to the next.
    fn join(&mut self, first: usize, statement: &Statement) -> Result<(), Diagnostic> {
        let nodes = |operand: &Operand| match operand {
            Operand::Nodes(range) => &self.listed[range.clone()],
            Operand::Subgraph(subgraph) => self.subgraphs.nodes(*subgraph),
        };
        for pair in self.operands[first..].windows(2) {
            let (tails, heads) = (nodes(&pair[0]), nodes(&pair[1]));
            self.work += tails.len();
            if !self.edges.may_merge(statement)
                && tails.len().saturating_mul(heads.len()) > MAX_MODEL_TRANSITIONS
            {
                return Err(too_large(statement.place.span));
            }
            for &tail in tails {
                for &head in heads {
                    self.work += self.edges.add(
                        (tail, head),
                        statement,
                        &self.subgraphs,
                        &mut self.graph,
                        self.diagnostics,
                    )?;
                    if self.work > MAX_WORK {
                        return Err(too_large(statement.place.span));
                    }
                }
            }
        }
        self.spend(0)
    }

    /// The attributes in any number of brackets, and the `key` among them.
    fn attributes(&mut self) -> Result<(Attributes, Option<Cow<'a, str>>), Diagnostic> {
        let (mut attributes, mut key) = (Attributes::default(), None);
        while self.skip(b'[')? {
            while !self.skip(b']')? {
                let needs_quotes = |error: Diagnostic| {
                    error.help("a value with spaces or signs needs double quotes")
                };
                let name = self.id("an attribute or `]`").map_err(needs_quotes)?;
                if !self.skip(b'=')? {
                    return Err(needs_quotes(self.expected("`=`")));
                }
                let value = self.id("a value").map_err(needs_quotes)?;
                match (&*self.lexer.text(name), self.lexer.text(value)) {
                    ("key", text) => key = Some(text),
                    (name, text) => attributes.set(name, value, text, &mut self.graph)?,
                }
                while self.skip(b',')? || self.skip(b';')? {}
            }
        }
        Ok((attributes, key))
    }

    fn spend(&mut self, work: usize) -> Result<(), Diagnostic> {
        self.work += work;
        if self.work > MAX_WORK {
            Err(too_large(self.previous))
        } else {
            Ok(())
        }
    }

    fn is_at_keyword(&self, keyword: &str) -> bool {
        self.lexer.is_keyword(self.next, keyword)
    }

    fn id(&mut self, what: &str) -> Result<Token, Diagnostic> {
        if self.next.is_id() {
            self.take()
        } else {
            Err(self.expected(what))
        }
    }

    fn skip(&mut self, symbol: u8) -> Result<bool, Diagnostic> {
        self.skip_kind(Kind::Symbol(symbol))
    }

    #[inline]
    fn skip_kind(&mut self, kind: Kind) -> Result<bool, Diagnostic> {
        if self.next.kind == kind {
            self.take().map(|_| true)
        } else {
            Ok(false)
        }
    }

    fn take_text(&mut self) -> Result<Cow<'a, str>, Diagnostic> {
        self.take().map(|token| self.lexer.text(token))
    }

    fn take(&mut self) -> Result<Token, Diagnostic> {
        self.previous = self.next.place.span;
        Ok(std::mem::replace(&mut self.next, self.lexer.token()?))
    }

    #[cold]
    fn expected(&self, what: &str) -> Diagnostic {
        let error = |found: &str| {
            Diagnostic::new(
                Code::MODEL_SYNTAX,
                format!("expected {what}, found {found}"),
            )
        };
        match self.next.kind {
            Kind::End => error("the end of the file").label(self.previous, "the file ends here"),
            _ => error(&tick(&self.lexer.text(self.next)))
                .label(self.next.place.span, format!("expected {what}")),
        }
    }
}
