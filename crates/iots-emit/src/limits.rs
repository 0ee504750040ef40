//! The sizes past which a format is of no use, and is refused before any of it is made.

use iots_core::Suite;

use crate::diagram::view::View;
use crate::text::grouped;
use crate::{Error, Format, Options};

/// The most states in a picture of the spec.
const MOST_STATES: usize = 1000;
/// The most transitions in a picture of the spec with all its arrows.
const MOST_TRANSITIONS: usize = 1000;

pub(crate) fn check(format: Format, suite: &Suite) -> Result<(), Error> {
    let (tests, symbols): (usize, usize) = match format {
        Format::Dot | Format::Ttcn3 | Format::Rust | Format::Html => (50_000, 1_000_000),
        Format::Svg => (10_000, 250_000),
        Format::Json | Format::Traces => return Ok(()),
    };
    let (size, limit, noun): (usize, usize, &str) = if suite.len() > tests {
        (suite.len(), tests, "tests")
    } else {
        (suite.input_symbols() as usize, symbols, "input symbols")
    };
    if size <= limit {
        return Ok(());
    }
    Err(Error::refused(
        format!("the suite has {} {noun}, past the limit of {} for `{format}`", grouped(size), grouped(limit)),
        "`iotsc build --emit json` and `--emit traces` have no such limit, and `iotsc run` needs no export",
    ))
}

/// Refuses to lay out a spec that is too large.
pub(crate) fn check_drawing(view: &View, options: &Options) -> Result<(), Error> {
    let (size, limit, noun, help): (usize, usize, &str, &str) =
        if options.all_arrows && view.states.len() <= MOST_STATES {
            (view.transitions.len(), MOST_TRANSITIONS, "transitions", "leave out `--all-arrows`")
        } else {
            (view.states.len(), MOST_STATES, "states", "`--emit dot --focus STATE` shows one state's neighbourhood")
        };
    if size <= limit {
        return Ok(());
    }
    Err(Error::refused(
        format!("the spec has {} {noun}, past the limit of {} for a picture", grouped(size), grouped(limit)),
        help,
    ))
}
