//! The grammar of expressions (sections 3.2 and S1). Each function reads the line of its name.

use super::expression::{Choice, Comparison, Expression, Keyed, LawCall, Name};
use super::item::Item;
use super::names::{Meaning, Names};
use crate::error::{Locate, Result, Rule};
use crate::file::{decimal, limits};
use crate::model::form::atom::Variable;
use crate::model::form::operation::Operation;
use crate::model::law::families;
use crate::model::scanner::Scanner;
use std::sync::Arc;

/// A longer symbol stands before one that it starts with.
const COMPARISONS: [(&str, Comparison); 5] = [
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("==", Comparison::Equal),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
];

/// Reads a model's expressions one after another, and numbers their draws as they come.
pub struct Parser<'a> {
    names: &'a Names,
    /// The numbers given to draws so far.
    pub draws: usize,
    choices: usize,
    /// The mixtures that are open.
    mixtures: usize,
    key: String,
    text: Scanner<'a>,
}

/// The one part, or else `join` of them all.
fn joined(mut parts: Vec<Expression>, join: fn(Vec<Expression>) -> Expression) -> Expression {
    if parts.len() == 1 {
        parts.remove(0)
    } else {
        join(parts)
    }
}

impl<'a> Parser<'a> {
    /// The Gaussian names take the first numbers.
    pub fn new(names: &'a Names, gaussians: usize) -> Self {
        Self {
            names,
            draws: gaussians,
            choices: 0,
            mixtures: 0,
            key: String::new(),
            text: Scanner::new(""),
        }
    }

    pub fn read(&mut self, item: &Item<'a>) -> Result<Keyed> {
        self.key.clone_from(&item.path);
        self.text = Scanner::new(item.expression_text()?);
        let expression = self.either().within(&item.path)?;
        self.text.end().within(&item.path)?;
        Ok(Keyed {
            key: item.path.clone(),
            expression,
        })
    }

    /// One part or more, with this symbol between them.
    fn separated(
        &mut self,
        symbol: &str,
        part: fn(&mut Self) -> Result<Expression>,
    ) -> Result<Vec<Expression>> {
        let mut parts = vec![part(self)?];
        while self.text.eat(symbol) {
            parts.push(part(self)?);
        }
        Ok(parts)
    }

    fn either(&mut self) -> Result<Expression> {
        Ok(joined(self.separated("|", Self::both)?, Expression::Any))
    }

    fn both(&mut self) -> Result<Expression> {
        Ok(joined(self.separated("&", Self::negated)?, Expression::All))
    }

    fn negated(&mut self) -> Result<Expression> {
        if !self.text.eat("!") {
            return self.compared();
        }
        self.text.enter()?;
        let condition = self.negated()?;
        self.text.leave();
        Ok(Expression::Not(Box::new(condition)))
    }

    fn compared(&mut self) -> Result<Expression> {
        let mut sums = vec![self.sum()?];
        let mut comparisons = Vec::new();
        while let Some(&(_, comparison)) =
            COMPARISONS.iter().find(|(symbol, _)| self.text.eat(symbol))
        {
            comparisons.push(comparison);
            sums.push(self.sum()?);
        }
        if comparisons.is_empty() {
            return Ok(sums.remove(0));
        }
        Ok(Expression::Chain(sums, comparisons))
    }

    fn sum(&mut self) -> Result<Expression> {
        let mut terms = vec![self.product()?];
        loop {
            if self.text.eat("+") {
                terms.push(self.product()?);
            } else if self.text.eat("-") {
                terms.push(Expression::Negative(Box::new(self.product()?)));
            } else {
                return Ok(joined(terms, Expression::Sum));
            }
        }
    }

    fn product(&mut self) -> Result<Expression> {
        let mut factors = vec![self.signed()?];
        loop {
            if self.text.eat("*") {
                factors.push(self.signed()?);
            } else if self.text.eat("/") {
                factors.push(Expression::Reciprocal(Box::new(self.signed()?)));
            } else {
                return Ok(joined(factors, Expression::Product));
            }
        }
    }

    fn signed(&mut self) -> Result<Expression> {
        self.text.enter()?;
        let expression = if self.text.eat("-") {
            Expression::Negative(Box::new(self.signed()?))
        } else if self.text.eat("+") {
            self.signed()?
        } else {
            self.power()?
        };
        self.text.leave();
        Ok(expression)
    }

    fn power(&mut self) -> Result<Expression> {
        let base = self.atom()?;
        if !self.text.eat("^") {
            return Ok(base);
        }
        Ok(Expression::Power(Box::new([base, self.signed()?])))
    }

    fn atom(&mut self) -> Result<Expression> {
        if self.text.eat("(") {
            let inside = self.either()?;
            self.text.take(")")?;
            return Ok(inside);
        }
        if let Some(digits) = self.text.number() {
            return decimal::parse(digits).map(Expression::Number);
        }
        let name = self.text.word();
        self.text
            .expect(!name.is_empty(), "a number, a name or `(`")?;
        if self.text.eat("(") {
            self.call(name)
        } else {
            self.name(name)
        }
    }

    fn name(&mut self, name: &str) -> Result<Expression> {
        let primed = self.text.eat("'");
        match (self.names.get(name), primed) {
            (None, false) if name == "pi" => Ok(Expression::Pi),
            (Some(Meaning::Parameter(value)), false) => Ok(Expression::Number(value.clone())),
            (Some(&Meaning::Other(meaning)), false) => Ok(Expression::Name(meaning)),
            (Some(&Meaning::Other(Name::Variable(Variable::State(d)))), true) => {
                Ok(Expression::Name(Name::Variable(Variable::Next(d))))
            }
            _ => {
                let prime = if primed { "'" } else { "" };
                let known = self.names.listed();
                let fault = format!("`{name}{prime}` has no meaning here; the names are {known}");
                Err(Rule::Model.broken(fault))
            }
        }
    }

    /// The arguments, and the closing bracket.
    fn arguments(&mut self) -> Result<Vec<Expression>> {
        let arguments = self.separated(",", Self::either)?;
        self.text.take(")")?;
        Ok(arguments)
    }

    fn call(&mut self, name: &str) -> Result<Expression> {
        if name == "mixture" || families::named(name).is_some() {
            return self.law(name).map(Expression::Law);
        }
        let hidden = self.names.get(name).is_some();
        let mut arguments = self.arguments()?;
        let count = arguments.len();
        let mut next = || arguments.remove(0);
        Ok(match (name, count) {
            _ if hidden => return no_such_function(name, count),
            ("tan", 1) => Expression::Tan(Box::new(next())),
            ("sign", 1) => Expression::Sign(Box::new(next())),
            ("if", 3) => Expression::If(Box::new([next(), next(), next()])),
            ("clamp", 3) => {
                let raised = Expression::Call(Operation::Max, vec![next(), next()]);
                Expression::Call(Operation::Min, vec![raised, next()])
            }
            ("choice", _) => Expression::Choice(Arc::new(self.choice(arguments)?)),
            _ => match Operation::named(name) {
                Some(operation) if operation.arity() == count => {
                    Expression::Call(operation, arguments)
                }
                _ => return no_such_function(name, count),
            },
        })
    }

    /// A call takes its number before those in its arguments do.
    fn law(&mut self, name: &str) -> Result<LawCall> {
        let family = families::named(name);
        let draw = (self.mixtures == 0).then_some(self.draws);
        self.draws += usize::from(draw.is_some());
        let open_before = self.mixtures;
        self.mixtures += usize::from(family.is_none());
        let arguments = self.arguments()?;
        self.mixtures = open_before;
        match family {
            Some(family) if family.arguments != arguments.len() => {
                return no_such_function(name, arguments.len());
            }
            Some(_) => {}
            None => limits::COMPONENTS.check(arguments.len().div_ceil(2))?,
        }
        Ok(LawCall {
            family,
            arguments,
            draw,
        })
    }

    fn choice(&mut self, arguments: Vec<Expression>) -> Result<Choice> {
        let mut choice = Choice {
            id: self.choices,
            key: self.key.clone(),
            weights: Vec::new(),
            values: Vec::new(),
        };
        self.choices += 1;
        let mut arguments = arguments.into_iter();
        while let Some(weight) = arguments.next() {
            let fault = || Rule::Model.broken("a choice takes a weight and a value in turn");
            choice.weights.push(weight);
            choice.values.push(arguments.next().ok_or_else(fault)?);
        }
        Ok(choice)
    }
}

fn no_such_function<T>(name: &str, arguments: usize) -> Result<T> {
    Err(Rule::Model.broken(format!("no function `{name}` has {arguments} arguments")))
}
