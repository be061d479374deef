//! `subject_to`: the cheapest policy that is found whose limits are proved, and the dual bound (S5).
//!
//! Each limit gets a price, and the policy lowers the objective plus the priced quantities. A whole
//! cell changes its action at once, so the search ends by mixing the two nearest policies.

use super::recursion::Recursion;
use super::trace::{Policy, Solved};
use crate::io::error::Error;
use crate::method::aim::{Aim, Spec};
use crate::method::route::Route;
use crate::method::schedule::Schedule;
use entrocert_abstraction::internal::{Decimal, Model};
use entrocert_check::{Prices, Quantity};
use rug::Rational;

/// By what factor, and how often, a price is raised before its limit counts as out of reach.
const RAISE: f64 = 4.0;
const MOST_RAISES: usize = 24;

/// The halvings of a range of prices, and of a range of mixtures.
const HALVINGS: usize = 10;

/// The rounds over several limits.
const ROUNDS: usize = 3;

/// One side of one limit, as an upper limit on a signed quantity.
pub(super) struct Limit {
    quantity: Quantity,
    /// 1 for `at_most`, and -1 for `at_least`.
    sign: f64,
    value: Rational,
    /// The aim that bounds it. Its claim, plus `offset`, bounds `sign` times the quantity.
    aim: usize,
    offset: i32,
}

impl Limit {
    /// `proved` has the quantity of each pair of `aims`.
    pub fn all(model: &Model, proved: &[Quantity], aims: &[Aim]) -> Vec<Self> {
        let mut limits = Vec::new();
        let names = [
            Quantity::Risk,
            Quantity::Probability,
            Quantity::Kl,
            Quantity::Cost,
        ];
        for limit in model.limits() {
            let Some(quantity) = names
                .into_iter()
                .find(|name| name.to_string() == limit.quantity)
            else {
                continue;
            };
            let is_chance = |quantity: &Quantity| names[..2].contains(quantity);
            let Some(pair) = proved
                .iter()
                .position(|own| *own == quantity || (is_chance(own) && is_chance(&quantity)))
            else {
                continue;
            };
            let is_complement = proved[pair] != quantity;
            for (sign, value) in [(1, &limit.at_most), (-1, &limit.at_least)] {
                let side = f64::from(if is_complement { -sign } else { sign });
                limits.extend(value.as_ref().map(|value: &Decimal| Self {
                    quantity,
                    sign: sign.into(),
                    value: value.value().clone(),
                    aim: 2 * pair + usize::from(aims[2 * pair].sign != side),
                    offset: if is_complement { sign } else { 0 },
                }));
            }
        }
        limits
    }

    /// By how much a policy's proved bound is past the limit.
    fn excess(&self, solved: &Solved) -> f64 {
        let claim =
            Rational::from_f64(super::claimed(&solved.traces[self.aim])).unwrap_or_default();
        let excess = claim + self.offset - Rational::from(&self.value * self.sign as i32);
        // The checker takes a complement with outward rounding.
        excess.to_f64() + f64::from(self.offset.abs()) * 2.0 * f64::EPSILON
    }

    fn size(&self) -> f64 {
        let value = self.value.to_f64();
        if self.quantity == Quantity::Probability {
            1.0 - value
        } else {
            value.abs()
        }
        .max(1e-15)
    }
}

/// The search, with the best policies that it has met.
pub(super) struct Search<'a, R> {
    recursion: &'a Recursion<'a, R>,
    aims: &'a [Aim],
    limits: &'a [Limit],
    pub prices: Vec<f64>,
    /// The cheapest within the limits, or else the one that comes nearest.
    pub best: Option<Solved>,
    /// Of those that are cheaper and miss a limit, the one that misses by least.
    tempting: Option<Solved>,
}

/// By what share of a limit a policy misses it, at worst. It is 0 or less if all are proved.
pub(super) fn miss(limits: &[Limit], solved: &Solved) -> f64 {
    limits
        .iter()
        .map(|limit| limit.excess(solved) / limit.size())
        .fold(f64::NEG_INFINITY, f64::max)
}

impl<'a, R: Route> Search<'a, R> {
    pub fn run(
        recursion: &'a Recursion<'a, R>,
        aims: &'a [Aim],
        limits: &'a [Limit],
    ) -> Result<Self, Error> {
        let mut search = Self {
            recursion,
            aims,
            limits,
            prices: vec![0.0; limits.len()],
            best: None,
            tempting: None,
        };
        let free = search.priced(1.0)?;
        let mut current = free.clone();
        for _ in 0..if limits.len() == 1 { 1 } else { ROUNDS } {
            for (index, limit) in limits.iter().enumerate() {
                if limit.excess(&current) > 0.0 || search.prices[index] > 0.0 {
                    current = search.tune(index, &free)?;
                }
            }
        }
        search.mix()?;
        Ok(search)
    }

    /// The policy for the present prices, and for this price of the objective.
    fn priced(&mut self, objective: f64) -> Result<Solved, Error> {
        let mut prices =
            vec![0.0; 1 + self.limits.iter().map(|limit| limit.aim).max().unwrap_or(0)];
        prices[0] = objective;
        self.limits
            .iter()
            .zip(&self.prices)
            .for_each(|(limit, price)| prices[limit.aim] += price);
        self.evaluate(Policy::Priced(&prices))
    }

    fn evaluate(&mut self, policy: Policy) -> Result<Solved, Error> {
        let solved = self
            .recursion
            .run(self.aims, policy, "meeting the limits")?;
        let rank = |solved: &Solved| (miss(self.limits, solved).max(0.0), solved.traces[0].claim);
        if self
            .best
            .as_ref()
            .is_none_or(|best| rank(&solved) < rank(best))
        {
            self.best = Some(solved.clone());
        }
        if rank(&solved).0 > 0.0
            && self
                .tempting
                .as_ref()
                .is_none_or(|other| rank(&solved) < rank(other))
        {
            self.tempting = Some(solved.clone());
        }
        Ok(solved)
    }

    /// Finds about the least price at which one limit is proved, and returns that price's policy.
    /// `free` is the policy with no prices.
    fn tune(&mut self, index: usize, free: &Solved) -> Result<Solved, Error> {
        let at = |search: &mut Self, price: f64| {
            search.prices[index] = price;
            let solved = search.priced(1.0)?;
            Ok::<_, Error>((search.limits[index].excess(&solved) <= 0.0, solved))
        };
        let (mut low, mut high, mut raises) = (0.0, self.prices[index], MOST_RAISES);
        if high == 0.0 {
            // Start from what the policy that minds only this limit pays for each unit that it gains.
            let limit = &self.limits[index];
            let prices = (0..self.limits.len())
                .map(|other| f64::from(u8::from(other == index)))
                .collect();
            let prices = std::mem::replace(&mut self.prices, prices);
            let careful = self.priced(0.0)?;
            self.prices = prices;
            let paid = (careful.traces[0].claim - free.traces[0].claim)
                .abs()
                .max(1e-6);
            high = paid
                / (limit.excess(free) - limit.excess(&careful))
                    .abs()
                    .max(1e-3 * limit.size());
            raises = if limit.excess(&careful) > 0.0 {
                MOST_RAISES / 4
            } else {
                raises
            };
        }
        let (mut is_met, mut solved) = at(self, high)?;
        for _ in 0..raises {
            if is_met {
                break;
            }
            (low, high) = (high, RAISE * high);
            (is_met, solved) = at(self, high)?;
        }
        for _ in 0..if is_met { HALVINGS } else { 0 } {
            let middle = 0.5 * (low + high);
            match at(self, middle)? {
                (true, better) => (high, solved) = (middle, better),
                (false, _) => low = middle,
            }
        }
        self.prices[index] = high;
        Ok(solved)
    }

    /// Gives the tempting policy as much of the time, at the start or at the end, as the limits allow.
    fn mix(&mut self) -> Result<(), Error> {
        let (Some(safe), Some(tempting)) = (self.best.clone(), self.tempting.clone()) else {
            return Ok(());
        };
        if miss(self.limits, &safe) > 0.0 || tempting.traces[0].claim >= safe.traces[0].claim {
            return Ok(());
        }
        for tempting_first in [true, false] {
            let (mut allowed, mut refused) = (0.0, 1.0);
            for _ in 0..HALVINGS {
                let share = 0.5 * (allowed + refused);
                let mixture = match tempting_first {
                    true => mixture(&tempting.policy, &safe.policy, share),
                    false => mixture(&safe.policy, &tempting.policy, 1.0 - share),
                };
                let solved = self.evaluate(Policy::Given(&mixture))?;
                *(if miss(self.limits, &solved) <= 0.0 {
                    &mut allowed
                } else {
                    &mut refused
                }) = share;
            }
        }
        Ok(())
    }
}

/// `early` for a share of the steps, and then `late`. The step between them takes the rest of that
/// share of its cells from `early`. With no horizon, that step is all there is.
fn mixture(early: &Schedule, late: &Schedule, share: f64) -> Schedule<'static> {
    let is_endless = early.horizon() == entrocert_check::UNBOUNDED;
    let place = if is_endless {
        share
    } else {
        share * early.horizon() as f64
    };
    let step = place as usize;
    let count = ((place - step as f64) * early.at(step).len() as f64) as usize;
    let between = [&early.at(step)[..count], &late.at(step)[count..]].concat();
    if is_endless {
        return Schedule::new(vec![between], [early.horizon()]);
    }
    let before = early.spells().map(|(steps, table)| {
        (
            table.to_vec(),
            steps.end.min(step).saturating_sub(steps.start),
        )
    });
    let after = late.spells().map(|(steps, table)| {
        (
            table.to_vec(),
            steps.end.saturating_sub(steps.start.max(step + 1)),
        )
    });
    let spells = before
        .chain([(between, 1)])
        .chain(after)
        .filter(|(_, duration)| *duration > 0);
    let (tables, durations): (Vec<_>, Vec<_>) = spells.unzip();
    Schedule::new(tables, durations)
}

/// The sum of priced quantities that the dual bound is of.
pub(super) struct Dual {
    pub aim: Aim,
    pub prices: Prices,
    /// At least the sum of each price times its limit.
    pub budget: f64,
}

impl Dual {
    /// There is none where the format has none. `objective` is 1, or 0 to show that the limits are out of reach.
    pub fn new(model: &Model, limits: &[Limit], prices: &[f64], objective: u8) -> Option<Self> {
        let mut aim = Aim::new(model, Quantity::Objective, -f64::from(objective));
        (aim.sign, aim.every_action) = (-1.0, true);
        let (mut priced, mut budget) = (std::collections::BTreeMap::new(), 0.0);
        let unit = if objective == 0 {
            prices.iter().copied().fold(0.0, f64::max)
        } else {
            1.0
        };
        for (limit, price) in limits.iter().zip(prices).filter(|(_, price)| **price > 0.0) {
            let price = f64::from((limit.sign * price / unit) as f32);
            if priced.contains_key(&limit.quantity) {
                continue;
            }
            priced.insert(limit.quantity, price);
            let part = Aim::new(model, limit.quantity, -price);
            (aim.cost, aim.kl) = (aim.cost + part.cost, aim.kl + part.kl);
            (aim.success, aim.failure) = (aim.success + part.success, aim.failure + part.failure);
            aim.spec = if part.spec == Spec::Chance {
                Spec::Remembered
            } else {
                aim.spec
            };
            let term = price * limit.value.to_f64();
            budget += term + 1e-12 * term.abs();
        }
        let is_refused = model.is_unbounded() || model.stops() || !model.disturbances().is_empty();
        let is_mixed = aim.spec == Spec::Remembered && model.is_discounted();
        (!priced.is_empty() && !is_refused && !is_mixed).then(|| Self {
            aim,
            prices: Prices::new(objective, priced),
            budget,
        })
    }
}
