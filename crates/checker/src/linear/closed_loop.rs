//! The linear loop under a plan (section L3):
//!
//! ```text
//! x_0     = m_0 + S (w, d of the start)
//! x_(k+1) = A x_k + c_k + B (w_k, d_k)
//! y_k     = a x_k + e_k + h_0 (w_k, d_k)
//! ```

use super::affine::Affine;
use super::number::Number;
use super::system::LinearModel;
use crate::arithmetic::interval::{Interval, point};
use crate::error::Result;
use crate::file::decimal::exact;
use crate::file::limits;
use crate::file::plan::Plan;
use crate::model::form::atom::Variable;
use crate::model::form::exact_range::Span;
use dashu_ratio::RBig;
use std::collections::{BTreeMap, BTreeSet};

/// The w and the d of the start, or of a step.
pub struct Inputs {
    variables: Vec<Variable>,
}

impl Inputs {
    fn of<'a>(forms: impl Iterator<Item = &'a Affine>) -> Result<Self> {
        let used = forms.flat_map(|form| form.terms.keys().copied());
        let is_input =
            |variable: &Variable| !matches!(variable, Variable::State(_) | Variable::Action(_));
        let inputs = Self {
            variables: Vec::from_iter(BTreeSet::from_iter(used.filter(is_input))),
        };
        limits::LINEAR_DRAWS.check(inputs.are_draws().filter(|&is_draw| is_draw).count())?;
        Ok(inputs)
    }

    pub fn count(&self) -> usize {
        self.variables.len()
    }

    /// For each, whether it is a w.
    pub fn are_draws(&self) -> impl Iterator<Item = bool> {
        self.variables
            .iter()
            .map(|variable| matches!(variable, Variable::Draw(_)))
    }
}

/// A coefficient of the state, or of the action, with this number.
pub struct Entry {
    pub number: usize,
    pub value: Interval,
}

/// One line of the three equations.
pub struct Line {
    /// Its row of A, or its a, without the zeros.
    pub states: Vec<Entry>,
    /// Its row of S, B or `h_0`.
    pub inputs: Vec<Interval>,
    constant: Interval,
    offsets: Vec<Entry>,
}

impl Line {
    fn new(form: &Affine, inputs: &Inputs) -> Self {
        let of_input = |variable| {
            form.terms
                .get(variable)
                .map_or(Interval::ZERO, Number::enclosure)
        };
        let mut line = Self {
            states: Vec::new(),
            inputs: inputs.variables.iter().map(of_input).collect(),
            constant: form.constant.enclosure(),
            offsets: Vec::new(),
        };
        for (variable, k) in &form.terms {
            let value = k.enclosure();
            match *variable {
                Variable::State(number) => line.states.push(Entry { number, value }),
                Variable::Action(number) => line.offsets.push(Entry { number, value }),
                _ => {}
            }
        }
        line
    }

    /// Its entry of `m_0`, `c_k` or `e_k`, given that step's offsets.
    pub fn constant(&self, offsets: &[f64]) -> Interval {
        let terms = self
            .offsets
            .iter()
            .map(|entry| entry.value * point(offsets[entry.number]));
        self.constant + terms.sum()
    }
}

/// R4 has seen that the numbers of a plan are finite.
fn plan_number(x: f64) -> Number {
    exact(x).map_or(Number::Enclosed(Interval::WHOLE), Number::Exact)
}

/// A span's centre, plus its half-width times a number in [-1, 1] that takes the variable's name.
fn centred(variable: Variable, span: &Span) -> Affine {
    let half = |x: RBig| Number::Exact(x / RBig::from(2));
    Affine::of(half(&span.low + &span.high))
        .plus(&half(&span.high - &span.low), &Affine::variable(variable))
}

pub struct ClosedLoop<'a> {
    pub plan: &'a Plan,
    pub start_inputs: Inputs,
    pub step_inputs: Inputs,
    /// By state.
    pub start: Vec<Line>,
    /// By state.
    pub next: Vec<Line>,
    /// What each action, disturbance and interval becomes. The action's name passes to its offset.
    images: BTreeMap<Variable, Affine>,
    /// What each state and offset is at step 0.
    at_the_start: BTreeMap<Variable, Affine>,
}

impl<'a> ClosedLoop<'a> {
    pub fn new(model: &LinearModel, plan: &'a Plan) -> Result<Self> {
        let description = &model.description;
        let mut images = BTreeMap::new();
        for (j, gains) in plan.gain.iter().enumerate() {
            let mut action = Affine::variable(Variable::Action(j));
            for (d, &gain) in gains.iter().enumerate() {
                action = action.plus(&plan_number(gain), &Affine::variable(Variable::State(d)));
            }
            images.insert(Variable::Action(j), action);
        }
        let disturbances = (0..)
            .map(Variable::Disturbance)
            .zip(&description.disturbances);
        let intervals = (0..).map(Variable::Start).zip(&description.states);
        let intervals = intervals
            .filter_map(|(variable, state)| Some((variable, state.start_interval.as_ref()?)));
        let ranging: Vec<_> = disturbances.chain(intervals).collect();
        images.extend(
            ranging
                .iter()
                .map(|&(variable, span)| (variable, centred(variable, span))),
        );

        // A cost may use a disturbance that no `next` does, and a clamp a draw that cancels outside it.
        let disturbances: Vec<_> = (0..description.disturbances.len())
            .map(|j| Affine::variable(Variable::Disturbance(j)))
            .collect();
        let bites = model
            .saturation
            .0
            .iter()
            .map(|face| &face.inequality.excess);
        let step_inputs = Inputs::of(model.next.iter().chain(bites).chain(&disturbances))?;
        let start_inputs = Inputs::of(model.start.iter())?;

        let start: Vec<_> = model
            .start
            .iter()
            .map(|form| form.substituted(&images))
            .collect();
        let offsets = plan
            .offsets_at(0)
            .iter()
            .map(|&offset| Affine::of(plan_number(offset)));
        let offsets = (0..).map(Variable::Action).zip(offsets);
        Ok(Self {
            plan,
            start: start
                .iter()
                .map(|form| Line::new(form, &start_inputs))
                .collect(),
            next: model
                .next
                .iter()
                .map(|form| Line::new(&form.substituted(&images), &step_inputs))
                .collect(),
            at_the_start: (0..)
                .map(Variable::State)
                .zip(start)
                .chain(offsets)
                .collect(),
            start_inputs,
            step_inputs,
            images,
        })
    }

    /// The line of a gauge.
    pub fn line(&self, y: &Affine) -> Line {
        Line::new(&y.substituted(&self.images), &self.step_inputs)
    }

    /// The exact range of a gauge at step 0, if no draw enters it and all its numbers are rational.
    pub fn exact_start(&self, y: &Affine) -> Option<Span> {
        // A Gaussian name is one draw in the step and another at the start, so the two must not meet.
        if y.has_draws() {
            return None;
        }
        let y = y.substituted(&self.images).substituted(&self.at_the_start);
        let terms = y.exact_terms().filter(|_| !y.has_draws())?;
        let radius = terms
            .into_iter()
            .fold(RBig::ZERO, |sum, (_, k)| sum + k.clone().max(-k));
        let centre = y.constant.exact()?;
        Some(Span {
            low: centre - &radius,
            high: centre + &radius,
        })
    }
}
