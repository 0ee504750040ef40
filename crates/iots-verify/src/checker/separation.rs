//! Which places are sure to count as different states of the implementation.
//!
//! Two places *clash* if the spec is in different states there, and yet they might count as one: their nodes are not
//! apart and, under a relaxed bound, their states are not compatible either.

use iots_core::Event;
use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{State, by_kind};
use super::graph::Node;
use super::{Gap, Place, Proof};

/// The most pairs of states that are kept.
pub(crate) const MAX_PAIRS: usize = 30_000_000;

/// Two states, the lesser first.
pub(crate) type Pair = (State, State);

pub(crate) fn pair(first: State, second: State) -> Pair {
    (first.min(second), first.max(second))
}

/// A node for each input state. They are compared once, which settles it for all places whose nodes imply them.
#[derive(Default)]
pub(super) struct Identifiers {
    nodes: FxHashMap<State, Node>,
    clashes: Vec<Pair>,
    /// Pairs that are shown to be compatible. It is empty unless the bound is relaxed.
    compatible: FxHashSet<Pair>,
}

impl Proof<'_> {
    /// Takes any nodes as the identifiers.
    pub(crate) fn set_identifiers(&mut self, nodes: FxHashMap<State, Node>) -> Result<(), Gap> {
        self.identifiers = Identifiers::default();
        let place = |state: State| Place {
            node: nodes.get(&state).copied().unwrap_or(Node::UNKNOWN),
            state,
        };
        let mut clashes = self.clashes(self.spec.input_states().map(place).collect())?;
        let compatible = if self.claim.is_relaxed {
            self.compatible(&clashes)?
        } else {
            FxHashSet::default()
        };
        clashes.retain(|pair| !compatible.contains(pair));
        self.identifiers = Identifiers {
            nodes,
            clashes,
            compatible,
        };
        Ok(())
    }

    /// The states whose identifiers clash, sorted.
    pub(crate) fn identifier_clashes(&self) -> &[Pair] {
        &self.identifiers.clashes
    }

    pub(crate) fn has_identifier(&self, place: Place) -> bool {
        self.identifiers
            .nodes
            .get(&place.state)
            .is_some_and(|&own| self.graph.implies(place.node, own))
    }

    pub(crate) fn clash(&self, first: Place, second: Place) -> bool {
        first.state != second.state
            && !self
                .identifiers
                .compatible
                .contains(&pair(first.state, second.state))
            && !self.graph.are_apart(first.node, second.node)
    }

    /// The states of each two of these places that clash, sorted.
    pub(crate) fn clashes(&self, places: Vec<Place>) -> Result<Vec<Pair>, Gap> {
        let mut pairs = Vec::new();
        for block in self.blocks(places) {
            for (number, &first) in block.iter().enumerate() {
                let clashing = block[..number]
                    .iter()
                    .filter(|&&second| self.clash(first, second));
                pairs.extend(clashing.map(|second| pair(first.state, second.state)));
                if pairs.len() > MAX_PAIRS || !self.graph.spend(number) {
                    return Err(Gap::Limit);
                }
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        Ok(pairs)
    }

    /// Divides places into blocks, so that those in different blocks are apart. This only saves time.
    ///
    /// A block follows the traces that all its members have, and splits where each has one observation and these differ.
    /// Each member has a stack of nodes, and those at one height are after the same trace. A part begins anew once it
    /// has no trace left, since its members may have more in common than the whole block had.
    fn blocks(&self, places: Vec<Place>) -> Vec<Vec<Place>> {
        type Block = Vec<(Place, Vec<Node>)>;
        let whole: Block = places
            .into_iter()
            .map(|place| (place, Vec::new()))
            .collect();
        // Each block, with its size when it last began.
        let (mut pending, mut blocks) = (vec![(whole, 0)], Vec::new());
        while let Some((mut block, mut size)) = pending.pop() {
            let mut nodes: Vec<Node> = block
                .iter_mut()
                .filter_map(|(_, stack)| stack.pop())
                .collect();
            if block.len() <= 2
                || (nodes.is_empty() && block.len() == size)
                || !self.graph.spend(block.len())
            {
                blocks.push(block.into_iter().map(|(place, _)| place).collect());
                continue;
            } else if nodes.is_empty() {
                (nodes, size) = (
                    block.iter().map(|(place, _)| place.node).collect(),
                    block.len(),
                );
            }
            for &(input, _) in by_kind(self.graph.edges(nodes[0]))[0] {
                let next: Option<Vec<Node>> = nodes
                    .iter()
                    .map(|&node| self.graph.after(node, input))
                    .collect();
                block
                    .iter_mut()
                    .zip(next.unwrap_or_default())
                    .for_each(|((_, stack), next)| stack.push(next));
            }
            if nodes
                .iter()
                .any(|&node| self.graph.observations(node).len() != 1)
            {
                pending.push((block, size));
                continue;
            }
            let goes_on = |&node: &Node| self.graph.observations(node)[0].0 != Event::Quiet;
            let mut parts: FxHashMap<Event, Block> = FxHashMap::default();
            for ((place, mut stack), node) in block.into_iter().zip(nodes) {
                let (event, next) = self.graph.observations(node)[0];
                stack.extend(goes_on(&node).then_some(next));
                parts.entry(event).or_default().push((place, stack));
            }
            pending.extend(parts.into_values().map(|part| (part, size)));
        }
        blocks
    }

    /// Some compatible pairs: each input that both states offer, and some observation that both allow, leads to one
    /// state or to another such pair. Of the pairs of input states only these sorted candidates are considered, so the
    /// answer is exact if no compatible pair is missing from them.
    pub(crate) fn compatible(&self, candidates: &[Pair]) -> Result<FxHashSet<Pair>, Gap> {
        let spec = self.spec;
        let shared = |(first, second): Pair| {
            let follow =
                move |&(event, to): &(Event, State)| Some(pair(to, spec.after(second, event)?));
            by_kind(spec.edges(first)).map(|edges| edges.iter().filter_map(follow))
        };
        let (mut pairs, mut next) = (candidates.to_vec(), 0);
        let mut alive: FxHashSet<Pair> = pairs.iter().copied().collect();
        while let Some(&own) = pairs.get(next) {
            let is_within_step = |own: &Pair| {
                own.0 != own.1 && !(spec.takes_inputs(own.0) && spec.takes_inputs(own.1))
            };
            let onwards = shared(own).into_iter().flatten().filter(is_within_step);
            pairs.extend(
                onwards.filter(|&own| shared(own)[1].next().is_some() && alive.insert(own)),
            );
            next += 1;
            if pairs.len() > MAX_PAIRS {
                return Err(Gap::Limit);
            }
        }
        loop {
            let before = pairs.len();
            pairs.retain(|&own| {
                let [mut inputs, mut observations] = shared(own);
                let lives = |next: Pair| next.0 == next.1 || alive.contains(&next);
                (observations.any(lives) && inputs.all(lives)) || !alive.remove(&own)
            });
            if !self.graph.spend(4 * before) {
                return Err(Gap::Limit);
            } else if pairs.len() == before {
                return Ok(alive);
            }
        }
    }
}
