//! One run of a system, under a policy and against an adversary.

use super::Trajectory;
use super::adversary::Adversary;
use super::system::{Move, NoMass, System, Workspace};
use crate::io::error::Error;
use crate::method::schedule::Schedule;

/// Once the discount has made a step count less than this, the rest of the run is left out.
pub const NEGLIGIBLE: f64 = 1e-13;

pub struct Runner<'a> {
    pub system: &'a System<'a>,
    pub policy: &'a Schedule<'a>,
    pub adversary: &'a Adversary<'a>,
    /// The most steps of a run, which is the horizon or less.
    pub steps: usize,
}

/// One run's sample of each quantity. Its trajectory has states only if it was to be kept.
#[derive(Default)]
pub struct Outcome {
    pub cost: f64,
    pub kl: f64,
    /// Whether the specification holds, if the run should stay as it is.
    pub holds_so_far: bool,
    pub trajectory: Trajectory,
}

/// The steps over which a long-run average is taken: the later half, once the start has worn off.
pub fn averaged(steps: usize) -> std::ops::Range<usize> {
    steps / 2..steps
}

impl Runner<'_> {
    pub fn run(&self, keep: bool, work: &mut Workspace) -> Result<Outcome, Error> {
        let Self {
            system, adversary, ..
        } = *self;
        let (model, discount) = (system.model, system.model.discount());
        let mut outcome = Outcome::default();
        let trajectory = &mut outcome.trajectory;
        let (mut here, mut there) = (system.nowhere(), system.nowhere());
        let mut disturbances = vec![0.0; model.disturbances().len()];

        let failed_start = |NoMass| failure("the start");
        let mut is_inside = system
            .start(&adversary.start(work), &mut here, work)
            .map_err(failed_start)?;
        if is_inside && !model.is_average() {
            outcome.kl = system.surprise(None, &here, work).map_err(failed_start)?;
        }
        let (mut step, mut weight) = (0, 1.0);
        while is_inside {
            if keep {
                trajectory.states.push(here.x.clone());
                trajectory.layers.push(system.layer(&here));
            }
            if model.stops() && here.verdict.is_some() {
                break;
            }
            if step == model.horizon() {
                outcome.cost += weight * system.terminal(&here, work);
                break;
            }
            let sums_go_on = (model.has_objective() || model.has_kl()) && weight >= NEGLIGIBLE;
            let is_open = model.has_probability() && here.verdict.is_none();
            let is_drawn_in_full = keep && self.steps == model.horizon();
            if step == self.steps || !(sums_go_on || is_open || is_drawn_in_full) {
                trajectory.cut_short = sums_go_on || is_open;
                break;
            }
            let action = match model.action_count() {
                1 => 0,
                _ => self.policy.at(step)
                    [system.layer(&here) * system.space.cells + system.cell(&here)],
            };
            adversary.disturb(step, &here, action as usize, &mut disturbances, work);
            if keep {
                trajectory.actions.push(action);
                trajectory.disturbances.push(disturbances.clone());
            }
            let chosen = Move {
                from: &here,
                action: action as usize,
                disturbances: &disturbances,
            };
            let failed_step = |NoMass| {
                failure(&format!(
                    "the law of step {}, from the state {:?},",
                    step + 1,
                    here.x
                ))
            };
            is_inside = system.step(chosen, &mut there, work).map_err(failed_step)?;
            let share = match averaged(self.steps) {
                _ if !model.is_average() => weight,
                steps => f64::from(steps.contains(&step)) / steps.len() as f64,
            };
            if share > 0.0 {
                outcome.cost += share * system.cost(chosen, work);
                outcome.kl += share
                    * system
                        .surprise(Some(chosen), &there, work)
                        .map_err(failed_step)?;
            }
            std::mem::swap(&mut here, &mut there);
            (step, weight) = (step + 1, weight * discount);
        }
        trajectory.absorbed = !is_inside;
        outcome.holds_so_far = here.verdict.unwrap_or(system.holds_undecided(&here));
        let is_known = here.verdict.is_some() || !trajectory.cut_short;
        trajectory.success = (model.has_probability() && is_known).then_some(outcome.holds_so_far);
        Ok(outcome)
    }
}

fn failure(law: &str) -> Error {
    Error::input(format!(
        "cannot simulate: {law} has too little mass in the box, or is too narrow, for plain floats"
    ))
}
