//! Section 3.2: the grammar. An expression is evaluated as it is read, once for each action.

use crate::prelude::*;

/// What an expression stands for. `next` says whether it may use `x'`.
pub fn evaluate(item: &Item, next: bool, builder: &mut Builder) -> Result<Value> {
    let mut parser = Parser {
        rest: item.string().or_else(|_| item.digits())?,
        depth: 0,
        next,
        builder,
    };
    parser.builder.spend(2e-7 * parser.rest.len() as f64, 0.0)?;
    let value = parser.sum().within(&item.path)?;
    parser
        .expect(parser.rest.trim_ascii_start().is_empty(), "an operator")
        .within(&item.path)
        .map(|()| value)
}

struct Parser<'a, 'b> {
    rest: &'a str,
    depth: usize,
    next: bool,
    builder: &'a mut Builder<'b>,
}

impl<'a> Parser<'a, '_> {
    fn expect(&self, found: bool, what: &str) -> Result<()> {
        Rule::Model.require(
            found,
            format_args!("expected {what} at `{:.20}`", self.rest),
        )
    }

    /// Takes one of these characters, if it comes next.
    fn eat(&mut self, tokens: &str) -> Option<char> {
        self.rest = self.rest.trim_ascii_start();
        self.rest
            .chars()
            .next()
            .filter(|&first| tokens.contains(first))
            .inspect(|_| self.rest = &self.rest[1..])
    }

    /// Takes a word, or what may be a number. No valid text has a letter or a point after a number.
    fn token(&mut self, number: bool) -> &'a str {
        let (text, bytes) = (self.rest, self.rest.as_bytes());
        let goes_on = |&i: &usize| match bytes[i] {
            b'+' | b'-' => number && bytes[i - 1].eq_ignore_ascii_case(&b'e'),
            b'.' => number,
            byte => byte.is_ascii_alphanumeric() || byte == b'_',
        };
        self.rest = &text[(0..bytes.len()).take_while(goes_on).count()..];
        &text[..text.len() - self.rest.len()]
    }

    fn sum(&mut self) -> Result<Value> {
        let mut sum = self.product()?;
        while let sign @ Some(_) = self.eat("+-") {
            sum = sum.add(self.product()?.signed(sign, self.builder)?, self.builder)?;
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Value> {
        let mut product = self.signed()?;
        while let Some(operator) = self.eat("*/") {
            let factor = match self.signed()? {
                divisor if operator == '/' => Value::Form(
                    self.builder
                        .call(Operation::Power(-1), &[divisor.form()?])?,
                ),
                factor => factor,
            };
            product = product.multiply(factor, self.builder)?;
        }
        Ok(product)
    }

    fn signed(&mut self) -> Result<Value> {
        self.depth += 1;
        limits::NESTING.check(self.depth)?;
        let sign = self.eat("+-");
        let value = if sign.is_some() {
            self.signed()
        } else {
            self.power()
        };
        self.depth -= 1;
        value?.signed(sign, self.builder)
    }

    fn power(&mut self) -> Result<Value> {
        let base = self.atom()?;
        let Some(_) = self.eat("^") else {
            return Ok(base);
        };
        let exponent = self.signed()?.form()?;
        self.builder.power(base.form()?, &exponent).map(Value::Form)
    }

    fn atom(&mut self) -> Result<Value> {
        if self.eat("(").is_some() {
            return self.sum().and_then(|value| self.close(value));
        } else if self
            .rest
            .starts_with(|first: char| first.is_ascii_digit() || first == '.')
        {
            return Ok(Value::Form(decimal::parse(self.token(true))?.into()));
        }
        let name = self.token(false);
        self.expect(!name.is_empty(), "a number, a name or `(`")?;
        let Some(_) = self.eat("(") else {
            return self.name(name);
        };
        let mut arguments = vec![self.sum()?];
        while self.eat(",").is_some() {
            limits::COMPONENTS.check(arguments.len() / 2 + 1)?;
            arguments.push(self.sum()?);
        }
        Value::call(name, self.close(arguments)?, self.builder)
    }

    fn close<T>(&mut self, inside: T) -> Result<T> {
        let closed = self.eat(")").is_some();
        self.expect(closed, "`)`").map(|()| inside)
    }

    fn name(&mut self, name: &str) -> Result<Value> {
        let (
            primed,
            Builder {
                names,
                action,
                grid,
                ..
            },
        ) = (self.eat("'").map_or("", |_| "'"), &self.builder);
        let known = || text::short(&text::join(names.meanings.keys(), ", "));
        Ok(Value::Form(
            match (names.meanings.get(name), action, primed) {
                (None, _, "") if name == "pi" => Atom::Pi.into(),
                (Some(Meaning::Parameter(value)), _, "") => value.clone().into(),
                (Some(Meaning::State(d)), Some(_), "") => Atom::Variable(*d).into(),
                (Some(Meaning::State(d)), _, "'") if self.next => {
                    Atom::Variable(grid.axes.len() + d).into()
                }
                (Some(Meaning::Action(values, stride)), Some(a), "") => {
                    values[a / stride % values.len()].clone().into()
                }
                (Some(Meaning::Gaussian(k)), _, "") => {
                    return Ok(Value::gaussian(*k, names.gaussians));
                }
                _ => Err(Rule::Model.broken(format!(
                    "`{name}{primed}` has no meaning here; the names are {}",
                    known()
                )))?,
            },
        ))
    }
}
