//! Jets along one axis (section 4.1). The axes of a jet do not interact, so a patch holds one of
//! these for each.

use super::elementary::log_at;
use super::interval::{Interval, point, span};

/// `2^-40`. Unless its argument is all above this, `xlogx` has no bounded derivative, so that rounding
/// near 0 decides nothing.
const XLOGX_FLOOR: f64 = 1.0 / (1_u64 << 40) as f64;
/// An interval no wider than this share of its size needs only one logarithm.
const THIN: f64 = 1e-13;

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
    pub const WHOLE: Self = Self {
        value: Interval::WHOLE,
        first: Interval::WHOLE,
        second: Interval::WHOLE,
    };

    pub const fn constant(value: Interval) -> Self {
        Self {
            value,
            first: Interval::ZERO,
            second: Interval::ZERO,
        }
    }

    /// The coordinate along the jet's own axis.
    pub fn variable(value: Interval) -> Self {
        Self {
            value,
            first: Interval::ONE,
            second: Interval::ZERO,
        }
    }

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
        Self {
            value,
            first: slope * self.first,
            second: slope * self.second + curve * self.first.square(),
        }
    }

    /// As `chain`, for an h that is smooth only right of 0.
    fn chain_positive(self, value: Interval, derivatives: impl FnOnce() -> [Interval; 2]) -> Self {
        self.chain(value, || {
            if self.value.lo > 0.0 {
                derivatives()
            } else {
                [Interval::WHOLE; 2]
            }
        })
    }

    pub fn recip(self) -> Self {
        self.powi(-1)
    }

    pub fn powi(self, n: i32) -> Self {
        let term = |factor: i32, n| point(factor.into()) * self.value.powi(n);
        self.chain(self.value.powi(n), || {
            [term(n, n - 1), term(n * (n - 1), n - 2)]
        })
    }

    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        self.chain_positive(root, || {
            [point(0.5) * root.powi(-1), point(-0.25) * root.powi(-3)]
        })
    }

    pub fn exp(self) -> Self {
        let value = self.value.exp();
        self.chain(value, || [value; 2])
    }

    pub fn log(self) -> Self {
        self.chain_positive(self.value.log(), || {
            [self.value.recip(), -self.value.powi(-2)]
        })
    }

    /// `t log t` falls until its slope `log t + 1` is 0, and then rises.
    #[inline]
    pub fn xlogx(self) -> Self {
        let t = self.value;
        if t.lo <= XLOGX_FLOOR {
            return self.chain(t.xlogx(), || [Interval::WHOLE; 2]);
        }
        if self.is_constant() && t.hi - t.lo <= t.lo * THIN {
            // log(hi) - log(lo) <= (hi - lo) / lo.
            let rise = span(0.0, (t.wid() / t.lo).next_up());
            return Self::constant(t * (log_at(t.lo) + rise));
        }
        let low = point(t.lo).log();
        let high = point(t.hi).log();
        let slope = low.hull(high) + Interval::ONE;
        let value = if slope.holds(0.0) {
            t.xlogx()
        } else {
            (point(t.lo) * low).hull(point(t.hi) * high)
        };
        self.chain(value, || [slope, t.recip()])
    }

    pub fn sin(self) -> Self {
        self.chain(self.value.sin(), || [self.value.cos(), -self.value.sin()])
    }

    pub fn cos(self) -> Self {
        self.chain(self.value.cos(), || [-self.value.sin(), -self.value.cos()])
    }

    pub fn tanh(self) -> Self {
        let value = self.value.tanh();
        let slope = Interval::ONE - value.square();
        self.chain(value, || [slope, -(value + value) * slope])
    }

    pub fn atan(self) -> Self {
        let f = self.value;
        self.chain(f.atan(), || {
            let slope = (Interval::ONE + f.square()).recip();
            [slope, -(f + f) * slope.square()]
        })
    }

    /// A function with this value, of which nothing else is known.
    pub fn rough(value: Interval) -> Self {
        Self {
            value,
            ..Self::WHOLE
        }
    }

    /// The standard normal's density.
    pub fn phi(self) -> Self {
        if self.is_constant() {
            return Self::constant(self.value.phi());
        }
        let [value, slope, curve] = self.value.phi_derivatives();
        self.chain(value, || [slope, curve])
    }

    /// Phi, whose derivative is phi.
    pub fn cdf(self) -> Self {
        self.chain(self.value.cdf(), || {
            let [slope, curve, _] = self.value.phi_derivatives();
            [slope, curve]
        })
    }

    /// Psi, whose derivative is Phi.
    pub fn psi(self) -> Self {
        self.chain(self.value.psi(), || [self.value.cdf(), self.value.phi()])
    }

    pub fn max(self, other: Self) -> Self {
        let f = self.value;
        let g = other.value;
        if f.lo > g.hi {
            return self;
        }
        if g.lo > f.hi {
            return other;
        }
        // Where the two cross, the slope may jump, unless it is 0 for both.
        let both = self.hull(other);
        Self {
            value: span(f.lo.max(g.lo), f.hi.max(g.hi)),
            first: both.first,
            second: both.second + Interval::WHOLE * both.first,
        }
    }

    pub fn min(self, other: Self) -> Self {
        -(-self).max(-other)
    }

    pub fn abs(self) -> Self {
        Self {
            value: self.value.abs(),
            ..self.max(-self)
        }
    }

    /// For a formula that is used only where its argument lies in `[a, b]`.
    pub fn clip(self, a: f64, b: f64) -> Self {
        Self {
            value: self.value.clip(a, b),
            ..self
        }
    }

    /// For two jets of one function.
    pub fn meet(self, g: Self) -> Self {
        Self {
            value: self.value.meet(g.value),
            first: self.first.meet(g.first),
            second: self.second.meet(g.second),
        }
    }

    pub fn hull(self, g: Self) -> Self {
        Self {
            value: self.value.hull(g.value),
            first: self.first.hull(g.first),
            second: self.second.hull(g.second),
        }
    }

    #[inline(always)]
    pub fn scale(self, k: Interval) -> Self {
        if self.is_constant() {
            return Self::constant(self.value * k);
        }
        Self {
            value: self.value * k,
            first: self.first * k,
            second: self.second * k,
        }
    }

    /// Times a number that a double holds exactly.
    pub fn times(self, k: f64) -> Self {
        self.scale(point(k))
    }

    #[inline(always)]
    fn sum(f: Self, g: Self) -> Self {
        let value = f.value + g.value;
        if g.is_constant() {
            return Self { value, ..f };
        }
        Self {
            value,
            first: f.first + g.first,
            second: f.second + g.second,
        }
    }

    #[inline(always)]
    fn product(f: Self, g: Self) -> Self {
        if g.is_constant() {
            return f.scale(g.value);
        }
        if f.is_constant() {
            return g.scale(f.value);
        }
        let cross = f.first * g.first;
        let second = f.second * g.value + (cross + cross) + f.value * g.second;
        Self {
            value: f.value * g.value,
            first: f.first * g.value + f.value * g.first,
            second,
        }
    }
}

operator!(Jet, Add::add, Self::sum);
operator!(Jet, Sub::sub, |f, g: Self| Self::sum(f, -g));
operator!(Jet, Mul::mul, Self::product);
operator!(Jet, Div::div, |f, g: Self| Self::product(f, g.recip()));

impl std::ops::Neg for Jet {
    type Output = Self;
    fn neg(self) -> Self {
        Self {
            value: -self.value,
            first: -self.first,
            second: -self.second,
        }
    }
}
