//! The normal law.

use super::definition::{Definition, Parameters};
use super::formulas::{Arguments, Formulas, Query};
use super::standard::{Shares, Standard};
use crate::error::Error;
use crate::model::algebra::Algebra;
use crate::model::form::Form;
use crate::model::prover::Need;
use crate::numeric::ranges::Bell;
use crate::numeric::{Interval, Number};
use std::f64::consts::{SQRT_2, TAU};

pub(super) const DEFINITION: Definition = Definition {
    name: "normal",
    arguments: &["mean", "sd"],
    shape: &[],
    read,
    mirror: Parameters::mirrored,
    outline: Parameters::one_piece,
    centred_tail: Some(tail),
    sample,
    standard: |_, _| Box::new(StandardNormal::WHOLE),
};

fn read(algebra: &mut Algebra, typed: &[Form]) -> Result<Parameters, Error> {
    let (mean, deviation) = (&typed[0], &typed[1]);
    algebra.require(deviation, Need::Positive, "the deviation of `normal`")?;
    Ok(Parameters::unbounded(mean, deviation))
}

/// Marsaglia's polar method, which is several times as fast as inverting the tail.
fn sample(typed: &[f64], share: &mut Shares<'_>) -> f64 {
    loop {
        let (u, v) = (2.0 * share() - 1.0, 2.0 * share() - 1.0);
        let square = u * u + v * v;
        if 0.0 < square && square < 1.0 {
            return typed[0] + typed[1] * u * (-2.0 * pxfm::f_log(square) / square).sqrt();
        }
    }
}

/// phi(z).
#[inline]
pub(super) fn density<T: Number>(z: T) -> T {
    let bell = Bell::on(z.value());
    z.compose(bell.density(), || [bell.slope(), bell.curvature()])
}

/// Phi(z).
#[inline]
pub(super) fn tail<T: Number>(z: T) -> T {
    let bell = Bell::on(z.value());
    z.compose(bell.tail(), || [bell.density(), bell.slope()])
}

/// Psi(z).
#[inline]
pub(super) fn ramp<T: Number>(z: T) -> T {
    let bell = Bell::on(z.value());
    z.compose(bell.ramp(), || [bell.tail(), bell.density()])
}

pub(crate) struct Normal<T> {
    pub location: T,
    pub deviation: T,
    inverse: T,
}

impl<T: Number> Normal<T> {
    pub fn new(arguments: &Arguments<T>) -> Self {
        Self {
            location: arguments.location,
            deviation: arguments.scale,
            inverse: arguments.scale.recip(),
        }
    }

    pub fn standardise(&self, y: T) -> T {
        (y - self.location) * self.inverse
    }

    pub fn at_standard(&self, query: Query, z: T) -> T {
        match query {
            Query::Density => density(z) * self.inverse,
            Query::Tail => tail(z),
            Query::Ramp => self.deviation * ramp(z),
            Query::Information => self.information() * tail(z) + (z * density(z)).half(),
        }
    }
}

impl<T: Number> Formulas<T> for Normal<T> {
    fn piece(&self, _: usize, query: Query, y: T) -> T {
        self.at_standard(query, self.standardise(y))
    }

    fn mean(&self) -> T {
        self.location
    }

    fn information(&self) -> T {
        const HALF_LOG_2_PI_E: f64 = 1.418_938_533_204_672_7;
        -self.deviation.log() - T::constant(Interval::near(HALF_LOG_2_PI_E))
    }
}

pub(super) struct StandardNormal {
    pub window: (f64, f64),
}

impl StandardNormal {
    const WHOLE: Self = Self {
        window: (f64::NEG_INFINITY, f64::INFINITY),
    };
}

impl Standard for StandardNormal {
    fn density(&self, z: f64) -> f64 {
        pxfm::f_exp(-z * z / 2.0) / TAU.sqrt()
    }

    fn below(&self, z: f64) -> f64 {
        pxfm::f_erfc(-z / SQRT_2) / 2.0
    }

    fn quantile(&self, p: f64) -> f64 {
        -SQRT_2 * pxfm::f_erfcinv(2.0 * p)
    }

    fn window(&self) -> (f64, f64) {
        self.window
    }

    fn is_symmetric(&self) -> bool {
        true
    }
}
