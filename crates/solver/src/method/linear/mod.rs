//! The method `linear`: bounds for an affine loop with Gaussian noise, with no grid.
//!
//! The bounds are those of `docs/linear.md` in plain doubles, with a margin for the checker's enclosures.

mod closed_loop;
mod cost;
mod matrix;
mod planner;
mod response;
mod risk;
mod worst_case;

pub(crate) use planner::plan;
pub(crate) use worst_case::{WorstPlay, worst_play};

use crate::io::clock::Clock;
use crate::io::error::Error;
use closed_loop::ClosedLoop;
use entrocert_abstraction::internal::linear::LinearModel;
use entrocert_check::{Plan, Quantity, Sides};
use matrix::Matrix;
use response::{Response, Spread};
use risk::{Risk, Term};
use std::collections::BTreeMap;

/// Each bound is widened by this share of its size.
const MARGIN: f64 = 1e-4;

/// The digits of a claim, other than that of `probability`.
const DIGITS: u8 = 7;

/// The greatest size that a claim may have.
const GREATEST_CLAIM: f64 = 1e300;

/// The law of one form at one step, in the linear loop.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub mean: f64,
    pub spread: Spread,
}

/// One step, as the bounds see it.
pub(crate) struct Moment<'a> {
    pub step: usize,
    /// For each gauge.
    pub readings: &'a [Reading],
    pub terms: &'a [Term],
}

/// The claims for a model under a plan. `watch` is shown each step.
pub(crate) fn claims(
    model: &LinearModel,
    plan: &Plan,
    clock: Clock<'_>,
    mut watch: impl FnMut(Moment<'_>),
) -> Result<BTreeMap<Quantity, Sides<f64>>, Error> {
    let cost = model.cost.as_ref().and_then(|cost| cost.as_ref().ok());
    let gauges = model.gauges.iter().map(|gauge| &gauge.form);
    let watched = gauges.chain(cost.into_iter().flat_map(cost::forms));
    let system = ClosedLoop::new(
        model,
        &Matrix::of_rows(model.states.len(), &plan.gain),
        watched,
    );

    let (mut response, mut state) = (Response::new(&system), system.start.clone());
    let mut risk = Risk::new(model);
    let mut total = cost.map(|cost| cost::Total::new(cost, model.horizon));
    let lap = clock.start("solving", model.last_step as u64 + 1);
    for step in 0..=model.last_step {
        let offsets = plan.offsets_at(step);
        let means = system.watched.at(&state, offsets).into_iter();
        let readings = means
            .zip(response.advance())
            .map(|(mean, &spread)| Reading { mean, spread });
        let readings: Vec<Reading> = readings.collect();
        let (readings, of_cost) = readings.split_at(model.gauges.len());
        risk.add(step, readings);
        if let Some(total) = &mut total {
            total.add(step, of_cost, risk.so_far());
        }
        watch(Moment {
            step,
            readings,
            terms: &risk.terms,
        });
        state = system.next.at(&state, offsets);
        lap.advance(1)?;
    }

    let risk = risk.bounds().outward(DIGITS);
    let probability = Sides {
        lower: (1.0 - risk.upper).next_down().max(0.0),
        upper: (1.0 - risk.lower).next_up().min(1.0),
    };
    let mut claims = BTreeMap::from([(Quantity::Probability, probability), (Quantity::Risk, risk)]);
    let can_be_claimed = |cost: &Sides<f64>| cost.lower.abs() + cost.upper.abs() < GREATEST_CLAIM;
    if let Some(cost) = total.map(|total| total.bounds()).filter(can_be_claimed) {
        claims.extend(
            [Quantity::Objective, Quantity::Cost].map(|quantity| (quantity, cost.outward(DIGITS))),
        );
    }
    Ok(claims)
}
