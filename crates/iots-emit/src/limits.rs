//! The sizes past which a format is of no use, and is refused before any of it is made.

use std::cell::LazyCell;

use iots_core::Suite;

use crate::diagram::view::View;
use crate::text::grouped;
use crate::{Error, Format, Options};

/// The most tests, and the most nodes in all of them. SVG takes a fifth of each.
const MOST_TESTS: usize = 50_000;
const MOST_NODES: usize = 2_500_000;
/// The most states in a picture of the spec.
const MOST_STATES: usize = 1000;
/// The most transitions in a picture of the spec with all its arrows.
const MOST_TRANSITIONS: usize = 1000;
/// The most labels on the arrows to `fail`, when they are all drawn.
const MOST_EXPLICIT: usize = 5_000_000;

pub(crate) fn check(formats: &[Format], suite: &Suite, options: &Options) -> Result<(), Error> {
    const HELP: &str = "`--relaxed` or `--bounded` may give a smaller suite, with less of a guarantee; `--emit json` and \
         `--emit traces` have no such limit, and `iotsc run` needs no export";
    // Counted once, and only as far as any limit goes.
    let nodes = LazyCell::new(|| {
        let sum = suite.tests().try_fold(0, |sum, test| {
            Some(sum + test.nodes().len()).filter(|&sum| sum <= MOST_NODES)
        });
        sum.unwrap_or(MOST_NODES + 1)
    });
    for &format in formats {
        let (most_tests, most_nodes) = match format {
            Format::Dot | Format::Ttcn3 | Format::Rust | Format::Html => (MOST_TESTS, MOST_NODES),
            Format::Svg => (MOST_TESTS / 5, MOST_NODES / 5),
            Format::Json | Format::Traces | Format::Proof | Format::Mermaid => continue,
        };
        if suite.len() > most_tests {
            let (size, limit) = (grouped(suite.len()), grouped(most_tests));
            return Err(Error::refused(
                format!("the suite has {size} tests, past the limit of {limit} for `{format}`"),
                HELP,
            ));
        }
        if suite.input_symbols() > most_nodes as u64 || *nodes > most_nodes {
            let limit = grouped(most_nodes);
            return Err(Error::refused(
                format!("the suite's tests have more than {limit} nodes, the limit for `{format}`"),
                HELP,
            ));
        }
        let is_explicit = options.explicit_fail && matches!(format, Format::Dot | Format::Svg);
        if is_explicit && nodes.saturating_mul(suite.alphabet().outputs().len()) > MOST_EXPLICIT {
            let message = format!(
                "the nodes times the outputs are more than {}, the limit for `--explicit-fail`",
                grouped(MOST_EXPLICIT)
            );
            return Err(Error::refused(message, "leave that option out"));
        }
    }
    Ok(())
}

/// Refuses to lay out a spec that is too large.
pub(crate) fn check_drawing(view: &View, options: &Options) -> Result<(), Error> {
    let (size, limit, noun, help) = if options.all_arrows && view.states.len() <= MOST_STATES {
        (
            view.transitions.len(),
            MOST_TRANSITIONS,
            "transitions",
            "leave out `--all-arrows`",
        )
    } else {
        (
            view.states.len(),
            MOST_STATES,
            "states",
            "`--emit dot --focus STATE` shows one state's neighbourhood",
        )
    };
    if size <= limit {
        return Ok(());
    }
    Err(Error::refused(
        format!(
            "the spec has {} {noun}, past the limit of {} for a picture",
            grouped(size),
            grouped(limit)
        ),
        help,
    ))
}
