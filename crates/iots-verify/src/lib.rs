//! Checks that a test suite is sound and complete for a spec, without trusting whatever made the suite.
//!
//! ```
//! use iots_core::{Action, Alphabet, Analysis, InputId, Label, OutputId, SpecBuilder, Suite};
//! use iots_verify::{Conclusion, Options, verify};
//!
//! let mut builder = SpecBuilder::new("Switch");
//! let states = [builder.state(Some("Off"), 0), builder.state(Some("On"), 0)];
//! for (own, other) in [(0, 1), (1, 0)] {
//!     let answering = builder.state(None, 0);
//!     builder.transition(states[own], Label::Input(InputId::new(0)), answering, 0);
//!     builder.transition(answering, Label::Output(OutputId::new(other)), states[other], 0);
//! }
//! let actions = Alphabet::new(vec![Action::plain("press")], vec![Action::plain("dark"), Action::plain("light")]);
//! let spec = builder.build(actions, states[0])?;
//! let suite = Analysis::new(spec.clone())?.suite(&iots_core::Options::default())?;
//!
//! let report = verify(&spec, &suite, &Options::default())?;
//! assert!(matches!(report.conclusion, Conclusion::Proved { .. }));
//! assert_eq!(report.claim.max_input_states, 2);
//!
//! // The same tests do not cover a switch with a third state, and the report has one that gets past them.
//! let mut options = Options::default();
//! options.extra_states = Some(1);
//! let Conclusion::Incomplete { trace, machine, .. } = verify(&spec, &suite, &options)?.conclusion else { panic!() };
//! assert!(machine.alphabet().show_trace(&trace).starts_with("?press !light ?press !dark"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A sceptic needs to read only [`verify`] and the module `checker`. From `iots-core` they take the plain data of a
//! [`Spec`] and a [`Suite`], and no algorithm but the matching of a name with an output. The module `search` tells the
//! checker where to look, from a certificate or by itself, and no mistake in it can make a conclusion wrong.
//! `docs/verifying.md` has the arguments.

mod checker;
mod report;
mod search;

use iots_core::certificate::Certificate;
use iots_core::{Guarantee, GuaranteeKind, Relation, Spec, Suite};

use checker::automaton::Automaton;
use checker::{Claim, Proof, Proved, time, values};
use report::Wording;
pub use report::{Conclusion, Report, Rule};

/// What to prove, and how.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Proves a bound of this many more input states than the reduced spec has, in place of the one that the suite
    /// states.
    pub extra_states: Option<usize>,
    /// Where to look, in place of a generated suite's own certificate. For a spec with timers it has the ids of the
    /// suite's actions, and otherwise those of the spec's. It is not part of the stable API.
    #[doc(hidden)]
    pub certificate: Option<Certificate>,
}

/// Why a suite could not be checked at all.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Determinising the spec passed the limit on work.
    #[error("determinising the spec takes more than {} steps", iots_core::wording::grouped(*.0))]
    SpecTooLarge(usize),
    /// The spec has timers, and could not be [sampled](Spec::sampled). [`verify`] samples no spec, so it never gives this.
    #[error(transparent)]
    Sampling(iots_core::Error),
}

/// Checks the guarantee that a suite states, and completeness if it states none. Actions are matched by name.
///
/// The suite's own copy of its spec is not trusted. If either says something of time, the copy must be the same as the
/// spec, and the timed model that was [sampled](Spec::sampled) from it is checked against the spec.
pub fn verify(spec: &Spec, suite: &Suite, options: &Options) -> Result<Report, Error> {
    let spec = spec.written();
    let own_spec = suite.model().map(|model| &**model.spec());
    let timed_model = match own_spec {
        Some(model) if has_timers(spec) => Some(model),
        _ => None,
    };
    let model = timed_model.unwrap_or(spec);
    let automaton = Automaton::of(model)
        .ok_or(Error::SpecTooLarge(checker::automaton::MAX_WORK))?
        .reduced();

    let mut claim = claim(model, &automaton, suite.guarantee(), options);
    claim.samples_time = !spec.timing().is_empty();
    let conclusion = match check_time(spec, suite, &automaton) {
        Ok(withholds_inputs) => {
            if withholds_inputs {
                claim.relation = Relation::Uioco;
            }
            let wording = Wording {
                spec: model,
                automaton: &automaton,
            };
            check(spec, suite, &claim, &wording, options)
        }
        Err(conclusion) => conclusion,
    };
    Ok(Report { claim, conclusion })
}

fn has_timers(spec: &Spec) -> bool {
    !spec.timing().timers.is_empty()
}

/// The guarantee that is to be proved on a model.
fn claim(model: &Spec, automaton: &Automaton, stated: Guarantee, options: &Options) -> Guarantee {
    let states = automaton.input_states().count();
    let bound = match options.extra_states {
        Some(extra) => states.saturating_add(extra),
        None => stated.max_input_states.max(states),
    };

    let is_relaxed = stated.kind() == GuaranteeKind::Relaxed;
    let mut claim = Guarantee::new(!is_relaxed, states, bound);
    claim.relaxed = is_relaxed;
    claim.waives_silent_timeouts = stated.waives_silent_timeouts && model.has_internal_steps();
    if automaton.withholds_inputs {
        claim.relation = Relation::Uioco;
    }
    claim
}

/// Checks all that a suite says of time, and says whether a situation of the spec withholds an input. For a spec with
/// timers, the automaton is that of the suite's own spec.
fn check_time(spec: &Spec, suite: &Suite, automaton: &Automaton) -> Result<bool, Conclusion> {
    let Some(model) = suite.model().map(|model| &**model.spec()) else {
        // With deadlines alone, the tests can still be found unsound or incomplete.
        return match has_timers(spec) {
            true => Err(report::unproved(report::NO_COPY)),
            false => Ok(false),
        };
    };
    if spec.timing().is_empty() && model.written().timing().is_empty() {
        return Ok(false);
    }

    let worded = |flaw: time::Flaw| report::time::conclusion(&flaw, spec, suite);
    time::check_copy(spec, suite, model).map_err(worded)?;
    if !has_timers(spec) {
        return Ok(false);
    }
    if suite.guarantee().kind() == GuaranteeKind::None {
        return Err(report::unproved(report::NO_TIMED_GUARANTEE));
    }
    time::check_model(spec, suite, model, automaton).map_err(worded)
}

/// Checks the tests on the automaton of the spec, or of its timed model.
fn check(
    spec: &Spec,
    suite: &Suite,
    claim: &Guarantee,
    wording: &Wording<'_>,
    options: &Options,
) -> Conclusion {
    let stated = suite.guarantee();
    let states_ioco = stated.kind() != GuaranteeKind::None && stated.relation == Relation::Ioco;
    if states_ioco && claim.relation == Relation::Uioco {
        return report::unproved(report::IOCO_IS_STATED);
    }

    let model = wording.spec;
    let to_prove = Claim {
        max_states: claim.max_input_states,
        is_relaxed: claim.relaxed,
        has_silent_timeouts: model.has_internal_steps() && !claim.waives_silent_timeouts,
        is_timed_model: has_timers(spec),
    };
    let conclusion = match Proof::new(wording.automaton, model.alphabet(), suite, to_prove) {
        Ok(mut proof) => conclude(&mut proof, wording, options),
        Err(unsound) => wording.unsound(suite, &unsound),
    };
    if !matches!(conclusion, Conclusion::Proved { .. }) {
        return conclusion;
    }

    // The proof is about the order of named events. A run must also hold the system to the spec's values and times.
    if let Some((output, value)) = values::too_wide(suite.alphabet(), spec.alphabet()) {
        return report::too_wide(output, &value);
    }
    if claim.samples_time && suite.model().is_none() {
        return report::unproved(report::NO_COPY);
    }
    conclusion
}

/// For a sound suite. Only the checker can make a [`Proved`], or accept a machine.
fn conclude(proof: &mut Proof<'_>, wording: &Wording<'_>, options: &Options) -> Conclusion {
    let proved = |(_, rule): (Proved, Rule), by_certificate: bool| Conclusion::Proved {
        rule,
        by_certificate,
    };
    let own = if options.certificate.is_none() {
        proof.suite().certificate()
    } else {
        None
    };
    if let Some(found) = options
        .certificate
        .as_ref()
        .or(own.as_ref())
        .and_then(|own| search::follow(proof, own))
    {
        return proved(found, true);
    }
    let failure = match search::prove(proof) {
        Ok(found) => return proved(found, false),
        Err(failure) => failure,
    };
    let (gap, proof) = (wording.gap(&failure.gap), &*proof);
    // A machine that answers waits as it likes need not be a system with clocks, so it would refute nothing.
    if proof.claim().is_timed_model {
        return Conclusion::Unproved { gap };
    }
    let refutation = search::faulty_machine(proof, wording.spec, &failure, |machine| {
        let trace = proof.refute(&Automaton::of(&machine)?)?;
        Some(Conclusion::Incomplete {
            gap: gap.clone(),
            machine: Box::new(machine),
            trace,
        })
    });
    refutation.unwrap_or(Conclusion::Unproved { gap })
}
