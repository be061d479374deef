//! The normal law, conditioned on an interval.

use super::normal::{self, Normal};
use super::{Family, Query};
use crate::numeric::Number;

pub(super) struct TruncatedNormal<T> {
    whole: Normal<T>,
    /// The support's ends, in deviations from the location.
    ends: [T; 2],
    /// The whole law's mass below the support.
    below: T,
    /// The whole law's mass on the support.
    kept: T,
    inverse: T,
}

impl<T: Number> TruncatedNormal<T> {
    pub fn new(location: T, deviation: T, ends: [T; 2]) -> Self {
        let below = normal::tail(ends[0]);
        let kept = normal::tail(ends[1]) - below;
        Self {
            whole: Normal::new(location, deviation),
            ends,
            below,
            kept,
            inverse: kept.recip(),
        }
    }

    fn information_to(&self, z: T, tail: T) -> T {
        let at = |z| self.whole.at_standard(Query::Information, z);
        (at(z) - at(self.ends[0])) * self.inverse - tail * self.kept.log()
    }
}

impl<T: Number> Family<T> for TruncatedNormal<T> {
    fn piece(&self, _: usize, query: Query, y: T) -> T {
        let [alpha, beta] = self.ends;
        let z = self
            .whole
            .standardise(y)
            .clip(alpha.value().lo, beta.value().hi);
        let tail = || ((normal::tail(z) - self.below) * self.inverse).clip(0.0, 1.0);
        match query {
            Query::Density => self.whole.at_standard(query, z) * self.inverse,
            Query::Tail => tail(),
            Query::Ramp => {
                let area = normal::ramp(z) - normal::ramp(alpha) - (z - alpha) * self.below;
                self.whole.deviation * area * self.inverse
            }
            Query::Information => self.information_to(z, tail()),
        }
    }

    fn mean(&self) -> T {
        let [low, high] = self.ends.map(normal::density);
        self.whole.location + self.whole.deviation * (low - high) * self.inverse
    }

    fn information(&self) -> T {
        self.information_to(self.ends[1], T::exactly(1.0))
    }
}
