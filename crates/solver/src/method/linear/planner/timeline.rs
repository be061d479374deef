//! The steps of a plan, in blocks that share their offsets. So a long mission is planned as fast as a short one.

use entrocert_abstraction::internal::linear::LinearModel;
use std::collections::BTreeSet;

/// A block is at least this many times shorter than its distance from any step at which the limits change.
const FINENESS: usize = 16;

/// This many steps after the last such change, the offsets stay as they are.
const STEADY: usize = 512;

#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    pub first: usize,
    /// Its length is 2 to this power.
    pub level: usize,
    /// The row of offsets that it uses.
    pub row: usize,
}

/// Blocks that cover steps 0 to T. The last is step T alone.
pub(super) struct Timeline {
    pub blocks: Vec<Block>,
}

impl Timeline {
    pub fn new(model: &LinearModel) -> Self {
        let last = model.last_step;
        let spec = model.gauges.iter().filter(|gauge| !gauge.is_saturation);
        let windows = spec.flat_map(|gauge| &gauge.faces).map(|face| &face.steps);
        let changes = windows.flat_map(|steps| [*steps.start(), steps.end() + 1]);
        let changes: BTreeSet<usize> = changes.filter(|&step| step <= last).collect();
        let steady = changes.last().map_or(0, |step| step + STEADY);

        let (mut blocks, mut first, mut row) = (Vec::new(), 0, 0);
        while first <= last {
            let since = changes
                .range(..=first)
                .next_back()
                .map_or(0, |step| first - step);
            let until = changes
                .range(first + 1..)
                .next()
                .map_or(usize::MAX, |step| step - first);
            let longest = (since.min(until) / FINENESS).min(last - first);
            let level = longest.max(1).ilog2() as usize;
            blocks.push(Block { first, level, row });
            first += 1 << level;
            // No action is taken at step T.
            row += usize::from(first < steady.min(last));
        }
        Self { blocks }
    }

    pub fn rows(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.row + 1)
    }

    /// The offsets of each step, up to the first of those that use the last row.
    pub fn by_step(&self, rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let earlier = self
            .blocks
            .iter()
            .filter(|block| block.row + 1 < rows.len());
        let steps =
            earlier.flat_map(|block| std::iter::repeat_n(&rows[block.row], 1 << block.level));
        steps.chain(rows.last()).cloned().collect()
    }
}
