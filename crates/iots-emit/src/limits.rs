//! The sizes past which a format is of no use, and is refused before any of it is made.

use std::cell::LazyCell;

use iots_core::{Analysis, GuaranteeKind, Suite};

use crate::diagram::view::View;
use crate::text::grouped;
use crate::{Error, Format, Options};

/// The most tests, and the most nodes in all of them. SVG takes a fifth of each.
const MOST_TESTS: usize = 50_000;
const MOST_NODES: usize = 2_500_000;
/// rustc takes about 10 kB for each step of a test, so this is about 5 GB.
const MOST_RUST_NODES: usize = 500_000;
/// The most states in a picture of the spec.
const MOST_STATES: usize = 1000;
/// The most transitions in a picture of the spec with all its arrows.
const MOST_TRANSITIONS: usize = 1000;
/// The most labels on the arrows to `fail`, when they are all drawn.
const MOST_EXPLICIT: usize = 5_000_000;

/// `analysis` is that of the suite's spec, if it is at hand.
pub(crate) fn check(
    formats: &[Format],
    suite: &Suite,
    analysis: Option<&Analysis>,
    options: &Options,
) -> Result<(), Error> {
    // Counted once, and only as far as any limit goes.
    let nodes = LazyCell::new(|| {
        let sum = suite.tests().try_fold(0, |sum, test| {
            Some(sum + test.nodes().len()).filter(|&sum| sum <= MOST_NODES)
        });
        sum.unwrap_or(MOST_NODES + 1)
    });
    for &format in formats {
        let (most_tests, most_nodes) = match format {
            Format::Rust => (MOST_TESTS, MOST_RUST_NODES),
            Format::Dot | Format::Ttcn3 | Format::Html => (MOST_TESTS, MOST_NODES),
            Format::Svg => (MOST_TESTS / 5, MOST_NODES / 5),
            Format::Json | Format::Traces | Format::Proof | Format::Mermaid => continue,
        };
        if suite.len() > most_tests {
            let (size, limit) = (grouped(suite.len()), grouped(most_tests));
            return Err(Error::refused(
                format!("the suite has {size} tests, past the limit of {limit} for `{format}`"),
                advice(suite, analysis),
            ));
        }
        if suite.input_symbols() > most_nodes as u64 || *nodes > most_nodes {
            let limit = grouped(most_nodes);
            return Err(Error::refused(
                format!("the suite's tests have more than {limit} nodes, the limit for `{format}`"),
                advice(suite, analysis),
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

/// Only those options that were not given, and that can make this suite smaller.
fn advice(suite: &Suite, analysis: Option<&Analysis>) -> String {
    let guarantee = suite.guarantee();
    let mut ways = Vec::new();
    if guarantee.kind() == GuaranteeKind::None {
        ways.push("a spec with fewer values, or fewer steps for `--bounded`,");
    } else {
        if guarantee.max_input_states > guarantee.input_states {
            ways.push("fewer `--extra-states`");
        }
        // Where every state is counted, the relaxed suite is the complete one.
        let may_relax = analysis.is_some_and(|analysis| !analysis.counts_every_state());
        if guarantee.complete && may_relax {
            ways.push("`--relaxed`");
        }
        ways.push("`--bounded`");
    }
    format!(
        "`iotsc run` needs no export, and `--emit json` has no such limit; {} may give a smaller suite, with less of a guarantee",
        ways.join(" or ")
    )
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
