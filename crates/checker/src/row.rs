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

impl Column {
    /// Its item in a table. The lumped column's number is past the end, and it takes the last.
    #[inline]
    pub fn of<T: Copy>(&self, table: &[T]) -> T {
        table[(self.cell as usize).min(table.len() - 1)]
    }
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

/// `s W` for each cell, then 0 for the outside, then the greatest of them for the lumped column.
pub struct Values(pub Vec<f64>);

impl Values {
    /// From each cell's W.
    pub fn new(side: Side, values: impl Iterator<Item = f64>) -> Self {
        let mut signed: Vec<f64> = values.map(|w| side.sign() * w).collect();
        signed.extend([0.0, signed.iter().copied().fold(0.0, f64::max)]);
        Self(signed)
    }
}

/// `log vol` of each column, in the order of [`Values`].
pub struct Volumes(pub Vec<Interval>);

impl Volumes {
    /// From each cell's share of the box. The lumped column's lies between the least and 1.
    pub fn new(shares: impl Iterator<Item = Interval>) -> Self {
        let mut logs: Vec<Interval> = shares.map(Interval::log).collect();
        logs.extend([logs.iter().copied().fold(Interval::ZERO, Interval::hull); 2]);
        Self(logs)
    }
}
