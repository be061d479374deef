//! kappa by section 7.4, for the route `table`.

use super::corners::enclosing_corners;
use crate::arithmetic::interval::Interval;
use crate::error::{Result, Rule};
use crate::expect::kappa::kappa;
use crate::expect::quadrature::integrate;
use crate::file::certificate::Panels;
use crate::meter::Meter;
use crate::model::Model;
use crate::model::place::Place;
use crate::system::step::Step;

/// Corners that enclose kappa. KL must be defined.
pub fn kappa_by_laws(
    model: &Model,
    place: Place,
    panels: Option<Panels>,
    meter: &Meter,
) -> Result<Box<[Interval]>> {
    let panels = panels.ok_or_else(|| Rule::Shape.broken("a KL weight needs `panels`"))?;
    let parts = if place.cell().is_some() {
        panels.step
    } else {
        panels.start
    };
    let step = Step::new(model, place, parts, meter)?;
    let z = if step.kernel.joint {
        integrate(&step, &[])?.total
    } else {
        step.total_patch()
    };
    Ok(enclosing_corners(&step.frame, &kappa(&step, &z)?))
}
