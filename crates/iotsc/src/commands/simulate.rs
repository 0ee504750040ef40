//! `iotsc simulate`.

use crate::console::Console;
use crate::outcome::{Failure, Outcome};

#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_args: &Args, _console: &Console) -> Outcome {
    Err(Failure::trouble("this command has not landed yet"))
}
