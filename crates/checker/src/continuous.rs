//! The rules, in order, for a continuous model.

use crate::certificate::Certificate;
use crate::error::{Error, Result};
use crate::interval::{Interval, least};
use crate::model::Model;
use crate::problem::Goal;
use crate::row::Volumes;
use crate::step::Step;
use crate::steps::{self, Steps};
use crate::{CheckOptions, Report, claims, constants, envelope, limits, shape, text, work};
use rayon::prelude::*;
use std::cmp::Ordering;

pub fn check(cert: &Certificate, options: &CheckOptions) -> Result<Report> {
    let source = cert.model.text.as_deref().unwrap_or_default();
    limits::TEXT.check(source.len())?;
    let source = text::decode(source.as_bytes())?;
    claims::r1_hash(cert, "the model's text", &text::sha256(&source))?;
    if let Some(path) = &options.model {
        // UTF-16 with CRLF takes up to four bytes for one.
        let hash = text::read(path, 4 * limits::TEXT.1 + 2, &limits::TEXT)
            .and_then(|bytes| Ok(text::sha256(&text::decode(&bytes)?)));
        claims::r1_hash(cert, "the model file", &hash.map_err(|e| e.within(path.display()))?)?;
    }
    let model = Model::r2_model(&source, &cert.overrides, options)?;
    let (problem, grid) = (&model.problem, &model.grid);
    let report = claims::report(cert, problem)?;
    let goals = shape::r4_shape(cert, problem)?;
    let (rows, envelopes) = goals.split_at(goals.partition_point(|goal| goal.witnesses.is_some()));
    for cell in 0..grid.cells {
        let held = shape::r5_policy(&cert.policy, cell, model.kernels.len());
        held.map_err(|error| error.at_cell(cell, grid.describe(cell)))?;
    }
    for parts in cert.panels.iter().flat_map(|panels| [panels.start, panels.step]) {
        let each = parts.saturating_pow(grid.axes.len() as u32);
        limits::PANELS.check(each.saturating_mul(grid.cells))?;
        limits::CORNERS.check(problem.corners.saturating_mul(grid.cells))?;
    }
    options.announce(work::seconds(cert, &model, rows, envelopes))?;
    cert.epsilon.iter().try_for_each(|epsilon| constants::r6_epsilon(&model, epsilon))?;
    let witness_gap = if rows.is_empty() { None } else { by_rows(cert, &model, rows)? };
    cert.panels.iter().try_for_each(|&panels| envelope::check(cert, &model, envelopes, panels))?;
    claims::r11_optimum(cert, problem)?;
    Ok(Report { witness_gap, ..report })
}

/// R8 and R10 for the proofs by rows. Returns the largest gap.
fn by_rows(cert: &Certificate, model: &Model, goals: &[Goal]) -> Result<Option<f64>> {
    let volumes = Volumes::new(model.grid.shares.iter().copied());
    let region = |side, k, cell| model.region(side, k, cell);
    let steps = Steps::new(cert, &model.problem, goals, volumes, region);
    let fault = |cell| -> Option<Error> {
        let uses = steps::uses(&cert.policy, cell);
        uses.keys().find_map(|&action| {
            let step = Step::new(model, Some((cell, action)), 1);
            let step = step.map_err(|error| model.locate(error, Some((cell, action))));
            let held = step
                .and_then(|step| steps.r8_row_step(cell, action, &uses, &step.row(), step.cost().range(&step.frame)));
            Some(held.err()?.at_cell(cell, model.grid.describe(cell)))
        })
    };
    (0..model.grid.cells).into_par_iter().find_map_first(fault).map_or(Ok(()), Err)?;
    let row = Step::new(model, None, 1).map_err(|error| model.locate(error, None))?.row();
    for (goal, values) in &steps.proofs {
        let (weight, curve) = match model.problem.fixed {
            true => (Interval::ZERO, Ordering::Equal),
            false => (goal.weight.abs(), goal.curve()),
        };
        let witness = goal.witnesses.map(|witnesses| witnesses.1);
        let bound = steps.bound(&mut steps.terms(&row, curve), weight, &values[0], witness);
        let bound = bound.map_err(|error| model.locate(error.in_proof(goal.claim, goal.side), None))?;
        let own = model.own_cell().map_or(f64::INFINITY, |cell| values[0].0[cell]);
        claims::r10_claim(cert, goal, least(bound, own))?;
    }
    Ok(steps.gap())
}
