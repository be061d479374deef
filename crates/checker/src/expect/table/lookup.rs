//! T5: the bounds of `T(m(x))` on a box.

use super::image::Image;
use super::lattice::Table;
use super::rounding::{greatest_product, power_of_two};
use super::shape::{Block, OVERHANG, Shape};
use crate::arithmetic::interval::{INF, Interval, greatest, least};
use fearless_simd::{Level, Simd};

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

/// A table that is ready to be looked up.
pub trait Lookup: Send + Sync {
    /// The smooth bound at each corner of the image's box.
    fn smooth(&self, image: &Image, corners: &mut [f64]);

    /// The flat bound.
    fn flat(&self, image: &Image) -> f64;
}

/// The table must be moderate and joined, with 1 to 6 axes that are stored in their order. It must be constant across
/// its outermost cells, unless it covers every block that is looked up.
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

/// A table with N axes, which make so many pairs, and give a cell so many corners.
struct Surface<const N: usize, const PAIRS: usize, const CORNERS: usize> {
    numbers: Vec<f64>,
    /// For each axis: the first node, how far from it the last cell starts, and the stride. All are whole numbers,
    /// well below `2^53`.
    first: [f64; N],
    last_cell: [f64; N],
    strides: [usize; N],
    /// How far each corner of a cell is from its lowest. A corner has bit d set at the upper end of axis d.
    offsets: [usize; CORNERS],
}

impl<const N: usize, const PAIRS: usize, const CORNERS: usize> Surface<N, PAIRS, CORNERS> {
    fn new(mut table: Table) -> Self {
        let strides: [usize; N] = std::array::from_fn(|d| table.strides[d]);
        assert_eq!(strides[N - 1], 1, "the last axis varies fastest");
        table.numbers.reserve_exact(OVERHANG);
        table.numbers.extend([0.0; OVERHANG]);
        Self {
            first: std::array::from_fn(|d| table.axes[d].extent.first as f64),
            last_cell: std::array::from_fn(|d| (table.axes[d].extent.cells() - 1) as f64),
            strides,
            offsets: std::array::from_fn(|c| (0..N).map(|d| (c >> d & 1) * strides[d]).sum()),
            numbers: table.numbers,
        }
    }

    /// The cell along an axis that starts at a node, or the nearest. All that lies beyond is like the outermost cell.
    #[inline(always)]
    fn index(&self, d: usize, node: f64) -> usize {
        least(greatest(node - self.first[d], 0.0), self.last_cell[d]) as u32 as usize
    }

    #[inline(always)]
    fn shape(&self, simd: impl Simd, image: &Image) -> Shape<N, PAIRS> {
        let mut block = Block {
            start: 0,
            strides: self.strides,
            nodes: [0; N],
        };
        for (d, axis) in image.axes[..N].iter().enumerate() {
            let first_cell = self.index(d, axis.block.lo);
            block.start += first_cell * self.strides[d];
            block.nodes[d] = self.index(d, axis.block.hi - 1.0) - first_cell + 2;
        }
        Shape::of_block(simd, &self.numbers, block)
    }

    /// `S(z) = T(z) + sum of k_d t_d (1 - t_d) / 2`. Beyond the lattice T is constant, and the same t does no harm.
    #[inline(always)]
    fn lifted(&self, z: &[f64; N], kinks: &[f64; N]) -> f64 {
        let mut cell = 0;
        let mut t = [0.0; N];
        let mut lift = 0.0;
        for d in 0..N {
            let floor = z[d].floor();
            t[d] = z[d] - floor;
            cell += self.index(d, floor) * self.strides[d];
            lift += kinks[d] * (t[d] * (1.0 - t[d]));
        }
        let numbers = &self.numbers[cell..];
        let mut blend = [0.0; CORNERS];
        // Along the last axis, whose stride is 1, and then along the others.
        for c in 0..CORNERS / 2 {
            let ends = &numbers[self.offsets[c]..][..2];
            blend[c] = ends[0] + t[N - 1] * (ends[1] - ends[0]);
        }
        for d in (0..N - 1).rev() {
            for c in 0..1 << d {
                blend[c] += t[d] * (blend[c | 1 << d] - blend[c]);
            }
        }
        blend[0] + lift / 2.0
    }

    #[inline(always)]
    fn smooth_with(&self, simd: impl Simd, image: &Image, corners: &mut [f64]) {
        let shape = self.shape(simd, image);
        let rest = Self::remainder(&shape, image) + ROUNDING * shape.values.abs().hi * image.size;
        for (corner, z) in corners.iter_mut().zip(image.points.as_chunks::<N>().0) {
            *corner = self.lifted(z, &shape.kinks) + rest;
        }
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
        if image.points.len() != corners.len() * N {
            return corners.fill(INF);
        }
        fearless_simd::dispatch!(Level::new(), simd => self.smooth_with(simd, image, corners));
    }

    fn flat(&self, image: &Image) -> f64 {
        fearless_simd::dispatch!(Level::new(), simd => self.shape(simd, image).values.hi)
    }
}
