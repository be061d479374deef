//! Minimises a smooth function by L-BFGS, with the same steps on every CPU.

use crate::io::clock::Clock;
use crate::io::error::Error;
use crate::method::linear::matrix::{add_scaled, dot};
use std::collections::VecDeque;

const ITERATIONS: usize = 150;
const REMEMBERED: usize = 12;
const HALVINGS: usize = 50;

/// The share of the promised descent that a step must reach.
const SUFFICIENT: f64 = 1e-4;

/// The search ends once so many steps in a row have each gained less than this.
const IDLE_STEPS: usize = 5;
const LEAST_GAIN: f64 = 1e-4;

/// The length of the first step.
const FIRST_STEP: f64 = 0.1;

/// A value, and the gradient there.
pub(super) struct Slope {
    pub value: f64,
    pub gradient: Vec<f64>,
}

/// One step, and how it changed the gradient.
struct Secant {
    step: Vec<f64>,
    change: Vec<f64>,
    curvature: f64,
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// A point whose value is no greater than that of `point`. Its coordinates should have a scale of about 1.
pub(super) fn minimise(
    function: impl Fn(&[f64]) -> Slope,
    mut point: Vec<f64>,
    clock: Clock<'_>,
) -> Result<Vec<f64>, Error> {
    let (mut here, mut secants, mut idle) = (function(&point), VecDeque::new(), 0);
    for _ in 0..ITERATIONS {
        clock.in_time()?;
        let ascent = newton_step(&here.gradient, &secants);
        let promised = dot(&ascent, &here.gradient);
        if !(promised > 0.0 && here.value.is_finite()) || idle == IDLE_STEPS {
            break;
        }
        let lengths = std::iter::successors(Some(1.0), |length| Some(length / 2.0));
        let found = lengths.take(HALVINGS).find_map(|length: f64| {
            let mut next = point.clone();
            add_scaled(&mut next, -length, &ascent);
            let there = function(&next);
            (there.value <= here.value - SUFFICIENT * length * promised).then_some((next, there))
        });
        let Some((next, there)) = found else { break };
        let (step, change) = (
            difference(&next, &point),
            difference(&there.gradient, &here.gradient),
        );
        let curvature = dot(&step, &change);
        if curvature > 0.0 {
            secants.truncate(REMEMBERED - 1);
            secants.push_front(Secant {
                step,
                change,
                curvature,
            });
        }
        idle = if here.value - there.value < LEAST_GAIN {
            idle + 1
        } else {
            0
        };
        (point, here) = (next, there);
    }
    Ok(point)
}

/// The gradient, times the inverse of the curvature that the secants show. The newest comes first.
fn newton_step(gradient: &[f64], secants: &VecDeque<Secant>) -> Vec<f64> {
    let (mut step, mut shares) = (gradient.to_vec(), Vec::new());
    for secant in secants {
        let share = dot(&secant.step, &step) / secant.curvature;
        add_scaled(&mut step, -share, &secant.change);
        shares.push(share);
    }
    let scale = match secants.front() {
        Some(newest) => newest.curvature / dot(&newest.change, &newest.change),
        None => FIRST_STEP / dot(gradient, gradient).sqrt(),
    };
    step.iter_mut().for_each(|x| *x *= scale);
    for (secant, share) in secants.iter().zip(shares).rev() {
        let correction = share - dot(&secant.change, &step) / secant.curvature;
        add_scaled(&mut step, correction, &secant.step);
    }
    step
}
