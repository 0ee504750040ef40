//! Identifiers whose probes each serve many pairs (after the adaptive distinguishing graphs of van den
//! Bos and Vaandrager 2019).
//!
//! An *experiment* is one strategy, run from all states of a group at once. Each node holds the *block*
//! of states that the events so far leave possible. A pair is separated unless it is still together where
//! a branch stops, or an input that one of them lacks. The pairs left over form the next groups.
//!
//! A block follows a *pilot* pair, whose rank in the pair game falls with each move, so every branch
//! ends and every experiment after the first separates at least one pair. Among the moves that suit the
//! pilot, the one that does most for a sample of the other pairs is taken.

use fixedbitset::FixedBitSet;

use super::group::Group;
use super::probe::{Identifiers, Probe};
use crate::game::{Game, Outcome, Pair};
use crate::interner::intern;
use crate::model::look_up;
use crate::{Error, Event, Model, Move, StateId};

/// The most input states: a group's table of pairs is quadratic.
const MAX_STATES: usize = 25_000;
/// The limits on the work of the pair game and on the block members handled, which grow with the model:
/// so much to start with, and so much more for each edge.
const GAME_WORK: (usize, usize) = (1_000_000, 200);
const BLOCK_WORK: (usize, usize) = (3_000_000, 400);
/// Up to this many states, moves are scored by exact ranks.
const EXACT_STATES: usize = 200;
/// In a group of up to this many states, all compatible pairs are found before an experiment.
const SMALL_GROUP: usize = 48;
/// The most pairs seen in search of a pilot that is not promised, or of an exact rank.
const SEARCH_PAIRS: usize = 20_000;
const SAMPLE: usize = 32;
/// The score of a pair that a move loses, and of one whose rank is too costly to find.
const LOST: u32 = 24;
const FAR: u32 = 12;

/// A state of the group, by its index there, and where it has got to.
type Member = (u32, StateId);

struct Block {
    members: Vec<Member>,
    pilot: Option<(u32, u32)>,
    /// Whether the pilot is the one that the experiment has promised to separate.
    promised: bool,
    chosen: Option<Move>,
    children: Vec<(Event, usize)>,
    /// Each member's probe from here on, if it has one.
    probes: Vec<Option<u32>>,
}

struct Builder<'a> {
    game: Game<'a>,
    identifiers: Identifiers,
    random: fastrand::Rng,
    work_left: usize,
    /// The work of the pair game that may still go into better moves, beyond what progress needs.
    allowance: usize,
}

impl Identifiers {
    /// Identifiers from shared experiments. Different seeds give different ones.
    pub(crate) fn shared(model: &Model, seed: u64) -> Result<Self, Error> {
        let identifiers: Self = Self::empty(model);
        let count: usize = identifiers.states.len();
        if count > MAX_STATES {
            return Err(Error::TooManyPairs { limit: (MAX_STATES * (MAX_STATES - 1) / 2) as u64 });
        }
        let mut everyone: Group = Group::new((0..count).collect());
        for (own, row) in everyone.pending.iter_mut().enumerate() {
            row.insert_range(..);
            row.remove(own);
        }
        // Each quasi-stable state is observed anyway, so that is a free way to begin.
        let mut opening: Option<Move> =
            (seed.is_multiple_of(2) && !model.input_states().all(|state| model.rests(state))).then_some(Move::Wait);
        let edges: usize = model.inputs.items().len() + model.observations.items().len();
        let [game_work, work_left] = [GAME_WORK, BLOCK_WORK].map(|(start, each)| start + each * edges);
        let mut builder: Builder<'_> = Builder {
            game: Game::limited(model, game_work),
            identifiers,
            random: fastrand::Rng::with_seed(seed),
            work_left,
            allowance: game_work,
        };
        let mut groups: Vec<Group> = vec![everyone];
        while let Some(mut group) = groups.pop().filter(|_| !builder.identifiers.gave_up) {
            if builder.drop_compatible_pairs(&mut group) {
                builder.experiment(&mut group, opening.take());
                builder.identifiers.gave_up = builder.work_left == 0;
                groups.extend(if builder.identifiers.gave_up { Vec::new() } else { group.components() });
            }
        }
        builder.identifiers.compatible.sort_unstable();
        Ok(builder.identifiers)
    }
}

impl Builder<'_> {
    fn state(&self, group: &Group, index: usize) -> StateId {
        self.identifiers.states[group.places[index]]
    }

    fn spend(&mut self, work: usize) {
        self.work_left = self.work_left.saturating_sub(work);
    }

    /// Gives up the pairs that cannot be separated, and says whether any can. In a large group it stops
    /// at the first that can.
    fn drop_compatible_pairs(&mut self, group: &mut Group) -> bool {
        let mut any: bool = false;
        self.spend(group.places.len().pow(2) / 256);
        for own in 0..group.places.len() {
            for other in group.pending[own].ones().filter(|&other| other > own).collect::<Vec<usize>>() {
                let pair: Pair = (self.state(group, own), self.state(group, other));
                match self.game.solve(pair) {
                    Outcome::Unknown => {
                        self.identifiers.gave_up = true;
                        return false;
                    }
                    Outcome::Won { .. } if group.places.len() > SMALL_GROUP => return true,
                    Outcome::Won { .. } => any = true,
                    outcome => {
                        group.pending[own].remove(other);
                        group.pending[other].remove(own);
                        self.identifiers.confuse(group.places[own], group.places[other], outcome);
                    }
                }
            }
        }
        any
    }

    /// Runs one experiment, adds its probes to the identifiers, and clears the pairs that it separates.
    fn experiment(&mut self, group: &mut Group, opening: Option<Move>) {
        let count: usize = group.places.len();
        let members: Vec<Member> = (0..count).map(|index| (index as u32, self.state(group, index))).collect();
        let mut blocks: Vec<Block> = vec![Block::new(members, None, opening.is_none())];
        blocks[0].chosen = opening;
        let mut together: Vec<FixedBitSet> = vec![FixedBitSet::with_capacity(count); count];
        // Output choices put a state in several blocks, which could go on exponentially.
        let mut spare_copies: usize = 8 * count + 64;
        let mut next: usize = 0;
        while next < blocks.len() {
            let first_child: usize = blocks.len();
            let block: &mut Block = &mut blocks[next];
            let all: Vec<Member> = block.members.clone();
            let mut passed_over: usize = 0;
            block.members.retain(|own| {
                let rival: Option<usize> = all.iter().position(|other| group.is_pending(own.0, other.0));
                passed_over += rival.unwrap_or(all.len());
                rival.is_some()
            });
            self.spend(all.len() + passed_over / 32);
            if self.work_left == 0 {
                return;
            } else if block.chosen.is_none() && (next == 0 || spare_copies > 0) {
                block.chosen = self.choose(group, block);
            }
            let children: Vec<(Event, Block)> = match block.chosen {
                Some(chosen) => self.divide(block, chosen, &mut together),
                None => {
                    self.stop(block, &mut together);
                    Vec::new()
                }
            };
            let copies: usize = children.iter().map(|(_, child)| child.members.len()).sum();
            spare_copies = spare_copies.saturating_sub(copies.saturating_sub(block.members.len()));
            block.children =
                children.iter().enumerate().map(|(place, &(event, _))| (event, first_child + place)).collect();
            blocks.extend(children.into_iter().map(|(_, child)| child));
            next += 1;
        }
        let separated =
            |own: u32, other: u32| group.is_pending(own, other) && !together[own as usize].contains(other as usize);
        for index in (0..blocks.len()).rev() {
            self.project(&mut blocks, index, separated);
        }
        for (&(own, _), probe) in blocks[0].members.iter().zip(&blocks[0].probes) {
            self.identifiers.roots[group.places[own as usize]].extend(probe);
        }
        for (pending, together) in group.pending.iter_mut().zip(&together) {
            pending.intersect_with(together);
        }
    }

    /// The best move that lowers the pilot's rank. A block without a pilot gets one.
    fn choose(&mut self, group: &Group, block: &mut Block) -> Option<Move> {
        let sample: Vec<(Member, Member)> = self.sample(group, block);
        let mut pilots: Vec<(Member, Member, u32)> = Vec::new();
        let candidates: Vec<(Member, Member)> = match block.pilot {
            Some((first, second)) => vec![(block.member(first)?, block.member(second)?)],
            None => sample.clone(),
        };
        let every_pair =
            group.pending.iter().enumerate().flat_map(|(own, row)| row.ones().map(move |other| (own, other)));
        let last_resort =
            every_pair.filter_map(|(own, other)| Some((block.member(own as u32)?, block.member(other as u32)?)));
        let needs_pilot: bool = block.promised && block.pilot.is_none();
        for (first, second) in candidates.into_iter().chain(last_resort.take(usize::from(needs_pilot))) {
            let pair: Pair = (first.1, second.1);
            let outcome: Outcome = if pilots.is_empty() {
                self.game.glance(pair, SEARCH_PAIRS, &mut self.allowance)
            } else {
                self.glance(pair)
            };
            if let Outcome::Won { rank, .. } = outcome {
                pilots.push((first, second, rank));
            }
        }
        let mut moves: Vec<Move> = pilots.iter().flat_map(|(first, _, _)| self.game.model.moves(first.1)).collect();
        moves.sort_unstable();
        moves.dedup();
        let mut best: Option<(u32, Move, (u32, u32))> = None;
        for chosen in moves {
            let suits = |&&(first, second, rank): &&(Member, Member, u32)| {
                self.rank_after((first.1, second.1), chosen).is_ok_and(|after| after < rank)
            };
            let Some(&(first, second, _)) = pilots.iter().find(suits) else { continue };
            let score: u32 = sample
                .iter()
                .map(|&(own, other)| {
                    self.rank_after((own.1, other.1), chosen).map_or_else(|score| score, |rank| rank.min(FAR))
                })
                .sum();
            if best.is_none_or(|(least, _, _)| score < least) {
                best = Some((score, chosen, (first.0, second.0)));
            }
        }
        block.pilot = best.map(|(_, _, pilot)| pilot).or(block.pilot);
        best.map(|(_, chosen, _)| chosen)
    }

    /// Some pending pairs of a block that have not run together: all of them if it is small.
    fn sample(&mut self, group: &Group, block: &Block) -> Vec<(Member, Member)> {
        let members: &[Member] = &block.members;
        let open = |&(own, other): &(Member, Member)| own.1 != other.1 && group.is_pending(own.0, other.0);
        if members.len() <= 12 {
            let pairs = members
                .iter()
                .enumerate()
                .flat_map(|(place, &own)| members[..place].iter().map(move |&other| (own, other)));
            let mut sample: Vec<(Member, Member)> = pairs.filter(open).collect();
            self.random.shuffle(&mut sample);
            return sample;
        }
        let mut pick = || members[self.random.u32(..members.len() as u32) as usize];
        (0..SAMPLE * 16).map(|_| (pick(), pick())).filter(open).take(SAMPLE).collect()
    }

    fn glance(&mut self, pair: Pair) -> Outcome {
        let most: usize = if self.identifiers.states.len() <= EXACT_STATES { SEARCH_PAIRS } else { 1 };
        self.game.glance(pair, most, &mut self.allowance)
    }

    /// The highest rank that a move may lead to, or else the score for not knowing one.
    fn rank_after(&mut self, pair: Pair, chosen: Move) -> Result<u32, u32> {
        let mut highest: Option<u32> = (chosen == Move::Wait).then_some(0);
        for next in self.game.successors(pair, chosen) {
            match self.glance(next) {
                Outcome::Won { rank, .. } => highest = highest.max(Some(rank)),
                Outcome::Compatible => return Err(LOST),
                Outcome::Unknown => return Err(FAR),
            }
        }
        highest.ok_or(LOST)
    }

    /// The blocks after a move. Members that lack its input stay together with everyone.
    fn divide(&self, block: &Block, chosen: Move, together: &mut [FixedBitSet]) -> Vec<(Event, Block)> {
        let mut outcomes: Vec<(Event, Member)> = Vec::new();
        for &(own, at) in &block.members {
            let before: usize = outcomes.len();
            outcomes.extend(self.game.model.outcomes(at, chosen).map(|(event, to)| (event, (own, to))));
            if outcomes.len() == before {
                for &(other, _) in &block.members {
                    together[own as usize].insert(other as usize);
                    together[other as usize].insert(own as usize);
                }
            }
        }
        outcomes.sort_unstable();
        let child = |same: &[(Event, Member)]| -> (Event, Block) {
            let mut child: Block = Block::new(same.iter().map(|&(_, member)| member).collect(), None, false);
            child.pilot =
                block.pilot.filter(|&(first, second)| child.member(first).and(child.member(second)).is_some());
            child.promised = block.promised && child.pilot.is_some();
            (same[0].0, child)
        };
        outcomes.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() > 1).map(child).collect()
    }

    /// Ends a branch. Only a promised pilot goes on, by its own separator.
    fn stop(&mut self, block: &mut Block, together: &mut [FixedBitSet]) {
        let mut kept: Option<(u32, u32)> = None;
        if let Some((first, second)) = block.pilot.filter(|_| block.promised)
            && let (Some(own), Some(other)) = (block.member(first), block.member(second))
            && let Some(halves) = self.identifiers.both_distinguishers(&mut self.game, (own.1, other.1))
        {
            let half = |&(index, _): &Member| {
                [first, second].iter().position(|&pilot| pilot == index).map(|side| halves[side])
            };
            block.probes = block.members.iter().map(half).collect();
            kept = block.pilot;
        }
        for &(own, _) in &block.members {
            let others =
                block.members.iter().filter(|&&(other, _)| kept != Some((own, other)) && kept != Some((other, own)));
            together[own as usize].extend(others.map(|&(other, _)| other as usize));
        }
    }

    /// Gives a probe to each member that shares the block with a state that the experiment tells it from.
    fn project(&mut self, blocks: &mut [Block], index: usize, separated: impl Fn(u32, u32) -> bool) {
        let block: &Block = &blocks[index];
        let Some(first) = block.chosen else { return };
        // A rival that goes on into the same child has given the member a probe there, so a member of the
        // largest child need only look at the rest.
        let largest: Option<&Block> =
            block.children.iter().map(|&(_, child)| &blocks[child]).max_by_key(|child| child.members.len());
        let in_largest = |own: u32| largest.is_some_and(|child| child.place(own).is_some());
        let rest: Vec<Member> = block.members.iter().copied().filter(|&(own, _)| !in_largest(own)).collect();
        let probe = |&(own, at): &Member| -> Option<u32> {
            let onwards = |(event, _): (Event, StateId)| -> Option<(Event, u32)> {
                let child: &Block = &blocks[look_up(&block.children, event)?];
                Some((event, (*child.probes.get(child.place(own)?)?)?))
            };
            let next: Vec<(Event, u32)> = self.game.model.outcomes(at, first).filter_map(onwards).collect();
            let rivals: &[Member] = if in_largest(own) { &rest } else { &block.members };
            let is_needed: bool = !next.is_empty() || rivals.iter().any(|other| separated(own, other.0));
            is_needed.then(|| intern(&mut self.identifiers.probes, Probe { first, next }))
        };
        blocks[index].probes = block.members.iter().map(probe).collect();
    }
}

impl Block {
    fn new(members: Vec<Member>, pilot: Option<(u32, u32)>, promised: bool) -> Self {
        Self { members, pilot, promised, chosen: None, children: Vec::new(), probes: Vec::new() }
    }

    fn place(&self, index: u32) -> Option<usize> {
        self.members.binary_search_by_key(&index, |&(own, _)| own).ok()
    }

    fn member(&self, index: u32) -> Option<Member> {
        self.place(index).map(|place| self.members[place])
    }
}
