//! Making sure that a file which was just brought up to date passes.
//!
//! Blame is a heuristic, so a run with the new entries may leave out other steps than the run that wrote them, and meet
//! other failures. So their checks are made at once. If those come out otherwise, the whole run is made with them.

use std::collections::BTreeSet;

use super::ledger::Ledger;
use super::{Bench, Rounds};
use crate::engine::ending::Deviation;
use crate::engine::site::Place;
use crate::known::Entry;
use crate::platform::supervisor::is_interrupted;
use crate::report::{EntryResult, Rest, Standing};
use crate::{Known, Report};

/// The most runs that follow the first.
const MOST_REHEARSALS: usize = 4;

impl Rounds<'_> {
    /// The report of a run that has added entries, once another would add none.
    pub(super) fn rehearsed(&self, bench: &Bench<'_>, mut report: Report) -> Report {
        if !self.updates_known {
            return report;
        }
        let Some(known) = self.known else {
            return report;
        };
        let old = known.entries.len();
        let mut added = report.entry_results()[old.min(report.entry_results().len())..].to_vec();
        let mut has_new = !added.is_empty();
        for _ in 0..MOST_REHEARSALS {
            if !has_new || !has_passed(&report) || is_interrupted() {
                break;
            }
            let Ok(draft) = Known::parse(&known.updated(&[], &entries_of(&added))) else {
                break;
            };
            if self.checks_agree(bench, &draft, old, &report) {
                break;
            }

            // What has been found stands, even if the system cannot be run again.
            let again = self.clone().known(&draft, true);
            let Ok(next) = again.run_once(bench) else {
                break;
            };
            let Some((tried, new)) = next.entry_results().split_at_checked(draft.entries.len())
            else {
                break;
            };
            if has_passed(&next) {
                added = without_redundant(added, tried, old);
            }
            has_new = !new.is_empty();
            added.extend_from_slice(new);
            report = next;
        }

        let mut results: Vec<EntryResult> =
            report.entry_results().iter().take(old).cloned().collect();
        let is_gone = |&index: &usize| results[index].standing == Standing::Gone;
        let gone: Vec<usize> = (0..results.len()).filter(is_gone).collect();
        for own in added {
            if results.iter().all(|other| other.entry != own.entry) {
                results.push(own);
            }
        }
        let new = results.get(old..).unwrap_or_default();
        let text = known.updated(&gone, &entries_of(new));
        report.set_entry_results(results, text);
        report
    }

    /// Whether the checks of a file meet nothing new, and leave out just what the last round of a report did. The next
    /// run is then that round again. The first entries are `old`.
    fn checks_agree(&self, bench: &Bench<'_>, draft: &Known, old: usize, report: &Report) -> bool {
        let (Some(model), Some(sequel)) = (self.suite.model(), &report.sequel) else {
            return true;
        };
        let mut ledger = Ledger::new(&draft.entries);
        let Ok(unexplained) = ledger.try_entries(bench, self.suite, model) else {
            return true;
        };

        let spec = model.spec().written();
        let in_words =
            |(state, input): Place| (spec.describe(state), spec.alphabet().input_name(input));
        let now: BTreeSet<(String, &str)> = ledger.places().into_iter().map(in_words).collect();
        let alphabet = report.suite.alphabet();
        let before = sequel.left_out.iter();
        let before = before.map(|own| (own.state.clone(), alphabet.input_name(own.input)));
        let is_missed =
            |own: &EntryResult| matches!(own.standing, Standing::Gone | Standing::Untried);
        let is_news = |stray: &Deviation| ledger.is_news(model, stray);
        unexplained.is_empty()
            && !bench.strays.borrow().iter().any(is_news)
            && now == before.collect()
            && !ledger.results(model).iter().skip(old).any(is_missed)
    }
}

fn has_passed(report: &Report) -> bool {
    let rest = report.sequel.as_ref().map(|own| &own.rest);
    report.causes.is_empty() && rest == Some(&Rest::Passed)
}

fn entries_of(results: &[EntryResult]) -> Vec<Entry> {
    results.iter().map(|own| own.entry.clone()).collect()
}

/// Drops each new entry that was not seen again, and had shown only in a trace that takes the step of one that was.
/// Any other may be a rare fault. `tried` has the results of the `old` entries, and then of the new ones.
fn without_redundant(
    added: Vec<EntryResult>,
    tried: &[EntryResult],
    old: usize,
) -> Vec<EntryResult> {
    let wrong: BTreeSet<Place> = tried.iter().flat_map(|own| &own.places).copied().collect();
    let is_needed = |(first, again): &(EntryResult, &EntryResult)| {
        // Another answer to a wrong step does not lie behind it.
        let is_own = |place: &Place| first.entry.then.is_empty() && first.places.contains(place);
        let is_behind = first
            .way
            .iter()
            .any(|own| wrong.contains(own) && !is_own(own));
        again.standing == Standing::Seen || !is_behind
    };
    let pairs = added.into_iter().zip(tried.iter().skip(old));
    pairs.filter(is_needed).map(|(first, _)| first).collect()
}
