//! The true range of each elementary function on an interval, rounded outward.

use super::Interval;
use super::interval::TINY;
use crate::math;
use std::f64::consts::{E, PI};

const NOT_NEGATIVE: Interval = Interval::new(0.0, f64::INFINITY);

/// Widens the finite ends by a relative error, and for underflow.
#[inline(always)]
fn relative(lo: f64, hi: f64, error: f64) -> Interval {
    let (lo, hi) = (lo.min(f64::MAX), hi.max(f64::MIN));
    Interval::outward(lo - lo.abs() * error - TINY, hi + hi.abs() * error + TINY)
}

#[inline]
pub(crate) fn power(x: Interval, exponent: i32) -> Interval {
    let at = |base: f64| {
        let (mut result, mut base) = (Interval::ONE, Interval::point(base));
        for bit in 0..u32::BITS - exponent.unsigned_abs().leading_zeros() {
            if exponent.unsigned_abs() >> bit & 1 == 1 {
                result = result * base;
            }
            base = base.square();
        }
        result
    };
    match exponent {
        0 => Interval::ONE,
        1 => x,
        2 => x.square(),
        3 if x.lo >= 0.0 => (x.square() * x).meet(NOT_NEGATIVE),
        ..0 => power(x, -exponent).inverse(),
        _ if exponent % 2 == 1 => Interval::new(at(x.lo).lo, at(x.hi).hi),
        _ => Interval::new(at(x.absolute().lo).lo.max(0.0), at(x.magnitude()).hi),
    }
}

pub(crate) fn sqrt(x: Interval) -> Interval {
    let x = x.meet(NOT_NEGATIVE);
    Interval::outward(x.lo.sqrt(), x.hi.sqrt())
}

#[inline]
pub(crate) fn exp(x: Interval) -> Interval {
    relative(math::exp(x.lo.min(709.0)), math::exp(x.hi), math::ERROR).meet(NOT_NEGATIVE)
}

#[inline(always)]
pub(crate) fn log(x: Interval) -> Interval {
    let result = relative(math::log(x.lo), math::log(x.hi), math::ERROR);
    Interval::new(
        if x.lo < f64::MIN_POSITIVE {
            f64::NEG_INFINITY
        } else {
            result.lo
        },
        if x.hi == f64::INFINITY {
            x.hi
        } else {
            result.hi
        },
    )
}

/// t log t on the part of x that is not negative. It falls to -1/e at 1/e, and then rises.
#[inline(always)]
pub(crate) fn xlogx(x: Interval) -> Interval {
    let x = x.meet(NOT_NEGATIVE);
    let (a, b) = (x.lo * math::log(x.lo), x.hi * math::log(x.hi));
    let dips = (x.lo <= 1.0 / E + 1e-15) & (x.hi >= 1.0 / E - 1e-15);
    let least = if dips { -1.0 / E } else { a.min(b) };
    relative(least, a.max(b), 2.0 * math::ERROR)
}

pub(crate) fn tanh(x: Interval) -> Interval {
    if x.is_zero() {
        return x;
    }
    let two = Interval::point(2.0);
    (Interval::ONE - two * (exp(two * x) + Interval::ONE).inverse()).meet(Interval::within(1.0))
}

pub(crate) fn atan(x: Interval) -> Interval {
    relative(pxfm::f_atan(x.lo), pxfm::f_atan(x.hi), f64::EPSILON)
}

pub(crate) fn sin(x: Interval) -> Interval {
    wave(x, 0.5, pxfm::f_sin)
}

pub(crate) fn cos(x: Interval) -> Interval {
    wave(x, 0.0, pxfm::f_cos)
}

/// A function that is (-1)^k at (k + phase) pi, and monotone in between.
fn wave(x: Interval, phase: f64, function: fn(f64) -> f64) -> Interval {
    let full = Interval::within(1.0);
    let turns = x * Interval::near(PI).inverse() - Interval::point(phase);
    if turns.width() >= 2.0 || turns.magnitude() > 1e15 {
        return full;
    }
    let ends = Interval::near(function(x.lo)).hull(Interval::near(function(x.hi)));
    (turns.lo.ceil() as i64..=turns.hi.floor() as i64)
        .map(|k| Interval::point(if k % 2 == 0 { 1.0 } else { -1.0 }))
        .fold(ends, Interval::hull)
        .meet(full)
}

/// The standard normal law on an interval, from its density at the two ends.
pub(crate) struct Bell {
    z: Interval,
    ends: [(f64, Interval); 2],
}

impl Bell {
    /// Beyond this, the density and its derivatives are all below `TINY`.
    const FAR: f64 = 38.0;
    const PEAK: f64 = 0.398_942_280_401_432_7;

    #[inline(always)]
    pub fn on(z: Interval) -> Self {
        let end = |z: f64| {
            let z = z.clamp(-Self::FAR, Self::FAR);
            // Rounding z^2 / 2 changes its exponential by that times 2^-53.
            let density = math::exp(-0.5 * z * z) * Self::PEAK;
            (
                z,
                relative(density, density, 2.0 * math::ERROR + z * z * 1.2e-16),
            )
        };
        Self {
            z,
            ends: [end(z.lo), end(z.hi)],
        }
    }

    /// The hull of `factor(z) phi(z)` at the ends, and at the `turns` (z, value) that lie between.
    #[inline(always)]
    fn range(&self, factor: impl Fn(Interval) -> Interval, turns: &[(f64, f64)]) -> Interval {
        let [a, b] = self
            .ends
            .map(|(z, density)| factor(Interval::point(z)) * density);
        let near = Interval::new(self.z.lo - 1e-15, self.z.hi + 1e-15);
        let turns = turns.iter().filter(|(z, _)| near.holds(*z));
        turns.fold(a.hull(b), |range, &(_, value)| {
            range.hull(relative(value, value, math::ERROR))
        })
    }

    /// phi.
    #[inline(always)]
    pub fn density(&self) -> Interval {
        let ends = self.ends[0].1.hull(self.ends[1].1);
        let peak = if self.z.holds(0.0) {
            Interval::near(Self::PEAK).hi
        } else {
            0.0
        };
        Interval::new(ends.lo.max(0.0), ends.hi.max(peak))
    }

    /// phi' = -z phi.
    #[inline(always)]
    pub fn slope(&self) -> Interval {
        const STEEPEST: f64 = 0.241_970_724_519_143_37;
        self.range(|z| -z, &[(-1.0, STEEPEST), (1.0, -STEEPEST)])
    }

    /// phi'' = (z^2 - 1) phi.
    #[inline(always)]
    pub fn curvature(&self) -> Interval {
        const ROOT_3: f64 = 1.732_050_807_568_877_2;
        const GREATEST: f64 = 0.178_032_109_831_902_95;
        let turns = [(-ROOT_3, GREATEST), (0.0, -Self::PEAK), (ROOT_3, GREATEST)];
        self.range(|z| z.square() - Interval::ONE, &turns)
    }

    /// P(Z > |z|) at each end.
    #[inline(always)]
    fn far_tails(&self) -> [Interval; 2] {
        self.ends.map(|(z, density)| {
            let ratio = math::mills(z.abs());
            relative(density.lo * ratio, density.hi * ratio, math::MILLS_ERROR)
        })
    }

    /// Phi.
    #[inline(always)]
    pub fn tail(&self) -> Interval {
        let far = self.far_tails();
        let at = |end: usize| {
            if self.ends[end].0 > 0.0 {
                Interval::ONE - far[end]
            } else {
                far[end]
            }
        };
        Interval::new(at(0).lo, at(1).hi).meet(Interval::UNIT)
    }

    /// Psi = z Phi + phi, which rises, and is max(z, 0) + Psi(-|z|).
    #[inline(always)]
    pub fn ramp(&self) -> Interval {
        let far = self.far_tails();
        let at = |end: usize| self.ends[end].1 - Interval::point(self.ends[end].0.abs()) * far[end];
        (self.z.meet(NOT_NEGATIVE) + Interval::new(at(0).lo, at(1).hi)).meet(NOT_NEGATIVE)
    }
}
