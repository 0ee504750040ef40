//! From an alignment to the list of differences.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::alignment::Alignment;
use super::graph::{Answer, Class, Graph, Node, Pair, Step, same_answer};
use super::witness::Ways;
use super::{
    Change, Comparison, Conformity, Difference, Kind, NEW, OLD, State, StateIndex, Transition,
    effects, lines,
};
use crate::tables::Table;
use crate::{Event, Move, StateKind};

/// The most transitions in common that are listed.
const MAX_COMMON: usize = 2_000;

/// A move in which a pair differs.
struct Found {
    from: StateIndex,
    pair: Pair,
    by: Move,
    /// For each model, the steps that the other lacks.
    steps: [Vec<Step>; 2],
    is_partly_common: bool,
}

/// What the changes of one difference have in common.
#[derive(PartialEq, Eq, Hash)]
enum Cause {
    Input(Move),
    State(Class),
    /// An output that only one model gives anywhere has replaced another.
    Answers([Vec<Answer>; 2]),
    /// The transitions of specs with variables that they come from.
    Written([Vec<u32>; 2]),
    /// The outputs that differ under rules that read the same, as those of an entry or an exit do.
    Outputs([Vec<Event>; 2]),
    /// Several inputs of a pair have changed alike.
    Effect(Pair, [Vec<(Answer, Node)>; 2]),
}

struct Account<'g> {
    graph: &'g Graph,
    alignment: &'g Alignment<'g>,
    states: Vec<State>,
    indices: Table<Node, StateIndex>,
    /// The outputs that each model gives anywhere.
    given: [FxHashSet<Event>; 2],
}

pub(super) fn give(graph: &Graph, alignment: &Alignment<'_>) -> Comparison {
    let account = Account::new(graph, alignment);
    let (mut found, mut common) = (Vec::new(), Some(Vec::new()));
    for (from, &pair) in (0..).map(StateIndex).zip(&alignment.pairs) {
        for (by, steps) in graph.moves(pair) {
            let own = [OLD, NEW].map(|side| {
                steps[side]
                    .iter()
                    .copied()
                    .filter(|&s| !account.is_common(s, steps))
                    .collect::<Vec<Step>>()
            });
            common =
                common.filter(|common: &Vec<(StateIndex, Node, Step)>| common.len() <= MAX_COMMON);
            if let Some(common) = &mut common {
                common.extend(
                    steps[NEW]
                        .iter()
                        .filter(|&&s| account.is_common(s, steps))
                        .map(|&s| (from, pair[NEW], s)),
                );
            }
            if own.iter().any(|own| !own.is_empty()) {
                found.push(Found {
                    from,
                    pair,
                    by,
                    is_partly_common: own[OLD].len() < steps[OLD].len(),
                    steps: own,
                });
            }
        }
    }
    let ways = Ways::to(graph, found.iter().map(|found| found.pair).collect());
    found.sort_by_cached_key(|found| (ways.remoteness(found.pair), found.pair, found.by));
    let mut groups: IndexMap<(Kind, Cause), Vec<Found>, FxBuildHasher> = IndexMap::default();
    found.into_iter().for_each(|found| {
        groups
            .entry(account.classify(&found))
            .or_default()
            .push(found)
    });
    let mut listed: FxHashSet<StateIndex> = FxHashSet::default();
    let difference = |((kind, _), group): ((Kind, Cause), Vec<Found>)| {
        let first = group.first()?;
        let step = first
            .steps
            .iter()
            .flatten()
            .copied()
            .min_by_key(|&step| graph.events(step).len())?;
        let only = [OLD, NEW].map(|side| {
            account.only(
                group.iter().flat_map(|found| &found.steps[side]),
                &mut listed,
            )
        });
        let changes = group.iter().map(|found| account.change(found)).collect();
        Some(Difference {
            kind,
            changes,
            only,
            witness: ways.witness(first.pair, step),
        })
    };
    let differences = groups.into_iter().filter_map(difference).collect();
    let common = common.map(|all| {
        all.into_iter()
            .map(|(from, node, s)| account.transition(from, node, s))
            .collect()
    });
    Comparison {
        differences,
        conformity: [Conformity::Yes; 2],
        states: account.states,
        common,
    }
}

impl<'g> Account<'g> {
    /// A state that is in no pair counts as the first paired one of its model with the same traces, if there is one.
    fn new(graph: &'g Graph, alignment: &'g Alignment<'g>) -> Self {
        let state = |nodes: [Option<Node>; 2]| State {
            names: nodes.map(|node| graph.name(node?)),
            lines: nodes.map(|node| node.map_or(0, |node| lines::of_state(graph, node))),
            kind: (nodes[NEW].or(nodes[OLD]).and_then(|node| graph.state(node)))
                .map_or(StateKind::Stable, |(model, state)| model.kind(state)),
        };
        let mut states: Vec<State> = alignment
            .pairs
            .iter()
            .map(|pair| state(pair.map(Some)))
            .collect();
        let mut indices = Table::filled(graph.len(), StateIndex(0));
        let mut by_class: FxHashMap<(usize, Class), StateIndex> = FxHashMap::default();
        for (index, &node) in alignment
            .pairs
            .iter()
            .enumerate()
            .rev()
            .flat_map(|(n, pair)| pair.iter().map(move |node| (n, node)))
        {
            indices[node] = StateIndex(index);
            by_class.insert((graph.side(node), graph.class(node)), StateIndex(index));
        }
        for &node in graph
            .nodes
            .iter()
            .flatten()
            .filter(|&&node| !alignment.is_paired[node])
        {
            indices[node] = by_class
                .get(&(graph.side(node), graph.class(node)))
                .copied()
                .unwrap_or_else(|| {
                    states.push(state(
                        [OLD, NEW].map(|side| (side == graph.side(node)).then_some(node)),
                    ));
                    StateIndex(states.len() - 1)
                });
        }
        let given = graph.marked.models.each_ref().map(|model| {
            model
                .states()
                .flat_map(|state| model.observations(state))
                .map(|&(seen, _)| Event::from(seen))
                .collect()
        });
        Self {
            graph,
            alignment,
            states,
            indices,
            given,
        }
    }

    /// Whether a step is among those of both models for its move.
    fn is_common(&self, step: Step, steps: [&[Step]; 2]) -> bool {
        let [old, new] = steps.map(|steps| same_answer(step, steps));
        old.zip(new)
            .is_some_and(|(old, new)| self.alignment.agrees([old.to, new.to]))
    }

    fn is_unpaired(&self, node: Node) -> bool {
        self.indices[node].0 >= self.alignment.pairs.len()
    }

    fn classify(&self, found: &Found) -> (Kind, Cause) {
        let (graph, steps) = (self.graph, &found.steps);
        let answers: [Vec<Answer>; 2] = steps
            .each_ref()
            .map(|steps| steps.iter().map(|step| step.answer).collect());
        let untimed = steps.each_ref().map(|steps| {
            let events = |&step: &Step| {
                graph
                    .events(step)
                    .into_iter()
                    .filter(|&e| !graph.marked.is_time(e))
                    .collect()
            };
            let mut all: Vec<(Vec<Event>, StateIndex)> = steps
                .iter()
                .map(|s| (events(s), self.indices[s.to]))
                .collect();
            all.sort_unstable();
            all
        });
        let taker = [OLD, NEW]
            .into_iter()
            .find(|&side| steps[1 - side].is_empty());
        let kind = match taker.filter(|_| found.by != Move::Wait && !found.is_partly_common) {
            Some(side) if graph.is_foreign(found.by) => {
                return (Kind::Input(side), Cause::Input(found.by));
            }
            Some(side) => Kind::Offer(side),
            None if answers[OLD] == answers[NEW] => Kind::Target,
            None if untimed[OLD] == untimed[NEW] => Kind::Time,
            None => Kind::Output,
        };
        // A model with states that it does not reach may well have this one.
        for side in [NEW, OLD]
            .into_iter()
            .filter(|&side| !graph.marked.has_unreached[1 - side])
        {
            if let Some(step) = steps[side].iter().find(|step| self.is_unpaired(step.to)) {
                return (Kind::State(side), Cause::State(graph.class(step.to)));
            }
        }
        let is_new = |side: usize| {
            let mut events = untimed[side].iter().flat_map(|(events, _)| events);
            events.any(|event| {
                matches!(event, Event::Output(_)) && !self.given[1 - side].contains(event)
            })
        };
        let same_target = matches!(&untimed, [old, new] if old.iter().map(|own| own.1).eq(new.iter().map(|own| own.1)));
        if kind == Kind::Output && same_target && is_new(OLD) && is_new(NEW) {
            return (kind, Cause::Answers(answers));
        }
        let origins: [Vec<u32>; 2] = [OLD, NEW].map(|side| {
            let written = steps[side]
                .iter()
                .flat_map(|&step| lines::written(graph, found.pair[side], step));
            let mut origins: Vec<u32> = written
                .filter_map(|id| graph.marked.origins[side][id.index()])
                .collect();
            origins.sort_unstable();
            origins.dedup();
            origins
        });
        if kind == Kind::Output
            && let Some(events) = effects::changed_events(graph, steps, &origins)
        {
            return (kind, Cause::Outputs(events));
        }
        if [OLD, NEW]
            .iter()
            .all(|&side| origins[side].is_empty() == steps[side].is_empty())
        {
            return (kind, Cause::Written(origins));
        }
        let effects = steps
            .each_ref()
            .map(|steps| steps.iter().map(|step| (step.answer, step.to)).collect());
        (kind, Cause::Effect(found.pair, effects))
    }

    fn change(&self, found: &Found) -> Change {
        let own = |side: usize| {
            found.steps[side]
                .iter()
                .map(|&s| self.transition(found.from, found.pair[side], s))
                .collect()
        };
        Change {
            from: found.from,
            input: if let Move::Send(input) = found.by {
                Some(self.graph.marked.word(Event::Input(input)))
            } else {
                None
            },
            transitions: [own(OLD), own(NEW)],
            is_partly_common: found.is_partly_common,
        }
    }

    fn transition(&self, from: StateIndex, node: Node, step: Step) -> Transition {
        let graph = self.graph;
        Transition {
            from,
            words: graph
                .events(step)
                .into_iter()
                .map(|event| graph.marked.word(event))
                .collect(),
            to: self.indices[step.to],
            target: graph.name(step.to).unwrap_or_default(),
            lines: lines::of_step(graph, node, step),
            ends: lines::ends(graph, node, step),
        }
    }

    /// The unpaired states that some steps lead to, directly or through others, and that are not listed yet.
    fn only<'s>(
        &self,
        steps: impl Iterator<Item = &'s Step>,
        listed: &mut FxHashSet<StateIndex>,
    ) -> Vec<(StateIndex, Vec<Transition>)> {
        let mut is_new = |&node: &Node| self.is_unpaired(node) && listed.insert(self.indices[node]);
        let mut nodes: Vec<Node> = steps.map(|step| step.to).filter(&mut is_new).collect();
        for index in 0.. {
            let Some(&node) = nodes.get(index) else { break };
            nodes.extend(
                self.graph
                    .steps(node)
                    .iter()
                    .map(|step| step.to)
                    .filter(&mut is_new),
            );
        }
        let own = |node: Node| {
            let from = self.indices[node];
            (
                from,
                self.graph
                    .steps(node)
                    .iter()
                    .map(|&step| self.transition(from, node, step))
                    .collect(),
            )
        };
        nodes.into_iter().map(own).collect()
    }
}
