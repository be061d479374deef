//! The enclosure of one state's next cell.

/// Bounds on the probability of each column, for every point of one cell under one action.
///
/// A row is filled in place, so that one allocation serves a whole run.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Row {
    /// The columns, in rising order. Under `absorb` the outside has the number after the last cell.
    pub columns: Vec<u32>,
    /// The least mass of each column.
    pub lower: Vec<f64>,
    /// The greatest mass of each column.
    pub upper: Vec<f64>,
    /// The greatest total mass of the cells that are not listed.
    pub tail: f64,
}
