//! Enums, records, type names, constants, variables and definitions. They may be declared in any order, so they are
//! checked in the order of their dependencies.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::locals::{Locals, Needs};
use super::names::unfit_for_value;
use super::{Checker, Meaning, Namespace};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::MAX_DEPTH;
use crate::program::{Domain, Function, FunctionId, MachineId, Type, Value, Variable, VariableId};
use crate::source::Span;
use crate::syntax::ast::{self, Definition, Expression, Item, ItemKind, Mention, Name, Parameter};
use crate::words::tick;

/// A declaration that others may depend on.
#[derive(Clone, Copy)]
struct Pending<'f> {
    name: &'f Name<'f>,
    scope: MachineId,
    /// Its index in its namespace.
    index: usize,
    kind: Kind<'f>,
}

#[derive(Clone, Copy)]
enum Kind<'f> {
    Alias(&'f ast::Domain<'f>),
    Record(&'f [Parameter<'f>]),
    /// With its value, which a `use` may have set.
    Constant(&'f Definition<'f>, &'f Expression<'f>),
    Function(&'f Definition<'f>),
    Variable(VariableId, &'f Definition<'f>),
    /// Of a component.
    Parameter(usize, &'f ast::Domain<'f>),
}

const UNCHECKED: Meaning = Meaning::Constant(Type::Unknown, Value::ZERO);

impl<'f> Checker<'f, '_> {
    pub(super) fn data(&mut self, defines: &[(String, String)]) {
        self.values = [0, 1]
            .map(|value| Meaning::Constant(Type::Bool, Value::One(value)))
            .into();
        self.types = vec![Domain::of_scalars(Type::Bool, vec![(0, 1)], Span::NOWHERE)];
        self.names.build_in(Namespace::Value, "false", 0);
        self.names.build_in(Namespace::Value, "true", 1);
        self.names.build_in(Namespace::Type, "bool", 0);
        let mut pending: Vec<Pending<'f>> = Vec::new();
        self.for_each_machine(|checker, scope| {
            let machine = &mut checker.program.machines[scope.index()];
            let (parameters, items) = (machine.parameters, machine.items);
            machine.domains = vec![Domain::UNKNOWN; parameters.len()];
            for (position, (name, domain)) in parameters.iter().enumerate() {
                let index = checker.declare_value(name, Meaning::Parameter(position));
                pending.push(Pending {
                    name,
                    scope,
                    index,
                    kind: Kind::Parameter(position, domain),
                });
            }
            pending.extend(
                items
                    .iter()
                    .filter_map(|item| checker.declare_data(item, scope)),
            );
        });
        self.settings(&mut pending);
        for Pending {
            name,
            scope,
            index,
            kind,
        } in self.in_order(&pending)
        {
            self.names.scope = scope;
            match kind {
                Kind::Alias(domain) => self.types[index] = self.domain(domain),
                Kind::Record(fields) => self.types[index] = self.record(name, fields),
                Kind::Constant(definition, value) => {
                    self.constants.insert(index);
                    self.values[index] = self.constant(definition, value, defines)
                }
                Kind::Function(definition) => self.values[index] = self.function(definition),
                Kind::Variable(id, definition) => {
                    let domain = definition.domain.as_ref().map(|domain| self.domain(domain));
                    self.program.variables[id.index()].domain = domain.unwrap_or(Domain::UNKNOWN);
                }
                Kind::Parameter(position, domain) => {
                    self.program.machines[scope.index()].domains[position] = self.domain(domain)
                }
            }
        }
        self.names.scope = MachineId::OWN;
    }

    fn declare_data(&mut self, item: &'f Item<'f>, scope: MachineId) -> Option<Pending<'f>> {
        let (name, kind, meaning) = match &item.kind {
            ItemKind::Enum(name, variants) => {
                self.enumeration(name, variants);
                return None;
            }
            ItemKind::Alias(name, domain) => (name, Kind::Alias(domain), None),
            ItemKind::Record(name, fields) => (name, Kind::Record(fields), None),
            ItemKind::Constant(constant) => (
                &constant.name,
                Kind::Constant(constant, &constant.value),
                Some(UNCHECKED),
            ),
            ItemKind::Function(function) => {
                (&function.name, Kind::Function(function), Some(UNCHECKED))
            }
            ItemKind::Variable(syntax) => {
                let id = VariableId::new(self.program.variables.len());
                let own = &mut self.program.machines[scope.index()].variables;
                self.program.variables.push(Variable {
                    syntax,
                    domain: Domain::UNKNOWN,
                    machine: scope,
                    position: own.len(),
                });
                own.push(id);
                (
                    &syntax.name,
                    Kind::Variable(id, syntax),
                    Some(Meaning::Variable(id)),
                )
            }
            _ => return None,
        };
        let index = match meaning {
            Some(meaning) => self.declare_value(name, meaning),
            None => self.declare_type(name, Domain::UNKNOWN),
        };
        Some(Pending {
            name,
            scope,
            index,
            kind,
        })
    }

    pub(super) fn declare_type(&mut self, name: &'f Name<'f>, domain: Domain) -> usize {
        self.declare(Namespace::Type, name, self.types.len());
        self.types.push(domain);
        self.types.len() - 1
    }

    pub(super) fn declare_value(&mut self, name: &'f Name<'f>, meaning: Meaning) -> usize {
        if name.is_number() || name.is("_") {
            self.diagnostics.push(
                unfit_for_value(name)
                    .help("choose another name, or put it in quotes wherever it stands"),
            );
        }
        self.declare(Namespace::Value, name, self.values.len());
        self.values.push(meaning);
        self.values.len() - 1
    }

    /// Gives constants the values that follow `with`.
    fn settings(&mut self, pending: &mut [Pending<'f>]) {
        let mut seen: FxHashMap<&str, Span> = FxHashMap::default();
        for item in &self.file.items {
            let ItemKind::Use(_, settings) = &item.kind else {
                continue;
            };
            for (name, setting) in settings {
                let Some(index) = self.resolve(Namespace::Value, name) else {
                    continue;
                };
                let is_meant = |entry: &&mut Pending<'f>| {
                    entry.index == index && matches!(entry.kind, Kind::Constant(..))
                };
                let error = match (
                    pending.iter_mut().find(is_meant),
                    seen.insert(&name.text, name.span),
                ) {
                    (
                        Some(Pending {
                            kind: Kind::Constant(_, value),
                            ..
                        }),
                        None,
                    ) => {
                        *value = setting;
                        continue;
                    }
                    (Some(_), Some(first)) => Diagnostic::new(
                        Code::DUPLICATE,
                        format!("{} is set twice", tick(&name.text)),
                    )
                    .label(name.span, "set again here")
                    .label(first, "first set here"),
                    _ => Diagnostic::new(
                        Code::TYPE,
                        format!("{} is not a constant", tick(&name.text)),
                    )
                    .label(name.span, "`with` sets only what `const` declares"),
                };
                self.diagnostics.push(error);
            }
        }
    }

    /// The declarations, each after those that it uses. Those on a cycle get an error, and are left out.
    fn in_order(&mut self, pending: &[Pending<'f>]) -> Vec<Pending<'f>> {
        let mut graph = DiGraph::new();
        let key = |entry: &Pending<'f>| {
            (
                matches!(entry.kind, Kind::Alias(_) | Kind::Record(_)),
                entry.index,
            )
        };
        let nodes: FxHashMap<(bool, usize), NodeIndex> = pending
            .iter()
            .map(|p| (key(p), graph.add_node(())))
            .collect();
        let mut parameters: FxHashMap<MachineId, Vec<NodeIndex>> = FxHashMap::default();
        for entry in pending {
            if matches!(entry.kind, Kind::Parameter(..)) {
                parameters
                    .entry(entry.scope)
                    .or_default()
                    .push(nodes[&key(entry)]);
            }
        }
        for (user, declaration) in pending.iter().enumerate() {
            self.names.scope = declaration.scope;
            declaration.kind.mentions(&mut |mention| {
                let of_type =
                    |name: &Name<'_>| Some((true, self.names.get(Namespace::Type, &name.text)?));
                let used = match mention {
                    Mention::Value(name) if name.is_number() => None,
                    Mention::Value(name) => self
                        .names
                        .get(Namespace::Value, &name.text)
                        .map(|index| (false, index))
                        .or_else(|| of_type(name)),
                    Mention::Type(name) => of_type(name),
                };
                // A `def` that names an instance needs the types of that component's parameters.
                if let (None, Mention::Value(name)) = (used, mention)
                    && let Some(machine) = self.names.get(Namespace::Component, &name.text)
                {
                    for &parameter in parameters
                        .get(&MachineId::new(machine))
                        .into_iter()
                        .flatten()
                    {
                        graph.add_edge(NodeIndex::new(user), parameter, ());
                    }
                }
                // Only a `def` may use a variable, and any other use has an error of its own.
                let is_allowed = |used: &&NodeIndex| {
                    matches!(declaration.kind, Kind::Function(_))
                        || !matches!(pending[used.index()].kind, Kind::Variable(..))
                };
                if let Some(&used) = used.and_then(|used| nodes.get(&used)).filter(is_allowed) {
                    graph.add_edge(NodeIndex::new(user), used, ());
                }
            });
        }
        let mut ordered: Vec<Pending<'f>> = Vec::new();
        for mut component in kosaraju_scc(&graph) {
            component.sort_unstable();
            if component.len() == 1 && !graph.contains_edge(component[0], component[0]) {
                ordered.push(pending[component[0].index()]);
                continue;
            }
            let name = |node: &NodeIndex| pending[node.index()].name;
            let message = format!(
                "{} is defined in terms of itself",
                tick(&name(&component[0]).text)
            );
            let labels = component.iter().take(5).map(name);
            self.diagnostics.push(
                labels.fold(Diagnostic::new(Code::CIRCULAR, message), |e, n| {
                    e.label(n.span, "on the cycle")
                }),
            );
        }
        ordered
    }

    fn function(&mut self, syntax: &'f Definition<'f>) -> Meaning {
        let parameters = self.parameters(&syntax.parameters, "parameter");
        let mut locals = Locals::allowing(Needs::State);
        for ((name, _), domain) in syntax.parameters.iter().zip(&parameters) {
            self.introduce(name, domain.ty.clone(), &mut locals);
        }
        let declared = syntax.domain.as_ref().map(|domain| self.domain(domain));
        let (body, ty) = self.typed(
            &syntax.value,
            declared.as_ref().map(|domain| &domain.ty),
            &mut locals,
        );
        if locals.deepest > MAX_DEPTH {
            let message = format!(
                "{} is nested deeper than the limit of {MAX_DEPTH}",
                tick(&syntax.name.text)
            );
            let error = Diagnostic::new(Code::TOO_DEEP, message);
            self.diagnostics
                .push(error.label(syntax.name.span, "with the definitions that it uses"));
            return UNCHECKED;
        } else if ty == Type::Unknown
            || parameters
                .iter()
                .any(|parameter| parameter.ty == Type::Unknown)
        {
            return UNCHECKED;
        }
        let (result, body) = (
            declared.unwrap_or(Domain::unbounded(ty, syntax.name.span)),
            body.at(syntax.value.span),
        );
        self.program.functions.push(Function {
            syntax,
            parameters,
            result,
            body,
        });
        Meaning::Function(
            FunctionId::new(self.program.functions.len() - 1),
            locals.needs,
            locals.deepest,
        )
    }
}

impl<'f> Kind<'f> {
    fn mentions(self, visit: &mut dyn FnMut(Mention<'f, 'f>)) {
        let (definition, value) = match self {
            Self::Alias(domain) | Self::Parameter(_, domain) => return domain.mentions(visit),
            Self::Record(fields) => {
                return fields.iter().for_each(|(_, domain)| domain.mentions(visit));
            }
            Self::Constant(definition, value) => (definition, Some(value)),
            Self::Function(definition) => (definition, Some(&definition.value)),
            Self::Variable(_, definition) => (definition, None),
        };
        let domains = definition
            .parameters
            .iter()
            .map(|(_, domain)| domain)
            .chain(&definition.domain);
        domains.for_each(|domain| domain.mentions(visit));
        if let Some(value) = value {
            value.mentions(
                &mut definition
                    .parameters
                    .iter()
                    .map(|(name, _)| &*name.text)
                    .collect(),
                visit,
            );
        }
    }
}
