//! Section 3.3 of the certificate format: operations on forms, which prove their conditions.

use super::decimal::show;
use super::form::Size;
use super::prover::{Need, Prover};
use super::range::is_too_long;
use super::{Atom, Disturbance, Form, Function, Grid};
use crate::error::Error;
use crate::limits;
use rug::Rational;
use rug::ops::Pow;
use std::cell::Cell;

/// Builds forms for one model, and knows what to blame if it cannot.
pub struct Algebra<'a> {
    text: &'a str,
    pub prover: Prover<'a>,
    /// The place in the file that is being built.
    pub offset: usize,
    /// The action that is being built, such as `, under u = 1`, or nothing.
    pub under: String,
    /// The atoms that may still be visited for this action.
    pub work_left: Cell<usize>,
    /// The forms and atoms that are kept, for all actions so far.
    stored: usize,
    /// Whether a complaint was that noise does not fit the reading by laws, and not a fault as such.
    pub misfit: Cell<bool>,
}

type Built = Result<Form, Error>;

impl<'a> Algebra<'a> {
    pub fn new(text: &'a str, grid: &'a Grid, disturbances: &[Disturbance]) -> Self {
        Self {
            text,
            prover: Prover::new(grid, disturbances),
            offset: 0,
            under: String::new(),
            work_left: Cell::new(limits::WORK),
            stored: 0,
            misfit: Cell::new(false),
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::at(self.text, self.offset, message)
    }

    /// Marks a complaint as one that the reading by draws may not share.
    pub fn misfit(&self, error: Error) -> Error {
        self.misfit.set(true);
        error
    }

    /// Counts forms and atoms that will be kept.
    pub fn store(&mut self, count: usize) -> Result<(), Error> {
        self.stored += count;
        let what = "the size of all actions' expressions together";
        match self.stored > limits::STORED {
            true => Err(Error::new(limits::past(what, limits::STORED))),
            false => Ok(()),
        }
    }

    /// Proves a condition on every cell. `subject` names the form in the complaint.
    pub fn require(&mut self, form: &Form, need: Need, subject: &str) -> Result<(), Error> {
        self.prover.prove(form, need).map_err(|failure| {
            let rule = match need {
                Need::Positive => "must be positive",
                Need::NotNegative => "must not be negative",
                Need::NotZero => "must not be zero",
                Need::Finite => "must be finite",
                Need::Inside(_) => "must stay in the state's range",
            };
            let (finding, under) = (failure.finding, &self.under);
            let error = self.error(format!("{subject} {rule}, but it {finding}{under}"));
            match failure.varies {
                true => error.with_help(
                    "ranges are found cell by cell, so if the true values are allowed, \
                     try more cells, or bound the expression with `max` or `clamp`",
                ),
                false => error,
            }
        })
    }

    /// `high - low`, of which a condition is proved.
    pub fn gap(&mut self, low: &Form, high: &Form, need: Need, subject: &str) -> Built {
        let gap = self.subtract(high, low)?;
        self.require(&gap, need, subject)?;
        Ok(gap)
    }

    /// The form, unless it or the work so far is past a limit.
    pub fn limited(&self, form: Form) -> Built {
        let Size { atoms, depth } = form.size();
        self.work_left.update(|left| left.saturating_sub(1 + atoms));
        let past = if is_too_long(&form.constant) || form.terms.values().any(is_too_long) {
            let what = "the number of bits in this exact fraction";
            limits::past(what, limits::RATIONAL_BITS)
        } else if atoms > limits::ATOMS {
            limits::past("the number of operations in this expression", limits::ATOMS)
        } else if depth > limits::ATOM_DEPTH {
            let what = "the depth of the operations in this expression";
            limits::past(what, limits::ATOM_DEPTH)
        } else if self.work_left.get() == 0 {
            limits::past(
                "the work of building all actions' expressions",
                limits::WORK,
            )
        } else {
            return Ok(form);
        };
        Err(self.error(past))
    }

    pub fn add(&self, a: Form, b: &Form) -> Built {
        self.limited(a.plus(b))
    }

    pub fn subtract(&self, a: &Form, b: &Form) -> Built {
        self.add(b.negated(), a)
    }

    pub fn multiply(&self, a: &Form, b: &Form) -> Built {
        self.limited(match (a.as_rational(), b.as_rational()) {
            (Some(factor), _) => b.clone().times(factor),
            (_, Some(factor)) => a.clone().times(factor),
            _ if a == b => Atom::Power(a.clone().into(), 2).into(),
            _ => Atom::Product(a.clone().into(), b.clone().into()).into(),
        })
    }

    pub fn reciprocal(&mut self, a: &Form) -> Built {
        self.require(a, Need::NotZero, "a divisor")?;
        self.whole_power(a, -1)
    }

    pub fn divide(&mut self, a: &Form, b: &Form) -> Built {
        let reciprocal = self.reciprocal(b)?;
        self.multiply(a, &reciprocal)
    }

    pub fn power(&mut self, base: &Form, exponent: &Form) -> Built {
        let Some(whole) = exponent.as_rational().filter(|n| n.is_integer()) else {
            let subject = "the base of a power that is not a whole number";
            self.require(base, Need::Positive, subject)?;
            let log = self.call(Function::Log, base.clone())?;
            let product = self.multiply(exponent, &log)?;
            return self.call(Function::Exp, product);
        };
        let n = (whole.numer().to_i32())
            .filter(|n| n.unsigned_abs() <= limits::POWER)
            .ok_or_else(|| self.error(limits::past("this power", limits::POWER)))?;
        if n < 0 {
            self.require(base, Need::NotZero, "the base of a negative power")?;
        }
        self.whole_power(base, n)
    }

    fn whole_power(&self, base: &Form, n: i32) -> Built {
        self.limited(match (n, base.as_rational()) {
            (0, _) => Rational::from(1).into(),
            (1, _) => base.clone(),
            (_, Some(value)) => value.clone().pow(n).into(),
            (_, None) => Atom::Power(base.clone().into(), n).into(),
        })
    }

    pub fn call(&mut self, function: Function, a: Form) -> Built {
        match (function, a.as_rational()) {
            (Function::Abs, Some(value)) => return Ok(value.clone().abs().into()),
            (Function::Log, _) => self.require(&a, Need::Positive, "the argument of `log`")?,
            (Function::Sqrt, _) => self.require(&a, Need::NotNegative, "the argument of `sqrt`")?,
            _ => {}
        }
        self.limited(Atom::Call(function, a.into()).into())
    }

    pub fn tan(&mut self, a: Form) -> Built {
        let cosine = self.call(Function::Cos, a.clone())?;
        self.require(
            &cosine,
            Need::NotZero,
            "the cosine of the argument of `tan`",
        )?;
        let sine = self.call(Function::Sin, a)?;
        self.divide(&sine, &cosine)
    }

    /// Refuses the weights of a `mixture` or a `choice` that have this sum, unless it is 1.
    pub fn require_sum_of_one(&self, total: &Form, callee: &str) -> Result<(), Error> {
        let found = match total.as_rational() {
            Some(total) if *total == 1 => return Ok(()),
            Some(total) => format!(", but their sum is {}", show(total)),
            None => String::new(),
        };
        let message = format!(
            "the weights of `{callee}` must sum to 1{found}{}",
            self.under
        );
        let help = "the sum must be exact: write 1/3 for a third, or `w` and `1 - w`";
        Err(self.error(message).with_help(help))
    }

    pub fn min(&self, a: Form, b: Form) -> Built {
        self.limited(match (a.as_rational(), b.as_rational()) {
            (Some(a), Some(b)) => a.min(b).clone().into(),
            _ => Atom::Min(a.into(), b.into()).into(),
        })
    }

    pub fn max(&self, a: Form, b: Form) -> Built {
        self.limited(match (a.as_rational(), b.as_rational()) {
            (Some(a), Some(b)) => a.max(b).clone().into(),
            _ => Atom::Max(a.into(), b.into()).into(),
        })
    }
}
