//! A suite that is too large: what in the spec makes it so, and the ways out.

use iots_core::wording::{grouped, roughly};
use iots_core::{Analysis, Error, Finding, Options};

use crate::diagnostic::{Code, Diagnostic};
use crate::findings::Explainer;
use crate::flat::Compiled;
use crate::source::Span;
use crate::words::{count, tick};

/// The most that `--max-size` takes.
const HIGHEST_LIMIT: u64 = 2_000_000_000;

/// The causes in words, and the places that show them.
#[derive(Default)]
struct Causes {
    words: Vec<String>,
    labels: Vec<(Span, String)>,
}

impl Compiled {
    /// The diagnostic for an error that [is for size](Error::is_too_large). It is a warning if the command goes on,
    /// and `sequel` says how. It is not part of the stable API.
    #[doc(hidden)]
    pub fn too_large(
        &self,
        analysis: &Analysis,
        options: &Options,
        error: &Error,
        sequel: Option<&str>,
    ) -> Diagnostic {
        let (excess, estimate, whole_cause) = match error {
            Error::SuiteTooLarge {
                limit,
                estimate,
                cause,
                ..
            } => {
                let excess = format!(", past the limit of {} steps", grouped(limit));
                (excess, Some(*estimate), cause)
            }
            Error::PlanTooLarge { cause, .. } => (" to plan".to_owned(), None, cause),
            _ => return self.error(error),
        };

        let mut causes = self.causes(analysis, options);
        if causes.words.is_empty() {
            causes.words.push(whole_cause.clone());
        }
        if causes.labels.is_empty() {
            let start = self.place(self.spec.initial());
            causes
                .labels
                .push((self.head.unwrap_or(start), String::new()));
        }

        let name = tick(self.spec.name());
        let why = causes.words.join(", and ");
        let message = format!("the suite for {name} is too large{excess}: {why}");
        let mut diagnostic = match sequel {
            Some(sequel) => Diagnostic::new(Code::LARGE_SUITE, format!("{message}; {sequel}")),
            None => Diagnostic::new(Code::SUITE_TOO_LARGE, message),
        };
        diagnostic.0.labels = causes.labels;
        self.with_ways_out(diagnostic, analysis, options, estimate)
    }

    /// What an editor says of the suite that `build` would make with no options.
    pub(crate) fn warning_of_size(&self, analysis: &Analysis) -> Option<Diagnostic> {
        let mut options = Options::default();
        options.relaxed = self.spec.claims().is_relaxed;
        let (limit, sequel) = if analysis.model().has_timers() {
            (Analysis::MOST_TIMED_STEPS, "`build` would relax it")
        } else {
            (options.max_size, "`build` would refuse it")
        };
        let error = analysis.relaxable_excess(&options, limit)?;
        Some(self.too_large(analysis, &options, &error, Some(sequel)))
    }

    fn causes(&self, analysis: &Analysis, options: &Options) -> Causes {
        let mut causes = Causes::default();
        if options.extra_states > 0 {
            let extra = count(options.extra_states, "extra state");
            causes.words.push(format!("a system may have {extra}"));
        }
        // A relaxed suite and a bounded one pay nothing for the others.
        if !analysis.can_relax(options) {
            return causes;
        }

        let explainer = Explainer {
            compiled: self,
            model: analysis.model(),
        };
        let findings = analysis.findings();
        causes.add_avoidable(analysis, &explainer, &findings);
        causes.add_compatible(&explainer, &findings);
        causes
    }

    fn with_ways_out(
        &self,
        mut diagnostic: Diagnostic,
        analysis: &Analysis,
        options: &Options,
        estimate: Option<u64>,
    ) -> Diagnostic {
        let mut ways: Vec<String> = Vec::new();
        let relaxed_size = analysis.relaxed_size(options);
        if let Some(size) = relaxed_size {
            let how = match self.head {
                _ if self.spec.claims().is_relaxed => "leave out `--complete`",
                Some(head) => {
                    diagnostic = diagnostic.fix(Span::at(head.end()), "\n  guarantee relaxed");
                    "add `guarantee relaxed`"
                }
                None => "pass `--relaxed`",
            };
            ways.push(format!("{how} for about {} steps", roughly(size)));

            let bound = analysis.input_states().len();
            let bound = count(bound.saturating_add(options.extra_states), "input state");
            diagnostic = diagnostic.note(format!(
                "a relaxed pass covers a system of up to {bound}; a state that does the job of two counts twice"
            ));
        }
        if options.extra_states > 0 {
            ways.push("lower `--extra-states`".to_owned());
        }

        if relaxed_size.is_none() {
            ways.push(match options.bounded {
                None if options.extra_states > 0 => {
                    "pass `--bounded` in its place, for a suite that is not complete".to_owned()
                }
                None => "pass `--bounded` for a suite that is not complete".to_owned(),
                Some(1) => "test a smaller part of the system".to_owned(),
                Some(_) => "give `--bounded` fewer steps".to_owned(),
            });
        }
        if let Some(estimate) = estimate.filter(|&estimate| estimate <= HIGHEST_LIMIT) {
            // The estimate is only as far as the count had got, which may be just past the limit.
            let least = roughly(estimate.max(options.max_size));
            ways.push(format!("raise `--max-size` above {least}, perhaps far"));
        }
        let ways = ways.join(", or ");
        diagnostic.help(format!("{ways}; `iotsc draw` needs no suite"))
    }
}

impl Causes {
    fn add_avoidable(
        &mut self,
        analysis: &Analysis,
        explainer: &Explainer<'_>,
        findings: &[Finding],
    ) {
        let mut avoidable = analysis.input_states();
        avoidable.retain(|&state| !analysis.is_certainly_reachable(state));
        let Some(&first) = avoidable.first() else {
            return;
        };
        let states = count(avoidable.len(), "input state");
        self.words.push(format!("a system can avoid {states}"));

        let example = findings.iter().find_map(|finding| match finding {
            Finding::NotCertainlyReachable {
                state,
                choice,
                avoids,
                ..
            } => Some((*state, *choice, *avoids)),
            _ => None,
        });
        let state = example.map_or(first, |(state, ..)| state);
        let label = format!("it may never enter {}", explainer.name(state));
        self.labels.push((explainer.place(state), label));
        if let Some((_, choice, avoids)) = example {
            let label = format!("by always choosing {}", explainer.event(avoids));
            self.labels.push((explainer.step(choice, avoids), label));
        }
    }

    fn add_compatible(&mut self, explainer: &Explainer<'_>, findings: &[Finding]) {
        let pair = findings.iter().find_map(|finding| match finding {
            Finding::Compatible { first, second, .. } => Some((*first, *second)),
            _ => None,
        });
        let Some((first, second)) = pair else {
            return;
        };
        self.words
            .push("no test tells some states apart".to_owned());

        // One example of a cause is enough.
        if self.labels.is_empty() {
            let [one, other] = [first, second].map(|state| explainer.name(state));
            let label = format!("such as {one} and {other}");
            self.labels.push((explainer.place(first), label));
        }
    }
}
