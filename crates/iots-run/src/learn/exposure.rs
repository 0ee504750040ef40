//! The outputs of a learned spec that seem to hold a secret.
//!
//! They are written as they came, since the spec would not match the system otherwise. So the user has to be told.

use iots_core::{Action, Alphabet};

use crate::quote::secret;

/// A warning for each parameter, and each reply without a name, that has brought a likely secret into the spec.
pub(super) fn warnings(declared: &Alphabet, learned: &Alphabet) -> Vec<String> {
    let outputs = learned.outputs().iter();
    let new = outputs.filter(|output| declared.find_output(&output.name).is_none());

    let mut warnings = Vec::new();
    for place in new.flat_map(secret_places) {
        let warning = format!(
            "{place} looks like a secret, and is written as it came to the spec and the file of queries; \
             match it with `{{_}}` or a capture in a target file, and learn again"
        );
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    warnings
}

/// The words for each part of an output that seems to be a secret.
fn secret_places(output: &Action) -> Vec<String> {
    if output.arguments.is_empty() {
        let masked = secret::mask(output.name.as_bytes());
        if masked == output.name.as_bytes() {
            return Vec::new();
        }
        return vec![format!(
            "a part of the reply {}",
            crate::quote::quote(&masked)
        )];
    }

    let family = &output.signature.name;
    let mut places = Vec::new();
    for ((name, _), value) in output.signature.parameters.iter().zip(&output.arguments) {
        let value = value.to_string().into_bytes();
        if secret::is_likely_under(name, &value) || secret::mask(&value) != value {
            places.push(format!("a value of `{name}` in the output `{family}`"));
        }
    }
    places
}
