//! A model in plain floats, and one run of it.

use super::formula::Formula;
use super::kernel::{Domain, Draw, Sampler};
use super::{Random, Span, Trajectory};
use crate::certify::cells_and_actions::Space;
use crate::io::error::Error;
use entrocert_abstraction::internal::{Model, Zone, nearest};

pub struct System<'a> {
    model: &'a Model,
    domain: Domain,
    space: Space,
    start: Sampler,
    /// Each action's kernel and cost.
    steps: Vec<(Sampler, Formula)>,
    kl_weight: f64,
    reach: Vec<Vec<Span>>,
    avoid: Vec<Vec<Span>>,
}

/// One run's sample of each quantity. Its trajectory has states only if it was to be kept.
#[derive(Default)]
pub struct Outcome {
    pub objective: f64,
    pub cost: f64,
    pub kl: f64,
    pub trajectory: Trajectory,
}

impl<'a> System<'a> {
    pub fn new(model: &'a Model) -> Self {
        let space = Space::continuous(model);
        let spans: Vec<Span> = space.axes.iter().map(|axis| axis.range().into()).collect();
        let sides = |zone: &Zone| -> Vec<Span> {
            let sides = zone.spans().iter().zip(&spans);
            sides
                .map(|(side, &free)| {
                    side.as_ref()
                        .map_or(free, |(a, b)| (nearest(a), nearest(b)))
                })
                .collect()
        };
        let reach: Vec<_> = model.reach().iter().map(sides).collect();
        let avoid: Vec<_> = model.avoid().iter().map(sides).collect();
        let mut marks: Vec<Vec<f64>> = space.axes.iter().map(|axis| axis.edges.clone()).collect();
        for (d, marks) in marks.iter_mut().enumerate() {
            marks.extend(
                reach
                    .iter()
                    .chain(&avoid)
                    .flat_map(|zone| [zone[d].0, zone[d].1]),
            );
            marks.sort_by(f64::total_cmp);
        }
        let step = |action| {
            let sampler = Sampler::new(model.kernel(action), model.step_boundary(), model.has_kl());
            (sampler, Formula::new(model.cost(action)))
        };
        let start_has_kl = model.has_kl() && model.fixed_start().is_none();
        Self {
            model,
            domain: Domain { spans, marks },
            space,
            start: Sampler::new(model.start(), model.boundary(), start_has_kl),
            steps: (0..model.action_count()).map(step).collect(),
            kl_weight: model.kl_weight(),
            reach,
            avoid,
        }
    }

    /// Whether this state settles the specification, and how.
    fn verdict(&self, x: &[f64]) -> Option<bool> {
        let holds = |zone: &Vec<Span>| zone.iter().zip(x).all(|((a, b), x)| a <= x && x <= b);
        let fails = self.avoid.iter().any(holds).then_some(false);
        fails.or_else(|| self.reach.iter().any(holds).then_some(true))
    }

    pub fn run(
        &self,
        policy: &[Vec<u32>],
        keep: bool,
        random: &mut Random,
    ) -> Result<Outcome, Error> {
        let mut outcome = Outcome::default();
        let trajectory = &mut outcome.trajectory;
        let (mut x, mut y) = (
            vec![0.0; self.domain.spans.len()],
            vec![0.0; self.domain.spans.len()],
        );
        let mut sampler = &self.start;
        let mut verdict = None;
        for step in 0..=policy.len() {
            match sampler.draw(&self.domain, &x, &mut y, random) {
                Draw::Inside(log_density) => outcome.kl += log_density,
                Draw::Absorbed => {
                    trajectory.absorbed = true;
                    verdict = verdict.or(Some(false));
                    break;
                }
                Draw::Failed => return Err(failure(step, &x)),
            }
            std::mem::swap(&mut x, &mut y);
            verdict = verdict.or_else(|| self.verdict(&x));
            trajectory.states.extend(keep.then(|| x.clone()));
            if let Some(actions) = policy.get(step) {
                let action = actions[self.space.locate(x.iter().copied())];
                trajectory.actions.extend(keep.then_some(action));
                let (next, cost) = &self.steps[action as usize];
                outcome.cost += cost.at(&x, &[]);
                sampler = next;
            }
        }
        let success = verdict.unwrap_or(self.reach.is_empty());
        trajectory.success = self.model.has_probability().then_some(success);
        outcome.objective = outcome.cost + self.kl_weight * outcome.kl;
        Ok(outcome)
    }
}

fn failure(step: usize, x: &[f64]) -> Error {
    let law = match step {
        0 => "the start".to_owned(),
        _ => format!("the law of step {step}, from the state {x:?},"),
    };
    Error::input(format!(
        "cannot simulate: {law} has too little mass in the box, or is too narrow, for plain floats"
    ))
}
