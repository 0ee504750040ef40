//! Probabilistic states, as mCRL2 writes them: `1 1/4 2 1/4 3`, where the last state has what is left.
//!
//! Conformance asks only what may happen, so a distribution comes down to the states whose chance is not zero.

use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::name::is_blank;
use crate::words::tick;

/// A numerator, and a denominator that is not zero.
#[derive(Clone, Copy)]
struct Fraction(u128, u128);

/// Whether this stands for a distribution, and not for a state with spaces in its name.
pub(super) fn is_one(written: &str) -> bool {
    let is_probability = |word: &str| {
        let is_number =
            |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        word.split_once('/')
            .or(word
                .split_once('.')
                .filter(|(whole, _)| matches!(*whole, "0" | "1")))
            .is_some_and(|(before, after)| is_number(before) && is_number(after))
    };
    !written.starts_with('"') && written.split(is_blank).skip(1).any(is_probability)
}

/// The states that the text at `span` may stand for. There is at least one.
pub(super) fn states(text: &str, span: Span) -> Result<Vec<Span>, Diagnostic> {
    if !is_one(span.of(text)) {
        return Ok(vec![span]);
    }
    let error = |message: String, at: Span| {
        Diagnostic::new(Code::MODEL_SYNTAX, message)
            .label(at, "")
            .help("write `1 1/4 2 1/4 3`: each state but the last has a probability, and the last has the rest")
    };
    let mut words = words(text, span);
    let mut states: Vec<Span> = Vec::new();
    // `None` once it is too fine to compute, when it is taken not to be zero.
    let mut rest = Some(Fraction(1, 1));
    while let Some(state) = words.next() {
        let Some(word) = words.next() else {
            states.extend(rest.is_none_or(|rest| !rest.is_zero()).then_some(state));
            return Ok(states);
        };
        let chance = Fraction::parse(word.of(text)).ok_or_else(|| {
            error(
                format!("expected a probability, found {}", tick(word.of(text))),
                word,
            )
        })?;
        rest = match rest.and_then(|rest| rest.over_one_denominator(chance)) {
            Some((left, taken, _)) if taken > left => {
                return Err(error(
                    "these probabilities add up to more than 1".to_owned(),
                    span,
                ));
            }
            common => common.map(|(left, taken, denominator)| Fraction(left - taken, denominator)),
        };
        states.extend((!chance.is_zero()).then_some(state));
    }
    Err(error(
        "expected a state after the last probability".to_owned(),
        span,
    ))
}

fn words(text: &str, span: Span) -> impl Iterator<Item = Span> {
    let mut offset = span.start();
    span.of(text)
        .split_inclusive(is_blank)
        .filter_map(move |piece| {
            let word = Span::new(offset, offset + piece.trim_end_matches(is_blank).len());
            offset += piece.len();
            (!word.range().is_empty()).then_some(word)
        })
}

impl Fraction {
    /// From `1/4`, `0.25` or `1`.
    fn parse(word: &str) -> Option<Self> {
        if let Some((numerator, denominator)) = word.split_once('/') {
            return Some(Self(
                numerator.parse().ok()?,
                denominator.parse().ok().filter(|&number| number > 0)?,
            ));
        }
        let (whole, decimals) = word.split_once('.').unwrap_or((word, ""));
        let denominator = 10_u128.checked_pow(decimals.len().try_into().ok()?)?;
        Some(Self(
            format!("{whole}{decimals}").parse().ok()?,
            denominator,
        ))
    }

    fn is_zero(self) -> bool {
        self.0 == 0
    }

    /// The two numerators over the least common denominator, and that denominator.
    fn over_one_denominator(self, other: Self) -> Option<(u128, u128, u128)> {
        let (mut divisor, mut remainder) = (self.1, other.1);
        while remainder > 0 {
            (divisor, remainder) = (remainder, divisor % remainder);
        }
        let common = self.1.checked_mul(other.1 / divisor)?;
        Some((
            self.0.checked_mul(common / self.1)?,
            other.0.checked_mul(common / other.1)?,
            common,
        ))
    }
}
