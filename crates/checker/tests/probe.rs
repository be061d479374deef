//! A view of the checker's enclosures, for the tests of the workspace. It is no part of the public interface.

use crate::prelude::*;

/// A model that satisfies R2, and R3 under `contained`.
pub struct Probe(Model);

/// What the checker derives for one cell and action, or for the start.
pub struct Enclosure {
    /// Column, lower bound and upper bound.
    pub columns: Vec<(usize, f64, f64)>,
    /// The most mass that the other cells have together.
    pub rest: f64,
    /// The range of the stage cost.
    pub cost: (f64, f64),
}

impl Probe {
    /// Reads a model's text.
    pub fn new(text: &str) -> Result<Self> {
        Model::r2_model(text, &Overrides::default(), &CheckOptions::default()).map(Self)
    }

    /// `place` is a cell and an action, or `None` for the start.
    pub fn enclose(&self, place: Option<(usize, usize)>) -> Result<Enclosure> {
        let step = Step::new(&self.0, place, 1)?;
        let (row, cost) = (step.row(), step.frame.range(&step.cost()));
        let columns = row
            .columns
            .iter()
            .map(|c| (c.cell as usize, c.lo, c.hi))
            .collect();
        Ok(Enclosure {
            columns,
            rest: row.rest,
            cost: (cost.lo, cost.hi),
        })
    }
}
