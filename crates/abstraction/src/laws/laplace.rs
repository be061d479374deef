//! The Laplace law.

use super::{Family, Query};
use crate::numeric::{Interval, Number};
use std::f64::consts::LN_2;

pub(super) fn centred_tail(z: Interval) -> Interval {
    let at = |z: f64| {
        let far = Interval::point(-z.abs()).exp().half();
        if z > 0.0 { Interval::ONE - far } else { far }
    };
    Interval::new(at(z.lo).lo, at(z.hi).hi)
}

pub(super) struct Laplace<T> {
    location: T,
    scale: T,
    inverse: T,
}

impl<T: Number> Laplace<T> {
    pub fn new(location: T, scale: T) -> Self {
        Self {
            location,
            scale,
            inverse: scale.recip(),
        }
    }
}

impl<T: Number> Family<T> for Laplace<T> {
    fn piece(&self, index: usize, query: Query, y: T) -> T {
        let (left, offset) = (index == 0, y - self.location);
        let z = offset * self.inverse;
        let decay = if left { z } else { -z }.clip(f64::NEG_INFINITY, 0.0);
        let far = decay.exp().half();
        match query {
            Query::Density => far * self.inverse,
            Query::Tail if left => far,
            Query::Tail => T::exactly(1.0) - far,
            Query::Ramp if left => self.scale * far,
            Query::Ramp => offset + self.scale * far,
            Query::Information => {
                let whole = self.information();
                let beyond = far * (decay + whole);
                if left { beyond } else { whole - beyond }
            }
        }
    }

    fn mean(&self) -> T {
        self.location
    }

    fn information(&self) -> T {
        -self.scale.log() - T::constant(Interval::near(LN_2) + Interval::ONE)
    }
}
