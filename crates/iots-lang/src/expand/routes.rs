//! Which instances an input or a message may concern, whatever their states.

use iots_core::InputId;

use super::step::Signal;
use super::{Expander, TooLarge};
use crate::program::{Environment, InstanceId, MachineId};
use crate::syntax::ast::Role;

#[derive(Default)]
pub(super) struct Routes {
    /// By instance, in ascending order: the inputs that its `?_` may take. That is any for the spec's own, and for a
    /// component those that it names.
    pub(super) rests: Vec<Vec<InputId>>,
    /// By input, and by the family of a message: the instances that name it, in their order.
    of_input: Vec<Vec<InstanceId>>,
    of_message: Vec<Vec<InstanceId>>,
}

impl Routes {
    /// The first instance from `start` on that names an input.
    pub(super) fn next_for_input(&self, input: InputId, start: InstanceId) -> Option<InstanceId> {
        first_from(self.of_input.get(input.index())?, start)
    }

    pub(super) fn next(&self, signal: &Signal, start: InstanceId) -> Option<InstanceId> {
        match signal.input {
            Some(input) => self.next_for_input(input, start),
            None => first_from(&self.of_message[signal.family.index()], start),
        }
    }
}

fn first_from(instances: &[InstanceId], start: InstanceId) -> Option<InstanceId> {
    instances
        .get(instances.partition_point(|&instance| instance < start))
        .copied()
}

/// Adds an instance, unless it is there.
fn add(instances: &mut Vec<InstanceId>, instance: InstanceId) -> bool {
    let is_new = instances.last() != Some(&instance);
    instances.extend(is_new.then_some(instance));
    is_new
}

impl Expander<'_, '_> {
    pub(super) fn find_routes(&mut self) -> Result<(), TooLarge> {
        let program = self.program;
        self.routes.of_input = vec![
            Vec::new();
            if program.has_components() {
                program.inputs.len()
            } else {
                0
            }
        ];
        self.routes.of_message = vec![Vec::new(); program.families.len()];
        for (id, instance) in program.instances() {
            let rules = &program.rules[program.machines[instance.machine.index()].rules.clone()];
            let mut named: Vec<InputId> = Vec::new();
            for pattern in rules.iter().flat_map(|rule| &rule.inputs) {
                if program.families[pattern.family.index()].role == Role::Message {
                    add(&mut self.routes.of_message[pattern.family.index()], id);
                } else if program.has_components() {
                    // A fault is reported where its transition is tried.
                    let _ = self.matches(
                        pattern,
                        Environment {
                            values: &[],
                            instance,
                        },
                        &mut |this, input| {
                            named.extend(
                                add(&mut this.routes.of_input[input.index()], id).then_some(input),
                            );
                            this.spend(4)
                        },
                    )?;
                }
            }
            named.sort_unstable();
            let is_own = instance.machine == MachineId::OWN;
            self.routes.rests.push(if is_own {
                (0..program.inputs.len()).map(InputId::new).collect()
            } else {
                named
            });
            self.spend(rules.len())?;
        }
        Ok(())
    }
}
