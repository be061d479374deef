//! Intervals of doubles, and their algebra. Every result is rounded outward.

use std::f64::consts;

pub const INF: f64 = f64::INFINITY;

/// A long sum is taken in runs of so many terms, which keeps its rounding small.
pub const RUN: usize = 1024;

/// The reals from `lo` to `hi`. No end is NaN, `lo <= hi`, `lo < +inf` and `hi > -inf`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
}

/// The lesser number, or `b` if `a` is NaN. Unlike `f64::min`, this is one instruction.
pub fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The greater number, or `b` if `a` is NaN.
pub fn greatest(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Doubles of one sign are ordered as their bits are, in reverse if they are negative.
fn step_up(x: f64, steps: i64) -> f64 {
    let bits = x.to_bits() as i64;
    let change = if bits < 0 { -steps } else { steps };
    f64::from_bits(bits.wrapping_add(change) as u64)
}

/// The next double above. Adding 0 turns -0 into 0; the step past infinity is NaN, and is undone.
pub(super) fn up(x: f64) -> f64 {
    least(step_up(x + 0.0, 1), INF)
}

/// The next double below.
pub(super) fn down(x: f64) -> f64 {
    -up(-x)
}

/// The least double at or above `a + b`. Taking the larger term from the rounded sum is exact
/// (Dekker), so one of the two tests holds just when the sum was rounded down.
#[inline]
pub fn add_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let rounded_down = (sum - a < b) | (sum - b < a);
    step_up(sum, i64::from(rounded_down))
}

/// Holds the real number whose nearest double is `x`.
pub const fn near(x: f64) -> Interval {
    Interval {
        lo: x.next_down(),
        hi: x.next_up(),
    }
}

/// Ends out of order, or NaN, give the whole line.
pub fn span(lo: f64, hi: f64) -> Interval {
    if lo <= hi {
        Interval {
            lo: least(lo, f64::MAX),
            hi: greatest(hi, f64::MIN),
        }
    } else {
        Interval::WHOLE
    }
}

pub fn point(x: f64) -> Interval {
    span(x, x)
}

/// The signs that a true result can have.
#[derive(Clone, Copy)]
struct Signs {
    negative: bool,
    positive: bool,
}

impl Interval {
    pub const ZERO: Self = Self { lo: 0.0, hi: 0.0 };
    pub const HALF: Self = Self { lo: 0.5, hi: 0.5 };
    pub const ONE: Self = Self { lo: 1.0, hi: 1.0 };
    pub const WHOLE: Self = Self { lo: -INF, hi: INF };
    pub const PI: Self = near(consts::PI);

    pub fn is_zero(self) -> bool {
        (self.lo == 0.0) & (self.hi == 0.0)
    }

    pub fn is_bounded(self) -> bool {
        self.lo.is_finite() & self.hi.is_finite()
    }

    pub fn holds(self, x: f64) -> bool {
        (self.lo <= x) & (x <= self.hi)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.lo <= other.hi && other.lo <= self.hi
    }

    /// The width, rounded up.
    pub fn wid(self) -> f64 {
        add_up(self.hi, -self.lo)
    }

    /// `[-1, 1] wid`.
    pub fn either_way(self) -> Self {
        span(-self.wid(), self.wid())
    }

    pub fn hull(self, other: Self) -> Self {
        Self {
            lo: least(self.lo, other.lo),
            hi: greatest(self.hi, other.hi),
        }
    }

    /// The hull with a function's extreme value, if the function may reach it.
    pub(super) fn with_extreme(self, reached: bool, extreme: Self) -> Self {
        if reached { self.hull(extreme) } else { self }
    }

    /// The hull of a list that is not empty.
    pub fn hull_of(all: &[Self]) -> Self {
        all.iter().copied().fold(all[0], Self::hull)
    }

    /// The sum of a long list.
    pub fn sum_of(all: &[Self]) -> Self {
        all.chunks(RUN).map(|run| run.iter().copied().sum()).sum()
    }

    /// Two enclosures of one number always meet. If these do not, the result is the whole line.
    pub fn meet(self, other: Self) -> Self {
        span(greatest(self.lo, other.lo), least(self.hi, other.hi))
    }

    /// Moves both ends into `[a, b]`.
    pub fn clip(self, a: f64, b: f64) -> Self {
        Self {
            lo: least(greatest(self.lo, a), b),
            hi: least(greatest(self.hi, a), b),
        }
    }

    pub fn abs(self) -> Self {
        Self {
            lo: greatest(greatest(self.lo, -self.hi), 0.0),
            hi: greatest(-self.lo, self.hi),
        }
    }

    /// Moves two ends that were rounded to nearest outward, but not to a sign that the true result
    /// cannot have.
    fn rounded(lo: f64, hi: f64, signs: Signs) -> Self {
        let floor = if signs.negative { -INF } else { 0.0 };
        let ceiling = if signs.positive { INF } else { 0.0 };
        Self {
            lo: greatest(down(lo), floor),
            hi: least(up(hi), ceiling),
        }
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        Self {
            lo: -add_up(-self.lo, -other.lo),
            hi: add_up(self.hi, other.hi),
        }
    }

    /// The four products of the ends, rounded to nearest.
    #[inline(always)]
    pub fn end_products(self, other: Self) -> [f64; 4] {
        [
            self.lo * other.lo,
            self.lo * other.hi,
            self.hi * other.lo,
            self.hi * other.hi,
        ]
    }

    /// Away from 0 and infinity, `x + STEP |x|` rounds to the next double above x (Rump et al.,
    /// Computing predecessor and successor in rounding to nearest, 2009).
    #[inline(always)]
    fn times(self, other: Self) -> Self {
        const STEP: f64 = (0.5 * f64::EPSILON).next_up();
        /// Above this size, `STEP |x|` does not underflow.
        const TINY: f64 = 1e-290;
        let [p, q, r, s] = self.end_products(other);
        let lo = least(least(p, q), least(r, s));
        let hi = greatest(greatest(p, q), greatest(r, s));
        let away_from_zero = least(lo.abs(), hi.abs()) > TINY;
        let all_finite = (p + q + r + s).is_finite();
        if away_from_zero & all_finite {
            Self {
                lo: lo - STEP * lo.abs(),
                hi: hi + STEP * hi.abs(),
            }
        } else {
            self.times_at_extremes(other)
        }
    }

    /// `0 * inf` is NaN, and is skipped: the other three products span the 0 that it stands for.
    #[inline(never)]
    fn times_at_extremes(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return Self::ZERO;
        }
        let mut lo = INF;
        let mut hi = -INF;
        for product in self.end_products(other) {
            lo = least(product, lo);
            hi = greatest(product, hi);
        }
        let signs = Signs {
            negative: (self.lo < 0.0 && other.hi > 0.0) || (self.hi > 0.0 && other.lo < 0.0),
            positive: (self.lo < 0.0 && other.lo < 0.0) || (self.hi > 0.0 && other.hi > 0.0),
        };
        Self::rounded(lo, hi, signs)
    }

    pub fn recip(self) -> Self {
        if self.holds(0.0) {
            return Self::WHOLE;
        }
        let signs = Signs {
            negative: self.lo < 0.0,
            positive: self.lo > 0.0,
        };
        Self::rounded(1.0 / self.hi, 1.0 / self.lo, signs)
    }

    pub fn square(self) -> Self {
        let size = self.abs();
        let signs = Signs {
            negative: false,
            positive: size.hi > 0.0,
        };
        Self::rounded(size.lo * size.lo, size.hi * size.hi, signs)
    }

    /// The root of the part that is not negative.
    pub fn sqrt(self) -> Self {
        let size = self.clip(0.0, INF);
        let signs = Signs {
            negative: false,
            positive: size.hi > 0.0,
        };
        Self::rounded(size.lo.sqrt(), size.hi.sqrt(), signs)
    }

    pub fn powi(self, n: i32) -> Self {
        match n {
            ..0 => self.recip().powi(n.saturating_neg()),
            0 => Self::ONE,
            1 => self,
            _ if n % 2 == 0 => self.square().powi(n / 2),
            _ if self.lo >= 0.0 => self * self.powi(n - 1),
            _ => self.rising(|x| point(x) * point(x).powi(n - 1)),
        }
    }

    /// The range of a rising function, given its enclosure at a point.
    pub(super) fn rising(self, f: impl Fn(f64) -> Self) -> Self {
        let at_lo = f(self.lo);
        if self.lo == self.hi {
            return at_lo;
        }
        Self {
            lo: at_lo.lo,
            hi: f(self.hi).hi,
        }
    }
}

operator!(Interval, Add::add, Self::plus);
operator!(Interval, Sub::sub, |a: Self, b: Self| a.plus(-b));
operator!(Interval, Mul::mul, Self::times);
operator!(Interval, Div::div, |a: Self, b: Self| a.times(b.recip()));

impl std::ops::Neg for Interval {
    type Output = Self;
    fn neg(self) -> Self {
        Self {
            lo: -self.hi,
            hi: -self.lo,
        }
    }
}

impl std::iter::Sum for Interval {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.reduce(Self::plus).unwrap_or(Self::ZERO)
    }
}

impl std::iter::Product for Interval {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.reduce(Self::times).unwrap_or(Self::ONE)
    }
}
