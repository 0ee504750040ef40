//! Comparing two records or collections without listing their values.
//!
//! Such a type is a product of its parts. If it has a value that another type lacks, then so it has one that differs from
//! its least in just one scalar, or in its length, or that is a set of all that it may hold.

use crate::{Datum, Layout, Parts, Type};

impl Parts {
    /// Some of its values. If `other` has all of these, then it has every one.
    #[doc(hidden)]
    pub fn probes(&self, other: &Type) -> impl Iterator<Item = String> {
        let mut edges = Vec::new();
        add_edges(other, &mut edges);
        edges.sort_unstable();
        edges.dedup();
        let count = self.probe_count(&edges);
        (0..count).map(move |turn| self.text(&self.probe(&edges, turn)))
    }

    /// A collection has two probes for its lengths, after those for its first element.
    fn probe_count(&self, edges: &[i64]) -> usize {
        let of_parts: usize = self.inner().map(|kind| probe_count(kind, edges)).sum();
        of_parts + 2
    }

    fn probe(&self, edges: &[i64], mut turn: usize) -> Datum {
        let (least, most) = self.lengths();
        let filled = |length: usize| -> Vec<Datum> {
            let kinds = (0..length).filter_map(|place| self.part(place));
            kinds.map(|kind| kind.nth(0)).collect()
        };

        for (place, kind) in self.inner().enumerate() {
            let count = probe_count(kind, edges);
            if turn < count {
                let mut parts = filled(least.max(1).min(most));
                if let Some(part) = parts.get_mut(place) {
                    *part = probe(kind, edges, turn);
                }
                return Datum::Many(parts);
            }
            turn -= count;
        }

        match self.layout() {
            _ if turn == 0 => Datum::Many(filled(least)),
            Layout::Set { element } => {
                let mut all: Vec<Datum> = (0..most as u128)
                    .map(|number| element.nth(number))
                    .collect();
                all.sort_unstable();
                Datum::Many(all)
            }
            _ => Datum::Many(filled(most)),
        }
    }
}

/// The integers just past each range of a type, and just past each of its words that is a number.
fn add_edges(kind: &Type, edges: &mut Vec<i64>) {
    let ends: Vec<i64> = match kind {
        Type::Parts(parts) => return parts.inner().for_each(|inner| add_edges(inner, edges)),
        Type::Enum { variants, .. } => variants
            .iter()
            .filter_map(|word| word.parse().ok())
            .collect(),
        _ => kind.ranges().into_iter().map(|(_, high)| high).collect(),
    };
    edges.extend(ends.into_iter().filter_map(|end| end.checked_add(1)));
}

fn probe_count(kind: &Type, edges: &[i64]) -> usize {
    match kind {
        Type::Parts(parts) => parts.probe_count(edges),
        _ => scalars(kind, edges).len(),
    }
}

fn probe(kind: &Type, edges: &[i64], turn: usize) -> Datum {
    match kind {
        Type::Parts(parts) => parts.probe(edges, turn),
        _ => Datum::One(scalars(kind, edges).get(turn).copied().unwrap_or_default()),
    }
}

/// Each word of a type; or the start of each of its ranges, and the edges within them.
fn scalars(kind: &Type, edges: &[i64]) -> Vec<i64> {
    let ranges = kind.ranges();
    if ranges.is_empty() {
        return (0..kind.size() as i64).collect();
    }
    let is_inside = |edge: &i64| {
        ranges
            .iter()
            .any(|&(low, high)| (low..=high).contains(edge))
    };
    let starts = ranges.iter().map(|&(low, _)| low);
    starts
        .chain(edges.iter().copied().filter(is_inside))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn draw(random: &mut fastrand::Rng, depth: usize) -> Type {
        if depth == 0 {
            let low = random.i64(0..2);
            return match random.u8(..4) {
                0 => Type::Bool,
                _ => Type::Range {
                    low,
                    high: low + random.i64(0..2),
                },
            };
        }
        let element = draw(random, depth - 1);
        let layout = match random.u8(..4) {
            0 => Layout::Array {
                length: random.usize(1..3),
                element,
            },
            1 => Layout::List {
                most: random.usize(0..3),
                element,
            },
            2 => Layout::Set { element },
            _ => Layout::Record {
                fields: vec![("a".to_owned(), element), ("b".to_owned(), draw(random, 0))],
            },
        };
        Type::Parts(Parts::new("T", layout).unwrap())
    }

    #[test]
    fn the_probes_tell_whether_one_type_is_within_another_as_listing_does() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut within = 0;
        for round in 0..2000 {
            let own = draw(&mut random, 1 + round % 2);
            let other = draw(&mut random, 1 + round % 2);
            let Type::Parts(parts) = &own else {
                unreachable!()
            };

            let mut words = own.words().unwrap();
            words.dedup();
            assert_eq!(words.len() as u128, own.size());
            assert!(words.iter().all(|word| parts.has(word)), "{own:?}");
            assert!(
                parts.probes(&other).all(|probe| parts.has(&probe)),
                "{own:?}"
            );

            let is_within = words.iter().all(|word| other.read(word).is_some());
            let seems_within = parts
                .probes(&other)
                .all(|probe| other.read(&probe).is_some());
            assert_eq!(seems_within, is_within, "{own:?} {other:?}");
            within += usize::from(is_within);
        }
        assert!(within > 50, "{within}");
    }
}
