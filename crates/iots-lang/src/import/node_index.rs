//! Finding a node by its id.
//!
//! Large models are generated, and their ids are a stem and a number, as in `s17`. Those are looked up by number, in
//! a table that is a tenth of the size of a hash table and needs no look at the text.

use std::borrow::Cow;
use std::num::NonZeroU32;

use rustc_hash::FxHashMap;

use super::graph::NodeId;

/// The most stems that get a table, and the bytes of text for each number that a table may have.
const MOST_STEMS: usize = 4;
const BYTES_FOR_A_NUMBER: usize = 8;

#[derive(Default)]
pub(super) struct NodeIndex<'a> {
    /// For each stem, by number.
    numbered: Vec<(Box<[u8]>, Vec<Slot>)>,
    /// The first number that is too large for a table.
    end: usize,
    others: FxHashMap<Cow<'a, str>, Slot>,
}

/// A node or none, in four bytes.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot(Option<NonZeroU32>);

impl Slot {
    pub(super) fn get(self) -> Option<NodeId> {
        self.0.map(|number| NodeId::new(number.get() as usize - 1))
    }

    pub(super) fn set(&mut self, node: NodeId) {
        self.0 = NonZeroU32::new(node.index() as u32 + 1);
    }
}

impl<'a> NodeIndex<'a> {
    /// An index whose tables stay in proportion to a text.
    pub(super) fn for_text(text: &str) -> Self {
        Self {
            end: text.len() / BYTES_FOR_A_NUMBER,
            ..Self::default()
        }
    }

    #[inline]
    pub(super) fn slot(&mut self, id: Cow<'a, str>) -> &mut Slot {
        let numbered = stem_and_number(id.as_bytes()).filter(|&(_, number)| number < self.end);
        match numbered.and_then(|(stem, number)| Some((self.table(stem)?, number))) {
            Some((table, number)) => {
                let (_, slots) = &mut self.numbered[table];
                if number >= slots.len() {
                    slots.resize(number + 1, Slot::default());
                }
                &mut slots[number]
            }
            None => self.others.entry(id).or_default(),
        }
    }

    #[inline]
    fn table(&mut self, stem: &[u8]) -> Option<usize> {
        self.numbered
            .iter()
            .position(|(known, _)| known.iter().eq(stem))
            .or_else(|| {
                (self.numbered.len() < MOST_STEMS).then(|| {
                    self.numbered.push((stem.into(), Vec::new()));
                    self.numbered.len() - 1
                })
            })
    }
}

/// Leading zeros belong to the stem, so no two ids give the same pair.
fn stem_and_number(id: &[u8]) -> Option<(&[u8], usize)> {
    let mut start = id.len()
        - id.iter()
            .rev()
            .take(9)
            .take_while(|byte| byte.is_ascii_digit())
            .count();
    while let [b'0', _, ..] = id[start..] {
        start += 1;
    }
    let (stem, digits) = id.split_at(start);
    (!digits.is_empty()).then(|| {
        (
            stem,
            digits
                .iter()
                .fold(0, |number, digit| 10 * number + usize::from(digit - b'0')),
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_id_has_a_slot_of_its_own() {
        let ids = [
            "s",
            "s0",
            "s00",
            "s1",
            "s01",
            "s10",
            "1",
            "01",
            "",
            "t1",
            "u1",
            "v1",
            "s999",
            "s1000000001",
            "é1",
        ];
        let mut index = NodeIndex::for_text(&" ".repeat(800));
        for (number, id) in ids.into_iter().enumerate() {
            assert_eq!(index.slot(id.into()).get(), None, "{id}");
            index.slot(id.into()).set(NodeId::new(number));
        }
        for (number, id) in ids.into_iter().enumerate() {
            assert_eq!(
                index.slot(id.into()).get(),
                Some(NodeId::new(number)),
                "{id}"
            );
        }
    }
}
