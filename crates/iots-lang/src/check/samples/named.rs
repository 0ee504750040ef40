//! Adding the values in the names of some inputs to the samples.

use crate::program::Program;
use crate::syntax::ast::Role;

/// Offers each integer in a name such as `write(_,7)` to the sample of its parameter, if that has one.
pub(super) fn offer(program: &mut Program<'_>, name: &str) {
    for family in &program.families {
        if family.role != Role::Input {
            continue;
        }
        let rest = name.strip_prefix(&*family.syntax.name.text);
        let list = rest.and_then(|own| own.strip_prefix('(')?.strip_suffix(')'));
        let Some(list) = list else {
            continue;
        };
        for (argument, domain) in arguments(list).zip(&family.domains) {
            if let (Ok(value), Some(sample)) = (argument.parse(), domain.sample()) {
                program.samples[sample.index()].offer(value);
            }
        }
    }
}

/// A record or a collection has commas of its own.
fn arguments(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    list.split(move |letter: char| {
        match letter {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        letter == ',' && depth == 0
    })
}
