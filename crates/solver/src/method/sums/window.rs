//! One axis's weights, cut down to those that count.

use entrocert_abstraction::internal::{Axes, Interval, Jet, Ruler, Weights, members};
use std::ops::Range;

/// A weight is dropped if it can change a bound by less than this share of the envelope's size.
const NEGLIGIBLE: f64 = 1e-14;

/// The coefficients of one axis that are used: a run of edges, and the home cell.
pub(super) type Runs = [Range<usize>; 2];

/// One weight for each coefficient in the window.
pub(super) struct Lane {
    pub middles: Vec<f64>,
    pub radii: Vec<f64>,
    /// Whether the radii are mere rounding.
    pub is_sharp: bool,
}

impl Lane {
    /// From each weight, and the most that its coefficient can be. There is none if a weight is unbounded.
    fn new(weights: impl Iterator<Item = Interval>, reaches: &[f64]) -> Option<Self> {
        let (middles, radii): (Vec<f64>, Vec<f64>) = weights
            .map(|weight| (weight.middle(), 0.5 * (weight.hi - weight.lo)))
            .unzip();
        let doubt: f64 = radii
            .iter()
            .zip(reaches)
            .map(|(radius, reach)| radius * reach)
            .sum();
        doubt.is_finite().then_some(Self {
            middles,
            radii,
            is_sharp: doubt < 100.0 * NEGLIGIBLE,
        })
    }
}

/// A lane with an unbounded weight is `None`.
pub(super) struct Window {
    pub runs: Runs,
    /// The states on which the weights depend.
    pub axes: Axes,
    /// At each corner of those axes.
    pub corners: Vec<Option<Lane>>,
    pub value: Option<Lane>,
    /// The first and second derivative along each of those axes.
    pub derivatives: Vec<[Option<Lane>; 2]>,
    /// By how much this axis can magnify the rounding of a corner value, in the sum or in its remainder.
    pub gain: f64,
}

impl Window {
    pub fn new(Weights { home, patches }: Weights, ruler: &Ruler, sides: &[Interval]) -> Self {
        let shortest = ruler
            .sides
            .iter()
            .map(|side| side.lo)
            .fold(f64::MAX, f64::min);
        // The most that a coefficient can be, for corner values up to 1.
        let reach = |index: usize| {
            if index.is_multiple_of(2) {
                2.0
            } else {
                4.0 / shortest
            }
        };
        let counts = |&index: &usize| {
            let jets = members(patches.axes).zip(&patches.jets);
            let change = |(axis, jets): (usize, &Vec<Jet>)| {
                sides[axis].hi
                    * (jets[index].slope.magnitude()
                        + sides[axis].hi * jets[index].curvature.magnitude())
            };
            (patches.value(index).magnitude() + jets.map(change).sum::<f64>()) * reach(index)
                > NEGLIGIBLE
        };
        // An unbounded derivative gives up its whole lane, so it magnifies nothing.
        let bounded_size = |index: usize| {
            let changes = members(patches.axes)
                .zip(&patches.jets)
                .flat_map(|(axis, jets)| {
                    let side = sides[axis].hi;
                    [
                        side * jets[index].slope.magnitude(),
                        side * side * jets[index].curvature.magnitude(),
                    ]
                });
            patches.value(index).magnitude()
                + changes.filter(|change| change.is_finite()).sum::<f64>()
        };
        let edges = 2 * ruler.count() + 2;
        let first = (0..edges).find(counts).unwrap_or(0);
        let end = (0..edges).rfind(counts).map_or(0, |last| last + 1);
        let kept = || (first..end).chain(edges..patches.count());

        let reaches: Vec<f64> = kept().map(reach).collect();
        let lane = |weight: &dyn Fn(usize) -> Interval| Lane::new(kept().map(weight), &reaches);
        Self {
            runs: [
                first..end,
                home.map_or(0..0, |home| edges + 2 * home..edges + 2 * home + 2),
            ],
            axes: patches.axes,
            corners: patches
                .corners
                .iter()
                .map(|values| lane(&|index| values[index]))
                .collect(),
            value: lane(&|index| patches.value(index)),
            derivatives: (patches.jets.iter())
                .map(|jets| {
                    [
                        lane(&|index| jets[index].slope),
                        lane(&|index| jets[index].curvature),
                    ]
                })
                .collect(),
            gain: kept().map(|index| bounded_size(index) * reach(index)).sum(),
        }
    }

    pub fn len(&self) -> usize {
        self.runs[0].len() + self.runs[1].len()
    }

    pub fn bytes(&self) -> usize {
        (self.corners.len() + 1 + 2 * self.derivatives.len()) * (16 * self.len() + 96)
    }
}
