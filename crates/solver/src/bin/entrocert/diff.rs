//! `entrocert diff`.

use crate::arguments::Checking;
use crate::console;
use entrocert::{Diff, Error};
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
    /// How much worse a bound may get, in its own units
    #[arg(long, default_value_t = 1e-6)]
    tolerance: f64,
    #[command(flatten)]
    checking: Checking,
    /// The earlier certificate's model, if it is not that of --model
    #[arg(long, value_name = "FILE")]
    old_model: Option<PathBuf>,
}

impl Command {
    pub fn run(&self) -> Result<u8, Error> {
        let old_model = self.old_model.as_deref().or(self.checking.model.as_deref());
        let old = self.checking.open_with(&self.old, old_model)?;
        let diff = Diff::new(&old, &self.checking.open(&self.new)?, self.tolerance)?;
        console::print(&diff)?;
        Ok((!diff.regressions().is_empty()).into())
    }
}
