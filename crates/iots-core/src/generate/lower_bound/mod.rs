//! A cost below which no suite of a complete Mealy machine is complete, whatever made it. `docs/cost.md` has the argument.
//!
//! Certain faulty machines force each step to occur some number of times, with some number of steps after it in its test.
//! The cheapest way to walk all that is a postman's tour, whose cost `circulation` bounds.

mod circulation;

use circulation::{Arc, Network, Vertex};
use rustc_hash::FxHashMap;

use crate::identify::Distances;
use crate::model::machine::{Machine, MoveId, Response, State, Step};
use crate::model::step::Waiting;
use crate::tables::{Id, Table};
use crate::{Analysis, Options};

/// The most rivals that are kept for one move. Any of them give a true bound.
const MOST_RIVALS: usize = 16;
/// No suite that could be built has more steps.
const MOST_STEPS: u64 = 1 << 32;

/// How often a step must occur with at least so many steps after it.
#[derive(Clone, Copy)]
struct Demand {
    times: u64,
    tail: u32,
}

impl Analysis {
    /// A cost, in inputs and weighted resets, below which no suite is complete for these extra states, whatever made it.
    /// It is known only for a complete Mealy machine of two states or more.
    ///
    /// ```
    /// use iots_core::{Analysis, Options};
    ///
    /// let text = "spec Lamp { inputs press outputs on, off initial Off
    ///     state Off { ?press !on -> On } state On { ?press !off -> Off } }";
    /// let reading = iots_lang::read(&iots_lang::Source::new("lamp.iots", text), &Default::default());
    /// let analysis = Analysis::new(reading.compiled.unwrap().spec().clone())?;
    /// assert_eq!(analysis.cost_lower_bound(&Options::default()), Some(4));
    /// # Ok::<(), iots_core::Error>(())
    /// ```
    pub fn cost_lower_bound(&self, options: &Options) -> Option<u64> {
        let machine = self
            .is_mealy()
            .then(|| self.machine(Waiting::Check))?
            .filter(|machine| machine.len() > 1)?;
        let (distances, merging) = (Distances::of(&machine), merging(&machine));
        let transfers = tour(&machine, options, |step| {
            transfer_demand(&machine, &distances, &merging, step)
        });
        let (moves, steps) = (
            machine.moves.len() as u64,
            (machine.len() * machine.moves.len()) as u64,
        );
        let is_countable = |&tail: &u32| {
            moves
                .checked_pow(tail)
                .is_some_and(|times| times <= MOST_STEPS / steps)
        };
        let tail = (1..=options.extra_states.min(32) as u32)
            .take_while(is_countable)
            .last();
        let outputs = tail.map(|tail| {
            tour(&machine, options, |_| Demand {
                times: moves.pow(tail),
                tail,
            })
        });
        Some(transfers.max(outputs.unwrap_or(0)))
    }
}

/// For a move, a response and a target, some of the states that have that step.
type Merging = FxHashMap<(MoveId, Response, State), Vec<State>>;

fn merging(machine: &Machine) -> Merging {
    let mut merging = Merging::default();
    for from in machine.states() {
        for (by, to) in machine.steps(from) {
            let sources = merging
                .entry((by, machine.response(from, by), to))
                .or_default();
            sources.extend((sources.len() < MOST_RIVALS).then_some(from));
        }
    }
    merging
}

/// What it takes to catch each machine in which a step has a wrong target. One occurrence is not enough if, whatever
/// move follows it, some wrong target makes that move just as the right one does.
fn transfer_demand(
    machine: &Machine,
    distances: &Distances,
    merging: &Merging,
    step: Step,
) -> Demand {
    let target = machine.target(step);
    let hardest_lost = |(by, to): (MoveId, State)| {
        let sources = merging.get(&(by, machine.response(target, by), to))?.iter();
        let lost = sources.filter(|&&from| from != target && Step { from, by } != step);
        lost.map(|&rival| distances.between(target, rival)).max()
    };
    match machine.steps(target).map(hardest_lost).min().flatten() {
        Some(tail) => Demand { times: 2, tail },
        None => Demand {
            times: 1,
            tail: distances.hardest(target),
        },
    }
}

/// The least cost of some walks from the start that meet every demand, each with its reset and its tail.
fn tour(machine: &Machine, options: &Options, demand: impl Fn(Step) -> Demand) -> u64 {
    let vertex = |state: State| Vertex::new(state.index());
    let end = Vertex::new(machine.len());
    let mut network = Network::new(machine.len() + 1);
    let mut tails: Table<State, Option<u32>> = Table::filled(machine.len(), None);
    for from in machine.states() {
        for (by, to) in machine.steps(from) {
            let Demand { times, tail } = demand(Step { from, by });
            network.add(
                Arc {
                    from: vertex(from),
                    to: vertex(to),
                    cost: 1,
                },
                times,
            );
            tails[to] = Some(tails[to].map_or(tail, |other| tail.min(other)));
        }
    }
    for (state, tail) in tails
        .entries()
        .filter_map(|(state, &tail)| Some((state, tail?)))
    {
        network.add(
            Arc {
                from: vertex(state),
                to: end,
                cost: tail.into(),
            },
            0,
        );
    }
    network.add(
        Arc {
            from: end,
            to: vertex(State::default()),
            cost: options.reset_cost.into(),
        },
        1,
    );
    network.least_cost()
}
