//! `iotsc simulate`.

use std::hash::{BuildHasher, RandomState};
use std::net::TcpListener;
use std::path::PathBuf;
use std::time::Duration;

use iots_core::Model;
use iots_core::wording::plain;
use iots_run::{Simulator, parse_duration};

use crate::console::Console;
use crate::load::{self, LoadArgs};
use crate::outcome::{Failure, Outcome, Status};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The model to act as: a .iots file or any format that `import` reads
    model: PathBuf,
    /// Speak the lock-step protocol instead of the plain one
    #[arg(long)]
    lockstep: bool,
    /// Serve TCP connections on this address instead of the standard streams; port 0 picks a free one
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    /// Fix the output choices and the jitter [default: 0 under `iotsc run`, or else random]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How long a quasi-stable state waits for an input before it outputs
    #[arg(long, value_name = "DURATION", default_value = "20ms", value_parser = parse_duration)]
    timer: Duration,
    /// Lengthen each timer by a random time up to this
    #[arg(long, value_name = "DURATION", default_value = "0s", value_parser = parse_duration)]
    jitter: Duration,
    #[command(flatten)]
    load: LoadArgs,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    let round = std::env::var(Simulator::ROUND_VARIABLE)
        .ok()
        .and_then(|round| round.parse().ok());
    let seed = args
        .seed
        .or(round.map(|_| 0))
        .unwrap_or_else(|| RandomState::new().hash_one(()));
    let loaded = load::model(&args.model, &args.load, console)?;
    let mut simulator = Simulator::new(loaded.implementation(console)?)?
        .lockstep(args.lockstep)
        .seed(seed)
        .timer(args.timer, args.jitter);
    if loaded.spec.alphabet().coverage().is_some() {
        simulator = simulator
            .widening(move |names| Model::of_implementation(loaded.with_inputs(names)?.spec).ok());
    }
    match &args.listen {
        Some(address) => listen(&simulator, address, console)?,
        None => simulator
            .serve_standard_streams(round.unwrap_or(0), &|message| console.warning(message))?,
    }
    Ok(Status::Fine)
}

/// Serves each connection on a thread of its own, as the next round.
fn listen(simulator: &Simulator, address: &str, console: &Console) -> Result<(), Failure> {
    let failure = |error: std::io::Error| {
        Failure::trouble(format!("cannot listen on {address}: {}", plain(&error)))
    };
    let listener = TcpListener::bind(address).map_err(failure)?;
    console.print(&format!(
        "listening on {}\n",
        listener.local_addr().map_err(failure)?
    ))?;
    std::thread::scope(|scope| {
        for (round, socket) in (0..).zip(listener.incoming()) {
            let socket = socket.map_err(failure)?;
            let serve = move || {
                if let Err(error) =
                    simulator.serve_connection(socket, round, &|message| console.warning(message))
                {
                    console.warning(&error.to_string());
                }
            };
            std::thread::Builder::new()
                .spawn_scoped(scope, serve)
                .map_err(failure)?;
        }
        Ok(())
    })
}
