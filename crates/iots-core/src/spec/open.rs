//! Comparing open outputs by the values that they stand for. Two outputs named `status(_)` may have none in common.
//!
//! An action is a *block*: one set of values for each parameter. The outputs of one alphabet never overlap, so they cut
//! another's open output into classes, and a tester can tell no two values of a class apart. One value from each class
//! thus stands for the whole open output, and every other comparison can go by names.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::{
    Action, Alphabet, Error, Label, Layout, OutputId, Parts, Spec, Transition, TransitionId, Type,
    Value,
};

/// The most comparisons in looking for a value of one open output that no other output has.
const MAX_WORK: usize = 10_000_000;

/// One argument as a name has it, where the word `7` is the number 7.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Point {
    Number(i64),
    Word(String),
}

/// What one argument may be. Equal sets are equal here, however their types were declared.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Values {
    ranges: Vec<(i64, i64)>,
    words: BTreeSet<String>,
    /// Records or collections that are too wide to list. It also has the values that all of these have, if there are any.
    wide: Vec<Arc<Parts>>,
}

type Block = Vec<Values>;

/// One value of an open output, and the output of another alphabet that it is, if any.
pub(crate) struct Class {
    pub(crate) example: Action,
    pub(crate) output: Option<OutputId>,
}

impl Action {
    /// What each argument may be.
    fn block(&self) -> Block {
        let arguments = self.arguments.iter().zip(&self.signature.parameters);
        arguments
            .map(|(value, (_, kind))| Values::of(value, kind))
            .collect()
    }

    /// Whether every name that this action stands for is also one of an open action.
    pub(crate) fn is_within(&self, open: &Self) -> bool {
        if !self.is_open() {
            return open.matches(&self.name);
        }
        let is_inside = |(own, other): (Values, Values)| own.common(&other) == own;
        self.is_kin(open) && self.block().into_iter().zip(open.block()).all(is_inside)
    }

    fn is_kin(&self, other: &Self) -> bool {
        self.signature.name == other.signature.name && self.arguments.len() == other.arguments.len()
    }

    fn at(&self, points: Vec<Point>) -> Self {
        let value = |(point, (_, kind)): (Point, &(String, Type))| match (point, kind) {
            (Point::Number(number), Type::Enum { .. }) => Value::Variant(number.to_string()),
            (Point::Number(number), _) => Value::Integer(number),
            (Point::Word(word), Type::Bool) => Value::Bool(word == "true"),
            (Point::Word(word), _) => Value::Variant(word),
        };
        let arguments = points
            .into_iter()
            .zip(&self.signature.parameters)
            .map(value);
        Self::instance(Arc::clone(&self.signature), arguments.collect())
    }

    /// The classes that the outputs of an alphabet cut this open output into, each with its least value.
    pub(crate) fn classes(&self, alphabet: &Alphabet) -> Result<Vec<Class>, Error> {
        let whole = self.block();
        let mut classes = Vec::new();
        let mut blocks = Vec::new();
        for (index, other) in alphabet.outputs().iter().enumerate() {
            let Some(common) = self.common_block(&whole, other) else {
                continue;
            };
            if let Some(least) = common.iter().map(Values::least).collect() {
                classes.push(Class {
                    example: self.at(least),
                    output: Some(OutputId::new(index)),
                });
                blocks.push(common);
            }
        }

        if let Some(points) = least_outside(&whole, &blocks)? {
            classes.push(Class {
                example: self.at(points),
                output: None,
            });
        }
        Ok(classes)
    }

    /// The values that `other` shares with this open action, whose block is `whole`.
    fn common_block(&self, whole: &Block, other: &Self) -> Option<Block> {
        if !other.name.starts_with(&self.signature.name) {
            return None;
        }
        let block = if self.is_kin(other) {
            other.block()
        } else {
            // A model that was imported or learned may have the plain name `status(200)`.
            let words = self.arguments_in(&other.name)?;
            words
                .into_iter()
                .map(|word| Values::of_words([word]))
                .collect()
        };
        Some(
            whole
                .iter()
                .zip(&block)
                .map(|(own, other)| own.common(other))
                .collect(),
        )
    }
}

impl Alphabet {
    /// The output that a system has given if it gives `action`, whichever of its values that has.
    #[doc(hidden)]
    pub fn covering_output(&self, action: &Action) -> Option<OutputId> {
        if !action.is_open() {
            return self.match_output(&action.name);
        }
        let covers = |other: &Action| other.is_open() && action.is_within(other);
        self.outputs().iter().position(covers).map(OutputId::new)
    }
}

impl Spec {
    /// The same implementation for a tester with this alphabet. An open output that the tester would not always take for
    /// one and the same output becomes a choice between real values. It is `None` if there is no such output.
    #[doc(hidden)]
    pub fn with_values_for(&self, tester: &Alphabet) -> Result<Option<Self>, Error> {
        self.with_examples(tester, |open| tester.covering_output(open).is_none())
    }

    /// The same, for the open outputs that are `meant`.
    pub(crate) fn with_examples(
        &self,
        other: &Alphabet,
        is_meant: impl Fn(&Action) -> bool,
    ) -> Result<Option<Self>, Error> {
        let spec = self.written();

        // The first example takes the place of its output, so that all ids stay as they are.
        let mut outputs = spec.alphabet.outputs().to_vec();
        let mut further: BTreeMap<OutputId, std::ops::Range<usize>> = BTreeMap::new();
        for (index, output) in spec.alphabet.outputs().iter().enumerate() {
            if !output.is_open() || !is_meant(output) {
                continue;
            }
            let mut examples = output
                .classes(other)?
                .into_iter()
                .map(|class| class.example);
            if let Some(first) = examples.next() {
                outputs[index] = first;
                let start = outputs.len();
                outputs.extend(examples);
                further.insert(OutputId::new(index), start..outputs.len());
            }
        }
        if further.is_empty() {
            return Ok(None);
        }

        let mut builder = spec.parts.clone();
        for (index, transition) in spec.transitions().iter().enumerate() {
            let Label::Output(output) = transition.label else {
                continue;
            };
            for example in further.get(&output).cloned().unwrap_or_default() {
                if builder.transitions.len() > spec.transitions().len() + MAX_WORK {
                    return Err(too_much_work());
                }
                spec.copy(
                    TransitionId::new(index),
                    OutputId::new(example),
                    &mut builder,
                );
            }
        }
        let alphabet = Alphabet::new(spec.alphabet.inputs().to_vec(), outputs);
        builder.build(alphabet, spec.initial).map(Some)
    }

    /// Adds a transition that is like one of this spec in all but its output.
    fn copy(&self, id: TransitionId, output: OutputId, builder: &mut crate::SpecBuilder) {
        let Transition { from, to, line, .. } = self.transitions()[id.index()];
        let copy = builder.transition(from, Label::Output(output), to, line);

        let timing = self.timing();
        if let Some(&timer) = timing.timers.get(&id) {
            builder.timer(copy, timer);
        }
        if let Some(&within) = timing.deadlines.get(&id) {
            builder.deadline(copy, within);
        }
        for clock in timing.restarted_by(id) {
            builder.restart(copy, clock);
        }
        if let Some(outline) = &mut builder.outline {
            let origin = outline.transition_origins.get(id.index()).copied();
            outline.transition_origins.push(origin.flatten());
        }
    }
}

impl Values {
    pub(crate) fn of(value: &Value, kind: &Type) -> Self {
        match (value, kind) {
            (Value::Any, Type::Bool) => Self::of_words(["false", "true"]),
            (Value::Any, Type::Enum { variants, .. }) => {
                Self::of_words(variants.iter().map(String::as_str))
            }
            (Value::Any, Type::Parts(parts)) => match kind.words() {
                Some(words) => Self::of_words(words.iter().map(String::as_str)),
                None => Self {
                    wide: vec![Arc::clone(parts)],
                    ..Self::default()
                },
            },
            (Value::Any, _) => Self::new(kind.ranges(), BTreeSet::new()),
            _ => Self::of_words([value.to_string().as_str()]),
        }
    }

    fn of_words<'a>(given: impl IntoIterator<Item = &'a str>) -> Self {
        let mut ranges = Vec::new();
        let mut words = BTreeSet::new();
        for word in given {
            match word.parse::<i64>() {
                Ok(number) if number.to_string() == word => ranges.push((number, number)),
                _ => _ = words.insert(word.to_owned()),
            }
        }
        Self::new(ranges, words)
    }

    /// Sorts the ranges, and joins those that touch.
    fn new(mut given: Vec<(i64, i64)>, words: BTreeSet<String>) -> Self {
        given.sort_unstable();
        let mut ranges: Vec<(i64, i64)> = Vec::new();
        for (low, high) in given {
            match ranges.last_mut() {
                Some((_, end)) if low <= end.saturating_add(1) => *end = high.max(*end),
                _ => ranges.push((low, high)),
            }
        }
        Self {
            ranges,
            words,
            wide: Vec::new(),
        }
    }

    fn common(&self, other: &Self) -> Self {
        let mut ranges = Vec::new();
        for &(low, high) in &other.ranges {
            let first = self.ranges.partition_point(|own| own.1 < low);
            let overlapping = self.ranges[first..].iter().take_while(|own| own.0 <= high);
            ranges.extend(overlapping.map(|own| (own.0.max(low), own.1.min(high))));
        }
        let words = self.words.iter().chain(&other.words);
        let words = words.filter(|word| self.has_word(word) && other.has_word(word));
        let mut common = Self::new(ranges, words.cloned().collect());

        if !self.wide.is_empty() && !other.wide.is_empty() {
            let narrows =
                |theirs: &&Arc<Parts>| !self.wide.iter().any(|own| is_within(own, theirs));
            common.wide = self
                .wide
                .iter()
                .chain(other.wide.iter().filter(narrows))
                .cloned()
                .collect();
        }
        common
    }

    fn has_word(&self, word: &str) -> bool {
        let is_wide = !self.wide.is_empty() && self.wide.iter().all(|parts| parts.has(word));
        is_wide || self.words.contains(word)
    }

    /// Values of its wide types: those that tell them from the wide types of `others`, and one more than `others` list.
    fn probes(&self, others: &[&Self]) -> Vec<Point> {
        let mut theirs: Vec<&Arc<Parts>> = others.iter().flat_map(|other| &other.wide).collect();
        theirs.dedup();
        let listed: usize = others.iter().map(|other| other.words.len()).sum();

        let mut words = Vec::new();
        for parts in &self.wide {
            let kind = Type::Parts(Arc::clone(parts));
            words.extend((0..=listed as u128).map(|number| kind.text(&kind.nth(number))));
            for &other in &theirs {
                words.extend(parts.probes(&Type::Parts(Arc::clone(other))));
            }
        }
        words.retain(|word| self.has_word(word));
        words.into_iter().map(Point::Word).collect()
    }

    fn contains(&self, point: &Point) -> bool {
        match point {
            Point::Number(number) => {
                let first = self.ranges.partition_point(|own| own.1 < *number);
                self.ranges.get(first).is_some_and(|own| own.0 <= *number)
            }
            Point::Word(word) => self.has_word(word),
        }
    }

    /// The start of each range, and each word.
    fn starts(&self) -> impl Iterator<Item = Point> {
        let numbers = self.ranges.iter().map(|&(low, _)| Point::Number(low));
        numbers.chain(self.words.iter().cloned().map(Point::Word))
    }

    fn least(&self) -> Option<Point> {
        let wide = || self.probes(&[self]).into_iter().next();
        self.starts().next().or_else(wide)
    }

    fn only_point(&self) -> Option<Point> {
        match (&self.ranges[..], self.words.len()) {
            ([(low, high)], 0) if low == high => self.least(),
            ([], 1) => self.least(),
            _ => None,
        }
    }
}

fn is_within(own: &Arc<Parts>, other: &Arc<Parts>) -> bool {
    let kind = Type::Parts(Arc::clone(other));
    own == other || own.probes(&kind).all(|probe| other.has(&probe))
}

/// A wide type with all its bounds, and without the names that make no difference to its values.
fn spelled_out(parts: &Parts) -> String {
    let part = |kind: &Type| match kind {
        Type::Parts(inner) => spelled_out(inner),
        _ => Values::of(&Value::Any, kind).to_string(),
    };
    match parts.layout() {
        Layout::Record { fields } => {
            let field = |(name, kind): &(String, Type)| format!("{name}: {}", part(kind));
            let fields: Vec<String> = fields.iter().map(field).collect();
            format!("{{{}}}", fields.join(", "))
        }
        Layout::Array { length, element } => format!("array[1..{length}] of {}", part(element)),
        Layout::List { most, element } => format!("list[{most}] of {}", part(element)),
        Layout::Set { element } => format!("set of {}", part(element)),
    }
}

/// As a type could be written.
impl std::fmt::Display for Values {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if let Some(parts) = self.wide.first() {
            return f.write_str(&spelled_out(parts));
        }
        let mut members = super::wide::runs(&self.ranges);
        members.extend(self.words.iter().cloned());
        match (&self.ranges[..], &members[..]) {
            ([(low, high)], [run]) if low < high => f.write_str(run),
            _ if members == ["false", "true"] => f.write_str("bool"),
            _ => write!(f, "{{{}}}", members.join(", ")),
        }
    }
}

/// The least value of `whole` that is in none of the blocks, by a depth-first search over the parameters.
fn least_outside(whole: &Block, blocks: &[Block]) -> Result<Option<Vec<Point>>, Error> {
    let mut work = 0;
    let mut pending: Vec<(Vec<Point>, Vec<usize>)> =
        vec![(Vec::new(), (0..blocks.len()).collect())];
    while let Some((mut points, holders)) = pending.pop() {
        let position = points.len();
        if holders.is_empty() {
            let rest: Option<Vec<Point>> = whole[position..].iter().map(Values::least).collect();
            return Ok(rest.map(|rest| {
                points.extend(rest);
                points
            }));
        }
        let Some(values) = whole.get(position) else {
            continue;
        };

        // The least value outside is at a start of the type, or just after the end of some block's range. Most blocks
        // have one value here, and are looked up rather than tried.
        let mut candidates: BTreeSet<Point> = values.starts().collect();
        let held: Vec<&Values> = holders
            .iter()
            .map(|&holder| &blocks[holder][position])
            .collect();
        candidates.extend(values.probes(&held));
        let mut narrow: BTreeMap<Point, Vec<usize>> = BTreeMap::new();
        let mut wide: Vec<usize> = Vec::new();
        for holder in holders {
            let own = &blocks[holder][position];
            let after = own.ranges.iter().filter_map(|range| range.1.checked_add(1));
            candidates.extend(after.map(Point::Number).filter(|own| values.contains(own)));
            match own.only_point() {
                Some(point) => narrow.entry(point).or_default().push(holder),
                None => wide.push(holder),
            }
        }

        // Two values that the same blocks hold leave the same to be searched.
        let mut tried: BTreeSet<Vec<usize>> = BTreeSet::new();
        let before = pending.len();
        for point in candidates {
            work += 1 + position + wide.len();
            if work > MAX_WORK {
                return Err(too_much_work());
            }
            let mut holders = narrow.remove(&point).unwrap_or_default();
            holders.extend(
                wide.iter()
                    .filter(|&&own| blocks[own][position].contains(&point)),
            );
            if tried.insert(holders.clone()) {
                pending.push(([&points[..], &[point]].concat(), holders));
            }
        }
        pending[before..].reverse();
    }
    Ok(None)
}

fn too_much_work() -> Error {
    Error::TooManyPairs {
        limit: MAX_WORK as u64,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Signature;

    /// The output `t` with two parameters of these ranges. `None` leaves a value open.
    fn output(ranges: [(i64, i64); 2], values: [Option<i64>; 2]) -> Action {
        let parameters = ranges.map(|(low, high)| (String::new(), Type::Range { low, high }));
        let arguments = values.map(|value| value.map_or(Value::Any, Value::Integer));
        Action::instance(
            Arc::new(Signature::new("t", parameters.into(), None)),
            arguments.into(),
        )
    }

    #[test]
    fn the_classes_are_those_that_trying_every_value_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut ranges = || [0, 1].map(|_| (random.i64(0..3), random.i64(2..5)));
            let open = output(ranges(), [None, None]);
            let theirs = ranges();

            // For each first value: one open output, or some closed ones.
            let mut outputs = Vec::new();
            for first in theirs[0].0..=theirs[0].1 {
                if random.bool() {
                    outputs.push(output(theirs, [Some(first), None]));
                    continue;
                }
                for second in theirs[1].0..=theirs[1].1 {
                    match random.u8(..5) {
                        0 => {}
                        1 => outputs.push(Action::plain(format!("t({first},{second})"))),
                        _ => outputs.push(output(theirs, [Some(first), Some(second)])),
                    }
                }
            }
            let alphabet = Alphabet::new(Vec::new(), outputs);

            let mut expected: BTreeMap<Option<OutputId>, String> = BTreeMap::new();
            let names = (0..25).map(|both| format!("t({},{})", both / 5, both % 5));
            for name in names.filter(|name| open.matches(name)) {
                expected.entry(alphabet.match_output(&name)).or_insert(name);
            }
            let classes = open.classes(&alphabet).unwrap().into_iter();
            let found: BTreeMap<_, _> = classes.map(|own| (own.output, own.example.name)).collect();
            assert_eq!(found, expected);
        }
    }
}
