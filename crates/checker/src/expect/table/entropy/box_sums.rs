//! T6: the mean of `f(y - z)` over y in the box, as a function of z on a lattice.

use super::density::{Density, Gaussian};
use crate::arithmetic::frame::{Frame, FrameSide};
use crate::arithmetic::interval::{Interval, point};
use crate::arithmetic::patch::{Layout, Part, Patch};
use crate::error::Result;
use crate::expect::table::lattice::Extent;
use crate::file::limits;
use fearless_simd::Level;
use rayon::prelude::*;

/// The place along each axis of an item in a list with these lengths. The last axis varies fastest.
fn indices(lengths: &[usize], mut item: usize) -> Vec<usize> {
    let mut indices = vec![0; lengths.len()];
    for (index, &length) in indices.iter_mut().zip(lengths).rev() {
        *index = item % length;
        item /= length;
    }
    indices
}

/// The nodes of z, and the density on all the cells of offsets that they see.
pub struct BoxSums {
    /// For each axis: the steps across the box, the nodes of z, and the cells of offsets.
    widths: Vec<usize>,
    nodes: Vec<usize>,
    offsets: Vec<usize>,
    /// The offsets fall along each axis, so that node k sees those from number k on.
    pub densities: Vec<Density>,
    /// A cell of the lattice, and its share of the box.
    pub frame: Frame,
    share: Interval,
}

/// For each node of z, the box sum of each part of f's jet, and that of f's integral in place of the corner.
pub struct Mean<'a> {
    lattice: &'a BoxSums,
    sums: Vec<Interval>,
}

impl BoxSums {
    pub fn new(noise: &Gaussian, widths: Vec<usize>, extents: &[Extent]) -> Result<Self> {
        let nodes = Vec::from_iter(extents.iter().map(|extent| extent.nodes()));
        let offsets = Vec::from_iter(
            widths
                .iter()
                .zip(&nodes)
                .map(|(width, nodes)| width + nodes - 1),
        );
        let count = (offsets.iter()).fold(1_usize, |count, &length| count.saturating_mul(length));
        // A cell has two jets, and a number for each end of each of their parts.
        limits::TABLE.check(count.saturating_mul(4 * Self::layout(widths.len()).count()))?;
        let density = |item| {
            // From the first node, the highest cell of the box starts at the offset `width - 1 - first`.
            let lowest = indices(&offsets, item).into_iter().enumerate();
            let lowest = lowest.map(|(d, k)| widths[d] as i64 - 1 - extents[d].first - k as i64);
            noise.on_cell(&Vec::from_iter(lowest))
        };
        let side = FrameSide::between(Interval::ZERO, Interval::ONE);
        Ok(Self {
            densities: (0..count).into_par_iter().map(density).collect(),
            frame: Frame::new(vec![side; widths.len()]),
            share: widths
                .iter()
                .map(|&width| point(width as f64).recip())
                .product(),
            widths,
            nodes,
            offsets,
        })
    }

    /// That of a jet on a cell of offsets.
    fn layout(axes: usize) -> Layout {
        Layout { axes, corners: 1 }
    }

    /// The cells of z.
    pub fn cells(&self) -> usize {
        self.nodes.iter().map(|nodes| nodes - 1).product()
    }

    /// The number of the node at each corner of a cell of z.
    pub fn corner_nodes(&self, cell: usize) -> Vec<usize> {
        let cells = Vec::from_iter(self.nodes.iter().map(|nodes| nodes - 1));
        let mut numbers = vec![0];
        for (index, nodes) in indices(&cells, cell).into_iter().zip(&self.nodes) {
            let ends = |&number: &usize| [0, 1].map(|end| number * nodes + index + end);
            numbers = numbers.iter().flat_map(ends).collect();
        }
        numbers
    }

    /// `f` sets the jet on the cell of offsets with this number, with the value in the middle as its corner.
    pub fn mean(&self, f: impl Fn(usize, &mut Patch) + Sync) -> Mean<'_> {
        let layout = Self::layout(self.widths.len());
        let parts = Vec::from_iter(layout.parts());
        let twenty_fourth = point(24.0).recip();
        let mut sums = vec![Interval::ZERO; self.densities.len() * parts.len()];
        let records = sums
            .par_chunks_mut(parts.len())
            .enumerate()
            .with_min_len(256);
        let room = || Patch::constant(layout, Interval::WHOLE);
        records.for_each_init(room, |jet, (cell, record)| {
            f(cell, jet);
            // The midpoint rule errs by `f'' / 24` along each axis in turn.
            let curvature: Interval = (0..layout.axes).map(|d| jet[Part::Second(d)]).sum();
            jet[Part::Corner(0)] = jet[Part::Corner(0)] + curvature * twenty_fourth;
            for (slot, &part) in record.iter_mut().zip(&parts) {
                *slot = jet[part];
            }
        });
        let mut inner = layout.count();
        for d in (0..layout.axes).rev() {
            let mut shorter = vec![Interval::ZERO; sums.len() / self.offsets[d] * self.nodes[d]];
            let lines = sums.par_chunks(self.offsets[d] * inner);
            let lines = lines.zip(shorter.par_chunks_mut(self.nodes[d] * inner));
            lines.for_each(|(line, windows)| {
                // Wider vectors do the same operations, and give the same bits.
                fearless_simd::dispatch!(Level::new(), _simd => sum_windows(line, inner, self.widths[d], windows));
            });
            sums = shorter;
            inner *= self.nodes[d];
        }
        Mean {
            lattice: self,
            sums,
        }
    }
}

#[inline(always)]
fn add(sum: &mut [Interval], row: &[Interval]) {
    for (sum, &term) in sum.iter_mut().zip(row) {
        *sum = *sum + term;
    }
}

/// Row k of `windows` becomes the sum of `width` rows of `line`, from row k on. A row has `inner` intervals.
///
/// The line is cut into runs of that width. A window is the end of one run and the start of the next, so nothing
/// is subtracted, and small sums keep their digits.
#[inline(always)]
fn sum_windows(line: &[Interval], inner: usize, width: usize, windows: &mut [Interval]) {
    let row = |k: usize| &line[k * inner..][..inner];
    for (run, windows) in windows.chunks_mut(width * inner).enumerate() {
        let start = run * width;
        let mut end_of_run = vec![Interval::ZERO; inner];
        for k in (0..width).rev() {
            add(&mut end_of_run, row(start + k));
            if let Some(window) = windows.get_mut(k * inner..(k + 1) * inner) {
                window.copy_from_slice(&end_of_run);
            }
        }
        let mut start_of_next = vec![Interval::ZERO; inner];
        for (k, window) in windows.chunks_exact_mut(inner).enumerate().skip(1) {
            add(&mut start_of_next, row(start + width + k - 1));
            add(window, &start_of_next);
        }
    }
}

impl Mean<'_> {
    /// The patch on the cell of z with these nodes at its corners. The integral of a step function over a sliding box
    /// is multilinear in z, so it lies in the hull of the corners.
    pub fn patch(&self, nodes: &[usize]) -> Patch {
        let frame = &self.lattice.frame;
        let layout = BoxSums::layout(frame.sides.len());
        let share = self.lattice.share;
        let sum = |node: usize, part| self.sums[node * layout.count() + layout.position(part)];
        let hull = |part| {
            nodes.iter().fold(sum(nodes[0], part), |hull, &node| {
                hull.hull(sum(node, part))
            })
        };
        let mut patch = Patch::from_parts(frame.layout(), |part| match part {
            Part::Corner(c) => sum(nodes[c], Part::Corner(0)) * share,
            // The offset falls as z rises.
            Part::First(_) => -hull(part) * share,
            Part::Value | Part::Second(_) => hull(part) * share,
        });
        patch.meet_value(frame.range(&patch));
        patch
    }
}
