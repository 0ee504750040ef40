//! What came of the known deviations, and the claim that is left beside them.

use std::collections::BTreeSet;

use iots_core::claims::RequirementId;
use iots_core::wording::count;
use serde_json::{Value, json};

use super::conclusion::listed;
use super::text::{printable, row};
use super::{Basis, Report, Verdict};
use crate::engine::site::Place;
use crate::known::Entry;

#[derive(Clone, Debug)]
pub(crate) struct KnownResults {
    entries: Vec<EntryResult>,
    /// The new text of the file, if it was to be updated.
    updated: Option<String>,
    pub(super) claim: Option<Claim>,
}

#[derive(Clone, Debug)]
pub(crate) struct EntryResult {
    pub(crate) entry: Entry,
    pub(crate) standing: Standing,
    /// The shortest trace after which it was seen, in words.
    pub(crate) trace: Option<String>,
    /// The places that this trace takes, and those that were seen to deviate.
    pub(crate) way: Vec<Place>,
    pub(crate) places: Vec<Place>,
    pub(crate) broken: BTreeSet<RequirementId>,
}

/// What a run has seen of an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    Seen,
    /// This run found it, and has put it in the file.
    Added,
    /// Its steps were tried, and none went wrong in that way.
    Gone,
    /// No test got to its steps.
    Untried,
    /// The spec has no such step.
    Unfit,
}

/// What the last round has shown of the spec without the inputs of the known deviations.
#[derive(Clone, Debug)]
pub(super) struct Claim {
    /// As it continues "provided that it …".
    bound: Option<String>,
    /// The lines of that round's conclusion after the first.
    provisos: String,
    shown: Option<Value>,
    assumptions: Vec<String>,
}

impl KnownResults {
    pub(crate) fn new(entries: Vec<EntryResult>, updated: Option<String>) -> Self {
        Self {
            entries,
            updated,
            claim: None,
        }
    }
}

impl EntryResult {
    pub(super) fn is_present(&self) -> bool {
        matches!(self.standing, Standing::Seen | Standing::Added)
    }

    /// Such as `?data in Idle gives quiescence`.
    pub(super) fn headline(&self) -> String {
        let either = |items: &[String]| match items {
            [first, second, _, _, ..] => format!("{first}, {second} or {} more", items.len() - 2),
            _ => items.join(" or "),
        };
        let entry = &self.entry;
        let mut text = format!("{} in {}", either(&entry.inputs), either(&entry.states));
        if !entry.then.is_empty() {
            text += &format!(", and then {},", entry.then.join(" "));
        }
        printable(&format!("{text} gives {}", either(&entry.seen)))
    }

    pub(super) fn word(&self) -> &'static str {
        match self.standing {
            Standing::Seen => "known",
            Standing::Added => "added",
            Standing::Gone => "gone",
            Standing::Untried => "untried",
            Standing::Unfit => "unfit",
        }
    }

    pub(super) fn details(&self, is_updated: bool) -> String {
        let note = match self.standing {
            Standing::Seen | Standing::Added => None,
            Standing::Gone if is_updated => {
                Some("it no longer happens, and has been taken out of the file")
            }
            Standing::Gone => {
                Some("it no longer happens; take it out of the file, or give --update-known")
            }
            Standing::Untried => Some("no test got to this step"),
            Standing::Unfit
                if self
                    .entry
                    .seen
                    .iter()
                    .any(|own| !own.contains(['!', ' ', '"']) && own != "quiescence") =>
            {
                Some(
                    "the spec has no such step, or `seen` lacks the `!` of an output; mend the entry, or take it out of the file",
                )
            }
            Standing::Unfit => {
                Some("the spec has no such step; mend the entry, or take it out of the file")
            }
        };
        let reason = self
            .entry
            .reason
            .split_whitespace()
            .collect::<Vec<&str>>()
            .join(" ");
        let rows = [
            ("trace", self.trace.as_deref()),
            ("reason", Some(&*reason)),
            ("note", note),
        ];
        let filled = rows
            .into_iter()
            .filter_map(|(label, value)| Some(row(label, value.filter(|own| !own.is_empty())?)));
        filled.collect()
    }
}

impl Report {
    /// The new text of the file of known deviations, if the run was to [update](crate::Rounds::known) it.
    pub fn updated_known(&self) -> Option<&str> {
        self.known()?.updated.as_deref()
    }

    fn known(&self) -> Option<&KnownResults> {
        self.sequel.as_ref()?.known.as_ref()
    }

    /// Those of the file in its order, and then those that were added.
    pub(crate) fn entry_results(&self) -> &[EntryResult] {
        self.known().map_or(&[], |own| &own.entries)
    }

    /// Sets them, and the new text of the file.
    pub(crate) fn set_entry_results(&mut self, entries: Vec<EntryResult>, updated: String) {
        if let Some(known) = self.sequel.as_mut().and_then(|own| own.known.as_mut()) {
            known.entries = entries;
            known.updated = Some(updated);
            self.assessment = Default::default();
        }
    }

    /// Each entry once, however often the file has it. A replay tries no entry but its own.
    pub(super) fn known_entries(&self) -> impl Iterator<Item = &EntryResult> {
        let mut met = BTreeSet::new();
        let entries = self.entry_results().iter();
        entries
            .filter(|own| own.is_present() || self.settings.replay.is_none())
            .filter(move |own| met.insert(&own.entry))
    }

    fn known_count(&self) -> usize {
        self.known_entries().filter(|own| own.is_present()).count()
    }

    /// What this round shows. It must be asked before the known deviations are added, which then stand in its way.
    pub(super) fn claim(&self) -> Option<Claim> {
        if !self.shows_conformance() {
            return None;
        }
        let is_exact = matches!(
            self.basis,
            Basis::Model {
                conforms: Some(true),
                ..
            }
        );
        let conclusion = self.conclusion_as_asked();
        Some(Claim {
            bound: if is_exact { None } else { self.bound() },
            provisos: conclusion.split_once('\n').unwrap_or_default().1.to_owned(),
            shown: self.shown_as_json(),
            assumptions: self.assumptions(),
        })
    }

    /// The claim beside known deviations in one sentence, if there are some and the run has earned it.
    pub(super) fn claim_in_words(&self) -> Option<String> {
        if self.known_count() == 0 {
            return None;
        }
        let claim = self.known()?.claim.as_ref()?;
        let bound = claim
            .bound
            .as_ref()
            .map(|own| format!(", provided that it {own}"));
        let scope = match self.sequel.as_ref()?.left_out.len() {
            // Only exploring's other values deviate.
            0 => "At the values of the suite, it meets the spec".to_owned(),
            steps => format!(
                "With {} left unspecified, it meets the rest of the spec",
                count(steps, "step")
            ),
        };
        Some(format!(
            "{scope} ({}){}.",
            self.suite.guarantee().relation,
            bound.unwrap_or_default()
        ))
    }

    /// Known deviations keep a run from showing conformance.
    pub(super) fn gap_of_known(&self) -> Option<String> {
        let number = self.known_count();
        (number > 0).then(|| format!("the system has {}", count(number, "known deviation")))
    }

    /// The conclusion of a run in which only known deviations have failed.
    pub(super) fn conclusion_beside_known(&self) -> Option<String> {
        let own_gap = self.gap_of_known()?;
        if matches!(self.verdict(), Verdict::Fail | Verdict::Error) {
            return None;
        }
        let first = format!(
            "The system has {} from {}, and no other was found.\n",
            count(self.known_count(), "known deviation"),
            self.suite.name().escape_debug()
        );
        if let Some((sentence, claim)) = self.claim_in_words().zip(self.known()?.claim.as_ref()) {
            return Some(format!("{first}{sentence}\n{}", claim.provisos));
        }

        let mut gaps = self.gaps();
        gaps.retain(|gap| *gap != own_gap);
        if gaps.is_empty() {
            gaps.extend(self.sequel.as_ref()?.rest.gap());
        }
        Some(
            first
                + &listed(
                    "That guarantees nothing of the rest of the spec, because",
                    &gaps,
                ),
        )
    }

    pub(super) fn known_in_words(&self) -> String {
        let is_updated = self.updated_known().is_some();
        let in_words = |own: &EntryResult| {
            format!(
                "{}: {}\n{}\n",
                own.word().to_uppercase(),
                own.headline(),
                own.details(is_updated)
            )
        };
        self.known_entries().map(in_words).collect()
    }

    /// Null unless the run had a file of known deviations.
    pub(super) fn known_as_json(&self) -> Option<Value> {
        let claim = self.known()?.claim.as_ref();
        let entry = |own: &EntryResult| {
            json!({
                "standing": own.word(),
                "message": own.headline(),
                "state": own.entry.states,
                "input": own.entry.inputs,
                "then": own.entry.then,
                "seen": own.entry.seen,
                "reason": own.entry.reason,
                "requirements": self.names(own.broken.iter().copied()),
            })
        };
        Some(json!({
            "entries": self.known_entries().map(entry).collect::<Value>(),
            "rest_conforms": claim.is_some(),
            "shown": claim.map(|own| &own.shown),
            "assumptions": claim.map_or(&[][..], |own| &own.assumptions),
        }))
    }
}
