//! Section L3 of the certificate format: how far noise and the adversary move each watched form.

use super::closed_loop::ClosedLoop;
use super::matrix::{Matrix, dot};

/// The response has died away once every state's is this far below its peak.
const DIED_AWAY: f64 = 1e-14;

/// How one form is spread about its mean at one step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Spread {
    /// sigma.
    pub deviation: f64,
    /// r: the most that the adversary and the choice of a start add.
    pub reach: f64,
    /// V: the variance that the steps add.
    pub added_variance: f64,
    /// R: the most that the adversary adds.
    pub added_reach: f64,
    /// D: the variance of the change since the step before.
    pub change: f64,
    /// The part of D that the steps add.
    added_change: f64,
}

/// The spreads at steps 0, 1, 2 and so on.
pub(super) struct Response<'a> {
    system: &'a ClosedLoop,
    /// `A^k S` and `A^k B`, for the step k that comes next.
    from_start: Matrix,
    from_inputs: Matrix,
    /// For each form, the rows h of that step and of the one before, and g of the one before.
    impulse: Matrix,
    last_impulse: Matrix,
    last_from_start: Matrix,
    /// For each state, the greatest entry so far of its row in `from_start`, and in `from_inputs`.
    peaks: Vec<[f64; 2]>,
    has_settled: bool,
    spreads: Vec<Spread>,
}

fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

fn sum_of_sizes(numbers: &[f64]) -> f64 {
    numbers.iter().map(|x| x.abs()).sum()
}

impl<'a> Response<'a> {
    pub fn new(system: &'a ClosedLoop) -> Self {
        let (forms, impulse) = (system.watched.constants.len(), &system.watched.by_input);
        Self {
            system,
            from_start: system.start_inputs.clone(),
            from_inputs: system.next.by_input.clone(),
            impulse: impulse.clone(),
            last_impulse: Matrix::zeros(forms, impulse.width),
            last_from_start: Matrix::zeros(forms, system.start_inputs.width),
            peaks: vec![[0.0; 2]; system.start.len()],
            has_settled: false,
            spreads: vec![Spread::default(); forms],
        }
    }

    /// The spread of each watched form at the next step.
    pub fn advance(&mut self) -> &[Spread] {
        if self.has_settled {
            return &self.spreads;
        }
        let ClosedLoop {
            next,
            watched,
            draws,
            start_draws,
            ..
        } = self.system;
        let from_start = watched.by_state.times(&self.from_start);
        for (form, spread) in self.spreads.iter_mut().enumerate() {
            let (noise, adversary) = self.impulse[form].split_at(*draws);
            spread.added_variance += dot(noise, noise);
            spread.added_reach += sum_of_sizes(adversary);
            spread.added_change += squared_distance(noise, &self.last_impulse[form]);

            let (noise, intervals) = from_start[form].split_at(*start_draws);
            spread.deviation = (spread.added_variance + dot(noise, noise)).sqrt();
            spread.reach = spread.added_reach + sum_of_sizes(intervals);
            spread.change =
                spread.added_change + squared_distance(noise, &self.last_from_start[form]);
        }
        let impulse = watched.by_state.times(&self.from_inputs);
        self.last_impulse = std::mem::replace(&mut self.impulse, impulse);
        self.last_from_start = from_start;
        self.from_start = next.by_state.times(&self.from_start);
        self.from_inputs = next.by_state.times(&self.from_inputs);
        self.settle();
        &self.spreads
    }

    /// Once the response has died away, the later steps cost nothing.
    fn settle(&mut self) {
        let mut has_died_away = true;
        for (state, peaks) in self.peaks.iter_mut().enumerate() {
            for (peak, matrix) in peaks.iter_mut().zip([&self.from_start, &self.from_inputs]) {
                let size = sum_of_sizes(&matrix[state]);
                *peak = peak.max(size);
                has_died_away &= size.is_finite() && size <= DIED_AWAY * *peak;
            }
        }
        if has_died_away {
            // A response can stop short, so the rows that are still in hand must come out first.
            let in_hand = [&self.impulse, &self.last_impulse, &self.last_from_start];
            self.has_settled = in_hand
                .iter()
                .all(|rows| sum_of_sizes(rows.entries()) == 0.0);
            for matrix in [&mut self.from_start, &mut self.from_inputs] {
                *matrix = Matrix::zeros(matrix.height, matrix.width);
            }
        }
    }
}
