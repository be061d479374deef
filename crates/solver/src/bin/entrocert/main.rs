//! The `entrocert` command. Each subcommand parses its flags, calls the library and prints.

mod arguments;
mod certify;
mod console;
mod convert;
mod diff;
mod explicit;
mod export;
mod interrupt;
mod new;
mod report;
mod simulate;
mod sweep;

use clap::{CommandFactory, Parser, Subcommand};
use entrocert::Error;
use std::ffi::OsString;
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  entrocert new tank                             write tank.toml, a model to start from
  entrocert certify tank.toml                    find a controller, and prove bounds for it
  entrocert report tank.cert.json -o tank.html   write a page for a reviewer

Exit codes:
  0  accepted, and every requirement proved
  1  a certificate was rejected, or `diff` or `simulate` found a fault
  2  bad usage, or input that cannot be read or is past a limit
  3  accepted, but a requirement is refuted or undecided, or --strict is not met";

/// Find a controller for a noisy system, and certify its cost, predictability and safety
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Certify(Box<certify::Command>),
    /// Check certificates, as entrocert-check does
    Check(entrocert_check::Command),
    Export(export::Command),
    Convert(convert::Command),
    Report(report::Command),
    Simulate(simulate::Command),
    Sweep(sweep::Command),
    Diff(diff::Command),
    New(new::Command),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(entrocert completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    run(std::env::args_os().collect())
}

/// The Python package runs this too, so the other modules name each other by `super`.
pub fn run(arguments: Vec<OsString>) -> ExitCode {
    interrupt::clean_up_on_signals();
    let result = match Arguments::parse_from(arguments).command {
        Command::Certify(command) => command.run(),
        Command::Check(command) => return command.run(),
        Command::Export(command) => command.run(),
        Command::Convert(command) => command.run(),
        Command::Report(command) => command.run(),
        Command::Simulate(command) => command.run(),
        Command::Sweep(command) => command.run(),
        Command::Diff(command) => command.run(),
        Command::New(command) => command.run(),
        Command::Completions { shell } => completions(shell),
    };
    ExitCode::from(result.unwrap_or_else(|error| {
        console::tell(format_args!("error: {error}"));
        error.exit_code()
    }))
}

fn completions(shell: clap_complete::Shell) -> Result<u8, Error> {
    // Gathered first, as the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "entrocert", &mut script);
    console::print(String::from_utf8_lossy(&script).trim_end())?;
    Ok(0)
}
