//! Section 7.2: quadrature.

use super::dot::dot;
use crate::interval::Interval;
use crate::jet::Jet;
use crate::model::grid::Grid;
use crate::patch::{Patch, either_way};
use crate::step::Step;
use crate::step::panels::{Panel, View};

/// An integral over X, as the panels come.
#[derive(Clone)]
pub struct Integral {
    /// The sums of the patches and of the constants.
    total: (Patch, Interval),
    /// The same for the latest `count` panels, before they are multiplied by their one volume.
    /// Short runs also keep the rounding of millions of panels small.
    run: (Patch, Interval),
    volume: Interval,
    count: usize,
    /// The most panels in a run. Equal enclosures do not make equal volumes: only an even grid does.
    longest: usize,
}

/// The mean of f over the panel, less its value in the middle.
fn midpoint_error(panel: &Panel, across: &Patch) -> Interval {
    let errors = panel.sides.iter().enumerate().map(|(d, side)| {
        let Jet { first, second, .. } = across.jet(d);
        (side.errors[1] * second).meet(side.errors[0] * either_way(first))
    });
    errors.sum::<Interval>().meet(either_way(across.value()))
}

impl Integral {
    pub fn new(step: &Step) -> Self {
        let zero = (step.frame.constant(Interval::ZERO), Interval::ZERO);
        let longest = if step.grid.axes.iter().all(|axis| axis.even) { 1024 } else { 1 };
        Self { total: zero.clone(), run: zero, volume: Interval::ZERO, count: 0, longest }
    }

    /// Adds a panel on which f has the jet `across`, and in whose middle f is `k * middle`.
    pub fn add(&mut self, panel: &Panel, k: Interval, middle: &Patch, across: &Patch) {
        if self.count == self.longest {
            self.end_run();
        }
        (self.volume, self.count) = (panel.volume, self.count + 1);
        if (0..middle.axes).all(|d| middle.jet(d).first.is_bounded()) {
            self.run.0.add_scaled(k, middle);
            self.run.1 = self.run.1 + midpoint_error(panel, across);
        } else {
            self.run.1 = self.run.1 + across.value();
        }
    }

    fn end_run(&mut self) {
        self.total.0.add_scaled(self.volume, &self.run.0);
        self.total.1 = self.total.1 + self.volume * self.run.1;
        self.run.0.parts.fill(Interval::ZERO);
        (self.run.1, self.count) = (Interval::ZERO, 0);
    }

    /// The patch, and the sum of the constants in it.
    pub fn finish(mut self) -> (Patch, Interval) {
        self.end_run();
        (self.total.0.shift(self.total.1), self.total.1)
    }
}

/// W, for a joint kernel: its corner values, and its jet on each cell.
pub struct Surface {
    corners: Vec<Interval>,
    jets: Vec<Patch>,
}

impl Surface {
    pub fn new(grid: &Grid, corners: Vec<Interval>) -> Self {
        let n = grid.axes.len();
        let jet = |(cell, own): (usize, &[Interval])| {
            let mut jet = Patch::constant(n, 0, own.iter().copied().fold(own[0], Interval::hull));
            for (d, axis) in grid.axes.iter().enumerate() {
                let bit = 1 << (n - 1 - d);
                let rise = |corner: usize| own[corner | bit] - own[corner & !bit];
                let rises = (0..own.len()).map(rise).fold(rise(0), Interval::hull);
                jet.set_derivatives(d, Jet { first: rises / axis.sides[axis.index(cell)], ..Jet::ZERO });
            }
            jet
        };
        Self { jets: corners.chunks(1 << n).enumerate().map(jet).collect(), corners }
    }
}

/// For a joint kernel, the patch of Z, and that of the integral of `p W` for each W.
pub fn integrate(step: &Step, surfaces: &[&Surface]) -> (Patch, Vec<Patch>) {
    let mut z = Integral::new(step);
    let mut integrals = vec![z.clone(); surfaces.len()];
    let mut product = step.constant(View::Across, Interval::ZERO);
    let mut hats = vec![Interval::ONE; 1 << step.grid.axes.len()];
    step.panels([View::Middle, View::Across], Interval::ONE, |panel, [middle, across]| {
        z.add(panel, Interval::ONE, middle, across);
        // The weight of each corner in the middle of the panel.
        hats[0] = Interval::ONE;
        for (d, side) in panel.sides.iter().rev().enumerate() {
            for corner in 0..1 << d {
                hats[corner + (1 << d)] = hats[corner] * side.place;
                hats[corner] = hats[corner] * (Interval::ONE - side.place);
            }
        }
        for (integral, surface) in integrals.iter_mut().zip(surfaces) {
            let own = dot(&hats, &surface.corners[panel.cell * hats.len()..][..hats.len()]);
            product.set_product(across, &surface.jets[panel.cell]);
            integral.add(panel, own, middle, &product);
        }
    });
    let (z, constants) = z.finish();
    let z = if step.total.wid() < constants.wid() { step.frame.constant(step.total) } else { z };
    (z, integrals.into_iter().map(|integral| integral.finish().0).collect())
}
