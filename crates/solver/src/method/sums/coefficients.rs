//! An envelope summed by parts: its jumps, and the jumps of its slopes, along every axis.

use entrocert_abstraction::internal::Lattice;

/// The most coefficients for which the format has this recipe.
const LIMIT: f64 = (1u32 << 25) as f64;

/// Each axis of N cells has the two jumps at each edge, and then each cell's middle value and slope.
pub(super) struct Coefficients {
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
}

/// The number of coefficients on a grid with these counts of cells, if it is within the limit.
pub(super) fn count(cells: impl Iterator<Item = usize>) -> Option<f64> {
    Some(cells.map(|count| (4 * count + 2) as f64).product()).filter(|count| *count <= LIMIT)
}

impl Coefficients {
    /// From the corner values of each cell in turn.
    pub fn new(cells: &Lattice, corners: &[f64]) -> Option<Self> {
        count(cells.rulers.iter().map(|ruler| ruler.count()))?;
        let dimension = cells.rulers.len();
        let mut shape: Vec<usize> = cells.rulers.iter().map(|ruler| 2 * ruler.count()).collect();
        let mut values = vec![0.0; corners.len()];
        cells.each_panel(|cell, coordinates| {
            for corner in 0..1 << dimension {
                let end =
                    |axis: usize| 2 * coordinates[axis] + (corner >> (dimension - 1 - axis) & 1);
                let index = (0..dimension).fold(0, |index, axis| index * shape[axis] + end(axis));
                values[index] = corners[cell << dimension | corner];
            }
        });
        for (axis, ruler) in cells.rulers.iter().enumerate() {
            let (ends, run) = (shape[axis], shape[axis + 1..].iter().product::<usize>());
            shape[axis] = 2 * ends + 2;
            let mut summed = vec![0.0; shape.iter().product()];
            for (from, to) in values
                .chunks(ends * run)
                .zip(summed.chunks_mut(shape[axis] * run))
            {
                for (cell, side) in ruler.sides.iter().enumerate() {
                    let (edge, home) = (2 * cell * run, (ends + 2 + 2 * cell) * run);
                    for offset in 0..run {
                        let (left, right) = (from[edge + offset], from[edge + run + offset]);
                        let slope = (right - left) / side.middle();
                        for (place, jump) in [left, slope, -right, -slope].into_iter().enumerate() {
                            to[edge + place * run + offset] += jump;
                        }
                        to[home + offset] = 0.5 * (left + right);
                        to[home + run + offset] = slope;
                    }
                }
            }
            values = summed;
        }
        Some(Self { shape, values })
    }
}
