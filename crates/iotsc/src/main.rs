//! The `iotsc` command: arguments, files and exit codes.

mod commands;
mod console;
mod files;
mod generate;
mod load;
mod outcome;
mod progress;
mod summary;
mod temporary;
mod test_list;
mod words;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use console::{Console, ConsoleArgs};

/// Compiles behavioural specs to conformance test suites that are complete for ioco.
#[derive(Parser)]
#[command(name = "iotsc", version, max_term_width = 100)]
#[command(
    after_help = "Exit status: 0 fine; 1 the spec has errors, or the answer is no; \
    2 bad usage, a file error, a limit or a broken harness; 3 inconclusive."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    console: ConsoleArgs,
}

#[derive(Subcommand)]
enum Command {
    /// Write a spec and a target file to start from
    #[cfg(unix)]
    New(commands::new::Args),
    /// Report problems in specs, and what a suite would guarantee
    Check(commands::check::Args),
    /// Generate a suite and export it
    Build(commands::build::Args),
    /// Draw a spec, without making a suite
    Draw(commands::draw::Args),
    /// Run a suite against a model, a process or a server
    #[cfg(unix)]
    Run(Box<commands::run::Args>),
    /// Learn a spec from a system
    #[cfg(unix)]
    Learn(Box<commands::learn::Args>),
    /// Step through a spec, or send inputs to a system by hand and see the bytes and the outputs
    #[cfg(unix)]
    Talk(Box<commands::talk::Args>),
    /// Run an exported test on a system; the test starts this itself
    #[cfg(unix)]
    Serve(Box<commands::serve::Args>),
    /// Act as a model, on standard input and output
    #[cfg(unix)]
    Simulate(commands::simulate::Args),
    /// Decide whether one model conforms to another
    Conform(commands::conform::Args),
    /// List the differences between two models, and draw them
    Diff(commands::diff::Args),
    /// Run a suite on faulty variants of its spec, and list any that survive
    Mutate(commands::mutate::Args),
    /// Prove that a suite is sound and complete, or show that it is not
    Verify(commands::verify::Args),
    /// Print a model as flat, readable .iots
    Import(commands::import::Args),
    /// Lay out .iots files in the canonical way
    Fmt(commands::fmt::Args),
    /// Explain a diagnostic code
    Explain(commands::explain::Args),
    /// Serve the language server protocol on standard input and output
    Lsp(commands::lsp::Args),
    /// Print a completion script for a shell
    Completions(commands::completions::Args),
}

fn main() -> ExitCode {
    #[cfg(unix)]
    let earlier =
        commands::run::EarlierResults::remove(&Vec::from_iter(std::env::args_os().skip(1)));
    let cli: Cli = console::parse_arguments();
    let console = Console::new(&cli.console);
    let outcome = match cli.command {
        #[cfg(unix)]
        Command::New(args) => commands::new::run(&args, &console),
        #[cfg(unix)]
        Command::Talk(args) => commands::talk::run(&args, &console),
        Command::Check(args) => commands::check::run(&args, &console),
        Command::Build(args) => commands::build::run(&args, &console),
        Command::Draw(args) => commands::draw::run(&args, &console),
        #[cfg(unix)]
        Command::Run(args) => commands::run::run(&args, &earlier, &console),
        #[cfg(unix)]
        Command::Serve(args) => commands::serve::run(&args, &console),
        #[cfg(unix)]
        Command::Simulate(args) => commands::simulate::run(&args, &console),
        #[cfg(unix)]
        Command::Learn(args) => commands::learn::run(&args, &console),
        Command::Conform(args) => commands::conform::run(&args, &console),
        Command::Diff(args) => commands::diff::run(&args, &console),
        Command::Mutate(args) => commands::mutate::run(&args, &console),
        Command::Verify(args) => commands::verify::run(&args, &console),
        Command::Import(args) => commands::import::run(&args, &console),
        Command::Fmt(args) => commands::fmt::run(&args, &console),
        Command::Explain(args) => commands::explain::run(&args, &console),
        Command::Lsp(args) => commands::lsp::run(&args, &console),
        Command::Completions(args) => commands::completions::run(&args, &console),
    };
    outcome
        .unwrap_or_else(|failure| failure.report(&console))
        .into()
}
