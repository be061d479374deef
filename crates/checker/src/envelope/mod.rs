//! Section 7: envelopes, and rule R9.

use crate::expect::{contraction, kappa, quadrature};
use crate::prelude::*;
use std::cell::LazyCell;
use {contraction::Known, contraction::contract, quadrature::Surface, quadrature::integrate};

/// One proof's W at one step, as the step before it needs it.
struct Table<'a> {
    goal: &'a Goal<'a>,
    step: usize,
    /// M, widened by what was lost in rounding `W - M`. Each kernel is a law or part of one, so that
    /// loss moves its integral by no more.
    mean: Interval,
    coefficients: Option<Vec<Interval>>,
    surface: Option<Surface>,
    worst: Vec<f64>,
}

impl<'a> Table<'a> {
    fn new(model: &Model, goal: &'a Goal, step: usize) -> Self {
        let (grid, corners) = (&model.grid, model.problem.corners);
        let kernels = if step == 0 {
            std::slice::from_ref(&model.start)
        } else {
            &model.kernels
        };
        let values = Vec::from_iter(goal.values(step).into_iter().map(point));
        let sums = values
            .chunks(corners)
            .zip(&grid.shares)
            .map(|(own, &share)| share * Interval::sum_of(own));
        let mean = Interval::sum_of(&Vec::from_iter(sums)) * point(1.0 / corners as f64);
        let absorbs = kernels[0].boundary == Boundary::Absorb;
        let mean = if absorbs {
            Interval::ZERO
        } else {
            mean.meet(Interval::hull_of(&values))
        };
        // `W - M` exceeds what is stored by `[0, lost]`. Equal values stay equal, so their jumps are exactly 0.
        let lost = values
            .iter()
            .fold(0.0, |lost, &w| (w - mean).wid().max(lost));
        let values = Vec::from_iter(values.into_iter().map(|w| point((w - mean).lo)));
        let available = kernels.iter().any(|kernel| !kernel.joint) && contraction::size(grid) > 0;
        let coefficients = available.then(|| contraction::coefficients(grid, &values));
        let surface = kernels
            .iter()
            .any(|kernel| kernel.joint)
            .then(|| Surface::new(grid, values));
        Self {
            goal,
            step,
            mean: mean + span(0.0, lost),
            coefficients,
            surface,
            worst: goal.worst(step),
        }
    }

    /// Whether the proof must hold under this action.
    fn binds(&self, place: Place) -> bool {
        place.is_none_or(|(cell, action)| self.goal.binds(self.step - 1, cell, action))
    }
}

/// How many tables are held at once. They have at most `2^24` intervals, unless one has more.
pub fn batch(model: &Model) -> usize {
    let surface = model.grid.cells * (model.problem.corners + 2 * model.grid.axes.len() + 4);
    ((1 << 24) / contraction::size(&model.grid).max(surface)).max(1)
}

/// R9 for every step of these proofs, and then R10.
pub fn check(model: &Model, goals: &[Goal], panels: Panels) -> Result<()> {
    // Cells that agree on the states which the first axis uses go together, in blocks that keep a
    // table in the cache.
    let (mut cells, known) = (Vec::from_iter(0..model.grid.cells), &Known::default());
    cells.sort_by_cached_key(|&cell| model.grid.twin(cell, model.kernels[0].factors[0].uses()));
    let block = (cells.len() / 32).min(batch(model)).clamp(1, 64);
    let tables = |tasks: &[(_, _)]| {
        tasks
            .par_iter()
            .map(|&(goal, k)| Table::new(model, goal, k))
            .collect::<Vec<_>>()
    };
    let tasks = Vec::from_iter(
        (0..=model.problem.horizon)
            .rev()
            .flat_map(|k| goals.iter().map(move |goal| (goal, k))),
    );
    let (steps, starts) = tasks.split_at(tasks.len() - goals.len());
    for tables in steps.chunks(batch(model)).map(tables) {
        let under = |cells: &[usize], action| {
            let places = cells
                .iter()
                .map(|&j| Some((j, action)))
                .filter(|&at| tables.iter().any(|t| t.binds(at)));
            check_steps(
                &all(places.map(|at| Step::new(model, at, panels.step)))?,
                &tables,
                known,
            )
        };
        let fault = |cells| (0..model.kernels.len()).find_map(|action| under(cells, action).err());
        cells
            .par_chunks(block)
            .find_map_first(fault)
            .map_or(Ok(()), Err)?;
    }
    let start = [Step::new(model, None, panels.start)?];
    starts
        .chunks(batch(model))
        .try_for_each(|tasks| check_steps(&start, &tables(tasks), known))
}

/// Checks some steps of one kernel against the tables that bind them.
fn check_steps(steps: &[Step], tables: &[Table], known: &Known) -> Result<()> {
    let Some(Step {
        grid,
        kernel,
        frame,
        ..
    }) = steps.first()
    else {
        return Ok(());
    };
    let weights = LazyCell::new(|| Vec::from_iter(steps.iter().map(|step| known.weights(step))));
    let (mut integrals, shape) = (
        vec![Vec::new(); steps.len()],
        frame.constant(Interval::ZERO),
    );
    for table in tables.iter().filter(|_| !kernel.joint) {
        let Some(coefficients) = &table.coefficients else {
            continue;
        };
        let users = (0..steps.len()).filter(|&i| table.binds(steps[i].place));
        let patches = contract(
            grid,
            &Vec::from_iter(users.clone().map(|i| &weights[i][..])),
            coefficients,
            &shape,
        )?;
        users
            .zip(patches)
            .for_each(|(i, patch)| integrals[i].push(patch));
    }
    steps
        .iter()
        .zip(integrals)
        .try_for_each(|(step, integrals)| step.locate(check_step(step, tables, integrals)))
}

/// `contracted` has the integral of `p W` for each table that binds, if section 7.1 applies.
fn check_step(step: &Step, tables: &[Table], contracted: Vec<Patch>) -> Result<()> {
    let (frame, tables) = (
        &step.frame,
        Vec::from_iter(tables.iter().filter(|table| table.binds(step.place))),
    );
    let surfaces = Vec::from_iter(tables.iter().flat_map(|table| &table.surface));
    let (z, integrals) = if step.kernel.joint {
        integrate(step, &surfaces)
    } else {
        (step.total_patch(), contracted)
    };
    let inverse = (step.kernel.boundary == Boundary::Truncate).then(|| z.map(|z| z.powi(-1)));
    let (cost, kappa, row) = (
        step.cost(),
        LazyCell::new(|| kappa::kappa(step, &z)),
        LazyCell::new(|| step.row()),
    );
    let integrals = integrals
        .into_iter()
        .chain(std::iter::repeat(frame.constant(Interval::WHOLE)));
    for (
        &Table {
            goal,
            step: k,
            mean,
            worst,
            ..
        },
        integral,
    ) in tables.iter().zip(integrals)
    {
        let stage = if goal.costs {
            cost.clone()
        } else {
            frame.constant(Interval::ZERO)
        };
        let stage = if goal.weight.is_zero() {
            stage
        } else {
            stage.plus(goal.weight, &kappa)
        };
        let f = inverse
            .iter()
            .fold(integral, |i, inverse| i.times(inverse))
            .shift(*mean)
            .plus(Interval::ONE, &stage);
        let (remainder, linear) = (frame.remainder(&f), Setting::default());
        let smooth = Vec::from_iter(
            f.corners()
                .iter()
                .map(|&corner| goal.side.signed(corner + remainder).hi),
        );
        let next = || Terms::new(&row, Ordering::Equal, &linear).best((Interval::ZERO, worst));
        let rough = || add_up(goal.side.signed(frame.range(&stage)).hi, next());
        match step.place {
            Some((cell, _)) => {
                r9_envelope_step(goal, k - 1, cell, &smooth, rough).at(|r| r.step = Some(k - 1))?
            }
            None => r10_claim(goal, least(smooth[0], rough()))?,
        }
    }
    Ok(())
}

/// R9. `smooth` has the bound of case (a) for each corner, and `rough` gives that of case (b).
fn r9_envelope_step(
    goal: &Goal,
    k: usize,
    cell: usize,
    smooth: &[f64],
    rough: impl Fn() -> f64,
) -> Result<()> {
    let failure = |bounds: &[f64]| {
        let mut corners = goal.numbers[k][cell * bounds.len()..]
            .iter()
            .zip(bounds)
            .enumerate();
        corners.find_map(|(corner, (&claimed, &bound))| {
            let held = goal
                .compare(Rule::EnvelopeStep, claimed, bound)
                .within(format_args!("corner {corner}"));
            Some((bound - goal.side.signed(claimed), held.err()?))
        })
    };
    let both = failure(smooth).and_then(|a| Some((a, failure(&vec![rough(); smooth.len()])?)));
    // The case that comes nearer is reported.
    both.map_or(Ok(()), |(a, b)| Err(if a.0 <= b.0 { a.1 } else { b.1 }))
}
