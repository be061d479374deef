//! Warnings: why bounds that are true may not answer the question that was meant. No verdict rests on
//! them, but a strict check fails if there is one.

mod landing;
mod leak;
mod start;
mod volume;

use crate::file::certificate::{Certificate, Explicit, Quantity};
use crate::file::horizon::Horizon;
use crate::file::text;
use crate::meter::Meter;
use crate::model::Model;
use crate::model::question::Question;
use crate::rules::problem::Problem;

/// A mass up to this is not warned of.
const NEGLIGIBLE: f64 = 1e-6;

const NO_STEPS: &str = "the horizon is 0, so the start alone decides the question";
const START_DECIDES: &str = "the start alone decides the specification, whatever the system does";

/// For a certificate that meets every rule.
pub fn continuous(
    cert: &Certificate,
    model: &Model,
    problem: &Problem,
    meter: &Meter,
) -> Vec<String> {
    let mut warnings = Vec::new();
    let has_chance = problem.defines(Quantity::Probability);
    if has_chance {
        warnings.extend(volume::empty_regions(model, meter));
        warnings.extend(leak::hidden_by_the_boundary(cert, model, problem, meter));
    }
    warnings.extend(about_the_start(problem, || {
        has_chance && start::decides(model, problem, meter)
    }));
    warnings
}

pub fn linear(question: &Question) -> Vec<String> {
    Vec::from_iter((question.horizon == Horizon::Steps(0)).then(|| NO_STEPS.into()))
}

pub fn explicit(asked: &Explicit, problem: &Problem) -> Vec<String> {
    let regions = || asked.reach.iter().chain(&asked.avoid);
    let empty = regions().filter(|region| region.states.is_empty());
    let empty =
        empty.map(|region| format!("no state has the label `{}`", text::short(&region.label)));
    let decides = || regions().any(|region| region.states.contains(&asked.start));
    empty.chain(about_the_start(problem, decides)).collect()
}

fn about_the_start(problem: &Problem, decides: impl Fn() -> bool) -> Option<String> {
    if problem.question.horizon == Horizon::Steps(0) {
        return Some(NO_STEPS.into());
    }
    decides().then(|| START_DECIDES.into())
}
