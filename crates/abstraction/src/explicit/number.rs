//! Doubles that stand for their shortest decimals.
//!
//! A number rounds to its nearest double x. The shortest decimals of x's neighbours round to those
//! neighbours, so they enclose the number.

use super::Reading;
use crate::limits::{self, DECIMAL_CHARACTERS};
use crate::model::{Decimal, nearest};
use rug::Rational;

/// A lower and an upper end.
pub(super) type Ends = (f64, f64);

/// A decimal with at most this many digits is the shortest decimal of its nearest normal double.
const SURE_DIGITS: usize = 15;

/// Encloses the decimal or fraction that `text` starts with, and gives its length.
#[inline]
pub(super) fn parse(text: &str, reading: Reading) -> Option<(Ends, usize)> {
    let (x, length) = fast_float2::parse_partial::<f64, _>(text).ok()?;
    if text.as_bytes().get(length) == Some(&b'/') {
        return fraction(text, length);
    }
    if !x.is_finite() || length > DECIMAL_CHARACTERS {
        return None;
    }
    let typed = &text[..length];
    let exact = if x == 0.0 {
        digits(typed).next().is_none()
    } else if typed.trim_start_matches("0.").len() <= SURE_DIGITS && x.is_normal() {
        true
    } else {
        // Two decimals that round to one double, and have the same digits, are equal.
        reading == Reading::Mending && digits(typed).eq(digits(zmij::Buffer::new().format(x)))
    };
    let ends = match (exact, x == 0.0) {
        (true, _) => (x + 0.0, x + 0.0),
        (false, true) if x.is_sign_positive() => (0.0, f64::MIN_POSITIVE),
        (false, _) => around(x),
    };
    (ends.0.is_finite() && ends.1.is_finite()).then_some((ends, length))
}

#[cold]
fn fraction(text: &str, slash: usize) -> Option<(Ends, usize)> {
    let length = slash
        + 1
        + text[slash + 1..]
            .bytes()
            .take_while(u8::is_ascii_digit)
            .count();
    let value: Rational = text[..length]
        .parse()
        .ok()
        .filter(|_| length <= 2 * DECIMAL_CHARACTERS)?;
    Some((enclose(&value)?, length))
}

/// The limit that keeps [`parse`] from reading the token that `text` starts with, if one does.
#[cold]
pub(super) fn past_limit(text: &str) -> Option<String> {
    let token = text.split([' ', '\t', ',', ']']).next()?;
    let most = DECIMAL_CHARACTERS * if token.contains('/') { 2 } else { 1 };
    let overflows = |x: f64| x.abs() >= f64::MAX && token.contains(|c: char| c.is_ascii_digit());
    if token.len() > most {
        Some(limits::past("the length of a number", most))
    } else if token.parse().is_ok_and(overflows) {
        Some(limits::past("this number", "a double, about 1.8e308"))
    } else {
        None
    }
}

/// Whether the first of two numbers is at most the second, exactly.
#[cold]
pub(super) fn in_order(first: &str, second: &str) -> bool {
    let exact = |text: &str| match text.parse::<Decimal>() {
        Ok(decimal) => Some(decimal.value().clone()),
        Err(_) => text.parse::<Rational>().ok(),
    };
    exact(first)
        .zip(exact(second))
        .is_some_and(|(first, second)| first <= second)
}

/// The significant digits of a decimal.
fn digits(decimal: &str) -> impl Iterator<Item = u8> {
    let mantissa = decimal.split(['e', 'E']).next().unwrap_or_default();
    let trimmed = mantissa.trim_matches(|c| !matches!(c, '1'..='9'));
    trimmed.bytes().filter(u8::is_ascii_digit)
}

fn around(x: f64) -> Ends {
    (x.next_down(), x.next_up())
}

/// The number that a finite double stands for.
pub(super) fn meaning(x: f64) -> Rational {
    let decimal: Decimal = zmij::Buffer::new()
        .format(x)
        .parse()
        .expect("a finite double prints as a decimal");
    decimal.value().clone()
}

/// The closest ends round a number, unless it is beyond the doubles.
pub(super) fn enclose(value: &Rational) -> Option<Ends> {
    let x = Some(nearest(value)).filter(|x| x.abs() < f64::MAX)?;
    let meant = meaning(x);
    let lower = if meant <= *value { x } else { x.next_down() };
    Some((lower, if meant >= *value { x } else { x.next_up() }))
}

/// Encloses the exact sum, unless it is beyond the doubles.
pub(super) fn sum(terms: &[Ends]) -> Option<Ends> {
    let of = |end: fn(&Ends) -> f64| enclose(&terms.iter().map(end).map(meaning).sum());
    Some((of(|term| term.0)?.0, of(|term| term.1)?.1))
}

/// The number that two ends stand for, if they are no further apart than rounding puts them.
pub(super) fn point((lower, upper): Ends) -> Option<f64> {
    let length = |x: &f64| zmij::Buffer::new().format(*x).len();
    if lower == upper {
        Some(lower)
    } else if lower.next_up() == upper {
        [lower, upper].into_iter().min_by_key(length)
    } else {
        Some(lower.next_up()).filter(|middle| middle.next_up() == upper)
    }
}

/// Ends that enclose the exact values of two doubles.
pub(super) fn outward(lower: f64, upper: f64) -> Ends {
    // Such a multiple of 1/256 has at most 15 digits.
    let is_short = |x: f64| x.abs() < 1e6 && (x * 256.0).fract() == 0.0;
    (
        if is_short(lower) {
            lower
        } else {
            lower.next_down()
        },
        if is_short(upper) {
            upper
        } else {
            upper.next_up()
        },
    )
}

/// Appends the decimal that a double stands for.
pub(super) fn push(line: &mut String, x: f64) {
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format(x + 0.0);
    line.push_str(text.strip_suffix(".0").unwrap_or(text));
}
