//! Races, for a stored suite that came without its spec.
//!
//! A sound test lists every observation that the spec allows, so the suite still tells what may come at each
//! trace where some test looks. That can rule a crossing out. It cannot follow one, so any that is possible excuses
//! all that comes after.

use iots_core::{Node, NodeId, Observation, Suite, Test};

use super::{Entry, Excuse};

pub(super) fn excuse(suite: &Suite, log: &[Entry]) -> Option<Excuse> {
    let allowed = allowed(suite, log);
    let mut is_late = false;
    // The next output, unless a long silence comes first, and whether a short one does.
    let mut next: Option<(Observation, bool)> = None;
    for (index, entry) in log.iter().enumerate().rev() {
        match (entry, next) {
            (&Entry::Output(output), _) => {
                next = output.map(|output| (Observation::Output(output), false))
            }
            (Entry::Silence { is_long: true, .. }, _) => next = None,
            (Entry::Silence { is_forced, .. }, _) => {
                is_late |= !is_forced;
                next = next.map(|(output, _)| (output, true));
            }
            (Entry::Sent(_), Some((output, after_silence))) => {
                let was_quiet = matches!(log[..index].last(), Some(Entry::Silence { .. }));
                if !was_quiet
                    && allowed[index]
                        .as_ref()
                        .is_none_or(|allowed| allowed.contains(&output))
                {
                    if !after_silence {
                        return Some(Excuse::Unknown);
                    }
                    is_late = true;
                }
            }
            (Entry::Sent(_), None) => {}
        }
    }
    is_late.then_some(Excuse::Late)
}

/// For each prefix of the log, what the spec allows there, if a test says.
pub(super) fn allowed(suite: &Suite, log: &[Entry]) -> Vec<Option<Vec<Observation>>> {
    let mut allowed = vec![None; log.len() + 1];
    suite
        .tests()
        .for_each(|test| follow(&test, log, &mut allowed));
    allowed
}

/// Follows a test for as long as it agrees with the log. Either may leave out a wait that allows only δ.
fn follow(test: &Test, log: &[Entry], allowed: &mut [Option<Vec<Observation>>]) {
    let (mut at, mut index) = (NodeId::default(), 0);
    loop {
        let node = &test.nodes()[at.index()];
        if let Node::Observe(edges) = node {
            let known = allowed[index].get_or_insert_default();
            known.extend(edges.iter().map(|&(seen, _)| seen));
            known.sort_unstable();
            known.dedup();
        }
        let (next, advance) = match (node, log.get(index)) {
            (Node::Send(input, next), Some(Entry::Sent(sent))) if input == sent => (Some(*next), 1),
            (
                Node::Send(..),
                Some(Entry::Silence {
                    is_forced: true, ..
                }),
            ) => (Some(at), 1),
            (Node::Observe(edges), Some(Entry::Sent(_))) if edges.len() == 1 => {
                (node.after(Observation::Quiet), 0)
            }
            (_, Some(Entry::Silence { .. })) => (node.after(Observation::Quiet), 1),
            (_, Some(&Entry::Output(Some(output)))) => (node.after(Observation::Output(output)), 1),
            _ => (None, 0),
        };
        let Some(next) = next else { return };
        (at, index) = (next, index + advance);
    }
}
