//! Many sums of products at once, with vector instructions. The bound on rounding is that of
//! [`super::dot`].
//!
//! With a weight `w = m +- r` and a factor `x = lo + [0, wid]`, the product `w x` is within
//! `r |lo| + |w| wid` of `m lo`. The radius r also covers the rounding of the sum of the `m lo`.

use super::dot::{UNDERFLOW, gamma};
use crate::arithmetic::interval::{Interval, point};
use fearless_simd::{Level, Simd, SimdBase, SimdFrom, dispatch, f64x8};

/// The lists in one vector.
const WIDTH: usize = 8;
/// So many lines are summed at once, so that their waits for memory overlap.
const BLOCK: usize = 4;

/// One weight from each list of a group.
#[derive(Default, PartialEq)]
#[repr(C, align(64))]
struct Slice {
    /// m.
    middle: [f64; WIDTH],
    /// r.
    radius: [f64; WIDTH],
    /// `|w|`.
    size: [f64; WIDTH],
}

/// Up to `WIDTH` lists, with their weights side by side.
#[derive(PartialEq)]
struct Group {
    members: Vec<usize>,
    slices: Vec<Slice>,
}

impl Group {
    fn new(lists: &[Vec<Interval>], members: &[usize]) -> Self {
        let length = lists[members[0]].len();
        let slice = |term: usize| {
            let mut slice = Slice::default();
            for (place, &member) in members.iter().enumerate() {
                let weight = lists[member][term];
                let middle = weight.lo.midpoint(weight.hi);
                let rounding = weight.abs() * point(gamma(length));
                slice.middle[place] = middle;
                slice.radius[place] = ((weight - point(middle)).abs() + rounding).hi;
                slice.size[place] = weight.abs().hi;
            }
            slice
        };
        Self {
            members: members.to_vec(),
            slices: (0..length).map(slice).collect(),
        }
    }

    /// For each line of a block, the products with the group's lists. An end that is not finite
    /// means nothing.
    #[inline(always)]
    fn products<S: Simd>(
        &self,
        simd: S,
        block: &[Line; BLOCK],
        offsets: &[usize],
    ) -> [Ends<S>; BLOCK] {
        let mut sums = [f64x8::splat(simd, 0.0); BLOCK];
        let mut errors = [f64x8::splat(simd, 0.0); BLOCK];
        for (slice, &offset) in self.slices.iter().zip(offsets) {
            let middle = f64x8::simd_from(simd, slice.middle);
            let radius = f64x8::simd_from(simd, slice.radius);
            let size = f64x8::simd_from(simd, slice.size);
            for k in 0..BLOCK {
                let x = block[k].factors[offset];
                sums[k] += middle * x.lo;
                errors[k] += radius * x.lo.abs() + size * (x.hi - x.lo);
            }
        }
        // The errors were themselves summed with rounding to nearest.
        let inflation = 1.0 + gamma(offsets.len());
        let mut ends = [Ends {
            lo: sums[0],
            hi: sums[0],
        }; BLOCK];
        for k in 0..BLOCK {
            let error = errors[k] * inflation + UNDERFLOW;
            ends[k].lo = sums[k] - error;
            ends[k].hi = sums[k] + error;
        }
        ends
    }
}

/// The ends of one sum for each list of a group.
#[derive(Clone, Copy)]
struct Ends<S: Simd> {
    lo: f64x8<S>,
    hi: f64x8<S>,
}

#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    /// The table, from the line's start on.
    factors: &'a [Interval],
}

/// Lists of weights of one length, to be multiplied with many lines of narrow intervals. A list
/// may be left empty.
#[derive(PartialEq)]
pub struct PackedLists {
    pub lists: Vec<Vec<Interval>>,
    groups: Vec<Group>,
}

impl PackedLists {
    pub fn new(lists: Vec<Vec<Interval>>) -> Self {
        let filled: Vec<_> = (0..lists.len()).filter(|&k| !lists[k].is_empty()).collect();
        let groups = filled
            .chunks(WIDTH)
            .map(|members| Group::new(&lists, members))
            .collect();
        Self { lists, groups }
    }

    /// Entry `[k][i]` holds the sum over j of `lists[k][j] * table[starts[i] + offsets[j]]`. An empty
    /// list has no entries.
    pub fn apply(
        &self,
        table: &[Interval],
        starts: &[usize],
        offsets: &[usize],
    ) -> Vec<Vec<Interval>> {
        // A line of zeros keeps its sums of exactly 0.
        let mut lines = Vec::with_capacity(starts.len());
        for (number, &start) in starts.iter().enumerate() {
            let factors = &table[start..];
            if !offsets.iter().all(|&offset| factors[offset].is_zero()) {
                lines.push(Line { number, factors });
            }
        }
        let mut sums = vec![Vec::new(); self.lists.len()];
        for &member in self.groups.iter().flat_map(|group| &group.members) {
            sums[member] = vec![Interval::ZERO; starts.len()];
        }
        // Wider instructions do the same operations on each list, and give the same bits.
        dispatch!(Level::new(), simd => self.sum_lines(simd, &lines, offsets, &mut sums));
        sums
    }

    #[inline(always)]
    fn sum_lines(
        &self,
        simd: impl Simd,
        lines: &[Line],
        offsets: &[usize],
        sums: &mut [Vec<Interval>],
    ) {
        for run in lines.chunks(BLOCK) {
            // A short last block is filled up with repeats.
            let mut block = [run[0]; BLOCK];
            block[..run.len()].copy_from_slice(run);
            for group in &self.groups {
                let products = group.products(simd, &block, offsets);
                for (line, ends) in run.iter().zip(&products) {
                    for (place, &member) in group.members.iter().enumerate() {
                        let sum = Interval {
                            lo: ends.lo[place],
                            hi: ends.hi[place],
                        };
                        sums[member][line.number] = if sum.is_bounded() {
                            sum
                        } else {
                            self.plain_sum(member, line, offsets)
                        };
                    }
                }
            }
        }
    }

    /// Only interval arithmetic knows what to do with an infinite end.
    fn plain_sum(&self, list: usize, line: &Line, offsets: &[usize]) -> Interval {
        let terms = self.lists[list].iter().zip(offsets);
        terms
            .map(|(&weight, &offset)| weight * line.factors[offset])
            .sum()
    }
}
