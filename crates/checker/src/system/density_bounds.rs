//! The jets of the kernels' density q, from which the paper's constants follow (section 6.2).

use super::density::View;
use super::panel::Strip;
use super::step::Step;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::jet::Jet;
use crate::arithmetic::patch::{Part, Patch};
use crate::error::Result;
use crate::meter::Meter;
use crate::model::Model;
use crate::model::boundary::Boundary;
use crate::model::place::Place;
use rayon::iter::{IntoParallelIterator, ParallelIterator};

/// The hull of 0 and of q's jets along x and then y: on every cell under every action, and for the start
/// unless it is fixed.
pub fn density_jets(model: &Model, meter: &Meter) -> Result<Patch> {
    let steps = model.grid.cells * model.actions;
    let places = steps + usize::from(model.start_cell.is_none());
    let place = |number: usize| {
        if number == steps {
            return Place::Start;
        }
        Place::Cell {
            cell: number / model.actions,
            action: number % model.actions,
        }
    };
    let zero = View::Both.constant(&model.grid.frame(None), Interval::ZERO);
    (0..places)
        .into_par_iter()
        .map(|number| on_all_cells(&Step::new(model, place(number), 1, meter)?))
        .reduce(|| Ok(zero.clone()), |a, b| Ok(a?.hull(&b?)))
}

/// The hull of q's jets on B x C, over all cells C.
fn on_all_cells(step: &Step) -> Result<Patch> {
    let z = total_jet(step)?;
    let one = View::Both.constant(&step.frame, Interval::ONE);
    let lost = one.plus(-Interval::ONE, &z);
    let inverse = z.map(Jet::recip);
    let q = |p: &Patch| match step.kernel.boundary {
        Boundary::Reinject => p.plus(step.grid.volume.recip(), &lost),
        Boundary::Truncate => p.times(&inverse),
        Boundary::Contained | Boundary::Absorb => p.clone(),
    };
    if !step.kernel.joint {
        let factors = (0..step.grid.axes.len()).map(|d| factor_on_all_cells(step, d));
        return Ok(q(&factors.fold(one, |p, factor| p.times(&factor))));
    }
    let mut all: Option<Patch> = None;
    step.panels()
        .for_each([View::Both], Interval::ONE, |_, [p]| {
            all = Some(all.iter().fold(q(p), Patch::hull));
        })?;
    Ok(all.expect("a grid has a cell"))
}

/// The hull of one factor of a product kernel over the cells of its axis.
fn factor_on_all_cells(step: &Step, d: usize) -> Patch {
    let axis = &step.grid.axes[d];
    let on_cell = |cell| {
        // The factor reads only the strip of its own axis.
        let strips = vec![Strip::new(axis, cell, 1); step.grid.axes.len()];
        let mut factor = View::Both.constant(&step.frame, Interval::ONE);
        step.density().factor(d, View::Both, &strips, &mut factor);
        factor
    };
    (1..axis.cells()).fold(on_cell(0), |all, cell| all.hull(&on_cell(cell)))
}

/// The jet of Z along x and y. It does not change along y.
fn total_jet(step: &Step) -> Result<Patch> {
    let mut both = View::Both.constant(&step.frame, Interval::ZERO);
    let layout = both.layout();
    let along_x = if step.kernel.joint {
        step.panels()
            .for_each([View::Both], Interval::ONE, |panel, [p]| {
                both.add_scaled(panel.volume, p);
            })?;
        both.meet_value(step.total);
        both
    } else {
        step.total_patch()
    };
    Ok(Patch::from_parts(layout, |part| match part {
        Part::First(axis) | Part::Second(axis) if axis >= step.grid.axes.len() => Interval::ZERO,
        _ => along_x[part],
    }))
}
