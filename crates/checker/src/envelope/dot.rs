//! Sums of products of intervals. They round to nearest, and then widen by a bound on the error.
//!
//! A sum of n rounded products is within `n u / (1 - n u)` times the sum of their sizes of the exact
//! one, where `u = 2^-53`, apart from underflow (Higham, Accuracy and Stability, section 3.1).

use crate::interval::{Interval, greatest, least};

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

const LANES: usize = 4;

/// Widths up to this are bounded together. Each greater one meets its own weight alone.
const NARROW: f64 = 1e-12;

/// Several lists of weights, to be multiplied with many lists of narrow intervals.
pub struct Packed {
    lists: Vec<Vec<Interval>>,
    /// For each group of lists, and each weight: the midpoints, and radii that cover rounding too.
    groups: Vec<Vec<[[f64; LANES]; 2]>>,
    /// Bounds the sum of the sizes in each list.
    sizes: Vec<f64>,
}

impl Packed {
    pub fn new(lists: Vec<Vec<Interval>>) -> Self {
        let length = lists[0].len();
        let mut groups = vec![vec![[[0.0; LANES]; 2]; length]; lists.len().div_ceil(LANES)];
        for (k, list) in lists.iter().enumerate() {
            for (&weight, [middles, radii]) in list.iter().zip(&mut groups[k / LANES]) {
                let middle = weight.lo.midpoint(weight.hi);
                let rounding = weight.abs() * Interval::point(gamma(length));
                middles[k % LANES] = middle;
                radii[k % LANES] = ((weight - Interval::point(middle)).abs() + rounding).hi;
            }
        }
        let size = |list: &Vec<Interval>| list.iter().map(|w| w.abs()).sum::<Interval>().hi;
        Self { sizes: lists.iter().map(size).collect(), lists, groups }
    }

    /// For each list, its product with `table[line + slot]` over the slots, for each line.
    ///
    /// With `w = m +- r` and `x = lo + [0, wid]`, `w x` is within `r |lo| + |w| wid` of `m lo`.
    pub fn apply(
        &self,
        table: &[Interval],
        lines: &[usize],
        slots: &[usize],
    ) -> Vec<Vec<Interval>> {
        let mut columns: Vec<_> =
            self.lists.iter().map(|_| Vec::with_capacity(lines.len())).collect();
        let (mut run, inflate) = (vec![Interval::ZERO; slots.len()], 1.0 + gamma(slots.len()));
        let mut wide = Vec::new();
        for &line in lines {
            let (mut widest, mut largest) = (0.0, 0.0);
            wide.clear();
            for (i, (x, slot)) in run.iter_mut().zip(slots).enumerate() {
                *x = table[line + slot];
                largest = greatest(greatest(-x.lo, x.hi), largest);
                if x.hi - x.lo > NARROW {
                    wide.push(i);
                } else {
                    widest = greatest(x.hi - x.lo, widest);
                }
            }
            if largest == 0.0 {
                columns.iter_mut().for_each(|column| column.push(Interval::ZERO));
                continue;
            }
            for (first, group) in (0..).step_by(LANES).zip(&self.groups) {
                let [middles, radii] = accumulate(group, &run);
                for (k, column) in columns.iter_mut().enumerate().skip(first).take(LANES) {
                    let own = |&i: &usize| self.lists[k][i].abs().hi * (run[i].hi - run[i].lo);
                    let spread = self.sizes[k] * widest + wide.iter().map(own).sum::<f64>();
                    let radius = (radii[k - first] + spread) * inflate + UNDERFLOW;
                    let (lo, hi) = (middles[k - first] - radius, middles[k - first] + radius);
                    let finite = (hi - lo).is_finite();
                    column.push(if finite {
                        Interval { lo, hi }
                    } else {
                        dot(&self.lists[k], &run)
                    });
                }
            }
        }
        columns
    }
}

#[inline(never)]
fn accumulate(group: &[[[f64; LANES]; 2]], run: &[Interval]) -> [[f64; LANES]; 2] {
    let mut sums = [[0.0; LANES]; 2];
    for ([middles, radii], x) in group.iter().zip(run) {
        for lane in 0..LANES {
            sums[0][lane] += middles[lane] * x.lo;
            sums[1][lane] += radii[lane] * x.lo.abs();
        }
    }
    sums
}
