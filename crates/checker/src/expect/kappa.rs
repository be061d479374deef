//! kappa, the integral of `q log(q V)` over X (section 7.4).

use super::quadrature::Integral;
use crate::arithmetic::frame::Frame;
use crate::arithmetic::interval::{Interval, span};
use crate::arithmetic::jet::Jet;
use crate::arithmetic::lane::Lane;
use crate::arithmetic::patch::Patch;
use crate::error::Result;
use crate::model::boundary::Boundary;
use crate::model::law::family::Function;
use crate::model::law::pieces::{ComponentJets, Flank};
use crate::system::density::View;
use crate::system::marginal::Marginal;
use crate::system::noisy_axis::{NoisyAxis, component_at_edge};
use crate::system::panel::Panel;
use crate::system::step::Step;

/// `2^-20`. A closed form with no corner wider than this is used without trying quadrature.
const NARROW: f64 = 1.0 / (1 << 20) as f64;

/// The patch of kappa, given that of Z. KL must be defined.
pub fn kappa(step: &Step, z: &Patch) -> Result<Patch> {
    if step.kernel.joint {
        return by_quadrature(step, z);
    }
    let axes: Option<Vec<_>> = step.marginals.iter().map(Marginal::noisy).collect();
    let Some(axes) = axes else {
        // KL is defined, so this is a fixed start.
        return Ok(step.frame.constant(Interval::ZERO));
    };
    let closed = match step.kernel.boundary {
        Boundary::Reinject => reinjected(&step.frame, &axes, z),
        _ => normalised(&step.frame, &axes),
    };
    if widest_corner(&closed) <= NARROW {
        return Ok(closed);
    }
    let summed = by_quadrature(step, z)?;
    let spread = |patch: &Patch| widest_corner(patch) + step.frame.remainder(patch).wid();
    Ok(if spread(&summed) < spread(&closed) {
        summed
    } else {
        closed
    })
}

fn widest_corner(patch: &Patch) -> f64 {
    let widths = patch.corners().iter().map(|corner| corner.wid());
    widths.fold(0.0, f64::max)
}

/// The integral of `xlogx(q V) / V`, where `q V` is `p V / Z`, `p V + (1 - Z)` or `p V`.
fn by_quadrature(step: &Step, z: &Patch) -> Result<Patch> {
    let volume = step.grid.volume;
    let boundary = step.kernel.boundary;
    let z_in_views = [z.clone(), View::Across.constant(&step.frame, z.value())];
    let corrections = z_in_views.map(|z| match boundary {
        Boundary::Truncate => z.map(Jet::recip),
        _ => z.map(|z| Jet::ONE - z),
    });
    let mut integral = Integral::new(step);
    let add_panel = |panel: &Panel, views: &mut [Patch; 2]| {
        for (f, correction) in views.iter_mut().zip(&corrections) {
            match boundary {
                Boundary::Truncate => *f = f.times(correction),
                Boundary::Reinject => f.add_scaled(Interval::ONE, correction),
                Boundary::Contained | Boundary::Absorb => {}
            }
            f.apply(Jet::xlogx);
        }
        let [middle, across] = views;
        integral.add(panel, Interval::ONE, middle, across);
    };
    step.panels()
        .for_each([View::Middle, View::Across], volume, add_panel)?;
    Ok(integral.finish().map(|f| f.scale(volume.recip())))
}

/// The sum over d of `K_d / Z_d - log Z_d`.
fn normalised(frame: &Frame, axes: &[&NoisyAxis]) -> Patch {
    let mut kappa = frame.constant(Interval::ZERO);
    for axis in axes {
        let z = axis.total_patch();
        let mean = axis_entropy(axis, &z).times(&z.map(Jet::recip));
        kappa.add_scaled(Interval::ONE, &mean.plus(-Interval::ONE, &z.map(Jet::log)));
    }
    kappa
}

/// The sum over d of `K_d` times the other `Z_e`, and a constant for the mass that returns.
fn reinjected(frame: &Frame, axes: &[&NoisyAxis], z: &Patch) -> Patch {
    let totals: Vec<_> = axes.iter().map(|axis| axis.total_patch()).collect();
    let mut kappa = frame.constant(Interval::ZERO);
    for (d, axis) in axes.iter().enumerate() {
        let mut term = axis_entropy(axis, &totals[d]);
        for other in (0..axes.len()).filter(|&e| e != d) {
            term = term.times(&totals[other]);
        }
        kappa.add_scaled(Interval::ONE, &term);
    }
    // `xlogx(a + b) >= xlogx(a) + xlogx(b)` gives the lower end, and convexity the upper.
    let z = z.value().clip(0.0, 1.0);
    let returned = Interval::ONE - z;
    kappa.shift(span(returned.xlogx().lo, -z.xlogx().lo))
}

/// `K_d`: the integral of `f log(f length)` over the state's range, given the patch of `Z_d`.
fn axis_entropy(noisy: &NoisyAxis, total: &Patch) -> Patch {
    let axis = noisy.centre.axis;
    let in_range = |component: &ComponentJets| {
        if noisy.centre.inside {
            return component.entropy();
        }
        let below = component_at_edge(component, Function::Entropy, Flank::Left, axis, 0);
        let above = component_at_edge(
            component,
            Function::Entropy,
            Flank::Right,
            axis,
            axis.cells(),
        );
        component.entropy() - (below + above)
    };
    // For a mixture, the same two inequalities give the ends of a constant.
    let components = noisy.on(Lane::Value).components.iter();
    let mixing: Interval = components.map(|part| part.weight.value.xlogx()).sum();
    noisy
        .patch(|law| law.weighted_sum(in_range))
        .plus(axis.length.log(), total)
        .shift(span(mixing.lo.min(0.0), 0.0))
}
