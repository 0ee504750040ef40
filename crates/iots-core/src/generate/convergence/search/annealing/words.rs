//! Which word to add after a step. It may run through other steps that have lost their checks, and so serve them too.

use super::offers::Offer;
use super::recreate::Recreation;
use super::states::States;
use crate::model::machine::{State, StepId};

/// The most steps that are put between a step and its separator.
const LONGEST_DETOUR: usize = 4;
/// The most starts of a word that are tried.
const MOST_STARTS: usize = 12;
/// How many separators are tried right after the step, and after each longer start.
const TRIED: usize = 10;
const TRIED_AFTER_DETOUR: usize = 4;
/// None is tried whose price is so far above the least, and each is passed over with this chance.
const MARGIN: f32 = 6.0;
const SKIP_CHANCE: f32 = 0.3;
/// The most that it counts that a word ends near a state in which a test will be needed.
const PROXIMITY: f32 = 1.6;

/// A state in which a test will be needed, and what it would cost to have one there.
type Demand = (State, u32);
/// A step that lacks a check, and the rivals that it is not apart from.
type Need = (StepId, States);

impl Recreation<'_, '_> {
    /// The cheapest path that begins with a step, and is known to set it apart from one more rival at least.
    pub(super) fn best_path(&mut self, step: StepId, rivals: States) -> Option<Vec<StepId>> {
        let (heads, problem) = (&*self.heads, self.heads.problem);
        let mut needs: Vec<Need> = vec![(step, rivals)];
        for &other in self.ruin.removed.iter().filter(|&&other| other != step) {
            let places = heads
                .waiting(other)
                .map(|test| (test, heads.head(test) + 1));
            needs.push((
                other,
                self.evidence.gather(heads, places, problem.rivals(other)),
            ));
        }
        let others = self.ruin.removed.iter().filter(|&&other| other != step);
        let waiting = others.chain(
            self.ruin
                .fragments
                .iter()
                .map(|fragment| &fragment.steps(self.whole)[0]),
        );
        let demands: Vec<Demand> = waiting
            .map(|&own| problem.edges[own].from)
            .map(|state| (state, heads.fetch_cost(state)))
            .collect();
        let fetch_cost = heads.fetch_cost(problem.edges[step].from) as f32;
        let proximity = PROXIMITY * self.random.f32();
        let mut best: Option<(f32, Vec<StepId>)> = None;
        let (mut path, mut offers): (Vec<StepId>, Vec<Offer<'_>>) = (Vec::new(), Vec::new());
        for (number, start) in self.starts(step).into_iter().enumerate() {
            let Some(&last) = start.last() else { continue };
            let state = problem.edges[last].to;
            let rivals = needs
                .iter()
                .find(|need| need.0 == last)
                .map_or(problem.rivals(last), |need| need.1);
            offers.clear();
            offers.extend(self.offers.against(state, rivals));
            let mut wanted: usize = if number == 0 {
                TRIED
            } else {
                TRIED_AFTER_DETOUR
            };
            let cheapest = offers.first().map_or(0.0, |offer| offer.price);
            for offer in &offers {
                if best.is_some() && (wanted == 0 || offer.price > cheapest + MARGIN) {
                    break;
                } else if best.is_some() && self.random.f32() < SKIP_CHANCE {
                    continue;
                }
                wanted = wanted.saturating_sub(1);
                path.clear();
                path.extend(start.iter().chain(&offer.separator.path));
                let Some((length, gain)) = self.gain(&path, &needs) else {
                    continue;
                };
                path.truncate(length);
                let cost = self
                    .heads
                    .on_path(&path)
                    .map_or(fetch_cost, |(_, had)| -(had as f32))
                    + length as f32;
                let distances = &problem.distances[problem.edges[path[length - 1]].to];
                let worth = demands
                    .iter()
                    .map(|&(state, cost)| cost.saturating_sub(distances[state]))
                    .max();
                let price = cost - gain - proximity * worth.unwrap_or(0) as f32
                    + self.noise * self.random.f32();
                if best.as_ref().is_none_or(|(least, _)| price < *least) {
                    best = Some((price, path.clone()));
                }
            }
        }
        best.map(|(_, path)| path)
    }

    /// Paths from a step that a separator may follow: the step alone, the short tests that wait at it, the step and one
    /// more, and chains of the steps that have lost their checks.
    fn starts(&mut self, step: StepId) -> Vec<Vec<StepId>> {
        let (heads, problem) = (&*self.heads, self.heads.problem);
        let mut starts = vec![vec![step]];
        let rests = heads.waiting(step).map(|test| heads.rest(test));
        starts.extend(
            rests
                .filter(|rest| (2..=LONGEST_DETOUR + 1).contains(&rest.len()))
                .map(<[StepId]>::to_vec),
        );
        let by = problem
            .machine
            .move_ids()
            .nth(self.random.u32(..problem.machine.moves.len() as u32) as usize);
        starts.extend(by.map(|by| vec![step, problem.step(problem.edges[step].to, by)]));
        for next in 0..MOST_STARTS {
            let Some(start) = starts
                .get(next)
                .filter(|start| start.len() <= LONGEST_DETOUR)
                .cloned()
            else {
                continue;
            };
            let end = start.last().map(|&last| problem.edges[last].to);
            let follows = |other: &&StepId| {
                Some(problem.edges[**other].from) == end && !start.contains(other)
            };
            starts.extend(
                self.ruin
                    .removed
                    .iter()
                    .filter(follows)
                    .map(|&other| [&start[..], &[other]].concat()),
            );
        }
        starts.truncate(MOST_STARTS);
        starts
    }

    /// How much of a path is of use, and the price of the words that it saves. `None` if its first step gains nothing.
    fn gain(&mut self, path: &[StepId], needs: &[Need]) -> Option<(usize, f32)> {
        let (mut reach, mut gain) = (0, 0.0);
        for &(step, rivals) in needs {
            let Some(place) = path.iter().position(|&own| own == step) else {
                continue;
            };
            let (left, length) = self.heads.left_by(&path[place + 1..], rivals);
            if left != rivals {
                let state = self.heads.problem.edges[step].to;
                reach = reach.max(place + 1 + length);
                gain += self.offers.price(state, rivals) - self.offers.price(state, left);
            } else if place == 0 {
                return None;
            }
        }
        Some((reach, gain))
    }
}
