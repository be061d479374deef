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

mod density;
mod estimate;
mod formula;
mod kernel;
mod law;
mod runs;
mod system;

pub use estimate::Estimate;
pub use runs::Runs;

use crate::certify::options::Options;
use crate::io::error::Error;
use entrocert_abstraction::internal::Model;
use entrocert_check::{Quantity, Sides};
use estimate::Tally;
use rand::SeedableRng;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;
use system::System;

type Random = rand_chacha::ChaCha8Rng;
type Span = (f64, f64);

const MOST_RUNS: usize = 100_000_000;
const MOST_KEPT_STATES: usize = 10_000_000;
/// Runs are summed in batches of a fixed size, so that rounding does not depend on the threads.
const BATCH: usize = 256;
/// How many of the runs that miss the specification are kept, to be drawn.
const KEPT_FAILURES: usize = 5;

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
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            runs: 10_000,
            seed: 0,
            trajectories: 20,
        }
    }
}

/// One run of the system.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Trajectory {
    /// The state at each step from 0 to K, or until the run left the box under `absorb`.
    pub states: Vec<Vec<f64>>,
    /// The action taken in each of those states before step K.
    pub actions: Vec<u32>,
    /// Whether the run left the box under `absorb`.
    pub absorbed: bool,
    /// Whether the run met the specification, if the model has a probability.
    pub success: Option<bool>,
}

/// What the runs showed.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub struct Simulation {
    /// Each of `objective`, `cost`, `kl` and `probability` that the model defines.
    pub estimates: BTreeMap<Quantity, Estimate>,
    /// The first runs.
    pub trajectories: Vec<Trajectory>,
    /// The first few of the later runs that missed the specification.
    pub failures: Vec<Trajectory>,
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
    simulate_watched(model, policy, settings, &Options::default())
}

/// Tells its progress to the options' observer.
fn simulate_watched(
    model: &Model,
    policy: &[Vec<u32>],
    settings: &Settings,
    options: &Options,
) -> Result<Simulation, Error> {
    model.ensure_plain("`simulate`")?;
    validate(model, policy, settings)?;
    let system = System::new(model);
    let lap = options.clock().start("simulating", settings.runs as u64);
    let batches: Vec<Result<Batch, Error>> = (0..settings.runs.div_ceil(BATCH))
        .into_par_iter()
        .map(|i| i * BATCH..settings.runs.min((i + 1) * BATCH))
        .map(|runs| {
            let batch = Batch::run(&system, policy, runs.clone(), settings);
            lap.advance(runs.len() as u64).and(batch)
        })
        .collect();
    let mut all = Batch::default();
    for batch in batches {
        all.merge(batch?);
    }
    let mut estimates = BTreeMap::new();
    if model.has_objective() {
        estimates.insert(Quantity::Objective, all.objective.estimate());
        estimates.insert(Quantity::Cost, all.cost.estimate());
    }
    if model.has_kl() {
        estimates.insert(Quantity::Kl, all.kl.estimate());
    }
    if model.has_probability() {
        let estimate = Estimate::of_share(all.successes, settings.runs);
        estimates.insert(Quantity::Probability, estimate);
    }
    let again = |&run: &usize| {
        Ok(system
            .run(policy, true, &mut stream(settings, run))?
            .trajectory)
    };
    Ok(Simulation {
        estimates,
        trajectories: all.trajectories,
        failures: all.failed.iter().map(again).collect::<Result<_, Error>>()?,
    })
}

/// The random numbers of one run.
fn stream(settings: &Settings, run: usize) -> Random {
    let mut random = Random::seed_from_u64(settings.seed);
    random.set_stream(run as u64);
    random
}

fn validate(model: &Model, policy: &[Vec<u32>], settings: &Settings) -> Result<(), Error> {
    let (steps, cells) = (model.horizon(), model.grid().cell_count());
    let fits = |actions: &Vec<u32>| {
        actions.len() == cells && actions.iter().all(|&a| (a as usize) < model.action_count())
    };
    let kept = settings.trajectories.min(settings.runs);
    let problem = if policy.len() != steps || !policy.iter().all(fits) {
        format!(
            "the policy needs one of the model's actions for each of {steps} steps and {cells} cells"
        )
    } else if !(2..=MOST_RUNS).contains(&settings.runs) {
        format!("the number of runs must be from 2 to {MOST_RUNS}")
    } else if kept.saturating_mul(steps + 1) > MOST_KEPT_STATES {
        format!("the trajectories to keep are past the limit of {MOST_KEPT_STATES} states")
    } else {
        return Ok(());
    };
    Err(Error::input(problem))
}

#[derive(Default)]
struct Batch {
    objective: Tally,
    cost: Tally,
    kl: Tally,
    successes: usize,
    trajectories: Vec<Trajectory>,
    /// The first runs that failed and were not kept.
    failed: Vec<usize>,
}

impl Batch {
    fn run(
        system: &System<'_>,
        policy: &[Vec<u32>],
        runs: Range<usize>,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let mut batch = Self::default();
        for run in runs {
            let keep = run < settings.trajectories;
            let outcome = system.run(policy, keep, &mut stream(settings, run))?;
            let has_failed = outcome.trajectory.success == Some(false);
            if has_failed && !keep && batch.failed.len() < KEPT_FAILURES {
                batch.failed.push(run);
            }
            batch.objective.add(outcome.objective);
            batch.cost.add(outcome.cost);
            batch.kl.add(outcome.kl);
            batch.successes += usize::from(outcome.trajectory.success == Some(true));
            batch
                .trajectories
                .extend(keep.then_some(outcome.trajectory));
        }
        Ok(batch)
    }

    fn merge(&mut self, other: Self) {
        self.objective.merge(other.objective);
        self.cost.merge(other.cost);
        self.kl.merge(other.kl);
        self.successes += other.successes;
        self.trajectories.extend(other.trajectories);
        self.failed.extend(other.failed);
        self.failed.truncate(KEPT_FAILURES);
    }
}
