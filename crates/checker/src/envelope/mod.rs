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
use contraction::{Contraction, Known};
use quadrature::Surface;
use rayon::prelude::*;
use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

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
            Interval::point(region.filter(|_| goal.quantity == Quantity::Probability).unwrap_or(own))
        };
        let mut values: Vec<_> = (0..grid.cells * corners).map(value).collect();
        let hull = |run: &[Interval]| run.iter().copied().fold(run[0], Interval::hull);
        let worst = values.chunks(corners).map(|own| goal.side.sign() * goal.side.signed(hull(own)).hi);
        let worst = Values::new(goal.side, worst);

        let kernels = if step == 0 { std::slice::from_ref(&model.start) } else { &model.kernels };
        let mut mean = Interval::ZERO;
        if kernels[0].boundary != Boundary::Absorb {
            let cells = values.chunks(corners).zip(&grid.shares);
            let terms: Vec<_> = cells.map(|(own, &share)| share * own.iter().copied().sum()).collect();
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
    // Cells that agree on the states which the first axis uses go together, in blocks that keep a
    // table in the cache.
    let (grid, uses) = (&model.grid, model.kernels[0].factors()[0].uses());
    let (mut cells, known) = (Vec::from_iter(0..grid.cells), &Known::default());
    cells.sort_by_key(|&cell| grid.place(cell, uses));
    let block = (grid.cells / 32).min(batch(model)).clamp(1, 64);
    let steps = (1..=model.problem.horizon).rev();
    let tasks: Vec<_> = steps.flat_map(|step| goals.iter().map(move |goal| (goal, step))).collect();
    for tasks in tasks.chunks(batch(model)) {
        let tables: Vec<_> = tasks.par_iter().map(|&(goal, k)| Table::new(model, goal, k)).collect();
        let fault = |cells| check_cells(cert, model, &tables, cells, panels.step, known).err();
        cells.par_chunks(block).find_map_first(fault).map_or(Ok(()), Err)?;
    }
    let start = [Step::new(model, None, panels.start).map_err(|error| model.locate(error, None))?];
    for goals in goals.chunks(batch(model)) {
        let tables: Vec<_> = goals.par_iter().map(|goal| Table::new(model, goal, 0)).collect();
        let integrals = contract_all(&start, &tables, known, |_, _| true).remove(0);
        bounds(&start[0], &Vec::from_iter(&tables), integrals, |table, smooth, rough| {
            let own = model.own_cell().map_or(f64::INFINITY, |cell| table.worst.0[cell]);
            claims::r10_claim(cert, table.goal, least(smooth[0], least(rough(), own)))
        })?;
    }
    Ok(())
}

fn check_cells(
    cert: &Certificate,
    model: &Model,
    tables: &[Table],
    cells: &[usize],
    parts: usize,
    known: &Known,
) -> Result<()> {
    let actions = |cell: usize, table: &Table| {
        let own = cert.policy[table.step - 1][cell] as usize;
        if table.goal.claim == Quantity::Optimum { 0..model.kernels.len() } else { own..own + 1 }
    };
    let mut users = BTreeMap::<_, BTreeSet<_>>::new();
    for (i, &cell) in cells.iter().enumerate() {
        for action in tables.iter().flat_map(|table| actions(cell, table)) {
            users.entry(action).or_default().insert(i);
        }
    }
    for (action, users) in users {
        let cells = Vec::from_iter(users.into_iter().map(|i| cells[i]));
        let place = |cell| move |error| model.locate(error, Some((cell, action)));
        let step = |&cell: &usize| Step::new(model, Some((cell, action)), parts).map_err(place(cell));
        let steps = cells.iter().map(step).collect::<Result<Vec<_>>>()?;
        let needs = |i: usize, table: &Table| actions(cells[i], table).contains(&action);
        for (i, integrals) in contract_all(&steps, tables, known, needs).into_iter().enumerate() {
            let judge = |&Table { goal, step, .. }: &Table, smooth: &[f64], rough: &dyn Fn() -> f64| {
                let claimed = &goal.numbers[step - 1][cells[i] * smooth.len()..][..smooth.len()];
                let held = r9_envelope_step(goal, claimed, smooth, rough);
                held.map_err(|error| error.in_proof(goal.claim, goal.side).at_step(step - 1))
            };
            let tables = Vec::from_iter(tables.iter().filter(|table| needs(i, table)));
            bounds(&steps[i], &tables, integrals, judge).map_err(place(cells[i]))?;
        }
    }
    Ok(())
}

/// For each step of one kernel, the integral of `p W` for each table that it needs. The lists are
/// empty if section 7.1 does not apply.
fn contract_all(
    steps: &[Step],
    tables: &[Table],
    known: &Known,
    needs: impl Fn(usize, &Table) -> bool,
) -> Vec<Vec<Patch>> {
    let weights = LazyCell::new(|| Vec::from_iter(steps.iter().map(|step| Contraction::new(step, known))));
    let mut integrals = vec![Vec::new(); steps.len()];
    for table in tables.iter().filter(|_| !steps[0].is_joint()) {
        let Some(coefficients) = &table.coefficients else { continue };
        let users = (0..steps.len()).filter(|&i| needs(i, table));
        let patches = contraction::contract(&Vec::from_iter(users.clone().map(|i| &weights[i])), coefficients);
        users.zip(patches).for_each(|(i, patch)| integrals[i].push(patch));
    }
    integrals
}

/// R9. `smooth` has the bound of case (a) for each corner, and `rough` gives that of case (b).
fn r9_envelope_step(goal: &Goal, claimed: &[f64], smooth: &[f64], rough: &dyn Fn() -> f64) -> Result<()> {
    let rule = if goal.claim == Quantity::Optimum { Rule::Optimum } else { Rule::EnvelopeStep };
    let case = |bounds: &[f64]| {
        claimed.iter().zip(bounds).enumerate().try_for_each(|(corner, (&claimed, &bound))| {
            let held = rule.compare(goal.side, claimed, bound);
            held.map_err(|e| (bound - goal.side.sign() * claimed, e.within(format!("corner {corner}"))))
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
    contracted: Vec<Patch>,
    judge: impl Fn(&Table, &[f64], &dyn Fn() -> f64) -> Result<()>,
) -> Result<()> {
    let (frame, one) = (&step.frame, Interval::ONE);
    let (z, integrals): (_, Vec<Patch>) = if step.is_joint() {
        quadrature::integrate(step, &Vec::from_iter(tables.iter().flat_map(|t| &t.surface)))
    } else {
        (step.total_patch(), contracted)
    };
    let inverse = (step.kernel.boundary == Boundary::Truncate).then(|| z.clone().map(|z| z.powi(-1)));
    let (cost, kappa, row) = (step.cost(), LazyCell::new(|| kappa::kappa(step, &z)), LazyCell::new(|| step.row()));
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
        judge(table, &smooth, &|| add_up(side.signed(stage.range(frame)).hi, row.linear_bound(&table.worst)))
    })
}
