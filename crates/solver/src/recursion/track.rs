//! One side of one quantity.

use crate::row::Entropy;
use entrocert_check::{Quantity, Sides};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub fn sign(self) -> f64 {
        match self {
            Self::Lower => -1.0,
            Self::Upper => 1.0,
        }
    }

    fn other(self) -> Self {
        match self {
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }
}

/// A bound to prove.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Track {
    pub quantity: Quantity,
    pub side: Side,
    /// With the weight s w.
    pub entropy: Entropy,
    /// What the claim moves outward by, once.
    pub addend: f64,
    /// Whether the bound is for every action, not only the policy's.
    pub every_action: bool,
}

impl Track {
    /// Both sides of a quantity, `first` before the other.
    pub fn pair(quantity: Quantity, kl_weight: f64, first: Side) -> [Self; 2] {
        let weight = match quantity {
            Quantity::Objective => kl_weight,
            Quantity::Kl => 1.0,
            _ => 0.0,
        };
        [first, first.other()].map(|side| Self {
            quantity,
            side,
            entropy: Entropy {
                weight: side.sign() * weight,
                shift: 0.0,
            },
            addend: 0.0,
            every_action: false,
        })
    }

    /// s times the worst stage cost.
    pub(super) fn cost(&self, range: impl FnOnce() -> Sides<f64>) -> f64 {
        match (self.quantity, self.side) {
            (Quantity::Objective | Quantity::Cost, Side::Lower) => -range().lower,
            (Quantity::Objective | Quantity::Cost, Side::Upper) => range().upper,
            _ => 0.0,
        }
    }
}
