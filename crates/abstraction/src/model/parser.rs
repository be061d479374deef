//! Sections 3.2 and S1 of the certificate format: the grammar of expressions.

use super::Decimal;
use super::cursor::Cursor;
use super::document::Item;
use super::expression::{
    Choice, Comparison, Expression, Mention, Node, Operator, Role, Typed, Uses,
};
use super::names::{Callee, Names, Symbol, callees, continues_name, in_place_of, starts_name};
use crate::error::Error;

/// How many things have been given a number.
#[derive(Clone, Copy, Debug)]
pub struct Counts {
    /// Gaussian names, and calls of laws outside mixtures.
    pub draws: usize,
    /// Calls of `choice`.
    pub choices: usize,
    mentions: usize,
}

impl Counts {
    pub(super) fn after(gaussian_names: usize) -> Self {
        Self {
            draws: gaussian_names,
            choices: 0,
            mentions: 0,
        }
    }
}

fn next_number(count: &mut usize) -> usize {
    *count += 1;
    *count - 1
}

impl Typed {
    pub(super) fn read(
        item: Item<'_>,
        names: &Names<'_>,
        role: Role,
        counts: &mut Counts,
    ) -> Result<Self, Error> {
        if !item.is_string() && role != Role::Density {
            return Ok(Self::of(
                Symbol::Number(item.rational()?),
                item.offset(),
                role,
            ));
        }
        let mut parser = Parser {
            cursor: Cursor::new(item)?,
            names,
            role,
            counts,
            context: Context::default(),
            branches: 1,
            uses: Uses::NOTHING,
            mentions: Vec::new(),
        };
        let expression = parser.either()?;
        if parser.cursor.peek().is_some() {
            return Err(parser.cursor.unexpected("an operator"));
        }
        Ok(Self {
            expression,
            role,
            uses: parser.uses,
            mentions: parser.mentions,
        })
    }
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    names: &'a Names<'a>,
    role: Role,
    counts: &'a mut Counts,
    context: Context,
    branches: usize,
    uses: Uses,
    mentions: Vec<Mention>,
}

/// What the current part lies inside.
#[derive(Clone, Copy, Default)]
struct Context {
    branch: usize,
    in_mixture: bool,
    in_weight: bool,
}

type Parsed = Result<Expression, Error>;

impl Parser<'_> {
    /// Parses a part that may be left out when the whole is evaluated.
    fn in_branch(&mut self, part: fn(&mut Self) -> Parsed) -> Parsed {
        let outer = self.context;
        self.context.branch = next_number(&mut self.branches);
        let expression = part(self)?;
        self.context = outer;
        Ok(expression)
    }

    fn connected(
        &mut self,
        token: &str,
        join: fn(Vec<Expression>) -> Node,
        part: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let mut parts = vec![part(self)?];
        while self.cursor.eat(token) {
            parts.push(self.in_branch(part)?);
        }
        Ok(match parts.len() {
            1 => parts.remove(0),
            _ => Expression {
                offset: parts[0].offset,
                node: join(parts),
            },
        })
    }

    fn either(&mut self) -> Parsed {
        self.connected("|", Node::Any, Self::both)
    }

    fn both(&mut self) -> Parsed {
        self.connected("&", Node::All, Self::negated)
    }

    fn negated(&mut self) -> Parsed {
        let offset = self.cursor.offset();
        if !self.cursor.eat("!") {
            return self.compared();
        }
        self.cursor.enter()?;
        let node = Node::Not(Box::new(self.negated()?));
        self.cursor.leave();
        Ok(Expression { offset, node })
    }

    fn compared(&mut self) -> Parsed {
        use Comparison::{AtLeast, AtMost, Equal, Greater, Less};
        let comparisons = [
            ("<=", AtMost),
            (">=", AtLeast),
            ("==", Equal),
            ("<", Less),
            (">", Greater),
        ];
        let first = self.sum()?;
        let rest = self.links(&comparisons, |parser| parser.in_branch(Self::sum))?;
        if rest.is_empty() {
            return Ok(first);
        }
        self.uses = self.uses.or(Uses::CONDITION);
        Ok(Expression {
            offset: first.offset,
            node: Node::Compare(Box::new(first), rest),
        })
    }

    /// Each operator that follows, with its offset and its right operand.
    fn links<T: Copy>(
        &mut self,
        operators: &[(&str, T)],
        operand: fn(&mut Self) -> Parsed,
    ) -> Result<Vec<(T, usize, Expression)>, Error> {
        let mut links = Vec::new();
        loop {
            let offset = self.cursor.offset();
            match operators.iter().find(|(token, _)| self.cursor.eat(token)) {
                Some(&(_, operator)) => links.push((operator, offset, operand(self)?)),
                None => return Ok(links),
            }
        }
    }

    fn sum(&mut self) -> Parsed {
        let operators = [("+", Operator::Add), ("-", Operator::Subtract)];
        Ok(chained(
            self.product()?,
            self.links(&operators, Self::product)?,
        ))
    }

    fn product(&mut self) -> Parsed {
        let operators = [("*", Operator::Multiply), ("/", Operator::Divide)];
        Ok(chained(
            self.signed()?,
            self.links(&operators, Self::signed)?,
        ))
    }

    fn signed(&mut self) -> Parsed {
        let offset = self.cursor.offset();
        self.cursor.enter()?;
        let expression = if self.cursor.eat("-") {
            let node = Node::Negate(Box::new(self.signed()?));
            Expression { offset, node }
        } else if self.cursor.eat("+") {
            // A chain of no operations is a number, so a condition cannot stand after the sign.
            let inner = self.signed()?;
            Expression {
                offset: inner.offset,
                node: Node::Chain(Box::new(inner), Vec::new()),
            }
        } else {
            // The exponent takes any further `^`, so there is one link at most.
            chained(
                self.atom()?,
                self.links(&[("^", Operator::Power)], Self::signed)?,
            )
        };
        self.cursor.leave();
        Ok(expression)
    }

    fn atom(&mut self) -> Parsed {
        let offset = self.cursor.offset();
        if self.cursor.eat("(") {
            let inner = self.either()?;
            return self.cursor.expect(")", "`)`").map(|()| inner);
        }
        let node = match self.cursor.peek() {
            Some('0'..='9' | '.') => self.number(offset)?,
            Some(c) if starts_name(c) => {
                let name = self.cursor.take_while(continues_name);
                match self.cursor.eat("(") {
                    true => self.call(name, offset)?,
                    false => self.name(name, offset)?,
                }
            }
            _ => return Err(self.cursor.unexpected("a number, a name or `(`")),
        };
        Ok(Expression { offset, node })
    }

    fn number(&mut self, offset: usize) -> Result<Node, Error> {
        let cursor = &mut self.cursor;
        let start = cursor.position;
        cursor.take_while(|c| c.is_ascii_digit() || c == '.');
        if let Some(exponent) = cursor.rest().strip_prefix(['e', 'E']) {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            if digits.starts_with(|c: char| c.is_ascii_digit()) {
                cursor.position = cursor.source.len() - digits.len();
                cursor.take_while(|c| c.is_ascii_digit());
            }
        }
        match cursor.source[start..cursor.position].parse::<Decimal>() {
            Ok(decimal) => Ok(Node::Symbol(Symbol::Number(decimal.value().clone()))),
            Err(error) => Err(cursor.error(offset, error.message())),
        }
    }

    fn name(&mut self, name: &str, offset: usize) -> Result<Node, Error> {
        let primed = self.cursor.eat("'");
        let fail = |message: String| Err(self.cursor.error(offset, message));
        let Some(symbol) = self.names.get(name) else {
            if callees().any(|callee| callee.0 == name) {
                return fail(format!("`{name}` needs its arguments in brackets"));
            }
            let error = self.cursor.error(offset, format!("unknown name `{name}`"));
            return Err(error.suggesting(name, self.names.all()));
        };
        let uses = match *symbol {
            Symbol::State(axis) if primed && self.role == Role::Density => {
                return Ok(Node::Symbol(Symbol::NextState(axis)));
            }
            Symbol::State(_) | Symbol::Mode(_) if primed => {
                return fail(format!(
                    "the next state `{name}'` may stand in `density` only"
                ));
            }
            _ if primed => {
                return fail(format!("`{name}` is not a state, so it has no next value"));
            }
            Symbol::Gaussian(_) if self.context.in_mixture => {
                return fail(format!(
                    "`mixture` takes laws, and not a Gaussian name such as `{name}`"
                ));
            }
            Symbol::Definition(definition) => {
                let Context {
                    branch, in_weight, ..
                } = self.context;
                let serial = next_number(&mut self.counts.mentions);
                let mention = Mention {
                    definition,
                    offset,
                    serial,
                    branch,
                    in_weight,
                };
                self.mentions.push(mention);
                return Ok(Node::Mention(mention));
            }
            Symbol::State(_) | Symbol::Mode(_) | Symbol::NextState(_) => Uses::STATE,
            Symbol::Input(_) => Uses::ACTION,
            Symbol::Disturbance(_) => Uses::DISTURBANCE,
            Symbol::Gaussian(_) => Uses::DRAW,
            Symbol::Number(_) | Symbol::Pi => Uses::NOTHING,
        };
        self.admit(uses, name, offset)
            .map(|()| Node::Symbol(symbol.clone()))
    }

    /// Notes what a name is, unless that may not stand here.
    fn admit(&mut self, uses: Uses, name: &str, offset: usize) -> Result<(), Error> {
        self.uses = self.uses.or(uses);
        let in_weight = Role::Weight
            .forbids(uses)
            .filter(|_| self.context.in_weight);
        match self.role.forbids(uses).or(in_weight) {
            Some(rule) => Err(self
                .cursor
                .error(offset, format!("{rule}, such as `{name}`"))),
            None => Ok(()),
        }
    }

    fn call(&mut self, name: &str, offset: usize) -> Result<Node, Error> {
        let declared = self.names.get(name).is_some();
        let Some((_, callee, wanted)) = callees().find(|callee| callee.0 == name && !declared)
        else {
            let error = self
                .cursor
                .error(offset, format!("`{name}` is not a function or a law"));
            return Err(match (declared, in_place_of(name)) {
                (true, _) => error.with_help("it is a name of this model, and a product needs `*`"),
                (false, Some(help)) => error.with_help(help),
                (false, None) => error.suggesting(name, callees().map(|callee| callee.0)),
            });
        };
        let uses = match callee {
            Callee::Law(_) | Callee::Mixture => Uses::DRAW,
            Callee::Choice => Uses::CHOICE,
            Callee::Sign => Uses::CONDITION,
            _ => Uses::NOTHING,
        };
        self.admit(uses, name, offset)?;
        let is_draw = uses == Uses::DRAW && !self.context.in_mixture;
        let number = is_draw.then(|| next_number(&mut self.counts.draws));
        let arguments = self.arguments(callee)?;
        let fits = match callee {
            Callee::Mixture | Callee::Choice => arguments.len().is_multiple_of(2),
            _ => arguments.len() == wanted.len(),
        };
        if !fits {
            let message = format!(
                "wrong number of arguments: write `{name}({})`",
                wanted.join(", ")
            );
            return Err(self.cursor.error(offset, message));
        }
        Ok(match (callee, number) {
            (Callee::If, _) => Node::If(arguments.try_into().expect("there are three")),
            (Callee::Choice, _) => {
                let mut arguments = arguments.into_iter();
                let (weights, values) =
                    std::iter::from_fn(|| arguments.next().zip(arguments.next())).unzip();
                Node::Choice(Choice {
                    number: next_number(&mut self.counts.choices),
                    weights,
                    values,
                })
            }
            (_, Some(number)) => Node::Draw(number, callee, arguments),
            (_, None) => Node::Call(callee, arguments),
        })
    }

    fn arguments(&mut self, callee: Callee) -> Result<Vec<Expression>, Error> {
        let outer = self.context;
        let mut arguments = Vec::new();
        while arguments.is_empty() || self.cursor.eat(",") {
            self.context.in_mixture |= callee == Callee::Mixture;
            self.context.in_weight |= callee == Callee::Choice && arguments.len().is_multiple_of(2);
            arguments.push(match callee {
                Callee::If | Callee::Choice => self.in_branch(Self::either)?,
                _ => self.either()?,
            });
            self.context = outer;
        }
        self.cursor.expect(")", "`,` or `)`").map(|()| arguments)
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
