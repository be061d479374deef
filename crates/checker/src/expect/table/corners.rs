//! Multilinear functions on a box, given by their corners. The last side of the box varies fastest.

use super::rounding::times_up;
use crate::arithmetic::frame::Frame;
use crate::arithmetic::interval::{INF, Interval, add_up, greatest, least, point, span};
use crate::arithmetic::patch::Patch;

/// The hull of the differences along the edges in one direction, of a box with so many sides. The corners are finite.
#[inline]
pub fn differences(sides: usize, direction: usize, corner: impl Fn(usize) -> f64) -> Interval {
    let upper_bit = 1 << (sides - 1 - direction);
    let mut lo = INF;
    let mut hi = -INF;
    for lower in (0..1 << sides).filter(|c| c & upper_bit == 0) {
        let from = corner(lower);
        let to = corner(lower | upper_bit);
        lo = least(lo, -add_up(from, -to));
        hi = greatest(hi, add_up(to, -from));
    }
    span(lo, hi)
}

/// At least how far `sign a b` can rise above the multilinear function with its corners.
///
/// Along side i the product has the second derivative `2 a_i b_i`, and a function is at most an eighth of minus
/// that above its chord. Interpolate one side at a time.
fn product_bulge(sign: f64, a: &[f64], b: &[f64]) -> Interval {
    let sides = a.len().ilog2() as usize;
    let along = |i| {
        let product = differences(sides, i, |c| a[c]) * differences(sides, i, |c| b[c]);
        let most = if sign > 0.0 { -product.lo } else { product.hi };
        point(greatest(most, 0.0))
    };
    (0..sides).map(along).sum::<Interval>() * point(0.25)
}

fn is_finite(corners: &[f64]) -> bool {
    corners.iter().all(|corner| corner.is_finite())
}

/// Turns the corners of N into those of a bound of `N / Z` (T5). Each corner of Z is positive and finite.
pub fn divide(numerator: &mut [f64], z: &[f64]) {
    for (corner, &z) in numerator.iter_mut().zip(z) {
        *corner = times_up(point(z).recip(), *corner);
    }
    if !is_finite(numerator) {
        return numerator.fill(INF);
    }
    // With Q at these corners, `Q Z` is at most the bulge below N, and `lift * Z` is at least the bulge.
    let least_z = z.iter().copied().fold(INF, least);
    let lift = (product_bulge(-1.0, numerator, z) / point(least_z)).hi;
    for corner in numerator {
        *corner = add_up(*corner, lift);
    }
}

/// Holds a function on a box: it lies between the multilinear functions with the lower and the upper ends.
pub fn enclosing_corners(frame: &Frame, patch: &Patch) -> Box<[Interval]> {
    let remainder = frame.remainder(patch);
    patch
        .corners()
        .iter()
        .map(|&corner| corner + remainder)
        .collect()
}

/// The weight of an outcome (S3): it less the multilinear function with these corners lies in `slack`.
pub struct Weight {
    corners: Box<[f64]>,
    slack: Interval,
}

impl Weight {
    pub fn new(frame: &Frame, patch: &Patch) -> Self {
        let middle = |corner: &Interval| {
            let kept = corner.clip(f64::MIN, f64::MAX);
            kept.lo.midpoint(kept.hi)
        };
        let corners: Box<[f64]> = patch.corners().iter().map(middle).collect();
        let lost = patch.corners().iter().zip(&corners);
        let lost = lost.fold(Interval::ZERO, |hull, (&corner, &u)| {
            hull.hull(corner - point(u))
        });
        Self {
            corners,
            slack: frame.remainder(patch) + lost,
        }
    }

    /// Adds a bound of the weight times B to `sum`.
    pub fn add_product(&self, b: &[f64], sum: &mut [f64]) {
        if !is_finite(b) {
            return sum.fill(INF);
        }
        let hull = b
            .iter()
            .fold(point(b[0]), |hull, &corner| hull.hull(point(corner)));
        let lift = (self.slack * hull + product_bulge(1.0, &self.corners, b)).hi;
        for ((sum, &u), &b) in sum.iter_mut().zip(&self.corners).zip(b) {
            *sum = add_up(*sum, add_up(times_up(point(u), b), lift));
        }
    }
}
