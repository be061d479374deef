//! T2: the first table, which is `V - c` on the grid, with the outside around it.

use super::lattice::{Extent, LatticeAxis, Table};
use super::rounding::raised;
use crate::arithmetic::interval::{INF, add_up, greatest};
use crate::error::Result;

/// What the first table is along one axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FirstAxis {
    /// The cells of the grid.
    pub cells: usize,
    /// If not, there is a cell of the outside at each end.
    pub held: bool,
    /// Whether it is joined at once.
    pub ramp: bool,
}

impl FirstAxis {
    pub fn extent(self) -> Extent {
        let margin = i64::from(!self.held);
        Extent {
            first: -margin,
            last: self.cells as i64 + margin,
        }
    }
}

/// V, and what it is measured from.
#[derive(Clone, Copy)]
pub struct Values<'a> {
    /// The corners of each cell in turn.
    pub corners: &'a [f64],
    /// c.
    pub base: f64,
    /// At least the outside value less c.
    pub outside: f64,
}

/// A table that is at least `V - c`, with the axes that have `ramp` joined.
pub fn first_table(axes: &[FirstAxis], values: Values) -> Result<Table> {
    let lattice = (0..axes.len()).map(|d| lattice_axis(axes, d, values.corners));
    let order = Vec::from_iter(0..axes.len());
    let mut table = Table::filled(lattice.collect(), &order, raised(values.outside))?;
    clear_inside(&mut table.numbers, axes, &table.axes);

    // Each slot takes the greatest of the corners that it stands for.
    let last = axes.len() - 1;
    let corners = 1 << axes.len();
    let rows = values.corners.chunks_exact(axes[last].cells * corners);
    for (row, cells) in rows.enumerate() {
        let starts = line_starts(&table, axes, row);
        for (index, cell) in cells.chunks_exact(corners).enumerate() {
            let ends = cell_slots(&table.axes[last], index);
            for (start, pair) in starts.iter().zip(cell.chunks_exact(2)) {
                for (slot, &value) in ends.into_iter().zip(pair) {
                    let number = &mut table.numbers[start + slot];
                    *number = greatest(*number, raised(add_up(value, -values.base)));
                }
            }
        }
    }
    Ok(table)
}

/// Without `ramp`, a node has two slots if it is on a face, or if V jumps anywhere across it.
fn lattice_axis(axes: &[FirstAxis], d: usize, values: &[f64]) -> LatticeAxis {
    let axis = axes[d];
    if axis.ramp {
        return LatticeAxis::joined(axis.extent());
    }
    let upper_bit = 1 << (axes.len() - 1 - d);
    let later_cells: usize = axes[d + 1..].iter().map(|axis| axis.cells).product();
    let slab = later_cells << axes.len();
    let mut jumps = vec![false; axis.cells + 1];
    jumps[0] = true;
    jumps[axis.cells] = true;
    for slabs in values.chunks_exact(axis.cells * slab) {
        for node in 1..axis.cells {
            // The upper corners of the cells below the node, against the lower corners of those above it.
            let below = &slabs[(node - 1) * slab + upper_bit..node * slab];
            let pairs = below.iter().zip(&slabs[node * slab..]).enumerate();
            let differ = |any, (k, (a, b))| any | ((k & upper_bit == 0) & (a != b));
            jumps[node] = jumps[node] || pairs.fold(false, differ);
        }
    }
    LatticeAxis::new(axis.extent(), |node| jumps[node as usize])
}

/// Takes the outside value from each slot that no cell of the outside has.
fn clear_inside(numbers: &mut [f64], axes: &[FirstAxis], lattice: &[LatticeAxis]) {
    let (Some(axis), Some(own)) = (axes.first(), lattice.first()) else {
        return numbers.fill(-INF);
    };
    // The cell of the outside at each end has two slots.
    let margin = if axis.held { 0 } else { 2 };
    let layers = numbers.chunks_exact_mut(numbers.len() / own.length());
    for layer in layers.take(own.length() - margin).skip(margin) {
        clear_inside(layer, &axes[1..], &lattice[1..]);
    }
}

/// The slots of the lower and the upper end of a cell of the grid.
fn cell_slots(axis: &LatticeAxis, index: usize) -> [usize; 2] {
    [axis.at(index as i64).above, axis.at(index as i64 + 1).below]
}

/// A *row* is the cells that differ only along the last axis. Gives the starts of the lines along its edges,
/// in the order of the corners.
fn line_starts(table: &Table, axes: &[FirstAxis], mut row: usize) -> Vec<usize> {
    let mut starts = vec![0];
    for d in (0..axes.len() - 1).rev() {
        let ends = cell_slots(&table.axes[d], row % axes[d].cells);
        row /= axes[d].cells;
        let shifted = |slot| (starts.iter()).map(move |start| start + slot * table.strides[d]);
        starts = ends.into_iter().flat_map(shifted).collect();
    }
    starts
}
