//! What the rules need to know of a model of either kind, and of each proof.

use crate::prelude::*;
use Quantity::{Cost, Kl, Objective, Optimum, Probability};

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
    /// Whether the best probability is the least.
    pub minimize: bool,
    /// The cell of the start, if that is fixed in every state.
    pub own: Option<usize>,
    /// By side, at step 0 and at later steps: whether each cell's W is 1 or 0, if the regions say.
    pub classes: [[Vec<Option<bool>>; 2]; 2],
    /// The model's own requirements, without those of the overrides.
    pub requirements: Vec<(Quantity, Requirement)>,
}

/// The quantities that are defined, the main one first.
pub fn defined(objective: bool, probability: bool, kl: bool) -> Result<Vec<Quantity>> {
    Rule::Model.require(objective || probability || kl, "no quantity is defined")?;
    let all = [
        (Objective, objective),
        (Probability, probability),
        (Kl, kl),
        (Cost, objective),
    ];
    Ok(all
        .into_iter()
        .filter_map(|(quantity, is)| is.then_some(quantity))
        .collect())
}

/// `avoid` wins.
pub fn classes(reach: Vec<bool>, avoid: Vec<bool>) -> Vec<Option<bool>> {
    reach
        .into_iter()
        .zip(avoid)
        .map(|(reach, avoid)| (reach || avoid).then_some(!avoid))
        .collect()
}

/// A proof's values or envelopes for steps 0 to K-1. One by rows has witnesses for those, and for the start.
pub type Evidence<'a> = (&'a [Vec<f64>], Option<(&'a [Vec<Witness>], &'a Witness)>);

/// One proof. After R4, all its lists have the right length, and all its numbers are finite.
pub struct Goal<'a> {
    pub cert: &'a Certificate,
    pub problem: &'a Problem,
    /// The claim that it serves.
    pub claim: Quantity,
    /// What it bounds. For `optimum` that is the main quantity.
    pub quantity: Quantity,
    pub side: Side,
    /// Whether it uses the stage cost g, or 0.
    pub costs: bool,
    /// Its weight w.
    pub weight: Interval,
    pub numbers: &'a [Vec<f64>],
    pub witnesses: Option<(&'a [Vec<Witness>], &'a Witness)>,
}

impl<'a> Goal<'a> {
    pub fn new(
        cert: &'a Certificate,
        problem: &'a Problem,
        claim: Quantity,
        side: Side,
        proof: Evidence<'a>,
    ) -> Self {
        let quantity = if claim == Optimum {
            problem.defined[0]
        } else {
            claim
        };
        let weight = if quantity == Objective {
            problem.weight
        } else {
            point(f64::from(quantity == Kl))
        };
        let (costs, (numbers, witnesses)) = (matches!(quantity, Objective | Cost), proof);
        Self {
            cert,
            problem,
            claim,
            quantity,
            side,
            costs,
            weight,
            numbers,
            witnesses,
        }
    }

    /// The sign of `s w`.
    pub fn curve(&self) -> Ordering {
        (self.side.signed(self.weight).hi > 0.0).cmp(&(self.side.signed(self.weight).lo < 0.0))
    }

    /// How many numbers it has for each cell.
    pub fn each(&self) -> usize {
        if self.witnesses.is_some() {
            1
        } else {
            self.problem.corners
        }
    }

    /// Whether it must hold for this action at step k. That of `optimum` must hold for all.
    pub fn binds(&self, k: usize, cell: usize, action: usize) -> bool {
        self.claim == Optimum || self.cert.policy[k][cell] as usize == action
    }

    /// W at step k: the proof's numbers or `C_K`, unless the regions decide a probability.
    pub fn values(&self, k: usize) -> Vec<f64> {
        let (chance, classes) = (
            self.quantity == Probability,
            &self.problem.classes[self.side as usize][k.min(1)],
        );
        let own = |i: usize| {
            self.numbers
                .get(k)
                .map_or(f64::from(chance && !self.problem.reach), |step| step[i])
        };
        let value = |i: usize| {
            classes[i / self.each()]
                .filter(|_| chance)
                .map_or(own(i), f64::from)
        };
        (0..self.problem.cells * self.each()).map(value).collect()
    }

    /// The greatest `s W` in each cell at step k, then 0 for the outside, then the greatest of them all.
    pub fn worst(&self, k: usize) -> Vec<f64> {
        let most = |own: &[f64]| {
            own.iter()
                .fold(-INF, |most, &w| most.max(self.side.signed(w)))
        };
        let mut worst = Vec::from_iter(self.values(k).chunks(self.each()).map(most));
        worst.extend([0.0, worst.iter().copied().fold(0.0, f64::max)]);
        worst
    }

    /// Requires `s claimed >= bound`, by this rule or else by R11.
    pub fn compare(&self, rule: Rule, claimed: f64, bound: f64) -> Result<()> {
        let rule = if self.claim == Optimum {
            Rule::Optimum
        } else {
            rule
        };
        rule.compare(self.side, claimed, bound)
            .at(|r| r.bound = Some((self.claim, self.side)))
    }
}
