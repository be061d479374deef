//! Section 7: envelopes, and rule R9.

pub mod contraction;
pub mod dot;
pub mod kappa;
pub mod quadrature;

use crate::certificate::{Certificate, Panels, Quantity};
use crate::claims;
use crate::error::{Result, Rule};
use crate::interval::{Interval, add_up, least};
use crate::model::{Model, kernel::Boundary};
use crate::patch::Patch;
use crate::problem::Goal;
use crate::row::Values;
use crate::step::Step;
use contraction::Contraction;
use quadrature::Surface;
use rayon::prelude::*;
use std::cell::LazyCell;

/// The most intervals that the tables of one batch hold, unless one table has more.
const BATCH: usize = 1 << 24;

/// One proof's W at one step, as the step before it needs it.
struct Table<'a> {
    goal: &'a Goal<'a>,
    step: usize,
    /// M, widened by what was lost in rounding `W - M`. Each kernel is a law or part of one, so that
    /// loss moves its integral by no more.
    mean: Interval,
    coefficients: Option<Vec<Interval>>,
    surface: Option<Surface>,
    worst: Values,
}

impl<'a> Table<'a> {
    fn new(model: &Model, goal: &'a Goal, step: usize) -> Self {
        let (grid, corners) = (&model.grid, model.problem.corners);
        let value = |i: usize| {
            let region = model.region(goal.side, step, i / corners);
            let own = goal.numbers.get(step).map_or(goal.last, |numbers| numbers[i]);
            Interval::point(
                region.filter(|_| goal.quantity == Quantity::Probability).unwrap_or(own),
            )
        };
        let mut values: Vec<_> = (0..grid.cells * corners).map(value).collect();
        let hull = |run: &[Interval]| run.iter().copied().fold(run[0], Interval::hull);
        let worst =
            values.chunks(corners).map(|own| goal.side.sign() * goal.side.signed(hull(own)).hi);
        let worst = Values::new(goal.side, worst);

        let kernels = if step == 0 { std::slice::from_ref(&model.start) } else { &model.kernels };
        let mut mean = Interval::ZERO;
        if kernels[0].boundary != Boundary::Absorb {
            let cells = values.chunks(corners).zip(&grid.shares);
            let terms: Vec<_> =
                cells.map(|(own, &share)| share * own.iter().copied().sum()).collect();
            let sum: Interval = terms.chunks(1024).map(|run| run.iter().copied().sum()).sum();
            mean = (sum * Interval::point(1.0 / corners as f64)).meet(hull(&values));
        }
        // Equal values stay equal, so that their jumps are exactly 0.
        let lost = values.iter().fold(0.0, |lost, &w| (w - mean).wid().max(lost));
        values.iter_mut().for_each(|w| *w = Interval::point((*w - mean).lo));
        let needs = |joint| kernels.iter().any(|kernel| kernel.joint.is_empty() != joint);
        let available = needs(false) && contraction::size(grid).is_some();
        let coefficients = available.then(|| contraction::coefficients(grid, &values));
        let surface = needs(true).then(|| Surface::new(grid, values));
        Self { goal, step, mean: mean + Interval::new(0.0, lost), coefficients, surface, worst }
    }
}

/// How many tables are held at once.
pub fn batch(model: &Model) -> usize {
    let surface = model.grid.cells * (model.problem.corners + 2 * model.grid.axes.len() + 4);
    (BATCH / contraction::size(&model.grid).unwrap_or(0).max(surface)).max(1)
}

/// The number of coefficients that one cell and one table may need.
pub fn terms(model: &Model) -> f64 {
    contraction::size(&model.grid).unwrap_or(0) as f64 / model.problem.corners as f64
}

/// R9 for every step of these proofs, and then R10.
pub fn check(cert: &Certificate, model: &Model, goals: &[Goal], panels: Panels) -> Result<()> {
    let steps = (1..=model.problem.horizon).rev();
    let tasks: Vec<_> = steps.flat_map(|step| goals.iter().map(move |goal| (goal, step))).collect();
    for tasks in tasks.chunks(batch(model)) {
        let tables: Vec<_> =
            tasks.par_iter().map(|&(goal, k)| Table::new(model, goal, k)).collect();
        let fault = |cell| check_cell(cert, model, &tables, cell, panels.step).err();
        (0..model.grid.cells).into_par_iter().find_map_first(fault).map_or(Ok(()), Err)?;
    }
    let start = Step::new(model, None, panels.start).map_err(|error| model.locate(error, None))?;
    for goals in goals.chunks(batch(model)) {
        let tables: Vec<_> = goals.par_iter().map(|goal| Table::new(model, goal, 0)).collect();
        bounds(&start, &Vec::from_iter(&tables), |table, smooth, rough| {
            let own = model.own_cell().map_or(f64::INFINITY, |cell| table.worst.0[cell]);
            claims::r10_claim(cert, table.goal, least(smooth[0], least(rough(), own)))
        })?;
    }
    Ok(())
}

fn check_cell(
    cert: &Certificate,
    model: &Model,
    tables: &[Table],
    cell: usize,
    parts: usize,
) -> Result<()> {
    let chosen = |table: &Table| cert.policy[table.step - 1][cell] as usize;
    let for_all = |table: &Table| table.goal.claim == Quantity::Optimum;
    let mut actions: Vec<_> = tables.iter().map(chosen).collect();
    actions.extend(0..if tables.iter().any(for_all) { model.kernels.len() } else { 0 });
    actions.sort_unstable();
    actions.dedup();
    actions.into_iter().try_for_each(|action| {
        let tables = Vec::from_iter(tables.iter().filter(|t| for_all(t) || chosen(t) == action));
        let judge = |table: &Table, smooth: &[f64], rough: &dyn Fn() -> f64| {
            let (goal, k) = (table.goal, table.step - 1);
            let claimed = &goal.numbers[k][cell * smooth.len()..][..smooth.len()];
            r9_envelope_step(goal, claimed, smooth, rough)
                .map_err(|e| e.in_proof(goal.claim, goal.side).at_step(k))
        };
        let step = Step::new(model, Some((cell, action)), parts);
        let held = step.and_then(|step| bounds(&step, &tables, judge));
        held.map_err(|error| model.locate(error, Some((cell, action))))
    })
}

/// R9. `smooth` has the bound of case (a) for each corner, and `rough` gives that of case (b).
fn r9_envelope_step(
    goal: &Goal,
    claimed: &[f64],
    smooth: &[f64],
    rough: &dyn Fn() -> f64,
) -> Result<()> {
    let rule = if goal.claim == Quantity::Optimum { Rule::Optimum } else { Rule::EnvelopeStep };
    let case = |bounds: &[f64]| {
        claimed.iter().zip(bounds).enumerate().try_for_each(|(corner, (&claimed, &bound))| {
            let held = rule.compare(goal.side, claimed, bound);
            held.map_err(|e| {
                (bound - goal.side.sign() * claimed, e.within(format!("corner {corner}")))
            })
        })
    };
    // The case that comes nearer is reported.
    let Err(a) = case(smooth) else { return Ok(()) };
    case(&vec![rough(); claimed.len()]).map_err(|b| if a.0 <= b.0 { a.1 } else { b.1 })
}

/// Hands `judge` each table's bounds on `s F`: at the corners, and on the whole cell.
fn bounds(
    step: &Step,
    tables: &[&Table],
    judge: impl Fn(&Table, &[f64], &dyn Fn() -> f64) -> Result<()>,
) -> Result<()> {
    let (frame, one) = (&step.frame, Interval::ONE);
    let (z, integrals): (_, Vec<Patch>) = if step.is_joint() {
        quadrature::integrate(step, &Vec::from_iter(tables.iter().flat_map(|t| &t.surface)))
    } else {
        let weights = LazyCell::new(|| Contraction::new(step));
        (
            step.total_patch(),
            tables.iter().flat_map(|t| &t.coefficients).map(|c| weights.apply(c)).collect(),
        )
    };
    let inverse =
        (step.kernel.boundary == Boundary::Truncate).then(|| z.clone().map(|z| z.powi(-1)));
    let (cost, kappa, row) =
        (step.cost(), LazyCell::new(|| kappa::kappa(step, &z)), LazyCell::new(|| step.row()));
    let mut integrals = integrals.into_iter();
    tables.iter().try_for_each(|table| {
        let Goal { side, costs, weight, .. } = *table.goal;
        let mut stage = if costs { cost.clone() } else { frame.constant(Interval::ZERO) };
        if !weight.is_zero() {
            stage.add_scaled(weight, &kappa);
        }
        let integral = integrals.next().unwrap_or_else(|| frame.constant(Interval::WHOLE));
        let integral = inverse.iter().fold(integral, |integral, inverse| integral.times(inverse));
        let f = integral.shift(table.mean).plus(one, &stage);
        let remainder = f.remainder(frame);
        let smooth: Vec<_> = f.corners().iter().map(|&c| side.signed(c + remainder).hi).collect();
        judge(table, &smooth, &|| {
            add_up(side.signed(stage.range(frame)).hi, row.linear_bound(&table.worst))
        })
    })
}
