//! T5: the bounds of `T(m(x))` on a box.

use super::image::Image;
use super::lattice::Table;
use super::rounding::{greatest_product, power_of_two};
use super::shape::Shape;
use crate::arithmetic::interval::{INF, Interval, greatest};
use rayon::prelude::*;

/// `512 u`. Let M be the greatest size of T on the block, and `A_i` the sum over d of `|a_id|`. With up to 6 axes:
///
/// - each of the 6 levels of the blend errs by less than `7 u M`, counting the rounding of t;
/// - a second difference is at most 4 M, and is computed within `8 u M`. So the terms in t err by less than `18 u M`,
///   and side i's term of R, with its 21 products, by less than `13 u M A_i^2`;
/// - `T_d rho_d` errs by less than `4 u M |rho_d|`;
/// - the 22 terms of the result have sizes that sum to less than 4 M times the image's `size`.
///
/// In all that is less than `200 u M` times the image's `size`. M is 0 or at least `2^-300`, so the rest covers underflow.
const ROUNDING: f64 = power_of_two(-44);

/// The shapes of a table's cells are worked out once, if they take no more bytes than this.
const KEPT_SHAPES: usize = 1 << 28;

/// A table that is ready to be looked up.
pub trait Lookup: Send + Sync {
    /// The smooth bound at each corner of the image's box.
    fn smooth(&self, image: &Image, corners: &mut [f64]);

    /// The flat bound.
    fn flat(&self, image: &Image) -> f64;
}

/// The table must be moderate and joined, with 1 to 6 axes. It must be constant across its outermost cells, unless it
/// covers every block that is looked up.
pub fn lookup(table: Table) -> Box<dyn Lookup> {
    match table.axes.len() {
        1 => Box::new(Surface::<1, 0, 2>::new(table)),
        2 => Box::new(Surface::<2, 1, 4>::new(table)),
        3 => Box::new(Surface::<3, 3, 8>::new(table)),
        4 => Box::new(Surface::<4, 6, 16>::new(table)),
        5 => Box::new(Surface::<5, 10, 32>::new(table)),
        6 => Box::new(Surface::<6, 15, 64>::new(table)),
        axes => unreachable!("{axes} axes are past the route's limit"),
    }
}

/// About how many bytes a node of a table takes, with its shape.
pub fn bytes_of_node(axes: usize) -> usize {
    size_of::<f64>() * (3 + 2 * axes + axes * axes)
}

/// A table with N axes. A cell is known by the place in `numbers` of its lowest corner.
struct Surface<const N: usize, const PAIRS: usize, const CORNERS: usize> {
    numbers: Vec<f64>,
    /// For each axis: the first node, the number of cells, and the stride.
    first: [i64; N],
    cells: [usize; N],
    strides: [usize; N],
    /// How far each corner of a cell is from its lowest.
    offsets: [usize; CORNERS],
    /// For each cell, or empty.
    shapes: Vec<Shape<N, PAIRS>>,
}

impl<const N: usize, const PAIRS: usize, const CORNERS: usize> Surface<N, PAIRS, CORNERS> {
    fn new(table: Table) -> Self {
        let strides: [usize; N] = std::array::from_fn(|d| table.strides[d]);
        let mut surface = Self {
            first: std::array::from_fn(|d| table.axes[d].extent.first),
            cells: std::array::from_fn(|d| table.axes[d].extent.cells()),
            strides,
            offsets: std::array::from_fn(|c| (0..N).map(|d| (c >> d & 1) * strides[d]).sum()),
            numbers: table.numbers,
            shapes: Vec::new(),
        };
        // A place on an upper face is no cell's. What is worked out for it is never read.
        let places = surface.numbers.len() - surface.offsets[CORNERS - 1];
        if places * size_of::<Shape<N, PAIRS>>() <= KEPT_SHAPES {
            let places = (0..places).into_par_iter().with_min_len(1 << 12);
            surface.shapes = places.map(|cell| surface.shape_of_cell(cell)).collect();
        }
        surface
    }

    #[inline(always)]
    fn corners(&self, cell: usize) -> [f64; CORNERS] {
        let mut corners = [0.0; CORNERS];
        for (corner, offset) in corners.iter_mut().zip(self.offsets) {
            *corner = self.numbers[cell + offset];
        }
        corners
    }

    /// The first cell along an axis has nothing behind it, but its lower face is never strictly inside a block.
    #[inline(always)]
    fn shape_of_cell(&self, cell: usize) -> Shape<N, PAIRS> {
        let behind = |c: usize, d: usize| {
            self.numbers[(cell + self.offsets[c]).saturating_sub(self.strides[d])]
        };
        Shape::of_cell(self.corners(cell), behind)
    }

    /// The cell along an axis that starts at a node, or the nearest. All that lies beyond is like the outermost cell.
    #[inline(always)]
    fn index(&self, d: usize, node: i64) -> usize {
        let index = node.saturating_sub(self.first[d]).max(0);
        (index as usize).min(self.cells[d] - 1)
    }

    #[inline(always)]
    fn shape_of_block(&self, image: &Image) -> Shape<N, PAIRS> {
        let axes = &image.axes[..N];
        let low: [usize; N] = std::array::from_fn(|d| self.index(d, axes[d].first));
        let high: [usize; N] = std::array::from_fn(|d| self.index(d, axes[d].last - 1));
        let mut shape = Shape::NONE;
        let mut at = low;
        'cells: loop {
            let cell = (0..N).map(|d| at[d] * self.strides[d]).sum();
            let inner = std::array::from_fn(|d| at[d] > low[d]);
            match self.shapes.get(cell) {
                Some(kept) => shape.absorb(kept, inner),
                None => shape.absorb(&self.shape_afresh(cell), inner),
            }
            for d in (0..N).rev() {
                if at[d] < high[d] {
                    at[d] += 1;
                    continue 'cells;
                }
                at[d] = low[d];
            }
            return shape;
        }
    }

    #[inline(never)]
    fn shape_afresh(&self, cell: usize) -> Shape<N, PAIRS> {
        self.shape_of_cell(cell)
    }

    /// `S(z) = T(z) + sum of k_d t_d (1 - t_d) / 2`. Beyond the lattice T is constant, and the same t does no harm.
    #[inline(always)]
    fn lifted(&self, z: &[f64; N], kinks: &[f64; N]) -> f64 {
        let mut cell = 0;
        let mut t = [0.0; N];
        let mut lift = 0.0;
        for d in 0..N {
            let truncated = z[d] as i64;
            let floor = truncated - i64::from(truncated as f64 > z[d]);
            t[d] = z[d] - floor as f64;
            cell += self.index(d, floor) * self.strides[d];
            lift += kinks[d] * (t[d] * (1.0 - t[d]));
        }
        let mut blend = self.corners(cell);
        for d in (0..N).rev() {
            for c in 0..1 << d {
                blend[c] += t[d] * (blend[c | 1 << d] - blend[c]);
            }
        }
        blend[0] + lift / 2.0
    }

    /// R.
    #[inline(always)]
    fn remainder(shape: &Shape<N, PAIRS>, image: &Image) -> f64 {
        let mut curvature = 0.0;
        for (i, squares) in image.squares.as_chunks::<N>().0.iter().enumerate() {
            let products: &[Interval] = &image.products[i * PAIRS..][..PAIRS];
            let kinks = (0..N).map(|d| shape.kinks[d] * squares[d]);
            let twists = (0..PAIRS).map(|k| greatest_product(shape.twists[k], products[k]));
            curvature += greatest(kinks.sum::<f64>() + twists.sum::<f64>(), 0.0);
        }
        let axes = &image.axes[..N];
        let moves = (0..N).map(|d| greatest_product(shape.slopes[d], axes[d].slack));
        curvature / 8.0 + moves.sum::<f64>()
    }
}

impl<const N: usize, const PAIRS: usize, const CORNERS: usize> Lookup
    for Surface<N, PAIRS, CORNERS>
{
    fn smooth(&self, image: &Image, corners: &mut [f64]) {
        let points = image.points.as_chunks::<N>().0;
        if points.len() != corners.len() {
            return corners.fill(INF);
        }
        let shape = self.shape_of_block(image);
        let rest = Self::remainder(&shape, image) + ROUNDING * shape.values.abs().hi * image.size;
        for (corner, z) in corners.iter_mut().zip(points) {
            *corner = self.lifted(z, &shape.kinks) + rest;
        }
    }

    fn flat(&self, image: &Image) -> f64 {
        self.shape_of_block(image).values.hi
    }
}
