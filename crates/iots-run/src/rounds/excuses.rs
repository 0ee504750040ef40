//! Whether a failure at one of exploring's other values is known.

use iots_core::Model;

use crate::Cause;
use crate::engine::site::Site;
use crate::known::Entry;

#[derive(Clone, Debug)]
pub(crate) struct Excuses {
    pub(super) entries: Vec<Entry>,
    /// Whether new failures are added to the entries.
    pub(super) is_updated: bool,
}

impl Excuses {
    /// Whether a cause is in the file of known deviations, or is about to be.
    pub(crate) fn cover(&self, model: &Model, cause: &Cause) -> bool {
        self.list(model, cause) || (self.is_updated && !cause.sites.is_empty())
    }

    /// Whether the entries match all of a cause.
    pub(super) fn list(&self, model: &Model, cause: &Cause) -> bool {
        let is_matched = |site: &Site| self.entries.iter().any(|entry| entry.matches(model, site));
        !cause.sites.is_empty() && cause.sites.iter().all(is_matched)
    }
}
