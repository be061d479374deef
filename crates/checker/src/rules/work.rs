//! The caller's options, and estimates of a check's seconds on one core. The estimates suppose that
//! every cell can reach every other. No verdict rests on them.

use crate::prelude::*;
use crate::{envelope::batch, expect::contraction};

/// Receives a line of news, such as the estimate before a long check.
pub type Notice = Box<dyn Fn(&str) + Send + Sync>;

/// How to check. Start from the default, and set fields.
#[non_exhaustive]
pub struct CheckOptions {
    /// The model's file. An explicit model needs it; any other is compared with it.
    pub model: Option<PathBuf>,
    /// Whether to reject a certificate that overrides the horizon or a parameter.
    pub as_written: bool,
    /// A check is refused if it is estimated to take more seconds than this on one core.
    /// The estimate counts operations, so it is the same on every machine.
    pub work_limit: f64,
    /// Told before a long check starts.
    pub notice: Option<Notice>,
}

impl Default for CheckOptions {
    fn default() -> Self {
        Self {
            model: None,
            as_written: false,
            work_limit: 3600.0,
            notice: None,
        }
    }
}

impl CheckOptions {
    /// To be called before any work that the size of the input does not bound.
    pub(crate) fn announce(&self, seconds: f64) -> Result<()> {
        let (estimate, limit) = (
            format!("this check may take about {seconds:.0} s of one core"),
            self.work_limit,
        );
        let refusal = format!(
            "{estimate}, which is past the work limit of {limit} s; --work-limit raises it"
        );
        self.notice
            .iter()
            .filter(|_| (10.0..=limit).contains(&seconds))
            .for_each(|notice| notice(&estimate));
        if seconds <= limit {
            Ok(())
        } else {
            Err(Error::Limit(refusal))
        }
    }
}

/// One exact range of a form.
pub fn exact_range(form: &Form, grid: &Grid) -> f64 {
    let bits = (form.degree * (grid.bits + 64 * form.words)).min(limits::BITS.most);
    5e-7 * ((2 + form.atoms) * (1 + bits / 128)) as f64
}

/// R8, if the rows of one step have `entries` in all, under so many actions.
fn rows(goals: &[Goal], entries: f64, actions: f64) -> f64 {
    fn leaves(witness: &Witness) -> usize {
        if let Witness::Branch(branch) = witness {
            leaves(&branch.below) + leaves(&branch.above)
        } else {
            1
        }
    }
    let seconds = |goal: &Goal| {
        let (steps, cells) = (goal.numbers.len() as f64, goal.problem.cells as f64);
        let witnesses = goal
            .witnesses
            .iter()
            .flat_map(|(steps, start)| steps.iter().flatten().chain([*start]));
        let cuts: f64 = witnesses.map(|witness| leaves(witness) as f64 - 1.0).sum();
        let each = goal
            .witnesses
            .map_or(if goal.curve().is_lt() { 6e-7 } else { 1.5e-8 }, |_| 4e-9);
        each * (steps * entries + cuts * entries.min(cells)) + 3e-9 * steps * cells * actions
    };
    goals.iter().map(seconds).sum()
}

/// An entry takes about 30 bytes, and 150 ns to read. An action takes 10 bytes or more.
pub fn explicit(goals: &[Goal], bytes: f64, states: f64) -> f64 {
    5e-9 * bytes + rows(goals, bytes / 30.0, bytes / 10.0 / states)
}

pub fn continuous(cert: &Certificate, model: &Model, rows: &[Goal], envelopes: &[Goal]) -> f64 {
    let (Model { grid, kernels, .. }, weighted) =
        (model, envelopes.iter().any(|goal| !goal.weight.is_zero()));
    let [cells, n, corners] =
        [grid.cells, grid.axes.len(), model.problem.corners].map(|count| count as f64);
    let [horizon, actions, count] =
        [cert.policy.len(), kernels.len(), envelopes.len()].map(|count| count as f64);
    let (parts, edges) = (
        1.0 + 2.0 * n + corners,
        grid.axes
            .iter()
            .map(|axis| axis.edges.len() as f64)
            .sum::<f64>(),
    );
    let (coefficients, weights) = (contraction::size(grid) as f64, |axis: &Axis| {
        4.0 + 2.0 * axis.cells() as f64
    });
    let terms = coefficients.min(grid.axes.iter().map(weights).product())
        * (3e-10 + 1e-8 / weights(&grid.axes[0]));
    // The slowest of some kernels on one cell, with r panels on a side, and with so many tables.
    let step = |kernels: &[Kernel], r: usize, tables: f64| {
        let seconds = |kernel: &Kernel| {
            let (panels, jet) = (
                cells * (r as f64).powf(n) * parts,
                1e-7 + 2e-8 * kernel.size() as f64,
            );
            let ranges = kernel
                .marginals
                .iter()
                .flat_map(Term::extremes)
                .flatten()
                .map(|form| exact_range(form, grid));
            let kappa = f64::from(weighted) * (edges * r as f64 * parts * jet + 3e-8 * panels);
            let product = kappa + tables * (terms * parts + 1e-8 * cells);
            let sums = if kernel.joint {
                panels * (2.0 * jet + 2e-8 * tables)
            } else {
                product
            };
            ranges.sum::<f64>() + 2.0 * edges * parts * jet + 1e-8 * cells + sums
        };
        kernels.iter().map(seconds).fold(0.0, f64::max)
    };
    let (taken, Panels { start, step: r }) = (
        actions.min(horizon),
        cert.panels.unwrap_or(Panels { start: 1, step: 1 }),
    );
    let (rowed, optimum) = (
        f64::from(!rows.is_empty()),
        f64::from(cert.optimum.is_some()) * actions,
    );
    let (passes, bound) = (
        rowed * taken + cert.epsilon.map_or(0.0, |_| actions),
        (count + optimum) * horizon,
    );
    let visits = ((count * horizon / batch(model) as f64).ceil() * taken.max(optimum)).min(bound);
    let steps = passes * step(kernels, 1, 0.0) + visits * step(kernels, r, bound / visits.max(1.0));
    // Each table has its corner values, and two turns of its coefficients for each axis. Each action looks at it.
    let tables = count
        * (horizon + 1.0)
        * (2e-8 * (cells * corners + 2.0 * n * coefficients) + 3e-9 * cells * actions);
    let start = step(std::slice::from_ref(&model.start), start, 1.0) * (1.0 + count);
    self::rows(rows, cells * cells, actions.min(horizon)) + cells * steps + tables + start
}
