//! Section 3.2: the grammar. An expression is evaluated as it is read, once for each action.

use super::condition::Builder;
use super::form::{Atom, Form, Operation};
use super::keys::Item;
use super::names::{Meaning, Names};
use super::noise::Value;
use crate::error::{Error, Result, Rule};
use crate::law::FAMILIES;
use crate::{decimal, limits};
use dashu_ratio::RBig;

const FUNCTIONS: [(&str, usize, Operation); 9] = [
    ("sqrt", 1, Operation::Sqrt),
    ("exp", 1, Operation::Exp),
    ("log", 1, Operation::Log),
    ("sin", 1, Operation::Sin),
    ("cos", 1, Operation::Cos),
    ("tanh", 1, Operation::Tanh),
    ("abs", 1, Operation::Abs),
    ("min", 2, Operation::Min),
    ("max", 2, Operation::Max),
];

pub fn is_reserved(name: &str) -> bool {
    ["pi", "clamp", "mixture"].contains(&name)
        || FUNCTIONS.iter().any(|function| function.0 == name)
        || FAMILIES.iter().any(|family| family.name == name)
}

/// What an expression may name.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub names: &'a Names,
    /// `None` for the start, which has no state and no action.
    pub action: Option<usize>,
    /// Whether `x'` is allowed.
    pub next: bool,
}

impl Scope<'_> {
    pub fn value(self, item: &Item, builder: &mut Builder) -> Result<Value> {
        let mut parser = Parser { rest: item.expression()?, depth: 0, scope: self, builder };
        let value = parser.sum().map_err(|error| error.within(&item.path))?;
        let ended = parser.rest.trim_ascii_start().is_empty();
        if ended { Ok(value) } else { Err(parser.expected("an operator").within(&item.path)) }
    }

    pub fn form(self, item: &Item, builder: &mut Builder) -> Result<Form> {
        self.value(item, builder)?.form().map_err(|error| error.within(&item.path))
    }
}

struct Parser<'a, 'b> {
    rest: &'a str,
    depth: usize,
    scope: Scope<'a>,
    builder: &'a mut Builder<'b>,
}

impl<'a> Parser<'a, '_> {
    fn expected(&self, what: &str) -> Error {
        Rule::Model.broken(format!("expected {what} at `{:.20}`", self.rest))
    }

    fn eat(&mut self, token: char) -> bool {
        self.rest = self.rest.trim_ascii_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn one_of(&mut self, tokens: [char; 2]) -> Option<char> {
        tokens.into_iter().find(|&token| self.eat(token))
    }

    fn close(&mut self) -> Result<()> {
        if self.eat(')') { Ok(()) } else { Err(self.expected("`)`")) }
    }

    fn sum(&mut self) -> Result<Value> {
        let mut sum = self.product()?;
        while let Some(operator) = self.one_of(['+', '-']) {
            let term = self.product()?;
            let term = if operator == '-' { term.negate(self.builder)? } else { term };
            sum = sum.add(term, self.builder)?;
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Value> {
        let mut product = self.signed()?;
        while let Some(operator) = self.one_of(['*', '/']) {
            let mut factor = self.signed()?;
            if operator == '/' {
                factor = Value::Form(self.builder.call(Operation::Power(-1), &[&factor.form()?])?);
            }
            product = product.multiply(factor, self.builder)?;
        }
        Ok(product)
    }

    fn signed(&mut self) -> Result<Value> {
        self.depth += 1;
        limits::NESTING.check(self.depth)?;
        self.builder.spend(5e-7, 0.0)?;
        let value = match self.one_of(['+', '-']) {
            Some('-') => self.signed()?.negate(self.builder),
            Some(_) => self.signed(),
            None => self.power(),
        };
        self.depth -= 1;
        value
    }

    fn power(&mut self) -> Result<Value> {
        let base = self.atom()?;
        if !self.eat('^') {
            return Ok(base);
        }
        let exponent = self.signed()?.form()?;
        self.builder.power(&base.form()?, &exponent).map(Value::Form)
    }

    /// Takes a word, or what may be a number. No valid text has a letter or a point after a number.
    fn token(&mut self, number: bool) -> &'a str {
        let bytes = self.rest.as_bytes();
        let goes_on = |&i: &usize| match bytes[i] {
            b'+' | b'-' => number && bytes[i - 1].eq_ignore_ascii_case(&b'e'),
            b'.' => number,
            byte => byte.is_ascii_alphanumeric() || byte == b'_',
        };
        let token;
        (token, self.rest) = self.rest.split_at((0..bytes.len()).take_while(goes_on).count());
        token
    }

    fn atom(&mut self) -> Result<Value> {
        if self.eat('(') {
            let value = self.sum()?;
            return self.close().map(|()| value);
        }
        if self.rest.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
            return Ok(Value::Form(decimal::parse(self.token(true))?.into()));
        }
        let name = self.token(false);
        if name.is_empty() {
            return Err(self.expected("a number, a name or `(`"));
        }
        if !self.eat('(') {
            return self.name(name);
        }
        let mut arguments = vec![self.sum()?];
        while self.eat(',') {
            limits::COMPONENTS.check(arguments.len() / 2 + 1)?;
            arguments.push(self.sum()?);
        }
        self.close()?;
        self.call(name, arguments)
    }

    fn name(&mut self, name: &str) -> Result<Value> {
        let (Scope { names, action, next }, primed) = (self.scope, self.eat('\''));
        let states = self.builder.grid.axes.len();
        Ok(Value::Form(match (names.meanings.get(name), action, primed) {
            (None, _, false) if name == "pi" => Atom::Pi.into(),
            (Some(Meaning::Parameter(value)), _, false) => value.clone().into(),
            (Some(Meaning::State(d)), Some(_), false) => Atom::Variable(*d).into(),
            (Some(Meaning::State(d)), _, true) if next => Atom::Variable(states + d).into(),
            (Some(Meaning::Action(values, stride)), Some(action), false) => {
                values[action / stride % values.len()].clone().into()
            }
            (Some(Meaning::Gaussian(k)), _, false) => {
                let unit = (0..names.gaussians).map(|l| RBig::from(u8::from(l == *k)).into());
                return Ok(Value::Gaussian(RBig::ZERO.into(), unit.collect()));
            }
            _ => {
                let prime = if primed { "'" } else { "" };
                return Err(Rule::Model.broken(format!("`{name}{prime}` has no meaning here")));
            }
        }))
    }

    fn call(&mut self, name: &str, arguments: Vec<Value>) -> Result<Value> {
        if name == "mixture" {
            return Value::mixture(arguments, self.builder);
        }
        let forms = arguments.into_iter().map(Value::form).collect::<Result<Vec<_>>>()?;
        let (forms, count) = (Vec::from_iter(&forms), forms.len());
        if let Some(family) = FAMILIES.iter().find(|f| (f.name, f.arity) == (name, count)) {
            return Ok(Value::Law(vec![(family.build)(&forms, self.builder)?]));
        }
        if let ("clamp", [x, a, b]) = (name, &forms[..]) {
            let raised = self.builder.call(Operation::Max, &[x, a])?;
            return self.builder.call(Operation::Min, &[&raised, b]).map(Value::Form);
        }
        let function = FUNCTIONS.iter().find(|function| (function.0, function.1) == (name, count));
        let unknown = || Rule::Model.broken(format!("no function `{name}` has {count} arguments"));
        self.builder.call(function.ok_or_else(unknown)?.2, &forms).map(Value::Form)
    }
}
