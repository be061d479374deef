//! The `entrocert-check` command.

fn main() -> std::process::ExitCode {
    <entrocert_check::Command as clap::Parser>::parse().run()
}
