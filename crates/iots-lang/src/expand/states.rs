//! The named states: each is kept as its packed values, and named once.

use iots_core::SpecStateId;
use rustc_hash::FxHashMap;

use super::{Expander, TooLarge};
use crate::flat::Place;
use crate::limits::MAX_STATES;
use crate::program::{Instance, MachineId, Program, Value, WrittenStateId};
use crate::source::LineCounter;

const SHORT: usize = 28;

pub(super) struct States {
    /// Whether they are just the written states, in their order.
    are_written: bool,
    /// The line of each written state.
    lines: Vec<u32>,
    /// The packed values of all, and for each where its own end.
    bytes: Vec<u8>,
    named: Vec<(usize, SpecStateId)>,
    /// By their packed values. Most are short enough to be kept in the table itself, which saves a cache miss.
    short: FxHashMap<[u8; SHORT], SpecStateId>,
    long: FxHashMap<Box<[u8]>, SpecStateId>,
    /// Room for the packed values, and for the name, of the state in hand.
    packed: Vec<u8>,
    name: String,
}

/// The written state that an instance is in.
pub(super) fn written(instance: &Instance, values: &[Value]) -> WrittenStateId {
    WrittenStateId::new(values[instance.slot].number() as usize)
}

impl States {
    pub(super) fn new(text: &str, program: &Program<'_>) -> Self {
        let mut counter = LineCounter::new(text);
        Self {
            are_written: program.variables.is_empty()
                && !program.has_components()
                && !program.has_nesting(),
            lines: program
                .states
                .iter()
                .map(|state| counter.line(state.name.span.start()))
                .collect(),
            bytes: Vec::new(),
            named: Vec::new(),
            short: FxHashMap::default(),
            long: FxHashMap::default(),
            packed: Vec::new(),
            name: String::new(),
        }
    }

    pub(super) fn are_written(&self) -> bool {
        self.are_written
    }

    pub(super) fn len(&self) -> usize {
        self.named.len()
    }

    /// A named state and its values, by the order in which they were found.
    pub(super) fn named(&self, index: usize) -> Option<(SpecStateId, Vec<Value>)> {
        let &(end, state) = self.named.get(index)?;
        let mut rest = &self.bytes[index
            .checked_sub(1)
            .map_or(0, |before| self.named[before].0)..end];
        Some((
            state,
            std::iter::from_fn(|| (!rest.is_empty()).then(|| Value::unpack(&mut rest))).collect(),
        ))
    }

    pub(super) fn all(&self) -> impl Iterator<Item = (SpecStateId, Vec<Value>)> {
        (0..).map_while(|index| self.named(index))
    }

    /// Where the first instance's state is written.
    pub(super) fn place(&self, program: &Program<'_>, values: &[Value]) -> Place {
        let first = written(&program.instances[0], values).index();
        Place {
            span: program.states[first].name.span,
            line: self.lines[first],
        }
    }

    fn pack(&mut self, values: &[Value]) {
        self.packed.clear();
        values.iter().for_each(|value| value.pack(&mut self.packed));
    }
}

impl Expander<'_, '_> {
    pub(super) fn first_state(&mut self) -> Result<SpecStateId, TooLarge> {
        if self.states.are_written {
            for state in 0..self.program.states.len() {
                let values = [Value::One(state as i64)];
                self.states.pack(&values);
                self.add_state(&values)?;
            }
        }
        self.start()
    }

    /// The named state that has these values.
    pub(super) fn state(&mut self, values: &[Value]) -> Result<SpecStateId, TooLarge> {
        if self.states.are_written {
            return Ok(SpecStateId::new(values[0].number() as usize));
        }
        self.states.pack(values);
        self.evaluator.work += self.states.packed.len() / 4;
        let States {
            packed,
            short,
            long,
            ..
        } = &self.states;
        // All states have as many values, so padding cannot make two alike.
        let mut padded = [0; SHORT];
        let is_short = padded
            .get_mut(..packed.len())
            .map(|start| start.copy_from_slice(packed))
            .is_some();
        if let Some(&state) = if is_short {
            short.get(&padded)
        } else {
            long.get(packed.as_slice())
        } {
            return Ok(state);
        } else if self.states.len() == MAX_STATES {
            return Err(TooLarge::Limit(MAX_STATES, "states"));
        }
        let state = self.add_state(values)?;
        let States {
            packed,
            short,
            long,
            ..
        } = &mut self.states;
        match is_short {
            true => short.insert(padded, state),
            false => long.insert(packed.as_slice().into(), state),
        };
        Ok(state)
    }

    /// Adds the state whose values have just been packed. Its place and doc comment are those of the first instance.
    fn add_state(&mut self, values: &[Value]) -> Result<SpecStateId, TooLarge> {
        let program = self.program;
        let first = written(&program.instances[0], values).index();
        let place = self.states.place(program, values);
        let (
            source,
            States {
                name,
                packed,
                bytes,
                named,
                ..
            },
        ) = (&program.states[first], &mut self.states);
        write_name(program, values, name);
        self.flat
            .make_room(1 + (name.len() + packed.len()) / crate::memory::PART)
            .map_err(TooLarge::Other)?;
        let state = self.flat.state(Some(name), place);
        if let Some(doc) = source.doc.filter(|_| program.instances.len() == 1) {
            self.flat.builder.state_doc(state, doc);
        }
        self.evaluator.work += name.len() + source.doc.map_or(0, str::len);
        program
            .instances
            .iter()
            .for_each(|instance| self.problems.reached[written(instance, values).index()] = true);
        bytes.extend_from_slice(packed);
        named.push((bytes.len(), state));
        Ok(state)
    }
}

pub(super) fn name_of(program: &Program<'_>, values: &[Value]) -> String {
    let mut name = String::new();
    write_name(program, values, &mut name);
    name
}

/// `Asking(tries=1)` or, with components, `Link.Busy(tries=1) Watchdog(ticks=0)`. A machine that is always the same
/// is then left out, and so is a component's only state.
fn write_name(program: &Program<'_>, values: &[Value], name: &mut String) {
    name.clear();
    let spec = program.own_machine();
    let none = Instance::default();
    for instance in program
        .instances
        .iter()
        .chain(spec.states.is_empty().then_some(&none))
    {
        let machine = &program.machines[instance.machine.index()];
        if program.has_components() && machine.states.len() <= 1 && machine.variables.is_empty() {
            continue;
        }
        name.extend((!name.is_empty()).then_some(' '));
        let state = || &*program.states[written(instance, values).index()].name.text;
        match (instance.machine, machine.states.len()) {
            (MachineId::OWN, 0) => *name += &spec.name.text,
            (MachineId::OWN, _) => *name += state(),
            (_, 1) => *name += &instance.name,
            _ => name.extend([&instance.name, ".", state()]),
        }
        for (index, variable) in machine.variables.iter().enumerate() {
            let variable = &program.variables[variable.index()];
            name.extend([
                if index == 0 { "(" } else { "," },
                &variable.syntax.name.text,
                "=",
            ]);
            program.write(&variable.domain.ty, &values[variable.slot(instance)], name);
        }
        name.extend((!machine.variables.is_empty()).then_some(')'));
    }
    if name.is_empty() {
        *name += &spec.name.text;
    }
}
