//! The report on a continuous model's certificate, once it meets every rule. No verdict rests on it.

use crate::expect::kappa::kappa;
use crate::expect::quadrature::integrate;
use crate::file::certificate::{Certificate, Quantity, Sides};
use crate::linear::bounds::Bounds;
use crate::linear::system::LinearModel;
use crate::meter::Meter;
use crate::model::Model;
use crate::model::place::Place;
use crate::report::Report;
use crate::risk_report::LinearReport;
use crate::rules::problem::Problem;
use crate::rules::requirements::Finding;
use crate::system::step::Step;
use crate::{warnings, wording};

/// About this many panels cut the box, if the start's KL needs quadrature.
const START_PANELS: f64 = 4096.0;

pub fn continuous(
    cert: &Certificate,
    model: &Model,
    problem: &Problem,
    findings: Vec<Finding>,
    meter: &Meter,
) -> Report {
    meter.begin("the question", 0);
    let question = wording::continuous(&model.description, &model.question);
    let mut report = Report::new(cert, problem, model.name.clone(), question, findings);
    report.boundary = Some(model.boundary.to_string());
    report.warnings = warnings::continuous(cert, model, problem, meter);
    let has_term = report.bounds.contains_key(&Quantity::Kl)
        && !problem.fixed_start
        && !problem.question.average;
    report.start_kl = has_term.then(|| start_kl(model, meter)).flatten();
    report
}

pub fn linear(
    cert: &Certificate,
    model: &LinearModel,
    bounds: Bounds,
    findings: Vec<Finding>,
) -> Report {
    let LinearModel {
        description,
        question,
        ..
    } = model;
    let words = wording::continuous(description, question);
    let mut report =
        Report::without_cells(cert, question, description.name.clone(), words, findings);
    report.boundary = Some(description.boundary.to_string());
    report.warnings = warnings::linear(question);
    report.linear = Some(LinearReport::new(
        bounds.risk,
        bounds.cost,
        bounds.saturation,
        bounds.faces,
    ));
    report
}

/// Encloses kappa of the start, unless that fails.
fn start_kl(model: &Model, meter: &Meter) -> Option<Sides<f64>> {
    let panels =
        |parts: usize| (parts as f64).powi(model.grid.axes.len() as i32) * model.grid.cells as f64;
    let parts = (2..)
        .take_while(|&parts| panels(parts) <= START_PANELS)
        .last();
    let start = Step::new(model, Place::Start, parts.unwrap_or(1), meter).ok()?;
    let total = match start.kernel.joint {
        true => integrate(&start, &[]).ok()?.total,
        false => start.total_patch(),
    };
    let term = start.frame.range(&kappa(&start, &total).ok()?);
    // KL is never negative.
    term.is_bounded().then(|| Sides {
        lower: term.lo.max(0.0),
        upper: term.hi,
    })
}
