//! R6: the paper's constants are large enough (section 6.2).

use crate::arithmetic::elementary::log_at;
use crate::arithmetic::interval::{Interval, point};
use crate::arithmetic::patch::{Part, Patch};
use crate::error::{Locate, Result, Rule, Side};
use crate::file::certificate::Epsilon;
use crate::file::horizon::Horizon;
use crate::meter::Meter;
use crate::model::Model;
use crate::model::grid::Grid;
use crate::system::density_bounds::density_jets;
use std::ops::Range;

/// The method is `global` if the constants have `density` and `log_lipschitz`, and otherwise `local`.
pub fn r6_epsilon(model: &Model, epsilon: &Epsilon, meter: &Meter) -> Result<()> {
    let positive = epsilon.slope > 0.0 && epsilon.density.is_none_or(|density| density > 0.0);
    Rule::Epsilon.require(positive, "`slope` and `density` must be positive")?;
    let q = density_jets(model, meter)?;
    let n = model.grid.axes.len();
    let Some((density, log_lipschitz)) = epsilon.density.zip(epsilon.log_lipschitz) else {
        let along_y = n..2 * n;
        at_least("slope", epsilon.slope, steepest(&q, along_y))?;
        return at_least("term", epsilon.term, local_term(&model.grid, epsilon.slope));
    };
    let along_x_and_y = 0..2 * n;
    at_least("slope", epsilon.slope, steepest(&q, along_x_and_y))?;
    at_least("density", density, q.value())?;
    let Horizon::Steps(horizon) = model.question.horizon else {
        return Err(Rule::Epsilon.broken("`global` needs a horizon"));
    };
    // T, the number of states that are random.
    let t = horizon + usize::from(model.start_cell.is_none());
    if t == 0 {
        return at_least("term", epsilon.term, Interval::ZERO);
    }
    let needed = log_at(2.0) + point((t - 1) as f64) * log_at(density) + log_at(epsilon.slope);
    at_least("log_lipschitz", log_lipschitz, needed)?;
    at_least(
        "term",
        epsilon.term,
        global_term(&model.grid, t, log_lipschitz),
    )
}

fn at_least(name: &str, stated: f64, needed: Interval) -> Result<()> {
    Rule::Epsilon
        .compare(Side::Upper, stated, needed.hi)
        .within(name)
}

/// Holds the size of q's slope along each of these axes.
fn steepest(q: &Patch, axes: Range<usize>) -> Interval {
    let slopes = axes.map(|axis| q[Part::First(axis)].abs());
    slopes.fold(Interval::ZERO, Interval::hull)
}

/// delta.
fn longest_side(grid: &Grid) -> Interval {
    let sides = grid.axes.iter().flat_map(|axis| &axis.sides);
    point(sides.map(|side| side.hi).fold(0.0, f64::max))
}

/// `n slope delta^(n+1) / 2`.
fn local_term(grid: &Grid, slope: f64) -> Interval {
    let n = grid.axes.len();
    point(n as f64 / 2.0) * point(slope) * longest_side(grid).powi(n as i32 + 1)
}

/// `log(1 + exp(x))`, for `x = log(N / 2) + T log cells + log_lipschitz + (N + 1) log delta` and `N = n T`.
fn global_term(grid: &Grid, t: usize, log_lipschitz: f64) -> Interval {
    let dimension = (grid.axes.len() * t) as f64;
    let count = log_at(dimension / 2.0) + point(t as f64) * log_at(grid.cells as f64);
    let x = (count + point(log_lipschitz) + point(dimension + 1.0) * longest_side(grid).log()).hi;
    // It rises with x, and in this form it cannot overflow.
    point(x.max(0.0)) + (Interval::ONE + point(-x.abs()).exp()).log()
}
