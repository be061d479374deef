//! R10 and R11: the claims follow from the proofs.

use crate::arithmetic::interval::{INF, Interval, add_up, least, point, span};
use crate::error::{Locate, Result, Rule, Side};
use crate::expect::contract::OneStep;
use crate::file::certificate::Quantity::{Cost, Kl, Objective, Optimum};
use crate::file::certificate::{Certificate, Method, Quantity, Sides};
use crate::rules::goal::{Evidence, Goal};
use crate::rules::problem::Problem;
use crate::rules::shape::{LARGEST, objective_is_cost};
use crate::rules::{prices, regions, requirements};
use std::collections::BTreeMap;

/// R10, for a proof whose steps hold. `by_kernel` bounds a function under the start's kernel.
pub fn r10_claim(goal: &Goal, by_kernel: impl FnOnce(&OneStep) -> Result<f64>) -> Result<()> {
    let start = goal.start_step();
    let is_bounded = start.values.iter().all(|value| value.is_finite());
    let by_kernel = if is_bounded { by_kernel(&start)? } else { INF };
    let bound = match goal.gain() {
        Some(gain) => goal.aim.side.signed(gain),
        None => add_up(
            least(by_kernel, at_fixed_start(goal, &start)),
            global_term(goal),
        ),
    };
    let (claim, side) = goal.aim.serves;
    if let (Optimum, Some(stated)) = (claim, &goal.cert.prices) {
        return prices::r16_priced_optimum(goal, stated, bound);
    }
    let mut bound = least(bound, always(goal));
    if side != goal.aim.side {
        bound = of_complement(side, bound);
    }
    covers(goal.cert, claim, side, bound)?;
    if claim == Cost && objective_is_cost(goal.problem) {
        covers(goal.cert, Objective, side, bound)?;
    }
    Ok(())
}

/// If the start is one point: the worst corner of V on its cell.
fn at_fixed_start(goal: &Goal, start: &OneStep) -> f64 {
    let Some(site) = goal.problem.start_site else {
        return INF;
    };
    let own = &start.values[site * goal.corners()..][..goal.corners()];
    own.iter().copied().fold(-INF, f64::max)
}

/// `global` bounds the KL of the sequence of cells, and pays `|w| term` once where `s w > 0`.
fn global_term(goal: &Goal) -> f64 {
    let weight = goal.aim.side.signed(goal.aim.reward.kl);
    match (goal.cert.method, goal.cert.epsilon, &goal.evidence) {
        (Method::Global, Some(epsilon), Evidence::Rows { .. }) if weight.hi > 0.0 => {
            (weight * point(epsilon.term)).hi
        }
        _ => 0.0,
    }
}

/// The signed bound that needs no proof: the trivial one, or that KL is not negative.
fn always(goal: &Goal) -> f64 {
    match (goal.aim.quantity, goal.aim.side) {
        (Kl, Side::Lower) => 0.0,
        _ => regions::trivial_bound(goal).unwrap_or(INF),
    }
}

/// If `-s p <= bound`, then `s (1 - p) <= s + bound`.
fn of_complement(side: Side, bound: f64) -> f64 {
    add_up(side.signed(1.0), bound)
}

/// R10, for a chance that has no proof: its claim holds 1 less the other's.
pub fn r10_complement(cert: &Certificate) -> Result<()> {
    for &quantity in cert.claims.keys() {
        if let Some(other) = quantity.complement()
            && !cert.proofs.contains_key(&quantity)
        {
            for side in [Side::Lower, Side::Upper] {
                let bound = of_complement(side, signed_end(cert, other, side.opposite()));
                covers(cert, quantity, side, least(bound, side.pick(0.0, 1.0)))?;
            }
        }
    }
    Ok(())
}

/// The claims, and for a chance that is not claimed, 1 less the other.
pub fn bounds(cert: &Certificate) -> BTreeMap<Quantity, Sides<f64>> {
    let mut bounds = cert.claims.clone();
    for (quantity, &Sides { lower, upper }) in &cert.claims {
        if let Some(other) = quantity.complement() {
            let Interval { lo, hi } = (Interval::ONE - span(lower, upper)).clip(0.0, 1.0);
            // Adding 0 turns -0 into 0.
            bounds.entry(other).or_insert(Sides {
                lower: lo + 0.0,
                upper: hi + 0.0,
            });
        }
    }
    bounds
}

/// R11, for the end of `optimum` that the policy attains. The proof for every action gives the other.
pub fn r11_optimum(cert: &Certificate, problem: &Problem) -> Result<()> {
    if !cert.claims.contains_key(&Optimum) {
        return Ok(());
    }
    let side = problem.best_side().opposite();
    // A policy that may break a limit says nothing of the best controller within the limits.
    let attained = if requirements::limits_are_proved(cert, &problem.question)? {
        signed_end(cert, problem.main(), side)
    } else {
        LARGEST
    };
    covers(cert, Optimum, side, attained)
}

/// s times one end of a claim.
fn signed_end(cert: &Certificate, claim: Quantity, side: Side) -> f64 {
    let ends = cert.claims[&claim];
    side.signed(side.pick(ends.lower, ends.upper))
}

/// Requires that s times one end of a claim is at least a signed bound.
fn covers(cert: &Certificate, claim: Quantity, side: Side, bound: f64) -> Result<()> {
    let rule = if claim == Optimum {
        Rule::Optimum
    } else {
        Rule::Claim
    };
    let claimed = side.signed(signed_end(cert, claim, side));
    rule.compare(side, claimed, bound)
        .at(|rejection| rejection.bound = Some((claim, side)))
}
