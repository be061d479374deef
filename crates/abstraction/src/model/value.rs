//! What an expression comes to under one action: a form, a law, or a sum of Gaussian names.

use super::algebra::Algebra;
use super::expression::{Expression, Node, Operator, Typed};
use super::names::{Callee, Symbol};
use super::source::Source;
use super::{Atom, Decimal, Form, Function, Law};
use crate::error::Error;
use crate::limits;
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

/// The two meanings of noise, from section T1 of the certificate format.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// Noise is a law, or a sum of Gaussian names.
    Laws,
    /// Each draw is a variable, so every value is a form.
    Draws,
}

/// What the names stand for while the start, or the step under one action, is built.
pub struct Scope<'a> {
    pub source: &'a Source,
    reading: Reading,
    /// The value from each `[[action]]` block.
    action: &'a [&'a Decimal],
    /// The value of each definition. A law is taken out by its one use.
    definitions: BTreeMap<usize, Value>,
    /// The law of each draw that has become a variable.
    pub laws: BTreeMap<usize, Law>,
    /// The number of the next Gaussian name to be made from a `normal` law.
    next_name: usize,
    in_definition: bool,
    in_mixture: bool,
}

type Built = Result<Value, Error>;

impl Scope<'_> {
    /// A single normal law as a Gaussian name of its own. Any other law stays as it is.
    fn named(&mut self, law: Law) -> Value {
        let Some(normal) = law.as_normal() else {
            return Value::Law(law);
        };
        self.next_name += 1;
        Value::Gaussian(Gaussian {
            mean: normal.location.clone(),
            factors: BTreeMap::from([(self.next_name - 1, normal.scale.clone())]),
        })
    }
}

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
    /// Evaluates each definition that these expressions need, once, and after those that it uses.
    pub fn scope<'s>(
        &mut self,
        source: &'s Source,
        typed: &[Typed],
        reading: Reading,
        action: &'s [&'s Decimal],
    ) -> Result<Scope<'s>, Error> {
        self.prover.forget_draws();
        let mut scope = Scope {
            source,
            reading,
            action,
            definitions: BTreeMap::new(),
            laws: BTreeMap::new(),
            next_name: source.covariance.count(),
            in_definition: true,
            in_mixture: false,
        };
        for index in source.definitions.needed_by(typed) {
            let value = match self.value(source.definitions.expression(index), &mut scope)? {
                Value::Form(form) => Value::Form(self.defined(form)?),
                Value::Gaussian(Gaussian { mean, factors }) => Value::Gaussian(Gaussian {
                    mean: self.defined(mean)?,
                    factors,
                }),
                law => law,
            };
            scope.definitions.insert(index, value);
        }
        scope.in_definition = false;
        Ok(scope)
    }

    /// A form as a definition keeps it. Many terms become one atom, or a chain would grow and grow.
    fn defined(&mut self, mut form: Form) -> Result<Form, Error> {
        self.store(1 + form.size().atoms)?;
        if form.terms().filter(|(atom, _)| !atom.holds().draw).count() > limits::DEFINED_TERMS {
            let (noisy, terms) = form
                .terms
                .into_iter()
                .partition(|(atom, _)| atom.holds().draw);
            let plain = Form {
                constant: form.constant,
                terms,
            };
            form = Atom::Call(Function::Identity, plain.into()).into();
            form.terms.extend::<BTreeMap<_, _>>(noisy);
        }
        Ok(form.sealed())
    }

    pub fn value(&mut self, expression: &Expression, scope: &mut Scope<'_>) -> Built {
        let offset = expression.offset;
        match &expression.node {
            Node::Symbol(symbol) => {
                self.offset = offset;
                self.symbol(symbol, scope)
            }
            Node::Negate(inner) => Ok(self.value(inner, scope)?.negated()),
            Node::Chain(first, rest) => {
                let mut left = self.value(first, scope)?;
                for (operator, offset, right) in rest {
                    let right = self.value(right, scope)?;
                    self.offset = *offset;
                    left = self.operate(*operator, left, right, scope)?;
                }
                Ok(left)
            }
            Node::Call(callee, arguments) => self.apply(*callee, offset, arguments, scope),
            Node::Draw(number, callee, arguments) => {
                match self.apply(*callee, offset, arguments, scope)? {
                    Value::Law(law) if scope.reading == Reading::Draws => self
                        .variable(*number, law, *callee == Callee::Mixture, scope)
                        .map(Value::Form),
                    Value::Law(law) if scope.in_definition && *callee != Callee::Mixture => {
                        Ok(scope.named(law))
                    }
                    value => Ok(value),
                }
            }
        }
    }

    fn symbol(&mut self, symbol: &Symbol, scope: &mut Scope<'_>) -> Built {
        Ok(Value::Form(match *symbol {
            Symbol::Number(ref value) => value.clone().into(),
            Symbol::Input(block) => scope.action[block].value().clone().into(),
            Symbol::Pi => Atom::Pi.into(),
            Symbol::State(axis) => Atom::State(axis).into(),
            Symbol::NextState(axis) => Atom::NextState(axis).into(),
            Symbol::Definition(index) => return self.definition(index, scope),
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

    fn definition(&self, index: usize, scope: &mut Scope<'_>) -> Built {
        let definitions = &scope.source.definitions;
        let name = definitions.name(index);
        if scope.in_mixture && scope.reading == Reading::Draws && definitions.uses(index).noise {
            let message = format!("`mixture` cannot use `{name}`, which holds a draw");
            return Err(self
                .error(message)
                .with_help("type the laws inside the `mixture` itself"));
        }
        let value = match scope.definitions.get(&index) {
            Some(Value::Law(_)) => scope.definitions.remove(&index),
            shared => shared.cloned(),
        };
        value.ok_or_else(|| {
            self.misuse(&format!(
                "the draw in `{name}` is used twice, and is not normal"
            ))
        })
    }

    /// Evaluates an expression that must come to a form.
    pub fn form(&mut self, expression: &Expression, scope: &mut Scope<'_>) -> Result<Form, Error> {
        let value = self.value(expression, scope)?;
        self.offset = expression.offset;
        match value {
            Value::Form(form) => Ok(form),
            _ => Err(self.misuse("noise is an argument of a function or a law")),
        }
    }

    fn misuse(&self, message: &str) -> Error {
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
    ) -> Built {
        let (mut forms, mut laws) = (Vec::new(), Vec::new());
        let outer = scope.in_mixture;
        scope.in_mixture |= callee == Callee::Mixture;
        for (i, argument) in arguments.iter().enumerate() {
            if callee != Callee::Mixture || i % 2 == 0 {
                forms.push(self.form(argument, scope)?);
            } else if let Value::Law(law) = self.value(argument, scope)? {
                laws.push(law);
            } else {
                self.offset = argument.offset;
                return Err(self.error("each weight of `mixture` must be followed by a law"));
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
            Callee::Law(family) => Value::Law(self.law(family, &forms)?),
            Callee::Mixture => Value::Law(self.mixture(forms.into_iter().zip(laws).collect())?),
        })
    }
}
