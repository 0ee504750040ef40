//! The actions of a spec grouped by their signatures, for languages that carry parameters as typed values.

use iots_core::{Action, Alphabet, Signature, Type};

/// The actions of one signature, which become one variant of a union.
pub(crate) struct Family<'a> {
    pub(crate) signature: &'a Signature,
    /// The positions of its actions in the alphabet.
    pub(crate) members: Vec<usize>,
}

pub(crate) fn families(actions: &[Action]) -> Vec<Family<'_>> {
    let mut families: Vec<Family> = Vec::new();
    let mut by_name: rustc_hash::FxHashMap<(&str, usize), usize> = rustc_hash::FxHashMap::default();
    for (index, Action { signature, .. }) in actions.iter().enumerate() {
        let key: (&str, usize) = (&signature.name, signature.parameters.len());
        match by_name.get(&key).filter(|&&family| *families[family].signature == **signature) {
            Some(&family) => families[family].members.push(index),
            None => {
                by_name.insert(key, families.len());
                families.push(Family { signature, members: vec![index] });
            }
        }
    }
    families
}

/// An enum type, with the identifiers that a language has for it.
pub(crate) struct Enum<'a> {
    kind: &'a Type,
    pub(crate) identifier: String,
    /// The name and the identifier of each value.
    pub(crate) variants: Vec<(&'a str, String)>,
}

/// The enum types of all parameters, each once. `identify` is given the names of a type and of its values.
pub(crate) fn enums<'a>(
    alphabet: &'a Alphabet,
    mut identify: impl FnMut(&str, &[String]) -> (String, Vec<String>),
) -> Vec<Enum<'a>> {
    let mut enums: Vec<Enum> = Vec::new();
    for (_, kind) in alphabet.inputs().iter().chain(alphabet.outputs()).flat_map(|action| &action.signature.parameters)
    {
        if let Type::Enum { name, variants } = kind
            && find(&enums, kind).is_none()
        {
            let (identifier, values): (String, Vec<String>) = identify(name, variants);
            enums.push(Enum { kind, identifier, variants: variants.iter().map(String::as_str).zip(values).collect() });
        }
    }
    enums
}

pub(crate) fn find<'a, 'b>(enums: &'a [Enum<'b>], kind: &Type) -> Option<&'a Enum<'b>> {
    enums.iter().find(|known| known.kind == kind)
}

impl Enum<'_> {
    pub(crate) fn variant(&self, name: &str) -> &str {
        self.variants.iter().find(|(known, _)| *known == name).map_or("", |(_, identifier)| identifier)
    }
}
