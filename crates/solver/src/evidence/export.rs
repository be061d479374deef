//! An accepted certificate's policy and values, as CSV files.

use super::values::Values;
use crate::certify::cells_and_actions::Space;
use crate::certify::certified::Certified;
use crate::certify::policy_table;
use crate::io::error::Error;
use crate::io::files::write_atomically;
use crate::method::schedule::Schedule;
use std::path::Path;

impl Certified {
    /// Writes the policy as CSV, with a row for each cell and each step or run of steps.
    pub fn export_policy(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (space, _) = Space::of(self.certificate())?;
        let policy = &Schedule::of(self.certificate(), space.horizon);
        write_atomically(path.as_ref(), |out| {
            policy_table::write(&space, policy, out)
        })
    }

    /// Writes as CSV the bounds of a run that starts in each cell, rounded outward.
    pub fn export_values(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (space, model) = Space::of(self.certificate())?;
        let values = Values::new(self, &space, model.as_ref());
        write_atomically(path.as_ref(), |out| values.write(&space, out))
    }

    /// For each quantity that is required, a sentence on the share of starts from which that is proved.
    pub fn proved_starts(&self) -> Result<Vec<String>, Error> {
        let (space, model) = Space::of(self.certificate())?;
        let values = Values::new(self, &space, model.as_ref());
        Ok(values.proved.iter().map(ToString::to_string).collect())
    }
}
