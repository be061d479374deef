//! The Laplace law.

use super::definition::{Definition, Outline, Parameters, Seam};
use super::formulas::{Arguments, Formulas, Query};
use super::standard::Standard;
use crate::error::Error;
use crate::model::algebra::Algebra;
use crate::model::form::Form;
use crate::model::prover::Need;
use crate::numeric::{Interval, Number};
use std::f64::consts::LN_2;

pub(super) const DEFINITION: Definition = Definition {
    name: "laplace",
    arguments: &["location", "scale"],
    shape: &[],
    read,
    mirror: Parameters::mirrored,
    outline,
    centred_tail: Some(centred_tail),
    sample: |typed, share| typed[0] + typed[1] * StandardLaplace.quantile(share()),
    standard: |_, _| Box::new(StandardLaplace),
};

fn read(algebra: &mut Algebra, typed: &[Form]) -> Result<Parameters, Error> {
    let (location, scale) = (&typed[0], &typed[1]);
    algebra.require(scale, Need::Positive, "the scale of `laplace`")?;
    Ok(Parameters::unbounded(location, scale))
}

fn outline(law: &Parameters) -> Outline<'_> {
    let peak = Seam {
        position: &law.location,
        jumps: false,
    };
    Outline {
        seams: vec![peak],
        first_piece: 0,
    }
}

fn centred_tail(z: Interval) -> Interval {
    let at = |z: f64| {
        let far = Interval::point(-z.abs()).exp().half();
        if z > 0.0 { Interval::ONE - far } else { far }
    };
    Interval::new(at(z.lo).lo, at(z.hi).hi)
}

pub(crate) struct Laplace<T> {
    location: T,
    scale: T,
    inverse: T,
}

impl<T: Number> Laplace<T> {
    pub fn new(arguments: &Arguments<T>) -> Self {
        Self {
            location: arguments.location,
            scale: arguments.scale,
            inverse: arguments.scale.recip(),
        }
    }
}

impl<T: Number> Formulas<T> for Laplace<T> {
    fn piece(&self, index: usize, query: Query, y: T) -> T {
        let (left, offset) = (index == 0, y - self.location);
        let z = offset * self.inverse;
        let decay = if left { z } else { -z }.clip(f64::NEG_INFINITY, 0.0);
        let far = decay.exp().half();
        match query {
            Query::Density => far * self.inverse,
            Query::Tail if left => far,
            Query::Tail => T::exactly(1.0) - far,
            Query::Ramp if left => self.scale * far,
            Query::Ramp => offset + self.scale * far,
            Query::Information => {
                let whole = self.information();
                let beyond = far * (decay + whole);
                if left { beyond } else { whole - beyond }
            }
        }
    }

    fn mean(&self) -> T {
        self.location
    }

    fn information(&self) -> T {
        -self.scale.log() - T::constant(Interval::near(LN_2) + Interval::ONE)
    }
}

struct StandardLaplace;

impl Standard for StandardLaplace {
    fn density(&self, z: f64) -> f64 {
        pxfm::f_exp(-z.abs()) / 2.0
    }

    fn below(&self, z: f64) -> f64 {
        match z < 0.0 {
            true => pxfm::f_exp(z) / 2.0,
            false => 1.0 - pxfm::f_exp(-z) / 2.0,
        }
    }

    fn quantile(&self, p: f64) -> f64 {
        match p < 0.5 {
            true => pxfm::f_log(2.0 * p),
            false => -pxfm::f_log(2.0 * (1.0 - p)),
        }
    }

    fn is_symmetric(&self) -> bool {
        true
    }
}
