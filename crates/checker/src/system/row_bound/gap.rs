//! How much a witness's bound exceeds the value at its extreme point. No claim rests on it.

use super::{Columns, Entry, Rates, RowBound, Shape, Stakes};
use crate::arithmetic::interval::greatest;
use crate::system::row::Column;
use std::sync::atomic::Ordering::Relaxed;

/// Slopes this near to the multiplier, relative to its size, are tied with it.
const TIE: f64 = 1e-9;

impl Columns {
    pub fn largest_gap(&self) -> Option<f64> {
        Some(f64::from_bits(self.gap.load(Relaxed))).filter(|&gap| gap > 0.0)
    }
}

impl RowBound<'_> {
    /// Only a convex f has a gap.
    pub fn note_gap(&self, stakes: &Stakes, m: f64, pivot: u32) {
        if let (Shape::Convex, Some(index)) = (self.shape, self.find(pivot)) {
            let gap = greatest(self.gap(stakes, m, &self.entries[index]), 0.0);
            // Positive doubles are ordered as their bits are.
            self.columns.gap.fetch_max(gap.to_bits(), Relaxed);
        }
    }

    /// All columns but the pivot sit where they attain their maximum, so only the pivot loses anything.
    fn gap(&self, stakes: &Stakes, m: f64, pivot: &Entry) -> f64 {
        let mass = |entry: &Entry| {
            let Column { cell, lo, hi } = entry.column;
            let Rates { at_lo, at_hi } = entry.rates(stakes, m);
            // Ties fill in order.
            let tie = TIE * (1.0 + m.abs()) * (hi - lo);
            let tie = if cell < pivot.column.cell { -tie } else { tie };
            if hi * at_hi - lo * at_lo > tie {
                hi
            } else {
                lo
            }
        };
        let rest = 1.0 + mass(pivot) - self.entries.iter().map(mass).sum::<f64>();
        let t = rest.clamp(pivot.column.lo, pivot.column.hi);
        let from_t = self.columns.entry(
            Column {
                lo: t,
                ..pivot.column
            },
            self.shape,
        );
        pivot.best_end(stakes, m) - t * from_t.rates(stakes, m).at_lo
    }
}
