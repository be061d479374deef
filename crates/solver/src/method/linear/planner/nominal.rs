//! The best offsets for one gain: those that minimise the plain sum of the chances of breaking each limit.

use super::descent::{Slope, minimise};
use super::timeline::Timeline;
use crate::io::clock::Clock;
use crate::io::error::Error;
use crate::method::linear::closed_loop::{ClosedLoop, Forms};
use crate::method::linear::matrix::{Matrix, add_scaled};
use crate::method::linear::response::Response;
use crate::method::linear::risk::tail;
use entrocert_abstraction::internal::linear::{End, LinearModel};
use pxfm::{f_exp as exp, f_log as log};

/// Each gauge is given noise of these shares of its room in turn, which makes the sum smooth.
const BLURS: [f64; 2] = [0.05, 0.002];

/// The density of a standard normal at 0.
const PEAK: f64 = 0.398_942_280_401_432_7;

/// From this many deviations on, a tail is taken as its first asymptotic terms.
const FAR: f64 = 8.0;

/// The offsets, and the run with no noise that they give.
pub(super) struct Nominal {
    pub offsets: Vec<Vec<f64>>,
    /// The state and the actions where each row of offsets is first used.
    states: Vec<Vec<f64>>,
    actions: Vec<Vec<f64>>,
    /// The logarithm of the sum, which is infinite if the loop overflows, and that of each gauge's part.
    pub log_risk: f64,
    pub log_risks: Vec<f64>,
}

/// One limit at the first step of one block.
struct Limit {
    block: usize,
    gauge: usize,
    sign: f64,
    /// The sign times the limit, less what the adversary can add.
    bound: f64,
    variance: f64,
    /// The logarithm of the number of steps that it stands for.
    log_steps: f64,
}

pub(super) struct Problem<'a> {
    model: &'a LinearModel,
    gain: &'a Matrix,
    timeline: &'a Timeline,
    scales: &'a [f64],
    clock: Clock<'a>,
    system: ClosedLoop,
    /// The state after 2, 4, 8 and so on steps with the same offsets.
    leaps: Vec<Forms>,
    limits: Vec<Limit>,
}

/// The logarithm of a chance, and its slope along the mean.
#[derive(Clone, Copy)]
struct Penalty {
    log: f64,
    slope: f64,
}

/// `log Q(margin)`, and how fast it falls. Below 0, Q goes on along its tangent, so that a limit that
/// is far overrun still pulls.
fn penalty(margin: f64) -> Penalty {
    if margin > FAR {
        let slope = margin + 1.0 / margin;
        let log = log(PEAK / slope) - margin * margin / 2.0;
        return Penalty { log, slope };
    }
    let (chance, density) = match margin > 0.0 {
        true => (tail(margin), PEAK * exp(-margin * margin / 2.0)),
        false => (0.5 - PEAK * margin, PEAK),
    };
    Penalty {
        log: log(chance),
        slope: density / chance,
    }
}

/// The logarithm of the sum of the exponentials. It is infinite if a term is not a number.
fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let greatest = logs.clone().fold(f64::MIN, f64::max);
    let sum = greatest + log(logs.map(|term| exp(term - greatest)).sum());
    if sum.is_nan() { f64::INFINITY } else { sum }
}

/// The same move, made twice.
fn twice(step: &Forms) -> Forms {
    let a = &step.by_state;
    Forms {
        constants: step.at(&step.constants, &[]),
        by_state: a.times(a),
        by_offset: a.times(&step.by_offset).plus(1.0, &step.by_offset),
        by_input: Matrix::zeros(a.height, 0),
    }
}

impl<'a> Problem<'a> {
    pub fn new(
        model: &'a LinearModel,
        gain: &'a Matrix,
        timeline: &'a Timeline,
        scales: &'a [f64],
        clock: Clock<'a>,
    ) -> Result<Self, Error> {
        let system = ClosedLoop::new(model, gain, model.gauges.iter().map(|gauge| &gauge.form));
        let (mut response, mut limits) = (Response::new(&system), Vec::new());
        for (index, block) in timeline.blocks.iter().enumerate() {
            for (gauge, spread) in response.advance().iter().enumerate() {
                let own = &model.gauges[gauge];
                // No plan changes the start.
                let is_movable = block.first > 0 || own.is_saturation;
                let faces = End::BOTH.map(|end| own.tightest(end, block.first..=block.first));
                for face in faces.into_iter().flatten().filter(|_| is_movable) {
                    let sign = own.faces[face].end.sign();
                    limits.push(Limit {
                        block: index,
                        gauge,
                        sign,
                        bound: sign * own.faces[face].limit - spread.reach,
                        variance: spread.deviation * spread.deviation,
                        log_steps: block.level as f64 * std::f64::consts::LN_2,
                    });
                }
            }
            for _ in 1..1_usize << block.level {
                response.advance();
                clock.in_time()?;
            }
        }
        let levels = timeline
            .blocks
            .iter()
            .map(|block| block.level)
            .max()
            .unwrap_or(0);
        let leaps = std::iter::successors(Some(twice(&system.next)), |leap| Some(twice(leap)));
        let leaps = leaps.take(levels).collect();
        Ok(Self {
            model,
            gain,
            timeline,
            scales,
            clock,
            system,
            leaps,
            limits,
        })
    }

    /// Starts from offsets that follow the run of `guess`, or else hold the actions' centres at the start.
    pub fn solve(&self, guess: Option<&Nominal>) -> Result<Nominal, Error> {
        let centres: Vec<f64> = self
            .model
            .actions
            .iter()
            .map(|action| action.range.centre())
            .collect();
        let mut point = Vec::new();
        for row in 0..self.timeline.rows() {
            let (state, actions) = guess.map_or((&self.system.start, &centres), |old| {
                (&old.states[row], &old.actions[row])
            });
            let mut offsets = actions.clone();
            add_scaled(&mut offsets, -1.0, &self.gain.apply(state));
            point.extend(
                offsets
                    .iter()
                    .zip(self.radii())
                    .map(|(offset, radius)| offset / radius),
            );
        }
        for &blur in &BLURS[usize::from(guess.is_some())..] {
            point = minimise(|point| self.slope(point, blur), point, self.clock)?;
        }
        Ok(self.nominal(self.offsets(&point)))
    }

    /// The search measures each offset in these.
    fn radii(&self) -> impl Iterator<Item = f64> + Clone {
        self.model
            .actions
            .iter()
            .map(|action| action.range.radius())
    }

    fn offsets(&self, point: &[f64]) -> Vec<Vec<f64>> {
        let row = |row: &[f64]| {
            row.iter()
                .zip(self.radii())
                .map(|(x, radius)| x * radius)
                .collect()
        };
        point.chunks(self.model.actions.len()).map(row).collect()
    }

    fn leap(&self, level: usize) -> &Forms {
        level
            .checked_sub(1)
            .map_or(&self.system.next, |below| &self.leaps[below])
    }

    /// The mean state at the first step of each block.
    fn states(&self, offsets: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut state = self.system.start.clone();
        let blocks = self.timeline.blocks.iter();
        let states = blocks.map(|block| {
            let next = self.leap(block.level).at(&state, &offsets[block.row]);
            std::mem::replace(&mut state, next)
        });
        states.collect()
    }

    fn penalties(&self, offsets: &[Vec<f64>], blur: f64) -> Vec<Penalty> {
        let blocks = self.timeline.blocks.iter().zip(self.states(offsets));
        let means =
            blocks.map(|(block, state)| self.system.watched.at(&state, &offsets[block.row]));
        let means: Vec<Vec<f64>> = means.collect();
        let one = |limit: &Limit| {
            let blur = blur * self.scales[limit.gauge];
            let deviation = (limit.variance + blur * blur).sqrt();
            let Penalty { log, slope } =
                penalty((limit.bound - limit.sign * means[limit.block][limit.gauge]) / deviation);
            Penalty {
                log: log + limit.log_steps,
                slope: slope * limit.sign / deviation,
            }
        };
        self.limits.iter().map(one).collect()
    }

    /// The logarithm of the sum, with its gradient from one pass backwards in time.
    fn slope(&self, point: &[f64], blur: f64) -> Slope {
        let penalties = self.penalties(&self.offsets(point), blur);
        let value = log_sum(penalties.iter().map(|penalty| penalty.log));
        let mut by_mean = Matrix::zeros(self.timeline.blocks.len(), self.model.gauges.len());
        for (limit, penalty) in self.limits.iter().zip(penalties) {
            by_mean[limit.block][limit.gauge] += exp(penalty.log - value) * penalty.slope;
        }
        let mut by_offset = Matrix::zeros(self.timeline.rows(), self.model.actions.len());
        let mut by_next_state = vec![0.0; self.model.states.len()];
        for (index, block) in self.timeline.blocks.iter().enumerate().rev() {
            let mut by_state = vec![0.0; by_next_state.len()];
            for (forms, slopes) in [
                (self.leap(block.level), &by_next_state[..]),
                (&self.system.watched, &by_mean[index]),
            ] {
                forms.by_state.add_combination(slopes, &mut by_state);
                forms
                    .by_offset
                    .add_combination(slopes, &mut by_offset[block.row]);
            }
            by_next_state = by_state;
        }
        let gradient = by_offset.entries().iter().zip(self.radii().cycle());
        Slope {
            value,
            gradient: gradient.map(|(slope, radius)| slope * radius).collect(),
        }
    }

    fn nominal(&self, offsets: Vec<Vec<f64>>) -> Nominal {
        let (mut states, mut actions) = (Vec::new(), Vec::new());
        for (block, state) in self.timeline.blocks.iter().zip(self.states(&offsets)) {
            if block.row == states.len() {
                let mut action = self.gain.apply(&state);
                add_scaled(&mut action, 1.0, &offsets[block.row]);
                actions.push(action);
                states.push(state);
            }
        }
        let mut by_gauge = vec![Vec::new(); self.model.gauges.len()];
        for (limit, penalty) in self
            .limits
            .iter()
            .zip(self.penalties(&offsets, BLURS[BLURS.len() - 1]))
        {
            by_gauge[limit.gauge].push(penalty.log);
        }
        let log_risks: Vec<f64> = by_gauge
            .iter()
            .map(|logs| log_sum(logs.iter().copied()))
            .collect();
        Nominal {
            offsets,
            states,
            actions,
            log_risk: log_sum(log_risks.iter().copied()),
            log_risks,
        }
    }
}
