//! A function's value and first two derivatives along one axis, enclosed on a box.

use super::{Interval, Number};
use std::ops::{Add, Mul, Neg, Sub};

/// An unbounded derivative stands for one that may not exist.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Jet {
    /// The function.
    pub value: Interval,
    /// Its first derivative.
    pub slope: Interval,
    /// Its second derivative.
    pub curvature: Interval,
}

impl Jet {
    #[inline(always)]
    const fn new(value: Interval, slope: Interval, curvature: Interval) -> Self {
        Self {
            value,
            slope,
            curvature,
        }
    }

    /// The coordinate along which the derivatives are taken.
    pub(crate) const fn variable(span: Interval) -> Self {
        Self::new(span, Interval::ONE, Interval::ZERO)
    }

    /// A function with this value and slope that is linear along the axis.
    pub const fn linear(value: Interval, slope: Interval) -> Self {
        Self::new(value, slope, Interval::ZERO)
    }

    #[inline(always)]
    fn zip(self, other: Self, join: impl Fn(Interval, Interval) -> Interval) -> Self {
        Self::new(
            join(self.value, other.value),
            join(self.slope, other.slope),
            join(self.curvature, other.curvature),
        )
    }

    /// Encloses the function minus its chord, on a side of this length.
    pub(crate) fn chord_error(self, side: Interval) -> Interval {
        let bow = Interval::new(0.0, (side.square() * Interval::point(0.125)).hi);
        (-self.curvature * bow).meet(self.slope_error(side, 0.25))
    }

    /// Encloses the function's mean minus its value in the middle, on a side of this length.
    /// `bow` is the side's square over 24.
    #[inline(always)]
    pub(crate) fn midpoint_error(self, side: Interval, bow: Interval) -> Interval {
        (self.curvature * bow).meet(self.slope_error(side, 0.125))
    }

    #[inline(always)]
    fn slope_error(self, side: Interval, share: f64) -> Interval {
        Interval::within(Interval::near(self.slope.width() * (side.hi * share)).hi)
    }
}

impl Add for Jet {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, Add::add)
    }
}

impl Sub for Jet {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, Sub::sub)
    }
}

impl Neg for Jet {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.value, -self.slope, -self.curvature)
    }
}

impl Mul for Jet {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        if other.slope.is_zero() & other.curvature.is_zero() {
            return self.times(other.value);
        }
        if self.slope.is_zero() & self.curvature.is_zero() {
            return other.times(self.value);
        }
        let cross = self.slope * other.slope;
        Self::new(
            self.value * other.value,
            self.slope * other.value + self.value * other.slope,
            self.curvature * other.value + (cross + cross) + self.value * other.curvature,
        )
    }
}

impl Number for Jet {
    #[inline(always)]
    fn constant(value: Interval) -> Self {
        Self::new(value, Interval::ZERO, Interval::ZERO)
    }
    #[inline(always)]
    fn value(self) -> Interval {
        self.value
    }
    #[inline(always)]
    fn with_value(self, value: Interval) -> Self {
        Self { value, ..self }
    }
    #[inline(always)]
    fn times(self, factor: Interval) -> Self {
        Self::new(
            self.value * factor,
            self.slope * factor,
            self.curvature * factor,
        )
    }
    #[inline(always)]
    fn compose(self, value: Interval, derivatives: impl FnOnce() -> [Interval; 2]) -> Self {
        let [first, second] = derivatives();
        Self::new(
            value,
            first * self.slope,
            first * self.curvature + second * self.slope.square(),
        )
    }
    fn either(self, other: Self) -> Self {
        self.zip(other, Interval::hull)
    }
    fn both(self, other: Self) -> Self {
        self.zip(other, Interval::meet)
    }
    fn broken(self, order: usize, distance: Self) -> Self {
        let keep = |part, its_order| {
            if its_order < order || distance.slope.is_zero() {
                part
            } else {
                Interval::WHOLE
            }
        };
        Self::new(self.value, keep(self.slope, 1), keep(self.curvature, 2))
    }
}
