//! `entrocert._native`, on which the Python package in `python/` is built. Requests and reports cross as JSON.

#[expect(dead_code, reason = "Python's scripts stand in for `main`")]
#[path = "../bin/entrocert/main.rs"]
mod command;
mod job;

use crate::certify::certified::Certified;
use crate::certify::options::Options;
use crate::certify::{certify as certify_file, certify_text};
use crate::evidence::diff::{Diff, DiffOptions};
use crate::evidence::simulate::{Runs, Settings};
use crate::evidence::sweep::Varied;
use crate::io::error::Error;
use clap::Parser;
use entrocert_abstraction::internal::{Format, TEXT_BYTES, read_text};
use entrocert_check::{Certificate, Method, Overrides, Quantity, join_parts};
use pyo3::{Bound, PyAny, PyResult, Python, pyclass, pyfunction, pymethods, pymodule};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Accepted, certify, check, check_part, model_text, run_checker, run_solver};
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Source {
    Path(PathBuf),
    Text(String),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CertifyRequest {
    model: Source,
    method: Option<Method>,
    overrides: Overrides,
    policy: Option<PathBuf>,
    optimum: bool,
    exact: Option<usize>,
    width: Option<f64>,
    strict: bool,
    time_limit: Option<f64>,
    /// A sweep's value for the model's `kl_weight`.
    kl_weight: Option<String>,
    /// A sweep's value for a limit in the model's `subject_to`.
    limit: Option<(Quantity, String)>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CheckRequest {
    model: Option<PathBuf>,
    as_written: bool,
    strict: bool,
    work_limit: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SimulateRequest {
    runs: usize,
    seed: u64,
    steps: Option<usize>,
    trajectories: usize,
    csv: PathBuf,
    svg: Option<PathBuf>,
}

fn parse<T: DeserializeOwned>(request: &str) -> Result<T, Error> {
    let value: serde_json::Value = serde_json::from_str(request).map_err(Error::input)?;
    // From a value, so that the error names no line of a text that the user never saw.
    T::deserialize(value).map_err(|error| Error::input(format!("bad argument: {error}")))
}

/// A certificate that the checker has accepted.
#[pyclass(frozen, module = "entrocert._native")]
struct Accepted(Arc<Certified>);

impl Accepted {
    fn run<T: Send + 'static>(
        &self,
        watch: &Bound<'_, PyAny>,
        work: impl FnOnce(&Certified, Options) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let certified = Arc::clone(&self.0);
        job::run(watch, move |options| work(&certified, options))
    }
}

#[pymethods]
impl Accepted {
    fn report(&self) -> String {
        self.0.report().to_json()
    }

    fn summary(&self) -> String {
        self.0.report().to_string()
    }

    fn passed(&self) -> bool {
        self.0.report().exit_code() == 0
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn text(&self) -> Option<String> {
        self.0.certificate().model.text.clone()
    }

    fn advice(&self, watch: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
        self.run(watch, |certified, _| Ok(certified.advice()))
    }

    fn save(&self, path: PathBuf, watch: &Bound<'_, PyAny>) -> PyResult<()> {
        self.run(watch, |certified, _| certified.save(path))
    }

    fn write_html(&self, path: PathBuf, watch: &Bound<'_, PyAny>) -> PyResult<()> {
        self.run(watch, |certified, _| certified.write_html(path))
    }

    fn export_policy(&self, path: PathBuf, watch: &Bound<'_, PyAny>) -> PyResult<()> {
        self.run(watch, |certified, _| certified.export_policy(path))
    }

    fn export_values(&self, path: PathBuf, watch: &Bound<'_, PyAny>) -> PyResult<()> {
        self.run(watch, |certified, _| certified.export_values(path))
    }

    /// The estimates as JSON, and in words.
    fn simulate(&self, request: String, watch: &Bound<'_, PyAny>) -> PyResult<(String, String)> {
        self.run(watch, move |certified, options| {
            let asked: SimulateRequest = parse(&request)?;
            let settings = Settings {
                runs: asked.runs,
                seed: asked.seed,
                steps: asked.steps,
                trajectories: asked.trajectories,
            };
            let all = [Runs::watched(certified, &settings, &options)?];
            Runs::write_csv(&all, &asked.csv)?;
            if let Some(path) = &asked.svg {
                Runs::write_svg(&all, path)?;
            }
            Ok((all[0].to_json(), all[0].to_string()))
        })
    }

    /// The regressions from this certificate to a later one, and all the changes in words.
    fn diff(
        &self,
        new: &Self,
        tolerance: Option<f64>,
        allow_changed_question: bool,
        watch: &Bound<'_, PyAny>,
    ) -> PyResult<(Vec<String>, String)> {
        let new = Arc::clone(&new.0);
        self.run(watch, move |old, _| {
            let options = DiffOptions {
                tolerance,
                allow_changed_question,
            };
            let diff = Diff::with_options(old, &new, &options)?;
            Ok((diff.regressions().to_vec(), diff.to_string()))
        })
    }
}

#[pyfunction]
fn certify(request: String, watch: &Bound<'_, PyAny>) -> PyResult<Accepted> {
    job::run(watch, move |mut options| {
        let asked: CertifyRequest = parse(&request)?;
        options.method = asked.method.unwrap_or(options.method);
        options.choose_method = asked.method.is_none();
        options.overrides = asked.overrides;
        options.policy = asked.policy;
        options.optimum = asked.optimum;
        options.exact = asked.exact;
        options.width = asked.width;
        options.strict = asked.strict;
        if let Some(seconds) = asked.time_limit {
            options.time_limit = seconds;
            options = options.within(seconds);
        }
        let certified = match asked.model {
            Source::Path(path) => certify_file(model_file(&path)?, &options)?,
            Source::Text(mut text) => {
                if let Some(weight) = asked.kl_weight {
                    let varied = Varied::KlWeight(Vec::new());
                    text = varied.apply(&weight.parse()?, &text, &mut options)?;
                }
                if let Some((quantity, limit)) = asked.limit {
                    let varied = Varied::Limit(quantity, Vec::new());
                    text = varied.apply(&limit.parse()?, &text, &mut options)?;
                }
                certify_text(&text, &options)?
            }
        };
        Ok(Accepted(Arc::new(certified)))
    })
}

fn model_file(path: &Path) -> Result<&Path, Error> {
    const EXPLICIT: &str = "certify an explicit model with the command `entrocert certify`";
    match Format::of(path) {
        Some(_) => Err(Error::input(EXPLICIT).in_file(path)),
        None => Ok(path),
    }
}

#[pyfunction]
fn model_text(path: PathBuf, watch: &Bound<'_, PyAny>) -> PyResult<String> {
    job::run(watch, move |_| {
        Ok(read_text(model_file(&path)?, TEXT_BYTES)?)
    })
}

/// Checks a file: all of it, or what is left after the parts with these receipts.
#[pyfunction]
fn check(
    path: PathBuf,
    request: String,
    receipts: Option<Vec<String>>,
    watch: &Bound<'_, PyAny>,
) -> PyResult<Accepted> {
    job::run(watch, move |options| {
        let checking = job::checking(&options, parse(&request)?);
        let certified = match receipts {
            None => Certified::open(path, checking),
            Some(receipts) => Certified::open_by(&path, checking, |certificate, checking| {
                join_parts(certificate, checking, &receipts)
            }),
        };
        Ok(Accepted(Arc::new(certified?)))
    })
}

#[pyfunction]
fn check_part(
    certificate: &[u8],
    request: String,
    index: usize,
    count: usize,
    watch: &Bound<'_, PyAny>,
) -> PyResult<String> {
    let bytes = certificate.to_vec();
    job::run(watch, move |options| {
        let checking = job::checking(&options, parse(&request)?);
        let certificate = Certificate::from_json(&bytes)?;
        entrocert_check::check_part(&certificate, &checking, index, count).map_err(Error::from)
    })
}

/// The command `entrocert`. It takes over the process's signals and threads.
#[pyfunction]
fn run_solver(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| number(command::run(arguments)))
}

/// The command `entrocert-check`.
#[pyfunction]
fn run_checker(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| number(entrocert_check::Command::parse_from(arguments).run()))
}

fn number(code: ExitCode) -> u8 {
    let is_it = |&number: &u8| ExitCode::from(number) == code;
    (0..u8::MAX).find(is_it).unwrap_or(u8::MAX)
}
