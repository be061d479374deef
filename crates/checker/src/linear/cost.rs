//! The expected cost of one step (section L5).
//!
//! E is the event that the linear loop has broken a face, and its chance is at most p. Off E the true run
//! pays what the linear loop does. On E it pays something in H.

use super::closed_loop::ClosedLoop;
use super::moments::{Moments, Tracker};
use super::quadratic::Quadratic;
use super::response::Response;
use crate::arithmetic::interval::{Interval, point, span};

/// At least `3^(1/4)`, the fourth root of a standard normal's fourth moment.
const FOURTH_NORM: f64 = 1.32;

/// Holds the mean of y off E. By Cauchy-Schwarz, that of `Y - mu` is at most `sigma sqrt(p)` in size.
fn affine_off_failure(y: Moments, p: Interval) -> Interval {
    let kept = (Interval::ONE - p).hull(Interval::ONE);
    let spread = (y.reach + y.deviation * p.sqrt()).hi;
    kept * y.mean + span(-spread, spread)
}

/// Holds the mean of `y^2` off E. The root mean square of y is within r of that of Y, and that of y on E
/// alone is at most `(|mu| + r) sqrt(p) + 3^(1/4) sigma p^(1/4)`.
fn square_off_failure(y: Moments, p: Interval) -> Interval {
    let root_mean_square = (y.mean.square() + y.deviation.square()).sqrt();
    let on_failure =
        (y.mean.abs() + y.reach) * p.sqrt() + point(FOURTH_NORM) * y.deviation * p.sqrt().sqrt();
    let least = point((root_mean_square - y.reach).lo.max(0.0)).square() - on_failure.square();
    span(least.lo.max(0.0), (root_mean_square + y.reach).square().hi)
}

/// Follows the forms of a cost from step 0 on.
pub struct CostWatch<'a> {
    cost: &'a Quadratic,
    affine: Tracker<'a>,
    squares: Vec<Tracker<'a>>,
}

impl<'a> CostWatch<'a> {
    pub fn new(cost: &'a Quadratic, closed: &'a ClosedLoop) -> Self {
        Self {
            cost,
            affine: Tracker::new(&cost.affine, closed),
            squares: cost
                .squares
                .iter()
                .map(|square| Tracker::new(&square.base, closed))
                .collect(),
        }
    }

    /// Moves to the next step, and returns the expected cost there, given `U_k`.
    pub fn next(&mut self, response: &Response, failure: f64) -> Interval {
        let p = point(failure.min(1.0));
        let mut sum = affine_off_failure(self.affine.next(response), p) + p * self.cost.range;
        for (tracker, square) in self.squares.iter_mut().zip(&self.cost.squares) {
            sum = sum + square.factor * square_off_failure(tracker.next(response), p);
        }
        sum.meet(self.cost.range)
    }
}
