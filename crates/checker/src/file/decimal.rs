//! Exact decimals, and the way between rationals and doubles.

use crate::prelude::*;
use dashu_int::{IBig, ops::BitTest};

/// Reads an optional sign and a `number` of section 3.2. Anything else breaks R2.
pub fn parse(text: &str) -> Result<RBig> {
    parts(text).map(|(power, digits)| RBig::from(digits) * ten_to(power))
}

/// The power of ten, and the whole number that it multiplies.
pub fn parts(text: &str) -> Result<(isize, IBig)> {
    limits::DIGITS.check(text.len())?;
    let plain = |s: &str| !s.is_empty() && s.bytes().all(|b| b.is_ascii_digit());
    let sign = |s: &str| if s.starts_with('-') { -1 } else { 1 };
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let [unsigned, size] = [mantissa, exponent].map(|s| s.strip_prefix(['+', '-']).unwrap_or(s));
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let all = [whole, fraction].concat();
    let digits = all
        .parse::<IBig>()
        .ok()
        .filter(|_| plain(&all) && plain(size));
    let digits =
        digits.ok_or_else(|| Rule::Model.broken(format!("`{text}` is not a decimal number")))?;
    let size = size.parse().unwrap_or(usize::MAX);
    limits::EXPONENT.check(size)?;
    Ok((
        sign(exponent) * size as isize - fraction.len() as isize,
        digits * sign(mantissa),
    ))
}

pub fn ten_to(power: isize) -> RBig {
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

/// A decimal of at most 15 digits survives the trip through a double of normal size, so the
/// shortest form of the result is the decimal that was rounded up.
fn round_up(x: f64, digits: u8) -> f64 {
    let Some(value) = exact(x) else { return x };
    if x.abs() < 1e-300 {
        return if x > 0.0 { 1e-300 } else { 0.0 };
    }
    let power = pxfm::f_log10(x.abs()).floor() as isize + 1 - isize::from(digits.clamp(1, 14));
    (RBig::from((value / ten_to(power)).ceil()) * ten_to(power))
        .to_f64()
        .value()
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
