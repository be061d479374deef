//! One self-contained page about an accepted certificate.

mod html;
mod linear;

use crate::certify::cells_and_actions::Space;
use crate::certify::certified::Certified;
use crate::evidence::figures::{self, Figures};
use crate::evidence::simulate::{Runs, Settings};
use crate::evidence::values::Values;
use crate::io::error::Error;
use crate::io::files::write_atomically;
use crate::io::text::{horizon, interval, readable};
use crate::method::schedule::Schedule;
use entrocert_abstraction::internal::HORIZON;
use entrocert_abstraction::internal::{Boundary, Model};
use entrocert_check::{Overrides, Quantity, Report, Sides, Verdict};
use html::Page;
use std::path::Path;

const VERDICT: &str = r#"p id="verdict" class="verdict""#;
const OPEN_VERDICT: &str = r#"p id="verdict" class="verdict open""#;
const WARNING: &str = r#"p class="verdict open""#;

/// A smaller risk does not show in a plot of the probability, and gets one of its own.
const SMALL_RISK: f64 = 0.1;

impl Certified {
    /// Writes a page for a reviewer, with the verdict, the bounds, the model and plots.
    /// The page needs no network.
    pub fn write_html(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let report = self.report();
        let mut page = Page::new(&format!("{}: entrocert report", report.model_name));
        page.text(r#"p class="kind""#, "entrocert report");
        page.text("h1", &report.model_name);
        self.verdict(&mut page);
        bounds(&mut page, report);
        match self.linear()? {
            Some((model, plan)) => self.linear_sections(&mut page, &model, &plan)?,
            None => self.cell_sections(&mut page)?,
        }
        write_atomically(path.as_ref(), |out| out.write_all(page.finish().as_bytes()))
    }

    fn cell_sections(&self, page: &mut Page) -> Result<(), Error> {
        let (space, model) = Space::of(self.certificate())?;
        let figures = Figures::new(&space, model.as_ref());
        self.model(page, &space, model.as_ref());
        assumptions(page, model.as_ref());
        self.hashes(page);

        self.policy(page, &space, &figures);
        self.starts(page, &Values::new(self, &space, model.as_ref()), &figures);
        if model.is_some() {
            self.simulation(page);
        }
        Ok(())
    }

    fn verdict(&self, page: &mut Page) {
        let (findings, warnings) = (&self.report().requirements, self.warnings());
        let count = |verdict| findings.iter().filter(|f| f.verdict == verdict).count();
        let mut banner = "Certificate accepted".to_owned();
        banner += &match [Verdict::Proved, Verdict::Refuted, Verdict::Undecided].map(count) {
            [0, 0, 0] => ": the bounds below are proved. Nothing is required.".to_owned(),
            [_, 0, 0] => ", and every requirement is proved.".to_owned(),
            [_, refuted, undecided] => format!(
                ", but not every requirement is proved: {refuted} refuted, {undecided} undecided."
            ),
        };
        let changes = changes_to_the_system(&self.certificate().overrides).join(", ");
        if !changes.is_empty() {
            banner += &format!(" This holds with {changes}, not for the model as written.");
        }
        let is_clean =
            count(Verdict::Proved) == findings.len() && changes.is_empty() && warnings.is_empty();
        page.text(if is_clean { VERDICT } else { OPEN_VERDICT }, &banner);
        for warning in warnings {
            page.prose(WARNING, &format!("Warning: {warning}."));
        }
        page.text(r#"p class="question""#, &self.report().question);
        if findings.is_empty() {
            return;
        }
        page.text("h2", "Requirements");
        let mut rows = vec![
            ["Requirement", "Proved bounds", "Verdict"]
                .map(str::to_owned)
                .to_vec(),
        ];
        rows.extend(findings.iter().map(|finding| {
            let bounds = self.report().bounds.get(&finding.quantity);
            vec![
                format!("{} {}", finding.quantity, finding.requirement),
                bounds.map_or("none".to_owned(), |&bounds| interval(bounds)),
                finding.verdict.to_string(),
            ]
        }));
        page.table(&rows);
        self.advice()
            .iter()
            .for_each(|advice| page.prose("p", &format!("Help: {advice}.")));
    }

    fn model(&self, page: &mut Page, space: &Space, model: Option<&Model>) {
        let (report, overrides) = (self.report(), &self.certificate().overrides);
        page.text("h2", "The model");
        let counts: Vec<String> = space
            .axes
            .iter()
            .map(|axis| axis.cells().to_string())
            .collect();
        let size = match model {
            Some(_) => ("Cells", counts.join(" × ")),
            None => ("States", space.cells.to_string()),
        };
        let mut facts = vec![
            ("Method", report.method.to_string()),
            ("Steps", horizon(report.horizon)),
            size,
        ];
        facts.extend(report.boundary.clone().map(|name| ("Boundary", name)));
        if !report.routes.is_empty() {
            let routes: Vec<String> = report.routes.iter().map(ToString::to_string).collect();
            facts.push(("Route", routes.join(" and ")));
        }
        let cells = overrides
            .cells
            .as_ref()
            .map(|counts| format!("cells = {counts:?}"));
        let changes: Vec<String> = cells
            .into_iter()
            .chain(changes_to_the_system(overrides))
            .collect();
        if !changes.is_empty() {
            facts.push((
                "Overrides",
                format!("{}, in place of the values below", changes.join(", ")),
            ));
        }
        page.facts(&facts);
        match model {
            Some(model) => page.code(model.text()),
            None => page.text("p", "The model is an explicit interval MDP in a file of its own, bound by the hash below."),
        }
    }

    fn hashes(&self, page: &mut Page) {
        page.text("h2", "Check it again");
        let mut facts = vec![("Model SHA-256", self.report().model_sha256.clone())];
        let mut command = "entrocert-check CERTIFICATE".to_owned();
        if let Some(origin) = &self.origin {
            facts.push(("Certificate SHA-256", origin.sha256.clone()));
            let model = origin
                .model
                .as_deref()
                .map(|model| format!(" --model {}", shell_word(model)));
            command = format!(
                "entrocert-check {}{}",
                shell_word(&origin.path),
                model.unwrap_or_default()
            );
        }
        facts.push((
            "Checked by",
            format!("entrocert {}", env!("CARGO_PKG_VERSION")),
        ));
        page.facts(&facts);
        page.text("p", "This page is not the proof; the certificate is. To check it without trusting the solver, run:");
        page.code(&format!("{command} --strict"));
        let failures = self.report().strict_failures();
        if !failures.is_empty() {
            let failures = failures.join(", and ");
            page.prose("p", &format!("That fails here, because {failures}. Without `--strict` it checks the bounds and the requirements alone."));
        }
    }

    fn policy(&self, page: &mut Page, space: &Space, figures: &Figures) {
        page.text("h2", "The policy");
        let policy = Schedule::of(self.certificate(), space.horizon);
        let plots = figures.policy(&policy);
        if plots.is_empty() {
            return page.text("p", "There is no action to choose.");
        }
        let thinning = figures.thinning(&policy);
        page.text(
            "p",
            &format!("The action at each step and in each cell.{thinning}"),
        );
        if !space.memories.is_empty() {
            page.text("p", "The controller remembers what is left of the formula, once it has seen the present state:");
            let rows = space.memories.iter().enumerate();
            let rows = rows.map(|(memory, name)| vec![memory.to_string(), name.clone()]);
            let header = ["Memory", "What is left"].map(str::to_owned).to_vec();
            page.table(&Vec::from_iter(std::iter::once(header).chain(rows)));
        }
        page.plots(plots);
    }

    fn starts(&self, page: &mut Page, values: &Values, figures: &Figures) {
        let claims = &self.report().bounds;
        if !values.proved.is_empty() {
            page.text("h2", "The starts from which the requirements are proved");
            page.list(values.proved.iter().map(|starts| format!("{starts}.")));
            page.plots(
                values
                    .proved
                    .iter()
                    .flat_map(|starts| figures.starts(starts)),
            );
        }
        page.text("h2", "The bounds, by starting state");
        let caveat = match claims.contains_key(&Quantity::Kl) {
            true => {
                " A known start has no KL of its own, so KL here leaves out that term. The bounds from the model's start include it."
            }
            false => "",
        };
        page.text(
            "p",
            &format!("What is proved for a run that starts in each cell.{caveat}"),
        );
        let is_drawn =
            |quantity: Quantity| quantity != Quantity::Risk || claims[&quantity].upper < SMALL_RISK;
        let drawn = values
            .bounds
            .iter()
            .filter(|(quantity, _)| is_drawn(**quantity));
        page.plots(
            drawn
                .flat_map(|(quantity, bounds)| figures.bounds(*quantity, bounds, claims[quantity])),
        );
    }

    fn simulation(&self, page: &mut Page) {
        page.text("h2", "Simulation (not proved)");
        let steps = (self.report().horizon > HORIZON).then_some(1_000);
        let runs = (500_000 / (steps.unwrap_or(self.report().horizon) + 1)).clamp(20, 5_000);
        match Runs::new(
            self,
            &Settings {
                runs,
                steps,
                ..Settings::default()
            },
        ) {
            Ok(runs) => {
                let caption = runs.caption();
                page.text(
                    "p",
                    &format!(
                        "{caption}, of which the first few are drawn, with the first that failed. No bound rests on them."
                    ),
                );
                if let Some(warning) = runs.warning() {
                    page.text(WARNING, warning);
                }
                page.table(&runs.rows());
                runs.notes().iter().for_each(|note| page.text("p", note));
                page.plots(figures::runs(&[runs.drawn()]));
            }
            Err(error) => page.text("p", &format!("The model could not be simulated: {error}")),
        }
    }
}

/// The overrides that make it another system or another question.
fn changes_to_the_system(overrides: &Overrides) -> Vec<String> {
    let horizon = overrides
        .horizon
        .map(|steps| format!("horizon = {}", horizon(steps)));
    let set = overrides
        .set
        .iter()
        .map(|(name, value)| format!("{name} = {value}"));
    horizon.into_iter().chain(set).collect()
}

fn bounds(page: &mut Page, report: &Report) {
    page.text("h2", "What is proved");
    let mut rows = vec![
        ["Quantity", "At least", "At most", "Meaning"]
            .map(str::to_owned)
            .to_vec(),
    ];
    rows.extend(report.bounds.iter().map(|(&quantity, &bounds)| {
        let meaning = match quantity {
            Quantity::Objective => "The cost, plus the KL weight times KL.",
            Quantity::Cost => "The expected cost of a run, counted as the question says.",
            Quantity::Kl => {
                "How predictable the runs are: their KL divergence from uniform, in nats."
            }
            Quantity::Probability => "The chance that a run meets the specification.",
            Quantity::Risk => "The chance that it does not.",
            _ => &format!(
                "The best {} that any deterministic controller can reach.",
                report.main
            ),
        };
        let Sides { lower, upper } = readable(bounds);
        vec![quantity.to_string(), lower, upper, meaning.to_owned()]
    }));
    rows.extend(report.start_kl.map(|bounds| {
        let Sides { lower, upper } = readable(bounds);
        let meaning = "The part of KL that is the start's own term.";
        vec!["start's kl".to_owned(), lower, upper, meaning.to_owned()]
    }));
    page.table(&rows);
    if report.infeasible {
        page.text(
            "p",
            "No deterministic controller meets the limits, from any start.",
        );
    }
    if !report.notes.is_empty() {
        page.list(&report.notes);
    }
}

fn assumptions(page: &mut Page, model: Option<&Model>) {
    let system = match model.map(Model::step_boundary) {
        None => "At each step, the true probabilities lie within the model's intervals.",
        Some(Boundary::Contained) => {
            "The state never leaves its ranges. This is proved for the model."
        }
        Some(Boundary::Reinject) => {
            "A state that would leave its ranges lands uniformly within them."
        }
        Some(Boundary::Truncate) => {
            "Each step is conditioned on staying within the states' ranges."
        }
        Some(Boundary::Absorb) => "A run that leaves the states' ranges ends there, as a failure.",
    };
    let controller = "The controller applies the certified policy exactly, and always knows which cell holds the state.";
    assumptions_with(page, controller, system);
}

fn assumptions_with(page: &mut Page, controller: &str, system: &str) {
    page.text("h2", "What the proof assumes");
    page.list([
        "The model describes the real system. No tool can check that.",
        controller,
        system,
        "The checker is correct, and so are its compiler, its libraries and IEEE 754 arithmetic. It is \
         tested, not formally verified. The solver is not trusted.",
    ]);
}

/// A file's name without its folder, as a shell must be given it.
fn shell_word(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let name = if name.starts_with('-') {
        format!("./{name}")
    } else {
        name.into_owned()
    };
    match name
        .chars()
        .all(|c| c.is_alphanumeric() || "._-/".contains(c))
    {
        true => name,
        false => format!("'{}'", name.replace('\'', r"'\''")),
    }
}
