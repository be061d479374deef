//! The triangular law.

use super::definition::{Definition, Outline, Parameters, Role, Seam};
use super::formulas::{Arguments, Formulas, Query};
use super::standard::Standard;
use crate::error::Error;
use crate::model::algebra::Algebra;
use crate::model::form::Form;
use crate::model::prover::Need;
use crate::numeric::{Interval, Number};
use std::f64::consts::LN_2;

// The shape: the mode, and the lengths left and right of it.
const MODE: usize = 0;
const RISE: usize = 1;
const FALL: usize = 2;

pub(super) const DEFINITION: Definition = Definition {
    name: "triangular",
    arguments: &["left", "mode", "right"],
    shape: &[Role::Point, Role::Length, Role::Length],
    read,
    mirror,
    outline,
    centred_tail: None,
    sample: |typed, share| {
        let (left, width) = (typed[0], typed[2] - typed[0]);
        let mode = ((typed[1] - left) / width).clamp(0.0, 1.0);
        left + width * StandardTriangular { mode }.quantile(share())
    },
    standard: |width, shape| {
        let mode = (shape[RISE] / width).clamp(0.0, 1.0);
        Box::new(StandardTriangular { mode })
    },
};

fn read(algebra: &mut Algebra, typed: &[Form]) -> Result<Parameters, Error> {
    let (left, mode, right) = (&typed[0], &typed[1], &typed[2]);
    let width = algebra.gap(left, right, Need::Positive, "the width of `triangular`")?;
    let mut side = |from, to, subject| algebra.gap(from, to, Need::NotNegative, subject);
    let rise = side(left, mode, "mode - left of `triangular`")?;
    let fall = side(mode, right, "right - mode of `triangular`")?;
    Ok(Parameters {
        shape: vec![mode.clone(), rise, fall],
        ..Parameters::bounded(left, &width, left, right)
    })
}

fn mirror(law: &Parameters) -> Parameters {
    let mut mirror = law.mirrored_from_left_end();
    mirror.shape[MODE] = law.shape[MODE].negated();
    mirror.shape.swap(RISE, FALL);
    mirror
}

/// A side of length 0 is no piece, and the density jumps there.
fn outline(law: &Parameters) -> Outline<'_> {
    let rises = !law.shape[RISE].is_zero();
    let falls = !law.shape[FALL].is_zero();
    let mut seams = law.one_piece().seams;
    seams[0].jumps = !rises;
    seams[1].jumps = !falls;
    if rises && falls {
        let peak = Seam {
            position: &law.shape[MODE],
            jumps: false,
        };
        seams.insert(1, peak);
    }
    Outline {
        seams,
        first_piece: usize::from(!rises),
    }
}

pub(crate) struct Triangular<T> {
    low: T,
    width: T,
    /// The lengths left and right of the mode.
    sides: [T; 2],
    /// Half the density's slope on each side.
    steepness: [T; 2],
    /// The density never passes this, though a side of length 0 makes it endlessly steep.
    peak: f64,
}

fn third<T: Number>(x: T) -> T {
    x.times(Interval::near(1.0 / 3.0))
}

impl<T: Number> Triangular<T> {
    pub fn new(arguments: &Arguments<T>) -> Self {
        let width = arguments.scale;
        let sides = [RISE, FALL].map(arguments.shape);
        Self {
            low: arguments.location,
            width,
            sides,
            peak: (Interval::point(2.0) * width.value().inverse()).hi,
            steepness: sides.map(|side| (width * side).recip()),
        }
    }
}

impl<T: Number> Formulas<T> for Triangular<T> {
    fn piece(&self, index: usize, query: Query, y: T) -> T {
        let left = index == 0;
        let side = usize::from(!left);
        let from_foot = if left {
            y - self.low
        } else {
            self.width - (y - self.low)
        };
        let from_foot = from_foot.clip(0.0, self.sides[side].value().hi);
        let steepness = self.steepness[side];
        let density = || {
            (from_foot * steepness)
                .times(Interval::point(2.0))
                .clip(0.0, self.peak)
        };
        let to_foot = match query {
            Query::Density => return density(),
            Query::Tail => from_foot.power(2) * steepness,
            Query::Ramp => third(from_foot.power(3) * steepness),
            Query::Information => (from_foot * (density().xlogx() - density().half())).half(),
        };
        match query {
            _ if left => to_foot,
            Query::Ramp => y - self.mean() + to_foot,
            Query::Information => self.information() - to_foot,
            _ => T::exactly(1.0) - to_foot,
        }
    }

    fn mean(&self) -> T {
        self.low + third(self.width + self.sides[0])
    }

    fn information(&self) -> T {
        -self.width.log() + T::constant(Interval::near(LN_2) - Interval::point(0.5))
    }
}

/// On [0, 1].
struct StandardTriangular {
    mode: f64,
}

impl StandardTriangular {
    fn rises_at(&self, z: f64) -> bool {
        z < self.mode || self.mode == 1.0
    }
}

impl Standard for StandardTriangular {
    fn density(&self, z: f64) -> f64 {
        match self.rises_at(z) {
            true => 2.0 * z / self.mode,
            false => 2.0 * (1.0 - z) / (1.0 - self.mode),
        }
    }

    fn below(&self, z: f64) -> f64 {
        match self.rises_at(z) {
            true => z * z / self.mode,
            false => 1.0 - (1.0 - z).powi(2) / (1.0 - self.mode),
        }
    }

    fn quantile(&self, p: f64) -> f64 {
        match p < self.mode {
            true => (p * self.mode).sqrt(),
            false => 1.0 - ((1.0 - p) * (1.0 - self.mode)).sqrt(),
        }
    }

    fn window(&self) -> (f64, f64) {
        (0.0, 1.0)
    }
}
