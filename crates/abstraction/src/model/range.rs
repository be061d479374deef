//! The exact range of a form: interval arithmetic over the rationals.

use super::edge_rule::{EdgeRule, Threshold};
use super::extended::{End, Span};
use super::operand::atoms_in_order;
use super::{Atom, Axis, Form, Function};
use crate::limits;
use rug::float::{Constant, Round};
use rug::ops::{Pow, PowAssignRound};
use rug::{Float, Integer, Rational};
use std::collections::HashMap;

/// Bits kept after the point before a function's value is rounded to a double.
const PRECISION: u32 = 192;
/// A rounded form is too near 0 to judge if it lies this many bits below its coefficients.
const NEAR_TIE_BITS: u32 = 40;

impl Form {
    /// An interval that holds the form's value on a box.
    ///
    /// For a form with next states, the box lists the states' spans and then the next states'.
    /// There is no range if an atom's condition may fail, or if an end lies beyond the doubles.
    pub fn exact_range(&self, spans: &[(Rational, Rational)]) -> Option<(Rational, Rational)> {
        let span = |variable: &Atom| state_span(variable, spans);
        match Ranges::default().of(
            self,
            &Variables {
                span: &span,
                rule: None,
            },
        )? {
            (End::At(low), End::At(high)) => Some((low, high)),
            _ => None,
        }
    }

    /// Whether the exact range on this box of states lies in the axis's range.
    pub fn is_inside(&self, states: &[(Rational, Rational)], axis: &Axis) -> bool {
        let (least, greatest) = axis.range();
        (self.exact_range(states)).is_some_and(|(low, high)| *least <= low && high <= *greatest)
    }
}

fn state_span(variable: &Atom, spans: &[(Rational, Rational)]) -> Option<Span> {
    let (low, high) = match variable {
        Atom::State(axis) => spans.get(*axis)?,
        Atom::NextState(axis) => spans.get(spans.len() / 2 + axis)?,
        _ => return None,
    };
    Some((End::At(low.clone()), End::At(high.clone())))
}

/// A box.
pub(super) struct Variables<'a> {
    pub span: &'a dyn Fn(&Atom) -> Option<Span>,
    /// The edge rule, if the states' spans are made of cells.
    pub rule: Option<EdgeRule<'a>>,
}

/// The ranges of the atoms met so far on one box, so that each is worked out once.
#[derive(Default)]
pub(super) struct Ranges(HashMap<Atom, Option<Span>>);

impl Ranges {
    pub fn of(&mut self, form: &Form, variables: &Variables<'_>) -> Option<Span> {
        let known = |atom: &Atom| atom.is_variable() || self.0.contains_key(atom);
        for atom in atoms_in_order([form], known) {
            let range = self.atom(atom, variables);
            self.0.insert(atom.clone(), range);
        }
        self.sum(form, variables)
    }

    /// The range of a form whose atoms are known.
    fn sum(&self, form: &Form, variables: &Variables<'_>) -> Option<Span> {
        let constant = End::At(form.constant.clone());
        let (mut low, mut high) = (constant.clone(), constant);
        for (atom, coefficient) in &form.terms {
            let (a, b) = match atom.is_variable() {
                true => (variables.span)(atom)?,
                false => self.0[atom].clone()?,
            };
            let (a, b) = ordered(a * coefficient, b * coefficient);
            (low, high) = shorten((low + a, high + b))?;
        }
        within_doubles((low, high))
    }

    fn atom(&self, atom: &Atom, variables: &Variables<'_>) -> Option<Span> {
        let of = |form: &Form| self.sum(form, variables);
        let range = match atom {
            Atom::State(_) | Atom::NextState(_) | Atom::Draw(_) | Atom::Disturbance(_) => {
                (variables.span)(atom)?
            }
            Atom::Pi => {
                let pi = |round| double(&Float::with_val_round(64, Constant::Pi, round).0, round);
                (End::At(pi(Round::Down)?), End::At(pi(Round::Up)?))
            }
            Atom::Product(a, b) => {
                let (a, b) = (of(a)?, of(b)?);
                let first = ordered(&a.0 * &b.0, &a.0 * &b.1);
                let second = ordered(&a.1 * &b.0, &a.1 * &b.1);
                (first.0.min(second.0), first.1.max(second.1))
            }
            Atom::Power(base, n) => power(of(base)?, *n)?,
            Atom::Min(a, b) => {
                let (a, b) = (of(a)?, of(b)?);
                (a.0.min(b.0), a.1.min(b.1))
            }
            Atom::Max(a, b) => {
                let (a, b) = (of(a)?, of(b)?);
                (a.0.max(b.0), a.1.max(b.1))
            }
            Atom::Call(function, argument) => call(*function, of(argument)?)?,
            Atom::Test(form) => {
                match of(form).and_then(|range| test(form, range, variables.rule)) {
                    Some(holds) => (End::whole(holds.into()), End::whole(holds.into())),
                    None => (End::whole(0), End::whole(1)),
                }
            }
            Atom::Select(condition, then, otherwise) => match of(condition)? {
                (low, _) if low.is_positive() => of(then)?,
                (_, high) if !high.is_positive() => of(otherwise)?,
                _ => {
                    let (a, b) = (of(then)?, of(otherwise)?);
                    (a.0.min(b.0), a.1.max(b.1))
                }
            },
        };
        within_doubles(shorten(range)?)
    }
}

/// Whether a form with this range is above 0, unless that is open.
fn test(form: &Form, (mut low, mut high): Span, rule: Option<EdgeRule<'_>>) -> Option<bool> {
    if form.holds().rounded {
        // A checker may round in another way, so a near tie is left open.
        let size = form
            .terms()
            .fold(form.constant.clone().abs(), |size, (_, factor)| {
                size + &*factor.as_abs()
            });
        let margin = size >> NEAR_TIE_BITS;
        (low, high) = (low + End::At(-margin.clone()), high + End::At(margin));
    }
    let is_excused = || Some(rule?.excuses(&Threshold::of(form)?));
    match (low.is_negative(), low.is_positive(), high.is_positive()) {
        (_, _, false) => Some(false),
        (_, true, _) => Some(true),
        (false, ..) => is_excused().filter(|&excused| excused),
        (true, ..) => None,
    }
}

fn ordered<T: Ord>(a: T, b: T) -> (T, T) {
    if a <= b { (a, b) } else { (b, a) }
}

pub(super) fn holds_zero((low, high): &Span) -> bool {
    !low.is_positive() && !high.is_negative()
}

fn magnitude(span: Span) -> Span {
    let zero = holds_zero(&span);
    let (low, high) = ordered(span.0.abs(), span.1.abs());
    (if zero { End::whole(0) } else { low }, high)
}

fn power(base: Span, n: i32) -> Option<Span> {
    if n < 0 && holds_zero(&base) {
        return None;
    }
    let (low, high) = if n % 2 == 0 { magnitude(base) } else { base };
    // On this span a positive power rises, and a negative one falls.
    let (low, high) = if n < 0 { (high, low) } else { (low, high) };
    let end = |end, round| match end {
        End::At(x) => end_power(x, n, round).map(End::At),
        _ if n < 0 => Some(End::whole(0)),
        infinite => Some(infinite),
    };
    Some((end(low, Round::Down)?, end(high, Round::Up)?))
}

/// `x^n`, as a double if it is sure to outgrow its bits, which saves forming millions of them.
fn end_power(x: Rational, n: i32, round: Round) -> Option<Rational> {
    if (bits(&x) - 1) * n.unsigned_abs() <= limits::RATIONAL_BITS {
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
        let end = |x: &End, round| {
            let mut value = x.to_float(PRECISION, round);
            f(&mut value, round);
            match x.finite().is_none() && value.is_infinite() {
                true => Some(x.clone()),
                false => double(&value, round).map(End::At),
            }
        };
        Some((end(&span.0, Round::Down)?, end(&span.1, Round::Up)?))
    };
    match function {
        Function::Sqrt if span.0.is_negative() => None,
        Function::Log if !span.0.is_positive() => None,
        Function::Sqrt => rising(Float::sqrt_round),
        Function::Log => rising(Float::ln_round),
        Function::Atan => rising(Float::atan_round),
        Function::Exp => rising(Float::exp_round),
        Function::Tanh => rising(Float::tanh_round),
        Function::Sin => wave(&span, Float::sin_round, 1),
        Function::Cos => wave(&span, Float::cos_round, 0),
        Function::Abs => Some(magnitude(span)),
        Function::Identity => Some(span),
    }
}

/// The range of a sine wave with a peak at `peak` quarter turns, and a trough half a turn on.
fn wave(span: &Span, f: fn(&mut Float, Round) -> std::cmp::Ordering, peak: u32) -> Option<Span> {
    let Some(span) = span.0.finite().zip(span.1.finite()) else {
        return Some((End::whole(-1), End::whole(1)));
    };
    let whole_bits = |x: &Rational| x.clone().trunc().numer().significant_bits();
    let precision = PRECISION + whole_bits(span.0).max(whole_bits(span.1));
    let ends = [(span.0, Round::Down), (span.1, Round::Up)]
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
        End::At(if passes(peak + 2) { (-1).into() } else { low }),
        End::At(if passes(peak) { 1.into() } else { high }),
    ))
}

fn double(value: &Float, round: Round) -> Option<Rational> {
    Rational::from_f64(value.to_f64_round(round))
}

/// The length of the numerator or the denominator, whichever is longer.
pub(super) fn bits(value: &Rational) -> u32 {
    (value.numer().significant_bits()).max(value.denom().significant_bits())
}

pub(super) fn is_too_long(value: &Rational) -> bool {
    bits(value) > limits::RATIONAL_BITS
}

pub(super) fn is_within_doubles(value: &Rational) -> bool {
    value.numer().significant_bits() < f64::MAX_EXP as u32 || *value.as_abs() <= f64::MAX
}

fn shorten((low, high): Span) -> Option<Span> {
    let end = |end: End, round| match end.finite().is_some_and(is_too_long) {
        true => double(&end.to_float(64, round), round).map(End::At),
        false => Some(end),
    };
    Some((end(low, Round::Down)?, end(high, Round::Up)?))
}

fn within_doubles(span: Span) -> Option<Span> {
    let fits = |end: &End| end.finite().is_none_or(is_within_doubles);
    (fits(&span.0) && fits(&span.1)).then_some(span)
}
