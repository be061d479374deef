//! Sums of products of intervals. They round to nearest, and then widen by a bound on the error.
//!
//! A sum of n rounded products is within `n u / (1 - n u)` times the sum of their sizes of the exact
//! one, where `u = 2^-53`, apart from underflow (Higham, Accuracy and Stability, section 3.1).

use crate::interval::{Interval, greatest, least};
use fearless_simd::{Level, dispatch};

/// More than all that can underflow in one sum.
const UNDERFLOW: f64 = 1e-200;

/// Twice the bound above, and more, which leaves room for the rounding of the bound itself.
fn gamma(terms: usize) -> f64 {
    (terms + 4) as f64 * f64::EPSILON
}

pub fn dot(a: &[Interval], b: &[Interval]) -> Interval {
    let (mut lo, mut hi, mut size) = (0.0, 0.0, 0.0);
    for (a, b) in a.iter().zip(b) {
        let [p, q, r, s] = [a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi];
        lo += least(least(p, q), least(r, s));
        hi += greatest(greatest(p, q), greatest(r, s));
        size += (a.lo.abs() + a.hi.abs()) * (b.lo.abs() + b.hi.abs());
    }
    // Only interval arithmetic keeps an exact 0, or knows what to do with an infinite end.
    if !(UNDERFLOW..f64::MAX).contains(&size) {
        return a.iter().zip(b).map(|(&a, &b)| a * b).sum();
    }
    let error = size * gamma(a.len());
    Interval::new(lo - error, hi + error)
}

const LANES: usize = 8;

/// Several lists of weights, to be multiplied with many lists of narrow intervals.
pub struct Packed {
    lists: Vec<Vec<Interval>>,
    /// For each group of lists, and each weight: midpoints, radii that cover rounding too, and sizes.
    groups: Vec<Vec<[[f64; LANES]; 3]>>,
}

impl Packed {
    pub fn new(lists: Vec<Vec<Interval>>) -> Self {
        let length = lists[0].len();
        let mut groups = vec![vec![[[0.0; LANES]; 3]; length]; lists.len().div_ceil(LANES)];
        for (k, list) in lists.iter().enumerate() {
            for (&weight, [middles, radii, sizes]) in list.iter().zip(&mut groups[k / LANES]) {
                let (middle, size) = (weight.lo.midpoint(weight.hi), weight.abs());
                let radius = (weight - Interval::point(middle)).abs() + size * Interval::point(gamma(length));
                (middles[k % LANES], radii[k % LANES], sizes[k % LANES]) = (middle, radius.hi, size.hi);
            }
        }
        Self { lists, groups }
    }

    /// For each list, its product with `table[line + slot]` over the slots, for each line.
    pub fn apply(&self, table: &[Interval], lines: &[usize], slots: &[usize]) -> Vec<Vec<Interval>> {
        let mut columns = vec![vec![Interval::ZERO; lines.len()]; self.lists.len()];
        // Wider vectors do the same operations on each lane, and give the same bits.
        dispatch!(Level::new(), _simd => self.fill(&mut columns, table, lines, slots));
        columns
    }

    #[inline(always)]
    fn fill(&self, columns: &mut [Vec<Interval>], table: &[Interval], lines: &[usize], slots: &[usize]) {
        let inflate = 1.0 + gamma(slots.len());
        for (i, &line) in lines.iter().enumerate() {
            let run = || slots.iter().map(|slot| table[line + slot]);
            if run().all(Interval::is_zero) {
                continue;
            }
            for (first, group) in (0..).step_by(LANES).zip(&self.groups) {
                let [middles, radii] = accumulate(group, &table[line..], slots);
                for (k, (middle, radius)) in (first..columns.len()).zip(middles.into_iter().zip(radii)) {
                    let radius = radius * inflate + UNDERFLOW;
                    let (lo, hi) = (middle - radius, middle + radius);
                    let slowly = || run().zip(&self.lists[k]).map(|(x, &w)| w * x).sum();
                    columns[k][i] = if (hi - lo).is_finite() { Interval { lo, hi } } else { slowly() };
                }
            }
        }
    }
}

/// With `w = m +- r` and `x = lo + [0, wid]`, `w x` is within `r |lo| + |w| wid` of `m lo`.
#[inline(always)]
fn accumulate(group: &[[[f64; LANES]; 3]], line: &[Interval], slots: &[usize]) -> [[f64; LANES]; 2] {
    let mut sums = [[0.0; LANES]; 2];
    for ([middles, radii, sizes], &slot) in group.iter().zip(slots) {
        let Interval { lo, hi } = line[slot];
        for lane in 0..LANES {
            sums[0][lane] += middles[lane] * lo;
            sums[1][lane] += radii[lane] * lo.abs() + sizes[lane] * (hi - lo);
        }
    }
    sums
}
