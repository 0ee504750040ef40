//! The values of sampled types that exploring tries, and the spec that has them.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;
use iots_core::{Alphabet, Model, Spec};
use iots_run::{OtherValues, Target};

use crate::load::Loaded;

/// The most values that one parameter gets.
const MOST_VALUES: usize = 256;
/// No more values are added once the spec would pass one of these.
const MOST_TRANSITIONS: usize = 50_000;
const MOST_INPUT_STATES: usize = 1_000;
/// How many lots of values may turn out to be of no use.
const MOST_SETBACKS: usize = 8;
/// Where a byte, a word or their signs run over. Each gives itself and the number before it.
const WIDTHS: [u32; 6] = [8, 7, 16, 15, 31, 32];

/// The spec with ever more values, up to as many as it and the target can take.
///
/// A value that is stored multiplies the states, so values are added in lots that double. A lot is left out if the
/// spec has an error with it, such as an overflow, or if `target` cannot be read for it.
pub(super) fn draw(
    loaded: &Loaded,
    seed: u64,
    target: impl Fn(&Alphabet) -> Option<Target>,
) -> Vec<OtherValues> {
    let mut random = Rng::with_seed(seed);
    let candidates = candidates(loaded.spec.alphabet(), &mut random);
    let mut wider: Vec<OtherValues> = Vec::new();
    let mut kept: Vec<String> = Vec::new();
    let mut last = Size::of(&loaded.spec);
    let mut next = 0;
    let mut lot = 1;
    let mut setbacks = 0;

    let most = candidates.iter().map(Vec::len).max().unwrap_or(0);
    while next < most && setbacks < MOST_SETBACKS && last.fits() {
        let fresh = candidates
            .iter()
            .flat_map(|own| own.iter().skip(next).take(lot));
        let names: Vec<String> = kept.iter().chain(fresh).cloned().collect();
        next += lot;

        let spec = loaded.with_inputs(names.clone()).map(|own| own.spec);
        let Some((values, size)) = spec.and_then(|spec| prepare(loaded, spec, &target)) else {
            setbacks += 1;
            lot = 1;
            continue;
        };
        if values.model.spec().written().alphabet() != loaded.spec.alphabet() {
            wider.push(values);
        }
        if !size.grown_twice_as_from(last).fits() {
            break;
        }
        kept = names;
        last = size;
        lot *= 2;
    }
    wider
}

fn prepare(
    loaded: &Loaded,
    spec: Arc<Spec>,
    target: impl Fn(&Alphabet) -> Option<Target>,
) -> Option<(OtherValues, Size)> {
    let target = target(spec.alphabet())?;
    let model = Arc::new(Model::of_spec(spec).ok()?);
    let size = Size::of(model.spec());
    let values = OtherValues {
        usual: Arc::clone(&loaded.spec),
        model,
        target,
    };
    Some((values, size))
}

#[derive(Clone, Copy)]
struct Size {
    transitions: f64,
    input_states: f64,
}

impl Size {
    fn of(spec: &Spec) -> Self {
        let input_states = spec.states().filter(|&own| spec.kind(own).is_input_state());
        Self {
            transitions: spec.transitions().len().max(1) as f64,
            input_states: input_states.count().max(1) as f64,
        }
    }

    fn fits(self) -> bool {
        self.transitions <= MOST_TRANSITIONS as f64 && self.input_states <= MOST_INPUT_STATES as f64
    }

    /// About the size after a lot that is twice the one which led here.
    fn grown_twice_as_from(self, before: Self) -> Self {
        Self {
            transitions: self.transitions * (self.transitions / before.transitions).powi(2),
            input_states: self.input_states * (self.input_states / before.input_states).powi(2),
        }
    }
}

/// For each sampled parameter, names such as `write(_,256)` in the order in which to add them.
fn candidates(alphabet: &Alphabet, random: &mut Rng) -> Vec<Vec<String>> {
    let mut all = Vec::new();
    for (signature, position, tried) in alphabet.sampled_parameters() {
        let name = |value: i64| {
            let mut arguments = vec!["_".to_owned(); signature.parameters.len()];
            arguments[position] = value.to_string();
            format!("{}({})", signature.name, arguments.join(","))
        };
        let ranges = signature.parameters[position].1.ranges();
        all.push(
            values(&ranges, tried, random)
                .into_iter()
                .map(name)
                .collect(),
        );
    }
    all
}

/// In turn: a value at which a machine's number may run over, any value, and one of any order of magnitude.
fn values(ranges: &[(i64, i64)], mut known: BTreeSet<i64>, random: &mut Rng) -> Vec<i64> {
    let is_within = |value: &i64| {
        ranges
            .iter()
            .any(|(low, high)| (low..=high).contains(&value))
    };
    let mut others: Vec<u32> = (1..63).filter(|own| !WIDTHS.contains(own)).collect();
    random.shuffle(&mut others);
    let around = |&width: &u32| [1 << width, (1 << width) - 1, -(1 << width) - 1];
    let usual = WIDTHS.iter().flat_map(around).chain([0, 1, -1]);
    let mut edges = usual
        .chain(others.iter().flat_map(around))
        .filter(is_within);

    let mut values = Vec::new();
    for _ in 0..MOST_VALUES {
        let (low, high) = ranges[random.u64(..ranges.len() as u64) as usize];
        let span = high.abs_diff(low);
        let digits = u64::BITS - span.leading_zeros();
        let dropped = random.u32(..digits.max(1));
        let near = random.u64(..=span >> dropped);
        let drawn = [random.i64(low..=high), low.saturating_add_unsigned(near)];
        for value in edges.next().into_iter().chain(drawn) {
            if known.insert(value) {
                values.push(value);
            }
        }
    }
    values.truncate(MOST_VALUES);
    values
}
