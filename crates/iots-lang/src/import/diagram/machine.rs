//! A chart whose texts have been read: what each state does, and the rule of each arrow.

use iots_core::{ClockId, Timer};

use super::Dialect;
use super::PSEUDO;
use super::assumptions::{Assumption, Assumptions};
use super::chart::{Chart, Inscription, Kind, Role, VertexId};
use super::habits::Habits;
use super::inside::{self, Line};
use super::label::{self, Labels};
use super::rule::{Action, Rule, Trigger};
use super::text::{self, decode, enclosed, without_markup};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::flat::Place;
use crate::id::ids;
use crate::import::listed::{unless_dash, unmapped};
use crate::import::moore::reported_name;
use crate::memory;
use crate::read::Options;
use crate::source::Span;

/// The memory that a rule keeps for each byte of its label.
const RULE_BYTE: usize = 32;

ids! {
    /// An index into [`Machine::transitions`].
    pub(super) struct TransitionId;
}

pub(super) struct Machine<'a> {
    pub(super) chart: Chart<'a>,
    /// By vertex.
    pub(super) behaviours: Vec<Behaviour>,
    pub(super) transitions: Vec<Transition>,
    /// Whether its labels are in no notation, so that any output is in doubt.
    pub(super) is_prose: bool,
}

#[derive(Default)]
pub(super) struct Behaviour {
    pub(super) caption: Option<String>,
    pub(super) entry: Vec<Action>,
    pub(super) exit: Vec<Action>,
    pub(super) has_activity: bool,
    pub(super) transitions: Vec<TransitionId>,
    /// Those of its transitions that have no trigger.
    pub(super) untriggered: Vec<TransitionId>,
    /// Those of its timers.
    pub(super) clocks: Vec<ClockId>,
    /// Of a composite state: the pseudostate where it begins.
    pub(super) start: Option<VertexId>,
    /// Whether it is left in the step that enters it.
    pub(super) is_passed: bool,
    /// The last line that was read, if it was an entry or an exit, and the text of its actions.
    last_actions: Option<(Moment, String)>,
}

#[derive(Clone, Copy)]
enum Moment {
    Entry,
    Exit,
}

pub(super) struct Transition {
    pub(super) from: VertexId,
    /// `None` inside a state, which is then neither left nor entered.
    pub(super) to: Option<VertexId>,
    pub(super) rule: Rule,
    pub(super) place: Place,
    pub(super) timer: Option<Timer>,
    /// Whether its input is one that the reader made up.
    pub(super) is_unnamed: bool,
}

impl<'a> Machine<'a> {
    /// Errors of labels go to the diagnostics, and only those of limits are returned.
    pub(super) fn read(
        chart: Chart<'a>,
        dialect: Dialect,
        options: &Options,
        assumptions: &mut Assumptions,
        diagnostics: &mut Diagnostics,
    ) -> Result<Self, Diagnostic> {
        let longest = chart.arrows.iter().map(|arrow| arrow.label.len());
        let longest = longest
            .chain(chart.inscriptions.iter().map(|own| own.text.len()))
            .max();
        memory::require(longest.unwrap_or(0).saturating_mul(memory::LABEL_BYTE))?;

        let mut labels = Labels {
            dialect,
            options,
            habits: habits(&chart, dialect, options),
            assumptions,
        };
        let mut behaviours: Vec<Behaviour> = chart.ids().map(|_| Behaviour::default()).collect();
        let mut transitions: Vec<Transition> = Vec::new();
        let mut gauge = memory::Gauge::default();

        for inscription in &chart.inscriptions {
            gauge.add(inscription.text.len(), RULE_BYTE)?;
            let behaviour = &mut behaviours[inscription.state.index()];
            if let Err(error) = behaviour.read(inscription, &mut labels, &mut transitions) {
                diagnostics.push(error);
            }
        }

        for arrow in &chart.arrows {
            gauge.add(arrow.label.len(), RULE_BYTE)?;
            let source = chart.vertex(arrow.from);
            let mut parts = label::transitions(arrow.label, dialect, options);
            if parts.is_empty() {
                parts.push(String::new());
            }
            for part in parts {
                let rule = if source.kind == Kind::Choice {
                    let name = behaviours[arrow.from.index()]
                        .caption
                        .as_deref()
                        .unwrap_or(source.id);
                    labels.branch(&part, name, arrow.place.span)
                } else {
                    labels.rule(&part, arrow.place.span)
                };
                match rule {
                    Ok(rule) => transitions.push(Transition::new(
                        arrow.from,
                        Some(arrow.to),
                        rule,
                        arrow.place,
                    )),
                    Err(error) => diagnostics.push(error),
                }
            }
        }

        // The order of the text decides that of the inputs and outputs.
        transitions.sort_by_key(|transition| transition.place.span.start());
        let mut clocks = (0..).map(ClockId::new);
        for transition in &mut transitions {
            if let Trigger::After(delay) = transition.rule.trigger {
                transition.timer = clocks.next().map(|clock| Timer::new(clock, delay, delay));
            }
        }
        let is_prose = !labels.habits.writes_uml() && !labels.habits.marks_inputs;
        Ok(Self {
            chart,
            behaviours,
            transitions,
            is_prose,
        })
    }

    pub(super) fn behaviour(&self, vertex: VertexId) -> &Behaviour {
        &self.behaviours[vertex.index()]
    }

    pub(super) fn transition(&self, id: TransitionId) -> &Transition {
        &self.transitions[id.index()]
    }

    pub(super) fn transitions_of(
        &self,
        vertex: VertexId,
    ) -> impl Iterator<Item = (TransitionId, &Transition)> + Clone {
        let own = self.behaviour(vertex).transitions.iter();
        own.map(|&id| (id, self.transition(id)))
    }

    /// Every action, with the place of its arrow or its state.
    pub(super) fn actions(&self) -> impl Iterator<Item = (&Action, Place)> {
        self.effects()
            .flat_map(|(actions, place)| actions.iter().map(move |action| (action, place)))
    }

    /// The actions of each arrow, entry and exit.
    pub(super) fn effects(&self) -> impl Iterator<Item = (&Vec<Action>, Place)> {
        let of_arrows = self
            .transitions
            .iter()
            .map(|own| (&own.rule.actions, own.place));
        let of_states = self.behaviours.iter().zip(&self.chart.vertices);
        let of_states = of_states
            .flat_map(|(own, vertex)| [(&own.entry, vertex.place), (&own.exit, vertex.place)]);
        of_arrows.chain(of_states)
    }

    /// A vertex's id, or words for a `[*]`.
    pub(super) fn name(&self, id: VertexId) -> String {
        let vertex = self.chart.vertex(id);
        let word = if vertex.kind == Kind::Start {
            "start"
        } else {
            "end"
        };
        match vertex.parent {
            _ if vertex.id != PSEUDO => vertex.id.to_owned(),
            None => format!("({word})"),
            Some(parent) => format!("({word} of {})", self.chart.vertex(parent).id),
        }
    }

    /// What a system would call a vertex.
    pub(super) fn reported_name(&self, id: VertexId) -> String {
        reported_name(&self.name(id), self.behaviour(id).caption.as_ref()).to_owned()
    }
}

impl Transition {
    pub(super) fn new(from: VertexId, to: Option<VertexId>, rule: Rule, place: Place) -> Self {
        Self {
            from,
            to,
            rule,
            place,
            timer: None,
            is_unnamed: false,
        }
    }
}

impl Behaviour {
    fn read(
        &mut self,
        inscription: &Inscription<'_>,
        labels: &mut Labels<'_>,
        transitions: &mut Vec<Transition>,
    ) -> Result<(), Diagnostic> {
        let at = inscription.place.span;
        let dialect = labels.dialect;
        let mut has_behaviour = false;

        for line in lines_of(inscription, dialect) {
            let above = self.last_actions.take();
            let kind = inside::classify(&line, dialect, labels.options);
            if let Line::Entry(effect) | Line::Exit(effect) = kind
                && inside::is_phrase_after_colon(&line)
                && !labels.takes_as_output(&line, effect, at)
            {
                continue;
            }

            let label = match kind {
                Line::GuardedAction => {
                    return Err(unmapped("an entry, an exit or an activity with a guard", at)
                        .help("put the guard and the action on the arrows or, if this is an input, write `?input [guard] !output`"));
                }
                Line::Entry(effect) => {
                    self.add_actions(Moment::Entry, effect, labels, at)?;
                    None
                }
                Line::Exit(effect) => {
                    self.add_actions(Moment::Exit, effect, labels, at)?;
                    None
                }
                Line::Activity(activity) => {
                    labels.assumptions.add(Assumption::Activity, activity, at);
                    self.has_activity = true;
                    None
                }
                _ if inscription.role == Role::Caption => continue,
                Line::Transition(label) => Some(label),
                Line::Unclear(label)
                    if inside::is_transition(label, &labels.habits, labels.options) =>
                {
                    if inside::may_describe(label, &labels.habits) {
                        labels.assumptions.add(Assumption::SlashDivides, label, at);
                    } else if label == line && inside::has_new_input(label, &labels.habits) {
                        labels
                            .assumptions
                            .add(Assumption::LineIsTransition, label, at);
                    }
                    Some(label)
                }
                Line::Unclear(label) => {
                    // Nobody takes `waits for I/O` for a transition.
                    if label.contains(" / ") || !label.contains(' ') {
                        labels
                            .assumptions
                            .add(Assumption::SlashInDescription, label, at);
                    }
                    continue;
                }
                Line::Description => match above {
                    Some((moment, above)) if inside::goes_on(&above, &decode(&line, dialect)) => {
                        self.add_actions(moment, &line, labels, at)?;
                        None
                    }
                    _ => continue,
                },
            };
            has_behaviour = true;

            if let Some(label) = label {
                // All such lines for one input would run, which no choice among transitions can say.
                if inside::without_rank(label) != label {
                    return Err(unmapped("a transition that is numbered for its order", at)
                        .help("give each input one transition, with all its actions"));
                }
                let rule = labels.rule(label, at)?;
                if matches!(rule.actions.as_slice(), [Action::Output(name)] if name == "defer")
                    && !label.contains('!')
                {
                    return Err(unmapped("a deferred event", at)
                        .help("if `defer` is an output, write `?input !defer`"));
                }
                if matches!(rule.trigger, Trigger::After(_)) {
                    labels.assumptions.add(Assumption::TimerRepeats, label, at);
                }
                transitions.push(Transition::new(
                    inscription.state,
                    None,
                    rule,
                    inscription.place,
                ));
            }
        }

        let is_caption = match inscription.role {
            Role::Caption => true,
            Role::BodyOrCaption => !has_behaviour,
            Role::Body => false,
        };
        if is_caption && self.caption.is_none() {
            let lines = text::lines(inscription.text, dialect).take(if has_behaviour {
                1
            } else {
                usize::MAX
            });
            let lines: Vec<String> = lines
                .map(|line| decode(&without_markup(line), dialect))
                .collect();
            self.caption = Some(lines.join(" "));
        }
        Ok(())
    }

    fn add_actions(
        &mut self,
        moment: Moment,
        effect: &str,
        labels: &mut Labels<'_>,
        at: Span,
    ) -> Result<(), Diagnostic> {
        let effect = decode(effect, labels.dialect);
        let actions = labels.actions(unless_dash(&effect), at)?;
        match moment {
            Moment::Entry => self.entry.extend(actions),
            Moment::Exit => self.exit.extend(actions),
        }
        self.last_actions = Some((moment, effect));
        Ok(())
    }
}

/// The lines that may say what a state does. The first of a caption is the state's name.
fn lines_of(inscription: &Inscription<'_>, dialect: Dialect) -> impl Iterator<Item = String> {
    let lines = inside::lines(inscription.text, dialect).into_iter();
    lines.skip(usize::from(inscription.role == Role::Caption))
}

fn habits(chart: &Chart<'_>, dialect: Dialect, options: &Options) -> Habits {
    let mut habits = Habits::default();
    for arrow in &chart.arrows {
        for label in label::transitions(arrow.label, dialect, options) {
            if chart.vertex(arrow.from).kind == Kind::Choice {
                let guard = enclosed(&label, '[', ']').unwrap_or(&label);
                habits.observe_guard(guard.strip_prefix("if ").unwrap_or(guard));
                if !label.contains('/') {
                    continue;
                }
            }
            habits.observe(&label, options);
        }
    }

    for inscription in &chart.inscriptions {
        for line in lines_of(inscription, dialect) {
            match inside::classify(&line, dialect, options) {
                // Prose has such lines too, so they say nothing of the notation.
                Line::Entry(_) | Line::Exit(_) if inside::is_phrase_after_colon(&line) => {}
                Line::Entry(_) | Line::Exit(_) => habits.has_state_actions = true,
                Line::Transition(label) => habits.observe(label, options),
                _ => {}
            }
        }
    }
    habits
}
