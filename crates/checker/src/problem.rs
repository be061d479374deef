//! What the rules need to know of a model of either kind, and of each proof.

use crate::Quantity::{self, Cost, Kl, Objective, Optimum, Probability};
use crate::{Requirement, Side, Witness, interval::Interval};
use std::cmp::Ordering;

/// A model's outline, and the question put to it.
pub struct Problem {
    pub name: String,
    /// In words, for the report.
    pub question: String,
    pub horizon: usize,
    pub cells: usize,
    /// The cells, and the outside if mass can be lost to it.
    pub columns: usize,
    /// The numbers that an envelope has for one cell: 2^n, or 1 for an explicit model.
    pub corners: usize,
    /// The defined quantities but `optimum`. The main one is first.
    pub defined: Vec<Quantity>,
    /// w. It is `[0, 0]` only if w is 0.
    pub weight: Interval,
    /// Whether there is a `reach` region.
    pub reach: bool,
    /// Whether the best value of the main quantity is the least.
    pub least: bool,
    /// Whether the start is fixed in every state.
    pub fixed: bool,
    /// The model's own requirements, without those of the overrides.
    pub requirements: Vec<(Quantity, Requirement)>,
}

/// For a proof by rows, the witnesses of the steps and of the start.
type Witnesses<'a> = Option<(&'a [Vec<Witness>], &'a Witness)>;

/// One proof, after R4: all its lists have the right length, and all its numbers are finite.
pub struct Goal<'a> {
    /// The claim that it serves. The proof of `optimum` must hold for every action.
    pub claim: Quantity,
    /// What it bounds. For `optimum` that is the main quantity.
    pub quantity: Quantity,
    pub side: Side,
    /// Whether it uses the stage cost g, or 0.
    pub costs: bool,
    /// Its weight w.
    pub weight: Interval,
    /// Its values or envelopes, for steps 0 to K-1.
    pub numbers: &'a [Vec<f64>],
    pub witnesses: Witnesses<'a>,
    /// `C_K`.
    pub last: f64,
}

impl Problem {
    /// Section 9's g, w and `C_K` for the proof of one claim.
    pub fn goal<'a>(&self, claim: Quantity, side: Side, numbers: &'a [Vec<f64>], witnesses: Witnesses<'a>) -> Goal<'a> {
        let quantity = if claim == Optimum { self.defined[0] } else { claim };
        let kl = Interval::point(f64::from(quantity == Kl));
        let weight = if quantity == Objective { self.weight } else { kl };
        let costs = matches!(quantity, Objective | Cost);
        let last = f64::from(quantity == Probability && !self.reach);
        Goal { claim, quantity, side, costs, weight, numbers, witnesses, last }
    }
}

impl Goal<'_> {
    /// The sign of `s w`.
    pub fn curve(&self) -> Ordering {
        let weight = self.side.signed(self.weight);
        (weight.hi > 0.0).cmp(&(weight.lo < 0.0))
    }
}

/// The names of the quantities that are defined, the main one first.
pub fn defined(objective: bool, probability: bool, kl: bool) -> Vec<Quantity> {
    let all = [(Objective, objective), (Probability, probability), (Kl, kl), (Cost, objective)];
    all.into_iter().filter_map(|(quantity, is)| is.then_some(quantity)).collect()
}
