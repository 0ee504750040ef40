//! Shortest routes along verified steps, by a breadth-first search of limited reach.

use std::ops::Range;

use crate::model::machine::{Machine, MoveId, State, Step, Word};
use crate::tables::{Id, Table};

/// A search ends once it has found this many states, and looks at no more neighbours of one.
pub(super) const SEARCH_STATES: usize = 400;

#[derive(Clone, Copy)]
pub(super) enum Direction {
    Forwards,
    Backwards,
}

/// A state that a search found, and the place of the one that it was found from.
#[derive(Clone, Copy, Default)]
struct Find {
    state: State,
    before: u32,
}

/// Each state's neighbours in one direction, in one vector that has room for all that are to come.
struct Neighbours {
    ranges: Table<State, Range<u32>>,
    states: Vec<State>,
}

pub(super) struct Routes {
    forwards: Neighbours,
    backwards: Neighbours,
    /// The move to each of the states in `forwards`.
    moves: Vec<MoveId>,
    /// The first `count` are the finds of the last search, in order.
    found: Box<[Find; 2 * SEARCH_STATES]>,
    count: usize,
    direction: Direction,
    /// The number of the last search that found each state.
    found_in: Table<State, u32>,
    searches: u32,
    /// The pairs of neighbours so far. While it stays the same, so do the finds of each search.
    pub(super) links: u32,
}

impl Neighbours {
    fn with_room(degrees: &Table<State, u32>) -> Self {
        let mut end = 0;
        let reserve = |&degree: &u32| {
            end += degree;
            end - degree..end - degree
        };
        let ranges = degrees.iter().map(reserve).collect();
        Self {
            ranges,
            states: vec![State::default(); end as usize],
        }
    }

    fn of(&self, state: State) -> &[State] {
        &self.states[self.ranges[state].start as usize..self.ranges[state].end as usize]
    }

    /// Where a neighbour is in `states`.
    fn place(&self, state: State, neighbour: State) -> Option<usize> {
        Some(
            self.ranges[state].start as usize
                + self
                    .of(state)
                    .iter()
                    .position(|&known| known == neighbour)?,
        )
    }

    fn add(&mut self, state: State, neighbour: State) -> usize {
        let place = self.ranges[state].end as usize;
        self.states[place] = neighbour;
        self.ranges[state].end += 1;
        place
    }
}

impl Routes {
    /// The routes along the basis.
    pub(super) fn new(machine: &Machine) -> Self {
        let [mut leaving, mut entering] = [(); 2].map(|()| Table::filled(machine.len(), 0));
        let mut last_sources: Table<State, Option<State>> = Table::filled(machine.len(), None);
        for from in machine.states() {
            for (_, to) in machine.steps(from) {
                let is_new = u32::from(last_sources[to].replace(from) != Some(from));
                leaving[from] += is_new;
                entering[to] += is_new;
            }
        }
        let forwards = Neighbours::with_room(&leaving);
        let mut routes = Self {
            moves: vec![MoveId::default(); forwards.states.len()],
            forwards,
            backwards: Neighbours::with_room(&entering),
            found: Box::new([Find::default(); 2 * SEARCH_STATES]),
            count: 0,
            direction: Direction::Forwards,
            found_in: Table::filled(machine.len(), 0),
            searches: 0,
            links: 0,
        };
        machine
            .parents
            .iter()
            .flatten()
            .for_each(|&step| routes.add(step, machine.target(step)));
        routes
    }

    pub(super) fn add(&mut self, Step { from, by }: Step, to: State) {
        if to != from && self.forwards.place(from, to).is_none() {
            self.moves[self.forwards.add(from, to)] = by;
            self.backwards.add(to, from);
            self.links += 1;
        }
    }

    /// Visits the states near one, nearest first, with their distances, and gives the one at which `stop` says so.
    pub(super) fn search(
        &mut self,
        start: State,
        direction: Direction,
        mut stop: impl FnMut(State, u32) -> bool,
    ) -> Option<(State, u32)> {
        (self.found[0], self.count, self.direction) = (
            Find {
                state: start,
                before: 0,
            },
            1,
            direction,
        );
        if stop(start, 0) {
            return Some((start, 0));
        }
        let neighbours = match direction {
            Direction::Forwards => &self.forwards,
            Direction::Backwards => &self.backwards,
        };
        self.searches += 1;
        let (found, found_in, search) = (&mut *self.found, &mut *self.found_in, self.searches);
        found_in[start.index()] = search;
        let (mut current, mut count, mut distance, mut level_end) = (0, 1, 0, 0);
        let mut stopped: Option<&Find> = None;
        while stopped.is_none() && current < count && count < SEARCH_STATES {
            if current == level_end {
                (distance, level_end) = (distance + 1, count);
            }
            let (known, next) = (count, neighbours.of(found[current].state));
            // Whether a neighbour is new cannot be predicted, so a loop without branches finds that out first.
            for chunk in next[..next.len().min(SEARCH_STATES)].chunks(u64::BITS as usize) {
                let is_new = |state: &State| u64::from(found_in[state.index()] != search);
                let mut new = chunk
                    .iter()
                    .rfold(0, |bits, state| bits << 1 | is_new(state));
                while new != 0 {
                    let state = chunk[new.trailing_zeros() as usize];
                    (found[count], found_in[state.index()]) = (
                        Find {
                            state,
                            before: current as u32,
                        },
                        search,
                    );
                    (count, new) = (count + 1, new & (new - 1));
                }
            }
            stopped = found[known..count]
                .iter()
                .find(|find| stop(find.state, distance));
            current += 1;
        }
        self.count = count;
        stopped.map(|find| (find.state, distance))
    }

    /// The moves between the start of the last search and a state that it found, in the order in which they are made.
    pub(super) fn route(&self, state: State) -> Word {
        let mut route = Word::new();
        let mut place = self.found[..self.count]
            .iter()
            .rposition(|find| find.state == state)
            .unwrap_or(0);
        while place > 0 {
            let Find { state: far, before } = self.found[place];
            place = before as usize;
            let near = self.found[place].state;
            let step = match self.direction {
                Direction::Forwards => self.forwards.place(near, far),
                Direction::Backwards => self.forwards.place(far, near),
            };
            route.extend(step.map(|step| self.moves[step]));
        }
        if let Direction::Forwards = self.direction {
            route.reverse();
        }
        route
    }
}
