//! Claims on random specs, against plain searches on the interpreter of `chart`. `IOTS_CHARTS` sets how many specs.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use iots_core::{Analysis, Implementation, Method, Model, Options, Verdict};
use iots_lang::{Severity, Style};

use crate::chart::{Chart, Configuration, INPUTS, Kind, Move, OUTPUTS, TICKS_A_SECOND};
use crate::helpers::{source, spec};

type Set = BTreeSet<usize>;
type Trace = Vec<&'static str>;

/// Every configuration that can be reached, with its moves. The first is the start.
struct Runs<'a> {
    chart: &'a Chart,
    all: Vec<Configuration>,
    moves: Vec<Vec<(Move, usize)>>,
}

/// Some events, and if others may come before them, those that may not.
type Pattern = Vec<(Option<Trace>, Trace)>;

type IsWitness<'a> = Box<dyn Fn(&[&str]) -> bool + 'a>;

/// What is expected of a claim.
enum Expected<'a> {
    Holds {
        is_vacuous: bool,
    },
    False,
    /// With a trace of this length, which passes this check.
    Refuted(usize, IsWitness<'a>),
}

impl<'a> Runs<'a> {
    fn of(chart: &'a Chart) -> Self {
        let mut runs = Self {
            chart,
            all: vec![chart.start()],
            moves: Vec::new(),
        };
        let mut numbers = BTreeMap::from([(chart.start(), 0)]);
        while let Some(from) = runs.all.get(runs.moves.len()) {
            let mut row = Vec::new();
            for (own, to) in chart.moves(from) {
                let number = *numbers.entry(to.clone()).or_insert(runs.all.len());
                if number == runs.all.len() {
                    runs.all.push(to);
                }
                row.push((own, number));
            }
            runs.moves.push(row);
        }
        runs
    }

    fn at_rest(&self, holds: impl Fn(usize) -> bool) -> Set {
        (0..self.all.len())
            .filter(|&own| self.all[own].due.is_empty() && holds(own))
            .collect()
    }

    fn after(&self, from: &Set, wanted: impl Fn(Move) -> bool) -> Set {
        let moves = from.iter().flat_map(|&own| &self.moves[own]);
        moves
            .filter(|(own, _)| wanted(*own))
            .map(|&(_, to)| to)
            .collect()
    }

    fn closure(&self, mut set: Set, by: impl Fn(Move) -> bool + Copy) -> Set {
        let mut fresh = set.clone();
        while !fresh.is_empty() {
            fresh = &self.after(&fresh, by) - &set;
            set.extend(&fresh);
        }
        set
    }

    /// Where some events lead, at any times.
    fn step(&self, from: &Set, wanted: impl Fn(&str) -> bool) -> Set {
        let seen = self.after(
            from,
            |own| matches!(own, Move::Event(event) if wanted(event)),
        );
        self.closure(seen, |own| !matches!(own, Move::Event(_)))
    }

    fn start(&self) -> Set {
        self.closure(Set::from([0]), |own| !matches!(own, Move::Event(_)))
    }

    fn follow(&self, trace: &[&str]) -> Set {
        trace.iter().fold(self.start(), |at, event| {
            self.step(&at, |own| own == *event)
        })
    }

    /// The claim that no trace leads into a set.
    fn avoiding(&self, bad: Set, is_vacuous: bool) -> Expected<'_> {
        if bad.is_empty() {
            return Expected::Holds { is_vacuous };
        }
        let layers = std::iter::successors(Some(self.start()), |at| Some(self.step(at, |_| true)));
        let length = layers.take_while(|at| at.is_disjoint(&bad)).count();
        Expected::Refuted(
            length,
            Box::new(move |trace| !self.follow(trace).is_disjoint(&bad)),
        )
    }

    fn leading_to(&self, mut goals: Set) -> Set {
        loop {
            let before = goals.len();
            for (own, row) in self.moves.iter().enumerate().rev() {
                if row.iter().any(|(_, to)| goals.contains(to)) {
                    goals.insert(own);
                }
            }
            if goals.len() == before {
                return goals;
            }
        }
    }

    /// The fewest events of a trace that ends with a match. Layer `n` has, for each number of links, where the traces
    /// of up to `n` events that match so many have led.
    fn shortest_match(&self, pattern: &[(Option<Trace>, Trace)]) -> Option<usize> {
        let mut layer = vec![Set::new(); pattern.len() + 1];
        layer[0] = self.start();
        for length in 1.. {
            let mut next = layer.clone();
            next[0].extend(self.step(&layer[0], |_| true));
            for (place, (gap, events)) in pattern.iter().enumerate() {
                next[place + 1].extend(self.step(&layer[place], |own| events.contains(&own)));
                if let Some(excepted) = gap {
                    next[place].extend(self.step(&layer[place], |own| !excepted.contains(&own)));
                }
            }
            if !next[pattern.len()].is_empty() {
                return Some(length);
            } else if next == layer {
                break;
            }
            layer = next;
        }
        None
    }

    fn in_this_instant(&self, from: Set) -> Set {
        self.closure(from, |own| own == Move::Unseen)
    }

    /// Where a part of a scenario leads, after a wait of so many ticks if there was one.
    fn cue(&self, from: &Set, wait: Option<u8>, word: &str) -> Set {
        let only = |set: &Set, keeps: &dyn Fn(&Configuration) -> bool| -> Set {
            set.iter()
                .copied()
                .filter(|&own| keeps(&self.all[own]))
                .collect()
        };
        let gives = |set: &Set| {
            self.in_this_instant(self.after(
                set,
                |own| matches!(own, Move::Event(event) if event == word),
            ))
        };
        let mut now = from.clone();
        let mut meanwhile = from.clone();
        for _ in 0..wait.unwrap_or(0) {
            now = self.in_this_instant(self.after(&now, |own| own == Move::Tick));
            meanwhile.extend(&now);
        }

        let quiet = only(&now, &|own| self.chart.may_be_quiet(own));
        match (word.as_bytes()[0], wait) {
            (b'q', _) => quiet,
            (b'?', Some(_)) => gives(&quiet),
            (b'?', None) => gives(&only(from, &|own| !self.chart.has_timer_due(own))),
            (_, None) if gives(from).is_empty() => {
                gives(&self.closure(from.clone(), |own| !matches!(own, Move::Event(_))))
            }
            _ => gives(&meanwhile),
        }
    }
}

fn ends_with_match(trace: &[&str], pattern: &[(Option<Trace>, Trace)]) -> bool {
    let Some(((gap, events), earlier)) = pattern.split_last() else {
        return true;
    };
    let Some((last, mut before)) = trace.split_last() else {
        return false;
    };
    while events.contains(last) {
        if ends_with_match(before, earlier) {
            return true;
        }
        match (gap, before.split_last()) {
            (Some(excepted), Some((skipped, rest))) if !excepted.contains(skipped) => before = rest,
            _ => break,
        }
    }
    false
}

fn any_event(rng: &mut Rng) -> &'static str {
    [&INPUTS[..], &OUTPUTS].concat()[rng.usize(..5)]
}

fn random_pattern(rng: &mut Rng) -> (Pattern, String) {
    let mut pattern = Pattern::new();
    let mut text = String::new();
    for place in 0..rng.usize(1..5) {
        let gap: Option<Trace> = (place > 0 && rng.bool())
            .then(|| (0..rng.usize(..3)).map(|_| any_event(rng)).collect());
        match &gap {
            Some(excepted) if excepted.is_empty() => text += " ...",
            Some(excepted) => text += &format!(" ... except {}", excepted.join(" | ")),
            None => {}
        }
        let events: Trace = (0..rng.usize(1..3)).map(|_| any_event(rng)).collect();
        text += &format!(" {}", events.join(" | "));
        pattern.push((gap, events));
    }
    (pattern, text)
}

/// Mostly it follows the chart, so that it gets far.
fn random_scenario(rng: &mut Rng, runs: &Runs<'_>) -> (String, bool) {
    let mut at = runs.in_this_instant(Set::from([0]));
    let mut text = String::new();
    for _ in 0..rng.usize(1..9) {
        let tries = if rng.u8(..8) == 0 { 1 } else { 10 };
        let mut words = String::new();
        let mut next = Set::new();
        for _ in 0..tries {
            let wait = (rng.u8(..4) == 0).then(|| rng.u8(1..8));
            let word = if rng.u8(..6) == 0 {
                "quiet"
            } else {
                any_event(rng)
            };
            let pause = wait.map(|ticks| {
                format!(
                    "wait {}ms",
                    1000 * u32::from(ticks) / u32::from(TICKS_A_SECOND)
                )
            });
            words = format!(" {} {word}", pause.unwrap_or_default());
            next = runs.cue(&at, wait, word);
            if !next.is_empty() {
                break;
            }
        }
        text += &words;
        at = next;
    }
    (text, !at.is_empty())
}

fn random_claims<'a>(rng: &mut Rng, runs: &'a Runs<'_>, kind: Kind) -> Vec<(String, Expected<'a>)> {
    let count = runs.chart.states.len();
    let is_in = |own: usize, state: usize| runs.chart.path(runs.all[own].state).contains(&state);
    let plainly = |holds: bool| {
        if holds {
            Expected::Holds { is_vacuous: false }
        } else {
            Expected::False
        }
    };
    let mut claims = Vec::new();

    let (state, value) = (rng.usize(..count), rng.u8(..3));
    let bad = runs.at_rest(|own| is_in(own, state) && runs.all[own].v == value);
    let is_vacuous = runs.at_rest(|own| is_in(own, state)).is_empty();
    claims.push((
        format!("reachable r: at(S{state}) && v == {value}"),
        plainly(!bad.is_empty()),
    ));
    claims.push((
        format!("invariant i: !at(S{state}) || v != {value}"),
        runs.avoiding(bad, is_vacuous),
    ));

    let (state, value) = (rng.usize(..count), rng.u8(..5));
    let recovering =
        runs.leading_to(runs.at_rest(|own| is_in(own, state) || runs.all[own].v == value));
    let mut lost = runs.at_rest(|own| !recovering.contains(&own));
    // The spec is at its start before its first entries have spoken, too.
    lost.extend(Some(0).filter(|start| !recovering.contains(start)));
    claims.push((
        format!("recoverable h: at(S{state}) || v == {value}"),
        runs.avoiding(lost, false),
    ));

    let (pattern, text) = random_pattern(rng);
    let first_gap = pattern.iter().position(|(gap, _)| gap.is_some());
    let start = &pattern[..first_gap.unwrap_or(pattern.len() - 1)];
    let expected = match runs.shortest_match(&pattern) {
        None => Expected::Holds {
            is_vacuous: !start.is_empty() && runs.shortest_match(start).is_none(),
        },
        Some(length) => Expected::Refuted(
            length,
            Box::new(move |trace| {
                ends_with_match(trace, &pattern) && !runs.follow(trace).is_empty()
            }),
        ),
    };
    claims.push((format!("never n {{{text} }}"), expected));

    // The interpreter does not know that an endless loop of internal steps is silence.
    if kind != Kind::Internal {
        let (text, holds) = random_scenario(rng, runs);
        claims.push((format!("scenario s {{{text} }}"), plainly(holds)));
    }
    claims
}

#[test]
fn claims_agree_with_an_independent_search() {
    let charts: u64 = std::env::var("IOTS_CHARTS").map_or(2000, |own| own.parse().unwrap());
    let mut tally: BTreeMap<(String, &str), u64> = BTreeMap::new();
    // In the last, an output that a scenario awaits has several chances to come.
    for seed in (0..charts).chain([15695]) {
        let rng = &mut Rng::with_seed(seed);
        let kind = [
            Kind::Reactive,
            Kind::Unprompted,
            Kind::Internal,
            Kind::Timed,
        ][seed as usize % 4];
        let chart = Chart::random(rng, kind);
        let runs = Runs::of(&chart);
        let claims = random_claims(rng, &runs, kind);
        let text = chart.text(
            &claims
                .iter()
                .map(|(own, _)| format!("{own}\n"))
                .collect::<String>(),
        );
        let reading = iots_lang::read(&source(&text), &Default::default());
        let is_of_claim = |code: String| ["E501", "W008"].contains(&&*code);
        let mut said = Vec::new();
        for diagnostic in &reading.diagnostics {
            let words = diagnostic.render(None, Style::Json);
            if is_of_claim(diagnostic.code().unwrap().to_string()) {
                said.push(words);
            } else {
                assert!(
                    diagnostic.severity() != Severity::Error && !words.contains("W009"),
                    "{words}\n{text}"
                );
            }
        }

        for (claim, expected) in &claims {
            let (keyword, rest) = claim.split_once(' ').unwrap();
            let words = said
                .iter()
                .find(|own| own.contains(&format!(" `{}` ", &rest[..1])))
                .map_or("", String::as_str);
            let context = format!("seed {seed}: {claim}\n{words}\n{text}");
            let outcome = match expected {
                Expected::Holds { is_vacuous: false } => words.is_empty().then_some("holds"),
                Expected::Holds { is_vacuous: true } => words.contains("W008").then_some("vacuous"),
                Expected::False => words.contains("E501").then_some("false"),
                Expected::Refuted(length, is_witness) => {
                    let note = words
                        .split_once("it is so")
                        .expect(&context)
                        .1
                        .split('"')
                        .next()
                        .unwrap();
                    let trace: Vec<&str> = note
                        .split('`')
                        .nth(1)
                        .unwrap_or("")
                        .split_whitespace()
                        .collect();
                    (trace.len() == *length && is_witness(&trace)).then_some("false")
                }
            };
            *tally
                .entry((keyword.to_owned(), outcome.expect(&context)))
                .or_default() += 1;
        }
    }
    println!("{tally:?}");
    assert!(
        tally.len() == 12 && tally.values().all(|&own| own > charts / 40),
        "{tally:?}"
    );
}

#[test]
fn a_nested_spec_has_the_traces_of_the_interpreter() {
    for seed in 0..300 {
        let kind = [Kind::Reactive, Kind::Unprompted, Kind::Internal][seed as usize % 3];
        let chart = Chart::random(&mut Rng::with_seed(seed), kind);
        let mut flat = "spec Chart { inputs a, b outputs x, y, z initial C0\n".to_owned();
        for (from, row) in Runs::of(&chart).moves.iter().enumerate() {
            let rule = |&(own, to): &(Move, usize)| match own {
                Move::Event(event) => format!("{event} -> C{to} "),
                Move::Unseen => format!("tau -> C{to} "),
                Move::Tick => String::new(),
            };
            flat += &format!(
                "state C{from} {{ {} }}\n",
                row.iter().map(rule).collect::<String>()
            );
        }
        crate::helpers::assert_same_traces(&spec(&chart.text("")), &(flat + "}"));
    }
}

/// The theorem of `docs/claims.md`, and that the test of a scenario is sound.
#[test]
fn a_system_within_the_bound_that_breaks_a_never_fails_the_suite() {
    let mut options = Options::default();
    options.method = Method::Hsi;
    let mut caught = 0;
    for seed in 0..250 {
        let rng = &mut Rng::with_seed(seed);
        let chart = Chart::random(rng, Kind::Reactive);
        let runs = Runs::of(&chart);
        let nevers: Vec<Pattern> = (0..30)
            .map(|_| random_pattern(rng).0)
            .filter(|own| runs.shortest_match(own).is_none())
            .collect();
        let scenario = std::iter::repeat_with(|| random_scenario(rng, &runs))
            .find(|(_, holds)| *holds)
            .unwrap()
            .0;

        let analysis =
            Analysis::new(spec(&chart.text(&format!("scenario walk {{{scenario} }}")))).unwrap();
        options.max_size = 20_000;
        // Choices can make a suite too large, and then there is none to claim anything.
        let Ok(suite) = analysis.suite(&options) else {
            continue;
        };
        let fails = |chart: &Chart| {
            let model = Model::of_implementation(spec(&chart.text(""))).unwrap();
            let system = Implementation::new(&model, suite.alphabet());
            let has_failed = suite
                .tests()
                .any(|test| matches!(system.verdict(&test), Verdict::Fail { .. }));
            (has_failed, model.input_states().count())
        };
        assert_eq!(suite.test(suite.len() - 1).unwrap().name(), "walk");
        assert!(!fails(&chart).0, "seed {seed}");

        for mutant in (0..6).map(|_| chart.mutant(rng)) {
            let runs = Runs::of(&mutant);
            if nevers.iter().any(|own| runs.shortest_match(own).is_some()) {
                let (has_failed, states) = fails(&mutant);
                let is_within = states <= suite.guarantee().max_input_states;
                assert!(has_failed || !is_within, "seed {seed}\n{}", mutant.text(""));
                caught += usize::from(is_within);
            }
        }
    }
    println!("{caught} caught");
    assert!(caught > 50, "{caught}");
}
