//! Monte Carlo runs of the continuous system under a policy. Nothing here is proved.
//!
//! ```
//! use entrocert::simulate::{Runs, Settings};
//! use entrocert::{Options, Quantity, certify_text};
//!
//! let model = r#"
//!     name = "halves"
//!     horizon = 1
//!     objective = { cost = "x" }
//!     state = [{ name = "x", range = [0, 1], cells = 2, initial = "uniform(0, 1)", next = "x/2" }]
//! "#;
//! let certified = certify_text(model, &Options::default())?;
//! let runs = Runs::new(&certified, &Settings::default())?;
//!
//! let cost = runs.estimates()[&Quantity::Cost];
//! assert!(cost.lower < 0.5 && 0.5 < cost.upper);
//! assert!(runs.disagreements().is_empty());
//! assert_eq!(runs.trajectories()[0].states.len(), 2);
//! # Ok::<(), entrocert::Error>(())
//! ```

mod adversary;
mod density;
mod domain;
mod estimate;
mod formula;
mod interpreter;
mod kernel;
mod law;
mod linear;
mod run;
mod runs;
mod summary;
mod system;
#[cfg(test)]
mod tests;
mod verdict;

pub use estimate::Estimate;
pub use runs::Runs;

use crate::certify::options::Options;
use crate::io::error::Error;
use crate::method::schedule::Schedule;
use adversary::Adversary;
use entrocert_abstraction::internal::{HORIZON, Model};
use entrocert_check::{Quantity, Sides};
use rand::SeedableRng;
use rayon::prelude::*;
use run::Runner;
use std::collections::BTreeMap;
use summary::Summary;
use system::System;

type Random = rand_chacha::ChaCha8Rng;
type Span = (f64, f64);

const MOST_RUNS: usize = 100_000_000;
const MOST_KEPT_STATES: usize = 10_000_000;
/// Runs are summed in batches of a fixed size, so that rounding does not depend on the threads.
const BATCH: usize = 256;
const MOST_STEPS: usize = 1_000_000_000;
/// The steps of a run whose horizon is too long to follow, and of one for a long-run average.
const LONG_STEPS: usize = 10_000;
const AVERAGE_STEPS: usize = 1_000;

/// How much to simulate. Start from the default, and set fields.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The number of runs, 2 or more.
    pub runs: usize,
    /// The same seed gives the same result, on any number of threads.
    pub seed: u64,
    /// How many of the first runs to return as trajectories.
    pub trajectories: usize,
    /// The most steps of one run. By default that is the horizon if it is 100,000 or less, 1,000
    /// for a long-run average, and otherwise 10,000.
    pub steps: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            runs: 10_000,
            seed: 0,
            trajectories: 20,
            steps: None,
        }
    }
}

impl Settings {
    /// The most steps of one run of this model.
    fn steps_of(&self, model: &Model) -> usize {
        self.steps_within(model.horizon(), model.is_average())
    }

    fn steps_within(&self, horizon: usize, is_average: bool) -> usize {
        let usual = match horizon {
            ..=HORIZON => horizon,
            _ if is_average => AVERAGE_STEPS,
            _ => LONG_STEPS,
        };
        self.steps.unwrap_or(usual).min(horizon)
    }

    /// Refuses settings that are past a limit, for runs of at most so many steps.
    fn validate(&self, steps: usize) -> Result<(), Error> {
        let kept = self.trajectories.min(self.runs);
        let problem = if !(2..=MOST_RUNS).contains(&self.runs) {
            format!("the number of runs must be from 2 to {MOST_RUNS}")
        } else if self
            .steps
            .is_some_and(|steps| !(1..=MOST_STEPS).contains(&steps))
        {
            format!("the number of steps must be from 1 to {MOST_STEPS}")
        } else if kept.saturating_mul(steps + 1) > MOST_KEPT_STATES {
            format!(
                "the trajectories to keep are past the limit of {MOST_KEPT_STATES} states; keep fewer, or take fewer steps"
            )
        } else {
            return Ok(());
        };
        Err(Error::input(problem))
    }
}

/// One run of the system.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Trajectory {
    /// The state at each step from 0 to K, or until the run ended or was cut short. Modes are left out.
    pub states: Vec<Vec<f64>>,
    /// The layer at each of those steps: the modes' setting and the formula's memory, which varies fastest.
    pub layers: Vec<usize>,
    /// The action of each step that was taken.
    pub actions: Vec<u32>,
    /// For the method `linear`, in place of `actions`: the value of each `[[action]]` at each step that was taken.
    pub inputs: Vec<Vec<f64>>,
    /// The disturbances of each step that was taken.
    pub disturbances: Vec<Vec<f64>>,
    /// Whether the run reached the most steps before its horizon, with something still to come.
    pub cut_short: bool,
    /// Whether the run left the box under `absorb`.
    pub absorbed: bool,
    /// Whether the run met the specification, if the model has a probability and the run decided it.
    pub success: Option<bool>,
}

/// What the runs showed.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub struct Simulation {
    /// Each of `objective`, `cost`, `kl`, `probability` and `risk` that the model defines.
    pub estimates: BTreeMap<Quantity, Estimate>,
    /// The first runs.
    pub trajectories: Vec<Trajectory>,
    /// The first few of the later runs that missed the specification.
    pub failures: Vec<Trajectory>,
    /// The most steps of a run.
    pub steps: usize,
    /// How many runs were cut short there.
    pub cut_short: usize,
    /// How many of those left the specification open, and how many left cost or KL still to come.
    undecided: usize,
    unsummed: usize,
}

impl Simulation {
    /// The quantities whose confidence interval has no point in common with the claim.
    pub fn disagreements(&self, claims: &BTreeMap<Quantity, Sides<f64>>) -> Vec<Quantity> {
        let disagrees = |quantity: &Quantity| {
            let claim = claims.get(quantity);
            claim.is_some_and(|claim| !self.estimates[quantity].meets(claim.lower, claim.upper))
        };
        self.estimates.keys().copied().filter(disagrees).collect()
    }
}

/// Runs the continuous system under `policy[step][cell]`, as a certificate holds it.
///
/// It needs no certificate, so the tests can set it against quadrature for any policy.
#[doc(hidden)]
pub fn simulate(
    model: &Model,
    policy: &[Vec<u32>],
    settings: &Settings,
) -> Result<Simulation, Error> {
    let policy = Schedule::new(policy, std::iter::repeat(1));
    let system = System::new(model);
    play(
        &system,
        &policy,
        &Adversary::random(&system),
        settings,
        &Options::default(),
    )
}

/// Makes the runs against one adversary, and tells its progress to the options' observer.
fn play(
    system: &System<'_>,
    policy: &Schedule<'_>,
    adversary: &Adversary<'_>,
    settings: &Settings,
    options: &Options,
) -> Result<Simulation, Error> {
    let model = system.model;
    validate(model, policy, settings)?;
    let (steps, kl_weight) = (settings.steps_of(model), model.kl_weight());
    let runner = Runner {
        system,
        policy,
        adversary,
        steps,
    };
    let lap = options.clock().start("simulating", settings.runs as u64);
    let batch = |number: usize| {
        let (mut summary, mut work) = (Summary::default(), system.workspace(stream(settings, 0)));
        for run in number * BATCH..settings.runs.min((number + 1) * BATCH) {
            let keep = run < settings.trajectories;
            work.random = stream(settings, run);
            summary.add(run, runner.run(keep, &mut work)?, kl_weight, keep);
            lap.advance(1)?;
        }
        Ok(summary)
    };
    let batches: Vec<Result<Summary, Error>> = (0..settings.runs.div_ceil(BATCH))
        .into_par_iter()
        .map(batch)
        .collect();
    let mut all = Summary::default();
    for batch in batches {
        all.merge(batch?);
    }
    let again = |&run: &usize| {
        Ok(runner
            .run(true, &mut system.workspace(stream(settings, run)))?
            .trajectory)
    };
    let failed = all.failed.iter().take(MOST_KEPT_STATES / (steps + 1));
    Ok(Simulation {
        estimates: all.estimates(model, steps),
        failures: failed.map(again).collect::<Result<_, Error>>()?,
        undecided: all.undecided(),
        unsummed: all.unsummed(model, steps),
        trajectories: all.trajectories,
        steps,
        cut_short: all.cut_short,
    })
}

/// The random numbers of one run.
fn stream(settings: &Settings, run: usize) -> Random {
    let mut random = Random::seed_from_u64(settings.seed);
    random.set_stream(run as u64);
    random
}

fn validate(model: &Model, policy: &Schedule<'_>, settings: &Settings) -> Result<(), Error> {
    let (horizon, cells) = (
        model.horizon(),
        model.grid().cell_count() * model.layer_count(),
    );
    let fits = |(_, actions): (_, &[u32])| {
        actions.len() == cells && actions.iter().all(|&a| (a as usize) < model.action_count())
    };
    if policy.horizon() != horizon || !policy.spells().all(fits) {
        return Err(Error::input(format!(
            "the policy needs one of the model's actions for each of {horizon} steps and {cells} cells"
        )));
    }
    settings.validate(settings.steps_of(model))
}
