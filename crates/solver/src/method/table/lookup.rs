//! T5: bounds of a table on the image of a cell.

use super::lattice::Table;
use super::noise::Frame;
use crate::method::surface::{extremes, greater, lesser};
use entrocert_abstraction::internal::{Interval, PatchBuffer};

/// The format's limit on the states of the route.
pub(super) const MOST_AXES: usize = 6;

/// How far a block is widened: twice as far as the checker's, so that it holds that one.
const GUARD: f64 = 1.0 / (1 << 19) as f64;

/// A remainder, or a product of two edges, that is below this is left to the slack.
const FAINT: f64 = 1e-10;

/// Where the mean of a cell lands on a table's lattice. It is the same at every step.
pub(super) struct Footprint {
    /// The point of each corner. Then, for each variable, the greatest square of its edges along
    /// each axis and the two ends of each product of them. Then the two ends of each remainder.
    numbers: Box<[f64]>,
    /// The first and the last node of the block along each axis.
    block: [[i32; 2]; MOST_AXES],
    /// The share of the block's numbers that covers the checker's rounding.
    doubt: f32,
    variables: u8,
    /// One bit for each axis with a remainder, and one for each pair of axes that an edge mixes.
    remainders: u8,
    twists: u16,
}

fn pairs(axes: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..axes).flat_map(move |d| (d + 1..axes).map(move |e| (d, e)))
}

/// The greatest product of two members.
#[inline(always)]
fn greatest_product((a, b): (f64, f64), (c, d): (f64, f64)) -> f64 {
    greater(greater(a * c, a * d), greater(b * c, b * d))
}

/// The hull of the differences of corner values along the edges in one direction.
pub(super) fn edges(corners: usize, variable: usize, value: impl Fn(usize) -> f64) -> (f64, f64) {
    let bit = corners >> (variable + 1);
    let lower_ends = (0..corners).filter(|corner| corner & bit == 0);
    extremes(lower_ends.map(|corner| value(corner | bit) - value(corner)))
}

impl Footprint {
    /// From the patches of the mean, which are the first forms of `patches`. There is none if the
    /// block does not lie within `covers`.
    pub fn new(
        patches: &PatchBuffer,
        frame: &Frame,
        covers: &[Interval],
        slack: f64,
    ) -> Option<Self> {
        let (axes, corners) = (covers.len(), patches.corners(0).len());
        let variables = corners.ilog2() as usize;
        let mut numbers = Vec::with_capacity(axes * (corners + variables * axes + 2));
        for corner in 0..corners {
            numbers.extend((0..axes).map(|d| frame.place(d, |e| patches.corners(e)[corner])));
        }
        if !numbers.iter().all(|place| place.is_finite()) {
            return None;
        }
        let (mut squares, mut twists) = (1.0, 0);
        for variable in 0..variables {
            let mut sides = [(0.0, 0.0); MOST_AXES];
            for (d, side) in sides[..axes].iter_mut().enumerate() {
                *side = edges(corners, variable, |corner| numbers[corner * axes + d]);
            }
            for &side in &sides[..axes] {
                numbers.push(greatest_product(side, side));
                squares += greatest_product(side, side);
            }
            for (pair, (d, e)) in pairs(axes).enumerate() {
                let (low, high) = sides[d];
                let ends = [
                    -greatest_product((-high, -low), sides[e]),
                    greatest_product(sides[d], sides[e]),
                ];
                twists |= u16::from(greater(-ends[0], ends[1]) > FAINT) << pair;
                numbers.extend(ends);
            }
        }
        let (mut block, mut remainders, mut doubt) =
            ([[0; 2]; MOST_AXES], 0, 4.0 * slack * squares);
        let all = frame.remainders(|e| patches.remainder(e));
        for (d, remainder) in all.into_iter().enumerate().take(axes) {
            let (low, high) = extremes((0..corners).map(|corner| numbers[corner * axes + d]));
            let size =
                |e: usize| Interval::within(frame.origin[e].abs() + patches.range(e).magnitude());
            let rounding = 64.0 * f64::EPSILON * frame.moved(d, size).hi;
            let guard = GUARD + rounding + 1e-6 * remainder.magnitude();
            let low = (low + remainder.lo.min(0.0) - guard).floor();
            let high = (high + remainder.hi.max(0.0) + guard).ceil();
            if !(remainder.is_bounded() && covers[d].holds(low) && covers[d].holds(high)) {
                return None;
            }
            block[d] = [low as i32, high as i32];
            remainders |= u8::from(remainder.magnitude() > FAINT) << d;
            doubt += 2.0 * (rounding + 4.0 * remainder.magnitude().min(FAINT))
                + slack * remainder.magnitude();
            numbers.extend([remainder.lo, remainder.hi]);
        }
        Some(Self {
            numbers: numbers.into(),
            block,
            doubt: doubt as f32,
            variables: variables as u8,
            remainders,
            twists,
        })
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.numbers[..])
    }

    /// Sets the smooth bound at each corner, and returns the flat one. `doubt` is the table's own.
    pub fn bound(
        &self,
        table: &Table,
        doubt: f64,
        scratch: &mut Scratch,
        smooth: &mut [f64],
    ) -> f64 {
        match table.first.len() {
            1 => self.bound_in::<1>(table, doubt, scratch, smooth),
            2 => self.bound_in::<2>(table, doubt, scratch, smooth),
            3 => self.bound_in::<3>(table, doubt, scratch, smooth),
            4 => self.bound_in::<4>(table, doubt, scratch, smooth),
            5 => self.bound_in::<5>(table, doubt, scratch, smooth),
            _ => self.bound_in::<MOST_AXES>(table, doubt, scratch, smooth),
        }
    }

    fn bound_in<const N: usize>(
        &self,
        table: &Table,
        doubt: f64,
        scratch: &mut Scratch,
        smooth: &mut [f64],
    ) -> f64 {
        let shape = self.copy_block::<N>(table, scratch);
        let (least, greatest) = extremes(scratch.block.iter().copied());
        if least == 0.0 && greatest == 0.0 {
            smooth.fill(0.0);
            return 0.0;
        }
        let slack = (f64::from(self.doubt) + doubt) * greater(-least, greatest);
        let (points, rest) = self.numbers.split_at(smooth.len() * N);
        let (sides, remainders) = rest.split_at(usize::from(self.variables) * N * N);

        let (mut bends, mut lift) = ([0.0; N], slack);
        let mut twists = [(0.0, 0.0); MOST_AXES * (MOST_AXES - 1) / 2];
        let mut pair = 0;
        for d in 0..N {
            scratch.slopes.clear();
            each_difference(&scratch.block, shape, d, |slope| scratch.slopes.push(slope));
            let mut slopes_shape = shape;
            slopes_shape[d] -= 1;
            each_difference(&scratch.slopes, slopes_shape, d, |bend| {
                bends[d] = greater(bends[d], -bend)
            });
            if self.remainders >> d & 1 == 1 {
                let remainder = (remainders[2 * d], remainders[2 * d + 1]);
                lift += greatest_product(extremes(scratch.slopes.iter().copied()), remainder);
            }
            for e in d + 1..N {
                if self.twists >> pair & 1 == 1 {
                    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
                    each_difference(&scratch.slopes, slopes_shape, e, |twist| {
                        (low, high) = (lesser(low, twist), greater(high, twist));
                    });
                    twists[pair] = (-high, -low);
                }
                pair += 1;
            }
        }
        for side in sides.chunks_exact(N * N) {
            let bent: f64 = (0..N).map(|d| bends[d] * side[d]).sum();
            let products = side[N..].chunks_exact(2).zip(twists);
            let twisted: f64 = products
                .map(|(ends, twist)| greatest_product(twist, (ends[0], ends[1])))
                .sum();
            lift += greater(bent + 2.0 * twisted, 0.0) / 8.0;
        }
        let view = View::<N>::new(table);
        for (bound, point) in smooth.iter_mut().zip(points.chunks_exact(N)) {
            let (value, fractions) = view.at(point);
            let bow: f64 = (0..N)
                .map(|d| bends[d] * fractions[d] * (1.0 - fractions[d]))
                .sum();
            *bound = value + bow / 2.0 + lift;
        }
        greatest + slack
    }

    /// Copies the block's numbers, and returns its shape. Beyond the lattice one node stands for all.
    #[inline(always)]
    fn copy_block<const N: usize>(&self, table: &Table, scratch: &mut Scratch) -> [usize; N] {
        let Scratch { block, rows, .. } = scratch;
        let mut shape = [0; N];
        block.clear();
        rows.clear();
        rows.push(0);
        let mut done = 0;
        for (d, nodes) in shape.iter_mut().enumerate() {
            let (span, stride) = (table.span(d), table.layout.strides[d]);
            let first = i64::from(self.block[d][0]).clamp(span.first - 1, span.last);
            let last = i64::from(self.block[d][1]).clamp(first + 1, span.last + 1);
            *nodes = (last - first) as usize + 1;
            let offset =
                |node: i64| (node.clamp(span.first, span.last) - span.first) as usize * stride;
            let end = rows.len();
            for index in done..end {
                let row = rows[index];
                if d + 1 < N {
                    rows.extend((first..last + 1).map(|node| row + offset(node)));
                } else {
                    block.extend((first..last + 1).map(|node| table.values[row + offset(node)]));
                }
            }
            done = end;
        }
        shape
    }
}

#[derive(Default)]
pub(super) struct Scratch {
    rows: Vec<usize>,
    block: Vec<f64>,
    slopes: Vec<f64>,
}

/// Visits the differences of neighbours along one axis of an array, in the array's order.
#[inline(always)]
fn each_difference<const N: usize>(
    values: &[f64],
    shape: [usize; N],
    axis: usize,
    mut visit: impl FnMut(f64),
) {
    let inner: usize = shape[axis + 1..].iter().product();
    let length = shape[axis] * inner;
    let mut start = 0;
    while start < values.len() {
        let part = &values[start..start + length];
        part.iter()
            .zip(&part[inner..])
            .for_each(|(a, b)| visit(b - a));
        start += length;
    }
}

/// A joined table, ready to be read at points.
struct View<'a, const N: usize> {
    table: &'a Table,
    first: [f64; N],
    cells: [i32; N],
    strides: [usize; N],
}

impl<'a, const N: usize> View<'a, N> {
    #[inline(always)]
    fn new(table: &'a Table) -> Self {
        Self {
            table,
            first: std::array::from_fn(|d| table.first[d] as f64),
            cells: std::array::from_fn(|d| table.layout.axes[d].cells() as i32),
            strides: std::array::from_fn(|d| table.layout.strides[d]),
        }
    }

    /// The value at a point, and the fractional parts of the point.
    #[inline(always)]
    fn at(&self, point: &[f64]) -> (f64, [f64; N]) {
        let (mut start, mut shares, mut fractions) = (0, [0.0; N], [0.0; N]);
        for d in 0..N {
            let place = point[d] - self.first[d];
            let inside = lesser(greater(place, 0.0), f64::from(self.cells[d]));
            let cell = (inside as i32).min(self.cells[d] - 1);
            shares[d] = inside - f64::from(cell);
            fractions[d] = if inside == place {
                shares[d]
            } else {
                place - place.floor()
            };
            start += cell as usize * self.strides[d];
        }
        (self.blend(start, &shares), fractions)
    }

    #[inline(always)]
    fn blend(&self, start: usize, shares: &[f64; N]) -> f64 {
        let mut sum = 0.0;
        for corner in 0..1usize << N {
            let (mut weight, mut at) = (1.0, start);
            for (d, &share) in shares.iter().enumerate() {
                let is_upper = corner >> d & 1 == 1;
                weight *= if is_upper { share } else { 1.0 - share };
                at += if is_upper { self.strides[d] } else { 0 };
            }
            sum += weight * self.table.values[at];
        }
        sum
    }
}

/// The value of a joined table at a point.
pub(super) fn value_at(table: &Table, point: &[f64]) -> f64 {
    match point.len() {
        1 => View::<1>::new(table).at(point).0,
        2 => View::<2>::new(table).at(point).0,
        3 => View::<3>::new(table).at(point).0,
        4 => View::<4>::new(table).at(point).0,
        5 => View::<5>::new(table).at(point).0,
        _ => View::<MOST_AXES>::new(table).at(point).0,
    }
}
