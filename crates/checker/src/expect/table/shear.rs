//! T4: shearing a table. The result is at least `f(z_d + B z_p, z_p)`, everywhere.

use super::lattice::{Extent, LatticeAxis, Table};
use super::rounding::{greatest_of, power_of_two, raised};
use crate::arithmetic::interval::{INF, greatest};
use crate::error::Result;
use dashu_ratio::RBig;
use rayon::prelude::*;

/// `128 u`. Let M be the greatest size of a number on the stretch. A second difference is at most 4 M, and is
/// computed within `8 u M`. So the blend errs by less than `8 u M`, the rest of a need by less than
/// `8 u M (1 + B^2)`, and their sum by less than `32 u M (1 + B^2)`.
const ROUNDING: f64 = power_of_two(-46);

/// `B j`, for one node j along p.
#[derive(Clone, Copy)]
struct Shift {
    floor: i64,
    ceiling: i64,
    /// t, to the nearest double.
    fraction: f64,
}

/// All that does not depend on the table's numbers.
pub struct Shear {
    /// d and p.
    axis: usize,
    lead: usize,
    /// B, to the nearest double.
    slope: f64,
    /// The output's nodes along d and along p.
    along: Extent,
    across: Extent,
    /// For each node along p.
    shifts: Vec<Shift>,
}

/// A line of the input along d.
#[derive(Clone, Copy)]
struct Line<'a> {
    numbers: &'a [f64],
    extent: Extent,
}

impl Line<'_> {
    fn index(self, node: i64) -> usize {
        (node.clamp(self.extent.first, self.extent.last) - self.extent.first) as usize
    }

    fn at(self, node: i64) -> f64 {
        self.numbers[self.index(node)]
    }
}

impl Shear {
    /// B times any node along p must lie well within an `i64`, and `across` needs two cells or more.
    pub fn new(axis: usize, lead: usize, slope: &RBig, along: Extent, across: Extent) -> Self {
        let shift = |node: i64| {
            let exact = slope * RBig::from(node);
            let whole = |n| i64::try_from(n).expect("a slope and a node are both limited");
            Shift {
                floor: whole(exact.floor()),
                ceiling: whole(exact.ceil()),
                fraction: (&exact - RBig::from(exact.floor())).to_f64().value(),
            }
        };
        Self {
            axis,
            lead,
            slope: slope.to_f64().value(),
            along,
            across,
            shifts: (across.first..=across.last).map(shift).collect(),
        }
    }

    pub fn apply(&self, table: &Table) -> Result<Table> {
        // After this, each line along d lies in one piece.
        let input = table.joined(self.axis)?;
        let others = input.other_axes(&[self.axis, self.lead]);
        let mut axes = input.axes.clone();
        axes[self.axis] = LatticeAxis::joined(self.along);
        axes[self.lead] = LatticeAxis::new(self.across, |_| true);
        let order = [&others[..], &[self.lead, self.axis]].concat();
        let mut output = Table::filled(axes, &order, -INF)?;

        let extent = input.axes[self.axis].extent;
        let lead = &input.axes[self.lead];
        let slabs = self.across.cells();
        let chunks = output.numbers.par_chunks_mut(2 * self.along.nodes());
        chunks.enumerate().with_min_len(16).for_each(|(k, sides)| {
            let plane = input.offset(&others, k / slabs);
            let line = |slot: usize| Line {
                numbers: &input.numbers[plane + slot * input.strides[self.lead]..]
                    [..extent.nodes()],
                extent,
            };
            let slab = k % slabs;
            let node = self.across.first + slab as i64;
            let lower = lead.at(node).above;
            let upper = lead.at(node + 1).below;
            // The slab at each end holds the greatest number of itself and of all that lies beyond.
            let top = |top, slot| greatest(top, greatest_of(line(slot).numbers));
            if slab == 0 {
                sides.fill((0..=upper).fold(-INF, top));
            } else if slab == slabs - 1 {
                sides.fill((lower..lead.length()).fold(-INF, top));
            } else {
                self.fill_slab(slab, [line(lower), line(upper)], sides);
            }
        });
        Ok(output)
    }

    /// Raises the two sides of a slab of the output to what each of its cells needs.
    fn fill_slab(&self, slab: usize, lines: [Line; 2], sides: &mut [f64]) {
        let shifts = [self.shifts[slab], self.shifts[slab + 1]];
        let least_shift = shifts[0].floor.min(shifts[1].floor);
        let greatest_shift = shifts[0].ceiling.max(shifts[1].ceiling);
        let nodes = self.along.nodes();

        // The input on all the stretches. That of cell i starts at index i.
        let read = self.along.first + least_shift..=self.along.last + greatest_shift;
        let f = lines.map(|line| Vec::from_iter(read.clone().map(|node| line.at(node))));
        let stretch = (greatest_shift - least_shift) as usize + 2;
        for cell in 0..self.along.cells() {
            let bends = self.bends(&f[0][cell..][..stretch], &f[1][cell..][..stretch]);
            for (e, shift) in shifts.iter().enumerate() {
                let t = shift.fraction;
                let lift = bends.kink * (t * (1.0 - t) / 2.0) + bends.rest;
                for node in [cell, cell + 1] {
                    let at = node + (shift.floor - least_shift) as usize;
                    let below = f[e][at];
                    let above = f[e][at + (shift.ceiling - shift.floor) as usize];
                    let number = &mut sides[e * nodes + node];
                    *number = greatest(*number, raised(below + t * (above - below) + lift));
                }
            }
        }

        // From an end node outward, the blend reads only these parts of the two lines.
        for (line, side) in lines.into_iter().zip(sides.chunks_exact_mut(nodes)) {
            let before = &line.numbers[..=line.index(self.along.first + greatest_shift)];
            let after = &line.numbers[line.index(self.along.last + least_shift)..];
            side[0] = greatest(side[0], greatest_of(before));
            side[nodes - 1] = greatest(side[nodes - 1], greatest_of(after));
        }
    }

    /// What one stretch of the two lines adds to a need.
    #[inline]
    fn bends(&self, f0: &[f64], f1: &[f64]) -> Bends {
        let mut kink = 0.0;
        let mut twist = 0.0;
        let mut size = greatest(f0[0].abs(), f1[0].abs());
        for n in 1..f0.len() {
            let rises = [f0[n] - f0[n - 1], f1[n] - f1[n - 1]];
            twist = greatest(twist, -2.0 * self.slope * (rises[1] - rises[0]));
            size = greatest(size, greatest(f0[n].abs(), f1[n].abs()));
            if n + 1 < f0.len() {
                kink = greatest(kink, rises[0] - (f0[n + 1] - f0[n]));
                kink = greatest(kink, rises[1] - (f1[n + 1] - f1[n]));
            }
        }
        let squares = 1.0 + self.slope * self.slope;
        Bends {
            kink,
            rest: (kink * squares + twist) / 8.0 + ROUNDING * size * squares,
        }
    }
}

struct Bends {
    /// k.
    kink: f64,
    /// `(k (1 + B^2) + w) / 8`, and the allowance for rounding.
    rest: f64,
}
