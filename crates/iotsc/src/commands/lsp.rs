//! `iotsc lsp`.

use iots_core::wording::plain;

use crate::console::Console;
use crate::outcome::{Failure, Outcome, Status};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Has no effect; some editors pass it
    #[arg(long)]
    stdio: bool,
}

pub(crate) fn run(_args: &Args, _console: &Console) -> Outcome {
    // The protocol asks for status 1 when `exit` comes without `shutdown`.
    match iots_lang::serve() {
        Ok(was_shut_down) => Ok(if was_shut_down {
            Status::Fine
        } else {
            Status::No
        }),
        Err(error) => Err(Failure::trouble(format!(
            "cannot talk to the editor: {}",
            plain(&error)
        ))),
    }
}
