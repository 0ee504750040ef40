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
//! [`Spec`] and a [`Suite`], and no algorithm but the sampling of timers. The module `search` tells the checker where
//! to look, from a certificate or by itself, and no mistake in it can make a conclusion wrong. `docs/verifying.md` has
//! the arguments.

mod checker;
mod report;
mod search;

use std::sync::Arc;

use iots_core::certificate::Certificate;
use iots_core::{Guarantee, Relation, Spec, Suite};

use checker::automaton::Automaton;
use checker::{Claim, Proof, Proved};
use report::Wording;
pub use report::{Conclusion, Report, Rule};

/// What to prove, and how.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Proves a bound of this many more input states than the reduced spec has, in place of the one that the suite
    /// states.
    pub extra_states: Option<usize>,
    /// Where to look, in place of a generated suite's own certificate. It is not part of the stable API.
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
    /// The spec has timers, and could not be [sampled](Spec::sampled).
    #[error(transparent)]
    Sampling(iots_core::Error),
}

/// Checks the guarantee that a suite states, and completeness if it states none. Actions are matched by name, and the
/// suite's own copy of its spec is not used. A spec with timers is first [sampled](Spec::sampled), which is taken on trust.
pub fn verify(spec: &Spec, suite: &Suite, options: &Options) -> Result<Report, Error> {
    let has_timers = !spec.timing().timers.is_empty();
    let sampled = has_timers
        .then(|| Arc::new(spec.clone()).sampled())
        .transpose()
        .map_err(Error::Sampling)?;
    let spec = sampled.as_deref().unwrap_or(spec);
    let automaton = Automaton::of(spec)
        .ok_or(Error::SpecTooLarge(checker::automaton::MAX_WORK))?
        .reduced();
    let (stated, states) = (suite.guarantee(), automaton.input_states().count());
    let bound = options
        .extra_states
        .map_or(stated.max_input_states.max(states), |extra| {
            states.saturating_add(extra)
        });
    let is_relaxed = stated.relaxed && !stated.complete;
    let mut claim = Guarantee::new(!is_relaxed, states, bound);
    claim.relaxed = is_relaxed;
    claim.samples_time = !spec.written().timing().is_empty();
    claim.relation = if automaton.withholds_inputs {
        Relation::Uioco
    } else {
        Relation::Ioco
    };
    claim.waives_silent_timeouts = stated.waives_silent_timeouts && spec.has_internal_steps();
    let has_silent_timeouts = spec.has_internal_steps() && !claim.waives_silent_timeouts;
    let wording = Wording {
        spec,
        automaton: &automaton,
    };

    let conclusion = if (stated.complete || is_relaxed)
        && stated.relation == Relation::Ioco
        && automaton.withholds_inputs
    {
        Conclusion::Unproved {
            gap: report::IOCO_IS_STATED.to_owned(),
        }
    } else {
        match Proof::new(
            &automaton,
            spec.alphabet(),
            suite,
            Claim {
                max_states: bound,
                is_relaxed,
                has_silent_timeouts,
            },
        ) {
            Ok(mut proof) => conclude(&mut proof, &wording, options),
            Err(unsound) => wording.unsound(suite, &unsound),
        }
    };
    Ok(Report { claim, conclusion })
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
