//! R16: by weak duality, a bound on the priced sum bounds the best controller within the limits.

use crate::arithmetic::interval::{Interval, point};
use crate::error::{Result, Rule, Side};
use crate::file::certificate::{Certificate, Quantity};
use crate::file::decimal;
use crate::file::horizon::Horizon;
use crate::file::knots::Prices;
use crate::rules::goal::{Aim, Goal, Reward};
use crate::rules::problem::Problem;
use crate::rules::shape::LARGEST;

/// Whether the certificate sets out to prove that no controller meets the limits.
pub fn deny_any_controller(cert: &Certificate) -> bool {
    cert.prices
        .as_ref()
        .is_some_and(|prices| prices.objective == 0)
}

/// R4 for `prices`. Turns the aim of a lower bound on `objective` into that of one on the priced sum.
pub fn r4_prices(prices: &Prices, problem: &Problem, mut aim: Aim) -> Result<Aim> {
    let question = &problem.question;
    let is_plain = question.horizon != Horizon::Unbounded && problem.disturbances == 0;
    Rule::Shape.require(is_plain, "`prices` needs a horizon, and no disturbances")?;
    Rule::Shape.require(prices.objective <= 1, "the price of `objective` is 0 or 1")?;
    if prices.objective == 0 {
        aim.reward = Reward::default();
    }
    for (&quantity, &price) in &prices.limits {
        Rule::Shape.require(price.abs() <= LARGEST, "a price is not within 1e300 of 0")?;
        priced_limit(problem, quantity, price)?;
        match quantity {
            Quantity::Cost => aim.reward.cost = aim.reward.cost + point(price),
            Quantity::Kl => aim.reward.kl = aim.reward.kl + point(price),
            Quantity::Probability => aim.reward.success = price,
            Quantity::Risk => aim.reward.failure = price,
            Quantity::Objective | Quantity::Optimum => {
                return Err(Rule::Shape.broken(format!("{quantity} has no place in `limits`")));
            }
        }
        if quantity.is_chance() {
            // The payment comes at step K, so it must not be discounted, and the run must get there.
            let is_paid = question.discount.is_none() && !question.stop;
            Rule::Shape.require(is_paid, "a chance has no price with `discount` or `stop`")?;
            aim.memories = problem.spec.memories.len();
        }
    }
    Ok(aim)
}

/// The price times the limit that goes with it. Within the limits, that is at least the price times the quantity.
fn priced_limit(problem: &Problem, quantity: Quantity, price: f64) -> Result<Interval> {
    let Some((_, limits)) = problem
        .question
        .limits
        .iter()
        .find(|(own, _)| *own == quantity)
    else {
        return Err(Rule::Shape.broken(format!("{quantity} has a price, but no limit")));
    };
    if price == 0.0 {
        return Ok(Interval::ZERO);
    }
    let (key, limit) = if price > 0.0 {
        ("at_most", &limits.at_most)
    } else {
        ("at_least", &limits.at_least)
    };
    let Some(limit) = limit else {
        return Err(Rule::Shape.broken(format!(
            "the price {price:?} of {quantity} needs the limit `{key}`"
        )));
    };
    Ok(point(price) * decimal::enclose(&decimal::parse(limit)?))
}

/// R16. For every controller, the priced sum is at least `-signed_bound`. So for one within the limits,
/// `objective` times its price is at least L, which is that less the priced limits.
pub fn r16_priced_optimum(goal: &Goal, prices: &Prices, signed_bound: f64) -> Result<()> {
    let mut l = if signed_bound.is_finite() {
        point(-signed_bound)
    } else {
        Interval::WHOLE
    };
    for (&quantity, &price) in &prices.limits {
        l = l - priced_limit(goal.problem, quantity, price)?;
    }
    let held = if prices.objective == 0 {
        let reason = format_args!(
            "the priced bound {:?} is not positive, so a controller may meet the limits",
            l.lo
        );
        Rule::Prices.require(l.lo > 0.0, reason)
    } else {
        Rule::Prices.compare(
            Side::Lower,
            goal.cert.claims[&Quantity::Optimum].lower,
            -l.lo,
        )
    };
    goal.locate(held)
}
