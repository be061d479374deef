//! Section 4.2: patches, and the cell that they lie on.

use crate::interval::Interval;
use crate::jet::Jet;

/// A set of variables. With n states, bit d is state d, and bit n + d is its next value.
pub type Uses = u32;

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
#[derive(Clone, Copy)]
pub struct Point<'a> {
    pub frame: &'a Frame,
    pub next: &'a [Interval],
    pub lane: Lane,
}

impl Point<'_> {
    #[inline]
    pub fn variable(&self, index: usize) -> Jet {
        let n = self.frame.ends.len();
        let value = match (self.frame.ends.get(index), self.lane) {
            (Some(ends), Lane::Corner(corner)) => ends[corner >> (n - 1 - index) & 1],
            (Some(ends), _) => ends[0].hull(ends[1]),
            (None, _) => self.next[index - n],
        };
        if self.lane == Lane::Along(index) { Jet::variable(value) } else { Jet::constant(value) }
    }
}

impl Frame {
    pub fn at(&self, lane: Lane) -> Point<'_> {
        Point { frame: self, next: &[], lane }
    }

    pub fn constant(&self, value: Interval) -> Patch {
        Patch::constant(self.ends.len(), self.corners, value)
    }

    /// The patch of a function of the states in `uses`.
    pub fn patch(&self, uses: Uses, f: impl Fn(&Point) -> Jet) -> Patch {
        let mut patch = self.constant(Interval::ZERO);
        patch.fill(0, uses, |lane| f(&self.at(lane)));
        patch
    }
}

/// The value, both derivatives along each axis in turn, and then the corners. With no corners,
/// this is a jet along several axes.
#[derive(Clone, Debug)]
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

    #[inline]
    pub fn value(&self) -> Interval {
        self.parts[0]
    }

    pub fn corners(&self) -> &[Interval] {
        &self.parts[1 + 2 * self.axes..]
    }

    #[inline]
    pub fn jet(&self, axis: usize) -> Jet {
        let (first, second) = (self.parts[1 + 2 * axis], self.parts[2 + 2 * axis]);
        Jet { value: self.value(), first, second }
    }

    #[inline]
    pub fn set_derivatives(&mut self, axis: usize, jet: Jet) {
        (self.parts[1 + 2 * axis], self.parts[2 + 2 * axis]) = (jet.first, jet.second);
    }

    /// The bits of a corner's number that matter to a function of `uses`.
    pub fn corner_bits(&self, uses: Uses) -> usize {
        (0..self.axes).fold(0, |bits, axis| bits << 1 | (uses as usize >> axis & 1))
    }

    /// Evaluates a function of `uses`. The patch's axes are the variables from `from` on.
    pub fn fill(&mut self, from: usize, uses: Uses, f: impl Fn(Lane) -> Jet) {
        let mut value = None;
        for axis in 0..self.axes {
            let jet = (uses >> (from + axis) & 1 == 1).then(|| f(Lane::Along(from + axis)));
            value = value.or(jet.map(|jet| jet.value));
            self.set_derivatives(axis, jet.unwrap_or(Jet::ZERO));
        }
        self.parts[0] = value.unwrap_or_else(|| f(Lane::Value).value);
        let (bits, base) = (self.corner_bits(uses), 1 + 2 * self.axes);
        for corner in 0..self.corners().len() {
            self.parts[base + corner] = match corner & bits {
                _ if bits == 0 => self.value(),
                same if same < corner => self.parts[base + same],
                _ => f(Lane::Corner(corner)).value,
            };
        }
    }

    /// Becomes `a * b`.
    pub fn set_product(&mut self, a: &Self, b: &Self) {
        (0..self.axes).for_each(|axis| self.set_derivatives(axis, a.jet(axis) * b.jet(axis)));
        self.parts[0] = a.value() * b.value();
        let corners = self.parts[1 + 2 * self.axes..].iter_mut().zip(a.corners()).zip(b.corners());
        corners.for_each(|((product, &a), &b)| *product = a * b);
    }

    /// Adds `k * other`.
    #[inline]
    pub fn add_scaled(&mut self, k: Interval, other: &Self) {
        for (a, &b) in self.parts.iter_mut().zip(&other.parts) {
            *a = *a + if k == Interval::ONE { b } else { k * b };
        }
    }

    /// Becomes `h(self)`.
    pub fn apply(&mut self, h: impl Fn(Jet) -> Jet) {
        let outer = h(Jet::variable(self.value()));
        for axis in 0..self.axes {
            let jet = self.jet(axis).chain(outer.value, || [outer.first, outer.second]);
            self.set_derivatives(axis, jet);
        }
        self.parts[0] = outer.value;
        self.parts[1 + 2 * self.axes..].iter_mut().for_each(|c| *c = h(Jet::constant(*c)).value);
    }

    pub fn map(mut self, h: impl Fn(Jet) -> Jet) -> Self {
        self.apply(h);
        self
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = self.clone();
        product.set_product(self, other);
        product
    }

    pub fn plus(mut self, k: Interval, other: &Self) -> Self {
        self.add_scaled(k, other);
        self
    }

    pub fn shift(self, constant: Interval) -> Self {
        let constant = Self::constant(self.axes, self.corners().len(), constant);
        self.plus(Interval::ONE, &constant)
    }

    /// `R_d`.
    fn chord_error(&self, axis: usize, side: Interval) -> Interval {
        let Jet { first, second, .. } = self.jet(axis);
        let bulge = Interval::new(0.0, 0.125) * side.square();
        (-second * bulge).meet(either_way(first) * side * Interval::point(0.25))
    }

    /// Holds the function minus the multilinear interpolant of its corners.
    pub fn remainder(&self, frame: &Frame) -> Interval {
        let errors = frame.sides.iter().enumerate().map(|(d, &side)| self.chord_error(d, side));
        errors.sum::<Interval>().meet(either_way(self.value()))
    }

    pub fn range(&self, frame: &Frame) -> Interval {
        let overshoot = frame.sides.iter().enumerate().map(|(d, &side)| {
            let slope = self.jet(d).first;
            let [a, b] = [-slope.lo, slope.hi].map(|end| Interval::point(end.max(0.0)));
            let most = (side * a * b / (a + b)).hi;
            let limit = if slope.is_bounded() { most } else { f64::INFINITY };
            self.chord_error(d, side).meet(Interval::new(-limit, limit))
        });
        let corners = self.corners().iter().copied().reduce(Interval::hull);
        (corners.unwrap_or(Interval::WHOLE) + overshoot.sum()).meet(self.value())
    }

    pub fn widest_corner(&self) -> f64 {
        self.corners().iter().map(|corner| corner.wid()).fold(0.0, f64::max)
    }
}

/// `[-1, 1] wid(x)`.
#[inline]
pub fn either_way(x: Interval) -> Interval {
    Interval::new(-x.wid(), x.wid())
}
