//! The faults that are put into a spec. Single ones are numbered, so that they can be sampled without a list.

use super::variant::Variant;
use crate::{Event, Model, Move, OutputId, StateId};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The edge leads to another input state, which also cuts short any outputs on the way.
    Transfer,
    WrongOutput,
    /// One more output follows the edge.
    ExtraOutput,
    /// The output is never given.
    LostOutput,
    /// The state may also give another output, with the same target as this observation.
    AddedOutput,
}

/// A place and a kind, which stand for several faults.
#[derive(Clone, Copy)]
struct Site {
    state: StateId,
    event: Event,
    kind: Kind,
}

pub(super) struct Faulty<'a> {
    pub(super) variant: Variant<'a>,
    /// A test is affected only if it makes this move in this state.
    pub(super) entry: (StateId, Move),
    pub(super) description: String,
}

pub(super) struct Faults<'a> {
    spec: &'a Model,
    base: &'a Model,
    input_states: Vec<StateId>,
    /// Each site, after the number of faults before it.
    sites: Vec<(u64, Site)>,
    pub(super) count: u64,
    /// The states that a δ edge from another leads to, which must stay quiet.
    settled: Vec<bool>,
}

impl<'a> Faults<'a> {
    /// The faults of `base`, an input-complete implementation of `spec` with the same states.
    pub(super) fn new(spec: &'a Model, base: &'a Model) -> Self {
        let mut settled = vec![false; spec.states().len()];
        let falls_quiet = |state: StateId| spec.step(state, Event::Quiet).filter(|&to| to != state);
        spec.states()
            .filter_map(falls_quiet)
            .for_each(|to| settled[to.index()] = true);
        let mut faults = Self {
            spec,
            base,
            input_states: spec.input_states().collect(),
            sites: Vec::new(),
            count: 0,
            settled,
        };
        for site in spec
            .states()
            .flat_map(|state| faults.sites_of(state))
            .collect::<Vec<Site>>()
        {
            faults.sites.push((faults.count, site));
            faults.count += faults.choices(site) as u64;
        }
        faults
    }

    /// The single fault of this number.
    pub(super) fn single(&self, number: u64) -> Faulty<'a> {
        let (before, site) =
            self.sites[self.sites.partition_point(|&(before, _)| before <= number) - 1];
        let mut variant = Variant::of(self.base);
        let description = self.apply(&mut variant, site, site.state, (number - before) as usize);
        Faulty {
            variant,
            entry: (site.state, site.event.into()),
            description,
        }
    }

    /// A fault behind a path of copied states, of which `1..=extra` are input states.
    pub(super) fn hidden(&self, extra: usize, random: &mut fastrand::Rng) -> Option<Faulty<'a>> {
        let mut pick = |count: usize| (count > 0).then(|| random.u64(..count as u64) as usize);
        let start = StateId::new(pick(self.spec.states().len())?);
        let mut copies = 1 + pick(extra)?;
        let mut variant = Variant::of(self.base);
        let (mut original, mut copy, mut trace): (StateId, StateId, Vec<Event>) =
            (start, start, Vec::new());
        loop {
            let mut edges: Vec<(Event, StateId)> = self
                .spec
                .edges(original)
                .filter(|&(event, _)| event != Event::Quiet)
                .collect();
            if copies == 0 {
                // The fault may lie in the outputs that answer the last copy.
                edges.retain(|&(_, to)| !self.spec.ends_step(to));
                if edges.is_empty() || pick(2)? == 0 {
                    break;
                }
            }
            let (event, to) = edges[pick(edges.len())?];
            let next = variant.copy(to);
            variant.redirect(copy, event, next);
            copies -= usize::from(self.spec.is_input_state(to));
            (original, copy) = (to, next);
            trace.push(event);
        }
        let sites = self.sites_of(original);
        let site = sites[pick(sites.len())?];
        let fault = self.apply(&mut variant, site, copy, pick(self.choices(site))?);
        let way = format!(
            "{} from {}",
            self.spec.alphabet().show_trace(&trace),
            self.spec.state_name(start)
        );
        Some(Faulty {
            variant,
            entry: (start, (*trace.first()?).into()),
            description: format!("{fault}, but only right after {way}"),
        })
    }

    fn sites_of(&self, state: StateId) -> Vec<Site> {
        let mut sites: Vec<Site> = Vec::new();
        for (event, to) in self.spec.edges(state) {
            let is_first_observation =
                event.observation() == Some(self.spec.observations(state)[0].0);
            let kinds = [
                (Kind::Transfer, event != Event::Quiet),
                (Kind::WrongOutput, matches!(event, Event::Output(_))),
                (
                    Kind::ExtraOutput,
                    event != Event::Quiet && self.spec.ends_step(to),
                ),
                (Kind::LostOutput, matches!(event, Event::Output(_))),
                (
                    Kind::AddedOutput,
                    is_first_observation && !self.settled[state.index()],
                ),
            ];
            sites.extend(
                kinds
                    .into_iter()
                    .filter(|&(_, applies)| applies)
                    .map(|(kind, _)| Site { state, event, kind }),
            );
        }
        sites.retain(|&site| self.choices(site) > 0);
        sites
    }

    fn choices(&self, Site { state, event, kind }: Site) -> usize {
        let outputs = self.spec.alphabet().outputs().len();
        match kind {
            Kind::Transfer => {
                self.input_states.len()
                    - usize::from(
                        self.spec
                            .step(state, event)
                            .is_some_and(|to| self.spec.is_input_state(to)),
                    )
            }
            Kind::WrongOutput | Kind::AddedOutput => {
                outputs + usize::from(self.spec.is_quiescent(state))
                    - self.spec.observations(state).len()
            }
            Kind::ExtraOutput => outputs,
            Kind::LostOutput => 1,
        }
    }

    /// Puts one of a site's faults into `at`, which is the site's state or a copy, and describes it.
    fn apply(
        &self,
        variant: &mut Variant<'_>,
        Site { state, event, kind }: Site,
        at: StateId,
        choice: usize,
    ) -> String {
        let spec = self.spec;
        let show = |event: Event| spec.alphabet().show(event);
        let to = variant
            .edges(at)
            .into_iter()
            .find(|&(own, _)| own == event)
            .map_or(at, |(_, to)| to);
        let outputs =
            (0..spec.alphabet().outputs().len()).map(|output| Event::Output(OutputId::new(output)));
        let unused = || {
            outputs
                .clone()
                .filter(|&output| spec.step(state, output).is_none())
                .nth(choice)
                .unwrap_or(event)
        };
        let what = match kind {
            Kind::Transfer => {
                let skips = spec.step(state, event).is_some_and(|right| {
                    spec.is_input_state(right) && self.input_states[choice] >= right
                });
                let target = self.input_states[choice + usize::from(skips)];
                variant.redirect(at, event, target);
                format!(
                    "{} leads straight to {}",
                    show(event),
                    spec.state_name(target)
                )
            }
            Kind::WrongOutput => {
                variant.edit(at).retain(|&(own, _)| own != event);
                variant.edit(at).push((unused(), to));
                format!("{} comes in place of {}", show(unused()), show(event))
            }
            Kind::ExtraOutput => {
                let output = Event::Output(OutputId::new(choice));
                let answering = variant.add(vec![(output, to)]);
                variant.redirect(at, event, answering);
                format!("{} is followed by {}", show(event), show(output))
            }
            Kind::LostOutput => {
                variant.edit(at).retain(|&(own, _)| own != event);
                variant
                    .edit(at)
                    .extend((spec.observations(state).len() == 1).then_some((Event::Quiet, at)));
                format!("{} never comes", show(event))
            }
            Kind::AddedOutput => {
                variant.edit(at).retain(|&edge| edge != (Event::Quiet, at));
                variant.edit(at).push((unused(), to));
                format!("{} may come", show(unused()))
            }
        };
        format!("in {}, {what}", spec.state_name(state))
    }
}
