//! The method `linear`, and the choice between it and a grid.

use super::cells_and_actions::model_overrides;
use super::certified::Certified;
use super::options::Options;
use crate::io::error::Error;
use crate::io::text::nearly;
use crate::method::linear;
use entrocert_abstraction::internal::linear::{GridSize, LinearModel};
use entrocert_abstraction::internal::sha256;
use entrocert_check::{Certificate, CheckOptions, Method, Plan, Quantity, Sides};
use std::path::Path;

/// A smaller chance of saturation is not named as a cause.
const LIKELY: f64 = 1e-3;

/// A model's text, and the file that it came from, if any.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a> {
    pub text: &'a str,
    pub path: Option<&'a Path>,
}

impl Text<'_> {
    pub fn locate(self, error: entrocert_abstraction::Error) -> Error {
        match self.path {
            Some(path) => error.in_file(path).into(),
            None => error.into(),
        }
    }

    fn linear_model(self, options: &Options) -> Result<LinearModel, Error> {
        let overrides = model_overrides(&options.overrides);
        LinearModel::parse(self.text, &overrides).map_err(|error| self.locate(error))
    }
}

impl Options {
    /// The method that a model with this text gets.
    pub(crate) fn method_for(&self, text: &str) -> Method {
        let is_free =
            self.choose_method && self.method == Method::Tight && self.overrides.cells.is_none();
        match is_free && GridSize::of(text) == GridSize::Missing {
            true => Method::Linear,
            false => self.method,
        }
    }
}

impl Certified {
    /// The model and the plan, if the method is `linear`. A model with no actions has an empty plan.
    pub(crate) fn linear(&self) -> Result<Option<(LinearModel, Plan)>, Error> {
        let plan = self.certificate().plan.clone().unwrap_or_default();
        Ok(model_of(self.certificate())?.map(|model| (model, plan)))
    }

    /// That saturation makes the bound wide, if it does, as a clause that can follow "the".
    pub(crate) fn saturation(&self) -> Option<String> {
        let (chance, risk) = (
            self.report().linear.as_ref()?.saturation,
            self.report().bounds[&Quantity::Risk],
        );
        (chance >= LIKELY && chance >= (risk.upper - risk.lower) / 2.0).then(|| {
            format!(
                "bound is wide because of saturation: reaching a clamp or an end of an action's range \
                 counts as a failure, and adds {} to it",
                nearly(chance, 2)
            )
        })
    }

    /// Why the bounds on a quantity leave a requirement undecided, if the method is `linear`.
    pub(super) fn linear_remedy(&self, quantity: Quantity) -> Option<String> {
        let (model, _) = self.linear().ok()??;
        let has_adversary =
            !model.disturbances.is_empty() || model.start_intervals.iter().any(Option::is_some);
        let cause = match (self.saturation(), model.cost) {
            (_, Some(Err(why))) if !self.report().bounds.contains_key(&quantity) => format!("it is left out, as {why}"),
            (Some(cause), _) => format!("the {cause}"),
            _ if has_adversary => "the bounds must hold for every disturbance and start".to_owned(),
            _ if matches!(quantity, Quantity::Cost | Quantity::Objective) => {
                "the bounds allow for all that the runs which fail or saturate may cost".to_owned()
            }
            _ => "the upper bound on the risk counts a run once for each time that it crosses a limit".to_owned(),
        };
        Some(format!(
            "{cause}; for a few states, `--method tight` on a grid may decide it"
        ))
    }
}

/// The model of a certificate, if its method is `linear`.
pub(crate) fn model_of(certificate: &Certificate) -> Result<Option<LinearModel>, Error> {
    let text = certificate
        .model
        .text
        .as_deref()
        .filter(|_| certificate.method == Method::Linear);
    let overrides = model_overrides(&certificate.overrides);
    Ok(text
        .map(|text| LinearModel::parse(text, &overrides))
        .transpose()?)
}

pub(super) fn certify(text: Text<'_>, options: &Options) -> Result<Certified, Error> {
    if options.method != Method::Linear {
        options.note("no state has `cells`, so the method is `linear`");
    }
    let model = options.timed("building", || text.linear_model(options))?;
    if let Some(flag) = flag_for_grids(options) {
        return Err(Error::input(format!(
            "the method `linear` cannot take {flag}"
        )));
    }
    options.validate_requirements(|quantity| model.why_undefined(&quantity.to_string()))?;
    if model.cost.is_some() && !model.actions.is_empty() {
        options.note("the method `linear` chooses its plan for the least risk, whatever it costs");
    }
    let mut certificate = Certificate::default();
    options.timed("solving", || {
        let clock = options.clock();
        let plan = (!model.actions.is_empty())
            .then(|| linear::plan(&model, clock))
            .transpose()?;
        certificate.claims =
            linear::claims(&model, &plan.clone().unwrap_or_default(), clock, |_| ())?;
        certificate.plan = plan;
        Ok::<_, Error>(())
    })?;
    certificate.method = Method::Linear;
    certificate.model.sha256 = sha256(&model.text);
    certificate.model.text = Some(model.text);
    certificate.overrides = options.overrides.clone();
    certificate.version = certificate.least_version();
    options.timed("checking", || accept(certificate, options))
}

/// The first option that has no meaning without a grid, and why.
fn flag_for_grids(options: &Options) -> Option<&'static str> {
    let flags = [
        (
            options.overrides.cells.is_some(),
            "`--cells`: it has no grid",
        ),
        (
            options.width.is_some(),
            "`--width`: it has no grid to refine",
        ),
        (options.exact.is_some(), "`--exact`: it has no rows"),
        (
            options.optimum,
            "`--optimum`: it bounds one controller only",
        ),
        (
            options.policy.is_some(),
            "`--policy`: write your own controller in `[define]`, in place of the action",
        ),
    ];
    flags
        .into_iter()
        .find_map(|(is_given, flag)| is_given.then_some(flag))
}

/// Has the certificate checked. Where the checker's enclosures are wider than the margin allows for, the
/// claims are widened to hold its bounds too.
fn accept(mut certificate: Certificate, options: &Options) -> Result<Certified, Error> {
    let mut checking = CheckOptions::default();
    checking.work_limit = f64::INFINITY;
    let rejection = match Certified::check(certificate.clone(), &checking) {
        Err(error) if error.rejection().is_some() => error,
        result => return Ok(result?),
    };
    let anything = Sides {
        lower: 0.0,
        upper: 1.0,
    };
    let no_claims = [
        (Quantity::Probability, anything),
        (Quantity::Risk, anything),
    ];
    let claims = std::mem::replace(&mut certificate.claims, no_claims.into());
    // With nothing claimed, only the model can be at fault.
    let report = entrocert_check::check(&certificate, &checking).map_err(Error::input)?;
    let computed = report
        .linear
        .map(|linear| linear.computed)
        .unwrap_or_default();
    options.note(&format!(
        "{rejection}; widening the claims, as a limit is met with no noise or rounding is large"
    ));
    let widened = claims
        .into_iter()
        .filter_map(|(quantity, own): (_, Sides<f64>)| {
            let other = computed.get(&quantity)?;
            let (lower, upper) = (own.lower.min(other.lower), own.upper.max(other.upper));
            Some((quantity, Sides { lower, upper }))
        });
    certificate.claims = widened.collect();
    Ok(Certified::check(certificate, &checking)?)
}

/// Tells of `linear` after a grid has failed, if it takes the model, or if no grid can.
pub(super) fn suggest(error: Error, text: Text<'_>, options: &Options) -> Error {
    let needs_a_grid = options.policy.is_some() || options.optimum;
    if needs_a_grid || error.exit_code() != 2 {
        return error;
    }
    match text.linear_model(options) {
        Ok(_) => Error::input(format!(
            "{error}\n  help: `--method linear` needs no grid, and takes this model"
        )),
        Err(obstacle) if GridSize::of(text.text) == GridSize::TooLarge && obstacle != error => {
            // The obstacle's own advice is to use a grid.
            let obstacle = obstacle.to_string();
            let obstacle = obstacle.split("\n  help: ").next().unwrap_or_default();
            Error::input(format!(
                "{error}\n  help: `--method linear` needs no grid, but:\n{obstacle}"
            ))
        }
        Err(_) => error,
    }
}
