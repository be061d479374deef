//! Runs of a model of the method `linear`. Its clamps and the actions' ranges bite, as in the true system.

use super::run::Outcome;
use super::summary::Summary;
use super::{BATCH, Random, Settings, Simulation, Trajectory, stream};
use crate::certify::options::Options;
use crate::io::error::Error;
use crate::method::linear::WorstPlay;
use entrocert_abstraction::internal::linear::{Dynamics, LinearModel, Span, Variable};
use entrocert_check::Plan;
use rand::RngExt;
use rayon::prelude::*;
use std::f64::consts::SQRT_2;

pub(super) struct Runner<'a> {
    pub model: &'a LinearModel,
    pub plan: &'a Plan,
    /// Without one, each disturbance and each start within an interval is drawn uniformly.
    pub adversary: Option<&'a WorstPlay>,
}

/// The value of each variable at one step.
#[derive(Default)]
struct Point {
    states: Vec<f64>,
    actions: Vec<f64>,
    disturbances: Vec<f64>,
    draws: Vec<f64>,
    clamps: Vec<f64>,
}

impl Point {
    fn value(&self, variable: Variable) -> f64 {
        match variable {
            Variable::State(index) => self.states[index],
            Variable::Action(index) => self.actions[index],
            Variable::Disturbance(index) => self.disturbances[index],
            Variable::Draw(index) => self.draws[index],
            Variable::Clamp(index) => self.clamps[index],
        }
    }

    /// Makes the draws, and gives the state that follows.
    fn moved(&mut self, dynamics: &Dynamics, random: &mut Random) -> Vec<f64> {
        self.draws.clear();
        self.draws
            .extend((0..dynamics.draws).map(|_| standard_normal(random)));
        self.clamps.clear();
        for clamp in &dynamics.clamps {
            self.clamps
                .push(clamp.of(clamp.argument.at(|variable| self.value(variable))));
        }
        dynamics
            .forms
            .iter()
            .map(|form| form.at(|variable| self.value(variable)))
            .collect()
    }
}

fn standard_normal(random: &mut Random) -> f64 {
    SQRT_2 * pxfm::f_erfcinv(2.0 * random.random::<f64>().max(f64::EPSILON / 4.0))
}

fn uniform(range: Span, random: &mut Random) -> f64 {
    range.low + (range.high - range.low) * random.random::<f64>()
}

impl Runner<'_> {
    pub fn play(&self, settings: &Settings, options: &Options) -> Result<Simulation, Error> {
        let steps = settings.steps_within(self.model.horizon, false);
        settings.validate(steps)?;
        let lap = options.clock().start("simulating", settings.runs as u64);
        let batch = |number: usize| {
            let mut summary = Summary::default();
            for run in number * BATCH..settings.runs.min((number + 1) * BATCH) {
                let keep = run < settings.trajectories;
                summary.add(
                    run,
                    self.run(steps, keep, &mut stream(settings, run)),
                    0.0,
                    keep,
                );
                lap.advance(1)?;
            }
            Ok(summary)
        };
        let batches = (0..settings.runs.div_ceil(BATCH))
            .into_par_iter()
            .map(batch);
        let mut all = Summary::default();
        for batch in batches.collect::<Vec<Result<Summary, Error>>>() {
            all.merge(batch?);
        }
        let has_cost = matches!(self.model.cost, Some(Ok(_))) && all.cut_short == 0;
        let again = |&run: &usize| self.run(steps, true, &mut stream(settings, run)).trajectory;
        Ok(Simulation {
            estimates: all.plain_estimates(has_cost),
            failures: all.failed.iter().map(again).collect(),
            undecided: all.undecided(),
            unsummed: all.cut_short,
            trajectories: all.trajectories,
            steps,
            cut_short: all.cut_short,
        })
    }

    fn run(&self, steps: usize, keep: bool, random: &mut Random) -> Outcome {
        let model = self.model;
        let cost = model.cost.as_ref().and_then(|cost| cost.as_ref().ok());
        let (mut point, mut trajectory) = (Point::default(), Trajectory::default());
        point.states = self.start(random);
        let mut state = point.moved(&model.start, random);
        let (mut total, mut weight, mut has_failed) = (0.0, 1.0, false);
        for step in 0.. {
            point.states = state;
            let mut ranges = model.states.iter().zip(&point.states);
            trajectory.absorbed =
                !ranges.all(|(state, x)| (state.range.low..=state.range.high).contains(x));
            has_failed |= self.breaks_the_spec(step, &point);
            if trajectory.absorbed {
                break;
            }
            if keep {
                trajectory.states.push(point.states.clone());
                trajectory.layers.push(0);
            }
            if step == model.horizon {
                total += cost.map_or(0.0, |cost| {
                    weight * cost.terminal.at(|variable| point.value(variable))
                });
                break;
            }
            let is_open = !has_failed && step < model.last_step;
            if step == steps || !(is_open || keep || cost.is_some()) {
                trajectory.cut_short = is_open || cost.is_some();
                trajectory.success = (!is_open).then_some(!has_failed);
                return Outcome {
                    cost: total,
                    kl: 0.0,
                    holds_so_far: !has_failed,
                    trajectory,
                };
            }
            point.actions = self.actions(step, &point.states);
            point.disturbances = self.disturbances(step, random);
            state = point.moved(&model.step, random);
            if let Some(cost) = cost {
                total += weight * cost.stage.at(|variable| point.value(variable));
                weight *= cost.discount;
            }
            if keep {
                trajectory.inputs.push(point.actions.clone());
                trajectory.disturbances.push(point.disturbances.clone());
            }
        }
        trajectory.success = Some(!has_failed);
        Outcome {
            cost: total,
            kl: 0.0,
            holds_so_far: !has_failed,
            trajectory,
        }
    }

    /// The box is part of the specification, until that is fulfilled.
    fn breaks_the_spec(&self, step: usize, point: &Point) -> bool {
        let mut gauges = self
            .model
            .gauges
            .iter()
            .filter(|gauge| !gauge.is_saturation);
        gauges.any(|gauge| {
            let value = gauge.form.at(|variable| point.value(variable));
            gauge
                .faces
                .iter()
                .any(|face| face.steps.contains(&step) && face.is_broken_by(value))
        })
    }

    /// The place of each state within its interval of starts, or 0 if it has none.
    fn start(&self, random: &mut Random) -> Vec<f64> {
        let place = |(state, interval): (usize, &Option<Span>)| match self.adversary {
            Some(adversary) => adversary.start[state],
            None => interval.map(|interval| uniform(interval, random)),
        };
        let places = self.model.start_intervals.iter().enumerate().map(place);
        places.map(Option::unwrap_or_default).collect()
    }

    fn actions(&self, step: usize, state: &[f64]) -> Vec<f64> {
        let laws = self.plan.gain.iter().zip(self.plan.offsets_at(step));
        let wanted = laws
            .map(|(gain, offset)| offset + gain.iter().zip(state).map(|(k, x)| k * x).sum::<f64>());
        let actions = wanted.zip(&self.model.actions);
        actions
            .map(|(wanted, action)| wanted.clamp(action.range.low, action.range.high))
            .collect()
    }

    fn disturbances(&self, step: usize, random: &mut Random) -> Vec<f64> {
        match self.adversary.and_then(|adversary| {
            adversary
                .disturbances
                .get(step)
                .or(adversary.disturbances.last())
        }) {
            Some(picks) => picks.clone(),
            None => self
                .model
                .disturbances
                .iter()
                .map(|one| uniform(one.range, random))
                .collect(),
        }
    }
}
