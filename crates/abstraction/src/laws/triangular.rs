//! The triangular law.

use super::{Family, Query};
use crate::numeric::{Interval, Number};
use std::f64::consts::LN_2;

pub(super) struct Triangular<T> {
    low: T,
    width: T,
    /// The lengths left and right of the mode.
    sides: [T; 2],
    /// Half the density's slope on each side.
    steepness: [T; 2],
    /// Whether there is a piece left of the mode.
    rises: bool,
}

fn third<T: Number>(x: T) -> T {
    x.times(Interval::near(1.0 / 3.0))
}

impl<T: Number> Triangular<T> {
    pub fn new(low: T, width: T, sides: [T; 2], rises: bool) -> Self {
        Self {
            low,
            width,
            sides,
            steepness: sides.map(|side| (width * side).recip()),
            rises,
        }
    }
}

impl<T: Number> Family<T> for Triangular<T> {
    fn piece(&self, index: usize, query: Query, y: T) -> T {
        let left = self.rises && index == 0;
        let side = usize::from(!left);
        let from_foot = if left {
            y - self.low
        } else {
            self.width - (y - self.low)
        };
        let from_foot = from_foot.clip(0.0, self.sides[side].value().hi);
        let steepness = self.steepness[side];
        let density = || (from_foot * steepness).times(Interval::point(2.0));
        let to_foot = match query {
            Query::Density => return density(),
            Query::Tail => from_foot.power(2) * steepness,
            Query::Ramp => third(from_foot.power(3) * steepness),
            Query::Information => (from_foot * (density().xlogx() - density().half())).half(),
        };
        match query {
            _ if left => to_foot,
            Query::Ramp => y - self.mean() + to_foot,
            Query::Information => self.information() - to_foot,
            _ => T::exactly(1.0) - to_foot,
        }
    }

    fn mean(&self) -> T {
        self.low + third(self.width + self.sides[0])
    }

    fn information(&self) -> T {
        -self.width.log() + T::constant(Interval::near(LN_2) - Interval::point(0.5))
    }
}
