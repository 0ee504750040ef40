//! Identifiers whose distinguishers each serve many pairs (after the adaptive distinguishing graphs of van den
//! Bos and Vaandrager 2019).
//!
//! An *experiment* is one strategy, run from all states of a group at once. Each node holds the *block*
//! of states that the events so far leave possible. A pair is separated unless it is still together where
//! a branch stops, or an input that one of them lacks. The pairs left over form the next groups.
//!
//! A block follows a *target* pair, whose rank in the pair game falls with each move, so every branch
//! ends and every experiment after the first separates at least one pair. Among the moves that suit the
//! target, the one that does most for a sample of the other pairs is taken.

use super::block::{Block, BlockId, Member, Unsplit};
use super::group::{Group, MemberId};
use super::{Distinguisher, DistinguisherId, Identifiers};
use crate::analysis::game::{Game, Outcome, Pair};
use crate::tables::{Id, IdSet, Table, intern};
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
/// The most pairs seen in search of a target that is not required, or of an exact rank.
const SEARCH_PAIRS: usize = 20_000;
const SAMPLE: usize = 32;
/// The score of a pair that a move loses, and of one whose rank is too costly to find.
const LOST: u32 = 24;
const FAR: u32 = 12;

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
        Self::shared_with_effort(model, seed, 1)
    }

    /// The same, with so many times the usual limits on work.
    pub(crate) fn shared_with_effort(
        model: &Model,
        seed: u64,
        effort: usize,
    ) -> Result<Self, Error> {
        let identifiers = Self::empty(model);
        let count = identifiers.states.len();
        if count > MAX_STATES {
            return Err(Error::TooManyPairs {
                limit: (MAX_STATES * (MAX_STATES - 1) / 2) as u64,
            });
        }
        // Each quasi-stable state is observed anyway, so that is a free way to begin.
        let mut opening = (seed.is_multiple_of(2)
            && !model.input_states().all(|state| model.rests(state)))
        .then_some(Move::Wait);
        let edges = model.inputs.items().len() + model.observations.items().len();
        let [game_work, work_left] =
            [GAME_WORK, BLOCK_WORK].map(|(start, each)| effort * (start + each * edges));
        let mut builder = Builder {
            game: Game::limited(model, game_work),
            identifiers,
            random: fastrand::Rng::with_seed(seed),
            work_left,
            allowance: game_work / effort,
        };
        let mut groups = vec![Group::whole(count)];
        while let Some(mut group) = groups.pop().filter(|_| !builder.identifiers.gave_up) {
            if builder.drop_compatible_pairs(&mut group) {
                builder.experiment(&mut group, opening.take());
                builder.identifiers.gave_up = builder.work_left == 0;
                groups.extend(if builder.identifiers.gave_up {
                    Vec::new()
                } else {
                    group.components()
                });
            }
        }
        builder.identifiers.compatible.sort_unstable();
        Ok(builder.identifiers)
    }
}

impl Builder<'_> {
    fn state(&self, group: &Group, member: MemberId) -> StateId {
        self.identifiers.states[group.states[member]]
    }

    fn spend(&mut self, work: usize) {
        self.work_left = self.work_left.saturating_sub(work);
    }

    /// Gives up the pairs that cannot be separated, and says whether any can. In a large group it stops
    /// at the first that can.
    fn drop_compatible_pairs(&mut self, group: &mut Group) -> bool {
        let mut any = false;
        self.spend(group.len().pow(2) / 256);
        for own in MemberId::all(group.len()) {
            for other in group.pending[own]
                .iter()
                .filter(|&other| other > own)
                .collect::<Vec<MemberId>>()
            {
                match self
                    .game
                    .solve((self.state(group, own), self.state(group, other)))
                {
                    Outcome::Unknown => {
                        self.identifiers.gave_up = true;
                        return false;
                    }
                    Outcome::Won { .. } if group.len() > SMALL_GROUP => return true,
                    Outcome::Won { .. } => any = true,
                    outcome => {
                        group.pending[own].remove(other);
                        group.pending[other].remove(own);
                        self.identifiers.leave_unseparated(
                            group.states[own],
                            group.states[other],
                            outcome,
                        );
                    }
                }
            }
        }
        any
    }

    /// Runs one experiment, adds its distinguishers to the identifiers, and clears the pairs that it separates.
    fn experiment(&mut self, group: &mut Group, opening: Option<Move>) {
        let count = group.len();
        let members = MemberId::all(count)
            .map(|id| Member {
                id,
                at: self.state(group, id),
            })
            .collect();
        let mut blocks: Table<BlockId, Block> = Table::default();
        let root = blocks.push(Block {
            chosen: opening,
            ..Block::new(members, opening.is_none())
        });
        let mut unsplit: Unsplit = Table::filled(count, IdSet::empty(count));
        // Output choices put a state in several blocks, which could go on exponentially.
        let mut spare_copies = 8 * count + 64;
        let mut next = root;
        while let Some(block) = blocks.get_mut(next.index()) {
            let all = block.members.clone();
            let mut passed_over = 0;
            block.members.retain(|own| {
                let rival = all
                    .iter()
                    .position(|other| group.is_pending(own.id, other.id));
                passed_over += rival.unwrap_or(all.len());
                rival.is_some()
            });
            self.spend(all.len() + passed_over / 32);
            if self.work_left == 0 {
                return;
            } else if block.chosen.is_none() && (next == root || spare_copies > 0) {
                block.chosen = self.choose(group, block);
            }
            let children = match block.chosen {
                Some(chosen) => block.divide(self.game.model, chosen, &mut unsplit),
                None => {
                    self.stop(block, &mut unsplit);
                    Vec::new()
                }
            };
            let copies: usize = children.iter().map(|(_, child)| child.members.len()).sum();
            spare_copies = spare_copies.saturating_sub(copies.saturating_sub(block.members.len()));
            blocks[next].children = children
                .into_iter()
                .map(|(event, child)| (event, blocks.push(child)))
                .collect();
            next = BlockId::new(next.index() + 1);
        }
        let separated = |own: MemberId, other: MemberId| {
            group.is_pending(own, other) && !unsplit[own].contains(other)
        };
        for id in BlockId::all(blocks.len()).rev() {
            blocks[id].distinguishers = self.project(&blocks, &blocks[id], separated);
        }
        for (member, distinguisher) in blocks[root]
            .members
            .iter()
            .zip(&blocks[root].distinguishers)
        {
            self.identifiers.roots[group.states[member.id]].extend(distinguisher);
        }
        for (pending, unsplit) in group.pending.iter_mut().zip(unsplit.iter()) {
            pending.keep_only(unsplit);
        }
    }

    /// The best move that lowers the target's rank. A block without a target gets one.
    fn choose(&mut self, group: &Group, block: &mut Block) -> Option<Move> {
        let sample = self.sample(group, block);
        // Pairs that can be separated, each with its rank.
        let mut targets: Vec<(Member, Member, u32)> = Vec::new();
        let candidates = match block.target {
            Some((first, second)) => vec![(block.member(first)?, block.member(second)?)],
            None => sample.clone(),
        };
        let every_pair = group
            .pending
            .entries()
            .flat_map(|(own, row)| row.iter().map(move |other| (own, other)));
        let last_resort =
            every_pair.filter_map(|(own, other)| Some((block.member(own)?, block.member(other)?)));
        let needs_target = block.required && block.target.is_none();
        for (first, second) in candidates
            .into_iter()
            .chain(last_resort.take(usize::from(needs_target)))
        {
            let outcome = match targets.is_empty() {
                true => self.game.solve_on_allowance(
                    (first.at, second.at),
                    SEARCH_PAIRS,
                    &mut self.allowance,
                ),
                false => self.solve_cheaply((first.at, second.at)),
            };
            if let Outcome::Won { rank, .. } = outcome {
                targets.push((first, second, rank));
            }
        }
        let mut moves: Vec<Move> = targets
            .iter()
            .flat_map(|(first, _, _)| self.game.model.moves(first.at))
            .collect();
        moves.sort_unstable();
        moves.dedup();
        let mut best: Option<(u32, Move, (MemberId, MemberId))> = None;
        for chosen in moves {
            let suits = |&&(first, second, rank): &&(Member, Member, u32)| {
                self.rank_after((first.at, second.at), chosen)
                    .is_ok_and(|after| after < rank)
            };
            let Some(&(first, second, _)) = targets.iter().find(suits) else {
                continue;
            };
            let score = |&(own, other): &(Member, Member)| {
                self.rank_after((own.at, other.at), chosen)
                    .map_or_else(|score| score, |rank| rank.min(FAR))
            };
            let score: u32 = sample.iter().map(score).sum();
            if best.is_none_or(|(least, _, _)| score < least) {
                best = Some((score, chosen, (first.id, second.id)));
            }
        }
        block.target = best.map(|(_, _, target)| target).or(block.target);
        best.map(|(_, chosen, _)| chosen)
    }

    /// Some pending pairs of a block that have not run together: all of them if it is small.
    fn sample(&mut self, group: &Group, block: &Block) -> Vec<(Member, Member)> {
        let members = &block.members;
        let open = |&(own, other): &(Member, Member)| {
            own.at != other.at && group.is_pending(own.id, other.id)
        };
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
        (0..SAMPLE * 16)
            .map(|_| (pick(), pick()))
            .filter(open)
            .take(SAMPLE)
            .collect()
    }

    fn solve_cheaply(&mut self, pair: Pair) -> Outcome {
        let most = if self.identifiers.states.len() <= EXACT_STATES {
            SEARCH_PAIRS
        } else {
            1
        };
        self.game
            .solve_on_allowance(pair, most, &mut self.allowance)
    }

    /// The highest rank that a move may lead to, or else the score for not knowing one.
    fn rank_after(&mut self, pair: Pair, chosen: Move) -> Result<u32, u32> {
        let mut highest = (chosen == Move::Wait).then_some(0);
        for next in self.game.successors(pair, chosen) {
            match self.solve_cheaply(next) {
                Outcome::Won { rank, .. } => highest = highest.max(Some(rank)),
                Outcome::Compatible => return Err(LOST),
                Outcome::Unknown => return Err(FAR),
            }
        }
        highest.ok_or(LOST)
    }

    /// Ends a branch. Only a required target goes on, by its own separator.
    fn stop(&mut self, block: &mut Block, unsplit: &mut Unsplit) {
        let mut kept = None;
        if let Some((first, second)) = block.target.filter(|_| block.required)
            && let (Some(own), Some(other)) = (block.member(first), block.member(second))
            && let Some(halves) = self
                .identifiers
                .halves_of_separator(&mut self.game, (own.at, other.at))
        {
            let half = |member: &Member| {
                [first, second]
                    .iter()
                    .position(|&id| id == member.id)
                    .map(|side| halves[side])
            };
            block.distinguishers = block.members.iter().map(half).collect();
            kept = block.target;
        }
        for &Member { id: own, .. } in &block.members {
            let others = block.members.iter().map(|member| member.id);
            unsplit[own].extend(
                others.filter(|&other| kept != Some((own, other)) && kept != Some((other, own))),
            );
        }
    }

    /// A distinguisher for each member that shares the block with a state that the experiment tells it from.
    fn project(
        &mut self,
        blocks: &Table<BlockId, Block>,
        block: &Block,
        separated: impl Fn(MemberId, MemberId) -> bool,
    ) -> Vec<Option<DistinguisherId>> {
        let Some(first) = block.chosen else {
            return block.distinguishers.clone();
        };
        // A rival that goes on into the same child has given the member a distinguisher there, so a member of the
        // largest child need only look at the rest.
        let largest = block
            .children
            .iter()
            .map(|&(_, child)| &blocks[child])
            .max_by_key(|child| child.members.len());
        let in_largest = |id: MemberId| largest.is_some_and(|child| child.place(id).is_some());
        let rest: Vec<Member> = block
            .members
            .iter()
            .copied()
            .filter(|member| !in_largest(member.id))
            .collect();
        let distinguisher = |&Member { id, at }: &Member| {
            let onwards = |(event, _): (Event, StateId)| {
                let child = &blocks[block.child(event)?];
                Some((event, (*child.distinguishers.get(child.place(id)?)?)?))
            };
            let next: Vec<(Event, DistinguisherId)> = self
                .game
                .model
                .outcomes(at, first)
                .filter_map(onwards)
                .collect();
            let rivals = if in_largest(id) {
                &rest
            } else {
                &block.members
            };
            let is_needed = !next.is_empty() || rivals.iter().any(|other| separated(id, other.id));
            is_needed.then(|| {
                intern(
                    &mut self.identifiers.distinguishers,
                    Distinguisher { first, next },
                )
            })
        };
        block.members.iter().map(distinguisher).collect()
    }
}
