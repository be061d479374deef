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
pub const NARROW: f64 = 1.0 / (1 << 20) as f64;

/// The patch of kappa that is likely to be the narrower, given that of Z. KL must be defined.
pub fn kappa(step: &Step, z: &Patch) -> Result<Patch> {
    let Some(closed) = in_closed_form(step, z) else {
        return Ok(by_quadrature(step, z)?.by_midpoints);
    };
    if widest_corner(&closed) <= NARROW {
        return Ok(closed);
    }
    let summed = by_quadrature(step, z)?.by_midpoints;
    let spread = |patch: &Patch| widest_corner(patch) + step.frame.remainder(patch).wid();
    Ok(if spread(&summed) < spread(&closed) {
        summed
    } else {
        closed
    })
}

/// A joint kernel has none.
pub fn in_closed_form(step: &Step, z: &Patch) -> Option<Patch> {
    if step.kernel.joint {
        return None;
    }
    let axes: Option<Vec<_>> = step.marginals.iter().map(Marginal::noisy).collect();
    Some(match (axes, step.kernel.boundary) {
        // KL is defined, so this is a fixed start.
        (None, _) => step.frame.constant(Interval::ZERO),
        (Some(axes), Boundary::Reinject) => reinjected(&step.frame, &axes, z),
        (Some(axes), _) => normalised(&step.frame, &axes),
    })
}

pub fn widest_corner(patch: &Patch) -> f64 {
    let widths = patch.corners().iter().map(|corner| corner.wid());
    widths.fold(0.0, f64::max)
}

/// kappa by quadrature, in two ways.
pub struct Summed {
    /// As section 7.2 has it.
    pub by_midpoints: Patch,
    /// With the value on `B x P` for every panel.
    pub by_values: Patch,
}

/// The integral of `xlogx(q V) / V`, where `q V` is `p V / Z`, `p V + (1 - Z)` or `p V`. Every state must have noise.
pub fn by_quadrature(step: &Step, z: &Patch) -> Result<Summed> {
    let volume = step.grid.volume;
    let boundary = step.kernel.boundary;
    let z_in_views = [z.clone(), View::Across.constant(&step.frame, z.value())];
    let corrections = z_in_views.map(|z| match boundary {
        Boundary::Truncate => z.map(Jet::recip),
        _ => z.map(|z| Jet::ONE - z),
    });
    let mut integral = Integral::new(step);
    let mut values = Interval::ZERO;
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
        values = values + panel.volume * across.value();
        integral.add(panel, Interval::ONE, middle, across);
    };
    step.panels()
        .for_each([View::Middle, View::Across], volume, add_panel)?;
    Ok(Summed {
        by_midpoints: integral.finish().map(|f| f.scale(volume.recip())),
        by_values: step.frame.constant(values / volume),
    })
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
