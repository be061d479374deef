//! Finds a plan with linear feedback that makes the risk small. Any plan is sound, as it is bounded afterwards.
//!
//! The gain decides how far the gauges spread, and the offsets where their means lie. Each gain that is tried
//! is that of a linear-quadratic regulator, with a weight for each gauge, and gets the best offsets for it. The
//! weights of the gauges that carry the risk are then raised.

mod descent;
mod nominal;
mod regulator;
mod timeline;

use super::closed_loop::ClosedLoop;
use super::matrix::Matrix;
use crate::io::clock::Clock;
use crate::io::error::Error;
use entrocert_abstraction::internal::linear::{End, Gauge, LinearModel};
use entrocert_check::Plan;
use nominal::{Nominal, Problem};
use pxfm::{f_exp as exp, f_log as log};
use timeline::Timeline;

/// The first gains weigh saturation by each of these, against the specification.
const PRICES_OF_SATURATION: [f64; 5] = [1.0, 10.0, 0.1, 1e3, 1e-2];

/// How many times the weights are then revised.
const REVISIONS: usize = 24;

/// The most by which one revision lowers the logarithm of a weight, at first and at the least.
const FIRST_STRIDE: f64 = 1.5;
const LEAST_STRIDE: f64 = 0.05;

/// The search ends at a risk this small.
const SMALL_ENOUGH: f64 = 1e-18;

struct Planner<'a> {
    model: &'a LinearModel,
    clock: Clock<'a>,
    open_loop: ClosedLoop,
    timeline: Timeline,
    /// The room that each gauge has.
    scales: Vec<f64>,
}

struct Candidate {
    weights: Vec<f64>,
    gain: Matrix,
    nominal: Nominal,
}

/// The plan for a model with actions.
pub(crate) fn plan(model: &LinearModel, clock: Clock<'_>) -> Result<Plan, Error> {
    let no_gain = Matrix::zeros(model.actions.len(), model.states.len());
    let planner = Planner {
        model,
        clock,
        open_loop: ClosedLoop::new(
            model,
            &no_gain,
            model.gauges.iter().map(|gauge| &gauge.form),
        ),
        timeline: Timeline::new(model),
        scales: model
            .gauges
            .iter()
            .map(|gauge| room(model, gauge))
            .collect(),
    };
    let lap = clock.start(
        "planning",
        (1 + PRICES_OF_SATURATION.len() + REVISIONS) as u64,
    );
    let is_done =
        |best: &Candidate| best.nominal.log_risk < log(SMALL_ENOUGH) || model.last_step == 0;

    let mut best = planner.with_gain(no_gain, Vec::new(), None)?;
    let mut regulated: Option<Candidate> = None;
    for price in PRICES_OF_SATURATION {
        lap.advance(1)?;
        if is_done(regulated.as_ref().unwrap_or(&best)) {
            break;
        }
        let candidate = planner.with_weights(planner.first_weights(price), None)?;
        regulated = regulated.into_iter().chain(candidate).reduce(better);
    }
    if let Some(mut current) = regulated {
        let mut stride = FIRST_STRIDE;
        for _ in 0..REVISIONS {
            lap.advance(1)?;
            if is_done(&current) || stride < LEAST_STRIDE {
                break;
            }
            match planner.with_weights(current.revised_weights(stride), Some(&current.nominal))? {
                Some(next) if next.nominal.log_risk < current.nominal.log_risk => current = next,
                _ => stride /= 2.0,
            }
        }
        best = better(best, current);
    }
    let gain = best.gain.rows().map(<[f64]>::to_vec).collect();
    Ok(Plan::new(
        gain,
        planner.timeline.by_step(&best.nominal.offsets),
    ))
}

fn better(old: Candidate, new: Candidate) -> Candidate {
    if new.nominal.log_risk < old.nominal.log_risk {
        new
    } else {
        old
    }
}

/// Half the distance between a gauge's tightest limits. Its range on the box stands in for a missing one.
fn room(model: &LinearModel, gauge: &Gauge) -> f64 {
    let range = gauge.form.range(model.ranges());
    let faces = |end| {
        gauge
            .faces
            .iter()
            .filter(move |face| face.end == end)
            .map(|face| face.limit)
    };
    let low = faces(End::Low).fold(range.low, f64::max);
    let high = faces(End::High).fold(range.high, f64::min);
    let choices = [(high - low) / 2.0, range.radius()];
    choices
        .into_iter()
        .find(|room| room.is_finite() && *room > 0.0)
        .unwrap_or(1.0)
}

impl Planner<'_> {
    fn first_weights(&self, price_of_saturation: f64) -> Vec<f64> {
        let weight = |(gauge, scale): (&Gauge, &f64)| match gauge.is_saturation {
            true => price_of_saturation / (scale * scale),
            false => 1.0 / (scale * scale),
        };
        self.model
            .gauges
            .iter()
            .zip(&self.scales)
            .map(weight)
            .collect()
    }

    fn with_weights(
        &self,
        weights: Vec<f64>,
        guess: Option<&Nominal>,
    ) -> Result<Option<Candidate>, Error> {
        let gain = regulator::gain(&self.open_loop, &weights, self.model.last_step, self.clock)?;
        gain.map(|gain| self.with_gain(gain, weights, guess))
            .transpose()
    }

    fn with_gain(
        &self,
        gain: Matrix,
        weights: Vec<f64>,
        guess: Option<&Nominal>,
    ) -> Result<Candidate, Error> {
        let problem = Problem::new(self.model, &gain, &self.timeline, &self.scales, self.clock)?;
        let nominal = problem.solve(guess)?;
        Ok(Candidate {
            weights,
            gain,
            nominal,
        })
    }
}

impl Candidate {
    /// Lowers the weight of each gauge by how much more margin it has than the gauge with the least.
    fn revised_weights(&self, stride: f64) -> Vec<f64> {
        // A risk of about exp(-margin^2 / 2) has this margin. It is kept positive where the risk is large.
        let margin = |log_risk: f64| match log_risk {
            ..0.0 => (1.0 - 2.0 * log_risk).sqrt(),
            _ => 1.0 / (1.0 + log_risk),
        };
        let margins: Vec<f64> = self.nominal.log_risks.iter().copied().map(margin).collect();
        let least = margins.iter().copied().fold(f64::INFINITY, f64::min);
        // The full stride goes to a gauge with a third more margin.
        let revised = |(weight, margin): (&f64, &f64)| {
            weight * exp(-stride * (3.0 * (margin / least - 1.0)).min(1.0))
        };
        self.weights.iter().zip(&margins).map(revised).collect()
    }
}
