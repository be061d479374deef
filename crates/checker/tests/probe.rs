//! A view of the checker's enclosures, for the tests of the workspace. It is no part of the public interface.

use crate::error::Result;
use crate::file::certificate::Overrides;
use crate::meter::Meter;
use crate::model::Model;
use crate::model::place::Place;
use crate::system::step::Step;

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
        Model::read(text, &Overrides::default(), &Meter::unlimited()).map(Self)
    }

    /// `place` is a cell and an action, or `None` for the start.
    pub fn enclose(&self, place: Option<(usize, usize)>) -> Result<Enclosure> {
        let place = place.map_or(Place::Start, |(cell, action)| Place::Cell { cell, action });
        let meter = Meter::unlimited();
        let step = Step::new(&self.0, place, 1, &meter)?;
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
