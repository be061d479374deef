//! T5: how a table rises and bends on a block of its lattice.
//!
//! N is the number of axes, and `PAIRS` that of their pairs. Differences are rounded to nearest; the look-up allows
//! for that. The block is read in *strips*, which are a few nodes wide along the last axis, with one lane of a vector
//! for each. Lanes that stick out of the block are dropped at the end of the strip.

use crate::arithmetic::interval::{INF, Interval};
use fearless_simd::{Select, Simd, SimdBase, f64x4};

const LANES: usize = 4;

/// A strip reads up to this many numbers past the block, which must exist.
pub const OVERHANG: usize = LANES + 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape<const N: usize, const PAIRS: usize> {
    /// The hull of the numbers.
    pub values: Interval,
    /// `T_d`.
    pub slopes: [Interval; N],
    /// `T_de`, by [`pair`].
    pub twists: [Interval; PAIRS],
    /// `k_d`.
    pub kinks: [f64; N],
}

/// The number of the pair of axes `d < e`.
#[inline(always)]
pub const fn pair(d: usize, e: usize) -> usize {
    e * (e - 1) / 2 + d
}

/// Some nodes of a joined table, whose last axis has the stride 1.
#[derive(Clone, Copy)]
pub struct Block<const N: usize> {
    /// Where its lowest node is among the table's numbers.
    pub start: usize,
    pub strides: [usize; N],
    /// Along each axis. There are two or more.
    pub nodes: [usize; N],
}

/// For each lane, the hull of some numbers.
#[derive(Clone, Copy)]
struct Hull<S: Simd> {
    lo: f64x4<S>,
    hi: f64x4<S>,
}

impl<S: Simd> Hull<S> {
    #[inline(always)]
    fn empty(simd: S) -> Self {
        Self {
            lo: f64x4::splat(simd, INF),
            hi: f64x4::splat(simd, -INF),
        }
    }

    #[inline(always)]
    fn include(&mut self, numbers: f64x4<S>) {
        self.lo = self.lo.min(numbers);
        self.hi = self.hi.max(numbers);
    }

    /// Takes in so many of another's first lanes.
    #[inline(always)]
    fn absorb(&mut self, simd: S, other: Self, lanes: f64) {
        let kept = f64x4::load_array(simd, [0.0, 1.0, 2.0, 3.0]).simd_lt(lanes);
        self.lo = kept.select(self.lo.min(other.lo), self.lo);
        self.hi = kept.select(self.hi.max(other.hi), self.hi);
    }

    #[inline(always)]
    fn of_all_lanes(self) -> Interval {
        Interval {
            lo: self.lo.reduce_min(),
            hi: self.hi.reduce_max(),
        }
    }
}

/// A shape for each lane. A difference belongs to the lane of its lowest node.
struct Lanes<S: Simd, const N: usize, const PAIRS: usize> {
    values: Hull<S>,
    slopes: [Hull<S>; N],
    twists: [Hull<S>; PAIRS],
    /// Minus the second differences.
    kinks: [Hull<S>; N],
}

#[inline(always)]
fn load<S: Simd>(simd: S, numbers: &[f64], at: usize) -> f64x4<S> {
    f64x4::from_slice(simd, &numbers[at..at + LANES])
}

impl<S: Simd, const N: usize, const PAIRS: usize> Lanes<S, N, PAIRS> {
    #[inline(always)]
    fn empty(simd: S) -> Self {
        let empty = Hull::empty(simd);
        Self {
            values: empty,
            slopes: [empty; N],
            twists: [empty; PAIRS],
            kinks: [empty; N],
        }
    }

    /// Takes in the differences whose lowest nodes are those from `at` on. `ahead` has the block's nodes beyond
    /// them, along each axis.
    #[inline(always)]
    fn include(
        &mut self,
        simd: S,
        numbers: &[f64],
        at: usize,
        strides: [usize; N],
        ahead: [usize; N],
    ) {
        let here = load(simd, numbers, at);
        self.values.include(here);
        for e in 0..N {
            if ahead[e] == 0 {
                continue;
            }
            let next = load(simd, numbers, at + strides[e]);
            let rise = next - here;
            self.slopes[e].include(rise);
            if ahead[e] > 1 {
                self.kinks[e].include(rise - (load(simd, numbers, at + 2 * strides[e]) - next));
            }
            for d in 0..e {
                if ahead[d] > 0 {
                    let beside = at + strides[d];
                    let rise_beside =
                        load(simd, numbers, beside + strides[e]) - load(simd, numbers, beside);
                    self.twists[pair(d, e)].include(rise_beside - rise);
                }
            }
        }
    }

    /// Reads the strip that starts so many nodes along the last axis.
    #[inline(always)]
    fn of_strip(simd: S, numbers: &[f64], block: Block<N>, skipped: usize) -> Self {
        let mut strip = Self::empty(simd);
        let mut at = block.start + skipped;
        let mut strides = block.strides;
        strides[N - 1] = 1;
        let mut ahead = block.nodes;
        for nodes in &mut ahead {
            *nodes -= 1;
        }
        // Along the last axis every difference is taken, and `absorb` drops those that are not the block's.
        ahead[N - 1] = 2;
        'rows: loop {
            strip.include(simd, numbers, at, strides, ahead);
            for d in (0..N - 1).rev() {
                if ahead[d] > 0 {
                    ahead[d] -= 1;
                    at += strides[d];
                    continue 'rows;
                }
                ahead[d] = block.nodes[d] - 1;
                at -= ahead[d] * strides[d];
            }
            return strip;
        }
    }

    /// The block has so many nodes from the strip's first on. A difference along the last axis takes up one more.
    #[inline(always)]
    fn absorb(&mut self, simd: S, strip: &Self, nodes: f64) {
        self.values.absorb(simd, strip.values, nodes);
        for e in 0..N {
            let reach = if e == N - 1 { 1.0 } else { 0.0 };
            self.slopes[e].absorb(simd, strip.slopes[e], nodes - reach);
            self.kinks[e].absorb(simd, strip.kinks[e], nodes - 2.0 * reach);
            for d in 0..e {
                self.twists[pair(d, e)].absorb(simd, strip.twists[pair(d, e)], nodes - reach);
            }
        }
    }
}

impl<const N: usize, const PAIRS: usize> Shape<N, PAIRS> {
    /// The numbers must be finite. Any width of vectors gives the same result.
    #[inline(always)]
    pub fn of_block<S: Simd>(simd: S, numbers: &[f64], block: Block<N>) -> Self {
        let mut all = Lanes::<S, N, PAIRS>::empty(simd);
        let mut skipped = 0;
        while skipped < block.nodes[N - 1] {
            let strip = Lanes::of_strip(simd, numbers, block, skipped);
            all.absorb(simd, &strip, (block.nodes[N - 1] - skipped) as f64);
            skipped += LANES;
        }
        let mut shape = Self {
            values: all.values.of_all_lanes(),
            slopes: [Interval::ZERO; N],
            twists: [Interval::ZERO; PAIRS],
            kinks: [0.0; N],
        };
        for d in 0..N {
            shape.slopes[d] = all.slopes[d].of_all_lanes();
            shape.kinks[d] = all.kinks[d].hi.max(0.0).reduce_max();
        }
        for k in 0..PAIRS {
            shape.twists[k] = all.twists[k].of_all_lanes();
        }
        shape
    }
}
