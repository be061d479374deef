//! The route `table`, of `docs/tables.md` (T2 to T6) and `docs/systems.md` (S3).
//!
//! With `next = m(x) + noise`, `E V(next)` is `G(m(x))` for one function G. The route bounds G by a table, and looks
//! each cell up in it. The modules are in the order in which to read them.

// Plain doubles, and the functions that they stand for.
mod corners;
mod lattice;
mod rounding;

// From V to the table T.
mod coordinates;
mod first_table;
mod plan;
mod recipe;
mod shear;
mod smooth;
mod stencil;
mod weights;

// From T to a bound on one box.
mod image;
mod lookup;
mod shape;

// From boxes to a bound of F on one cell.
mod bounds;
mod entropy;
mod geometry;
mod panels;
mod tables;
mod transition;

// All cells and steps, and the start.
mod choices;
mod kappa;
mod start;
mod steps;

#[cfg(test)]
#[path = "../../../tests/unit/table/mod.rs"]
mod tests;

use super::contract::{Demand, Expectation, OneStep};
use crate::error::Result;
use crate::file::certificate::Panels;
use crate::file::knots;
use crate::meter::Meter;
use crate::model::Model;
use start::Start;
use steps::Steps;

pub struct TableRoute<'a> {
    steps: Steps<'a>,
    start: Start<'a>,
}

impl<'a> TableRoute<'a> {
    /// Checks that the certificate's choices fit the model. `panels` is needed just for kappa.
    pub fn new(
        model: &'a Model,
        choices: &'a knots::Table,
        panels: Option<Panels>,
        meter: &'a Meter,
    ) -> Result<Self> {
        choices::check(model, choices)?;
        let kernels = model.by_draws(meter)?;
        let steps = Steps::new(model, kernels, choices, panels, meter)?;
        let start = Start::new(model, &kernels.start, choices, panels, meter)?;
        choices::check_cuts_are_used(choices, [&steps.catalogue, &start.catalogue])?;
        Ok(Self { steps, start })
    }
}

impl Expectation for TableRoute<'_> {
    fn meet_demands(&self, demands: &[&dyn Demand]) -> Result<()> {
        self.steps.meet_demands(demands)
    }

    fn bound_start(&self, function: &OneStep) -> Result<f64> {
        self.start.bound(function)
    }
}
