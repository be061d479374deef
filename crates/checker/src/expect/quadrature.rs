//! Integrals over X by the midpoint rule on panels, with its error (section 7.2).

use super::dot::dot;
use crate::arithmetic::interval::{Interval, RUN};
use crate::arithmetic::patch::{Layout, Part, Patch};
use crate::error::Result;
use crate::model::grid::Grid;
use crate::system::density::View;
use crate::system::panel::Panel;
use crate::system::step::Step;

/// A patch, and apart from it a constant to be added.
#[derive(Clone)]
struct Sum {
    patch: Patch,
    constant: Interval,
}

/// An integral over X, as the panels come.
#[derive(Clone)]
pub struct Integral {
    total: Sum,
    /// The sum over the latest panels, before it is multiplied by their one volume. Short runs also keep
    /// the rounding of millions of panels small.
    run: Sum,
    run_volume: Interval,
    run_length: usize,
    longest_run: usize,
}

/// The mean of f over a panel, less its value in the middle, from f's jet on the panel. Along one axis it
/// is `h^2 f'' / 24` somewhere, and is also at most `h wid(f') / 8` in size.
fn midpoint_error(panel: &Panel, across: &Patch) -> Interval {
    let errors = panel.strips.iter().enumerate().map(|(axis, strip)| {
        let f = across.jet(axis);
        let by_curvature = strip.curvature_error * f.second;
        let by_slope = strip.slope_error * f.first.either_way();
        by_curvature.meet(by_slope)
    });
    errors.sum::<Interval>().meet(across.value().either_way())
}

impl Integral {
    pub fn new(step: &Step) -> Self {
        let zero = Sum {
            patch: step.frame.constant(Interval::ZERO),
            constant: Interval::ZERO,
        };
        Self {
            total: zero.clone(),
            run: zero,
            run_volume: Interval::ZERO,
            run_length: 0,
            // Equal enclosures do not make equal volumes: only an even grid does.
            longest_run: if step.grid.even { RUN } else { 1 },
        }
    }

    /// Adds a panel on which f has the jet `across`, and in whose middle f is `k * middle`.
    pub fn add(&mut self, panel: &Panel, k: Interval, middle: &Patch, across: &Patch) {
        let lipschitz =
            (0..middle.layout().axes).all(|axis| middle[Part::First(axis)].is_bounded());
        if lipschitz {
            self.run.patch.add_scaled(k, middle);
            self.run.constant = self.run.constant + midpoint_error(panel, across);
        } else {
            self.run.constant = self.run.constant + across.value();
        }
        self.run_volume = panel.volume;
        self.run_length += 1;
        if self.run_length == self.longest_run {
            self.end_run();
        }
    }

    fn end_run(&mut self) {
        self.total
            .patch
            .add_scaled(self.run_volume, &self.run.patch);
        self.total.constant = self.total.constant + self.run_volume * self.run.constant;
        self.run.patch.set_zero();
        self.run.constant = Interval::ZERO;
        self.run_length = 0;
    }

    fn into_sum(mut self) -> Sum {
        self.end_run();
        self.total
    }

    pub fn finish(self) -> Patch {
        let sum = self.into_sum();
        sum.patch.shift(sum.constant)
    }
}

/// W, as quadrature needs it.
pub struct Surface {
    /// Its jet on each cell.
    jets: Vec<Patch>,
    /// Its corner values, for each cell in turn.
    corners: Vec<Interval>,
}

impl Surface {
    pub fn new(grid: &Grid, corners: Vec<Interval>) -> Self {
        let cells = corners.chunks(grid.corners()).enumerate();
        let jets = cells.map(|(cell, own)| multilinear_jet(grid, cell, own));
        Self {
            jets: jets.collect(),
            corners,
        }
    }
}

/// A multilinear function lies within the hull of its corners, and its slope along an axis within the
/// hull of the slopes on the cell's edges along that axis.
fn multilinear_jet(grid: &Grid, cell: usize, corners: &[Interval]) -> Patch {
    let layout = Layout {
        axes: grid.axes.len(),
        corners: 0,
    };
    let slope = |d: usize| {
        let axis = &grid.axes[d];
        let upper = layout.upper_bit(d);
        let rise = |corner: usize| corners[corner | upper] - corners[corner & !upper];
        let rises = (0..corners.len()).map(rise).fold(rise(0), Interval::hull);
        rises / axis.sides[axis.index(cell)]
    };
    Patch::from_parts(layout, |part| match part {
        Part::Value => Interval::hull_of(corners),
        Part::First(d) => slope(d),
        Part::Second(_) | Part::Corner(_) => Interval::ZERO,
    })
}

/// Writes the weight that each corner of a panel's cell has in the middle of the panel.
fn corner_weights(panel: &Panel, weights: &mut [Interval]) {
    weights[0] = Interval::ONE;
    let mut known = 1;
    for strip in panel.strips.iter().rev() {
        for corner in 0..known {
            weights[known + corner] = weights[corner] * strip.place_in_cell;
            weights[corner] = weights[corner] * (Interval::ONE - strip.place_in_cell);
        }
        known *= 2;
    }
}

/// The patches that quadrature gives for a joint kernel.
pub struct Integrals {
    /// Z, as the integral of p.
    pub total: Patch,
    /// Whether the row's Z is likely to serve better.
    pub row_is_narrower: bool,
    /// The integral of `p W`, for each W.
    pub of_surfaces: Vec<Patch>,
}

pub fn integrate(step: &Step, surfaces: &[&Surface]) -> Result<Integrals> {
    let mut total = Integral::new(step);
    let mut integrals = vec![Integral::new(step); surfaces.len()];
    let mut product = View::Across.constant(&step.frame, Interval::ZERO);
    let mut weights = vec![Interval::ONE; step.grid.corners()];
    let add_panel = |panel: &Panel, [middle, across]: &mut [Patch; 2]| {
        total.add(panel, Interval::ONE, middle, across);
        corner_weights(panel, &mut weights);
        for (integral, surface) in integrals.iter_mut().zip(surfaces) {
            let w_in_middle = dot(&weights, &surface.corners[panel.cell * weights.len()..]);
            product.set_product(across, &surface.jets[panel.cell]);
            integral.add(panel, w_in_middle, middle, &product);
        }
    };
    step.panels()
        .for_each([View::Middle, View::Across], Interval::ONE, add_panel)?;
    let z = total.into_sum();
    Ok(Integrals {
        total: z.patch.shift(z.constant),
        row_is_narrower: step.total.wid() < z.constant.wid(),
        of_surfaces: integrals.into_iter().map(Integral::finish).collect(),
    })
}
