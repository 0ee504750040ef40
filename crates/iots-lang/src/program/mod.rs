//! A checked spec: every name resolved, every expression typed, nothing expanded yet.

mod claim;
mod domain;
mod evaluate;
mod family;
mod nesting;
mod term;
mod value;

use std::ops::Range;

pub(crate) use claim::{Assertion, Claim, EventPattern, Part};
pub(crate) use domain::{Domain, Scalars, Shape, Type};
pub(crate) use evaluate::{Environment, Evaluator, apply};
pub(crate) use family::{Family, combinations};
use iots_core::Action;
pub(crate) use term::{At, Each, Fold, Key, Located, Loop, Member, Merge, Owner, Source, Term};
pub(crate) use value::Value;

use crate::id::ids;
use crate::source::Span;
use crate::syntax::ast::{self, Role};

ids! {
    /// An index into [`Program::enums`].
    pub(crate) struct EnumId;
    /// An index into [`Program::records`].
    pub(crate) struct RecordId;
    /// An index into [`Program::samples`].
    pub(crate) struct SampleId;
    /// An index into [`Program::variables`].
    pub(crate) struct VariableId;
    /// An index into [`Program::functions`].
    pub(crate) struct FunctionId;
    /// An index into [`Program::families`].
    pub(crate) struct FamilyId;
    /// An index into [`Program::machines`].
    pub(crate) struct MachineId;
    /// An index into [`Program::instances`].
    pub(crate) struct InstanceId;
    /// An index into [`Program::states`].
    pub(crate) struct WrittenStateId;
    /// An index into [`Program::rules`].
    pub(crate) struct RuleId;
    /// A place among the locals of a rule or a `def`.
    pub(crate) struct LocalId;
}

#[derive(Default)]
pub(crate) struct Program<'f> {
    pub(crate) enums: Vec<Enum<'f>>,
    pub(crate) records: Vec<Record<'f>>,
    pub(crate) samples: Vec<Sample>,
    /// The name of each constant, with its value as text.
    pub(crate) constants: Vec<(&'f str, String)>,
    pub(crate) variables: Vec<Variable<'f>>,
    pub(crate) functions: Vec<Function<'f>>,
    /// The inputs, outputs and messages as declared.
    pub(crate) families: Vec<Family<'f>>,
    /// The inputs with their parameters expanded, and the family of each.
    pub(crate) inputs: Vec<Action>,
    pub(crate) input_families: Vec<FamilyId>,
    /// The spec's own, and then its components.
    pub(crate) machines: Vec<Machine<'f>>,
    /// In the order in which they get an input or a message. The spec's own machine is last, if it has states.
    pub(crate) instances: Vec<Instance>,
    /// The values after a reset: the shared variables and then, for each instance, its state and its own variables.
    pub(crate) first: Vec<Value>,
    pub(crate) states: Vec<State<'f>>,
    pub(crate) rules: Vec<Rule<'f>>,
    pub(crate) claims: Vec<Claim<'f>>,
}

/// What one `sampled` tries, besides the ends of its ranges.
pub(crate) struct Sample {
    /// Those that it lists, and unless it `is_closed`, those that the spec shows to matter.
    pub(crate) values: Vec<i64>,
    pub(crate) is_closed: bool,
}

impl Sample {
    pub(crate) fn offer(&mut self, value: i64) {
        if !self.is_closed {
            self.values.push(value);
        }
    }
}

pub(crate) struct Enum<'f> {
    pub(crate) name: &'f str,
    pub(crate) variants: &'f [ast::Name<'f>],
}

pub(crate) struct Record<'f> {
    pub(crate) name: &'f str,
    pub(crate) fields: Vec<(&'f ast::Name<'f>, Domain)>,
}

pub(crate) struct Variable<'f> {
    pub(crate) syntax: &'f ast::Definition<'f>,
    pub(crate) domain: Domain,
    pub(crate) machine: MachineId,
    /// Its place among the variables of its machine.
    pub(crate) position: usize,
}

/// A `def`. Its parameters are the first locals of its body.
pub(crate) struct Function<'f> {
    pub(crate) syntax: &'f ast::Definition<'f>,
    pub(crate) parameters: Vec<Domain>,
    pub(crate) result: Domain,
    pub(crate) body: Located,
}

/// A component, or the spec's own states and variables. Those variables are shared with the components.
pub(crate) struct Machine<'f> {
    pub(crate) name: &'f ast::Name<'f>,
    pub(crate) doc: Option<&'f str>,
    pub(crate) head: Span,
    pub(crate) parameters: &'f [ast::Parameter<'f>],
    pub(crate) domains: Vec<Domain>,
    pub(crate) items: &'f [ast::Item<'f>],
    pub(crate) variables: Vec<VariableId>,
    pub(crate) states: Range<usize>,
    pub(crate) initial: WrittenStateId,
    pub(crate) rules: Range<usize>,
    /// Its `after` rules. Each has a clock in each instance.
    pub(crate) timers: Vec<RuleId>,
}

#[derive(Default)]
pub(crate) struct Instance {
    pub(crate) machine: MachineId,
    /// Such as `Session(2)`.
    pub(crate) name: String,
    pub(crate) arguments: Vec<Value>,
    /// Where its state is among the values. Its own variables follow.
    pub(crate) slot: usize,
    pub(crate) first_clock: usize,
}

/// A written state. Each is followed by those inside it.
pub(crate) struct State<'f> {
    pub(crate) name: &'f ast::Name<'f>,
    pub(crate) doc: Option<&'f str>,
    pub(crate) requirements: &'f [ast::Name<'f>],
    /// Its own block, then the shared ones.
    pub(crate) blocks: Vec<Block>,
    pub(crate) parent: Option<WrittenStateId>,
    /// Itself, and the states inside it.
    pub(crate) extent: Range<usize>,
    /// The state inside it that a transition to it goes on to.
    pub(crate) initial: Option<WrittenStateId>,
    pub(crate) entry: Option<RuleId>,
    pub(crate) exit: Option<RuleId>,
}

/// The consecutive rules of one block.
#[derive(Clone)]
pub(crate) struct Block(pub(crate) Range<RuleId>);

/// A transition as written, or the effect of an `entry` or an `exit`.
pub(crate) struct Rule<'f> {
    pub(crate) syntax: &'f ast::Transition<'f>,
    /// Its own, and those of the `in` block, `entry` or `exit` that it is in.
    pub(crate) requirements: Box<[&'f ast::Name<'f>]>,
    /// Whether a named constant works against its guard, so that it is no mistake if that never holds.
    pub(crate) is_switched_off: bool,
    pub(crate) inputs: Box<[Pattern]>,
    /// Whether `?_` is among the inputs.
    pub(crate) takes_rest: bool,
    /// How many names the inputs bind. They are its first locals.
    pub(crate) bindings: usize,
    pub(crate) guard: Option<Box<Guard>>,
    /// The ends of `after`.
    pub(crate) window: Option<Box<[Located; 2]>>,
    pub(crate) deadline: Option<Box<Located>>,
    pub(crate) answers: Box<[Answer]>,
    pub(crate) updates: Box<[Update]>,
    /// `None` for `same`.
    pub(crate) target: Option<WrittenStateId>,
}

impl Rule<'_> {
    /// Whether it takes any value where an earlier rule takes one, as the last arm of a `match` does.
    pub(crate) fn is_like_a_default_of(&self, earlier: &Self) -> bool {
        let is_wider = |pair: (&Argument, &Argument)| {
            matches!(
                pair,
                (Argument::Any | Argument::Bind(_), Argument::Equal(..))
            )
        };
        self.inputs.iter().any(|own| {
            let mut others = earlier
                .inputs
                .iter()
                .filter(|other| other.family == own.family);
            others.any(|other| own.arguments.iter().zip(&other.arguments).any(is_wider))
        })
    }
}

pub(crate) struct Pattern {
    pub(crate) family: FamilyId,
    /// One for each parameter.
    pub(crate) arguments: Box<[Argument]>,
}

pub(crate) enum Argument {
    Any,
    /// Any value, which goes into this local.
    Bind(LocalId),
    Equal(Located, Needs),
}

/// What the value of an expression depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Needs {
    #[default]
    Nothing,
    /// The parameters of a component.
    Instance,
    /// Variables.
    State,
}

#[derive(PartialEq, Eq)]
pub(crate) enum Guard {
    If(Located),
    Else,
}

pub(crate) enum Answer {
    /// An output or a message. An argument is `None` where it is left open.
    One(FamilyId, Box<[Option<Located>]>, Span),
    Group(Box<Group>),
}

pub(crate) struct Group {
    pub(crate) span: Span,
    pub(crate) is_unordered: bool,
    pub(crate) rounds: Loop,
    pub(crate) answers: Box<[Answer]>,
}

pub(crate) struct Update {
    pub(crate) variable: VariableId,
    /// The way from the variable to the part that changes.
    pub(crate) path: Vec<Access>,
    /// That part as it is written, and its domain.
    pub(crate) name: String,
    pub(crate) domain: Domain,
    pub(crate) value: Located,
}

pub(crate) enum Access {
    Index(Key),
    Field(RecordId, usize),
}

impl MachineId {
    /// The spec's own machine.
    pub(crate) const OWN: Self = Self::new(0);
}

impl InstanceId {
    pub(crate) fn next(self) -> Self {
        Self::new(self.index() + 1)
    }
}

impl Block {
    pub(crate) fn rules(&self) -> impl ExactSizeIterator<Item = RuleId> + use<> {
        (self.0.start.index()..self.0.end.index()).map(RuleId::new)
    }
}

impl State<'_> {
    pub(crate) fn rules(&self) -> impl Iterator<Item = RuleId> {
        self.blocks.iter().flat_map(Block::rules)
    }
}

impl Variable<'_> {
    /// Where it is among the values, as an instance sees it.
    pub(crate) fn slot(&self, instance: &Instance) -> usize {
        if self.machine == MachineId::OWN {
            self.position
        } else {
            instance.slot + 1 + self.position
        }
    }
}

impl<'f> Program<'f> {
    pub(crate) fn has_components(&self) -> bool {
        self.machines.len() > 1
    }

    pub(crate) fn own_machine(&self) -> &Machine<'f> {
        &self.machines[MachineId::OWN.index()]
    }

    pub(crate) fn instances(&self) -> impl Iterator<Item = (InstanceId, &Instance)> {
        (0..).map(InstanceId::new).zip(&self.instances)
    }

    pub(crate) fn families(&self, role: Role) -> impl Iterator<Item = (FamilyId, &Family<'f>)> {
        (0..)
            .map(FamilyId::new)
            .zip(&self.families)
            .filter(move |(_, family)| family.role == role)
    }
}
