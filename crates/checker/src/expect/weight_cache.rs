//! Keeps the weights of an axis for the cells that share them.

use super::contraction::PackedWeights;
use crate::system::step::Step;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

/// About the most cells times corners, over all the axes whose weights are kept.
const BUDGET: usize = 1 << 18;

/// All that the weights of an axis depend on.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    /// `None` for the start.
    action: Option<usize>,
    axis: usize,
    /// The first cell that agrees with the step's on every state that the axis uses.
    twin: usize,
    scale_bits: u64,
}

/// For the steps of one system.
#[derive(Default)]
pub struct WeightCache {
    kept: Mutex<BTreeMap<Key, Arc<PackedWeights>>>,
}

impl WeightCache {
    /// The same as [`PackedWeights::new`] for each axis.
    pub fn weights(&self, step: &Step) -> Vec<Arc<PackedWeights>> {
        (0..step.marginals.len())
            .map(|axis| self.of_axis(step, axis))
            .collect()
    }

    fn of_axis(&self, step: &Step, axis: usize) -> Arc<PackedWeights> {
        let uses = step.marginals[axis].uses();
        let compute = || Arc::new(PackedWeights::new(step, axis));
        if uses.count() == step.marginals.len() {
            // No other cell has these weights.
            return compute();
        }
        let key = Key {
            action: step.place.action(),
            axis,
            twin: step.grid.twin(step.place.cell().unwrap_or(0), uses),
            scale_bits: step.scale().to_bits(),
        };
        if let Ok(kept) = self.kept.lock()
            && let Some(weights) = kept.get(&key)
        {
            return weights.clone();
        }
        let weights = compute();
        let size = step.grid.axes[axis].edges.len() * step.frame.corners;
        if let Ok(mut kept) = self.kept.lock()
            && (kept.len() + 1) * size <= BUDGET
        {
            kept.insert(key, weights.clone());
        }
        weights
    }
}
