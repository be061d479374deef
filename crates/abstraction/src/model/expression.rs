//! Expressions as they are typed, with their names resolved.

use super::names::{Callee, Symbol};

/// A part of an expression.
#[derive(Debug)]
pub struct Expression {
    /// Where it starts in the file.
    pub offset: usize,
    /// What it is.
    pub node: Node,
}

/// The kinds of expression.
#[derive(Debug)]
pub enum Node {
    /// A number, or a name other than a definition's.
    Symbol(Symbol),
    /// The name of a definition.
    Mention(Mention),
    /// A minus sign.
    Negate(Box<Expression>),
    /// Operations from left to right, each with its offset. A list keeps a long sum shallow.
    Chain(Box<Expression>, Vec<(Operator, usize, Expression)>),
    /// A call of a function, or of a law inside a mixture.
    Call(Callee, Vec<Expression>),
    /// A call of a law outside any mixture, with its number.
    Draw(usize, Callee, Vec<Expression>),
    /// A call of `choice`.
    Choice(Choice),
    /// A condition, the number if it holds, and the number if it does not.
    If(Box<[Expression; 3]>),
    /// Comparisons of each number with the next, each with its offset.
    Compare(Box<Expression>, Vec<(Comparison, usize, Expression)>),
    /// The negation of a condition.
    Not(Box<Expression>),
    /// Conditions joined by `&`.
    All(Vec<Expression>),
    /// Conditions joined by `|`.
    Any(Vec<Expression>),
}

/// A finite law.
#[derive(Debug)]
pub struct Choice {
    /// Its place among all the model's choices.
    pub number: usize,
    /// The chance of each value.
    pub weights: Vec<Expression>,
    /// The values.
    pub values: Vec<Expression>,
}

/// One use of a definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mention {
    /// The definition's place in `[define]`.
    pub definition: usize,
    pub(super) offset: usize,
    /// Its place among all the model's mentions.
    pub(super) serial: usize,
    /// The mentions of one branch are all evaluated if any is.
    pub(super) branch: usize,
    pub(super) in_weight: bool,
}

/// The arithmetic operators.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

/// The ways to compare two numbers.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
}

impl Expression {
    /// The expressions directly inside it.
    pub fn parts(&self) -> Vec<&Self> {
        match &self.node {
            Node::Symbol(_) | Node::Mention(_) => Vec::new(),
            Node::Negate(inner) | Node::Not(inner) => vec![inner],
            Node::Chain(first, rest) => [&**first]
                .into_iter()
                .chain(rest.iter().map(|link| &link.2))
                .collect(),
            Node::Compare(first, rest) => [&**first]
                .into_iter()
                .chain(rest.iter().map(|link| &link.2))
                .collect(),
            Node::Call(_, parts)
            | Node::Draw(_, _, parts)
            | Node::All(parts)
            | Node::Any(parts) => parts.iter().collect(),
            Node::Choice(choice) => choice.weights.iter().chain(&choice.values).collect(),
            Node::If(parts) => parts.iter().collect(),
        }
    }
}

/// The expression under one key, with what it names.
#[derive(Debug)]
pub struct Typed {
    /// The whole expression.
    pub expression: Expression,
    pub(super) role: Role,
    /// What it names itself, and not through definitions.
    pub(super) uses: Uses,
    pub(super) mentions: Vec<Mention>,
}

impl Typed {
    /// An expression that is one number or one name.
    pub(super) fn of(symbol: Symbol, offset: usize, role: Role) -> Self {
        let expression = Expression {
            offset,
            node: Node::Symbol(symbol),
        };
        Self {
            expression,
            role,
            uses: Uses::NOTHING,
            mentions: Vec::new(),
        }
    }
}

/// A set of the kinds of thing that an expression may name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Uses(u8);

impl Uses {
    pub const NOTHING: Self = Self(0);
    /// A state, which may be a mode.
    pub const STATE: Self = Self(1);
    pub const ACTION: Self = Self(2);
    pub const DISTURBANCE: Self = Self(4);
    /// A law or a Gaussian name.
    pub const DRAW: Self = Self(8);
    pub const CHOICE: Self = Self(16);
    pub const CONDITION: Self = Self(32);
    pub const NOISE: Self = Self::DRAW.or(Self::CHOICE);

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn any(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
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
    Region,
    /// Not a key, but the weight of a `choice` under any key.
    Weight,
}

impl Role {
    /// The rule that is broken by naming these things here.
    pub fn forbids(self, uses: Uses) -> Option<&'static str> {
        let (state, action) = (uses.any(Uses::STATE), uses.any(Uses::ACTION));
        let (noise, disturbance) = (uses.any(Uses::NOISE), uses.any(Uses::DISTURBANCE));
        Some(match self {
            Self::Initial if state || action => "`initial` cannot use a state or an action",
            Self::Initial if disturbance => "`initial` cannot use a disturbance",
            Self::Cost if noise => "`cost` cannot use noise",
            Self::Terminal if noise || action => "`terminal` cannot use noise or an action",
            Self::Terminal if disturbance => "`terminal` cannot use a disturbance",
            Self::Density if noise => "`density` cannot use noise",
            Self::Region if noise || action || disturbance => {
                "a region cannot use noise, an action or a disturbance"
            }
            Self::Weight if noise => "a weight of `choice` cannot use noise",
            _ => return None,
        })
    }
}
