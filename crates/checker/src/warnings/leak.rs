//! Runs that leave the box, and that `truncate` or `reinject` puts back before the spec can judge them.

use super::NEGLIGIBLE;
use super::landing::{Landing, Landings};
use crate::file::certificate::Certificate;
use crate::meter::Meter;
use crate::model::Model;
use crate::model::boundary::Boundary;
use crate::model::kernel::Kernel;
use crate::model::region::Moment;
use crate::rules::problem::Problem;
use crate::system::marginal::Marginal;
use rayon::iter::{IntoParallelRefIterator, ParallelIterator};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub fn hidden_by_the_boundary(
    cert: &Certificate,
    model: &Model,
    problem: &Problem,
    meter: &Meter,
) -> Option<String> {
    if !matches!(model.boundary, Boundary::Truncate | Boundary::Reinject) {
        return None;
    }
    let cell = undecided_cells(cert, problem).into_iter().find_map(
        |(Move { setting, action }, cells)| {
            let first = |may_leave: &(dyn Fn(usize) -> bool + Sync)| {
                let found = cells
                    .par_iter()
                    .find_first(|&&cell| meter.in_time().is_err() || may_leave(cell));
                found.copied()
            };
            if let Ok(kernels) = model.by_laws() {
                return first(&|cell| lost_mass(model, &kernels.steps[action], cell) > NEGLIGIBLE);
            }
            let landings = Landings::new(model.by_draws(meter).ok()?.step(setting, action));
            first(&|cell| {
                landings
                    .from(&model.extents(cell))
                    .any(|landing| leaves_the_box(model, &landing))
            })
        },
    )?;
    let (boundary, (_, place)) = (model.boundary, model.grid.describe(cell));
    Some(format!(
        "more than {NEGLIGIBLE:e} of the runs at {place} may leave the box in one step, and `{boundary}` puts \
         them back, so they do not count as failures; `absorb` would count them"
    ))
}

/// What picks a step's kernel.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Move {
    setting: usize,
    action: usize,
}

/// For each kernel, the cells where the policy uses it while the spec may be undecided.
fn undecided_cells(cert: &Certificate, problem: &Problem) -> BTreeMap<Move, BTreeSet<usize>> {
    let (spec, classes) = (&problem.spec, problem.spec.classes(Moment::Later));
    let is_open = |memory: &usize| spec.memories[*memory].verdict.is_none();
    let open_memories = |&letters| -> BTreeSet<usize> {
        let before = (0..spec.memories.len()).filter(is_open);
        before
            .flat_map(|memory| spec.successors(memory, letters))
            .filter(is_open)
            .collect()
    };
    let by_class: Vec<_> = classes.letters.iter().map(open_memories).collect();
    let mut cells = BTreeMap::<Move, BTreeSet<usize>>::new();
    for (site, &class) in classes.of_site.iter().enumerate() {
        for &memory in &by_class[class as usize] {
            let position = problem.position(site, memory, spec.policy_memories());
            let actions: BTreeSet<u32> = cert.policy.iter().map(|table| table[position]).collect();
            for action in actions {
                let own = Move {
                    setting: site / problem.cells,
                    action: action as usize,
                };
                cells.entry(own).or_default().insert(site % problem.cells);
            }
        }
    }
    cells
}

/// At least the mass that leaves from any point of the cell. A typed density has no mass outside the box.
fn lost_mass(model: &Model, kernel: &Kernel, cell: usize) -> f64 {
    let (frame, extents) = (Arc::new(model.grid.frame(Some(cell))), model.extents(cell));
    let lost = |(axis, factor)| {
        let marginal = Marginal::new(axis, factor, frame.clone(), &extents);
        marginal.map_or(1.0, |marginal| 1.0 - marginal.total().lo)
    };
    model
        .grid
        .axes
        .iter()
        .zip(&kernel.marginals)
        .map(lost)
        .sum()
}

pub fn leaves_the_box(model: &Model, landing: &Landing) -> bool {
    let mut axes = model
        .grid
        .axes
        .iter()
        .zip(&landing.spans)
        .zip(&landing.case.held);
    axes.any(|((axis, span), held)| {
        !held && (span.lo < axis.bounds[0].lo || span.hi > axis.bounds[axis.cells()].hi)
    })
}
