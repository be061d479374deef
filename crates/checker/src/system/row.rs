//! A row encloses, for all x in a cell, the law of the next cell (section 6).

use crate::arithmetic::interval::Interval;

/// The mass that goes to one cell, or to the outside: `0 <= lo <= hi <= 1`.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub cell: u32,
    pub lo: f64,
    pub hi: f64,
}

impl Column {
    /// Its item in a table. The lumped column's number is past the end, and it takes the last.
    pub fn of<T: Copy>(&self, table: &[T]) -> T {
        table[(self.cell as usize).min(table.len() - 1)]
    }
}

/// No cell is listed twice, and the order is rising.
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
            self.columns.push(Column {
                cell: cell as u32,
                lo,
                hi,
            });
        }
    }
}
