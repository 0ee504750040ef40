//! Standard output for results, and standard error for diagnostics.

use std::io::{self, Write};

use crate::outcome::{Failure, plain};

#[derive(clap::Args)]
pub(crate) struct ConsoleArgs {}

pub(crate) struct Console {}

impl Console {
    pub(crate) fn new(_args: &ConsoleArgs) -> Self {
        Self {}
    }

    /// Writes a result as it is. A reader that has gone away is no error, and leaves the exit status alone.
    pub(crate) fn print(&self, text: &str) -> Result<(), Failure> {
        let mut out = io::stdout().lock();
        match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::trouble(format!("cannot write to standard output: {}", plain(&error))))
            }
            _ => Ok(()),
        }
    }

    /// An error that has no place in a source file.
    pub(crate) fn error(&self, message: &str, help: Option<&str>) {
        let _ = writeln!(
            io::stderr(),
            "error: {message}{}",
            help.map(|help| format!("\n  help: {help}")).unwrap_or_default()
        );
    }

    /// A warning that has no place in a source file.
    pub(crate) fn warning(&self, message: &str) {
        let _ = writeln!(io::stderr(), "warning: {message}");
    }
}
