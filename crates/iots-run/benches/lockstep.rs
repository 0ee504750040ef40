//! Lock-step exchanges a second, beside a bare echo over the same kind of pipes: `cargo bench -p iots-run`.
//!
//! The system is this program again, serving the `Simulator` that `iotsc simulate` serves. Given the path of an
//! `iotsc` after `--`, it is that program instead. Start-up is included. The two kinds of run take turns, and each
//! figure is the median of five.

use std::error::Error;
use std::io::{self, BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

use iots_core::{
    Action, Alphabet, Guarantee, InputId, Label, Model, Node, NodeId, Observation, OutputId, Phase,
    Spec, SpecBuilder, Suite, Test,
};
use iots_run::{Settings, Simulator, Target, Verdict};

const TESTS: usize = 500;
/// In each test. Each is one `input` and one `observe`.
const PUSHES: usize = 50;
const EXCHANGES: usize = TESTS * (1 + 2 * PUSHES);
const TURNSTILE: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../specs/adapter/turnstile.iots"
);

type Fallible<T> = Result<T, Box<dyn Error>>;

fn main() -> Fallible<()> {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    let own = std::env::current_exe()?.display().to_string();
    match arguments.first().map(String::as_str) {
        Some("serve-echo") => serve_echo(),
        Some("serve-model") => Ok(Simulator::new(Model::of_implementation(spec()?)?)?
            .lockstep(true)
            .serve_standard_streams(0, &|_| ())?),
        Some(iotsc) => compare(&own, &[iotsc, "simulate", "--lockstep", TURNSTILE]),
        None => compare(&own, &[&own, "serve-model"]),
    }
}

fn compare(own: &str, system: &[&str]) -> Fallible<()> {
    let (suite, target) = (suite()?, Target::command(system).lockstep()?);
    let mut rates: [Vec<f64>; 2] = [Vec::new(), Vec::new()];
    for _ in 0..5 {
        rates[0].push(rate(|| {
            let mut settings = Settings::default();
            settings.explore = false;
            match iots_run::run(&suite, &target, &settings, &|_| ())?.verdict() {
                Verdict::Pass => Ok(()),
                verdict => Err(format!("the run ended in {verdict:?}").into()),
            }
        })?);
        rates[1].push(rate(|| ask_echo(own))?);
    }
    let [lockstep, echo] = rates.map(|mut rates| {
        rates.sort_by(f64::total_cmp);
        rates[rates.len() / 2]
    });
    let mut out = io::stdout().lock();
    writeln!(out, "lock-step  {lockstep:>8.0} exchanges a second")?;
    writeln!(out, "bare echo  {echo:>8.0} exchanges a second")?;
    Ok(writeln!(
        out,
        "an exchange takes {:.2} times as long as an echo",
        echo / lockstep
    )?)
}

fn rate(work: impl FnOnce() -> Fallible<()>) -> Fallible<f64> {
    let start = Instant::now();
    work()?;
    Ok(EXCHANGES as f64 / start.elapsed().as_secs_f64())
}

/// The part of the turnstile that the tests use: `?push !alarm` for ever.
fn spec() -> Fallible<Spec> {
    let mut builder = SpecBuilder::new("Turnstile");
    let (locked, answering) = (builder.state(Some("Locked"), 0), builder.state(None, 0));
    builder.transition(locked, Label::Input(InputId::new(0)), answering, 0);
    builder.transition(answering, Label::Output(OutputId::new(0)), locked, 0);
    Ok(builder.build(
        Alphabet::new(vec![Action::plain("push")], vec![Action::plain("alarm")]),
        locked,
    )?)
}

fn suite() -> Fallible<Suite> {
    let node = |index: usize| match NodeId::new(index + 1) {
        _ if index == 2 * PUSHES => Node::Pass,
        next if index.is_multiple_of(2) => Node::Send(InputId::new(0), next),
        next => Node::Observe(vec![(Observation::Output(OutputId::new(0)), next)]),
    };
    let test = Test::new(
        "pushes",
        "",
        (0..=2 * PUSHES)
            .map(|index| (node(index), Phase::Transition))
            .collect(),
    )?;
    let model = Model::of_spec(spec()?)?;
    let (alphabet, guarantee) = (model.alphabet().clone(), Guarantee::new(false, 1, 1));
    Ok(Suite::from_tests(
        "Turnstile",
        alphabet,
        Some(model.into()),
        guarantee,
        vec![test; TESTS],
    )?)
}

fn serve_echo() -> Fallible<()> {
    let (mut line, mut out) = (String::new(), io::stdout().lock());
    while io::stdin().read_line(&mut line)? > 0 {
        out.write_all(line.as_bytes())?;
        line.clear();
    }
    Ok(())
}

fn ask_echo(own: &str) -> Fallible<()> {
    let mut child = Command::new(own)
        .arg("serve-echo")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (mut to, from) = child
        .stdin
        .take()
        .zip(child.stdout.take())
        .ok_or("the echo has no pipes")?;
    let (mut from, mut line) = (BufReader::new(from), String::new());
    for _ in 0..EXCHANGES {
        to.write_all(b"input push\n")?;
        line.clear();
        from.read_line(&mut line)?;
    }
    drop(to);
    child.wait()?;
    Ok(())
}
