//! The target file of a build.

use std::path::Path;

use iots_core::Alphabet;
use iots_emit::Format;
use iots_lang::Source;
use iots_run::Target;

use crate::commands::check::print_findings;
use crate::console::Console;
use crate::load;
use crate::outcome::Failure;

/// Refuses a target file that no format would use, or with which every test would end in an error.
pub(super) fn check(
    path: &Path,
    formats: &[Format],
    alphabet: &Alphabet,
    console: &Console,
) -> Result<(), Failure> {
    if !formats.contains(&Format::Rust) && !formats.contains(&Format::Ttcn3) {
        return Err(
            Failure::trouble("only `rust` and `ttcn3` use a target file")
                .with_help("add one of them to `--emit`, or leave out `--target`"),
        );
    }

    let source = Source::new(path.display().to_string(), load::text(path, console)?);
    let folder = path.parent().unwrap_or(Path::new(""));
    let findings = Target::check_toml(source.text(), folder, alphabet);

    // A secret is often known only where the tests run.
    if let Some(unset) = findings.errors.iter().find(|own| own.is_unset_variable()) {
        console.warning(&format!(
            "`{}` was not checked, since {unset}; the tests need one, from the environment or by a `--set` in their `iotsc serve`",
            path.display()
        ));
        return Ok(());
    }
    print_findings(path, &source, &findings, console)
}
