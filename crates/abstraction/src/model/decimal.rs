//! Numbers that mean exactly what was typed.

use crate::error::Error;
use crate::limits;
use rug::ops::Pow;
use rug::{Float, Integer, Rational};
use std::fmt;
use std::str::FromStr;

/// An exact decimal, with the text that it was read from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decimal {
    text: String,
    value: Rational,
}

impl Decimal {
    /// Any rational, shown by the digits of the nearest double.
    pub(super) fn of(value: Rational) -> Self {
        let near = nearest(&value);
        let text = match near == 0.0 || (1e-5..1e16).contains(&near.abs()) {
            true => format!("{near}"),
            false => format!("{near:e}"),
        };
        Self { text, value }
    }

    /// The digits as typed.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The exact value.
    pub fn value(&self) -> &Rational {
        &self.value
    }

    /// The nearest double.
    pub fn to_f64(&self) -> f64 {
        nearest(&self.value)
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text.len() > limits::DECIMAL_CHARACTERS {
            let message = limits::past("the length of a number", limits::DECIMAL_CHARACTERS);
            return Err(Error::new(message));
        }
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [unsigned(whole), fraction].concat();
        if !is_digits(&digits) || !is_digits(unsigned(exponent)) {
            return Err(Error::new(format!("`{text}` is not a decimal number")));
        }
        let exponent = (exponent.parse::<i32>().ok())
            .filter(|exponent| exponent.unsigned_abs() <= limits::DECIMAL_EXPONENT)
            .ok_or_else(|| {
                let what = "the exponent of a number";
                Error::new(limits::past(what, limits::DECIMAL_EXPONENT))
            })?;
        let digits = (digits.bytes()).fold(Integer::new(), |sum, digit| sum * 10 + (digit - b'0'));
        let size = Rational::from(10).pow(exponent - fraction.len() as i32) * digits;
        Ok(Self {
            text: text.to_owned(),
            value: if text.starts_with('-') { -size } else { size },
        })
    }
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The double nearest to a rational. `Rational::to_f64` rounds towards zero instead.
pub fn nearest(value: &Rational) -> f64 {
    Float::with_val(f64::MANTISSA_DIGITS, value).to_f64()
}

/// A rational to ten digits, for messages.
pub(super) fn show(value: &Rational) -> String {
    let value = nearest(value);
    let short: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    if short == 0.0 || (1e-5..1e12).contains(&short.abs()) {
        format!("{short}")
    } else {
        format!("{short:e}")
    }
}
