//! The declared inputs, outputs and messages, and the values that their parameters expand to.

use std::collections::BTreeMap;

use super::{Checker, Namespace};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::{MAX_ACTIONS, MAX_LISTED, MAX_WORK};
use crate::program::{Domain, Family, FamilyId, Type, Value, combinations};
use crate::syntax::ast::{self, ItemKind, Role};
use crate::words::tick;

impl<'f> Checker<'f, '_> {
    pub(super) fn families(&mut self) {
        for item in self.file.all_items() {
            let ItemKind::Actions(role, actions) = &item.kind else {
                continue;
            };
            for action in actions {
                self.family(*role, action, item.doc_of(action));
            }
        }
    }

    fn family(&mut self, role: Role, syntax: &'f ast::Action<'f>, doc: Option<&'f str>) {
        let domains = self.parameters(&syntax.parameters, "parameter");
        // `?name` and `!name` must each mean one thing.
        let rivals: &[Namespace] = if role == Role::Message {
            &[Namespace::Input, Namespace::Output]
        } else {
            &[Namespace::Message]
        };
        if let Some(rival) = rivals
            .iter()
            .find_map(|&rival| self.names.get(rival, &syntax.name.text))
        {
            let rival = &self.program.families[rival];
            let other = if role == Role::Message {
                rival.role
            } else {
                role
            };
            self.diagnostics.push(
                Diagnostic::new(
                    Code::DUPLICATE,
                    format!(
                        "{} is both a message and an {}",
                        tick(&syntax.name.text),
                        other.noun()
                    ),
                )
                .label(syntax.name.span, "declared again here")
                .label(rival.syntax.name.span, "first declared here")
                .help("rename one: a tester never sees a message"),
            );
        }
        if self.declare(role.into(), &syntax.name, self.program.families.len()) {
            let is_wide =
                role == Role::Output && domains.iter().any(|domain| domain.sample().is_some());
            self.program.families.push(Family {
                syntax,
                doc,
                role,
                domains,
                values: Vec::new(),
                is_wide,
                first: 0,
            });
        }
    }

    /// Expands the parameters, once the samples are known.
    pub(super) fn actions(&mut self) {
        let mut outputs = 0;
        for index in 0..self.program.families.len() {
            if self.has_wide_parts(&self.program.families[index]) {
                self.make_wide(index);
            }

            let mut named = self.named_by_position(index);

            let family = &self.program.families[index];
            let role = family.role;
            let first = self.program.inputs.len();
            let is_listed = |domain: &Domain| {
                domain.ty == Type::Integer
                    || self.program.parts(domain).is_some()
                    || self.program.all_values(domain).is_some()
            };
            if role == Role::Message || (family.is_wide && family.domains.iter().all(is_listed)) {
                continue;
            }
            let room =
                MAX_ACTIONS.saturating_sub(if role == Role::Input { first } else { outputs });
            let (mut count, mut values): (usize, Vec<Vec<Value>>) = (1, Vec::new());
            for (position, domain) in family.domains.iter().enumerate() {
                if count > room {
                    break;
                }
                let own = named.remove(&position).or_else(|| self.values_of(domain));
                count = count.saturating_mul(own.as_ref().map_or(usize::MAX, Vec::len));
                values.extend(own);
            }
            if count > room && !family.domains.is_empty() {
                // The actions of a wide output are found as the spec is expanded.
                self.program.families[index].is_wide =
                    role == Role::Output && family.domains.iter().all(is_listed);
                if !self.program.families[index].is_wide {
                    self.too_many(index, &format!("{MAX_ACTIONS} {}s", role.noun()));
                }
                continue;
            }
            (
                self.program.families[index].values,
                self.program.families[index].first,
            ) = (values, first);
            outputs += if role == Role::Output { count } else { 0 };
            if role == Role::Input && !self.inputs(index) {
                return self.too_many(index, &format!("{MAX_WORK} steps"));
            }
        }
    }

    /// The values of each parameter of an input that expands only to those that are named.
    fn named_by_position(&mut self, index: usize) -> BTreeMap<usize, Vec<Value>> {
        let mut named = BTreeMap::new();
        for position in 0..self.program.families[index].domains.len() {
            let family = &self.program.families[index];
            let is_wide =
                family.role == Role::Input && self.is_too_wide_to_list(&family.domains[position]);
            if is_wide && let Some(values) = self.named_values(index, position) {
                named.insert(position, values);
            }
        }
        named
    }

    /// Whether it is an output with a record or a collection, and too many values for an action each.
    fn has_wide_parts(&self, family: &Family<'_>) -> bool {
        let counts = family
            .domains
            .iter()
            .map(|domain| self.program.count(domain));
        family.role == Role::Output
            && counts.fold(1, usize::saturating_mul) > MAX_LISTED
            && family
                .domains
                .iter()
                .any(|domain| self.program.parts(domain).is_some())
    }

    /// If the spec never gives this output, one value stands for it, since an exported adapter may name it.
    fn make_wide(&mut self, index: usize) {
        let family = &self.program.families[index];
        let least = |domain: &Domain| Some(vec![self.program.all_values(domain)?.first()?.clone()]);
        let values: Option<Vec<Vec<Value>>> = family.domains.iter().map(least).collect();

        let family = &mut self.program.families[index];
        if !family.is_wide {
            family.values = values.unwrap_or_default();
            family.is_wide = true;
        }
    }

    /// The values that are tried: all, or of a sampled type its ends and its sample.
    fn values_of(&self, domain: &Domain) -> Option<Vec<Value>> {
        let (Some(scalars), Some(sample)) = (domain.scalars(), domain.sample()) else {
            return self.program.all_values(domain);
        };
        let ends = scalars.runs.iter().flat_map(|&(low, high)| [low, high]);
        let within = self.program.samples[sample.index()]
            .values
            .iter()
            .copied()
            .filter(|&value| scalars.position(value).is_some());
        Some(
            Value::set(ends.chain(within).map(Value::One).collect())
                .parts()
                .to_vec(),
        )
    }

    /// False if that is too much work.
    fn inputs(&mut self, index: usize) -> bool {
        let family = &self.program.families[index];
        let (signature, mut actions) = (self.program.signature(family), Vec::new());
        for arguments in combinations(&family.values) {
            let action = self
                .program
                .action(family, &signature, arguments.iter().map(Some));
            self.work += action.name.len() + size_of::<iots_core::Value>() * arguments.len();
            actions.push(action);
            if self.work > MAX_WORK {
                return false;
            }
        }
        self.program.inputs.append(&mut actions);
        self.program
            .input_families
            .resize(self.program.inputs.len(), FamilyId::new(index));
        true
    }

    fn too_many(&mut self, index: usize, limit: &str) {
        let Family {
            syntax,
            role,
            domains,
            ..
        } = &self.program.families[index];
        let can_sample = domains
            .iter()
            .any(|domain| domain.ty == Type::Integer && domain.sample().is_none());
        let can_name =
            *role == Role::Input && domains.iter().any(|own| self.is_too_wide_to_list(own));
        let or_else = if can_name {
            ", or give a constant value in each transition that takes it, and use no `?_`"
        } else if can_sample {
            ", or put `sampled` after a wide range"
        } else {
            ""
        };
        self.diagnostics.push(
            Diagnostic::new(
                Code::TOO_LARGE,
                format!(
                    "expanding {} passes the limit of {limit}",
                    tick(&syntax.name.text)
                ),
            )
            .label(
                syntax.span,
                format!(
                    "each combination of values is an {} of its own",
                    role.noun()
                ),
            )
            .help(format!(
                "keep one value for each case that the system treats differently{or_else}"
            )),
        );
    }
}
