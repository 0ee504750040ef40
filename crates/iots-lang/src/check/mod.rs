//! From a syntax tree to a [`Program`]: names, types and constants.

mod actions;
mod calls;
mod claims;
mod collections;
mod constants;
mod data;
mod domains;
mod enums;
mod expression;
mod instances;
mod locals;
mod machines;
mod misreadings;
mod names;
mod operators;
mod rules;
mod samples;
mod states;
mod switches;
mod wide_inputs;

use rustc_hash::FxHashSet;

pub(crate) use names::{Namespace, Occurrence};

use crate::diagnostic::Diagnostics;
use crate::program::{Domain, FunctionId, MachineId, Program, Term, Type, Value, VariableId};
use crate::source::Source;
use crate::syntax::ast::File;
use locals::Needs;
use names::Names;

/// What a name in an expression stands for.
#[derive(Clone)]
enum Meaning {
    Constant(Type, Value),
    /// A name that several enums have, with its type and value in each.
    Shared(Vec<(Type, Value)>),
    Variable(VariableId),
    /// Of the component in hand.
    Parameter(usize),
    /// With what its body needs, and how deep that is.
    Function(FunctionId, Needs, usize),
}

/// An expression, once it is checked.
type Typed = (Term, Type);

const BROKEN: Typed = (Term::ZERO, Type::Unknown);

struct Checker<'f, 'd> {
    source: &'f Source,
    text: &'f str,
    file: &'f File<'f>,
    program: Program<'f>,
    names: Names<'f>,
    /// Indexed by the entries of [`Namespace::Value`].
    values: Vec<Meaning>,
    /// Indexed by the entries of [`Namespace::Type`].
    types: Vec<Domain>,
    /// The entries of `values` that `const` declares.
    constants: FxHashSet<usize>,
    /// Spent on constants and on actions.
    work: usize,
    diagnostics: &'d mut Diagnostics,
}

/// Checks a file. The program is fit to expand only if there is no error. `occurrences`, if given, gets
/// every name that was declared or resolved.
pub(crate) fn check<'f>(
    source: &'f Source,
    file: &'f File<'f>,
    options: &crate::Options,
    diagnostics: &mut Diagnostics,
    occurrences: Option<&mut Vec<Occurrence>>,
) -> Program<'f> {
    let (text, program) = (source.text.as_str(), Program::default());
    let names = Names::new(text, file, occurrences.is_some());
    let mut checker = Checker {
        source,
        text,
        file,
        program,
        names,
        values: Vec::new(),
        types: Vec::new(),
        constants: FxHashSet::default(),
        work: 0,
        diagnostics,
    };
    checker.machines();
    checker.for_each_machine(Checker::states);
    checker.data(&options.defines);
    checker.families();
    checker.for_each_machine(|checker, machine| {
        checker.initial(machine);
        checker.blocks(machine);
    });
    checker.instances();
    checker.claims();
    if !checker.diagnostics.has_errors() {
        checker.warn_of_unchanged_arguments();
        samples::complete(&mut checker.program, options);
    }
    checker.actions();
    checker.warn_of_lookalikes();
    if let Some(occurrences) = occurrences {
        *occurrences = checker.names.into_occurrences();
    }
    checker.program
}

impl Checker<'_, '_> {
    /// Calls `visit` with the names of each machine in scope, the spec's own first.
    fn for_each_machine(&mut self, mut visit: impl FnMut(&mut Self, MachineId)) {
        for machine in (0..self.program.machines.len()).map(MachineId::new) {
            self.names.scope = machine;
            visit(self, machine);
        }
        self.names.scope = MachineId::OWN;
    }
}
