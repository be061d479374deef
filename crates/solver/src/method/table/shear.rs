//! T4: a table of `f(z_d + slope * z_p, z_p)`, along whose axis p an oblique draw moves.

use super::lattice::{Span, Table};
use crate::method::surface::{Layout, Slots, extremes, greater, outer_sums};
use rayon::prelude::*;
use rug::Rational;

pub(super) struct Shear {
    /// d and p.
    axis: usize,
    lead: usize,
    slope: f64,
    /// The share of the numbers on a stretch that covers the checker's rounding there.
    doubt: f64,
    /// The edges of the output along d, and along p.
    nodes: Span,
    slabs: Span,
    /// The slope times each edge along p.
    shifts: Vec<Shift>,
}

/// A shift along d, split exactly into its floor and the rest.
#[derive(Clone, Copy)]
struct Shift {
    floor: i64,
    ceiling: i64,
    fraction: f64,
}

impl Shear {
    /// The slope is in steps of the two axes.
    pub fn new(
        axis: usize,
        lead: usize,
        slope: &Rational,
        nodes: Span,
        slabs: Span,
        slack: f64,
    ) -> Self {
        let shift = |edge: i64| {
            let (fraction, floor) = Rational::from(slope * edge).fract_floor(rug::Integer::new());
            let floor = floor.to_f64().clamp(-1e15, 1e15) as i64;
            Shift {
                floor,
                ceiling: floor + i64::from(fraction != 0),
                fraction: fraction.to_f64(),
            }
        };
        Self {
            axis,
            lead,
            slope: slope.to_f64(),
            doubt: 1e-4 * slack * (1.0 + slope.to_f64().powi(2)),
            nodes,
            slabs,
            shifts: (slabs.first..=slabs.last).map(shift).collect(),
        }
    }

    /// The table must be joined along d.
    pub fn apply(&self, table: &Table) -> Table {
        let (mut axes, mut first) = (table.layout.axes.clone(), table.first.clone());
        axes[self.axis] = Slots::joined(self.nodes.cells());
        axes[self.lead] = Slots::new(self.slabs.cells(), |_| true);
        (first[self.axis], first[self.lead]) = (self.nodes.first, self.slabs.first);
        let layout = Layout::new(axes);
        let (planes, out_planes) = (self.planes(&table.layout), self.planes(&layout));

        let (count, slabs) = (self.nodes.cells() + 1, self.slabs.cells());
        let mut pairs = vec![0.0; layout.size()];
        let each = pairs.par_chunks_mut(2 * count).enumerate().with_min_len(8);
        each.for_each_init(Scratch::default, |scratch, (index, out)| {
            self.slab(table, planes[index / slabs], index % slabs, out, scratch);
        });
        let mut values = vec![0.0; layout.size()];
        for (index, line) in pairs.chunks(count).enumerate() {
            let start =
                out_planes[index / (2 * slabs)] + index % (2 * slabs) * layout.strides[self.lead];
            let places = values[start..]
                .iter_mut()
                .step_by(layout.strides[self.axis]);
            places.zip(line).for_each(|(to, from)| *to = *from);
        }
        Table {
            layout,
            first,
            values,
        }
    }

    /// Where each plane of d and p starts.
    fn planes(&self, layout: &Layout) -> Vec<usize> {
        let others = (0..layout.axes.len()).filter(|&axis| axis != self.axis && axis != self.lead);
        let along = |axis: usize| {
            (0..layout.axes[axis].count())
                .map(|slot| slot * layout.strides[axis])
                .collect()
        };
        outer_sums(&others.map(along).collect::<Vec<_>>())
    }

    /// The output's two lines on one slab of one plane.
    fn slab(
        &self,
        table: &Table,
        plane: usize,
        slab: usize,
        out: &mut [f64],
        scratch: &mut Scratch,
    ) {
        let shifts = [self.shifts[slab], self.shifts[slab + 1]];
        let low = shifts[0].floor.min(shifts[1].floor);
        // Each cell of the output reads this many cells, from its own number plus `low` on.
        let stretch = (shifts[0].ceiling.max(shifts[1].ceiling) - low) as usize + 1;
        let cells = self.nodes.cells();
        for (side, line) in scratch.lines.iter_mut().enumerate() {
            self.read(table, plane, (slab, side), low, cells + stretch + 1, line);
        }
        let [lower, upper] = &scratch.lines;
        let bend = |f: &[f64], n: usize| 2.0 * f[n] - f[n - 1] - f[n + 1];
        let twist =
            |n: usize| -2.0 * self.slope * ((upper[n + 1] - upper[n]) - (lower[n + 1] - lower[n]));
        out.fill(f64::NEG_INFINITY);
        for cell in 0..cells {
            let inside = cell + 1..cell + stretch;
            let k = extremes(
                inside
                    .flat_map(|n| [bend(lower, n), bend(upper, n)])
                    .chain([0.0]),
            )
            .1;
            let w = extremes((cell..cell + stretch).map(twist).chain([0.0])).1;
            let size =
                extremes((cell..=cell + stretch).map(|n| greater(lower[n].abs(), upper[n].abs())))
                    .1;
            let lift = (k * (1.0 + self.slope * self.slope) + w) / 8.0 + self.doubt * size;
            for (
                side,
                Shift {
                    floor, fraction: t, ..
                },
            ) in shifts.into_iter().enumerate()
            {
                for node in [cell, cell + 1] {
                    let f = &scratch.lines[side][node + (floor - low) as usize..];
                    let need = (1.0 - t) * f[0] + t * f[1] + k * t * (1.0 - t) / 2.0 + lift;
                    let place = &mut out[side * (cells + 1) + node];
                    *place = greater(*place, need);
                }
            }
        }
    }

    /// The input along d, on one side of a slab, from the output's first node plus `shift` on.
    fn read(
        &self,
        table: &Table,
        plane: usize,
        (slab, side): (usize, usize),
        shift: i64,
        count: usize,
        line: &mut Vec<f64>,
    ) {
        let (layout, along) = (&table.layout, table.span(self.axis));
        let slots = &layout.axes[self.lead];
        let slot = match self.slabs.first + slab as i64 - table.first[self.lead] {
            ..0 => 0,
            cell if cell as usize >= slots.cells() => slots.count() - 1,
            cell => slots.lower(cell as usize) + side,
        };
        let values = &table.values[plane + slot * layout.strides[self.lead]..];
        let node =
            |index: usize| (self.nodes.first + shift + index as i64).clamp(along.first, along.last);
        line.clear();
        line.extend(
            (0..count).map(|index| {
                values[(node(index) - along.first) as usize * layout.strides[self.axis]]
            }),
        );
    }
}

#[derive(Default)]
struct Scratch {
    lines: [Vec<f64>; 2],
}
