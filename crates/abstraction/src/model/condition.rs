//! Section S1 of the certificate format: conditions.
//!
//! A condition is a form whose value is 1 where it holds, and 0 elsewhere. So `&` is `min`, `|` is
//! `max`, and the range [0, 1] says that the condition is open on a box.

use super::algebra::Algebra;
use super::expression::{Comparison, Expression};
use super::scope::{Scope, Stop};
use super::value::Value;
use super::{Atom, Form};
use crate::error::Error;
use rug::Rational;

impl Form {
    pub(super) fn of_truth(holds: bool) -> Self {
        Rational::from(u8::from(holds)).into()
    }

    /// The value of a condition that is a constant.
    pub(super) fn truth(&self) -> Option<bool> {
        self.as_rational().map(|value| !value.is_zero())
    }

    pub(super) fn not(&self) -> Self {
        self.negated().plus(&Self::of_truth(true))
    }

    /// `|` if the value that decides it is true, and otherwise `&`.
    pub(super) fn joined(self, other: Self, decisive: bool) -> Self {
        match (self.truth(), other.truth()) {
            (Some(value), _) => {
                if value == decisive {
                    self
                } else {
                    other
                }
            }
            (_, Some(value)) => {
                if value == decisive {
                    other
                } else {
                    self
                }
            }
            _ if decisive => Atom::Max(self.into(), other.into()).into(),
            _ => Atom::Min(self.into(), other.into()).into(),
        }
    }

    pub(super) fn and(self, other: Self) -> Self {
        self.joined(other, false)
    }
}

impl Algebra<'_> {
    /// Whether the form is above 0. In a scope with answers, that is a guard, and comes to a constant.
    fn test(&mut self, form: Form, scope: &mut Scope<'_>) -> Result<Form, Error> {
        if let Some(value) = form.as_rational() {
            return Ok(Form::of_truth(*value > 0));
        }
        let test = self.limited(Atom::Test(form.into()).into())?;
        let Some(answers) = &mut scope.answers else {
            return Ok(test);
        };
        if !answers.asked.contains_key(&test) {
            let place = answers.asked.len();
            if place == answers.script.len() {
                answers.script.push(true);
            }
            answers.asked.insert(test.clone(), place);
            self.prover.assume(if answers.script[place] {
                test.clone()
            } else {
                test.not()
            });
        }
        Ok(Form::of_truth(answers.script[answers.asked[&test]]))
    }

    fn compare(
        &mut self,
        a: &Form,
        comparison: Comparison,
        b: &Form,
        scope: &mut Scope<'_>,
    ) -> Result<Form, Error> {
        let mut exceeds = |a, b| self.test(self.subtract(a, b)?, scope);
        Ok(match comparison {
            Comparison::Greater => exceeds(a, b)?,
            Comparison::Less => exceeds(b, a)?,
            Comparison::AtMost => exceeds(a, b)?.not(),
            Comparison::AtLeast => exceeds(b, a)?.not(),
            Comparison::Equal => match exceeds(a, b)?.not() {
                at_most if at_most.truth() == Some(false) => at_most,
                at_most => at_most.and(exceeds(b, a)?.not()),
            },
        })
    }

    pub fn comparisons(
        &mut self,
        first: &Expression,
        rest: &[(Comparison, usize, Expression)],
        scope: &mut Scope<'_>,
    ) -> Result<Form, Stop> {
        let (mut all, mut left) = (Form::of_truth(true), self.operand(first, scope)?);
        for (comparison, offset, right) in rest {
            if all.truth() == Some(false) {
                break;
            }
            let right = self.operand(right, scope)?;
            self.offset = *offset;
            let link = self.compare(&left, *comparison, &right, scope)?;
            (all, left) = (self.limited(all.and(link))?, right);
        }
        Ok(all)
    }

    /// Joins conditions from the left, until one has the value that decides them all.
    pub fn connect(
        &mut self,
        parts: &[Expression],
        decisive: bool,
        scope: &mut Scope<'_>,
    ) -> Result<Form, Stop> {
        let mut all = Form::of_truth(!decisive);
        for part in parts {
            if all.truth() == Some(decisive) {
                break;
            }
            let part = self.operand(part, scope)?;
            all = self.limited(all.joined(part, decisive))?;
        }
        Ok(all)
    }

    pub fn branch(
        &mut self,
        [condition, then, otherwise]: &[Expression; 3],
        scope: &mut Scope<'_>,
    ) -> Result<Value, Stop> {
        let condition = self.operand(condition, scope)?;
        match condition.truth() {
            Some(true) => self.evaluate(then, scope),
            Some(false) => self.evaluate(otherwise, scope),
            None => {
                let (then, otherwise) =
                    (self.operand(then, scope)?, self.operand(otherwise, scope)?);
                Ok(Value::Form(self.select(condition, then, otherwise)?))
            }
        }
    }

    fn select(&self, condition: Form, then: Form, otherwise: Form) -> Result<Form, Error> {
        match condition.truth() {
            Some(true) => Ok(then),
            Some(false) => Ok(otherwise),
            None => {
                self.limited(Atom::Select(condition.into(), then.into(), otherwise.into()).into())
            }
        }
    }

    pub fn sign(&mut self, form: Form, scope: &mut Scope<'_>) -> Result<Form, Error> {
        let one = Form::of_truth(true);
        let positive = self.test(form.clone(), scope)?;
        if positive.truth() == Some(true) {
            return Ok(one);
        }
        let negative = self.test(form.negated(), scope)?;
        let otherwise = self.select(negative, one.negated(), Form::default())?;
        self.select(positive, one, otherwise)
    }
}
