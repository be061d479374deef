//! The normal law, conditioned on an interval.

use super::definition::{Definition, Parameters, Role};
use super::formulas::{Arguments, Formulas, Query};
use super::normal::{self, Normal, StandardNormal};
use super::standard::Standard;
use crate::error::Error;
use crate::model::algebra::Algebra;
use crate::model::form::Form;
use crate::model::prover::Need;
use crate::numeric::Number;

// The shape: the support's ends, in deviations from the location.
const ALPHA: usize = 0;
const BETA: usize = 1;

pub(super) const DEFINITION: Definition = Definition {
    name: "truncated_normal",
    arguments: &["mean", "sd", "low", "high"],
    shape: &[Role::Ratio, Role::Ratio],
    read,
    mirror,
    outline: Parameters::one_piece,
    centred_tail: None,
    sample: |typed, share| {
        let (mean, sd, low, high) = (typed[0], typed[1], typed[2], typed[3]);
        let window = ((low - mean) / sd, (high - mean) / sd);
        (mean + sd * StandardNormal { window }.draw(window, share()))
            .max(low)
            .min(high)
    },
    standard: |_, shape| {
        let window = (shape[ALPHA], shape[BETA]);
        Box::new(StandardNormal { window })
    },
};

fn read(algebra: &mut Algebra, typed: &[Form]) -> Result<Parameters, Error> {
    let (mean, sd, low, high) = (&typed[0], &typed[1], &typed[2], &typed[3]);
    algebra.require(sd, Need::Positive, "the deviation of `truncated_normal`")?;
    algebra.gap(low, high, Need::Positive, "the width of `truncated_normal`")?;
    let mut standard = |end| algebra.divide(&algebra.subtract(end, mean)?, sd);
    Ok(Parameters {
        shape: vec![standard(low)?, standard(high)?],
        ..Parameters::bounded(mean, sd, low, high)
    })
}

fn mirror(law: &Parameters) -> Parameters {
    Parameters {
        shape: vec![law.shape[BETA].negated(), law.shape[ALPHA].negated()],
        ..law.mirrored()
    }
}

pub(crate) struct TruncatedNormal<T> {
    whole: Normal<T>,
    /// The support's ends, in deviations from the location.
    ends: [T; 2],
    /// The whole law's mass below the support.
    below: T,
    /// The whole law's mass on the support.
    kept: T,
    inverse: T,
}

impl<T: Number> TruncatedNormal<T> {
    pub fn new(arguments: &Arguments<T>) -> Self {
        let ends = [ALPHA, BETA].map(arguments.shape);
        let below = normal::tail(ends[0]);
        let kept = normal::tail(ends[1]) - below;
        Self {
            whole: Normal::new(arguments),
            ends,
            below,
            kept,
            inverse: kept.recip(),
        }
    }

    fn information_to(&self, z: T, tail: T) -> T {
        let at = |z| self.whole.at_standard(Query::Information, z);
        (at(z) - at(self.ends[0])) * self.inverse - tail * self.kept.log()
    }
}

impl<T: Number> Formulas<T> for TruncatedNormal<T> {
    fn piece(&self, _: usize, query: Query, y: T) -> T {
        let [alpha, beta] = self.ends;
        let z = self
            .whole
            .standardise(y)
            .clip(alpha.value().lo, beta.value().hi);
        let tail = || ((normal::tail(z) - self.below) * self.inverse).clip(0.0, 1.0);
        match query {
            Query::Density => self.whole.at_standard(query, z) * self.inverse,
            Query::Tail => tail(),
            Query::Ramp => {
                let area = normal::ramp(z) - normal::ramp(alpha) - (z - alpha) * self.below;
                self.whole.deviation * area * self.inverse
            }
            Query::Information => self.information_to(z, tail()),
        }
    }

    fn mean(&self) -> T {
        let [low, high] = self.ends.map(normal::density);
        self.whole.location + self.whole.deviation * (low - high) * self.inverse
    }

    fn information(&self) -> T {
        self.information_to(self.ends[1], T::exactly(1.0))
    }
}
