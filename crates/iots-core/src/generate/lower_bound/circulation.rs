//! The least cost of a circulation with a least flow on each arc and no most, by the primal-dual method.
//!
//! The least flows leave some vertices with an excess, which must be shipped to those that fall short. Potentials that no
//! arc climbs by more than its cost bound the price of that from below, so the result is true even if the work runs out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::tables::{Id, Table, private_id};

/// The most arcs that are looked at, which takes some seconds.
const MOST_WORK: usize = 500_000_000;

private_id!(
    /// A vertex of a [`Network`].
    pub(super) Vertex
);
private_id!(
    /// An [`Arc`] of a [`Network`].
    ArcId
);

#[derive(Clone, Copy)]
pub(super) struct Arc {
    pub(super) from: Vertex,
    pub(super) to: Vertex,
    pub(super) cost: i64,
}

pub(super) struct Network {
    arcs: Table<ArcId, Arc>,
    /// The flow beyond the least.
    flows: Table<ArcId, i64>,
    /// The arcs that leave or enter each vertex, without loops.
    incident: Table<Vertex, Vec<ArcId>>,
    excesses: Table<Vertex, i64>,
    potentials: Table<Vertex, i64>,
    /// The cost of the least flows.
    forced: i128,
}

impl Network {
    pub(super) fn new(vertices: usize) -> Self {
        Self {
            arcs: Table::default(),
            flows: Table::default(),
            incident: Table::filled(vertices, Vec::new()),
            excesses: Table::filled(vertices, 0),
            potentials: Table::filled(vertices, 0),
            forced: 0,
        }
    }

    pub(super) fn add(&mut self, arc: Arc, least_flow: u64) {
        self.forced += i128::from(arc.cost) * i128::from(least_flow);
        if arc.from != arc.to {
            let id = self.arcs.push(arc);
            self.flows.push(0);
            for (end, sign) in [(arc.from, -1), (arc.to, 1)] {
                self.incident[end].push(id);
                self.excesses[end] += sign * least_flow as i64;
            }
        }
    }

    pub(super) fn least_cost(mut self) -> u64 {
        let excesses = self.excesses.clone();
        for _ in 0..MOST_WORK / (4 * self.arcs.len() + 1) {
            if self.excesses.iter().all(|&excess| excess == 0) {
                break;
            }
            self.raise_potentials();
            self.ship();
        }
        debug_assert!(
            self.arcs
                .iter()
                .all(|arc| self.potentials[arc.to] - self.potentials[arc.from] <= arc.cost)
        );
        let shipping = excesses
            .iter()
            .zip(self.potentials.iter())
            .map(|(&excess, &own)| i128::from(-excess) * i128::from(own));
        u64::try_from(self.forced + shipping.sum::<i128>().max(0)).unwrap_or(u64::MAX)
    }

    /// Where more can be shipped along an arc from one of its ends, and at what cost beyond the rise in potential.
    fn residual(&self, from: Vertex, id: ArcId) -> Option<(Vertex, i64)> {
        let arc = self.arcs[id];
        let reduced_cost = arc.cost + self.potentials[arc.from] - self.potentials[arc.to];
        if arc.from == from {
            Some((arc.to, reduced_cost))
        } else {
            (self.flows[id] > 0).then_some((arc.from, -reduced_cost))
        }
    }

    /// Adds to each potential the distance from the nearest excess, but no more than that of the nearest shortfall.
    fn raise_potentials(&mut self) {
        let mut distances: Table<Vertex, i64> = self
            .excesses
            .iter()
            .map(|&excess| if excess > 0 { 0 } else { i64::MAX })
            .collect();
        let sources = distances.entries().filter(|&(_, &distance)| distance == 0);
        let mut pending: BinaryHeap<Reverse<(i64, Vertex)>> =
            sources.map(|(vertex, _)| Reverse((0, vertex))).collect();
        let mut reach = 0;
        while let Some(Reverse((distance, vertex))) = pending.pop() {
            if distance > distances[vertex] {
                continue;
            }
            reach = distance;
            if self.excesses[vertex] < 0 {
                break;
            }
            for (to, cost) in self.incident[vertex]
                .iter()
                .filter_map(|&id| self.residual(vertex, id))
            {
                if distance + cost < distances[to] {
                    distances[to] = distance + cost;
                    pending.push(Reverse((distance + cost, to)));
                }
            }
        }
        self.potentials
            .iter_mut()
            .zip(distances)
            .for_each(|(potential, distance)| *potential += distance.min(reach));
    }

    /// Ships excess along paths of no reduced cost, by a depth-first search that gives up no vertex or arc twice.
    fn ship(&mut self) {
        let mut tried: Table<Vertex, usize> = Table::filled(self.excesses.len(), 0);
        let mut is_on_path: Table<Vertex, bool> = Table::filled(self.excesses.len(), false);
        for source in Vertex::all(self.excesses.len()) {
            let mut path: Vec<(Vertex, ArcId)> = Vec::new();
            let mut at = source;
            while self.excesses[source] > 0 {
                if self.excesses[at] < 0 {
                    self.augment(source, &path, at);
                    path.drain(..)
                        .for_each(|(vertex, _)| is_on_path[vertex] = false);
                    at = source;
                } else if let Some(&id) = self.incident[at].get(tried[at]) {
                    match self.residual(at, id) {
                        Some((to, 0))
                            if !is_on_path[to]
                                && (self.excesses[to] < 0
                                    || tried[to] < self.incident[to].len()) =>
                        {
                            path.push((at, id));
                            (is_on_path[at], at) = (true, to);
                        }
                        _ => tried[at] += 1,
                    }
                } else {
                    let Some((before, _)) = path.pop() else { break };
                    (is_on_path[before], at) = (false, before);
                }
            }
        }
    }

    fn augment(&mut self, source: Vertex, path: &[(Vertex, ArcId)], sink: Vertex) {
        let undone = path
            .iter()
            .filter(|&&(from, id)| self.arcs[id].from != from)
            .map(|&(_, id)| self.flows[id]);
        let amount = undone.fold(self.excesses[source].min(-self.excesses[sink]), i64::min);
        for &(from, id) in path {
            self.flows[id] += if self.arcs[id].from == from {
                amount
            } else {
                -amount
            };
        }
        self.excesses[source] -= amount;
        self.excesses[sink] += amount;
    }
}
