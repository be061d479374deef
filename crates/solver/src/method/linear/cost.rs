//! Section L5 of the certificate format: a quadratic cost, with what failures and saturation may change.

use super::{MARGIN, Reading};
use entrocert_abstraction::internal::linear::{Affine, Cost, Quadratic, Span};
use entrocert_check::Sides;

/// Just above the fourth root of the fourth moment of a standard normal.
const FOURTH_NORM: f64 = 1.32;

/// What the checker's enclosures may add to a cost of 0.
const LEAST_MARGIN: f64 = 1e-40;

/// Gathers the cost, step by step.
pub(super) struct Total<'a> {
    cost: &'a Cost,
    horizon: usize,
    /// The discount of the next step.
    weight: f64,
    sum: Span,
    /// The sum of the sizes of the steps' intervals.
    size: f64,
}

/// The forms whose readings the cost needs, in order.
pub(super) fn forms(cost: &Cost) -> impl Iterator<Item = &Affine> {
    [&cost.stage, &cost.terminal]
        .into_iter()
        .flat_map(|quadratic| {
            let squares = quadratic.squares.iter().map(|(_, form)| form);
            std::iter::once(&quadratic.affine).chain(squares)
        })
}

impl<'a> Total<'a> {
    pub fn new(cost: &'a Cost, horizon: usize) -> Self {
        Self {
            cost,
            horizon,
            weight: 1.0,
            sum: Span::between(0.0, 0.0),
            size: 0.0,
        }
    }

    /// Takes in the next step, by which a face has been broken with a chance of at most `risk`.
    pub fn add(&mut self, step: usize, readings: &[Reading], risk: f64) {
        let (stage, terminal) = readings.split_at(1 + self.cost.stage.squares.len());
        let one_step = match step == self.horizon {
            true => expected(&self.cost.terminal, terminal, risk),
            false => expected(&self.cost.stage, stage, risk),
        };
        let one_step = one_step.times(self.weight);
        self.sum = self.sum.plus(one_step);
        self.size += one_step.low.abs().max(one_step.high.abs());
        self.weight *= self.cost.discount;
    }

    pub fn bounds(&self) -> Sides<f64> {
        let margin = MARGIN * self.size + LEAST_MARGIN;
        Sides {
            lower: self.sum.low - margin,
            upper: self.sum.high + margin,
        }
    }
}

fn expected(cost: &Quadratic, readings: &[Reading], risk: f64) -> Span {
    let possible = cost.range.hull(Span::between(0.0, 0.0));
    let mut sum = possible.times(risk).plus(affine(&readings[0], risk));
    for ((factor, _), reading) in cost.squares.iter().zip(&readings[1..]) {
        sum = sum.plus(square(reading, risk).times(*factor));
    }
    let is_finite =
        |Reading { mean, spread }: &Reading| (mean + spread.deviation + spread.reach).is_finite();
    match readings.iter().all(is_finite) {
        true => Span::between(sum.low.max(possible.low), sum.high.min(possible.high)),
        false => possible,
    }
}

/// The mean of a form, over the runs that break no face.
fn affine(Reading { mean, spread }: &Reading, risk: f64) -> Span {
    let doubt = spread.reach + spread.deviation * risk.sqrt();
    Span::between(*mean, (1.0 - risk) * mean).plus(Span::between(-doubt, doubt))
}

/// The same for its square.
fn square(Reading { mean, spread }: &Reading, risk: f64) -> Span {
    let norm = (mean * mean + spread.deviation * spread.deviation).sqrt();
    let (least, greatest) = ((norm - spread.reach).max(0.0), norm + spread.reach);
    let lost = (mean.abs() + spread.reach) * risk.sqrt()
        + FOURTH_NORM * spread.deviation * risk.sqrt().sqrt();
    Span::between((least * least - lost * lost).max(0.0), greatest * greatest)
}
