//! How a certificate stores an envelope. Rounding to fewer digits is always outward.

use super::recursion::Envelope;
use crate::method::aim::Aim;
use entrocert_check::{Knot, Numbers};

/// A certificate with up to so many numbers keeps them plain, so that it can be read and compared.
const PLAIN_NUMBERS: f64 = 5e5;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Storage {
    is_packed: bool,
    /// Whether every digit is kept.
    pub is_exact: bool,
}

impl Storage {
    pub fn new(numbers: f64, is_exact: bool) -> Self {
        Self {
            is_packed: numbers > PLAIN_NUMBERS,
            is_exact,
        }
    }

    pub fn exact(self) -> Self {
        Self {
            is_exact: true,
            ..self
        }
    }

    /// About the bytes of one number in the file.
    pub fn bytes(self) -> f64 {
        match (self.is_packed, self.is_exact) {
            (true, false) => 5.4,
            (true, true) => 10.7,
            (false, false) => 13.0,
            (false, true) => 20.0,
        }
    }

    /// Raises values to ones that are short to write.
    pub fn round(self, values: &mut [f64]) {
        match (self.is_exact, self.is_packed) {
            (true, _) => {}
            (false, true) => values
                .iter_mut()
                .for_each(|value| *value = single_above(*value)),
            (false, false) => values
                .iter_mut()
                .for_each(|value| *value = decimal_above(*value)),
        }
    }

    /// The knot of an envelope, with the quantity's own sign.
    pub fn knot(self, aim: &Aim, step: usize, envelope: &Envelope) -> Knot {
        // Adding 0 turns -0 into 0.
        let (all, own) = (&envelope.values, |value: &f64| aim.sign * value + 0.0);
        let numbers = if all.iter().all(|value| *value == all[0]) {
            Numbers::Plain(vec![own(&all[0])])
        } else if !self.is_packed {
            Numbers::Plain(all.iter().map(own).collect())
        } else if all.iter().all(|value| f64::from(*value as f32) == *value) {
            Numbers::F32(all.iter().map(|value| own(value) as f32).collect())
        } else {
            Numbers::F64(all.iter().map(own).collect())
        };
        let mut knot = Knot::new(step, numbers);
        knot.base = own(&envelope.base);
        knot
    }
}

/// The least single that is at least `value`, if there is one.
fn single_above(value: f64) -> f64 {
    let near = value as f32;
    let above = if f64::from(near) < value {
        near.next_up()
    } else {
        near
    };
    if above.is_finite() && near.is_finite() {
        above.into()
    } else {
        value
    }
}

/// A decimal of about eleven digits that is at least `value`, and that has at most 22 places.
pub(super) fn decimal_above(value: f64) -> f64 {
    // Powers of ten are exact up to 1e22, so dividing by one gives a decimal's nearest double.
    let mut per_unit = 1.0;
    while per_unit * value.abs() < 1e10 && per_unit < 1e22 {
        per_unit *= 10.0;
    }
    let units = (value * per_unit).round();
    if units / per_unit >= value {
        units / per_unit
    } else {
        ((units + 1.0) / per_unit).max(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_is_outward_and_leaves_short_numbers_alone() {
        assert_eq!(decimal_above(0.123_456_789_012_3), 0.123_456_789_02);
        assert_eq!(decimal_above(-7.700_400_000_09e-9), -7.7004e-9);
        assert_eq!(decimal_above(0.3), 0.3);
        assert_eq!(decimal_above(1e-60), 1e-22);
        assert_eq!(single_above(0.5), 0.5);
        assert_eq!(single_above(1.0 + 1e-12), 1.0 + f64::from(f32::EPSILON));
        assert_eq!(single_above(-1e100), -1e100);
    }
}
