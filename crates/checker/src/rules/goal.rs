//! One proof, and the quantity that it bounds.

use crate::arithmetic::interval::Interval;
use crate::error::{Locate, Result, Rule, Side};
use crate::expect::contract::OneStep;
use crate::file::certificate::{Certificate, Quantity, Witness};
use crate::file::knots::{Knot, Knots, Route};
use crate::model::region::Moment;
use crate::rules::envelope::{Envelope, Slots, Stored};
use crate::rules::problem::Problem;
use crate::rules::regions;
use crate::rules::spec::FIRST_MEMORY;

/// The numbers of a proof.
pub enum Evidence<'a> {
    /// The corner values of each cell, for steps 0 to K - 1.
    Envelopes(&'a [Vec<f64>]),
    /// A value and a witness for each cell, for steps 0 to K - 1.
    Rows {
        values: &'a [Vec<f64>],
        witnesses: &'a [Vec<Witness>],
        start: &'a Witness,
    },
    Knots(&'a Knots, Slots),
}

/// Every quantity is the mean of what a run collects: multiples of its cost and of its KL, and one of two
/// payments for how it fares with the specification.
#[derive(Clone, Copy, Default)]
pub struct Reward {
    pub cost: Interval,
    pub kl: Interval,
    pub success: f64,
    pub failure: f64,
}

impl Reward {
    pub fn of(quantity: Quantity, problem: &Problem) -> Self {
        let mut reward = Self::default();
        match quantity {
            Quantity::Objective => {
                reward.cost = Interval::ONE;
                reward.kl = problem.question.kl_weight;
            }
            Quantity::Cost => reward.cost = Interval::ONE,
            Quantity::Kl => reward.kl = Interval::ONE,
            Quantity::Probability => reward.success = 1.0,
            Quantity::Risk => reward.failure = 1.0,
            Quantity::Optimum => return Self::of(problem.main(), problem),
        }
        reward
    }
}

impl Quantity {
    pub(crate) fn is_chance(self) -> bool {
        self.complement().is_some()
    }

    /// The quantity that is 1 less this one.
    pub(crate) fn complement(self) -> Option<Self> {
        match self {
            Self::Probability => Some(Self::Risk),
            Self::Risk => Some(Self::Probability),
            _ => None,
        }
    }
}

/// What a proof sets out to show.
#[derive(Clone, Copy)]
pub struct Aim {
    /// The claim that it serves, and which end of it.
    pub serves: (Quantity, Side),
    /// What it bounds. For `optimum` that is the main quantity, or `risk` in place of `probability`.
    pub quantity: Quantity,
    /// s.
    pub side: Side,
    /// That of the quantity, unless there are prices.
    pub reward: Reward,
    /// The memories that its envelopes tell apart: 1, or all.
    pub memories: usize,
}

/// One proof. It has passed R4, so its lists have the right lengths and its numbers are finite.
pub struct Goal<'a> {
    pub cert: &'a Certificate,
    pub problem: &'a Problem,
    pub aim: Aim,
    pub evidence: Evidence<'a>,
    /// For each position, whether the proof must hold there.
    pub is_live: Vec<bool>,
}

impl Goal<'_> {
    /// Whether it must hold for every action, and not just for the policy's.
    pub fn is_for_optimum(&self) -> bool {
        self.aim.serves.0 == Quantity::Optimum
    }

    pub fn route(&self) -> Route {
        match &self.evidence {
            Evidence::Knots(knots, _) => knots.route,
            Evidence::Envelopes(_) if !self.problem.is_explicit() => Route::Sums,
            Evidence::Envelopes(_) | Evidence::Rows { .. } => Route::Rows,
        }
    }

    /// The numbers that an envelope has for one cell.
    #[inline]
    pub fn corners(&self) -> usize {
        match self.evidence {
            Evidence::Rows { .. } => 1,
            _ => self.problem.corners(),
        }
    }

    /// Where its envelopes have a site, in one memory.
    #[inline]
    pub fn position(&self, site: usize, memory: usize) -> usize {
        self.problem.position(site, memory, self.aim.memories)
    }

    /// For a long-run average, the bound for each step.
    pub fn gain(&self) -> Option<f64> {
        match &self.evidence {
            Evidence::Knots(knots, _) => knots.gain,
            _ => None,
        }
    }

    /// What a run collects for meeting the specification, or for not meeting it.
    pub fn payment(&self, met: bool) -> f64 {
        let reward = self.aim.reward;
        if met { reward.success } else { reward.failure }
    }

    /// `C_K` in one memory, less any terminal cost.
    pub fn final_payment(&self, memory: usize) -> f64 {
        self.payment(self.problem.spec.memories[memory].accepts)
    }

    /// Chances are never discounted.
    pub fn discount(&self) -> Option<Interval> {
        let discount = self.problem.question.discount;
        discount.filter(|_| !self.aim.quantity.is_chance())
    }

    /// The envelope of step k, in a proof that has these lists for steps 0 to K - 1.
    pub fn at_step<'a>(&self, lists: &'a [Vec<f64>], k: usize) -> Stored<'a> {
        let corners = self.corners();
        match lists.get(k) {
            Some(numbers) => Stored::ByCell { numbers, corners },
            None => Stored::Constant(self.final_payment(FIRST_MEMORY)),
        }
    }

    /// `s T W`: one true step from this memory, with the envelope W ahead.
    pub fn one_step(&self, next: &Envelope, base: f64, memory: usize) -> OneStep {
        let Aim { side, reward, .. } = self.aim;
        OneStep {
            cost_weight: side.signed(reward.cost),
            kl_weight: side.signed(reward.kl),
            discount: self.discount().unwrap_or(Interval::ONE),
            values: regions::values(self, next, Moment::Later, memory),
            outside: regions::outside(self, memory),
            base: side.signed(base),
        }
    }

    /// The step from before the start to step 0. It has no cost and no discount, and a fixed start has no KL.
    pub fn start_step(&self) -> OneStep {
        let Aim { side, reward, .. } = self.aim;
        let (first, base) = match &self.evidence {
            Evidence::Envelopes(lists) | Evidence::Rows { values: lists, .. } => {
                (self.at_step(lists, 0), 0.0)
            }
            Evidence::Knots(knots, slots) => {
                (stored(&knots.envelopes[0], slots), knots.envelopes[0].base)
            }
        };
        OneStep {
            cost_weight: Interval::ZERO,
            kl_weight: if self.problem.fixed_start {
                Interval::ZERO
            } else {
                side.signed(reward.kl)
            },
            discount: Interval::ONE,
            values: regions::values(self, &Envelope::Stored(first), Moment::Start, FIRST_MEMORY),
            outside: regions::outside(self, FIRST_MEMORY),
            base: side.signed(base),
        }
    }

    /// Requires `claimed >= needed`, both signed. In the proof of `optimum` the rule is always R11.
    #[inline]
    pub fn require(&self, rule: Rule, claimed: f64, needed: f64) -> Result<()> {
        let side = self.aim.side;
        let rule = if self.is_for_optimum() {
            Rule::Optimum
        } else {
            rule
        };
        self.locate(rule.compare(side, side.signed(claimed), needed))
    }

    /// Says that a rejection is of this proof.
    #[inline]
    pub fn locate<T>(&self, result: Result<T>) -> Result<T> {
        result.at(|rejection| rejection.bound = Some(self.aim.serves))
    }
}

/// The envelope of a knot.
pub fn stored<'a>(knot: &'a Knot, slots: &'a Slots) -> Stored<'a> {
    let numbers = &knot.values;
    Stored::BySlot { numbers, slots }
}
