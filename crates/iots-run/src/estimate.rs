//! About how long a suite takes on a system.

use std::time::Duration;

use iots_core::{Node, NodeId, Observation, Suite, Test};

use crate::target::Kind;
use crate::timing::Limits;
use crate::{Settings, Target};

/// How many tests are looked at.
const SAMPLE: usize = 64;
/// What a reset, an input or an output is taken to cost.
const EXCHANGE: Duration = Duration::from_micros(50);

/// About the least time that [`run`](crate::run) takes, on a system that answers at once and always chooses alike.
/// It is `None` unless the system is a process or a server.
pub fn least_time(suite: &Suite, target: &Target, settings: &Settings) -> Option<Duration> {
    let Kind::Live(setup) = &target.kind else {
        return None;
    };
    let quiescence = Limits::new(&settings.timing, &setup.timing, suite)
        .ok()?
        .glance;
    let has_clock = !setup.lockstep && setup.wiring(suite).has_clock;
    let time = |test: Test| {
        let first_path =
            std::iter::successors(Some(&test.nodes()[NodeId::default().index()]), |node| {
                node.edges()
                    .find(|&(_, to)| !test.is_inconclusive(to))
                    .map(|(_, to)| &test.nodes()[to.index()])
            });
        let is_wait = |node: &&Node| matches!(node, Node::Observe(allowed) if matches!(allowed[..], [(Observation::Quiet, _)]));
        let waits = if has_clock {
            first_path.clone().filter(is_wait).count()
        } else {
            0
        };
        let has_choices = suite
            .model()
            .map_or(test.branches(), |own| own.is_repeated(&test));
        let repeats = if has_choices || settings.repeat_all {
            settings.repeat.unwrap_or(settings.looks).get()
        } else {
            1
        };
        (EXCHANGE.as_secs_f64() * first_path.count() as f64
            + quiescence.as_secs_f64() * waits as f64)
            * f64::from(repeats)
    };
    let sample: Vec<f64> = (0..suite.len())
        .step_by(suite.len() / SAMPLE + 1)
        .filter_map(|index| suite.test(index))
        .map(time)
        .collect();
    let at_once = settings
        .jobs
        .get()
        .saturating_mul(settings.shard.map_or(1, |shard| shard.count));
    let steps = sample.iter().sum::<f64>() / sample.len() as f64 * suite.len() as f64;
    let pauses = if setup.lockstep {
        Duration::ZERO
    } else {
        suite.waiting_time()
    };
    Duration::try_from_secs_f64((steps + pauses.as_secs_f64()) / at_once as f64).ok()
}
