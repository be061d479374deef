//! Section 7.4: kappa.

use crate::prelude::*;

/// The patch of kappa, given that of Z.
pub fn kappa(step: &Step, z: &Patch) -> Patch {
    if step.kernel.joint {
        return by_quadrature(step, z);
    }
    // KL is defined, so only a fixed start lacks a law. Its kappa is 0.
    let Some(closed) = in_closed_form(step, z) else {
        return step.frame.constant(Interval::ZERO);
    };
    let widest = |patch: &Patch| {
        patch
            .corners()
            .iter()
            .map(|corner| corner.wid())
            .fold(0.0, f64::max)
    };
    let spread = |patch: &Patch| widest(patch) + step.frame.remainder(patch).wid();
    let summed = (widest(&closed) > 1.0 / 1_048_576.0).then(|| by_quadrature(step, z));
    summed
        .filter(|summed| spread(summed) < spread(&closed))
        .unwrap_or(closed)
}

fn by_quadrature(step: &Step, z: &Patch) -> Patch {
    let (volume, boundary) = (step.grid.volume, step.kernel.boundary);
    // In each view, q V is `p V / Z`, `p V + (1 - Z)` or `p V`.
    let adjust = |z: Jet| {
        if boundary == Boundary::Truncate {
            z.powi(-1)
        } else {
            Jet::ONE - z
        }
    };
    let terms = [
        z.map(adjust),
        step.constant(View::Across, z.value()).map(adjust),
    ];
    let mut integral = super::quadrature::Integral::new(step);
    step.panels([View::Middle, View::Across], volume, &mut |panel, f| {
        for (f, term) in f.iter_mut().zip(&terms) {
            match boundary {
                Boundary::Truncate => *f = f.times(term),
                Boundary::Reinject => f.add_scaled(Interval::ONE, term),
                _ => {}
            }
            f.apply(Jet::xlogx);
        }
        integral.add(panel, Interval::ONE, &f[0], &f[1]);
    });
    integral.finish().0.map(|f| f.scale(volume.recip()))
}

/// `None` if an axis has no law.
fn in_closed_form(step: &Step, z: &Patch) -> Option<Patch> {
    let (one, reinjects) = (Interval::ONE, step.kernel.boundary == Boundary::Reinject);
    let (totals, z) = (
        Vec::from_iter(step.lines.iter().map(Line::total_patch)),
        z.value().clip(0.0, 1.0),
    );
    let mut kappa = step.frame.constant(Interval::ZERO);
    for (d, line) in step.lines.iter().enumerate() {
        let law = line.term.law()?;
        let beyond = |i, edge, at: Point| line.edge(law, i, Function::Entropy, edge, edge > 0, at);
        let lost = |i, at: Point| {
            if line.inside {
                Jet::ZERO
            } else {
                beyond(i, 0, at) + beyond(i, line.axis.cells(), at)
            }
        };
        let overlap: Interval = law
            .components
            .iter()
            .map(|c| step.frame.value(|at| c.weight.jet(at)).xlogx())
            .sum();
        let k = line.patch(|at| law.sum(at, |i| law.components[i].entropy(at) - lost(i, at)));
        let k = k
            .plus(line.axis.length.log(), &totals[d])
            .shift(span(overlap.lo.min(0.0), 0.0));
        let term = match reinjects {
            true => totals[..d]
                .iter()
                .chain(&totals[d + 1..])
                .fold(k, |k, z| k.times(z)),
            false => k
                .times(&totals[d].map(|z| z.powi(-1)))
                .plus(-one, &totals[d].map(Jet::log)),
        };
        kappa.add_scaled(one, &term);
    }
    Some(if reinjects {
        kappa.shift(span((one - z).xlogx().lo, -z.xlogx().lo))
    } else {
        kappa
    })
}
