//! The `entrocert-check` command.

use clap::Parser;

fn main() -> std::process::ExitCode {
    entrocert_check::Command::parse().run()
}
