//! The method `tight`: entropy as a stage cost, and a multilinear envelope on each cell.
//!
//! This module has the recursion, which is the same for every [`Route`].

mod endless;
mod ends;
mod finite;
mod limits;
mod pace;
mod recursion;
mod regions;
mod relaxation;
mod routes;
mod solution;
mod store;
mod trace;

pub(crate) use routes::{memory, optimum_by_sums, solve};

use crate::io::error::Error;
use crate::method::aim::Aim;
use crate::method::route::Route;
use crate::method::task::Task;
use entrocert_check::{Prices, Quantity};
use limits::{Dual, Limit, Search};
use recursion::Recursion;
use trace::{Policy, Solved, Trace};

/// All that one route proves.
struct Proved {
    /// The quantity of each pair of traces.
    quantities: Vec<Quantity>,
    solved: Solved,
    /// Whether the policy's claims prove every limit of `subject_to`.
    meets_limits: bool,
    /// The price of each limit that the search ended with.
    prices: Vec<f64>,
    optimum: Option<Far>,
}

/// The bound for every action. Under prices, its claim is already less the priced limits.
type Far = (Trace, Option<Prices>);

impl Proved {
    /// Of the quantity that the policy is chosen for.
    fn width(&self) -> f64 {
        claimed(&self.solved.traces[0]) + claimed(&self.solved.traces[1])
    }
}

/// s times the claim as the certificate states it: a short decimal, in the quantity's own range.
fn claimed(trace: &Trace) -> f64 {
    let Aim {
        success,
        failure,
        cost,
        kl,
        sign,
        ..
    } = trace.aim;
    let claim = store::decimal_above(trace.claim);
    match trace.aim.trivial() {
        Some(trivial) => claim.clamp(success.min(failure), trivial),
        None if cost == 0.0
            && kl == sign
            && trace.aim.spec != crate::method::aim::Spec::Remembered =>
        {
            sign * (sign * claim).max(0.0)
        }
        None => claim,
    }
}

impl<R: Route> Recursion<'_, R> {
    fn run(&self, aims: &[Aim], policy: Policy, stage: &str) -> Result<Solved, Error> {
        if self.model.is_unbounded() {
            self.endless(aims, policy, stage)
        } else {
            self.finite(aims, policy, stage)
        }
    }

    /// Finds a policy, unless the task gives one, and proves both bounds of each quantity for it.
    fn prove(&self, task: &Task) -> Result<Proved, Error> {
        let own = |&quantity: &Quantity| {
            if quantity == Quantity::Probability {
                R::CHANCE
            } else {
                quantity
            }
        };
        let quantities: Vec<Quantity> = task.quantities.iter().map(own).collect();
        let aims = self.aims(&quantities);
        let limits = Limit::all(self.model, &quantities, &aims);
        let (solved, prices) = match task.policy {
            Some(given) => (
                self.run(&aims, Policy::Given(given), "solving")?,
                Vec::new(),
            ),
            None if limits.is_empty() => (
                self.run(&aims, Policy::Priced(&[1.0]), "solving")?,
                Vec::new(),
            ),
            None => {
                let search = Search::run(self, &aims, &limits)?;
                (search.best.expect("a search tries a policy"), search.prices)
            }
        };
        Ok(Proved {
            meets_limits: limits::miss(&limits, &solved) <= 0.0,
            quantities,
            solved,
            prices,
            optimum: None,
        })
    }

    fn aims(&self, quantities: &[Quantity]) -> Vec<Aim> {
        quantities
            .iter()
            .flat_map(|&quantity| Aim::pair(self.model, quantity))
            .collect()
    }

    /// Bounds the side of the optimum that no controller can pass.
    fn add_optimum(&self, proved: &mut Proved) -> Result<(), Error> {
        let (aims, width) = (self.aims(&proved.quantities), proved.width());
        let limits = Limit::all(self.model, &proved.quantities, &aims);
        if !limits.is_empty() && proved.prices.is_empty() {
            proved.prices = Search::run(self, &aims, &limits)?.prices;
        }
        if !proved.meets_limits {
            let out_of_reach = self.dual_bound(&limits, &proved.prices, 0, width)?;
            proved.optimum = out_of_reach.filter(|(trace, _)| trace.claim < 0.0);
        }
        if proved.optimum.is_none() {
            proved.optimum = self.best_dual_bound(&limits, &proved.prices, width)?;
        }
        if proved.optimum.is_some() {
            return Ok(());
        }
        proved.optimum = Some((self.every_action(aims[1], width)?, None));
        Ok(())
    }

    /// The search's prices suit the policy's cautious bounds, so multiples of them are tried too.
    fn best_dual_bound(
        &self,
        limits: &[Limit],
        prices: &[f64],
        width: f64,
    ) -> Result<Option<Far>, Error> {
        const FACTORS: [f64; 2] = [0.6, 1.6];
        const MOST_TRIES: i32 = 6;
        let Some(mut best) = self.dual_bound(limits, prices, 1, width)? else {
            return Ok(None);
        };
        for factor in FACTORS {
            for power in 1..=MOST_TRIES {
                let prices: Vec<f64> = prices
                    .iter()
                    .map(|price| price * factor.powi(power))
                    .collect();
                match self.dual_bound(limits, &prices, 1, width)? {
                    Some(other) if other.0.claim < best.0.claim => best = other,
                    _ => break,
                }
            }
        }
        Ok(Some(best))
    }

    /// Rule R16, if the format has it for this model.
    fn dual_bound(
        &self,
        limits: &[Limit],
        prices: &[f64],
        objective: u8,
        width: f64,
    ) -> Result<Option<Far>, Error> {
        let Some(dual) = Dual::new(self.model, limits, prices, objective) else {
            return Ok(None);
        };
        let mut trace = self.every_action(dual.aim, width)?;
        trace.claim += dual.budget + 1e-12 * (trace.claim.abs() + dual.budget.abs());
        Ok(Some((trace, Some(dual.prices))))
    }

    fn every_action(&self, aim: Aim, width: f64) -> Result<Trace, Error> {
        let aims = [Aim {
            every_action: true,
            ..aim
        }];
        Ok(self
            .run(&aims, Policy::Any { width }, "bounding the optimum")?
            .traces
            .remove(0))
    }
}
