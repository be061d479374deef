//! The `entrocert-check` command.

use clap::Parser;
use entrocert_check::Command;
use std::process::ExitCode;

fn main() -> ExitCode {
    Command::parse().run()
}
