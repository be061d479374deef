//! The public faces of a model and its abstraction.
//!
//! They wrap the types that do the work, so that no exact form or `rug` number is promised.

use crate::abstraction;
use crate::error::Error;
use crate::model;
use crate::model::Overrides;
use crate::model::nearest;
use crate::row::Row;
use std::ops::RangeInclusive;
use std::path::Path;

/// A valid model file: every condition is proved on every cell, and so is a `contained` boundary.
///
/// Cells and actions count from 0, with the last `[[state]]` or `[[action]]` varying fastest.
#[derive(Clone, Debug)]
pub struct Model(model::Model);

impl Model {
    /// Reads a model from its text.
    pub fn parse(text: &str, overrides: &Overrides) -> Result<Self, Error> {
        model::Model::parse(text, overrides).map(Self)
    }

    /// Reads a model from a file.
    pub fn load(path: impl AsRef<Path>, overrides: &Overrides) -> Result<Self, Error> {
        model::Model::load(path, overrides).map(Self)
    }

    /// The name to show. It may hold any characters.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// The hash that a certificate has for this text, in lower-case hex.
    pub fn sha256(&self) -> &str {
        self.0.sha256()
    }

    /// The number of steps, or `usize::MAX` if there is no horizon.
    pub fn horizon(&self) -> usize {
        self.0.horizon()
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.0.grid().cell_count()
    }

    /// The number of actions. A model with no `[[action]]` has one.
    pub fn action_count(&self) -> usize {
        self.0.action_count()
    }

    /// Each state's name and span in a cell, to the nearest doubles, if there is such a cell.
    pub fn cell(&self, cell: usize) -> Option<Vec<(&str, RangeInclusive<f64>)>> {
        let grid = self.0.grid();
        (cell < self.cell_count()).then(|| {
            let spans = grid.axes().iter().zip(grid.exact_box(cell));
            spans
                .map(|(axis, (low, high))| (axis.name(), nearest(&low)..=nearest(&high)))
                .collect()
        })
    }

    /// Each `[[action]]`'s name and value, to the nearest double, if there is such an action.
    pub fn action(&self, action: usize) -> Option<Vec<(&str, f64)>> {
        (action < self.action_count()).then(|| {
            let values = self.0.inputs().iter().zip(self.0.action_values(action));
            values
                .map(|(input, value)| (input.name(), value.to_f64()))
                .collect()
        })
    }
}

/// Sound bounds on a model's rows and costs. Nothing is built until it is asked for.
#[derive(Debug)]
pub struct Abstraction<'a>(abstraction::Abstraction<'a>);

impl<'a> Abstraction<'a> {
    /// Prepares a model. It fails if the volumes are beyond double precision.
    pub fn new(model: &'a Model) -> Result<Self, Error> {
        abstraction::Abstraction::new(&model.0).map(Self)
    }

    /// The row of a cell and an action. It fails if `truncate` may have no mass to keep.
    pub fn row(&self, cell: usize, action: usize) -> Result<Row, Error> {
        self.ensure_exists(cell, action)?;
        let mut row = Row::default();
        self.0.row(cell, action, &mut row)?;
        Ok(row)
    }

    /// The row of the start. It fails as [`row`](Self::row) does.
    pub fn start_row(&self) -> Result<Row, Error> {
        self.0.start_row()
    }

    /// Bounds on the cost of one step from anywhere in a cell.
    pub fn cost(&self, cell: usize, action: usize) -> Result<RangeInclusive<f64>, Error> {
        self.ensure_exists(cell, action)?;
        let cost = self.0.cost(cell, action);
        Ok(cost.lo..=cost.hi)
    }

    fn ensure_exists(&self, cell: usize, action: usize) -> Result<(), Error> {
        let model = self.0.model();
        for (what, number, count) in [
            ("cell", cell, model.grid().cell_count()),
            ("action", action, model.action_count()),
        ] {
            if number >= count {
                return Err(Error::new(format!(
                    "there is no {what} {number}: the model has {count}, counted from 0"
                )));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "name = 'm'\nhorizon = 1\nobjective = { cost = 'x + u' }
        action = [{ name = 'u', values = [0.5, 2] }]
        state = [{ name = 'x', range = [0, 1], cells = 2, initial = 0.75, next = 'x' }]";

    #[test]
    fn a_cell_and_an_action_have_their_cost_and_none_lies_past_the_last() {
        let model = Model::parse(TEXT, &Overrides::default()).unwrap();
        let abstraction = Abstraction::new(&model).unwrap();
        assert_eq!(model.action(1), Some(vec![("u", 2.0)]));
        let (lower, upper) = abstraction.cost(1, 1).unwrap().into_inner();
        assert!((2.5 - 1e-12..=2.5).contains(&lower) && (3.0..3.0 + 1e-12).contains(&upper));
        assert_eq!(abstraction.start_row().unwrap().columns, [1]);

        assert_eq!((model.cell(2), model.action(2)), (None, None));
        let error = abstraction.row(2, 0).unwrap_err();
        assert!(error.message().contains("there is no cell 2"));
        let error = abstraction.cost(0, 2).unwrap_err();
        assert!(error.message().contains("there is no action 2"));
    }
}
