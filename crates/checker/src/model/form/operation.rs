//! The operations that make atoms: what each needs, and its jet and exact range.

use super::exact_range::{End, ExactRange};
use super::proviso::Sign;
use crate::arithmetic::interval::{Interval, span};
use crate::arithmetic::jet::Jet;

/// What is known of a condition on a box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Truth {
    False,
    Open,
    True,
}

impl Truth {
    /// From an interval that holds the condition's values, which are 0 or 1.
    pub fn of(values: Interval) -> Self {
        if values.lo > 0.0 {
            Self::True
        } else if values.hi < 1.0 {
            Self::False
        } else {
            Self::Open
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tanh,
    Atan,
    Abs,
    Min,
    Max,
    Power(i32),
    Product,
    /// Stands for a long form.
    Identity,
    /// 1 where its argument is positive, and 0 elsewhere. A *condition* is a form that is 1 or 0.
    Test,
    /// The second argument where the first, a condition, holds. Elsewhere the third.
    Select,
}

impl Operation {
    /// The function that is typed with this name.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "sqrt" => Self::Sqrt,
            "exp" => Self::Exp,
            "log" => Self::Log,
            "sin" => Self::Sin,
            "cos" => Self::Cos,
            "tanh" => Self::Tanh,
            "atan" => Self::Atan,
            "abs" => Self::Abs,
            "min" => Self::Min,
            "max" => Self::Max,
            _ => return None,
        })
    }

    pub fn arity(self) -> usize {
        match self {
            Self::Min | Self::Max | Self::Product => 2,
            Self::Select => 3,
            _ => 1,
        }
    }

    /// The sign that its argument must have, and that argument's role in words.
    pub fn needs(self) -> Option<(Sign, &'static str)> {
        match self {
            Self::Power(..0) => Some((Sign::NotZero, "a divisor")),
            Self::Log => Some((Sign::Positive, "the argument of log")),
            Self::Sqrt => Some((Sign::NotNegative, "the argument of sqrt")),
            _ => None,
        }
    }

    /// Its jet, given that of each argument by its number.
    #[inline]
    pub fn jet(self, argument: impl Fn(usize) -> Jet) -> Jet {
        let a = argument(0);
        match self {
            Self::Sqrt => a.sqrt(),
            Self::Exp => a.exp(),
            Self::Log => a.log(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tanh => a.tanh(),
            Self::Atan => a.atan(),
            Self::Abs => a.abs(),
            Self::Min => a.min(argument(1)),
            Self::Max => a.max(argument(1)),
            Self::Power(n) => a.powi(n),
            Self::Product => a * argument(1),
            Self::Identity => a,
            Self::Test if a.value.lo > 0.0 => Jet::ONE,
            Self::Test if a.value.hi <= 0.0 => Jet::ZERO,
            Self::Test => Jet::rough(span(0.0, 1.0)),
            Self::Select => match Truth::of(a.value) {
                Truth::True => argument(1),
                Truth::False => argument(2),
                Truth::Open => Jet::rough(argument(1).value.hull(argument(2).value)),
            },
        }
    }

    /// Its exact range, given that of each argument by its number.
    pub fn range(self, argument: impl Fn(usize) -> ExactRange) -> ExactRange {
        let a = argument(0);
        let rounded = |f: fn(Interval) -> Interval| f(a.enclosure()).into();
        match self {
            Self::Sqrt => a.sqrt(),
            Self::Exp => rounded(Interval::exp),
            Self::Log => rounded(Interval::log),
            Self::Sin => rounded(Interval::sin),
            Self::Cos => rounded(Interval::cos),
            Self::Tanh => rounded(Interval::tanh),
            Self::Atan => rounded(Interval::atan),
            Self::Abs => a.abs(),
            Self::Min => a.min(argument(1)),
            Self::Max => a.max(argument(1)),
            Self::Power(n) => a.power(n),
            Self::Product => a * argument(1),
            Self::Identity => a,
            Self::Test if a.lo > End::ZERO => Interval::ONE.into(),
            Self::Test if a.hi <= End::ZERO => Interval::ZERO.into(),
            Self::Test => span(0.0, 1.0).into(),
            Self::Select => match Truth::of(a.enclosure()) {
                Truth::True => argument(1),
                Truth::False => argument(2),
                Truth::Open => argument(1).hull(argument(2)),
            },
        }
    }
}
