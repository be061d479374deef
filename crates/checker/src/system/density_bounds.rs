//! Section 6.2: the paper's constants, and rule R6.

use crate::prelude::*;

/// The method is `global` if the constants have `density` and `log_lipschitz`.
pub fn r6_epsilon(
    model: &Model,
    &Epsilon {
        density,
        slope,
        log_lipschitz,
        term,
    }: &Epsilon,
) -> Result<()> {
    let at_least = |name, stated, needed: Interval| {
        Rule::Epsilon
            .compare(Side::Upper, stated, needed.hi)
            .within(name)
    };
    Rule::Epsilon.require(
        slope > 0.0 && density.is_none_or(|q| q > 0.0),
        "`slope` and `density` must be positive",
    )?;
    let (grid, n, q) = (&model.grid, model.grid.axes.len(), hull(model)?);
    let slopes = (if density.is_some() { 0 } else { n }..2 * n).map(|d| q.jet(d).first.abs());
    at_least("slope", slope, slopes.fold(Interval::ZERO, Interval::hull))?;
    let delta = point(
        grid.axes
            .iter()
            .flat_map(|axis| &axis.sides)
            .fold(0.0, |most, side| side.hi.max(most)),
    );
    let Some((density, log_lipschitz)) = density.zip(log_lipschitz) else {
        return at_least(
            "term",
            term,
            point(n as f64 / 2.0) * point(slope) * delta.powi(n as i32 + 1),
        );
    };
    at_least("density", density, q.value())?;
    let steps @ 1.. = model.problem.horizon + usize::from(model.problem.own.is_none()) else {
        return at_least("term", term, Interval::ZERO);
    };
    let (t, size) = (steps as f64, (n * steps) as f64);
    at_least(
        "log_lipschitz",
        log_lipschitz,
        log_at(2.0) + point(t - 1.0) * log_at(density) + log_at(slope),
    )?;
    let count = log_at(size / 2.0) + point(t) * log_at(grid.cells as f64);
    let x = (count + point(log_lipschitz) + point(size + 1.0) * delta.log()).hi;
    // log(1 + exp(x)) = max(x, 0) + log(1 + exp(-|x|)), which rises with x and cannot overflow.
    at_least(
        "term",
        term,
        point(x.max(0.0)) + (Interval::ONE + point(-x.abs()).exp()).log(),
    )
}

/// The hull of q's jets along x and y.
fn hull(model: &Model) -> Result<Patch> {
    let (actions, count) = (model.kernels.len(), model.grid.cells * model.kernels.len());
    let jet = |i: usize| {
        Ok(density(&Step::new(
            model,
            (i < count).then_some((i / actions, i % actions)),
            1,
        )?))
    };
    let all = (0..count + usize::from(model.problem.own.is_none()))
        .into_par_iter()
        .map(jet);
    all.reduce(
        || {
            Ok(Patch::constant(
                2 * model.grid.axes.len(),
                0,
                Interval::ZERO,
            ))
        },
        |a, b| Ok(join(a?, b?)),
    )
}

fn join(a: Patch, b: Patch) -> Patch {
    Patch {
        parts: a
            .parts
            .into_iter()
            .zip(b.parts)
            .map(|(a, b)| a.hull(b))
            .collect(),
        ..a
    }
}

/// The hull of q's jets on B x C, over all cells C.
fn density(step: &Step) -> Patch {
    let (n, one) = (
        step.grid.axes.len(),
        step.constant(View::Both, Interval::ONE),
    );
    let (mut z, mut all) = (step.constant(View::Both, Interval::ZERO), None);
    if step.kernel.joint {
        step.panels([View::Both], Interval::ONE, &mut |panel, [p]| {
            z.add_scaled(panel.volume, p)
        });
        z.parts[0] = z.value().meet(step.total);
    } else {
        z.parts[..=2 * n].copy_from_slice(&step.total_patch().parts[..=2 * n]);
    }
    z.parts[1 + 2 * n..].fill(Interval::ZERO);
    let (lost, inverse) = (one.plus(-Interval::ONE, &z), z.map(|z| z.powi(-1)));
    let q = |p: &Patch| match step.kernel.boundary {
        Boundary::Reinject => p.plus(step.grid.volume.recip(), &lost),
        Boundary::Truncate => p.times(&inverse),
        _ => p.clone(),
    };
    if step.kernel.joint {
        step.panels([View::Both], Interval::ONE, &mut |_, [p]| {
            all = Some(all.take().into_iter().fold(q(p), join))
        });
    }
    let strips = |d: usize, i| vec![Strip::new(&step.grid.axes[d], i, 1); n];
    let factor = |d, i| one.changed(|factor| step.factor(d, i, View::Both, &strips(d, i), factor));
    let hulls = (0..n).filter_map(|d| {
        (0..step.grid.axes[d].cells())
            .map(|i| factor(d, i))
            .reduce(join)
    });
    all.unwrap_or_else(|| q(&hulls.fold(one.clone(), |p, factor| p.times(&factor))))
}
