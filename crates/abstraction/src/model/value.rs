//! What an expression comes to under one action: a form, a law, or a sum of Gaussian names.

use super::algebra::Algebra;
use super::expression::{Expression, Node, Operator};
use super::names::{Callee, Symbol};
use super::{Atom, Decimal, Form, Law};
use crate::Error;
use rug::Rational;
use std::collections::BTreeMap;

pub enum Value {
    Form(Form),
    Law(Law),
    Gaussian(Gaussian),
}

/// `mean + sum of factor * name`, by each Gaussian name's number.
pub struct Gaussian {
    pub mean: Form,
    pub factors: BTreeMap<usize, Form>,
}

type Built = Result<Value, Error>;

impl Value {
    fn of(symbol: &Symbol, action: &[&Decimal]) -> Self {
        Self::Form(match symbol {
            Symbol::Number(value) => value.clone().into(),
            Symbol::Input(block) => action[*block].value().clone().into(),
            Symbol::Pi => Atom::Pi.into(),
            Symbol::State(axis) => Atom::State(*axis).into(),
            Symbol::NextState(axis) => Atom::NextState(*axis).into(),
            Symbol::Gaussian(name) => {
                return Self::Gaussian(Gaussian {
                    mean: Form::default(),
                    factors: BTreeMap::from([(*name, Rational::from(1).into())]),
                });
            }
        })
    }

    fn negated(self) -> Self {
        match self {
            Self::Form(form) => Self::Form(form.negated()),
            Self::Law(law) => Self::Law(law.mirror()),
            Self::Gaussian(Gaussian { mean, factors }) => Self::Gaussian(Gaussian {
                mean: mean.negated(),
                factors: factors.iter().map(|(k, f)| (*k, f.negated())).collect(),
            }),
        }
    }
}

impl Algebra<'_> {
    /// Evaluates an expression, given the value from each `[[action]]` block.
    pub fn value(&mut self, expression: &Expression, action: &[&Decimal]) -> Built {
        match &expression.node {
            Node::Symbol(symbol) => Ok(Value::of(symbol, action)),
            Node::Negate(inner) => Ok(self.value(inner, action)?.negated()),
            Node::Chain(first, rest) => {
                let mut left = self.value(first, action)?;
                for (operator, offset, right) in rest {
                    let right = self.value(right, action)?;
                    self.offset = *offset;
                    left = self.operate(*operator, left, right)?;
                }
                Ok(left)
            }
            Node::Call(callee, arguments) => {
                self.apply(*callee, expression.offset, arguments, action)
            }
        }
    }

    /// Evaluates an expression that must have no noise.
    pub fn form(&mut self, expression: &Expression, action: &[&Decimal]) -> Result<Form, Error> {
        let value = self.value(expression, action)?;
        self.offset = expression.offset;
        match value {
            Value::Form(form) => Ok(form),
            _ => Err(self.misuse("noise cannot be an argument here")),
        }
    }

    fn misuse(&self, message: &str) -> Error {
        self.error(message).with_help(
            "noise may be shifted, scaled and mixed; for anything else, give a `density`",
        )
    }

    fn operate(&mut self, operator: Operator, left: Value, right: Value) -> Built {
        match (operator, left, right) {
            (Operator::Add, left, right) => self.sum(left, right),
            (Operator::Subtract, left, right) => self.sum(left, right.negated()),
            (Operator::Multiply, Value::Form(factor), value)
            | (Operator::Multiply, value, Value::Form(factor)) => self.scaled(&factor, value),
            (Operator::Divide, Value::Form(a), Value::Form(b)) => {
                self.divide(&a, &b).map(Value::Form)
            }
            (Operator::Divide, value, Value::Form(divisor)) => {
                let factor = self.reciprocal(&divisor)?;
                self.scaled(&factor, value)
            }
            (Operator::Power, Value::Form(a), Value::Form(b)) => {
                self.power(&a, &b).map(Value::Form)
            }
            (Operator::Multiply, ..) => Err(self.misuse("noise cannot be multiplied by noise")),
            (Operator::Divide, ..) => Err(self.misuse("noise cannot be a divisor")),
            (Operator::Power, ..) => Err(self.misuse("noise cannot be part of a power")),
        }
    }

    fn sum(&mut self, left: Value, right: Value) -> Built {
        Ok(match (left, right) {
            (Value::Form(a), Value::Form(b)) => Value::Form(self.add(a, &b)?),
            (Value::Law(law), Value::Form(amount)) | (Value::Form(amount), Value::Law(law)) => {
                Value::Law(self.shift(law, &amount)?)
            }
            (Value::Law(a), Value::Law(b)) => Value::Law(self.convolve(&a, &b)?),
            (Value::Gaussian(mut sum), Value::Form(amount))
            | (Value::Form(amount), Value::Gaussian(mut sum)) => {
                sum.mean = self.add(sum.mean, &amount)?;
                Value::Gaussian(sum)
            }
            (Value::Gaussian(mut sum), Value::Gaussian(other)) => {
                sum.mean = self.add(sum.mean, &other.mean)?;
                for (name, more) in other.factors {
                    let factor = sum.factors.entry(name).or_default();
                    *factor = self.add(more, factor)?;
                }
                Value::Gaussian(sum)
            }
            (Value::Gaussian(_), Value::Law(_)) | (Value::Law(_), Value::Gaussian(_)) => {
                return Err(self
                    .error("the sum of a law and a `[[gaussian]]` name cannot be enclosed")
                    .with_help("declare all of this state's noise in `[[gaussian]]` blocks"));
            }
        })
    }

    fn scaled(&mut self, factor: &Form, value: Value) -> Built {
        Ok(match value {
            Value::Form(form) => Value::Form(self.multiply(factor, &form)?),
            Value::Law(law) => Value::Law(self.stretch(law, factor)?),
            Value::Gaussian(mut sum) => {
                for form in sum.factors.values_mut().chain([&mut sum.mean]) {
                    *form = self.multiply(factor, form)?;
                }
                Value::Gaussian(sum)
            }
        })
    }

    fn apply(
        &mut self,
        callee: Callee,
        offset: usize,
        arguments: &[Expression],
        action: &[&Decimal],
    ) -> Built {
        let (mut forms, mut laws) = (Vec::new(), Vec::new());
        for (i, argument) in arguments.iter().enumerate() {
            if callee != Callee::Mixture || i % 2 == 0 {
                forms.push(self.form(argument, action)?);
            } else if let Value::Law(law) = self.value(argument, action)? {
                laws.push(law);
            } else {
                self.offset = argument.offset;
                return Err(self.error("each weight of `mixture` must be followed by a law"));
            }
        }
        self.offset = offset;
        let form = |i: usize| forms[i].clone();
        Ok(match callee {
            Callee::Function(function) => Value::Form(self.call(function, form(0))?),
            Callee::Min => Value::Form(self.min(form(0), form(1))?),
            Callee::Max => Value::Form(self.max(form(0), form(1))?),
            Callee::Clamp => Value::Form(self.min(self.max(form(0), form(1))?, form(2))?),
            Callee::Law(family) => Value::Law(self.law(family, &forms)?),
            Callee::Mixture => Value::Law(self.mixture(forms.into_iter().zip(laws).collect())?),
        })
    }
}
