//! Sample means, with confidence intervals.

use entrocert_abstraction::internal::Interval;
use std::f64::consts::SQRT_2;

/// The level of every confidence interval. It is high so that a disagreement is seldom chance.
pub(super) const CONFIDENCE: f64 = 0.9999;

/// The relative error allowed for the plain floats of a run.
const ROUNDING: f64 = 1e-9;

/// A sample mean, and its 99.99% confidence interval.
///
/// The interval of a probability holds at any number of runs. The others rest on the central limit
/// theorem, so they can miss a cost that comes from events too rare to appear in the runs. If
/// runs were cut short, the interval allows for the rest of them, and an end may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean over the runs.
    pub mean: f64,
    /// The interval's lower end.
    pub lower: f64,
    /// The interval's upper end.
    pub upper: f64,
}

impl Estimate {
    /// Whether the interval has a point in common with `[lower, upper]`, up to rounding.
    pub(super) fn meets(&self, lower: f64, upper: f64) -> bool {
        let slack = ROUNDING * (1.0 + self.mean.abs());
        self.lower - slack <= upper && lower <= self.upper + slack
    }

    /// Allows for a further term that lies in this interval.
    pub(super) fn plus(self, more: Interval) -> Self {
        Self {
            lower: self.lower + more.lo,
            upper: self.upper + more.hi,
            ..self
        }
    }

    /// Chernoff's bound: a share this far from p has a chance of at most `exp(-runs KL(share, p))`.
    pub(super) fn of_share(successes: usize, runs: usize) -> Self {
        let mean = successes as f64 / runs as f64;
        let term = |a: f64, b: f64| {
            if a == 0.0 {
                0.0
            } else {
                a * pxfm::f_log(a / b)
            }
        };
        let limit = pxfm::f_log(2.0 / (1.0 - CONFIDENCE)) / runs as f64;
        let end = |mut far: f64| {
            let mut near = mean;
            for _ in 0..64 {
                let p = near.midpoint(far);
                match term(mean, p) + term(1.0 - mean, 1.0 - p) <= limit {
                    true => near = p,
                    false => far = p,
                }
            }
            far
        };
        Self {
            mean,
            lower: end(0.0),
            upper: end(1.0),
        }
    }
}

/// The count, the mean and the sum of squared deviations of some samples.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Tally {
    pub fn add(&mut self, sample: f64) {
        self.merge(Self {
            count: 1.0,
            mean: sample,
            squares: 0.0,
        });
    }

    pub fn merge(&mut self, other: Self) {
        let count = self.count + other.count;
        let (gap, share) = (other.mean - self.mean, other.count / count);
        self.squares += other.squares + self.count * share * gap * gap;
        self.mean += gap * share;
        self.count = count;
    }

    pub fn estimate(self) -> Estimate {
        let freedom = self.count - 1.0;
        let z = SQRT_2 * pxfm::f_erfcinv(1.0 - CONFIDENCE);
        // Wallace's bound on the quantile of Student's t, which tends to z from above.
        let t = (freedom * pxfm::f_expm1(z * z / (freedom - 0.5))).sqrt();
        let radius = t * (self.squares / (freedom * self.count)).sqrt();
        Estimate {
            mean: self.mean,
            lower: self.mean - radius,
            upper: self.mean + radius,
        }
    }
}
