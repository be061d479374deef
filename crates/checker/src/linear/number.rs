//! A constant: a rational where it is one, and otherwise an enclosure.

use crate::arithmetic::interval::Interval;
use crate::file::decimal::{bits, enclose};
use crate::file::limits;
use dashu_ratio::RBig;

#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Exact(RBig),
    Enclosed(Interval),
}

impl Number {
    pub const ZERO: Self = Self::Exact(RBig::ZERO);
    pub const ONE: Self = Self::Exact(RBig::ONE);
    pub const MINUS_ONE: Self = Self::Exact(RBig::NEG_ONE);

    /// A rational that has outgrown the limit on bits is enclosed.
    fn of(x: RBig) -> Self {
        if bits(&x) > limits::BITS.most {
            return Self::Enclosed(enclose(&x));
        }
        Self::Exact(x)
    }

    pub fn exact(&self) -> Option<&RBig> {
        match self {
            Self::Exact(x) => Some(x),
            Self::Enclosed(_) => None,
        }
    }

    pub fn enclosure(&self) -> Interval {
        match self {
            Self::Exact(x) => enclose(x),
            Self::Enclosed(x) => *x,
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Exact(a), Self::Exact(b)) => Self::of(a + b),
            _ => Self::Enclosed(self.enclosure() + other.enclosure()),
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Exact(a), Self::Exact(b)) => Self::of(a * b),
            _ if *self == Self::ZERO || *other == Self::ZERO => Self::ZERO,
            _ => Self::Enclosed(self.enclosure() * other.enclosure()),
        }
    }
}

impl From<&RBig> for Number {
    fn from(x: &RBig) -> Self {
        Self::Exact(x.clone())
    }
}
