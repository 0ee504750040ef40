//! Whether a suite's copy of its spec, by which a run judges times, is the spec that was given.
//!
//! The two must have the same paths, with the same steps on offer at each point. A step is known by its label, its
//! window, its deadline and the clocks that it leaves running. A clock is known by its *rank*: the place of the step
//! that started it, among those that started the running clocks. So neither the names nor the order of states and
//! clocks count, and a path still fixes the age of every clock that a window is measured on.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use iots_core::{ClockId, Event, Spec, SpecStateId, Transition, TransitionId};

use super::Flaw;
use super::rules::Rules;
use super::walk::Walk;
use crate::checker::soundness::Names;

/// The most transitions that may be looked at. Each may leave some hundred bytes behind.
const MAX_WORK: usize = 10_000_000;

/// The oldest clocks have rank 0.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Rank(usize);

/// The end of a path.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct End {
    state: SpecStateId,
    ranks: BTreeMap<ClockId, Rank>,
}

/// A transition, without the names of its states and clocks.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    /// In the ids of the given spec. An internal step has none.
    event: Option<Event>,
    window: Option<(Duration, Duration)>,
    deadline: Option<Duration>,
    /// The clock that the window is measured on.
    clock: Option<Rank>,
    /// If the transition ends a step, the ranks that some clock still has behind it.
    kept: Option<Vec<Rank>>,
}

/// What a state offers: whether it may be silent, and its steps, sorted.
type Offer = (bool, Vec<Step>);
/// For each offer among some ends, and each of its steps, where that leads.
type Offers = BTreeMap<Offer, Vec<BTreeSet<End>>>;

/// How the two differ about an event, or about an internal step. Each pair has the given spec's value first.
#[derive(Debug)]
pub(crate) enum Difference {
    OnlyInSpec,
    OnlyInCopy,
    Window([Option<(Duration, Duration)>; 2]),
    Deadline([Option<Duration>; 2]),
    /// The window is on a clock that was started by another step, or the step restarts other clocks.
    Restarts,
    /// Both have the step, but not among the same others.
    Choice,
}

/// Gives the first difference, if there is one.
pub(super) fn compare(spec: &Spec, copy: &Spec) -> Result<(), Flaw> {
    let names = Names::new(copy.alphabet(), spec.alphabet());
    if is_verbatim(spec, copy, &names) {
        return Ok(());
    }

    let sides = [Rules::new(spec), Rules::new(copy)];
    let mut walk = Walk::new(sides.each_ref().map(start));
    let mut work = MAX_WORK;
    while let Some([own, theirs]) = walk.advance() {
        let own = offers(&sides[0], &own, &|event| event, &mut work)?;
        let theirs = offers(&sides[1], &theirs, &|event| names.event(event), &mut work)?;
        if !own.keys().eq(theirs.keys()) {
            let (event, difference) = difference(&own, &theirs);
            return Err(Flaw::Copy(walk.trace(), event, difference));
        }

        for (((_, steps), own), theirs) in own.into_iter().zip(theirs.into_values()) {
            for (step, ends) in steps.iter().zip(own.into_iter().zip(theirs)) {
                walk.reach(step.event, ends.into());
            }
        }
    }
    Ok(())
}

/// Whether even the ids are the same, as they are in a suite that was built from this spec.
fn is_verbatim(spec: &Spec, copy: &Spec, names: &Names) -> bool {
    let is_same = |(own, theirs): (&Transition, &Transition)| {
        own.from == theirs.from
            && own.to == theirs.to
            && own.label.event() == theirs.label.event().map(|event| names.event(event))
    };
    spec.initial() == copy.initial()
        && spec.timing() == copy.timing()
        && spec.transitions().len() == copy.transitions().len()
        && (spec.transitions().iter().zip(copy.transitions())).all(is_same)
}

fn start(rules: &Rules<'_>) -> BTreeSet<End> {
    let state = rules.spec.initial();
    let running = rules.of(state).running.iter();
    let ranks = running.map(|&(clock, _)| (clock, Rank(0))).collect();
    BTreeSet::from([End { state, ranks }])
}

fn offers(
    rules: &Rules<'_>,
    ends: &BTreeSet<End>,
    renamed: &dyn Fn(Event) -> Event,
    work: &mut usize,
) -> Result<Offers, Flaw> {
    let mut offers = Offers::new();
    for end in ends {
        let mut steps: BTreeMap<Step, BTreeSet<End>> = BTreeMap::new();
        for (id, _) in rules.spec.outgoing(end.state) {
            *work = work.checked_sub(1 + end.ranks.len()).ok_or(Flaw::Limit)?;
            let (mut step, next) = take(rules, end, id);
            step.event = step.event.map(renamed);
            steps.entry(step).or_default().insert(next);
        }

        let offer = (
            rules.of(end.state).may_rest,
            steps.keys().cloned().collect(),
        );
        let known = (offers.entry(offer)).or_insert_with(|| vec![BTreeSet::new(); steps.len()]);
        for (known, next) in known.iter_mut().zip(steps.into_values()) {
            known.extend(next);
        }
    }
    Ok(offers)
}

fn take(rules: &Rules<'_>, from: &End, id: TransitionId) -> (Step, End) {
    let state = rules.spec.transitions()[id.index()].to;
    let mut ranks = from.ranks.clone();
    ranks.retain(|&clock, _| rules.keeps(id, clock));

    // At the end of a step the ranks close up, and the clocks that start come last.
    let mut kept = None;
    if rules.of(state).ends_step {
        let running = rules.of(state).running.iter().map(|own| own.0);
        let mut old: Vec<Rank> = (running.clone())
            .filter_map(|clock| ranks.get(&clock).copied())
            .collect();
        old.sort_unstable();
        old.dedup();
        let new_rank = |clock: ClockId| match ranks.get(&clock) {
            Some(rank) => Rank(old.partition_point(|other| other < rank)),
            None => Rank(old.len()),
        };
        ranks = running.map(|clock| (clock, new_rank(clock))).collect();
        kept = Some(old);
    }

    let timer = rules.timer(id);
    let step = Step {
        event: rules.label(id).event(),
        window: timer.map(|timer| (timer.low, timer.high)),
        deadline: rules.spec.timing().deadlines.get(&id).copied(),
        clock: timer.and_then(|timer| from.ranks.get(&timer.clock).copied()),
        kept,
    };
    (step, End { state, ranks })
}

/// What to report of offers that are not the same. No verdict rests on it.
fn difference(own: &Offers, theirs: &Offers) -> (Option<Event>, Difference) {
    let [own, theirs] = [own, theirs]
        .map(|offers| -> BTreeSet<&Step> { offers.keys().flat_map(|(_, steps)| steps).collect() });
    let Some(odd) = own.symmetric_difference(&theirs).next() else {
        return (None, Difference::Choice);
    };

    let is_kin = |step: &&&Step| step.event == odd.event;
    let first = own.difference(&theirs).find(is_kin);
    let second = theirs.difference(&own).find(is_kin);
    let difference = match first.zip(second) {
        None if first.is_some() => Difference::OnlyInSpec,
        None => Difference::OnlyInCopy,
        Some((first, second)) if first.window != second.window => {
            Difference::Window([first.window, second.window])
        }
        Some((first, second)) if first.deadline != second.deadline => {
            Difference::Deadline([first.deadline, second.deadline])
        }
        Some((first, second)) if first.kept.is_some() != second.kept.is_some() => {
            Difference::Choice
        }
        Some(_) => Difference::Restarts,
    };
    (odd.event, difference)
}
