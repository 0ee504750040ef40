//! Where a failure lies in the spec as it was written. Unlike the states of a model, that stays the same when inputs
//! are left out.

use iots_core::{Event, InputId, Label, Model, Move, Spec, SpecStateId, Transition};

use super::ending::Deviation;
use super::script;

/// An input in a state of the written spec.
pub(crate) type Place = (SpecStateId, InputId);

/// A failure, and the input that is blamed for it.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    /// The states that may have taken the input. There is at least one.
    pub(crate) states: Vec<SpecStateId>,
    pub(crate) input: InputId,
    /// The tester's moves before the input, and those after it.
    pub(crate) before: Vec<Move>,
    pub(crate) then: Vec<Move>,
    pub(crate) deviation: Deviation,
    /// Whether the failure came again at once, and was traced to this input.
    pub(crate) is_sure: bool,
    /// Whether what came is no output, and has other words each time.
    pub(crate) varies: bool,
}

/// One move as it is written, whatever the values of its parameters and of the variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rule {
    /// The name of the input, the line, and the words of the rule.
    Written(String, u32, String),
    /// In a spec without variables: the input, the line, and the target unless that is the source.
    Plain(InputId, u32, Option<SpecStateId>),
    /// In a spec without lines.
    Unplaced(Place),
    /// Waiting in the written state of this number.
    Waiting(usize),
}

impl Site {
    /// Blames the move at a position of the trace. A spec cannot leave waiting unspecified, so for a wait it is the last
    /// input before. `None` if there is no such input.
    pub(crate) fn at(model: &Model, deviation: &Deviation, position: usize) -> Option<Self> {
        let moves = script::placed_moves(model, &deviation.trace)?;
        let (index, place, input) =
            moves
                .iter()
                .enumerate()
                .rev()
                .find_map(|(index, &(place, own))| {
                    if place > position {
                        return None;
                    }
                    let input = sent(model, own)?;
                    Some((index, place, input))
                })?;

        let spec = model.spec().written();
        let mut states = model.written_states(&deviation.trace[..place])?;
        states.retain(|&state| is_specified(spec, (state, input)));
        if states.is_empty() {
            return None;
        }
        let only_moves = |placed: &[(usize, Move)]| placed.iter().map(|&(_, own)| own).collect();
        Some(Self {
            states,
            input,
            before: only_moves(&moves[..index]),
            then: only_moves(&moves[index + 1..]),
            deviation: deviation.clone(),
            is_sure: false,
            varies: false,
        })
    }

    /// Blames the move that has so many after it, if that is an input.
    pub(crate) fn before_last(model: &Model, deviation: &Deviation, later: usize) -> Option<Self> {
        let moves = script::placed_moves(model, &deviation.trace)?;
        let &(position, _) = moves.iter().nth_back(later)?;
        Self::at(model, deviation, position).filter(|site| site.then.len() == later)
    }

    pub(crate) fn places(&self) -> impl Iterator<Item = Place> {
        self.states.iter().map(|&state| (state, self.input))
    }
}

impl Rule {
    pub(crate) fn of(spec: &Spec, place: Place) -> Option<Self> {
        let (index, own) = transition(spec, place)?;
        let edge = spec.outline().and_then(|outline| {
            let origin = (*outline.transition_origins.get(index)?)?;
            outline.edges.get(origin as usize)
        });
        let (state, input) = place;
        Some(match edge {
            // A rule that several states share has an edge for each, so it goes by its words.
            Some(edge) => {
                let name = spec.alphabet().inputs()[input.index()]
                    .signature
                    .name
                    .clone();
                let target = (edge.to != edge.from).then_some(edge.to);
                let words = (
                    &edge.trigger,
                    &edge.guard,
                    &edge.outputs,
                    &edge.updates,
                    target,
                );
                Self::Written(name, own.line, format!("{words:?}"))
            }
            None if own.line > 0 => {
                Self::Plain(input, own.line, (own.to != state).then_some(own.to))
            }
            None => Self::Unplaced(place),
        })
    }

    /// The rule of the last move of a trace that is at a position or before it.
    pub(crate) fn at(model: &Model, trace: &[Event], position: usize) -> Option<Self> {
        let moves = script::placed_moves(model, trace)?;
        let &(place, chosen) = moves.iter().rfind(|&&(place, _)| place <= position)?;
        let states = model.written_states(&trace[..place])?;
        let spec = model.spec().written();
        if let Some(input) = sent(model, chosen) {
            return states
                .iter()
                .find_map(|&state| Self::of(spec, (state, input)));
        }

        let state = states.first()?.index();
        let origin = spec
            .outline()
            .and_then(|own| *own.state_origins.get(state)?);
        Some(Self::Waiting(origin.map_or(state, |own| own as usize)))
    }
}

/// The input that a move gives to the system. A pause gives none.
pub(crate) fn sent(model: &Model, chosen: Move) -> Option<InputId> {
    match chosen {
        Move::Send(input) if model.spec().pause(input).is_none() => Some(input),
        _ => None,
    }
}

/// Whether a state takes an input itself, and not only after internal steps.
pub(crate) fn is_specified(spec: &Spec, place: Place) -> bool {
    transition(spec, place).is_some()
}

/// The first transition of a place, with its number.
fn transition(spec: &Spec, (state, input): Place) -> Option<(usize, &Transition)> {
    let mut outgoing = spec.outgoing(state);
    let (id, own) = outgoing.find(|(_, own)| own.label == Label::Input(input))?;
    Some((id.index(), own))
}
