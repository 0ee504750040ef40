//! `iotsc completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::console::Console;
use crate::outcome::{Outcome, Status};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The shell that will load the script
    shell: Shell,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    let mut script: Vec<u8> = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "iotsc", &mut script);
    console.print(&String::from_utf8_lossy(&script))?;
    Ok(Status::Fine)
}
