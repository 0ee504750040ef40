//! A greedy run that verifies the steps move by move, for a Mealy machine that is too large to anneal.
//!
//! Once some moves are verified in every state, every state's answer to each word of them is known. The checks of the
//! later stages can thus use one unique word of those moves, which is often far shorter than a harmonised identifier.

use super::agenda::Agenda;
use super::budget::Budget;
use super::limits::Limits;
use super::tours::Tours;
use super::unique::UniqueWords;
use crate::generate::Job;
use crate::generate::convergence::proof::{Evidence, Proof, Proved};
use crate::generate::limits::check_size;
use crate::generate::load::Load;
use crate::identify::Family;
use crate::model::machine::{Machine, MoveId, State, Step, Word};
use crate::tables::Table;

/// The least share of the identifiers' steps that the unique words must save, since stages make for longer routes.
const LEAST_SAVING: f64 = 0.1;

/// Some moves, and the unique words of the moves before them.
struct Stage<'m> {
    moves: &'m [MoveId],
    unique: UniqueWords,
}

/// A suite and its rank, unless it would save too little or take too long.
pub(super) fn run(
    job: &Job<'_>,
    machine: &Machine,
    load: &Load,
    family: &Family,
    limits: &Limits,
) -> Option<(u64, Proved)> {
    if (machine.len() as f64).powi(2) * machine.moves.len() as f64 > limits.staged_size {
        return None;
    }
    let moves = moves_by_use(machine, family);
    let stages = stages(machine, family, &moves, limits);
    let saving = |stage: &Stage<'_>| {
        let steps = machine
            .states()
            .flat_map(|from| stage.moves.iter().map(move |&by| Step { from, by }));
        let saved = |to: State| steps_of(&family.words[to]) - stage.unique.lengths[to];
        steps.map(|step| saved(machine.target(step))).sum::<usize>()
    };
    if (stages.iter().map(saving).sum::<usize>() as f64)
        < LEAST_SAVING * load.size(family, false) as f64
    {
        return None;
    }
    let mut tours = Tours::new(
        machine,
        Proof::new(machine, family, Evidence::Responses, 0),
        job.options,
    );
    tours.set_basis_apart(family, job.options).ok()?;
    for stage in &stages {
        let mut agenda = Agenda::new(machine, stage.moves, &machine.step_table(0.0), 0.0);
        tours.arrivals = machine
            .states()
            .filter(|&state| tours.tree().idle_test(state).is_some())
            .collect();
        while let Some(step) = agenda
            .near_idle_test(&mut tours, 2)
            .or_else(|| agenda.most_urgent())
        {
            agenda.remove(step);
            check(machine, &mut tours, &agenda, step, &stage.unique, family)?;
            check_size(tours.tree().size(), job.options).ok()?;
        }
    }
    Some((tours.rank(), tours.conclude().ok()?))
}

/// The steps that it takes to apply some words, each after a step.
fn steps_of(words: &[Word]) -> usize {
    words
        .iter()
        .map(|word| word.len() + 1)
        .sum::<usize>()
        .saturating_sub(1)
}

/// The moves that the family's words use most come first, since a test cannot go on through a step that is not verified.
fn moves_by_use(machine: &Machine, family: &Family) -> Vec<MoveId> {
    let mut uses: Table<MoveId, usize> = Table::filled(machine.moves.len(), 0);
    family
        .words
        .iter()
        .flatten()
        .flatten()
        .for_each(|&by| uses[by] += 1);
    let mut moves: Vec<MoveId> = machine.move_ids().collect();
    moves.sort_by_key(|&by| std::cmp::Reverse(uses[by]));
    moves
}

/// Each stage has as many moves as all before it.
fn stages<'m>(
    machine: &Machine,
    family: &Family,
    moves: &'m [MoveId],
    limits: &Limits,
) -> Vec<Stage<'m>> {
    let mut unique = UniqueWords::none(family.words.iter().map(|words| steps_of(words)).collect());
    let (mut stages, mut done) = (Vec::new(), 0);
    while done < moves.len() {
        unique.search(machine, &moves[..done], &Budget::new(limits.unique_budget));
        let end = (2 * done).clamp(1, moves.len());
        stages.push(Stage {
            moves: &moves[done..end],
            unique: unique.clone(),
        });
        done = end;
    }
    stages
}

/// Verifies a step: by what the tests show already, by the unique word that ends nearest to work, or by its identifier.
fn check(
    machine: &Machine,
    tours: &mut Tours<'_>,
    agenda: &Agenda<'_>,
    step: Step,
    unique: &UniqueWords,
    family: &Family,
) -> Option<()> {
    if tours.verify(step).is_ok() {
        return Some(());
    }
    let target = machine.target(step);
    let nearness = |word: &&Word| {
        let end = machine.after(target, word);
        (
            agenda.work_left(end),
            machine
                .steps(end)
                .filter(|&(_, to)| agenda.work_left(to) > 0)
                .count(),
        )
    };
    let words = unique.words[target]
        .iter()
        .max_by_key(nearness)
        .map_or(&family.words[target][..], std::slice::from_ref);
    words
        .iter()
        .for_each(|word| tours.apply(step.from, &[step.by], word));
    tours.verify(step).ok()
}
