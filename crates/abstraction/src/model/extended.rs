//! The rationals with both infinities, for the range of a form that holds an unbounded draw.

use rug::float::{Round, Special};
use rug::{Float, Rational};
use std::ops::{Add, Mul, Neg};

/// One end of an interval.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum End {
    MinusInfinity,
    At(Rational),
    PlusInfinity,
}

/// An interval's lower end, which is never plus infinity, and its upper end.
pub type Span = (End, End);

pub const WHOLE_LINE: Span = (End::MinusInfinity, End::PlusInfinity);

impl End {
    pub fn whole(value: i32) -> Self {
        Self::At(value.into())
    }

    pub fn finite(&self) -> Option<&Rational> {
        match self {
            Self::At(value) => Some(value),
            _ => None,
        }
    }

    pub fn is_positive(&self) -> bool {
        self.finite()
            .map_or(*self == Self::PlusInfinity, Rational::is_positive)
    }

    pub fn is_negative(&self) -> bool {
        self.finite()
            .map_or(*self == Self::MinusInfinity, Rational::is_negative)
    }

    pub fn abs(self) -> Self {
        if self.is_negative() { -self } else { self }
    }

    pub fn to_float(&self, precision: u32, round: Round) -> Float {
        match self {
            Self::MinusInfinity => Float::with_val(precision, Special::NegInfinity),
            Self::At(value) => Float::with_val_round(precision, value, round).0,
            Self::PlusInfinity => Float::with_val(precision, Special::Infinity),
        }
    }
}

impl Neg for End {
    type Output = Self;
    fn neg(self) -> Self {
        match self {
            Self::MinusInfinity => Self::PlusInfinity,
            Self::At(value) => Self::At(-value),
            Self::PlusInfinity => Self::MinusInfinity,
        }
    }
}

/// The sum of two lower ends, or of two upper ends.
impl Add for End {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        match (self, other) {
            (Self::At(a), Self::At(b)) => Self::At(a + b),
            (Self::At(_), infinite) | (infinite, _) => infinite,
        }
    }
}

impl Mul<&Rational> for End {
    type Output = Self;
    fn mul(self, factor: &Rational) -> Self {
        match self {
            Self::At(value) => Self::At(value * factor),
            _ if factor.is_zero() => Self::whole(0),
            infinite if factor.is_negative() => -infinite,
            infinite => infinite,
        }
    }
}

impl Mul for &End {
    type Output = End;
    fn mul(self, other: Self) -> End {
        match (self, other) {
            (end, End::At(factor)) | (End::At(factor), end) => end.clone() * factor,
            (a, b) if a == b => End::PlusInfinity,
            _ => End::MinusInfinity,
        }
    }
}
