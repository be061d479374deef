//! The order of the work on the route `sums`. A kernel on a cell is costly, so it is made once for a whole
//! batch of demands. The bounds themselves come from `sums`.

use super::choice::Choice;
use super::coefficients::Coefficients;
use super::contract::{CellBounds, Demand, Expectation, OneStep};
use super::contraction::contract;
use super::fixed_start::fixed_bound;
use super::sums::{Integrand, Shared};
use super::weight_cache::WeightCache;
use crate::arithmetic::interval::{INF, Interval};
use crate::arithmetic::patch::Patch;
use crate::arithmetic::rounding::Rounding;
use crate::error::{Error, Result, all};
use crate::file::certificate::Panels;
use crate::meter::Meter;
use crate::model::Model;
use crate::model::kernel::Kernel;
use crate::model::place::{Kernels, Place};
use crate::system::step::Step;
use rayon::iter::{IntoParallelRefIterator, ParallelIterator};
use rayon::slice::ParallelSlice;
use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::ops::Range;

/// The integrands of a batch have at most this many intervals, unless one alone has more.
const BATCH_INTERVALS: usize = 1 << 24;

/// The cells of a block share their sums. There are enough blocks to keep the threads busy.
const MOST_CELLS_IN_A_BLOCK: usize = 64;
const FEWEST_BLOCKS: usize = 32;

pub struct Sums<'a> {
    model: &'a Model,
    kernels: &'a Kernels<Kernel>,
    panels: Panels,
    meter: &'a Meter,
    weights: WeightCache,
}

/// A demand of the present batch.
struct Task<'a> {
    demand: &'a dyn Demand,
    integrand: Integrand,
}

impl<'a> Sums<'a> {
    pub fn new(model: &'a Model, panels: Panels, meter: &'a Meter) -> Result<Self> {
        let kernels = model.by_laws()?;
        let weights = WeightCache::default();
        Ok(Self {
            model,
            kernels,
            panels,
            meter,
            weights,
        })
    }

    fn batch_size(&self) -> usize {
        let grid = &self.model.grid;
        let surface = grid.cells * (grid.corners() + 2 * grid.axes.len() + 4);
        let intervals = Coefficients::count(grid).unwrap_or(0).max(surface);
        (BATCH_INTERVALS / intervals).max(1)
    }

    /// Judges every demand of a batch on some cells.
    fn meet_on_block(&self, tasks: &[Task], cells: &[usize]) -> Result<()> {
        let asked_at = |&cell: &usize| tasks.iter().map(|task| task.demand.actions(cell)).collect();
        let asked: Vec<Vec<Range<usize>>> = cells.iter().map(asked_at).collect();
        let ranges: BTreeSet<_> = asked
            .iter()
            .flatten()
            .map(|own| (own.start, own.end))
            .collect();
        let actions: BTreeSet<usize> = ranges
            .into_iter()
            .flat_map(|(start, end)| start..end)
            .collect();
        for action in actions {
            let mut steps = Vec::new();
            let mut askers = Vec::new();
            for (&cell, asked) in cells.iter().zip(&asked) {
                let own: Vec<usize> = (0..tasks.len())
                    .filter(|&task| asked[task].contains(&action))
                    .collect();
                if !own.is_empty() {
                    let place = Place::Cell { cell, action };
                    steps.push(Step::new(self.model, place, self.panels.step, self.meter)?);
                    askers.push(own);
                }
            }
            let integrands: Vec<&Integrand> = tasks.iter().map(|task| &task.integrand).collect();
            let contracted = self.contract_all(&steps, &askers, &integrands)?;
            for ((step, askers), contracted) in steps.iter().zip(&askers).zip(contracted) {
                let own: Vec<&Task> = askers.iter().map(|&task| &tasks[task]).collect();
                step.locate(self.judge(step, &own, contracted))?;
            }
        }
        self.meter.advance(cells.len() * tasks.len());
        Ok(())
    }

    /// For each step of one product kernel: the integral of `p (V - M)` for each integrand whose number is in
    /// its rising list of askers. A joint kernel has none.
    fn contract_all(
        &self,
        steps: &[Step],
        askers: &[Vec<usize>],
        integrands: &[&Integrand],
    ) -> Result<Vec<Vec<Patch>>> {
        let mut integrals = vec![Vec::new(); steps.len()];
        let Some(Step { grid, frame, .. }) = steps.first().filter(|step| !step.kernel.joint) else {
            return Ok(integrals);
        };
        let weights = OnceCell::new();
        for (number, integrand) in integrands.iter().enumerate() {
            self.meter.in_time()?;
            let asks = |&step: &usize| askers[step].binary_search(&number).is_ok();
            let users: Vec<usize> = (0..steps.len()).filter(asks).collect();
            let patches = match &integrand.coefficients {
                Some(coefficients) => {
                    let weights: &Vec<_> = weights.get_or_init(|| {
                        steps
                            .iter()
                            .map(|step| self.weights.weights(step))
                            .collect()
                    });
                    let weights: Vec<_> = users.iter().map(|&step| &weights[step][..]).collect();
                    contract(grid, &weights, coefficients, frame)?
                }
                None => vec![frame.constant(Interval::WHOLE); users.len()],
            };
            for (step, patch) in users.into_iter().zip(patches) {
                integrals[step].push(patch);
            }
        }
        Ok(integrals)
    }

    /// Judges some demands on one cell, under one action. Each must hold with some alternative.
    fn judge(&self, step: &Step, tasks: &[&Task], contracted: Vec<Patch>) -> Result<()> {
        let mut faults = faults_with(step, Choice::Likely, tasks, &contracted)?;
        let weighs_kappa = tasks.iter().any(|task| task.integrand.weighs_kappa());
        // Only quadrature has alternatives.
        if step.kernel.joint || weighs_kappa {
            for rounding in [Rounding::Blunt, Rounding::Sharp] {
                for &choice in Choice::all(step, weighs_kappa) {
                    if faults.iter().all(Option::is_none) {
                        return Ok(());
                    }
                    let step = Step::rounded(
                        self.model,
                        step.place,
                        self.panels.step,
                        rounding,
                        self.meter,
                    )?;
                    let others = faults_with(&step, choice, tasks, &contracted)?;
                    for (fault, other) in faults.iter_mut().zip(others) {
                        fault.take_if(|_| other.is_none());
                    }
                }
            }
        }
        faults.into_iter().flatten().next().map_or(Ok(()), Err)
    }
}

/// For each task, why its rule fails with this choice, if it does.
fn faults_with(
    step: &Step,
    choice: Choice,
    tasks: &[&Task],
    contracted: &[Patch],
) -> Result<Vec<Option<Error>>> {
    let Place::Cell { cell, action } = step.place else {
        unreachable!("a demand is at a cell");
    };
    let integrands: Vec<&Integrand> = tasks.iter().map(|task| &task.integrand).collect();
    let (shared, integrals) = Shared::new(step, choice, &integrands, contracted)?;
    let mut faults = Vec::with_capacity(tasks.len());
    for (task, integral) in tasks.iter().zip(integrals) {
        let mut bounds = shared.bounds(&task.integrand, integral)?;
        faults.push(task.demand.judge(cell, action, &mut bounds).err());
    }
    Ok(faults)
}

impl Expectation for Sums<'_> {
    fn meet_demands(&self, demands: &[&dyn Demand]) -> Result<()> {
        let grid = &self.model.grid;
        // Cells that agree on the states which the first axis uses go together.
        let mut cells: Vec<usize> = (0..grid.cells).collect();
        cells.sort_by_cached_key(|&cell| grid.twin(cell, self.kernels.steps[0].first_axis_uses()));
        let block = (cells.len() / FEWEST_BLOCKS)
            .min(self.batch_size())
            .clamp(1, MOST_CELLS_IN_A_BLOCK);
        for batch in demands.chunks(self.batch_size()) {
            let tasks = batch.par_iter().map(|&demand| {
                self.meter.in_time()?;
                let integrand = Integrand::new(grid, &self.kernels.steps, &demand.function());
                Ok(Task { demand, integrand })
            });
            let tasks = all(tasks.collect::<Vec<_>>().into_iter())?;
            let fault = cells
                .par_chunks(block)
                .find_map_first(|cells| self.meet_on_block(&tasks, cells).err());
            fault.map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    fn bound_start(&self, function: &OneStep) -> Result<f64> {
        if let Some(starts) = &self.model.start.fixed {
            return Ok(fixed_bound(self.model, starts, function));
        }
        let kernel = std::slice::from_ref(&self.kernels.start);
        let integrand = Integrand::new(&self.model.grid, kernel, function);
        let steps = [Step::new(
            self.model,
            Place::Start,
            self.panels.start,
            self.meter,
        )?];
        let [step] = &steps;
        let contracted = step
            .locate(self.contract_all(&steps, &[vec![0]], &[&integrand]))?
            .remove(0);
        let mut least = INF;
        for &choice in Choice::all(step, integrand.weighs_kappa()) {
            let (shared, mut integrals) = Shared::new(step, choice, &[&integrand], &contracted)?;
            let mut bounds = shared.bounds(&integrand, integrals.remove(0))?;
            while let Some(&[bound]) = bounds.next_bound() {
                least = least.min(bound);
            }
        }
        Ok(least)
    }
}
