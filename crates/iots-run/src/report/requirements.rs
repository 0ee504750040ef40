//! What a run has shown of each requirement. `docs/claims.md` has the rules, and the argument for `never`.

use std::collections::BTreeSet;

use iots_core::claims::{Claims, Coverage, RequirementId};
use iots_core::wording::count;
use iots_core::{Event, NodeId, Test};

use super::conclusion::listed;
use super::text::printable;
use super::{Basis, Report, TestResult, Verdict};
use crate::Cause;
use crate::engine::ending::{Deviation, observation};

type Requirements = BTreeSet<RequirementId>;

/// What came of one requirement. It is not part of the stable API.
#[derive(Clone, Debug)]
pub struct RequirementResult {
    /// Without `@`.
    pub id: String,
    /// `None` if it is untested.
    pub verdict: Option<Verdict>,
    /// The names of its `never` claims that the run has shown to hold of the system.
    pub nevers_shown: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Assessment {
    /// By requirement.
    verdicts: Vec<Option<Verdict>>,
    /// By test of the suite.
    of_tests: Vec<Requirements>,
    /// By cause: those that it breaks.
    of_causes: Vec<Requirements>,
}

impl RequirementResult {
    /// The verdict, as the JSON has it.
    pub fn word(&self) -> &'static str {
        self.verdict.map_or("untested", Verdict::word)
    }
}

impl Report {
    /// What came of each requirement that the spec names. It is not part of the stable API.
    #[doc(hidden)]
    pub fn requirements(&self) -> Vec<RequirementResult> {
        let Some(claims) = self.claims() else {
            return Vec::new();
        };
        let conforms = self.shows_conformance();
        let result = |(id, &verdict): (RequirementId, &Option<Verdict>)| {
            let nevers = claims.nevers().map(|(claim, _)| claim);
            let shown =
                nevers.filter(|claim| conforms && claim.holds && claim.requirements.contains(&id));
            RequirementResult {
                id: claims.id(id).to_owned(),
                verdict,
                nevers_shown: shown.map(|claim| claim.name.clone()).collect(),
            }
        };
        let ids = (0..).map(RequirementId);
        ids.zip(&self.assessment().verdicts).map(result).collect()
    }

    /// The names of the requirements that the test at some position exercises.
    pub(super) fn requirements_of_test(&self, index: usize) -> Vec<&str> {
        if self.settings.replay.is_some() {
            return Vec::new();
        }
        let own = self.assessment().of_tests.get(index);
        self.names(own.into_iter().flatten().copied())
    }

    /// The names of the requirements that a cause breaks.
    pub(super) fn requirements_of_cause(&self, cause: &Cause) -> Vec<&str> {
        let place = self.causes.iter().position(|own| std::ptr::eq(own, cause));
        let broken = place.and_then(|place| self.assessment().of_causes.get(place));
        self.names(broken.into_iter().flatten().copied())
    }

    /// A line for each verdict that some requirement has.
    pub(super) fn on_requirements(&self) -> String {
        let results = self.requirements();
        if results.is_empty() {
            return String::new();
        }

        let mut text = format!("{}:\n", count(results.len(), "requirement"));
        let headings = [
            (Some(Verdict::Fail), "failed"),
            (Some(Verdict::Inconclusive), "inconclusive"),
            (None, "untested"),
            (Some(Verdict::Pass), "passed"),
        ];
        for (verdict, heading) in headings {
            let own = results.iter().filter(|result| result.verdict == verdict);
            let ids: Vec<&str> = own.map(|result| result.id.as_str()).collect();
            if !ids.is_empty() {
                text += &printable(&format!("  {heading:<13}{}", tagged(&ids)));
                text.push('\n');
            }
        }
        text + "\n"
    }

    /// Whether a result is that of a scenario which has passed, but was not followed to its end.
    pub(super) fn has_left_scenario(&self, result: &TestResult) -> bool {
        let Some(claims) = self.claims().filter(|own| own.scenarios().next().is_some()) else {
            return false;
        };
        if result.verdict() != Verdict::Pass || self.settings.replay.is_some() {
            return false;
        }
        let is_followed = |test: &Test| {
            result.trial.taken.is_some()
                && test.follows_scenario(|node, event| result.trial.has_taken(node, event))
        };
        let test = self.suite.test(result.index());
        test.is_some_and(|test| claims.scenario_of(&test).is_some() && !is_followed(&test))
    }

    pub(super) fn on_scenarios(&self) -> String {
        let left = self
            .results
            .iter()
            .filter(|result| self.has_left_scenario(result));
        let names: Vec<String> = left.map(|result| printable(result.name())).collect();
        let heading = "Scenarios that were not followed to their end, for another choice, a timer or an unspecified input";
        self.remarks(heading, &names, "scenario")
    }

    /// The requirements that were asked for, and that nothing was seen to exercise.
    pub(super) fn asked_but_untested(&self) -> Vec<&str> {
        let Some(claims) = self.claims() else {
            return Vec::new();
        };
        let asked = self.settings.requirements.iter();
        let ids = asked.filter_map(|id| claims.find(id.strip_prefix('@').unwrap_or(id)));
        // Another shard may hold the tests that do.
        let is_untested = |id: &RequirementId| {
            self.settings.shard.is_none() && self.assessment().verdicts[id.0].is_none()
        };
        self.names(ids.filter(is_untested))
    }

    /// What follows from conformance, for each `never` that belongs to a requirement.
    pub(super) fn on_nevers(&self) -> String {
        let Some(claims) = self.claims() else {
            return String::new();
        };
        let nevers = claims.nevers().map(|(claim, _)| claim);
        let shown = nevers.filter(|claim| claim.holds && !claim.requirements.is_empty());
        let lines: Vec<String> = shown
            .map(|claim| {
                printable(&format!(
                    "{} {}",
                    claims.show(claim.requirements.iter().copied()),
                    claim.written()
                ))
            })
            .collect();

        let mut heading = if matches!(self.basis, Basis::Model { .. }) {
            "So these hold of the model too"
        } else {
            "On the same terms, these hold of the system too"
        }
        .to_owned();
        heading += ", for specified inputs sent between answers";
        let has_samples = self.suite.alphabet().coverage().is_some();
        heading += match (self.suite.guarantee().samples_time, has_samples) {
            (true, true) => " that come at once, at the times and values tried",
            (true, false) => " that come at once, at the times tried",
            (false, true) => ", with the values tried",
            (false, false) => "",
        };
        if matches!(&self.basis, Basis::Timed(_, wiring) if wiring.has_channels) {
            heading += ", and up to the order between channels";
        }
        listed(&format!("{heading}:"), &lines)
    }

    fn claims(&self) -> Option<&Claims> {
        Some(self.suite.model()?.spec().claims())
    }

    pub(super) fn names(&self, requirements: impl IntoIterator<Item = RequirementId>) -> Vec<&str> {
        let name = |id: RequirementId| Some(self.claims()?.id(id));
        requirements.into_iter().filter_map(name).collect()
    }

    fn assessment(&self) -> &Assessment {
        self.assessment
            .get_or_init(|| self.assess().unwrap_or_default())
    }

    fn assess(&self) -> Option<Assessment> {
        let mut coverage = Coverage::new(self.suite.model()?)?;
        let of_tests: Vec<Requirements> = self
            .suite
            .tests()
            .map(|test| coverage.of_test(&test))
            .collect();

        let broken_by = |cause: &Cause| self.broken_by(cause, &mut coverage);
        let of_causes: Vec<Requirements> = self.causes.iter().map(broken_by).collect();
        let known = self.known_entries().flat_map(|own| &own.broken);
        let broken: Requirements = of_causes.iter().flatten().chain(known).copied().collect();

        // A replay is no test of the suite.
        let results = if self.settings.replay.is_some() {
            &[]
        } else {
            &self.results[..]
        };
        let mut has_passed = vec![false; of_tests.len()];
        let mut tried = Requirements::new();
        let mut exercised = Requirements::new();
        for result in results.iter().filter(|own| own.index() < of_tests.len()) {
            if result.verdict() == Verdict::Pass {
                has_passed[result.index()] = true;
                exercised.extend(self.exercised_by(result, &mut coverage));
            } else {
                tried.extend(&of_tests[result.index()]);
            }
        }
        let unsettled = of_tests
            .iter()
            .zip(has_passed)
            .filter(|(_, has_passed)| !has_passed);
        let unsettled: Requirements = unsettled.flat_map(|(own, _)| own).copied().collect();

        // An adaptive run may have stopped before some tests were planned, and a slow test ends before its last step.
        let is_planned = self
            .earned
            .as_ref()
            .is_none_or(|own| own.bound.is_some() || (own.tests_left == 0 && self.stop.is_none()));
        let is_whole = is_planned && self.tally.slow_tests == 0;
        let verdict = |id: RequirementId| {
            if broken.contains(&id) {
                Some(Verdict::Fail)
            } else if exercised.contains(&id) && !unsettled.contains(&id) && is_whole {
                Some(Verdict::Pass)
            } else if exercised.contains(&id) || tried.contains(&id) {
                Some(Verdict::Inconclusive)
            } else {
                None
            }
        };
        let ids = (0..self.claims()?.requirements.len()).map(RequirementId);
        Some(Assessment {
            verdicts: ids.map(verdict).collect(),
            of_tests,
            of_causes,
        })
    }

    fn exercised_by(&self, result: &TestResult, coverage: &mut Coverage<'_>) -> Requirements {
        if result.trial.taken.is_none() {
            return Requirements::new();
        }
        let was_taken = |node: NodeId, event: Event| result.trial.has_taken(node, event);
        let test = self.suite.test(result.index());
        test.map(|test| coverage.of_run(&test, was_taken))
            .unwrap_or_default()
    }

    /// By the failure as it was shrunk, and as each test met it.
    fn broken_by(&self, cause: &Cause, coverage: &mut Coverage<'_>) -> Requirements {
        if cause.is_of_reset {
            return Requirements::new();
        }
        let at_fault = |deviation: &Deviation, coverage: &mut Coverage<'_>| {
            let seen = observation(&deviation.seen).ok().map(Event::from);
            coverage.broken(&deviation.trace, seen)
        };

        let mut broken = at_fault(&cause.deviation, coverage);
        for result in cause
            .tests
            .iter()
            .filter_map(|&position| self.results.get(position))
        {
            if let Some(deviation) = result.failure() {
                broken.extend(at_fault(deviation, coverage));
            }
            if self.settings.replay.is_none()
                && let Some(test) = self.suite.test(result.index())
            {
                broken.extend(coverage.of_scenario(&test));
            }
        }
        broken
    }
}

/// Such as `@BOOT-1, @BOOT-2`.
pub(super) fn tagged(ids: &[&str]) -> String {
    const MOST: usize = 20;
    let shown: Vec<String> = ids.iter().take(MOST).map(|id| format!("@{id}")).collect();
    match ids.len().saturating_sub(MOST) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
