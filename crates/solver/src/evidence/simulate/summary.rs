//! The samples of many runs, and the estimates that they give.

use super::Trajectory;
use super::estimate::{Estimate, Tally};
use super::run::{NEGLIGIBLE, Outcome};
use entrocert_abstraction::internal::{Atom, Form, Interval, Model, UNBOUNDED, power};
use entrocert_check::Quantity;
use std::collections::BTreeMap;

/// How many of the runs that miss the specification are kept, to be drawn.
const KEPT_FAILURES: usize = 5;

#[derive(Default)]
pub struct Summary {
    runs: usize,
    objective: Tally,
    cost: Tally,
    kl: Tally,
    successes: usize,
    failures: usize,
    /// The successes, and the undecided runs that have met the specification so far.
    holding: usize,
    pub cut_short: usize,
    pub trajectories: Vec<Trajectory>,
    /// The first runs that failed and were not kept.
    pub failed: Vec<usize>,
}

impl Summary {
    pub fn add(&mut self, run: usize, outcome: Outcome, kl_weight: f64, keep: bool) {
        let Outcome {
            cost,
            kl,
            holds_so_far,
            trajectory,
        } = outcome;
        self.runs += 1;
        self.objective.add(cost + kl_weight * kl);
        self.cost.add(cost);
        self.kl.add(kl);
        self.successes += usize::from(trajectory.success == Some(true));
        self.failures += usize::from(trajectory.success == Some(false));
        self.holding += usize::from(holds_so_far);
        self.cut_short += usize::from(trajectory.cut_short);
        if keep {
            self.trajectories.push(trajectory);
        } else if trajectory.success == Some(false) && self.failed.len() < KEPT_FAILURES {
            self.failed.push(run);
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.runs += other.runs;
        self.objective.merge(other.objective);
        self.cost.merge(other.cost);
        self.kl.merge(other.kl);
        self.successes += other.successes;
        self.failures += other.failures;
        self.holding += other.holding;
        self.cut_short += other.cut_short;
        self.trajectories.extend(other.trajectories);
        self.failed.extend(other.failed);
        self.failed.truncate(KEPT_FAILURES);
    }

    /// The runs that were cut short with the specification still open.
    pub fn undecided(&self) -> usize {
        self.runs - self.successes - self.failures
    }

    /// The runs that were cut short with cost or KL still to come.
    pub fn unsummed(&self, model: &Model, steps: usize) -> usize {
        let is_complete = model.is_average() || power(model.discount(), steps as i32) < NEGLIGIBLE;
        if is_complete { 0 } else { self.cut_short }
    }

    /// Each interval allows for all that the runs cut short after `steps` could still have done.
    pub fn estimates(&self, model: &Model, steps: usize) -> BTreeMap<Quantity, Estimate> {
        let mut estimates = BTreeMap::new();
        let [cost, kl] = self.still_to_come(model, steps);
        if model.has_objective() {
            let objective = cost + kl * Interval::point(model.kl_weight());
            estimates.insert(
                Quantity::Objective,
                self.objective.estimate().plus(objective),
            );
            estimates.insert(Quantity::Cost, self.cost.estimate().plus(cost));
        }
        if model.has_kl() {
            estimates.insert(Quantity::Kl, self.kl.estimate().plus(kl));
        }
        if model.has_probability() {
            estimates.extend(self.chances());
        }
        estimates
    }

    /// For a model with no KL. If it has a cost, no run may have been cut short.
    pub fn plain_estimates(&self, has_cost: bool) -> BTreeMap<Quantity, Estimate> {
        let costs =
            [Quantity::Objective, Quantity::Cost].map(|quantity| (quantity, self.cost.estimate()));
        costs
            .into_iter()
            .filter(|_| has_cost)
            .chain(self.chances())
            .collect()
    }

    fn chances(&self) -> [(Quantity, Estimate); 2] {
        let share = |sure: usize, likely: usize| Estimate {
            mean: likely as f64 / self.runs as f64,
            lower: Estimate::of_share(sure, self.runs).lower,
            upper: Estimate::of_share(sure + self.undecided(), self.runs).upper,
        };
        [
            (Quantity::Probability, share(self.successes, self.holding)),
            (
                Quantity::Risk,
                share(self.failures, self.runs - self.holding),
            ),
        ]
    }

    /// Bounds on the mean cost and the mean KL that were cut off.
    fn still_to_come(&self, model: &Model, steps: usize) -> [Interval; 2] {
        let weight = power(model.discount(), steps as i32);
        if self.unsummed(model, steps) == 0 {
            return [Interval::ZERO; 2];
        }
        let left = match model.horizon() {
            UNBOUNDED => f64::INFINITY,
            horizon => (horizon - steps) as f64,
        };
        let settings = 0..model.setting_count();
        let costs = settings
            .clone()
            .flat_map(|s| (0..model.action_count()).map(move |a| model.cost_in(s, a)));
        let costs =
            range(model, costs) * Interval::new(0.0, left.min(1.0 / (1.0 - model.discount())));
        let terminal = range(
            model,
            settings.filter_map(|setting| model.terminal_in(setting)),
        );
        let share = Interval::point(weight * Estimate::of_share(self.cut_short, self.runs).upper);
        // The KL of a move is never negative, and has no upper bound that is known here.
        [
            share * (costs + terminal),
            Interval::new(0.0, f64::INFINITY),
        ]
    }
}

/// Holds 0, and every value of these forms.
fn range<'a>(model: &Model, forms: impl Iterator<Item = &'a Form>) -> Interval {
    let disturbances = model
        .disturbances()
        .iter()
        .map(|one| (&one.range.0, &one.range.1));
    let spans = model
        .grid()
        .axes()
        .iter()
        .map(|axis| axis.range())
        .chain(disturbances);
    let ends: Vec<[Interval; 2]> = spans
        .map(|(low, high)| [low, high].map(Interval::of))
        .collect();
    let mut variables = model.grid().variables();
    variables.extend((0..model.disturbances().len()).map(Atom::Disturbance));
    let range = |form| {
        let patcher = model.patcher([form], &variables);
        let mut patches = patcher.buffer();
        patcher.on(&ends, &mut patches);
        // Rounding must not give a cost that is never negative an endless fall.
        let range = patches.range(0);
        let rounding = 1e-12 * range.magnitude().min(f64::MAX);
        Interval::new(
            if range.lo < -rounding { range.lo } else { 0.0 },
            if range.hi > rounding { range.hi } else { 0.0 },
        )
    };
    forms.map(range).fold(Interval::ZERO, Interval::hull)
}
