//! What intervals and jets have in common, so that each formula is written once for both.

use super::{Interval, ranges};
use std::ops::{Add, Mul, Neg, Sub};

/// An enclosure of a function on a box: of its value, and perhaps of its derivatives on one axis.
pub trait Number:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    /// A function that does not change.
    fn constant(value: Interval) -> Self;

    /// The enclosure of the value.
    fn value(self) -> Interval;

    /// The same derivatives, with another enclosure of the value.
    fn with_value(self, value: Interval) -> Self;

    /// The product with a constant.
    fn times(self, factor: Interval) -> Self;

    /// h(self), given the ranges of h, and of h' and h'', on the value.
    fn compose(self, value: Interval, derivatives: impl FnOnce() -> [Interval; 2]) -> Self;

    /// Holds both functions.
    fn either(self, other: Self) -> Self;

    /// What two enclosures of one function have in common.
    fn both(self, other: Self) -> Self;

    /// Gives up the derivatives from `order` on, unless `distance` is constant along the axis.
    fn broken(self, order: usize, distance: Self) -> Self;

    /// The constant x.
    #[inline(always)]
    fn exactly(x: f64) -> Self {
        Self::constant(Interval::point(x))
    }

    /// Half of this.
    #[inline(always)]
    fn half(self) -> Self {
        self.times(Interval::point(0.5))
    }

    /// Moves the value's ends into `lo..=hi`, where a formula's piece applies.
    #[inline(always)]
    fn clip(self, lo: f64, hi: f64) -> Self {
        self.with_value(self.value().meet(Interval::new(lo, hi)))
    }

    /// The reciprocal.
    #[inline(always)]
    fn recip(self) -> Self {
        let inverse = self.value().inverse();
        self.compose(inverse, || {
            [
                -inverse.square(),
                Interval::point(2.0) * inverse.square() * inverse,
            ]
        })
    }

    /// A whole power.
    fn power(self, exponent: i32) -> Self {
        let (x, n) = (self.value(), f64::from(exponent));
        self.compose(ranges::power(x, exponent), || {
            [
                Interval::point(n) * ranges::power(x, exponent - 1),
                Interval::point(n * (n - 1.0)) * ranges::power(x, exponent - 2),
            ]
        })
    }

    /// The square root.
    fn sqrt(self) -> Self {
        let root = ranges::sqrt(self.value());
        self.compose(root, || {
            let inverse = root.inverse();
            [
                inverse.half(),
                Interval::point(-0.25) * inverse.square() * inverse,
            ]
        })
    }

    /// The exponential.
    #[inline]
    fn exp(self) -> Self {
        let value = ranges::exp(self.value());
        self.compose(value, || [value; 2])
    }

    /// The natural logarithm.
    fn log(self) -> Self {
        let x = self.value();
        self.compose(ranges::log(x), || {
            if_above(0.0, x, [x.inverse(), -x.inverse().square()])
        })
    }

    /// t log t.
    #[inline(always)]
    fn xlogx(self) -> Self {
        let x = self.value();
        self.compose(
            ranges::xlogx(x),
            #[inline(always)]
            || if_above(FAINT, x, [ranges::log(x) + Interval::ONE, x.inverse()]),
        )
    }

    /// The sine.
    fn sin(self) -> Self {
        let sine = ranges::sin(self.value());
        self.compose(sine, || [ranges::cos(self.value()), -sine])
    }

    /// The cosine.
    fn cos(self) -> Self {
        let cosine = ranges::cos(self.value());
        self.compose(cosine, || [-ranges::sin(self.value()), -cosine])
    }

    /// The hyperbolic tangent.
    fn tanh(self) -> Self {
        let value = ranges::tanh(self.value());
        let slope = Interval::ONE - value.square();
        self.compose(value, || [slope, Interval::point(-2.0) * value * slope])
    }

    /// The inverse tangent.
    fn atan(self) -> Self {
        let x = self.value();
        self.compose(ranges::atan(x), || {
            let slope = (Interval::ONE + x.square()).inverse();
            [slope, Interval::point(-2.0) * x * slope.square()]
        })
    }

    /// The greater of two functions, which has a kink where they may cross.
    fn max(self, other: Self) -> Self {
        let (a, b) = (self.value(), other.value());
        if a.lo > b.hi {
            self
        } else if b.lo > a.hi {
            other
        } else {
            let value = Interval::new(a.lo.max(b.lo), a.hi.max(b.hi));
            // Only an axis along which both are constant has no kink. Whether two other slopes
            // cancel would depend on rounding.
            let either = self.either(other);
            either.broken(2, either).with_value(value)
        }
    }

    /// The absolute value.
    fn abs(self) -> Self {
        self.max(-self).with_value(self.value().absolute())
    }
}

/// Below this, rounding can decide whether a density is positive, so xlogx keeps no derivatives.
const FAINT: f64 = 1.0 / (1u64 << 40) as f64;

#[inline(always)]
fn if_above(floor: f64, x: Interval, derivatives: [Interval; 2]) -> [Interval; 2] {
    let [first, second] = derivatives;
    let keep = |derivative| {
        if x.lo > floor {
            derivative
        } else {
            Interval::WHOLE
        }
    };
    [keep(first), keep(second)]
}

impl Number for Interval {
    #[inline(always)]
    fn constant(value: Interval) -> Self {
        value
    }
    #[inline(always)]
    fn value(self) -> Interval {
        self
    }
    #[inline(always)]
    fn with_value(self, value: Interval) -> Self {
        value
    }
    #[inline(always)]
    fn times(self, factor: Interval) -> Self {
        self * factor
    }
    #[inline(always)]
    fn compose(self, value: Interval, _: impl FnOnce() -> [Interval; 2]) -> Self {
        value
    }
    #[inline(always)]
    fn either(self, other: Self) -> Self {
        self.hull(other)
    }
    #[inline(always)]
    fn both(self, other: Self) -> Self {
        self.meet(other)
    }
    #[inline(always)]
    fn broken(self, _: usize, _: Self) -> Self {
        self
    }
}
