//! A model that hands out enclosures, one cell and action at a time.

use crate::constants::Constants;
use crate::error::Error;
use crate::lattice::Lattice;
use crate::model::Model;
use crate::numeric::Interval;
use crate::prepared::Prepared;
use crate::row::Row;
use crate::step::Step;
use std::sync::OnceLock;

/// Sound bounds on a model's rows, costs and slopes. Nothing is built until it is asked for.
#[derive(Debug)]
pub struct Abstraction<'a> {
    pub(crate) prepared: Prepared<'a>,
    constants: OnceLock<Result<Constants, Error>>,
}

impl<'a> Abstraction<'a> {
    /// Prepares a model. It fails if the volumes are beyond double precision.
    pub fn new(model: &'a Model) -> Result<Self, Error> {
        model.ensure_laws("this method")?;
        Ok(Self {
            prepared: Prepared::new(model)?,
            constants: OnceLock::new(),
        })
    }

    /// The model.
    pub fn model(&self) -> &'a Model {
        self.prepared.model
    }

    /// The grid, in doubles.
    pub fn cells(&self) -> &Lattice {
        &self.prepared.cells
    }

    /// One step from a cell under an action, or the start for `None`. Quadrature uses the `panels`.
    pub fn step<'b>(&'b self, from: Option<(usize, usize)>, panels: &'b Lattice) -> Step<'b> {
        Step::new(&self.prepared, from, panels)
    }

    /// [`Step::key`], without making the step.
    pub fn key_of(&self, coordinates: &[usize], action: usize, axis: usize) -> u64 {
        let plan = &self.prepared.actions[action];
        self.prepared.key(plan, coordinates, axis)
    }

    /// Fills in the row of a cell and an action. It fails if `truncate` may have nothing to keep.
    pub fn row(&self, cell: usize, action: usize, row: &mut Row) -> Result<(), Error> {
        self.step(Some((cell, action)), &self.prepared.cells)
            .row(row)
    }

    /// The row of the start.
    pub fn start_row(&self) -> Result<Row, Error> {
        let mut row = Row::default();
        self.step(None, &self.prepared.cells).row(&mut row)?;
        Ok(row)
    }

    /// Encloses the cost of one step from a cell.
    pub fn cost(&self, cell: usize, action: usize) -> Interval {
        let cost = &self.prepared.actions[action].cost;
        if cost.axes == 0 {
            return cost.run(&[], &[]);
        }
        let step = self.step(Some((cell, action)), &self.prepared.cells);
        step.cost().range(step.sides())
    }

    /// A cell's share of the box's volume, to within rounding.
    pub fn volume_share(&self, cell: usize) -> f64 {
        self.prepared.shares[cell].middle()
    }

    /// The constants of the paper's methods. They have a meaning only where KL is defined.
    pub fn constants(&self) -> Result<Constants, Error> {
        self.constants
            .get_or_init(|| Constants::of(&self.prepared))
            .clone()
    }
}
