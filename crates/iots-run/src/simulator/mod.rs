//! A model that acts as a system, on the plain or the lock-step protocol.

mod chooser;
mod modelled;
mod timed;
mod untimed;
mod voice;
mod walk;

use std::io;
use std::net::TcpStream;
use std::sync::Arc;
use std::time::Duration;

use iots_core::wording::plain;
use iots_core::{Action, InputId, Model, OutputId};
use rustc_hash::FxHashMap;

use crate::Error;
use crate::platform::stream::Duplex;
use crate::quote::quote;
use crate::target::check_names;
use crate::timing::LONGEST;
use crate::transport::Fault;
use crate::transport::framing::Framing;
use crate::transport::wire::{Received, Wire};
use chooser::Chooser;
pub(crate) use modelled::Modelled;
use voice::Voice;

/// How long a quasi-stable state without a window waits for an input.
const USUAL_TIMER: Duration = Duration::from_millis(20);

/// An input-eager system that behaves as a model does.
#[derive(Clone, Debug)]
pub struct Simulator {
    model: Arc<Model>,
    inputs: Arc<FxHashMap<Vec<u8>, InputId>>,
    lockstep: bool,
    seed: u64,
    timer: Duration,
    jitter: Duration,
    widener: Option<Widener>,
}

/// Gives the model that also has the inputs with some names.
#[derive(Clone)]
struct Widener(Arc<WithInputs>);

type WithInputs = dyn Fn(Vec<String>) -> Option<Model> + Send + Sync;

impl std::fmt::Debug for Widener {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Widener")
    }
}

impl Simulator {
    /// The environment variable in which a run tells each process that it starts the number of the round.
    pub const ROUND_VARIABLE: &'static str = "IOTSC_ROUND";

    /// A simulator of a model from [`Model::of_implementation`], on the plain protocol, with timers of 20 ms.
    pub fn new(model: Model) -> Result<Self, Error> {
        let alphabet = model.spec().written().alphabet();
        check_names(alphabet.inputs()).and_then(|()| check_names(alphabet.outputs()))?;
        let names = alphabet
            .inputs()
            .iter()
            .map(|action| action.name.clone().into_bytes());
        let inputs: FxHashMap<Vec<u8>, InputId> = names.zip((0..).map(InputId::new)).collect();
        let (timer, jitter) = (USUAL_TIMER, Duration::ZERO);
        Ok(Self {
            model: Arc::new(model),
            inputs: Arc::new(inputs),
            lockstep: false,
            seed: 0,
            timer,
            jitter,
            widener: None,
        })
    }

    /// Lets a model without timers take any value of a sampled type. `with_inputs` gives the model that also has the
    /// inputs with some names. It is not part of the stable API.
    #[doc(hidden)]
    pub fn widening(
        self,
        with_inputs: impl Fn(Vec<String>) -> Option<Model> + Send + Sync + 'static,
    ) -> Self {
        Self {
            widener: Some(Widener(Arc::new(with_inputs))),
            ..self
        }
    }

    /// Whether to speak the lock-step protocol.
    pub fn lockstep(self, lockstep: bool) -> Self {
        Self { lockstep, ..self }
    }

    /// The seed of the output choices and the jitter.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How long a quasi-stable state waits for an input on the plain protocol: `timer`, and up to `jitter` more.
    pub fn timer(self, timer: Duration, jitter: Duration) -> Self {
        Self {
            timer: timer.min(LONGEST),
            jitter: jitter.min(LONGEST),
            ..self
        }
    }

    /// Serves standard input and output until either is closed. `warn` is told of each line that is ignored.
    pub fn serve_standard_streams(&self, round: u64, warn: &dyn Fn(&str)) -> Result<(), Error> {
        self.serve(Duplex::standard(), round, warn)
    }

    /// Serves one connection until it is closed.
    pub fn serve_connection(
        &self,
        socket: TcpStream,
        round: u64,
        warn: &dyn Fn(&str),
    ) -> Result<(), Error> {
        self.serve(Duplex::of_socket(socket), round, warn)
    }

    fn serve(
        &self,
        stream: io::Result<Duplex>,
        round: u64,
        warn: &dyn Fn(&str),
    ) -> Result<(), Error> {
        let stream = stream.map_err(|error| {
            Error::harness(format!("cannot open the streams: {}", plain(&error)))
        })?;
        let wire = Wire::new(stream, Framing::Lines);
        let outcome = match (self.lockstep, self.model.is_timed()) {
            (true, true) => self.serve_virtual_time(wire, round),
            (true, false) => self.serve_lockstep(wire, round),
            (false, true) => self.serve_real_time(wire, round, warn),
            (false, false) => self.serve_plain(wire, round, warn),
        };
        outcome.map_err(|fault| Error::harness(fault.to_string()))
    }

    /// Answers each lock-step request, until the wire closes.
    fn answer(mut wire: Wire, mut reply: impl FnMut(&[u8]) -> Option<String>) -> Result<(), Fault> {
        while let Received::Message(line) | Received::Truncated(line) =
            wire.receive(None, |line| !line.trim_ascii().is_empty())?
        {
            let reply = reply(&line).ok_or_else(|| Fault::BadRequest(quote(&line)))?;
            if !wire.send(format!("{reply}\n").as_bytes(), None)? {
                break;
            }
        }
        Ok(())
    }

    fn voice(&self, round: u64) -> Voice {
        Voice::new(self.seed.wrapping_add(round))
    }

    fn output(&self, output: OutputId) -> &Action {
        &self.model.alphabet().outputs()[output.index()]
    }

    /// Whether a line of the plain protocol is meant as an input.
    fn is_meant(&self, line: &[u8]) -> bool {
        !line.is_empty() || self.inputs.contains_key(line)
    }

    fn input(&self, name: &[u8]) -> Option<InputId> {
        self.inputs
            .get(name)
            .or_else(|| self.inputs.get(name.trim_ascii()))
            .copied()
    }
}
