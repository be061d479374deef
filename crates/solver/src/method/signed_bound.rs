//! One side of one quantity.
//!
//! A track holds s times its values, where s is its side's sign, so both sides are upper bounds.

use crate::method::rows::bound::Entropy;
use crate::method::slack::Outward;
use entrocert_check::{Quantity, Sides};

/// An objective is proved apart from the cost only if its KL weight is not 0. A weight that is too small for
/// a double counts as this, so that its sign still picks the rule. The slack covers the difference.
const LEAST_WEIGHT: f64 = 1e-300;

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
    /// Both sides of each quantity in turn. The first of each pair is the one that a policy should
    /// improve: the upper bound, or the lower bound of a probability that it `maximises`.
    pub fn pairs(quantities: &[Quantity], kl_weight: f64, maximises: bool) -> Vec<Self> {
        let pair = |&quantity: &Quantity| match quantity {
            Quantity::Probability if maximises => Self::pair(quantity, kl_weight, Side::Lower),
            _ => Self::pair(quantity, kl_weight, Side::Upper),
        };
        quantities.iter().flat_map(pair).collect()
    }

    /// The side of the optimum that no policy can pass, given the [`pairs`](Self::pairs).
    pub fn of_optimum(pairs: &[Self]) -> Self {
        Self {
            every_action: true,
            ..pairs[1]
        }
    }

    fn pair(quantity: Quantity, kl_weight: f64, first: Side) -> [Self; 2] {
        let weight = match quantity {
            Quantity::Objective => kl_weight.abs().max(LEAST_WEIGHT).copysign(kl_weight),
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

    /// Moves upper bounds outward, and gives them the quantity's own sign. The slack is relative
    /// to the largest of them and of `size`.
    pub fn settle(&self, values: &mut [f64], size: f64, slack: f64) {
        let size = values.iter().fold(size, |size, x| size.max(x.abs()));
        let outward = Outward::new(slack * (1.0 + size));
        for value in values {
            // Adding 0 turns -0 into 0.
            *value = self.side.sign() * outward.raise(*value) + 0.0;
        }
    }

    /// Moves a claim into the range that the quantity always has.
    pub fn clamp(&self, claim: f64) -> f64 {
        let clamped = match self.quantity {
            Quantity::Probability => claim.clamp(0.0, 1.0),
            Quantity::Kl => claim.max(0.0),
            _ => claim,
        };
        clamped + 0.0
    }

    /// s times the worst stage cost.
    pub fn cost(&self, range: impl FnOnce() -> Sides<f64>) -> f64 {
        match (self.quantity, self.side) {
            (Quantity::Objective | Quantity::Cost, Side::Lower) => -range().lower,
            (Quantity::Objective | Quantity::Cost, Side::Upper) => range().upper,
            _ => 0.0,
        }
    }
}
