//! The start and the disturbances that push the linear loop furthest towards the limit most at risk.

use super::closed_loop::ClosedLoop;
use super::matrix::{Matrix, flush};
use super::{Moment, claims};
use crate::io::clock::Clock;
use crate::io::error::Error;
use entrocert_abstraction::internal::linear::{LinearModel, Span};
use entrocert_check::Plan;

pub(crate) struct WorstPlay {
    /// For each state that starts in an interval, where.
    pub start: Vec<Option<f64>>,
    /// The disturbances of each step before the one that is aimed at.
    pub disturbances: Vec<Vec<f64>>,
}

/// A face of the specification at one step.
#[derive(Clone, Copy)]
struct Aim {
    /// Its term, and then how much of the way to it the adversary can go.
    danger: (f64, f64),
    step: usize,
    gauge: usize,
    sign: f64,
}

/// There is none if the model has no disturbance and no interval of starts.
pub(crate) fn worst_play(
    model: &LinearModel,
    plan: &Plan,
    clock: Clock<'_>,
) -> Result<Option<WorstPlay>, Error> {
    if model.disturbances.is_empty() && model.start_intervals.iter().all(Option::is_none) {
        return Ok(None);
    }
    let mut best: Option<Aim> = None;
    claims(
        model,
        plan,
        clock,
        |Moment {
             step,
             readings,
             terms,
         }| {
            for term in terms
                .iter()
                .filter(|term| !model.gauges[term.gauge].is_saturation)
            {
                let (face, reading) = (
                    &model.gauges[term.gauge].faces[term.face],
                    readings[term.gauge],
                );
                let danger = (
                    term.chance,
                    reading.spread.reach / (face.limit - reading.mean).abs(),
                );
                if reading.spread.reach > 0.0 && best.is_none_or(|best| danger > best.danger) {
                    best = Some(Aim {
                        danger,
                        step,
                        gauge: term.gauge,
                        sign: face.end.sign(),
                    });
                }
            }
        },
    )?;
    Ok(best.map(|aim| play(model, plan, aim)))
}

fn play(model: &LinearModel, plan: &Plan, aim: Aim) -> WorstPlay {
    let gain = Matrix::of_rows(model.states.len(), &plan.gain);
    let system = ClosedLoop::new(model, &gain, std::iter::once(&model.gauges[aim.gauge].form));
    let end = |range: Span, effect: f64| {
        if aim.sign * effect > 0.0 {
            range.high
        } else {
            range.low
        }
    };
    // How the gauge at the step aimed at changes with the state, at each earlier step in turn.
    let mut by_state = system.watched.by_state[0].to_vec();
    let mut disturbances = Vec::new();
    for _ in 0..aim.step {
        let mut by_input = vec![0.0; system.next.by_input.width];
        system
            .next
            .by_input
            .add_combination(&by_state, &mut by_input);
        let effects = model.disturbances.iter().zip(&by_input[system.draws..]);
        disturbances.push(
            effects
                .map(|(disturbance, &effect)| end(disturbance.range, effect))
                .collect(),
        );
        let later = std::mem::replace(&mut by_state, vec![0.0; model.states.len()]);
        system.next.by_state.add_combination(&later, &mut by_state);
        flush(&mut by_state);
    }
    disturbances.reverse();
    let starts = model.start_intervals.iter().zip(by_state);
    WorstPlay {
        start: starts
            .map(|(interval, effect)| interval.map(|interval| end(interval, effect)))
            .collect(),
        disturbances,
    }
}
