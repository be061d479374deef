//! Simulated runs of a certified policy, set beside its bounds.

use super::estimate::CONFIDENCE;
use super::{Estimate, Settings, Simulation, Trajectory, simulate_watched};
use crate::certify::cells_and_actions::Space;
use crate::certify::certified::Certified;
use crate::certify::options::Options;
use crate::evidence::figures::{self, Drawn, Regions};
use crate::evidence::plot;
use crate::io::error::Error;
use crate::io::files::write_atomically;
use crate::io::text::{columns, interval, nearly, number, printable};
use entrocert_check::{Quantity, Report};
use serde_json::json;
use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

/// A simulation of a certificate's policy. It prints as a table of estimates beside the bounds.
#[derive(Clone, Debug)]
pub struct Runs {
    space: Space,
    regions: Regions,
    report: Report,
    settings: Settings,
    simulation: Simulation,
}

impl Runs {
    /// Runs the continuous system under the certified policy.
    pub fn new(certified: &Certified, settings: &Settings) -> Result<Self, Error> {
        Self::watched(certified, settings, &Options::default())
    }

    /// Like [`Runs::new`], and tells its progress to the options' observer.
    #[doc(hidden)]
    pub fn watched(
        certified: &Certified,
        settings: &Settings,
        options: &Options,
    ) -> Result<Self, Error> {
        let (space, Some(model)) = Space::of(certified.certificate())? else {
            return Err(Error::input(
                "an explicit model has intervals, and no one system to simulate",
            ));
        };
        let simulation =
            simulate_watched(&model, &certified.certificate().policy, settings, options)?;
        Ok(Self {
            space,
            regions: Regions::of(&model, None),
            report: certified.report().clone(),
            settings: settings.clone(),
            simulation,
        })
    }

    /// The estimate of each of `objective`, `cost`, `kl` and `probability` that the model defines.
    pub fn estimates(&self) -> &BTreeMap<Quantity, Estimate> {
        &self.simulation.estimates
    }

    /// The first runs, as many as the settings keep.
    pub fn trajectories(&self) -> &[Trajectory] {
        &self.simulation.trajectories
    }

    /// The quantities whose confidence interval misses the certified bounds.
    pub fn disagreements(&self) -> Vec<Quantity> {
        self.simulation.disagreements(&self.report.bounds)
    }

    /// One JSON object on one line, with the estimates and the bounds.
    pub fn to_json(&self) -> String {
        let estimates = self.simulation.estimates.iter().map(|(quantity, e)| {
            (
                quantity.to_string(),
                json!({ "mean": e.mean, "lower": e.lower, "upper": e.upper }),
            )
        });
        let bounds = self
            .report
            .bounds
            .iter()
            .map(|(q, b)| (q.to_string(), json!(b.outward(12))));
        let object = json!({
            "model_sha256": self.report.model_sha256,
            "runs": self.settings.runs,
            "seed": self.settings.seed,
            "confidence": CONFIDENCE,
            "estimates": estimates.collect::<serde_json::Map<_, _>>(),
            "bounds": bounds.collect::<serde_json::Map<_, _>>(),
            "disagreements": self.disagreements(),
        });
        object.to_string()
    }

    /// Writes the kept trajectories as CSV: `certificate,run,step,<state>,..,<action>,..`.
    pub fn write_csv(all: &[Self], path: impl AsRef<Path>) -> Result<(), Error> {
        let titles = shared(all, |space| {
            let states = space.axes.iter().map(|axis| &axis.name[..]);
            states
                .chain(space.inputs.iter().map(|input| &input.name[..]))
                .collect()
        })?;
        write_atomically(path.as_ref(), |out| {
            writeln!(out, "certificate,run,step,{}", titles.join(","))?;
            for (certificate, runs) in all.iter().enumerate() {
                for (run, trajectory) in runs.simulation.trajectories.iter().enumerate() {
                    for step in 0..trajectory.states.len() {
                        writeln!(
                            out,
                            "{certificate},{run},{step},{}",
                            runs.fields(trajectory, step)
                        )?;
                    }
                }
            }
            Ok(())
        })
    }

    /// Draws the kept trajectories of all the certificates together: each state over time, and
    /// pairs of states against each other.
    pub fn write_svg(all: &[Self], path: impl AsRef<Path>) -> Result<(), Error> {
        shared(all, |space| {
            space.axes.iter().map(|axis| &axis.name[..]).collect()
        })?;
        let all: Vec<Drawn> = all.iter().map(Self::drawn).collect();
        plot::write(path.as_ref(), &figures::runs(&all))
    }

    fn fields(&self, trajectory: &Trajectory, step: usize) -> String {
        let states = trajectory.states[step].iter().map(|&x| number(x));
        let actions = self.space.inputs.iter().enumerate().map(|(i, input)| {
            let value = |&action| input.values[self.space.setting(action, i)].to_string();
            trajectory.actions.get(step).map(value).unwrap_or_default()
        });
        states.chain(actions).collect::<Vec<_>>().join(",")
    }

    /// The kept runs and the first that failed, for a plot.
    pub(crate) fn drawn(&self) -> Drawn<'_> {
        let Simulation {
            trajectories,
            failures,
            ..
        } = &self.simulation;
        Drawn {
            name: &self.report.model_name,
            space: &self.space,
            regions: &self.regions,
            runs: trajectories.iter().chain(failures).collect(),
        }
    }

    pub(crate) fn caption(&self) -> String {
        format!(
            "{} runs from seed {}",
            self.settings.runs, self.settings.seed
        )
    }

    /// A header, and a row for each estimate.
    pub(crate) fn rows(&self) -> Vec<Vec<String>> {
        let confidence = format!("{}% interval", nearly(100.0 * CONFIDENCE, 6));
        let header = ["", "estimate", &confidence, "certified", ""].map(str::to_owned);
        let disagreements = self.disagreements();
        let rows = self
            .simulation
            .estimates
            .iter()
            .map(|(quantity, estimate)| {
                let bounds = self.report.bounds.get(quantity);
                let verdict = if disagreements.contains(quantity) {
                    "DISAGREE"
                } else {
                    "agree"
                };
                vec![
                    quantity.to_string(),
                    nearly(estimate.mean, 5),
                    format!(
                        "[{}, {}]",
                        nearly(estimate.lower, 5),
                        nearly(estimate.upper, 5)
                    ),
                    bounds.map_or("none".to_owned(), |&bounds| interval(bounds)),
                    bounds.map_or("", |_| verdict).to_owned(),
                ]
            });
        std::iter::once(header.to_vec()).chain(rows).collect()
    }

    pub(crate) fn warning(&self) -> Option<&'static str> {
        (!self.disagreements().is_empty()).then_some(
            "WARNING: THE SIMULATION DISAGREES WITH THE CERTIFIED BOUNDS. Rare, large costs can do \
             this. If it stays so with other seeds and more runs, do not rely on the certificate, \
             and report it as a fault.",
        )
    }
}

/// The names that every simulation must have in common to share a file.
fn shared<'a>(
    all: &'a [Runs],
    names: impl Fn(&'a Space) -> Vec<&'a str>,
) -> Result<Vec<&'a str>, Error> {
    let mut each = all.iter().map(|runs| names(&runs.space));
    let first = each
        .next()
        .ok_or_else(|| Error::input("there is no simulation to write"))?;
    match each.find(|other| *other != first) {
        Some(other) => Err(Error::input(format!(
            "one file cannot hold runs of both {first:?} and {other:?}"
        ))),
        None => Ok(first),
    }
}

impl fmt::Display for Runs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = printable(&self.report.model_name);
        write!(
            f,
            "{name}: {}; estimates are not proved\n{}",
            self.caption(),
            columns(&self.rows())
        )?;
        self.warning()
            .map_or(Ok(()), |warning| write!(f, "\n{warning}"))
    }
}
