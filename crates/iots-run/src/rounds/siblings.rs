//! The other values for which a rule is wrong. A suite stops at the first in each test, so it would take many rounds.

use std::collections::BTreeSet;
use std::time::Instant;

use iots_core::{Model, Suite};
use rustc_hash::FxHashMap;

use super::Bench;
use super::check::{Check, Checker, Finding, crosses, distinct_steps, places};
use crate::engine::likeness::{kind_of_seen, of_answer};
use crate::engine::site::{Place, Rule, Site};
use crate::timing::LONGEST;
use crate::{Cause, Error};

/// The most steps that are tried for one cause in one round.
const MOST_SIBLINGS: usize = 1000;

/// Tries each rule that is blamed on its other steps, and adds those that fail alike to the cause and to `wrong`.
pub(super) fn add_siblings(
    bench: &Bench<'_>,
    frame: &Suite,
    causes: &mut [Cause],
    wrong: &mut BTreeSet<Place>,
) -> Result<(), Error> {
    let Some(model) = frame.model() else {
        return Ok(());
    };
    let spec = model.spec().written();

    // For each cause and rule, one failure that the others are modelled on.
    let mut examples: Vec<(usize, Site)> = Vec::new();
    let mut by_rule: FxHashMap<Rule, Vec<usize>> = FxHashMap::default();
    for (index, cause) in causes.iter().enumerate() {
        for site in cause.sites.iter().filter(|own| own.is_sure) {
            let Some(rule) = site.places().find_map(|own| Rule::of(spec, own)) else {
                continue;
            };
            let owners = by_rule.entry(rule).or_default();
            if owners.iter().all(|&own| examples[own].0 != index) {
                owners.push(examples.len());
                examples.push((index, site.clone()));
            }
        }
    }

    let mut checks = Vec::new();
    let mut counts = vec![0; examples.len()];
    for (state, input) in distinct_steps(model) {
        if places(model, state, input).any(|own| wrong.contains(&own)) {
            continue;
        }
        let rule = places(model, state, input).find_map(|own| Rule::of(spec, own));
        for &owner in rule.and_then(|own| by_rule.get(&own)).into_iter().flatten() {
            counts[owner] += 1;
            if counts[owner] <= MOST_SIBLINGS {
                checks.push(Check {
                    state,
                    input,
                    before: None,
                    then: examples[owner].1.then.clone(),
                    is_hasty: false,
                    owner,
                });
            }
        }
    }

    let checker = Checker {
        bench,
        frame,
        model,
        wrong: wrong.clone(),
        repeats: false,
        deadline: Some(Instant::now() + bench.settings.shrink_time.min(LONGEST)),
    };
    let earlier = wrong.clone();
    for (owner, finding) in checker.run(checks)?.found {
        let (index, example) = &examples[owner];
        if let Finding::Failed(_, site) = finding
            && is_alike(model, &site, example)
            && !crosses(model, &site.deviation.trace, &earlier)
        {
            wrong.extend(site.places());
            causes[*index].add_state(model, &site.deviation);
            causes[*index].add_site(*site);
        }
    }
    Ok(())
}

/// Whether two steps of one rule go wrong in the same way. A wrong state may come to light in another rule each time.
fn is_alike(model: &Model, site: &Site, example: &Site) -> bool {
    if !example.then.is_empty() {
        return kind_of_seen(model, &site.deviation) == kind_of_seen(model, &example.deviation);
    }
    let keys = of_answer(Some(model), &example.deviation);
    of_answer(Some(model), &site.deviation)
        .iter()
        .any(|own| keys.contains(own))
}
