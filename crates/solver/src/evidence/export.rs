//! An accepted certificate's policy and values, as CSV files.

use super::plan_table;
use super::values::Values;
use crate::certify::cells_and_actions::Space;
use crate::certify::certified::Certified;
use crate::certify::explicit::Names;
use crate::certify::policy_table::{self, Remarks};
use crate::io::error::Error;
use crate::io::files::write_atomically;
use crate::method::schedule::Schedule;
use entrocert_abstraction::internal::Model;
use entrocert_check::Method;
use std::path::Path;

impl Certified {
    /// Writes the policy as CSV, with a row for each cell and each step or run of steps. For the method
    /// `linear` it has the gains and the offsets.
    ///
    /// An explicit model's file gives the actions' names and the states' variables, if it is still
    /// as it was certified.
    pub fn export_policy(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        if let Some((model, plan)) = self.linear()? {
            return plan_table::write(&model, &plan, path.as_ref());
        }
        let (space, _) = Space::of(self.certificate())?;
        let policy = &Schedule::of(self.certificate(), space.horizon);
        let sha256 = &self.certificate().model.sha256;
        let names = (self.drn.as_deref()).and_then(|drn| Names::read(drn, sha256));
        let remarks = names.as_ref().map(|names| names as &dyn Remarks);
        write_atomically(path.as_ref(), |out| {
            policy_table::write(&space, policy, remarks, out)
        })
    }

    /// Writes as CSV the bounds of a run that starts in each cell, rounded outward.
    pub fn export_values(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (space, model) = self.cells()?;
        let values = Values::new(self, &space, model.as_ref());
        write_atomically(path.as_ref(), |out| values.write(&space, out))
    }

    /// For each quantity that is required, a sentence on the share of starts from which that is proved.
    pub fn proved_starts(&self) -> Result<Vec<String>, Error> {
        let (space, model) = self.cells()?;
        let values = Values::new(self, &space, model.as_ref());
        Ok(values.proved.iter().map(ToString::to_string).collect())
    }

    fn cells(&self) -> Result<(Space, Option<Model>), Error> {
        match self.certificate().method {
            Method::Linear => Err(Error::input(
                "the method `linear` has no cells, and bounds only the runs from the model's start",
            )),
            _ => Space::of(self.certificate()),
        }
    }
}
