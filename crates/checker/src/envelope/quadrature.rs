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
    /// The patches' sum and the constants' sum: of the latest panels, and of those before. Two
    /// levels keep the rounding of millions of panels small.
    sums: [(Patch, Interval); 2],
    count: usize,
}

/// Whether the first case of the recipe does not apply.
pub fn is_lipschitz(middle: &Patch) -> bool {
    (0..middle.axes).all(|d| middle.jet(d).first.is_bounded())
}

/// The mean of f over the panel, less its value in the middle.
fn midpoint_error(panel: &Panel, across: &Patch) -> Interval {
    const ONE_24TH: Interval =
        Interval { lo: (1.0_f64 / 24.0).next_down(), hi: (1.0_f64 / 24.0).next_up() };
    let errors = panel.sides.iter().enumerate().map(|(d, side)| {
        let Jet { first, second, .. } = across.jet(d);
        let by_slope = either_way(first) * side.length * Interval::point(0.125);
        (side.length.square() * ONE_24TH * second).meet(by_slope)
    });
    errors.sum::<Interval>().meet(either_way(across.value()))
}

impl Integral {
    pub fn new(step: &Step) -> Self {
        Self {
            sums: [(); 2].map(|()| (step.frame.constant(Interval::ZERO), Interval::ZERO)),
            count: 0,
        }
    }

    /// Adds a panel on which f has the jet `across`, and in whose middle f is `k * middle`.
    pub fn add(&mut self, panel: &Panel, k: Interval, middle: &Patch, across: &Patch) {
        let [(patch, constant), (total, constants)] = &mut self.sums;
        if is_lipschitz(middle) {
            patch.add_scaled(panel.volume * k, middle);
            *constant = *constant + panel.volume * midpoint_error(panel, across);
        } else {
            *constant = *constant + panel.volume * across.value();
        }
        self.count += 1;
        if self.count.is_multiple_of(1024) {
            total.add_scaled(Interval::ONE, patch);
            patch.parts.fill(Interval::ZERO);
            (*constants, *constant) = (*constants + *constant, Interval::ZERO);
        }
    }

    fn constants(&self) -> Interval {
        self.sums[0].1 + self.sums[1].1
    }

    pub fn patch(&self) -> Patch {
        self.sums[0].0.clone().plus(Interval::ONE, &self.sums[1].0).shift(self.constants())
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
                jet.set_derivatives(
                    d,
                    Jet { first: rises / axis.sides[axis.index(cell)], ..Jet::ZERO },
                );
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
    step.panels([View::Middle, View::Across], |panel, [middle, across]| {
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
    let by_row = step.total.wid() < z.constants().wid();
    let z = if by_row { step.frame.constant(step.total) } else { z.patch() };
    (z, integrals.iter().map(Integral::patch).collect())
}
