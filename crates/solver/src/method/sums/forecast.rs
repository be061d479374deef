//! Picks an action from cheap values at the middle of the cell. No bound rests on them.

use super::next_step::Envelope;
use super::trial::{CACHE_BYTES, Trial};
use crate::method::route::Contest;
use entrocert_abstraction::internal::{Abstraction, Boundary, Memo, vectorised};
use std::sync::Arc;

/// The masses along one axis, from the first that counts to the last.
struct Masses {
    first: usize,
    masses: Vec<f64>,
    total: f64,
}

impl Masses {
    fn new(all: &[f64]) -> Self {
        let total: f64 = all.iter().sum();
        let counts = |mass: &f64| *mass > 1e-8 * total;
        let first = all.iter().position(counts).unwrap_or(0);
        let masses = all[first..=all.iter().rposition(counts).unwrap_or(0)].to_vec();
        Self {
            first,
            masses,
            total,
        }
    }
}

pub(super) struct Forecast(Memo<Masses>);

impl Default for Forecast {
    fn default() -> Self {
        Self(Memo::new(CACHE_BYTES, |axis| size_of_val(&axis.masses[..])))
    }
}

impl Forecast {
    /// The `count` actions that look best on a cell, in that order. Every action must have a product kernel.
    pub fn best<'a>(
        &self,
        count: usize,
        abstraction: &Abstraction,
        contest: &Contest<Envelope>,
        trial: impl Fn(usize) -> Trial<'a>,
    ) -> Vec<usize> {
        let model = abstraction.model();
        let coordinates = model.grid().coordinates(contest.cell);
        let counts: Vec<usize> = model
            .grid()
            .axes()
            .iter()
            .map(|axis| axis.cell_count())
            .collect();
        let (mut axes, mut lines, mut sums) = (Vec::new(), Vec::new(), Vec::new());
        let mut best: Vec<(usize, f64)> = Vec::new();
        for action in 0..model.action_count() {
            axes.clear();
            axes.extend((0..counts.len()).map(|axis| {
                let key = abstraction.key_of(&coordinates, action, axis);
                self.0.get(key, || {
                    Masses::new(&trial(action).step.typical_masses(axis))
                })
            }));
            let (mut value, mut tie) = (0.0, 0.0);
            for (price, next) in contest.judges {
                let mut own = mean(&next.means, &counts, &axes, &mut lines, &mut sums);
                if model.step_boundary() == Boundary::Truncate {
                    own /= axes.iter().map(|axis| axis.total).product::<f64>();
                }
                if next.aim.cost != 0.0 || next.aim.kl != 0.0 {
                    let corners = trial(action).stage(&next.aim).corners;
                    own +=
                        corners.iter().map(|corner| corner.hi).sum::<f64>() / corners.len() as f64;
                }
                (value, tie) = (value + price * own, tie + price * next.tie());
            }
            let beaten = best
                .iter()
                .position(|(_, other)| value < other - tie || other.is_nan());
            best.insert(beaten.unwrap_or(best.len()), (action, value));
            best.truncate(count);
        }
        best.into_iter().map(|(action, _)| action).collect()
    }
}

/// The sum of the cells' values times the product of the axes' masses.
fn mean(
    values: &[f64],
    counts: &[usize],
    axes: &[Arc<Masses>],
    lines: &mut Vec<(usize, f64)>,
    sums: &mut Vec<f64>,
) -> f64 {
    let (last, length) = (&axes[axes.len() - 1], counts[axes.len() - 1]);
    lines.clear();
    lines.push((0, 1.0));
    let mut done = 0;
    for (axis, count) in axes[..axes.len() - 1].iter().zip(counts) {
        let end = lines.len();
        for index in done..end {
            let (line, weight) = lines[index];
            let longer = axis
                .masses
                .iter()
                .enumerate()
                .map(|(offset, mass)| (line * count + axis.first + offset, weight * mass));
            lines.extend(longer.filter(|(_, weight)| *weight > 1e-12));
        }
        done = end;
    }
    sums.clear();
    sums.resize(last.masses.len(), 0.0);
    vectorised(
        #[inline(always)]
        || {
            for (line, weight) in &lines[done..] {
                sums.iter_mut()
                    .zip(&values[line * length + last.first..])
                    .for_each(|(sum, value)| *sum += weight * value);
            }
        },
    );
    sums.iter()
        .zip(&last.masses)
        .map(|(sum, mass)| sum * mass)
        .sum()
}
