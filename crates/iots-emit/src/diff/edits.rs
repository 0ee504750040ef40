//! What two specs say differently besides their traces: claims, requirements, the guarantee, entries and exits.

use std::collections::{BTreeMap, BTreeSet};

use iots_core::Spec;
use iots_core::claims::{Claim, Claims, RequirementId};
use iots_core::diff::{Difference, NEW, OLD, Transition};

use super::Report;
use super::wording::Row;
use crate::text::visible;

/// The texts of something in one spec, each with its line, or with 0.
type Texts = Vec<(String, u32)>;
/// By subject and name.
type Statements = BTreeMap<(&'static str, String), Texts>;

/// Something that was added, removed or changed.
pub(super) struct Edit {
    /// `claim`, `requirement`, `guarantee`, `entry` or `exit`.
    pub(super) subject: &'static str,
    /// For an entry or an exit, that of its state.
    pub(super) name: String,
    /// `added`, `removed` or `changed`.
    pub(super) change: &'static str,
    /// For each spec, the texts that the other lacks.
    pub(super) texts: [Texts; 2],
}

impl Edit {
    pub(super) fn headline(&self) -> String {
        let Self {
            subject, change, ..
        } = self;
        let name = visible(&self.name);
        match *subject {
            "guarantee" => format!("`guarantee relaxed` was {change}."),
            "entry" | "exit" => format!("The {subject} of {name} was {change}."),
            _ => format!("The {subject} {name} was {change}."),
        }
    }
}

impl Report<'_> {
    pub(super) fn edits(&self) -> Vec<Edit> {
        let [old, new] = [OLD, NEW].map(|side| self.statements(side));
        let added = new.keys().filter(|key| !old.contains_key(*key));

        let mut edits = Vec::new();
        for key in old.keys().chain(added) {
            let sides = [old.get(key), new.get(key)];
            let change = match sides {
                [None, _] => "added",
                [_, None] => "removed",
                _ => "changed",
            };
            let all = sides.map(|texts| texts.map_or(&[][..], Vec::as_slice));
            let texts = [OLD, NEW].map(|side| without(all[side], all[1 - side]));
            if texts.iter().any(|own| !own.is_empty()) {
                edits.push(Edit {
                    subject: key.0,
                    name: key.1.clone(),
                    change,
                    texts,
                });
            }
        }
        edits
    }

    pub(super) fn rows_of_edit(&self, edit: &Edit, most: usize) -> Vec<Row> {
        let mut rows = Vec::new();
        for (side, texts) in edit.texts.iter().enumerate() {
            rows.extend(texts.iter().take(most).map(|(text, line)| Row {
                side,
                place: self.place(side, &[*line]),
                text: visible(text),
            }));
        }
        rows
    }

    /// The requirements that are at work in some transition of a difference, in either spec.
    pub(super) fn requirements(&self, difference: &Difference) -> Vec<&str> {
        let mut ids: Vec<&str> = Vec::new();
        for side in [OLD, NEW] {
            let transitions = difference
                .changes
                .iter()
                .flat_map(|change| &change.transitions[side]);
            let ends: BTreeSet<_> = transitions.flat_map(|own: &Transition| &own.ends).collect();
            for requirement in &self.specs[side].claims().requirements {
                let is_at_work = requirement.transitions.iter().any(|own| ends.contains(own));
                if is_at_work && !ids.contains(&requirement.id.as_str()) {
                    ids.push(&requirement.id);
                }
            }
        }
        ids
    }

    fn statements(&self, side: usize) -> Statements {
        let mut statements = Statements::new();
        // Where the traces are the same, an entry has only moved outputs or updates from one place to another.
        if !self.comparison.differences.is_empty() {
            add_effects(self.specs[side], self.specs[1 - side], &mut statements);
        }

        let claims = self.specs[side].claims();
        if claims.is_relaxed {
            let text = ("guarantee relaxed".to_owned(), 0);
            statements.insert(("guarantee", "relaxed".to_owned()), vec![text]);
        }
        for claim in &claims.claims {
            let text = (tagged(claims, claim), claim.line);
            statements.insert(("claim", claim.name.clone()), vec![text]);
        }
        for (place, requirement) in claims.requirements.iter().enumerate() {
            let own = claims.of(RequirementId(place));
            let mut texts = requirement.rules.clone();
            texts.extend(own.map(|claim| (claim.written(), claim.line)));
            statements.insert(("requirement", requirement.id.clone()), texts);
        }
        statements
    }
}

/// Adds the entries and exits of the states that the other spec has too.
fn add_effects(spec: &Spec, other: &Spec, statements: &mut Statements) {
    let Some(outline) = spec.outline() else {
        return;
    };
    let theirs: BTreeSet<&str> = match other.outline() {
        Some(outline) if !outline.states.is_empty() => {
            outline.states.iter().map(String::as_str).collect()
        }
        _ => other
            .states()
            .filter_map(|state| other.state_name(state))
            .collect(),
    };

    for (name, details) in outline.states.iter().zip(&outline.details) {
        for (keyword, effect) in [("entry", &details.entry), ("exit", &details.exit)] {
            if !effect.is_empty() && theirs.contains(name.as_str()) {
                let texts = statements.entry((keyword, name.clone())).or_default();
                texts.push((format!("{keyword} {{ {effect} }}"), 0));
            }
        }
    }
}

/// A claim with its requirements, in an order that does not depend on the rest of the spec.
fn tagged(claims: &Claims, claim: &Claim) -> String {
    let ids: BTreeSet<&str> = claim
        .requirements
        .iter()
        .map(|&own| claims.id(own))
        .collect();
    let tags: String = ids.iter().map(|id| format!("@{id} ")).collect();
    tags + &claim.written()
}

/// The texts that are left when each of the others has taken one that reads the same.
fn without(texts: &[(String, u32)], others: &[(String, u32)]) -> Texts {
    let mut unmatched: BTreeMap<&str, usize> = BTreeMap::new();
    for (text, _) in others {
        *unmatched.entry(text).or_default() += 1;
    }

    let mut left = Vec::new();
    for own in texts {
        match unmatched.get_mut(own.0.as_str()) {
            Some(count) if *count > 0 => *count -= 1,
            _ => left.push(own.clone()),
        }
    }
    left
}
