//! The one fast loop of smoothing: each number of a line is spread over the outputs near it.
//!
//! It rounds to nearest. A sum of n rounded products has each product times `1 + e`, with
//! `|e| <= n u / (1 - n u)` (Higham, Accuracy and Stability, section 3.1). Each weight is widened by more than
//! that share of itself, and the end is taken that makes the product greater. So the sum is an upper bound.

use super::rounding::{HUGE, raised};
use crate::arithmetic::interval::{Interval, span};
use fearless_simd::{Level, Simd, SimdBase, f64x8};

const LANES: usize = 8;
const VECTORS: usize = 2;
/// So many outputs are summed side by side.
pub const TILE: usize = LANES * VECTORS;

/// A number, and its place on the lattice of the outputs.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub node: i64,
    pub value: f64,
}

/// Weights that depend on the *offset*: the output's node less the source's.
pub struct Stencil {
    /// The least and the greatest offset that is listed.
    first: i64,
    last: i64,
    /// The lower and the upper ends of the weights, with a tile of zeros on each side.
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// At least twice the size of any weight that is not listed.
    far: f64,
}

impl Stencil {
    /// `weights` are for the offsets from `first` on, and any other has a size of at most `far`. An output will be
    /// the sum of at most `terms` products, over all stencils. Gives `None` if a weight is too large.
    pub fn new(first: i64, weights: &[Interval], far: f64, terms: usize) -> Option<Self> {
        let share = (terms + 4) as f64 * f64::EPSILON;
        let factor = span((1.0 - share).next_down(), (1.0 + share).next_up());
        let leading = weights.iter().take_while(|w| w.is_zero()).count();
        let trailing = weights[leading..].iter().rev().take_while(|w| w.is_zero());
        let listed = &weights[leading..weights.len() - trailing.count()];
        let zeros = [Interval::ZERO; TILE].iter();
        let padded = zeros.clone().chain(listed).chain(zeros);
        let widened = Vec::from_iter(padded.map(|&weight| weight * factor));
        let moderate = far <= HUGE && widened.iter().all(|weight| weight.abs().hi <= HUGE);
        moderate.then(|| Self {
            first: first + leading as i64,
            last: first + (leading + listed.len()) as i64 - 1,
            lower: widened.iter().map(|weight| -raised(-weight.lo)).collect(),
            upper: widened.iter().map(|weight| raised(weight.hi)).collect(),
            far: raised(2.0 * far),
        })
    }

    /// Adds each source times its weight to each output. The sources rise. The outputs are whole tiles, for the nodes
    /// from `first_node` on.
    pub fn spread(&self, sources: &[Source], first_node: i64, outputs: &mut [f64]) {
        if sources.is_empty() {
            return;
        }
        // The factor 2 in `far` is for the rounding of this sum.
        let unlisted = self.far * sources.iter().map(|source| source.value.abs()).sum::<f64>();
        // Wider vectors do the same operations on each lane, and give the same bits.
        fearless_simd::dispatch!(Level::new(), simd => self.tiles(simd, sources, unlisted, first_node, outputs));
    }

    #[inline(always)]
    fn tiles(
        &self,
        simd: impl Simd,
        sources: &[Source],
        unlisted: f64,
        first_node: i64,
        outputs: &mut [f64],
    ) {
        // The sources that reach the present tile.
        let mut near = 0..0;
        for (k, tile) in outputs.as_chunks_mut::<TILE>().0.iter_mut().enumerate() {
            let low = first_node + (k * TILE) as i64;
            let high = low + TILE as i64 - 1;
            while near.start < sources.len() && low - sources[near.start].node > self.last {
                near.start += 1;
            }
            while near.end < sources.len() && high - sources[near.end].node >= self.first {
                near.end += 1;
            }
            let vector = |tile: &[f64], v| f64x8::from_slice(simd, &tile[v * LANES..][..LANES]);
            let mut sums: [_; VECTORS] = std::array::from_fn(|v| vector(tile, v) + unlisted);
            for source in &sources[near.clone()] {
                let ends = if source.value > 0.0 {
                    &self.upper
                } else {
                    &self.lower
                };
                let start = (low - source.node - self.first + TILE as i64) as usize;
                let weights = &ends[start..start + TILE];
                for (v, sum) in sums.iter_mut().enumerate() {
                    *sum += vector(weights, v) * source.value;
                }
            }
            for (lanes, sum) in tile.chunks_exact_mut(LANES).zip(sums) {
                lanes.copy_from_slice(sum.as_slice());
            }
        }
    }
}
