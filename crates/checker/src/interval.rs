//! Section 4: intervals of doubles, rounded outward.

use std::cell::Cell;
use std::f64::consts;
use std::ops::{Add, Div, Mul, Neg, Sub};

const INF: f64 = f64::INFINITY;

/// The reals from `lo` to `hi`. No end is NaN, `lo <= hi`, `lo < +inf` and `hi > -inf`.
#[derive(Clone, Copy, Debug, PartialEq)]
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

fn down(x: f64) -> f64 {
    -up(-x)
}

/// The least double at or above `a + b`. Taking the larger term from the rounded sum is exact
/// (Dekker), so one of the two tests holds just when the sum was rounded down.
#[inline]
pub fn add_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    step_up(sum, i64::from((sum - a < b) | (sum - b < a)))
}

const fn span(lo: f64, hi: f64) -> Interval {
    Interval { lo, hi }
}

/// Holds the real number whose nearest double is `x`.
const fn near(x: f64) -> Interval {
    span(x.next_down(), x.next_up())
}

impl Interval {
    pub const ZERO: Self = span(0.0, 0.0);
    pub const ONE: Self = span(1.0, 1.0);
    pub const UNIT: Self = span(0.0, 1.0);
    pub const WHOLE: Self = span(-INF, INF);
    pub const PI: Self = near(consts::PI);

    /// Ends out of order, or NaN, give the whole line.
    pub fn new(lo: f64, hi: f64) -> Self {
        let ordered = span(least(lo, f64::MAX), greatest(hi, f64::MIN));
        if lo <= hi { ordered } else { Self::WHOLE }
    }

    pub fn point(x: f64) -> Self {
        Self::new(x, x)
    }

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

    pub fn hull(self, other: Self) -> Self {
        span(least(self.lo, other.lo), greatest(self.hi, other.hi))
    }

    /// Two enclosures of one number always meet. If these do not, the result is the whole line.
    pub fn meet(self, other: Self) -> Self {
        Self::new(greatest(self.lo, other.lo), least(self.hi, other.hi))
    }

    /// Moves both ends into `[a, b]`.
    pub fn clip(self, a: f64, b: f64) -> Self {
        let clip = |x| least(greatest(x, a), b);
        span(clip(self.lo), clip(self.hi))
    }

    pub fn abs(self) -> Self {
        let lo = greatest(greatest(self.lo, -self.hi), 0.0);
        span(lo, greatest(-self.lo, self.hi))
    }

    /// Rounds both ends outward, but not across 0 unless the result can have that sign.
    #[inline]
    fn rounded(lo: f64, hi: f64, negative: bool, positive: bool) -> Self {
        let floor = if negative { -INF } else { 0.0 };
        let ceiling = if positive { INF } else { 0.0 };
        span(greatest(down(lo), floor), least(up(hi), ceiling))
    }

    pub fn recip(self) -> Self {
        if self.holds(0.0) {
            return Self::WHOLE;
        }
        Self::rounded(1.0 / self.hi, 1.0 / self.lo, self.lo < 0.0, self.lo > 0.0)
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
            _ => self.rising(|x| Self::point(x) * Self::point(x).powi(n - 1)),
        }
    }

    /// The range of a rising function, given its enclosure at a point.
    fn rising(self, f: impl Fn(f64) -> Self) -> Self {
        let first = f(self.lo);
        let last = if self.lo == self.hi { first } else { f(self.hi) };
        span(first.lo, last.hi)
    }

    pub fn sqrt(self) -> Self {
        let Self { lo, hi } = self.clip(0.0, INF);
        Self::rounded(lo.sqrt(), hi.sqrt(), false, hi > 0.0)
    }

    pub fn exp(self) -> Self {
        self.rising(|x| trust(pxfm::f_exp(x), x == 0.0)).clip(0.0, INF)
    }

    pub fn log(self) -> Self {
        self.clip(0.0, INF).rising(Self::log_at)
    }

    #[inline]
    pub fn log_at(x: f64) -> Self {
        trust(pxfm::f_log(x), x == 1.0)
    }

    pub fn tanh(self) -> Self {
        self.rising(|x| trust(pxfm::f_tanh(x), x == 0.0)).clip(-1.0, 1.0)
    }

    pub fn sin(self) -> Self {
        self.wave(pxfm::f_sin, self / Self::PI - Self::point(0.5))
    }

    pub fn cos(self) -> Self {
        self.wave(pxfm::f_cos, self / Self::PI)
    }

    /// `f` is 1 where `turns` is even, -1 where it is odd, and monotone in between.
    fn wave(self, f: fn(f64) -> f64, turns: Self) -> Self {
        let first = turns.lo.ceil();
        if first + 1.0 <= turns.hi {
            return span(-1.0, 1.0);
        }
        let ends = trust(f(self.lo), self.lo == 0.0).hull(trust(f(self.hi), self.hi == 0.0));
        let peak = Self::point(if first % 2.0 == 0.0 { 1.0 } else { -1.0 });
        ends.with(turns.holds(first), peak).clip(-1.0, 1.0)
    }

    fn with(self, reached: bool, extreme: Self) -> Self {
        if reached { self.hull(extreme) } else { self }
    }

    /// `t log t`, which is least at `t = 1/e`, where it is `-1/e`.
    pub fn xlogx(self) -> Self {
        const TURN: Interval = near(0.367_879_441_171_442_33);
        let Self { lo, hi } = self.clip(0.0, INF);
        let at = |t| Self::point(t) * Self::point(t).log();
        at(lo).hull(at(hi)).with(lo <= TURN.hi && TURN.lo <= hi, -TURN)
    }

    /// The standard normal's density.
    pub fn phi(self) -> Self {
        (self.square() * Self::point(-0.5)).exp() * PHI_0
    }

    /// `phi`, `phi' = -z phi` and `phi'' = (z^2 - 1) phi`. They turn at 0; at -1 and 1; and at 0
    /// and `|z| = sqrt 3`. Past 40 each goes monotonely to 0, which its enclosure at 40 holds.
    pub fn phi_derivatives(self) -> [Self; 3] {
        const PHI_1: Interval = near(0.241_970_724_519_143_37);
        const CREST: Interval = near(0.178_032_109_831_902_94);
        const ROOT_3: Interval = near(1.732_050_807_568_877_2);
        let at = |z: f64| {
            let z = Self::point(z.clamp(-40.0, 40.0));
            let phi = z.phi();
            [phi, -z * phi, (z.square() - Self::ONE) * phi]
        };
        let (a, b, size) = (at(self.lo), at(self.hi), self.abs());
        let slope = a[1].hull(b[1]).with(self.holds(-1.0), PHI_1);
        let curve = a[2].hull(b[2]).with(self.holds(0.0), -PHI_0);
        [
            a[0].hull(b[0]).with(self.holds(0.0), PHI_0),
            slope.with(self.holds(1.0), -PHI_1),
            curve.with(size.lo <= ROOT_3.hi && ROOT_3.lo <= size.hi, CREST),
        ]
    }

    /// `Phi(z) = erfc(-z / sqrt 2) / 2`, the standard normal's distribution function.
    pub fn cdf(self) -> Self {
        let t = self * near(consts::FRAC_1_SQRT_2);
        let twice = t.rising(|t| trust(erfc(-t), t == 0.0));
        (twice * Self::point(0.5)).clip(0.0, 1.0)
    }

    /// `Psi(z) = z Phi(z) + phi(z)`, which rises from 0.
    pub fn psi(self) -> Self {
        let at = |z: Self| z * z.cdf() + z.phi();
        self.rising(|z| at(Self::point(z.max(-40.0)))).clip(0.0, INF)
    }
}

/// Neighbouring cells ask for the same few arguments again and again, so each thread keeps the latest.
fn erfc(x: f64) -> f64 {
    thread_local!(static KNOWN: Vec<Cell<(f64, f64)>> = vec![Cell::new((0.0, 1.0)); 1 << 14]);
    KNOWN.with(|known| {
        let slot = &known[(x.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 50) as usize];
        if slot.get().0 != x {
            slot.set((x, pxfm::f_erfc(x)));
        }
        slot.get().1
    })
}

/// `1 / sqrt(2 pi)`.
const PHI_0: Interval = near(0.398_942_280_401_432_7);

/// The one assumption about `pxfm`: a result is within 2 ulp, and is exact at the function's one
/// trivial argument, such as `exp(0)` or `log(1)`.
#[inline]
fn trust(y: f64, exact: bool) -> Interval {
    if exact { span(y, y) } else { span(down(down(y)), up(up(y))) }
}

impl std::iter::Sum for Interval {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.reduce(Add::add).unwrap_or(Self::ZERO)
    }
}

impl std::iter::Product for Interval {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.reduce(Mul::mul).unwrap_or(Self::ONE)
    }
}

impl Neg for Interval {
    type Output = Self;
    fn neg(self) -> Self {
        span(-self.hi, -self.lo)
    }
}

impl Add for Interval {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        span(-add_up(-self.lo, -other.lo), add_up(self.hi, other.hi))
    }
}

impl Sub for Interval {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;
    /// Away from 0 and infinity, `x + STEP |x|` rounds to the next double above x (Rump et al.,
    /// Computing predecessor and successor in rounding to nearest, 2009).
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        const STEP: f64 = (f64::EPSILON / 2.0).next_up();
        let [p, q, r, s] = [self.lo * other.lo, self.lo * other.hi, self.hi * other.lo, self.hi * other.hi];
        let (lo, hi) = (least(least(p, q), least(r, s)), greatest(greatest(p, q), greatest(r, s)));
        if (least(lo.abs(), hi.abs()) > 1e-290) & ((p + q) + (r + s)).is_finite() {
            return span(lo - STEP * lo.abs(), hi + STEP * hi.abs());
        }
        self.mul_at_extremes(other)
    }
}

impl Interval {
    /// `0 * inf` is NaN, and is skipped: the other three products span the 0 that it stands for.
    #[inline(never)]
    fn mul_at_extremes(self, other: Self) -> Self {
        if self.is_zero() | other.is_zero() {
            return Self::ZERO;
        }
        let (a, b, c, d) = (self.lo, self.hi, other.lo, other.hi);
        let products = [a * c, a * d, b * c, b * d];
        let lo = products.iter().fold(INF, |lo, &p| least(p, lo));
        let hi = products.iter().fold(-INF, |hi, &p| greatest(p, hi));
        let negative = (a < 0.0) & (d > 0.0) | (b > 0.0) & (c < 0.0);
        let positive = (a < 0.0) & (c < 0.0) | (b > 0.0) & (d > 0.0);
        Self::rounded(lo, hi, negative, positive)
    }
}

impl Div for Interval {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        self.mul(other.recip())
    }
}
