//! From a model file to a checked certificate.

mod advice;
mod budget;
pub(crate) mod cells_and_actions;
pub(crate) mod certified;
pub mod explicit;
pub(crate) mod linear;
pub(crate) mod options;
pub(crate) mod policy_table;
mod quantities;
mod width;

use crate::io::error::Error;
use crate::method::envelope;
use crate::method::rows::paper;
use crate::method::task::Task;
use budget::Estimate;
use cells_and_actions::{Space, model_overrides};
use certified::Certified;
use entrocert_abstraction::internal::{Abstraction, Model, TEXT_BYTES, read_text};
use entrocert_check::{Certificate, CheckOptions, Method, Quantity, Rule};
use linear::Text;
use options::Options;
use std::path::Path;

const SLACK: f64 = 1e-9;
const WIDE_SLACK: f64 = 1e-6;

/// Finds a controller for a model file, proves bounds for it, and has the checker accept them.
///
/// The work runs on the current `rayon` pool. The certificate is the same on any number of threads.
pub fn certify(model: impl AsRef<Path>, options: &Options) -> Result<Certified, Error> {
    let path = model.as_ref();
    let text = &read_text(path, TEXT_BYTES)?;
    by_any_method(
        Text {
            text,
            path: Some(path),
        },
        options,
    )
}

/// Like [`certify()`], for the text of a model file.
pub fn certify_text(model: &str, options: &Options) -> Result<Certified, Error> {
    by_any_method(
        Text {
            text: model,
            path: None,
        },
        options,
    )
}

fn by_any_method(text: Text<'_>, options: &Options) -> Result<Certified, Error> {
    if options.method_for(text.text) == Method::Linear {
        return linear::certify(text, options);
    }
    let overrides = model_overrides(&options.overrides);
    let model = options.timed("building", || Model::parse(text.text, &overrides));
    let certified = model
        .map_err(|error| text.locate(error))
        .and_then(|model| certify_model(&model, options));
    certified.map_err(|error| linear::suggest(error, text, options))
}

fn certify_model(model: &Model, options: &Options) -> Result<Certified, Error> {
    match options.method {
        Method::Local | Method::Global => {
            model.ensure_plain(&format!("the method `{}`", options.method))?
        }
        Method::Tight if options.exact.is_none() => {}
        Method::Tight => options.note("`--exact` changes nothing: `tight` has no gap to close"),
        other => {
            return Err(Error::input(format!(
                "`{other}` is no method for a model file"
            )));
        }
    }
    options.validate_requirements(|quantity| model.why_undefined(&quantity.to_string()))?;
    let space = Space::continuous(model);
    let policy = options
        .policy
        .as_deref()
        .map(|path| policy_table::load(&space, path)?.each_step());
    let policy = policy.transpose()?;
    match options.width {
        Some(target) => width::refine(model, policy.as_deref(), target, options),
        None => Ok(on_grid(model, policy.as_deref(), options)?.0),
    }
}

/// Certifies a model on its own grid.
fn on_grid(
    model: &Model,
    policy: Option<&[Vec<u32>]>,
    options: &Options,
) -> Result<(Certified, Estimate), Error> {
    let optimum = options.optimum || quantities::is_required(model, options, Quantity::Optimum);
    let least = Estimate::of_certificate(model, options.method, 1, optimum);
    least.admit()?;
    let abstraction = options.timed("building", || Abstraction::new(model))?;
    let mut task = Task {
        quantities: quantities::defined(model),
        policy,
        nodes: options.exact,
        slack: SLACK,
        clock: options.clock(),
    };
    let estimate = Estimate::of_run(model, &abstraction, &task, options.method, optimum);
    estimate.admit()?;
    estimate.announce(options);
    // The paper's constants take long on a large grid, so they come after the estimate.
    options.timed("building", || {
        quantities::keep_provable(&mut task.quantities, &abstraction, options)
    })?;
    let certified = accept(options, None, |slack| {
        task.slack = slack;
        assemble(model, &abstraction, &task, options, optimum)
    })?;
    Ok((certified, estimate))
}

/// Solves with a given slack, and has the result checked. `model` is an explicit model's file.
pub(crate) fn accept(
    options: &Options,
    model: Option<&Path>,
    mut solve: impl FnMut(f64) -> Result<Certificate, Error>,
) -> Result<Certified, Error> {
    let mut checking = CheckOptions::default();
    checking.model = model.map(Path::to_owned);
    // That limit guards against strangers' files, and this one has been paid for already.
    checking.work_limit = f64::INFINITY;
    let mut slack = SLACK;
    loop {
        let certificate = options.timed("solving", || solve(slack))?;
        match options.timed("checking", || Certified::check(certificate, &checking)) {
            Err(error) if slack == SLACK && may_be_rounding(&error) => {
                options.note(&format!("{error}; solving again with more slack"));
                slack = WIDE_SLACK;
            }
            result => return Ok(result?),
        }
    }
}

fn may_be_rounding(error: &entrocert_check::Error) -> bool {
    let rules = [
        Rule::RowStep,
        Rule::EnvelopeStep,
        Rule::Claim,
        Rule::Optimum,
    ];
    error
        .rejection()
        .is_some_and(|rejection| rules.contains(&rejection.rule))
}

/// Runs the method, and puts its results in the shape that rule R4 asks for.
fn assemble(
    model: &Model,
    abstraction: &Abstraction,
    task: &Task,
    options: &Options,
    with_optimum: bool,
) -> Result<Certificate, Error> {
    let mut solution = match options.method {
        Method::Tight => envelope::solve(abstraction, task)?,
        method => paper::solve(abstraction, method, task)?,
    };
    let mut optimum = None;
    if with_optimum {
        let (far_end, panels) = envelope::optimum(abstraction, task)?;
        (optimum, solution.panels) = (Some(far_end), Some(panels));
    }
    solution.claim_main(quantities::main(model), task, optimum);
    let mut certificate = solution.certificate(options.method, model.sha256());
    certificate.model.text = Some(model.text().to_owned());
    certificate.overrides = options.overrides.clone();
    certificate.overrides.cells = model.overrides().cells.clone();
    Ok(certificate)
}
