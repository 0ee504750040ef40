//! The tests of a timed suite, beside the situations of the written spec. They need not stay within the timed model.

use iots_core::{Event, Node, NodeId, Test};

use super::moves::Follower;
use super::situations::{Limit, SituationId};
use super::walk::Walk;
use super::{Departure, Failure, Flaw};
use crate::checker::automaton::by_kind;

/// What a place of a walk costs, in bounds of zones.
const PLACE_WORK: usize = 20;

/// Whether a test sends only what is specified, and lists all that is allowed wherever it observes.
pub(super) fn check(test: &Test, spec: &mut Follower<'_>) -> Result<(), Flaw> {
    let mut walk = Walk::new((NodeId::new(0), spec.situations.start()?));
    while let Some((node, situation)) = walk.advance() {
        let node = &test.nodes()[node.index()];
        spec.situations.spend(PLACE_WORK)?;
        let flaw = |walk: &Walk<_>, departure: Departure| {
            Flaw::Test(test.name().to_owned(), walk.trace(), departure)
        };

        if matches!(node, Node::Observe(_)) {
            let row = spec.situations.row(situation)?;
            let [_, allowed] = by_kind(&row.edges);
            if let Some(event) = spec.first_unlisted(allowed, node.edges().map(|edge| edge.0)) {
                return Err(flaw(&walk, Departure::Lacks(event)));
            }
            // A spec that stops time allows nothing, which must not pass for a check of the rest.
            if let ([], Some((event, _))) = (allowed, node.edges().next()) {
                return Err(flaw(&walk, Departure::Extra(event)));
            }
        }
        for (event, next) in node.edges() {
            match spec.after(situation, event)? {
                Some(situation) => walk.reach(Some(event), (next, situation)),
                None if matches!(node, Node::Send(..)) => {
                    return Err(flaw(&walk, Departure::Extra(event)));
                }
                None => {}
            }
        }
    }
    Ok(())
}

/// How a system that conforms to `spec` can fail a test, in a run that is judged by `copy`.
pub(super) fn failure(
    test: &Test,
    spec: &mut Follower<'_>,
    copy: &mut Follower<'_>,
) -> Result<Option<(Vec<Event>, Failure)>, Limit> {
    let start = [spec.situations.start()?, copy.situations.start()?];
    let mut walk = Walk::new((NodeId::new(0), start));
    while let Some((node, situations @ [own, theirs])) = walk.advance() {
        let node = &test.nodes()[node.index()];
        spec.situations.spend(PLACE_WORK)?;
        if matches!(node, Node::Observe(_))
            && let Some(failure) = forbidden(situations, spec, copy)?
        {
            return Ok(Some((walk.trace(), failure)));
        }

        for (event, next) in node.edges() {
            let Some(theirs) = copy.after(theirs, event)? else {
                continue;
            };
            let is_sent = matches!(node, Node::Send(..)) && spec.pauses.get(event).is_none();
            let is_judged = matches!(test.nodes()[next.index()], Node::Observe(_));
            match spec.after(own, event)? {
                Some(own) => walk.reach(Some(event), (next, [own, theirs])),
                None if is_sent && is_judged => {
                    return Ok(Some((walk.trace(), Failure::Unspecified(event))));
                }
                None => {}
            }
        }
    }
    Ok(None)
}

/// An observation, or a time for one, that the spec allows in its situation and the copy does not.
fn forbidden(
    [own, theirs]: [SituationId; 2],
    spec: &mut Follower<'_>,
    copy: &mut Follower<'_>,
) -> Result<Option<Failure>, Limit> {
    let own = spec.situations.row(own)?;
    let theirs = copy.situations.row(theirs)?;

    // The copy has the suite's outputs, with the same ids.
    let listed = by_kind(&theirs.edges)[1].iter().map(|edge| edge.0);
    if let Some(event) = spec.first_unlisted(by_kind(&own.edges)[1], listed) {
        return Ok(Some(Failure::Forbidden(event)));
    }

    for (&output, judged) in &theirs.times {
        let event = Event::Output(output);
        let Event::Output(output) = spec.names.event(event) else {
            continue;
        };
        let Some(allowed) = own.times.get(&output) else {
            continue;
        };
        if allowed.earliest < judged.earliest {
            return Ok(Some(Failure::Early(event)));
        }
        if allowed.latest > judged.latest {
            return Ok(Some(Failure::Late(event)));
        }
        if allowed.ends_step && allowed.deadline > judged.deadline {
            return Ok(Some(Failure::Slow(event, judged.deadline)));
        }
    }
    Ok(None)
}
