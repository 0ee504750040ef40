//! The spec as the smallest deterministic automaton over inputs, outputs and quiescence, δ.

use std::cell::OnceCell;

use iots_core::{Event, Label, Spec, SpecStateId, TransitionId};
use petgraph::algo::kosaraju_scc;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most states and transitions that determinising may handle, beyond five times the spec's own.
pub(crate) const MAX_WORK: usize = 100_000_000;

/// A state of an [`Automaton`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct State(u32);

impl State {
    pub(crate) const INITIAL: Self = Self(0);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Edges are sorted by event, so the inputs come first. Every state has an observation.
pub(crate) struct Automaton {
    edges: Vec<Vec<(Event, State)>>,
    /// For each state, one set of states of the spec that it stands for.
    members: Vec<Vec<SpecStateId>>,
    /// Whether some set lacks an input that one of its members takes, so that uioco is weaker than ioco.
    pub(crate) withholds_inputs: bool,
    /// The answers of [`Self::forced_end`].
    ends: OnceCell<Vec<Option<State>>>,
}

/// The target of an event among sorted edges.
pub(crate) fn target<T: Copy>(edges: &[(Event, T)], event: Event) -> Option<T> {
    // Most states have every input, and each is then at its own index.
    let guess = if let Event::Input(input) = event {
        edges.get(input.index())
    } else {
        None
    };
    let search = || {
        edges
            .binary_search_by_key(&event, |edge| edge.0)
            .ok()
            .map(|found| &edges[found])
    };
    guess
        .filter(|edge| edge.0 == event)
        .or_else(search)
        .map(|edge| edge.1)
}

/// The inputs among sorted edges, and the observations.
pub(crate) fn by_kind<T>(edges: &[(Event, T)]) -> [&[(Event, T)]; 2] {
    edges
        .split_at(edges.partition_point(|edge| matches!(edge.0, Event::Input(_))))
        .into()
}

impl Automaton {
    /// The subset construction. `None` past [`MAX_WORK`].
    pub(crate) fn of(spec: &Spec) -> Option<Self> {
        let traps = traps(spec, |_| true);
        let speaks = |state: &SpecStateId| {
            spec.outgoing(*state)
                .any(|(_, t)| matches!(t.label, Label::Output(_)))
        };
        let loud: FxHashSet<usize> = spec
            .states()
            .filter(speaks)
            .filter_map(|state| traps[state.index()])
            .collect();
        let is_quiet =
            |state: &SpecStateId| traps[state.index()].is_some_and(|trap| !loud.contains(&trap));
        let internal = internal_steps(spec);
        let mut sets = vec![closure(&internal, vec![spec.initial()])];
        let mut numbers = FxHashMap::from_iter([(sets[0].clone(), State::INITIAL)]);
        let (mut edges, mut withholds_inputs) = (Vec::new(), false);
        let mut work = MAX_WORK + 5 * (spec.states().len() + spec.transitions().len());
        while let Some(set) = sets.get(edges.len()).cloned() {
            let transitions = set.iter().flat_map(|&member| spec.outgoing(member));
            let mut moves: Vec<_> = transitions
                .filter_map(|(_, t)| Some((t.label.event()?, t.from, t.to)))
                .collect();
            moves.extend(
                set.iter()
                    .copied()
                    .filter(is_quiet)
                    .map(|member| (Event::Quiet, member, member)),
            );
            moves.sort_unstable();
            // Each member can take an input, perhaps after internal steps, just if each trap in the set can.
            let all_traps = count_traps(&traps, set.iter().copied());
            let mut row = Vec::new();
            for group in moves.chunk_by(|a, b| a.0 == b.0) {
                let event = group[0].0;
                if matches!(event, Event::Input(_))
                    && count_traps(&traps, group.iter().map(|own| own.1)) < all_traps
                {
                    withholds_inputs = true;
                    continue;
                }
                let next = closure(&internal, group.iter().map(|own| own.2).collect());
                work = work.checked_sub(group.len() + next.len())?;
                let to = numbers.entry(next).or_insert_with_key(|next| {
                    sets.push(next.clone());
                    State(sets.len() as u32 - 1)
                });
                row.push((event, *to));
            }
            edges.push(row);
        }
        Some(Self {
            edges,
            members: sets,
            withholds_inputs,
            ends: OnceCell::new(),
        })
    }

    /// Merges the states that have the same traces.
    pub(crate) fn reduced(mut self) -> Self {
        let classes = self.classes();
        let mut numbers: Vec<Option<State>> = vec![None; classes.len()];
        let mut kept = Vec::new();
        let mut number = |state: State| {
            *numbers[classes[state.index()]].get_or_insert_with(|| {
                kept.push(state);
                State(kept.len() as u32 - 1)
            })
        };
        let numbers: Vec<State> = self.states().map(&mut number).collect();
        let row = |&state: &State| {
            self.edges(state)
                .iter()
                .map(|&(event, to)| (event, numbers[to.index()]))
                .collect()
        };
        let edges = kept.iter().map(row).collect();
        let members = kept
            .iter()
            .map(|state| std::mem::take(&mut self.members[state.index()]))
            .collect();
        Self {
            edges,
            members,
            ends: OnceCell::new(),
            ..self
        }
    }

    /// Splits classes until the states of each have the same events into the same classes. A state is looked at again
    /// only when one of its targets has moved to a new class, which sets it apart from those that are not looked at.
    fn classes(&self) -> Vec<usize> {
        let mut sources: Vec<Vec<State>> = vec![Vec::new(); self.edges.len()];
        self.states().for_each(|from| {
            self.edges(from)
                .iter()
                .for_each(|(_, to)| sources[to.index()].push(from))
        });
        let (mut classes, mut sizes) = (vec![0; self.edges.len()], vec![self.edges.len()]);
        let mut stale: Vec<State> = self.states().collect();
        while !stale.is_empty() {
            let mut parts: FxHashMap<(usize, Vec<_>), Vec<State>> = FxHashMap::default();
            for state in stale.drain(..) {
                let row = self
                    .edges(state)
                    .iter()
                    .map(|&(event, to)| (event, classes[to.index()]))
                    .collect();
                parts
                    .entry((classes[state.index()], row))
                    .or_default()
                    .push(state);
            }
            let mut parts: Vec<(usize, Vec<State>)> =
                parts.into_iter().map(|(key, part)| (key.0, part)).collect();
            parts.sort_unstable_by_key(|(_, part)| (part.len(), part[0]));
            for (class, part) in parts {
                if part.len() < sizes[class] {
                    sizes[class] -= part.len();
                    part.iter()
                        .for_each(|state| classes[state.index()] = sizes.len());
                    sizes.push(part.len());
                    stale.extend(part.iter().flat_map(|state| &sources[state.index()]));
                }
            }
            stale.sort_unstable();
            stale.dedup();
        }
        classes
    }

    pub(crate) fn states(&self) -> impl ExactSizeIterator<Item = State> + Clone + use<> {
        (0..self.edges.len() as u32).map(State)
    }

    pub(crate) fn input_states(&self) -> impl Iterator<Item = State> + Clone {
        self.states().filter(|&state| self.takes_inputs(state))
    }

    pub(crate) fn members(&self, state: State) -> &[SpecStateId] {
        &self.members[state.index()]
    }

    pub(crate) fn edges(&self, state: State) -> &[(Event, State)] {
        &self.edges[state.index()]
    }

    pub(crate) fn observations(&self, state: State) -> &[(Event, State)] {
        by_kind(self.edges(state))[1]
    }

    pub(crate) fn after(&self, state: State, event: Event) -> Option<State> {
        target(self.edges(state), event)
    }

    pub(crate) fn takes_inputs(&self, state: State) -> bool {
        matches!(self.edges(state), [(Event::Input(_), _), ..])
    }

    /// Whether waiting shows only δ, and leads back here.
    pub(crate) fn rests(&self, state: State) -> bool {
        self.observations(state) == [(Event::Quiet, state)]
    }

    /// The input state or terminal state that outputs lead to from here, unless a choice or a cycle comes first.
    pub(crate) fn forced_end(&self, state: State) -> Option<State> {
        let all = || {
            let own =
                |state: State| (self.takes_inputs(state) || self.rests(state)).then_some(state);
            let mut ends: Vec<Option<State>> = self.states().map(own).collect();
            let mut is_open: Vec<bool> = ends.iter().map(Option::is_none).collect();
            let mut chain = Vec::new();
            for mut at in self.states() {
                while let (true, &[(_, to)]) =
                    (std::mem::take(&mut is_open[at.index()]), self.edges(at))
                {
                    chain.push(std::mem::replace(&mut at, to));
                }
                chain
                    .drain(..)
                    .for_each(|link| ends[link.index()] = ends[at.index()]);
            }
            ends
        };
        self.ends.get_or_init(all)[state.index()]
    }

    /// Where the step ends that takes an edge of a state, if it has only that outcome from there on.
    pub(crate) fn forced(&self, state: State, (event, to): (Event, State)) -> Option<State> {
        self.forced_end(to)
            .filter(|_| matches!(event, Event::Input(_)) || self.observations(state).len() == 1)
    }

    pub(crate) fn has_choices(&self) -> bool {
        self.states()
            .any(|state| self.observations(state).len() > 1)
    }
}

/// For each state its *trap*, if it is in one: a strongly connected component of the internal steps that they cannot
/// leave. Only the steps that `counts` accepts are followed. A state without any is a trap by itself.
pub(super) fn traps(spec: &Spec, counts: impl Fn(TransitionId) -> bool) -> Vec<Option<usize>> {
    let mut traps: Vec<Option<usize>> = (0..spec.states().len()).map(Some).collect();
    if spec.has_internal_steps() {
        let internal = spec.graph().filter_map(
            |_, _| Some(()),
            |edge, &label| {
                (label == Label::Tau && counts(TransitionId::new(edge.index()))).then_some(())
            },
        );
        for (number, component) in kosaraju_scc(&internal).iter().enumerate() {
            let inside: FxHashSet<_> = component.iter().copied().collect();
            let is_trap = component
                .iter()
                .flat_map(|&node| internal.neighbors(node))
                .all(|to| inside.contains(&to));
            component
                .iter()
                .for_each(|node| traps[node.index()] = is_trap.then_some(number));
        }
    }
    traps
}

fn count_traps(traps: &[Option<usize>], states: impl Iterator<Item = SpecStateId>) -> usize {
    states
        .filter_map(|state| traps[state.index()])
        .collect::<FxHashSet<usize>>()
        .len()
}

/// The targets of the internal steps of each state that has some. A state may have thousands of other transitions.
type InternalSteps = FxHashMap<SpecStateId, Vec<SpecStateId>>;

fn internal_steps(spec: &Spec) -> InternalSteps {
    let mut steps = InternalSteps::default();
    for step in spec.transitions() {
        if step.label == Label::Tau {
            steps.entry(step.from).or_default().push(step.to);
        }
    }
    steps
}

/// These states and all that internal steps lead them to, sorted.
fn closure(internal: &InternalSteps, mut pending: Vec<SpecStateId>) -> Vec<SpecStateId> {
    let mut closed = std::collections::BTreeSet::new();
    while let Some(state) = pending.pop() {
        if closed.insert(state) {
            pending.extend(internal.get(&state).into_iter().flatten());
        }
    }
    closed.into_iter().collect()
}
