//! Section 4.2: patches, and the cell that they lie on.

use crate::prelude::*;

/// A set of variables. With n states, bit d is state d, and bit n + d is its next value.
pub type Uses = u32;

pub fn has(uses: Uses, variable: usize) -> bool {
    uses >> variable & 1 == 1
}

/// The cell B. The start has no x, so its frame has a single corner.
pub struct Frame {
    /// The two edges on each axis.
    pub ends: Vec<[Interval; 2]>,
    pub sides: Vec<Interval>,
    pub corners: usize,
}

/// Which part of a patch is being evaluated.
#[derive(Clone, Copy, PartialEq)]
pub enum Lane {
    Value,
    Along(usize),
    Corner(usize),
}

/// Gives each variable its jet.
pub type Point<'a> = &'a dyn Fn(usize) -> Jet;

impl Frame {
    /// The variables on one lane, with the next state as in `next`.
    pub fn at(&self, lane: Lane, next: &[Interval]) -> impl Fn(usize) -> Jet {
        move |index| {
            let value = match (self.ends.get(index), lane) {
                (Some(ends), Lane::Corner(corner)) => {
                    ends[corner >> (self.ends.len() - 1 - index) & 1]
                }
                (Some(ends), _) => ends[0].hull(ends[1]),
                (None, _) => next[index - self.ends.len()],
            };
            if lane == Lane::Along(index) {
                Jet::variable(value)
            } else {
                Jet::constant(value)
            }
        }
    }

    /// The value of a function on the whole cell.
    pub fn value(&self, f: impl Fn(Point) -> Jet) -> Interval {
        f(&self.at(Lane::Value, &[])).value
    }

    pub fn constant(&self, value: Interval) -> Patch {
        Patch::constant(self.ends.len(), self.corners, value)
    }

    /// The patch of a function of the states in `uses`.
    pub fn patch(&self, uses: Uses, f: impl Fn(Point) -> Jet) -> Patch {
        let mut patch = self.constant(Interval::ZERO);
        patch.fill(0, uses, |lane| f(&self.at(lane, &[])));
        patch
    }

    /// `R_d`.
    fn chord_error(&self, patch: &Patch, d: usize) -> Interval {
        let (Jet { first, second, .. }, side) = (patch.jet(d), self.sides[d]);
        (-second * (span(0.0, 0.125) * side.square())).meet(first.either_way() * side * point(0.25))
    }

    /// Holds the function minus the multilinear interpolant of its corners.
    pub fn remainder(&self, patch: &Patch) -> Interval {
        (0..patch.axes)
            .map(|d| self.chord_error(patch, d))
            .sum::<Interval>()
            .meet(patch.value().either_way())
    }

    pub fn range(&self, patch: &Patch) -> Interval {
        let overshoot = (0..patch.axes).map(|d| {
            let slope = patch.jet(d).first;
            let [a, b] = [-slope.lo, slope.hi].map(|end| point(end.max(0.0)));
            let most = if slope.is_bounded() {
                (self.sides[d] * a * b / (a + b)).hi
            } else {
                INF
            };
            self.chord_error(patch, d).meet(span(-most, most))
        });
        (Interval::hull_of(patch.corners()) + overshoot.sum()).meet(patch.value())
    }
}

/// The value, both derivatives along each axis in turn, and then the corners. With no corners,
/// this is a jet along several axes.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    pub axes: usize,
    pub parts: Vec<Interval>,
}

impl Patch {
    pub fn constant(axes: usize, corners: usize, value: Interval) -> Self {
        let mut parts = vec![value; 1 + 2 * axes + corners];
        parts[1..=2 * axes].fill(Interval::ZERO);
        Self { axes, parts }
    }

    pub fn value(&self) -> Interval {
        self.parts[0]
    }

    pub fn corners(&self) -> &[Interval] {
        &self.parts[1 + 2 * self.axes..]
    }

    pub fn jet(&self, axis: usize) -> Jet {
        Jet {
            value: self.value(),
            first: self.parts[1 + 2 * axis],
            second: self.parts[2 + 2 * axis],
        }
    }

    fn set_derivatives(&mut self, axis: usize, jet: Jet) {
        (self.parts[1 + 2 * axis], self.parts[2 + 2 * axis]) = (jet.first, jet.second);
    }

    /// The first corner at which a function of `uses` is the same as at this one.
    pub fn twin(&self, corner: usize, uses: Uses) -> usize {
        corner & (0..self.axes).fold(0, |bits, axis| 2 * bits + usize::from(has(uses, axis)))
    }

    /// Evaluates a function of `uses`. The patch's axes are the variables from `from` on.
    pub fn fill(&mut self, from: usize, uses: Uses, f: impl Fn(Lane) -> Jet) {
        let (mut value, base) = (None, 1 + 2 * self.axes);
        for axis in 0..self.axes {
            let jet = has(uses, from + axis).then(|| f(Lane::Along(from + axis)));
            value = value.or(jet.map(|jet| jet.value));
            self.set_derivatives(axis, jet.unwrap_or(Jet::ZERO));
        }
        self.parts[0] = value.unwrap_or_else(|| f(Lane::Value).value);
        for corner in 0..self.corners().len() {
            self.parts[base + corner] = match self.twin(corner, uses) {
                _ if value.is_none() => self.value(),
                twin if twin < corner => self.parts[base + twin],
                _ => f(Lane::Corner(corner)).value,
            };
        }
    }

    /// Becomes `a * b`.
    pub fn set_product(&mut self, a: &Self, b: &Self) {
        (0..self.axes).for_each(|axis| self.set_derivatives(axis, a.jet(axis) * b.jet(axis)));
        self.parts[0] = a.value() * b.value();
        let corners = self.parts[1 + 2 * self.axes..]
            .iter_mut()
            .zip(a.corners())
            .zip(b.corners());
        corners.for_each(|((product, &a), &b)| *product = a * b);
    }

    /// Adds `k * other`.
    #[inline]
    pub fn add_scaled(&mut self, k: Interval, other: &Self) {
        let pairs = self.parts.iter_mut().zip(&other.parts);
        pairs.for_each(|(a, &b)| *a = *a + if k == Interval::ONE { b } else { k * b });
    }

    /// Becomes `h(self)`.
    pub fn apply(&mut self, h: impl Fn(Jet) -> Jet) {
        let Jet {
            value,
            first,
            second,
        } = h(Jet::variable(self.value()));
        (0..self.axes).for_each(|axis| {
            self.set_derivatives(axis, self.jet(axis).chain(value, || [first, second]))
        });
        self.parts[0] = value;
        self.parts[1 + 2 * self.axes..]
            .iter_mut()
            .for_each(|c| *c = h(Jet::constant(*c)).value);
    }

    pub fn map(&self, h: impl Fn(Jet) -> Jet) -> Self {
        self.changed(|patch| patch.apply(h))
    }

    pub fn times(&self, other: &Self) -> Self {
        self.changed(|patch| patch.set_product(self, other))
    }

    pub fn plus(&self, k: Interval, other: &Self) -> Self {
        self.changed(|patch| patch.add_scaled(k, other))
    }

    pub fn shift(&self, constant: Interval) -> Self {
        Self::constant(self.axes, self.corners().len(), constant).plus(Interval::ONE, self)
    }

    pub fn changed(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut patch = self.clone();
        change(&mut patch);
        patch
    }
}
