//! The grammar of formulas. Each `!` is pushed down to the names as it is read.

use crate::error::{Result, Rule};
use crate::file::limits;
use crate::model::scanner::Scanner;
use std::sync::Arc;

/// The steps from `from` to `to` ahead, with both ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Window {
    pub from: u64,
    pub to: u64,
}

/// Each operator has a dual, which its negation turns into. This says which of the two is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mood {
    /// Something must happen: `|`, X, F and U. With nothing left to look at, it is false.
    Strong,
    /// Nothing may go wrong: `&`, N, G and R. With nothing left to look at, it is true.
    Weak,
}

impl Mood {
    pub fn dual(self) -> Self {
        match self {
            Self::Strong => Self::Weak,
            Self::Weak => Self::Strong,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Formula {
    /// The name with this number has this value.
    Literal { name: usize, value: bool },
    /// `|` or `&`. With no parts, it is `false` or `true`.
    Junction(Mood, Vec<Self>),
    /// X or N.
    Next(Mood, Arc<Self>),
    /// F or G.
    Ahead(Mood, Option<Window>, Arc<Self>),
    /// `p U q` or `p R q`.
    Until(Mood, Arc<Self>, Arc<Self>),
}

impl Formula {
    fn negation(&self) -> Self {
        let not = |p: &Self| Arc::new(p.negation());
        match self {
            &Self::Literal { name, value } => Self::Literal {
                name,
                value: !value,
            },
            Self::Junction(mood, parts) => {
                Self::Junction(mood.dual(), parts.iter().map(Self::negation).collect())
            }
            Self::Next(mood, p) => Self::Next(mood.dual(), not(p)),
            Self::Ahead(mood, window, p) => Self::Ahead(mood.dual(), *window, not(p)),
            Self::Until(mood, p, q) => Self::Until(mood.dual(), not(p), not(q)),
        }
    }

    /// Whether an operator of this mood looks ahead without end.
    pub fn has_endless(&self, wanted: Mood) -> bool {
        match self {
            Self::Literal { .. } => false,
            Self::Junction(_, parts) => parts.iter().any(|part| part.has_endless(wanted)),
            Self::Next(_, p) | Self::Ahead(_, Some(_), p) => p.has_endless(wanted),
            Self::Ahead(mood, None, p) => *mood == wanted || p.has_endless(wanted),
            Self::Until(mood, p, q) => {
                *mood == wanted || p.has_endless(wanted) || q.has_endless(wanted)
            }
        }
    }
}

pub struct ParsedFormula {
    pub formula: Formula,
    /// In the order in which they are first mentioned.
    pub names: Vec<String>,
}

impl ParsedFormula {
    pub fn new(text: &str) -> Result<Self> {
        let mut parser = Parser {
            text: Scanner::new(text),
            names: Vec::new(),
        };
        let formula = parser.implies()?;
        parser.text.end()?;
        Ok(Self {
            formula,
            names: parser.names,
        })
    }
}

/// Each function reads the line of its name.
struct Parser<'a> {
    text: Scanner<'a>,
    names: Vec<String>,
}

type Line<'a> = fn(&mut Parser<'a>) -> Result<Formula>;

impl<'a> Parser<'a> {
    fn nested(&mut self, line: Line<'a>) -> Result<Formula> {
        self.text.enter()?;
        let formula = line(self)?;
        self.text.leave();
        Ok(formula)
    }

    fn junction(&mut self, mood: Mood, symbol: &str, part: Line<'a>) -> Result<Formula> {
        let mut parts = vec![part(self)?];
        while self.text.eat(symbol) {
            parts.push(part(self)?);
        }
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        Ok(Formula::Junction(mood, parts))
    }

    fn implies(&mut self) -> Result<Formula> {
        let premise = self.either()?;
        if !self.text.eat("->") {
            return Ok(premise);
        }
        let parts = vec![premise.negation(), self.nested(Self::implies)?];
        Ok(Formula::Junction(Mood::Strong, parts))
    }

    fn either(&mut self) -> Result<Formula> {
        self.junction(Mood::Strong, "|", Self::both)
    }

    fn both(&mut self) -> Result<Formula> {
        self.junction(Mood::Weak, "&", Self::until)
    }

    fn until(&mut self) -> Result<Formula> {
        let p = self.unary()?;
        if self.text.next_word() != "U" {
            return Ok(p);
        }
        self.text.word();
        let q = self.nested(Self::until)?;
        Ok(Formula::Until(Mood::Strong, Arc::new(p), Arc::new(q)))
    }

    fn unary(&mut self) -> Result<Formula> {
        if self.text.eat("!") {
            return Ok(self.nested(Self::unary)?.negation());
        }
        if self.text.eat("(") {
            let inside = self.nested(Self::implies)?;
            self.text.take(")")?;
            return Ok(inside);
        }
        let is_start = !matches!(self.text.next_word(), "" | "U");
        self.text.expect(is_start, "a name, an operator or `(`")?;
        Ok(match self.text.word() {
            "false" => Formula::Junction(Mood::Strong, Vec::new()),
            "true" => Formula::Junction(Mood::Weak, Vec::new()),
            "X" => Formula::Next(Mood::Strong, Arc::new(self.nested(Self::unary)?)),
            "F" => Formula::Ahead(
                Mood::Strong,
                self.window()?,
                Arc::new(self.nested(Self::unary)?),
            ),
            "G" => Formula::Ahead(
                Mood::Weak,
                self.window()?,
                Arc::new(self.nested(Self::unary)?),
            ),
            name => Formula::Literal {
                name: self.number_of(name)?,
                value: true,
            },
        })
    }

    fn window(&mut self) -> Result<Option<Window>> {
        if !self.text.eat("[") {
            return Ok(None);
        }
        let from = self.steps()?;
        self.text.take(",")?;
        let to = self.steps()?;
        self.text.take("]")?;
        Rule::Model.require(from <= to, "a window [a,b] needs a <= b")?;
        Ok(Some(Window { from, to }))
    }

    fn steps(&mut self) -> Result<u64> {
        let steps = self.text.next_word().parse().ok();
        self.text.expect(steps.is_some(), "a number of steps")?;
        self.text.word();
        Ok(steps.unwrap_or_default())
    }

    fn number_of(&mut self, name: &str) -> Result<usize> {
        if let Some(number) = self.names.iter().position(|known| known == name) {
            return Ok(number);
        }
        self.names.push(name.into());
        limits::NAMES.check(self.names.len())?;
        Ok(self.names.len() - 1)
    }
}
