//! The states' box in plain floats, and what becomes of a point outside it.

use super::interpreter::BLUR;
use super::{Random, Span};
use entrocert_abstraction::internal::{Boundary, Model, nearest};
use rand::RngExt;

pub struct Domain {
    pub spans: Vec<Span>,
    /// For each axis, in rising order, the cells' edges and the regions' faces.
    marks: Vec<Vec<f64>>,
}

impl Domain {
    pub fn new(model: &Model) -> Self {
        let axes = model.grid().axes();
        let marks = |d: usize| {
            let zones = model.reach().iter().chain(model.avoid());
            let faces = zones
                .flat_map(|zone| &zone.spans()[d])
                .flat_map(|(low, high)| [low, high]);
            let mut marks: Vec<f64> = axes[d].edges().iter().chain(faces).map(nearest).collect();
            marks.sort_by(f64::total_cmp);
            marks
        };
        Self {
            spans: axes
                .iter()
                .map(|axis| (nearest(axis.range().0), nearest(axis.range().1)))
                .collect(),
            marks: (0..axes.len()).map(marks).collect(),
        }
    }

    pub fn holds(&self, y: &[f64]) -> bool {
        (y.iter().zip(&self.spans)).all(|(y, (low, high))| low <= y && y <= high)
    }

    pub fn volume(&self) -> f64 {
        self.spans.iter().map(|(low, high)| high - low).product()
    }

    /// A state without noise can land exactly on a mark, and rounding must not put it to one side.
    pub fn snap(&self, axis: usize, y: f64) -> f64 {
        let ((low, high), marks) = (self.spans[axis], &self.marks[axis]);
        let blur = BLUR * low.abs().max(high.abs());
        let first = marks.get(marks.partition_point(|&mark| mark < y - blur));
        first.copied().filter(|&mark| mark <= y + blur).unwrap_or(y)
    }

    /// Whether the point is in the box, once `reinject` or `contained` has moved it there.
    pub fn confine(&self, boundary: Boundary, y: &mut [f64], random: &mut Random) -> bool {
        if self.holds(y) {
            return true;
        }
        for (y, &(low, high)) in y.iter_mut().zip(&self.spans) {
            *y = match boundary {
                Boundary::Absorb | Boundary::Truncate => return false,
                Boundary::Reinject => low + (high - low) * random.random::<f64>(),
                // The model proves that only rounding can have put it outside.
                Boundary::Contained => y.clamp(low, high),
            };
        }
        self.holds(y)
    }
}
