//! T5: where the mean takes a box, in steps of T's lattice. It is the same at every step of a proof.

use super::corners::differences;
use super::rounding::{WIDENING, power_of_two};
use crate::arithmetic::frame::Frame;
use crate::arithmetic::interval::{Interval, point, span};
use crate::arithmetic::patch::Patch;

/// A mean that may lie further out has no smooth bound. So nodes are exact as doubles, and no product overflows.
const FARTHEST: f64 = power_of_two(50);

/// What an image is along one axis of the lattice.
#[derive(Clone, Copy, Debug)]
pub struct ImageAxis {
    /// The block runs from one node to a later one, or is the whole line.
    pub block: Interval,
    /// `rho_d`.
    pub slack: Interval,
}

pub struct Image {
    pub axes: Box<[ImageAxis]>,
    /// `z_cd`, for each corner c in turn. It is empty if there is no smooth bound.
    pub points: Box<[f64]>,
    /// The greatest `a_id^2`, for each side i of the box in turn.
    pub squares: Box<[f64]>,
    /// `-2 a_id a_ie`, for each side i in turn, by [`super::shape::pair`].
    pub products: Box<[Interval]>,
    /// At least `1 + sum over i of (sum over d of |a_id|)^2 + sum of |rho_d|`, which rounding errors grow with.
    pub size: f64,
}

impl Image {
    /// `mean` has the patch of each coordinate, and `remainders` each less the blend of its corners.
    pub fn new(frame: &Frame, mean: &[Patch], remainders: &[Interval]) -> Self {
        let states = mean.len();
        let sides = frame.sides.len();
        let mut points = vec![0.0; frame.corners * states];
        let mut axes = Vec::with_capacity(states);
        for (d, patch) in mean.iter().enumerate() {
            // The mean less the blend of the points is the remainder, plus a blend of the corners less the points.
            let mut lost = Interval::ZERO;
            let mut hull = patch.corners()[0];
            for (c, &corner) in patch.corners().iter().enumerate() {
                let kept = corner.clip(-FARTHEST, FARTHEST);
                points[c * states + d] = kept.lo.midpoint(kept.hi);
                let z = point(points[c * states + d]);
                lost = lost.hull(corner - z);
                hull = if c == 0 { z } else { hull.hull(z) };
            }
            let slack = remainders[d] + lost;
            let block = hull + slack.hull(Interval::ZERO) + WIDENING;
            let near = block.abs().hi < FARTHEST;
            let nodes = span(block.lo.floor(), block.hi.ceil());
            let block = if near { nodes } else { Interval::WHOLE };
            axes.push(ImageAxis { block, slack });
        }

        let mut squares = Vec::with_capacity(sides * states);
        let mut products = Vec::with_capacity(sides * states * (states - 1) / 2);
        let mut size = Interval::ONE + axes.iter().map(|axis| axis.slack.abs()).sum();
        let mut moves = Vec::with_capacity(states);
        for i in 0..sides {
            moves.clear();
            moves.extend((0..states).map(|d| differences(sides, i, |c| points[c * states + d])));
            squares.extend(moves.iter().map(|a| a.square().hi));
            for (e, &later) in moves.iter().enumerate() {
                products.extend(moves[..e].iter().map(|&a| point(-2.0) * a * later));
            }
            size = size + moves.iter().map(|a| a.abs()).sum::<Interval>().square();
        }
        if !axes.iter().all(|axis| axis.block.is_bounded()) {
            points.clear();
        }
        Self {
            axes: axes.into(),
            points: points.into(),
            squares: squares.into(),
            products: products.into(),
            size: size.hi,
        }
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let numbers = size_of_val(&*self.points) + size_of_val(&*self.squares);
        2 * size_of::<Self>() + numbers + size_of_val(&*self.products) + size_of_val(&*self.axes)
    }
}

impl ImageAxis {
    /// The block, if it has ends.
    pub fn span(self) -> Option<Interval> {
        self.block.is_bounded().then_some(self.block)
    }
}
