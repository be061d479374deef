//! Monte Carlo values of a loop under a certificate's policy, for a few starts and adversaries.

use super::formula::Values;
use super::plant::{ACTIONS, Horizon, Plant, Start};
use entrocert_check::{Certificate, Quantity, Report};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const RUNS: usize = 8000;

/// A bound that misses an estimate by this many standard errors is false.
const ERRORS: f64 = 5.0;

/// Where in its interval each start lies, and the disturbance at even and at odd steps.
const SCENARIOS: [(f64, [f64; 2]); 4] = [
    (0.55, [0.2, 0.2]),
    (0.0, [-0.6, 1.0]),
    (1.0, [1.0, 0.2]),
    (0.3, [0.2, -0.6]),
];

/// For each scenario, the intervals that hold the true chance and the true cost.
pub struct Estimates(Vec<[[f64; 2]; 2]>);

impl Estimates {
    pub fn new(plant: &Plant, certificate: &Certificate) -> Self {
        let varies = plant.has_disturbance
            || plant
                .starts
                .iter()
                .any(|start| matches!(start, Start::Within(..)));
        let estimate = |&scenario: &(f64, [f64; 2])| {
            let mut random = ChaCha8Rng::seed_from_u64(7);
            let runs: Vec<[f64; 2]> = (0..RUNS)
                .map(|_| run(plant, certificate, scenario, &mut random))
                .collect();
            [0, 1].map(|which| {
                let mean = runs.iter().map(|run| run[which]).sum::<f64>() / RUNS as f64;
                let squares = runs
                    .iter()
                    .map(|run| (run[which] - mean).powi(2))
                    .sum::<f64>();
                // The second term is for what is too rare to have been seen.
                let error = ERRORS * squares.sqrt() / RUNS as f64 + 15.0 / RUNS as f64;
                [mean - error, mean + error]
            })
        };
        Self(
            SCENARIOS[..if varies { SCENARIOS.len() } else { 1 }]
                .iter()
                .map(estimate)
                .collect(),
        )
    }

    /// For the first scenario.
    pub fn of(&self, quantity: Quantity) -> Option<[f64; 2]> {
        Self::pick(&self.0[0], quantity)
    }

    fn pick([chance, cost]: &[[f64; 2]; 2], quantity: Quantity) -> Option<[f64; 2]> {
        match quantity {
            Quantity::Probability => Some(*chance),
            Quantity::Risk => Some([1.0 - chance[1], 1.0 - chance[0]]),
            Quantity::Cost | Quantity::Objective => Some(*cost),
            _ => None,
        }
    }

    pub fn confirm(&self, report: &Report) -> Result<(), String> {
        for (&quantity, bounds) in &report.bounds {
            for [low, high] in self
                .0
                .iter()
                .filter_map(|scenario| Self::pick(scenario, quantity))
            {
                if high < bounds.lower || low > bounds.upper {
                    return Err(format!(
                        "{quantity} is in [{low}, {high}], and not in {bounds:?}"
                    ));
                }
            }
        }
        Ok(())
    }
}

fn action(plant: &Plant, certificate: &Certificate, step: usize, now: &Values) -> f64 {
    if !plant.has_actions {
        return 0.0;
    }
    let mut ends = certificate
        .durations
        .iter()
        .flatten()
        .scan(0, |end, duration| {
            *end += duration;
            Some(*end)
        });
    let table = ends
        .position(|end| step < end)
        .unwrap_or(step.min(certificate.policy.len() - 1));
    // Each edge is the double nearest to it, as a start on that edge is.
    let along = |cells: usize, x: f64| {
        (1..cells)
            .filter(|edge| (2.0 * *edge as f64 - cells as f64) / cells as f64 <= x)
            .count()
    };
    let entry = plant
        .cells
        .iter()
        .zip(now.state)
        .fold(now.mode as usize, |entry, (&cells, x)| {
            entry * cells + along(cells, x)
        });
    ACTIONS[certificate.policy[table][entry] as usize]
}

/// Whether one run meets the spec, and its cost.
fn run(
    plant: &Plant,
    certificate: &Certificate,
    (share, disturbances): (f64, [f64; 2]),
    random: &mut ChaCha8Rng,
) -> [f64; 2] {
    let mut now = Values::default();
    for (x, start) in now.state.iter_mut().zip(&plant.starts) {
        *x = match *start {
            Start::At(point) => point,
            Start::Within(low, high) => (1.0 - share) * low + share * high,
            Start::Uniform(low, high) => random.random_range(low..high),
        };
    }
    let (mut trace, mut verdict, mut cost, mut weight) = (Vec::new(), None, 0.0, 1.0);
    for step in 0.. {
        let (good, bad) = (
            plant.good.as_ref().is_some_and(|good| good.holds(&now)),
            plant.bad.holds(&now),
        );
        trace.push([good, bad]);
        verdict = verdict.or((good || bad).then_some(!bad));
        if verdict.is_some() && plant.temporal.is_none() && (plant.stops || plant.cost.is_none()) {
            break;
        }
        if plant.horizon == Horizon::Steps(step) {
            cost += weight
                * plant
                    .terminal
                    .as_ref()
                    .map_or(0.0, |terminal| terminal.at(&now));
            break;
        }
        (now.action, now.disturbance) = (
            action(plant, certificate, step, &now),
            disturbances[step % 2],
        );
        cost += weight * plant.cost.as_ref().map_or(0.0, |cost| cost.at(&now));
        weight *= plant.discount;
        match next(plant, now, random) {
            Some(next) => now = next,
            None => {
                verdict = verdict.or(Some(false));
                break;
            }
        }
    }
    let is_met = plant
        .temporal
        .map_or(verdict.unwrap_or(plant.good.is_none()), |(_, holds)| {
            holds(&trace)
        });
    [is_met.into(), cost]
}

/// There is no next state if the run leaves the box under `absorb`.
fn next(plant: &Plant, mut now: Values, random: &mut ChaCha8Rng) -> Option<Values> {
    loop {
        now.draws = plant
            .laws
            .map(|(_, draw)| draw(random.random(), random.random()));
        now.coin = (random.random::<f64>() < plant.coin.at(&now)).into();
        let mut next = now;
        next.state
            .iter_mut()
            .zip(&plant.next)
            .for_each(|(x, formula)| *x = formula.at(&now));
        next.mode = plant.mode.as_ref().map_or(0.0, |mode| mode.at(&now));
        match plant.boundary {
            _ if next.state.iter().all(|x| x.abs() <= 1.0) => return Some(next),
            "absorb" => return None,
            "reinject" => {
                next.state[..plant.cells.len()].fill_with(|| random.random_range(-1.0..1.0));
                return Some(next);
            }
            _ => assert_eq!(plant.boundary, "truncate"),
        }
    }
}
