//! What the rules ask of a route, and all that they know of it.
//!
//! A route bounds from above only. For a lower bound the rules negate the function first.
//!
//! A *site* is a cell in one setting of the modes. Its number is `setting * cells + cell`, so with no modes
//! it is just a cell.

use crate::arithmetic::interval::Interval;
use crate::error::Result;
use std::ops::Range;

/// The function `F(x) = cost_weight g(x) + kl_weight kappa(x) + discount E V(next)`.
pub struct OneStep {
    /// It is `[0, 0]` if g plays no part, as at the start.
    pub cost_weight: Interval,
    /// It is `[0, 0]` if kappa plays no part.
    pub kl_weight: Interval,
    /// Within `[0, 1]`. It is `[1, 1]` if there is no discount.
    pub discount: Interval,
    /// V on the box: the finite corner values of a multilinear function, for each site in turn.
    pub values: Vec<f64>,
    /// V of a run that leaves the box under `absorb`.
    pub outside: f64,
    /// A finite value from which the route may measure V, to keep rounding small. F does not depend on it.
    pub base: f64,
}

impl Interval {
    /// The product with a weight. It is exact for 1 and -1, as for 0.
    #[inline]
    pub fn weighted(self, weight: Self) -> Self {
        if weight == Self::ONE {
            self
        } else if weight == -Self::ONE {
            -self
        } else {
            self * weight
        }
    }
}

/// Bounds of F at one site under one action. A later one may be worked out only when it is asked for.
///
/// The ranges of the disturbances are cut into *parts*, which together cover them. With no disturbance there
/// is one part.
pub trait CellBounds {
    /// The next bound on the present part, if there is one: a number for each corner, such that **on the
    /// whole cell and part, F is at most the multilinear function with those corner values.** The axes of any
    /// disturbances come last, and so vary fastest. A number that is not finite proves nothing.
    fn next_bound(&mut self) -> Option<&[f64]>;

    /// Moves on to the next part, unless the present one is the last.
    fn next_part(&mut self) -> bool {
        false
    }
}

/// One step of one proof, which needs bounds of one function F.
pub trait Demand: Sync {
    /// F. It takes as much memory as an envelope, so a route asks once, and holds only a few at a time.
    fn function(&self) -> OneStep;

    /// The actions under which bounds are needed at this site: none, one or all.
    fn actions(&self, site: usize) -> Range<usize>;

    /// Applies the rule. An error names the proof and the step; the route adds the site and the action.
    fn judge(&self, site: usize, action: usize, bounds: &mut dyn CellBounds) -> Result<()>;
}

/// A route to `E V(next)`.
pub trait Expectation {
    /// Succeeds only if **[`Demand::judge`] succeeded for every demand, every site, and each of its
    /// [`Demand::actions`]**, and R3 holds there. The order of the work is the route's own, but the error
    /// that it returns must not depend on the number of threads.
    fn meet_demands(&self, demands: &[&dyn Demand]) -> Result<()>;

    /// An upper bound of F under the start's kernel, for every start, where R3 holds.
    fn bound_start(&self, function: &OneStep) -> Result<f64>;
}
