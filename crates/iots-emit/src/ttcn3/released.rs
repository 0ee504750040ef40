//! The constants that released exports had for the actions, which ports may name.
//!
//! They had one for every value of a wide action, and numbered those with the same words
//! in the order of the values. An export now has only the values that the spec uses, so the numbering is done again
//! here, over all of them.

use iots_core::Action;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::folder::Mentions;
use crate::names::{Namer, snake};
use crate::typed::{self, Family, MOST_ACTIONS};

/// Those of the inputs, or those of the outputs.
#[derive(Default)]
pub(super) struct Released {
    prefix: &'static str,
    /// By an action's name: its constant, if its family is no longer listed.
    constants: FxHashMap<String, String>,
    /// The actions that the spec never uses, but whose constants the user's code names.
    pub(super) unlisted: Vec<Action>,
}

impl Released {
    pub(super) fn new(prefix: &'static str, actions: &[Action], mentions: &Mentions) -> Self {
        let mut released = Self {
            prefix,
            ..Self::default()
        };
        let mut namer = Namer::default();
        let mut room = MOST_ACTIONS;
        for Family { signature, members } in typed::families(actions) {
            let count = typed::combinations(signature);
            let is_open = members.iter().any(|&member| actions[member].is_open());
            let was_listed = !is_open && count <= room;
            if !was_listed || count == members.len() as u128 {
                continue;
            }
            room -= count;

            let used: FxHashSet<&str> = members.iter().map(|&own| &*actions[own].name).collect();
            for action in typed::instances(signature) {
                let constant = namer.unique(plain_constant(prefix, &action), "_");
                if used.contains(&*action.name) {
                    released.constants.insert(action.name, constant);
                } else if mentions.has(&constant) {
                    released.constants.insert(action.name.clone(), constant);
                    released.unlisted.push(action);
                }
            }
        }
        released
    }

    /// The constant of an action, unless another has taken it.
    pub(super) fn constant(&self, action: &Action) -> String {
        let numbered = self.constants.get(&action.name).cloned();
        numbered.unwrap_or_else(|| plain_constant(self.prefix, action))
    }
}

/// Released ports name the constants, so this must not change.
fn plain_constant(prefix: &str, action: &Action) -> String {
    if action.arguments.is_empty() {
        return format!("{prefix}_{}", snake(&action.name));
    }
    format!("{prefix}_{}", snake(&action.name.replace('-', " minus ")))
}
