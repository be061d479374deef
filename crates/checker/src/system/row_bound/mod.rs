//! The row bound of section 6.1.
//!
//! Let `f_j(t) = w t log((t + c) / vol_j) + t V_j`, where w and V are signed. For **any** multiplier m, each
//! law P in the row has
//!
//! ```text
//! sum of f_j(P_j)  <=  m + sum over j of  max over t in [l_j, u_j] of (f_j(t) - m t)
//! ```
//!
//! At an end t of a column, `f(t) - m t = t x`, where the *rate* x is `|w| G + (V - m)` and G is
//! `sign(w) log((t + c) / vol)`. These sums are the checker's inner loop, so they use plain doubles. Each of
//! the two parts of x is first raised by `MARGIN` times its size. That is 128 roundings, and a term meets at
//! most 8 on its way and `BLOCK` in the sum of its block.

// No verdict rests on these two.
mod gap;
mod search;

use crate::arithmetic::elementary::log_at;
use crate::arithmetic::interval::{INF, Interval, add_up, greatest, least, point};
use crate::expect::contract::OneStep;
use crate::system::row::{Column, Row};
use std::sync::atomic::AtomicU64;

const MARGIN: f64 = 1.0 / (1_u64 << 46) as f64;

/// The terms that are summed before the sum is rounded up.
const BLOCK: usize = 64;

/// The parts of a rate stay above minus this, so that no term overflows downward.
const HUGE: f64 = 1e300;

/// G is raised to this, which is less than the log of any positive double, so that `0 * G` is 0.
const LEAST_LOG: f64 = -1e3;

/// More than any product that may have lost digits to underflow.
const UNDERFLOW: f64 = 5e-308;

/// With a weight, this covers all underflow in a sum, and a `|w|` too small to be known to 1 ulp.
const WEIGHTED_UNDERFLOW: f64 = 1e-300;

/// The number of the lumped column. It is past the end of every list.
const LUMPED: u32 = u32::MAX;

/// Raises by the margin. NaN stays NaN, and so proves nothing.
#[inline]
fn raise(x: f64) -> f64 {
    let x = greatest(-HUGE, x);
    x + MARGIN * x.abs()
}

/// The shape of each f, which follows the sign of w.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Concave,
    Linear,
    Convex,
}

/// What is at stake in a step: w and V.
pub struct Stakes {
    shape: Shape,
    /// `|w|`.
    size: Interval,
    /// V for each cell, then for the outside, and then the greatest of all, for the lumped column.
    values: Vec<f64>,
}

impl Stakes {
    /// Those of a function whose weight of KL has one sign.
    pub fn new(function: &OneStep, corners: usize) -> Self {
        let weight = function.kl_weight;
        let shape = if weight.is_zero() {
            Shape::Linear
        } else if weight.lo >= 0.0 {
            Shape::Convex
        } else {
            assert!(weight.hi <= 0.0, "the weight of KL has one sign");
            Shape::Concave
        };
        Self {
            shape,
            size: weight.abs(),
            ..Self::without_kl(function, corners)
        }
    }

    /// With w = 0. V of a cell is the function's worst corner there, times the discount. It may be infinite.
    pub fn without_kl(function: &OneStep, corners: usize) -> Self {
        let worst = |values: &[f64]| values.iter().copied().fold(-INF, f64::max);
        let discounted = |value: f64| match value.is_finite() {
            true => point(value).weighted(function.discount).hi,
            false => INF,
        };
        let by_cell = function.values.chunks(corners).map(worst);
        let mut values: Vec<f64> = by_cell.chain([function.outside]).map(discounted).collect();
        values.push(worst(&values));
        Self {
            shape: Shape::Linear,
            size: Interval::ZERO,
            values,
        }
    }
}

/// What all the rows of a model share. The default serves where w = 0.
#[derive(Default)]
pub struct Columns {
    c: f64,
    /// `log vol` for each cell. That of the lumped column, which is last, lies between the least and 1.
    /// The outside has none, since KL is not defined where there is an outside.
    log_shares: Vec<Interval>,
    /// The bits of the largest gap so far.
    gap: AtomicU64,
}

impl Columns {
    pub fn new(c: f64, shares: &[Interval]) -> Self {
        let lumped = Interval::hull_of(shares).hull(Interval::ONE);
        let shares = shares.iter().copied().chain([lumped]);
        Self {
            c,
            log_shares: shares.map(Interval::log).collect(),
            gap: AtomicU64::default(),
        }
    }

    #[inline]
    fn entry(&self, column: Column, shape: Shape) -> Entry {
        let g = |t: f64| match shape {
            Shape::Linear => 0.0,
            Shape::Convex => (log_at(add_up(t, self.c)) - column.of(&self.log_shares)).hi,
            Shape::Concave => (column.of(&self.log_shares) - log_at(t)).hi,
        };
        Entry {
            column,
            g_lo: raise(greatest(LEAST_LOG, g(column.lo))),
            g_hi: raise(greatest(LEAST_LOG, g(column.hi))),
        }
    }
}

/// A column, with the raised G at each end.
#[derive(Clone, Copy)]
struct Entry {
    column: Column,
    g_lo: f64,
    g_hi: f64,
}

/// Upper bounds on the rates at the two ends of a column.
struct Rates {
    at_lo: f64,
    at_hi: f64,
}

/// Where a concave `f(t) - m t` is greatest, and an upper bound on it there.
struct Peak {
    mass: f64,
    value: f64,
}

impl Entry {
    #[inline]
    fn rates(&self, stakes: &Stakes, m: f64) -> Rates {
        let gain = raise(self.column.of(&stakes.values) - m);
        Rates {
            at_lo: stakes.size.hi * self.g_lo + gain,
            at_hi: stakes.size.hi * self.g_hi + gain,
        }
    }

    /// For a linear or convex f: a bound on `f(t) - m t`, which is greatest at an end. The margin does not
    /// cover underflow, so there the result is rounded up. The rate is greatest at the upper end.
    #[inline]
    fn best_end(&self, stakes: &Stakes, m: f64) -> f64 {
        let Column { lo, hi, .. } = self.column;
        let Rates { at_lo, at_hi } = self.rates(stakes, m);
        let most = greatest(lo * at_lo, hi * at_hi);
        if most.abs() <= f64::MIN_POSITIVE {
            let may_be_positive = hi > 0.0 && at_hi > 0.0;
            return if may_be_positive { UNDERFLOW } else { 0.0 };
        }
        most
    }

    /// For a concave f. With x the rate at an end e, `f(t) - m t` is at most `t (x - |w| log(t / e))`. That
    /// has the slope `x - |w|` at e, and its peak is `|w| t` at `t = e exp(x / |w| - 1)`.
    #[inline(always)]
    fn peak(&self, stakes: &Stakes, m: f64) -> Peak {
        let Column { lo, hi, .. } = self.column;
        let Rates { at_lo, at_hi } = self.rates(stakes, m);
        let size = stakes.size;
        let (mass, value) = if hi == 0.0 {
            (0.0, 0.0)
        } else if at_lo <= size.lo {
            (lo, lo * at_lo)
        } else if at_hi >= size.hi {
            (hi, hi * at_hi)
        } else {
            let exponent = point(at_hi) / size - Interval::ONE;
            // If the peak lies beyond `hi`, the greatest value is `hi * at_hi`, which is below `|w| hi` here.
            let mass = point(hi) * point(exponent.hi.min(0.0)).exp();
            (mass.hi, raise((size * mass).hi))
        };
        Peak { mass, value }
    }
}

/// A row with its logs taken, for all stakes whose w has one sign.
pub struct RowBound<'a> {
    entries: Vec<Entry>,
    shape: Shape,
    columns: &'a Columns,
}

impl<'a> RowBound<'a> {
    fn new(row: &Row, shape: Shape, columns: &'a Columns) -> Self {
        let lumped = (row.rest != 0.0).then_some(Column {
            cell: LUMPED,
            lo: 0.0,
            hi: least(row.rest, 1.0),
        });
        let all = row.columns.iter().copied().chain(lumped);
        let entries = all.map(|column| columns.entry(column, shape)).collect();
        Self {
            entries,
            shape,
            columns,
        }
    }

    /// The bound of the multiplier m, less m. Overflow, and NaN, give infinity.
    pub fn excess(&self, stakes: &Stakes, m: f64) -> f64 {
        assert!(stakes.shape == self.shape, "the row suits the stakes");
        let sum_of_block = |block: &[Entry]| match self.shape {
            Shape::Concave => block.iter().map(|entry| entry.peak(stakes, m).value).sum(),
            Shape::Linear | Shape::Convex => {
                block.iter().map(|entry| entry.best_end(stakes, m)).sum()
            }
        };
        let underflow = if self.shape == Shape::Linear {
            0.0
        } else {
            WEIGHTED_UNDERFLOW
        };
        let sum = self
            .entries
            .chunks(BLOCK)
            .map(sum_of_block)
            .fold(underflow, add_up);
        if sum.is_finite() && m.is_finite() && stakes.size.hi <= HUGE {
            sum
        } else {
            INF
        }
    }

    /// The bound of the multiplier m.
    pub fn bound(&self, stakes: &Stakes, m: f64) -> f64 {
        let bound = add_up(m, self.excess(stakes, m));
        if bound.is_finite() { bound } else { INF }
    }

    /// The bound of a best multiplier.
    pub fn best_bound(&self, stakes: &Stakes) -> f64 {
        self.bound(stakes, self.best_multiplier(stakes))
    }

    fn find(&self, cell: u32) -> Option<usize> {
        let cell_of = |entry: &Entry| entry.column.cell;
        self.entries.binary_search_by_key(&cell, cell_of).ok()
    }

    /// The interval of a column, if the row lists it.
    pub fn masses(&self, cell: u32) -> Option<Interval> {
        let Column { lo, hi, .. } = self.entries[self.find(cell)?].column;
        Some(Interval { lo, hi })
    }

    /// Replaces the interval of a column that the row lists.
    pub fn set_masses(&mut self, cell: u32, Interval { lo, hi }: Interval) {
        if let Some(index) = self.find(cell) {
            self.entries[index] = self.columns.entry(Column { cell, lo, hi }, self.shape);
        }
    }
}

/// A row, whose logs are taken once for each sign of w that asks for them.
pub struct PreparedRow<'a> {
    row: &'a Row,
    columns: &'a Columns,
    by_shape: [Option<RowBound<'a>>; 3],
}

impl<'a> PreparedRow<'a> {
    pub fn new(row: &'a Row, columns: &'a Columns) -> Self {
        let by_shape = Default::default();
        Self {
            row,
            columns,
            by_shape,
        }
    }

    pub fn suited_to(&mut self, stakes: &Stakes) -> &mut RowBound<'a> {
        let shape = stakes.shape;
        self.by_shape[shape as usize]
            .get_or_insert_with(|| RowBound::new(self.row, shape, self.columns))
    }
}
