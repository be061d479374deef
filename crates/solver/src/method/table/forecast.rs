//! Ranks the actions by cheap values at the middle of a cell. No bound rests on them.

use super::expectation::Tables;
use super::lookup::{MOST_AXES, value_at};
use super::step::{Step, Steps};
use super::{Next, TableRoute};
use crate::method::route::Contest;

#[derive(Default)]
pub(super) struct Scratch {
    point: Vec<f64>,
    tape: Vec<f64>,
    ranked: Vec<(usize, f64)>,
}

impl TableRoute<'_> {
    /// The `count` actions that look best. The holder comes first if it is one of them.
    pub(super) fn likeliest(
        &self,
        count: usize,
        contest: &Contest<Next>,
        scratch: &mut Scratch,
        actions: &mut Vec<usize>,
    ) {
        scratch.point.clear();
        scratch.point.extend(
            self.ends(contest.cell)
                .map(|[low, high]| 0.5 * (low.lo + high.hi)),
        );
        scratch.ranked.clear();
        let (all, mut worst_threat) = (0..self.model.action_count(), 0);
        for action in contest
            .holder
            .into_iter()
            .chain(all.filter(|&action| Some(action) != contest.holder))
        {
            let limit = scratch
                .ranked
                .get(count - 1)
                .map_or(f64::INFINITY, |last| last.1);
            let step = self.step(contest.setting, action);
            let mut worst = f64::NEG_INFINITY;
            // What ruled out the last action is likely to rule out this one.
            let (first, count) = (worst_threat, step.threats.len());
            for threat in (first..first + count).map(|threat| threat % count) {
                scratch.point.truncate(self.rulers.len());
                scratch.point.extend(&step.threats[threat]);
                let value = self.priced(step, contest.judges, scratch);
                if value > worst {
                    (worst, worst_threat) = (value, threat);
                }
                if worst >= limit {
                    break;
                }
            }
            let beaten = scratch
                .ranked
                .iter()
                .position(|(_, other)| worst < other - 1e-7 * other.abs());
            scratch
                .ranked
                .insert(beaten.unwrap_or(scratch.ranked.len()), (action, worst));
            scratch.ranked.truncate(count);
        }
        actions.extend(scratch.ranked.iter().map(|(action, _)| action));
        if let Some(place) = actions
            .iter()
            .position(|&action| Some(action) == contest.holder)
        {
            actions[..=place].rotate_right(1);
        }
    }

    fn priced(&self, step: &Step, judges: &[(f64, &Next)], scratch: &mut Scratch) -> f64 {
        let mut cost = [0.0];
        if let Some(form) = &step.cost {
            form.at(&scratch.point, &mut scratch.tape, &mut cost);
        }
        let mass = self
            .mass
            .as_ref()
            .map_or(1.0, |mass| -typical(&self.steps, step, mass, scratch));
        let mut sum = 0.0;
        for (price, Next { aim, tables, .. }) in judges {
            sum += price
                * (aim.cost * cost[0]
                    + aim.discount * typical(&self.steps, step, tables, scratch) / mass);
        }
        if sum.is_nan() || mass <= 0.0 {
            f64::INFINITY
        } else {
            sum
        }
    }
}

/// Roughly `E V - base`, from the point.
fn typical(steps: &Steps, step: &Step, tables: &Tables, scratch: &mut Scratch) -> f64 {
    let Scratch { point, tape, .. } = scratch;
    let (known, mut sum) = (point.len(), 0.0);
    for outcome in &step.outcomes {
        let mut weight = [1.0];
        if let Some(form) = &outcome.weight {
            form.at(point, tape, &mut weight);
        }
        for sample in &outcome.panels.samples {
            point.extend(sample);
            let case = &outcome.cases[outcome
                .guards
                .as_ref()
                .map_or(0, |guards| guards.at(point, tape))];
            let frame = &steps.recipes[case.noise].frame;
            let (mut mean, mut place, axes) =
                ([0.0; MOST_AXES], [0.0; MOST_AXES], frame.origin.len());
            case.mean.at(point, tape, &mut mean[..axes]);
            (0..axes).for_each(|d| place[d] = frame.place(d, |e| mean[e]));
            let value = value_at(&tables.of(case.noise, case.setting).table, &place[..axes]);
            sum += weight[0] * value / outcome.panels.samples.len() as f64;
            point.truncate(known);
        }
    }
    sum
}
