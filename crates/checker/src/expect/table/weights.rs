//! T3: what a draw's law gives to the ends of a span, and to the sag.

use super::rounding::power_of_two;
use crate::arithmetic::interval::{Interval, point, span};
use crate::model::law::constant::ConstantLaw;
use crate::model::law::family::Function;
use crate::model::law::pieces::Flank;

/// An unbounded law is followed until its tail has no more than this mass.
const NEGLIGIBLE: f64 = power_of_two(-84);

/// But no further than this.
const FARTHEST: f64 = power_of_two(45);

/// The law of Y.
pub struct Weigher {
    law: ConstantLaw,
    support: Interval,
    /// Left of this the law's own tail is used, and right of it the mirror's. Any centre is sound.
    centre: f64,
}

/// `E[(b - Y) / (b - a); a < Y < b]` and `E[(Y - a) / (b - a); a < Y < b]`, for a span from a to b.
#[derive(Clone, Copy, Debug)]
pub struct EndWeights {
    pub lower: Interval,
    pub upper: Interval,
}

/// They hold the means of `G'` and of `G''` on any part of a span, under any tent of area 1 on that part.
#[derive(Clone, Copy, Debug)]
pub struct SagWeights {
    /// D.
    pub of_bend: Interval,
    /// E.
    pub of_jump: Interval,
}

impl Weigher {
    pub fn new(law: ConstantLaw) -> Self {
        let mean = law.mean().clip(-FARTHEST, FARTHEST);
        Self {
            support: law.support(),
            centre: mean.lo.midpoint(mean.hi),
            law,
        }
    }

    /// `P(Y < y)` on the left flank, and `P(Y > y)` on the right.
    pub fn tail(&self, flank: Flank, y: f64) -> Interval {
        self.value(Function::Tail, flank, y).clip(0.0, 1.0)
    }

    /// A tail or a ramp. Both are 0 until the support starts.
    fn value(&self, function: Function, flank: Flank, y: f64) -> Interval {
        match flank {
            Flank::Left if y <= self.support.lo => Interval::ZERO,
            Flank::Right if y >= self.support.hi => Interval::ZERO,
            _ => self.law.jet(function, flank, point(y)).value,
        }
    }

    fn flank(&self, span: Interval) -> Flank {
        if span.lo.midpoint(span.hi) <= self.centre {
            Flank::Left
        } else {
            Flank::Right
        }
    }

    /// The ramp's slope on a span is the mean of the tail there. By parts, an end's weight is how far the tail at that
    /// end is from that mean.
    pub fn ends(&self, a: f64, b: f64) -> EndWeights {
        let flank = self.flank(span(a, b));
        let length = point(b) - point(a);
        // A weight is at most the span's mass, so it is exactly 0 in a gap of a mixture.
        let density = self.law.jet(Function::Density, flank, span(a, b)).value;
        let most = (density * length).hi.clamp(0.0, 1.0);
        let weights = |outer, inner| {
            let ramp = |y| self.value(Function::Ramp, flank, y);
            let mean_tail = (ramp(inner) - ramp(outer)) / length;
            let of_outer = mean_tail - self.tail(flank, outer);
            let of_inner = self.tail(flank, inner) - mean_tail;
            [of_outer, of_inner].map(|weight| weight.clip(0.0, most))
        };
        match flank {
            Flank::Left => {
                let [lower, upper] = weights(a, b);
                EndWeights { lower, upper }
            }
            Flank::Right => {
                let [upper, lower] = weights(b, a);
                EndWeights { lower, upper }
            }
        }
    }

    /// The limits by widths are for a tent on a part of length 1.
    pub fn sag(&self, on: Interval) -> SagWeights {
        let flank = self.flank(on);
        let tail = self.law.jet(Function::Tail, flank, on);
        // `P(Y > y) = 1 - G(y)`, and only the width of the value is used.
        let tail = if flank == Flank::Left { tail } else { -tail };
        SagWeights {
            of_bend: tail.first.meet(span(0.0, 2.0 * tail.value.wid())),
            of_jump: tail.second.meet(point(2.0) * tail.first.either_way()),
        }
    }

    /// Holds all but a negligible part of the mass. Nothing rests on it: what lies beyond is bounded too.
    pub fn reach(&self) -> Interval {
        if self.support.is_bounded() {
            return self.support.clip(-FARTHEST, FARTHEST);
        }
        let end = |flank, sign: f64| {
            let enough =
                |distance| self.tail(flank, self.centre + sign * distance).hi <= NEGLIGIBLE;
            let mut distance = 1.0;
            while distance < FARTHEST && !enough(distance) {
                distance *= 2.0;
            }
            let mut cut = distance / 4.0;
            while cut >= 0.25 {
                if enough(distance - cut) {
                    distance -= cut;
                }
                cut /= 2.0;
            }
            self.centre + sign * distance
        };
        span(end(Flank::Left, -1.0), end(Flank::Right, 1.0))
    }
}
