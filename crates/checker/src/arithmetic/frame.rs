//! The box that a patch lies on, and what a patch proves there (section 4.2).

use super::interval::{INF, Interval, point, span};
use super::jet::Jet;
use super::lane::{Lane, PerLane};
use super::patch::{Layout, Patch};
use super::rounding::Rounding;
use super::uses::Uses;

/// One side of a box.
#[derive(Clone, Copy, Debug)]
pub struct FrameSide {
    pub low: Interval,
    pub high: Interval,
    /// `delta_d`.
    pub length: Interval,
}

impl FrameSide {
    pub fn between(low: Interval, high: Interval) -> Self {
        Self {
            low,
            high,
            length: high - low,
        }
    }
}

/// The box B. Its axes are the first variables: the states, and perhaps more.
pub struct Frame {
    pub sides: Vec<FrameSide>,
    /// `2^n`. But the start has no x, so its frame has a single corner.
    pub corners: usize,
    /// How laws and densities are evaluated on it.
    pub rounding: Rounding,
}

impl Frame {
    pub fn new(sides: Vec<FrameSide>) -> Self {
        let corners = 1 << sides.len();
        Self {
            sides,
            corners,
            rounding: Rounding::Sharp,
        }
    }

    pub fn layout(&self) -> Layout {
        Layout {
            axes: self.sides.len(),
            corners: self.corners,
        }
    }

    /// Gives each variable its jet on one lane. Those after the frame's own lie in `further`.
    pub fn at(&self, lane: Lane, further: &[Interval]) -> impl Fn(usize) -> Jet {
        move |variable| {
            let value = match self.sides.get(variable) {
                Some(_) => self.coordinate(lane, variable),
                None => further[variable - self.sides.len()],
            };
            if lane == Lane::Along(variable) {
                Jet::variable(value)
            } else {
                Jet::constant(value)
            }
        }
    }

    fn coordinate(&self, lane: Lane, axis: usize) -> Interval {
        let side = &self.sides[axis];
        match lane {
            Lane::Corner(corner) if corner & self.layout().upper_bit(axis) == 0 => side.low,
            Lane::Corner(_) => side.high,
            Lane::Value | Lane::Along(_) => side.low.hull(side.high),
        }
    }

    /// Room for one thing on each of this frame's lanes.
    pub fn per_lane<T>(&self) -> PerLane<T> {
        PerLane::new(self.sides.len(), self.corners)
    }

    pub fn constant(&self, value: Interval) -> Patch {
        Patch::constant(self.layout(), value)
    }

    /// The patch of a function of the variables in `uses`, given that function on any lane.
    pub fn patch(&self, uses: Uses, f: impl FnMut(Lane) -> Jet) -> Patch {
        let mut patch = self.constant(Interval::ZERO);
        patch.fill(0, uses, f);
        patch
    }

    /// `R_d`: the error of the chord along one axis is `-f'' (x - a)(b - x) / 2`, and is also
    /// `(x - a)(b - x) / delta` times a difference of two mean slopes.
    fn chord_error(&self, patch: &Patch, axis: usize) -> Interval {
        let jet = patch.jet(axis);
        let delta = self.sides[axis].length;
        let by_curvature = -jet.second * (span(0.0, 0.125) * delta.square());
        let by_slope = jet.first.either_way() * delta * point(0.25);
        by_curvature.meet(by_slope)
    }

    /// R, which holds the function minus the multilinear interpolant of its corners.
    pub fn remainder(&self, patch: &Patch) -> Interval {
        let errors = (0..patch.layout().axes).map(|axis| self.chord_error(patch, axis));
        errors.sum::<Interval>().meet(patch.value().either_way())
    }

    /// `S_d`: a function with slopes in `[-a, b]` gets at most `delta a b / (a + b)` beyond both its ends.
    fn overshoot(&self, patch: &Patch, axis: usize) -> Interval {
        let slope = patch.jet(axis).first;
        let most = if slope.is_bounded() {
            let a = point((-slope.lo).max(0.0));
            let b = point(slope.hi.max(0.0));
            (self.sides[axis].length * a * b / (a + b)).hi
        } else {
            INF
        };
        self.chord_error(patch, axis).meet(span(-most, most))
    }

    /// Holds the function on all of the box.
    pub fn range(&self, patch: &Patch) -> Interval {
        let overshoots = (0..patch.layout().axes).map(|axis| self.overshoot(patch, axis));
        (Interval::hull_of(patch.corners()) + overshoots.sum()).meet(patch.value())
    }
}
