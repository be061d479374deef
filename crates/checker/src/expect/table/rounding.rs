//! What lets the route compute in plain doubles.
//!
//! Each number of a table is 0, or has a size from [`TINY`] to [`HUGE`], and so has each weight. Then no
//! product of one with a number, or with a difference of numbers, underflows or overflows. Each operation
//! errs by at most `u = 2^-53` of its result, and an exact 0 stays 0.

use crate::arithmetic::interval::{Interval, greatest};

/// `2^exponent`.
pub const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

pub const TINY: f64 = power_of_two(-300);
pub const HUGE: f64 = power_of_two(400);

/// The recipes widen a span by this, so that rounding does not decide what it meets.
pub const WIDENING: Interval = Interval {
    lo: -power_of_two(-20),
    hi: power_of_two(-20),
};

/// The least number at or above x that is 0, or at least [`TINY`] in size.
#[inline]
pub fn raised(x: f64) -> f64 {
    let instead = if x > 0.0 { TINY } else { 0.0 };
    if x.abs() < TINY { instead } else { x }
}

/// At least `w x`, for every w in `weight`, which is bounded. It is 0 if a factor is.
#[inline]
pub fn times_up(weight: Interval, x: f64) -> f64 {
    if x == 0.0 || weight.is_zero() {
        return 0.0;
    }
    let at_end = if x > 0.0 { weight.hi } else { weight.lo };
    if at_end == 0.0 || at_end == 1.0 {
        // This is exact, unless it is 0 times an infinity.
        return if x.is_finite() { at_end * x } else { x };
    }
    (at_end * x).next_up()
}

/// The greatest product of a number of each, rounded to nearest. Both are bounded.
#[inline(always)]
pub fn greatest_product(a: Interval, b: Interval) -> f64 {
    greatest(
        greatest(a.lo * b.lo, a.lo * b.hi),
        greatest(a.hi * b.lo, a.hi * b.hi),
    )
}

/// The greatest of some numbers, or minus infinity if there is none.
#[inline]
pub fn greatest_of(numbers: &[f64]) -> f64 {
    numbers.iter().copied().fold(f64::NEG_INFINITY, greatest)
}
