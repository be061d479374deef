//! Random affine loops with one saturated input, and Monte Carlo runs of them.

use super::Dice;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::fmt::Write;

/// An estimate is wrong if it is more than this many standard errors off.
const ERRORS: f64 = 5.0;

/// `x' = a x + b clamp(u, -limit, limit) + drift + noise w + wind d`, in the box [-1, 1]^n.
#[derive(Clone, Debug)]
pub struct AffineLoop {
    pub horizon: usize,
    a: Vec<Vec<f64>>,
    b: Vec<f64>,
    drift: Vec<f64>,
    /// For each state, the factor of each draw.
    pub noise: Vec<Vec<f64>>,
    /// The factors of a disturbance d in [-0.5, 1.5].
    wind: Option<Vec<f64>>,
    starts: Vec<Start>,
    pub limit: f64,
    /// The loop's own `u = gain x + sensor w0`. Without it u is an action.
    own: Option<(Vec<f64>, Option<f64>)>,
    target: Option<Target>,
    has_cost: bool,
}

#[derive(Clone, Copy, Debug)]
enum Start {
    Point(f64),
    Normal(f64, f64),
    Interval(f64, f64),
}

/// `x0 + slope * (the last state) <= bound` at some steps.
#[derive(Clone, Copy, Debug)]
struct Target {
    slope: f64,
    bound: f64,
    steps: (usize, usize),
}

/// `offsets[step] + gain x`, with the last offset for all later steps.
#[derive(Clone, Debug, Default)]
pub struct Feedback {
    pub gain: Vec<f64>,
    pub offsets: Vec<f64>,
}

/// Intervals that hold the true values, but for chance.
#[derive(Clone, Copy, Debug)]
pub struct Sampled {
    pub risk: [f64; 2],
    pub cost: [f64; 2],
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// By Box and Muller.
fn normal(random: &mut ChaCha8Rng) -> f64 {
    let radius = (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt();
    radius * (std::f64::consts::TAU * random.random::<f64>()).cos()
}

fn sum(factors: &[f64], name: &str) -> String {
    let terms = factors
        .iter()
        .enumerate()
        .map(|(i, factor)| format!("{factor}*{name}{i}"));
    terms.collect::<Vec<_>>().join(" + ")
}

impl AffineLoop {
    /// The seed's remainders choose the features, so a few seeds cover them all.
    pub fn random(seed: u64, states: usize) -> Self {
        let dice = &mut Dice::new(1000 * states as u64 + seed);
        let list = |dice: &mut Dice, count, size: f64| -> Vec<f64> {
            (0..count).map(|_| dice.between(-size, size)).collect()
        };
        let is_unstable = seed % 4 == 3;
        let a = (0..states).map(|i| {
            let mut row = list(dice, states, 0.4 / states as f64);
            row[i] = if is_unstable && i == 0 {
                dice.between(1.05, 1.4)
            } else {
                dice.between(-0.6, 0.9)
            };
            row
        });
        let a = a.collect();
        let (horizon, draws) = (dice.pick(&[1, 3, 6, 12]), 1 + dice.below(states));
        let size = dice.pick(&[0.15, 0.25, 0.4]) / (draws as f64).sqrt();
        let start = |dice: &mut Dice| match (dice.between(-0.4, 0.4), seed % 5) {
            (centre, 1) => Start::Normal(centre, 0.2),
            (centre, 2) => Start::Interval(centre.min(0.0), 0.2),
            (centre, _) => Start::Point(centre),
        };
        let target = |dice: &mut Dice| {
            let first = 1 + dice.below(horizon);
            let steps = (first, dice.pick(&[first, horizon + 1]));
            Target {
                slope: dice.between(0.1, 1.0),
                bound: dice.between(0.2, 0.9),
                steps,
            }
        };
        // A cost may use no noise, so it goes with an exact sensor.
        let has_cost = dice.one_in(2);
        Self {
            horizon,
            a,
            b: list(dice, states, 0.6),
            drift: list(dice, states, 0.05),
            noise: (0..states).map(|_| list(dice, draws, size)).collect(),
            wind: (seed % 7 >= 5).then(|| list(dice, states, 0.05)),
            starts: (0..states).map(|_| start(dice)).collect(),
            limit: dice.pick(&[0.1, 0.6, 3.0, 3.0]),
            own: (!seed.is_multiple_of(3))
                .then(|| (list(dice, states, 0.5), (!has_cost).then_some(0.1))),
            target: dice.one_in(3).then(|| target(dice)),
            has_cost,
        }
    }

    pub fn has_action(&self) -> bool {
        self.own.is_none()
    }

    /// The model file, with `cells` if they are given.
    pub fn text(&self, cells: Option<usize>) -> String {
        let last = self.a.len() - 1;
        let mut text = format!(
            "name = 'loop'\nhorizon = {}\nboundary = 'absorb'\n[define]\n",
            self.horizon
        );
        let out = &mut text;
        for draw in 0..self.noise[0].len() {
            writeln!(out, "w{draw} = 'normal(0, 1)'").unwrap();
        }
        if let Some((gain, sensor)) = &self.own {
            let sensor = sensor.map_or(String::new(), |sensor| format!(" + {sensor}*w0"));
            writeln!(
                out,
                "u = 'clamp({}{sensor}, -{1}, {1})'",
                sum(gain, "x"),
                self.limit
            )
            .unwrap();
        }
        if let Some(Target {
            slope,
            bound,
            steps: (from, to),
        }) = self.target
        {
            let operator = if from == to { 'F' } else { 'G' };
            writeln!(out, "target = 'x0 + {slope}*x{last} <= {bound}'").unwrap();
            writeln!(out, "[spec]\nformula = '{operator}[{from},{to}] target'").unwrap();
        }
        if self.has_cost {
            writeln!(
                out,
                "[objective]\ncost = '1 - x0 + (x0 - 0.5)^2 + x0*x{last} + 0.5*u^2'"
            )
            .unwrap();
            writeln!(out, "terminal = '3*x{last}^2'\ndiscount = 0.9").unwrap();
        }
        if self.has_action() {
            writeln!(
                out,
                "[[action]]\nname = 'u'\nrange = [-{0}, {0}]",
                self.limit
            )
            .unwrap();
        }
        if self.wind.is_some() {
            writeln!(out, "[[disturbance]]\nname = 'd'\nrange = [-0.5, 1.5]").unwrap();
        }
        for (i, start) in self.starts.iter().enumerate() {
            let start = match start {
                Start::Point(x) => x.to_string(),
                Start::Normal(mean, deviation) => format!("'normal({mean}, {deviation})'"),
                Start::Interval(low, high) => format!("[{low}, {high}]"),
            };
            let wind = self
                .wind
                .as_ref()
                .map_or(String::new(), |wind| format!(" + {}*d", wind[i]));
            let (own, noise) = (sum(&self.a[i], "x"), sum(&self.noise[i], "w"));
            writeln!(
                out,
                "[[state]]\nname = 'x{i}'\nrange = [-1, 1]\ninitial = {start}"
            )
            .unwrap();
            writeln!(
                out,
                "next = '{own} + {}*u + {} + {noise}{wind}'",
                self.b[i], self.drift[i]
            )
            .unwrap();
            cells.inspect(|cells| writeln!(out, "cells = {cells}").unwrap());
        }
        text
    }

    /// One estimate for each of a few adversaries. Some of them react to the state.
    pub fn sample(&self, feedback: &Feedback, runs: usize) -> Vec<Sampled> {
        let has_interval = self
            .starts
            .iter()
            .any(|start| matches!(start, Start::Interval(..)));
        let sides: &[f64] = if has_interval || self.wind.is_some() {
            &[1.0, -1.0]
        } else {
            &[1.0]
        };
        let sample = |&side: &f64| {
            let mut random = ChaCha8Rng::seed_from_u64(7);
            let (mut failures, mut sum, mut squares) = (0.0, 0.0, 0.0);
            for _ in 0..runs {
                let (has_failed, cost) = self.run(feedback, side, &mut random);
                failures += f64::from(has_failed);
                (sum, squares) = (sum + cost, squares + cost * cost);
            }
            let runs = runs as f64;
            let around = |mean: f64, variance: f64, slack: f64| {
                let radius = ERRORS * (variance.max(0.0) / runs).sqrt() + slack;
                [mean - radius, mean + radius]
            };
            let (risk, cost) = (failures / runs, sum / runs);
            Sampled {
                risk: around(risk, risk * (1.0 - risk), ERRORS * ERRORS / 2.0 / runs),
                cost: around(cost, squares / runs - cost * cost, 1e-9),
            }
        };
        sides.iter().map(sample).collect()
    }

    /// Whether the run fails, and its cost. The adversary pushes the state outward, or with `side` -1 inward.
    fn run(&self, feedback: &Feedback, side: f64, random: &mut ChaCha8Rng) -> (bool, f64) {
        let start = |start: &Start| match *start {
            Start::Point(x) => x,
            Start::Normal(mean, deviation) => mean + deviation * normal(random),
            Start::Interval(low, high) => {
                if side > 0.0 {
                    high
                } else {
                    low
                }
            }
        };
        let mut x: Vec<f64> = self.starts.iter().map(start).collect();
        let fulfilled_at = self.target.map_or(usize::MAX, |target| target.steps.1);
        let (mut has_failed, mut cost, mut weight, last) = (false, 0.0, 1.0, x.len() - 1);
        for step in 0..=self.horizon {
            if x.iter().any(|x| x.abs() > 1.0) {
                return (has_failed || step <= fulfilled_at, cost);
            }
            has_failed |= self.target.is_some_and(
                |Target {
                     slope,
                     bound,
                     steps,
                 }| {
                    (steps.0..=steps.1).contains(&step) && x[0] + slope * x[last] > bound
                },
            );
            if step == self.horizon {
                break;
            }
            let w: Vec<f64> = self.noise[0].iter().map(|_| normal(random)).collect();
            let wanted = match &self.own {
                Some((gain, sensor)) => dot(gain, &x) + sensor.unwrap_or(0.0) * w[0],
                None => {
                    dot(&feedback.gain, &x) + feedback.offsets[step.min(feedback.offsets.len() - 1)]
                }
            };
            let u = wanted.clamp(-self.limit, self.limit);
            cost += weight * (1.0 - x[0] + (x[0] - 0.5).powi(2) + x[0] * x[last] + 0.5 * u * u);
            weight *= 0.9;
            let push = |i: usize| {
                let wind = self.wind.as_ref();
                wind.map_or(0.0, |wind| wind[i] * (0.5 + side * dot(wind, &x).signum()))
            };
            let next = |i: usize| {
                dot(&self.a[i], &x)
                    + self.b[i] * u
                    + self.drift[i]
                    + dot(&self.noise[i], &w)
                    + push(i)
            };
            x = (0..=last).map(next).collect();
        }
        (has_failed, cost + weight * 3.0 * x[last] * x[last])
    }
}
