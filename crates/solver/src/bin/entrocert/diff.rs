//! `entrocert diff`.

use super::arguments::Checking;
use super::console;
use entrocert::{Diff, DiffOptions, Error};
use std::path::PathBuf;

/// Check two certificates, say what changed, and exit 1 on a regression
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  entrocert diff released.cert.json new.cert.json --tolerance 0.01"
)]
pub struct Command {
    /// The earlier certificate
    old: PathBuf,
    /// The later certificate
    new: PathBuf,
    /// How much worse a bound may get, in its own units [default: 1e-6, and at most 0.1% of a risk]
    #[arg(long)]
    tolerance: Option<f64>,
    /// Compare the bounds though the horizon, the spec, the start or the boundary has changed
    #[arg(long)]
    allow_changed_question: bool,
    #[command(flatten)]
    checking: Checking,
    /// The earlier certificate's model, if it is not that of --model
    #[arg(long, value_name = "FILE")]
    old_model: Option<PathBuf>,
}

impl Command {
    pub fn run(&self) -> Result<u8, Error> {
        let old_model = self.old_model.as_deref().or(self.checking.model.as_deref());
        // The model may well have been edited since the earlier one, so that gets no warning.
        let old = self.checking.open_with(&self.old, old_model, false)?;
        let mut options = DiffOptions::default();
        options.tolerance = self.tolerance;
        options.allow_changed_question = self.allow_changed_question;
        let diff = Diff::with_options(&old, &self.checking.open(&self.new)?, &options)?;
        console::print(&diff)?;
        Ok((!diff.regressions().is_empty()).into())
    }
}
