//! Section 6.2: the paper's constants, and rule R6.

use crate::certificate::Epsilon;
use crate::error::{Result, Rule, Side};
use crate::interval::Interval;
use crate::model::{Model, kernel::Boundary};
use crate::patch::Patch;
use crate::step::{Step, panels::View};
use rayon::prelude::*;

/// The method is `global` if the constants have `density` and `log_lipschitz`.
pub fn r6_epsilon(model: &Model, stated: &Epsilon) -> Result<()> {
    let (grid, point) = (&model.grid, Interval::point);
    let at_least = |name: &str, stated: f64, needed: Interval| {
        Rule::Epsilon.compare(Side::Upper, stated, needed.hi).map_err(|error| error.within(name))
    };
    let positive = stated.slope > 0.0 && stated.density.is_none_or(|density| density > 0.0);
    Rule::Epsilon.require(positive, "`slope` and `density` must be positive")?;
    let (q, n) = (hull(model)?, grid.axes.len());
    let slopes = |from| (from..2 * n).map(|d| q.jet(d).first.abs()).fold(Interval::ZERO, Interval::hull);
    let longest = grid.axes.iter().flat_map(|axis| &axis.sides).fold(0.0, |most, s| s.hi.max(most));
    let (slope, delta) = (point(stated.slope), point(longest));
    let Some((density, log_lipschitz)) = stated.density.zip(stated.log_lipschitz) else {
        at_least("slope", stated.slope, slopes(n))?;
        return at_least("term", stated.term, point(n as f64 / 2.0) * slope * delta.powi(n as i32 + 1));
    };
    at_least("density", density, q.value())?;
    at_least("slope", stated.slope, slopes(0))?;
    let t = (model.problem.horizon + usize::from(!model.problem.fixed)) as f64;
    if t == 0.0 {
        return at_least("term", stated.term, Interval::ZERO);
    }
    let needed = point(2.0).log() + point(t - 1.0) * point(density).log() + slope.log();
    at_least("log_lipschitz", log_lipschitz, needed)?;
    let dimension = n as f64 * t;
    let exponent = point(dimension / 2.0).log()
        + point(t) * point(grid.cells as f64).log()
        + point(log_lipschitz)
        + point(dimension + 1.0) * delta.log();
    // log(1 + exp(x)) = max(x, 0) + log(1 + exp(-|x|)), which rises with x and cannot overflow.
    let x = exponent.hi;
    at_least("term", stated.term, point(x.max(0.0)) + (Interval::ONE + point(-x.abs()).exp()).log())
}

/// The hull of q's jets along x and y.
fn hull(model: &Model) -> Result<Patch> {
    let actions = model.kernels.len();
    let count = model.grid.cells * actions;
    let jet = |i: usize| {
        let place = (i < count).then_some((i / actions, i % actions));
        Step::new(model, place, 1).map(|step| density(&step)).map_err(|e| model.locate(e, place))
    };
    let all = (0..count + usize::from(!model.problem.fixed)).into_par_iter().map(jet);
    let nothing = || Ok(Patch::constant(2 * model.grid.axes.len(), 0, Interval::ZERO));
    all.reduce(nothing, |a, b| Ok(join(a?, &b?)))
}

fn join(mut a: Patch, b: &Patch) -> Patch {
    a.parts.iter_mut().zip(&b.parts).for_each(|(a, &b)| *a = a.hull(b));
    a
}

/// The hull of q's jets on B x C, over all cells C.
fn density(step: &Step) -> Patch {
    let (n, one) = (step.grid.axes.len(), step.constant(View::Both, Interval::ONE));
    let mut z = step.constant(View::Both, Interval::ZERO);
    let along_x = 1 + 2 * n;
    if step.is_joint() {
        step.panels([View::Both], Interval::ONE, |panel, [p]| z.add_scaled(panel.volume, p));
        z.parts[0] = z.value().meet(step.total);
        z.parts[along_x..].fill(Interval::ZERO);
    } else {
        z.parts[..along_x].copy_from_slice(&step.total_patch().parts[..along_x]);
    }
    let (lost, inverse) = (one.clone().plus(-Interval::ONE, &z), z.map(|z| z.powi(-1)));
    let q = |p: &Patch| match step.kernel.boundary {
        Boundary::Reinject => p.clone().plus(step.grid.volume.recip(), &lost),
        Boundary::Truncate => p.times(&inverse),
        _ => p.clone(),
    };
    if step.is_joint() {
        let mut all = None;
        step.panels([View::Both], Interval::ONE, |_, [p]| all = Some(all.take().iter().fold(q(p), join)));
        return all.unwrap_or(one);
    }
    let mut next = vec![Interval::ZERO; n];
    let hulls = step.grid.axes.iter().enumerate().filter_map(|(d, axis)| {
        let cells = axis.bounds.windows(2).enumerate().map(|(i, ends)| {
            let mut factor = one.clone();
            next[d] = ends[0].hull(ends[1]);
            step.factor(d, i, View::Both, &next, &mut factor);
            factor
        });
        cells.reduce(|a, b| join(a, &b))
    });
    q(&hulls.fold(one.clone(), |p, factor| p.times(&factor)))
}
