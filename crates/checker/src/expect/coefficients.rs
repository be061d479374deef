//! The coefficients of W in section 7.1: its jumps, and those of its slope, along every axis.

use crate::arithmetic::interval::Interval;
use crate::model::grid::{Axis, Grid};

/// The recipe is not available if it would need more coefficients than this.
const MOST_COEFFICIENTS: f64 = (1 << 25) as f64;

/// An axis with fewer cells than this keeps all its edges, and has no lumped coefficients.
const FEW_CELLS: usize = 4;

/// Whether edges of next to no weight are bounded together on this axis.
pub fn lumps_edges(axis: &Axis) -> bool {
    axis.cells() >= FEW_CELLS
}

/// What is read off W along one axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coefficient {
    /// `J_i`: the jump of W at this edge, going up.
    Jump(usize),
    /// `S_i`: the jump of its slope there.
    SlopeJump(usize),
    /// A: W in the middle of this cell.
    Middle(usize),
    /// S: its slope in this cell.
    Slope(usize),
    /// Holds every `J_i`, with either sign.
    AnyJump,
    /// Holds every `S_i`, with either sign.
    AnySlopeJump,
}

impl Coefficient {
    /// Its place in a line of coefficients. They come in pairs: edges, then cells, then the lumped pair.
    pub fn position(self, axis: &Axis) -> usize {
        let cells_start = 2 * axis.edges.len();
        let lumped_start = cells_start + 2 * axis.cells();
        match self {
            Self::Jump(edge) => 2 * edge,
            Self::SlopeJump(edge) => 2 * edge + 1,
            Self::Middle(cell) => cells_start + 2 * cell,
            Self::Slope(cell) => cells_start + 2 * cell + 1,
            Self::AnyJump => lumped_start,
            Self::AnySlopeJump => lumped_start + 1,
        }
    }
}

/// `4 N + 2`: the coefficients of an axis, less the lumped ones.
fn plain_length(axis: &Axis) -> usize {
    Coefficient::AnyJump.position(axis)
}

/// The coefficients of an axis.
pub fn line_length(axis: &Axis) -> usize {
    if lumps_edges(axis) {
        Coefficient::AnySlopeJump.position(axis) + 1
    } else {
        plain_length(axis)
    }
}

/// One interval for each choice of a [`Coefficient`] on every axis, with the first axis fastest.
pub struct Coefficients {
    pub entries: Vec<Interval>,
}

impl Coefficients {
    /// How many there are on a grid, if the recipe is available.
    pub fn count(grid: &Grid) -> Option<usize> {
        let lengths = grid.axes.iter().map(|axis| plain_length(axis) as f64);
        let available = lengths.product::<f64>() <= MOST_COEFFICIENTS;
        available.then(|| grid.axes.iter().map(line_length).product())
    }

    /// Those of the W that has these corner values for each cell in turn, and is 0 outside the box.
    pub fn new(grid: &Grid, corners: &[Interval]) -> Self {
        let mut entries = by_axis(grid, corners);
        for axis in &grid.axes {
            entries = turn(
                &entries,
                2 * axis.cells(),
                plain_length(axis),
                |ends, line| {
                    read_line(axis, ends, line);
                },
            );
        }
        // Lumping is not linear, so it comes after all the differences.
        for axis in &grid.axes {
            entries = turn(
                &entries,
                plain_length(axis),
                line_length(axis),
                |plain, line| {
                    lump_line(axis, plain, line);
                },
            );
        }
        Self { entries }
    }
}

/// The corner values, reordered so that a line along an axis has the two ends of each cell in turn,
/// with the first axis fastest.
fn by_axis(grid: &Grid, corners: &[Interval]) -> Vec<Interval> {
    let entry = |index: usize| {
        let mut rest = index;
        let mut cell = 0;
        let mut corner = 0;
        for axis in &grid.axes {
            let place = rest % (2 * axis.cells());
            rest /= 2 * axis.cells();
            cell += place / 2 * axis.stride;
            corner = 2 * corner + place % 2;
        }
        corners[cell * grid.corners() + corner]
    };
    (0..corners.len()).map(entry).collect()
}

/// Maps each line along the fastest axis to a new line, and makes that axis the slowest. After a turn
/// for every axis, the first is the fastest again.
fn turn(
    entries: &[Interval],
    old_length: usize,
    new_length: usize,
    map: impl Fn(&[Interval], &mut [Interval]),
) -> Vec<Interval> {
    let lines = entries.len() / old_length;
    let mut turned = vec![Interval::ZERO; lines * new_length];
    let mut image = vec![Interval::ZERO; new_length];
    for (number, line) in entries.chunks(old_length).enumerate() {
        map(line, &mut image);
        for (position, &entry) in image.iter().enumerate() {
            turned[position * lines + number] = entry;
        }
    }
    turned
}

/// Writes J, S and A, given W at both ends of each cell.
fn read_line(axis: &Axis, ends: &[Interval], line: &mut [Interval]) {
    let mut write = |coefficient: Coefficient, value| line[coefficient.position(axis)] = value;
    let mut value_below = Interval::ZERO;
    let mut slope_below = Interval::ZERO;
    for (cell, &[left, right]) in ends.as_chunks().0.iter().enumerate() {
        let slope = (right - left) / axis.sides[cell];
        write(Coefficient::Jump(cell), left - value_below);
        write(Coefficient::SlopeJump(cell), slope - slope_below);
        write(Coefficient::Middle(cell), (left + right) * Interval::HALF);
        write(Coefficient::Slope(cell), slope);
        value_below = right;
        slope_below = slope;
    }
    write(Coefficient::Jump(axis.cells()), -value_below);
    write(Coefficient::SlopeJump(axis.cells()), -slope_below);
}

/// Copies a line, and adds the lumped coefficients if the axis has them.
fn lump_line(axis: &Axis, plain: &[Interval], line: &mut [Interval]) {
    line[..plain.len()].copy_from_slice(plain);
    if !lumps_edges(axis) {
        return;
    }
    let any = |kind: fn(usize) -> Coefficient| {
        let entries = (0..=axis.cells()).map(|edge| plain[kind(edge).position(axis)]);
        entries.fold(Interval::ZERO, |all, entry| all.hull(entry).hull(-entry))
    };
    line[Coefficient::AnyJump.position(axis)] = any(Coefficient::Jump);
    line[Coefficient::AnySlopeJump.position(axis)] = any(Coefficient::SlopeJump);
}
