//! What an accepted certificate proves, in words and in JSON.

use crate::file::certificate::{
    Certificate, Method, Overrides, Proof, Quantity, Requirement, Sides,
};
use crate::file::horizon::{self, Horizon};
use crate::file::knots::Route;
use crate::file::text;
use crate::model::question::Question;
use crate::risk_report::LinearReport;
use crate::rules::problem::Problem;
use crate::rules::requirements::{Finding, Verdict};
use crate::rules::shape::LARGEST;
use crate::rules::{claims, prices};
use serde::Serialize;
use serde_json::json;
use std::collections::BTreeMap;
use std::fmt;

/// The significant digits of a bound in JSON, and in text.
const JSON_DIGITS: u8 = 12;
const TEXT_DIGITS: u8 = 6;

/// What an accepted certificate proves. It displays as lines of text, safe to print.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The model's name, as its author typed it.
    pub model_name: String,
    /// The hash of the model's text.
    pub model_sha256: String,
    /// How the bounds were proved.
    pub method: Method,
    /// The routes that the proofs of `tight` take.
    pub routes: Vec<Route>,
    /// What happens to a run that leaves the box, by its name in the model. An explicit model has no box.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub boundary: Option<String>,
    /// What the certificate changes in the model.
    pub overrides: Overrides,
    /// The number of steps, or [`UNBOUNDED`](crate::UNBOUNDED).
    #[serde(serialize_with = "horizon::serialize")]
    pub horizon: usize,
    /// The number of cells, or of explicit states. The method `linear` has none.
    pub cells: usize,
    /// What was asked, as one sentence.
    pub question: String,
    /// The quantity whose best value is `optimum`.
    pub main: Quantity,
    /// The proved bounds. Round them with [`Sides::outward`] before printing them. An end of 1e300 in size
    /// stands for no bound.
    pub bounds: BTreeMap<Quantity, Sides<f64>>,
    /// The part of `kl` that is the start's own term, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start_kl: Option<Sides<f64>>,
    /// The model's requirements, and then those of the overrides.
    pub requirements: Vec<Finding>,
    /// Why the bounds, though true, may not answer the question that was meant.
    pub warnings: Vec<String>,
    /// What a reader must know to take the bounds rightly.
    pub notes: Vec<String>,
    /// The most that a row's bound exceeds the value at its extreme point. No claim rests on it.
    pub witness_gap: Option<f64>,
    /// Whether it is proved that no deterministic controller meets the model's `subject_to`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub infeasible: bool,
    /// For the method `linear`: where the risk lies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub linear: Option<LinearReport>,
    #[serde(skip)]
    counting: Counting,
    /// What the best controller is up against, in words.
    #[serde(skip)]
    rivalry: &'static str,
    /// Whether the check was strict.
    #[serde(skip)]
    pub(crate) strict: bool,
}

/// How the costs of the steps make up `cost`.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Counting {
    Total,
    Discounted,
    Average,
}

impl Counting {
    fn words(self) -> &'static str {
        match self {
            Self::Total => "total",
            Self::Discounted => "discounted",
            Self::Average => "long-run average",
        }
    }
}

impl Report {
    /// For a certificate that meets every rule.
    pub(crate) fn new(
        cert: &Certificate,
        problem: &Problem,
        model_name: String,
        question: String,
        requirements: Vec<Finding>,
    ) -> Self {
        let mut report = Self {
            cells: problem.cells,
            rivalry: match (
                problem.disturbances > 0,
                !problem.question.limits.is_empty(),
            ) {
                (false, false) => "",
                (false, true) => " within the limits",
                (true, false) => ", against the worst disturbances",
                (true, true) => " within the limits, against the worst disturbances",
            },
            ..Self::without_cells(cert, &problem.question, model_name, question, requirements)
        };
        if problem.fixed_start && problem.defines(Quantity::Kl) {
            report
                .notes
                .insert(0, fixed_start_note(problem.question.horizon));
        }
        report
    }

    /// The part that needs no grid.
    pub(crate) fn without_cells(
        cert: &Certificate,
        asked: &Question,
        model_name: String,
        question: String,
        requirements: Vec<Finding>,
    ) -> Self {
        Self {
            model_name,
            model_sha256: cert.model.sha256.clone(),
            method: cert.method,
            routes: routes(cert),
            boundary: None,
            start_kl: None,
            overrides: cert.overrides.clone(),
            horizon: asked.horizon.into(),
            cells: 0,
            question,
            main: asked.defined[0],
            bounds: claims::bounds(cert),
            warnings: Vec::new(),
            notes: notes(cert, &requirements),
            requirements,
            witness_gap: None,
            infeasible: prices::deny_any_controller(cert),
            linear: None,
            counting: match asked.discount {
                Some(_) => Counting::Discounted,
                None if asked.average => Counting::Average,
                None => Counting::Total,
            },
            rivalry: "",
            strict: false,
        }
    }

    /// The exit code of the commands: 0 if every requirement is proved, and otherwise 3. After a strict
    /// check it is also 3 if there are [`Report::strict_failures`].
    pub fn exit_code(&self) -> u8 {
        let is_proved = |finding: &Finding| finding.verdict == Verdict::Proved;
        let all_proved = self.requirements.iter().all(is_proved);
        let strict_enough = !self.strict || self.strict_failures().is_empty();
        if all_proved && strict_enough { 0 } else { 3 }
    }

    /// Why a strict check fails, apart from the verdicts of the requirements. Empty if it does not.
    pub fn strict_failures(&self) -> Vec<String> {
        let mut failures = Vec::new();
        if self.overrides.change_the_system() {
            failures.push("the horizon or a parameter is overridden".into());
        }
        if self.requirements.is_empty() {
            failures.push("nothing is required".into());
        }
        if !self.warnings.is_empty() {
            failures.push("there is a warning".into());
        }
        failures
    }

    /// One JSON object on one line, with the bounds rounded outward to 12 digits.
    pub fn to_json(&self) -> String {
        let mut rounded = self.clone();
        for bounds in rounded.bounds.values_mut().chain(&mut rounded.start_kl) {
            *bounds = bounds.outward(JSON_DIGITS);
        }
        let mut object = json!(rounded);
        object["verdict"] = json!("accepted");
        text::printable(&object.to_string())
    }

    fn write_problem(&self, f: &mut fmt::Formatter) -> fmt::Result {
        line(f, "model", text::short(&self.model_name))?;
        line(f, "sha256", &self.model_sha256)?;
        let size = match self.method {
            Method::Explicit => format!("{} states", self.cells),
            Method::Linear => "no grid".into(),
            _ => format!("{} cells", self.cells),
        };
        line(
            f,
            "method",
            format!(
                "{}, {size}, horizon {}",
                self.method,
                Horizon::from(self.horizon)
            ),
        )?;
        if !self.routes.is_empty() {
            line(f, "route", text::join(self.routes.iter(), " and "))?;
        }
        if let Some(boundary) = &self.boundary {
            line(f, "boundary", boundary)?;
        }
        write_overrides(f, &self.overrides)?;
        line(f, "question", &self.question)
    }

    fn write_bounds(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (&quantity, &bounds) in &self.bounds {
            line(
                f,
                &quantity.to_string(),
                between(bounds, &self.meaning(quantity)),
            )?;
            if let Some(term) = self.start_kl.filter(|_| quantity == Quantity::Kl) {
                line(
                    f,
                    "start's kl",
                    between(term, "the start's own term, which kl includes"),
                )?;
            }
        }
        if self.infeasible {
            line(
                f,
                "optimum",
                "no deterministic controller meets the limits, from any start",
            )?;
        }
        Ok(())
    }

    fn meaning(&self, quantity: Quantity) -> String {
        let counted = self.counting.words();
        match quantity {
            Quantity::Objective => "expected cost plus weighted KL, under this policy".into(),
            Quantity::Cost => format!("expected {counted} cost, under this policy"),
            Quantity::Kl if self.counting == Counting::Average => {
                "nats a step from uniformly random paths; higher is more predictable".into()
            }
            Quantity::Kl => "nats from uniformly random paths; higher is more predictable".into(),
            Quantity::Probability => {
                "chance of meeting the specification, under this policy".into()
            }
            Quantity::Risk => "chance of not meeting the specification, under this policy".into(),
            Quantity::Optimum => format!(
                "the best {} of any deterministic controller{}",
                self.main, self.rivalry
            ),
        }
    }

    fn write_requirements(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.requirements.is_empty() {
            line(
                f,
                "requirement",
                "none: nothing is required, so any bounds would pass",
            )?;
        }
        for finding in &self.requirements {
            let Finding {
                quantity,
                requirement,
                verdict,
            } = finding;
            let why = match (verdict, self.method) {
                (Verdict::Proved | Verdict::Refuted, _) => "",
                _ if !self.bounds.contains_key(quantity) => " (the certificate does not bound it)",
                (_, Method::Explicit) => " (the model's intervals are too wide to tell)",
                _ => " (the bounds are too wide to tell)",
            };
            line(
                f,
                "requirement",
                format!("{quantity} {requirement}: {verdict}{why}"),
            )?;
        }
        Ok(())
    }

    fn write_remarks(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (heading, words) in self.linear.iter().flat_map(LinearReport::lines) {
            line(f, heading, words)?;
        }
        for warning in &self.warnings {
            line(f, "warning", warning)?;
        }
        if let Some(gap) = self.witness_gap {
            line(
                f,
                "row slack",
                format!("{gap:.1e} at most in one step from one cell; the bounds allow for it"),
            )?;
        }
        for note in &self.notes {
            line(f, "note", note)?;
        }
        let failures = self.strict_failures();
        if self.strict && !failures.is_empty() {
            line(f, "strict", format!("fails: {}", failures.join(", and ")))?;
        }
        Ok(())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Certificate accepted.")?;
        self.write_problem(f)?;
        self.write_bounds(f)?;
        self.write_requirements(f)?;
        self.write_remarks(f)
    }
}

fn routes(cert: &Certificate) -> Vec<Route> {
    let takes = |route: Route, proof: &Proof| match proof {
        Proof::Knots(knots) => knots.route == route,
        Proof::Envelopes(_) => route == Route::Sums,
        Proof::Rows { .. } => false,
    };
    let is_taken = |&route: &Route| {
        cert.proofs
            .values()
            .any(|both| takes(route, &both.lower) || takes(route, &both.upper))
    };
    [Route::Sums, Route::Table]
        .into_iter()
        .filter(is_taken)
        .collect()
}

fn fixed_start_note(horizon: Horizon) -> String {
    match horizon {
        Horizon::Steps(horizon) => {
            format!("the start is fixed, so KL covers steps 1..{horizon} only")
        }
        Horizon::Unbounded => "the start is fixed, so KL covers the steps from 1 on".into(),
    }
}

fn notes(cert: &Certificate, requirements: &[Finding]) -> Vec<String> {
    let mut notes = Vec::new();
    if cert.overrides.change_the_system() && !requirements.is_empty() {
        notes.push(
            "the verdicts are for the model with these overrides, not for the file as written"
                .into(),
        );
    }
    notes
}

fn line(f: &mut fmt::Formatter, key: &str, words: impl AsRef<str>) -> fmt::Result {
    write!(f, "\n  {key:<12} {}", text::printable(words.as_ref()))
}

fn between(bounds: Sides<f64>, meaning: &str) -> String {
    let Sides { lower, upper } = bounds.outward(TEXT_DIGITS);
    let ends = match (bounds.lower > -LARGEST, bounds.upper < LARGEST) {
        (true, true) => format!("between {lower:?} and {upper:?}"),
        (true, false) => format!("at least {lower:?}, with no upper bound"),
        (false, true) => format!("at most {upper:?}, with no lower bound"),
        (false, false) => "not bounded".into(),
    };
    format!("{ends}  ({meaning})")
}

fn write_overrides(f: &mut fmt::Formatter, overrides: &Overrides) -> fmt::Result {
    if let Some(cells) = &overrides.cells {
        line(f, "override", format!("cells = {cells:?}"))?;
    }
    if let Some(horizon) = overrides.horizon {
        line(
            f,
            "override",
            format!("horizon = {}", Horizon::from(horizon)),
        )?;
    }
    for (name, value) in &overrides.set {
        line(f, "override", format!("{name} = {value}"))?;
    }
    for (quantity, limits) in &overrides.require {
        line(f, "override", format!("require {quantity} {limits}"))?;
    }
    Ok(())
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        // Serialising into a formatter writes the name that JSON has.
        self.serialize(f)
    }
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let floor = self.at_least.iter().map(|end| format!("at least {end}"));
        let ceiling = self.at_most.iter().map(|end| format!("at most {end}"));
        f.write_str(&text::printable(&text::join(floor.chain(ceiling), " and ")))
    }
}
