//! A sum of products of intervals. It rounds to nearest, and then widens by a bound on the error.
//!
//! A sum of n rounded products is within `n u / (1 - n u)` times the sum of their sizes of the exact
//! one, where `u = 2^-53`, apart from underflow (Higham, Accuracy and Stability, section 3.1).

use crate::arithmetic::interval::{Interval, greatest, least, span};

/// More than all that can underflow in one sum.
pub const UNDERFLOW: f64 = 1e-200;

/// Twice the bound above, and more, which leaves room for the rounding of the bound itself.
pub fn gamma(terms: usize) -> f64 {
    (terms + 4) as f64 * f64::EPSILON
}

/// Holds the sum of `a[i] * b[i]`. `b` may be the longer.
pub fn dot(a: &[Interval], b: &[Interval]) -> Interval {
    let mut lo = 0.0;
    let mut hi = 0.0;
    let mut size = 0.0;
    for (a, b) in a.iter().zip(b) {
        let [p, q, r, s] = a.end_products(*b);
        lo += least(least(p, q), least(r, s));
        hi += greatest(greatest(p, q), greatest(r, s));
        size += (a.lo.abs() + a.hi.abs()) * (b.lo.abs() + b.hi.abs());
    }
    if (UNDERFLOW..f64::MAX).contains(&size) {
        let error = size * gamma(a.len());
        span(lo - error, hi + error)
    } else {
        // Only interval arithmetic keeps an exact 0, or knows what to do with an infinite end.
        a.iter().zip(b).map(|(&a, &b)| a * b).sum()
    }
}
