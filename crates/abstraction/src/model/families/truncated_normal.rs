//! The normal law, conditioned on an interval.

use super::definition::{Definition, Parameters, Role};
use super::formulas::{Arguments, Formulas, Query};
use super::normal::{self, Normal, StandardNormal};
use super::standard::Standard;
use crate::error::Error;
use crate::model::algebra::Algebra;
use crate::model::form::Form;
use crate::model::prover::Need;
use crate::numeric::{Interval, Number};

// The shape, in deviations: the support's ends from the location, and its width.
const ALPHA: usize = 0;
const BETA: usize = 1;
const WIDTH: usize = 2;

/// The rounding of z changes the mass beyond it by a share that grows as z^2. This times z^2 is more than
/// any careful evaluation loses, so the checker's enclosure lies within ours.
const FAR_ROUNDING: f64 = 2e-15;

/// No mass this many deviations out is a double.
const FARTHEST: f64 = 40.0;

/// A support with less mass than this share of that below it gives its law no centre.
const FAINT: f64 = 2.0 * f64::EPSILON;

pub(super) const DEFINITION: Definition = Definition {
    name: "truncated_normal",
    arguments: &["mean", "sd", "low", "high"],
    shape: &[Role::Ratio; 3],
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
    let width = algebra.gap(low, high, Need::Positive, "the width of `truncated_normal`")?;
    let width = algebra.divide(&width, sd)?;
    let mut standard = |end| algebra.divide(&algebra.subtract(end, mean)?, sd);
    Ok(Parameters {
        shape: vec![standard(low)?, standard(high)?, width],
        ..Parameters::bounded(mean, sd, low, high)
    })
}

fn mirror(law: &Parameters) -> Parameters {
    Parameters {
        shape: vec![
            law.shape[BETA].negated(),
            law.shape[ALPHA].negated(),
            law.shape[WIDTH].clone(),
        ],
        ..law.mirrored()
    }
}

/// Phi at a point and at its negative. Whichever is the smaller keeps its digits.
#[derive(Clone, Copy)]
struct Tails<T> {
    below: T,
    above: T,
}

impl<T: Number> Tails<T> {
    fn at(z: T) -> Self {
        Self {
            below: normal::tail(z),
            above: normal::tail(-z),
        }
    }

    /// The standard normal's mass from here up to `end`.
    fn mass_to(self, end: Self) -> T {
        (end.below - self.below).both(self.above - end.above)
    }
}

/// A lower bound on the mass of a support that starts in `alpha` and has this width. As a window
/// slides, its mass rises and then falls, so the least is at an end of `alpha`.
fn least_mass(alpha: Interval, width: Interval) -> f64 {
    if !alpha.is_bounded() || !width.is_bounded() {
        return 0.0;
    }
    let [first, last] = [alpha.lo, alpha.hi].map(|start| {
        let start = Interval::point(start);
        Tails::at(start)
            .mass_to(Tails::at(start + Interval::point(width.lo)))
            .lo
    });
    first.min(last).max(0.0)
}

pub(crate) struct TruncatedNormal<T> {
    whole: Normal<T>,
    /// The support's ends, in deviations from the location.
    ends: [T; 2],
    at_alpha: Tails<T>,
    /// The whole law's mass on the support.
    kept: T,
    inverse: T,
    has_centre: bool,
}

impl<T: Number> TruncatedNormal<T> {
    pub fn new(arguments: &Arguments<T>) -> Self {
        let [alpha, beta, width] = [ALPHA, BETA, WIDTH].map(arguments.shape);
        let at_alpha = Tails::at(alpha);
        let mut kept = at_alpha.mass_to(Tails::at(beta));
        let has_centre = kept.value().lo > FAINT * at_alpha.below.value().hi;
        if kept.value().lo <= 0.0 {
            let [up, down] = [alpha, -beta].map(|start| least_mass(start.value(), width.value()));
            kept = kept.clip(up.max(down), 1.0);
        }
        let distance = alpha.value().hi.max(-beta.value().lo).clamp(0.0, FARTHEST);
        let kept = kept.times(Interval::ONE + Interval::within(FAR_ROUNDING * distance * distance));
        Self {
            whole: Normal::new(arguments),
            ends: [alpha, beta],
            at_alpha,
            kept,
            inverse: kept.recip(),
            has_centre,
        }
    }

    /// The integral of f log f up to z, where the whole law has `mass` and this one has `tail`.
    fn information_to(&self, z: T, mass: T, tail: T) -> T {
        let [low, high] = [self.ends[0], z].map(|z| z * normal::density(z));
        let whole = self.whole.information() * mass + (high - low).half();
        whole * self.inverse - tail * self.kept.log()
    }

    /// The integral of `Phi - Phi(alpha)` from alpha to z.
    fn area_to(&self, z: T) -> T {
        let alpha = self.ends[0];
        let from_below = normal::ramp(z) - normal::ramp(alpha) - (z - alpha) * self.at_alpha.below;
        let from_above =
            normal::ramp(-z) - normal::ramp(-alpha) + (z - alpha) * self.at_alpha.above;
        from_below.both(from_above)
    }
}

impl<T: Number> Formulas<T> for TruncatedNormal<T> {
    fn piece(&self, _: usize, query: Query, y: T) -> T {
        let [alpha, beta] = self.ends;
        let z = self
            .whole
            .standardise(y)
            .clip(alpha.value().lo, beta.value().hi);
        let mass = || self.at_alpha.mass_to(Tails::at(z));
        let tail = |mass: T| (mass * self.inverse).clip(0.0, 1.0);
        match query {
            Query::Density => self.whole.at_standard(query, z) * self.inverse,
            Query::Tail => tail(mass()),
            Query::Ramp => self.whole.deviation * self.area_to(z) * self.inverse,
            Query::Information => {
                let mass = mass();
                self.information_to(z, mass, tail(mass))
            }
        }
    }

    fn mean(&self) -> T {
        let [low, high] = self.ends.map(normal::density);
        self.whole.location + self.whole.deviation * (low - high) * self.inverse
    }

    fn has_centre(&self) -> bool {
        self.has_centre
    }

    fn information(&self) -> T {
        self.information_to(self.ends[1], self.kept, T::exactly(1.0))
    }
}
