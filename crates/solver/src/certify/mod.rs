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
use crate::method::rows::paper;
use crate::method::schedule::Schedule;
use crate::method::task::{Solution, Task};
use crate::method::tight;
use budget::Estimate;
use cells_and_actions::{Space, model_overrides};
use certified::Certified;
use entrocert_abstraction::internal::{Abstraction, Model, TEXT_BYTES, read_text};
use entrocert_check::{Certificate, Method, Quantity, Rule};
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
    if options.strict && (options.overrides.horizon.is_some() || !options.overrides.set.is_empty())
    {
        return Err(Error::input(
            "`--strict` is for the model as written, so it takes neither `--horizon` nor `--set`",
        ));
    }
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
        .map(|path| policy_table::load(&space, path));
    let policy = policy.transpose()?;
    match options.width {
        Some(target) => width::refine(model, policy.as_ref(), target, options),
        None => Ok(on_grid(model, policy.as_ref(), options)?.0),
    }
}

/// Certifies a model on its own grid.
fn on_grid(
    model: &Model,
    policy: Option<&Schedule>,
    options: &Options,
) -> Result<(Certified, Estimate), Error> {
    let optimum = options.optimum || quantities::is_required(model, options, Quantity::Optimum);
    if let Some(why) = model.why_undefined("optimum").filter(|_| optimum) {
        return Err(Error::input(format!("cannot bound `optimum`: {why}")));
    }
    let mut task = Task {
        quantities: quantities::defined(model),
        policy,
        nodes: options.exact,
        slack: SLACK,
        clock: options.clock(),
    };
    let estimate = Estimate::of_run(model, &task, options, optimum)?;
    estimate.admit()?;
    estimate.announce(options);
    let rows = (options.method != Method::Tight).then(|| {
        options.timed("building", || {
            let abstraction = Abstraction::new(model)?;
            quantities::keep_provable(&mut task.quantities, &abstraction, options)?;
            Ok::<_, Error>(abstraction)
        })
    });
    let (rows, main) = (rows.transpose()?, quantities::main(model));
    let certified = accept(options, None, |slack| {
        task.slack = slack;
        let solution = match &rows {
            Some(abstraction) => by_rows(abstraction, &task, options.method, optimum)?,
            None => tight::solve(model, &task, main, optimum, options.route)?,
        };
        let mut certificate = solution.certificate(options.method, model.sha256());
        certificate.model.text = Some(model.text().to_owned());
        certificate.overrides = options.overrides.clone();
        certificate.overrides.cells = model.overrides().cells.clone();
        Ok(certificate)
    })?;
    Ok((certified, estimate))
}

/// Runs `local` or `global`.
fn by_rows(
    abstraction: &Abstraction,
    task: &Task,
    method: Method,
    with_optimum: bool,
) -> Result<Solution, Error> {
    let mut solution = paper::solve(abstraction, method, task)?;
    let mut optimum = None;
    if with_optimum {
        let (far_end, panels) = tight::optimum_by_sums(abstraction, task)?;
        (optimum, solution.panels) = (Some(far_end), Some(panels));
    }
    solution.claim_main(quantities::main(abstraction.model()), task, optimum);
    Ok(solution)
}

/// Solves with a given slack, and has the result checked. `model` is an explicit model's file.
pub(crate) fn accept(
    options: &Options,
    model: Option<&Path>,
    mut solve: impl FnMut(f64) -> Result<Certificate, Error>,
) -> Result<Certified, Error> {
    let mut slack = SLACK;
    loop {
        let mut certificate = options.timed("solving", || solve(slack))?;
        certificate.version = certificate.least_version();
        let mut checking = options.checking();
        checking.model = model.map(Path::to_owned);
        match options.timed("checking", || Certified::check(certificate, &checking)) {
            Err(error) if error.rejection().is_none() => {
                return options.clock().in_time().and(Err(error.into()));
            }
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
        Rule::Stretch,
        Rule::NoHorizon,
    ];
    error
        .rejection()
        .is_some_and(|rejection| rules.contains(&rejection.rule))
}
