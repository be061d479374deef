//! The search for a good multiplier. Any multiplier is sound, so the search need not be.

use super::{Entry, RowBound, Shape, Stakes};
use crate::arithmetic::interval::{INF, greatest, least};
use crate::system::row::Column;

/// The halvings of a bisection, and the factors of e by which a peak may have to fall.
const HALVINGS: usize = 60;

/// Masses that sum to 1 stay below this, in spite of rounding.
const FULL: f64 = 1.0 + 1e-13;

/// The chord of f over a column.
struct Chord {
    slope: f64,
    width: f64,
}

impl RowBound<'_> {
    pub fn best_multiplier(&self, stakes: &Stakes) -> f64 {
        match self.shape {
            Shape::Concave => self.balance_peaks(stakes),
            Shape::Linear | Shape::Convex => self.fill_by_slope(stakes),
        }
    }

    /// A best multiplier, and then the values next to it on either side. Rounding may move the column in
    /// which the mass runs out, and a multiplier far from the row's mean would cost a tiny mean its digits.
    pub fn good_multipliers(&self, stakes: &Stakes) -> impl Iterator<Item = f64> {
        let best = self.best_multiplier(stakes);
        let values = || {
            self.entries
                .iter()
                .map(|entry| entry.column.of(&stakes.values))
        };
        let neighbour = move |sign: f64| {
            let beyond = values()
                .map(|value| sign * value)
                .filter(|&value| value > sign * best);
            beyond.reduce(f64::min).map(|value| sign * value)
        };
        std::iter::once(best).chain([-1.0, 1.0].into_iter().filter_map(neighbour))
    }

    fn with_mass(&self) -> impl Iterator<Item = &Entry> + Clone {
        self.entries.iter().filter(|entry| entry.column.hi > 0.0)
    }

    /// Fills the columns by falling slope of their chords, and returns the slope where the mass runs out.
    fn fill_by_slope(&self, stakes: &Stakes) -> f64 {
        let chord = |&Entry { column, g_lo, g_hi }: &Entry| {
            let Column { lo, hi, .. } = column;
            // This part lies in [0, 1]. It is NaN for a column of no width.
            let growth = least(greatest(lo * (g_hi - g_lo) / (hi - lo), 0.0), 1.0);
            Chord {
                slope: column.of(&stakes.values) + stakes.size.hi * (g_hi + growth),
                width: hi - lo,
            }
        };
        let mut chords: Vec<Chord> = self.with_mass().map(chord).collect();
        let mut open = &mut chords[..];
        let mut spare = 1.0
            - self
                .entries
                .iter()
                .map(|entry| entry.column.lo)
                .sum::<f64>();
        while open.len() > 1 {
            let half = open.len() / 2;
            open.select_nth_unstable_by(half, |a, b| b.slope.total_cmp(&a.slope));
            let (steep, flat) = open.split_at_mut(half);
            let room: f64 = steep.iter().map(|chord| chord.width).sum();
            if room >= spare {
                open = steep;
            } else {
                open = flat;
                spare -= room;
            }
        }
        open.first().map_or(0.0, |chord| chord.slope)
    }

    /// Finds the m at which the peaks' masses sum to 1. A peak leaves the upper end u at `m = f'(u)`, and
    /// falls by a factor e for each further `|w|`.
    fn balance_peaks(&self, stakes: &Stakes) -> f64 {
        let size = stakes.size.hi;
        let turns = self
            .with_mass()
            .map(|entry| entry.rates(stakes, size).at_hi);
        let mut lo = turns.clone().fold(INF, f64::min);
        let mut hi = turns.fold(-INF, f64::max) + HALVINGS as f64 * size;
        for _ in 0..HALVINGS {
            let m = lo.midpoint(hi);
            let mass: f64 = self
                .entries
                .iter()
                .map(|entry| entry.peak(stakes, m).mass)
                .sum();
            if mass > FULL {
                lo = m;
            } else {
                hi = m;
            }
        }
        hi
    }
}
