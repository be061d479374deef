//! What an expression comes to under one action: a form, a law, or a sum of Gaussian names.

use super::algebra::Algebra;
use super::expression::{Expression, Node, Operator};
use super::names::{Callee, Symbol};
use super::scope::{Reading, Scope, Stop};
use super::{Atom, Form, Law};
use crate::error::Error;
use rug::Rational;
use std::collections::BTreeMap;

#[derive(Clone)]
pub enum Value {
    Form(Form),
    Law(Law),
    Gaussian(Gaussian),
}

/// `mean + sum of factor * name`, by each Gaussian name's number.
#[derive(Clone)]
pub struct Gaussian {
    pub mean: Form,
    pub factors: BTreeMap<usize, Form>,
}

type Built = Result<Value, Error>;

impl Value {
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
    /// Evaluates an expression, unless it needs a definition that has no value yet.
    pub fn evaluate(
        &mut self,
        expression: &Expression,
        scope: &mut Scope<'_>,
    ) -> Result<Value, Stop> {
        let offset = expression.offset;
        Ok(match &expression.node {
            Node::Symbol(symbol) => {
                self.offset = offset;
                self.symbol(symbol, scope)?
            }
            Node::Mention(mention) => self.mention(*mention, scope)?,
            Node::Negate(inner) => self.evaluate(inner, scope)?.negated(),
            Node::Chain(first, rest) => {
                let mut left = self.evaluate(first, scope)?;
                for (operator, offset, right) in rest {
                    let right = self.evaluate(right, scope)?;
                    self.offset = *offset;
                    left = self.operate(*operator, left, right, scope)?;
                }
                left
            }
            Node::Call(callee, arguments) => self.apply(*callee, offset, arguments, scope)?,
            Node::Draw(number, callee, arguments) => {
                let mixed = *callee == Callee::Mixture;
                match self.apply(*callee, offset, arguments, scope)? {
                    Value::Law(law) if scope.reading == Reading::Draws => {
                        Value::Form(self.variable(*number, law, mixed, scope)?)
                    }
                    Value::Law(law) if scope.in_definition && !mixed => scope.named(law),
                    value => value,
                }
            }
            Node::Choice(choice) => {
                self.evaluate(&choice.values[scope.picks[&choice.number]], scope)?
            }
            Node::If(parts) => self.branch(parts, scope)?,
            Node::Compare(first, rest) => Value::Form(self.comparisons(first, rest, scope)?),
            Node::Not(inner) => Value::Form(self.operand(inner, scope)?.not()),
            Node::All(parts) => Value::Form(self.connect(parts, false, scope)?),
            Node::Any(parts) => Value::Form(self.connect(parts, true, scope)?),
        })
    }

    fn symbol(&mut self, symbol: &Symbol, scope: &mut Scope<'_>) -> Built {
        Ok(Value::Form(match *symbol {
            Symbol::Number(ref value) => value.clone().into(),
            Symbol::Input(block) => scope.given.action[block].value().clone().into(),
            Symbol::Mode(mode) => scope.given.setting[mode].value().clone().into(),
            Symbol::Pi => Atom::Pi.into(),
            Symbol::State(axis) => Atom::State(axis).into(),
            Symbol::NextState(axis) => Atom::NextState(axis).into(),
            Symbol::Disturbance(number) => Atom::Disturbance(number).into(),
            Symbol::Definition(_) => unreachable!("the parser makes this a mention"),
            Symbol::Gaussian(name) if scope.reading == Reading::Draws => {
                self.gaussian_name(name, scope)?
            }
            Symbol::Gaussian(name) => {
                return Ok(Value::Gaussian(Gaussian {
                    mean: Form::default(),
                    factors: BTreeMap::from([(name, Rational::from(1).into())]),
                }));
            }
        }))
    }

    /// Evaluates an expression that must come to a form.
    pub fn operand(
        &mut self,
        expression: &Expression,
        scope: &mut Scope<'_>,
    ) -> Result<Form, Stop> {
        let value = self.evaluate(expression, scope)?;
        Ok(self.plain(value, expression.offset)?)
    }

    /// The value at this offset, which must be a form.
    pub fn plain(&mut self, value: Value, offset: usize) -> Result<Form, Error> {
        self.offset = offset;
        match value {
            Value::Form(form) => Ok(form),
            _ => Err(self.misuse("noise stands inside a function, a law or a condition")),
        }
    }

    /// The complaint about noise that does not fit the reading by laws.
    pub fn misuse(&self, message: &str) -> Error {
        self.misfit(self.error(message))
    }

    fn operate(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
        scope: &mut Scope<'_>,
    ) -> Built {
        match (operator, left, right) {
            (Operator::Add, left, right) => self.sum(left, right, scope),
            (Operator::Subtract, left, right) => self.sum(left, right.negated(), scope),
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
            (Operator::Multiply, ..) => Err(self.misuse("noise is multiplied by noise")),
            (Operator::Divide, ..) => Err(self.misuse("noise is a divisor")),
            (Operator::Power, ..) => Err(self.misuse("noise is part of a power")),
        }
    }

    fn sum(&mut self, left: Value, right: Value, scope: &mut Scope<'_>) -> Built {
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
            (sum @ Value::Gaussian(_), Value::Law(law))
            | (Value::Law(law), sum @ Value::Gaussian(_)) => match scope.named(law) {
                Value::Law(_) => {
                    return Err(self.misuse("the sum of these two laws is not one law"));
                }
                name => self.sum(sum, name, scope)?,
            },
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
        scope: &mut Scope<'_>,
    ) -> Result<Value, Stop> {
        let (mut forms, mut laws) = (Vec::new(), Vec::new());
        let outer = scope.in_mixture;
        scope.in_mixture |= callee == Callee::Mixture;
        for (i, argument) in arguments.iter().enumerate() {
            if callee != Callee::Mixture || i % 2 == 0 {
                forms.push(self.operand(argument, scope)?);
            } else if let Value::Law(law) = self.evaluate(argument, scope)? {
                laws.push(law);
            } else {
                self.offset = argument.offset;
                return Err(self
                    .error("each weight of `mixture` must be followed by a law")
                    .with_help("to pick among numbers, use `choice`")
                    .into());
            }
        }
        scope.in_mixture = outer;
        self.offset = offset;
        let form = |i: usize| forms[i].clone();
        Ok(match callee {
            Callee::Function(function) => Value::Form(self.call(function, form(0))?),
            Callee::Min => Value::Form(self.min(form(0), form(1))?),
            Callee::Max => Value::Form(self.max(form(0), form(1))?),
            Callee::Clamp => Value::Form(self.min(self.max(form(0), form(1))?, form(2))?),
            Callee::Tan => Value::Form(self.tan(form(0))?),
            Callee::Sign => Value::Form(self.sign(form(0), scope)?),
            Callee::If | Callee::Choice => unreachable!("these have nodes of their own"),
            Callee::Law(family) => Value::Law(self.law(family, &forms)?),
            Callee::Mixture => Value::Law(self.mixture(forms.into_iter().zip(laws).collect())?),
        })
    }
}
