//! Estimates of a check's time on one core. They suppose that every cell can reach every other.

use crate::certificate::{Certificate, Quantity};
use crate::model::{Model, kernel::Kernel};
use crate::problem::Goal;
use crate::{envelope, steps};

/// Seconds to set up a kernel on one cell, with r panels on a side: for its row alone, and for its
/// envelopes with each further table.
fn step(model: &Model, kernel: &Kernel, r: usize, weighted: bool) -> [f64; 3] {
    let (axes, cells) = (&model.grid.axes, model.grid.cells as f64);
    let (n, parts) = (axes.len() as f64, (1 + 2 * axes.len() + model.problem.corners) as f64);
    let (edges, size) = (axes.iter().map(|a| a.edges.len() as f64).sum::<f64>(), kernel.size() as f64);
    let (panels, jet) = (cells * (r as f64).powf(n), 1e-7 + 2e-8 * size);
    let extremes = kernel.marginals.iter().filter_map(|term| term.extremes()).flatten();
    let ranges: f64 = extremes.map(|form| form.effort(model.grid.bits).1).sum();
    let row = ranges + 1e-6 * size + 2.0 * edges * parts * jet + 1e-8 * cells;
    if !kernel.joint.is_empty() {
        let pass = panels * parts * jet;
        return [row + cells * jet, row + pass * if weighted { 2.0 } else { 1.0 }, 2e-8 * panels * parts];
    }
    let kappa = if weighted { (edges * r as f64 * jet + 3e-8 * panels) * parts } else { 0.0 };
    [row, row + kappa, 3e-10 * envelope::terms(model) * parts + 1e-8 * cells]
}

pub fn seconds(cert: &Certificate, model: &Model, rows: &[Goal], envelopes: &[Goal]) -> f64 {
    let (cells, actions) = (model.grid.cells as f64, model.kernels.len() as f64);
    let (horizon, weighted) = (cert.policy.len() as f64, envelopes.iter().any(|g| !g.weight.is_zero()));
    let worst = |kernels: &[Kernel], r| {
        let all = kernels.iter().map(|kernel| step(model, kernel, r, weighted));
        all.fold([0.0_f64; 3], |a, b| [0, 1, 2].map(|i| a[i].max(b[i])))
    };
    let pairs: usize = (0..model.grid.cells).map(|cell| steps::uses(&cert.policy, cell).len()).sum();
    let [row, slopes, _] = worst(&model.kernels, 1);
    let mut total = steps::seconds(rows, cells * cells, model.grid.cells);
    total += if rows.is_empty() { 0.0 } else { pairs as f64 * row };
    if cert.epsilon.is_some() {
        let joint = model.kernels.iter().any(|kernel| !kernel.joint.is_empty());
        total += cells * actions * if joint { 2.0 * slopes } else { row / 2.0 };
    }
    if let Some(panels) = cert.panels {
        let ([_, setup, table], count) = (worst(&model.kernels, panels.step), envelopes.len() as f64);
        let optimum = envelopes.iter().any(|goal| goal.claim == Quantity::Optimum);
        let batches = (count * horizon / envelope::batch(model) as f64).ceil();
        let (pairs, others) = if optimum { (cells * actions, actions) } else { (pairs as f64, 0.0) };
        total += (batches * pairs).min(cells * horizon * (count + others)) * setup;
        total += cells * horizon * (count + others) * table;
        let [_, setup, table] = worst(std::slice::from_ref(&model.start), panels.start);
        total += count * (setup + table);
        // Building each table: its corner values, and two turns of its coefficients for each axis.
        let turns = 2.0 * model.grid.axes.len() as f64 * envelope::terms(model);
        total += count * (horizon + 1.0) * 2e-8 * (cells + turns) * model.problem.corners as f64;
    }
    total
}
