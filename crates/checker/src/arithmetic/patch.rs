//! Patches (section 4.2): a function's jet on a box, and its value at each corner.

use super::interval::Interval;
use super::jet::Jet;
use super::lane::Lane;
use super::uses::Uses;
use std::ops::{Index, IndexMut};

/// One interval of a patch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Value,
    /// The first derivative along this axis.
    First(usize),
    /// The second derivative along this axis.
    Second(usize),
    Corner(usize),
}

/// Which parts a patch has. With no corners, it is just a jet along several axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub axes: usize,
    pub corners: usize,
}

impl Layout {
    /// The parts, in the order in which they are stored.
    pub fn parts(self) -> impl Iterator<Item = Part> {
        let derivatives = (0..self.axes).flat_map(|axis| [Part::First(axis), Part::Second(axis)]);
        let corners = (0..self.corners).map(Part::Corner);
        [Part::Value].into_iter().chain(derivatives).chain(corners)
    }

    /// A part's place in that order.
    #[inline]
    pub fn position(self, part: Part) -> usize {
        match part {
            Part::Value => 0,
            Part::First(axis) => 1 + 2 * axis,
            Part::Second(axis) => 2 + 2 * axis,
            Part::Corner(corner) => 1 + 2 * self.axes + corner,
        }
    }

    pub fn count(self) -> usize {
        self.position(Part::Corner(self.corners))
    }

    /// The bit of a corner's number that is set at the upper end of an axis. The last axis varies fastest.
    pub fn upper_bit(self, axis: usize) -> usize {
        1 << (self.axes - 1 - axis)
    }

    /// The first corner at which a function of `uses` has the same value as at this one.
    pub fn twin(self, corner: usize, uses: Uses) -> usize {
        let used = (0..self.axes).filter(|&axis| uses.has(axis));
        used.map(|axis| corner & self.upper_bit(axis)).sum()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    layout: Layout,
    parts: Vec<Interval>,
}

impl Index<Part> for Patch {
    type Output = Interval;
    #[inline]
    fn index(&self, part: Part) -> &Interval {
        &self.parts[self.layout.position(part)]
    }
}

impl IndexMut<Part> for Patch {
    #[inline]
    fn index_mut(&mut self, part: Part) -> &mut Interval {
        &mut self.parts[self.layout.position(part)]
    }
}

impl Patch {
    pub fn from_parts(layout: Layout, part: impl FnMut(Part) -> Interval) -> Self {
        let mut parts = Vec::with_capacity(layout.count());
        parts.extend(layout.parts().map(part));
        Self { layout, parts }
    }

    pub fn constant(layout: Layout, value: Interval) -> Self {
        let parts = vec![Interval::ZERO; layout.count()];
        let mut patch = Self { layout, parts };
        patch[Part::Value] = value;
        patch.corners_mut().fill(value);
        patch
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    pub fn value(&self) -> Interval {
        self[Part::Value]
    }

    pub fn corners(&self) -> &[Interval] {
        &self.parts[self.layout.position(Part::Corner(0))..]
    }

    fn corners_mut(&mut self) -> &mut [Interval] {
        &mut self.parts[self.layout.position(Part::Corner(0))..]
    }

    #[inline]
    pub fn jet(&self, axis: usize) -> Jet {
        Jet {
            value: self.value(),
            first: self[Part::First(axis)],
            second: self[Part::Second(axis)],
        }
    }

    #[inline]
    fn set_derivatives(&mut self, axis: usize, jet: Jet) {
        self[Part::First(axis)] = jet.first;
        self[Part::Second(axis)] = jet.second;
    }

    pub fn is_zero(&self) -> bool {
        self.parts.iter().all(|part| part.is_zero())
    }

    pub fn set_zero(&mut self) {
        self.parts.fill(Interval::ZERO);
    }

    /// Becomes the patch of a function of `uses`, given that function on any lane. The patch's axes are
    /// the variables from `first_variable` on. Only lanes that can differ are asked for.
    pub fn fill(&mut self, first_variable: usize, uses: Uses, mut f: impl FnMut(Lane) -> Jet) {
        // Every lane along a variable gives the value on the whole box too.
        let mut value = None;
        for axis in 0..self.layout.axes {
            let variable = first_variable + axis;
            if uses.has(variable) {
                let jet = f(Lane::Along(variable));
                self.set_derivatives(axis, jet);
                value = Some(jet.value);
            } else {
                self.set_derivatives(axis, Jet::ZERO);
            }
        }
        let Some(value) = value else {
            let constant = f(Lane::Value).value;
            self[Part::Value] = constant;
            self.corners_mut().fill(constant);
            return;
        };
        self[Part::Value] = value;
        for corner in 0..self.layout.corners {
            let twin = self.layout.twin(corner, uses);
            self[Part::Corner(corner)] = if twin < corner {
                self[Part::Corner(twin)]
            } else {
                f(Lane::Corner(corner)).value
            };
        }
    }

    /// Becomes `a * b`.
    pub fn set_product(&mut self, a: &Self, b: &Self) {
        for axis in 0..self.layout.axes {
            self.set_derivatives(axis, a.jet(axis) * b.jet(axis));
        }
        self[Part::Value] = a.value() * b.value();
        let factors = a.corners().iter().zip(b.corners());
        for (product, (&a, &b)) in self.corners_mut().iter_mut().zip(factors) {
            *product = a * b;
        }
    }

    /// Adds `k * other`.
    #[inline]
    pub fn add_scaled(&mut self, k: Interval, other: &Self) {
        for (sum, &part) in self.parts.iter_mut().zip(&other.parts) {
            let term = if k == Interval::ONE { part } else { k * part };
            *sum = *sum + term;
        }
    }

    /// Becomes `h(self)`.
    pub fn apply(&mut self, h: impl Fn(Jet) -> Jet) {
        let outer = h(Jet::variable(self.value()));
        for axis in 0..self.layout.axes {
            let inner = self.jet(axis);
            let chained = inner.chain(outer.value, || [outer.first, outer.second]);
            self.set_derivatives(axis, chained);
        }
        self[Part::Value] = outer.value;
        for corner in self.corners_mut() {
            *corner = h(Jet::constant(*corner)).value;
        }
    }

    /// `h(self)`.
    pub fn map(&self, h: impl Fn(Jet) -> Jet) -> Self {
        let mut image = self.clone();
        image.apply(h);
        image
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = self.clone();
        product.set_product(self, other);
        product
    }

    /// `self + k * other`.
    pub fn plus(&self, k: Interval, other: &Self) -> Self {
        let mut sum = self.clone();
        sum.add_scaled(k, other);
        sum
    }

    /// `self + constant`.
    pub fn shift(&self, constant: Interval) -> Self {
        let mut sum = Self::constant(self.layout, constant);
        sum.add_scaled(Interval::ONE, self);
        sum
    }

    /// A patch of either function.
    pub fn hull(mut self, other: &Self) -> Self {
        for (own, &part) in self.parts.iter_mut().zip(&other.parts) {
            *own = own.hull(part);
        }
        self
    }

    /// Meets the value with another enclosure of it.
    pub fn meet_value(&mut self, value: Interval) {
        self[Part::Value] = self.value().meet(value);
    }
}
