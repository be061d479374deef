//! One side of one quantity on an explicit model, and one step of it.
//!
//! Values are signed, so each bound is an upper bound and nature always maximises. A step is
//! reckoned as a *gain* over the state's own value. Its rounding error is then relative to the
//! differences between values, which is what keeps the digits of a rare event.

use entrocert_abstraction::Row;
use entrocert_abstraction::internal::{Imdp, Rewards};
use std::ops::Range;

/// The least margin: far below any value that matters, and far above the numbers that lose digits.
pub(super) const LEAST_MARGIN: f64 = 1e-100;
/// The rounding error of a step, in the solver and the checker together, in units of the last place
/// of its terms: so much for each entry, and so much more.
const ENTRY_ULPS: f64 = 3.0;
const STEP_ULPS: f64 = 160.0;

/// What is added up along a run.
#[derive(Clone, Copy)]
pub(super) enum Payoff<'a> {
    /// Nothing. A run that is never decided has the value `never`, which is `best` or `worst`.
    Chance { never: f64, best: f64, worst: f64 },
    /// The sign times a reward structure.
    Cost { sign: f64, rewards: &'a Rewards },
    /// 1 for each step.
    Time,
}

#[derive(Clone)]
pub(super) struct Game<'a> {
    pub imdp: &'a Imdp,
    pub payoff: Payoff<'a>,
    /// 1 less the discount.
    pub fade: f64,
    /// The value of each state that takes no step. It is infinite where there is no bound.
    pub ends: Vec<Option<f64>>,
    /// More error for each step, as a share of the greatest value that it reads.
    pub slack: f64,
}

/// The actions that a bound must hold for.
#[derive(Clone, Copy)]
pub(super) enum Actions<'a> {
    Policy(&'a [u32]),
    Every,
}

impl Actions<'_> {
    pub fn at(self, imdp: &Imdp, state: usize) -> Range<usize> {
        match self {
            Self::Policy(policy) => policy[state] as usize..policy[state] as usize + 1,
            Self::Every => 0..imdp.actions(state),
        }
    }
}

/// One step from one state, under one action and nature's worst law.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// Its value, less the reference.
    pub gain: f64,
    /// The checker finds at most the gain plus this.
    pub error: f64,
    /// What moving each value to the next double can do to the gain.
    pub grain: f64,
}

impl Step {
    /// How far a solution stays below what the checker allows, so that doubles can meet it.
    pub fn play(self) -> f64 {
        self.error / 2.0 + 3.0 * self.grain
    }

    /// The gain with all its margins.
    pub fn padded(self) -> f64 {
        self.gain + self.error + self.play()
    }
}

/// Buffers that one thread reuses from row to row.
#[derive(Default)]
pub(super) struct Scratch {
    pub row: Row,
    /// The targets and masses of the last step's law.
    pub law: Vec<(u32, f64)>,
    /// The value and the width of each entry that has a width.
    free: Vec<(f64, f64)>,
}

/// A mass this small may be an error of the sum of a row's ends.
pub(super) fn mass_tolerance(entries: usize) -> f64 {
    (entries + 4) as f64 * f64::EPSILON
}

impl Game<'_> {
    pub fn states(&self) -> usize {
        self.ends.len()
    }

    pub fn goes_on(&self, state: usize) -> bool {
        self.ends[state].is_none()
    }

    /// The states' ends, and one value for all the others.
    pub fn filled(&self, value: f64) -> Vec<f64> {
        self.ends.iter().map(|end| end.unwrap_or(value)).collect()
    }

    /// The value at the horizon.
    pub fn last(&self) -> f64 {
        match self.payoff {
            Payoff::Chance { never, .. } => never,
            _ => 0.0,
        }
    }

    /// A bound that needs no proof.
    pub fn ceiling(&self) -> f64 {
        match self.payoff {
            Payoff::Chance { worst, .. } => worst,
            _ => f64::INFINITY,
        }
    }

    pub fn cost(&self, state: usize, action: usize) -> f64 {
        match self.payoff {
            Payoff::Chance { .. } => 0.0,
            Payoff::Cost { sign, rewards } => {
                let (lower, upper) = self.imdp.reward(rewards, state, action);
                f64::max(sign * lower, sign * upper)
            }
            Payoff::Time => 1.0,
        }
    }

    /// The costs of all actions of the states that go on.
    pub fn costs(&self) -> impl Iterator<Item = f64> {
        let states = (0..self.states()).filter(|&state| self.goes_on(state));
        states
            .flat_map(move |state| (0..self.imdp.actions(state)).map(move |a| self.cost(state, a)))
    }

    /// The step, with the state's own value as the reference.
    pub fn step(&self, values: &[f64], state: usize, action: usize, scratch: &mut Scratch) -> Step {
        self.step_from(values[state], values, state, action, scratch)
    }

    /// The action of least gain, and its step. The `incumbent` stays unless another is clearly better.
    pub fn best_action(
        &self,
        values: &[f64],
        state: usize,
        incumbent: u32,
        scratch: &mut Scratch,
    ) -> (u32, Step) {
        let mut best = (
            incumbent,
            self.step(values, state, incumbent as usize, scratch),
        );
        for action in (0..self.imdp.actions(state) as u32).filter(|&action| action != incumbent) {
            let step = self.step(values, state, action as usize, scratch);
            if step.padded() + step.play() < best.1.gain - best.1.error {
                best = (action, step);
            }
        }
        best
    }

    /// A value that the checker accepts for one more step.
    pub fn next_value(
        &self,
        values: &[f64],
        state: usize,
        action: usize,
        scratch: &mut Scratch,
    ) -> f64 {
        let mut from = |reference: f64| {
            let Step { gain, error, .. } =
                self.step_from(reference, values, state, action, scratch);
            match error {
                0.0 => reference,
                _ => (reference + (gain + 2.0 * error)).next_up(),
            }
        };
        let value = from(values[state]);
        // A value that has shrunk much would have lost its digits.
        match value.abs() < values[state].abs() / 2.0 {
            true => from(0.0).min(value),
            false => value,
        }
    }

    /// For any multiplier m, the greatest mean of the values v is at most
    /// `m + sum of max(lo (v - m), hi (v - m))`.
    fn step_from(
        &self,
        reference: f64,
        values: &[f64],
        state: usize,
        action: usize,
        Scratch { row, law, free }: &mut Scratch,
    ) -> Step {
        let (targets, lower, upper) = self.imdp.row(state, action, row);
        let entries = || {
            let possible = (0..targets.len()).filter(|&j| upper[j] > 0.0);
            possible.map(|j| (j, values[targets[j] as usize]))
        };
        law.clear();
        free.clear();
        let (mut left, mut largest) = (1.0, 0.0f64);
        for (j, value) in entries() {
            left -= lower[j];
            largest = largest.max(value.abs());
            free.extend((upper[j] > lower[j]).then_some((value, upper[j] - lower[j])));
        }
        if largest == f64::INFINITY {
            return Step {
                gain: largest,
                error: 0.0,
                grain: 0.0,
            };
        }
        let multiplier = multiplier(free, left, mass_tolerance(targets.len()), reference);

        let (mut above, mut at) = (0.0, 0.0);
        for &(value, width) in free.iter() {
            above += if value > multiplier { width } else { 0.0 };
            at += if value == multiplier { width } else { 0.0 };
        }
        // Entries that tie share what is left, so that a change in any of them is felt.
        let share = match at {
            0.0 => 0.0,
            _ => ((left - above) / at).clamp(0.0, 1.0),
        };
        let mut mean = multiplier - reference;
        let (mut spread, mut grain) = (mean.abs(), 0.0);
        for (j, value) in entries() {
            let difference = value - multiplier;
            let mass = match difference {
                0.0 => lower[j] + share * (upper[j] - lower[j]),
                0.0.. => upper[j],
                _ => lower[j],
            };
            mean += mass * difference;
            spread += mass * difference.abs();
            if targets[j] as usize != state && mass > 0.0 {
                grain += mass * (value.abs() + reference.abs());
                law.push((targets[j], mass));
            }
        }
        let cost = self.cost(state, action);
        let ulps = ENTRY_ULPS * targets.len() as f64 + STEP_ULPS;
        let mut error = ulps * f64::EPSILON * (spread + cost.abs());
        if self.fade > 0.0 {
            // The discount is a decimal, and the checker knows it only to a double's precision.
            error += f64::EPSILON * (8.0 + ulps * self.fade) * reference.abs();
        }
        if spread > 0.0 || error > 0.0 {
            error += LEAST_MARGIN + self.slack * largest;
        }
        Step {
            gain: cost + (1.0 - self.fade) * mean - self.fade * reference,
            error,
            grain: f64::EPSILON * grain,
        }
    }
}

/// The value at which the mass that is `left` runs out, if it goes to the greatest values first.
/// Where rounding leaves a choice, the one nearest the reference has the smallest terms.
fn multiplier(free: &mut [(f64, f64)], mut left: f64, tolerance: f64, reference: f64) -> f64 {
    free.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.total_cmp(&b.1)));
    let mut highest = f64::INFINITY;
    for &(value, width) in free.iter() {
        if left > tolerance {
            highest = value;
        }
        left -= width;
        if left < -tolerance {
            return reference.clamp(value, highest);
        }
    }
    reference.min(highest)
}
