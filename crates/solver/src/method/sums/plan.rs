//! Choices that trade width for time. They depend on the model alone, never on the machine.

use super::coefficients;
use super::trial::CACHE_BYTES;
use crate::method::task::Task;
use entrocert_abstraction::internal::{Boundary, Kernel, Model, Next};
use entrocert_check::{Panels, Quantity};

/// Panels in the box for the start, which is enclosed once.
const START_PANELS: f64 = 65_536.0;

/// Pairs of a cell and a panel, up to which finer panels cost little.
const STEP_PAIRS: f64 = 1e6;

/// The nominal seconds that may go into enclosing actions, to choose between them.
const CHOICE_SECONDS: f64 = 0.5;

/// Past this many steps the work stops growing with the horizon.
fn steps(model: &Model) -> f64 {
    model.horizon().min(1000) as f64
}

fn counts(model: &Model) -> impl Iterator<Item = usize> {
    model.grid().axes().iter().map(|axis| axis.cell_count())
}

fn is_joint(model: &Model) -> bool {
    !model.kernels().all(Kernel::is_product)
}

/// The panels in the box, if each side of a cell is cut into `parts`.
fn panel_count(model: &Model, parts: usize) -> f64 {
    counts(model).map(|count| (count * parts) as f64).product()
}

pub(crate) fn panels(model: &Model) -> Panels {
    let finest = |most: usize, budget: f64| {
        (2..=most)
            .rfind(|&parts| panel_count(model, parts) <= budget)
            .unwrap_or(1)
    };
    let rows = (model.grid().cell_count() * model.action_count()) as f64;
    // A joint kernel's quadrature is done again at every step.
    let uses = if is_joint(model) {
        steps(model).max(1.0)
    } else {
        1.0
    };
    let start = if model.grid().axes().len() == 1 {
        START_PANELS / 16.0
    } else {
        START_PANELS
    };
    Panels {
        start: finest(4096, start),
        step: finest(8, STEP_PAIRS / (rows * uses)),
    }
}

/// The nominal seconds of one bound on one cell, under a product kernel.
fn bound_seconds(model: &Model) -> f64 {
    let coefficients: f64 = counts(model).map(|count| (2 * count + 4) as f64).product();
    5e-6 + coefficients * (1 << model.grid().axes().len()) as f64 * 0.3e-9
}

/// The nominal seconds of one action's weights on all cells. Each cell has weights for each edge, which
/// with one state cost far more than the sums that use them.
fn weights_seconds(model: &Model) -> f64 {
    match model.grid().axes() {
        [only] => (only.cell_count() as f64).powi(2) * 0.5e-6,
        _ => 0.0,
    }
}

/// How many actions are enclosed on each cell, of those that look best from cheap values.
pub(super) fn shortlist(model: &Model) -> usize {
    let bounds = model.grid().cell_count() as f64 * steps(model);
    let one_action = bounds * bound_seconds(model) + weights_seconds(model);
    let affordable = (CHOICE_SECONDS / one_action) as usize;
    if is_joint(model) {
        model.action_count()
    } else {
        affordable.clamp(1, model.action_count())
    }
}

/// Whether kappa needs quadrature.
fn sums_kappa(model: &Model) -> bool {
    let mixes = |kernel: &Kernel| {
        let is_mixture = |next: &Next| matches!(next, Next::Noisy(law) if law.components.len() > 1);
        matches!(kernel, Kernel::Product(axes) if axes.iter().any(is_mixture))
    };
    is_joint(model) || model.step_boundary() == Boundary::Reinject || model.kernels().any(mixes)
}

/// The nominal seconds of solving, on one thread. They choose the route, so they are never measured.
pub(crate) fn seconds(model: &Model, with_kl: bool) -> f64 {
    let (cells, actions) = (
        model.grid().cell_count() as f64,
        model.action_count() as f64,
    );
    let samples =
        panel_count(model, panels(model).step) * f64::from(1 << model.grid().axes().len());
    let (tried, bounds) = (
        shortlist(model) as f64,
        cells * steps(model) * model.layer_count() as f64,
    );
    let per_bound = match coefficients::count(counts(model)) {
        _ if is_joint(model) => samples * 2e-7 * tried,
        Some(_) => bound_seconds(model) * (tried + 1.0) + actions * (3e-7 + cells * 1e-10),
        None => f64::INFINITY,
    };
    let kappa = if with_kl && sums_kappa(model) {
        cells * actions * samples * 4e-8
    } else {
        0.0
    };
    bounds * per_bound + kappa + tried * weights_seconds(model)
}

/// Roughly the bytes that solving takes.
pub(crate) fn memory(model: &Model, task: &Task) -> f64 {
    let cells = model.grid().cell_count() as f64;
    let (tracks, corners) = (
        2.0 * task.quantities.len() as f64,
        (1 << model.grid().axes().len()) as f64,
    );
    let actions = if task.policy.is_some() {
        1.0
    } else {
        model.action_count() as f64
    };
    let (joint, panels) = (is_joint(model), panel_count(model, panels(model).step));

    let sums_kappa = task.quantities.contains(&Quantity::Kl) && sums_kappa(model);
    let coefficients = coefficients::count(counts(model));
    let envelopes = 8.0 * tracks * (cells * corners * 3.0 + 2.0 * coefficients.unwrap_or(0.0));
    let samples = if joint || sums_kappa {
        panels * corners * 200.0 * (tracks + rayon::current_num_threads() as f64)
    } else {
        0.0
    };
    envelopes + samples + (4.0 * CACHE_BYTES as f64).min(cells * actions * 1e4)
}
