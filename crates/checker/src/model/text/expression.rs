//! An expression as a tree, with its names looked up.

use crate::model::form::atom::Variable;
use crate::model::form::operation::Operation;
use crate::model::law::family::Family;
use dashu_ratio::RBig;
use std::sync::Arc;

/// What a name stands for. Each kind is numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Name {
    Variable(Variable),
    Mode(usize),
    Action(usize),
    Gaussian(usize),
    Definition(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
}

/// A call of `choice`.
pub struct Choice {
    /// No other call has it.
    pub id: usize,
    /// The key that it stands in.
    pub key: String,
    pub weights: Vec<Expression>,
    pub values: Vec<Expression>,
}

/// A call of a law.
pub struct LawCall {
    /// `None` for `mixture`.
    pub family: Option<&'static Family>,
    pub arguments: Vec<Expression>,
    /// The number of its draw. A call inside a `mixture` has none.
    pub draw: Option<usize>,
}

pub enum Expression {
    Number(RBig),
    Pi,
    Name(Name),
    Negative(Box<Self>),
    Reciprocal(Box<Self>),
    Sum(Vec<Self>),
    Product(Vec<Self>),
    /// The base, and the exponent.
    Power(Box<[Self; 2]>),
    Call(Operation, Vec<Self>),
    Tan(Box<Self>),
    Sign(Box<Self>),
    Law(LawCall),
    Choice(Arc<Choice>),
    /// The condition, and the two branches.
    If(Box<[Self; 3]>),
    /// Sums, with a comparison between each and the next.
    Chain(Vec<Self>, Vec<Comparison>),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl Expression {
    /// The expressions directly inside it.
    fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Number(_) | Self::Pi | Self::Name(_) => Vec::new(),
            Self::Negative(part)
            | Self::Reciprocal(part)
            | Self::Tan(part)
            | Self::Sign(part)
            | Self::Not(part) => vec![part],
            Self::Sum(parts)
            | Self::Product(parts)
            | Self::Call(_, parts)
            | Self::Chain(parts, _)
            | Self::All(parts)
            | Self::Any(parts) => parts.iter().collect(),
            Self::Power(parts) => parts.iter().collect(),
            Self::If(parts) => parts.iter().collect(),
            Self::Law(call) => call.arguments.iter().collect(),
            Self::Choice(choice) => choice.weights.iter().chain(&choice.values).collect(),
        }
    }

    /// Those parts that are evaluated whenever it is.
    fn certain_parts(&self) -> Vec<&Self> {
        match self {
            Self::If(parts) => vec![&parts[0]],
            Self::All(parts) | Self::Any(parts) => vec![&parts[0]],
            Self::Chain(parts, _) => vec![&parts[0], &parts[1]],
            Self::Choice(_) => Vec::new(),
            _ => self.parts(),
        }
    }

    fn descend(&self, parts: fn(&Self) -> Vec<&Self>) -> Vec<&Self> {
        let mut found = vec![self];
        let mut opened = 0;
        while let Some(expression) = found.get(opened) {
            found.extend(parts(expression));
            opened += 1;
        }
        found
    }

    /// Itself, and all the expressions inside it.
    pub fn nodes(&self) -> Vec<&Self> {
        self.descend(Self::parts)
    }

    fn as_definition(&self) -> Option<usize> {
        match self {
            Self::Name(Name::Definition(number)) => Some(*number),
            _ => None,
        }
    }

    /// The definitions that it names itself.
    pub fn definitions(&self) -> impl Iterator<Item = usize> {
        self.nodes().into_iter().filter_map(Self::as_definition)
    }

    /// Those of them that are evaluated whenever it is.
    pub fn certain_definitions(&self) -> impl Iterator<Item = usize> {
        self.descend(Self::certain_parts)
            .into_iter()
            .filter_map(Self::as_definition)
    }
}

/// An expression, and the key that it was typed under.
pub struct Keyed {
    pub key: String,
    pub expression: Expression,
}
