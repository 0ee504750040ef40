//! The tests while they grow. A word is applied in a state by the cheapest means: by going on with a test
//! that ends on the word's own path, by leading an *idle* test there, or by a new test.
//!
//! A test is idle when it is proved to end in the basis. It is led only along verified transitions.

use super::knowledge::Knowledge;
use super::machine::{Machine, NONE, Word};
use super::sequences::Symbol;
use crate::Phase;
use crate::rows::Rows;

/// The most states that one search for a route looks at.
const SEARCH_STATES: usize = 400;

pub(super) struct Tours<'a> {
    pub(super) knowledge: Knowledge<'a>,
    machine: &'a Machine,
    tests: Vec<Vec<Symbol>>,
    idle: Vec<Vec<u32>>,
    idle_count: usize,
    /// The states at which a test has become idle.
    pub(super) arrivals: Vec<u32>,
    /// The verified transitions out of and into each state, one for each neighbour.
    routes: [Vec<Vec<(u32, u32)>>; 2],
    /// Whether a test has reached each state of the basis by its own path.
    visited: Vec<bool>,
    /// The states that the last search found: each with its distance, the entry before it, and the move.
    found: Vec<(u32, u32, u32, u32)>,
    found_in: Vec<u32>,
    searches: u32,
    suggestion: Option<(u32, Word)>,
    pub(super) reset_cost: u32,
    pub(super) cap: usize,
    pub(super) size: u64,
}

#[derive(Clone, Copy)]
pub(super) enum Direction {
    Forwards,
    Backwards,
}

impl<'a> Tours<'a> {
    pub(super) fn new(machine: &'a Machine, reset_cost: u32, cap: usize) -> Self {
        let count: usize = machine.len();
        let mut tours: Self = Self {
            knowledge: Knowledge::new(machine),
            machine,
            tests: Vec::new(),
            idle: vec![Vec::new(); count],
            idle_count: 0,
            arrivals: Vec::new(),
            routes: [vec![Vec::new(); count], vec![Vec::new(); count]],
            visited: (0..count).map(|state| state == 0).collect(),
            found: Vec::new(),
            found_in: vec![0; count],
            searches: 0,
            suggestion: None,
            reset_cost,
            cap,
            size: 0,
        };
        machine.parents.iter().skip(1).for_each(|&(parent, number)| tours.add_route(parent, number));
        tours
    }

    /// The cost, made worse than any other if a test is over the cap.
    pub(super) fn rank(&self) -> u64 {
        let too_long: bool = self.tests.iter().any(|test| test.len() > self.cap);
        self.size + self.tests.len() as u64 * u64::from(self.reset_cost) + (u64::from(too_long) << 60)
    }

    pub(super) fn idle_at(&self, state: u32) -> usize {
        self.idle[state as usize].len()
    }

    /// Gives up the idle test at a state if the cap on length leaves it less than `room`.
    pub(super) fn retire_if_short_of(&mut self, state: u32, room: usize) -> bool {
        let full: bool = self.idle[state as usize].last().is_some_and(|&test| !self.fits(test, room));
        if full {
            self.idle[state as usize].pop();
            self.idle_count -= 1;
        }
        full
    }

    /// Makes sure that some test walks every edge of the basis. Nothing may be verified before.
    pub(super) fn visit_basis(&mut self) {
        for state in (0..self.machine.len() as u32).rev() {
            if !self.visited[state as usize] || self.tests.is_empty() {
                let test: u32 = self.start(state);
                self.idle[state as usize].push(test);
                self.idle_count += 1;
                self.arrivals.push(state);
            }
        }
    }

    /// Applies `path`, the transitions under test, and then `word`, in a state of the basis.
    pub(super) fn apply(&mut self, mut state: u32, path: &[u32], word: &[u32]) {
        let whole = |place: usize| path.get(place).or_else(|| word.get(place - path.len())).copied();
        let mut first: usize = 0;
        while let Some(number) = whole(first).filter(|&number| self.knowledge.is_verified(state, number)) {
            (state, first) = (self.machine.next(state, number), first + 1);
        }
        let length: usize = path.len() + word.len();
        let (mut node, mut place): (u32, usize) = (state, first);
        let mut parked: Option<(u32, usize)> = None;
        while node != NONE {
            let Some(number) = whole(place) else { return };
            if self.knowledge.parked(node).is_some_and(|test| self.fits(test, length - place)) {
                parked = Some((node, place));
            }
            (node, place) = (self.knowledge.child(node, number), place + 1);
        }
        let resumed = parked.and_then(|(node, place)| Some((self.knowledge.unpark(node)?, node, place)));
        let (test, mut node, first): (u32, u32, usize) =
            resumed.unwrap_or_else(|| (self.fetch(state, length - first), state, first));
        for (place, number) in (first..length).filter_map(|place| Some((place, whole(place)?))) {
            let child: u32 = self.knowledge.child(node, number);
            let under_test: bool = place < path.len() || (child == NONE && self.knowledge.is_basis(node));
            self.push(
                test,
                Symbol::new(number, if under_test { Phase::Transition } else { Phase::Identification }, child == NONE),
            );
            node = if child == NONE { self.knowledge.grow(node, number) } else { child };
        }
        self.knowledge.park(node, test);
    }

    /// Records that a transition is proved to lead where the spec says.
    pub(super) fn verify(&mut self, state: u32, number: u32) {
        self.add_route(state, number);
        self.knowledge.fold(state, number, |test, at| {
            self.idle[at as usize].push(test);
            self.idle_count += 1;
            self.arrivals.push(at);
        });
    }

    /// Visits the states near one, nearest first, with their distances, until `stop` says so.
    pub(super) fn search(
        &mut self,
        start: u32,
        direction: Direction,
        mut stop: impl FnMut(&Self, u32, u32) -> bool,
    ) -> Option<usize> {
        self.searches += 1;
        self.found.clear();
        self.found.push((start, 0, NONE, NONE));
        self.found_in[start as usize] = self.searches;
        if stop(self, start, 0) {
            return Some(0);
        }
        let mut entry: usize = 0;
        while let Some(&(state, distance, _, _)) = self.found.get(entry).filter(|_| self.found.len() < SEARCH_STATES) {
            for index in 0..self.routes[direction as usize][state as usize].len().min(SEARCH_STATES) {
                let (neighbour, number): (u32, u32) = self.routes[direction as usize][state as usize][index];
                if std::mem::replace(&mut self.found_in[neighbour as usize], self.searches) != self.searches {
                    self.found.push((neighbour, distance + 1, entry as u32, number));
                    if stop(self, neighbour, distance + 1) {
                        return Some(self.found.len() - 1);
                    }
                }
            }
            entry += 1;
        }
        None
    }

    /// Remembers the way to a state that the last search forwards found, for the next test needed there.
    pub(super) fn suggest(&mut self, from: u32, to: u32) {
        let mut route: Word = self.route(self.found.iter().position(|&(state, ..)| state == to).unwrap_or(0));
        route.reverse();
        self.suggestion = Some((from, route));
    }

    pub(super) fn finish(self) -> Rows<Symbol> {
        let mut rows: Rows<Symbol> = Rows::default();
        self.tests.into_iter().for_each(|test| rows.push(test));
        rows
    }

    /// A test that ends in a state, with room for more moves.
    fn fetch(&mut self, state: u32, room: usize) -> u32 {
        let usable = |tours: &Self, at: u32, distance: usize| {
            tours.idle[at as usize].last().is_some_and(|&test| tours.fits(test, distance + room))
        };
        let suggested =
            |(from, route): &(u32, Word)| usable(self, *from, route.len()) && self.machine.after(*from, route) == state;
        let mut way: Option<(u32, Word)> = self.suggestion.clone().filter(suggested);
        let farthest: u32 = match &way {
            Some((_, route)) => route.len().min(1) as u32,
            None => self.reset_cost.saturating_add(self.machine.depths[state as usize]) + 1,
        };
        let stop = |tours: &Self, at: u32, distance: u32| distance >= farthest || usable(tours, at, distance as usize);
        if (self.idle_count * SEARCH_STATES >= self.machine.len() || self.idle_at(state) > 0)
            && let Some(entry) = self.search(state, Direction::Backwards, stop)
            && self.found[entry].1 < farthest
        {
            way = Some((self.found[entry].0, self.route(entry)));
        }
        let Some((test, route)) = way.and_then(|(from, route)| Some((self.idle[from as usize].pop()?, route))) else {
            return self.start(state);
        };
        self.idle_count -= 1;
        self.suggestion = None;
        route.into_iter().for_each(|number| self.push(test, Symbol::new(number, Phase::Preamble, false)));
        test
    }

    /// The moves from an entry of the last search back to its start.
    fn route(&self, entry: usize) -> Word {
        let entries =
            std::iter::successors(self.found.get(entry), |&&(_, _, before, _)| self.found.get(before as usize));
        entries.map(|&(_, _, _, number)| number).filter(|&number| number != NONE).collect()
    }

    fn start(&mut self, state: u32) -> u32 {
        let test: u32 = self.tests.len() as u32;
        self.tests.push(Vec::new());
        let mut at: u32 = 0;
        for number in self.machine.access(state) {
            at = self.machine.next(at, number);
            let is_new: bool = !std::mem::replace(&mut self.visited[at as usize], true);
            self.push(test, Symbol::new(number, if is_new { Phase::Transition } else { Phase::Preamble }, is_new));
        }
        test
    }

    fn fits(&self, test: u32, room: usize) -> bool {
        self.tests[test as usize].len() + room <= self.cap
    }

    fn push(&mut self, test: u32, symbol: Symbol) {
        self.tests[test as usize].push(symbol);
        self.size += 1;
    }

    fn add_route(&mut self, state: u32, number: u32) {
        let to: u32 = self.machine.next(state, number);
        let [forwards, backwards] = &mut self.routes;
        if to != state && forwards[state as usize].iter().all(|&(known, _)| known != to) {
            forwards[state as usize].push((to, number));
            backwards[to as usize].push((state, number));
        }
    }
}
