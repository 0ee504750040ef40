//! Names that differ only in case, as they do when people type them into a spreadsheet.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Entry, Table};
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::flat::Place;
use crate::import::graph::{Graph, NodeId};
use crate::lookalikes::is_odd_space;
use crate::words::tick;

pub(super) struct States {
    /// By a name in lower case: how it is first spelled.
    spellings: FxHashMap<String, String>,
    /// The names in lower case of which two spellings each say what one input does, and so are two states.
    distinct: FxHashSet<String>,
    warned: FxHashSet<String>,
}

impl States {
    pub(super) fn new(table: &Table) -> Self {
        let mut owners: FxHashMap<(String, &str), &str> = FxHashMap::default();
        let own = table.states.iter().map(|(name, _)| (name, ""));
        let taken = table
            .entries
            .iter()
            .filter(|entry| !entry.input.is_empty())
            .map(|entry| (&entry.from, &*entry.input));
        let clashes = own.chain(taken).filter(|&(name, input)| {
            *owners.entry((name.to_lowercase(), input)).or_insert(name) != name
        });
        let distinct = clashes.map(|(name, _)| name.to_lowercase()).collect();
        Self {
            spellings: FxHashMap::default(),
            distinct,
            warned: FxHashSet::default(),
        }
    }

    pub(super) fn node(
        &mut self,
        name: &str,
        place: Place,
        graph: &mut Graph<'static>,
        diagnostics: &mut Diagnostics,
    ) -> Result<NodeId, Diagnostic> {
        let name = name.replace(|c: char| is_odd_space(c) || c == '\n', " ");
        let lower = name.to_lowercase();
        if self.distinct.contains(&lower) {
            return graph.node(Cow::Owned(name), || place);
        }
        let first = self.spellings.entry(lower).or_insert_with(|| name.clone());
        if *first != name && self.warned.insert(name.clone()) {
            let message = format!("{} is read as the state {}", tick(&name), tick(first));
            diagnostics.push(
                Diagnostic::new(Code::ODD_CASE, message)
                    .label(place.span, "")
                    .help("spell them alike"),
            );
        }
        graph.node(Cow::Owned(first.clone()), || place)
    }
}

/// The names of actions go to the system as they are, so they stay apart.
pub(super) fn warn_of_case(table: &Table, diagnostics: &mut Diagnostics) {
    let getters: [fn(&Entry) -> &str; 2] = [|entry| &entry.input, |entry| &entry.output];
    for (noun, name_of) in ["inputs", "outputs"].into_iter().zip(getters) {
        let (mut spellings, mut known) = (
            FxHashMap::<String, &str>::default(),
            FxHashSet::<&str>::default(),
        );
        for (name, entry) in table
            .entries
            .iter()
            .map(|entry| (name_of(entry), entry))
            .filter(|&(name, _)| known.insert(name))
        {
            let first = *spellings.entry(name.to_lowercase()).or_insert(name);
            if first != name {
                let message = format!("{} and {} are read as two {noun}", tick(first), tick(name));
                let warning = Diagnostic::new(Code::ODD_CASE, message)
                    .label(entry.place.span, "they differ only in case");
                diagnostics.push(warning.help("if they are one, spell them alike"));
            }
        }
    }
}
