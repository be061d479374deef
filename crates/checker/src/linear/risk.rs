//! What one gauge adds to the bounds on the risk (section L4). Multiplied by its sign s, every limit is a
//! high one.

use super::closed_loop::ClosedLoop;
use super::gauge::{Gauge, Limit};
use super::moments::{Moments, Tracker};
use super::response::Response;
use super::tails::{Crossing, greatest_score, least_score, tail};
use crate::arithmetic::interval::{Interval, point};
use crate::error::Side;
use crate::model::form::exact_range::Span;

pub const SIDES: [Side; 2] = [Side::Lower, Side::Upper];

/// `2^-50`. A chance below this share of the terms so far is not worth a sum over first crossings.
const NEGLIGIBLE: f64 = 1.0 / (1_u64 << 50) as f64;

/// What is known of one limit at one step.
pub struct Chances {
    /// The number of its face.
    pub face: usize,
    /// At least the chance that `Y_k + r_k` breaks it, and kept the limit of the step before, if there is one.
    pub term: f64,
    /// At most the chance that `y_k` breaks it, whatever the adversary does.
    pub least: f64,
}

/// `c - mu_k`, in the direction of the limit.
fn gap(limit: &Limit, moments: &Moments) -> Interval {
    limit.enclosure - limit.side.signed(moments.mean)
}

/// Follows a gauge and its limits from step 0 on.
pub struct Watch<'a> {
    gauge: &'a Gauge,
    tracker: Tracker<'a>,
    exact_start: Option<Span>,
    now: Moments,
    before: Moments,
    /// For each side, the latest crossing and its chance.
    latest: [Option<(Crossing, f64)>; 2],
}

impl<'a> Watch<'a> {
    pub fn new(gauge: &'a Gauge, closed: &'a ClosedLoop) -> Self {
        Self {
            gauge,
            tracker: Tracker::new(&gauge.y, closed),
            exact_start: closed.exact_start(&gauge.y),
            now: Moments::default(),
            before: Moments::default(),
            latest: [None; 2],
        }
    }

    /// Moves to the next step, k, and returns the chances of the limits that apply there.
    /// `so_far` is the sum of the terms of earlier steps.
    pub fn next(&mut self, step: usize, response: &Response, so_far: f64) -> Vec<Chances> {
        self.before = std::mem::replace(&mut self.now, self.tracker.next(response));
        let gauge = self.gauge;
        let limits = SIDES
            .into_iter()
            .filter_map(|side| gauge.limit(side, step, step));
        limits
            .map(|limit| self.chances(limit, step, so_far))
            .collect()
    }

    fn chances(&mut self, limit: &Limit, step: usize, so_far: f64) -> Chances {
        if let Some(exact) = self.at_the_start(limit).filter(|_| step == 0) {
            return exact;
        }
        let Moments {
            deviation, reach, ..
        } = self.now;
        let beta = least_score(gap(limit, &self.now) - reach, deviation);
        let mut term = tail(point(beta)).hi;
        if term >= NEGLIGIBLE * so_far
            && let Some(crossing) = self.crossing(limit.side, step, beta)
        {
            term = term.min(self.chance_of(limit.side, crossing));
        }
        Chances {
            face: limit.face,
            term,
            least: tail(point(greatest_score(
                gap(limit, &self.now) + reach,
                deviation,
            )))
            .lo,
        }
    }

    /// At step 0, with no draw, a limit is broken by some choice of the adversary, by all, or by none.
    fn at_the_start(&self, limit: &Limit) -> Option<Chances> {
        let range = limit.side.signed(self.exact_start.clone()?);
        let bound = limit.bound.exact()?;
        let breaks = |y| f64::from(y > bound || (limit.strict && y == bound));
        Some(Chances {
            face: limit.face,
            term: breaks(&range.high),
            least: breaks(&range.low),
        })
    }

    /// Keeping the limit of the step before, and breaking this step's, if they are correlated.
    fn crossing(&self, side: Side, step: usize, beta: f64) -> Option<Crossing> {
        let earlier = self.gauge.limit(side, step.checked_sub(1)?, step - 1)?;
        let sigma = self.now.deviation;
        let sigma_before = self.before.deviation;
        if sigma.lo <= 0.0 || sigma_before.lo <= 0.0 {
            return None;
        }
        let unexplained = self.now.change - (sigma - sigma_before).square();
        let crossing = Crossing {
            alpha: ((gap(earlier, &self.before) - self.before.reach) / sigma_before).hi,
            beta,
            rho: (Interval::ONE - unexplained / (point(2.0) * sigma * sigma_before)).lo,
        };
        Some(crossing.coarsened()).filter(|crossing| crossing.rho > 0.0)
    }

    fn chance_of(&mut self, side: Side, crossing: Crossing) -> f64 {
        let [low, high] = &mut self.latest;
        let latest = side.pick(low, high);
        match *latest {
            Some((known, chance)) if known == crossing => chance,
            _ => latest.insert((crossing, crossing.chance_at_most())).1,
        }
    }

    /// R18 (b), at step L: at most the chance that the gauge ever leaves an interval that confines it at
    /// all steps up to `last`. Each stretch of L steps fails with a chance of at least q, whatever came
    /// before, and `1 - q <= exp(-q)`.
    pub fn least_by_stretches(&self, length: usize, last: usize) -> f64 {
        let [Some(low), Some(high)] = SIDES.map(|side| self.gauge.limit(side, 0, last)) else {
            return 0.0;
        };
        let half_width = (low.enclosure + high.enclosure) * Interval::HALF;
        if length == 0 || half_width.lo <= 0.0 {
            return 0.0;
        }
        let score = greatest_score(
            half_width + self.now.step_reach,
            self.now.step_variance.sqrt(),
        );
        let q = point(2.0) * tail(point(score));
        let x = point((point((last / length) as f64) * q).lo);
        // Both are at most `1 - exp(-x)`. The second keeps its digits when x is tiny.
        (Interval::ONE - (-x).exp())
            .lo
            .max((x - x.square() * Interval::HALF).lo)
    }
}
