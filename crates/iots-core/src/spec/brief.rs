//! The names of expanded states, without what does not tell them apart. Tests are named and described by these.

use rustc_hash::FxHashMap;

use crate::{Model, Spec, SpecStateId, StateId};

/// For each written state, and each variable by its place: its one value there, or `None` if it has several.
pub(super) type Settings = FxHashMap<Box<str>, Vec<Option<Box<str>>>>;

/// The pieces of a text between the separators that are outside all brackets.
fn pieces(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut depth: usize = 0;
    text.split(move |c: char| {
        match c {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == separator && depth == 0
    })
}

/// `Link.Busy(tries=1,odd=true)` as its written state, and each variable with its value.
fn parted(machine: &str) -> (&str, impl Iterator<Item = &str>) {
    let parts = machine
        .strip_suffix(')')
        .and_then(|rest| rest.rsplit_once('('))
        .filter(|(_, values)| values.contains('='));
    let (head, values) = parts.unwrap_or((machine, ""));
    (head, pieces(values, ',').filter(|value| !value.is_empty()))
}

impl Model {
    /// As [`Self::state_name`], without what does not tell states apart. It is not part of the stable API.
    #[doc(hidden)]
    pub fn brief_name(&self, state: StateId) -> String {
        match self.members(state) {
            &[only] => self.spec().brief(only),
            _ => self.state_name(state),
        }
    }
}

impl Spec {
    /// The name of a state as its components, each with its written state and its `variable=value`s. It is not part of
    /// the stable API.
    #[doc(hidden)]
    pub fn name_parts<'a>(&self, name: &'a str) -> Vec<(&'a str, Vec<&'a str>)> {
        let has_components = self.outline().is_some_and(|own| !own.components.is_empty());
        let machines = if has_components {
            pieces(name, ' ').filter(|own| !own.is_empty()).collect()
        } else {
            vec![name]
        };
        let parts = machines.into_iter().map(parted);
        parts
            .map(|(head, values)| (head, values.collect()))
            .collect()
    }

    /// A state's description without each variable that has only one value in its written state, and without each
    /// component that is as it was at the start.
    fn brief(&self, state: SpecStateId) -> String {
        let whole = self.describe(state);
        let Some(outline) = self.outline() else {
            return whole;
        };
        let settings = self.settings.get_or_init(|| self.settings());
        let start = self
            .state_name(self.initial())
            .filter(|_| !outline.components.is_empty())
            .unwrap_or_default();
        let shorten = |machine: &str| {
            let (head, values) = parted(machine);
            let varies = |place: usize| {
                settings
                    .get(head)
                    .and_then(|known| known.get(place))
                    .is_none_or(Option::is_none)
            };
            let values = values
                .enumerate()
                .filter(|&(place, _)| varies(place))
                .map(|(_, value)| value);
            let values = values.collect::<Vec<&str>>().join(",");
            if values.is_empty() {
                head.to_owned()
            } else {
                format!("{head}({values})")
            }
        };
        let changed =
            pieces(&whole, ' ').filter(|&machine| pieces(start, ' ').all(|first| first != machine));
        let brief = changed.map(shorten).collect::<Vec<String>>().join(" ");
        if brief.is_empty() {
            "initial".to_owned()
        } else {
            brief
        }
    }

    fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        let machines = self
            .states()
            .filter_map(|state| self.state_name(state))
            .flat_map(|name| pieces(name, ' '));
        for (head, values) in machines.map(parted) {
            let Some(known) = settings.get_mut(head) else {
                settings.insert(
                    head.into(),
                    values.map(|value| Some(value.into())).collect(),
                );
                continue;
            };
            known
                .iter_mut()
                .zip(values)
                .for_each(|(known, value)| _ = known.take_if(|known| **known != *value));
        }
        settings
    }
}
