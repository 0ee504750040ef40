//! The actions that a target file lists, for when there is no spec yet.

use iots_core::{Action, Alphabet};
use rustc_hash::FxHashSet;

use super::tree::Node;
use crate::Target;

impl Target {
    /// The keys of a target file's tables `inputs` and `outputs`, in their order. A file that is not valid has none,
    /// and [`Self::from_toml`] says why.
    pub fn listed_actions(text: &str) -> Alphabet {
        let Ok(top) = Node::parse(text) else {
            return Alphabet::default();
        };
        let items = |table: &'_ Node, key: &str| {
            table
                .get(key)
                .and_then(|own| own.items().ok())
                .unwrap_or_default()
                .to_vec()
        };
        let channels = items(&top, "channels");
        let listed = |key: &str| {
            let tables = std::iter::once(&top).chain(channels.iter().map(|channel| &channel.node));
            let (keys, mut known) = (
                tables.flat_map(|table| items(table, key)),
                FxHashSet::default(),
            );
            keys.filter(|item| known.insert(item.key.clone()))
                .map(|item| Action::plain(item.key))
                .collect()
        };
        Alphabet::new(listed("inputs"), listed("outputs"))
    }
}
