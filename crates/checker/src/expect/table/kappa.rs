//! kappa by section 7.4, for the route `table`.

use super::corners::enclosing_corners;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::rounding::Rounding;
use crate::error::{Result, Rule};
use crate::expect::kappa::{NARROW, by_quadrature, in_closed_form, widest_corner};
use crate::expect::quadrature::integrate;
use crate::file::certificate::Panels;
use crate::meter::Meter;
use crate::model::Model;
use crate::model::place::Place;
use crate::system::step::Step;

/// For each alternative of section 7.5, corners that enclose kappa. The narrowest come first. KL must be defined.
pub fn kappa_by_laws(
    model: &Model,
    place: Place,
    panels: Option<Panels>,
    meter: &Meter,
) -> Result<Vec<Box<[Interval]>>> {
    let panels = panels.ok_or_else(|| Rule::Shape.broken("a KL weight needs `panels`"))?;
    let parts = if place.cell().is_some() {
        panels.step
    } else {
        panels.start
    };
    let step = Step::rounded(model, place, parts, Rounding::Blunt, meter)?;
    let mut patches = Vec::new();
    if step.kernel.joint {
        patches.push(by_quadrature(&step, &integrate(&step, &[])?.total)?.by_midpoints);
        patches.push(by_quadrature(&step, &step.frame.constant(step.total))?.by_midpoints);
    } else {
        let z = step.total_patch();
        patches.extend(in_closed_form(&step, &z));
        if patches.iter().all(|closed| widest_corner(closed) > NARROW) {
            let summed = by_quadrature(&step, &z)?;
            patches.extend([summed.by_midpoints, summed.by_values]);
        }
    }
    patches.sort_by(|a, b| widest_corner(a).total_cmp(&widest_corner(b)));
    Ok(patches
        .iter()
        .map(|patch| enclosing_corners(&step.frame, patch))
        .collect())
}
