//! The uniform law.

use super::{Family, Query};
use crate::numeric::{Interval, Number};

pub(super) fn centred_tail(z: Interval) -> Interval {
    (z + Interval::point(0.5)).meet(Interval::UNIT)
}

pub(super) struct Uniform<T> {
    low: T,
    width: T,
    height: T,
}

impl<T: Number> Uniform<T> {
    pub fn new(low: T, width: T) -> Self {
        Self {
            low,
            width,
            height: width.recip(),
        }
    }
}

impl<T: Number> Family<T> for Uniform<T> {
    fn piece(&self, _: usize, query: Query, y: T) -> T {
        let offset = (y - self.low).clip(0.0, self.width.value().hi);
        match query {
            Query::Density => self.height,
            Query::Tail => offset * self.height,
            Query::Ramp => (offset.power(2) * self.height).half(),
            Query::Information => offset * self.height * self.information(),
        }
    }

    fn mean(&self) -> T {
        self.low + self.width.half()
    }

    fn information(&self) -> T {
        -self.width.log()
    }
}
