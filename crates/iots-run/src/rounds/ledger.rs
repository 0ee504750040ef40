//! What a run has seen of each known deviation.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use iots_core::claims::Coverage;
use iots_core::{Event, InputId, Model, SpecStateId, StateId, Suite, Test};

use super::Bench;
use super::check::{
    Check, Checker, Finding, crosses, distinct_steps, has_fleeting_states, places, places_along,
};
use crate::engine::ending::{Deviation, observation};
use crate::engine::script;
use crate::engine::site::{Place, Site, is_specified};
use crate::known::{Entry, Naming, StateNames};
use crate::report::{EntryResult, Standing};
use crate::{Cause, Error, Report};

/// The most steps that are tried for one entry before the tests. Those find any others.
const MOST_CHECKS: usize = 10_000;
/// The most runs of a check that fails in another way than its entry says.
const MOST_COPIES: usize = 100;

pub(super) struct Ledger<'a> {
    entries: &'a [Entry],
    /// By entry: the failures that match it.
    sites: Vec<Vec<Site>>,
    /// By entry: whether tests got to each of its steps, with repeats.
    was_tried: Vec<bool>,
}

/// A step that is tried for an entry, or for none.
struct Try {
    check: Check,
    entry: Option<usize>,
    /// Whether the entry can be called gone only once a test has got there.
    is_needed: bool,
    has_passed: bool,
    /// Whether it has failed at its end, though not as the entry says.
    has_failed: bool,
}

/// A test that failed in a way that no entry explains, with its trace.
type Unexplained = (Test, Vec<Event>);

impl<'a> Ledger<'a> {
    pub(super) fn new(entries: &'a [Entry]) -> Self {
        Self {
            entries,
            sites: vec![Vec::new(); entries.len()],
            was_tried: vec![false; entries.len()],
        }
    }

    /// The places that were seen to deviate as an entry says.
    pub(super) fn places(&self) -> BTreeSet<Place> {
        self.sites.iter().flatten().flat_map(Site::places).collect()
    }

    /// Whether a failure saw what no entry has: at a known step, where its wrong state shows, or as a crash behind it.
    pub(super) fn is_news(&self, model: &Model, failure: &Deviation) -> bool {
        let is_where_it_shows = |site: &Site| {
            let own = Site::before_last(model, failure, site.then.len());
            own.is_some_and(|own| own.then == site.then && own.places().eq(site.places()))
        };
        let known = self.places();
        let is_own_answer = !crosses(model, before_last_input(&failure.trace), &known);
        let is_placed = is_own_answer
            || failure.seen.is_crash()
            || self.sites.iter().flatten().any(is_where_it_shows);
        crosses(model, &failure.trace, &known)
            && is_placed
            && !self.entries.iter().any(|own| own.has_seen(model, failure))
    }

    /// Tries the steps that the entries name. The result is the tests that failed in a way that no entry explains.
    pub(super) fn try_entries(
        &mut self,
        bench: &Bench<'_>,
        frame: &Suite,
        model: &Model,
    ) -> Result<Vec<Test>, Error> {
        let mut unexplained = Vec::new();
        let names = StateNames::new(model.spec().written());
        let entries = self.entries.iter().enumerate();
        let mut tries: Vec<Try> = entries
            .flat_map(|(index, entry)| tries_of(model, &names, entry, index))
            .collect();
        let mut run =
            |own: &mut Self, tries: &mut [Try], repeats: bool, copies: &dyn Fn(&Try) -> usize| {
                let checker = Checker {
                    bench,
                    frame,
                    model,
                    wrong: own.places(),
                    repeats,
                    deadline: None,
                };
                own.run_tries(checker, tries, copies, &mut unexplained)
            };

        // A deviation may show only now and then, so none is called gone after one try. Any failure ends the repeats
        // of a test, so one that fails in another way is run several times.
        let looks = usize::try_from(bench.settings.looks.get()).unwrap_or(MOST_CHECKS);
        run(self, &mut tries, false, &|_| 1)?;
        let is_whole = run(self, &mut tries, true, &|own| {
            if own.has_failed {
                looks.min(MOST_COPIES)
            } else {
                1
            }
        })?;
        for own in tries.chunk_by(|one, other| one.entry == other.entry) {
            let is_done = |own: &Try| !own.is_needed || own.has_passed || own.has_failed;
            if let Some(index) = own[0].entry {
                self.was_tried[index] = is_whole && own.iter().all(is_done);
            }
        }
        let mut others = self.tries_beside(model, &tries);
        run(self, &mut others, false, &|_| 1)?;

        // Behind an input that is left out, anything may happen. Another answer to that input itself is news.
        let known = self.places();
        let mut traces = BTreeSet::new();
        unexplained.retain(|(_, trace)| {
            !crosses(model, before_last_input(trace), &known) && traces.insert(trace.clone())
        });
        Ok(unexplained.into_iter().map(|(test, _)| test).collect())
    }

    /// Makes the tries whose entry has not been seen. It says whether it got through them.
    fn run_tries(
        &mut self,
        checker: Checker<'_>,
        tries: &mut [Try],
        copies: &dyn Fn(&Try) -> usize,
        unexplained: &mut Vec<Unexplained>,
    ) -> Result<bool, Error> {
        let model = checker.model;
        let paces = if has_fleeting_states(model) {
            &[false, true][..]
        } else {
            &[false]
        };
        let mut checks = Vec::new();
        for (owner, own) in tries.iter_mut().enumerate() {
            if own.entry.is_some_and(|index| !self.sites[index].is_empty()) {
                continue;
            }
            for &is_hasty in paces {
                let check = Check {
                    is_hasty,
                    owner,
                    ..own.check.clone()
                };
                checks.extend(std::iter::repeat_n(check, copies(own)));
            }
            own.has_passed = false;
            own.has_failed = false;
        }

        let findings = checker.run(checks)?;
        for (owner, finding) in findings.found {
            let (test, deviation) = match finding {
                Finding::Passed => {
                    tries[owner].has_passed = true;
                    continue;
                }
                Finding::Failed(test, site) => {
                    tries[owner].has_failed = true;
                    if self.note(model, &site) {
                        continue;
                    }
                    (test, site.deviation)
                }
                Finding::Astray(test, deviation) => (test, *deviation),
            };
            if !self.note_ending(model, &deviation) {
                unexplained.push((test, deviation.trace));
            }
        }
        Ok(!findings.is_cut_short)
    }

    /// The steps that no entry names, and that tests lose all the same, as they share a place with one that deviates.
    fn tries_beside(&self, model: &Model, tried: &[Try]) -> Vec<Try> {
        let known = self.places();
        let sites = self.sites.iter().flatten();
        let mut done: BTreeSet<BTreeSet<Place>> = sites.map(|own| own.places().collect()).collect();
        let checks = tried.iter().map(|own| &own.check);
        let checks = checks.filter(|own| own.before.is_none());
        done.extend(checks.map(|own| places(model, own.state, own.input).collect()));

        let lost = distinct_steps(model).filter(|&(state, input)| {
            places(model, state, input).any(|own| known.contains(&own))
                && !done.contains(&places(model, state, input).collect())
        });
        let try_of = |(state, input)| Try::new(state, input, None);
        lost.take(MOST_CHECKS).map(try_of).collect()
    }

    /// Takes the causes that are known out of a report, and their tests. It says whether there were any.
    pub(super) fn take_known(&mut self, report: &mut Report) -> bool {
        let Some(model) = report.suite.model().cloned() else {
            return false;
        };
        let mut is_known = Vec::new();
        for cause in &mut report.causes {
            is_known.push(self.take_sites(&model, cause));
        }
        report.drop_causes(&is_known);
        is_known.contains(&true)
    }

    /// Takes the sites that are known out of a cause, and says whether that is all of it.
    fn take_sites(&mut self, model: &Model, cause: &mut Cause) -> bool {
        let count = cause.sites.len();
        let mut sites = std::mem::take(&mut cause.sites);
        let has_sure = sites.iter().any(|own| own.is_sure);
        sites.retain(|site| !(self.note(model, site) || self.note_ending(model, &site.deviation)));
        if sites.len() == count {
            cause.sites = sites;
            return false;
        }

        // The next round tells whether a failure that was not located is more than these.
        let Some(first) = sites.iter().find(|own| own.is_sure || !has_sure) else {
            return true;
        };
        cause.suspect = if first.then.is_empty() {
            None
        } else {
            let steps = script::steps(model, &first.deviation.trace, true);
            steps.and_then(|own| own.get(first.before.len()).copied())
        };
        cause.deviation = first.deviation.clone();
        cause.other_states.clear();
        cause.sites = sites;
        false
    }

    /// Notes a failure under each entry that it matches, and says whether there is one.
    fn note(&mut self, model: &Model, site: &Site) -> bool {
        let mut is_known = false;
        let matches = Entry::matcher(model, site);
        for (entry, sites) in self.entries.iter().zip(&mut self.sites) {
            if matches(entry) {
                sites.push(site.clone());
                is_known = true;
            }
        }
        is_known
    }

    /// The same for a failure that ends with the very moves of an entry, whichever step was blamed. If an earlier one is
    /// wrong too, the next round shows that.
    fn note_ending(&mut self, model: &Model, deviation: &Deviation) -> bool {
        let lengths: BTreeSet<usize> = self.entries.iter().map(|own| own.then.len()).collect();
        let mut is_known = false;
        for length in lengths {
            let site = Site::before_last(model, deviation, length);
            is_known |= site.is_some_and(|own| self.note(model, &own));
        }
        is_known
    }

    pub(super) fn results(&self, model: &Model) -> Vec<EntryResult> {
        let names = StateNames::new(model.spec().written());
        let result = |(index, entry): (usize, &Entry)| {
            let standing = if !self.sites[index].is_empty() {
                Standing::Seen
            } else if entry.lacks_mark(model.spec().written()) {
                Standing::Unfit
            } else if self.was_tried[index] {
                Standing::Gone
            } else if tries_of(model, &names, entry, index).is_empty() {
                Standing::Unfit
            } else {
                Standing::Untried
            };
            result_of(model, entry.clone(), standing, &self.sites[index])
        };
        self.entries.iter().enumerate().map(result).collect()
    }
}

pub(super) fn result_of(
    model: &Model,
    entry: Entry,
    standing: Standing,
    sites: &[Site],
) -> EntryResult {
    let mut broken = BTreeSet::new();
    if let Some(mut coverage) = Coverage::new(model) {
        for site in sites {
            let seen = observation(&site.deviation.seen).ok().map(Event::from);
            broken.extend(coverage.broken(&site.deviation.trace, seen));
        }
    }
    let shortest = sites
        .iter()
        .map(|site| &site.deviation.trace)
        .min_by_key(|own| own.len());
    EntryResult {
        entry,
        standing,
        trace: shortest.map(|own| model.alphabet().show_trace(own)),
        way: shortest.map_or(Vec::new(), |own| way_of(model, own)),
        places: sites.iter().flat_map(Site::places).collect(),
        broken,
    }
}

/// The places that a trace takes. That of a timer test has pauses which the model lacks, so it is followed in the spec.
fn way_of(model: &Model, trace: &[Event]) -> Vec<Place> {
    if !model.has_timers() {
        return places_along(model, trace);
    }
    let mut way = Vec::new();
    for (position, &event) in trace.iter().enumerate() {
        if let Event::Input(input) = event {
            let states = model.written_states(&trace[..position]).unwrap_or_default();
            way.extend(states.into_iter().map(|state| (state, input)));
        }
    }
    way
}

impl Try {
    fn new(state: StateId, input: InputId, entry: Option<usize>) -> Self {
        Self {
            check: Check {
                state,
                input,
                before: None,
                then: Vec::new(),
                is_hasty: false,
                owner: 0,
            },
            entry,
            is_needed: true,
            has_passed: false,
            has_failed: false,
        }
    }
}

/// A try for each step that an entry names. There is none if the spec lacks its states or its inputs.
fn tries_of(model: &Model, names: &StateNames<'_>, entry: &Entry, index: usize) -> Vec<Try> {
    let spec = model.spec().written();
    let Some(then) = Entry::moves(model, &entry.then) else {
        return Vec::new();
    };
    let inputs = (0..model.alphabet().inputs().len()).map(InputId::new);
    let is_named: Vec<bool> = inputs.map(|input| entry.has_input(spec, input)).collect();
    let naming = entry.state_test(names);
    let named_step = |(state, input): (StateId, InputId)| {
        let own = places(model, state, input).filter(|&own| is_specified(spec, own));
        let states: Vec<SpecStateId> = own.map(|(own, _)| own).collect();
        Some((naming(&states), state, input)).filter(|own| own.0 != Naming::None)
    };
    let steps = distinct_steps(model).filter(|(_, input)| is_named[input.index()]);
    let mut steps: Vec<_> = steps.filter_map(named_step).take(MOST_CHECKS).collect();
    steps.sort_by_key(|&(naming, ..)| Reverse(naming));
    let closest = steps.first().map(|&(naming, ..)| naming);

    let before = entry
        .after
        .as_ref()
        .and_then(|words| Entry::moves(model, words));
    let mut inputs_tried = BTreeSet::new();
    let mut tries = Vec::new();
    for (naming, state, input) in steps {
        // The entry's own way leads to just one state.
        if before.is_none() || inputs_tried.insert(input) {
            let mut own = Try::new(state, input, Some(index));
            own.check.before = before.clone();
            own.check.then = then.clone();
            own.is_needed = Some(naming) == closest;
            tries.push(own);
        }
    }
    tries
}

fn before_last_input(trace: &[Event]) -> &[Event] {
    let last = trace.iter().rposition(|own| matches!(own, Event::Input(_)));
    &trace[..last.unwrap_or(0)]
}
