//! Section 6: a row, and the values that it is weighed against.

use crate::error::Side;
use crate::interval::Interval;

/// The mass that goes to one cell, or to the outside: `0 <= lo <= hi <= 1`.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub cell: u32,
    pub lo: f64,
    pub hi: f64,
}

/// Encloses the law of the next cell. No cell is listed twice, and the order is rising.
#[derive(Clone, Debug, Default)]
pub struct Row {
    pub columns: Vec<Column>,
    /// The lumped column: all cells that are not listed have at most this mass together.
    pub rest: f64,
}

impl Row {
    /// Lists a column. The outside's number is the number of cells.
    #[inline]
    pub fn push(&mut self, cell: usize, mass: Interval) {
        let Interval { lo, hi } = mass.clip(0.0, 1.0);
        if hi > 0.0 {
            self.columns.push(Column { cell: cell as u32, lo, hi });
        }
    }
}

/// `s W` for each cell, and then 0 for the outside.
pub struct Values {
    pub signed: Vec<f64>,
    /// The greatest of them, which the lumped column takes.
    pub worst: f64,
}

impl Values {
    /// From each cell's W.
    pub fn new(side: Side, values: impl Iterator<Item = f64>) -> Self {
        let signed: Vec<f64> = values.map(|w| side.sign() * w).chain([0.0]).collect();
        let worst = signed.iter().copied().fold(0.0, f64::max);
        Self { signed, worst }
    }
}
