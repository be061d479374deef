//! A function on a cell: its values at the corners, and its jets, which bound it in between.

use super::{Axes, Cell, Interval, Jet, Number, members, project};

/// A list of functions of the state, written once for intervals and for jets.
pub(crate) trait Formula {
    fn at<T: Number>(&self, x: &[T]) -> Vec<T>;
}

/// One function on a cell. The start counts as a cell with no axes and one corner.
#[derive(Clone, Debug)]
pub struct Patch {
    /// The value at each corner.
    pub corners: Vec<Interval>,
    /// The jet along each axis. All have the same value.
    pub jets: Vec<Jet>,
}

impl Patch {
    /// A constant on a cell with `dimension` axes.
    pub fn constant(value: Interval, dimension: usize) -> Self {
        Self {
            corners: vec![value; 1 << dimension],
            jets: vec![Jet::constant(value); dimension],
        }
    }

    /// The value on the whole cell.
    pub fn value(&self) -> Interval {
        self.jets.first().map_or(self.corners[0], |jet| jet.value)
    }

    /// Applies one operation, given for intervals and for jets, to this and another patch.
    pub(crate) fn zip(
        mut self,
        other: &Self,
        on_corners: impl Fn(Interval, Interval) -> Interval,
        on_jets: impl Fn(Jet, Jet) -> Jet,
    ) -> Self {
        self.corners
            .iter_mut()
            .zip(&other.corners)
            .for_each(|(a, b)| *a = on_corners(*a, *b));
        self.jets
            .iter_mut()
            .zip(&other.jets)
            .for_each(|(a, b)| *a = on_jets(*a, *b));
        self
    }

    /// Applies one operation, given for intervals and for jets.
    pub fn map(
        mut self,
        on_corners: impl Fn(Interval) -> Interval,
        on_jets: impl Fn(Jet) -> Jet,
    ) -> Self {
        self.corners
            .iter_mut()
            .for_each(|corner| *corner = on_corners(*corner));
        self.jets.iter_mut().for_each(|jet| *jet = on_jets(*jet));
        self
    }

    /// This plus `factor` times another.
    pub fn plus(self, factor: f64, other: &Self) -> Self {
        let factor = Interval::point(factor);
        self.zip(other, |a, b| a + b * factor, |a, b| a + b.times(factor))
    }

    /// This plus a constant.
    pub fn shifted(self, by: Interval) -> Self {
        self.map(|a| a + by, |a| a + Jet::constant(by))
    }

    /// The product.
    pub fn times(self, other: &Self) -> Self {
        self.zip(other, |a, b| a * b, |a, b| a * b)
    }

    /// The quotient.
    pub fn over(self, other: &Self) -> Self {
        self.zip(other, |a, b| a * b.recip(), |a, b| a * b.recip())
    }

    /// Encloses the function minus the multilinear interpolant of its corners.
    pub fn remainder(&self, sides: &[Interval]) -> Interval {
        let errors = self
            .jets
            .iter()
            .zip(sides)
            .map(|(jet, side)| jet.chord_error(*side));
        errors
            .sum::<Interval>()
            .meet(Interval::within(self.value().width()))
    }

    /// Encloses the function's values on the cell.
    pub fn range(&self, sides: &[Interval]) -> Interval {
        range(
            self.corners.iter().copied(),
            self.jets.iter().copied().zip(sides.iter().copied()),
        )
    }

    /// Whether the value and every corner lie above 0.
    pub(crate) fn is_positive(&self) -> bool {
        self.value().lo > 0.0 && self.corners.iter().all(|corner| corner.lo > 0.0)
    }

    /// The width of the widest corner.
    pub(crate) fn corner_width(&self) -> f64 {
        self.corners
            .iter()
            .map(|corner| corner.width())
            .fold(0.0, f64::max)
    }
}

/// Encloses a function, from its corners, and its jet and the cell's side along each axis.
pub(crate) fn range(
    corners: impl Iterator<Item = Interval>,
    jets: impl Iterator<Item = (Jet, Interval)>,
) -> Interval {
    let mut range = corners.reduce(Interval::hull).unwrap_or(Interval::WHOLE);
    let mut value = Interval::WHOLE;
    for (jet, side) in jets {
        // With slopes in [-a, b], a function gets at most side / (1/a + 1/b) beyond both its ends.
        let beyond = if !jet.slope.is_bounded() {
            f64::INFINITY
        } else if jet.slope.lo >= 0.0 || jet.slope.hi <= 0.0 {
            0.0
        } else {
            let (a, b) = (
                Interval::point(-jet.slope.lo),
                Interval::point(jet.slope.hi),
            );
            (side * a * (b * (a + b).inverse())).hi
        };
        range = range + jet.chord_error(side).meet(Interval::within(beyond));
        value = value.meet(jet.value);
    }
    range.meet(value)
}

/// A list of functions on one cell, sampled only along the axes on which they depend.
#[derive(Clone, Debug)]
pub struct Patches {
    /// The axes on which the functions depend.
    pub axes: Axes,
    /// For each corner of those axes, the list of values.
    pub corners: Vec<Vec<Interval>>,
    /// For each of those axes, the list of jets.
    pub jets: Vec<Vec<Jet>>,
}

impl Patches {
    pub(crate) fn of(formula: &impl Formula, cell: &Cell, axes: Axes) -> Self {
        let count = axes.count_ones();
        let mut point = cell.spans.clone();
        let corner = |corner: usize| {
            for (bit, axis) in (0..count).rev().zip(members(axes)) {
                point[axis] = cell.ends[axis][corner >> bit & 1];
            }
            formula.at(&point)
        };
        Self {
            axes,
            corners: (0..1 << count).map(corner).collect(),
            jets: members(axes)
                .map(|axis| formula.at(&cell.along(axis)))
                .collect(),
        }
    }

    /// The number of functions.
    pub fn count(&self) -> usize {
        self.corners[0].len()
    }

    /// One function's value on the whole cell.
    pub fn value(&self, index: usize) -> Interval {
        self.jets
            .first()
            .map_or(self.corners[0][index], |jets| jets[index].value)
    }

    /// One function, on a cell with `dimension` axes.
    pub(crate) fn patch(&self, index: usize, dimension: usize) -> Patch {
        let mut patch = Patch::constant(self.value(index), dimension);
        for (corner, value) in patch.corners.iter_mut().enumerate() {
            *value = self.corners[project(corner, dimension, self.axes)][index];
        }
        for (axis, jets) in members(self.axes).zip(&self.jets) {
            patch.jets[axis] = jets[index];
        }
        patch
    }

    /// Encloses one function's values on the cell.
    pub(crate) fn range(&self, index: usize, cell: &Cell) -> Interval {
        let jets = members(self.axes)
            .zip(&self.jets)
            .map(|(axis, jets)| (jets[index], cell.sides[axis]));
        range(self.corners.iter().map(|values| values[index]), jets)
    }
}
