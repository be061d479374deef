//! The ranges of the standard normal's functions.

use super::elementary::trust;
use super::erfc_cache::erfc;
use super::interval::{INF, Interval, near, point};
use std::f64::consts::FRAC_1_SQRT_2;

/// `phi(0) = 1 / sqrt(2 pi)`.
const PHI_AT_0: Interval = near(0.398_942_280_401_432_7);
/// `phi(1)`, the greatest slope.
const PHI_AT_1: Interval = near(0.241_970_724_519_143_37);
const ROOT_3: Interval = near(1.732_050_807_568_877_2);
/// `phi''(sqrt 3)`, the greatest second derivative.
const CREST: Interval = near(0.178_032_109_831_902_94);
/// Further out than this, phi, its derivatives and the left tail of Psi go monotonely to 0. They
/// underflow here, so their enclosures here hold 0.
const FAR: f64 = 40.0;

impl Interval {
    /// The density.
    pub fn phi(self) -> Self {
        (self.square() * point(-0.5)).exp() * PHI_AT_0
    }

    /// `phi`, `phi' = -z phi` and `phi'' = (z^2 - 1) phi`. They turn at 0; at -1 and 1; and at 0
    /// and `|z| = sqrt 3`.
    pub fn phi_derivatives(self) -> [Self; 3] {
        let at = |end: f64| {
            let z = point(end.clamp(-FAR, FAR));
            let phi = z.phi();
            [phi, -z * phi, (z.square() - Self::ONE) * phi]
        };
        let at_lo = at(self.lo);
        let at_hi = at(self.hi);
        let ends = |order: usize| at_lo[order].hull(at_hi[order]);
        let value = ends(0).with_extreme(self.holds(0.0), PHI_AT_0);
        let first = ends(1)
            .with_extreme(self.holds(-1.0), PHI_AT_1)
            .with_extreme(self.holds(1.0), -PHI_AT_1);
        let second = ends(2)
            .with_extreme(self.abs().overlaps(ROOT_3), CREST)
            .with_extreme(self.holds(0.0), -PHI_AT_0);
        [value, first, second]
    }

    /// The distribution function `Phi(z) = erfc(-z / sqrt 2) / 2`.
    pub fn cdf(self) -> Self {
        let scaled = self * near(FRAC_1_SQRT_2);
        let twice = scaled.rising(|t| trust(erfc(-t), t == 0.0));
        (twice * Self::HALF).clip(0.0, 1.0)
    }

    /// `Psi(z) = z Phi(z) + phi(z)`, which rises from 0.
    pub fn psi(self) -> Self {
        let at = |end: f64| {
            let z = point(end.max(-FAR));
            z * z.cdf() + z.phi()
        };
        self.rising(at).clip(0.0, INF)
    }
}
