//! The moves in which the tester lets time pass.

use std::fmt;
use std::time::Duration;

/// The finest time of a virtual clock.
pub(super) const TICK: Duration = Duration::from_millis(1);

/// How the tester lets time pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum PauseKind {
    /// Until an output comes, or for the whole length if none does. The test then observes which it was.
    Wait,
    /// For the whole length. The test does not list the outputs that come meanwhile: the written spec judges them.
    Idle,
    /// The same, but it stops just short of the length.
    IdleAlmost,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Pause {
    pub(crate) kind: PauseKind,
    pub(crate) length: Duration,
}

impl Pause {
    /// A wait for at least so long. A virtual clock takes only whole ticks.
    pub(crate) fn wait(length: Duration) -> Self {
        Self {
            kind: PauseKind::Wait,
            length: rounded_up(length),
        }
    }

    /// An idle for at least so long.
    pub(super) fn idle(length: Duration) -> Self {
        Self {
            kind: PauseKind::Idle,
            length: rounded_up(length),
        }
    }

    /// An idle that ends before so much time has passed, unless there is no room for one.
    pub(super) fn idle_almost(length: Duration) -> Option<Self> {
        let length = rounded_up(length);
        (length > TICK).then_some(Self {
            kind: PauseKind::IdleAlmost,
            length,
        })
    }

    /// The most time that passes, on a virtual clock.
    pub(super) fn span(self) -> Duration {
        match self.kind {
            PauseKind::Wait | PauseKind::Idle => self.length,
            PauseKind::IdleAlmost => self.length.saturating_sub(TICK),
        }
    }

    /// The pause that an input is named for. Its name ends in `_` if the user has an input of that name.
    pub(crate) fn of_name(name: &str) -> Option<Self> {
        let (words, time) = name.trim_end_matches('_').rsplit_once(' ')?;
        let kind = match words {
            "wait" => PauseKind::Wait,
            "idle" => PauseKind::Idle,
            "idle almost" => PauseKind::IdleAlmost,
            _ => return None,
        };
        let length = parse_duration(time)?;
        Some(Self { kind, length })
    }
}

impl fmt::Display for Pause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = match self.kind {
            PauseKind::Wait => "wait",
            PauseKind::Idle => "idle",
            PauseKind::IdleAlmost => "idle almost",
        };
        write!(f, "{words} {:?}", self.length)
    }
}

fn rounded_up(time: Duration) -> Duration {
    let ticks = time.as_nanos().div_ceil(TICK.as_nanos());
    Duration::from_millis(u64::try_from(ticks).unwrap_or(u64::MAX))
}

/// Reads what `Debug` writes for a duration.
fn parse_duration(text: &str) -> Option<Duration> {
    const UNITS: [(&str, usize); 4] = [("ns", 0), ("µs", 3), ("ms", 6), ("s", 9)];
    let with_unit = |(unit, digits): (&str, usize)| Some((text.strip_suffix(unit)?, digits));
    let (number, digits) = UNITS.into_iter().find_map(with_unit)?;

    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if fraction.len() > digits {
        return None;
    }
    let nanos: u128 = format!("{whole}{fraction:0<digits$}").parse().ok()?;
    let seconds = u64::try_from(nanos / 1_000_000_000).ok()?;
    Some(Duration::new(seconds, (nanos % 1_000_000_000) as u32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_gives_its_pause_back() {
        for nanos in [1, 1_500, 20_000_000, 37_500_000_000, 2_592_000_000_000_000] {
            for kind in [PauseKind::Wait, PauseKind::Idle, PauseKind::IdleAlmost] {
                let length = Duration::from_nanos(nanos);
                let pause = Pause { kind, length };
                assert_eq!(Pause::of_name(&format!("{pause}_")), Some(pause));
            }
        }
        assert_eq!(Pause::of_name("wait here"), None);
    }
}
