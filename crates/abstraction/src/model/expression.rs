//! Section 3.2 of the certificate format: the grammar of expressions.

use super::Decimal;
use super::document::Item;
use super::names::{Callee, Names, Symbol, callees, continues_name, in_place_of, starts_name};
use crate::text::Lookalike;
use crate::{Error, limits};

/// A parsed expression, with its names resolved.
#[derive(Debug)]
pub struct Expression {
    /// Where it starts in the file.
    pub offset: usize,
    pub node: Node,
}

#[derive(Debug)]
pub enum Node {
    Symbol(Symbol),
    Negate(Box<Expression>),
    /// Operations from left to right, each with its offset. A list keeps a long sum shallow.
    Chain(Box<Expression>, Vec<(Operator, usize, Expression)>),
    Call(Callee, Vec<Expression>),
    /// A call of a law outside any mixture, with its number.
    Draw(usize, Callee, Vec<Expression>),
}

/// The expression under one key, with what it names.
#[derive(Debug)]
pub struct Typed {
    pub expression: Expression,
    pub role: Role,
    /// What it names itself, and not through definitions.
    pub uses: Uses,
    pub mentions: Vec<Mention>,
}

/// The kinds of thing that an expression names.
#[derive(Clone, Copy, Debug, Default)]
pub struct Uses {
    pub state: bool,
    pub action: bool,
    pub noise: bool,
}

impl Uses {
    pub fn or(self, other: Self) -> Self {
        Self {
            state: self.state || other.state,
            action: self.action || other.action,
            noise: self.noise || other.noise,
        }
    }
}

/// One use of a definition.
#[derive(Clone, Copy, Debug)]
pub struct Mention {
    pub definition: usize,
    pub offset: usize,
}

#[derive(Clone, Copy, Debug)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

/// The key that an expression stands under, which decides what it may name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Definition,
    Initial,
    Next,
    Cost,
    Terminal,
    Density,
}

impl Role {
    /// The rule that is broken by naming these things here.
    pub fn forbids(self, uses: Uses) -> Option<&'static str> {
        match self {
            Self::Initial if uses.state || uses.action => {
                Some("`initial` cannot use a state or an action")
            }
            Self::Cost if uses.noise => Some("`cost` cannot use noise"),
            Self::Terminal if uses.noise || uses.action => {
                Some("`terminal` cannot use noise or an action")
            }
            Self::Density if uses.noise => Some("`density` cannot use noise"),
            _ => None,
        }
    }
}

impl Typed {
    /// Parses an item. `draws` is the number of its first draw, and becomes that of the next.
    pub fn read(
        item: Item<'_>,
        names: &Names<'_>,
        role: Role,
        draws: &mut usize,
    ) -> Result<Self, Error> {
        if !item.is_string() && role != Role::Density {
            let expression = Expression {
                offset: item.offset(),
                node: Node::Symbol(Symbol::Number(item.rational()?)),
            };
            return Ok(Self {
                expression,
                role,
                uses: Uses::default(),
                mentions: Vec::new(),
            });
        }
        let mut parser = Parser {
            item,
            names,
            role,
            source: item.string()?,
            base: item.content_offset(),
            position: 0,
            open: 0,
            draws: *draws,
            in_mixture: false,
            uses: Uses::default(),
            mentions: Vec::new(),
        };
        let expression = parser.sum()?;
        if parser.peek().is_some() {
            return Err(parser.unexpected("an operator"));
        }
        *draws = parser.draws;
        Ok(Self {
            expression,
            role,
            uses: parser.uses,
            mentions: parser.mentions,
        })
    }
}

struct Parser<'a> {
    item: Item<'a>,
    names: &'a Names<'a>,
    role: Role,
    source: &'a str,
    base: Option<usize>,
    position: usize,
    open: usize,
    draws: usize,
    in_mixture: bool,
    uses: Uses,
    mentions: Vec<Mention>,
}

type Parsed = Result<Expression, Error>;

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.source[self.position..]
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !test(c)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    fn peek(&mut self) -> Option<char> {
        self.take_while(|c| c.is_ascii_whitespace());
        self.rest().chars().next()
    }

    fn eat(&mut self, token: char) -> bool {
        let found = self.peek() == Some(token);
        self.position += usize::from(found);
        found
    }

    /// The next token's offset in the file.
    fn offset(&mut self) -> usize {
        self.peek();
        (self.base).map_or(self.item.offset(), |base| base + self.position)
    }

    fn error(&self, offset: usize, message: impl Into<String>) -> Error {
        Error::at(self.item.text, offset, message)
    }

    fn unexpected(&mut self, wanted: &str) -> Error {
        let offset = self.offset();
        let Some(found) = self.peek() else {
            return self.error(
                offset,
                format!("expected {wanted}, but the expression ends"),
            );
        };
        if let Some(Lookalike { name, remedy }) = Lookalike::of(found) {
            let message = format!("expected {wanted}, but found {name}");
            return self.error(offset, message).with_help(remedy);
        }
        let error = self.error(offset, format!("expected {wanted}, but found `{found}`"));
        match found {
            '*' => error.with_help("a power is written with `^`"),
            '(' => error.with_help("a product needs `*`"),
            c if starts_name(c) => error.with_help("a product needs `*`"),
            c if !c.is_ascii() => error.with_help("an expression uses ASCII characters only"),
            _ => error,
        }
    }

    fn chain(
        &mut self,
        operators: [(char, Operator); 2],
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let first = operand(self)?;
        let mut rest = Vec::new();
        loop {
            let offset = self.offset();
            match operators.iter().find(|(token, _)| self.eat(*token)) {
                Some(&(_, operator)) => rest.push((operator, offset, operand(self)?)),
                None => return Ok(chained(first, rest)),
            }
        }
    }

    fn sum(&mut self) -> Parsed {
        let operators = [('+', Operator::Add), ('-', Operator::Subtract)];
        self.chain(operators, Self::product)
    }

    fn product(&mut self) -> Parsed {
        let operators = [('*', Operator::Multiply), ('/', Operator::Divide)];
        self.chain(operators, Self::signed)
    }

    fn signed(&mut self) -> Parsed {
        let offset = self.offset();
        self.open += 1;
        if self.open > limits::NESTING {
            let message = limits::past("the nesting of this expression", limits::NESTING);
            return Err(self.error(offset, message));
        }
        let expression = if self.eat('-') {
            let node = Node::Negate(Box::new(self.signed()?));
            Expression { offset, node }
        } else if self.eat('+') {
            self.signed()?
        } else {
            self.power()?
        };
        self.open -= 1;
        Ok(expression)
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        let offset = self.offset();
        if !self.eat('^') {
            return Ok(base);
        }
        let exponent = self.signed()?;
        Ok(chained(base, vec![(Operator::Power, offset, exponent)]))
    }

    fn atom(&mut self) -> Parsed {
        let offset = self.offset();
        if self.eat('(') {
            let inner = self.sum()?;
            return self.close("`)`").map(|()| inner);
        }
        let node = match self.peek() {
            Some('0'..='9' | '.') => self.number(offset)?,
            Some(c) if starts_name(c) => {
                let name = self.take_while(continues_name);
                match self.eat('(') {
                    true => self.call(name, offset)?,
                    false => Node::Symbol(self.symbol(name, offset)?),
                }
            }
            _ => return Err(self.unexpected("a number, a name or `(`")),
        };
        Ok(Expression { offset, node })
    }

    fn close(&mut self, wanted: &str) -> Result<(), Error> {
        match self.eat(')') {
            true => Ok(()),
            false => Err(self.unexpected(wanted)),
        }
    }

    fn number(&mut self, offset: usize) -> Result<Node, Error> {
        let start = self.position;
        self.take_while(|c| c.is_ascii_digit() || c == '.');
        if let Some(exponent) = self.rest().strip_prefix(['e', 'E']) {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            if digits.starts_with(|c: char| c.is_ascii_digit()) {
                self.position = self.source.len() - digits.len();
                self.take_while(|c| c.is_ascii_digit());
            }
        }
        match self.source[start..self.position].parse::<Decimal>() {
            Ok(decimal) => Ok(Node::Symbol(Symbol::Number(decimal.value().clone()))),
            Err(error) => Err(self.error(offset, error.message())),
        }
    }

    fn symbol(&mut self, name: &str, offset: usize) -> Result<Symbol, Error> {
        let primed = self.eat('\'');
        let fail = |message: String| Err(self.error(offset, message));
        let Some(symbol) = self.names.get(name) else {
            if callees().any(|callee| callee.0 == name) {
                return fail(format!("`{name}` needs its arguments in brackets"));
            }
            let error = self.error(offset, format!("unknown name `{name}`"));
            return Err(error.suggesting(name, self.names.all()));
        };
        match (symbol, self.role) {
            (Symbol::State(axis), Role::Density) if primed => Ok(Symbol::NextState(*axis)),
            (Symbol::State(_), _) if primed => fail(format!(
                "the next state `{name}'` may stand in `density` only"
            )),
            _ if primed => fail(format!("`{name}` is not a state, so it has no next value")),
            (Symbol::Gaussian(_), _) if self.in_mixture => fail(format!(
                "`mixture` takes laws, and not a Gaussian name such as `{name}`"
            )),
            (&Symbol::Definition(definition), _) => {
                self.mentions.push(Mention { definition, offset });
                Ok(symbol.clone())
            }
            _ => {
                let uses = Uses {
                    state: matches!(symbol, Symbol::State(_)),
                    action: matches!(symbol, Symbol::Input(_)),
                    noise: matches!(symbol, Symbol::Gaussian(_)),
                };
                self.admit(uses, name, offset).map(|()| symbol.clone())
            }
        }
    }

    /// Notes what a name is, unless that may not stand under this key.
    fn admit(&mut self, uses: Uses, name: &str, offset: usize) -> Result<(), Error> {
        self.uses = self.uses.or(uses);
        match self.role.forbids(uses) {
            Some(rule) => Err(self.error(offset, format!("{rule}, such as `{name}`"))),
            None => Ok(()),
        }
    }

    fn call(&mut self, name: &str, offset: usize) -> Result<Node, Error> {
        let Some((_, callee, wanted)) = callees().find(|callee| callee.0 == name) else {
            let error = self.error(offset, format!("`{name}` is not a function or a law"));
            return Err(match (self.names.get(name), in_place_of(name)) {
                (Some(_), _) => error.with_help("a product needs `*`"),
                (None, Some(help)) => error.with_help(help),
                (None, None) => error.suggesting(name, callees().map(|callee| callee.0)),
            });
        };
        let noise = matches!(callee, Callee::Law(_) | Callee::Mixture);
        self.admit(
            Uses {
                noise,
                ..Uses::default()
            },
            name,
            offset,
        )?;
        let number = (noise && !self.in_mixture).then_some(self.draws);
        self.draws += usize::from(number.is_some());
        let outer = self.in_mixture;
        self.in_mixture |= callee == Callee::Mixture;
        let mut arguments = vec![self.sum()?];
        while self.eat(',') {
            arguments.push(self.sum()?);
        }
        self.close("`,` or `)`")?;
        self.in_mixture = outer;
        let fits = match callee {
            Callee::Mixture => arguments.len().is_multiple_of(2),
            _ => arguments.len() == wanted.len(),
        };
        if !fits {
            let wanted = wanted.join(", ");
            let message = format!("wrong number of arguments: write `{name}({wanted})`");
            return Err(self.error(offset, message));
        }
        Ok(match number {
            Some(number) => Node::Draw(number, callee, arguments),
            None => Node::Call(callee, arguments),
        })
    }
}

fn chained(first: Expression, rest: Vec<(Operator, usize, Expression)>) -> Expression {
    if rest.is_empty() {
        return first;
    }
    Expression {
        offset: first.offset,
        node: Node::Chain(Box::new(first), rest),
    }
}
