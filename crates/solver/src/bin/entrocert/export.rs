//! `entrocert export`.

use super::arguments::Checking;
use super::console;
use entrocert::Error;
use std::path::PathBuf;

/// Check a certificate, and write its policy or its values as CSV, or its controller as C
#[derive(clap::Args)]
#[command(after_help = "Example:\n  entrocert export vehicle.cert.json --policy policy.csv")]
pub struct Command {
    /// The certificate
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Write the action for each step and cell, or the plan and gains of `linear`
    #[arg(long, value_name = "CSV", required_unless_present_any = ["values", "c"])]
    policy: Option<PathBuf>,
    /// Write the bounds of a run from each cell, and whether they prove the requirements
    #[arg(long, value_name = "CSV")]
    values: Option<PathBuf>,
    /// Write the controller as a C99 header
    #[arg(long, value_name = "FILE.h")]
    c: Option<PathBuf>,
    #[command(flatten)]
    checking: Checking,
}

impl Command {
    pub fn run(&self) -> Result<u8, Error> {
        let outputs = self.policy.iter().chain(&self.values).chain(&self.c);
        self.checking
            .ensure_writable(outputs, &[&self.certificate])?;
        let certified = self.checking.open(&self.certificate)?;
        if let Some(path) = &self.policy {
            certified.export_policy(path)?;
        }
        if let Some(path) = &self.c {
            certified.export_c(path)?;
        }
        if let Some(path) = &self.values {
            certified.export_values(path)?;
            certified
                .proved_starts()?
                .iter()
                .try_for_each(console::print)?;
        }
        Ok(0)
    }
}
