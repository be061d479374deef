//! Closed intervals of doubles, with every result rounded outward.

use rug::Rational;
use std::ops::{Add, Mul, Neg, Sub};

/// The reals from `lo` to `hi`. An infinite end means that side is unbounded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// The lower end.
    pub lo: f64,
    /// The upper end.
    pub hi: f64,
}

/// Covers underflow. It is far above the subnormals, which are slow on some CPUs.
pub(crate) const TINY: f64 = 1e-280;

/// Moves x down by one ulp or more, which covers its rounding. Zero stays, since a sum that rounds
/// to zero is exact.
#[inline(always)]
fn down(x: f64) -> f64 {
    let x = least(x, f64::MAX);
    x - x.abs() * f64::EPSILON
}

#[inline(always)]
fn up(x: f64) -> f64 {
    let x = greatest(x, f64::MIN);
    x + x.abs() * f64::EPSILON
}

/// The lesser number, or `b` if `a` is NaN.
#[inline(always)]
fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greatest(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Interval {
    /// Exactly 0.
    pub const ZERO: Self = Self::point(0.0);
    /// Exactly 1.
    pub const ONE: Self = Self::point(1.0);
    /// From 0 to 1.
    pub const UNIT: Self = Self::new(0.0, 1.0);
    /// The whole line.
    pub const WHOLE: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    /// The interval with these ends.
    #[inline(always)]
    pub const fn new(lo: f64, hi: f64) -> Self {
        Self { lo, hi }
    }

    /// One number.
    #[inline(always)]
    pub const fn point(x: f64) -> Self {
        Self::new(x, x)
    }

    /// Holds the real number that rounds to x.
    #[inline(always)]
    pub(crate) fn near(x: f64) -> Self {
        Self::outward(x, x)
    }

    /// Holds the two real numbers that round to these.
    #[inline(always)]
    pub(crate) fn outward(lo: f64, hi: f64) -> Self {
        Self::new(down(lo), up(hi))
    }

    /// From `-radius` to `radius`.
    #[inline(always)]
    pub fn within(radius: f64) -> Self {
        Self::new(-radius, radius)
    }

    /// The doubles next to a rational.
    pub fn of(exact: &Rational) -> Self {
        let near = exact.to_f64().clamp(f64::MIN, f64::MAX);
        Self::new(
            if *exact < near {
                near.next_down()
            } else {
                near
            },
            if *exact > near { near.next_up() } else { near },
        )
    }

    /// An upper bound on `hi - lo`.
    #[inline(always)]
    pub fn width(self) -> f64 {
        up(self.hi - self.lo)
    }

    /// A double near the middle.
    #[inline(always)]
    pub fn middle(self) -> f64 {
        0.5 * self.lo + 0.5 * self.hi
    }

    /// The greatest absolute value.
    #[inline(always)]
    pub fn magnitude(self) -> f64 {
        greatest(-self.lo, self.hi)
    }

    /// Whether both ends are finite.
    #[inline(always)]
    pub fn is_bounded(self) -> bool {
        (self.lo > f64::NEG_INFINITY) & (self.hi < f64::INFINITY)
    }

    /// Whether this is exactly 0.
    #[inline(always)]
    pub fn is_zero(self) -> bool {
        (self.lo == 0.0) & (self.hi == 0.0)
    }

    /// Whether x is a member.
    #[inline(always)]
    pub fn holds(self, x: f64) -> bool {
        (self.lo <= x) & (x <= self.hi)
    }

    /// The least interval that holds both.
    #[inline(always)]
    pub fn hull(self, other: Self) -> Self {
        Self::new(least(self.lo, other.lo), greatest(self.hi, other.hi))
    }

    /// Moves both ends into `limits`. For two enclosures of one number, this is their intersection.
    #[inline(always)]
    pub fn meet(self, limits: Self) -> Self {
        Self::new(
            least(greatest(self.lo, limits.lo), limits.hi),
            greatest(least(self.hi, limits.hi), limits.lo),
        )
    }

    /// The reciprocal, or the whole line if 0 is a member.
    #[inline(always)]
    pub fn inverse(self) -> Self {
        let result = Self::new(down(1.0 / self.hi) - TINY, up(1.0 / self.lo) + TINY);
        if self.holds(0.0) { Self::WHOLE } else { result }
    }

    /// The absolute values.
    #[inline(always)]
    pub fn absolute(self) -> Self {
        Self::new(greatest(greatest(self.lo, -self.hi), 0.0), self.magnitude())
    }

    /// The squares.
    #[inline(always)]
    pub fn square(self) -> Self {
        let Self { lo, hi } = self.absolute();
        let underflow = if hi == 0.0 { 0.0 } else { TINY };
        Self::new(greatest(down(lo * lo) - TINY, 0.0), up(hi * hi) + underflow)
    }
}

impl Add for Interval {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::outward(self.lo + other.lo, self.hi + other.hi)
    }
}

impl Sub for Interval {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::outward(self.lo - other.hi, self.hi - other.lo)
    }
}

impl Neg for Interval {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.hi, -self.lo)
    }
}

impl Mul for Interval {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        // 0 times infinity is NaN, and is skipped: that 0 also meets the other end, or else the
        // product is the whole line or exactly 0.
        let (mut lo, mut hi) = (f64::MAX, f64::MIN);
        for end in [
            self.lo * other.lo,
            self.lo * other.hi,
            self.hi * other.lo,
            self.hi * other.hi,
        ] {
            (lo, hi) = (least(end, lo), greatest(end, hi));
        }
        let result = Self::new(
            lo - (lo.abs() * f64::EPSILON + TINY),
            hi + (hi.abs() * f64::EPSILON + TINY),
        );
        if self.is_zero() | other.is_zero() {
            Self::ZERO
        } else {
            result
        }
    }
}

impl std::iter::Sum for Interval {
    fn sum<I: Iterator<Item = Self>>(mut terms: I) -> Self {
        // Starting from the first term spares one outward rounding.
        let first = terms.next().unwrap_or(Self::ZERO);
        terms.fold(first, |sum, term| sum + term)
    }
}

impl std::iter::Product for Interval {
    fn product<I: Iterator<Item = Self>>(mut factors: I) -> Self {
        let first = factors.next().unwrap_or(Self::ONE);
        factors.fold(first, |product, factor| product * factor)
    }
}
