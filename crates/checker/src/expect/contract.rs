//! What the rules ask of a route, and all that they know of it.
//!
//! A route bounds from above only. For a lower bound the rules negate the function first.

use crate::arithmetic::interval::Interval;
use crate::error::Result;
use std::ops::Range;

/// The function `F(x) = cost_sign g(x) + kl_weight kappa(x) + discount E V(next)`.
pub struct OneStep {
    /// -1, 0 or 1. It is 0 for the start.
    pub cost_sign: f64,
    /// It is `[0, 0]` if kappa plays no part.
    pub kl_weight: Interval,
    /// Within `[0, 1]`. It is `[1, 1]` if there is no discount.
    pub discount: Interval,
    /// V on the box: the finite corner values of a multilinear function, for each cell in turn.
    pub values: Vec<f64>,
    /// V of a run that leaves the box under `absorb`.
    pub outside: f64,
    /// A finite value from which the route may measure V, to keep rounding small. F does not depend on it.
    pub base: f64,
}

/// Bounds of F on one cell under one action. A later one may be worked out only when it is asked for.
pub trait CellBounds {
    /// The next bound, if there is one: a number for each corner of the cell, such that **on the whole
    /// closed cell, F is at most the multilinear function with those corner values.** A number that is
    /// not finite proves nothing.
    fn next_bound(&mut self) -> Option<&[f64]>;
}

/// One step of one proof, which needs bounds of one function F.
pub trait Demand: Sync {
    /// F. It takes as much memory as an envelope, so a route asks once, and holds only a few at a time.
    fn function(&self) -> OneStep;

    /// The actions under which bounds are needed on this cell: none, one or all.
    fn actions(&self, cell: usize) -> Range<usize>;

    /// Applies the rule. An error names the proof and the step; the route adds the cell and the action.
    fn judge(&self, cell: usize, action: usize, bounds: &mut dyn CellBounds) -> Result<()>;
}

/// A route to `E V(next)`.
pub trait Expectation {
    /// Succeeds only if **[`Demand::judge`] succeeded for every demand, every cell, and each of its
    /// [`Demand::actions`]**, and R3 holds there. The order of the work is the route's own, but the error
    /// that it returns must not depend on the number of threads.
    fn meet_demands(&self, demands: &[&dyn Demand]) -> Result<()>;

    /// An upper bound of F under the start's kernel, where R3 holds.
    fn bound_start(&self, function: &OneStep) -> Result<f64>;
}
