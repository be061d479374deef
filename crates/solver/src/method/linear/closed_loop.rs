//! The linear loop as matrices: the clamps are taken out, and a gain is put in.

use super::matrix::{Matrix, add_scaled, dot, flush};
use entrocert_abstraction::internal::linear::{Affine, LinearModel, Variable};

/// Affine forms of a step, with one row for each.
pub(super) struct Forms {
    pub constants: Vec<f64>,
    pub by_state: Matrix,
    /// The factors of the plan's offsets.
    pub by_offset: Matrix,
    /// The factors of the draws, and then of the disturbances, each scaled to [-1, 1].
    pub by_input: Matrix,
}

pub(super) struct ClosedLoop {
    pub next: Forms,
    /// The forms that are watched.
    pub watched: Forms,
    pub draws: usize,
    /// The centre of the start.
    pub start: Vec<f64>,
    /// The factors of the start's draws, and then of its intervals, each scaled to [-1, 1].
    pub start_inputs: Matrix,
    pub start_draws: usize,
}

#[derive(Clone)]
struct Row {
    constant: f64,
    by_state: Vec<f64>,
    by_offset: Vec<f64>,
    by_input: Vec<f64>,
}

impl Row {
    /// `clamps` has the row of each clamp's argument.
    fn of(form: &Affine, model: &LinearModel, gain: &Matrix, clamps: &[Self]) -> Self {
        let mut row = Self {
            constant: form.constant,
            by_state: vec![0.0; model.states.len()],
            by_offset: vec![0.0; model.actions.len()],
            by_input: vec![0.0; model.step.draws + model.disturbances.len()],
        };
        for &(variable, factor) in &form.terms {
            match variable {
                Variable::State(state) => row.by_state[state] += factor,
                Variable::Action(action) => {
                    row.by_offset[action] += factor;
                    add_scaled(&mut row.by_state, factor, &gain[action]);
                }
                Variable::Draw(draw) => row.by_input[draw] += factor,
                Variable::Disturbance(number) => {
                    let range = model.disturbances[number].range;
                    row.constant += factor * range.centre();
                    row.by_input[model.step.draws + number] += factor * range.radius();
                }
                Variable::Clamp(clamp) => {
                    let argument = &clamps[clamp];
                    row.constant += factor * argument.constant;
                    add_scaled(&mut row.by_state, factor, &argument.by_state);
                    add_scaled(&mut row.by_offset, factor, &argument.by_offset);
                    add_scaled(&mut row.by_input, factor, &argument.by_input);
                }
            }
        }
        flush(&mut row.by_state);
        row
    }
}

impl Forms {
    /// Their values, with the draws and disturbances at their centres.
    pub fn at(&self, state: &[f64], offsets: &[f64]) -> Vec<f64> {
        let value = |(i, constant): (usize, &f64)| {
            constant + dot(&self.by_state[i], state) + dot(&self.by_offset[i], offsets)
        };
        let mut values: Vec<f64> = self.constants.iter().enumerate().map(value).collect();
        flush(&mut values);
        values
    }
}

impl ClosedLoop {
    pub fn new<'a>(
        model: &'a LinearModel,
        gain: &Matrix,
        watched: impl Iterator<Item = &'a Affine>,
    ) -> Self {
        let mut clamps = Vec::new();
        for clamp in &model.step.clamps {
            clamps.push(Row::of(&clamp.argument, model, gain, &clamps));
        }
        let forms = |forms: Vec<&Affine>| {
            let rows = forms
                .into_iter()
                .map(|form| Row::of(form, model, gain, &clamps));
            let rows: Vec<Row> = rows.collect();
            let inputs = model.step.draws + model.disturbances.len();
            Forms {
                constants: rows.iter().map(|row| row.constant).collect(),
                by_state: Matrix::of_rows(model.states.len(), rows.iter().map(|row| &row.by_state)),
                by_offset: Matrix::of_rows(
                    model.actions.len(),
                    rows.iter().map(|row| &row.by_offset),
                ),
                by_input: Matrix::of_rows(inputs, rows.iter().map(|row| &row.by_input)),
            }
        };

        let (start_draws, intervals) = (model.start.draws, &model.start_intervals);
        let mut start = Vec::new();
        let mut start_inputs = Matrix::zeros(
            intervals.len(),
            start_draws + intervals.iter().flatten().count(),
        );
        let mut free_column = start_draws;
        for (state, (form, interval)) in model.start.forms.iter().zip(intervals).enumerate() {
            start.push(interval.map_or(form.constant, |interval| interval.centre()));
            if let Some(interval) = interval {
                start_inputs[state][free_column] = interval.radius();
                free_column += 1;
            }
            for &(variable, factor) in &form.terms {
                if let Variable::Draw(draw) = variable {
                    start_inputs[state][draw] = factor;
                }
            }
        }
        Self {
            next: forms(model.step.forms.iter().collect()),
            watched: forms(watched.collect()),
            draws: model.step.draws,
            start,
            start_inputs,
            start_draws,
        }
    }
}
