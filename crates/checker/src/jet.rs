//! Section 4.1: jets along one axis. The axes of a jet do not interact, so a patch holds one of
//! these for each.

use crate::interval::Interval;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// Encloses a function on a box, and its first two derivatives along one axis. A bounded
/// derivative asserts that the part before it is Lipschitz along that axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Jet {
    pub value: Interval,
    pub first: Interval,
    pub second: Interval,
}

impl Jet {
    pub const ZERO: Self = Self::constant(Interval::ZERO);
    pub const ONE: Self = Self::constant(Interval::ONE);
    pub const WHOLE: Self = Self { value: Interval::WHOLE, first: Interval::WHOLE, second: Interval::WHOLE };

    pub const fn constant(value: Interval) -> Self {
        Self { value, first: Interval::ZERO, second: Interval::ZERO }
    }

    /// The coordinate along the jet's own axis.
    pub const fn variable(value: Interval) -> Self {
        Self { value, first: Interval::ONE, second: Interval::ZERO }
    }

    #[inline]
    fn is_constant(self) -> bool {
        self.first.is_zero() & self.second.is_zero()
    }

    /// `h(self)`, from the ranges of h and of its two derivatives on `self.value`.
    #[inline]
    pub fn chain(self, value: Interval, derivatives: impl FnOnce() -> [Interval; 2]) -> Self {
        if self.is_constant() {
            return Self::constant(value);
        }
        let [slope, curve] = derivatives();
        let second = slope * self.second + curve * self.first.square();
        Self { value, first: slope * self.first, second }
    }

    /// As `chain`, for an h that is smooth only right of 0.
    #[inline]
    fn chain_positive(self, value: Interval, derivatives: impl FnOnce() -> [Interval; 2]) -> Self {
        self.chain(value, || if self.value.lo > 0.0 { derivatives() } else { [Interval::WHOLE; 2] })
    }

    pub fn powi(self, n: i32) -> Self {
        let term = |factor: i32, n| Interval::point(factor.into()) * self.value.powi(n);
        self.chain(self.value.powi(n), || [term(n, n - 1), term(n * (n - 1), n - 2)])
    }

    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        let term = |factor, n| Interval::point(factor) * root.powi(n);
        self.chain_positive(root, || [term(0.5, -1), term(-0.25, -3)])
    }

    pub fn exp(self) -> Self {
        let value = self.value.exp();
        self.chain(value, || [value; 2])
    }

    pub fn log(self) -> Self {
        self.chain_positive(self.value.log(), || [self.value.recip(), -self.value.powi(-2)])
    }

    /// `t log t` falls until its slope `log t + 1` is 0, and then rises.
    #[inline]
    pub fn xlogx(self) -> Self {
        let t = self.value;
        if t.lo <= 1.0 / (1_u64 << 40) as f64 {
            return self.chain(t.xlogx(), || [Interval::WHOLE; 2]);
        }
        if self.is_constant() && t.hi - t.lo <= t.lo * 1e-13 {
            // One logarithm is enough, since log(hi) - log(lo) <= (hi - lo) / lo.
            let rise = Interval::new(0.0, (t.wid() / t.lo).next_up());
            return Self::constant(t * (Interval::point(t.lo).log() + rise));
        }
        let ends = [t.lo, t.hi].map(Interval::point);
        let [low, high] = ends.map(Interval::log);
        let slope = low.hull(high) + Interval::ONE;
        let value = if slope.holds(0.0) { t.xlogx() } else { (ends[0] * low).hull(ends[1] * high) };
        self.chain(value, || [slope, t.recip()])
    }

    pub fn sin(self) -> Self {
        let value = self.value.sin();
        self.chain(value, || [self.value.cos(), -value])
    }

    pub fn cos(self) -> Self {
        let value = self.value.cos();
        self.chain(value, || [-self.value.sin(), -value])
    }

    pub fn tanh(self) -> Self {
        let value = self.value.tanh();
        let slope = Interval::ONE - value.square();
        self.chain(value, || [slope, -(value + value) * slope])
    }

    pub fn phi(self) -> Self {
        if self.is_constant() {
            return Self::constant(self.value.phi());
        }
        let [value, slope, curve] = self.value.phi_derivatives();
        self.chain(value, || [slope, curve])
    }

    pub fn cdf(self) -> Self {
        self.chain(self.value.cdf(), || {
            let [slope, curve, _] = self.value.phi_derivatives();
            [slope, curve]
        })
    }

    pub fn psi(self) -> Self {
        self.chain(self.value.psi(), || [self.value.cdf(), self.value.phi()])
    }

    /// Where the two cross, the slope may jump, unless it is the same for both.
    pub fn max(self, other: Self) -> Self {
        let (a, b) = (self.value, other.value);
        if a.lo > b.hi || b.lo > a.hi {
            return if a.lo > b.hi { self } else { other };
        }
        let Self { first, second, .. } = self.hull(other);
        let second = second + Interval::WHOLE * (self.first - other.first);
        Self { value: Interval::new(a.lo.max(b.lo), a.hi.max(b.hi)), first, second }
    }

    pub fn min(self, other: Self) -> Self {
        -(-self).max(-other)
    }

    pub fn abs(self) -> Self {
        Self { value: self.value.abs(), ..self.max(-self) }
    }

    /// For a formula that is used only where its argument lies in `[a, b]`.
    pub fn clip(self, a: f64, b: f64) -> Self {
        Self { value: self.value.clip(a, b), ..self }
    }

    pub fn hull(self, other: Self) -> Self {
        self.zip(other, Interval::hull)
    }

    #[inline(always)]
    pub fn scale(self, k: Interval) -> Self {
        if self.is_constant() {
            return Self::constant(self.value * k);
        }
        Self { value: self.value * k, first: self.first * k, second: self.second * k }
    }

    /// Times a number that a double holds exactly.
    pub fn times(self, k: f64) -> Self {
        self.scale(Interval::point(k))
    }

    #[inline]
    fn zip(self, other: Self, f: impl Fn(Interval, Interval) -> Interval) -> Self {
        let (first, second) = (f(self.first, other.first), f(self.second, other.second));
        Self { value: f(self.value, other.value), first, second }
    }
}

impl Neg for Jet {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self { value: -self.value, first: -self.first, second: -self.second }
    }
}

impl Add for Jet {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        self.zip(other, Interval::add)
    }
}

impl Sub for Jet {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self.zip(other, Interval::sub)
    }
}

impl Mul for Jet {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        if other.is_constant() {
            return self.scale(other.value);
        }
        if self.is_constant() {
            return other.scale(self.value);
        }
        let (f, g, cross) = (self, other, self.first * other.first);
        let second = f.second * g.value + (cross + cross) + f.value * g.second;
        Self { value: f.value * g.value, first: f.first * g.value + f.value * g.first, second }
    }
}

impl Div for Jet {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        self.mul(other.powi(-1))
    }
}
