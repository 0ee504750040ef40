//! From a [`Program`] to a flat spec.
//!
//! A named state of the result has a written state for each instance, and a value for each variable. They are found
//! breadth first from the initial one, so only those that can be reached are made. Without variables, components and
//! nesting, every written state is kept, in its order. The cost is linear in the transitions tried, and limited.
//!
//! `offers` finds the transitions that an instance may take, `step` follows each through the messages that it leads
//! to, `effects` makes its exits, updates and entries, and `states` numbers and names the states in which the steps end.
//! `claims` then decides what the spec claims of itself.

mod answers;
mod claims;
mod effects;
mod offers;
mod outline;
mod outputs;
mod problems;
mod requirements;
mod routes;
mod states;
mod step;

use std::sync::Arc;

use iots_core::claims::Claims;
use iots_core::{Alphabet, SpecStateId};

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::flat::{Compiled, Flat};
use crate::limits::{MAX_EXPANDED_TRANSITIONS, MAX_TRANSITIONS, MAX_WORK, WORK_FOR_A_STATE};
use crate::program::{Evaluator, Program};
use crate::source::Source;
use crate::syntax::ast::{File, ItemKind};
pub(crate) use effects::START;
use outputs::Outputs;
use problems::Problems;
use states::States;

/// Why expanding stopped.
enum TooLarge {
    /// A limit's size, and what it counts.
    Limit(usize, &'static str),
    Other(Diagnostic),
}

struct Expander<'p, 'f> {
    program: &'p Program<'f>,
    /// It also counts the work.
    evaluator: Evaluator<'p, 'f>,
    flat: Flat,
    states: States,
    outputs: Outputs,
    /// The named state in hand.
    from: SpecStateId,
    /// By written state: the first of its edges in the outline.
    first_edges: Vec<u32>,
    rounds: offers::Rounds,
    routes: routes::Routes,
    problems: Problems,
    requirements: requirements::Requirements,
    conditions: claims::Conditions,
}

pub(crate) fn expand(
    source: &Source,
    file: &File<'_>,
    program: &Program<'_>,
    diagnostics: &mut Diagnostics,
) -> Option<Compiled> {
    let mut outputs = Outputs::default();
    // The ids of wide outputs depend on which of them the spec gives, so a first run may be needed to find that out.
    let (mut expander, initial) = loop {
        outputs
            .settle(program)
            .map_err(|error| diagnostics.push(error))
            .ok()?;
        let mut expander = Expander::new(source, file, program, outputs);
        match expander.run() {
            Ok(_) if expander.outputs.has_grown() => outputs = expander.outputs,
            Ok(initial) => break (expander, initial),
            Err(why) => {
                diagnostics.push(match why {
                    TooLarge::Limit(limit, what) => expander.too_large(limit, what, file),
                    TooLarge::Other(error) => error,
                });
                return None;
            }
        }
    };
    if let Some(outline) = expander.outline(source) {
        expander.flat.builder.outline(outline);
    }
    if let Some(doc) = &file.doc {
        expander.flat.builder.doc(&**doc);
    }
    let Expander {
        flat,
        outputs,
        problems,
        states,
        requirements,
        conditions,
        ..
    } = expander;
    drop(states);
    let alphabet = Alphabet::new(program.inputs.clone(), outputs.finish(program, diagnostics));
    let mut compiled = flat
        .finish(alphabet, initial)
        .map_err(|error| diagnostics.push(error))
        .ok()?;
    compiled.is_iots = true;
    compiled.head = Some(file.head);
    compiled.constants = program
        .constants
        .iter()
        .map(|&(name, _)| name.to_owned())
        .collect();
    problems.report(source, program, &compiled.spec, diagnostics);
    if diagnostics.has_errors() {
        return Some(compiled);
    }

    let claims = Claims {
        claims: claims::decide(
            source,
            program,
            &compiled.spec,
            conditions,
            &requirements,
            diagnostics,
        ),
        requirements: requirements.finish(),
        is_relaxed: file
            .items
            .iter()
            .any(|item| matches!(item.kind, ItemKind::Guarantee)),
    };
    Arc::make_mut(&mut compiled.spec).set_claims(claims);
    Some(compiled)
}

impl<'p, 'f> Expander<'p, 'f> {
    fn new(source: &Source, file: &File<'_>, program: &'p Program<'f>, outputs: Outputs) -> Self {
        let mut flat = Flat::new(&file.name.text);
        flat.origins = outline::is_wanted(program).then(Vec::new);
        Self {
            program,
            evaluator: Evaluator::new(program, 0, MAX_WORK),
            flat,
            states: States::new(&source.text, program),
            outputs,
            from: SpecStateId::default(),
            first_edges: outline::first_edges(program),
            rounds: offers::Rounds::default(),
            routes: routes::Routes::default(),
            problems: Problems::new(program),
            requirements: requirements::Requirements::new(&source.text, program),
            conditions: claims::Conditions::new(program),
        }
    }

    /// Makes every state and transition, and gives the initial state.
    fn run(&mut self) -> Result<SpecStateId, TooLarge> {
        let program = self.program;
        self.find_routes()?;
        let initial = self.first_state()?;
        // By input: the last state in which an instance took it.
        let mut claims: Vec<Option<SpecStateId>> = vec![None; program.inputs.len()];
        let (mut offers, mut next) = (Vec::new(), 0);
        while let Some((from, values)) = self
            .states
            .named(next)
            .filter(|_| !self.problems.is_endless)
        {
            self.from = from;
            self.conditions.evaluate(&mut self.evaluator, from, &values);
            for (instance, _) in program.instances() {
                self.offers(
                    instance,
                    &values,
                    offers::Wanted::Unclaimed(&claims),
                    &mut offers,
                )?;
                offers
                    .iter()
                    .filter_map(|offer| offer.input)
                    .for_each(|input| claims[input.index()] = Some(from));
                offers
                    .drain(..)
                    .try_for_each(|offer| self.steps(instance, offer, &values))?;
            }
            self.flat.end_state();
            next += 1;
        }
        Ok(initial)
    }

    fn spend(&mut self, work: usize) -> Result<(), TooLarge> {
        self.evaluator.work += work;
        let most = if self.states.are_written() {
            MAX_TRANSITIONS
        } else {
            MAX_EXPANDED_TRANSITIONS
        };
        if self.flat.transition_count() > most {
            return Err(TooLarge::Limit(most, "transitions"));
        }
        let most = MAX_WORK + WORK_FOR_A_STATE * self.states.len();
        self.evaluator.most_work = most;
        if self.evaluator.work > most {
            Err(TooLarge::Limit(most, "steps"))
        } else {
            Ok(())
        }
    }
}
