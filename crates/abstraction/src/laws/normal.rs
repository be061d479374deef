//! The normal law.

use super::{Family, Query};
use crate::numeric::ranges::Bell;
use crate::numeric::{Interval, Number};

/// phi(z).
#[inline]
pub(super) fn density<T: Number>(z: T) -> T {
    let bell = Bell::on(z.value());
    z.compose(bell.density(), || [bell.slope(), bell.curvature()])
}

/// Phi(z).
#[inline]
pub(super) fn tail<T: Number>(z: T) -> T {
    let bell = Bell::on(z.value());
    z.compose(bell.tail(), || [bell.density(), bell.slope()])
}

/// Psi(z).
#[inline]
pub(super) fn ramp<T: Number>(z: T) -> T {
    let bell = Bell::on(z.value());
    z.compose(bell.ramp(), || [bell.tail(), bell.density()])
}

pub(super) struct Normal<T> {
    pub location: T,
    pub deviation: T,
    inverse: T,
}

impl<T: Number> Normal<T> {
    pub fn new(location: T, deviation: T) -> Self {
        Self {
            location,
            deviation,
            inverse: deviation.recip(),
        }
    }

    pub fn standardise(&self, y: T) -> T {
        (y - self.location) * self.inverse
    }

    pub fn at_standard(&self, query: Query, z: T) -> T {
        match query {
            Query::Density => density(z) * self.inverse,
            Query::Tail => tail(z),
            Query::Ramp => self.deviation * ramp(z),
            Query::Information => self.information() * tail(z) + (z * density(z)).half(),
        }
    }
}

impl<T: Number> Family<T> for Normal<T> {
    fn piece(&self, _: usize, query: Query, y: T) -> T {
        self.at_standard(query, self.standardise(y))
    }

    fn mean(&self) -> T {
        self.location
    }

    fn information(&self) -> T {
        const HALF_LOG_2_PI_E: f64 = 1.418_938_533_204_672_7;
        -self.deviation.log() - T::constant(Interval::near(HALF_LOG_2_PI_E))
    }
}
