//! Chooses the construction for a spec, and holds it to the limits.

use std::sync::Arc;

use crate::body::Bodies;
use crate::branching::{Counting, Identifiers, Plan, Tasks, least_size};
use crate::linear::{Job, Machine};
use crate::named::Named;
use crate::wording::count;
use crate::{Analysis, Error, Guarantee, Method, Model, Options, Relation, Suite};

/// Up to this many input states, an identifier can hold a distinguisher for each other state.
const PAIRWISE_STATES: usize = 300;
/// Up to this many input states, the default method tries several sets of identifiers.
const RETRY_STATES: usize = 64;
const RETRIES: u64 = 6;
/// No retry is made for a suite of more steps.
const RETRY_SIZE: u64 = 200_000;

/// How much of how much is done.
pub(crate) type Progress<'a> = &'a (dyn Fn(u64, u64) + Sync);

/// A suite that fits the limit on size.
pub(crate) struct Candidate {
    pub(crate) bodies: Box<dyn Bodies>,
    pub(crate) size: u64,
    /// Inputs and weighted resets.
    pub(crate) cost: u64,
    /// The most inputs in a test.
    pub(crate) longest: usize,
}

impl Analysis {
    /// Builds the suite.
    pub fn suite(&self, options: &Options) -> Result<Suite, Error> {
        self.suite_with_progress(options, &|_, _| ())
    }

    /// Builds the suite. `progress` is told now and then how much of how much is done.
    pub fn suite_with_progress(&self, options: &Options, progress: &(dyn Fn(u64, u64) + Sync)) -> Result<Suite, Error> {
        let states: usize = self.reduction.model.input_states().count();
        let mut guarantee: Guarantee =
            Guarantee::new(options.bounded.is_none(), states, states.saturating_add(options.extra_states));
        if self.model().withholds_inputs() {
            guarantee.relation = Relation::Uioco;
        }
        let candidates: Vec<Candidate> = match options.bounded {
            Some(steps) => vec![self.bounded(options, steps)?],
            None => self.complete(options, guarantee, progress)?,
        };
        let needed: usize = candidates.iter().map(|candidate| candidate.longest).min().unwrap_or(0);
        let cap: usize = options.max_length.unwrap_or(usize::MAX);
        let best: Candidate = candidates
            .into_iter()
            .filter(|candidate| candidate.longest <= cap)
            .min_by_key(|candidate| candidate.cost)
            .ok_or(Error::LengthCapTooLow { cap, needed })?;
        Ok(Suite::generated(self.model(), guarantee, Arc::new(Named::new(best.bodies, self.model()))))
    }

    /// It works on the model before reduction, so that it covers the transitions of equivalent states too.
    fn bounded(&self, options: &Options, steps: usize) -> Result<Candidate, Error> {
        let model: &Model = self.model();
        let too_large = |excess: Excess| {
            excess.error(options, format!("it follows every sequence of {} from each state", count(steps, "step")))
        };
        check_size(least_size(model, &vec![true; model.states().len()], steps), options).map_err(too_large)?;
        let identifiers: &Identifiers = &Identifiers::shared(model, 0).unwrap_or_else(|_| Identifiers::empty(model));
        planned(Tasks::bounded(model, identifiers, steps), options).map_err(too_large)
    }

    fn complete(
        &self,
        options: &Options,
        guarantee: Guarantee,
        progress: Progress<'_>,
    ) -> Result<Vec<Candidate>, Error> {
        let model: &Model = &self.reduction.model;
        let certain: usize = model.input_states().filter(|state| self.certain()[state.index()]).count();
        let depth: usize = (guarantee.max_input_states - certain).saturating_add(1);
        check_size(least_size(model, self.certain(), depth), options)
            .map_err(|size| self.too_large(options, size, depth, None))?;

        let is_mealy: bool = self.is_mealy();
        let has_linear_method: bool =
            is_mealy || (options.method == Method::Short && !model.has_choices() && self.identifiers()?.separate_all());
        let mut candidates: Vec<Candidate> = Vec::new();
        if let Some(machine) = has_linear_method.then(|| Machine::of(model)).flatten() {
            let identifiers: Option<&Identifiers> = if is_mealy { None } else { Some(self.identifiers()?) };
            let job: Job<'_> = Job { model: &self.reduction.model, machine: &machine, options, progress };
            candidates = job.candidates(identifiers).map_err(|excess| self.too_large(options, excess, depth, None))?;
            if is_mealy || (!candidates.is_empty() && options.max_length.is_none() && candidates[0].size > RETRY_SIZE) {
                return Ok(candidates);
            }
        }

        let pairwise: Identifiers;
        let identifiers: &Identifiers = if options.method == Method::Hsi && guarantee.input_states <= PAIRWISE_STATES {
            pairwise = Identifiers::pairwise(model);
            &pairwise
        } else {
            self.identifiers()?
        };
        match self.counted(identifiers, options, guarantee) {
            Err(error) if candidates.is_empty() => return Err(error),
            counted => candidates.extend(counted),
        }
        if options.method == Method::Short && guarantee.input_states <= RETRY_STATES && candidates[0].size <= RETRY_SIZE
        {
            let others = (1..RETRIES)
                .filter_map(|seed| Identifiers::shared(model, seed).ok())
                .chain([Identifiers::pairwise(model)]);
            candidates.extend(others.filter_map(|identifiers| self.counted(&identifiers, options, guarantee).ok()));
        }
        Ok(candidates)
    }

    /// The state-counting suite with these identifiers.
    fn counted(&self, identifiers: &Identifiers, options: &Options, guarantee: Guarantee) -> Result<Candidate, Error> {
        let model: &Model = &self.reduction.model;
        if identifiers.gave_up {
            let known: String = identifiers.compatible.first().map_or(String::new(), |&(first, second)| {
                format!(" (`{}` and `{}` are compatible)", model.state_name(first), model.state_name(second))
            });
            let states: String = count(guarantee.input_states, "input state");
            return Err(Excess::Work.error(
                options,
                format!("too many of its {states} cannot be told apart, or only by very long tests{known}"),
            ));
        }
        let counting: Counting = Counting::new(identifiers, self.certain(), guarantee.max_input_states);
        let depth: usize = counting.least_depth();
        check_size(least_size(model, self.certain(), depth), options)
            .and_then(|()| planned(Tasks::complete(model, identifiers, counting, self.certain()), options))
            .map_err(|size| self.too_large(options, size, depth, Some(identifiers)))
    }

    fn too_large(&self, options: &Options, excess: Excess, depth: usize, identifiers: Option<&Identifiers>) -> Error {
        let model: &Model = &self.reduction.model;
        let mut causes: Vec<String> = Vec::new();
        if options.extra_states > 0 {
            causes.push(format!("an implementation may have {}", count(options.extra_states, "extra state")));
        }
        let mut avoidable = model.input_states().filter(|state| !self.certain()[state.index()]);
        if let Some(first) = avoidable.next() {
            let (states, name): (String, String) =
                (count(1 + avoidable.count(), "input state"), model.state_name(first));
            causes.push(format!("an implementation can avoid {states} (such as `{name}`)"));
        }
        if let Some(identifiers) = identifiers.filter(|identifiers| !identifiers.separate_all()) {
            let confused: usize = identifiers.confused.iter().filter(|others| !others.is_empty()).count();
            causes.push(match identifiers.compatible.first() {
                Some(&(first, second)) => format!(
                    "{confused} input states cannot all be told apart (`{}` and `{}` are compatible)",
                    model.state_name(first),
                    model.state_name(second)
                ),
                None => format!("telling {confused} input states apart takes more work than the limit allows"),
            });
        }
        let cause: String = if causes.is_empty() {
            format!(
                "the spec has {}, with long ways to reach them or to tell them apart",
                count(model.input_states().count(), "input state")
            )
        } else {
            format!(
                "{}, so every sequence of {} or more must be tried from each state",
                causes.join(", and "),
                count(depth, "step")
            )
        };
        excess.error(options, cause)
    }
}

/// Which limit a construction passed.
pub(crate) enum Excess {
    Size(u64),
    Work,
}

impl Excess {
    fn error(self, options: &Options, cause: String) -> Error {
        match self {
            Self::Size(estimate) => Error::SuiteTooLarge { limit: options.max_size, estimate, cause },
            Self::Work => Error::PlanTooLarge { cause },
        }
    }
}

pub(crate) fn check_size(size: u64, options: &Options) -> Result<(), Excess> {
    if size > options.max_size { Err(Excess::Size(size)) } else { Ok(()) }
}

fn planned(tasks: Tasks<'_>, options: &Options) -> Result<Candidate, Excess> {
    let plan: Plan = Plan::new(tasks).ok_or(Excess::Work)?;
    let (size, inputs): (u64, u64) = plan.size(options.max_size).ok_or(Excess::Work)?;
    check_size(size, options)?;
    let cost: u64 = inputs.saturating_add((plan.len() as u64).saturating_mul(options.reset_cost.into()));
    Ok(Candidate { size, cost, longest: plan.longest, bodies: Box::new(plan) })
}
