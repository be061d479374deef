//! The exact range of a form: interval arithmetic over the rationals.

use super::{Atom, Axis, Form, Function};
use crate::limits;
use rug::float::{Constant, Round};
use rug::ops::{Pow, PowAssignRound};
use rug::{Float, Integer, Rational};

type Span = (Rational, Rational);

/// Bits kept after the point before a function's value is rounded to a double.
const PRECISION: u32 = 192;

impl Form {
    /// An interval that holds the form's value on a box.
    ///
    /// For a form with next states, the box lists the states' spans and then the next states'.
    /// There is no range if an atom's condition may fail, or if an end lies beyond the doubles.
    pub fn exact_range(&self, spans: &[(Rational, Rational)]) -> Option<(Rational, Rational)> {
        let (mut low, mut high) = (self.constant.clone(), self.constant.clone());
        for (atom, coefficient) in &self.terms {
            let (a, b) = atom_range(atom, spans)?;
            let (a, b) = ordered(a * coefficient, b * coefficient);
            (low, high) = shorten((low + a, high + b))?;
        }
        within_doubles((low, high))
    }

    /// Whether the exact range on this box of states lies in the axis's range.
    pub fn is_inside(&self, states: &[(Rational, Rational)], axis: &Axis) -> bool {
        let (least, greatest) = axis.range();
        (self.exact_range(states)).is_some_and(|(low, high)| *least <= low && high <= *greatest)
    }
}

fn atom_range(atom: &Atom, spans: &[Span]) -> Option<Span> {
    let range = match atom {
        Atom::State(axis) => spans.get(*axis)?.clone(),
        Atom::NextState(axis) => spans.get(spans.len() / 2 + axis)?.clone(),
        Atom::Pi => {
            let pi = |round| double(&Float::with_val_round(64, Constant::Pi, round).0, round);
            (pi(Round::Down)?, pi(Round::Up)?)
        }
        Atom::Product(a, b) => {
            let (a, b) = (a.exact_range(spans)?, b.exact_range(spans)?);
            let first = ordered(a.0.clone() * &b.0, a.0 * &b.1);
            let second = ordered(a.1.clone() * &b.0, a.1 * &b.1);
            (first.0.min(second.0), first.1.max(second.1))
        }
        Atom::Power(base, n) => power(base.exact_range(spans)?, *n)?,
        Atom::Min(a, b) => {
            let (a, b) = (a.exact_range(spans)?, b.exact_range(spans)?);
            (a.0.min(b.0), a.1.min(b.1))
        }
        Atom::Max(a, b) => {
            let (a, b) = (a.exact_range(spans)?, b.exact_range(spans)?);
            (a.0.max(b.0), a.1.max(b.1))
        }
        Atom::Call(function, argument) => call(*function, argument.exact_range(spans)?)?,
    };
    within_doubles(shorten(range)?)
}

fn ordered(a: Rational, b: Rational) -> Span {
    if a <= b { (a, b) } else { (b, a) }
}

fn holds_zero((low, high): &Span) -> bool {
    *low <= 0 && *high >= 0
}

fn magnitude(span: Span) -> Span {
    let zero = holds_zero(&span);
    let (low, high) = ordered(span.0.abs(), span.1.abs());
    (if zero { Rational::new() } else { low }, high)
}

fn power(base: Span, n: i32) -> Option<Span> {
    if n < 0 && holds_zero(&base) {
        return None;
    }
    let (low, high) = if n % 2 == 0 { magnitude(base) } else { base };
    // On this span a positive power rises, and a negative one falls.
    let (low, high) = if n < 0 { (high, low) } else { (low, high) };
    Some((
        end_power(low, n, Round::Down)?,
        end_power(high, n, Round::Up)?,
    ))
}

/// `x^n`, as a double if it is sure to outgrow its bits, which saves forming millions of them.
fn end_power(x: Rational, n: i32, round: Round) -> Option<Rational> {
    let bits = (x.numer().significant_bits()).max(x.denom().significant_bits());
    if (bits - 1) * n.unsigned_abs() <= limits::RATIONAL_BITS {
        return Some(x.pow(n));
    }
    // The power is monotone between the two floats next to x, as they have its sign.
    let [a, b] = [Round::Down, Round::Up].map(|side| {
        let mut value = Float::with_val_round(PRECISION, &x, side).0;
        value.pow_assign_round(n, round);
        value
    });
    double(
        &if round == Round::Up {
            a.max(&b)
        } else {
            a.min(&b)
        },
        round,
    )
}

fn call(function: Function, span: Span) -> Option<Span> {
    let rising = |f: fn(&mut Float, Round) -> std::cmp::Ordering| {
        let end = |x: &Rational, round| {
            let mut value = Float::with_val_round(PRECISION, x, round).0;
            f(&mut value, round);
            double(&value, round)
        };
        Some((end(&span.0, Round::Down)?, end(&span.1, Round::Up)?))
    };
    match function {
        Function::Sqrt if span.0 < 0 => None,
        Function::Log if span.0 <= 0 => None,
        Function::Sqrt => rising(Float::sqrt_round),
        Function::Log => rising(Float::ln_round),
        Function::Exp => rising(Float::exp_round),
        Function::Tanh => rising(Float::tanh_round),
        Function::Sin => wave(&span, Float::sin_round, 1),
        Function::Cos => wave(&span, Float::cos_round, 0),
        Function::Abs => Some(magnitude(span)),
    }
}

/// The range of a sine wave with a peak at `peak` quarter turns, and a trough half a turn on.
fn wave(span: &Span, f: fn(&mut Float, Round) -> std::cmp::Ordering, peak: u32) -> Option<Span> {
    let whole_bits = |x: &Rational| x.clone().trunc().numer().significant_bits();
    let precision = PRECISION + whole_bits(&span.0).max(whole_bits(&span.1));
    let ends = [(&span.0, Round::Down), (&span.1, Round::Up)]
        .map(|(x, round)| Float::with_val_round(precision, x, round).0);
    let value = |x: &Float, round| {
        let mut value = x.clone();
        f(&mut value, round);
        double(&value, round)
    };
    let low = value(&ends[0], Round::Down)?.min(value(&ends[1], Round::Down)?);
    let high = value(&ends[0], Round::Up)?.max(value(&ends[1], Round::Up)?);

    let pi = |round| Float::with_val_round(precision, Constant::Pi, round).0;
    let (pi_low, pi_high) = (pi(Round::Down).to_rational()?, pi(Round::Up).to_rational()?);
    let quarters = |x: &Float| {
        let twice: Rational = x.to_rational()? * 2;
        Some(ordered(twice.clone() / &pi_low, twice / &pi_high))
    };
    let first: Integer = quarters(&ends[0])?.0.ceil().into_numer_denom().0;
    let last = quarters(&ends[1])?.1;
    let passes = |quarter: u32| first.clone() + (quarter + 4 - first.mod_u(4)) % 4 <= last;
    Some((
        if passes(peak + 2) { (-1).into() } else { low },
        if passes(peak) { 1.into() } else { high },
    ))
}

fn double(value: &Float, round: Round) -> Option<Rational> {
    Rational::from_f64(value.to_f64_round(round))
}

pub(super) fn is_too_long(value: &Rational) -> bool {
    let bits = (value.numer().significant_bits()).max(value.denom().significant_bits());
    bits > limits::RATIONAL_BITS
}

pub(super) fn is_within_doubles(value: &Rational) -> bool {
    value.numer().significant_bits() < f64::MAX_EXP as u32 || *value.as_abs() <= f64::MAX
}

fn shorten((low, high): Span) -> Option<Span> {
    let end = |x: Rational, round| match is_too_long(&x) {
        true => double(&Float::with_val_round(64, x, round).0, round),
        false => Some(x),
    };
    Some((end(low, Round::Down)?, end(high, Round::Up)?))
}

fn within_doubles(span: Span) -> Option<Span> {
    (is_within_doubles(&span.0) && is_within_doubles(&span.1)).then_some(span)
}
