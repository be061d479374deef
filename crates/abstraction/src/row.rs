//! The enclosure of one state's next cell.

/// Bounds on the probability of each column, for every point of one cell under one action.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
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

impl Row {
    /// The row with all its mass in one column.
    pub fn certain(column: u32) -> Self {
        Self {
            columns: vec![column],
            lower: vec![1.0],
            upper: vec![1.0],
            tail: 0.0,
        }
    }
}
