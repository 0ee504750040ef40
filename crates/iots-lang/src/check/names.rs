//! Declaring names and looking them up, with suggestions for those that are not there.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::lookalikes::{self, describe, difference};
use crate::program::MachineId;
use crate::source::Span;
use crate::syntax::ast::{self, Answer, File, Name, Role, Transition};
use crate::syntax::borrowed;
use crate::syntax::name::spell;
use crate::syntax::scan;
use crate::words::{closest, list, tick};

/// One name may have a different meaning in each of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Namespace {
    Input,
    Output,
    State,
    Type,
    /// Constants, variables, definitions, the values of enums, and the names that inputs and loops bind.
    Value,
    Message,
    Component,
    /// Each record keeps its own.
    Field,
}

/// A name in the text, and the one that declares it. For a declaration the two are the same.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Occurrence {
    pub(crate) namespace: Namespace,
    pub(crate) span: Span,
    pub(crate) declaration: Span,
}

/// A name's index, and its declaration unless it is built in.
type Entry = (usize, Option<Span>);

pub(super) struct Names<'f> {
    /// By scope and name.
    tables: [FxHashMap<(MachineId, &'f str), Entry>; 7],
    /// The values of enums that are called `"true"` and `"false"`. Only their quotes tell them from the booleans.
    quoted_booleans: FxHashMap<&'f str, Entry>,
    /// The machine in hand. It has its own states, and values besides those of the spec.
    pub(super) scope: MachineId,
    lacks_a_file: bool,
    /// The names in declarations that had a syntax error.
    unread: FxHashSet<&'f str>,
    occurrences: Option<Vec<Occurrence>>,
}

impl From<Role> for Namespace {
    fn from(role: Role) -> Self {
        [Self::Input, Self::Output, Self::Message][role as usize]
    }
}

impl Namespace {
    pub(crate) fn noun(self) -> &'static str {
        [
            "input",
            "output",
            "state",
            "type",
            "value",
            "message",
            "component",
            "field",
        ][self as usize]
    }
}

impl<'f> Names<'f> {
    pub(super) fn new(text: &'f str, file: &File<'_>, record: bool) -> Self {
        let tokens = file
            .unread
            .iter()
            .flat_map(|span| scan::tokens(span.of(text), 0));
        let unread: FxHashSet<&'f str> = tokens.map(|token| token.text.trim_matches('"')).collect();
        Self {
            tables: Default::default(),
            quoted_booleans: FxHashMap::default(),
            scope: MachineId::OWN,
            lacks_a_file: file.lacks_a_file,
            unread,
            occurrences: record.then(Vec::new),
        }
    }

    pub(super) fn build_in(&mut self, namespace: Namespace, name: &'f str, index: usize) {
        self.tables[namespace as usize].insert((MachineId::OWN, name), (index, None));
    }

    /// Declares a value of an enum if it is the first that is called `"true"`, or `"false"`, and says whether it is.
    pub(super) fn declare_quoted_boolean(&mut self, name: &'f Name<'f>, index: usize) -> bool {
        let is_boolean = matches!(&*name.text, "true" | "false");
        if !is_boolean || !name.is_quoted() || self.quoted_booleans.contains_key(&*name.text) {
            return false;
        }
        self.quoted_booleans
            .insert(&name.text, (index, Some(name.span)));
        self.record(Namespace::Value, name.span, name.span);
        true
    }

    /// As [`Self::entry`], for a name as it is written.
    fn entry_of(&self, namespace: Namespace, name: &Name<'_>) -> Option<Entry> {
        if namespace == Namespace::Value
            && name.is_quoted()
            && let Some(&entry) = self.quoted_booleans.get(&*name.text)
        {
            return Some(entry);
        }
        self.entry(namespace, &name.text)
    }

    /// The scope that a name is declared in, and the one that it is also looked for in.
    fn scopes(&self, namespace: Namespace) -> [MachineId; 2] {
        match namespace {
            Namespace::State => [self.scope; 2],
            Namespace::Value => [self.scope, MachineId::OWN],
            _ => [MachineId::OWN; 2],
        }
    }

    fn entry(&self, namespace: Namespace, name: &str) -> Option<Entry> {
        let table = &self.tables[namespace as usize];
        self.scopes(namespace)
            .iter()
            .find_map(|&scope| table.get(&(scope, name)).copied())
    }

    pub(super) fn get(&self, namespace: Namespace, name: &str) -> Option<usize> {
        self.entry(namespace, name).map(|(index, _)| index)
    }

    /// The same, for a name as it is written.
    pub(super) fn get_written(&self, namespace: Namespace, name: &Name<'_>) -> Option<usize> {
        self.entry_of(namespace, name).map(|(index, _)| index)
    }

    pub(super) fn has_state(&self, machine: MachineId, name: &str) -> bool {
        self.tables[Namespace::State as usize].contains_key(&(machine, name))
    }

    /// Whether a declaration of this name may be in text that could not be read.
    pub(super) fn may_be_declared(&self, name: &str) -> bool {
        self.lacks_a_file || self.unread.contains(name)
    }

    /// The same, noting the use.
    pub(super) fn find(&mut self, namespace: Namespace, name: &Name<'_>) -> Option<usize> {
        let (index, declaration) = self.entry_of(namespace, name)?;
        if let Some(declaration) = declaration {
            self.record(namespace, name.span, declaration);
        }
        Some(index)
    }

    pub(super) fn all(&self, namespace: Namespace) -> impl Iterator<Item = &'f str> {
        let scopes = self.scopes(namespace);
        self.tables[namespace as usize]
            .keys()
            .filter(move |key| scopes.contains(&key.0))
            .map(|key| key.1)
    }

    pub(super) fn record(&mut self, namespace: Namespace, span: Span, declaration: Span) {
        if let Some(occurrences) = &mut self.occurrences {
            occurrences.push(Occurrence {
                namespace,
                span,
                declaration,
            });
        }
    }

    pub(super) fn into_occurrences(self) -> Vec<Occurrence> {
        self.occurrences.unwrap_or_default()
    }
}

impl<'f> Checker<'f, '_> {
    /// False, with an error, if the name is taken.
    pub(super) fn declare(
        &mut self,
        namespace: Namespace,
        name: &'f Name<'f>,
        index: usize,
    ) -> bool {
        let Some((_, first)) = self.names.entry_of(namespace, name) else {
            let [scope, _] = self.names.scopes(namespace);
            self.names.tables[namespace as usize]
                .insert((scope, &name.text), (index, Some(name.span)));
            self.names.record(namespace, name.span, name.span);
            return true;
        };
        let error = match first {
            Some(first) => duplicate(namespace.noun(), name, first),
            None => Diagnostic::new(Code::DUPLICATE, format!("{} is built in", tick(&name.text)))
                .label(name.span, "choose another name"),
        };
        self.diagnostics.push(match namespace {
            Namespace::State => error.help("rename one, or move the transitions into one block"),
            Namespace::Value => error.note("only the values of different enums may share a name"),
            _ => error,
        });
        false
    }

    pub(super) fn warn_of_lookalikes(&mut self) {
        for namespace in [
            Namespace::Input,
            Namespace::Output,
            Namespace::Message,
            Namespace::State,
            Namespace::Value,
        ] {
            let table = &self.names.tables[namespace as usize];
            if table.keys().all(|(_, name)| name.is_ascii()) {
                continue;
            }
            let mut names: Vec<(&str, Span)> = table
                .iter()
                .filter_map(|(&(_, name), &(_, span))| Some((name, span?)))
                .collect();
            names.sort_unstable_by_key(|&(_, span)| span);
            let mut seen: FxHashSet<&str> = FxHashSet::default();
            names.retain(|(name, _)| seen.insert(name));
            lookalikes::warn(namespace.noun(), names.iter().copied(), self.diagnostics);
        }
    }

    /// `None`, with an error, if the name is not declared.
    pub(super) fn resolve(&mut self, namespace: Namespace, name: &Name<'_>) -> Option<usize> {
        let found = self.names.find(namespace, name);
        if found.is_none() {
            self.unknown(namespace, name, &[]);
        }
        found
    }

    /// Whether a name that is no input or output stands after `!` in one machine, and after `?` in another.
    fn is_sent_and_taken(&self, name: &str) -> bool {
        fn gives(answer: &Answer<'_>, name: &str) -> bool {
            match answer {
                Answer::One(call) => call.name.text == name,
                Answer::Group(group) => group.answers.iter().any(|inner| gives(inner, name)),
            }
        }
        let machines_with = |has_it: &dyn Fn(&Transition<'_>) -> bool| -> Vec<usize> {
            let has = |&index: &usize| {
                let mut blocks = ast::blocks(self.program.machines[index].items);
                blocks.any(|(_, block)| block.transitions.iter().any(has_it))
            };
            (0..self.program.machines.len()).filter(has).collect()
        };

        let is_declared = [Namespace::Input, Namespace::Output]
            .iter()
            .any(|&own| self.names.get(own, name).is_some());
        if is_declared || !self.program.has_components() {
            return false;
        }
        let senders = machines_with(&|own| own.answers.iter().any(|answer| gives(answer, name)));
        let takers = machines_with(&|own| own.inputs.iter().any(|call| call.name.text == name));
        senders
            .iter()
            .any(|sender| takers.iter().any(|taker| taker != sender))
    }

    /// Has no further error reported for a name.
    pub(super) fn excuse(&mut self, name: &'f str) {
        self.names.unread.insert(name);
    }

    /// Reports a name that is not declared. `nearby` are further names that it may be a slip for.
    pub(super) fn unknown(&mut self, namespace: Namespace, name: &Name<'_>, nearby: &[&'f str]) {
        if self.names.may_be_declared(&name.text) || self.diagnostics.is_full(Severity::Error) {
            return;
        }
        let (noun, shown) = (namespace.noun(), tick(&name.text));
        let spelled = spell(&name.text).into_owned();
        let (code, how) = match namespace {
            Namespace::State => (
                Code::UNKNOWN_STATE,
                format!("add {}", tick(&format!("state {spelled} {{ }}"))),
            ),
            Namespace::Input | Namespace::Output | Namespace::Message => (
                Code::UNKNOWN_ACTION,
                format!("add {} to `{noun}s`", tick(&spelled)),
            ),
            Namespace::Type => (
                Code::UNKNOWN_VALUE,
                "a type is `bool`, a range such as `0..3`, or an `enum`".to_owned(),
            ),
            Namespace::Value if name.is("self") || name.is("this") => (
                Code::UNKNOWN_VALUE,
                format!("a variable goes by its own name, so leave out {}", tick(&format!("{spelled}."))),
            ),
            Namespace::Value if name.span.of(self.text).starts_with('"') => (
                Code::UNKNOWN_VALUE,
                format!("there are no strings; a record's field is written `.{spelled}`, and a word is a value of an enum, as in {}", tick(&format!("enum Kind {{ {spelled}, other }}"))),
            ),
            Namespace::Value | Namespace::Component | Namespace::Field => (
                Code::UNKNOWN_VALUE,
                "bind it in the input, as `x` in `?set(x)`, or declare it with `const`, `var` or `enum`".to_owned(),
            ),
        };
        let error = Diagnostic::new(code, format!("unknown {noun} {shown}"))
            .label(name.span, "not declared");
        if code == Code::UNKNOWN_ACTION && self.is_sent_and_taken(&name.text) {
            let line = tick(&format!("messages {spelled}"));
            let help = format!(
                "one part of the spec gives it and another takes it, so declare it as a message: {line}"
            );
            return self.diagnostics.push(error.help(help));
        }
        let twin = self
            .names
            .all(namespace)
            .filter_map(|known| Some((known, difference(&name.text, known)?)))
            .min();
        let number = borrowed::number(name.span.of(self.text), name.span)
            .filter(|_| namespace == Namespace::Value);
        if let Some((twin, c)) = twin {
            let help = format!(
                "it looks like {}, but one of them has {}",
                tick(twin),
                describe(c)
            );
            return self
                .diagnostics
                .push(error.help(help).fix(name.span, spell(twin)));
        } else if let Some(advice) = number {
            return self.diagnostics.push(advice.add_to(error));
        }
        let crossed = match namespace {
            Namespace::Input => Some((Namespace::Output, '!')),
            Namespace::Output => Some((Namespace::Input, '?')),
            _ => None,
        };
        let crossed = crossed.filter(|&(other, _)| self.names.get(other, &name.text).is_some());
        let owner = self.names.tables[namespace as usize]
            .keys()
            .filter(|key| key.1 == name.text)
            .map(|key| key.0)
            .min();
        if let Some(owner) = owner {
            let owner = tick(&self.program.machines[owner.index()].name.text);
            let sharing = if namespace == Namespace::Value {
                ", or declare it in the spec to share it"
            } else {
                ""
            };
            return self
                .diagnostics
                .push(error.help(format!("it belongs to {owner}: send a message{sharing}")));
        }
        let similar = closest(
            &name.text,
            self.names.all(namespace).chain(nearby.iter().copied()),
        );
        let error = match (crossed, similar) {
            (Some((other, mark)), _) => {
                let written = tick(&format!("{mark}{spelled}"));
                error.help(format!(
                    "{shown} is an {}: write {written}, or {how}",
                    other.noun()
                ))
            }
            _ if namespace == Namespace::Output
                && self.names.get(Namespace::Value, &name.text).is_some() =>
            {
                error.help(format!(
                    "{shown} is a value: a guard is written {}",
                    tick(&format!("if !{spelled}"))
                ))
            }
            _ if namespace == Namespace::Output
                && matches!(&*name.text, "none" | "nothing" | "_") =>
            {
                error.help(format!(
                    "for no answer, write no output; if the system does send this, {how}"
                ))
            }
            // `unlock` is close to `lock`, and may well be an action of its own.
            (_, Some(similar))
                if code == Code::UNKNOWN_ACTION && name.text.len() > similar.len() + 1 =>
            {
                error.help(format!("{how}, unless you meant {}", tick(similar)))
            }
            (_, Some(similar)) => suggest(error, name, similar),
            _ if namespace == Namespace::State
                && matches!(&*name.text, "_" | "self" | "stay" | "this") =>
            {
                error.help("to stay in the same state, write `-> same`")
            }
            _ if code == Code::UNKNOWN_VALUE => error.help(how),
            _ => {
                let mut known: Vec<(Option<usize>, &str)> = self
                    .names
                    .all(namespace)
                    .map(|name| (self.names.get(namespace, name), name))
                    .collect();
                known.sort_unstable();
                match known.as_slice() {
                    [] => error.help(how),
                    _ => error
                        .note(format!(
                            "declared {noun}s: {}",
                            list(known.iter().map(|k| tick(k.1)), "and")
                        ))
                        .help(how),
                }
            }
        };
        self.diagnostics.push(error);
    }
}

/// Offers a `similar` name in the place of one that may be a slip.
pub(super) fn suggest(diagnostic: Diagnostic, name: &Name<'_>, similar: &str) -> Diagnostic {
    diagnostic
        .help(format!("did you mean {}?", tick(similar)))
        .fix(name.span, spell(similar))
}

pub(super) fn duplicate(noun: &str, name: &Name<'_>, first: Span) -> Diagnostic {
    Diagnostic::new(
        Code::DUPLICATE,
        format!("the {noun} {} is declared twice", tick(&name.text)),
    )
    .label(name.span, "declared again here")
    .label(first, "first declared here")
}

pub(super) fn unfit_for_value(name: &Name<'_>) -> Diagnostic {
    Diagnostic::new(
        Code::BAD_NAME,
        format!("{} cannot name a value", tick(&name.text)),
    )
    .label(name.span, "this means something else in an expression")
}
