//! T2: where a point of the states' space lies on a table's lattice.

use super::image::Image;
use crate::arithmetic::frame::Frame;
use crate::arithmetic::interval::{Interval, point};
use crate::arithmetic::jet::Jet;
use crate::arithmetic::patch::Patch;
use crate::file::decimal::enclose;
use crate::model::grid::Grid;
use dashu_ratio::RBig;

/// A vector of the states' space, in cells of an even grid.
pub fn in_cells(grid: &Grid, vector: &[RBig]) -> Vec<RBig> {
    let sides = grid.axes.iter().map(|axis| &axis.edges[1] - &axis.edges[0]);
    vector
        .iter()
        .zip(sides)
        .map(|(length, side)| length / side)
        .collect()
}

/// Replaces `z_axis` by `z_axis - slope * z_lead`, in cells.
struct Slant {
    axis: usize,
    lead: usize,
    slope: Interval,
}

pub struct Coordinates {
    /// For each state: the lower end of its range, the cells in one of its units, and `r_d`.
    origins: Vec<Interval>,
    scales: Vec<Interval>,
    pub steps: Vec<usize>,
    slants: Vec<Slant>,
}

impl Coordinates {
    /// Those with no shear, and so many steps in each cell.
    pub fn new(grid: &Grid, steps: usize) -> Self {
        let states = grid.axes.len();
        Self {
            origins: grid.axes.iter().map(|axis| axis.bounds[0]).collect(),
            scales: in_cells(grid, &vec![RBig::ONE; states])
                .iter()
                .map(enclose)
                .collect(),
            steps: vec![steps; states],
            slants: Vec::new(),
        }
    }

    pub fn shear(&mut self, axis: usize, lead: usize, slope: &RBig) {
        let slope = enclose(slope);
        self.slants.push(Slant { axis, lead, slope });
    }

    /// Where a mean lands on the lattice, given its patches in the states' own units.
    ///
    /// A function less the blend of its corners is linear in the function. So the remainders of the mean, put
    /// through the same shears and scales, enclose those of its place too, and the two enclosures are met.
    pub fn image(&self, frame: &Frame, mut mean: Vec<Patch>) -> Image {
        let scaled = |(patch, &scale)| frame.remainder(patch) * scale;
        let mut remainders: Vec<Interval> = mean.iter().zip(&self.scales).map(scaled).collect();
        for slant in &self.slants {
            remainders[slant.axis] = remainders[slant.axis] - slant.slope * remainders[slant.lead];
        }
        self.place(&mut mean);
        for ((remainder, patch), &steps) in remainders.iter_mut().zip(&mean).zip(&self.steps) {
            *remainder = (*remainder * point(steps as f64)).meet(frame.remainder(patch));
        }
        Image::new(frame, &mean, &remainders)
    }

    /// Turns the patches of a point into those of its place on the lattice.
    fn place(&self, patches: &mut [Patch]) {
        for (d, patch) in patches.iter_mut().enumerate() {
            patch.apply(|x| (x - Jet::constant(self.origins[d])).scale(self.scales[d]));
        }
        for slant in &self.slants {
            patches[slant.axis] = patches[slant.axis].plus(-slant.slope, &patches[slant.lead]);
        }
        for (patch, &steps) in patches.iter_mut().zip(&self.steps) {
            if steps > 1 {
                patch.apply(|z| z.scale(point(steps as f64)));
            }
        }
    }
}
