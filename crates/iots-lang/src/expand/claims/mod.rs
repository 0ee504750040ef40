//! Whether the claims of a spec hold, in words. The searches are in the core.

mod conditions;
mod events;
mod witness;

use std::sync::Arc;

pub(super) use conditions::Conditions;
use conditions::Truth;
use events::Events;
use iots_core::claims::{Checker, Claim, ClaimKind, Cue, Decision, Pattern, Stuck, Trace, follow};
use iots_core::{Event, Spec, TransitionId};

use super::requirements::Requirements;
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::program::{Assertion, Part, Program};
use crate::source::{LineCounter, Source, Span};
use crate::syntax::ast;
use crate::syntax::show::Show;
use crate::words::{list, tick};

struct Judge<'a> {
    spec: &'a Arc<Spec>,
    checker: Checker<'a>,
    events: Events<'a>,
    show: Show<'a>,
}

/// That a claim holds, perhaps with a warning, or else an error or a warning that says why that is not known.
type Ruling = Result<Option<Diagnostic>, Diagnostic>;

/// Decides each claim, and reports those that are false, undecided or empty.
pub(super) fn decide<'a>(
    source: &'a Source,
    program: &'a Program<'a>,
    spec: &'a Arc<Spec>,
    conditions: Conditions,
    requirements: &Requirements,
    diagnostics: &mut Diagnostics,
) -> Vec<Claim> {
    if program.claims.is_empty() {
        return Vec::new();
    }
    let judge = Judge {
        spec,
        checker: Checker::new(spec),
        events: Events {
            program,
            alphabet: spec.alphabet(),
        },
        show: Show(&source.text),
    };

    let mut lines = LineCounter::new(&source.text);
    let mut claims = Vec::new();
    for (written, truths) in program.claims.iter().zip(conditions.0) {
        let syntax = written.syntax;
        let (ruling, trace) = match (&written.assertion, &syntax.assertion, truths) {
            (_, _, [Some(whole), exemption]) => (judge.condition(syntax, whole, exemption), None),
            (Assertion::Trace(parts), ast::Assertion::Trace(text), _) => {
                judge.trace(syntax, parts, text)
            }
            _ => continue,
        };
        claims.push(Claim {
            kind: syntax.kind,
            name: syntax.name.text.to_string(),
            text: judge.show.assertion(syntax),
            line: lines.line(written.item.span.start()),
            doc: written.item.doc.as_deref().map(str::to_owned),
            requirements: requirements.ids(&written.item.requirements),
            holds: ruling.is_ok(),
            trace,
        });

        if let Ok(Some(mut diagnostic)) | Err(mut diagnostic) = ruling {
            let ids = written
                .item
                .requirements
                .iter()
                .map(|name| format!("@{}", name.text));
            if !written.item.requirements.is_empty() {
                diagnostic = diagnostic.note(format!("it belongs to {}", list(ids, "and")));
            }
            diagnostics.push(diagnostic);
        }
    }
    claims
}

/// Such as "the invariant `whole`".
fn title(claim: &ast::Claim<'_>) -> String {
    let noun = match claim.kind {
        ClaimKind::Invariant => "invariant",
        ClaimKind::Scenario => "scenario",
        ClaimKind::Reachable | ClaimKind::Recoverable | ClaimKind::Never => "claim",
    };
    format!("the {noun} {}", tick(&claim.name.text))
}

fn refuted(claim: &ast::Claim<'_>, span: Span, label: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::FALSE_CLAIM, format!("{} is false", title(claim))).label(span, label)
}

fn vacuous(claim: &ast::Claim<'_>, span: Span, label: &str) -> Diagnostic {
    let message = format!(
        "{} holds only because its start can never occur",
        title(claim)
    );
    Diagnostic::new(Code::VACUOUS_CLAIM, message)
        .label(span, label)
        .help("correct the claim, or the rules that should lead there")
}

fn undecided(claim: &ast::Claim<'_>) -> Diagnostic {
    Diagnostic::new(
        Code::UNDECIDED_CLAIM,
        format!("{} could not be decided", title(claim)),
    )
    .label(
        claim.name.span,
        "it depends on more timings than the search can follow",
    )
    .help("bring the longest and the shortest timer closer with `-D`, and avoid windows that depend on variables")
}

impl Judge<'_> {
    fn condition(&self, claim: &ast::Claim<'_>, truth: Truth, exemption: Option<Truth>) -> Ruling {
        if let Some((state, fault)) = truth.fault {
            let place = format!(
                "it happens in {}, for {}",
                tick(&self.spec.describe(state)),
                title(claim)
            );
            return Err(fault.note(place));
        }
        let span = truth.term.at.0;
        let holds = |state| truth.holds(state);

        if claim.kind == ClaimKind::Reachable {
            return match self.checker.run_to(holds) {
                Decision::Run(_) => Ok(None),
                Decision::None => Err(refuted(claim, span, "true in no state that can be reached")),
                Decision::Undecided => Err(undecided(claim)),
            };
        }
        if claim.kind == ClaimKind::Recoverable {
            self.no_run(
                claim,
                self.checker.run_beyond(holds),
                span,
                "can no longer become true",
            )?;
            return Ok(None);
        }

        self.no_run(
            claim,
            self.checker.run_to(|state| truth.fails(state)),
            span,
            "false",
        )?;
        let Some(exemption) = exemption else {
            return Ok(None);
        };
        let is_always_exempt =
            self.checker.run_to(|state| exemption.fails(state)) == Decision::None;
        Ok(is_always_exempt.then(|| {
            vacuous(
                claim,
                exemption.term.at.0,
                "always true, so the rest is never asked",
            )
        }))
    }

    fn trace(
        &self,
        claim: &ast::Claim<'_>,
        parts: &[Part],
        text: &[ast::Part<'_>],
    ) -> (Ruling, Option<Trace>) {
        if claim.kind == ClaimKind::Never {
            let (pattern, places) = self.events.pattern(parts);
            return (
                self.never(claim, &pattern, &places, text),
                Some(Trace::Never(pattern)),
            );
        }

        let cues = self.events.cues(parts);
        match follow(self.spec, &cues) {
            Ok(all) if cues.len() == parts.len() => (Ok(None), Some(Trace::Scenario(all))),
            Ok(_) => {
                let error = refuted(claim, text[cues.len()].span, "the spec never gives this");
                (
                    Err(error.help(
                        "`_` in a scenario stands only for a value that the spec leaves open",
                    )),
                    None,
                )
            }
            Err(stuck) => (Err(self.stuck(claim, &cues, text, &stuck)), None),
        }
    }

    /// `places` has the part of `text` for each link.
    fn never(
        &self,
        claim: &ast::Claim<'_>,
        pattern: &Pattern,
        places: &[usize],
        text: &[ast::Part<'_>],
    ) -> Ruling {
        let up_to = |links: usize| text[places[0]].span.to(text[places[links - 1]].span);
        let found = self.checker.run_matching(pattern);
        if let Err(error) = self.no_run(claim, found, up_to(places.len()), "this happens") {
            if pattern.links[0]
                .gap
                .as_ref()
                .is_some_and(|excepted| !excepted.is_empty())
            {
                let help = "a `never` may begin anywhere, so `except` does nothing before its first event; \
                    begin with the event after which it applies, or write an invariant";
                return Err(error.help(help));
            }
            return Err(error);
        }

        let start = Pattern {
            links: pattern.links[..pattern.start()].to_vec(),
        };
        let is_vacuous = !start.links.is_empty() && self.checker.rules_out(&start);
        Ok(is_vacuous.then(|| vacuous(claim, up_to(start.links.len()), "no trace has this")))
    }

    /// An error that shows the run which refutes a claim, if there is one.
    fn no_run(
        &self,
        claim: &ast::Claim<'_>,
        found: Decision,
        span: Span,
        label: &str,
    ) -> Result<(), Diagnostic> {
        match found {
            Decision::None => Ok(()),
            Decision::Undecided => Err(undecided(claim)),
            Decision::Run(run) => Err(self.with_run(claim, &run, span, label)),
        }
    }

    fn with_run(
        &self,
        claim: &ast::Claim<'_>,
        run: &[TransitionId],
        span: Span,
        label: &str,
    ) -> Diagnostic {
        let when = match witness::trace(self.spec, run) {
            Some(trace) if claim.kind == ClaimKind::Never => format!("at the end of {trace}"),
            Some(trace) => format!("after {trace}"),
            None => "before any input or output".to_owned(),
        };
        let steps = witness::table(
            "a shortest way there, with the state after each step:",
            &witness::rows(self.spec, run),
        );
        let error = refuted(claim, span, label)
            .note(format!("it is so {when}"))
            .note(steps);
        if !self.checker.has_races() {
            return error;
        }
        error.note("timers race in this spec, so that way may need a wait before an input, or an answer that uses its deadline")
    }

    fn stuck(
        &self,
        claim: &ast::Claim<'_>,
        cues: &[Cue],
        text: &[ast::Part<'_>],
        stuck: &Stuck,
    ) -> Diagnostic {
        if stuck.allowed.is_empty() {
            return undecided(claim);
        }
        let place = stuck.states.len() - 1;
        let is_input = |event: &&Event| matches!(event, Event::Input(_));
        let show = |event: &Event| match event {
            Event::Quiet => "`quiet`".to_owned(),
            _ => tick(&self.spec.alphabet().show(*event)),
        };
        let inputs = list(stuck.allowed.iter().filter(is_input).map(show), "or");
        let outputs = list(
            stuck
                .allowed
                .iter()
                .filter(|event| !is_input(event))
                .map(show),
            "or",
        );
        let label = match cues[place] {
            Cue::Wait(_) => format!("the spec is not silent for so long: it gives {outputs}"),
            Cue::Event(Event::Input(_)) if !inputs.is_empty() => {
                format!("not specified here, where the spec takes {inputs}")
            }
            Cue::Event(Event::Input(_)) if stuck.allowed == [Event::Quiet] => {
                "the spec takes no input here".to_owned()
            }
            Cue::Event(Event::Input(_)) => format!("the spec first gives {outputs}"),
            Cue::Event(_) => format!("the spec has {outputs} here"),
        };

        let mut rows = vec![(String::new(), witness::names(self.spec, &stuck.states[0]))];
        let mut words: Vec<String> = Vec::new();
        for (part, states) in text.iter().zip(&stuck.states[1..]) {
            words.push(self.show.part(part));
            let names = witness::names(self.spec, states);
            if !names.is_empty() {
                rows.push((std::mem::take(&mut words).join(" "), names));
            }
        }
        if !words.is_empty() {
            rows.push((words.join(" "), String::new()));
        }
        refuted(claim, text[place].span, label).note(witness::table(
            "the way there, with the state after each step:",
            &rows,
        ))
    }
}
