//! Intervals of doubles, rounded outward.

use std::{cell::Cell, f64::consts};

pub const INF: f64 = f64::INFINITY;

/// `1 / sqrt(2 pi)`.
const PHI_0: Interval = near(0.398_942_280_401_432_7);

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
    f64::from_bits(bits.wrapping_add(if bits < 0 { -steps } else { steps }) as u64)
}

/// The next double above. Adding 0 turns -0 into 0; the step past infinity is NaN, and is undone.
fn up(x: f64) -> f64 {
    least(step_up(x + 0.0, 1), INF)
}

/// The least double at or above `a + b`. Taking the larger term from the rounded sum is exact
/// (Dekker), so one of the two tests holds just when the sum was rounded down.
#[inline]
pub fn add_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    step_up(sum, i64::from((sum - a < b) | (sum - b < a)))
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

/// The one assumption about `pxfm`: a result is within 2 ulp, and is exact at the function's one
/// trivial argument, such as `exp(0)` or `log(1)`.
#[inline]
fn trust(y: f64, exact: bool) -> Interval {
    if exact {
        Interval { lo: y, hi: y }
    } else {
        Interval {
            lo: -up(up(-y)),
            hi: up(up(y)),
        }
    }
}

#[inline]
pub fn log_at(x: f64) -> Interval {
    trust(pxfm::f_log(x), x == 1.0)
}

/// Neighbouring cells ask for the same few arguments again and again, so each thread keeps the latest.
fn erfc(x: f64) -> f64 {
    thread_local!(static KNOWN: Vec<Cell<(f64, f64)>> = vec![Cell::new((0.0, 1.0)); 1 << 14]);
    KNOWN.with(|known| {
        let slot = &known[(x.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 50) as usize];
        slot.update(|kept| {
            if kept.0 == x {
                kept
            } else {
                (x, pxfm::f_erfc(x))
            }
        });
        slot.get().1
    })
}

impl Interval {
    pub const ZERO: Self = Self { lo: 0.0, hi: 0.0 };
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

    /// The hull of a list that is not empty.
    pub fn hull_of(all: &[Self]) -> Self {
        all.iter().copied().fold(all[0], Self::hull)
    }

    /// The sum of a long list, in runs that keep the rounding small.
    pub fn sum_of(all: &[Self]) -> Self {
        all.chunks(1024).map(|run| run.iter().copied().sum()).sum()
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

    /// Rounds both ends outward, but not across 0 unless the result can have that sign.
    fn rounded(lo: f64, hi: f64, negative: bool, positive: bool) -> Self {
        let (floor, ceiling) = (
            if negative { -INF } else { 0.0 },
            if positive { INF } else { 0.0 },
        );
        Self {
            lo: greatest(-up(-lo), floor),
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

    /// Away from 0 and infinity, `x + STEP |x|` rounds to the next double above x (Rump et al.,
    /// Computing predecessor and successor in rounding to nearest, 2009).
    #[inline(always)]
    fn times(self, other: Self) -> Self {
        const STEP: f64 = (0.5 * f64::EPSILON).next_up();
        let [p, q, r, s] = [
            self.lo * other.lo,
            self.lo * other.hi,
            self.hi * other.lo,
            self.hi * other.hi,
        ];
        let (lo, hi) = (
            least(least(p, q), least(r, s)),
            greatest(greatest(p, q), greatest(r, s)),
        );
        let plain =
            (least(lo.abs(), hi.abs()) > 1e-290) & [p, q, r, s].iter().sum::<f64>().is_finite();
        if plain {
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
        let (a, b, c, d) = (self.lo, self.hi, other.lo, other.hi);
        let widen = |(lo, hi), product| (least(product, lo), greatest(product, hi));
        let (lo, hi) = [a * c, a * d, b * c, b * d]
            .into_iter()
            .fold((INF, -INF), widen);
        let negative = a < 0.0 && d > 0.0 || b > 0.0 && c < 0.0;
        Self::rounded(lo, hi, negative, a < 0.0 && c < 0.0 || b > 0.0 && d > 0.0)
    }

    pub fn recip(self) -> Self {
        let Self { lo, hi } = self;
        if self.holds(0.0) {
            Self::WHOLE
        } else {
            Self::rounded(1.0 / hi, 1.0 / lo, lo < 0.0, lo > 0.0)
        }
    }

    pub fn square(self) -> Self {
        let Self { lo, hi } = self.abs();
        Self::rounded(lo * lo, hi * hi, false, hi > 0.0)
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
    fn rising(self, f: impl Fn(f64) -> Self) -> Self {
        let first = f(self.lo);
        if self.lo == self.hi {
            first
        } else {
            Self {
                hi: f(self.hi).hi,
                ..first
            }
        }
    }

    pub fn sqrt(self) -> Self {
        let Self { lo, hi } = self.clip(0.0, INF);
        Self::rounded(lo.sqrt(), hi.sqrt(), false, hi > 0.0)
    }

    pub fn exp(self) -> Self {
        self.rising(|x| trust(pxfm::f_exp(x), x == 0.0))
            .clip(0.0, INF)
    }

    pub fn log(self) -> Self {
        self.clip(0.0, INF).rising(log_at)
    }

    pub fn tanh(self) -> Self {
        self.rising(|x| trust(pxfm::f_tanh(x), x == 0.0))
            .clip(-1.0, 1.0)
    }

    pub fn sin(self) -> Self {
        self.wave(pxfm::f_sin, self / Self::PI - point(0.5))
    }

    pub fn cos(self) -> Self {
        self.wave(pxfm::f_cos, self / Self::PI)
    }

    /// `f` is 1 where `turns` is even, -1 where it is odd, and monotone in between.
    fn wave(self, f: fn(f64) -> f64, turns: Self) -> Self {
        let (first, at) = (turns.lo.ceil(), |x| trust(f(x), x == 0.0));
        let (ends, peak) = (
            at(self.lo).hull(at(self.hi)),
            point(if first % 2.0 == 0.0 { 1.0 } else { -1.0 }),
        );
        if first + 1.0 <= turns.hi {
            span(-1.0, 1.0)
        } else {
            ends.with(turns.holds(first), peak).clip(-1.0, 1.0)
        }
    }

    fn with(self, reached: bool, extreme: Self) -> Self {
        if reached { self.hull(extreme) } else { self }
    }

    /// `t log t`, which is least at `t = 1/e`, where it is `-1/e`.
    pub fn xlogx(self) -> Self {
        const TURN: Interval = near(0.367_879_441_171_442_33);
        let (Self { lo, hi }, at) = (self.clip(0.0, INF), |t| point(t) * point(t).log());
        at(lo)
            .hull(at(hi))
            .with(lo <= TURN.hi && TURN.lo <= hi, -TURN)
    }

    /// The standard normal's density.
    pub fn phi(self) -> Self {
        (self.square() * point(-0.5)).exp() * PHI_0
    }

    /// `phi`, `phi' = -z phi` and `phi'' = (z^2 - 1) phi`. They turn at 0; at -1 and 1; and at 0
    /// and `|z| = sqrt 3`. Past 40 each goes monotonely to 0, which its enclosure at 40 holds.
    pub fn phi_derivatives(self) -> [Self; 3] {
        const PHI_1: Interval = near(0.241_970_724_519_143_37);
        const CREST: Interval = near(0.178_032_109_831_902_94);
        const ROOT_3: Interval = near(1.732_050_807_568_877_2);
        let ends = [self.lo, self.hi]
            .map(|z| point(z.clamp(-40.0, 40.0)))
            .map(|z| (z, z.phi()));
        let [a, b] = ends.map(|(z, phi)| [phi, -z * phi, (z.square() - Self::ONE) * phi]);
        let slope = a[1]
            .hull(b[1])
            .with(self.holds(-1.0), PHI_1)
            .with(self.holds(1.0), -PHI_1);
        let curve = a[2].hull(b[2]).with(
            self.abs().lo <= ROOT_3.hi && ROOT_3.lo <= self.abs().hi,
            CREST,
        );
        [
            a[0].hull(b[0]).with(self.holds(0.0), PHI_0),
            slope,
            curve.with(self.holds(0.0), -PHI_0),
        ]
    }

    /// `Phi(z) = erfc(-z / sqrt 2) / 2`, the standard normal's distribution function.
    pub fn cdf(self) -> Self {
        ((self * near(consts::FRAC_1_SQRT_2)).rising(|t| trust(erfc(-t), t == 0.0)) * point(0.5))
            .clip(0.0, 1.0)
    }

    /// `Psi(z) = z Phi(z) + phi(z)`, which rises from 0.
    pub fn psi(self) -> Self {
        let at = |z: Self| z * z.cdf() + z.phi();
        self.rising(|z| at(point(z.max(-40.0)))).clip(0.0, INF)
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
