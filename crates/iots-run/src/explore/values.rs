//! Exploring with values of a sampled type that the suite did not use.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use iots_core::adaptive::explore::Allowance;
use iots_core::{Action, Event, InputId, Label, Model, Move, Spec, StateId, Suite};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Explored, Leg, VALUE_SHARE};
use crate::engine::site::Site;
use crate::report::{Basis, Stop};
use crate::target::Kind;
use crate::{Report, Settings, Target};

/// A spec that was expanded with more values than its suite has, and the target for it. It is not part of the
/// stable API.
#[derive(Clone, Debug)]
pub struct OtherValues {
    /// The spec with its usual values.
    pub usual: Arc<Spec>,
    /// The model of the same spec with more.
    pub model: Arc<Model>,
    /// The same system, for the actions of that model.
    pub target: Target,
}

/// About the inputs that it takes to try one value once, with the share of the random steps.
const INPUTS_FOR_A_VALUE: f64 = 6.0;

/// The first that has as many new inputs as can be tried, or else the last. The first values are the most telling, and
/// on a slow system they would be lost among the rest.
pub(super) fn affordable(all: &[OtherValues], whole: Allowance) -> Option<&OtherValues> {
    let in_spare_time = whole.spare.div_duration_f64(whole.input + whole.silence);
    let values = in_spare_time.max(whole.inputs as f64) * VALUE_SHARE / INPUTS_FOR_A_VALUE;
    let is_enough = |own: &&OtherValues| {
        let inputs = own.model.spec().written().alphabet().inputs().len();
        inputs.saturating_sub(own.usual.alphabet().inputs().len()) as f64 >= values
    };
    all.iter().find(is_enough).or(all.last())
}

impl OtherValues {
    /// A test by the real clock is too dear to spend on values, and a timed simulator would not know them.
    pub(super) fn suit(&self, basis: &Basis) -> bool {
        !(self.model.is_timed() && matches!(basis, Basis::Timed(..)))
    }

    /// As [`Leg::run`], after the `first` leg, and without the `barred` inputs.
    pub(super) fn explore(
        &self,
        report: &Report,
        first: &Leg<'_>,
        whole: Allowance,
        barred: &[InputId],
        explored: &mut Explored,
    ) -> Option<Report> {
        let tested = first.frame.model()?;
        let alphabet = self.model.alphabet();
        let name = first.frame.name();
        let guarantee = first.frame.guarantee();
        let model = Some(Arc::clone(&self.model));
        let frame = Suite::from_tests(name, alphabet.clone(), model, guarantee, Vec::new()).ok()?;
        let settings = self.with_slow_values(&first.settings, first.target);
        let leg = Leg::new(
            &frame,
            &self.target,
            settings,
            whole,
            VALUE_SHARE,
            first.progress,
        );

        // The states are others than the suite's, so the system's choices are known only by the kinds of output.
        let given: FxHashSet<&str> = (report.tally.covered.iter())
            .map(|&(_, event)| output_kind(tested, event))
            .collect();
        let has_taken = |_: StateId, event: Event| given.contains(output_kind(&self.model, event));
        let mut explorer = leg.explorer(&self.model, &has_taken)?;

        let usual: FxHashSet<&str> = (self.usual.alphabet().inputs().iter())
            .map(|action| action.name.as_str())
            .collect();
        let is_new = |input: InputId| {
            self.model.spec().pause(input).is_none() && !usual.contains(alphabet.input_name(input))
        };
        let narrowed = self.narrowed(tested.spec().written());
        let lost_kinds = self.lost_kinds(&narrowed);
        explored.kinds_left_out = lost_kinds.iter().map(|&own| own.to_owned()).collect();
        let unsent = self.unsent();
        for (action, input) in alphabet.inputs().iter().zip((0..).map(InputId::new)) {
            let is_unsent = is_new(input) && unsent.contains(action.name.as_str());
            let is_left_out = narrowed.contains(action.name.as_str())
                || lost_kinds.contains(action.signature.name.as_str());
            if is_unsent || is_left_out {
                explorer.bar(input);
            }
        }
        barred.iter().for_each(|&input| explorer.bar(input));
        if !explorer.aim_at(&is_new) {
            return None;
        }

        // An adapter may well know only the suite's values, so its end is nothing to report.
        let error = explored.error.clone();
        let stop = explored.stop;
        let found = leg.run(&self.model, explorer, &is_new, explored);
        explored.error = error;
        if matches!(explored.stop, Some(Stop::Broken | Stop::FailFast)) {
            explored.stop = stop;
        }
        found
    }

    /// The input that exploring must do without, to get past a failure: the latest with a new value, up to the one that
    /// is blamed. To bar that one, such as a `read`, could leave every other value unchecked.
    pub(super) fn to_blame(&self, site: &Site) -> InputId {
        let is_new = |input: &InputId| {
            let name = self.model.alphabet().input_name(*input);
            self.model.spec().pause(*input).is_none()
                && self.usual.alphabet().find_input(name).is_none()
        };
        let earlier = site.before.iter().rev().filter_map(|&chosen| match chosen {
            Move::Send(input) => Some(input),
            Move::Wait => None,
        });
        let mut inputs = std::iter::once(site.input).chain(earlier);
        inputs.find(is_new).unwrap_or(site.input)
    }

    /// The inputs that the spec under test leaves unspecified in more places than the usual one. It cannot be told
    /// which new states that stands for, so they are not sent in any.
    fn narrowed(&self, tested: &Spec) -> FxHashSet<&str> {
        let left = transitions_by_input(tested);
        let all = transitions_by_input(&self.usual).into_iter();
        all.filter(|(name, count)| left.get(name) != Some(count))
            .map(|(name, _)| name)
            .collect()
    }

    /// The kinds of input that are narrowed with each of their usual values, and so are likely wrong with any other.
    fn lost_kinds(&self, narrowed: &FxHashSet<&str>) -> BTreeSet<&str> {
        let inputs = self.usual.alphabet().inputs();
        let families = inputs.chunk_by(|one, other| one.signature.name == other.signature.name);
        let is_lost = |family: &&[Action]| family.iter().all(|own| narrowed.contains(&*own.name));
        families
            .filter(is_lost)
            .map(|family| &*family[0].signature.name)
            .collect()
    }

    /// The inputs whose messages would not carry their values.
    fn unsent(&self) -> FxHashSet<&str> {
        match &self.target.kind {
            Kind::Live(setup) => setup.inputs_without_their_numbers().collect(),
            _ => FxHashSet::default(),
        }
    }

    /// A new value may be as slow as the slowest of its kind.
    fn with_slow_values(&self, settings: &Settings, usual_target: &Target) -> Settings {
        let mut settings = settings.clone();
        let of_file = match &usual_target.kind {
            Kind::Live(setup) => setup.timing.clone(),
            _ => Default::default(),
        };
        let usual = self.usual.alphabet();
        let all = self.model.alphabet();
        let timing = &mut settings.timing;
        spread(
            &mut timing.slow_inputs,
            &of_file.slow_inputs,
            usual.inputs(),
            all.inputs(),
        );
        spread(
            &mut timing.slow_outputs,
            &of_file.slow_outputs,
            usual.outputs(),
            all.outputs(),
        );
        settings
    }
}

/// Gives each new action the longest limit that one of its kind has.
fn spread(
    given: &mut Vec<(String, Duration)>,
    of_file: &[(String, Duration)],
    usual: &[Action],
    all: &[Action],
) {
    let kinds: FxHashMap<&str, &str> = (usual.iter())
        .map(|action| (action.name.as_str(), action.signature.name.as_str()))
        .collect();
    let mut longest: FxHashMap<&str, Duration> = FxHashMap::default();
    for (name, limit) in given.iter().chain(of_file) {
        if let Some(kind) = kinds.get(name.as_str()) {
            let known = longest.entry(kind).or_default();
            *known = (*known).max(*limit);
        }
    }
    for action in all
        .iter()
        .filter(|own| !kinds.contains_key(own.name.as_str()))
    {
        if let Some(&limit) = longest.get(action.signature.name.as_str()) {
            given.push((action.name.clone(), limit));
        }
    }
}

/// It is empty for anything but an output.
fn output_kind(model: &Model, event: Event) -> &str {
    match event {
        Event::Output(output) => &model.alphabet().outputs()[output.index()].signature.name,
        Event::Input(_) | Event::Quiet => "",
    }
}

fn transitions_by_input(spec: &Spec) -> FxHashMap<&str, usize> {
    let mut counts = FxHashMap::default();
    for transition in spec.transitions() {
        if let Label::Input(input) = transition.label {
            *counts.entry(spec.alphabet().input_name(input)).or_default() += 1;
        }
    }
    counts
}
