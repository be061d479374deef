//! A start that decides the specification before the first step.

use super::NEGLIGIBLE;
use super::landing::{Landing, Landings};
use super::leak::leaves_the_box;
use crate::meter::Meter;
use crate::model::Model;
use crate::model::boundary::Boundary;
use crate::model::place::Place;
use crate::model::region::Moment;
use crate::rules::problem::Problem;
use crate::rules::spec::FIRST_MEMORY;
use crate::system::step::Step;

/// Whether all but a negligible mass starts where the spec is fulfilled or has failed.
pub fn decides(model: &Model, problem: &Problem, meter: &Meter) -> bool {
    let (spec, classes) = (&problem.spec, problem.spec.classes(Moment::Start));
    let is_decided = |&letters| {
        let mut next = spec.successors(FIRST_MEMORY, letters).into_iter();
        next.all(|memory| spec.memories[memory].verdict.is_some())
    };
    let by_class: Vec<bool> = classes.letters.iter().map(is_decided).collect();
    let is_open =
        |site: usize| problem.may_start_in[site] && !by_class[classes.of_site[site] as usize];
    let open: Vec<usize> = (0..problem.sites()).filter(|&site| is_open(site)).collect();
    if open.is_empty() || problem.fixed_start || !by_class.contains(&true) {
        return open.is_empty();
    }
    if let Ok(start) = Step::new(model, Place::Start, 1, meter) {
        let row = start.row();
        let columns = row
            .columns
            .iter()
            .filter(|column| open.binary_search(&(column.cell as usize)).is_ok());
        return row.rest + columns.map(|column| column.hi).sum::<f64>() <= NEGLIGIBLE;
    }
    model.by_draws(meter).is_ok_and(|kernels| {
        let may_be_open =
            |landing: Landing| open.iter().any(|&site| may_land_in(model, &landing, site));
        !Landings::new(&kernels.start).from(&[]).any(may_be_open)
    })
}

fn may_land_in(model: &Model, landing: &Landing, site: usize) -> bool {
    let (setting, cell) = (site / model.grid.cells, site % model.grid.cells);
    // What lies beyond a face counts for the cell at that face.
    let meets = model
        .grid
        .axes
        .iter()
        .zip(&landing.spans)
        .all(|(axis, span)| {
            let index = axis.index(cell);
            (index == 0 || axis.bounds[index].lo <= span.hi)
                && (index + 1 == axis.cells() || span.lo <= axis.bounds[index + 1].hi)
        });
    let is_scattered = model.boundary == Boundary::Reinject && leaves_the_box(model, landing);
    setting == landing.case.setting && (meets || is_scattered)
}
