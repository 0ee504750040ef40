//! Where a machine starts: at its `[*]`, in the state that `--initial` names, or at its first arrow.

use super::PSEUDO;
use super::chart::{Kind, VertexId};
use super::completion::is_bare;
use super::machine::{Behaviour, Machine, Transition};
use super::rule::Rule;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::import::initial::{ambiguous, guessed};
use crate::read::Options;

impl Machine<'_> {
    /// The pseudostate at the top that all begins with. `None` if there are no states, or none that `--initial` names.
    pub(super) fn find_start(
        &mut self,
        options: &Options,
        diagnostics: &mut Diagnostics,
    ) -> Result<Option<VertexId>, Diagnostic> {
        let marked = self.chart.pseudo(None, Kind::Start);
        let first_state = match (&options.initial, marked) {
            (Some(wanted), _) => self.named(wanted),
            (None, Some(start)) => return self.check_marks(start).map(|()| marked),
            (None, None) => self.guess(diagnostics),
        };
        let Some(state) = first_state else {
            return Ok(None);
        };
        if Some(state) == marked {
            return Ok(marked);
        }

        let place = self.chart.vertex(state).place;
        let start = self.chart.push(PSEUDO, Kind::Start, None, place)?;
        self.behaviours
            .resize_with(self.chart.vertices.len(), Behaviour::default);
        self.transitions
            .retain(|transition| Some(transition.from) != marked || !is_bare(transition));
        self.transitions
            .push(Transition::new(start, Some(state), Rule::default(), place));
        Ok(Some(start))
    }

    fn named(&self, wanted: &str) -> Option<VertexId> {
        let by_caption = || {
            let mut vertices = self.chart.ids();
            vertices.find(|&vertex| self.behaviour(vertex).caption.as_deref() == Some(wanted))
        };
        self.chart
            .ids()
            .find(|&vertex| self.name(vertex) == wanted)
            .or_else(by_caption)
    }

    fn check_marks(&self, start: VertexId) -> Result<(), Diagnostic> {
        let mut marks = self
            .transitions
            .iter()
            .filter(|own| own.from == start && is_bare(own));
        let Some(first) = marks.next() else {
            return Ok(());
        };
        match marks.find(|other| other.to != first.to) {
            Some(other) => Err(ambiguous(first.place.span, other.place.span)),
            None => Ok(()),
        }
    }

    fn guess(&self, diagnostics: &mut Diagnostics) -> Option<VertexId> {
        let first = self.transitions.first();
        let (vertex, place) = match first {
            Some(transition) => (transition.from, transition.place),
            None => (self.chart.ids().next()?, self.chart.vertices.first()?.place),
        };

        // A composite state that marks its own start says more than the order of the arrows in it.
        let marks_start = |&outer: &VertexId| self.chart.pseudo(Some(outer), Kind::Start).is_some();
        let state = self
            .chart
            .outwards(vertex)
            .filter(marks_start)
            .last()
            .unwrap_or(vertex);
        diagnostics.push(guessed(&self.name(state), place.span, first.is_some()));
        Some(state)
    }
}
