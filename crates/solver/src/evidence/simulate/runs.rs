//! Simulated runs of a certified policy, set beside its bounds.

use super::adversary::{Adversary, Guide};
use super::estimate::CONFIDENCE;
use super::system::System;
use super::verdict::{Judge, Verdict};
use super::{Estimate, Settings, Simulation, Trajectory, linear, play};
use crate::certify::cells_and_actions::Space;
use crate::certify::certified::Certified;
use crate::certify::options::Options;
use crate::evidence::figures::{self, Drawn, Regions};
use crate::evidence::plot;
use crate::io::error::Error;
use crate::io::files::write_atomically;
use crate::io::text::{columns, interval, nearly, number, printable};
use crate::method::linear::worst_play;
use crate::method::schedule::Schedule;
use entrocert_abstraction::internal::linear::LinearModel;
use entrocert_check::{Plan, Quantity, Report};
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
    /// Any disturbances, and any start within an interval, are drawn uniformly.
    simulation: Simulation,
    worst_case: Option<WorstCase>,
    judge: Judge,
    disturbances: Vec<String>,
    is_average: bool,
}

/// The runs against the adversary that a certificate's values suggest.
#[derive(Clone, Debug)]
struct WorstCase {
    /// What the adversary works against.
    quantity: Quantity,
    /// The start along each axis that has an interval.
    start: Vec<Option<f64>>,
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
        if let Some((model, plan)) = certified.linear()? {
            return Self::of_linear(certified, &model, &plan, settings, options);
        }
        let (space, Some(model)) = Space::of(certified.certificate())? else {
            return Err(Error::input(
                "an explicit model has intervals, and no one system to simulate",
            ));
        };
        let certificate = certified.certificate();
        let (system, policy) = (
            System::new(&model),
            Schedule::of(certificate, model.horizon()),
        );
        let against =
            |adversary: &Adversary<'_>| play(&system, &policy, adversary, settings, options);
        let simulation = against(&Adversary::random(&system))?;
        let has_adversary = model.has_interval_start() || !model.disturbances().is_empty();
        let worst_case = Guide::of(certificate)
            .filter(|_| has_adversary)
            .map(|guide| {
                let adversary = Adversary::guided(&system, guide);
                let (quantity, start) = (guide.quantity, adversary.worst_start());
                against(&adversary).map(|simulation| WorstCase {
                    quantity,
                    start,
                    simulation,
                })
            });
        Ok(Self {
            space,
            regions: Regions::of(&model, None),
            report: certified.report().clone(),
            settings: settings.clone(),
            judge: Judge::new(certified, settings.runs, simulation.steps),
            simulation,
            worst_case: worst_case.transpose()?,
            disturbances: model
                .disturbances()
                .iter()
                .map(|one| one.name.clone())
                .collect(),
            is_average: model.is_average(),
        })
    }

    fn of_linear(
        certified: &Certified,
        model: &LinearModel,
        plan: &Plan,
        settings: &Settings,
        options: &Options,
    ) -> Result<Self, Error> {
        let against = |adversary| {
            linear::Runner {
                model,
                plan,
                adversary,
            }
            .play(settings, options)
        };
        let worst = worst_play(model, plan, options.clock())?;
        let simulation = against(None)?;
        let worst_case = worst.as_ref().map(|worst| {
            against(Some(worst)).map(|simulation| WorstCase {
                quantity: Quantity::Risk,
                start: worst.start.clone(),
                simulation,
            })
        });
        Ok(Self {
            space: Space::linear(model),
            regions: Regions::default(),
            report: certified.report().clone(),
            settings: settings.clone(),
            judge: Judge::new(certified, settings.runs, simulation.steps),
            simulation,
            worst_case: worst_case.transpose()?,
            disturbances: model
                .disturbances
                .iter()
                .map(|one| one.name.clone())
                .collect(),
            is_average: false,
        })
    }

    /// The estimate of each of `objective`, `cost`, `kl`, `probability` and `risk` that the model
    /// defines. Any disturbances, and any start within an interval, are drawn uniformly.
    pub fn estimates(&self) -> &BTreeMap<Quantity, Estimate> {
        &self.simulation.estimates
    }

    /// The estimates against the disturbances, and from the start, that the certificate's values say
    /// are worst. There are none for a model with no disturbance and no interval of starts.
    pub fn worst_case(&self) -> Option<&BTreeMap<Quantity, Estimate>> {
        Some(&self.worst_case.as_ref()?.simulation.estimates)
    }

    /// The first runs, as many as the settings keep.
    pub fn trajectories(&self) -> &[Trajectory] {
        &self.simulation.trajectories
    }

    /// The quantities whose confidence interval misses the certified bounds.
    pub fn disagreements(&self) -> Vec<Quantity> {
        self.judged(|verdict| verdict == Verdict::Disagree)
    }

    /// Each simulation, with the words that follow a quantity's name in its rows.
    fn simulations(&self) -> impl Iterator<Item = (&Simulation, &str)> {
        let worst = self
            .worst_case
            .iter()
            .map(|worst| (&worst.simulation, ", worst case"));
        [(&self.simulation, "")].into_iter().chain(worst)
    }

    /// The quantities that have such a verdict in some simulation.
    fn judged(&self, test: impl Fn(Verdict) -> bool) -> Vec<Quantity> {
        let has_it = |&quantity: &Quantity| {
            self.simulations()
                .filter_map(|(simulation, _)| self.judge.verdict(simulation, quantity))
                .any(&test)
        };
        self.estimates().keys().copied().filter(has_it).collect()
    }

    /// One JSON object on one line, with the estimates and the bounds. An infinite end is `null`.
    pub fn to_json(&self) -> String {
        let estimates = |simulation: &Simulation| {
            let entry = |(quantity, e): (&Quantity, &Estimate)| {
                (
                    quantity.to_string(),
                    json!({ "mean": e.mean, "lower": e.lower, "upper": e.upper }),
                )
            };
            simulation
                .estimates
                .iter()
                .map(entry)
                .collect::<serde_json::Map<_, _>>()
        };
        let bounds = self
            .report
            .bounds
            .iter()
            .map(|(q, b)| (q.to_string(), json!(b.outward(12))));
        let mut object = json!({
            "model_sha256": self.report.model_sha256,
            "runs": self.settings.runs,
            "seed": self.settings.seed,
            "confidence": CONFIDENCE,
            "steps": self.simulation.steps,
            "cut_short": self.simulation.cut_short,
            "estimates": estimates(&self.simulation),
            "bounds": bounds.collect::<serde_json::Map<_, _>>(),
            "disagreements": self.disagreements(),
            "not_judged": self.judged(|verdict| matches!(verdict, Verdict::TooFewRuns | Verdict::TooFewSteps)),
            "notes": self.notes(),
        });
        if let Some(worst) = &self.worst_case {
            let start = self
                .worst_start(worst)
                .map(|(name, x)| (name.to_owned(), json!(x)));
            object["worst_case"] = json!({
                "against": worst.quantity,
                "start": start.collect::<serde_json::Map<_, _>>(),
                "cut_short": worst.simulation.cut_short,
                "estimates": estimates(&worst.simulation),
            });
        }
        object.to_string()
    }

    /// Writes the kept trajectories as CSV: `certificate,run,step,<state>,..,<action>,..`.
    ///
    /// Any modes and `memory` follow the states, and any disturbances follow the actions.
    pub fn write_csv(all: &[Self], path: impl AsRef<Path>) -> Result<(), Error> {
        let titles = shared(all, Self::titles)?;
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
        shared(all, |runs| {
            runs.space
                .axes
                .iter()
                .map(|axis| axis.name.clone())
                .collect()
        })?;
        let all: Vec<Drawn> = all.iter().map(Self::drawn).collect();
        plot::write(path.as_ref(), &figures::runs(&all))
    }

    fn titles(&self) -> Vec<String> {
        let Space {
            axes,
            modes,
            inputs,
            memories,
            ..
        } = &self.space;
        let states = axes
            .iter()
            .map(|axis| &axis.name)
            .chain(modes.iter().map(|mode| &mode.name));
        let chosen = inputs
            .iter()
            .map(|input| &input.name)
            .chain(&self.disturbances);
        let mut memory = "memory".to_owned();
        while states
            .clone()
            .chain(chosen.clone())
            .any(|name| *name == memory)
        {
            memory.push('_');
        }
        states
            .chain(memories.first().map(|_| &memory))
            .chain(chosen)
            .cloned()
            .collect()
    }

    fn fields(&self, trajectory: &Trajectory, step: usize) -> String {
        let space = &self.space;
        let (setting, memory) = space.split(trajectory.layers[step]);
        let mut fields: Vec<String> = trajectory.states[step].iter().map(|&x| number(x)).collect();
        fields.extend(
            space
                .modes
                .iter()
                .enumerate()
                .map(|(i, mode)| mode.values[space.mode_in(setting, i)].to_string()),
        );
        fields.extend(space.memories.first().map(|_| memory.to_string()));
        fields.extend(space.inputs.iter().enumerate().map(|(i, input)| {
            let value = |&action| input.values[space.setting(action, i)].to_string();
            let of_plan = || trajectory.inputs.get(step).map(|values| number(values[i]));
            trajectory
                .actions
                .get(step)
                .map(value)
                .or_else(of_plan)
                .unwrap_or_default()
        }));
        let disturbance = |i: usize| {
            trajectory
                .disturbances
                .get(step)
                .map(|picks| number(picks[i]))
                .unwrap_or_default()
        };
        fields.extend((0..self.disturbances.len()).map(disturbance));
        fields.join(",")
    }

    /// The kept runs and the first that failed, for a plot.
    pub(crate) fn drawn(&self) -> Drawn<'_> {
        let failures = self
            .simulations()
            .flat_map(|(simulation, _)| &simulation.failures);
        Drawn {
            name: &self.report.model_name,
            space: &self.space,
            regions: &self.regions,
            runs: self.trajectories().iter().chain(failures).collect(),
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
        let mut rows = vec![header.to_vec()];
        for (simulation, suffix) in self.simulations() {
            for (&quantity, estimate) in &simulation.estimates {
                rows.push(vec![
                    format!("{quantity}{suffix}"),
                    nearly(estimate.mean, 5),
                    format!(
                        "[{}, {}]",
                        nearly(estimate.lower, 5),
                        nearly(estimate.upper, 5)
                    ),
                    self.report
                        .bounds
                        .get(&quantity)
                        .map_or("none".to_owned(), |&bounds| interval(bounds)),
                    self.judge
                        .verdict(simulation, quantity)
                        .map_or("", Verdict::words)
                        .to_owned(),
                ]);
            }
        }
        rows
    }

    fn worst_start<'a>(&'a self, worst: &'a WorstCase) -> impl Iterator<Item = (&'a str, f64)> {
        self.space
            .axes
            .iter()
            .zip(&worst.start)
            .filter_map(|(axis, x)| Some((&axis.name[..], (*x)?)))
    }

    /// What a reader must know of how the runs were made.
    pub(crate) fn notes(&self) -> Vec<String> {
        let Simulation {
            steps, cut_short, ..
        } = self.simulation;
        let mut notes = Vec::new();
        if self.is_average {
            notes.push(format!("Each average is over the later half of {steps} steps, so it may differ from the long run's."));
        }
        if cut_short > 0 && (!self.is_average || self.estimates().contains_key(&Quantity::Risk)) {
            notes.push(format!(
                "{cut_short} runs were cut short at step {steps}. The estimates are for those steps alone; \
                 the intervals allow for the rest. `--steps` sets the limit."
            ));
        }
        if !self
            .judged(|verdict| verdict == Verdict::TooFewRuns)
            .is_empty()
        {
            notes.extend(self.judge.runs_needed());
        }
        if let Some(worst) = &self.worst_case {
            let start: Vec<String> = self
                .worst_start(worst)
                .map(|(name, x)| format!("{name} = {}", nearly(x, 10)))
                .collect();
            let (drawn, picked) = match (self.disturbances.is_empty(), start.join(", ")) {
                (true, start) => ("The start is", format!("starts at {start}, which")),
                (false, start) if start.is_empty() => {
                    ("The disturbances are", "takes those that".to_owned())
                }
                (false, start) => (
                    "The start and the disturbances are",
                    format!("starts at {start}, and takes the disturbances that"),
                ),
            };
            notes.push(format!("{drawn} drawn uniformly. The worst case {picked} the certificate's values suggest for `{}`.", worst.quantity));
        }
        notes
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
fn shared(all: &[Runs], names: impl Fn(&Runs) -> Vec<String>) -> Result<Vec<String>, Error> {
    let mut each = all.iter().map(names);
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
        self.notes()
            .iter()
            .try_for_each(|note| write!(f, "\n{note}"))?;
        self.warning()
            .map_or(Ok(()), |warning| write!(f, "\n{warning}"))
    }
}
