//! Section 7.4: kappa.

use super::quadrature::Integral;
use crate::interval::Interval;
use crate::jet::Jet;
use crate::law::{Function, Law};
use crate::model::kernel::{Boundary, Term};
use crate::patch::{Lane, Patch, Point};
use crate::step::{Step, line::Line, panels::View};

/// The patch of kappa, given that of Z.
pub fn kappa(step: &Step, z: &Patch) -> Patch {
    if step.is_joint() {
        return by_quadrature(step, z);
    }
    // KL is defined, so only a fixed start lacks a law.
    let Some(closed) = in_closed_form(step, z) else { return step.frame.constant(Interval::ZERO) };
    if closed.widest_corner() <= 1.0 / f64::from(1 << 20) {
        return closed;
    }
    let summed = by_quadrature(step, z);
    let spread = |patch: &Patch| patch.widest_corner() + patch.remainder(&step.frame).wid();
    if spread(&closed) <= spread(&summed) { closed } else { summed }
}

fn by_quadrature(step: &Step, z: &Patch) -> Patch {
    let (volume, boundary) = (step.grid.volume, step.kernel.boundary);
    // In each view, q V is `p V / Z`, `p V + (1 - Z)` or `p V`.
    let adjust = |z: Jet| if boundary == Boundary::Truncate { z.powi(-1) } else { Jet::ONE - z };
    let terms = [z.clone(), step.constant(View::Across, z.value())].map(|z| z.map(adjust));
    let (mut spare, mut integral) = (terms.clone(), Integral::new(step));
    step.panels([View::Middle, View::Across], volume, |panel, f| {
        for ((f, term), spare) in f.iter_mut().zip(&terms).zip(&mut spare) {
            if boundary == Boundary::Truncate {
                spare.set_product(f, term);
                std::mem::swap(f, spare);
            } else if boundary == Boundary::Reinject {
                f.add_scaled(Interval::ONE, term);
            }
            f.apply(Jet::xlogx);
        }
        integral.add(panel, Interval::ONE, &f[0], &f[1]);
    });
    integral.finish().0.map(|f| f.scale(volume.recip()))
}

/// `K_d`.
fn entropy_on_axis(step: &Step, line: &Line, law: &Law, z: &Patch) -> Patch {
    let term = |i: usize, at: &Point| {
        let (h, n) = (law.components[i].entropy(at), line.axis.cells());
        let beyond = |edge, right| line.edge(law, i, Function::Entropy, edge, right, at);
        if line.inside { h } else { h - beyond(0, false) - beyond(n, true) }
    };
    let weights = law.components.iter().map(|c| c.weight.jet(&step.frame.at(Lane::Value)).value);
    let overlap = weights.map(Interval::xlogx).sum::<Interval>().lo.min(0.0);
    let sum = step.frame.patch(law.uses, |at| law.sum(at, |i| term(i, at)));
    sum.plus(line.axis.length.log(), z).shift(Interval::new(overlap, 0.0))
}

fn in_closed_form(step: &Step, z: &Patch) -> Option<Patch> {
    let (one, reinjects) = (Interval::ONE, step.kernel.boundary == Boundary::Reinject);
    let totals: Vec<_> = step.lines.iter().map(|line| line.total_patch(&step.frame)).collect();
    let mut kappa = step.frame.constant(Interval::ZERO);
    for (d, line) in step.lines.iter().enumerate() {
        let Term::Law(law) = line.term else { return None };
        let k = entropy_on_axis(step, line, law, &totals[d]);
        let term = if reinjects {
            totals[..d].iter().chain(&totals[d + 1..]).fold(k, |k, z| k.times(z))
        } else {
            let z = || totals[d].clone();
            k.times(&z().map(|z| z.powi(-1))).plus(-one, &z().map(Jet::log))
        };
        kappa.add_scaled(one, &term);
    }
    let z = z.value().clip(0.0, 1.0);
    let returned = Interval::new((one - z).xlogx().lo, -z.xlogx().lo);
    Some(if reinjects { kappa.shift(returned) } else { kappa })
}
