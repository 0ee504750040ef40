//! Suite against a live system: transports, verdicts and reports.

mod error;
mod framing;
mod simulator;
mod timing;
mod wire;

pub use error::Error;
pub use simulator::Simulator;
pub use timing::parse_duration;
