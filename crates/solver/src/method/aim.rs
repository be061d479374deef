//! What an envelope bounds from above: a signed sum of cost, KL and the value of the spec.

use entrocert_abstraction::internal::Model;
use entrocert_check::Quantity;

/// How the spec bears on an envelope.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spec {
    /// The run goes on whatever the spec says.
    Ignored,
    /// The envelope is of the spec's own chance, which is known once the spec is decided.
    Chance,
    /// The run ends once the spec is decided.
    Stops,
    /// The run goes on, and remembers how the spec was decided.
    Remembered,
}

/// A lower bound is an upper bound of the negated quantity, so each multiple carries the sign.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Aim {
    /// 1 for an upper bound, and -1 for a lower one.
    pub sign: f64,
    pub cost: f64,
    pub kl: f64,
    /// The value of a run that fulfils the spec, and of one that fails it or leaves the box.
    pub success: f64,
    pub failure: f64,
    pub discount: f64,
    pub spec: Spec,
    /// Whether the bound is for every action, and not only for the policy's.
    pub every_action: bool,
}

impl Aim {
    /// One side of `cost`, `kl`, `objective`, `probability` or `risk`.
    pub fn new(model: &Model, quantity: Quantity, sign: f64) -> Self {
        let of = |wanted: &[Quantity]| {
            if wanted.contains(&quantity) {
                sign
            } else {
                0.0
            }
        };
        let is_chance = matches!(quantity, Quantity::Probability | Quantity::Risk);
        Self {
            sign,
            cost: of(&[Quantity::Cost, Quantity::Objective]),
            kl: of(&[Quantity::Kl]) + of(&[Quantity::Objective]) * model.kl_weight(),
            success: of(&[Quantity::Probability]),
            failure: of(&[Quantity::Risk]),
            discount: if is_chance { 1.0 } else { model.discount() },
            spec: match (is_chance, model.stops()) {
                (true, _) => Spec::Chance,
                (false, true) => Spec::Stops,
                (false, false) => Spec::Ignored,
            },
            every_action: false,
        }
    }

    /// The side that a policy should improve, and then the other.
    pub fn pair(model: &Model, quantity: Quantity) -> [Self; 2] {
        let first = if quantity == Quantity::Probability {
            -1.0
        } else {
            1.0
        };
        [first, -first].map(|sign| Self::new(model, quantity, sign))
    }

    /// The value of the spec, fulfilled or not.
    pub fn verdict(&self, is_fulfilled: bool) -> f64 {
        if is_fulfilled {
            self.success
        } else {
            self.failure
        }
    }

    /// The bound that needs no proof, if there is one.
    pub fn trivial(&self) -> Option<f64> {
        (self.spec == Spec::Chance).then(|| self.success.max(self.failure))
    }

    /// Whether the run ends once the spec is decided.
    pub fn ends(&self) -> bool {
        matches!(self.spec, Spec::Chance | Spec::Stops)
    }
}
