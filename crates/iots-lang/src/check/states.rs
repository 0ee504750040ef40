//! The states of a machine, and those inside them.

use super::{Checker, Namespace};
use crate::diagnostic::{Code, Diagnostic};
use crate::program::{MachineId, State, WrittenStateId};
use crate::source::Span;
use crate::syntax::ast::{Item, ItemKind, Moment, Scope};
use crate::syntax::name::spell;
use crate::words::tick;

impl<'f> Checker<'f, '_> {
    pub(super) fn states(&mut self, machine: MachineId) {
        let first = self.program.states.len();
        let mut bodies = Vec::new();
        self.declare_states(
            self.program.machines[machine.index()].items,
            None,
            &mut bodies,
        );
        self.program.machines[machine.index()].states = first..self.program.states.len();

        for (state, items) in bodies {
            self.inner_initial(state, items);
        }
    }

    /// `bodies` gets each state that has items of its own. The parser has limited the depth.
    fn declare_states(
        &mut self,
        items: &'f [Item<'f>],
        parent: Option<WrittenStateId>,
        bodies: &mut Vec<(WrittenStateId, &'f [Item<'f>])>,
    ) {
        for item in items {
            if parent.is_some() && matches!(item.kind, ItemKind::Claim(_)) {
                let help =
                    "move it out, and say where it applies with `at`, as in `!at(Open) || …`";
                self.misplaced(item, "a claim cannot stand in a state", help);
            }
            let ItemKind::Block(block) = &item.kind else {
                continue;
            };
            let Scope::State(name) = &block.scope else {
                continue;
            };
            let index = self.program.states.len();
            if !self.declare(Namespace::State, name, index) {
                self.declare_states(&block.items, parent, bodies);
                continue;
            }

            self.program.states.push(State {
                name,
                doc: item.doc.as_deref(),
                requirements: &item.requirements,
                blocks: Vec::new(),
                parent,
                extent: index..index,
                initial: None,
                entry: None,
                exit: None,
            });
            let state = WrittenStateId::new(index);
            if !block.items.is_empty() {
                bodies.push((state, &block.items));
            }
            self.declare_states(&block.items, Some(state), bodies);
            self.program.states[index].extent.end = self.program.states.len();
        }
    }

    fn inner_initial(&mut self, outer: WrittenStateId, items: &'f [Item<'f>]) {
        let mut first: Option<Span> = None;
        for item in items {
            let ItemKind::Initial(name) = &item.kind else {
                continue;
            };
            if let Some(first) = first {
                let error = Diagnostic::new(Code::DUPLICATE, "the initial state is given twice");
                self.diagnostics.push(
                    error
                        .label(item.span, "given again here")
                        .label(first, "first given here"),
                );
                continue;
            }
            first = Some(item.span);
            let Some(inner) = self
                .resolve(Namespace::State, name)
                .map(WrittenStateId::new)
            else {
                continue;
            };

            let state = &mut self.program.states[outer.index()];
            if inner != outer && state.contains(inner) {
                state.initial = Some(inner);
                continue;
            }
            let message = format!(
                "{} is not inside {}",
                tick(&name.text),
                tick(&state.name.text)
            );
            self.misplaced(
                item,
                &message,
                "name an inner state, or move this out of the state",
            );
        }
    }

    /// A state that holds others needs `initial` only if something leads to it by its own name.
    pub(super) fn require_way_in(&mut self, target: WrittenStateId, place: Span) {
        let end = self.program.innermost(target);
        let state = &self.program.states[end.index()];
        if state.is_innermost() || self.diagnostics.has_errors() {
            return;
        }
        let first = &self.program.states[end.index() + 1].name;
        let line = format!("initial {}", spell(&first.text));
        let message = format!("{} has no initial state", tick(&state.name.text));
        let brace = crate::syntax::scan::token(self.text, state.name.span.end()).span;
        let indent = crate::syntax::scan::indent(self.text, first.span.start());
        self.diagnostics.push(
            Diagnostic::new(Code::NO_INITIAL, message)
                .label(state.name.span, "no `initial` in this state")
                .label(place, "this leads to it")
                .help(format!("add {} to it, or name an inner state", tick(&line)))
                .fix(Span::at(brace.end()), format!("\n{:indent$}{line}", "")),
        );
    }

    pub(super) fn misplaced_effect(&mut self, item: &Item<'_>, moment: Moment) {
        let message = format!("only a state can have `{}`", moment.word());
        self.misplaced(item, &message, "move it into a `state`");
    }
}
