//! Running one exported test on a target.

use iots_core::wording::plain;
use iots_core::{Node, Phase, Suite, Test};

use crate::engine::remote::Remote;
use crate::platform::stream::Duplex;
use crate::target::Kind;
use crate::transport::framing::Framing;
use crate::transport::wire::Wire;
use crate::{Error, Settings, Target, Verdict, run};

/// Runs the test whose steps come on standard input, and gives it its verdict on standard output. Only the spec of
/// `suite` is used. After an error the test has had no verdict. It is not part of the stable API.
#[doc(hidden)]
pub fn serve(suite: &Suite, target: &Target, settings: &Settings) -> Result<Verdict, Error> {
    let Kind::Live(setup) = &target.kind else {
        return Err(Error::settings("`serve` needs a process or a server"));
    };
    let streams = Duplex::standard().map_err(|error| {
        Error::harness(format!(
            "cannot use the standard streams: {}",
            plain(&error)
        ))
    })?;
    let remote = Remote::accept(Wire::new(streams, Framing::Lines), suite)?;

    // In a run, a server that a test has doomed is found out by the next. Here an empty test takes that part.
    let mut tests = vec![Remote::stand_in()?];
    if setup.start.is_some() && !setup.restart {
        let nodes = vec![(Node::Pass, Phase::Preamble)];
        tests.push(Test::new("the reset after it", "", nodes)?);
    }
    let tests = Suite::from_tests(
        suite.name(),
        suite.alphabet().clone(),
        suite.model().cloned(),
        suite.guarantee(),
        tests,
    )?;
    let settings = Settings {
        fail_fast: true,
        ..settings.clone()
    };

    // The system has been stopped when this returns, so the test may end us as soon as it has its verdict.
    let report = run::run_remote(&tests, target, &settings, &remote)?;
    remote.conclude(&report.for_remote_test())?;
    Ok(report.verdict())
}
