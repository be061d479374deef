//! The one fast loop of smoothing: each number of a line is spread over the outputs near it.
//!
//! It rounds to nearest. A sum of n rounded products has each product times `1 + e`, with
//! `|e| <= n u / (1 - n u)` (Higham, Accuracy and Stability, section 3.1). Each weight is widened by more than
//! that share of itself, and the end is taken that makes the product greater. So the sum is an upper bound.

use super::rounding::{HUGE, raised};
use crate::arithmetic::interval::{Interval, span};
use fearless_simd::{Level, Simd, SimdBase, f64x8};

const LANES: usize = 8;
const VECTORS: usize = 4;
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
    /// The lower ends of the weights and then the upper ends, each with a tile of zeros on both sides.
    ends: Vec<f64>,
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
        let lower = widened.iter().map(|weight| -raised(-weight.lo));
        let upper = widened.iter().map(|weight| raised(weight.hi));
        moderate.then(|| Self {
            first: first + leading as i64,
            last: first + (leading + listed.len()) as i64 - 1,
            ends: lower.chain(upper).collect(),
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
            let tile = tile.as_chunks_mut::<LANES>().0;
            let mut sums = [f64x8::splat(simd, unlisted); VECTORS];
            for v in 0..VECTORS {
                sums[v] += f64x8::load_array(simd, tile[v]);
            }
            // Where the lower ends would start for a source at the node 0.
            let origin = low - self.first + TILE as i64;
            for source in &sources[near.clone()] {
                let half = usize::from(source.value > 0.0) * (self.ends.len() / 2);
                let weights = &self.ends[half + (origin - source.node) as usize..][..TILE];
                for (sum, &weights) in sums.iter_mut().zip(weights.as_chunks::<LANES>().0) {
                    *sum += f64x8::load_array(simd, weights) * source.value;
                }
            }
            for v in 0..VECTORS {
                tile[v] = sums[v].to_array();
            }
        }
    }
}
