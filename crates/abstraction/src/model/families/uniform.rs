//! The uniform law.

use super::definition::{Definition, Parameters};
use super::formulas::{Arguments, Formulas, Query};
use super::standard::Standard;
use crate::error::Error;
use crate::model::algebra::Algebra;
use crate::model::form::Form;
use crate::model::prover::Need;
use crate::numeric::{Interval, Number};

pub(super) const DEFINITION: Definition = Definition {
    name: "uniform",
    arguments: &["low", "high"],
    shape: &[],
    read,
    mirror: Parameters::mirrored_from_left_end,
    outline: Parameters::one_piece,
    centred_tail: Some(centred_tail),
    sample: |typed, share| typed[0] + (typed[1] - typed[0]) * share(),
    standard: |_, _| Box::new(StandardUniform),
};

fn read(algebra: &mut Algebra, typed: &[Form]) -> Result<Parameters, Error> {
    let (low, high) = (&typed[0], &typed[1]);
    let width = algebra.gap(low, high, Need::Positive, "the width of `uniform`")?;
    Ok(Parameters::bounded(low, &width, low, high))
}

fn centred_tail(z: Interval) -> Interval {
    (z + Interval::point(0.5)).meet(Interval::UNIT)
}

pub(crate) struct Uniform<T> {
    low: T,
    width: T,
    height: T,
}

impl<T: Number> Uniform<T> {
    pub fn new(arguments: &Arguments<T>) -> Self {
        Self {
            low: arguments.location,
            width: arguments.scale,
            height: arguments.scale.recip(),
        }
    }
}

impl<T: Number> Formulas<T> for Uniform<T> {
    fn piece(&self, _: usize, query: Query, y: T) -> T {
        let offset = (y - self.low).clip(0.0, self.width.value().hi);
        match query {
            Query::Density => self.height,
            Query::Tail => offset * self.height,
            Query::Ramp => (offset.power(2) * self.height).half(),
            Query::Information => offset * self.height * self.information(),
        }
    }

    fn mean(&self) -> T {
        self.low + self.width.half()
    }

    fn information(&self) -> T {
        -self.width.log()
    }
}

/// On [0, 1].
struct StandardUniform;

impl Standard for StandardUniform {
    fn density(&self, _: f64) -> f64 {
        1.0
    }

    fn below(&self, z: f64) -> f64 {
        z
    }

    fn quantile(&self, p: f64) -> f64 {
        p
    }

    fn window(&self) -> (f64, f64) {
        (0.0, 1.0)
    }
}
