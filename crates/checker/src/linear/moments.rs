//! The law of a gauge, step by step (the table of section L3).
//!
//! `y_k = a m_k + e_k + g_k (w, d of the start) + sum over j = 0 .. k of h_j (w_(k-j), d_(k-j))`.
//! `Y_k` is `y_k` with all d = 0, and is Gaussian.

use super::affine::Affine;
use super::closed_loop::{ClosedLoop, Inputs, Line};
use super::response::Response;
use crate::arithmetic::interval::Interval;

#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    /// `mu_k`, the mean of `Y_k`.
    pub mean: Interval,
    /// `sigma_k`, its deviation.
    pub deviation: Interval,
    /// `D_k`, the variance of `Y_k - Y_(k-1)`.
    pub change: Interval,
    /// `r_k`: `y_k` is within this of `Y_k`.
    pub reach: Interval,
    /// `V_k`, the part of the variance that the steps add.
    pub step_variance: Interval,
    /// `R_k`, the part of the reach that they add.
    pub step_reach: Interval,
}

/// What one row, an h or a g, adds.
struct RowSums {
    /// `|row|^2`.
    variance: Interval,
    /// `|row - the row before|^2`.
    change: Interval,
    /// `|row|_1`.
    reach: Interval,
}

impl RowSums {
    fn new(row: &[Interval], before: &[Interval], inputs: &Inputs) -> Self {
        let mut sums = Self {
            variance: Interval::ZERO,
            change: Interval::ZERO,
            reach: Interval::ZERO,
        };
        for ((&entry, &earlier), is_draw) in row.iter().zip(before).zip(inputs.are_draws()) {
            if is_draw {
                sums.variance = sums.variance + entry.square();
                sums.change = sums.change + (entry - earlier).square();
            } else {
                sums.reach = sums.reach + entry.abs();
            }
        }
        sums
    }
}

/// Follows one gauge from step 0 on.
pub struct Tracker<'a> {
    closed: &'a ClosedLoop<'a>,
    line: Line,
    /// k, the step that comes next.
    step: usize,
    /// `h_k`.
    h: Vec<Interval>,
    /// `h_(k-1)`.
    h_before: Vec<Interval>,
    /// `g_(k-1)`.
    g_before: Vec<Interval>,
    /// Over j below k.
    sums: RowSums,
}

impl<'a> Tracker<'a> {
    pub fn new(y: &Affine, closed: &'a ClosedLoop) -> Self {
        let line = closed.line(y);
        Self {
            closed,
            step: 0,
            h: line.inputs.clone(),
            h_before: vec![Interval::ZERO; closed.step_inputs.count()],
            g_before: vec![Interval::ZERO; closed.start_inputs.count()],
            sums: RowSums::new(&[], &[], &closed.step_inputs),
            line,
        }
    }

    /// The moments at the next step, given the response at that step.
    pub fn next(&mut self, response: &Response) -> Moments {
        let seen = response.seen_by(&self.line.states);
        let of_h = RowSums::new(&self.h, &self.h_before, &self.closed.step_inputs);
        let of_g = RowSums::new(&seen.start, &self.g_before, &self.closed.start_inputs);
        self.sums = RowSums {
            variance: self.sums.variance + of_h.variance,
            change: self.sums.change + of_h.change,
            reach: self.sums.reach + of_h.reach,
        };
        let moments = Moments {
            mean: seen.mean + self.line.constant(self.closed.plan.offsets_at(self.step)),
            deviation: (self.sums.variance + of_g.variance).sqrt(),
            change: self.sums.change + of_g.change,
            reach: self.sums.reach + of_g.reach,
            step_variance: self.sums.variance,
            step_reach: self.sums.reach,
        };
        self.h_before = std::mem::replace(&mut self.h, seen.step);
        self.g_before = seen.start;
        self.step += 1;
        moments
    }
}
