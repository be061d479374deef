//! Exact decimals, and the way between rationals and doubles.

use crate::arithmetic::interval::{Interval, point, span};
use crate::error::{Result, Rule};
use crate::file::certificate::Sides;
use crate::file::limits;
use dashu_int::{IBig, ops::BitTest};
use dashu_ratio::RBig;
use std::cmp::Ordering;

/// Printed bounds are 0, or at least this in size, which keeps them among the normal doubles.
const SMALLEST_PRINTED: f64 = 1e-300;

/// Rounding up may add a digit, and a decimal of at most 15 digits survives the trip through a normal double.
const MOST_DIGITS: u8 = 14;

/// The number `digits * 10^power`.
pub struct Decimal {
    pub digits: IBig,
    pub power: isize,
}

impl Decimal {
    /// Reads an optional sign and a `number` of section 3.2. Anything else breaks R2.
    pub fn parse(text: &str) -> Result<Self> {
        limits::DIGITS.check(text.len())?;
        let invalid = || Rule::Model.broken(format!("`{text}` is not a decimal number"));
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (sign, mantissa) = split_sign(mantissa);
        let (exponent_sign, exponent) = split_sign(exponent);
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole, fraction].concat();
        if !is_digits(&digits) || !is_digits(exponent) {
            return Err(invalid());
        }
        let exponent: usize = exponent.parse().unwrap_or(usize::MAX);
        limits::EXPONENT.check(exponent)?;
        Ok(Self {
            digits: digits.parse::<IBig>().map_err(|_| invalid())? * sign,
            power: exponent_sign * exponent as isize - fraction.len() as isize,
        })
    }

    pub fn value(self) -> RBig {
        RBig::from(self.digits) * ten_to(self.power)
    }
}

/// 1 or -1, and the text after any sign.
fn split_sign(text: &str) -> (isize, &str) {
    match text.strip_prefix('-') {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The exact value of a decimal.
pub fn parse(text: &str) -> Result<RBig> {
    Decimal::parse(text).map(Decimal::value)
}

fn ten_to(power: isize) -> RBig {
    let size = RBig::from(IBig::from(10).pow(power.unsigned_abs()));
    if power < 0 { RBig::ONE / size } else { size }
}

/// The length of the longer of numerator and denominator.
pub fn bits(x: &RBig) -> usize {
    x.numerator().bit_len().max(x.denominator().bit_len())
}

/// The value of a double, if it is finite.
pub fn exact(x: f64) -> Option<RBig> {
    RBig::try_from(x).ok()
}

/// The narrowest interval that holds `x`.
pub fn enclose(x: &RBig) -> Interval {
    let near = x.to_f64().value().clamp(f64::MIN, f64::MAX);
    match exact(near).map(|near| near.cmp(x)) {
        Some(Ordering::Equal) => point(near),
        Some(Ordering::Less) => span(near, near.next_up()),
        _ => span(near.next_down(), near),
    }
}

/// A double whose shortest form is a decimal of so many digits, at or above `x`.
fn round_up(x: f64, digits: u8) -> f64 {
    let Some(value) = exact(x) else { return x };
    if x.abs() < SMALLEST_PRINTED {
        return if x > 0.0 { SMALLEST_PRINTED } else { 0.0 };
    }
    let leading_power = pxfm::f_log10(x.abs()).floor() as isize;
    let unit = ten_to(leading_power + 1 - isize::from(digits.clamp(1, MOST_DIGITS)));
    let units = RBig::from((value / &unit).ceil());
    (units * unit).to_f64().value()
}

impl Sides<f64> {
    /// Rounds outward to 1 to 14 significant digits. Printed in their shortest form, as by `{}`,
    /// the results are decimals that are still bounds.
    pub fn outward(self, digits: u8) -> Self {
        Self {
            lower: 0.0 - round_up(-self.lower, digits),
            upper: round_up(self.upper, digits),
        }
    }
}
