//! The masses of the cells of one axis.

use crate::arithmetic::interval::Interval;
use std::ops::Range;

pub struct Masses {
    /// For each cell of the axis.
    pub of_cells: Vec<Interval>,
    /// The cells that matter.
    pub window: Range<usize>,
    /// Holds the mass of all the others together, and so of each.
    pub rest: Interval,
}

impl Masses {
    /// `mass` gives that of a cell in the window.
    pub fn new(
        cells: usize,
        window: Range<usize>,
        rest: Interval,
        mass: impl Fn(usize) -> Interval,
    ) -> Self {
        let of_cell = |cell| {
            if window.contains(&cell) {
                mass(cell)
            } else {
                rest
            }
        };
        Self {
            of_cells: (0..cells).map(of_cell).collect(),
            window,
            rest,
        }
    }

    /// The same masses, with every cell in the window.
    pub fn unlumped(self) -> Self {
        Self {
            window: 0..self.of_cells.len(),
            rest: Interval::ZERO,
            ..self
        }
    }
}

/// The cells, of so many, that have one of these edges.
pub fn cells_beside(edges: &Range<usize>, cells: usize) -> Range<usize> {
    edges.start.saturating_sub(1)..edges.end.min(cells)
}

/// Visits the cells of the grid that lie within every axis's window, in rising order, with the product
/// of their masses.
pub fn for_each_product(axes: &[Masses], visit: &mut impl FnMut(usize, Interval)) {
    extend_product(axes, 0, Interval::ONE, visit);
}

/// `cell` and `mass` are the part of the earlier axes.
fn extend_product(
    axes: &[Masses],
    cell: usize,
    mass: Interval,
    visit: &mut impl FnMut(usize, Interval),
) {
    let [axis, later @ ..] = axes else { return };
    for index in axis.window.clone() {
        let cell = cell * axis.of_cells.len() + index;
        let mass = mass * axis.of_cells[index];
        if later.is_empty() {
            visit(cell, mass);
        } else {
            extend_product(later, cell, mass, visit);
        }
    }
}
